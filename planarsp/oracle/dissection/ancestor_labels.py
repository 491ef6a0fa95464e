"""Finished upward searches from the pivots near the root, where a query's time would otherwise go.

The *ancestor distances* of a vertex are those between it and the pivots of its home and of its
home's ancestors, listed from the root down. The *labelled* pieces store them for their pivots. A
query then searches only up to the first labelled piece, and takes the rest from the rows of the few
boundary vertices there.

Nearly any change of weights outdates them all. So they are built apart from the tables, from the
top down and in small steps, and queries use those that are ready. The invariant is that the
ancestors of a piece that is ready are ready too.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import types

from planarsp.graph.numbers import Scale
from planarsp.minplus.product import new_panel, relax_product
from planarsp.oracle.dissection.tables import IN, OUT, Tables, first_row
from planarsp.oracle.lengths import is_float
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array, by_type, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import (
    Number,
    Numbers,
    as_item,
    empty_like,
    infinity,
    is_clearly_finite,
    room_in,
)

SEGMENT = 32
"""How many consecutive ancestor distances share one lower bound."""
SHARE = 0.65
"""The size of the labels, at most, beside that of the tables' rows."""
FLOAT_BITS_WITH_POTENTIALS = 48
"""The most bits that integer lengths in float64 may have, if potentials are to be added exactly."""
_BITS_FOR_POTENTIALS = 2  # that integer types must have to spare for the same purpose
_COLUMN_MULTIPLE = 8  # of the width of a step

_Step: TypeAlias = Callable[[], None]


class Routes(NamedTuple):
    """The way from each vertex to the root."""

    homes: Array
    """The piece of which each vertex is a pivot."""
    places: Array
    """The index of each vertex in its home's front."""
    parents: Array
    """The parent of each piece, or -1."""
    pivots_above: Array
    """How many pivots a piece's proper ancestors have: where its own go in ancestor distances."""


def routes_of(tree: Hierarchy) -> Routes:
    homes, places = tree.homes()
    return Routes(homes, places, tree.parents(), tree.sums_above(tree.pivots))


class AncestorLabels(NamedTuple):
    """The ancestor distances of the labelled pieces' pivots."""

    starts: Array
    """Where each piece's rows start, one for each direction and pivot; -1 if it is not labelled."""
    distances: Numbers


class SegmentBounds(NamedTuple):
    """The least entry of each segment of each row of labels, by which a query skips most."""

    starts: Array
    """Where each labelled piece's rows of bounds start. They are in the order of its labels."""
    values: Numbers
    potentials: Numbers
    """By vertex. Taken from the entries going out and added to those coming in, they cancel the
    slopes that negative weights come from, which would make the bounds loose."""


def _none_labelled(tables: Tables) -> Array:
    """Return the `starts` of labels that no piece has."""
    return np.full(len(tables.tree.ends), -1, np.int64)


def label_sizes(tree: Hierarchy, routes: Routes) -> Array:
    """Return how many entries the labels of each piece would have."""
    return 2 * tree.pivots * (routes.pivots_above + tree.pivots)


def _pieces_to_label(tables: Tables, routes: Routes) -> Array:
    """Return the pieces with the most descendants, as many as fit. They include their ancestors."""
    ends = tables.tree.ends
    subtree_sizes = ends - np.arange(len(ends))
    order = np.argsort(-subtree_sizes, kind="stable")
    total_sizes = np.cumsum(label_sizes(tables.tree, routes)[order])
    return order[total_sizes <= SHARE * len(tables.rows)]


@inline
def segment_count(row_size: Any) -> Any:
    """Return how many segments cover a row, or each of an array of rows."""
    return (row_size + SEGMENT - 1) // SEGMENT


@inline
def label_row(
    tree: Hierarchy, routes: Routes, labels: AncestorLabels, vertex: int, direction: int
) -> tuple[int, int]:
    """Return the start and the size of a labelled vertex's row of ancestor distances."""
    piece = routes.homes[vertex]
    size = routes.pivots_above[piece] + tree.pivots[piece]
    row = direction * tree.pivots[piece] + routes.places[vertex]
    return labels.starts[piece] + row * size, size


@inline
def bounds_row(
    tree: Hierarchy, routes: Routes, bounds: SegmentBounds, vertex: int, direction: int
) -> int:
    """Return the start of a labelled vertex's row of bounds."""
    piece = routes.homes[vertex]
    size = segment_count(routes.pivots_above[piece] + tree.pivots[piece])
    row = direction * tree.pivots[piece] + routes.places[vertex]
    return bounds.starts[piece] + row * size


