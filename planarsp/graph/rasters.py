"""A raster as a graph whose arcs are not stored.

A cell has a slot for each way out of it. Arcs are numbered by way, and within a way by the
earlier of their two cells, so the order of a cell's slots is that of its arcs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import MOST_ARCS, MOST_VERTICES
from planarsp.graph.nodata import cell_values
from planarsp.graph.weights import Weights, arc_weights
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

Weigh: TypeAlias = Callable[[Array, Array, Array], Any]
Window: TypeAlias = tuple[slice, slice]

STRIP = 1 << 16
"""The cells that a weight function is given at a time."""
_ONWARD = ((0, 1), (1, 0), (1, 1), (1, -1))
_FLOATS = Weights.typed(np.empty(0))
_BYTES_FOR_AN_ARC = 56  # while the arcs are being listed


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

    def tabulate(self, weight: Weigh) -> bool:
        """Fill in the table, a strip at a time. Return False if it needs all arcs at once.

        Its errors are raised again then, with the arcs to name.
        """
        require_memory(8 * self.ways * self.values.size, "the weights of a raster")
        table, steps, kinds = np.full((*self.values.shape, self.ways), np.nan), self.steps, {}
        for way, low, high in self.strips():
            joined = np.isfinite(self.values[low]) & np.isfinite(self.values[high])
            if not joined.any():
                continue
            for turn, tails, heads in ((way, low, high), (way + self.ways // 2, high, low)):
                ends = self.values[tails][joined], self.values[heads][joined]
                if (found := _each_by_itself(weight, ends, steps[way])) is None:
                    return False
                table[*tails, turn][joined] = found.values
                kinds[found.values.dtype, found.round_off] = found.values[:0].copy()
        if len(kinds) != 1:
            return False
        (((_, round_off), empty),) = kinds.items()
        self.table, self.kind = table, Weights(empty, round_off)
        return True


def _each_by_itself(weight: Weigh, ends: tuple[Array, Array], step: float) -> Weights | None:
    """The weights, if float64 holds them and a sample shows that each depends on its arc alone."""
    count = len(ends[0])
    sample = [count // 3]
    alone = ends[0][sample], ends[1][sample], np.array([step])
    try:
        found = arc_weights(weight(*ends, np.full(count, step)), count, "weight", str)
        again = arc_weights(weight(*alone), 1, "weight", str)
    except Exception:
        return None
    values = found.values
    held = values.dtype.kind == "f" or (values.min() > -(2**53) and values.max() < 2**53)
    return found if held and not len(found.absent) and again.values == values[sample] else None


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
