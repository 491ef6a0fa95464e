import os
import subprocess
import sys

import numpy as np
import pytest

from planarsp.minplus.product import product

SHAPES = [(0, 3, 2), (3, 0, 9), (3, 5, 7), (4, 1, 8), (5, 3, 9), (13, 129, 17), (9, 260, 259)]


@pytest.mark.parametrize(("rows", "depth", "columns"), SHAPES)
def test_product_equals_the_definition(rows, depth, columns):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(rows, depth)), rng.normal(size=(columns, depth)).T
    a[rng.random(a.shape) < 0.3] = b[rng.random(b.shape) < 0.3] = np.inf
    assert np.array_equal(product(a, b), (a[:, :, None] + b).min(axis=1, initial=np.inf))


def test_the_tile_is_right_on_a_cpu_without_vector_extensions(tmp_path):
    script = (
        "import numpy as np; from planarsp.minplus.product import product;"
        "a = np.random.default_rng(0).normal(size=(21, 21));"
        "print(np.array_equal(product(a, a), (a[:, :, None] + a).min(axis=1)))"
    )
    env = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=env).strip() == b"True"
