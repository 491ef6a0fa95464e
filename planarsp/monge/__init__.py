"""Searches in Monge matrices. Nothing here knows of graphs.

A matrix is Monge if `A[i, j] + A[i', j'] <= A[i, j'] + A[i', j]` whenever `i < i'` and
`j < j'`, and inverse Monge if the inequality is turned round.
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
