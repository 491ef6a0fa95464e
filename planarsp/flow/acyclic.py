"""Take the circulations out of a flow, by one search of the dual for each sense of rotation.

Give each dual dart the flow that it crosses for a length, or 0 if that flow runs the other way.
The differences of distances are then a circulation that can be taken off without turning any
flow round. A shortest path from the root into a cycle empties the dart that it crosses, if the
cycle has the root on its left. The same with the signs changed empties the other cycles.
"""

from __future__ import annotations

from planarsp.flow.miller_naor import add_circulation
from planarsp.flow.plane_network import PlaneNetwork
from planarsp.graph.network import Network
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import Adjacency
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, as_item, empty_like, is_finite
from planarsp.search.dijkstra import settle_all


@kernel
def _flows_as_lengths(darts: Array, flows: Numbers, sign: int, lengths: Numbers) -> None:
    """Give each slot of the dual the flow that it crosses, times `sign`, if that is positive."""
    for slot in range(len(darts)):
        amount = flows[darts[slot]] * sign
        lengths[slot] = amount if amount > 0 else as_item(lengths, 0)


def cancel_one_sense(
    flows: Numbers, dual: Adjacency, faces: Array, roots: Array, job: Job, sign: int = 1
) -> Numbers:
    """Remove from `flows` the circulations of one sense of rotation, and return `flows`.

    If a tree of the dual from the roots crosses only full darts, the other sense has none.
    The roots are one face in each component that has flow, or the parts of one face.
    """
    job.begin("cancelling circulations")
    network = Network(None, dual, empty_like(flows, len(flows)), Scale(0))
    _flows_as_lengths(dual.arcs, flows, sign, network.lengths)
    potentials = settle_all(network, network.start_labels(roots), job)
    potentials[~is_finite(potentials)] = 0
    return add_circulation(flows, faces, potentials, -sign)


def cancel_circulations(network: PlaneNetwork, flows: Numbers, job: Job) -> Numbers:
    """Remove all the circulations from `flows`, and return `flows`."""
    roots = network.face_in_each_component()
    for sign in (1, -1):
        cancel_one_sense(flows, network.dual_adjacency, network.plane.faces, roots, job, sign)
    return flows
