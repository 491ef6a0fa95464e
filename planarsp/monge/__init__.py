"""Searches in Monge matrices. Nothing here knows of graphs.

A matrix is Monge if `A[i, j] + A[i', j'] <= A[i, j'] + A[i', j]` whenever `i < i'` and
`j < j'`, and inverse Monge if the inequality is turned round.

Read the files in this order:

1. `searches.py`: the public functions.
2. `checks.py`: the checks of their matrices.
3. `implicit.py`: a matrix that is given as a function.
4. `smawk.py`: column minima of a full matrix.
5. `staircase.py`: column minima of a staircase.
6. `queue.py`: the public `MongeHeap`.
7. `heap.py`: its kernels, which FR-Dijkstra uses too.
8. `old_heap.py`: loading the first release's pickles of a heap.
"""

from planarsp.monge.queue import MongeHeap
from planarsp.monge.searches import (
    Minima,
    column_minima,
    is_monge,
    product,
    staircase_column_minima,
)

__all__ = ["Minima", "MongeHeap", "column_minima", "is_monge", "product", "staircase_column_minima"]
