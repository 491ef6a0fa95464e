"""Each search reads as few entries as it should. A plain scan would give the same answers."""

import math

import numpy as np
import pytest

from planarsp import monge
from planarsp.monge import searches, smawk


def parabolas(rows, columns):
    """A Monge matrix whose minima are spread over the rows."""
    rng = np.random.default_rng(0)
    left, right = (np.sort(rng.integers(10**6, size=count)) for count in (rows, columns))
    return (left[:, None] - right) ** 2


@pytest.mark.parametrize("shape", [(2000, 2000), (30_000, 64), (64, 30_000)])
def test_smawk_is_linear_in_the_sum_of_the_sides(shape):
    matrix = parabolas(*shape)
    found = monge.column_minima(matrix)
    assert np.array_equal(found.rows, matrix.argmin(axis=0))
    assert found.stats["entries_read"] <= 4.5 * sum(shape)


@pytest.mark.parametrize("n", [128, 2048])
@pytest.mark.parametrize("method", ["auto", "halving", "klawe-kleitman"])
def test_staircases_read_what_their_method_allows(n, method):
    easy = monge.staircase_column_minima(parabolas(n, n), method=method)
    roots = np.sqrt(abs(np.arange(n) - np.arange(n)[:, None]))
    roots += np.random.default_rng(0).random((n, 1)) * 3
    hard = monge.staircase_column_minima(roots, inverse=True, method=method)
    assert easy.stats["entries_read"] <= 9 * n
    assert hard.stats["entries_read"] <= (2.4 * math.log2(n) if method == "halving" else 12) * n


@pytest.mark.parametrize("n", [20, 80])
def test_a_product_reads_a_few_entries_for_each_that_it_writes(n, monkeypatch):
    """It keeps no count, so its kernel is run as plain Python."""
    reads = []
    monkeypatch.setattr(searches, "_BANDED_FROM", 99)
    monkeypatch.setattr(searches, "_multiply", searches._multiply.py_func)
    monkeypatch.setattr(searches, "entry", lambda *at: reads.append(1) or smawk.entry(*at))
    a = parabolas(n, n + 1)
    b = parabolas(n + 1, n)
    assert np.array_equal(monge.product(a, b), (a[:, :, None] + b).min(axis=1))
    assert n * n <= len(reads) <= 3 * n * n


@pytest.mark.parametrize("n", [128, 2048])
def test_each_operation_of_the_heap_is_logarithmic(n):
    matrix = parabolas(n, n)
    rng = np.random.default_rng(0)
    heap = monge.MongeHeap(matrix)
    counts = [heap.stats["entries_read"]]
    for row in rng.permutation(n).tolist():
        heap.activate(row, 0)
        counts.append(heap.stats["entries_read"])
    for key in np.sort(matrix.min(axis=0)):
        assert heap.extract_min()[0] == key
        counts.append(heap.stats["entries_read"])
    costs = np.diff(counts) / math.log2(n)
    assert counts[0] <= 2 * n * math.log2(n)
    assert costs[:n].max() <= 20
    assert costs[n:].max() <= 1