@kernel
def _fill_columns(
    tables: Tables,
    routes: Routes,
    labels: AncestorLabels,
    step: tuple[int, int, int, int],
    gathered: Numbers,
    panel: Numbers,
) -> None:
    """Fill in `width` columns, from `left`, of a piece's labels in one direction.

    They are the product of the piece's table with the labels of its boundary. The first step also
    copies the columns of the piece's own pivots from its table.
    """
    piece, direction, left, width = step
    tree = tables.tree
    distances = labels.distances
    infinite = infinity(distances)
    size = int64(tree.sizes[piece])
    pivots = int64(tree.pivots[piece])
    above = routes.pivots_above[piece]
    front = tree.fronts[tree.starts[piece] :]
    for j in range(size - pivots):
        start, row_size = label_row(tree, routes, labels, int64(front[pivots + j]), direction)
        for at in range(left, left + width):
            entry = distances[unsigned(start + at)] if at < row_size else infinite
            gathered[unsigned(j * width + at - left)] = entry

    start, row_size = label_row(tree, routes, labels, int64(front[0]), direction)
    table = first_row(tables, piece, direction)
    for i in range(pivots):
        row = start + i * row_size
        for at in range(left, left + width):
            distances[unsigned(row + at)] = infinite
        if left == 0:
            for at in range(pivots):
                distances[row + above + at] = tables.rows[table + i * size + at]

    columns = (distances, (start + left, row_size))
    to_boundary = (tables.rows, (table + pivots, size))
    from_boundary = (gathered, (int64(0), width))
    relax_product(columns, to_boundary, from_boundary, (pivots, width, size - pivots), panel)
    for i in range(pivots):
        first_entry = start + i * row_size + left
        for at in range(first_entry, first_entry + width):
            if not is_clearly_finite(distances, distances[unsigned(at)]):
                distances[unsigned(at)] = infinite


def _half(value: Number) -> Number:
    return value // 2


@by_type(_half)
def _choose_half(value: Any) -> Any:
    if isinstance(value, types.Float):
        return _half
    return lambda value: value >> 1  # wide integers have no division


