"""The shortcuts that eliminating a sparse graph makes, whatever its weights, as in Dibbelt,
Strasser and Wagner, "Customizable contraction hierarchies". Rank 0 is eliminated last.

Eliminating a vertex joins each two of its higher neighbours by an edge. The three form a triangle,
and all the triangles are listed once, so that new weights cost one pass over them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology
from planarsp.runtime.jit import Array, int64, kernel, unsigned
from planarsp.runtime.memory import fits_in_memory

MOST_TRIANGLES = 1 << 28
_TRIANGLES_FOR_A_VERTEX = 1500  # past this, dense fronts are faster
_BYTES_FOR_AN_EDGE = 120
TRAIL_ENTRIES = 6
"""For each vertex of the graph."""


class Contraction(NamedTuple):
    ranks: Array
    parents: Array
    first: Array
    heads: Array
    """Of the edges up from each rank, highest first."""
    first_triangle: Array
    triangles: Array
    """For each two edges i < j of a rank, by j and then by i, the edge between their heads."""
    arc_slots: Array
    """For each arc twice its edge, and one more if it leads down. -1 for a loop."""
    crossings: Array
    """For each arc, the exclusive or of its ends."""
    depths: Array
    head_depths: Array
    leaders: Array
    """The top of the run of consecutive ranks, each the parent of the next, that a rank is in."""
    first_trail: Array
    """Where the trails of a rank near the top start, and -1 for the others. Then their total."""


@kernel
def _count(
    lower: tuple[Array, Array], parents: Array, degrees: Array, marks: Array, most: int
) -> bool:
    """Find the tree and each rank's number of edges, unless there are too many triangles."""
    (first, tails), triangles = lower, 0
    for rank in range(len(parents) - 1, -1, -1):
        marks[rank] = rank
        for slot in range(first[rank], first[rank + 1]):
            below = int64(tails[slot])
            while marks[below] != rank:
                triangles += degrees[below]
                marks[below], degrees[below] = rank, degrees[below] + 1
                if parents[below] < 0:
                    parents[below] = rank
                below = int64(parents[below])
        if triangles > most:
            return False
    return True


@kernel
def _fill(lower: tuple[Array, Array], found: Contraction, marks: Array, ends: Array) -> None:
    parents, first, heads, triangles = found.parents, found.first, found.heads, found.triangles
    for rank in range(len(parents)):
        marks[rank], ends[rank], parent = rank, first[rank], parents[rank]
        found.depths[rank] = found.depths[parent] + 1 if parent >= 0 else 0
        found.leaders[rank] = found.leaders[parent] if 0 <= parent == rank - 1 else rank
    for rank in range(len(parents)):
        for slot in range(lower[0][rank], lower[0][rank + 1]):
            below = int64(lower[1][slot])
            while below != rank and marks[below] != rank:
                marks[below], heads[ends[below]] = rank, rank
                ends[below] += 1
                below = int64(parents[below])
    done = 0
    for rank in range(len(parents)):
        for j in range(first[rank], first[rank + 1]):
            edge = int64(first[heads[j]])
            for i in range(first[rank], j):
                while heads[unsigned(edge)] != heads[unsigned(i)]:
                    edge += 1
                triangles[unsigned(done)], done = edge, done + 1


@kernel
def _add_up(parents: Array, sizes: Array) -> None:
    for rank in range(len(parents) - 1, -1, -1):
        if parents[rank] >= 0:
            sizes[parents[rank]] += sizes[rank]


def with_trails(found: Contraction, budget: int) -> Contraction:
    """For the ranks with the most descendants, as many as fit. They include their ancestors."""
    _add_up(found.parents, sizes := np.ones(len(found.ranks), np.int64))
    order, entries = np.argsort(-sizes, kind="stable"), 2 * (found.depths.astype(np.int64) + 1)
    top, first = np.sort(order[np.cumsum(entries[order]) <= budget]), np.full(len(order) + 1, -1)
    first[top], first[-1] = np.cumsum(entries[top]) - entries[top], entries[top].sum()
    return found._replace(first_trail=first)


def contract(topology: Topology, order: Array) -> Contraction | None:
    """In this order of elimination. None if the graph is not sparse enough."""
    n, ranks = topology.n, np.empty(topology.n, np.int32)
    ranks[order] = np.arange(n)[::-1]
    tails, heads = ranks[topology.tails], ranks[topology.heads]
    highs, lows = np.minimum(tails, heads), np.maximum(tails, heads)
    by_high = np.argsort(highs, kind="stable")
    lower = np.searchsorted(highs[by_high], np.arange(n + 1)), lows[by_high]
    parents, degrees, marks = np.full(n, -1, np.int32), np.zeros(n, np.int64), np.empty(n, np.int32)
    if not _count(lower, parents, degrees, marks, min(_TRIANGLES_FOR_A_VERTEX * n, MOST_TRIANGLES)):
        return None
    first, starts = (np.r_[0, np.cumsum(x)] for x in (degrees, degrees * (degrees - 1) // 2))
    if not fits_in_memory(int(_BYTES_FOR_AN_EDGE * first[-1] + 4 * starts[-1])):
        return None
    ends, triangles = np.empty(first[-1], np.int32), np.empty(starts[-1], np.int32)
    slots, (depths, leaders) = np.empty(len(tails), np.int32), np.empty((2, n), np.int32)
    found = Contraction(
        *(ranks, parents, first.astype(np.int32), ends, starts, triangles, slots),
        *(
            topology.tails ^ topology.heads,
            depths,
            np.empty_like(ends),
            leaders,
            starts[:0],
        ),
    )
    _fill(lower, found, marks, np.empty(n, np.int32))
    found.head_depths[:] = depths[ends]
    edges = np.searchsorted(np.repeat(np.arange(n), degrees) * n + ends, lows * np.int64(n) + highs)
    slots[:] = np.where(tails == heads, -1, 2 * edges + (tails < heads))
    return with_trails(found, TRAIL_ENTRIES * n)
