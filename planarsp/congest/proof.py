"""Checks of a simulation's answers, sharing no code with the distributed algorithms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from planarsp.graph.certificates import directed_arcs, require, vertex_mask
from planarsp.graph.graph import Graph, round_off_of_graph
from planarsp.runtime.jit import Array

_RELATIVE_ERROR = 1e-14  # allowed where the weights are floats


def check_same(graph: Graph, distributed: Any, centralized: Any) -> None:
    """Check that two results are equal, or nearly so if the graph's weights have round-off."""
    require(np.shape(distributed) == np.shape(centralized), "the answer has the wrong shape")
    if round_off_of_graph(graph):
        agrees = np.allclose(
            np.array(distributed, float), np.array(centralized, float), _RELATIVE_ERROR, atol=0
        )
    else:
        agrees = np.array_equal(distributed, centralized)
    require(agrees, "the distributed answer is not the centralized one")


def _one_more_hop(graph: Graph, table: Array) -> Array:
    """Return the distances with one more arc allowed. `table[v, u]` is from `u` to `v`."""
    tails, heads, arcs = directed_arcs(graph)
    longer = table.copy()
    for tail, head, weight in zip(tails, heads, graph.weights[arcs].astype(float), strict=True):
        np.minimum(longer[head], table[tail] + weight, out=longer[head])
    return longer


def check_blockers(graph: Graph, sets: Mapping[int, list[Any]], distances: Array) -> None:
    """Check that every distance is that of two paths which meet at a blocker, within its hops."""
    require(list(sets) == [1 << k for k in range(len(sets))], "the hops are not 1, 2, 4, ...")
    within = np.where(np.eye(graph.n, dtype=np.bool_), 0, np.inf)
    best = within.copy()
    hops_taken = 0
    converged = False
    for hops, blockers in sets.items():
        while hops_taken < hops and not converged:
            longer = _one_more_hop(graph, within)
            converged = np.array_equal(longer, within)
            within = longer
            hops_taken += 1
        for blocker in np.flatnonzero(vertex_mask(graph, blockers)):
            np.minimum(best, within[:, blocker, None] + within[blocker], out=best)
    round_off = (graph.n + 8) * np.finfo(float).eps
    agrees = np.allclose(best.T, distances, round_off, atol=0)
    require(agrees, "some shortest path is split by no blocker")
