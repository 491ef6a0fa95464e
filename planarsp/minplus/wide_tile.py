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
_BIAS = _VECTOR([-(2**63), -2] * (_LANES // 2))
_INFINITE_HIGH = 1 << 62


class _Words(NamedTuple):
    low: Any
    high: Any


def _all(value: int) -> Any:
    return _VECTOR([value] * _LANES)


def _transposed(builder: Any, one: Any, other: Any) -> list[Any]:
    """Gather the even words and the odd words of two vectors. It is its own inverse."""
    picks = ir.VectorType(ir.IntType(32), _LANES)
    return [
        builder.shuffle_vector(one, other, picks([at, at + 4, at + 2, at + 6])) for at in (0, 1)
    ]


def _halves(builder: Any, item: Any) -> list[Any]:
    start = builder.bitcast(item, _VECTOR.as_pointer())
    return [builder.gep(start, [_WORD(half)]) for half in (0, 1)]


def _load(builder: Any, item: Any) -> _Words:
    """Four integers in a row, with the bias."""
    biased = (builder.add(builder.load(half, align=8), _BIAS) for half in _halves(builder, item))
    return _Words(*_transposed(builder, *biased))


def _store(builder: Any, words: _Words, item: Any) -> None:
    """An infinity that has drifted is put back to its exact value."""
    near = builder.icmp_signed("<", words.high, _all(_INFINITE_HIGH // 2))
    low = builder.select(near, words.low, _all(-(2**63)))
    high = builder.select(near, words.high, _all(_INFINITE_HIGH - 2))
    for value, half in zip(_transposed(builder, low, high), _halves(builder, item), strict=True):
        builder.store(builder.sub(value, _BIAS), half, align=8)


def _broadcast(builder: Any, item: Any) -> _Words:
    """One integer in every lane, without the bias."""
    start, zeros = builder.bitcast(item, _WORD.as_pointer()), ir.VectorType(ir.IntType(32), _LANES)
    words = (builder.load(builder.gep(start, [_WORD(at)])) for at in (0, 1))
    firsts = (builder.insert_element(_VECTOR(None), word, _WORD(0)) for word in words)
    return _Words(*(builder.shuffle_vector(first, first, zeros(None)) for first in firsts))


def _relaxed(builder: Any, held: _Words, a: _Words, b: _Words) -> _Words:
    def minus_one_if_below(left: Any, right: Any) -> Any:
        return builder.sext(builder.icmp_signed("<", left, right), _VECTOR)

    low = builder.add(a.low, b.low)
    high = builder.sub(builder.add(a.high, b.high), minus_one_if_below(low, b.low))
    better = builder.icmp_signed(
        "<", builder.add(high, minus_one_if_below(low, held.low)), held.high
    )
    return _Words(builder.select(better, low, held.low), builder.select(better, high, held.high))


@intrinsic
def relax_wide_tile(
    typing_context: Any, c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any
) -> Any:
    """As `relax_tile`, for `WideArray`s of two words. Infinities stay exact."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def item(which: int, *offsets: Any) -> Any:
            address = builder.extract_value(args[which], 0)
            pointer = builder.inttoptr(address, ir.IntType(128).as_pointer())
            for offset in offsets:
                pointer = builder.gep(pointer, [offset])
            return pointer

        def rows(which: int, column: int) -> list[Any]:
            start, stride = cgutils.unpack_tuple(builder, args[which + 1])
            steps = (builder.mul(stride, _WORD(row)) for row in range(TILE_ROWS))
            return [item(which, start, step, _WORD(column)) for step in steps]

        for column in range(0, TILE_COLUMNS, _LANES):  # more at once would not fit the registers
            c_rows, a_rows = rows(0, column), rows(2, 0)
            best = [
                [cgutils.alloca_once_value(builder, word) for word in _load(builder, row)]
                for row in c_rows
            ]
            with cgutils.for_range(builder, args[6]) as loop:
                step = builder.mul(loop.index, _WORD(TILE_COLUMNS))
                b_row = _load(builder, item(4, args[5], step, _WORD(column)))
                for a_row, so_far in zip(a_rows, best, strict=True):
                    entry = _broadcast(builder, builder.gep(a_row, [loop.index]))
                    lowered = _relaxed(builder, _Words(*map(builder.load, so_far)), entry, b_row)
                    for word, place in zip(lowered, so_far, strict=True):
                        builder.store(word, place)
            for row, so_far in zip(c_rows, best, strict=True):
                _store(builder, _Words(*map(builder.load, so_far)), row)
        return context.get_dummy_value()

    place = types.containers.UniTuple(types.intp, 2)
    return types.void(c, place, a, place, panel, types.intp, types.intp), generate
