"""What a search in float64 runs on: listed arcs, or the cells of a raster.

Kernels reach either through the functions here, which compile to plain indexing. A *way* is the
number of a slot among those of its tail. In a raster every cell has the same ways, one for each
direction, and the second half of them are the opposites of the first.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from planarsp.graph.raster.raster import Raster
from planarsp.runtime.jit import Array, by_type, inline, int64, prefetch, unsigned

# Entries of `BatteryArcs.bounds`.
_FULL, _EMPTY, _NEAREST_TO_EMPTY = range(3)


class CsrArcs(NamedTuple):
    """Listed arcs. Those of a tail are in the slots from `first[tail]` up to `first[tail + 1]`."""

    first: Array
    heads: Array
    weights: Array
    """float64, by slot."""


class GridArcs(NamedTuple):
    """The arcs between neighbouring cells of a raster, which are computed and not stored."""

    costs: Array
    """The value of each cell, row by row."""
    table: Array
    """The weight in each slot. If it is empty, weights come from the costs."""
    offsets: Array
    """For each way, the head's number less the tail's."""
    steps: Array
    """For each way, the distance between the centres of the two cells."""
    sides: tuple[int, int, int, int]
    """Masks of the ways that leave by the top, the bottom, the left and the right."""
    columns: int
    backward: bool
    """Whether a slot stands for the arc that comes in by its way."""


class BatteryArcs(NamedTuple):
    """Listed arcs, where a vertex's label stays between two offsets from its potential."""

    first: Array
    heads: Array
    weights: Array
    potentials: Array
    bounds: Array
    """The offset to which a label is raised, the one past which it is refused, and the least
    gap so far between a label and the second."""


ArcView: TypeAlias = CsrArcs | GridArcs | BatteryArcs


class OutSlots(NamedTuple):
    """The slots of one tail, which are consecutive."""

    start: int
    degree: int
    closed: int
    """A mask with a bit for each way that leads off the raster."""


def grid_arcs_of(raster: Raster) -> GridArcs:
    rows_moved, columns_moved = raster.moves.T
    bits = 1 << np.arange(raster.ways)
    top = int(bits @ (rows_moved < 0))
    bottom = int(bits @ (rows_moved > 0))
    left = int(bits @ (columns_moved < 0))
    right = int(bits @ (columns_moved > 0))
    return GridArcs(
        costs=raster.values.ravel(),
        table=np.empty(0) if raster.table is None else raster.table.ravel(),
        offsets=raster.offsets,
        steps=raster.steps,
        sides=(top, bottom, left, right),
        columns=raster.values.shape[1],
        backward=False,
    )


# Each function below has a body for each kind of view. Compiled code chooses by the type,
# at no cost when it runs.


def slots_of(arc_view: ArcView, tail: int) -> OutSlots:
    """Return the slots of a vertex, in a kernel."""
    if isinstance(arc_view, GridArcs):
        return _slots_of_cell(arc_view, tail)
    return _listed_slots(arc_view, tail)


@by_type(slots_of)
def _choose_slots(arc_view: Any, tail: Any) -> Any:
    return _slots_of_cell if arc_view.instance_class is GridArcs else _listed_slots


def _listed_slots(arc_view: CsrArcs | BatteryArcs, tail: int) -> OutSlots:
    start = int64(arc_view.first[unsigned(tail)])
    degree = arc_view.first[unsigned(tail + 1)] - start
    return OutSlots(start, degree, int64(0))


def _slots_of_cell(arc_view: GridArcs, tail: int) -> OutSlots:
    top, bottom, left, right = arc_view.sides
    columns = arc_view.columns
    column = int64(unsigned(tail) % unsigned(columns))
    on_top = tail < columns
    on_bottom = tail + columns >= len(arc_view.costs)
    on_left = column == 0
    on_right = column == columns - 1
    # This runs for every scan, so it multiplies by the conditions instead of branching on them.
    closed = top * on_top | bottom * on_bottom | left * on_left | right * on_right
    ways = len(arc_view.steps)
    return OutSlots(tail * ways, ways, closed)


