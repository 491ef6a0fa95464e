"""The min-plus product.

A matrix is a flat array with a place `(offset, row stride)`, so that blocks need no views
and the same code serves float64, int64 and 128 bits, on register tiles, and wider integers.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numba import types

from planarsp.minplus.tile import TILE_COLUMNS, TILE_ROWS, relax_tile
from planarsp.minplus.wide_tile import relax_wide_tile
from planarsp.runtime.jit import Array, by_type, helper, inline, kernel, unsigned
from planarsp.runtime.wide import (
    Number,
    Numbers,
    WideArray,
    empty_like,
    extend,
    infinity,
    is_clearly_finite,
)

Place: TypeAlias = tuple[int, int]
"""The index of a block's first entry, and the stride from one row to the next."""
Block: TypeAlias = tuple[Numbers, Place]
Shape: TypeAlias = tuple[int, int, int]
"""Rows and columns of the result, and the depth between the factors."""

# The packed part of the right factor stays in the second-level cache.
_PANEL_DEPTH = 128
_PANEL_WIDTH = 256


def new_panel(like: Numbers) -> Numbers:
    """Return scratch space for `relax_product`. Each thread needs its own."""
    return empty_like(like, _PANEL_DEPTH * _PANEL_WIDTH)


@inline
def relax_row(c: Numbers, c_at: int, length: Number, b: Numbers, b_at: int, count: int) -> None:
    """Lower a run of `c` to `length` plus a run of `b`."""
    infinite = infinity(c)
    if length != infinite:
        for j in range(count):
            held = c[unsigned(c_at + j)]
            offer = extend(length, b[unsigned(b_at + j)], infinite)
            c[unsigned(c_at + j)] = held if held < offer else offer


@inline
def least_sum(rows: Numbers, at: int, known: Numbers, start: int, stop: int) -> Number:
    """Return the least sum of `known[start:stop]` and a run of `rows`, entry by entry."""
    infinite = infinity(rows)
    # Two running minima take turns, so that no comparison waits for the one before it.
    even = infinite
    odd = infinite
    for j in range(start, stop):
        if known[j] != infinite:
            offer = extend(known[j], rows[unsigned(at + j - start)], infinite)
            even = even if even < offer else offer
            even, odd = odd, even
    least = even if even < odd else odd
    return least if is_clearly_finite(rows, least) else infinite


@helper
def _relax_by_rows(c: Block, a: Block, b: Block, shape: Shape) -> None:
    """Do `relax_product` without tiles, skipping the infinite entries of `a`."""
    c_values, (c_start, c_stride) = c
    a_values, (a_start, a_stride) = a
    b_values, (b_start, b_stride) = b
    rows, columns, depth = shape
    for i in range(rows):
        c_row = c_start + i * c_stride
        for k in range(depth):
            length = a_values[a_start + i * a_stride + k]
            relax_row(c_values, c_row, length, b_values, b_start + k * b_stride, columns)


relax_sparse = kernel(_relax_by_rows)
"""As `relax_blocks`, in time proportional to the finite entries of `a`."""


def tile_for(array_type: Any) -> Any:
    """Return the register tile for this numba type of array, or None if it has none."""
    if isinstance(array_type, types.Array):
        return relax_tile
    if array_type.dtype.bits == 128 and array_type.dtype.ordered:
        return relax_wide_tile
    return None


def has_tile(numbers: Numbers) -> bool:
    """Return whether products of these numbers run on a register tile."""
    return isinstance(numbers, np.ndarray) or (type(numbers) is WideArray and numbers.bits == 128)


def relax_any_tile(*arguments: Any) -> None:
    """In a kernel, run `relax_tile` for any type that has a tile."""
    raise NotImplementedError("compiled only")


@by_type(relax_any_tile)
def _choose_tile(
    c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any
) -> Any:
    tile = tile_for(panel)
    return lambda c, c_at, a, a_at, panel, panel_at, depth: tile(
        c, c_at, a, a_at, panel, panel_at, depth
    )


