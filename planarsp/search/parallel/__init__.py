"""Cao, Fineman and Russell, "Parallel shortest paths with negative edge weights".

The algorithm is the scaling of `search/goldberg.py`, with parallel subroutines in each round.
*Work* counts all operations, and *span* those on the longest chain of dependent ones. A kernel
whose first arguments are `start` and `stop` does one task's share of a step, and returns its work.

Read the files in this order.

1. `goldberg.py`: the round, which calls all the rest.
2. `reach.py` and `spread.py`: the paper's two black boxes, reachability and approximate distances.
3. `components.py`: strong components, from reachability.
4. `peeling.py`: distances where all arcs are 0 or -1.
5. `intervals.py`: exact distances below a limit, from approximate ones.
"""
