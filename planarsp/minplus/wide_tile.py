"""The register tile for integers of 128 bits, which is what most float weights become.

No CPU has vectors of them, so the low and the high words go in vectors of their own, and the
carries are masks. Both words of the right factor and of the result are held with a bias: the
low one so that a signed comparison orders it, and the high one so that two infinities add
without overflow.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from planarsp.minplus.tile import TILE_COLUMNS, TILE_ROWS

_LANES = 4
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, _LANES)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), _LANES)
_LOW_BIAS = -(2**63)
_HIGH_BIAS = -2
_BIAS = _VECTOR([_LOW_BIAS, _HIGH_BIAS] * (_LANES // 2))
_INFINITE_HIGH = 1 << 62


class _WordVectors(NamedTuple):
    """Four integers of 128 bits, as a vector of their low words and one of their high words."""

    low: Any
    high: Any


def _all(value: int) -> Any:
    return _VECTOR([value] * _LANES)


def _transposed(builder: Any, one: Any, other: Any) -> tuple[Any, Any]:
    """Gather the even words and the odd words of two vectors. It is its own inverse."""
    even = builder.shuffle_vector(one, other, _LANE_NUMBERS([0, 4, 2, 6]))
    odd = builder.shuffle_vector(one, other, _LANE_NUMBERS([1, 5, 3, 7]))
    return even, odd


def _halves(builder: Any, item: Any) -> list[Any]:
    """Return pointers to the two vectors that four integers in a row take up."""
    start = builder.bitcast(item, _VECTOR.as_pointer())
    return [builder.gep(start, [_WORD(half)]) for half in (0, 1)]


def _load(builder: Any, item: Any) -> _WordVectors:
    """Load four integers in a row, and add the bias."""
    one, other = [
        builder.add(builder.load(half, align=8), _BIAS) for half in _halves(builder, item)
    ]
    low, high = _transposed(builder, one, other)
    return _WordVectors(low, high)


def _store(builder: Any, words: _WordVectors, item: Any) -> None:
    """Store four integers without the bias. An infinity that has drifted becomes exact again."""
    finite = builder.icmp_signed("<", words.high, _all(_INFINITE_HIGH // 2))
    low = builder.select(finite, words.low, _all(_LOW_BIAS))
    high = builder.select(finite, words.high, _all(_INFINITE_HIGH + _HIGH_BIAS))
    for value, half in zip(_transposed(builder, low, high), _halves(builder, item), strict=True):
        builder.store(builder.sub(value, _BIAS), half, align=8)


def _broadcast(builder: Any, item: Any) -> _WordVectors:
    """Load one integer into every lane, without the bias."""
    start = builder.bitcast(item, _WORD.as_pointer())

    def in_every_lane(index: int) -> Any:
        word = builder.load(builder.gep(start, [_WORD(index)]))
        first = builder.insert_element(_VECTOR(None), word, _WORD(0))
        return builder.shuffle_vector(first, first, _LANE_NUMBERS(None))

    return _WordVectors(low=in_every_lane(0), high=in_every_lane(1))


def _relaxed(builder: Any, held: _WordVectors, a: _WordVectors, b: _WordVectors) -> _WordVectors:
    """Return the least of `held` and `a + b` in each lane. Only `a` is without the bias."""

    def minus_one_if_below(left: Any, right: Any) -> Any:
        return builder.sext(builder.icmp_signed("<", left, right), _VECTOR)

    low = builder.add(a.low, b.low)
    high = builder.add(a.high, b.high)
    minus_carry = minus_one_if_below(low, b.low)
    high = builder.sub(high, minus_carry)
    minus_borrow = minus_one_if_below(low, held.low)
    better = builder.icmp_signed("<", builder.add(high, minus_borrow), held.high)
    return _WordVectors(
        builder.select(better, low, held.low), builder.select(better, high, held.high)
    )


@intrinsic
def relax_wide_tile(
    typing_context: Any, c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any
) -> Any:
    """Do `relax_tile` on `WideArray`s of two words. Infinities stay exact."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        """Emit the tile's loop, with the low and the high words in separate vectors."""
        c_array, c_place, a_array, a_place, panel_array, panel_start, steps = args

        def item(array: Any, *offsets: Any) -> Any:
            address = builder.extract_value(array, 0)
            pointer = builder.inttoptr(address, ir.IntType(128).as_pointer())
            for offset in offsets:
                pointer = builder.gep(pointer, [offset])
            return pointer

        def rows(array: Any, place: Any, column: int) -> list[Any]:
            start, stride = cgutils.unpack_tuple(builder, place)
            offsets = (builder.mul(stride, _WORD(row)) for row in range(TILE_ROWS))
            return [item(array, start, offset, _WORD(column)) for offset in offsets]

        def value_of(variables: list[Any]) -> _WordVectors:
            low, high = variables
            return _WordVectors(builder.load(low), builder.load(high))

        for column in range(0, TILE_COLUMNS, _LANES):  # more at once would not fit the registers
            c_rows = rows(c_array, c_place, column)
            a_rows = rows(a_array, a_place, 0)
            best = [
                [cgutils.alloca_once_value(builder, word) for word in _load(builder, row)]
                for row in c_rows
            ]
            with cgutils.for_range(builder, steps) as loop:
                offset = builder.mul(loop.index, _WORD(TILE_COLUMNS))
                b_row = _load(builder, item(panel_array, panel_start, offset, _WORD(column)))
                for a_row, so_far in zip(a_rows, best, strict=True):
                    entry = _broadcast(builder, builder.gep(a_row, [loop.index]))
                    lowered = _relaxed(builder, value_of(so_far), entry, b_row)
                    for word, variable in zip(lowered, so_far, strict=True):
                        builder.store(word, variable)
            for row, so_far in zip(c_rows, best, strict=True):
                _store(builder, value_of(so_far), row)
        return context.get_dummy_value()

    place = types.containers.UniTuple(types.intp, 2)
    return types.void(c, place, a, place, panel, types.intp, types.intp), generate