@helper
def _relax_by_tiles(c: Block, a: Block, b: Block, shape: Shape, panel: Numbers) -> None:
    """Do `relax_product` on a result that is at least as large as a tile.

    A part of `b` at a time is packed into the panel, in strips that are as wide as a tile.
    Relaxing an entry twice does no harm, so the last tile overlaps its neighbour and no edge
    needs code of its own.
    """
    c_values, (c_start, c_stride) = c
    a_values, (a_start, a_stride) = a
    b_values, (b_start, b_stride) = b
    rows, columns, depth = shape
    last_row = rows - TILE_ROWS
    last_column = columns - TILE_COLUMNS
    for left in range(0, columns, _PANEL_WIDTH):
        strips = (min(_PANEL_WIDTH, columns - left) + TILE_COLUMNS - 1) // TILE_COLUMNS
        for k in range(0, depth, _PANEL_DEPTH):
            strip_depth = min(_PANEL_DEPTH, depth - k)
            for strip in range(strips):
                j = min(left + strip * TILE_COLUMNS, last_column)
                for step in range(strip_depth):
                    source = b_start + (k + step) * b_stride + j
                    target = (strip * strip_depth + step) * TILE_COLUMNS
                    for lane in range(TILE_COLUMNS):
                        panel[unsigned(target + lane)] = b_values[unsigned(source + lane)]
            for top in range(0, rows, TILE_ROWS):
                i = min(top, last_row)
                a_at = (a_start + i * a_stride + k, a_stride)
                for strip in range(strips):
                    j = min(left + strip * TILE_COLUMNS, last_column)
                    c_at = (c_start + i * c_stride + j, c_stride)
                    panel_at = strip * strip_depth * TILE_COLUMNS
                    relax_any_tile(c_values, c_at, a_values, a_at, panel, panel_at, strip_depth)


def relax_product(c: Block, a: Block, b: Block, shape: Shape, panel: Numbers) -> None:
    """In a kernel, set c[i, j] = min(c[i, j], a[i, k] + b[k, j]) over all k.

    `c` may be `a` or `b` if the other factor is closed, as a matrix of distances is.
    """
    _relax_by_rows(c, a, b, shape)


@by_type(relax_product)
def _relax_product(c: Any, a: Any, b: Any, shape: Any, panel: Any) -> Any:
    if tile_for(panel) is None:
        return lambda c, a, b, shape, panel: _relax_by_rows(c, a, b, shape)

    def relax(c: Block, a: Block, b: Block, shape: Shape, panel: Numbers) -> None:
        rows, columns, _ = shape
        if rows < TILE_ROWS or columns < TILE_COLUMNS:
            _relax_by_rows(c, a, b, shape)
        else:
            _relax_by_tiles(c, a, b, shape, panel)

    return relax


@kernel
def relax_blocks(c: Block, a: Block, b: Block, shape: Shape, panel: Numbers) -> None:
    """Run `relax_product` from Python."""
    relax_product(c, a, b, shape, panel)


def vector_product(labels: Numbers, matrix: Numbers) -> Numbers:
    """Return the least of a row of labels and its product with a square matrix."""
    n = len(labels)
    result = labels.copy()
    relax_blocks((result, (0, n)), (labels, (0, n)), (matrix, (0, n)), (1, n, n), new_panel(labels))
    return result


def _as_block(matrix: Array) -> Block:
    """Return a matrix as a block of float64, copying it only if a kernel could not take it."""
    floats = np.require(matrix, np.float64, ["C", "W"])
    return floats.reshape(-1), (0, floats.shape[1])


def product(a: Array, b: Array) -> Array:
    """Return the min-plus product of two float matrices that hold no NaN and no -inf."""
    rows, depth = a.shape
    columns = b.shape[1]
    if len(b) != depth:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not fit")
    c = np.full((rows, columns), np.inf)
    relax_blocks(_as_block(c), _as_block(a), _as_block(b), (rows, columns, depth), new_panel(c))
    return c
