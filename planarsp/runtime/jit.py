"""The one place for numba's options.

Unless it is marked `allocating`, compiled code allocates nothing and counts no references:
its caller owns every array. That makes slices and tuples of arrays free to pass on, and lets
a wrapper resume a kernel, which is how long calls stay open to Ctrl-C.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload, register_jitable

from planarsp.runtime.cache import SourceCache
from planarsp.runtime.linking import FOR_HELPERS, FOR_KERNELS
from planarsp.runtime.notice import watch_compilation
from planarsp.runtime.tuple_types import remember_types

Array: TypeAlias = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, **FOR_HELPERS}

watch_compilation()


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(nogil=True, **FOR_KERNELS, **options)(function)
    remember_types(dispatcher)
    # With no source to hash, each process compiles for itself.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = SourceCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It releases the GIL."""
    return _cached(function, _OPTIONS)


def allocating(function: Function) -> Function:
    """A kernel that may create and return arrays."""
    return _cached(function, {**_OPTIONS, "_nrt": True})


def helper(function: Function) -> Function:
    """Mark a function that kernels call."""
    return cast(Function, register_jitable(**_HELPER_OPTIONS)(function))


def allocating_helper(function: Function) -> Function:
    """Mark a function that allocating kernels call, and that may create arrays itself."""
    return cast(Function, register_jitable(**{**_HELPER_OPTIONS, "_nrt": True})(function))


def inline(function: Function) -> Function:
    """Mark a helper that is small and hot."""
    return cast(Function, register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


def by_type(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Register a chooser that maps argument types to the compiled body of `function`."""
    return overload(function, jit_options={"forceinline": True, **_HELPER_OPTIONS}, strict=False)


unsigned = cast(Callable[[int], Any], np.uint64)
"""Make an index that numba need not test for wrapping round, so its loop can be vectorised."""
int64 = cast(Callable[[int], int], np.int64)
"""Widen a narrow integer or a constant, so that a variable or an argument has one type.

numba compiles a helper again for each width, and for each constant.
"""


@allocating_helper
def with_room(array: Array, size: int) -> Array:
    """The array itself, or a longer copy, with at least `size` entries."""
    if size <= len(array):
        return array
    longer = np.empty(2 * size, array.dtype)
    for at in range(len(array)):
        longer[at] = array[at]
    return longer


@intrinsic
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
