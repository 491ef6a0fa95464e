"""The one place for numba's options.

Unless it is marked `allocating`, compiled code allocates nothing and counts no references:
its caller owns every array. That makes slices and tuples of arrays free to pass on, and lets
a wrapper resume a kernel, which is how long calls stay open to Ctrl-C.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, types
from numba.extending import intrinsic, overload, register_jitable

from planarsp.runtime.linking import LINK_ONLY

Array: TypeAlias = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_HELPER_OPTIONS = {**_OPTIONS, **LINK_ONLY}
_ROOT = Path(__file__).parents[2]
_SEAL_BYTES = hashlib.sha256().digest_size
_IMPORT = re.compile(rb"^from (planarsp[\w.]*) import", re.MULTILINE)


@functools.cache
def _fingerprint(module: str) -> str:
    """Hash a module's source with that of all the package's modules that it imports."""
    path = _ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imported = "".join(_fingerprint(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()


class _SealedFiles(caching.IndexDataCacheFile):
    """Cache files that end in a hash. One that does not match is missing, and is made again.

    To catch the errors of loading would not do, since damaged machine code loads and then crashes.
    """

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(repr(self._source_stamp).encode() + content).digest()

    def _is_sound(self, path: str) -> bool:
        try:
            data = Path(path).read_bytes()
        except OSError:
            return False
        return data[-_SEAL_BYTES:] == self._seal(data[:-_SEAL_BYTES])

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(filepath) as stream:
            stream.write(content.getvalue() + self._seal(content.getvalue()))

    def _load_index(self) -> Any:
        return super()._load_index() if self._is_sound(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if self._is_sound(self._data_path(name)) else None


class _SourceCache(caching.FunctionCache):
    """numba's disk cache, which by itself misses a change to a callee in another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stamp = (_fingerprint(function.__module__), bool(numba.config.BOUNDSCHECK))

    def _select(self, signature: Any) -> None:
        # One index for each signature, or two processes that compile different
        # signatures at once can file one's code under the other's name.
        name = hashlib.sha256(repr(signature).encode()).hexdigest()[:12]
        self._cache_file = _SealedFiles(
            self._cache_path, f"{self._impl.filename_base}.{name}", self._stamp
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._select(sig)
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        self._select(sig)
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    # With no writable folder, or no source to hash, each process compiles for itself.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _SourceCache(function)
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