@kernel
def _fill_bounds(
    index: tuple[Tables, Routes, AncestorLabels, SegmentBounds],
    piece: int,
    use_potentials: bool,
    potentials: Numbers,
) -> None:
    """Find the potentials and the bounds of a piece's pivots, whose labels are finished.

    `potentials` is scratch space, with an entry for each column of those labels.
    """
    tables, routes, labels, bounds = index
    tree = tables.tree
    distances = labels.distances
    infinite = infinity(potentials)
    pivots = tree.fronts[tree.starts[piece] : tree.starts[piece] + tree.pivots[piece]]
    # A potential is the mean of two: the distance from the topmost pivot, and minus that to it.
    for vertex in pivots:
        out_row, _ = label_row(tree, routes, labels, int64(vertex), int64(OUT))
        in_row, _ = label_row(tree, routes, labels, int64(vertex), int64(IN))
        to_top = distances[out_row]
        from_top = distances[in_row]
        if use_potentials and to_top != infinite and from_top != infinite:
            bounds.potentials[vertex] = _half(from_top - to_top)
        else:
            bounds.potentials[vertex] = as_item(potentials, 0)

    ancestor = piece
    while ancestor >= 0:
        for at in range(tree.pivots[ancestor]):
            pivot = tree.fronts[tree.starts[ancestor] + at]
            potentials[routes.pivots_above[ancestor] + at] = bounds.potentials[pivot]
        ancestor = int64(routes.parents[ancestor])

    for direction in range(2):
        for vertex in pivots:
            start, size = label_row(tree, routes, labels, int64(vertex), direction)
            first_bound = bounds_row(tree, routes, bounds, int64(vertex), direction)
            for left in range(0, size, SEGMENT):
                least = infinite
                for at in range(left, min(left + SEGMENT, size)):
                    entry = distances[unsigned(start + at)]
                    potential = potentials[unsigned(at)]
                    reduced = entry - potential if direction == OUT else entry + potential
                    least = reduced if reduced < least and entry != infinite else least
                bounds.values[first_bound + left // SEGMENT] = least


def _new_labels(tables: Tables, pieces: Array, sizes: Array) -> AncestorLabels:
    """Allocate the labels of these pieces, which have these sizes."""
    starts = _none_labelled(tables)
    starts[pieces] = np.cumsum(sizes) - sizes
    return AncestorLabels(starts, empty_like(tables.rows, int(sizes.sum())))


def _new_bounds(tables: Tables, routes: Routes, pieces: Array) -> SegmentBounds:
    """Allocate the bounds of these pieces."""
    pivots = tables.tree.pivots[pieces]
    sizes = 2 * pivots * segment_count(routes.pivots_above[pieces] + pivots)
    starts = np.zeros(len(tables.tree.ends), np.int64)
    starts[pieces] = np.cumsum(sizes) - sizes
    values = empty_like(tables.rows, int(sizes.sum()))
    return SegmentBounds(starts, values, empty_like(tables.rows, len(routes.homes)))


class AncestorLabelBuilder:
    """Ancestor labels, and the work that is left to bring them up to date.

    Attributes
    ----------
    pieces
        The pieces that are to be labelled.
    labels
        The labels of all of them, which are right once nothing is `pending`.
    ready
        The same distances, with `starts` only for the pieces that queries may use now.
    bounds
        The bounds, which are right for those pieces.
    work
        The relaxations that it takes to build all the labels.
    pending
        Groups of steps that do not depend on one another, the next last.
    """

    def __init__(
        self, tables: Tables, routes: Routes, stored: AncestorLabels | None = None
    ) -> None:
        tree = tables.tree
        if stored is None:
            self.pieces = _pieces_to_label(tables, routes)
        else:
            self.pieces = np.flatnonzero(stored.starts >= 0)
        sizes = label_sizes(tree, routes)[self.pieces]
        self.labels = _new_labels(tables, self.pieces, sizes) if stored is None else stored
        self.ready = AncestorLabels(_none_labelled(tables), self.labels.distances)
        self.bounds = _new_bounds(tables, routes, self.pieces)
        boundary_sizes = tree.sizes[self.pieces] - tree.pivots[self.pieces]
        self.work = int(sizes @ boundary_sizes)
        self.pending: list[list[_Step]] = []
        self._tables = tables
        self._routes = routes
        self._lock = threading.Lock()
        # This is less than a query takes with no labels.
        self._step_work = 4 * int(tree.sizes.max()) ** 2
        self._scale = Scale(0)
        self._has_stored_distances = stored is not None

    def _fill_step(self, piece: int, direction: int, left: int, width: int) -> None:
        boundary_size = len(self._tables.tree.boundary(piece))
        gathered = empty_like(self.labels.distances, boundary_size * width)
        step = (piece, direction, left, width)
        _fill_columns(self._tables, self._routes, self.labels, step, gathered, new_panel(gathered))

    def _can_use_potentials(self) -> bool:
        """Return whether adding potentials to the distances is exact."""
        like = self.labels.distances
        if is_float(like):
            return self._scale.bits <= FLOAT_BITS_WITH_POTENTIALS and self._scale.exact
        return self._scale.bits + _BITS_FOR_POTENTIALS <= room_in(like)

    def _publish(self, piece: int) -> None:
        """Find the bounds of a piece whose labels are finished, and let queries use it."""
        row_size = int(self._routes.pivots_above[piece] + self._tables.tree.pivots[piece])
        potentials = empty_like(self.labels.distances, row_size)
        index = (self._tables, self._routes, self.labels, self.bounds)
        _fill_bounds(index, piece, self._can_use_potentials(), potentials)
        self.ready.starts[piece] = self.labels.starts[piece]

    def _fill_steps(self, piece: int) -> Iterator[_Step]:
        """Yield the steps that fill in a piece's labels, each of about `_step_work`."""
        tree = self._tables.tree
        pivots = int(tree.pivots[piece])
        if not pivots or self._has_stored_distances:
            return
        above = int(self._routes.pivots_above[piece])
        column_work = max(pivots * len(tree.boundary(piece)), 1)
        width = max(self._step_work // column_work // _COLUMN_MULTIPLE, 1) * _COLUMN_MULTIPLE
        for direction in (OUT, IN):
            # With no pivot above, one step is still needed, for the piece's own columns.
            for left in range(0, max(above, 1), width):
                yield partial(self._fill_step, piece, direction, left, min(width, above - left))

    def restart(self, scale: Scale) -> None:
        """Mark all labels as out of date, and list the steps. No query may be under way.

        The first time, stored distances are taken as they are, and only bounds are computed.
        """
        self.ready = AncestorLabels(_none_labelled(self._tables), self.labels.distances)
        self._scale = scale
        groups: list[list[_Step]] = []
        depths = self._tables.tree.depths()[self.pieces]
        for depth in np.unique(depths):
            wave = self.pieces[depths == depth].tolist()
            groups.append([step for piece in wave for step in self._fill_steps(piece)])
            groups.append([partial(self._publish, piece) for piece in wave])
        self.pending = [group for group in reversed(groups) if group]
        self._has_stored_distances = False

    def advance(self, steps: int) -> None:
        """Take up to so many steps, unless another thread is taking some."""
        if self._lock.acquire(blocking=False):
            try:
                while self.pending and steps > 0:
                    steps -= 1
                    group = self.pending[-1]
                    step = group[-1]
                    step()  # it is removed only afterwards, so an interrupted step is taken again
                    if len(group) > 1:
                        group.pop()
                    else:
                        self.pending.pop()
            finally:
                self._lock.release()

    def finish(self, job: Job) -> None:
        """Take all the steps that are left, on the job's threads."""
        with self._lock:
            job.begin("building shortcuts", sum(map(len, self.pending)))
            try:
                while self.pending:
                    for _ in job.map(lambda step: step(), self.pending[-1]):
                        job.advance(1)
                    self.pending.pop()
            finally:
                job.wait()
