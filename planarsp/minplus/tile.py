"""The register tile of the min-plus product, written on LLVM's vector types.

LLVM splits the vectors into whatever registers the CPU has, so this is right on any target.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

TILE_ROWS = 4
TILE_COLUMNS = 8

_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """Return a pointer to the first item of an array."""
    return context.make_array(array_type)(context, builder, array).data


def _in_every_lane(builder: Any, vector_type: Any, value: Any) -> Any:
    first = builder.insert_element(vector_type(None), value, _INT32(0))
    lane_zero = ir.Constant(ir.VectorType(_INT32, TILE_COLUMNS), None)
    return builder.shuffle_vector(first, first, lane_zero)


def _arithmetic(builder: Any, dtype: Any) -> tuple[Any, Any]:
    """Return the instructions that add and compare numbers of this type."""
    if dtype == types.float64:
        return builder.fadd, builder.fcmp_ordered
    return builder.add, builder.icmp_signed


@intrinsic
def relax_tile(
    typing_context: Any, c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any
) -> Any:
    """Lower a 4 x 8 block of `c` by the product of 4 x depth of `a` with a packed panel.

    `c_at` and `a_at` are (offset, row stride). The panel holds `depth` rows of 8 in a run.
    In int64, infinity plus a negative length drifts down a little, and stays past any real one.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        """Emit a loop over the depth that keeps the block's rows in vector registers."""
        c_array, c_place, a_array, a_place, panel_array, panel_start, steps = args
        vector = ir.VectorType(context.get_value_type(c.dtype), TILE_COLUMNS)
        add, compare = _arithmetic(builder, c.dtype)

        def rows(array_type: Any, array: Any, place: Any) -> list[Any]:
            data = _data(context, builder, array_type, array)
            start, stride = cgutils.unpack_tuple(builder, place)
            offsets = [builder.mul(stride, stride.type(row)) for row in range(TILE_ROWS)]
            return [builder.gep(data, [builder.add(start, offset)]) for offset in offsets]

        c_rows = [builder.bitcast(row, vector.as_pointer()) for row in rows(c, c_array, c_place)]
        a_rows = rows(a, a_array, a_place)
        strip = builder.gep(_data(context, builder, panel, panel_array), [panel_start])
        b_rows = builder.bitcast(strip, vector.as_pointer())
        best = [cgutils.alloca_once_value(builder, builder.load(row, align=8)) for row in c_rows]
        with cgutils.for_range(builder, steps) as loop:
            b_row = builder.load(builder.gep(b_rows, [loop.index]), align=8)
            for a_row, so_far in zip(a_rows, best, strict=True):
                entry = builder.load(builder.gep(a_row, [loop.index]))
                offer = add(_in_every_lane(builder, vector, entry), b_row)
                held = builder.load(so_far)
                held_is_less = compare("<", held, offer)
                builder.store(builder.select(held_is_less, held, offer), so_far)
        for row, so_far in zip(c_rows, best, strict=True):
            builder.store(builder.load(so_far), row, align=8)
        return context.get_dummy_value()

    place = types.containers.UniTuple(types.intp, 2)
    return types.void(c, place, a, place, panel, types.intp, types.intp), generate


@intrinsic
def best_in_lanes(
    typing_context: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any, minima: Any
) -> Any:
    """Multiply a run of `a` by a packed panel.

    `minima` is a pair of arrays. They get the 8 least sums, and the first step that gives each.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        """Emit a loop over the depth that keeps each lane's least sum and its step."""
        a_array, a_start, panel_array, panel_start, steps, outputs = args
        vector = ir.VectorType(context.get_value_type(a.dtype), TILE_COLUMNS)
        step_vector = ir.VectorType(_INT64, TILE_COLUMNS)
        add, compare = _arithmetic(builder, a.dtype)

        a_row = builder.gep(_data(context, builder, a, a_array), [a_start])
        strip = builder.gep(_data(context, builder, panel, panel_array), [panel_start])
        b_rows = builder.bitcast(strip, vector.as_pointer())
        greatest = float("inf") if a.dtype == types.float64 else 2**63 - 1
        best = cgutils.alloca_once_value(builder, vector([greatest] * TILE_COLUMNS))
        best_steps = cgutils.alloca_once_value(builder, step_vector(None))
        with cgutils.for_range(builder, steps) as loop:
            entry = builder.load(builder.gep(a_row, [loop.index]))
            entries = _in_every_lane(builder, vector, entry)
            offer = add(entries, builder.load(builder.gep(b_rows, [loop.index]), align=8))
            held = builder.load(best)
            better = compare("<", offer, held)
            builder.store(builder.select(better, offer, held), best)
            step = _in_every_lane(builder, step_vector, loop.index)
            builder.store(builder.select(better, step, builder.load(best_steps)), best_steps)
        arrays = cgutils.unpack_tuple(builder, outputs)
        for array_type, array, source in zip(minima, arrays, (best, best_steps), strict=True):
            target = builder.bitcast(_data(context, builder, array_type, array), source.type)
            builder.store(builder.load(source), target, align=8)
        return context.get_dummy_value()

    return types.void(a, types.intp, panel, types.intp, types.intp, minima), generate


@intrinsic
def relax_two(
    typing_context: Any, floats: Any, tags: Any, at: Any, source: Any, steps: Any, new_tags: Any
) -> Any:
    """Lower two floats to two others plus two steps, and tag those that drop. It has no branch."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        """Emit the sums and the choices for both floats as vectors of two."""
        float_array, tag_array, target_at, source_at, step_tuple, tag_tuple = args

        def pair_at(array_type: Any, array: Any, offset: Any) -> Any:
            item = builder.gep(_data(context, builder, array_type, array), [offset])
            pair = ir.VectorType(context.get_value_type(array_type.dtype), 2)
            return builder.bitcast(item, pair.as_pointer())

        def as_vector(values: Any) -> Any:
            items = cgutils.unpack_tuple(builder, values)
            pair = ir.VectorType(items[0].type, 2)(None)
            for lane, item in enumerate(items):
                pair = builder.insert_element(pair, item, _INT32(lane))
            return pair

        def store_where(mask: Any, new: Any, target: Any) -> None:
            old = builder.load(target, align=8)
            builder.store(builder.select(mask, new, old), target, align=8)

        sources = builder.load(pair_at(floats, float_array, source_at), align=8)
        offer = builder.fadd(sources, as_vector(step_tuple))
        targets = pair_at(floats, float_array, target_at)
        better = builder.fcmp_ordered("<", offer, builder.load(targets, align=8))
        store_where(better, offer, targets)
        store_where(better, as_vector(tag_tuple), pair_at(tags, tag_array, target_at))
        return context.get_dummy_value()

    return types.void(floats, tags, types.intp, types.intp, steps, new_tags), generate
