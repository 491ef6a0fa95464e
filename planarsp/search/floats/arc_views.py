"""What a search in machine numbers runs on: listed arcs, or the cells of a raster.

Kernels reach either through the functions here, which compile to plain indexing.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from planarsp.graph.raster.raster import Raster
from planarsp.runtime.jit import Array, by_type, int64, prefetch, unsigned


class Listed(NamedTuple):
    first: Array
    heads: Array
    weights: Array
    """float64, by slot."""


class Lattice(NamedTuple):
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


class Bounded(NamedTuple):
    """Listed arcs, where a vertex's label stays between two offsets from its height."""

    first: Array
    heads: Array
    weights: Array
    heights: Array
    bounds: Array
    """The offset to which a label is raised, the one past which it is refused, and the least
    gap so far between a label and the second."""


Ground: TypeAlias = Listed | Lattice | Bounded


def lattice_of(raster: Raster) -> Lattice:
    down, right = raster.moves.T
    bits = 1 << np.arange(raster.ways)
    top, bottom, left, rest = (
        int(bits @ way) for way in (down < 0, down > 0, right < 0, right > 0)
    )
    table = np.empty(0) if raster.table is None else raster.table.ravel()
    sides, columns = (top, bottom, left, rest), raster.values.shape[1]
    return Lattice(
        raster.values.ravel(), table, raster.offsets, raster.steps, sides, columns, False
    )


# Each function below has a body for each kind of ground. Compiled code chooses by the type,
# at no cost when it runs.


def slots_of(ground: Ground, tail: int) -> tuple[int, int, int]:
    """In a kernel: a vertex's first slot, the number of its slots, and a mask of closed ones."""
    if isinstance(ground, Lattice):
        return _slots_of_cell(ground, tail)
    return _listed_slots(ground, tail)


@by_type(slots_of)
def _choose_slots(ground: Any, tail: Any) -> Any:
    return _slots_of_cell if ground.instance_class is Lattice else _listed_slots


def _listed_slots(ground: Listed | Bounded, tail: int) -> tuple[int, int, int]:
    start = int64(ground.first[unsigned(tail)])
    return start, ground.first[unsigned(tail + 1)] - start, int64(0)


def _slots_of_cell(ground: Lattice, tail: int) -> tuple[int, int, int]:
    top, bottom, left, right = ground.sides
    columns = ground.columns
    column = int64(unsigned(tail) % unsigned(columns))
    closed = top * (tail < columns) | bottom * (tail + columns >= len(ground.costs))
    closed |= left * (column == 0) | right * (column == columns - 1)
    return tail * len(ground.steps), len(ground.steps), closed


def arc_in(ground: Ground, tail: int, slots: tuple[int, int, int], way: int) -> tuple[int, float]:
    """In a kernel, the head and the weight of a slot. The weight is NaN or inf if it is no arc."""
    if isinstance(ground, Lattice):
        return _arc_of_cell(ground, tail, slots, way)
    return _listed_arc(ground, tail, slots, way)


@by_type(arc_in)
def _choose_arc(ground: Any, tail: Any, slots: Any, way: Any) -> Any:
    return _arc_of_cell if ground.instance_class is Lattice else _listed_arc


def _listed_arc(ground: Listed | Bounded, tail: int, slots: Any, way: int) -> tuple[int, float]:
    slot = unsigned(slots[0] + way)
    return int64(ground.heads[slot]), ground.weights[slot]


def _arc_of_cell(ground: Lattice, tail: int, slots: Any, way: int) -> tuple[int, float]:
    start, ways, closed = slots
    if closed >> way & 1:
        return tail, np.nan
    head = tail + ground.offsets[unsigned(way)]
    if len(ground.table):
        slot = head * ways + (way ^ ways >> 1) if ground.backward else start + way
        return head, ground.table[unsigned(slot)]
    mean = (ground.costs[unsigned(tail)] + ground.costs[unsigned(head)]) / 2
    return head, mean * ground.steps[unsigned(way)]


def look_ahead(ground: Ground, labels: Array, far: int, near: int, next_up: int) -> None:
    """In a kernel, start to fetch what the scans of three waiting vertices will read."""


@by_type(look_ahead)
def _choose_look_ahead(ground: Any, labels: Any, far: Any, near: Any, next_up: Any) -> Any:
    return _fetch_cells if ground.instance_class is Lattice else _fetch_listed


def _fetch_listed(ground: Listed, labels: Array, far: int, near: int, next_up: int) -> None:
    first, heads, weights = ground.first, ground.heads, ground.weights
    prefetch(first, far)
    prefetch(heads, first[unsigned(near)])
    prefetch(weights, first[unsigned(near)])
    prefetch(weights, first[unsigned(near + 1)] - 1)
    for slot in range(first[unsigned(next_up)], first[unsigned(next_up + 1)]):
        prefetch(labels, heads[unsigned(slot)])


def _fetch_cells(ground: Lattice, labels: Array, far: int, near: int, next_up: int) -> None:
    above = near - ground.columns
    below = near + ground.columns
    prefetch(labels, above)
    prefetch(labels, below)
    if len(ground.table):
        prefetch(ground.table, near * len(ground.steps))
    else:
        prefetch(ground.costs, above)
        prefetch(ground.costs, near)
        prefetch(ground.costs, below)


def admitted(ground: Ground, head: int, offer: float, dropped: float) -> tuple[float, float]:
    """In a kernel, the two parts of the label that an offer gives. NaN if it is refused."""
    if isinstance(ground, Bounded):
        return _within_bounds(ground, head, offer, dropped)
    return offer, dropped


@by_type(admitted)
def _choose_admitted(ground: Any, head: Any, offer: Any, dropped: Any) -> Any:
    if ground.instance_class is Bounded:
        return _within_bounds
    return lambda ground, head, offer, dropped: (offer, dropped)


def _within_bounds(ground: Bounded, head: int, offer: float, dropped: float) -> tuple[float, float]:
    height = ground.heights[unsigned(head)]
    bounds = ground.bounds
    floor = height + bounds[0]
    room = height + bounds[1] - offer
    if abs(room) < bounds[2]:
        bounds[2] = abs(room)
    if not room >= 0:
        return np.nan, 0.0
    return (floor, 0.0) if offer <= floor else (offer, dropped)
