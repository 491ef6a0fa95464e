"""All methods against one another on floats of every scale, and the package in odd places."""

import math
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.paths.methods import METHODS
from tests import naive, shapes


@pytest.mark.usefixtures("small_leaves")
@given(
    shapes.planar_graphs(largest=50, dips=(0, 0, 1)), st.integers(-290, 290), st.integers(0, 2**32)
)
def test_all_methods_agree_on_floats_of_every_scale(graph, power, seed):
    noise = np.random.default_rng(seed).choice([0, 1e-3, 0.37], graph.m)
    graph = graph.with_weights((graph.weights + noise) * 10.0**power)
    outcomes = set()
    for method in set(METHODS) - {"dijkstra"}:
        try:
            result = psp.shortest_paths(graph, 0, method=method)
        except psp.NegativeCycleError as error:
            outcomes.add(error.cycle.verify() and -math.inf in naive.distances(graph, [0]))
        else:
            outcomes.add(
                result.verify() and (result.distances.tobytes(), result.predecessor_arcs.tobytes())
            )
    assert len(outcomes) == 1
    assert False not in outcomes


def distances_by_elimination(side):
    graph = shapes.sample("grid", side * side)
    return psp.shortest_paths(graph, 0, method="elimination", threads=2).distances.tolist()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_forked_after_threads_ran():
    expected = distances_by_elimination(110)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(distances_by_elimination, [110]).get(120) == expected


def test_an_install_with_nowhere_to_cache(tmp_path):
    """A file in the place of each cache folder stops even root from writing there."""
    shutil.copytree(
        Path(psp.__file__).parent,
        tmp_path / "planarsp",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for package in tmp_path.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    code = "import planarsp as p;"
    code += "print(p.__file__, p.shortest_path(p.Graph([0], [1], [-2]), 0, 1).weight)"
    out = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert out.split() == [str(tmp_path / "planarsp/__init__.py"), "-2"]


def test_the_hash_seed_changes_nothing():
    code = (
        "import planarsp as p; ends = [f'v{i * i % 31}' for i in range(99)];"
        "print(p.shortest_paths(p.Graph(ends[1:], ends[:-1]), 'v0').predecessor_arcs)"
    )
    runs = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(runs) == 1
