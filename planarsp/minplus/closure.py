"""Large dense products and closures, on a job's threads."""

from __future__ import annotations

import numpy as np

from planarsp.minplus.moves import lower_at, submatrix
from planarsp.minplus.pivots import close_matrix
from planarsp.minplus.product import Block, new_panel, relax_blocks, relax_sparse
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers

BLOCK = 128
_SPARSE = 8  # a row at a time is about this many times slower than a tile


def floyd_warshall(table: Numbers, n: int, job: Job) -> None:
    """Turn a flat n x n table with a diagonal of 0 and no negative cycle into distances."""

    def block_at(rows: range, columns: range) -> Block:
        return table, (rows.start * n + columns.start, n)

    def relax_through(pivots: range, rows: range, columns: range) -> None:
        c = block_at(rows, columns)
        a = block_at(rows, pivots)
        b = block_at(pivots, columns)
        relax_blocks(c, a, b, (len(rows), len(columns), len(pivots)), new_panel(table))

    def take_pivots(pivots: range) -> None:
        """Close their diagonal block, then finish their rows, and then all the other rows."""
        corner = submatrix(table, pivots, pivots, (n, 1))
        close_matrix(corner, len(pivots), new_panel(table))
        corner_entries = np.add.outer(np.multiply(pivots, n), pivots).ravel()
        lower_at(table, corner_entries, corner)
        others = [block for block in blocks if block is not pivots]
        list(job.map(lambda columns: relax_through(pivots, pivots, columns), others))
        list(job.map(lambda rows: relax_through(pivots, rows, range(n)), others))

    blocks = [range(at, min(at + BLOCK, n)) for at in range(0, n, BLOCK)]
    job.begin("Floyd-Warshall", n)
    for block in blocks:
        take_pivots(block)
        job.advance(len(block))
    job.count(relaxations=n**3)


def _of_blocks(operation: np.ufunc, matrix: Array) -> Array:
    """Reduce each square block of a matrix to one entry."""
    across = operation.reduceat(matrix, np.arange(0, matrix.shape[1], BLOCK), axis=1)
    return operation.reduceat(across, np.arange(0, len(matrix), BLOCK), axis=0)


def _column_runs(chosen_blocks: Array, width: int) -> list[list[int]]:
    """Return the first column and the end of each run of chosen blocks."""
    changes = np.flatnonzero(np.diff(chosen_blocks, prepend=False, append=False))
    return np.minimum(changes * BLOCK, width).reshape(-1, 2).tolist()


def lowered(c: Array, a: Array, b: Array, job: Job) -> Array:
    """Return the least of `c` and the product of `a` and `b`, which hold floats.

    Two blocks are skipped if the sum of their least entries cannot lower any of the result's.
    A block of `a` that is mostly infinite is taken an entry at a time.
    """
    c = np.array(c, order="C")
    a = np.ascontiguousarray(a)
    b = np.ascontiguousarray(b)
    b_minima = _of_blocks(np.minimum, b)
    depth, width = b.shape

    def relax_band(top: int) -> int:
        """Finish one block's height of rows. Return the number of relaxations."""
        rows = slice(top, top + BLOCK)
        panel = new_panel(c)
        relaxations = 0
        (c_maxima,) = _of_blocks(np.maximum, c[rows])
        for k in range(0, depth, BLOCK):
            left = a[rows, k : k + BLOCK]
            may_drop = left.min() + b_minima[k // BLOCK] < c_maxima
            finite = int(np.count_nonzero(left < np.inf))
            for start, stop in _column_runs(may_drop, width):
                c_block = (c.ravel(), (top * width + start, width))
                a_block = (a.ravel(), (top * depth + k, depth))
                b_block = (b.ravel(), (k * width + start, width))
                columns = stop - start
                shape = (len(left), columns, left.shape[1])
                if _SPARSE * finite < left.size:
                    relax_sparse(c_block, a_block, b_block, shape)
                    relaxations += finite * columns
                else:
                    relax_blocks(c_block, a_block, b_block, shape, panel)
                    relaxations += left.size * columns
        return relaxations

    job.count(relaxations=sum(job.map(relax_band, range(0, len(c), BLOCK))))
    return c
