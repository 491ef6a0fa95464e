"""The shortcuts that eliminating a sparse graph makes, whatever its weights.

This is the first phase of Dibbelt, Strasser and Wagner, "Customizable contraction hierarchies".
Vertices are numbered by rank. Rank 0 is eliminated last, so a *higher* vertex has a smaller rank.

Eliminating a vertex joins each two of its higher neighbours by an edge. The three form a triangle,
and all the triangles are listed once, so that new weights cost one pass over them.

A rank's parent in the elimination tree is the lowest of its higher neighbours. The invariant is
that all the others are ancestors too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology
from planarsp.oracle.cch.encodings import DOWN, NO_SLOT, UP, slot_of
from planarsp.runtime.jit import Array, inline, int64, kernel, unsigned
from planarsp.runtime.memory import fits_in_memory

MOST_TRIANGLES = 1 << 28
_TRIANGLES_FOR_A_VERTEX = 1500  # past this, dense tables are faster
_BYTES_FOR_AN_EDGE = 120
_BYTES_FOR_A_TRIANGLE = 4
LABEL_ENTRIES = 6
"""How many ancestor distances a metric stores, for each vertex of the graph."""


class Contraction(NamedTuple):
    """The elimination tree, with the edges and triangles of the graph and its shortcuts."""

    ranks: Array
    """The rank of each vertex."""
    parents: Array
    """The parent of each rank, or -1 for a root."""
    first: Array
    """Where each rank's edges start in `heads`, and then their total."""
    heads: Array
    """The higher end of each edge. A rank's edges are listed highest head first."""
    first_triangle: Array
    """Where each rank's triangles start in `triangles`, and then their total."""
    triangles: Array
    """For each two edges i < j of a rank, by j and then by i, the edge between their heads."""
    arc_slots: Array
    """The slot of each arc, or `NO_SLOT` for a loop."""
    xor_of_ends: Array
    """For each arc, the exclusive or of its ends, which turns either end into the other."""
    depths: Array
    """The depth of each rank in the tree. A root has 0."""
    head_depths: Array
    """The depth of each edge's head."""
    chain_tops: Array
    """The top of the run of consecutive ranks, each the parent of the next, that a rank is in."""
    first_ancestor_distance: Array
    """Where the ancestor distances of a labelled rank start, and -1 for others. Then their total.

    The labelled ranks are those near the top. Each has a row for `UP` and then one for `DOWN`,
    with an entry for each depth from the root's to its own.
    """


class _LowerNeighbours(NamedTuple):
    """For each rank, the lower ends of the graph's arcs of which it is the higher end."""

    first: Array
    ranks: Array


@inline
def is_labelled(contraction: Contraction, rank: int) -> bool:
    """Return whether a metric stores the distances between this rank and its ancestors."""
    return contraction.first_ancestor_distance[rank] >= 0


@inline
def ancestor_row(contraction: Contraction, rank: int, direction: int, row_size: int) -> int:
    """Return where a row of a labelled rank starts. `row_size` is one more than its depth."""
    return contraction.first_ancestor_distance[rank] + direction * row_size


@kernel
def _find_tree(
    lower: _LowerNeighbours, parents: Array, degrees: Array, marks: Array, most_triangles: int
) -> bool:
    """Find the tree and each rank's number of edges. Return False if triangles are too many.

    A rank gets an edge from each rank on the way up to it from one of its lower neighbours.
    `marks` holds the latest rank to which each has been given an edge.
    """
    first, neighbours = lower
    triangles = 0
    for rank in range(len(parents) - 1, -1, -1):
        marks[rank] = rank
        for at in range(first[rank], first[rank + 1]):
            below = int64(neighbours[at])
            while marks[below] != rank:
                triangles += degrees[below]
                marks[below] = rank
                degrees[below] += 1
                if parents[below] < 0:
                    parents[below] = rank
                below = int64(parents[below])
        if triangles > most_triangles:
            return False
    return True


@inline
def _fill_depths(contraction: Contraction) -> None:
    """Fill in `depths` and `chain_tops`."""
    depths = contraction.depths
    chain_tops = contraction.chain_tops
    for rank in range(len(depths)):
        parent = contraction.parents[rank]
        depths[rank] = depths[parent] + 1 if parent >= 0 else 0
        continues_chain = 0 <= parent == rank - 1
        chain_tops[rank] = chain_tops[parent] if continues_chain else rank


@inline
def _fill_heads(
    lower: _LowerNeighbours, contraction: Contraction, marks: Array, next_edges: Array
) -> None:
    """List the edges that `_find_tree` counted. Going from the top sorts each rank's edges."""
    parents = contraction.parents
    heads = contraction.heads
    for rank in range(len(parents)):
        marks[rank] = rank
        next_edges[rank] = contraction.first[rank]
    for rank in range(len(parents)):
        for at in range(lower.first[rank], lower.first[rank + 1]):
            below = int64(lower.ranks[at])
            while below != rank and marks[below] != rank:
                marks[below] = rank
                heads[next_edges[below]] = rank
                next_edges[below] += 1
                below = int64(parents[below])


