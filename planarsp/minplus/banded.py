"""The min-plus product with a left factor that is Monge in blocks, on the register tile.

Down a column of the product of a Monge block, the first best middle index never goes back,
whatever the right factor is. So it is found for every 16th row, by halving and for eight columns
at a time, and the rows between need only the band between two such marks. The left factor is
tested, and what is not Monge either way round is halved until it is, or is small.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import types

from planarsp.minplus.product import Block, relax_any_tile, tile_for
from planarsp.minplus.tile import TILE_COLUMNS, TILE_ROWS, best_in_lanes
from planarsp.runtime.jit import Array, by_type, helper, inline, int64, kernel, unsigned
from planarsp.runtime.wide import Numbers, empty_like, infinity, is_near

STEP = 16
"""The rows from one mark to the next. A block with no longer a side is multiplied densely."""
_STRIPS = 8
# A plan is rows of these. The way is 1 for a Monge block, -1 for an inverse one and 0 for others.
_TOP, _ROWS, _FIRST, _DEPTH, _WAY = range(5)
_NEITHER, _EMPTY = 0, 2
NO_WINNERS = np.empty(0, np.int32)


class Factor(NamedTuple):
    """Entry [k, j] is `values[rows[k] * down + j * across]`."""

    values: Numbers
    rows: Array
    down: int
    across: int
    columns: int


class ProductScratch(NamedTuple):
    step: int
    panel: Numbers
    bands: Array
    """For each strip of the panel and each mark, the least and the greatest best index."""
    found: tuple[Numbers, Array]


def new_product_scratch(like: Numbers, rows: int, depth: int) -> ProductScratch:
    panel = empty_like(like, _STRIPS * TILE_COLUMNS * depth)
    found = empty_like(like, TILE_COLUMNS), np.empty(TILE_COLUMNS, np.int64)
    return ProductScratch(STEP, panel, np.empty((_STRIPS, rows // STEP + 2, 2), np.int32), found)


def new_plan(rows: int, depth: int) -> Array:
    return np.empty(((2 * rows // STEP + 2) * (2 * depth // STEP + 2) + depth, 5), np.int32)


@helper
def _way_of(a: Numbers, corner: int, stride: int, rows: int, depth: int) -> int:
    infinite, rises, falls = infinity(a), False, False
    empty = a[corner] == infinite
    for i in range(rows):
        at, odd = corner + i * stride, 0
        for k in range(depth):
            odd += (a[unsigned(at + k)] == infinite) != empty
        if odd:
            return _NEITHER
        for k in range(at + 1, at + depth if i and not empty else 0):
            along = a[unsigned(k - stride - 1)] + a[unsigned(k)]
            across = a[unsigned(k - stride)] + a[unsigned(k - 1)]
            if along != across:
                rises, falls = (rises, True) if along < across else (True, falls)
        if rises and falls:
            return _NEITHER
    return _EMPTY if empty else -1 if rises else 1


@kernel
def make_plan(a: Numbers, rows: int, depth: int, seams: Array, step: int, plan: Array) -> int:
    """Cover a contiguous matrix with blocks, and count them. `seams` are columns at which to cut
    first. Blocks yet to be tested wait at the end of the plan."""
    count, waiting = 0, len(plan) - 1
    plan[waiting, _TOP] = plan[waiting, _FIRST] = 0
    plan[waiting, _ROWS], plan[waiting, _DEPTH] = rows, depth
    while waiting < len(plan) and rows * depth:
        top, height = int64(plan[waiting, _TOP]), int64(plan[waiting, _ROWS])
        first, deep = int64(plan[waiting, _FIRST]), int64(plan[waiting, _DEPTH])
        splits = min(height, deep) > step and count < waiting - 1
        way = _way_of(a, top * depth + first, depth, height, deep) if splits else _NEITHER
        if way != _NEITHER or not splits:
            for field in range(_WAY):
                plan[count, field] = plan[waiting, field]
            plan[count, _WAY], count, waiting = way, count + (way != _EMPTY), waiting + 1
            continue
        field, cut = (_TOP, height // 2) if height > deep else (_FIRST, deep // 2)
        for seam in seams:
            if first < seam < first + deep:
                field, cut = _FIRST, seam - first
        for each in range(_WAY):
            plan[waiting - 1, each] = plan[waiting, each]
        plan[waiting - 1, field + 1] = cut
        plan[waiting, field] += cut
        plan[waiting, field + 1] -= cut
        waiting -= 1
    return count


def _best_in_lanes(a: Numbers, at: int, panel: Numbers, start: int, depth: int, found: Any) -> None:
    """In a kernel, `best_in_lanes` for any type. This body serves those that have no vectors."""
    for lane in range(TILE_COLUMNS):
        best = infinity(a)
        where = 0
        for k in range(depth):
            other = panel[start + k * TILE_COLUMNS + lane]
            if other != infinity(a) and a[at + k] != infinity(a):
                offer = a[at + k] + other
                if best == infinity(a) or offer < best:
                    best = offer
                    where = k
        found[0][lane] = best
        found[1][lane] = where


@by_type(_best_in_lanes)
def _choose_lanes(a: Any, at: Any, panel: Any, start: Any, depth: Any, found: Any) -> Any:
    if not isinstance(a, types.Array):
        return _best_in_lanes
    return lambda a, at, panel, start, depth, found: best_in_lanes(
        a, at, panel, start, depth, found
    )


def _tile(c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, start: Any, depth: Any) -> bool:
    """In a kernel, relax a tile and return True, if this type has one."""
    return False


@by_type(_tile)
def _choose_tile(c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, start: Any, depth: Any) -> Any:
    def relax(c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, start: Any, depth: Any) -> bool:
        relax_any_tile(c, c_at, a, a_at, panel, start, depth)
        return True

    return relax if tile_for(panel) else lambda c, c_at, a, a_at, panel, start, depth: False


@helper
def _mark(a: Block, rows: int, depth: int, start: int, bands: Array, room: ProductScratch) -> int:
    """Find the bands of one strip. Return the entries read."""
    values, (corner, stride) = a
    marks, (best, where) = (rows + room.step - 2) // room.step + 1, room.found
    span, reads = 1, 0
    while 2 * span <= marks:
        span *= 2
    while span:
        for mark in range(span - 1, marks, 2 * span):
            first = int64(bands[mark - span, 0]) if mark >= span else 0
            last = int64(bands[mark + span, 1]) if mark + span < marks else depth - 1
            low, high = first, last
            if first < last:
                at = corner + min(mark * room.step, rows - 1) * stride + first
                lanes = start + first * TILE_COLUMNS
                _best_in_lanes(values, at, room.panel, lanes, last - first + 1, room.found)
                low, high, reads = depth, -1, reads + last - first + 1
                for lane in range(TILE_COLUMNS):
                    if is_near(best, best[lane]):
                        low, high = min(low, first + where[lane]), max(high, first + where[lane])
            bands[mark, 0], bands[mark, 1] = low, high
        span >>= 1
    return reads * TILE_COLUMNS


@inline
def _pack(b: Factor, left: int, strips: int, panel: Numbers) -> None:
    depth, lanes = len(b.rows), min(b.columns, TILE_COLUMNS)
    for strip in range(strips):
        column = min(left + strip * TILE_COLUMNS, b.columns - lanes) * b.across
        for k in range(depth):
            source, target = b.rows[k] * b.down + column, (strip * depth + k) * TILE_COLUMNS
            if lanes < TILE_COLUMNS:
                for lane in range(TILE_COLUMNS):
                    panel[target + lane] = b.values[source + min(lane, lanes - 1) * b.across]
                continue
            for lane in range(TILE_COLUMNS):
                panel[unsigned(target + lane)] = b.values[unsigned(source + lane * b.across)]


@kernel
def relax_by_plan(
    c: Block, a: Block, b: Factor, plan: Array, winners: Array, room: ProductScratch
) -> int:
    """Lower `c` by the product, and return the entries read. Unless `winners` is empty, put in it
    the row of `b` that lowers each entry, laid out as `c`.

    Relaxing an entry twice does no harm, so the last tiles overlap their neighbours.
    """
    (step, panel, bands, found), depth, reads = room, len(b.rows), 0
    lanes = min(b.columns, TILE_COLUMNS)
    for left in range(0, b.columns, _STRIPS * TILE_COLUMNS):
        strips = min(_STRIPS, (b.columns - left + TILE_COLUMNS - 1) // TILE_COLUMNS)
        _pack(b, left, strips, panel)
        for block in plan:
            rows, deep, way = int64(block[_ROWS]), int64(block[_DEPTH]), int64(block[_WAY])
            top, turn = (block[_TOP] + rows - 1, -1) if way < 0 else (int64(block[_TOP]), 1)
            a_at, a_down = a[1][0] + top * a[1][1] + block[_FIRST], turn * a[1][1]
            c_at, c_down = c[1][0] + top * c[1][1], turn * c[1][1]
            for strip in range(strips if way else 0):
                start = (strip * depth + block[_FIRST]) * TILE_COLUMNS
                reads += _mark((a[0], (a_at, a_down)), rows, deep, start, bands[strip], room)
            tiled = rows >= TILE_ROWS and lanes == TILE_COLUMNS and not len(winners)
            last = (rows + step - 2) // step
            for mark in range((rows + step - 1) // step):
                stop = min((mark + 1) * step, rows)
                for strip in range(strips):
                    first = int64(bands[strip, mark, 0]) if way else 0
                    count = (bands[strip, min(mark + 1, last), 1] + 1 if way else deep) - first
                    if count <= 0:
                        continue
                    column = c_at + min(left + strip * TILE_COLUMNS, b.columns - lanes)
                    start = (strip * depth + block[_FIRST] + first) * TILE_COLUMNS
                    row, reads = mark * step, reads + (stop - mark * step) * count * lanes
                    while row < stop:
                        i = min(row, rows - TILE_ROWS) if tiled else row
                        target, source = column + i * c_down, a_at + i * a_down + first
                        places = (target, c_down), (source, a_down)
                        if tiled and _tile(c[0], places[0], a[0], places[1], panel, start, count):
                            row += TILE_ROWS
                            continue
                        target, source = column + row * c_down, a_at + row * a_down + first
                        _best_in_lanes(a[0], source, panel, start, count, found)
                        for lane in range(lanes):
                            offer, held = found[0][lane], c[0][target + lane]
                            if is_near(panel, offer) and (held == infinity(panel) or offer < held):
                                c[0][target + lane] = offer
                                if len(winners):
                                    best = block[_FIRST] + first + found[1][lane]
                                    winners[target + lane] = b.rows[best]
                        row += 1
    return reads


def monge_product(a: Array, b: Array) -> Array:
    """Of two finite, contiguous matrices of one type. The first is taken to be Monge."""
    (rows, depth), columns = a.shape, b.shape[1]
    c = np.full((rows, columns), infinity(a), a.dtype)
    factor = Factor(b.reshape(-1), np.arange(depth, dtype=np.int32), columns, 1, columns)
    plan, room = np.array([[0, rows, 0, depth, 1]], np.int32), new_product_scratch(a, rows, depth)
    blocks = (c.reshape(-1), (0, columns)), (a.reshape(-1), (0, depth))
    relax_by_plan(*blocks, factor, plan, NO_WINNERS, room)
    return c
