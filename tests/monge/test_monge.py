import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sortedcontainers import SortedList

import planarsp as psp
from planarsp import monge


def random_monge(rng, rows, columns, density):
    """Sums of a sparse non-negative table: the sparser, the more ties."""
    table = (rng.random((rows, columns)) < density)[:, ::-1].cumsum(0).cumsum(1)[:, ::-1]
    level = table[:, [columns // 2]] + table[rows // 2]
    return table - level + rng.integers(0, 3, (rows, 1)) + rng.integers(0, 9, columns)


def as_wanted(matrix, inverse):
    """Return a Monge matrix as it is, or made inverse Monge."""
    return matrix[:, ::-1] if inverse else matrix


@st.composite
def matrices(draw, largest=150):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows, columns = rng.integers(1, largest + 1, 2)
    matrix = random_monge(rng, rows, columns, draw(st.sampled_from([0, 0.01, 0.3, 1])))
    return matrix * draw(st.sampled_from([1, 1, 0.5])), rng


@given(matrices(), st.booleans())
def test_column_minima(drawn, inverse):
    matrix, _ = drawn
    matrix = as_wanted(matrix, inverse)
    assert monge.is_monge(matrix, inverse=inverse)
    found = monge.column_minima(matrix, inverse=inverse)
    assert np.array_equal(found.rows, matrix.argmin(axis=0))
    assert np.array_equal(found.values, matrix.min(axis=0))
    assert found.stats["entries_read"] <= 9 * sum(matrix.shape)


@pytest.mark.parametrize("method", ["halving", "klawe-kleitman"])
@given(matrices(largest=400), st.booleans(), st.booleans())
def test_staircases(method, drawn, inverse, lower):
    matrix, rng = drawn
    turn = slice(None, None, -1 if lower else 1)
    matrix = as_wanted(matrix, inverse)
    heights = np.sort(rng.integers(0, len(matrix) + 1, matrix.shape[1]))
    seen = np.where(np.arange(len(matrix))[:, None] < heights, matrix, np.inf)
    rows, values = monge.staircase_column_minima(
        matrix[turn, turn], heights[turn], lower=lower, inverse=inverse, method=method
    )
    winners = len(matrix) - 1 - seen.argmin(axis=0) if lower else seen.argmin(axis=0)
    assert np.array_equal(values[turn], seen.min(axis=0))
    assert np.array_equal(rows[turn], np.where(heights > 0, winners, -1))


def test_klawe_kleitman_reads_a_nearly_constant_number_for_each_column():
    def reads(n, method):
        matrix = np.sqrt(abs(np.arange(n) - np.arange(n)[:, None]))
        matrix += np.random.default_rng(0).random((n, 1)) * 3
        found = monge.staircase_column_minima(matrix, inverse=True, method=method)
        assert np.array_equal(found.values, np.where(np.tri(n).T, matrix, np.inf).min(axis=0))
        return found.stats["entries_read"] / n

    small = reads(256, "klawe-kleitman")
    large = reads(4096, "klawe-kleitman")
    assert large <= min(1.2 * small, 0.6 * reads(4096, "halving"))


@given(st.integers(0, 2**32))
def test_a_matrix_that_is_not_monge_gives_entries_of_the_staircase(seed):
    matrix = np.random.default_rng(seed).integers(0, 9, (200, 200))
    rows = monge.staircase_column_minima(matrix, inverse=True, method="klawe-kleitman").rows
    assert ((rows >= 0) & (rows <= np.arange(200))).all()
    assert not monge.is_monge(matrix)


@given(matrices(largest=30), st.integers(1, 30))
def test_product(drawn, columns):
    a, rng = drawn
    b = random_monge(rng, a.shape[1], columns, 0.2)
    assert np.array_equal(monge.product(a, b), (a[:, :, None] + b).min(axis=1))


class PlainHeap:
    def __init__(self, matrix):
        self.matrix = matrix
        self.keys = SortedList()
        self.out = set()

    def activate(self, row, label):
        offers = enumerate((self.matrix[row] + label).tolist())
        self.keys.update((key, column, row) for column, key in offers if column not in self.out)

    def min_key(self):
        while self.keys and self.keys[0][1] in self.out:
            self.keys.pop(0)
        return self.keys[0][0] if self.keys else None


@given(matrices(largest=50), st.booleans())
def test_the_heap_agrees_with_a_plain_one(drawn, inverse):
    matrix, rng = drawn
    matrix = as_wanted(matrix, inverse)
    heap = monge.MongeHeap(matrix, inverse=inverse)
    plain = PlainHeap(matrix)
    for row in rng.permutation(len(matrix)).tolist():
        label = int(rng.integers(-9, 9))
        heap.activate(row, label)
        plain.activate(row, label)
        for _ in range(rng.integers(3)):
            assert heap.min_key() == plain.min_key()
            extracted = heap.extract_min()
            if extracted is not None:
                key, owner, column = extracted
                assert column not in plain.out
                assert (key, column, owner) in plain.keys
                plain.out.add(column)


def test_the_monge_test_is_exact_on_floats():
    assert not monge.is_monge([[1e18, 1e18], [0.0, 0.5]])
    assert monge.is_monge([[1e18, 1e18], [0.5, 0.0]])
    assert monge.is_monge([[0, np.inf], [1, 0]])
    assert not monge.is_monge([[np.inf, 0], [1, 0]])


@pytest.mark.parametrize(
    "call",
    [
        lambda: monge.column_minima([1, 2]),
        lambda: monge.column_minima([[1, np.nan]]),
        lambda: monge.column_minima(np.empty((0, 2))),
        lambda: monge.staircase_column_minima(np.ones((2, 2)), [2, 1]),
        lambda: monge.staircase_column_minima(np.ones((2, 2)), [1, 3]),
        lambda: monge.product(np.ones((2, 2)), np.ones((3, 2))),
        lambda: monge.MongeHeap([[1]]).activate(1, 0),
        lambda: monge.MongeHeap([[1]]).activate(0, 0.5),
    ],
)
def test_bad_input(call):
    with pytest.raises(psp.InputError):
        call()


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (40, 70), (70, 9)])
def test_a_function_gives_what_its_matrix_gives(inverse, lower, shape):
    rng = np.random.default_rng(0)
    rows, columns = (np.sort(rng.integers(30, size=size)) for size in shape)
    matrix = (rows[:, None] - columns) ** 2 * (-1 if inverse else 1)
    searches = monge.column_minima, functools.partial(monge.staircase_column_minima, lower=lower)
    for search in searches:
        found = search(matrix.item, shape=shape, inverse=inverse)
        expected = search(matrix, inverse=inverse)
        assert all(map(np.array_equal, found, expected))
        assert found.stats == expected.stats


def test_a_matrix_too_large_to_store_takes_linear_time():
    n = 60_000
    calls = itertools.count()

    def entry(i, j):
        next(calls)
        return (i - j) ** 2 * 10**30

    found = monge.column_minima(entry, shape=(n, n))
    assert np.array_equal(found.rows, np.arange(n))
    assert next(calls) < 12 * n


@pytest.mark.parametrize(
    ("matrix", "shape"), [(lambda i, j: np.nan, (2, 2)), (max, None), (np.eye(2), (2, 2))]
)
def test_a_bad_function_or_shape_is_refused(matrix, shape):
    with pytest.raises(psp.InputError):
        monge.column_minima(matrix, shape=shape)
