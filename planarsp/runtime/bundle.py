"""Call a kernel in well under a microsecond, however many arrays it takes.

numba spends about a microsecond on each array of each call, to find its type and to unbox it.
A `Bundle` holds arguments that were unboxed once. That is safe only in code that counts no
references, so with plain numba the kernel is given the arguments themselves, as a tuple.
"""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from planarsp.runtime.compiler import USES_INTERNALS
from planarsp.runtime.jit import Array, by_type, kernel

_USUAL_WORDS = 192
_compiled: dict[tuple[Any, int], Callable[..., Any]] = {}
"""Entry points of kernels, by the kernel and the hash of its bundle's type."""


class _BundleType(types.Type):
    """numba's type for a bundle. In compiled code it is just the address of the content."""

    def __init__(self, content: types.Type) -> None:
        self.content = content
        super().__init__(f"Bundle({content})")

    @property
    def key(self) -> types.Type:
        return self.content


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, manager.lookup(types.intp).get_value_type())


@unbox(_BundleType)
def _unbox(kind: _BundleType, source: Any, boxer: Any) -> Any:
    field = boxer.pyapi.object_getattr_string(source, "address")
    address = boxer.unbox(types.intp, field).value
    boxer.pyapi.decref(field)
    return NativeValue(address, is_error=boxer.pyapi.c_api_error())


@intrinsic
def _size_of(typing_context: Any, content: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.intp, context.get_abi_sizeof(args[0].type))

    return types.intp(content), generate


@intrinsic
def _write(typing_context: Any, content: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(words)(context, builder, args[1]).data
        builder.store(args[0], builder.bitcast(data, args[0].type.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(content, words), generate


@intrinsic
def _type_key(typing_context: Any, content: Any) -> Any:
    key = int.from_bytes(hashlib.sha256(str(content).encode()).digest()[:7])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.int64, key)

    return types.int64(content), generate


@kernel
def _pack(content: Any, words: Array) -> tuple[int, int]:
    """Return the words that it takes and a hash of its type, and write them if there is room."""
    count = (_size_of(content) + 7) // 8
    if count <= len(words):
        _write(content, words)
    return count, _type_key(content)


@intrinsic
def _read(typing_context: Any, bundle: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = context.get_value_type(bundle.content).as_pointer()
        return builder.load(builder.inttoptr(args[0], pointer), align=8)

    return bundle.content(bundle), generate


def unpacked(bundle: Any) -> Any:
    """In a kernel that does not allocate, return what was given to `bind`."""
    return bundle


@by_type(unpacked)
def _choose_unpacked(bundle: Any) -> Any:
    if isinstance(bundle, _BundleType):
        return lambda bundle: _read(bundle)
    return lambda bundle: bundle


class Bundle:
    """Arguments in the form that compiled code holds them.

    It keeps its arrays alive, and a kernel sees later changes to their entries.
    """

    def __init__(self, content: tuple[Any, ...]) -> None:
        self._content = content
        self._words = np.empty(_USUAL_WORDS, np.int64)
        count, self.key = _pack(content, self._words)
        if count > _USUAL_WORDS:
            self._words = np.empty(count, np.int64)
            _pack(content, self._words)
        self.address = self._words.ctypes.data


def bind(function: Any, content: tuple[Any, ...], integers: int) -> Callable[..., Any]:
    """Return a kernel with `content` as its first argument. The rest are so many integers."""
    if not USES_INTERNALS:
        return functools.partial(function, content)
    bundle = Bundle(content)
    compiled = _compiled.get((function, bundle.key))
    if compiled is None:
        signature = (_BundleType(numba.typeof(content)), *[types.intp] * integers)
        compiled = function.compile(signature)
        _compiled[function, bundle.key] = compiled
    return functools.partial(compiled, bundle)
