"""From a table of arcs, in a file or in memory, to a graph.

- `from_table.py`: the steps of `Graph.from_table`. Start here.
- `adapters.py`: one view of the tables of pandas, polars and Arrow, and of dicts.
- `roles.py`: which column is the tail, the head, the weight and so on.
- `cells.py`: numbers and names as people type them.
- `vertices.py`: from ids to positions, with or without a table of nodes.
- `directions.py`: from rows to arcs, where a row can go one way or both.
- `coordinates.py`: the points of the vertices and the lines of the arcs.

The readers in `planarsp.io` use `roles.py`, `cells.py` and `directions.py` too, so that a file and
a table in memory follow the same rules.
"""
