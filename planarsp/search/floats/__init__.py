"""Dijkstra's algorithm in float64, which gives the same paths as a search in exact integers.

Read the files in this order.

1. `float_graph.py`: a graph prepared for these searches. The rest of the package calls this.
2. `arc_views.py`: how a kernel reads arcs, whether they are listed or join a raster's cells.
3. `bucket_dijkstra.py`: the search, which gives labels.
4. `ties.py`: the arcs that may be tight under those labels, for an exact search to choose among.
5. `tie_paths.py`: a faster way to one path, for when float64 is enough to choose among them.
"""
