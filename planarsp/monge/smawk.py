"""SMAWK (Aggarwal, Klawe, Moran, Shor and Wilber): column minima in linear time.

All the kernels here take inverse Monge matrices, the kind that a hole of a planar graph gives:

    A[i, j] + A[i', j'] >= A[i, j'] + A[i', j]   for i < i' and j < j'.

So a row that is at least as good as a later row stays so in all later columns. Ties go to
the earlier row. On any other matrix the answers are wrong but every index stays in range.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, helper, inline
from planarsp.runtime.wide import Number, Numbers, empty_like

_SCAN_BELOW = 5  # rows or columns


class Matrix(NamedTuple):
    """Entry [i, j] is `bias[i] + values[origin + i * down + j * across]`."""

    values: Numbers
    origin: int
    down: int
    across: int
    bias: Numbers


class Scratch(NamedTuple):
    winners: Array
    """For each column asked about, the index of its best row among the rows asked about."""
    minima: Numbers
    survivors: Array
    diagonal: Numbers
    levels: Array


def new_scratch(like: Numbers, rows: int, columns: int) -> Scratch:
    size = columns + 1
    winners, survivors = np.empty(size, np.int32), np.empty(rows + 2 * size, np.int32)
    levels = np.empty(40, np.int64)
    return Scratch(winners, empty_like(like, size), survivors, empty_like(like, size), levels)


@inline
def entry(matrix: Matrix, row: int, column: int) -> Number:
    at = matrix.origin + row * matrix.down + column * matrix.across
    return matrix.bias[row] + matrix.values[at]


@inline
def _scan(matrix: Matrix, rows: Array, column: int, among: Array) -> tuple[int, Number]:
    winner = among[0]
    least = entry(matrix, rows[winner], column)
    for at in range(1, len(among)):
        value = entry(matrix, rows[among[at]], column)
        if value < least:
            winner, least = among[at], value
    return winner, least


@helper
def smawk(matrix: Matrix, rows: Array, columns: Array, scratch: Scratch) -> int:
    """Solve a submatrix, given by rising indices, into `scratch`. Return the entries read.

    Level `k` has every 2**k-th column, counted from the last, in which order the winners
    never go back. `levels[k]` holds the two ends of its rows in `survivors`.
    """
    winners, minima, survivors, diagonal, levels = scratch
    count, reads = len(columns), 0
    for at in range(len(rows)):
        survivors[at] = at
    if min(len(rows), count) < _SCAN_BELOW:
        for at in range(count):
            winners[at], minima[at] = _scan(matrix, rows, columns[at], survivors[: len(rows)])
        return len(rows) * count

    level, start, stop = 0, 0, len(rows)
    while count >> level:
        # Reduce. The row at height h of the stack cannot win in the level's first h columns.
        room, height, base = count >> level, 0, stop
        if stop - start <= room:
            height, base = stop - start, start
        for at in range(start, stop if base == stop else start):
            row = survivors[at]
            while height > 0:
                reads += 1
                column = columns[count - (height << level)]
                if diagonal[height - 1] <= entry(matrix, rows[row], column):
                    break
                height -= 1
            if height < room:
                survivors[base + height] = row
                height += 1
                diagonal[height - 1] = entry(matrix, rows[row], columns[count - (height << level)])
                reads += 1
        start, stop = base, base + height
        levels[level] = start << 32 | stop
        level += 1
    while level > 0:
        # Interpolate. A column's winner lies between those of its two solved neighbours.
        level -= 1
        start, stop = levels[level] >> 32, levels[level] & 0xFFFFFFFF
        for at in range(count - (1 << level), -1, -(2 << level)):
            end = start + 1
            while end < stop and (at < 1 << level or survivors[end] <= winners[at - (1 << level)]):
                end += 1
            winners[at], minima[at] = _scan(matrix, rows, columns[at], survivors[start:end])
            reads += end - start
            start = end - 1
    return reads
