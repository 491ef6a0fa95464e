"""Find the region whose gains, less the cost of its outline, are greatest.

Membership is relaxed from {0, 1} to [0, 1], which makes the problem convex. The steps are those of
Chambolle and Pock, "A first-order primal-dual algorithm for convex problems with applications to
imaging". The dual is a flow between neighbouring pixels, bounded by the cost of cutting them apart.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array, kernel

OUTLINE_COST = 15.0
"""About what one side of an outline costs where the colour does not change, in units of gain."""
_STEPS = 100


@kernel
def _take_steps(
    gains: Array, costs: tuple[Array, Array], membership: Array, work: tuple[Array, ...]
) -> None:
    """Update the flows and then the membership, `_STEPS` times."""
    costs_across, costs_down = costs
    extrapolated, flow_right, flow_down = work
    rows, columns = gains.shape
    zero = np.float32(0)
    one = np.float32(1)
    # The steps converge if their product is at most 1/8.
    dual_step = np.float32(OUTLINE_COST / 4)
    primal_step = np.float32(1 / 8) / dual_step
    for _ in range(_STEPS):
        for r in range(rows):
            for c in range(columns - 1):
                rise = extrapolated[r, c + 1] - extrapolated[r, c]
                flow = flow_right[r, c + 1] + dual_step * rise
                flow_right[r, c + 1] = min(max(flow, -costs_across[r, c]), costs_across[r, c])
        for r in range(rows - 1):
            for c in range(columns):
                rise = extrapolated[r + 1, c] - extrapolated[r, c]
                flow = flow_down[r + 1, c] + dual_step * rise
                flow_down[r + 1, c] = min(max(flow, -costs_down[r, c]), costs_down[r, c])
        for r in range(rows):
            for c in range(columns):
                across = flow_right[r, c + 1] - flow_right[r, c]
                divergence = across + flow_down[r + 1, c] - flow_down[r, c]
                moved = membership[r, c] + primal_step * (divergence + gains[r, c])
                moved = min(max(moved, zero), one)
                extrapolated[r, c] = moved + moved - membership[r, c]
                membership[r, c] = moved


class Relaxation:
    """A relaxed region. Each call of `improve` goes on from where the last one ended."""

    def __init__(self, start: Array, costs: tuple[Array, Array]) -> None:
        """`costs` are float32: those between neighbours in a row, and those in a column."""
        rows, columns = start.shape
        self._costs = costs
        self._membership = start.astype(np.float32)
        # The flows have a row or a column of zeros at each end, so the border needs no test.
        self._flow_right = np.zeros((rows, columns + 1), np.float32)
        self._flow_down = np.zeros((rows + 1, columns), np.float32)

    def improve(self, gains: Array) -> Array:
        """Take some steps towards the best region for these gains, and return its mask."""
        work = (self._membership.copy(), self._flow_right, self._flow_down)
        _take_steps(gains.astype(np.float32), self._costs, self._membership, work)
        return self._membership > 0.5
