"""Weights as exact integers: the one rule for numbers that every method shares.

A float weight `w` counts as `w + tolerance * |w|`, rounded up to an eighth of its last
place. These are multiples of one power of two, so the solvers see integers, as wide as
their sums need, and no comparison is ever rounded. Since no weight is lowered, a cycle
that they find negative is negative in the weights given.

The multiples of that power of two are the *grid*, and the integers are *lengths*. `to_lengths`
makes lengths and their `Scale` from weights, and `as_float` and `as_floats` lead back.
"""

from __future__ import annotations

import math
import numbers
import sys
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InexactError, InputError
from planarsp.graph.topology import gather
from planarsp.runtime.jit import Array, inline, int64, kernel, unsigned
from planarsp.runtime.wide import (
    Numbers,
    WideArray,
    as_item,
    empty,
    is_finite,
    widened,
)

_LARGEST_WHOLE_FLOAT = 1e15  # above it, round-off can land on the wrong whole number
_SAMPLE_SIZE = 64  # weights that are tried first, as most floats show a fraction at once

# A float64 is a sign bit, an exponent field of 11 bits, and 52 bits of fraction. It stands for
# mantissa * 2**(field - _BIAS - _FRACTION_BITS), where the mantissa is the fraction after a leading
# 1. A subnormal has no leading 1, and its field of 0 counts as 1.
_FRACTION_BITS = 52
_FRACTION_MASK = (1 << _FRACTION_BITS) - 1
_EXPONENT_MASK = 0x7FF
_BIAS = 1023
_GUARD_BITS = 3  # a unit of the grid is an eighth of a last place

SUM_MARGIN = 1.001
"""A float sum of sizes, times this, is above the exact sum."""

HEAVIEST = 1e290
"""A float label below this does not overflow, whatever weight is added to it."""
LARGEST_EXACT = 2.0**51
"""Whole numbers below this add exactly in float64, with a margin."""


class Scale(NamedTuple):
    """How integer lengths relate to the weights that they stand for."""

    bits: int
    """No simple path has a length of 2**bits or more, either way."""
    exponent: int = 0
    """A length of 1 is a weight of 2**exponent."""
    tolerance: float = 0.0
    """Each weight was raised by this share of its size."""
    round_off: float = 0.0
    """The relative error that a weight may have from being typed. 0 for integers."""

    @property
    def exact(self) -> bool:
        """Whether the weights are integers, and the lengths are those weights."""
        return self.round_off == 0

    @property
    def error(self) -> float:
        """How far two sums may differ and be equal by the rule, relative to their terms."""
        return 4 * self.round_off + 2 * self.tolerance


def round_off_of(dtype: Any) -> float:
    """Return the default tolerance: a few roundings of the type that the weights came in."""
    if dtype.kind == "f" and dtype.itemsize < 8:
        return 2 * float(np.finfo(dtype).eps)
    return 2.0**-50


def checked_tolerance(tolerance: Any) -> float | None:
    if tolerance is None:
        return None
    if not isinstance(tolerance, numbers.Real) or not 0 <= float(tolerance) < 1:
        raise InputError(f"tolerance is relative, from 0 up to but not 1, not {tolerance!r}")
    return float(tolerance)


def holds_integers(values: Array) -> bool:
    """Return whether finite weights are integers, or floats that can only have meant integers."""
    if values.dtype.kind != "f":
        return True
    sample = values[:_SAMPLE_SIZE]
    if not (sample == np.rint(sample)).all():
        return False
    limit = _LARGEST_WHOLE_FLOAT if values.itemsize == 8 else 2.0 ** np.finfo(values.dtype).nmant
    return bool((values == np.rint(values)).all() and np.abs(values).max(initial=0) < limit)


@kernel
def _total_magnitude(values: Array) -> float:
    total = 0.0
    for value in values:
        total += abs(float(value))
    return total


def integer_scale(values: Array) -> Scale:
    """Return the scale of int64 weights, whose bits hold the sum of their sizes."""
    return Scale(int(_total_magnitude(values) * SUM_MARGIN).bit_length())


def is_whole(weights: Array, round_off: float) -> bool:
    """Return `holds_integers` for weights of this round-off, of which some may be inf."""
    if not round_off:
        return True
    sample = weights[:_SAMPLE_SIZE]
    if not (sample == np.rint(sample)).all():
        return False
    return holds_integers(weights[weights != np.inf])


def extent_of(values: Array) -> tuple[float, float]:
    """Return the least value that is not NaN and the greatest that is finite, or else 0 twice."""
    if not values.size:
        return 0.0, 0.0
    lowest = float(np.fmin.reduce(values, None))
    highest = float(np.fmax.reduce(values, None))
    if highest == np.inf:
        highest = float(np.max(values, initial=-np.inf, where=values < np.inf))
    return (lowest, highest) if lowest < np.inf else (0.0, 0.0)


