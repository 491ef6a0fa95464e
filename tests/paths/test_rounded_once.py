"""A float distance is the exact sum along a shortest path, rounded once, whoever computes it."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.paths import rounded, single_source, small
from planarsp.paths.methods import METHODS
from planarsp.search.tree import Tree, sums_along, tree_of_parents
from tests import naive, shapes

# Sums of these often lie half way between two floats, so that the smallest term decides.
HALVES_AND_DUST = [1.0, 3.0, 0.1, 0.2, 0.9, 2.0**-53, 2.0**-54, 2.0**-120, 1e-300, 2.0**53, 1e18]
TERMS = st.lists(st.sampled_from(HALVES_AND_DUST), min_size=1, max_size=12)


def chain(weights):
    return psp.Graph(range(len(weights)), range(1, len(weights) + 1), weights)


def exact_prefix_sums(weights):
    return [float(sum(map(Fraction, weights[:count]))) for count in range(len(weights) + 1)]


def assert_every_call_gives(graph, source, expected):
    whole = psp.shortest_paths(graph, source)
    assert whole.distances.tolist() == expected
    assert whole.verify()
    limit = max(distance for distance in expected if distance < math.inf)
    assert psp.shortest_paths(graph, source, limit=limit).distances.tolist() == expected
    for target, distance in zip(graph.labels, expected, strict=True):
        if distance < math.inf:
            assert whole.distance(target) == distance
            assert whole.path(target).weight == distance
            assert psp.shortest_path(graph, source, target).weight == distance


@given(TERMS)
def test_an_only_path_has_one_distance(weights):
    assert_every_call_gives(chain(weights), 0, exact_prefix_sums(weights))


@given(TERMS, st.randoms(), st.sampled_from([0, small.MOST_VERTICES]))
def test_an_only_path_with_negative_weights_has_one_distance(sizes, random, most_vertices):
    weights = [-0.1, *(random.choice([size, -size]) for size in sizes)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(small, "MOST_VERTICES", most_vertices)
        assert_every_call_gives(chain(weights), 0, exact_prefix_sums(weights))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_rounds_once(method):
    weights = [1.0, 2.0**-53, 2.0**-110, 0.1, 0.2, 0.9]
    result = psp.shortest_paths(chain(weights), 0, method=method)
    assert result.distances.tolist() == exact_prefix_sums(weights)


@pytest.mark.parametrize("dust", [1e-300, -1e-300])
def test_dust_decides_a_half_after_a_search_on_rounded_lengths(dust, monkeypatch):
    monkeypatch.setattr(rounded, "finish_exactly", None)
    weights = [dust, -1.0, -(2.0**-53), *[0.25] * 99]
    assert psp.shortest_paths(chain(weights), 0).distances.tolist() == exact_prefix_sums(weights)


@given(shapes.planar_graphs(largest=90), st.booleans(), st.sampled_from([1, 3]))
def test_without_ties_distances_are_the_exact_ones_rounded(graph, positive, count):
    noise = np.random.default_rng(0).random(graph.m)
    weights = abs(graph.weights) if positive else graph.weights
    graph = graph.with_weights(weights + noise)
    sources = range(min(count, graph.n))
    expected = [float(distance) for distance in naive.distances(graph, sources)]
    for options in ({}, {"limit": 1e9}, {"method": "bellman-ford"}):
        result = psp.shortest_paths(graph, sources=sources, **options)
        assert result.distances.tolist() == expected


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("connectivity", [4, 8])
def test_distances_on_a_raster_are_the_exact_ones_rounded(dtype, connectivity):
    costs = np.random.default_rng(0).uniform(1, 10, (7, 7)).astype(dtype)
    costs[0, :2] = 1e-35
    listed = psp.Graph.from_raster(costs, connectivity=connectivity)
    expected = [float(distance) for distance in naive.distances(listed, [0])]
    graph = psp.Graph.from_raster(costs, connectivity=connectivity)
    assert_every_call_gives(graph, (0, 0), expected)


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=40))
def test_sums_along_a_tree_are_exact_for_any_floats(weights):
    vertices = np.arange(len(weights) + 1, dtype=np.int32)
    tree = Tree(vertices, vertices - 1, vertices - 1)
    assert sums_along(tree, np.array(weights)).tolist() == exact_prefix_sums(weights)


def test_no_distance_goes_round_a_cycle_that_is_forgiven(monkeypatch):
    """The cycle 1, 2, 3 is zero as typed, and negative by more than its last arc's tolerance."""
    weights = [0.7, 100.1, -100.2, 0.1, 0.1]
    graph = psp.Graph([0, 1, 2, 3, 1], [1, 2, 3, 1, 4], weights)
    assert sum(map(Fraction, weights[1:4])) < 0
    for most_vertices in (small.MOST_VERTICES, 0):
        monkeypatch.setattr(small, "MOST_VERTICES", most_vertices)
        result = psp.shortest_paths(graph, 0)
        assert result.distances.tolist() == [result.path(vertex).weight for vertex in range(5)]


@pytest.mark.parametrize("weights", [[1, 2, -3], [0.1, 0.2, -0.3]])
def test_a_small_graph_needs_no_general_search(weights, monkeypatch):
    """Its cycles are zero as typed, and in tenths one of them is negative."""
    graph = psp.Graph([0, 1, 2], [1, 2, 0], weights)
    backward = graph.with_weights(-graph.weights)
    monkeypatch.setattr(single_source, "_search_in_integers", None)
    for ring in (graph, backward):
        result = psp.shortest_paths(ring, 0)
        assert result.distances.tolist() == exact_prefix_sums(ring.weights[:2].tolist())
        assert result.method == "bellman-ford"
        assert pickle.loads(pickle.dumps(result)).verify()


@pytest.mark.parametrize("limit", [None, 5.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_writing_to_a_returned_array_changes_no_other_answer(sign, limit):
    weights = np.array([0.1, sign * 0.2, 0.9])
    graph = chain(weights)
    expected = exact_prefix_sums(weights.tolist())
    result = psp.shortest_paths(graph, 0, limit=limit)
    for array in (weights, result.distances, result.predecessors, result.predecessor_arcs):
        array[:] = 1
    psp.shortest_paths(graph, 2, limit=limit)
    assert [result.distance(vertex) for vertex in range(4)] == expected
    assert result.path(3).vertices == [0, 1, 2, 3]
    assert psp.shortest_paths(graph, 0, limit=limit).distances.tolist() == expected


def test_predecessors_that_run_in_a_circle_are_noticed():
    parents = np.array([-1, 2, 1], np.int32)
    assert tree_of_parents(parents, parents, np.ones(3, np.bool_)) is None
    with pytest.raises(AssertionError, match="circle"):
        Tree(np.arange(3, dtype=np.int32), parents, parents).walk_to(1)
