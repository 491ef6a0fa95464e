import os
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planarsp.minplus.product import new_panel, product, relax_blocks
from planarsp.runtime import wide

SHAPES = [(0, 3, 2), (3, 0, 9), (3, 5, 7), (4, 1, 8), (5, 3, 9), (13, 129, 17), (9, 260, 259)]


@pytest.mark.parametrize(("rows", "depth", "columns"), SHAPES)
def test_product_equals_the_definition(rows, depth, columns):
    rng = np.random.default_rng(0)
    a = rng.normal(size=(rows, depth))
    b = rng.normal(size=(columns, depth)).T
    a[rng.random(a.shape) < 0.3] = np.inf
    b[rng.random(b.shape) < 0.3] = np.inf
    assert np.array_equal(product(a, b), (a[:, :, None] + b).min(axis=1, initial=np.inf))


def test_the_tile_is_right_on_a_cpu_without_vector_extensions(tmp_path):
    script = (
        "import numpy as np; from planarsp.minplus.product import product;"
        "a = np.random.default_rng(0).normal(size=(21, 21));"
        "print(np.array_equal(product(a, a), (a[:, :, None] + a).min(axis=1)))"
    )
    env = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=env).strip() == b"True"


@given(st.integers(0, 2**32), *[st.integers(1, 21)] * 3, st.sampled_from([1, 64, 65, 124]))
def test_the_product_of_128_bit_integers_is_exact(seed, rows, columns, depth, bits):
    """The values lie at the carries between the words, and at the ends of the range."""
    rng = random.Random(seed)
    like = wide.empty(0, 100)
    infinite = wide.infinity(like)
    top = 2**bits - 1
    edges = [0, -1, 2**63, 2**63 - 1, 2**64 - 1, 2**64, -(2**64), top, -top, infinite, infinite]

    def draw(size):
        return np.array([rng.choice([*edges, rng.randint(-top, top)]) for _ in range(size)], object)

    c = draw(rows * columns)
    a = draw(rows * depth)
    b = draw(depth * columns)
    left = a.reshape(rows, depth, 1)
    right = b.reshape(1, depth, columns)
    offers = np.where((left == infinite) | (right == infinite), infinite, left + right)
    result = wide.constants(like, *c)
    a_block = (wide.constants(like, *a), (0, depth))
    b_block = (wide.constants(like, *b), (0, columns))
    relax_blocks((result, (0, columns)), a_block, b_block, (rows, columns, depth), new_panel(like))
    assert result.tolist() == np.minimum(c, offers.min(axis=1).ravel()).tolist()