def smallest_of(weights: Array) -> float:
    """Return the least size of a weight that is not 0 or NaN."""
    sizes = np.abs(weights, dtype=np.float64)
    return float(sizes.min(initial=sys.float_info.max, where=sizes > 0))


def negative_mass_of(weights: Array) -> float:
    """Return the sum of the sizes of the negative weights, which may be inf.

    The sizes along a simple path add up to at most its weight plus twice this.
    """
    with np.errstate(over="ignore"):
        return -float(np.minimum(weights, 0).sum(dtype=np.float64))


def scale_for(whole: bool, round_off: float, tolerance: float | None) -> Scale:
    """Return a *rule*: a scale with a tolerance and a round-off, but no bits or exponent yet."""
    if not tolerance and whole:
        return Scale(0)
    if not round_off:
        round_off = round_off_of(np.dtype(np.float64))
    if tolerance is None:
        tolerance = round_off
    return Scale(0, 0, tolerance, round_off)


@kernel
def _smallest_and_total(weights: Array, arcs: Array, smallest: float) -> tuple[float, float]:
    """Return the least of `smallest` and these arcs' sizes other than 0, and the sizes' sum."""
    total = 0.0
    for arc in arcs:
        size = abs(weights[unsigned(arc)])
        total += size
        smallest = size if 0 < size < smallest else smallest
    return smallest, total


def float_scale(
    weights: Array, arcs: Array, rule: Scale, smallest: float = sys.float_info.max
) -> Scale:
    """Return the rule with a grid that is fine enough for these arcs, and for `smallest`."""
    smallest, total = _smallest_and_total(weights.astype(np.float64, copy=False), arcs, smallest)
    lowest_field = max(_bits_above(smallest) - 1 + _BIAS, 1)
    exponent = lowest_field - _BIAS - _FRACTION_BITS - _GUARD_BITS
    total *= SUM_MARGIN + rule.tolerance
    if total < math.inf:
        total_bits = _bits_above(total)
    else:
        # A weight is below 2**max_exp, and raising it at most doubles it.
        total_bits = sys.float_info.max_exp + 1 + len(arcs).bit_length()
    return rule._replace(bits=max(total_bits - exponent, 0), exponent=exponent)


def _bits_above(size: float) -> int:
    """Return the least `e` such that `size < 2**e`, or 0 for a size of 0."""
    _, exponent = math.frexp(size)
    return exponent


@kernel
def _raise_onto_grid(
    floats: Array, arcs: Array, lowest_field: int, tolerance: float, lengths: Numbers
) -> None:
    """Write the raised weights of the arcs to `lengths`. The floats are given as their bits.

    A unit is an eighth of the last place of a float whose exponent field is `lowest_field`.
    """
    for at in range(len(arcs)):
        bits = floats[unsigned(arcs[at])]
        field = (bits >> _FRACTION_BITS) & _EXPONENT_MASK
        leading_one = int64(field > 0) << _FRACTION_BITS
        mantissa = ((bits & _FRACTION_MASK) | leading_one) << _GUARD_BITS
        # The sign is 0 or -1, which negates without a branch, as signs follow no pattern.
        sign = bits >> 63
        signed_mantissa = (mantissa ^ sign) - sign
        raised = signed_mantissa + math.ceil(tolerance * mantissa)
        shift = max(field, 1) - lowest_field
        if shift < 0:
            raised = -(-raised >> min(-shift, 63))  # rounds up
            shift = 0
        lengths[at] = as_item(lengths, raised) << shift


def on_grid(weights: Array, arcs: Array, scale: Scale, narrow: bool = False) -> Numbers:
    """Return the raised weights of these arcs, rounded up if the grid is too coarse for them.

    Unless they may be `narrow` they take two words or more, so that one compilation serves most.
    """
    lengths = empty(len(arcs), scale.bits if narrow else max(scale.bits, 64))
    lowest_field = scale.exponent + _BIAS + _FRACTION_BITS + _GUARD_BITS
    floats = weights.astype(np.float64, copy=False).view(np.int64)
    _raise_onto_grid(floats, arcs, lowest_field, scale.tolerance, lengths)
    return lengths


def to_lengths(
    weights: Array, arcs: Array, tolerance: float | None, round_off: float | None = None
) -> tuple[Numbers, Scale]:
    """Return the weights of these arcs, all finite, as integers.

    `round_off` is that of the type that they were given in, if it is not the one they have.
    """
    tolerance = checked_tolerance(tolerance)
    if not tolerance and (round_off == 0 or holds_integers(weights[arcs[:_SAMPLE_SIZE]])):
        values = gather(weights, arcs) if weights.itemsize == 8 else weights[arcs]
        if round_off == 0 or holds_integers(values):
            values = values.astype(np.int64, copy=False)
            scale = integer_scale(values)
            return widened(values, scale.bits), scale
    rule = scale_for(False, round_off or round_off_of(weights.dtype), tolerance)
    scale = float_scale(weights, arcs, rule)
    return on_grid(weights, arcs, scale), scale


