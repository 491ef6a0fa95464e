"""The weights or the times of a ratio problem, which become exact integers only where needed.

The exact form of a float takes two to four words. Most of a search needs only the floats, so that
form is made for the slots that are asked for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.numbers import (
    Scale,
    float_scale,
    integer_scale,
    is_whole,
    on_grid,
    round_off_of,
    scale_for,
)
from planarsp.graph.topology import gather
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, as_item, constants, empty_like, room_in, widened


@kernel
def _combine(
    weights: Numbers, times: Numbers, factors: Numbers, lengths: Numbers, count: int
) -> None:
    for slot in range(count):
        lengths[slot] = factors[0] * weights[slot] - factors[1] * times[slot]


def combination(weights: Numbers, times: Numbers, factors: tuple[int, int], bits: int) -> Numbers:
    """Return `factors[0] * weights - factors[1] * times`, in integers that can hold `bits`."""
    weights = widened(weights, max(bits, room_in(times)))
    lengths = empty_like(weights, len(weights))
    times = widened(times, room_in(weights))
    _combine(weights, times, constants(weights, *factors), lengths, len(weights))
    return lengths


@kernel
def _shift_left(words: Array, shift: int, result: Numbers) -> None:
    for at in range(len(words)):
        result[at] = as_item(result, words[at]) << shift


def shifted_left(words: Array, shift: int, like: Numbers) -> Numbers:
    """Return int64 values times `2**shift`, in the type of `like`, which must hold them."""
    result = empty_like(like, len(words))
    _shift_left(words, shift, result)
    return result


class SlotValues(NamedTuple):
    """A number for each slot. It stands for `sign * given / 2**scale.exponent`, a whole number."""

    given: Array
    """int64 if the scale is exact, and otherwise float64."""
    scale: Scale
    """Its bits bound the sum of all the sizes."""
    sign: int

    @classmethod
    def of(
        cls, by_arc: Array, arcs: Array, round_off: float | None = None, sign: int = 1
    ) -> SlotValues:
        """Return the values of these arcs.

        `round_off` is that of the type that they were given in, if it is not the one they have. It
        is 0 for integers that are stored as floats, as they are beside an absent arc.
        """
        given = gather(by_arc, arcs) if by_arc.itemsize == 8 else by_arc[arcs]
        if round_off is None:
            round_off = round_off_of(given.dtype)
        if given.dtype.kind != "f" or is_whole(given, round_off):
            given = given.astype(np.int64, copy=False)
            return cls(given, integer_scale(given), sign)
        given = given.astype(np.float64, copy=False)
        every_slot = np.arange(len(given), dtype=np.int32)
        return cls(given, float_scale(given, every_slot, scale_for(False, round_off, 0.0)), sign)

    def at(self, slots: Array) -> SlotValues:
        """Return the values of some slots, in the same units."""
        return self._replace(given=gather(self.given, slots))

    def exact(self) -> Numbers:
        """Return the whole numbers, as wide as their sums need."""
        if self.scale.exact:
            whole = widened(self.given, self.scale.bits)
        else:
            whole = on_grid(self.given, np.arange(len(self.given), dtype=np.int32), self.scale)
        if self.sign < 0:
            return combination(whole, whole, (0, 1), 0)
        return whole

    def approximate(self) -> Array:
        """Return the whole numbers over `2**scale.bits`, as floats. Their sizes sum to under 1."""
        power = -(self.scale.bits + self.scale.exponent)
        if abs(power) < 1000:  # a product is much faster than `ldexp`
            return np.asarray(self.given * (self.sign * 2.0**power))
        return np.asarray(np.ldexp(self.sign * self.given, power))
