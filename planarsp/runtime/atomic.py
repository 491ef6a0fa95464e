"""Updates of an integer array's entry that threads may make at the same time, in kernels."""

from __future__ import annotations

from typing import Any

from numba.core import types
from numba.extending import intrinsic

from planarsp.runtime.jit import Array, helper


def _operands(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The entry's address, and then the values in its type."""
    array, index, *values = signature.args
    data = context.make_array(array)(context, builder, args[0]).data
    address = builder.gep(data, [context.cast(builder, args[1], index, types.intp)])
    pairs = zip(args[2:], values, strict=True)
    return [address, *(context.cast(builder, value, kind, array.dtype) for value, kind in pairs)]


def _update(operation: str) -> Any:
    def update(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address, operand = _operands(context, builder, signature, args)
            return builder.atomic_rmw(operation, address, operand, "monotonic")

        return array.dtype(array, index, value), generate

    return intrinsic(update)


add_to, lower_to = _update("add"), _update("min")
"""`(array, index, value)`. Each returns what the entry held before."""


@intrinsic
def fill_if_zero(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    """Return what the entry held before."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, operand = _operands(context, builder, signature, args)
        outcome = builder.cmpxchg(address, operand.type(0), operand, "monotonic", "monotonic")
        return builder.extract_value(outcome, 0)

    return array.dtype(array, index, value), generate


@helper
def append(items: Array, count: Array, new: Array, size: int) -> bool:
    """Add the first `size` of `new` to a shared list. If they do not fit, only its count grows."""
    at = add_to(count, 0, size)
    if at + size > len(items):
        return False
    for index in range(size):
        items[at + index] = new[index]
    return True
