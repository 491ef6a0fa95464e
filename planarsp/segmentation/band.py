"""The cells near the outline of a mask, and the contour graph that has their sides alone.

A cell is a pixel or a block. Cells are listed in row order, and an array of *sides* has a row for
each of the left, bottom, right and top sides, as in `corners.py`, and a column for each cell.
"""

from __future__ import annotations

import itertools

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.runtime.jit import Array
from planarsp.segmentation.corners import LEFT, RIGHT, START_CORNERS, STEPS_ACROSS

NO_CELL = -1


def _depths(mask: Array, reach: int) -> Array:
    """Return each cell's chessboard distance to the other side of the outline, or 0 past `reach`.

    The mask has a margin of `reach` false cells.
    """
    flat = mask.ravel()
    width = mask.shape[1]
    beside_outline = []
    for step in (1, width):
        firsts = np.flatnonzero(flat[:-step] != flat[step:])
        beside_outline += [firsts, firsts + step]
    seeds = np.unique(np.concatenate(beside_outline))
    depths = np.zeros(mask.size, np.int8)
    for depth in range(reach, 0, -1):  # so that the least depth is written last
        for down, right in itertools.product(range(1 - depth, depth), repeat=2):
            if max(abs(down), abs(right)) == depth - 1:
                depths[seeds + down * width + right] = depth
    return depths


class OutlineBand:
    """The cells within `reach` of a mask's outline, on both sides. Some may be past its border.

    Attributes
    ----------
    rows, columns : int arrays
    inside : boolean array
        Whether each cell is in the mask.
    depths : int array
        From 1 beside the outline, to `reach`.
    across : array of sides
        The cell across each side, or `NO_CELL`.
    """

    def __init__(self, mask: Array, reach: int) -> None:
        margin = reach + 1  # so that no step across a side wraps round to another row
        padded = np.pad(mask, margin)
        width = padded.shape[1]
        depths = _depths(padded, reach)
        positions = np.flatnonzero(depths)
        rows, columns = np.divmod(positions, width)
        self.rows = rows - margin
        self.columns = columns - margin
        self.inside = padded.ravel()[positions]
        self.depths = depths[positions]

        steps = np.array([down * width + right for down, right in STEPS_ACROSS])
        neighbours = positions + steps[:, None]
        self.across = np.where(depths[neighbours], np.searchsorted(positions, neighbours), NO_CELL)

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, mask: Array) -> Array:
        """Return the value of another mask at each cell. It is false past the border."""
        height, width = mask.shape
        rows = np.clip(self.rows, 0, height - 1)
        columns = np.clip(self.columns, 0, width - 1)
        return np.asarray(mask[rows, columns] & (rows == self.rows) & (columns == self.columns))

    def area_weights(self, evidence: Array) -> Array:
        """Return weights of sides that add up, round any contour, to minus the evidence inside it.

        This is `corners.area_weights`, for an image whose evidence is 0 outside the band.
        """
        sums_before = np.cumsum(evidence) - evidence
        first_in_row = np.searchsorted(self.rows, self.rows)
        sums_before -= sums_before[first_in_row]
        weights = np.zeros(self.across.shape, evidence.dtype)
        weights[LEFT] = sums_before
        weights[RIGHT] = -(sums_before + evidence)
        return weights

    def graph(self, usable: Array, weights: Array, times: Array) -> Graph:
        """Return the graph of the `usable` sides, whose vertices are named (row, column).

        Its arcs are in the order of `weights[usable]`. No such side's cell is past the border.
        """
        width = int(self.columns.max()) + 2
        top_lefts = self.rows * width + self.columns
        tails = np.stack([top_lefts + down * width + right for down, right in START_CORNERS])
        heads = np.roll(tails, -1, axis=0)  # each side ends where the next one starts
        corners, ends = np.unique(np.r_[tails[usable], heads[usable]], return_inverse=True)
        rows, columns = np.divmod(corners, width)
        names = list(zip(rows.tolist(), columns.tolist(), strict=True))
        tails, heads = np.split(ends, 2)
        return Graph(tails, heads, weights[usable], times=times[usable], labels=names)
