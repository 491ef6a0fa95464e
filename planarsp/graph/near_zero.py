"""The warning for a negative cycle that round-off alone may have made."""

from __future__ import annotations

import math

import numpy as np

from planarsp.errors import warn_input
from planarsp.graph.graph import round_off_in, weights_of
from planarsp.graph.results import Cycle, graph_of

_A_THOUSAND_ROUNDINGS = 2.0**-40
_LARGEST_NOISE = 1e-4


def warn_if_round_off(cycle: Cycle, tolerance: float | None) -> None:
    """A `tolerance` that the caller gave has settled the matter."""
    graph = graph_of(cycle)
    round_off = round_off_in(graph)
    if tolerance is not None or not round_off:
        return
    sizes = np.abs(weights_of(graph)[cycle.arcs].astype(np.float64))
    share = -cycle.weight / sizes.max() / (sizes / sizes.max()).sum()
    # The logarithm of a rate near 1 is small, but has the whole absolute error of the rate.
    like_logarithms = -cycle.weight <= len(sizes) * round_off and share <= _LARGEST_NOISE
    if like_logarithms or share <= max(_A_THOUSAND_ROUNDINGS, 16 * round_off):
        enough = 10.0 ** min(math.ceil(math.log10(max(share, round_off))) + 1, -1)
        warn_input(
            f"the negative cycle weighs {cycle.weight:.3g}, within round-off of zero; give "
            f"tolerance={enough:.0e} to take such cycles as zero, or tolerance=0 to count them"
        )
