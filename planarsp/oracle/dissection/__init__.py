"""The oracle's index for grids and meshes: dense tables from nested dissection.

A `Hierarchy` splits the graph into pieces. A piece's *front* is its *pivots*, which have no arc
outside it, and then its boundary. Each vertex is a pivot of one piece, its *home*.

Read in this order:

- `tables`: the distances between each pivot and its front, and how updates redo them;
- `ancestor_labels`: for the pivots near the root, stored distances to all their ancestors' pivots;
- `sweeps`: the search from a vertex up to the root, and the sweep down that gives a matrix;
- `pair_query`: one distance, from two upward searches and the ancestor labels;
- `astar`: A* with estimates from the tables;
- `path_finder`: a path by that search, round any failed vertices;
- `index`: `DissectionIndex`, which ties these together for `DistanceOracle`;
- `validation`: the checks on an index that is read from a file.
"""
