"""Miller and Naor, "Flow in planar graphs with multiple sources and sinks".

Route the supplies along a spanning forest, whatever the capacities. What is left to find is
a circulation within the residual capacities, and that is a set of distances in the dual. A
negative cycle there is a cut that the supplies overload.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.flow.plane_network import PlaneNetwork
from planarsp.graph.network import NegativeCycleFound
from planarsp.minplus.moves import add_at
from planarsp.paths.methods import Method, solve
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, full_like, is_zero


class FlowOrCut(NamedTuple):
    flows: Numbers | None
    """By dart."""
    overloaded: Array | None
    """A mask of vertices whose supply cannot get out, or whose demand cannot get in."""


@kernel
def _add_differences(flows: Numbers, faces: Array, heights: Numbers, sign: int) -> None:
    for dart in range(len(faces)):
        flows[dart] += (heights[faces[dart ^ 1]] - heights[faces[dart]]) * sign


def add_circulation(flows: Numbers, faces: Array, heights: Numbers, sign: int = 1) -> Numbers:
    _add_differences(flows, faces, heights, sign)
    return flows


def miller_naor(
    network: PlaneNetwork, supply: Numbers, method: Method, job: Job, margin: int = 0
) -> FlowOrCut:
    """Each component's balance and each capacity may be out by `margin`."""
    plane, excess = network.plane, supply.copy()
    flows, roots = network.zeros(len(plane.tails)), np.unique(plane.components)
    network.route(network.forest(roots), excess, flows)
    for root in roots[~is_zero(excess[roots])].tolist():
        if abs(excess[root]) > margin:
            return FlowOrCut(None, plane.components == root)
    residual = network.capacities.copy()
    add_at(residual, range(len(flows)), flows, -1)
    if margin:
        add_at(residual, range(len(flows)), full_like(flows, len(flows), margin))
    dual = network.dual(residual)
    try:
        heights = solve(dual, np.arange(dual.n, dtype=np.int32), method, job)
    except NegativeCycleFound as found:
        uncut = np.ones(len(flows), np.bool_)
        uncut[found.walk.arcs] = uncut[found.walk.arcs ^ 1] = False
        return FlowOrCut(None, network.side_of(plane.tails[found.walk.arcs[0]], uncut))
    return FlowOrCut(add_circulation(flows, plane.faces, heights), None)
