"""Klein's multiple-source shortest paths: the trees from every vertex of one face.

Read the files in this order:

multiple_source.py  `MultipleSourcePaths`, the public class
darts.py            a length for each dart, artificial if it has no arc
plane_graph.py      the plane graph that the algorithm runs on
klein.py            the sweep of the source round a face, which logs the changes to the tree
link_cut.py         the dynamic tree in which the sweep finds each change
versions.py         distances in every tree of the sweep, from that log
holes.py            the inside or the outside of a piece as a plane graph, for `on_hole`
"""
