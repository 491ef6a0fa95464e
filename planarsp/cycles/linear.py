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
from planarsp.runtime.jit import Array, by_type, helper, inline, intrinsic_for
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

# Places in the array that holds an interval. A fraction takes two: numerator, then denominator.
_LOGGED = 0  # the number of breakpoints in the log
_COMPARISONS = 1
_LOW = 2
_HIGH = 4
_LOG = 6  # the breakpoints, as fractions
_MOST_LOGGED = 1 << 18

# A comparison has no argument to carry the interval, so compiled code finds it through this
# symbol, and one search at a time may use it.
_SYMBOL = "planarsp_interval"
_ADDRESS_AND_SIZE = (ctypes.c_int64 * 2)()
_IN_USE = threading.Lock()
_KEPT_ALIVE: list[Numbers] = []  # the array at that address
binding.add_symbol(_SYMBOL, ctypes.addressof(_ADDRESS_AND_SIZE))


class LinearType(WideType):
    """numba's type for a linear number. Its comparisons are those of this module."""

    ordered = False


register_model(LinearType)(WideModel)


class LinearArray(WideArray):
    """An array of wide integers that kernels see as linear numbers."""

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
    """Return the weight, the time and the interval, all in plain wide integers."""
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


@inline
def _plain_sign(value: Number) -> int:
    """Return -1, 0 or 1 for a plain integer, with no branch to mispredict."""
    return (value > 0) - (value < 0)


@helper
def _sign(difference: Number) -> int:
    """Return the sign of a linear number just above the interval's lower end.

    If the sign changes within the interval, log the ratio at which it does.
    """
    weight, time, interval = _unpack(difference)
    if time == 0:
        return _plain_sign(weight)
    interval[_COMPARISONS] += 1
    at_low = weight * interval[_LOW + 1] - interval[_LOW] * time
    at_high = weight * interval[_HIGH + 1] - interval[_HIGH] * time
    if (at_low < 0 and at_high > 0) or (at_low > 0 and at_high < 0):
        place = _LOG + 2 * low_word(interval[_LOGGED])
        if place < _LOG + 2 * _MOST_LOGGED:  # the rest are met again when the round is rerun
            interval[place] = weight
            interval[place + 1] = time
            interval[_LOGGED] += 1
    return _plain_sign(at_low if at_low != 0 else at_high)


def _define_comparison(compare: Any) -> None:
    """Make an operator such as `<` compare linear numbers in compiled code."""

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
        """Set the ends of the interval, for Python and for compiled code."""
        self.low = low
        self.high = high
        for at, end in ((_LOW, low), (_HIGH, high)):
            self._state[at] = end.numerator
            self._state[at + 1] = end.denominator

    @property
    def comparisons(self) -> int:
        """The number of comparisons whose outcome could depend on the ratio."""
        return int(self._state[_COMPARISONS])

    def take_breakpoints(self) -> tuple[set[Fraction], bool]:
        """Empty the log. Return the ratios at which its comparisons turn, and if it held all."""
        count = self._state[_LOGGED]
        self._state[_LOGGED] = 0
        logged = self._state[_LOG : _LOG + 2 * count].tolist()
        pairs = set(zip(logged[::2], logged[1::2], strict=True))
        return {Fraction(weight, time) for weight, time in pairs}, count < _MOST_LOGGED

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        """Make this the interval that comparisons use. Any other search waits for its turn."""
        with _IN_USE:
            _ADDRESS_AND_SIZE[:] = [self._state.address, self._state.size]
            _KEPT_ALIVE[:] = [self._state]  # a task may outlast an interrupted call
            yield
