"""The first black box: which vertices each of many sources reaches, a frontier at a time.

A pair of a source and a vertex is one integer. Threads claim new pairs in a shared hash table.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import append, fill_if_zero
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import BATCH
from planarsp.runtime.parallel_steps import ParallelSteps, span_of

# A pair has its vertex in the low bits. The high ones are its source plus 1, so that no pair is 0.
_VERTEX_BITS = 32
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_EMPTY = 0  # a place in the hash table
_UNUSED_HASH_BITS = 20
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
BUFFER = 128
"""How many items a task gathers before it appends them to a shared list."""


class Pairs(NamedTuple):
    """A set of pairs of a source and a vertex that it reaches."""

    table: Array
    """A hash table with open addressing. Its size is a power of two."""
    listed: Array
    """The sources' own pairs, and then the others in no fixed order."""
    size: Array
    """One entry: the number of pairs. It exceeds the length of `listed` if that has overflowed."""


def _own_pairs(sources: Array) -> Array:
    """Return the pair of each source with itself."""
    sources = sources.astype(np.int64)
    return ((sources + 1) << _VERTEX_BITS) + sources


@inline
def source_of(pair: Any) -> Any:
    return (pair >> _VERTEX_BITS) - 1


@inline
def vertex_of(pair: Any) -> Any:
    return pair & _VERTEX_MASK


@inline
def scrambled(value: int) -> int:
    """Return a hash of 62 bits."""
    product = unsigned(value) * _HASH_FACTOR
    folded = product ^ (product >> unsigned(32))
    return int64((folded * _HASH_FACTOR) >> unsigned(2))


@inline
def _probe(table: Array, pair: int, at: int) -> int:
    """Return the first place, from `at` on, that is empty or has the pair."""
    wrap = len(table) - 1
    place = at & wrap
    while table[place] != _EMPTY and table[place] != pair:
        place = (place + 1) & wrap
    return place


@inline
def holds(table: Array, pair: int) -> bool:
    at = scrambled(pair) >> _UNUSED_HASH_BITS
    return table[_probe(table, pair, at)] == pair


@inline
def _claim(table: Array, pair: int) -> bool:
    """Add a pair to the table. Return True to just one of the tasks that bring the same pair."""
    at = scrambled(pair) >> _UNUSED_HASH_BITS
    while True:
        at = _probe(table, pair, at)
        held = table[at]
        if held == _EMPTY:
            held = fill_if_zero(table, at, pair)  # another task may have been faster
        if held == _EMPTY:
            return True
        if held == pair:
            return False


@kernel
def _fill_table(start: int, stop: int, pairs: Pairs) -> int:
    for at in range(start, stop):
        _claim(pairs.table, pairs.listed[at])
    return stop - start


@helper
def _extend(
    start: int, stop: int, adjacency: Adjacency, parts: Array, pairs: Pairs, buffer: Array
) -> int:
    """Follow the arcs from some pairs, and return the work.

    It gives up if the list is full, as `pairs.size` then shows.
    """
    first, heads, _ = adjacency
    table, listed, size = pairs
    buffered = int64(0)
    work = int64(0)
    for at in range(start, stop):
        tail = vertex_of(listed[at])
        source_bits = listed[at] - tail
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            pair = source_bits + head
            if parts[head] == parts[tail] and _claim(table, pair):
                buffer[buffered] = pair
                buffered += 1
                if buffered == len(buffer):
                    if not append(listed, size, buffer, buffered):
                        return work
                    buffered = 0
        work += 1 + first[tail + 1] - first[tail]
    append(listed, size, buffer, buffered)
    return work


@kernel
def _extend_while_narrow(
    frontier: tuple[int, int],
    widest: int,
    adjacency: Adjacency,
    parts: Array,
    pairs: Pairs,
    buffer: Array,
) -> tuple[int, int, int, int]:
    """Extend a range of pairs, and go on while the frontier is no wider than `widest`.

    Return the range that is left to extend, the work and the span.
    """
    start, stop = frontier
    work = 0
    span = 0
    while True:
        scans = _extend(start, stop, adjacency, parts, pairs, buffer)
        if pairs.size[0] > len(pairs.listed):
            break
        start = stop
        stop = pairs.size[0]
        work += scans
        span += span_of(scans)
        if not 0 < stop - start <= widest or work > BATCH:
            break
    return start, stop, work, span


def _new_pairs(known: Array, steps: ParallelSteps, too_small: int = 0) -> Pairs:
    """Return a set of the known pairs with space for more, and far more than `too_small`."""
    capacity = max(2 * len(known) + 64, 4 * too_small)
    places = 3 * capacity // 2 + BUFFER * steps.most_tasks  # each task may claim a buffer too many
    table = np.zeros(1 << places.bit_length(), np.int64)
    pairs = Pairs(table, np.empty(capacity, np.int64), np.array([len(known)]))
    pairs.listed[: len(known)] = known
    steps.step(_fill_table, len(known), 4 * len(known), pairs)
    return pairs


def _has_overflowed(pairs: Pairs) -> bool:
    return pairs.size[0] > len(pairs.listed)


def reach(adjacency: Adjacency, parts: Array, sources: Array, steps: ParallelSteps) -> Pairs:
    """Return what each of distinct sources reaches, on the arcs whose ends have the same part."""
    cost = 4 * (len(adjacency.heads) + adjacency.n)
    widest = steps.widest_alone(adjacency.n, cost)
    pairs = _new_pairs(_own_pairs(sources), steps)
    # The frontier is this range of the list.
    start = 0
    stop = len(sources)

    def extend_share(share_start: int, share_stop: int) -> int:
        """Take one step from a task's share of the frontier, and return the work."""
        share = (start + share_start, start + share_stop)
        buffer = np.empty(BUFFER, np.int64)
        _, _, work, _ = _extend_while_narrow(share, 0, adjacency, parts, pairs, buffer)
        return work

    while start < stop:
        width = stop - start
        if width <= widest:
            buffer = np.empty(BUFFER, np.int64)
            start, stop, work, span = _extend_while_narrow(
                (start, stop), widest, adjacency, parts, pairs, buffer
            )
            steps.count(work, span)
        else:
            work = steps.run(extend_share, width, cost * width // adjacency.n)
            if not _has_overflowed(pairs):
                steps.count(work)
                start = stop
                stop = int(pairs.size[0])
        if _has_overflowed(pairs):  # the step is done again
            pairs = _new_pairs(pairs.listed[:stop], steps, too_small=len(pairs.listed))
    return pairs._replace(listed=pairs.listed[:stop])
