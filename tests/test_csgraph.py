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
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short"]
    command += ["-p", "swap", "-p", "no:cacheprovider"]
    command += ["--pyargs", "scipy.sparse.csgraph.tests.test_shortest_path"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 30


def parameters_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [(parameter.name, parameter.default) for parameter in parameters]


@pytest.mark.parametrize("name", NAMES)
def test_signatures(name):
    assert parameters_of(getattr(psp.csgraph, name)) == parameters_of(getattr(csgraph, name))


@pytest.mark.parametrize("name", ["bellman_ford", "johnson"])
@given(shapes.any_graphs(dips=(0, 0, 1)), st.sampled_from([None, 0, [-1, 0], [[0]]]), st.booleans())
def test_results_equal_those_of_scipy(name, graph, indices, dense):
    matrix = graph.to_scipy().toarray() if dense else graph.to_scipy()
    try:
        expected = getattr(csgraph, name)(matrix, indices=indices)
    except csgraph.NegativeCycleError:
        with pytest.raises(csgraph.NegativeCycleError):
            getattr(psp.csgraph, name)(matrix, indices=indices)
        return
    distances, predecessors = getattr(psp.csgraph, name)(
        matrix, indices=indices, return_predecessors=True
    )
    assert np.array_equal(distances, expected)
    assert predecessors.shape == expected.shape
    assert predecessors.dtype == np.int32
    assert (predecessors[np.isinf(expected)] == -9999).all()


@pytest.mark.parametrize("weight", [999999999999999.0, -999999999999999.0, 1e308])
@pytest.mark.parametrize("indices", [None, 0])
def test_large_sums_are_rounded_as_in_scipy(weight, indices):
    matrix = np.eye(14, k=1) * weight
    expected, expected_predecessors = csgraph.bellman_ford(matrix, True, indices, True)
    for name in NAMES:
        function = getattr(psp.csgraph, name)
        distances, predecessors = function(matrix, indices=indices, return_predecessors=True)
        assert np.array_equal(distances, expected)
        assert np.array_equal(predecessors, expected_predecessors)
        assert np.array_equal(function(matrix, indices=indices), expected)


@pytest.mark.parametrize("dtype", ["?", "i1", "i8", "f4", "f8"])
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array], ids=["csr", "csc"])
@pytest.mark.parametrize("n", [3, 9])
def test_duplicate_entries_count_as_in_scipy(dtype, form, n):
    def make():
        indices = np.int32([1, 1, 2])  # int32, as scipy 1.14 needs
        starts = np.int32([0, 2] + [3] * (n - 1))
        return form((np.array([100, 90, 1], dtype), indices, starts), (n, n))

    calls = [(name, {}) for name in NAMES] + [("shortest_path", {"indices": [0, 1]})]
    calls += [("shortest_path", {"method": method}) for method in ("FW", "D", "BF", "J")]
    for name, options in calls:
        matrix = make()
        distances = getattr(psp.csgraph, name)(matrix, **options)
        expected = getattr(csgraph, name)(make(), **options)
        assert np.array_equal(distances, expected), (name, options)
        assert matrix.data.tolist() == make().data.tolist()


def check_sources_are_nearest(matrix, directed, distances, sources):
    reached = np.flatnonzero(sources >= 0)
    table = csgraph.dijkstra(matrix, directed)
    assert np.array_equal(table[sources[reached], reached], distances[reached])


@given(shapes.any_graphs(), st.sampled_from([None, 0, [-1, 0, 0]]), st.sampled_from([0, 1, np.inf]))
def test_dijkstra_equals_that_of_scipy(graph, indices, limit):
    matrix = graph.with_weights(graph.weights % 5 / 4).to_scipy()
    for directed, min_only in itertools.product((False, True), repeat=2):
        options = {"indices": indices, "limit": limit, "min_only": min_only}
        listed = {"indices": range(graph.n)} if indices is None else {}  # scipy 1.14 fails on None
        expected, *expected_vertices = csgraph.dijkstra(
            matrix, directed, return_predecessors=True, **options | listed
        )
        distances, *vertices = psp.csgraph.dijkstra(
            matrix, directed, return_predecessors=True, **options
        )
        assert np.array_equal(distances, expected)
        assert np.array_equal(psp.csgraph.dijkstra(matrix, directed, **options), expected)
        # The predecessors, and with `min_only` the sources. Ties may be broken another way.
        for ours, theirs in zip(vertices, expected_vertices, strict=True):
            assert ours.dtype == theirs.dtype
            assert np.array_equal(ours < 0, theirs < 0)
        if min_only:
            _, sources = vertices
            check_sources_are_nearest(matrix, directed, distances, sources)


def test_an_overflow_far_away_changes_no_near_distance():
    matrix = np.diag([0.1] * 10 + [sys.float_info.max] * 2, k=1)
    for name in NAMES:
        distances = getattr(psp.csgraph, name)(matrix, indices=0)
        assert distances[10] == 1.0
        assert distances[12] == np.inf
