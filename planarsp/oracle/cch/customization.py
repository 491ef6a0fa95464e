"""Give a contraction's edges their lengths.

Edge e has slot 2 e for its way up and 2 e + 1 for its way down. A pass from the bottom finds the
length of the best path through lower vertices. A pass from the top gives each rank near the top
its trails: by depth, the lengths of the best climbs to its ancestors, and then of the descents
from them. It skips each shortcut that is no better than a way through a lower ancestor.

Only paths need to know what a shortcut is made of, so `parts_of` finds that in a pass of its own.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numba import types

from planarsp.minplus.product import relax_row
from planarsp.minplus.tile import relax_two
from planarsp.oracle.cch.contraction import Contraction
from planarsp.runtime.jit import Array, by_type, inline, int64, kernel, prefetch, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity

_TRIANGLES_AHEAD = 1024  # ranks are taken from the last, an order that hardware does not foresee


class Metric(NamedTuple):
    lengths: Numbers
    trails: Numbers
    lightest: Any
    """The length of the lightest cycle."""
    lightest_uneven: Any
    """The same, but for those that are two shortcuts of length 0."""


def plus(one: Number, other: Number, infinite: Number) -> Number:
    """In a kernel, the sum of two lengths that may be infinite."""
    # `|` and not `or`, so that the compiled code has no branch.
    return infinite if (one == infinite) | (other == infinite) else one + other


@by_type(plus)
def _choose_plus(one: Any, other: Any, infinite: Any) -> Any:
    if isinstance(one, types.Float):
        return lambda one, other, infinite: one + other
    return plus


@inline
def _least(one: Number, other: Number) -> Number:
    return one if one < other else other


@inline
def _lower(lengths: Numbers, slot: int, length: Number) -> None:
    lengths[unsigned(slot)] = _least(length, lengths[unsigned(slot)])


@inline
def _offer(lengths: Numbers, parts: Array, slot: int, length: Number, made_of: int) -> None:
    held, before = lengths[unsigned(slot)], parts[unsigned(slot)]
    lengths[unsigned(slot)] = _least(length, held)
    parts[unsigned(slot)] = made_of if length < held else before


def _join(
    found: tuple[Numbers, Array], slot: int, i: int, j: int, up: Number, down: Number
) -> None:
    """In a kernel, offer both ways of an edge the paths by edges j and i below it."""
    lengths, parts = found
    infinite = infinity(lengths)
    there = plus(down, lengths[2 * i], infinite)
    back = plus(lengths[2 * i + 1], up, infinite)
    _offer(lengths, parts, slot, there, (2 * j + 1) << 32 | 2 * i)
    _offer(lengths, parts, slot + 1, back, (2 * i + 1) << 32 | 2 * j)


@by_type(_join)
def _choose_join(found: Any, slot: Any, i: Any, j: Any, up: Any, down: Any) -> Any:
    def in_lanes(found: Any, slot: int, i: int, j: int, up: Number, down: Number) -> None:
        halves = (2 * j + 1) << 32 | 2 * i, (2 * i + 1) << 32 | 2 * j
        relax_two(found[0], found[1], slot, 2 * i, (down, up), halves)

    return in_lanes if isinstance(up, types.Float) else _join


@kernel
def _start(
    edges: Contraction, weights: Numbers, directed: bool, lengths: Numbers, lightest: Numbers
) -> None:
    """Give each slot the length of its lightest arc. A negative loop goes in `lightest`."""
    arc_slots = edges.arc_slots
    for slot in range(2 * len(edges.heads)):
        lengths[slot] = infinity(lengths)
    lightest[0] = lightest[1] = infinity(lengths)
    for arc in range(len(arc_slots)):
        slot = int64(arc_slots[arc])
        weight = weights[arc]
        if slot >= 0:
            _lower(lengths, slot, weight)
            if not directed:
                _lower(lengths, slot ^ 1, weight)
        elif weight < 0:
            lightest[0] = lightest[1] = weight


@inline
def _inherits_triangles(edges: Contraction, rank: int) -> bool:
    """Whether a rank's list of triangles is the start of that of the rank after it.

    It is if that one is its child, with edges to it and to all its higher neighbours, as is usual
    within a separator. Reading the child's list again then saves a trip to memory.
    """
    child = unsigned(rank + 1)
    degree = edges.first[child] - edges.first[unsigned(rank)]
    child_degree = edges.first[unsigned(rank + 2)] - edges.first[child]
    return (edges.parents[child] == rank) & (child_degree == degree + 1)


@kernel
def _ascend(edges: Contraction, lengths: Numbers, lightest: Numbers, low: int, high: int) -> None:
    """Relax the triangles of a range of ranks, from the last. Stop at a negative cycle."""
    first = edges.first
    triangles = edges.triangles
    infinite = infinity(lengths)
    zero = as_item(lengths, 0)
    lightest_cycle = lightest[0]
    lightest_uneven = lightest[1]
    listed = int64(0)
    for rank in range(high - 1, low - 1, -1):
        if rank == high - 1 or not _inherits_triangles(edges, rank):
            listed = edges.first_triangle[unsigned(rank)]
        triangle = listed
        start = int64(first[unsigned(rank)])
        for j in range(start, first[unsigned(rank + 1)]):
            prefetch(triangles, triangle - _TRIANGLES_AHEAD)
            up = lengths[unsigned(2 * j)]
            down = lengths[unsigned(2 * j + 1)]
            cycle = plus(up, down, infinite)
            lightest_cycle = _least(cycle, lightest_cycle)
            if cycle < lightest_uneven and not (up == zero and down == zero):
                lightest_uneven = cycle
            for i in range(start, j):
                slot = 2 * int64(triangles[unsigned(triangle)])
                triangle += 1
                there = plus(down, lengths[unsigned(2 * i)], infinite)
                back = plus(lengths[unsigned(2 * i + 1)], up, infinite)
                # Both reads come before both writes, so that neither has to wait.
                there = _least(there, lengths[unsigned(slot)])
                back = _least(back, lengths[unsigned(slot + 1)])
                lengths[unsigned(slot)] = there
                lengths[unsigned(slot + 1)] = back
        if lightest_cycle < zero:
            break
    lightest[0] = lightest_cycle
    lightest[1] = lightest_uneven


@kernel
def _start_parts(
    edges: Contraction, weights: Numbers, directed: bool, found: tuple[Numbers, Array]
) -> None:
    """As `_start`, and note each slot's arc."""
    lengths, parts = found
    arc_slots = edges.arc_slots
    for slot in range(2 * len(edges.heads)):
        lengths[slot] = infinity(lengths)
    for arc in range(len(arc_slots)):
        slot = int64(arc_slots[arc])
        if slot >= 0:
            _offer(lengths, parts, slot, weights[arc], -1 - arc)
            if not directed:
                _offer(lengths, parts, slot ^ 1, weights[arc], -1 - arc)


