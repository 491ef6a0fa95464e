"""A binary tree that splits the arcs, with the vertices that each piece shares.

This is all that elimination needs of a decomposition. It counts real arcs only, so a
vertex that a piece touches by a triangulating edge alone is not on its boundary.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology, gather, group_by
from planarsp.planar import dissection
from planarsp.planar.dissection import with_room
from planarsp.runtime.jit import Array, allocating, inline, kernel
from planarsp.runtime.job import Job


class Hierarchy(NamedTuple):
    """Pieces are in preorder: the children of `p` are `p + 1` and `ends[p + 1]`.

    The front of a leaf is all its vertices, and that of another piece is its children's
    boundaries. It lists its pivots, which have no arc outside the piece, then its boundary.
    """

    ends: Array
    arc_leaves: Array
    """The leaf of each arc."""
    fronts: Array
    """Vertices. Piece `p` has `sizes[p]` of them, from `starts[p]`."""
    starts: Array
    sizes: Array
    pivots: Array
    lifts: Array
    """Beside each boundary vertex in `fronts`, its index in the parent's front."""
    arc_ends: Array
    """The indices of each arc's tail and head in its leaf's front."""

    def front(self, piece: int) -> Array:
        return self.fronts[self.starts[piece] : self.starts[piece] + self.sizes[piece]]

    def boundary(self, piece: int) -> Array:
        return self.front(piece)[self.pivots[piece] :]

    def children(self, piece: int) -> tuple[int, ...]:
        return () if self.ends[piece] == piece + 1 else (piece + 1, int(self.ends[piece + 1]))

    def parents(self) -> Array:
        inner = np.flatnonzero(self.ends != np.arange(1, len(self.ends) + 1))
        parents = np.full(len(self.ends), -1, np.int32)
        parents[inner + 1] = parents[self.ends[inner + 1]] = inner
        return parents


@inline
def is_leaf(ends: Array, piece: int) -> bool:
    return ends[piece] == piece + 1


@kernel
def _leaf_spans(first: Array, members: Array, spans: Array) -> None:
    for leaf in range(len(first) - 1):
        for vertex in members[first[leaf] : first[leaf + 1]]:
            spans[vertex, 0], spans[vertex, 1] = min(spans[vertex, 0], leaf), leaf


@allocating
def _gather_fronts(
    tree: Hierarchy, first: Array, members: Array, spans: Array
) -> tuple[Array, Array]:
    """Return `fronts` and `lifts`. Replace each leaf's members by their indices in its front."""
    ends, _, fronts, starts, sizes, pivots, lifts, _ = tree
    places = np.empty(len(spans), np.int32)
    places[:] = -1
    used = 0
    for piece in range(len(ends) - 1, -1, -1):
        if is_leaf(ends, piece):
            runs = ((first[piece] + 0, first[piece + 1] + 0), (used, used))
        else:
            one, other = piece + 1, ends[piece + 1]
            runs = (
                (starts[one] + pivots[one], starts[one] + sizes[one]),
                (starts[other] + pivots[other], starts[other] + sizes[other]),
            )
        most = used + runs[0][1] - runs[0][0] + runs[1][1] - runs[1][0]
        fronts, lifts = with_room(fronts, most), with_room(lifts, most)
        source, answers = (members, members) if is_leaf(ends, piece) else (fronts, lifts)
        size = 0
        for on_boundary in (False, True):
            pivots[piece] = size
            for start, stop in runs:
                for vertex in source[start:stop]:
                    shared = spans[vertex, 0] < piece or spans[vertex, 1] >= ends[piece]
                    if shared == on_boundary and places[vertex] < 0:
                        places[vertex], fronts[used + size], lifts[used + size] = size, vertex, 0
                        size += 1
        for start, stop in runs:
            for at in range(start, stop):
                answers[at] = places[source[at]]
        for vertex in fronts[used : used + size]:
            places[vertex] = -1
        starts[piece], sizes[piece] = used, size
        used += size
    return fronts[:used], lifts[:used]


def build_hierarchy(topology: Topology, ends: Array, arc_leaves: Array, homes: Array) -> Hierarchy:
    """`homes` has a leaf for each vertex, where it goes if it has no arc."""
    n, pieces = topology.n, len(ends)
    arcs, tails, heads = topology.present_arcs()
    lonely = np.ones(n, np.bool_)
    lonely[tails] = lonely[heads] = False
    lone = np.flatnonzero(lonely).astype(np.int32)
    leaves = gather(arc_leaves, arcs)
    first, order = group_by(np.r_[leaves, leaves, homes[lone]], pieces)
    members = gather(np.r_[tails, heads, lone], order)
    spans = np.full((n, 2), pieces, np.int32)
    _leaf_spans(first, members, spans)

    fronts, lifts = np.empty(8 * n, np.int32), np.empty(8 * n, np.int32)
    starts, (sizes, pivots) = np.empty(pieces, np.int64), np.empty((2, pieces), np.int32)
    arc_ends = np.zeros((2, len(topology.tails)), np.int32)
    tree = Hierarchy(ends, arc_leaves, fronts, starts, sizes, pivots, lifts, arc_ends)
    fronts, lifts = _gather_fronts(tree, first, members, spans)
    places = np.empty(len(order), np.int32)
    places[order] = members
    arc_ends[0, arcs], arc_ends[1, arcs] = places[: len(arcs)], places[len(arcs) : 2 * len(arcs)]
    return tree._replace(fronts=fronts, lifts=lifts)


def planar_hierarchy(topology: Topology, job: Job, leaf_size: int | None = None) -> Hierarchy:
    """Return the hierarchy of the topology's dissection, which it keeps."""
    size = dissection.LEAF_SIZE if leaf_size is None else leaf_size
    pieces = dissection.dissect(topology, job, size)

    def build() -> Hierarchy:
        _, _, darts, leaving = pieces.triangulation
        leaves, homes = pieces.leaves_of(darts), pieces.leaves_of(leaving)
        return build_hierarchy(topology, pieces.ends, leaves, homes)

    return topology.keep(("hierarchy", size), lambda: job.call(build, long=topology.n > 1 << 16))
