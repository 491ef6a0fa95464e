"""Give a contraction's edges their lengths.

Edge e has slot 2 e for its way up and 2 e + 1 for its way down. A pass from the bottom finds the
best path through lower vertices, and what it is made of. A pass from the top gives each rank near
the top its trails: by depth, the lengths of the best climbs to its ancestors, and then of the
descents from them. It skips each shortcut that is no better than a way through a lower ancestor.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numba import types

from planarsp.minplus.product import relax_row
from planarsp.minplus.tile import relax_two
from planarsp.oracle.contraction import Contraction
from planarsp.runtime.jit import Array, by_type, inline, int64, kernel, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity


class Metric(NamedTuple):
    lengths: Numbers
    parts: Array
    """For each slot, the slots of its two halves, the first in the high word; or -1 - its arc."""
    trails: Numbers
    lightest: Any
    """The length of the lightest cycle."""
    lightest_uneven: Any
    """The same, but for those that are two shortcuts of length 0."""


def plus(one: Number, other: Number, infinite: Number) -> Number:
    """In a kernel, the sum of two lengths that may be infinite."""
    raise NotImplementedError("compiled only")


@by_type(plus)
def _choose_plus(one: Any, other: Any, infinite: Any) -> Any:
    if isinstance(one, types.Float):
        return lambda one, other, infinite: one + other
    return lambda one, other, infinite: (
        infinite if (one == infinite) | (other == infinite) else one + other
    )


@inline
def _least(one: Number, other: Number) -> Number:
    return one if one < other else other


@inline
def _offer(lengths: Numbers, parts: Array, slot: int, length: Number, made_of: int) -> None:
    held, before = lengths[unsigned(slot)], parts[unsigned(slot)]
    lengths[unsigned(slot)] = _least(length, held)
    parts[unsigned(slot)] = made_of if length < held else before


def _join(
    found: tuple[Numbers, Array], slot: int, i: int, j: int, up: Number, down: Number
) -> None:
    """In a kernel, offer both ways of an edge the paths by edges j and i below it."""
    raise NotImplementedError("compiled only")


@by_type(_join)
def _choose_join(found: Any, slot: Any, i: Any, j: Any, up: Any, down: Any) -> Any:
    def in_lanes(found: Any, slot: int, i: int, j: int, up: Number, down: Number) -> None:
        halves = (2 * j + 1) << 32 | 2 * i, (2 * i + 1) << 32 | 2 * j
        relax_two(found[0], found[1], slot, 2 * i, (down, up), halves)

    def in_turn(found: Any, slot: int, i: int, j: int, up: Number, down: Number) -> None:
        (lengths, parts), infinite = found, infinity(found[0])
        there, back = plus(down, lengths[2 * i], infinite), plus(lengths[2 * i + 1], up, infinite)
        _offer(lengths, parts, slot, there, (2 * j + 1) << 32 | 2 * i)
        _offer(lengths, parts, slot + 1, back, (2 * i + 1) << 32 | 2 * j)

    return in_lanes if isinstance(up, types.Float) else in_turn


@kernel
def _start(
    arc_slots: Array, weights: Numbers, directed: bool, found: tuple[Numbers, Array, Numbers]
) -> None:
    lengths, parts, lightest = found
    for slot in range(len(parts)):
        lengths[slot] = infinity(lengths)
    lightest[0] = lightest[1] = infinity(lengths)
    for arc in range(len(arc_slots)):
        if arc_slots[arc] >= 0:
            for turn in range(1 if directed else 2):
                slot = unsigned(arc_slots[arc] ^ turn)
                if weights[arc] < lengths[slot]:
                    lengths[slot], parts[slot] = weights[arc], -1 - arc
        elif weights[arc] < 0:
            lightest[0] = lightest[1] = weights[arc]


@kernel
def _ascend(edges: Contraction, found: tuple[Numbers, Array, Numbers], low: int, high: int) -> None:
    """Over a range of ranks, from the last. It stops at a negative cycle."""
    (lengths, parts, lightest), first, triangles = found, edges.first, edges.triangles
    infinite, zero = infinity(lengths), as_item(lengths, 0)
    for rank in range(high - 1, low - 1, -1):
        start, at = int64(first[rank]), edges.first_triangle[rank]
        for j in range(start, first[rank + 1]):
            up, down = lengths[unsigned(2 * j)], lengths[unsigned(2 * j + 1)]
            cycle = plus(up, down, infinite)
            lightest[0] = _least(cycle, lightest[0])
            if cycle < lightest[1] and not (up == zero and down == zero):
                lightest[1] = cycle
            for i in range(start, j):
                _join((lengths, parts), 2 * triangles[unsigned(at + i - start)], i, j, up, down)
            at += j - start
        if lightest[0] < zero:
            return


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


def trails_of(edges: Contraction, lengths: Numbers, job: Job) -> Numbers:
    trails = empty_like(lengths, int(edges.first_trail[-1]))
    for span in _spans(edges):
        job.count(shortcuts_in_trails=_lay_trails(edges, lengths, trails, *span))
    return trails


def customize(edges: Contraction, weights: Numbers, directed: bool, job: Job) -> Metric | None:
    """`weights` are by arc, and may be infinite. None if there is a negative cycle."""
    size, spans = 2 * len(edges.heads), _spans(edges)
    lengths, parts, lightest = found = (
        empty_like(weights, size),
        np.empty(size, np.int64),
        empty_like(weights, 2),
    )
    _start(edges.arc_slots, weights, directed, found)
    job.begin("shortcuts", len(spans))
    for span in spans[::-1]:
        _ascend(edges, found, *span)
        job.advance(1)
        if lightest[0] < 0:
            return None
    job.count(relaxations=2 * edges.first_triangle[-1], shortcuts=size)
    return Metric(lengths, parts, trails_of(edges, lengths, job), lightest[0], lightest[1])
