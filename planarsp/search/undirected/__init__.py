"""Cycles and paths that use no edge twice.

A search over arcs would take a negative edge, there and back, for a negative cycle. So this
package looks instead for a negative *even subgraph*, which has an even number of edges at each
vertex and therefore splits into simple cycles. Finding one is a matching problem.

Read the files in this order.

1. `edges.py`: the graph as a list of edges, and its cycles.
2. `t_joins.py`: `negative_even_subgraph`, which calls all the rest.
3. `reductions.py` and `series_parallel.py`: ways to make the graph smaller first.
4. `matchings.py`: from even subgraphs to matchings.
5. `blossoms.py`: Edmonds' algorithm, for lengths that are too long for PyMatching.
"""
