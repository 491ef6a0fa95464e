"""Distance oracles: build an index once, then answer many queries and take updates.

Read in this order:

- `oracle`: `DistanceOracle`, which chooses an index, guards it against updates, and stores it;
- `lengths`: the numbers in which an index keeps weights, and what to do when they fall short;
- `query_runner`: how an index's kernels are called from many threads;
- `dissection/`: the index for grids and meshes, of dense tables from nested dissection;
- `cch/`: the index for roads, a customizable contraction hierarchy;
- `yuster_zwick`: the index for any graph with integer weights, in n**2 space;
- `matrix_fill`: a table of distances, filled in blocks. `distance_matrix` uses it too.

The three indexes take vertices by position, and have these methods in common:

- `pair` and `pairs` return one distance and many;
- `path` returns a shortest path that avoids some failed vertices;
- `updated` returns the index for new weights;
- `table_index` returns an index that also has `rows`, for matrices, and `arrays`, for files.
"""
