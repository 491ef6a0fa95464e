"""A raster as a graph whose arcs are not stored.

A cell has a slot for each way out of it. Arcs are numbered by way, and within a way by the
earlier of their two cells, so the order of a cell's slots is that of its arcs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from planarsp.errors import InexactError, InputError, TooLargeError, warn_input
from planarsp.graph.checks import MOST_ARCS, MOST_VERTICES
from planarsp.graph.raster.nodata import cell_values
from planarsp.graph.weights import Weights, arc_weights
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

Weigh: TypeAlias = Callable[[Array, Array, Array], Any]
Window: TypeAlias = tuple[slice, slice]

STRIP = 1 << 16
"""The cells that a pointwise weight function is given at a time."""
_ONWARD = ((0, 1), (1, 0), (1, 1), (1, -1))
_FLOATS = Weights.typed(np.empty(0))
_BYTES_FOR_AN_ARC = 56  # while the arcs are being listed
_BYTES_TO_WEIGH_AN_ARC = 56  # a weight function's three arguments, its result and three temporaries


class _Arcs(NamedTuple):
    """The arcs of one way, from a window of cells to another."""

    way: int
    tails: Window
    heads: Window
    joined: Array
    """Over either window, the mask of the cells that have such an arc."""

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.joined))

    def turned(self, ways: int) -> _Arcs:
        return _Arcs(self.way + ways // 2, self.heads, self.tails, self.joined)

    def name(self, arc: int) -> str:
        """One of them, as a message names it."""
        row, column = np.argwhere(self.joined)[arc].tolist()
        tail, head = (
            (rows.start + row, columns.start + column) for rows, columns in (self.tails, self.heads)
        )
        return f"the arc {tail} -> {head}"


@dataclass(eq=False)
class Raster:
    values: Array
    """float64. A cell that is NaN or inf has no arcs."""
    extent: tuple[float, float]
    """The least and the greatest of the other values."""
    spacing: tuple[float, float]
    ways: int
    table: Array | None = None
    """The weight in each slot, or NaN. Without it, the values are costs for a unit of length."""
    kind: Weights = _FLOATS
    """No weights, of the type that the arcs' weights have."""

    def __getstate__(self) -> dict[str, Any]:
        # Without the cached properties, which another thread may be adding.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def moves(self) -> Array:
        """The change of row and of column for each way."""
        onward = np.array(_ONWARD[: self.ways // 2])
        return np.r_[onward, -onward]

    @cached_property
    def steps(self) -> Array:
        return np.hypot(*(self.moves * self.spacing).T)

    def _pairs(self, way: int, top: int, bottom: int) -> tuple[Window, Window]:
        """The earlier cells, in these rows, of an onward way's arcs, and their later cells."""
        (rows, columns), (down, right) = self.values.shape, _ONWARD[way]
        bottom = max(min(bottom, rows - down), top)
        left, width = int(right < 0), max(columns - abs(right), 0)
        return (
            (slice(top, bottom), slice(left, left + width)),
            (slice(top + down, bottom + down), slice(left + right, left + right + width)),
        )

    def strips(self) -> Iterator[tuple[int, Window, Window]]:
        """Every onward way and its pairs of cells, a few rows at a time."""
        rows, columns = self.values.shape
        height = STRIP // max(columns, 1) + 1
        for top in range(0, rows, height):
            for way in range(self.ways // 2):
                yield way, *self._pairs(way, top, top + height)

    def _joined(self) -> Iterator[Array]:
        """For each onward way, a flat mask of the cells that have such an arc."""
        passable = np.isfinite(self.values)
        for way in range(self.ways // 2):
            low, high = self._pairs(way, 0, len(passable))
            joined = np.zeros(passable.shape, np.bool_)
            np.logical_and(passable[low], passable[high], out=joined[low])
            yield joined.ravel()

    @cached_property
    def _ranks(self) -> tuple[Array, Array]:
        """Those masks in words of 64 cells, and the number of arcs before each word."""
        words = np.zeros((self.ways // 2, self.values.size // 64 + 1), "<u8")
        for row, joined in zip(words, self._joined(), strict=True):
            packed = np.packbits(joined, bitorder="little")
            row.view(np.uint8)[: len(packed)] = packed
        counts = np.bitwise_count(words)
        return words, np.cumsum(counts, dtype=np.int64).reshape(words.shape) - counts

    @property
    def m(self) -> int:
        words, before = self._ranks
        return 2 * (int(before[-1, -1]) + int(words[-1, -1]).bit_count())

    @cached_property
    def offsets(self) -> Array:
        return self.moves @ (self.values.shape[1], 1)

    def arcs_in(self, slots: Array) -> Array:
        (words, before), (cells, ways) = self._ranks, np.divmod(slots, self.ways)
        back, onward = np.divmod(ways, self.ways // 2)
        word, bit = np.divmod(cells + back * self.offsets[ways], 64)
        earlier = words[onward, word] & ~(np.uint64(2**64 - 1) << bit.astype(np.uint64))
        return before[onward, word] + np.bitwise_count(earlier) + back * (self.m // 2)

    def weights_in(self, slots: Array) -> Array:
        if self.table is not None:
            return self.table.ravel()[slots].astype(self.kind.values.dtype)
        (cells, ways), flat = np.divmod(slots, self.ways), self.values.ravel()
        return (flat[cells] + flat[cells + self.offsets[ways]]) / 2 * self.steps[ways]

    def slots_along(self, cells: Array) -> Array:
        """Those that a walk through these cells takes."""
        rows, columns = np.divmod(cells.astype(np.int64), self.values.shape[1])
        ways = np.zeros((3, 3), np.int64)
        ways[*self.moves.T] = range(self.ways)
        return cells[:-1] * np.int64(self.ways) + ways[np.diff(rows), np.diff(columns)]

    def slot_weights(self) -> Iterator[Array]:
        """Every weight at least once, among NaNs and infinities, in arrays of a modest size."""
        if self.table is not None:
            yield from np.array_split(self.table.ravel(), self.table.size // (8 * STRIP) + 1)
            return
        steps = self.steps
        for way, low, high in self.strips():
            yield ((self.values[low] + self.values[high]) / 2 * steps[way]).ravel()

    def listed(self, weight: Weigh | None = None) -> dict[str, Any]:
        """The arguments of `Graph` that store every arc."""
        require_memory(_BYTES_FOR_AN_ARC * self.m, f"storing the {self.m:,} arcs of a raster")
        lows = [np.flatnonzero(joined).astype(np.int32) for joined in self._joined()]
        offsets, flat = self.offsets.tolist(), self.values.ravel()
        highs = [low + offsets[way] for way, low in enumerate(lows)]
        tails, heads = np.concatenate(lows + highs), np.concatenate(highs + lows)
        counts = [len(low) for low in lows] * 2
        if self.table is not None:
            weights = self.weights_in(
                np.repeat(range(self.ways), counts) + tails * np.int64(self.ways)
            )
        else:
            here, there, steps = flat[tails], flat[heads], np.repeat(self.steps, counts)
            weights = (here + there) / 2 * steps if weight is None else weight(here, there, steps)
        rows, columns = np.indices(self.values.shape).reshape(2, -1)
        coords = np.c_[columns * self.spacing[1], rows * self.spacing[0]]
        return {"tails": tails, "heads": heads, "weights": weights, "coords": coords}

    def _arcs_between(self, way: int, tails: Window, heads: Window) -> _Arcs:
        joined = np.isfinite(self.values[tails]) & np.isfinite(self.values[heads])
        return _Arcs(way, tails, heads, joined)

    def _all_arcs(self) -> list[_Arcs]:
        """One group for each way, in the order of the arcs."""
        onward = []
        for way in range(self.ways // 2):
            onward.append(self._arcs_between(way, *self._pairs(way, 0, len(self.values))))
        return onward + [arcs.turned(self.ways) for arcs in onward]

    def _new_table(self) -> Array:
        require_memory(8 * self.ways * self.values.size, "the weights of a raster")
        return np.full((*self.values.shape, self.ways), np.nan)

    def weigh_all(self, weight: Weigh) -> Any:
        """Return what the function gives for all arcs at once, unchecked."""
        require_memory(_BYTES_TO_WEIGH_AN_ARC * self.m, f"weighing {self.m:,} arcs in one call")
        groups = self._all_arcs()
        here = np.concatenate([self.values[arcs.tails][arcs.joined] for arcs in groups])
        there = np.concatenate([self.values[arcs.heads][arcs.joined] for arcs in groups])
        steps = np.repeat(self.steps, [arcs.size for arcs in groups])
        given = weight(here, there, steps)
        return list(given) if isinstance(given, Iterator) else given

    def tabulate_all(self, given: Any) -> bool:
        """Fill in the table from the result of `weigh_all`, or return False if it cannot be."""
        try:
            found = arc_weights(given, self.m, "weight", str)
        except (InexactError, InputError):
            return False  # `Graph` raises it again, and can name the arc
        if not _fits_a_table(found):
            return False
        table = self._new_table()
        start = 0
        for arcs in self._all_arcs():
            stop = start + arcs.size
            table[*arcs.tails, arcs.way][arcs.joined] = found.values[start:stop]
            start = stop
        self.table = table
        self.kind = Weights(np.empty(0, found.values.dtype), found.round_off)
        return True

    def tabulate_in_strips(self, weight: Weigh) -> bool:
        """Fill in the table a few rows at a time, or return False if it cannot hold the weights."""
        table = self._new_table()
        kinds = set()
        for strip in self.strips():
            onward = self._arcs_between(*strip)
            if not (count := onward.size):
                continue
            for arcs in (onward, onward.turned(self.ways)):
                here = self.values[arcs.tails][arcs.joined]
                there = self.values[arcs.heads][arcs.joined]
                given = weight(here, there, np.full(count, self.steps[arcs.way]))
                found = arc_weights(given, count, "weight", arcs.name)
                if not _fits_a_table(found):
                    return False
                table[*arcs.tails, arcs.way][arcs.joined] = found.values
                kinds.add((found.values.dtype, found.round_off))
        if len(kinds) != 1:
            return False
        dtype, round_off = kinds.pop()
        self.table = table
        self.kind = Weights(np.empty(0, dtype), round_off)
        return True

    def take_weights(self, weight: Weigh, pointwise: bool) -> Weigh | None:
        """Return None once the table holds the function's weights.

        If the arcs must be listed instead, return the function to give to `listed`.
        """
        if self.values.size <= STRIP:
            return weight
        if pointwise and self.tabulate_in_strips(weight):
            return None
        try:
            given = self.weigh_all(weight)
            return None if self.tabulate_all(given) else lambda here, there, step: given
        except MemoryError as error:
            if pointwise:
                raise
            shortage = str(error) or "there is too little memory"
        given = None  # frees any weights that there was no room to keep
        warn_input(
            "the weight function was called on a few rows at a time, as the whole raster does not "
            "fit in memory, so any mean or percentile in it is of those rows alone; give "
            "pointwise=True if each weight depends only on its own arc"
        )
        if not self.tabulate_in_strips(weight):
            raise TooLargeError(shortage)
        return None


def _fits_a_table(weights: Weights) -> bool:
    """Whether float64 holds the weights, and none was given as None or masked."""
    values = weights.values
    if len(weights.absent):
        return False
    if values.dtype.kind == "f":
        return True
    return bool(values.min(initial=0) > -(2**53) and values.max(initial=0) < 2**53)


def raster_of(raster: Any, spacing: Any, connectivity: int, nodata: Any, is_cost: bool) -> Raster:
    try:
        row_step, column_step = np.broadcast_to(np.asarray(spacing, np.float64), 2).tolist()
    except (TypeError, ValueError) as error:
        raise InputError(f"spacing is one number or two: {error}") from None
    if not (0 < row_step < np.inf and 0 < column_step < np.inf):
        raise InputError(f"spacing must be positive and finite, not {spacing!r}")
    if connectivity not in (4, 8):
        raise InputError(f"connectivity is 4 or 8, not {connectivity!r}")
    values, extent = cell_values(raster, nodata, is_cost)
    found = Raster(values, extent, (row_step, column_step), int(connectivity))
    if values.size > MOST_VERTICES or (
        values.size * found.ways > MOST_ARCS and found.m > MOST_ARCS
    ):
        raise InputError(
            f"a graph has at most {MOST_VERTICES:,} vertices and {MOST_ARCS:,} arcs, "
            f"and a raster of shape {values.shape} has more"
        )
    return found
