"""The decorators that mark compiled code.

Unless it is marked `allocating`, compiled code allocates nothing and counts no references:
its caller owns every array. That makes slices and tuples of arrays free to pass on, and lets
a wrapper resume a kernel, which is how long calls stay open to Ctrl-C.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

from planarsp.runtime.compiler import INTERPRETED, compile_kernel, helper_options
from planarsp.runtime.interpreted import as_int64, as_unsigned, interpreted

Array: TypeAlias = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def _kernel(function: Function, allocates: bool) -> Function:
    if INTERPRETED:
        return cast(Function, interpreted(function))
    return cast(Function, compile_kernel(function, allocates))


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It releases the GIL."""
    return _kernel(function, allocates=False)


def allocating(function: Function) -> Function:
    """Mark a kernel that may create and return arrays."""
    return _kernel(function, allocates=True)


def helper(function: Function) -> Function:
    """Mark a function that kernels call."""
    options = helper_options(allocates=False)
    return cast(Function, register_jitable(**options)(function))


def allocating_helper(function: Function) -> Function:
    """Mark a function that allocating kernels call, and that may create arrays itself."""
    options = helper_options(allocates=True)
    return cast(Function, register_jitable(**options)(function))


def inline(function: Function) -> Function:
    """Mark a helper that is small and hot."""
    options = helper_options(allocates=False)
    return cast(Function, register_jitable(forceinline=True, **options)(function))


def by_type(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Register a chooser that maps argument types to the compiled body of `function`.

    The body of `function` itself runs when the JIT is off, and must give the same result.
    """
    options = {"forceinline": True, **helper_options(allocates=False)}
    return overload(function, jit_options=options, strict=False)


def intrinsic_for(twin: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Mark a function that writes LLVM code. Its Python `twin` runs instead when the JIT is off."""

    def choose(definition: Callable[..., Any]) -> Any:
        return twin if INTERPRETED else intrinsic(definition)

    return choose


unsigned = cast(Callable[[int], Any], as_unsigned if INTERPRETED else np.uint64)
"""Make an index that numba need not test for wrapping round, so its loop can be vectorised."""
int64 = cast(Callable[[int], int], as_int64 if INTERPRETED else np.int64)
"""Widen a narrow integer or a constant, so that a variable or an argument has one type.

numba compiles a helper again for each width, and for each constant.
"""


@allocating_helper
def with_room(array: Array, size: int) -> Array:
    """Return the array itself, or a longer copy, with at least `size` entries."""
    if size <= len(array):
        return array
    longer = np.empty(2 * size, array.dtype)
    for at in range(len(array)):
        longer[at] = array[at]
    return longer


@intrinsic_for(lambda array, index: None)
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(array, types.Array):
            view = context.make_array(array)(context, builder, args[0])
            start = builder.bitcast(view.data, cgutils.voidptr_t)
            stride = builder.extract_value(view.strides, 0)
            offset = builder.mul(context.cast(builder, args[1], index, types.intp), stride)
            word = ir.IntType(32)
            shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
            hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
            builder.call(hint, [builder.gep(start, [offset]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, index), generate
