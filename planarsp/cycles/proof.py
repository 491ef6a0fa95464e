"""Check a ratio cycle's certificate, sharing no code with the solvers."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from planarsp.graph.certificates import directed_arcs, require
from planarsp.graph.graph import Graph
from planarsp.runtime.jit import Array


def _in_units(values: Array, exponent: int) -> Array:
    """Return the values over 2**exponent as Python integers, and raise if that is not exact."""
    if values.dtype.kind != "f":
        return values.astype(object) << -exponent
    mantissas, powers = np.frexp(values.astype(np.float64))
    whole = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
    shifts = powers - 53 - exponent
    up = np.maximum(shifts, 0).astype(object)
    down = np.maximum(-shifts, 0).astype(object)
    require((whole >> down << down == whole).all(), "a number is not a multiple of the unit")
    return whole >> down << up


def check_no_better_cycle(
    graph: Graph,
    times: Array,
    ratio: Fraction,
    sign: int,
    potentials: list[int],
    exponents: tuple[int, int],
) -> None:
    """Raise `VerificationError` if an arc is negative at this ratio, under the potentials.

    `sign` is -1 for a maximum. The units of weight and of time are 2 to the two `exponents`.
    The potentials are in the same units as the lengths.
    """
    weight_exponent, time_exponent = exponents
    tails, heads, arcs = directed_arcs(graph)
    whole_weights = _in_units(graph.weights[arcs], weight_exponent)
    whole_times = _in_units(times[arcs], time_exponent)
    scaled = ratio * Fraction(2) ** (time_exponent - weight_exponent)
    potential_of = np.array(potentials, object)
    lengths = sign * (scaled.denominator * whole_weights - scaled.numerator * whole_times)
    require(
        (lengths + potential_of[tails] >= potential_of[heads]).all(),
        "the potentials leave room for a better cycle",
    )


def check_potentials(shown: Array, potentials: list[int], unit: Fraction, number_type: Any) -> None:
    """Raise `VerificationError` unless `shown` are the potentials, exactly or rounded once."""
    require(
        shown.tolist() == [number_type(potential * unit) for potential in potentials],
        "the potentials are not those of the proof",
    )