def exact_floats(values: Numbers, bits: int) -> Array:
    """Return integers below 2**bits as float64, with inf for infinity, or refuse to round."""
    finite = is_finite(values)
    if bits <= 53 and not isinstance(values, WideArray):
        return np.where(finite, values, np.inf)
    result = np.full(len(values), np.inf)
    result[finite] = [as_float(value, Scale(bits)) for value in values[finite].tolist()]
    return result


def as_float(length: int, scale: Scale) -> float:
    """Return a finite length as the weight that it stands for."""
    try:
        if scale.exponent >= 0:
            value = float(length << scale.exponent)
        else:
            value = length / (1 << -scale.exponent)
    except OverflowError:
        raise InexactError("a distance is past the range of float64") from None
    if scale.exact and value != length:
        raise InexactError(
            f"the distance {length} is past 2**53 and has no exact float64; "
            "on weights of an integer type, shortest_path gives one distance exactly"
        )
    return value


def as_floats(values: Numbers, scale: Scale) -> Array:
    """Return lengths as the weights that they stand for: exactly for integers, else rounded."""
    if scale.exact:
        return exact_floats(values, scale.bits)
    return rounded_floats(values, scale.exponent)


def word_rows(values: Numbers) -> Array:
    """Return a view with a row of int64 words for each number, the least significant first."""
    return values.words if isinstance(values, WideArray) else values[:, None]


def rounded_floats(values: Numbers, exponent: int) -> Array:
    """Return `values * 2**exponent` as float64, rounded wherever that cannot hold them."""
    finite = is_finite(values)
    words = word_rows(values)
    result = np.empty(len(words))
    negative = words[:, -1] < 0
    _to_floats(words.view(np.uint64), negative, exponent, result)
    if np.isinf(result[finite]).any():
        raise InexactError("a distance is past the range of float64")
    result[~finite] = np.inf
    return result


@inline
def _nearest_float(high: int, low: int, rest: int, exponent: int) -> float:
    """Round `(high + low / 2**64) * 2**exponent` once. Both are unsigned, and `high` is not 0.

    `rest` is not 0 if the number has more bits below those of `low`.
    """
    as_word = int(np.float64(high).view(np.int64))
    bits = (as_word >> _FRACTION_BITS) - (_BIAS - 1)  # the length of `high`, or one too many
    # Keep the leading 61 or 62 bits. The last of them is set if any is dropped, so that a number
    # just past half way between two floats is not taken for a tie.
    shift = 62 - bits
    if shift > 0:
        leading = high << unsigned(shift) | low >> unsigned(64 - shift)
        dropped = rest | low << unsigned(shift)
    else:
        leading = high >> unsigned(-shift)
        dropped = rest | low | (high ^ leading << unsigned(-shift))
    rounded = float(int64(leading) | int64(dropped != 0))
    exponent -= shift
    if 1 - _BIAS <= exponent <= _BIAS:  # then the power is a normal float, and this beats `ldexp`
        power = float(np.int64((exponent + _BIAS) << _FRACTION_BITS).view(np.float64))
        return rounded * power
    return math.ldexp(rounded, exponent)


@kernel
def _to_floats(words: Array, negative: Array, exponent: int, result: Array) -> None:
    """Write each row of words, times `2**exponent`, to `result` with one rounding."""
    zero = unsigned(0)
    width = words.shape[1]
    for at in range(len(words)):
        # The size of a negative number is its complement plus 1, which is the first carry.
        carry = negative[at]
        # Of the number's size: its highest word that is not 0, the next, and the union of the rest.
        high = low = rest = zero
        top = 0
        previous = earlier = zero
        for place in range(width):
            word = ~words[at, place] if negative[at] else words[at, place]
            word = word + unsigned(carry)
            carry = carry and word == zero
            if word != zero:
                high = word
                low = previous
                rest = earlier
                top = place
            earlier |= previous
            previous = word
        size = 0.0
        if high != zero:
            size = _nearest_float(high, low, rest, 64 * top + exponent)
        result[at] = -size if negative[at] else size


def total(values: Array) -> int | float:
    """Add weights with no overflow, and with one rounding at most."""
    if values.dtype.kind != "f":
        return sum(values.tolist())
    try:
        return math.fsum(values.tolist())
    except OverflowError:
        raise InexactError("a sum of weights is past the range of float64") from None