@kernel
def _ascend_with_parts(
    edges: Contraction, found: tuple[Numbers, Array], low: int, high: int
) -> None:
    """As `_ascend` where no cycle is negative, and note each slot's halves."""
    lengths = found[0]
    for rank in range(high - 1, low - 1, -1):
        start = int64(edges.first[rank])
        triangle = edges.first_triangle[rank]
        for j in range(start, edges.first[rank + 1]):
            up = lengths[unsigned(2 * j)]
            down = lengths[unsigned(2 * j + 1)]
            for i in range(start, j):
                _join(found, 2 * edges.triangles[unsigned(triangle)], i, j, up, down)
                triangle += 1


@kernel
def _lay_trails(edges: Contraction, lengths: Numbers, trails: Numbers, low: int, high: int) -> int:
    """Over a range of ranks, from the first. Return how many shortcuts were used."""
    first, first_trail, depths, used = edges.first, edges.first_trail, edges.head_depths, 0
    for rank in range(low, high):
        size = edges.depths[rank] + 1
        for way in range(2 if first_trail[rank] >= 0 else 0):
            own = first_trail[rank] + way * size
            for depth in range(size):
                trails[unsigned(own + depth)] = infinity(trails)
            trails[own + size - 1] = as_item(trails, 0)
            for j in range(first[rank + 1] - 1, first[rank] - 1, -1):
                length, count = lengths[unsigned(2 * j + way)], depths[unsigned(j)] + 1
                if length < trails[unsigned(own + count - 1)]:
                    other = first_trail[edges.heads[j]] + way * count
                    relax_row(trails, own, length, trails, other, count)
                    used += 1
    return used


def _spans(edges: Contraction) -> list[tuple[int, int]]:
    """Ranges of ranks that are one batch each."""
    triangles = edges.first_triangle
    cuts = np.searchsorted(triangles, np.arange(4 * BATCH, triangles[-1], 4 * BATCH)).tolist()
    return list(itertools.pairwise([0, *cuts, len(edges.ranks)]))


def trails_of(
    edges: Contraction, lengths: Numbers, job: Job, trails: Numbers | None = None
) -> Numbers:
    """Return the trails, in the array that is given or in a new one."""
    if trails is None:
        trails = empty_like(lengths, int(edges.first_trail[-1]))
    for span in _spans(edges):
        job.count(shortcuts_in_trails=_lay_trails(edges, lengths, trails, *span))
    return trails


def metric_size(edges: Contraction) -> int:
    """Return how many numbers the lengths and the trails have together."""
    return 2 * len(edges.heads) + int(edges.first_trail[-1])


def customize(
    edges: Contraction, weights: Numbers, directed: bool, room: Numbers, job: Job
) -> Metric | None:
    """Return the metric, or None if there is a negative cycle.

    `weights` are by arc, and may be infinite. The metric is written into `room`, which has
    `metric_size` numbers of their type.
    """
    spans = _spans(edges)
    lengths = room[: 2 * len(edges.heads)]
    lightest = empty_like(weights, 2)
    _start(edges, weights, directed, lengths, lightest)
    job.begin("shortcuts", len(spans))
    for span in spans[::-1]:
        _ascend(edges, lengths, lightest, *span)
        job.advance(1)
        if lightest[0] < 0:
            return None
    job.count(relaxations=2 * edges.first_triangle[-1], shortcuts=len(lengths))
    trails = trails_of(edges, lengths, job, room[len(lengths) :])
    return Metric(lengths, trails, lightest[0], lightest[1])


def parts_of(edges: Contraction, weights: Numbers, directed: bool) -> Array:
    """Return what each slot is made of, for weights that `customize` accepted.

    That is the slots of its two halves, the first in the high word; or -1 - its arc.
    """
    lengths = empty_like(weights, 2 * len(edges.heads))
    parts = np.zeros(len(lengths), np.int64)
    _start_parts(edges, weights, directed, (lengths, parts))
    for span in _spans(edges)[::-1]:
        _ascend_with_parts(edges, (lengths, parts), *span)
    return parts
