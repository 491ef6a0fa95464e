"""Finished climbs from the pivots of the upper pieces, where a query's time would otherwise go.

A query then climbs only to the first upper piece, and takes the rest from the rows of the few
boundary vertices there. Nearly any change of weights outdates them all. So they are built apart
from the tables, from the top down and in small steps, and queries use those that are ready.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import types

from planarsp.graph.numbers import Scale
from planarsp.minplus.product import new_panel, relax_product
from planarsp.oracle.dissection.tables import IN, OUT, Tables, row_at
from planarsp.oracle.lengths import is_float
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array, by_type, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity, is_near, room_in

SEGMENT = 32
SHARE = 0.65
"""Their size, at most, beside that of the tables' rows."""


class Routes(NamedTuple):
    """The way from each vertex to the root."""

    homes: Array
    places: Array
    parents: Array
    above: Array
    """How many pivots a piece's proper ancestors have: where its own go in a trail."""


def routes_of(tree: Hierarchy) -> Routes:
    return Routes(*tree.homes(), tree.parents(), tree.sums_above(tree.pivots))


class AncestorLabels(NamedTuple):
    starts: Array
    """Where each piece's trails are, a row for each way and pivot; -1 for a lower piece."""
    trails: Numbers


class SegmentBounds(NamedTuple):
    """The least entry of each segment of a trail, by which a query skips most segments."""

    starts: Array
    values: Numbers
    offsets: Numbers
    """By vertex. Taken from the entries going out and added to those coming in, they level the
    slopes that negative weights come from."""


def no_shortcuts(tables: Tables) -> AncestorLabels:
    return AncestorLabels(np.full(len(tables.tree.ends), -1, np.int64), empty_like(tables.rows, 0))


def trail_entries(tree: Hierarchy, routes: Routes) -> Array:
    return 2 * tree.pivots * (routes.above + tree.pivots)


def upper_pieces(tables: Tables, routes: Routes) -> Array:
    """Those with the most descendants, as many as fit. They include their ancestors."""
    ends = tables.tree.ends
    order = np.argsort(np.arange(len(ends)) - ends, kind="stable")
    return order[np.cumsum(trail_entries(tables.tree, routes)[order]) <= SHARE * len(tables.rows)]


@inline
def trail_of(
    tree: Hierarchy, routes: Routes, shortcuts: AncestorLabels, vertex: int, way: int
) -> tuple[int, int]:
    """The start and the length of an upper vertex's trail."""
    piece = routes.homes[vertex]
    length = routes.above[piece] + tree.pivots[piece]
    return shortcuts.starts[piece] + (
        way * tree.pivots[piece] + routes.places[vertex]
    ) * length, length


@inline
def floors_of(tree: Hierarchy, routes: Routes, floors: SegmentBounds, vertex: int, way: int) -> int:
    piece = routes.homes[vertex]
    count = (routes.above[piece] + tree.pivots[piece] + SEGMENT - 1) // SEGMENT
    return floors.starts[piece] + (way * tree.pivots[piece] + routes.places[vertex]) * count


@kernel
def _extend(
    tables: Tables,
    routes: Routes,
    shortcuts: AncestorLabels,
    step: tuple[int, ...],
    gathered: Numbers,
    panel: Numbers,
) -> None:
    """A range of the columns of one way's trails of a piece. The first also fills its own."""
    (piece, way, left, width), tree, trails = step, tables.tree, shortcuts.trails
    size, pivots, above = int64(tree.sizes[piece]), int64(tree.pivots[piece]), routes.above[piece]
    front, infinite = tree.fronts[tree.starts[piece] :], infinity(trails)
    for j in range(size - pivots):
        start, length = trail_of(tree, routes, shortcuts, int64(front[pivots + j]), way)
        for at in range(left, left + width):
            entry = trails[unsigned(start + at)] if at < length else infinite
            gathered[unsigned(j * width + at - left)] = entry
    own, length = trail_of(tree, routes, shortcuts, int64(front[0]), way)
    row = row_at(tables, piece, way, 0)
    for i in range(pivots):
        for at in range(left, left + width):
            trails[unsigned(own + i * length + at)] = infinite
        for at in range(0 if left else pivots):
            trails[own + i * length + above + at] = tables.rows[row + i * size + at]
    lowered, rows = (trails, (own + left, length)), (tables.rows, (row + pivots, size))
    relax_product(
        lowered, rows, (gathered, (int64(0), width)), (pivots, width, size - pivots), panel
    )
    for i in range(pivots):
        for at in range(own + i * length + left, own + i * length + left + width):
            if not is_near(trails, trails[unsigned(at)]):
                trails[unsigned(at)] = infinite


def _half(value: Number) -> Number:
    return value // 2


@by_type(_half)
def _choose_half(value: Any) -> Any:
    if isinstance(value, types.Float):
        return _half
    return lambda value: value >> 1  # wide integers have no division


