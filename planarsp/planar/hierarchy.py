"""A binary tree that splits the arcs, with the vertices that each piece shares.

This is all that elimination needs of a decomposition. It counts real arcs only, so a
vertex that a piece touches by a triangulating edge alone is not on its boundary.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology, gather
from planarsp.planar import dissection
from planarsp.planar.dissection import leaf_mask
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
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

    def sums_above(self, values: Array) -> Array:
        """For each piece, the sum of a value over its proper ancestors."""
        closing = np.bincount(self.ends, values, len(self.ends) + 1)[:-1].astype(np.int64)
        return np.cumsum(values - closing) - values

    def depths(self) -> Array:
        return self.sums_above(np.ones(len(self.ends), np.int64))

    def leaves(self) -> Array:
        return np.flatnonzero(leaf_mask(self.ends))

    def homes(self) -> tuple[Array, Array]:
        """For each vertex, the piece of which it is a pivot, and its index in that front."""
        pieces = np.repeat(np.arange(len(self.ends), dtype=np.int32), self.pivots)
        places = np.arange(len(pieces)) - (np.cumsum(self.pivots) - self.pivots)[pieces]
        homes = np.empty((2, len(pieces)), np.int32)
        homes[:, self.fronts[self.starts[pieces] + places]] = pieces, places
        return homes[0], homes[1]

    def parents(self) -> Array:
        inner = np.flatnonzero(~leaf_mask(self.ends))
        parents = np.full(len(self.ends), -1, np.int32)
        parents[inner + 1] = parents[self.ends[inner + 1]] = inner
        return parents


@inline
def is_leaf(ends: Array, piece: int) -> bool:
    return ends[piece] == piece + 1


@kernel
def _sort_by_leaf(
    leaves: Array, vertices: Array, first: Array, members: Array, places: Array, spans: Array
) -> None:
    """`first` is shifted as in `group_by`. Note each vertex's first and last leaf in `spans`."""
    for leaf in leaves:
        first[unsigned(leaf + 2)] += 1
    for leaf in range(2, len(first)):
        first[leaf] += first[leaf - 1]
    for at in range(len(leaves)):
        leaf, vertex = leaves[at], unsigned(vertices[at])
        places[at] = place = first[unsigned(leaf + 1)]
        members[unsigned(place)], first[unsigned(leaf + 1)] = vertex, place + 1
        spans[vertex, 0], spans[vertex, 1] = (
            min(spans[vertex, 0], leaf),
            max(spans[vertex, 1], leaf),
        )


@helper
def _mark_boundary(
    listed: Array, spans: Array, inside: tuple[int, int], places: Array, found: Array
) -> int:
    """Move to `found`, once each, the listed vertices that have an arc in a leaf outside."""
    count = 0
    for vertex in listed:
        if (
            vertex >= 0
            and places[vertex] == -1
            and (spans[vertex, 0] < inside[0] or spans[vertex, 1] >= inside[1])
        ):
            places[vertex], found[count] = -2, vertex
            count += 1
    return count


@kernel
def _gather_fronts(
    tree: Hierarchy,
    leaves: tuple[Array, Array],
    spans: Array,
    outline: tuple[Array, Array],
    work: Array,
    resume: tuple[int, int],
) -> tuple[int, int]:
    """Fill in the fronts, last piece first, and replace each leaf's members by their indices.

    `resume` is how many pieces are left and how much of `fronts` is used. Return the same, once
    no piece is left or the next might not fit.
    """
    ends, _, fronts, starts, sizes, pivots, lifts, _ = tree
    (first, members), (first_rim, rims), places, boundary = leaves, outline, work[0], work[1]
    left, used = resume
    for piece in range(left - 1, -1, -1):
        if is_leaf(ends, piece):
            runs = ((int64(first[piece]), int64(first[piece + 1])), (used, used))
        else:
            one, other = piece + 1, ends[piece + 1]
            runs = (
                (starts[one] + pivots[one], starts[one] + sizes[one]),
                (starts[other] + pivots[other], starts[other] + sizes[other]),
            )
        if used + runs[0][1] - runs[0][0] + runs[1][1] - runs[1][0] > len(fronts):
            return piece + 1, used
        source, answers = (members, members) if is_leaf(ends, piece) else (fronts, lifts)
        count = size = 0
        if len(first_rim):
            rim = rims[first_rim[piece] : first_rim[piece + 1]]
            count = _mark_boundary(rim, spans, (piece, piece), places, boundary)
        for start, stop in runs:
            if not len(first_rim):
                inside = (piece, int64(ends[piece]))
                count += _mark_boundary(source[start:stop], spans, inside, places, boundary[count:])
            for vertex in source[start:stop]:
                if places[vertex] == -1:
                    places[vertex], fronts[used + size], lifts[used + size] = size, vertex, 0
                    size += 1
        starts[piece], sizes[piece], pivots[piece] = used, size + count, size
        for at in range(count):
            places[boundary[at]], fronts[used + size + at] = size + at, boundary[at]
        for start, stop in runs:
            for at in range(start, stop):
                answers[unsigned(at)] = places[unsigned(source[unsigned(at)])]
        for vertex in fronts[used : used + size + count]:
            places[unsigned(vertex)] = -1
        used += size + count
    return 0, used


