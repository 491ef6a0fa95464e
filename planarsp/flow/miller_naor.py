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
from planarsp.planar.darts import twin_of
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, full_like, is_zero


class FlowOrCut(NamedTuple):
    """A feasible flow, or the proof that there is none. The other field is None."""

    flows: Numbers | None
    """The flow on each dart."""
    overloaded: Array | None
    """A mask of vertices whose supply cannot get out, or whose demand cannot get in."""


@kernel
def _add_differences(flows: Numbers, faces: Array, potentials: Numbers, sign: int) -> None:
    for dart in range(len(faces)):
        flows[dart] += (potentials[faces[twin_of(dart)]] - potentials[faces[dart]]) * sign


def add_circulation(flows: Numbers, faces: Array, potentials: Numbers, sign: int = 1) -> Numbers:
    """Add to each dart's flow its right face's potential less its left's, and return `flows`."""
    _add_differences(flows, faces, potentials, sign)
    return flows


def miller_naor(
    network: PlaneNetwork, supply: Numbers, method: Method, job: Job, margin: int = 0
) -> FlowOrCut:
    """Return a flow that meets the supplies, or a cut that they overload.

    Each component's balance and each capacity may be out by `margin`.
    """
    plane = network.plane
    excess = supply.copy()
    flows = network.zeros(len(plane.tails))
    roots = np.unique(plane.components)
    network.route(network.forest(roots), excess, flows)
    for root in roots[~is_zero(excess[roots])].tolist():
        if abs(excess[root]) > margin:
            return FlowOrCut(None, plane.components == root)

    residual = network.residual(flows)
    if margin:
        add_at(residual, range(len(flows)), full_like(flows, len(flows), margin))
    dual = network.dual(residual)
    try:
        potentials = solve(dual, np.arange(dual.n, dtype=np.int32), method, job)
    except NegativeCycleFound as negative_cycle:
        cut = negative_cycle.walk.arcs  # an arc of the dual is the dart that it crosses
        uncut = network.darts_apart_from(cut)
        return FlowOrCut(None, network.side_of(plane.tails[cut[0]], uncut))
    return FlowOrCut(add_circulation(flows, plane.faces, potentials), None)
