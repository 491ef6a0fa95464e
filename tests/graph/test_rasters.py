"""A raster that stores no arcs is the graph that stores them."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.graph import graph as graphs
from planarsp.graph import rasters

FUNCTIONS = {
    "cost": None,
    "climb": lambda here, there, step: np.maximum(there - here, 0) + step / 3,
    "whole": lambda here, there, step: there.astype(int),
    "cliffs": lambda here, there, step: np.where(there > here + 1, np.inf, step),
    "energy": lambda here, there, step: there - here + step / 10,
}


def naive_graph(values, function, spacing, connectivity):
    moves, arcs = [(0, 1), (1, 0), (1, 1), (1, -1)][: connectivity // 2], []
    cells = list(np.ndindex(values.shape))
    for sign, (down, right), cell in itertools.product((1, -1), moves, cells):
        other = cell[0] + down, cell[1] + right
        if other in cells and np.isfinite(values[cell] + values[other]):
            arcs.append((*(cell, other)[::sign], np.hypot(down * spacing[0], right * spacing[1])))
    here, there = (np.array([values[arc[end]] for arc in arcs]) for end in (0, 1))
    steps = np.array([arc[2] for arc in arcs])
    weights = (here + there) / 2 * steps if function is None else function(here, there, steps)
    tails, heads = ([cells.index(arc[end]) for arc in arcs] for end in (0, 1))
    return psp.Graph(tails, heads, weights, labels=cells)


@pytest.mark.parametrize("name", FUNCTIONS)
@given(st.integers(0, 2**32), st.sampled_from([4, 8]), st.sampled_from([(1, 1), (2, 0.3)]))
def test_searches_of_cells_equal_those_of_arcs(name, seed, connectivity, spacing):
    rng, function = np.random.default_rng(seed), FUNCTIONS[name]
    values = rng.integers(0, 4, rng.integers(1, 10, 2)).astype(float)
    values[rng.random(values.shape) < rng.choice([0, 0.2])] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rasters, "STRIP", 4)
        options = {"weight": function, "spacing": spacing, "connectivity": connectivity}
        graph = psp.Graph.from_raster(values, **options)
    listed, last = naive_graph(values, function, spacing, connectivity), graph.labels[-1]
    found = psp.shortest_paths(graph, (0, 0))
    expected = psp.shortest_paths(listed, (0, 0), method="bellman-ford")
    assert psp.shortest_path(graph, (0, 0), last) == found.path(last) == expected.path(last)
    assert np.array_equal(found.predecessor_arcs, expected.predecessor_arcs)
    assert np.allclose(found.distances, expected.distances, 1e-14, 1e-14)
    for copy in (pickle.loads(pickle.dumps(graph)), graph):
        assert copy.m == listed.m
        assert all(
            np.array_equal(getattr(copy, x), getattr(listed, x)) for x in ("heads", "weights")
        )
    assert found.verify()


@pytest.mark.parametrize("name", ["cost", "climb"])
def test_searches_store_no_arcs(name):
    values = np.random.default_rng(0).random((300, 300))
    graph = psp.Graph.from_raster(values, weight=FUNCTIONS[name], connectivity=8)
    assert psp.shortest_path(graph, [0, 0], np.array([299, 7])).vertices[-1] == (299, 7)
    assert psp.shortest_paths(graph, sources=np.array([[0, 0], [9, 9]])).path([9, 8]).weight > 0
    assert psp.shortest_paths(graph, (5, 5), limit=2).stats["arc_scans"] < 9000
    assert repr(graph) == "<Graph: 90,000 vertices, 716,404 arcs>"
    assert not graphs._has_arcs(graph)


def test_a_function_of_all_arcs_at_once_still_gets_them():
    values = np.random.default_rng(0).random((300, 300))
    graph = psp.Graph.from_raster(values, weight=lambda here, there, _: there / there.sum())
    assert math.isclose(graph.weights.sum(), 1)


def test_later_changes_to_the_array_change_no_graph():
    graph = psp.Graph.from_raster(values := np.ones((3, 3)))
    values[:] = 7
    assert psp.shortest_path(graph, (0, 0), (2, 2)).weight == 4
