"""Maximum flow by distances in the dual: Hassin's one search, or Erickson's parametric one.

Erickson, "Maximum flows and parametric shortest paths in planar graphs": a shortest-path
tree of the dual leaves out a spanning tree of the graph, whose slacks are residual
capacities. Push flow from the source to the sink along that tree until a dart is full. It
then joins the dual tree and puts out another, unless it closes a cycle there, which is a
minimum cut. That is MSSP's pivot with the graph and its dual changed round: O(n log n).
"""

from __future__ import annotations

import numpy as np

from planarsp.flow.acyclic import cancel_one_sense
from planarsp.flow.miller_naor import add_circulation
from planarsp.flow.plane_network import PlaneNetwork
from planarsp.minplus.moves import add_at
from planarsp.mssp.klein import Trees, link, plant
from planarsp.mssp.link_cut import cut, expose, is_under, leafmost_least, least_rising, shift
from planarsp.mssp.plane_graph import PlaneGraph, twins
from planarsp.runtime.jit import Array, int64, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, full_like
from planarsp.search.dijkstra import settle_all

_PIVOTS_IN_A_BATCH = 1 << 17


def shared_face(network: PlaneNetwork, source: int, sink: int) -> int | None:
    """A dart out of the source whose face the sink is on."""
    plane = network.plane
    leaving = np.flatnonzero(plane.tails == source)
    found = leaving[np.isin(plane.faces[leaving], plane.faces[plane.tails == sink])]
    return int(found[0]) if len(found) else None


@kernel
def _split_face(
    tails: Array, following: Array, dart: int, sink: int, faces: Array, new: int
) -> None:
    for _ in range(len(following)):  # no face has more darts
        if tails[dart] == sink:
            break
        faces[dart] = new
        dart = int64(following[dart])


def hassin(network: PlaneNetwork, dart: int, sink: int, job: Job) -> Numbers:
    """An edge from the sink back to the source parts their face, and is as full as the two
    parts are far apart."""
    plane = network.plane
    faces, new = plane.faces.copy(), int(plane.faces.max()) + 1
    _split_face(plane.tails, plane.following, dart, sink, faces, new)
    dual = PlaneGraph(new + 1, faces, faces[:0], network.capacities).network
    # No flow is more than can leave the source, so the search need go no further than that.
    most = sum(network.capacities[plane.tails == plane.tails[dart]].tolist())
    heights = full_like(network.capacities, new + 1, most)
    heights[new] = 0
    job.begin("Dijkstra")
    flows = add_circulation(network.zeros(len(faces)), faces, settle_all(dual, heights, job, most))
    return cancel_one_sense(flows, dual.adjacency, faces, np.array([new, plane.faces[dart]]), job)


@kernel
def _augment(trees: Trees, source: int, sink: int, value: Numbers) -> int:
    """Pivot for one batch. Return how often, or the complement of that once the flow is maximum."""
    tails, vertices, _, entering, tree = trees
    for count in range(_PIVOTS_IN_A_BATCH):
        expose(tree, tree.edges + source)
        least = least_rising(tree, tree.edges + source)
        shift(tree, tree.edges + source, least)
        value[0] += least
        full = cut(tree, leafmost_least(tree, tree.edges + source))[0]
        leaving = int64(entering[tails[full ^ 1]])
        if leaving < 0 or is_under(tree, tree.edges + vertices[leaving], tree.edges + sink):
            return ~count
        link(trees, leaving, least - least)
        entering[tails[full ^ 1]] = full
    return _PIVOTS_IN_A_BATCH


def erickson(network: PlaneNetwork, source: int, sink: int, job: Job) -> Numbers:
    plane, capacities = network.plane, network.capacities
    dual = PlaneGraph(int(plane.faces.max()) + 1, plane.faces, plane.faces[:0], capacities)
    dual.faces = twins(plane.tails)  # on the left of a dual dart is the head of the dart
    root = int(plane.faces[np.argmax(plane.tails == sink)])
    trees, value = plant(dual, *dual.search_from(root, job), sink), network.zeros(1)
    job.begin("augmenting")
    while (count := _augment(trees, source, sink, value)) >= 0:
        job.count(pivots=count)
        job.advance(count)
    job.count(pivots=~count)

    # The darts of the dual tree are full, and conservation settles the rest.
    full = trees.entering[trees.entering >= 0]
    flows = network.zeros(len(plane.tails))
    excess = network.zeros(network.topology.n)
    for darts, sign in ((full, 1), (full ^ 1, -1)):
        add_at(flows, darts, capacities[full], sign)
        add_at(excess, plane.tails[darts], capacities[full], -sign)
    excess[source] += value[0]
    free = np.ones(len(flows), np.bool_)
    free[full] = free[full ^ 1] = False
    network.route(network.forest(np.array([sink]), free), excess, flows)
    return cancel_one_sense(flows, dual.network.adjacency, plane.faces, np.array([root]), job)
