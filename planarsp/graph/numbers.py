"""Weights as exact integers: the one rule for numbers that every method shares.

A float weight `w` counts as `w + tolerance * |w|`, rounded up to an eighth of its last
place. These are multiples of one power of two, so the solvers see integers, as wide as
their sums need, and no comparison is ever rounded. Since no weight is lowered, a cycle
that they find negative is negative in the weights given.
"""

from __future__ import annotations

import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InexactError, InputError
from planarsp.graph.topology import gather
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, WideArray, as_item, empty, is_finite, widened

_LARGEST_WHOLE_FLOAT = 1e15  # above it, round-off can land on the wrong whole number
_FRACTION_BITS = 52
_GUARD_BITS = 3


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


@kernel
def _raise_onto_grid(floats: Array, lowest: int, tolerance: float, lengths: Numbers) -> None:
    """Convert floats, given as their bits, whose least biased exponent is `lowest`."""
    for at in range(len(floats)):
        exponent = (floats[at] >> _FRACTION_BITS) & 0x7FF
        mantissa = floats[at] & ((1 << _FRACTION_BITS) - 1)
        if exponent > 0:
            mantissa |= 1 << _FRACTION_BITS
        mantissa <<= _GUARD_BITS
        raised = (-mantissa if floats[at] < 0 else mantissa) + math.ceil(tolerance * mantissa)
        lengths[at] = as_item(lengths, raised) << max(max(exponent, 1) - lowest, 0)


def to_lengths(
    weights: Array, arcs: Array, tolerance: float | None, round_off: float | None = None
) -> tuple[Numbers, Scale]:
    """Return the weights of these arcs, all finite, as integers.

    `round_off` is that of the type that they were given in, if it is not the one they have.
    """
    tolerance = checked_tolerance(tolerance)
    values = gather(weights, arcs) if weights.itemsize == 8 else weights[arcs]
    if not tolerance and (round_off == 0 or holds_integers(values)):
        values = values.astype(np.int64, copy=False)
        bits = int(_total_magnitude(values) * 1.001).bit_length()
        return widened(values, bits), Scale(bits)

    round_off = round_off or round_off_of(values.dtype)
    tolerance = round_off if tolerance is None else tolerance
    values = values.astype(np.float64, copy=False)
    sizes = np.abs(values)
    smallest = sizes.min(initial=np.finfo(float).max, where=sizes > 0)
    lowest = max(math.frexp(smallest)[1] + 1022, 1)
    exponent = lowest - 1023 - _FRACTION_BITS - _GUARD_BITS
    top = math.frexp(sizes.max(initial=0))[1]
    total = float(np.ldexp(sizes, -top, out=sizes).sum()) * (1.001 + tolerance)
    bits = max(math.frexp(total)[1] + top - exponent, 0)
    lengths = empty(len(values), max(bits, 64))  # never int64: one compilation serves most floats
    _raise_onto_grid(values.view(np.int64), lowest, tolerance, lengths)
    return lengths, Scale(bits, exponent, tolerance, round_off)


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
    finite = is_finite(values)
    words = values.words if isinstance(values, WideArray) else values[:, None]
    result, negative = np.empty(len(words)), words[:, -1] < 0
    _to_floats(words.view(np.uint64), negative, scale.exponent, result)
    if np.isinf(result[finite]).any():
        raise InexactError("a distance is past the range of float64")
    result[~finite] = np.inf
    return result


@kernel
def _to_floats(words: Array, negative: Array, exponent: int, result: Array) -> None:
    for at in range(len(words)):
        size, carry = 0.0, negative[at]
        for place in range(words.shape[1]):
            word = (~words[at, place] if negative[at] else words[at, place]) + np.uint64(carry)
            carry = carry and word == 0
            size += math.ldexp(float(word), 64 * place + exponent)
        result[at] = -size if negative[at] else size


def total(values: Array) -> int | float:
    """Add weights with no overflow, and with one rounding at most."""
    if values.dtype.kind != "f":
        return sum(values.tolist())
    try:
        return math.fsum(values.tolist())
    except OverflowError:
        raise InexactError("a sum of weights is past the range of float64") from None