@kernel
def _lay_floors(
    index: tuple[Tables, Routes, AncestorLabels, SegmentBounds],
    piece: int,
    levelled: bool,
    offsets: Numbers,
) -> None:
    tables, routes, shortcuts, floors = index
    tree, trails, infinite, above = tables.tree, shortcuts.trails, infinity(offsets), piece
    pivots = tree.fronts[tree.starts[piece] : tree.starts[piece] + tree.pivots[piece]]
    for vertex in pivots:
        out = trails[trail_of(tree, routes, shortcuts, int64(vertex), int64(OUT))[0]]
        into = trails[trail_of(tree, routes, shortcuts, int64(vertex), int64(IN))[0]]
        known = levelled and out != infinite and into != infinite
        floors.offsets[vertex] = _half(into - out) if known else as_item(offsets, 0)
    while above >= 0:
        for at in range(tree.pivots[above]):
            offsets[routes.above[above] + at] = floors.offsets[tree.fronts[tree.starts[above] + at]]
        above = int64(routes.parents[above])
    for way in range(2):
        for vertex in pivots:
            start, length = trail_of(tree, routes, shortcuts, int64(vertex), way)
            place = floors_of(tree, routes, floors, int64(vertex), way)
            for left in range(0, length, SEGMENT):
                least = infinite
                for at in range(left, min(left + SEGMENT, length)):
                    entry, offset = trails[unsigned(start + at)], offsets[unsigned(at)]
                    level = entry - offset if way == OUT else entry + offset
                    least = level if level < least and entry != infinite else least
                floors.values[place + left // SEGMENT] = least


class AncestorLabelBuilder:
    """Shortcuts, and the work that is left to bring them up to date."""

    def __init__(
        self, tables: Tables, routes: Routes, stored: AncestorLabels | None = None
    ) -> None:
        tree, starts = tables.tree, no_shortcuts(tables).starts
        self.pieces = np.flatnonzero(stored.starts >= 0) if stored else upper_pieces(tables, routes)
        entries, pivots = trail_entries(tree, routes)[self.pieces], tree.pivots[self.pieces]
        starts[self.pieces] = np.cumsum(entries) - entries
        self.whole = stored or AncestorLabels(starts, empty_like(tables.rows, int(entries.sum())))
        self.ready = AncestorLabels(no_shortcuts(tables).starts, self.whole.trails)
        counts = 2 * pivots * ((routes.above[self.pieces] + pivots + SEGMENT - 1) // SEGMENT)
        numbers = (empty_like(tables.rows, size) for size in (int(counts.sum()), len(routes.homes)))
        self.floors = SegmentBounds(np.zeros_like(starts), *numbers)
        self.floors.starts[self.pieces] = np.cumsum(counts) - counts
        self.work = int(entries @ (tree.sizes[self.pieces] - pivots))
        self._tables, self._routes, self._turn = tables, routes, threading.Lock()
        self._step_work = (
            4 * int(tree.sizes.max()) ** 2
        )  # less than a query with no shortcuts takes
        self._scale, self._filled = Scale(0), stored is not None
        self.pending: list[list[Any]] = []
        """Groups of steps that do not depend on one another, the next last."""

    def _extend(self, *step: int) -> None:
        piece, _, _, width = step
        gathered = empty_like(self.whole.trails, len(self._tables.tree.boundary(piece)) * width)
        _extend(self._tables, self._routes, self.whole, step, gathered, new_panel(gathered))

    def _publish(self, piece: int) -> None:
        like, (bits, *_, round_off) = self.whole.trails, self._scale
        levelled = bits <= 48 and not round_off if is_float(like) else bits + 2 <= room_in(like)
        offsets = empty_like(like, int(self._routes.above[piece] + self._tables.tree.pivots[piece]))
        _lay_floors((self._tables, self._routes, self.whole, self.floors), piece, levelled, offsets)
        self.ready.starts[piece] = self.whole.starts[piece]

    def _steps(self, piece: int) -> Iterator[Any]:
        tree, above = self._tables.tree, int(self._routes.above[piece])
        pivots, side = int(tree.pivots[piece]), len(tree.boundary(piece))
        width = max(self._step_work // max(pivots * side, 1) // 8, 1) * 8
        for way in (OUT, IN) if pivots and not self._filled else ():
            for left in range(0, max(above, 1), width):
                yield partial(self._extend, piece, way, left, min(width, above - left))

    def restart(self, scale: Scale) -> None:
        """No query is under way. The first time, stored trails are taken as they are."""
        self.ready = AncestorLabels(no_shortcuts(self._tables).starts, self.whole.trails)
        self._scale = scale
        groups: list[list[Any]] = []
        depths = self._tables.tree.depths()[self.pieces]
        for depth in np.unique(depths):
            wave = self.pieces[depths == depth].tolist()
            groups.append([step for piece in wave for step in self._steps(piece)])
            groups.append([partial(self._publish, piece) for piece in wave])
        self.pending, self._filled = list(filter(None, groups[::-1])), False

    def advance(self, steps: int) -> None:
        """Unless another thread is at it."""
        if self._turn.acquire(blocking=False):
            try:
                while self.pending and (steps := steps - 1) >= 0:
                    (group := self.pending[-1])[-1]()
                    (group if len(group) > 1 else self.pending).pop()
            finally:
                self._turn.release()

    def finish(self, job: Job) -> None:
        with self._turn:
            job.begin("building shortcuts", sum(map(len, self.pending)))
            try:
                while self.pending:
                    for _ in job.map(lambda step: step(), self.pending[-1]):
                        job.advance(1)
                    self.pending.pop()
            finally:
                job.wait()
