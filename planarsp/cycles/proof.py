"""Check a ratio cycle's certificate, sharing no code with the solvers."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from planarsp.graph.certificates import directed_arcs, require
from planarsp.graph.graph import Graph
from planarsp.runtime.jit import Array


def _in_units(values: Array, exponent: int) -> Array:
    """Numbers over 2**exponent, exactly, as Python integers."""
    if values.dtype.kind != "f":
        return values.astype(object) << -exponent
    mantissas, powers = np.frexp(values.astype(np.float64))
    whole, shifts = np.ldexp(mantissas, 53).astype(np.int64).astype(object), powers - 53 - exponent
    up, down = np.maximum(shifts, 0).astype(object), np.maximum(-shifts, 0).astype(object)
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
    """No arc is negative at this ratio, under potentials that are in the same units as the lengths."""
    tails, heads, arcs = directed_arcs(graph)
    weights = _in_units(graph.weights[arcs], exponents[0])
    spans = _in_units(times[arcs], exponents[1])
    scaled, heights = (
        ratio * Fraction(2) ** (exponents[1] - exponents[0]),
        np.array(potentials, object),
    )
    lengths = sign * (scaled.denominator * weights - scaled.numerator * spans)
    require(
        (lengths + heights[tails] >= heights[heads]).all(),
        "the potentials leave room for a better cycle",
    )


def check_potentials(shown: Array, potentials: list[int], unit: Fraction, kind: Any) -> None:
    """They are the potentials that were checked, exactly or rounded once."""
    require(
        shown.tolist() == [kind(price * unit) for price in potentials],
        "the potentials are not those of the proof",
    )
