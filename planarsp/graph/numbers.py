"""Weights as exact integers: the one rule for numbers that every method shares.

A float weight `w` counts as `w + tolerance * |w|`, rounded up to an eighth of its last
place. These are multiples of one power of two, so the solvers see integers, as wide as
their sums need, and no comparison is ever rounded. Since no weight is lowered, a cycle
that they find negative is negative in the weights given.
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
_FRACTION_BITS = 52
_GUARD_BITS = 3

HEAVIEST = 1e290
"""A float label below this does not overflow, whatever weight is added to it."""
LARGEST_EXACT = 2.0**51
"""Whole numbers below this add exactly in float64, with room to spare."""


class Scale(NamedTuple):
    """How integer lengths relate to the weights that they stand for."""

    bits: int
    """No simple path has a length of 2**bits or more, either way."""
    exponent: int = 0
    """A length of 1 is a weight of 2**exponent."""
    tolerance: float = 0.0
    round_off: float = 0.0
    """The relative error that a weight may have from being typed. 0 for integers."""

    @property
    def exact(self) -> bool:
        return self.round_off == 0

    @property
    def error(self) -> float:
        """How far two sums may differ and be equal by the rule, relative to their terms."""
        return 4 * self.round_off + 2 * self.tolerance


def round_off_of(dtype: Any) -> float:
    """The default tolerance: a few roundings of the type that the weights came in."""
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
    """Whether finite weights are integers, or floats that can only have meant integers."""
    if values.dtype.kind != "f":
        return True
    head = values[:64]
    if not (head == np.rint(head)).all():
        return False
    limit = _LARGEST_WHOLE_FLOAT if values.itemsize == 8 else 2.0 ** np.finfo(values.dtype).nmant
    return bool((values == np.rint(values)).all() and np.abs(values).max(initial=0) < limit)


@kernel
def _total_magnitude(values: Array) -> float:
    total = 0.0
    for value in values:
        total += abs(float(value))
    return total


def is_whole(weights: Array, round_off: float) -> bool:
    """`holds_integers`, for weights of this round-off, of which some may be inf."""
    if not round_off:
        return True
    head = weights[:64]
    return bool((head == np.rint(head)).all()) and holds_integers(weights[weights != np.inf])


def extent_of(values: Array) -> tuple[float, float]:
    """The least value that is not NaN and the greatest that is finite; 0 twice if there is none."""
    if not values.size:
        return 0.0, 0.0
    lowest, highest = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
    if highest == np.inf:
        highest = float(np.max(values, initial=-np.inf, where=values < np.inf))
    return (lowest, highest) if lowest < np.inf else (0.0, 0.0)


def smallest_of(weights: Array) -> float:
    """The least size of a weight that is not 0 or NaN."""
    sizes = np.abs(weights, dtype=np.float64)
    return float(sizes.min(initial=sys.float_info.max, where=sizes > 0))


def negative_mass_of(weights: Array) -> float:
    """The sum of the sizes of the negative weights, which may be inf.

    The sizes along a simple path add up to at most its weight plus twice this.
    """
    with np.errstate(over="ignore"):
        return -float(np.minimum(weights, 0).sum(dtype=np.float64))


def scale_for(whole: bool, round_off: float, tolerance: float | None) -> Scale:
    """The tolerance and the round-off that hold for weights, with no bits or exponent yet."""
    if not tolerance and whole:
        return Scale(0)
    round_off = round_off or round_off_of(np.dtype(np.float64))
    return Scale(0, 0, round_off if tolerance is None else tolerance, round_off)


@kernel
def _sizes(weights: Array, arcs: Array, smallest: float) -> tuple[float, float]:
    total = 0.0
    for arc in arcs:
        size = abs(weights[unsigned(arc)])
        total, smallest = total + size, size if 0 < size < smallest else smallest
    return smallest, total


def float_scale(
    weights: Array, arcs: Array, rule: Scale, smallest: float = sys.float_info.max
) -> Scale:
    """Add to a rule a grid that is fine enough for these arcs, and for a weight of `smallest`."""
    smallest, total = _sizes(weights.astype(np.float64, copy=False), arcs, smallest)
    exponent = max(math.frexp(smallest)[1] + 1022, 1) - 1023 - _FRACTION_BITS - _GUARD_BITS
    total *= 1.001 + rule.tolerance
    top = math.frexp(total)[1] if total < math.inf else 1025 + len(arcs).bit_length()
    return rule._replace(bits=max(top - exponent, 0), exponent=exponent)


@kernel
def _raise_onto_grid(
    floats: Array, arcs: Array, lowest: int, tolerance: float, lengths: Numbers
) -> None:
    """Convert floats, given as their bits. A unit is an eighth of the last place at `lowest`."""
    for at in range(len(arcs)):
        bits = floats[unsigned(arcs[at])]
        exponent, mantissa = (bits >> _FRACTION_BITS) & 0x7FF, bits & ((1 << _FRACTION_BITS) - 1)
        mantissa = (mantissa | int64(exponent > 0) << _FRACTION_BITS) << _GUARD_BITS
        extra, shift = math.ceil(tolerance * mantissa), max(exponent, 1) - lowest
        sign = bits >> 63
        raised = (mantissa ^ sign) - sign + extra
        if shift < 0:
            raised, shift = -(-raised >> min(-shift, 63)), 0
        lengths[at] = as_item(lengths, raised) << shift


def on_grid(weights: Array, arcs: Array, scale: Scale, narrow: bool = False) -> Numbers:
    """The raised weights of these arcs, rounded up if the grid is too coarse for them.

    Unless they may be `narrow` they take two words or more, so that one compilation serves most.
    """
    lengths = empty(len(arcs), scale.bits if narrow else max(scale.bits, 64))
    lowest = scale.exponent + 1023 + _FRACTION_BITS + _GUARD_BITS
    floats = weights.astype(np.float64, copy=False).view(np.int64)
    _raise_onto_grid(floats, arcs, lowest, scale.tolerance, lengths)
    return lengths


def to_lengths(
    weights: Array, arcs: Array, tolerance: float | None, round_off: float | None = None
) -> tuple[Numbers, Scale]:
    """Return the weights of these arcs, all finite, as integers.

    `round_off` is that of the type that they were given in, if it is not the one they have.
    """
    tolerance = checked_tolerance(tolerance)
    if not tolerance and (round_off == 0 or holds_integers(weights[arcs[:64]])):
        values = gather(weights, arcs) if weights.itemsize == 8 else weights[arcs]
        if round_off == 0 or holds_integers(values):
            values = values.astype(np.int64, copy=False)
            bits = int(_total_magnitude(values) * 1.001).bit_length()
            return widened(values, bits), Scale(bits)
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
        value = (
            float(length << scale.exponent)
            if scale.exponent >= 0
            else length / (1 << -scale.exponent)
        )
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


def rounded_floats(values: Numbers, exponent: int) -> Array:
    """Return `values * 2**exponent` as float64, rounded wherever that cannot hold them."""
    finite = is_finite(values)
    words = values.words if isinstance(values, WideArray) else values[:, None]
    result, negative = np.empty(len(words)), words[:, -1] < 0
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
    bits = (as_word >> _FRACTION_BITS) - 1022  # or one too many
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
    if -1022 <= exponent <= 1023:  # then the power is a normal float, and this beats `ldexp`
        return rounded * float(np.int64((exponent + 1023) << _FRACTION_BITS).view(np.float64))
    return math.ldexp(rounded, exponent)


@kernel
def _to_floats(words: Array, negative: Array, exponent: int, result: Array) -> None:
    """Round each row of words once."""
    zero = unsigned(0)
    width = words.shape[1]
    for at in range(len(words)):
        carry = negative[at]
        # Of the number's size: its highest word that is not 0, the next, and the union of the rest.
        high = low = rest = zero
        top = 0
        previous = earlier = zero
        for place in range(width):
            word = (~words[at, place] if negative[at] else words[at, place]) + unsigned(carry)
            carry = carry and word == zero
            if word != zero:
                high, low, rest, top = word, previous, earlier, place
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
