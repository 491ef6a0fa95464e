"""Large dense products and closures, on a job's threads."""

from __future__ import annotations

import numpy as np

from planarsp.minplus.moves import lower_at, submatrix
from planarsp.minplus.pivots import close_matrix
from planarsp.minplus.product import new_panel, relax_blocks, relax_sparse
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers

BLOCK = 128
_SPARSE = 8  # a row at a time is about this many times slower than a tile


def floyd_warshall(table: Numbers, n: int, job: Job) -> None:
    """Turn a flat n x n table with a diagonal of 0 and no negative cycle into distances."""

    def through(pivots: range, rows: range, columns: range) -> None:
        corners = (rows[0], columns[0]), (rows[0], pivots[0]), (pivots[0], columns[0])
        c, a, b = ((table, (row * n + column, n)) for row, column in corners)
        relax_blocks(c, a, b, (len(rows), len(columns), len(pivots)), new_panel(table))

    blocks, every = [range(n)[at : at + BLOCK] for at in range(0, n, BLOCK)], range(n)
    job.begin("Floyd-Warshall", n)
    for pivots in blocks:
        corner = submatrix(table, pivots, pivots, (n, 1))
        close_matrix(corner, len(pivots), new_panel(table))
        lower_at(table, np.add.outer(np.multiply(pivots, n), pivots).ravel(), corner)
        others = [block for block in blocks if block is not pivots]
        list(job.map(lambda columns, k=pivots: through(k, k, columns), others))  # type: ignore[misc]
        list(job.map(lambda rows, k=pivots: through(k, rows, every), others))  # type: ignore[misc]
        job.advance(len(pivots))
    job.count(relaxations=n**3)


def _of_blocks(operation: np.ufunc, matrix: Array) -> Array:
    across = operation.reduceat(matrix, np.arange(0, matrix.shape[1], BLOCK), axis=1)
    return operation.reduceat(across, np.arange(0, len(matrix), BLOCK), axis=0)


def lowered(c: Array, a: Array, b: Array, job: Job) -> Array:
    """The least of `c` and the product of `a` and `b`, which hold floats.

    Two blocks are skipped if the sum of their least entries cannot lower any of the result's.
    A block of `a` that is mostly infinite is taken an entry at a time.
    """
    c, a, b = np.array(c, order="C"), np.ascontiguousarray(a), np.ascontiguousarray(b)
    lows, (depth, width) = _of_blocks(np.minimum, b), b.shape

    def band(top: int) -> int:
        rows, panel, work = slice(top, top + BLOCK), new_panel(c), 0
        highs = _of_blocks(np.maximum, c[rows])[0]
        for k in range(0, depth, BLOCK):
            left = a[rows, k : k + BLOCK]
            useful, finite = left.min() + lows[k // BLOCK] < highs, np.count_nonzero(left < np.inf)
            runs = np.flatnonzero(np.diff(useful, prepend=False, append=False)) * BLOCK
            for start, stop in np.minimum(runs, width).reshape(-1, 2).tolist():
                blocks = (
                    (c.ravel(), (top * width + start, width)),
                    (a.ravel(), (top * depth + k, depth)),
                    (b.ravel(), (k * width + start, width)),
                )
                shape = len(left), stop - start, left.shape[1]
                if _SPARSE * finite < left.size:
                    relax_sparse(*blocks, shape)
                    work += finite * shape[1]
                else:
                    relax_blocks(*blocks, shape, panel)
                    work += left.size * shape[1]
        return work

    job.count(relaxations=sum(job.map(band, range(0, len(c), BLOCK))))
    return c
