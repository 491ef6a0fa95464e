"""Updates of an integer array's entry that threads may make at the same time, in kernels."""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable
from typing import Any

from numba import types

from planarsp.runtime.jit import Array, helper, intrinsic_for

_WITHOUT_JIT = threading.Lock()


def _under_lock(combine: Callable[[int, int], int]) -> Callable[[Array, int, int], int]:
    """Return an update in Python, which replaces an entry by `combine(entry, value)`."""

    def update(array: Array, index: int, value: int) -> int:
        with _WITHOUT_JIT:
            before = int(array[index])
            array[index] = combine(before, value)
        return before

    return update


def _operands(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Return the entry's address, and then the values in its type."""
    array, index, *values = signature.args
    data = context.make_array(array)(context, builder, args[0]).data
    address = builder.gep(data, [context.cast(builder, args[1], index, types.intp)])
    pairs = zip(args[2:], values, strict=True)
    return [address, *(context.cast(builder, value, kind, array.dtype) for value, kind in pairs)]


def _update(operation: str, combine: Callable[[int, int], int]) -> Any:
    def update(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address, operand = _operands(context, builder, signature, args)
            return builder.atomic_rmw(operation, address, operand, "monotonic")

        return array.dtype(array, index, value), generate

    return intrinsic_for(_under_lock(combine))(update)


add_to = _update("add", operator.add)
lower_to = _update("min", min)
"""`(array, index, value)`. Each returns what the entry held before."""


@intrinsic_for(_under_lock(lambda entry, value: entry or value))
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
