"""The numbers of a flow problem as exact integers on one scale, and flows as users' numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.graph.numbers import Scale, as_floats, holds_integers, to_lengths
from planarsp.graph.weights import Weights
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers, widened

_INT64_BELOW = 2**62


class Amounts(NamedTuple):
    """A problem's numbers, as whole multiples of one unit."""

    upper: Numbers
    """The capacity of each arc."""
    lower: Numbers
    """The lower bound of each arc."""
    supply: Numbers
    """The net flow out of each vertex."""
    unbounded: int
    """What `upper` has in place of inf. It is more than all the finite amounts together."""
    scale: Scale
    """The unit, and the width of the numbers."""


def on_one_scale(upper: Weights, lower: Weights, supply: Weights, spare_bits: int) -> Amounts:
    """Return the amounts in numbers that have `spare_bits` more bits than their sum needs.

    Integers stay exact beside inf, and beside floats that are whole numbers.
    """
    infinite = upper.values == np.inf
    finite_upper = upper._replace(values=np.where(infinite, 0, upper.values))
    parts = finite_upper, lower, supply
    round_off = max(0 if holds_integers(part.values) else part.round_off for part in parts)
    dtype = np.float64 if round_off else np.int64
    values = np.concatenate([part.values for part in parts], dtype=dtype, casting="unsafe")
    numbers, scale = to_lengths(values, np.arange(len(values), dtype=np.int32), 0.0, round_off)

    unbounded = 2 << scale.bits
    bits_for_unbounded = 2 + int(infinite.sum()).bit_length()
    scale = scale._replace(bits=scale.bits + bits_for_unbounded + spare_bits)
    numbers = widened(numbers, scale.bits)
    numbers[np.flatnonzero(infinite)] = unbounded

    lower_start = len(upper.values)
    supply_start = lower_start + len(lower.values)
    return Amounts(
        upper=numbers[:lower_start],
        lower=numbers[lower_start:supply_start],
        supply=numbers[supply_start:],
        unbounded=unbounded,
        scale=scale,
    )


def as_numbers(values: Numbers, scale: Scale) -> Array:
    """Return whole numbers as int64, or as Python integers past that, and others as floats."""
    if not scale.exact:
        return as_floats(values, scale)
    if isinstance(values, np.ndarray):
        return values
    listed = values.tolist()
    largest = max(map(math.fabs, listed), default=0)
    return np.array(listed, np.int64 if largest < _INT64_BELOW else object)
