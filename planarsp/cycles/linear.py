"""Numbers of the form `weight - ratio * time`, where the ratio is known only to an interval.

One wide integer holds the weight in its high half and the time in its low half, so sums need
no new code, and any kernel that only adds and compares runs on them unchanged. A comparison
that could go either way within the interval is answered as it would be just above the lower
end, and its breakpoint is logged.
"""

from __future__ import annotations

import contextlib
import ctypes
import operator
import threading
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.extending import register_model

from planarsp.runtime.compiler import INTERPRETED
from planarsp.runtime.interpreted import wrapped
from planarsp.runtime.jit import Array, by_type, helper, intrinsic_for
from planarsp.runtime.wide import (
    Number,
    Numbers,
    WideArray,
    WideArrayType,
    WideModel,
    WideType,
    empty_like,
    low_word,
)

_LOGGED, _COMPARISONS, _LOW, _HIGH, _LOG = 0, 1, 2, 4, 6  # a fraction takes two places
_MOST_LOGGED = 1 << 18

# A comparison has no argument to carry the interval, so compiled code finds it through this
# symbol, and one search at a time may use it.
_SYMBOL = "planarsp_interval"
_ADDRESS_AND_SIZE = (ctypes.c_int64 * 2)()
_IN_USE = threading.Lock()
binding.add_symbol(_SYMBOL, ctypes.addressof(_ADDRESS_AND_SIZE))


class LinearType(WideType):
    ordered = False


register_model(LinearType)(WideModel)


class LinearArray(WideArray):
    @property
    def _numba_type_(self) -> WideArrayType:
        return WideArrayType(LinearType(self.bits))

    def like(self, words: Array) -> WideArray:
        return LinearArray(words)

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return _LinearNumber(item) if INTERPRETED and isinstance(item, int) else item


class _LinearNumber(int):
    """An item of a `LinearArray` while the JIT is off, with the order that kernels give it."""

    def __add__(self, other: int) -> _LinearNumber:
        return _LinearNumber(int(self) + int(other))

    __radd__ = __add__

    def __sub__(self, other: int) -> _LinearNumber:
        return _LinearNumber(int(self) - int(other))

    def __rsub__(self, other: int) -> _LinearNumber:
        return _LinearNumber(int(other) - int(self))

    def __lt__(self, other: int) -> bool:
        return _sign(self - other) < 0

    def __le__(self, other: int) -> bool:
        return _sign(self - other) <= 0

    def __gt__(self, other: int) -> bool:
        return _sign(self - other) > 0

    def __ge__(self, other: int) -> bool:
        return _sign(self - other) >= 0


def _unpack_in_python(value: int) -> tuple[int, int, Numbers]:
    (interval,) = _KEPT_ALIVE
    half = interval.bits // 2
    time = wrapped(value, half, signed=True)
    return (int(value) - time) >> half, time, interval


@intrinsic_for(_unpack_in_python)
def _unpack(typing_context: Any, value: Any) -> Any:
    """The weight, the time and the interval, all in plain wide integers."""
    plain = WideType(value.bits)
    interval = WideArrayType(plain)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        half = args[0].type(value.bits // 2)
        time = builder.ashr(builder.shl(args[0], half), half)
        weight = builder.ashr(builder.sub(args[0], time), half)
        shared = builder.module.globals.get(_SYMBOL)
        if shared is None:
            shared = cgutils.add_global_variable(
                builder.module, context.get_value_type(interval), _SYMBOL
            )
        return context.make_tuple(
            builder, signature.return_type, [weight, time, builder.load(shared)]
        )

    return types.Tuple((plain, plain, interval))(value), generate  # type: ignore[attr-defined]


@helper
def _sign(difference: Number) -> int:
    weight, time, interval = _unpack(difference)
    if time == 0:
        return (weight > 0) - (weight < 0)
    interval[_COMPARISONS] += 1
    at_low = weight * interval[_LOW + 1] - interval[_LOW] * time
    at_high = weight * interval[_HIGH + 1] - interval[_HIGH] * time
    if (at_low < 0 and at_high > 0) or (at_low > 0 and at_high < 0):
        place = _LOG + 2 * low_word(interval[_LOGGED])
        if place < _LOG + 2 * _MOST_LOGGED:  # the rest are met again when the round is rerun
            interval[place], interval[place + 1] = weight, time
            interval[_LOGGED] += 1
    deciding = at_low if at_low != 0 else at_high
    return (deciding > 0) - (deciding < 0)


def _define_comparison(compare: Any) -> None:
    @by_type(compare)
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, LinearType):
            return lambda left, right: compare(_sign(left - right), 0)
        return None


for _comparison in (operator.lt, operator.le, operator.gt, operator.ge):
    _define_comparison(_comparison)


class Interval:
    """The open interval of ratios on which all comparisons so far have had one outcome."""

    def __init__(self, like: Numbers, low: Fraction, high: Fraction) -> None:
        self._state = empty_like(like, _LOG + 2 * _MOST_LOGGED)
        self._state[:_LOG] = 0
        self.narrow(low, high)

    def narrow(self, low: Fraction, high: Fraction) -> None:
        self.low, self.high = low, high
        for at, end in ((_LOW, low), (_HIGH, high)):
            self._state[at], self._state[at + 1] = end.numerator, end.denominator

    @property
    def comparisons(self) -> int:
        """Those whose outcome could depend on the ratio."""
        return int(self._state[_COMPARISONS])

    def take_breakpoints(self) -> tuple[set[Fraction], bool]:
        """The ratios inside the interval at which a logged comparison turns, and if that is all."""
        count, self._state[_LOGGED] = self._state[_LOGGED], 0
        logged = self._state[_LOG : _LOG + 2 * count].tolist()
        pairs = set(zip(logged[::2], logged[1::2], strict=True))
        return {Fraction(*pair) for pair in pairs}, count < _MOST_LOGGED

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        with _IN_USE:
            _ADDRESS_AND_SIZE[:] = [self._state.address, self._state.size]
            _KEPT_ALIVE[:] = [self._state]  # a task may outlast an interrupted call
            yield


_KEPT_ALIVE: list[Numbers] = []
