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
_MOST_LEVELS = 40


class Matrix(NamedTuple):
    """Entry [i, j] is `bias[i] + values[origin + i * down + j * across]`."""

    values: Numbers
    origin: int
    down: int
    across: int
    bias: Numbers


def flipped_layout(
    shape: tuple[int, ...], flip_rows: bool, flip_columns: bool
) -> tuple[int, int, int]:
    """Return `origin`, `down` and `across` for a row-major array with some axes reversed."""
    rows, columns = shape
    origin = 0
    down = columns
    across = 1
    if flip_rows:
        origin += (rows - 1) * columns
        down = -columns
    if flip_columns:
        origin += columns - 1
        across = -1
    return origin, down, across


class Scratch(NamedTuple):
    """The result of `smawk`, and its work space."""

    winners: Array
    """For each column asked about, the index of its best row among the rows asked about."""
    minima: Numbers
    """The entry in that row."""
    survivors: Array
    """The rows that may still win, level after level."""
    diagonal: Numbers
    """For each row on the stack, its entry in the first column that it may win."""
    levels: Array
    """For each level, the range of its rows in `survivors`."""


def new_scratch(like: Numbers, rows: int, columns: int) -> Scratch:
    size = columns + 1
    return Scratch(
        winners=np.empty(size, np.int32),
        minima=empty_like(like, size),
        survivors=np.empty(rows + 2 * size, np.int32),
        diagonal=empty_like(like, size),
        levels=np.empty(_MOST_LEVELS, np.int64),
    )


@inline
def _packed_range(start: int, stop: int) -> int:
    return start << 32 | stop


@inline
def _unpacked_range(packed: int) -> tuple[int, int]:
    return packed >> 32, packed & 0xFFFFFFFF


@inline
def entry(matrix: Matrix, row: int, column: int) -> Number:
    at = matrix.origin + row * matrix.down + column * matrix.across
    return matrix.bias[row] + matrix.values[at]


@inline
def _scan(matrix: Matrix, rows: Array, column: int, among: Array) -> tuple[int, Number]:
    """Return the best of some indices into `rows` for one column, and its entry."""
    winner = among[0]
    least = entry(matrix, rows[winner], column)
    for at in range(1, len(among)):
        value = entry(matrix, rows[among[at]], column)
        if value < least:
            winner = among[at]
            least = value
    return winner, least


@helper
def smawk(matrix: Matrix, rows: Array, columns: Array, scratch: Scratch) -> int:
    """Solve a submatrix, given by rising indices, into `scratch`. Return the entries read.

    Level `k` has every 2**k-th column, counted from the last, in which order the winners
    never go back. `levels[k]` holds the two ends of its rows in `survivors`.
    """
    winners, minima, survivors, diagonal, levels = scratch
    count = len(columns)
    reads = 0
    for at in range(len(rows)):
        survivors[at] = at
    if min(len(rows), count) < _SCAN_BELOW:
        for at in range(count):
            winners[at], minima[at] = _scan(matrix, rows, columns[at], survivors[: len(rows)])
        return len(rows) * count

    level = 0
    start = 0
    stop = len(rows)
    while count >> level:
        # Reduce. The row at height h of the stack cannot win in the level's first h columns.
        level_columns = count >> level
        if stop - start > level_columns:
            height = 0  # of the stack, which starts at `stop`
            for at in range(start, stop):
                row = survivors[at]
                while height > 0:
                    reads += 1
                    column = columns[count - (height << level)]
                    if diagonal[height - 1] <= entry(matrix, rows[row], column):
                        break
                    height -= 1
                if height < level_columns:
                    survivors[stop + height] = row
                    height += 1
                    column = columns[count - (height << level)]
                    diagonal[height - 1] = entry(matrix, rows[row], column)
                    reads += 1
            start = stop
            stop += height
        levels[level] = _packed_range(start, stop)
        level += 1
    while level > 0:
        # Interpolate. A column's winner lies between those of its two solved neighbours.
        level -= 1
        start, stop = _unpacked_range(levels[level])
        gap = 1 << level
        for at in range(count - gap, -1, -2 * gap):
            end = start + 1
            while end < stop and (at < gap or survivors[end] <= winners[at - gap]):
                end += 1
            winners[at], minima[at] = _scan(matrix, rows, columns[at], survivors[start:end])
            reads += end - start
            start = end - 1
    return reads
