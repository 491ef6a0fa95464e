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
from planarsp.runtime.jit import Array, inline, kernel
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.search.parallel.reach import holds, reach, scrambled, source_of, vertex_of

_FORWARD, _BACKWARD = range(2)
_FINISHED = 0  # the part of a vertex whose component is known
_FIRST_PART = 1  # odd, and hashes are even, so no sum of them overflows to `_FINISHED`


@kernel
def _count_heads(start: int, stop: int, adjacency: Adjacency, counts: Array) -> int:
    for slot in range(start, stop):
        add_to(counts, adjacency.heads[slot] + 1, 1)
    return stop - start


@kernel
def _list_reversed(
    start: int, stop: int, heads: Array, tails: Array, next_slots: Array, backward: Adjacency
) -> int:
    for slot in range(start, stop):
        at = add_to(next_slots, heads[slot], 1)
        backward.heads[at] = tails[slot]
        backward.arcs[at] = slot
    return stop - start


def reversed_in_parallel(adjacency: Adjacency, tails: Array, steps: ParallelSteps) -> Adjacency:
    """Return `adjacency.reversed()`, but with the arcs of a vertex in no fixed order."""
    m = len(tails)
    first = np.zeros(adjacency.n + 1, np.int32)
    steps.step(_count_heads, m, m, adjacency, first)
    np.cumsum(first, out=first)
    heads, slots = np.empty((2, m), np.int32)
    backward = Adjacency(first, heads, slots)
    steps.count(adjacency.n)
    steps.step(_list_reversed, m, 2 * m, adjacency.heads, tails, first.copy(), backward)
    return backward


@kernel
def _trim(
    start: int, stop: int, sides: tuple[Adjacency, Adjacency], before: Array, after: Array
) -> int:
    """Copy a mask, less each vertex that has no arc from the mask or no arc to it."""
    work = stop - start
    for vertex in range(start, stop):
        stays = before[vertex]
        for first, heads, _ in sides:
            if stays:
                stays = False
                for slot in range(first[vertex], first[vertex + 1]):
                    stays |= before[heads[slot]]
                work += first[vertex + 1] - first[vertex]
        after[vertex] = stays
    return work


@inline
def _hash_of_search(source: int, direction: int) -> int:
    """Return an even number below 2**34."""
    return (scrambled(2 * source + direction + 1) >> 29) << 1


@kernel
def _split(
    start: int,
    stop: int,
    pairs: Array,
    backward_table: Array,
    direction: int,
    parts: Array,
    components: Array,
) -> int:
    """Split the parts by some pairs that were found in one direction.

    The forward pairs come first, and name each new component after its least pivot. The backward
    pairs then take those components out. An unknown component is n.
    """
    for at in range(start, stop):
        pair = pairs[at]
        source = source_of(pair)
        vertex = vertex_of(pair)
        if direction == _FORWARD and holds(backward_table, pair):
            lower_to(components, vertex, source)
        if direction == _BACKWARD and components[vertex] < len(parts):
            parts[vertex] = _FINISHED
        else:
            add_to(parts, vertex, _hash_of_search(source, direction))
    return stop - start


def _may_be_on_cycles(forward: Adjacency, backward: Adjacency, steps: ParallelSteps) -> Array:
    """Return a mask that has all the vertices on cycles.

    Trimming goes on while it takes an eighth of what is left, so for O(log n) steps.
    """
    n = forward.n
    mask = np.ones(n, np.bool_)
    left = n
    while left:
        trimmed = np.empty_like(mask)
        steps.step(_trim, n, n + 4 * left, (forward, backward), mask, trimmed)
        mask = trimmed
        left_before = left
        left = int(np.count_nonzero(mask))
        if 8 * left > 7 * left_before:
            break
    return mask


def components_by_reach(
    forward: Adjacency, backward: Adjacency, ranks: Array, steps: ParallelSteps
) -> Array:
    """Return, for each vertex, one vertex of its strong component. `ranks` is a random order."""
    n = forward.n
    pivots = np.flatnonzero(_may_be_on_cycles(forward, backward, steps))
    pivots = pivots[np.argsort(ranks[pivots])]
    parts = np.full(n, _FINISHED, np.int64)
    parts[pivots] = _FIRST_PART
    components = np.arange(n)
    components[pivots] = n
    steps.count(n)
    for doubling in range(len(pivots).bit_length()):
        size = 1 << doubling
        batch = pivots[size - 1 : 2 * size - 1]
        batch = batch[parts[batch] != _FINISHED]
        if not len(batch):
            continue
        ahead = reach(forward, parts, batch, steps)
        behind = reach(backward, parts, batch, steps)
        for direction, pairs in ((_FORWARD, ahead.listed), (_BACKWARD, behind.listed)):
            cost = 8 * len(pairs)
            steps.step(_split, len(pairs), cost, pairs, behind.table, direction, parts, components)
    return components
