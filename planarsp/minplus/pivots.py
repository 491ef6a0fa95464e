"""Gaussian elimination in the min-plus semiring, a panel of pivots at a time.

A *pivot* is an index through which walks are allowed next: entry [i, j] drops to
[i, pivot] + [pivot, j]. So every entry is the lightest walk whose inner vertices are pivots
already taken. A panel's own diagonal block is closed first, and the rest is then two products.
"""

from __future__ import annotations

from planarsp.minplus.product import Block, relax_product, relax_row
from planarsp.runtime.jit import helper, inline, int64, kernel
from planarsp.runtime.wide import Numbers, as_item


@inline
def _panel_size(rows: int) -> int:
    """Return how many pivots to take at once in a matrix of so many rows."""
    if rows < 96:
        return 8
    if rows < 256:
        return 16
    return 48


@helper
def _close_corner(matrix: Block, first: int, last: int, scratch: Numbers) -> int:
    """Run Floyd-Warshall on a diagonal block, in place, up to its first negative diagonal.

    Return where the closed block ends. Going on past a negative diagonal would let the
    values grow exponentially.
    """
    values, (start, stride) = matrix
    corner = start + first * (stride + 1)
    size = last - first
    for i in range(size):
        for j in range(size):
            scratch[i * size + j] = values[corner + i * stride + j]
    closed = 0
    while closed < size and scratch[closed * (size + 1)] >= 0:
        scratch[closed * (size + 1)] = as_item(scratch, 0)
        for i in range(size):
            if i != closed:
                through = scratch[i * size + closed]
                relax_row(scratch, i * size, through, scratch, closed * size, size)
        closed += 1
    for i in range(closed):
        for j in range(closed):
            values[corner + i * stride + j] = scratch[i * size + j]
    return first + closed


@helper
def eliminate(matrix: Block, rows: int, pivots: tuple[int, int], panel: Numbers) -> int:
    """Eliminate a range of pivots from a matrix whose rows are as long as its stride.

    Afterwards an entry past the pivots is the best of the walks through them, and so is an
    entry of a pivot's row past its panel. Return the first pivot that is on a negative
    cycle with those before it, or the end of the range.
    """
    values, (start, stride) = matrix
    first, stop = pivots
    while first < stop:
        wanted = min(first + _panel_size(rows - first), stop)
        last = _close_corner(matrix, first, wanted, panel)
        depth = last - first
        width = stride - last
        corner = (values, (start + first * stride + first, stride))
        beside = (values, (start + first * stride + last, stride))
        below = (values, (start + last * stride + first, stride))
        rest = (values, (start + last * stride + last, stride))
        relax_product(beside, corner, beside, (depth, width, depth), panel)
        relax_product(rest, below, beside, (rows - last, width, depth), panel)
        if last < wanted:
            return last
        first = last
    return stop


@helper
def close(matrix: Block, size: int, pivots: tuple[int, int], panel: Numbers) -> int:
    """Run a range of the rounds of Floyd-Warshall on a square matrix. Return as `eliminate`."""
    values, (start, stride) = matrix
    first, stop = pivots
    while first < stop:
        wanted = min(first + _panel_size(size), stop)
        last = _close_corner(matrix, first, wanted, panel)
        depth = last - first
        corner = (values, (start + first * stride + first, stride))
        band = (values, (start + first * stride, stride))
        relax_product(band, corner, band, (depth, size, depth), panel)
        for top, bottom in ((int64(0), first), (last, size)):
            rest = (values, (start + top * stride, stride))
            column = (values, (start + top * stride + first, stride))
            relax_product(rest, column, band, (bottom - top, size, depth), panel)
        if last < wanted:
            return last
        first = last
    return stop


@kernel
def close_matrix(values: Numbers, size: int, panel: Numbers) -> bool:
    """Turn a square matrix of lengths into distances. Return False if it has a negative cycle."""
    matrix = (values, (int64(0), size))
    every_pivot = (int64(0), size)
    return close(matrix, size, every_pivot, panel) == size
