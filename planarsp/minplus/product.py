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
from planarsp.runtime.wide import Number, Numbers, WideArray, empty_like, extend, infinity, is_near

Place: TypeAlias = tuple[int, int]
Block: TypeAlias = tuple[Numbers, Place]
Shape: TypeAlias = tuple[int, int, int]
"""Rows and columns of the result, and the depth between the factors."""

# The packed part of the right factor stays in the second-level cache.
_DEPTH, _WIDTH = 128, 256


def new_panel(like: Numbers) -> Numbers:
    """Scratch space for `relax_product`, one for each thread."""
    return empty_like(like, _DEPTH * _WIDTH)


@inline
def relax_row(c: Numbers, c_at: int, length: Number, b: Numbers, b_at: int, count: int) -> None:
    """Lower a run of `c` to `length` plus a run of `b`."""
    infinite = infinity(c)
    if length != infinite:
        for j in range(count):
            held, offer = c[unsigned(c_at + j)], extend(length, b[unsigned(b_at + j)], infinite)
            c[unsigned(c_at + j)] = held if held < offer else offer


@inline
def least_sum(rows: Numbers, at: int, known: Numbers, start: int, stop: int) -> Number:
    """The least sum of `known[start:stop]` and a run of `rows`, entry by entry."""
    infinite = infinity(rows)
    even = odd = infinite
    for j in range(start, stop):
        if known[j] != infinite:
            offer = extend(known[j], rows[unsigned(at + j - start)], infinite)
            even, odd = odd, (even if even < offer else offer)
    least = even if even < odd else odd
    return least if is_near(rows, least) else infinite


@helper
def _relax_by_rows(c: Block, a: Block, b: Block, shape: Shape) -> None:
    (c_start, c_stride), (a_start, a_stride), (b_start, b_stride) = c[1], a[1], b[1]
    rows, columns, depth = shape
    for i in range(rows):
        for k in range(depth):
            length = a[0][a_start + i * a_stride + k]
            relax_row(c[0], c_start + i * c_stride, length, b[0], b_start + k * b_stride, columns)


relax_sparse = kernel(_relax_by_rows)
"""As `relax_blocks`, in time proportional to the finite entries of `a`."""


def tile_for(kind: Any) -> Any:
    """The register tile for this type of array, or None."""
    if isinstance(kind, types.Array):
        return relax_tile
    return relax_wide_tile if kind.dtype.bits == 128 and kind.dtype.ordered else None


def has_tile(numbers: Numbers) -> bool:
    return isinstance(numbers, np.ndarray) or (type(numbers) is WideArray and numbers.bits == 128)


def relax_any_tile(*arguments: Any) -> None:
    """In a kernel, `relax_tile` for any type that has a tile."""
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
    # Relaxing an entry twice does no harm, so the last tile overlaps its neighbour
    # and no edge needs code of its own.
    (c_start, c_stride), (a_start, a_stride), (b_start, b_stride) = c[1], a[1], b[1]
    rows, columns, depth = shape
    last_row, last_column = rows - TILE_ROWS, columns - TILE_COLUMNS
    for left in range(0, columns, _WIDTH):
        strips = (min(_WIDTH, columns - left) + TILE_COLUMNS - 1) // TILE_COLUMNS
        for k in range(0, depth, _DEPTH):
            deep = min(_DEPTH, depth - k)
            for strip in range(strips):
                j = min(left + strip * TILE_COLUMNS, last_column)
                for step in range(deep):
                    source = b_start + (k + step) * b_stride + j
                    target = (strip * deep + step) * TILE_COLUMNS
                    for lane in range(TILE_COLUMNS):
                        panel[unsigned(target + lane)] = b[0][unsigned(source + lane)]
            for top in range(0, rows, TILE_ROWS):
                i = min(top, last_row)
                a_at = (a_start + i * a_stride + k, a_stride)
                for strip in range(strips):
                    j = min(left + strip * TILE_COLUMNS, last_column)
                    c_at = (c_start + i * c_stride + j, c_stride)
                    relax_any_tile(c[0], c_at, a[0], a_at, panel, strip * deep * TILE_COLUMNS, deep)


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
        if shape[0] < TILE_ROWS or shape[1] < TILE_COLUMNS:
            _relax_by_rows(c, a, b, shape)
        else:
            _relax_by_tiles(c, a, b, shape, panel)

    return relax


@kernel
def relax_blocks(c: Block, a: Block, b: Block, shape: Shape, panel: Numbers) -> None:
    """`relax_product`, for Python."""
    relax_product(c, a, b, shape, panel)


def vector_product(labels: Numbers, matrix: Numbers) -> Numbers:
    """A row of labels times a square matrix."""
    n, result = len(labels), labels.copy()
    relax_blocks((result, (0, n)), (labels, (0, n)), (matrix, (0, n)), (1, n, n), new_panel(labels))
    return result


def product(a: Array, b: Array) -> Array:
    """Return the min-plus product of two float matrices that hold no NaN and no -inf."""
    (rows, depth), columns = a.shape, b.shape[1]
    if len(b) != depth:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not fit")
    c = np.full((rows, columns), np.inf)
    factors = (np.require(x, np.float64, ["C", "W"]) for x in (c, a, b))
    blocks = [(x.reshape(-1), (0, x.shape[1])) for x in factors]
    relax_blocks(blocks[0], blocks[1], blocks[2], (rows, columns, depth), new_panel(c))
    return c
