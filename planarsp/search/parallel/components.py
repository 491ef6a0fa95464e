"""Strong components by reachability: Blelloch, Gu, Shun and Sun, "Parallelism in randomized
incremental algorithms".

Pivots are taken in a random order, in batches that double. Each searches forwards and backwards
within its part, and what it reaches both ways is its component. Two vertices that are not reached
by the same searches are in different components, so the parts are split by a hash of those
searches. A collision only leaves a part larger. A vertex is likely to be reached O(log n) times.
"""

from __future__ import annotations

import numpy as np

from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import add_to, lower_to
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.search.parallel.reach import VERTEX, holds, reach, scrambled


@kernel
def _count_in(start: int, stop: int, adjacency: Adjacency, counts: Array) -> int:
    for slot in range(start, stop):
        add_to(counts, adjacency.heads[slot] + 1, 1)
    return stop - start


@kernel
def _turn(start: int, stop: int, heads: Array, tails: Array, next_: Array, back: Adjacency) -> int:
    for slot in range(start, stop):
        at = add_to(next_, heads[slot], 1)
        back.heads[at], back.arcs[at] = tails[slot], slot
    return stop - start


def turned_round(adjacency: Adjacency, tails: Array, crew: ParallelSteps) -> Adjacency:
    """`adjacency.reversed()`, with the arcs of a vertex in no fixed order."""
    m, first = len(tails), np.zeros(adjacency.n + 1, np.int32)
    crew.step(_count_in, m, m, adjacency, first)
    back = Adjacency(np.cumsum(first, out=first), *np.empty((2, m), np.int32))
    crew.count(adjacency.n)
    crew.step(_turn, m, 2 * m, adjacency.heads, tails, first.copy(), back)
    return back


@kernel
def _trim(
    start: int, stop: int, sides: tuple[Adjacency, Adjacency], before: Array, after: Array
) -> int:
    """Keep a vertex only if kept ones lead to it and from it."""
    work = stop - start
    for vertex in range(start, stop):
        kept = before[vertex]
        for first, heads, _ in sides:
            if kept:
                kept = False
                for slot in range(first[vertex], first[vertex + 1]):
                    kept |= before[heads[slot]]
                work += first[vertex + 1] - first[vertex]
        after[vertex] = kept
    return work


@kernel
def _split(
    start: int, stop: int, found: Array, other: Array, side: int, parts: Array, components: Array
) -> int:
    for at in range(start, stop):
        source, vertex = (found[at] >> 32) - 1, found[at] & VERTEX
        if side == 0 and holds(other, found[at]):
            lower_to(components, vertex, source)
        if side == 1 and components[vertex] < len(parts):
            parts[vertex] = 0
        else:  # an even number below 2**34, so that a part never overflows to 0
            add_to(parts, vertex, scrambled(2 * source + side + 1) >> 29 << 1)
    return stop - start


def _may_be_on_cycles(forward: Adjacency, backward: Adjacency, crew: ParallelSteps) -> Array:
    """Trimming goes on while it takes an eighth of what is left, so for O(log n) steps."""
    kept, left, n = np.ones(forward.n, np.bool_), forward.n, forward.n
    while left:
        before, kept, many = kept, np.empty_like(kept), left
        crew.step(_trim, n, n + 4 * left, (forward, backward), before, kept)
        if 8 * (left := int(np.count_nonzero(kept))) > 7 * many:
            break
    return kept


def components_by_reach(
    forward: Adjacency, backward: Adjacency, ranks: Array, crew: ParallelSteps
) -> Array:
    """For each vertex, a vertex of its strong component. `ranks` is a random order."""
    kept = _may_be_on_cycles(forward, backward, crew)
    pivots, parts, components = (
        np.flatnonzero(kept),
        np.zeros(forward.n, np.int64),
        np.arange(forward.n),
    )
    pivots = pivots[np.argsort(ranks[pivots])]
    parts[pivots], components[pivots] = 1, forward.n
    crew.count(forward.n)
    for doubling in range(len(pivots).bit_length()):
        batch = pivots[(1 << doubling) - 1 : (2 << doubling) - 1]
        if len(batch := batch[parts[batch] != 0]):
            sides = [reach(adjacency, parts, batch, crew) for adjacency in (forward, backward)]
            for side, found in enumerate(pairs.found for pairs in sides):
                arguments = found, sides[1].table, side, parts, components
                crew.step(_split, len(found), 8 * len(found), *arguments)
    return components
