import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planarsp.ddg import cores
from planarsp.runtime.wide import converted, empty, empty_like, infinity


@pytest.mark.parametrize("bits", [50, 100])
@given(st.integers(0, 2**32), st.sampled_from([0, 0.002, 0.05, 1]))
def test_any_matrix_comes_back_from_the_smaller_form(bits, seed, share):
    rng = np.random.default_rng(seed)
    side = int(rng.integers(1, 140))
    core = rng.integers(-(10**9), 10**9, (side, side)) * (rng.random((side, side)) < share)
    matrix = converted(core.cumsum(0).cumsum(1).ravel(), empty(0, bits))
    gaps = seed % 2
    matrix[rng.integers(side**2, size=gaps)] = infinity(matrix)
    pool = cores.Pool(empty_like(matrix, side**2 + 1), np.empty(side**2 + 1, np.int32))
    record = np.zeros(cores.FIELD_COUNT, np.int64)
    record[cores.SIZE] = side
    following = record.copy()
    cores.compress(matrix, matrix.itemsize, pool, record, following)
    stored = cores.Cores.of_sizes(matrix, np.array([side]))
    stored.add(np.array([0]), pool, record[None])
    assert stored.matrix(0).tolist() == stored.matrices(np.array([0])).tolist() == matrix.tolist()
    size = following[cores.VALUES] * matrix.itemsize + following[cores.SPOTS] * 4
    by_core = (np.count_nonzero(core) + 4 * gaps) * (matrix.itemsize + 4)
    assert size <= min(by_core, side**2 * matrix.itemsize)
