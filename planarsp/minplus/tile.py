"""The register tile of the min-plus product, written on LLVM's vector types.

LLVM splits the vectors into whatever registers the CPU has, so this is right on any target.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

TILE_ROWS, TILE_COLUMNS = 4, 8


@intrinsic
def relax_tile(
    typing_context: Any, c: Any, c_at: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any
) -> Any:
    """Lower a 4 x 8 block of `c` by the product of 4 x depth of `a` with a packed panel.

    `c_at` and `a_at` are (offset, row stride). The panel holds `depth` rows of 8 in a run.
    In int64, infinity plus a negative length drifts down a little, and stays past any real one.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        vector = ir.VectorType(context.get_value_type(c.dtype), TILE_COLUMNS)
        floats = c.dtype == types.float64
        add = builder.fadd if floats else builder.add
        compare = builder.fcmp_ordered if floats else builder.icmp_signed
        everywhere = ir.Constant(ir.VectorType(word, TILE_COLUMNS), None)

        def data(which: int) -> Any:
            return context.make_array(signature.args[which])(context, builder, args[which]).data

        def rows(which: int) -> list[Any]:
            offset, stride = cgutils.unpack_tuple(builder, args[which + 1])
            steps = [builder.mul(stride, stride.type(row)) for row in range(TILE_ROWS)]
            return [builder.gep(data(which), [builder.add(offset, step)]) for step in steps]

        c_rows = [builder.bitcast(row, vector.as_pointer()) for row in rows(0)]
        a_rows = rows(2)
        b_rows = builder.bitcast(builder.gep(data(4), [args[5]]), vector.as_pointer())
        best = [cgutils.alloca_once_value(builder, builder.load(row, align=8)) for row in c_rows]
        with cgutils.for_range(builder, args[6]) as loop:
            b_row = builder.load(builder.gep(b_rows, [loop.index]), align=8)
            for a_row, so_far in zip(a_rows, best, strict=True):
                entry = builder.load(builder.gep(a_row, [loop.index]))
                first = builder.insert_element(vector(None), entry, word(0))
                offer = add(builder.shuffle_vector(first, first, everywhere), b_row)
                held = builder.load(so_far)
                keep = compare("<", held, offer)
                builder.store(builder.select(keep, held, offer), so_far)
        for row, so_far in zip(c_rows, best, strict=True):
            builder.store(builder.load(so_far), row, align=8)
        return context.get_dummy_value()

    place = types.containers.UniTuple(types.intp, 2)
    return types.void(c, place, a, place, panel, types.intp, types.intp), generate


@intrinsic
def best_in_lanes(
    typing_context: Any, a: Any, a_at: Any, panel: Any, panel_at: Any, depth: Any, found: Any
) -> Any:
    """Multiply a run of `a` by a packed panel. `found` gets 8 least sums and their first steps."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, long = ir.IntType(32), ir.IntType(64)
        vector = ir.VectorType(context.get_value_type(a.dtype), TILE_COLUMNS)
        steps, floats = ir.VectorType(long, TILE_COLUMNS), a.dtype == types.float64
        add = builder.fadd if floats else builder.add
        compare = builder.fcmp_ordered if floats else builder.icmp_signed
        everywhere = ir.Constant(ir.VectorType(word, TILE_COLUMNS), None)

        def data(kind: Any, array: Any) -> Any:
            return context.make_array(kind)(context, builder, array).data

        def spread(kind: Any, value: Any) -> Any:
            first = builder.insert_element(kind(None), value, word(0))
            return builder.shuffle_vector(first, first, everywhere)

        row = builder.gep(data(a, args[0]), [args[1]])
        lanes = builder.bitcast(builder.gep(data(panel, args[2]), [args[3]]), vector.as_pointer())
        top = float("inf") if floats else 2**63 - 1
        best = cgutils.alloca_once_value(builder, vector([top] * TILE_COLUMNS))
        where = cgutils.alloca_once_value(builder, steps(None))
        with cgutils.for_range(builder, args[4]) as loop:
            entry = spread(vector, builder.load(builder.gep(row, [loop.index])))
            offer = add(entry, builder.load(builder.gep(lanes, [loop.index]), align=8))
            better = compare("<", offer, held := builder.load(best))
            builder.store(builder.select(better, offer, held), best)
            step = spread(steps, loop.index)
            builder.store(builder.select(better, step, builder.load(where)), where)
        results = cgutils.unpack_tuple(builder, args[5])
        for kind, array, source in zip(found, results, (best, where), strict=True):
            value = builder.load(source)
            builder.store(value, builder.bitcast(data(kind, array), source.type), align=8)
        return context.get_dummy_value()

    return types.void(a, types.intp, panel, types.intp, types.intp, found), generate


@intrinsic
def relax_two(
    typing_context: Any, floats: Any, tags: Any, at: Any, source: Any, steps: Any, new_tags: Any
) -> Any:
    """Lower two floats to two others plus two steps, and tag those that drop. It has no branch."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def pointer(which: int, offset: Any) -> Any:
            data = context.make_array(signature.args[which])(context, builder, args[which]).data
            pair = ir.VectorType(context.get_value_type(signature.args[which].dtype), 2)
            return builder.bitcast(builder.gep(data, [offset]), pair.as_pointer())

        def packed(values: Any) -> Any:
            items = cgutils.unpack_tuple(builder, values)
            pair = ir.VectorType(items[0].type, 2)(None)
            for lane, item in enumerate(items):
                pair = builder.insert_element(pair, item, ir.IntType(32)(lane))
            return pair

        offer = builder.fadd(builder.load(pointer(0, args[3]), align=8), packed(args[4]))
        better = builder.fcmp_ordered("<", offer, builder.load(pointer(0, args[2]), align=8))
        for which, new in enumerate((offer, packed(args[5]))):
            target = pointer(which, args[2])
            builder.store(
                builder.select(better, new, builder.load(target, align=8)), target, align=8
            )
        return context.get_dummy_value()

    return types.void(floats, tags, types.intp, types.intp, steps, new_tags), generate
