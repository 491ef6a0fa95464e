"""What a search in machine numbers runs on: listed arcs, or the cells of a raster.

Kernels reach either through the three functions here, which compile to plain indexing.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from planarsp.graph.rasters import Raster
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


Ground: TypeAlias = Listed | Lattice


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


def slots_of(ground: Ground, tail: int) -> tuple[int, int, int]:
    """In a kernel: a vertex's first slot, the number of its slots, and a mask of closed ones."""
    raise NotImplementedError("compiled only")


def arc_in(ground: Ground, tail: int, slots: tuple[int, int, int], way: int) -> tuple[int, float]:
    """In a kernel, the head and the weight of a slot. The weight is NaN or inf if it is no arc."""
    raise NotImplementedError("compiled only")


def look_ahead(ground: Ground, labels: Array, far: int, near: int, next_up: int) -> None:
    """In a kernel, start to fetch what the scans of three waiting vertices will read."""
    raise NotImplementedError("compiled only")


@by_type(slots_of)
def _slots_of(ground: Any, tail: Any) -> Any:
    def listed(ground: Listed, tail: int) -> tuple[int, int, int]:
        start = int64(ground.first[unsigned(tail)])
        return start, ground.first[unsigned(tail + 1)] - start, int64(0)

    def lattice(ground: Lattice, tail: int) -> tuple[int, int, int]:
        (top, bottom, left, right), columns = ground.sides, ground.columns
        column = int64(unsigned(tail) % unsigned(columns))
        closed = top * (tail < columns) | bottom * (tail + columns >= len(ground.costs))
        closed |= left * (column == 0) | right * (column == columns - 1)
        return tail * len(ground.steps), len(ground.steps), closed

    return listed if ground.instance_class is Listed else lattice


@by_type(arc_in)
def _arc_in(ground: Any, tail: Any, slots: Any, way: Any) -> Any:
    def listed(ground: Listed, tail: int, slots: Any, way: int) -> tuple[int, float]:
        slot = unsigned(slots[0] + way)
        return int64(ground.heads[slot]), ground.weights[slot]

    def lattice(ground: Lattice, tail: int, slots: Any, way: int) -> tuple[int, float]:
        start, ways, closed = slots
        if closed >> way & 1:
            return tail, np.nan
        head = tail + ground.offsets[unsigned(way)]
        if len(ground.table):
            slot = head * ways + (way ^ ways >> 1) if ground.backward else start + way
            return head, ground.table[unsigned(slot)]
        mean = (ground.costs[unsigned(tail)] + ground.costs[unsigned(head)]) / 2
        return head, mean * ground.steps[unsigned(way)]

    return listed if ground.instance_class is Listed else lattice


@by_type(look_ahead)
def _look_ahead(ground: Any, labels: Any, far: Any, near: Any, next_up: Any) -> Any:
    def listed(ground: Listed, labels: Array, far: int, near: int, next_up: int) -> None:
        first, heads, weights = ground
        prefetch(first, far)
        prefetch(heads, first[unsigned(near)])
        prefetch(weights, first[unsigned(near)])
        prefetch(weights, first[unsigned(near + 1)] - 1)
        for slot in range(first[unsigned(next_up)], first[unsigned(next_up + 1)]):
            prefetch(labels, heads[unsigned(slot)])

    def lattice(ground: Lattice, labels: Array, far: int, near: int, next_up: int) -> None:
        above, below = near - ground.columns, near + ground.columns
        prefetch(labels, above)
        prefetch(labels, below)
        if len(ground.table):
            prefetch(ground.table, near * len(ground.steps))
        else:
            prefetch(ground.costs, above)
            prefetch(ground.costs, near)
            prefetch(ground.costs, below)

    return listed if ground.instance_class is Listed else lattice
