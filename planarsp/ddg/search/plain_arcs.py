"""The arcs that a union has beside its dense distance graphs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.numbers import Scale, float_scale, on_grid, to_lengths
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers


class PlainArcs(NamedTuple):
    """Arcs between names. Positions past the vertices of the dense graphs' own graph are new."""

    tails: Array
    heads: Array
    arcs: Array
    """The index by which a path reports each arc."""
    lengths: Numbers
    scale: Scale
    """That of `lengths`."""
    foreign: bool
    """Whether they are other than that graph's own arcs."""


def plain_arcs(
    tails: Array, heads: Array, arcs: Array, weights: Array, directed: bool, rule: Scale
) -> PlainArcs:
    """Return the arcs of finite weight with exact lengths, in both directions if not `directed`.

    A rule that is not exact says how the weights are raised.
    """
    present = np.flatnonzero(weights != np.inf).astype(np.int32)
    tails = tails[present]
    heads = heads[present]
    if not directed:
        present = np.r_[present, present]
        both_tails = np.r_[tails, heads]
        heads = np.r_[heads, tails]
        tails = both_tails
    if rule.exact:
        lengths, scale = to_lengths(weights, present, 0.0)
    else:
        scale = float_scale(weights, present, rule)
        if not weights[present].any():
            scale = rule._replace(bits=0)
        lengths = on_grid(weights, present, scale)
    return PlainArcs(tails, heads, arcs[present], lengths, scale, foreign=False)
