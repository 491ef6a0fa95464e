"""Long integers become floats by one rounding."""

from fractions import Fraction

import numpy as np
import pytest

import planarsp as psp
from planarsp.graph.numbers import Scale, as_float, as_floats
from planarsp.paths.all_pairs import METHODS
from planarsp.runtime.wide import constants, empty


@pytest.mark.parametrize("bits", [60, 124, 252])
def test_lengths_at_and_beside_a_tie_are_rounded_once(bits):
    lengths = [0, 1, -1]
    for shift in range(bits - 55):
        for tie in (2**53 + 1, 2**53 + 3, 2**54 - 1):
            for step in (-1, 0, 1):
                lengths += [(tie << shift) + step, -(tie << shift) - step]
    for exponent in (-1074, -70, 700):
        scale = Scale(bits, exponent, round_off=2.0**-50)
        rounded = as_floats(constants(empty(0, bits), *lengths), scale)
        assert rounded.tolist() == [as_float(length, scale) for length in lengths]


@pytest.mark.parametrize("method", METHODS)
def test_a_table_holds_exact_sums_rounded_once(method):
    n = 30
    weights = np.random.default_rng(0).lognormal(0, 1.5, (n, n))
    exact = np.vectorize(Fraction, otypes=[object])(weights)
    np.fill_diagonal(exact, 0)
    for pivot in range(n):
        exact = np.minimum(exact, exact[:, pivot, None] + exact[pivot])
    table = psp.distance_matrix(psp.Graph.from_dense(weights), method=method)
    assert np.array_equal(table, exact.astype(float))
