"""Cycles of optimal mean or ratio, and shortest cycles.

A cycle's *ratio* is its weight over its time, and its *mean* is its ratio when every time is 1.
For those, read in this order:

- `ratio.py`: the public functions, which turn the graph into a problem and call a method.
- `problem.py`: the problem in exact integers, and the test of a ratio that the methods share.
- `slot_values.py`: its weights and times, as floats and as exact integers.
- `newton.py`: Newton's iteration, and the default method, which builds on it. Its steps are in
  `descent.py`, and `windows.py` takes the small ones near the best cycle.
- `howard.py`, `lawler.py`, `karp.py` and `megiddo.py`: the other methods for directed graphs.
- `linear.py`: the numbers on which Megiddo's search runs.
- `proof.py`: the check of a result's certificate.
- `undirected.py`: the method for undirected graphs, where no edge may be used twice.
- `ratio_cut.py`: cuts of least ratio, which are such cycles in the dual graph.

For cycles of least weight:

- `shortest.py`: the public functions, with replacement paths.
- `through_arcs.py`: the shortest cycle through every arc, on which they all rest.
"""
