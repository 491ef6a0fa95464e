import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

from planarsp.minplus import closure
from planarsp.runtime.job import Job


def matrix(rng, shape):
    """Bands of rows and columns that are high, low or missing, so that blocks can be skipped."""
    levels = (rng.choice([0, 0, 9, np.inf], -(-side // 5)).repeat(5)[:side] for side in shape)
    values = np.add.outer(*levels) + rng.integers(-3, 6, shape)
    return np.where(rng.random(shape) < rng.choice([0.05, 1]), values, np.inf)


@given(st.integers(0, 2**32), st.tuples(*[st.integers(1, 70)] * 3), st.sampled_from([3, 5, 32]))
def test_skipping_blocks_changes_no_entry(seed, shape, block):
    rng = np.random.default_rng(seed)
    rows, depth, columns = shape
    a = matrix(rng, (rows, depth))
    b = matrix(rng, (depth, columns))
    c = np.minimum(matrix(rng, (rows, columns)), rng.choice([4, np.inf]))
    with pytest.MonkeyPatch.context() as patch, Job() as job:
        patch.setattr(closure, "BLOCK", block)
        result = closure.lowered(c, a, b, job)
    assert np.array_equal(result, np.minimum(c, (a[:, :, None] + b).min(axis=1)))


ONES = np.ones((300, 300))
IDENTITY = np.where(np.eye(300), 0, np.inf)


@pytest.mark.parametrize(
    ("c", "a", "relaxations"),
    [(ONES, ONES, 0), (ONES + 2, ONES, 300**3), (ONES + 2, IDENTITY, 300**2)],
    ids=["nothing drops", "all drops", "sparse factor"],
)
def test_what_cannot_change_anything_is_skipped(c, a, relaxations):
    with Job() as job:
        closure.lowered(c, a, ONES, job)
    assert job.stats["relaxations"] == relaxations


@given(st.integers(0, 2**32), st.integers(1, 90), st.sampled_from([1, 7, 32]))
def test_floyd_warshall_by_blocks(seed, n, block):
    rng = np.random.default_rng(seed)
    table = np.where(rng.random((n, n)) < 2 / n, rng.integers(1, 9, (n, n)), np.inf)
    expected = csgraph.floyd_warshall(table)
    np.fill_diagonal(table, 0)
    with pytest.MonkeyPatch.context() as patch, Job() as job:
        patch.setattr(closure, "BLOCK", block if n < 30 else max(block, 7))
        closure.floyd_warshall(table.ravel(), n, job)
    assert np.array_equal(table, expected)
