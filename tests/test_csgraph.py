import inspect
import itertools
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

import planarsp as psp
from tests import shapes

NAMES = ("bellman_ford", "johnson", "shortest_path", "dijkstra")
PLUGIN = f"""
import scipy.sparse.csgraph, planarsp.csgraph
for name in {NAMES}:
    setattr(scipy.sparse.csgraph, name, getattr(planarsp.csgraph, name))
"""


def test_the_tests_of_scipy_pass(tmp_path):
    (tmp_path / "swap.py").write_text(PLUGIN)
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "swap",
        "-p",
        "no:cacheprovider",
        "--tb=short",
    ]
    command += ["--pyargs", "scipy.sparse.csgraph.tests.test_shortest_path"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 30


@pytest.mark.parametrize("name", NAMES)
def test_signatures(name):
    ours, theirs = (
        inspect.signature(getattr(module, name)).parameters for module in (psp.csgraph, csgraph)
    )
    assert [(p.name, p.default) for p in ours.values()] == [
        (p.name, p.default) for p in theirs.values()
    ]


@pytest.mark.parametrize("name", NAMES[:2])
@given(shapes.any_graphs(dips=(0, 0, 1)), st.sampled_from([None, 0, [-1, 0], [[0]]]), st.booleans())
def test_results_equal_those_of_scipy(name, graph, indices, dense):
    matrix = graph.to_scipy().toarray() if dense else graph.to_scipy()
    try:
        expected = getattr(csgraph, name)(matrix, indices=indices)
    except csgraph.NegativeCycleError:
        with pytest.raises(csgraph.NegativeCycleError):
            getattr(psp.csgraph, name)(matrix, indices=indices)
        return
    found, predecessors = getattr(psp.csgraph, name)(
        matrix, indices=indices, return_predecessors=True
    )
    assert np.array_equal(found, expected)
    assert (predecessors.shape, predecessors.dtype) == (expected.shape, np.int32)
    assert (predecessors[np.isinf(expected)] == -9999).all()


@pytest.mark.parametrize("weight", [999999999999999.0, -999999999999999.0, 1e308])
@pytest.mark.parametrize("indices", [None, 0])
def test_large_sums_are_rounded_as_in_scipy(weight, indices):
    matrix = np.eye(14, k=1) * weight
    expected = csgraph.bellman_ford(matrix, True, indices, True)
    for name in NAMES:
        function = getattr(psp.csgraph, name)
        found = function(matrix, indices=indices, return_predecessors=True)
        assert all(map(np.array_equal, found, expected))
        assert np.array_equal(function(matrix, indices=indices), expected[0])


@pytest.mark.parametrize("dtype", ["?", "i1", "i8", "f4", "f8"])
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array], ids=["csr", "csc"])
@pytest.mark.parametrize("n", [3, 9])
def test_duplicate_entries_count_as_in_scipy(dtype, form, n):
    def make():
        indices = np.int32([1, 1, 2]), np.int32([0, 2] + [3] * (n - 1))  # as scipy 1.14 needs
        return form((np.array([100, 90, 1], dtype), *indices), (n, n))

    calls = [(name, {}) for name in NAMES] + [("shortest_path", {"indices": [0, 1]})]
    calls += [("shortest_path", {"method": method}) for method in ("FW", "D", "BF", "J")]
    for name, options in calls:
        found = getattr(psp.csgraph, name)(matrix := make(), **options)
        assert np.array_equal(found, getattr(csgraph, name)(make(), **options)), (name, options)
        assert matrix.data.tolist() == make().data.tolist()


@given(shapes.any_graphs(), st.sampled_from([None, 0, [-1, 0, 0]]), st.sampled_from([0, 1, np.inf]))
def test_dijkstra_equals_that_of_scipy(graph, indices, limit):
    matrix = graph.with_weights(graph.weights % 5 / 4).to_scipy()
    for directed, min_only in itertools.product((False, True), repeat=2):
        options = {"indices": indices, "limit": limit, "min_only": min_only}
        listed = {"indices": range(graph.n)} if indices is None else {}  # scipy 1.14 fails on None
        expected = csgraph.dijkstra(matrix, directed, return_predecessors=True, **options | listed)
        found = psp.csgraph.dijkstra(matrix, directed, return_predecessors=True, **options)
        assert np.array_equal(found[0], expected[0])
        assert np.array_equal(psp.csgraph.dijkstra(matrix, directed, **options), expected[0])
        for ours, theirs in zip(found[1:], expected[1:], strict=True):
            assert (ours.dtype, (ours < 0).tolist()) == (theirs.dtype, (theirs < 0).tolist())
        if min_only:
            reached = np.flatnonzero(found[2] >= 0)
            table = csgraph.dijkstra(matrix, directed)
            assert np.array_equal(table[found[2][reached], reached], found[0][reached])


def test_an_overflow_far_away_changes_no_near_distance():
    matrix = np.diag([0.1] * 10 + [sys.float_info.max] * 2, k=1)
    for name in NAMES:
        distances = getattr(psp.csgraph, name)(matrix, indices=0)
        assert distances[10] == 1.0
        assert distances[12] == np.inf
