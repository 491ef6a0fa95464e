"""Run a kernel as ordinary Python, for `NUMBA_DISABLE_JIT=1`, with the arithmetic that it expects.

Compiled code computes in 64 bits whatever an array's type, and cuts a value down when it stores
it. numpy's scalars compute in their own type, and refuse what does not fit. So a kernel gets views
of its arrays whose items are Python's integers, which also mix with those of a `WideArray`.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


def wrapped(value: Any, bits: int, signed: bool) -> int:
    """Return what a machine integer of so many bits would hold of a value."""
    low_bits = int(value) % (1 << bits)
    if signed and low_bits >> (bits - 1):
        return low_bits - (1 << bits)
    return low_bits


def as_int64(value: Any) -> int:
    return wrapped(value, 64, signed=True)


def as_unsigned(value: Any) -> np.uint64:
    return np.uint64(wrapped(value, 64, signed=False))


class _KernelArray(np.ndarray[Any, Any]):
    """A view of an array that reads and writes its items as compiled code does."""

    def __getitem__(self, index: Any) -> Any:
        return _for_kernel(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        if self.dtype.kind in "iu" and isinstance(value, int | np.integer):
            value = wrapped(value, 8 * self.itemsize, signed=self.dtype.kind == "i")
        super().__setitem__(index, value)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))


def _map_tuple(convert: Callable[[Any], Any], values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Convert the members of a plain or a named tuple."""
    make = getattr(type(values), "_make", tuple)
    return make(map(convert, values))


def _for_kernel(value: Any) -> Any:
    if isinstance(value, np.uint64):  # these are meant to wrap round, as in a hash
        return value
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if type(value) is np.ndarray:
        return value.view(_KernelArray)
    if isinstance(value, tuple):
        return _map_tuple(_for_kernel, value)
    return value


def _for_caller(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, _KernelArray):
        return value.view(np.ndarray)
    if isinstance(value, tuple):
        return _map_tuple(_for_caller, value)
    return value


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function that runs this kernel in Python."""

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # compiled code warns of no overflow and no NaN
            return _for_caller(function(*map(_for_kernel, arguments)))

    return run
