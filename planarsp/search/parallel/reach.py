"""The first black box: which vertices each of many sources reaches, a frontier at a time.

A pair of a source and a vertex is one integer. Threads claim new pairs in a shared hash table.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import append, fill_if_zero
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import BATCH
from planarsp.runtime.parallel_steps import ParallelSteps, span_of

VERTEX = (1 << 32) - 1
"""The low bits of a pair. The high ones are its source plus 1."""
BUFFER = 128
_SCATTER = np.uint64(0x9E3779B97F4A7C15)


class Pairs(NamedTuple):
    table: Array
    """Open addressing, with 0 for an empty place. Its size is a power of two."""
    found: Array
    """The sources' own pairs, and then the others in no fixed order."""
    size: Array


@inline
def scrambled(value: int) -> int:
    product = unsigned(value) * _SCATTER
    return int64((product ^ product >> unsigned(32)) * _SCATTER >> unsigned(2))


@inline
def _place(table: Array, pair: int, at: int) -> int:
    """From `at` on, the first place that is empty or has the pair."""
    place = at & len(table) - 1
    while table[place] != 0 and table[place] != pair:
        place = place + 1 & len(table) - 1
    return place


@inline
def holds(table: Array, pair: int) -> bool:
    return table[_place(table, pair, scrambled(pair) >> 20)] == pair


@inline
def _claim(table: Array, pair: int) -> bool:
    """True for just one of those who bring the same pair."""
    at = scrambled(pair) >> 20
    while True:
        at = _place(table, pair, at)
        held = table[at]
        if held == 0:
            held = fill_if_zero(table, at, pair)
        if held == 0 or held == pair:
            return held == 0


@kernel
def _enter(start: int, stop: int, pairs: Pairs) -> int:
    for at in range(start, stop):
        _claim(pairs.table, pairs.found[at])
    return stop - start


@helper
def _extend(
    start: int, stop: int, adjacency: Adjacency, parts: Array, pairs: Pairs, buffer: Array
) -> int:
    """Follow the arcs from some pairs. It gives up if the list is full, as its size then shows."""
    (first, heads, _), (table, found, size) = adjacency, pairs
    held = work = int64(0)
    for at in range(start, stop):
        tail = found[at] & VERTEX
        for slot in range(first[tail], first[tail + 1]):
            pair = found[at] - tail + heads[slot]
            if parts[heads[slot]] == parts[tail] and _claim(table, pair):
                buffer[held] = pair
                held += 1
                if held == len(buffer):
                    if not append(found, size, buffer, held):
                        return work
                    held = 0
        work += 1 + first[tail + 1] - first[tail]
    append(found, size, buffer, held)
    return work


@kernel
def _steps(
    ends: tuple[int, int],
    widest: int,
    adjacency: Adjacency,
    parts: Array,
    pairs: Pairs,
    buffer: Array,
) -> tuple[int, int, int, int]:
    """Extend a range of pairs, and go on while the frontier is no wider than `widest`.

    Return the range that is left to extend, the work and the span.
    """
    (start, stop), work, span = ends, 0, 0
    while True:
        scans = _extend(start, stop, adjacency, parts, pairs, buffer)
        if pairs.size[0] > len(pairs.found):
            break
        start, stop, work, span = stop, pairs.size[0], work + scans, span + span_of(scans)
        if not 0 < stop - start <= widest or work > BATCH:
            break
    return start, stop, work, span


def _with_room(found: Array, crew: ParallelSteps, too_little: int = 0) -> Pairs:
    room = max(2 * len(found) + 64, 4 * too_little)
    places = 3 * room // 2 + BUFFER * crew.most_tasks  # each task may claim a buffer too many
    table = np.zeros(1 << places.bit_length(), np.int64)
    pairs = Pairs(table, np.empty(room, np.int64), np.array([len(found)]))
    pairs.found[: len(found)] = found
    crew.step(_enter, len(found), 4 * len(found), pairs)
    return pairs


def reach(adjacency: Adjacency, parts: Array, sources: Array, crew: ParallelSteps) -> Pairs:
    """Search from each of distinct sources, on the arcs whose ends have the same part."""
    cost, start, stop = 4 * (len(adjacency.heads) + adjacency.n), 0, len(sources)
    widest, own = crew.widest_alone(adjacency.n, cost), sources.astype(np.int64)
    pairs = _with_room((own + 1 << 32) + own, crew)

    def steps(first: int, last: int, widest: int) -> tuple[int, int, int, int]:
        return _steps((first, last), widest, adjacency, parts, pairs, np.empty(BUFFER, np.int64))

    while start < stop:
        if stop - start <= widest:
            start, stop, work, span = steps(start, stop, widest)
            crew.count(work, span)
        else:
            work = crew.run(
                lambda first, last, at=start: steps(at + first, at + last, 0)[2],  # type: ignore[misc]
                stop - start,
                cost * (stop - start) // adjacency.n,
            )
            if pairs.size[0] <= len(pairs.found):
                crew.count(work)
                start, stop = stop, int(pairs.size[0])
        if pairs.size[0] > len(pairs.found):  # the step is done again
            pairs = _with_room(pairs.found[:stop], crew, len(pairs.found))
    return pairs._replace(found=pairs.found[:stop])
