"""One distance from dense tables and their shortcuts.

Both ends climb to an upper piece. The best meeting point above is sought a segment of the trails at
a time, in the order of their floors, until no floor is below the best sum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.minplus.product import least_sum, relax_row
from planarsp.oracle.dissection.ancestor_labels import (
    SEGMENT,
    AncestorLabelBuilder,
    AncestorLabels,
    Routes,
    SegmentBounds,
    floors_of,
    trail_of,
)
from planarsp.oracle.dissection.sweeps import Climber, climb, climber_sizes, new_climber
from planarsp.oracle.dissection.tables import IN, OUT, Tables
from planarsp.runtime.bundle import Bundle, unpacked
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.wide import Number, Numbers, empty_like, infinity

_TRAIL, _LENGTH, _FLOORS = range(3)


class _Side(NamedTuple):
    climber: Climber
    """After the climb, its `labels` are those of the vertices in `entries`."""
    entries: Array
    floors: Numbers
    segment: Numbers


class QueryScratch(NamedTuple):
    tables: Tables
    routes: Routes
    shortcuts: AncestorLabels
    floors: SegmentBounds
    sides: tuple[_Side, _Side]
    counts: Array
    """Of each side's entries, and then of the segments that were read."""


def new_room(tables: Tables, routes: Routes, upper: AncestorLabelBuilder) -> QueryScratch:
    like, (front, trail) = tables.rows, climber_sizes(tables, routes)

    def side() -> _Side:
        numbers = (empty_like(like, size) for size in (trail // SEGMENT + 1, SEGMENT))
        return _Side(new_climber(like, front, trail), np.empty((front, 3), np.int64), *numbers)

    return QueryScratch(
        tables, routes, upper.ready, upper.floors, (side(), side()), np.zeros(3, np.int64)
    )


@helper
def _enter(room: QueryScratch, piece: int, way: int, segments: int) -> None:
    """List the vertices of an upper front that were reached, and find the side's floors."""
    tables, routes, shortcuts, floors, sides, counts = room
    ((arriving, labels, _), entries, lowest, _), tree, count = sides[way], tables.tree, 0
    for at in range(segments):
        lowest[at] = infinity(lowest)
    for j in range(tree.sizes[piece]):
        if arriving[j] != infinity(lowest):
            vertex, labels[count] = int64(tree.fronts[tree.starts[piece] + j]), arriving[j]
            trail, length = trail_of(tree, routes, shortcuts, vertex, way)
            entries[count, _TRAIL], entries[count, _LENGTH] = trail, length
            entries[count, _FLOORS], count = floors_of(tree, routes, floors, vertex, way), count + 1
    for j in range(count):
        size = min((entries[j, _LENGTH] + SEGMENT - 1) // SEGMENT, segments)
        relax_row(lowest, int64(0), labels[j], floors.values, entries[j, _FLOORS], size)
    counts[way] = count


@helper
def _read(room: QueryScratch, way: int, segment: int, width: int, best: Number) -> None:
    """One side's labels on a segment, from those entries that can lead to less than `best`."""
    ((_, labels, _), entries, _, found), rest = room.sides[way], room.sides[1 - way].floors[segment]
    trails, left = room.shortcuts.trails, segment * SEGMENT
    for at in range(width):
        found[at] = infinity(found)
    for j in range(room.counts[way]):
        size = min(entries[j, _LENGTH] - left, width)
        if size > 0:
            floor = room.floors.values[entries[j, _FLOORS] + segment]
            if floor != infinity(found) and labels[j] + floor + rest < best:
                relax_row(found, int64(0), labels[j], trails, entries[j, _TRAIL] + left, size)


@helper
def _reach(room: QueryScratch, top: int, shared: int) -> int:
    """How many of the shared pivots are those of an upper piece and its ancestors."""
    return min(room.routes.above[top] + room.tables.tree.pivots[top], shared) if top >= 0 else 0


@helper
def _meet(room: QueryScratch, ends: tuple[int, int]) -> Number:
    tables, routes, shortcuts, _, (out, into), counts = room
    tree, infinite = tables.tree, infinity(tables.rows)
    piece, other = int64(routes.homes[ends[0]]), routes.homes[ends[1]]
    while not piece <= other < tree.ends[piece]:
        piece = int64(routes.parents[piece])
    shared = routes.above[piece] + tree.pivots[piece]
    while True:  # if more shortcuts get ready between the two climbs, they are made again
        tops = (
            climb(tables, routes, shortcuts.starts, ends[0], int64(OUT), out.climber),
            climb(tables, routes, shortcuts.starts, ends[1], int64(IN), into.climber),
        )
        above = _reach(room, tops[0], shared)
        if above == _reach(room, tops[1], shared):
            break
    best = least_sum(out.climber.trail, above, into.climber.trail, above, shared)
    segments = (above + SEGMENT - 1) // SEGMENT
    for way in range(2 if segments else 0):
        _enter(room, tops[way], way, segments)
    while True:
        least, segment = best, int64(-1)
        for at in range(segments):
            one, another = out.floors[at], into.floors[at]
            if one != infinite and another != infinite and one + another < least:
                least, segment = one + another, at
        if segment < 0:
            return best
        width = min(above - segment * SEGMENT, SEGMENT)
        for way in range(2):
            _read(room, way, segment, width, best)
        offer = least_sum(out.segment, int64(0), into.segment, int64(0), width)
        best, out.floors[segment] = offer if offer < best else best, infinite
        counts[2] += 1


@kernel
def pair_length(bundle: Bundle, source: int, target: int) -> None:
    room, result = unpacked(bundle)
    result[0] = _meet(room, (source, target))


@kernel
def pair_lengths(room: QueryScratch, sources: Array, targets: Array, result: Numbers) -> None:
    for at in range(len(sources)):
        result[at] = _meet(room, (int64(sources[at]), int64(targets[at])))
