"""Checks of a simulation's answers, sharing no code with the distributed algorithms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from planarsp.graph.certificates import directed_arcs, require, vertex_mask
from planarsp.graph.graph import Graph, round_off_in
from planarsp.runtime.jit import Array


def check_same(graph: Graph, found: Any, expected: Any) -> None:
    require(np.shape(found) == np.shape(expected), "the answer has the wrong shape")
    agrees = (
        np.allclose(np.array(found, float), np.array(expected, float), 1e-14, 0)
        if round_off_in(graph)
        else np.array_equal(found, expected)
    )
    require(agrees, "the distributed answer is not the centralized one")


def _one_more_hop(graph: Graph, table: Array) -> Array:
    """`table[v, u]` is from `u` to `v`."""
    tails, heads, arcs = directed_arcs(graph)
    longer = table.copy()
    for tail, head, weight in zip(tails, heads, graph.weights[arcs].astype(float), strict=True):
        np.minimum(longer[head], table[tail] + weight, out=longer[head])
    return longer


def check_blockers(graph: Graph, sets: Mapping[int, list[Any]], distances: Array) -> None:
    """Every distance is that of two paths which meet at a blocker, within its number of hops."""
    require(list(sets) == [1 << k for k in range(len(sets))], "the hops are not 1, 2, 4, ...")
    within = np.where(np.eye(graph.n, dtype=np.bool_), 0, np.inf)
    best, taken, settled = within.copy(), 0, False
    for hops, blockers in sets.items():
        while taken < hops and not settled:
            longer = _one_more_hop(graph, within)
            within, taken, settled = longer, taken + 1, np.array_equal(longer, within)
        for blocker in np.flatnonzero(vertex_mask(graph, blockers)):
            np.minimum(best, within[:, blocker, None] + within[blocker], out=best)
    agrees = np.allclose(best.T, distances, (graph.n + 8) * np.finfo(float).eps, 0)
    require(agrees, "some shortest path is split by no blocker")
