from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planarsp import monge
from planarsp.minplus import banded
from planarsp.runtime.wide import converted, empty, infinity


def monge_matrix(rng, rows, columns, ties):
    density = rng.integers(0, 3, (rows, columns)) * (rng.random((rows, columns)) < ties)
    sides = rng.integers(-3, 4, (rows, 1)) + rng.integers(-3, 4, columns) * (ties < 0.1)
    return (sides - density.cumsum(0).cumsum(1) + density.cumsum(1).sum(0) // 2).astype(float)


def left_factor(shape, rng, rows, depth):
    a = monge_matrix(rng, rows, depth, rng.choice([0, 0.02, 1]))
    if shape == "inverse":
        return a[::-1]
    if shape == "triangles":
        return np.sqrt(abs(np.arange(rows)[:, None] - np.arange(depth)) * 99).round()
    if shape == "wound":
        return np.minimum(a, np.roll(a, depth // 2, axis=1))
    if shape == "missing":
        a[: rows // 2, depth // 3 :] = np.inf
    return a


class BandedResult(NamedTuple):
    product: np.ndarray
    winners: np.ndarray
    reads: int


def multiply(a, b, bits, with_winners=False):
    """Multiply by a plan, in floats or in integers of so many bits."""
    like = np.empty(0) if bits is None else empty(0, bits)
    rows, depth = a.shape
    columns = b.shape[1]
    a = converted(a.ravel(), like)
    b = converted(b.ravel(), like)
    c = converted(np.full(rows * columns, np.inf), like)
    scratch = banded.new_product_scratch(a, rows, depth)
    plan = banded.new_plan(rows, depth)
    seams = np.array([depth // 2], np.int32)
    count = banded.make_plan(a, rows, depth, seams, scratch.step, plan)
    factor = banded.Factor(b, np.arange(depth, dtype=np.int32), columns, 1, columns)
    winners = np.full(rows * columns if with_winners else 0, -1, np.int32)
    reads = banded.relax_by_plan(
        (c, (0, columns)), (a, (0, depth)), factor, plan[:count], winners, scratch
    )
    values = [np.inf if x > infinity(c) / 2 else x for x in c.tolist()]
    return BandedResult(np.reshape(values, (rows, columns)), winners, reads)


@pytest.mark.parametrize("bits", [None, 50, 100], ids=["float", "one word", "two words"])
@pytest.mark.parametrize("shape", ["monge", "inverse", "triangles", "wound", "missing"])
@given(st.integers(0, 2**32), st.sampled_from([1, 4, 16]), st.sampled_from([0, 0.5, 0.99]))
def test_it_equals_the_plain_product(bits, shape, seed, step, gaps):
    rng = np.random.default_rng(seed)
    rows, depth, columns = rng.integers(1, [70, 70, 80]).tolist()
    a = left_factor(shape, rng, rows, depth)
    b = np.where(rng.random((depth, columns)) < gaps, np.inf, rng.integers(-2, 3, (depth, columns)))
    expected = (a[:, :, None] + b).min(axis=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(banded, "STEP", step)
        tiled = multiply(a, b, bits)
        with_winners = multiply(a, b, bits, with_winners=True)
    assert np.array_equal(tiled.product, expected)
    assert np.array_equal(with_winners.product, expected)
    i, j = np.nonzero(expected < np.inf)
    k = with_winners.winners.reshape(rows, columns)[i, j]
    assert np.array_equal(a[i, k] + b[k, j], expected[i, j])


@pytest.mark.parametrize("side", [256, 1024])
def test_it_reads_a_few_entries_for_each_of_a_monge_product(side):
    places = np.sort(np.random.default_rng(0).integers(10**5, size=side))
    a = (places[:, None] - places) ** 2
    result = multiply(a, a, bits=50)
    assert result.reads <= 45 * side**2
    assert np.array_equal(result.product[::37], (a[::37, :, None] + a).min(axis=1))
    assert np.array_equal(monge.product(a, a), result.product)
