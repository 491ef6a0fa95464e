"""What a search in machine numbers runs on: listed arcs, or the cells of a raster.

Kernels reach either through the functions here, which compile to plain indexing.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from planarsp.graph.raster.raster import Raster
from planarsp.runtime.jit import Array, by_type, int64, prefetch, unsigned


class CsrArcs(NamedTuple):
    first: Array
    heads: Array
    weights: Array
    """float64, by slot."""


class GridArcs(NamedTuple):
    costs: Array
    table: Array
    """The weight in each slot. If it is empty, weights come from the costs."""
    offsets: Array
    steps: Array
    sides: tuple[int, int, int, int]
    """Masks of the ways that leave by the top, the bottom, the left and the right."""
    columns: int
    backward: bool
    """Whether a slot stands for the arc that comes in by its way."""


class BatteryArcs(NamedTuple):
    """Listed arcs, where a vertex's label stays between two offsets from its height."""

    first: Array
    heads: Array
    weights: Array
    potentials: Array
    bounds: Array
    """The offset to which a label is raised, the one past which it is refused, and the least
    gap so far between a label and the second."""


ArcView: TypeAlias = CsrArcs | GridArcs | BatteryArcs


def grid_arcs_of(raster: Raster) -> GridArcs:
    down, right = raster.moves.T
    bits = 1 << np.arange(raster.ways)
    top, bottom, left, rest = (
        int(bits @ way) for way in (down < 0, down > 0, right < 0, right > 0)
    )
    table = np.empty(0) if raster.table is None else raster.table.ravel()
    sides, columns = (top, bottom, left, rest), raster.values.shape[1]
    return GridArcs(
        raster.values.ravel(), table, raster.offsets, raster.steps, sides, columns, False
    )


# Each function below has a body for each kind of ground. Compiled code chooses by the type,
# at no cost when it runs.


def slots_of(arc_view: ArcView, tail: int) -> tuple[int, int, int]:
    """In a kernel: a vertex's first slot, the number of its slots, and a mask of closed ones."""
    if isinstance(arc_view, GridArcs):
        return _slots_of_cell(arc_view, tail)
    return _listed_slots(arc_view, tail)


@by_type(slots_of)
def _choose_slots(arc_view: Any, tail: Any) -> Any:
    return _slots_of_cell if arc_view.instance_class is GridArcs else _listed_slots


def _listed_slots(arc_view: CsrArcs | BatteryArcs, tail: int) -> tuple[int, int, int]:
    start = int64(arc_view.first[unsigned(tail)])
    return start, arc_view.first[unsigned(tail + 1)] - start, int64(0)


def _slots_of_cell(arc_view: GridArcs, tail: int) -> tuple[int, int, int]:
    top, bottom, left, right = arc_view.sides
    columns = arc_view.columns
    column = int64(unsigned(tail) % unsigned(columns))
    closed = top * (tail < columns) | bottom * (tail + columns >= len(arc_view.costs))
    closed |= left * (column == 0) | right * (column == columns - 1)
    return tail * len(arc_view.steps), len(arc_view.steps), closed


def arc_in(
    arc_view: ArcView, tail: int, slots: tuple[int, int, int], way: int
) -> tuple[int, float]:
    """In a kernel, the head and the weight of a slot. The weight is NaN or inf if it is no arc."""
    if isinstance(arc_view, GridArcs):
        return _arc_of_cell(arc_view, tail, slots, way)
    return _listed_arc(arc_view, tail, slots, way)


@by_type(arc_in)
def _choose_arc(arc_view: Any, tail: Any, slots: Any, way: Any) -> Any:
    return _arc_of_cell if arc_view.instance_class is GridArcs else _listed_arc


def _listed_arc(
    arc_view: CsrArcs | BatteryArcs, tail: int, slots: Any, way: int
) -> tuple[int, float]:
    slot = unsigned(slots[0] + way)
    return int64(arc_view.heads[slot]), arc_view.weights[slot]


def _arc_of_cell(arc_view: GridArcs, tail: int, slots: Any, way: int) -> tuple[int, float]:
    start, ways, closed = slots
    if closed >> way & 1:
        return tail, np.nan
    head = tail + arc_view.offsets[unsigned(way)]
    if len(arc_view.table):
        slot = head * ways + (way ^ ways >> 1) if arc_view.backward else start + way
        return head, arc_view.table[unsigned(slot)]
    mean = (arc_view.costs[unsigned(tail)] + arc_view.costs[unsigned(head)]) / 2
    return head, mean * arc_view.steps[unsigned(way)]


def look_ahead(arc_view: ArcView, labels: Array, far: int, near: int, next_up: int) -> None:
    """In a kernel, start to fetch what the scans of three waiting vertices will read."""


@by_type(look_ahead)
def _choose_look_ahead(arc_view: Any, labels: Any, far: Any, near: Any, next_up: Any) -> Any:
    return _fetch_cells if arc_view.instance_class is GridArcs else _fetch_listed


def _fetch_listed(arc_view: CsrArcs, labels: Array, far: int, near: int, next_up: int) -> None:
    first, heads, weights = arc_view.first, arc_view.heads, arc_view.weights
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


def admitted(arc_view: ArcView, head: int, offer: float, dropped: float) -> tuple[float, float]:
    """In a kernel, the two parts of the label that an offer gives. NaN if it is refused."""
    if isinstance(arc_view, BatteryArcs):
        return _within_bounds(arc_view, head, offer, dropped)
    return offer, dropped


@by_type(admitted)
def _choose_admitted(arc_view: Any, head: Any, offer: Any, dropped: Any) -> Any:
    if arc_view.instance_class is BatteryArcs:
        return _within_bounds
    return lambda arc_view, head, offer, dropped: (offer, dropped)


def _within_bounds(
    arc_view: BatteryArcs, head: int, offer: float, dropped: float
) -> tuple[float, float]:
    height = arc_view.potentials[unsigned(head)]
    bounds = arc_view.bounds
    floor = height + bounds[0]
    room = height + bounds[1] - offer
    if abs(room) < bounds[2]:
        bounds[2] = abs(room)
    if not room >= 0:
        return np.nan, 0.0
    return (floor, 0.0) if offer <= floor else (offer, dropped)