def gather_fronts(
    n: int, ends: Array, leaves: Array, vertices: Array, rims: tuple[Array, Array] | None = None
) -> tuple[Hierarchy, Array]:
    """Put each vertex in the leaf beside it. Return a tree with no arcs, and their indices there.

    `rims` can dictate each piece's boundary, as offsets into a list of vertices.
    """
    pieces, nothing = len(ends), np.empty(0, np.int32)
    first, (members, places) = np.zeros(pieces + 2, np.int32), np.empty((2, len(leaves)), np.int32)
    spans = np.tile(np.array([pieces, -1], np.int32), (n, 1))
    _sort_by_leaf(leaves, vertices, first, members, places, spans)
    starts, (sizes, pivots) = np.empty(pieces, np.int64), np.empty((2, pieces), np.int32)
    tree = Hierarchy(ends, nothing, nothing, starts, sizes, pivots, nothing, nothing.reshape(2, 0))
    outline, work = rims or (starts[:0], nothing), np.full((2, n), -1, np.int32)
    left, used = pieces, 0
    while left:
        fronts, lifts = np.empty((2, 2 * len(tree.fronts) + 8 * n + 1), np.int32)
        fronts[:used], lifts[:used] = tree.fronts[:used], tree.lifts[:used]
        tree = tree._replace(fronts=fronts, lifts=lifts)
        left, used = _gather_fronts(tree, (first, members), spans, outline, work, (left, used))
    return tree._replace(fronts=fronts[:used], lifts=lifts[:used]), gather(members, places)


def build_hierarchy(topology: Topology, ends: Array, arc_leaves: Array, homes: Array) -> Hierarchy:
    """`homes` has a leaf for each vertex, where it goes if it has no arc."""
    arcs, tails, heads = topology.present_arcs()
    lonely = np.ones(topology.n, np.bool_)
    lonely[tails] = lonely[heads] = False
    lone, leaves = np.flatnonzero(lonely).astype(np.int32), gather(arc_leaves, arcs)
    tree, places = gather_fronts(
        topology.n, ends, np.r_[leaves, leaves, homes[lone]], np.r_[tails, heads, lone]
    )
    arc_ends = np.zeros((2, len(topology.tails)), np.int32)
    present = slice(None) if topology.present is None else arcs
    arc_ends[:, present] = places[: 2 * len(arcs)].reshape(2, -1)
    return tree._replace(arc_leaves=arc_leaves, arc_ends=arc_ends)


def hierarchy_on(topology: Topology, pieces: dissection.Dissection) -> Hierarchy:
    _, _, darts, leaving = pieces.triangulation
    return build_hierarchy(
        topology, pieces.ends, pieces.leaves_of(darts), pieces.leaves_of(leaving)
    )


def planar_hierarchy(topology: Topology, job: Job, leaf_size: int | None = None) -> Hierarchy:
    """Return the hierarchy of the topology's dissection, which it keeps."""
    size = dissection.LEAF_SIZE if leaf_size is None else leaf_size
    pieces = dissection.dissect(topology, job, size)
    long = topology.n > 1 << 16
    return topology.cache(
        ("hierarchy", size), lambda: job.call(hierarchy_on, topology, pieces, long=long)
    )
