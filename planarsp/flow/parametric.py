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
from planarsp.mssp.klein import Trees, build_trees, link
from planarsp.mssp.link_cut import cut, expose, is_under, leafmost_least, least_rising, shift
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.planar.darts import at_twins, twin_of
from planarsp.runtime.jit import Array, int64, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, full_like
from planarsp.search.dijkstra import settle_all

_PIVOTS_IN_A_BATCH = 1 << 17


def shared_face(network: PlaneNetwork, source: int, sink: int) -> int | None:
    """Return a dart out of the source whose face the sink is on, or None if there is none."""
    plane = network.plane
    leaving = np.flatnonzero(plane.tails == source)
    faces_at_sink = plane.faces[plane.tails == sink]
    darts = leaving[np.isin(plane.faces[leaving], faces_at_sink)]
    return int(darts[0]) if len(darts) else None


@kernel
def _split_face(
    tails: Array, following: Array, dart: int, sink: int, faces: Array, new: int
) -> None:
    """Move to the face `new` the darts of a face from `dart` as far as the sink."""
    for _ in range(len(following)):  # no face has more darts
        if tails[dart] == sink:
            break
        faces[dart] = new
        dart = int64(following[dart])


def _no_following(like: Array) -> Array:
    """Return an empty `following` for a dual graph, as no search here walks round its faces."""
    return like[:0]


def hassin(network: PlaneNetwork, dart: int, sink: int, job: Job) -> Numbers:
    """Return a maximum flow by dart, given a dart out of the source on a face with the sink.

    An edge from the sink back to the source would divide that face in two. The flow's value is
    the distance in the dual between the two parts.
    """
    plane = network.plane
    faces = plane.faces.copy()
    new_face = int(plane.faces.max()) + 1
    _split_face(plane.tails, plane.following, dart, sink, faces, new_face)
    dual = PlaneGraph(new_face + 1, faces, _no_following(faces), network.capacities).network
    # No flow is more than can leave the source, so the search need go no further than that.
    limit = sum(network.capacities[plane.tails == plane.tails[dart]].tolist())
    labels = full_like(network.capacities, new_face + 1, limit)
    labels[new_face] = 0
    job.begin("Dijkstra")
    potentials = settle_all(dual, labels, job, limit)
    flows = add_circulation(network.zeros(len(faces)), faces, potentials)
    both_parts = np.array([new_face, plane.faces[dart]])
    return cancel_one_sense(flows, dual.adjacency, faces, both_parts, job)


@kernel
def _augment(trees: Trees, source: int, sink: int, value: Numbers) -> tuple[int, bool]:
    """Pivot for one batch, and add the flow that is pushed to `value[0]`.

    Return the number of pivots, and whether the flow is now maximum.
    """
    # `trees` is MSSP's state for the dual graph. So its tails are faces and its faces are vertices.
    faces, vertices, _, entering, tree = trees
    first_vertex_node = tree.edges  # the dynamic tree has a node for each edge, then each vertex
    source_node = first_vertex_node + source
    sink_node = first_vertex_node + sink
    for count in range(_PIVOTS_IN_A_BATCH):
        expose(tree, source_node)
        bottleneck = least_rising(tree, source_node)
        shift(tree, source_node, bottleneck)
        value[0] += bottleneck
        full, _ = cut(tree, leafmost_least(tree, source_node))
        right_face = faces[twin_of(full)]
        leaving = int64(entering[right_face])
        if leaving < 0 or is_under(tree, first_vertex_node + vertices[leaving], sink_node):
            return count, True
        no_slack = bottleneck - bottleneck  # a zero of the right width
        link(trees, leaving, no_slack)
        entering[right_face] = full
    return int64(_PIVOTS_IN_A_BATCH), False


def _flow_with_full_darts(
    network: PlaneNetwork, full: Array, source: int, sink: int, value: int
) -> Numbers:
    """Return the flow of a given value that fills the darts of a spanning tree of the dual.

    The other edges form a spanning tree of the graph, so conservation settles their flows.
    """
    plane = network.plane
    flows = network.zeros(len(plane.tails))
    excess = network.zeros(network.topology.n)
    for darts, sign in ((full, 1), (twin_of(full), -1)):
        add_at(flows, darts, network.capacities[full], sign)
        add_at(excess, plane.tails[darts], network.capacities[full], -sign)
    excess[source] += value
    tree = network.forest(np.array([sink]), network.darts_apart_from(full))
    network.route(tree, excess, flows)
    return flows


def erickson(network: PlaneNetwork, source: int, sink: int, job: Job) -> Numbers:
    """Return a maximum flow by dart, between two vertices of one component."""
    plane = network.plane
    face_count = int(plane.faces.max()) + 1
    dual = PlaneGraph(face_count, plane.faces, _no_following(plane.faces), network.capacities)
    dual.faces = at_twins(plane.tails)  # on the left of a dual dart is the head of the dart
    root = int(plane.faces[np.argmax(plane.tails == sink)])
    distances, dual_tree = dual.search_from(root, job)
    trees = build_trees(dual, distances, dual_tree, sink)

    value = network.zeros(1)
    job.begin("augmenting")
    is_maximum = False
    while not is_maximum:
        count, is_maximum = _augment(trees, source, sink, value)
        job.count(pivots=count)
        job.advance(count)

    full = trees.entering[trees.entering >= 0]
    flows = _flow_with_full_darts(network, full, source, sink, value[0])
    return cancel_one_sense(flows, dual.network.adjacency, plane.faces, np.array([root]), job)