def arc_in(arc_view: ArcView, tail: int, slots: OutSlots, way: int) -> tuple[int, float]:
    """Return a slot's head and weight, in a kernel. The weight is NaN or inf if it is no arc."""
    if isinstance(arc_view, GridArcs):
        return _arc_of_cell(arc_view, tail, slots, way)
    return _listed_arc(arc_view, tail, slots, way)


@by_type(arc_in)
def _choose_arc(arc_view: Any, tail: Any, slots: Any, way: Any) -> Any:
    return _arc_of_cell if arc_view.instance_class is GridArcs else _listed_arc


def _listed_arc(
    arc_view: CsrArcs | BatteryArcs, tail: int, slots: OutSlots, way: int
) -> tuple[int, float]:
    slot = unsigned(slots.start + way)
    return int64(arc_view.heads[slot]), arc_view.weights[slot]


@inline
def _opposite(way: int, ways: int) -> int:
    """Return the way in the opposite direction. The number of ways is a power of two."""
    return way ^ (ways >> 1)


def _arc_of_cell(arc_view: GridArcs, tail: int, slots: OutSlots, way: int) -> tuple[int, float]:
    start, ways, closed = slots
    if (closed >> way) & 1:
        return tail, np.nan
    head = tail + arc_view.offsets[unsigned(way)]
    if len(arc_view.table):
        slot = head * ways + _opposite(way, ways) if arc_view.backward else start + way
        return head, arc_view.table[unsigned(slot)]
    mean = (arc_view.costs[unsigned(tail)] + arc_view.costs[unsigned(head)]) / 2
    return head, mean * arc_view.steps[unsigned(way)]


def look_ahead(arc_view: ArcView, labels: Array, far: int, near: int, next_up: int) -> None:
    """Start to fetch what the scans of three waiting vertices will read, in a kernel."""


@by_type(look_ahead)
def _choose_look_ahead(arc_view: Any, labels: Any, far: Any, near: Any, next_up: Any) -> Any:
    return _fetch_cells if arc_view.instance_class is GridArcs else _fetch_listed


def _fetch_listed(arc_view: CsrArcs, labels: Array, far: int, near: int, next_up: int) -> None:
    first = arc_view.first
    heads = arc_view.heads
    weights = arc_view.weights
    prefetch(first, far)
    prefetch(heads, first[unsigned(near)])
    prefetch(weights, first[unsigned(near)])
    prefetch(weights, first[unsigned(near + 1)] - 1)
    for slot in range(first[unsigned(next_up)], first[unsigned(next_up + 1)]):
        prefetch(labels, heads[unsigned(slot)])


def _fetch_cells(arc_view: GridArcs, labels: Array, far: int, near: int, next_up: int) -> None:
    above = near - arc_view.columns
    below = near + arc_view.columns
    prefetch(labels, above)
    prefetch(labels, below)
    if len(arc_view.table):
        prefetch(arc_view.table, near * len(arc_view.steps))
    else:
        prefetch(arc_view.costs, above)
        prefetch(arc_view.costs, near)
        prefetch(arc_view.costs, below)


def admitted(arc_view: ArcView, head: int, offer: float, low: float) -> tuple[float, float]:
    """Return the pair of floats that an offer gives as a label, in a kernel.

    Only a battery changes the offer. If it refuses the offer, the first float is NaN.
    """
    if isinstance(arc_view, BatteryArcs):
        return _within_bounds(arc_view, head, offer, low)
    return offer, low


@by_type(admitted)
def _choose_admitted(arc_view: Any, head: Any, offer: Any, low: Any) -> Any:
    if arc_view.instance_class is BatteryArcs:
        return _within_bounds
    return lambda arc_view, head, offer, low: (offer, low)


def _within_bounds(
    arc_view: BatteryArcs, head: int, offer: float, low: float
) -> tuple[float, float]:
    potential = arc_view.potentials[unsigned(head)]
    bounds = arc_view.bounds
    floor = potential + bounds[_FULL]
    charge = potential + bounds[_EMPTY] - offer
    if abs(charge) < bounds[_NEAREST_TO_EMPTY]:
        bounds[_NEAREST_TO_EMPTY] = abs(charge)
    if not charge >= 0:
        return np.nan, 0.0
    if offer <= floor:
        return floor, 0.0
    return offer, low
