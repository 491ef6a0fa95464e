"""The shortest cycle through every arc, from the leaves' external dense distance graphs.

This is Appendix A of Karczmarz and Sankowski. A leaf's own arcs and the distances outside it
hold every way back from an arc's head to its tail, and an edge can be left out of them.
"""

from __future__ import annotations

import numpy as np

from planarsp.ddg.building.levels import LevelBuilder
from planarsp.ddg.building.pieces import Pieces, RealPieces
from planarsp.elimination.automatic import can_eliminate
from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency, adjacency_of
from planarsp.minplus.moves import capped
from planarsp.planar.any_graph import hierarchy_of
from planarsp.planar.dissection import dissect
from planarsp.planar.rotation import is_embeddable
from planarsp.runtime.heap import Heap, new_heap, push
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import (
    Numbers,
    as_item,
    concatenate,
    converted,
    empty_like,
    full_like,
    infinity,
)
from planarsp.search.dijkstra import settle

SMALL_GRAPH = 64


@helper
def _search(
    graph: Adjacency,
    lengths: Numbers,
    source: int,
    span: tuple[int, int],
    labels: Numbers,
    heap: Heap,
) -> int:
    for vertex in range(span[0], span[1]):
        labels[vertex] = infinity(labels)
    labels[source] = as_item(labels, 0)
    push(heap, source, labels[source])
    return settle(graph.first, graph.heads, lengths, labels, heap, len(graph.heads) + 1)


@helper
def _close_arcs(
    graphs: tuple[Adjacency, Adjacency],
    lengths: Numbers,
    head: int,
    span: tuple[int, int],
    directed: bool,
    room: tuple[Numbers, Numbers, Heap],
    result: Numbers,
) -> int:
    (graph, (first, tails, slots)), (labels, others, heap) = graphs, room
    scans, searched = _search(graph, lengths, head, span, labels, heap), -1
    for at in range(first[head], first[head + 1]):
        tail, arc, length = tails[at], graph.arcs[slots[at]], lengths[slots[at]]
        if arc < 0:
            continue
        back = labels[tail]
        # The way back may be this very edge. Parallel edges come together, and each one that
        # ties with an earlier one can go back by that.
        if not directed and tail != head and back == length and tail != searched:
            twin, searched = int64(graph.first[head]), int64(tail)
            while graph.arcs[twin] != arc:
                twin += 1
            lengths[twin] = infinity(lengths)
            scans += _search(graph, lengths, head, span, others, heap)
            back, lengths[twin] = others[tail], length
        result[arc] = back + length if back != infinity(lengths) else back
    return scans


@kernel
def _close_all(
    graphs: tuple[Adjacency, Adjacency],
    lengths: Numbers,
    bounds: Array,
    start: int,
    directed: bool,
    room: tuple[Numbers, Numbers, Heap],
    result: Numbers,
) -> tuple[int, int]:
    """Work from vertex `start` for one batch. Return where to go on, and the arcs scanned."""
    scans, head = 0, start
    while head < len(bounds) and scans < 4 * BATCH:
        scans += _close_arcs(
            graphs, lengths, head, (bounds[head, 0], bounds[head, 1]), directed, room, result
        )
        head += 1
    return head, scans


def _leaves_with_outsides(
    pieces: Pieces | RealPieces, job: Job
) -> tuple[Adjacency, Numbers, Array]:
    """One graph with a component for each leaf. Arcs that stand for outside paths are -1."""
    tree, arcs = job.call(lambda: (pieces.tree, pieces.leaf_arcs), long=pieces.network.n > 1 << 16)
    leaves = tree.leaves()
    method, outsides = "auto" if isinstance(pieces, Pieces) else "dense", 2 * leaves + 1
    matrices = LevelBuilder(pieces, method, np.empty(0, np.bool_)).compute(outsides, job)
    sizes = tree.sizes[leaves].astype(np.int64)
    firsts, kept = np.cumsum(sizes) - sizes, sizes - tree.pivots[leaves]
    owners = np.repeat(np.arange(len(leaves), dtype=np.int32), kept**2)
    entries = np.arange(len(owners)) - (np.cumsum(kept**2) - kept**2)[owners]
    outside = [
        (firsts + sizes - kept)[owners] + index for index in np.divmod(entries, kept[owners])
    ]
    real, offsets = arcs.arcs >= 0, np.repeat(firsts, np.diff(arcs.first)[leaves])
    tails, heads = (
        np.r_[(offsets + own)[real], more].astype(np.int32)
        for own, more in zip((arcs.tails, arcs.heads), outside, strict=True)
    )
    values = matrices.cores.matrices(outsides)
    graph = adjacency_of(int(sizes.sum()), tails, heads)
    lengths = concatenate([arcs.lengths[real], values])[graph.arcs]
    names = np.r_[arcs.arcs[real], np.full(len(owners), -1, np.int32)][graph.arcs]
    return (
        graph._replace(arcs=names),
        lengths,
        np.repeat(np.c_[firsts, firsts + sizes], sizes, axis=0),
    )


def cycle_lengths(network: Network, job: Job) -> Numbers:
    """For each arc of the topology, or infinity. No length may be negative."""
    topology, n, cap = network.topology, network.n, None
    if n > SMALL_GRAPH and job.call(is_embeddable, topology, long=n > 1 << 13):
        pieces = Pieces(network, dissect(topology, job))
        (graph, lengths, bounds), cap = _leaves_with_outsides(pieces, job), pieces.artificial
    elif n > SMALL_GRAPH and can_eliminate(network, job):
        graph, lengths, bounds = _leaves_with_outsides(
            RealPieces(network, hierarchy_of(topology, job)), job
        )
    else:  # the whole graph is one leaf
        graph, lengths, bounds = network.adjacency, network.lengths.copy(), np.tile([0, n], (n, 1))
    result = full_like(lengths, len(topology.tails), infinity(lengths))
    graphs = graph, graph.reversed()
    room = empty_like(lengths, graph.n), empty_like(lengths, graph.n), new_heap(lengths, graph.n)
    job.begin("closing cycles", graph.n)
    head = 0
    while head < graph.n:
        before = head
        head, scans = _close_all(graphs, lengths, bounds, head, topology.directed, room, result)
        job.count(arc_scans=scans)
        job.advance(head - before)
    return converted(result if cap is None else capped(result, cap), network.lengths)