@inline
def _fill_triangles(contraction: Contraction) -> None:
    """Find each triangle's top edge, by merging two lists of edges that are sorted alike."""
    first = contraction.first
    heads = contraction.heads
    triangles = contraction.triangles
    count = 0
    for rank in range(len(contraction.parents)):
        for j in range(first[rank], first[rank + 1]):
            edge = int64(first[heads[j]])
            for i in range(first[rank], j):
                while heads[unsigned(edge)] != heads[unsigned(i)]:
                    edge += 1
                triangles[unsigned(count)] = edge
                count += 1


@kernel
def _fill(
    lower: _LowerNeighbours, contraction: Contraction, marks: Array, next_edges: Array
) -> None:
    _fill_depths(contraction)
    _fill_heads(lower, contraction, marks, next_edges)
    _fill_triangles(contraction)


@kernel
def _sum_over_subtrees(parents: Array, sizes: Array) -> None:
    for rank in range(len(parents) - 1, -1, -1):
        if parents[rank] >= 0:
            sizes[parents[rank]] += sizes[rank]


def with_labelled_ranks(contraction: Contraction, budget: int) -> Contraction:
    """Return the contraction laid out for at most `budget` ancestor distances.

    They go to the ranks with the most descendants, so a labelled rank's ancestors are labelled.
    """
    n = len(contraction.ranks)
    subtree_sizes = np.ones(n, np.int64)
    _sum_over_subtrees(contraction.parents, subtree_sizes)
    order = np.argsort(-subtree_sizes, kind="stable")
    entries = 2 * (contraction.depths.astype(np.int64) + 1)
    fits = np.cumsum(entries[order]) <= budget
    labelled = np.sort(order[fits])
    sizes = entries[labelled]
    first = np.full(n + 1, -1)
    first[labelled] = np.cumsum(sizes) - sizes
    first[-1] = sizes.sum()
    return contraction._replace(first_ancestor_distance=first)


def _lower_neighbours(highs: Array, lows: Array, n: int) -> _LowerNeighbours:
    by_high = np.argsort(highs, kind="stable")
    first = np.searchsorted(highs[by_high], np.arange(n + 1))
    return _LowerNeighbours(first, lows[by_high])


def _edges_between(lows: Array, highs: Array, degrees: Array, edge_heads: Array) -> Array:
    """Return the edge from each low rank to its high one. Edges are sorted by both ends."""
    n = len(degrees)
    edge_keys = np.repeat(np.arange(n), degrees) * n + edge_heads
    return np.searchsorted(edge_keys, lows * np.int64(n) + highs)


def contract(topology: Topology, order: Array) -> Contraction | None:
    """Return the contraction for an order of elimination, or None if it would be too large."""
    n = topology.n
    ranks = np.empty(n, np.int32)
    ranks[order] = np.arange(n)[::-1]
    tails = ranks[topology.tails]
    heads = ranks[topology.heads]
    highs = np.minimum(tails, heads)
    lows = np.maximum(tails, heads)
    lower = _lower_neighbours(highs, lows, n)

    parents = np.full(n, -1, np.int32)
    degrees = np.zeros(n, np.int64)
    marks = np.empty(n, np.int32)
    most_triangles = min(_TRIANGLES_FOR_A_VERTEX * n, MOST_TRIANGLES)
    if not _find_tree(lower, parents, degrees, marks, most_triangles):
        return None
    first = np.r_[0, np.cumsum(degrees)]
    first_triangle = np.r_[0, np.cumsum(degrees * (degrees - 1) // 2)]
    edge_count = first[-1]
    triangle_count = first_triangle[-1]
    size = _BYTES_FOR_AN_EDGE * edge_count + _BYTES_FOR_A_TRIANGLE * triangle_count
    if not fits_in_memory(int(size)):
        return None

    contraction = Contraction(
        ranks=ranks,
        parents=parents,
        first=first.astype(np.int32),
        heads=np.empty(edge_count, np.int32),
        first_triangle=first_triangle,
        triangles=np.empty(triangle_count, np.int32),
        arc_slots=np.empty(len(tails), np.int32),
        xor_of_ends=topology.tails ^ topology.heads,
        depths=np.empty(n, np.int32),
        head_depths=np.empty(edge_count, np.int32),
        chain_tops=np.empty(n, np.int32),
        first_ancestor_distance=first_triangle[:0],
    )
    _fill(lower, contraction, marks, np.empty(n, np.int32))
    contraction.head_depths[:] = contraction.depths[contraction.heads]
    edges = _edges_between(lows, highs, degrees, contraction.heads)
    directions = np.where(tails < heads, DOWN, UP)
    slots = slot_of(edges, directions)  # type: ignore[arg-type]
    contraction.arc_slots[:] = np.where(tails == heads, NO_SLOT, slots)
    return with_labelled_ranks(contraction, LABEL_ENTRIES * n)
