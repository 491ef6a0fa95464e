"""Searches in float64 give the answers of the exact ones, and touch little."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.paths import exact, rounded, small
from planarsp.search.floats import bucket_dijkstra, float_graph, ties
from planarsp.search.result import search_result_of
from tests import naive, shapes

WEIGHTS = {
    "whole": lambda w, rng: w,
    "tenths": lambda w, rng: w / 10,
    "float32": lambda w, rng: (w / 10).astype(np.float32),
    "last digits": lambda w, rng: w / 7 + abs(w) * rng.integers(0, 9, len(w)) * 2.0**-52,
    "close calls": lambda w, rng: w / 4 + abs(w) * rng.integers(0, 5, len(w)) * 2.0**-51,
    "near ties": lambda w, rng: w + rng.random(len(w)) * 1e-13,
    "scales": lambda w, rng: (
        w / 3 + (rng.random(len(w)) < 0.1) * 10.0 ** rng.integers(-9, 19, len(w))
    ),
    "dust": lambda w, rng: np.where(w == 0, rng.choice([0, 1e-300, 5e-17], len(w)), w / 7),
    "closed": lambda w, rng: np.where(rng.random(len(w)) < 0.1, np.inf, w / 10),
}
each_kind = pytest.mark.parametrize("kind", WEIGHTS)


def reweighed(graph, kind, positive):
    weights = graph.weights % 3 if positive else graph.weights
    return graph.with_weights(WEIGHTS[kind](weights, np.random.default_rng(graph.m)))


def close(found, expected, graph):
    sizes = abs(graph.weights[np.isfinite(graph.weights)].astype(float))
    error = 1e-6 if graph.weights.itemsize == 4 else 1e-14
    return np.allclose(found, expected, error, error * sizes[sizes < 100].sum())


def outcome(function, *arguments, **options):
    """Return the function's result, or "cycle" if it raises for a true negative cycle."""
    try:
        return function(*arguments, **options)
    except psp.NegativeCycleError as error:
        assert error.cycle.verify()
        return "cycle"


@each_kind
@given(shapes.planar_graphs(dips=(0, 0, 1)), st.booleans(), st.sampled_from([1, 3]), st.booleans())
def test_distances_and_trees_are_those_of_an_exact_search(kind, graph, positive, count, as_large):
    graph = reweighed(graph, kind, positive)
    sources = range(min(count, graph.n))
    expected = outcome(psp.shortest_paths, graph, sources=sources, method="bellman-ford")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bucket_dijkstra, "FIRST_BATCH", 3)
        patch.setattr(exact, "WORTH_ROUNDING", 0)
        if as_large:
            patch.setattr(small, "MOST_VERTICES", 0)
        found = outcome(psp.shortest_paths, graph, sources=sources)
        if "cycle" in (found, expected):
            assert found == expected
            return
        assert found.path(graph.n - 1) == expected.path(graph.n - 1)
        assert np.array_equal(found.predecessor_arcs, expected.predecessor_arcs)
    assert close(found.distances, expected.distances, graph)
    assert found.verify()


@each_kind
@given(shapes.planar_graphs(dips=(0, 0, 1, 6)), st.booleans(), st.sampled_from([4, 1000]))
def test_a_path_is_that_of_an_exact_search(kind, graph, positive, traced):
    graph = reweighed(graph, kind, positive)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ties, "LARGEST_TRACED", traced)
        for ends in np.random.default_rng(0).integers(graph.n, size=(12, 2)).tolist():
            expected = outcome(psp.shortest_path, graph, *ends, method="bellman-ford")
            assert outcome(psp.shortest_path, graph, *ends) == expected


@each_kind
@given(shapes.planar_graphs(), st.booleans(), st.sampled_from([-1.01, 0, 0.55, 3.01]))
def test_a_limit_keeps_what_an_exact_search_keeps(kind, graph, positive, limit):
    graph = reweighed(graph, kind, positive)
    sources = [0, graph.n // 2]
    if kind != "whole":
        limit += 1e-4  # off the ties
    found = psp.shortest_paths(graph, sources=sources, limit=limit)
    expected = psp.shortest_paths(graph, sources=sources, limit=limit, method="bellman-ford")
    assert close(found.distances, expected.distances, graph)
    assert np.array_equal(found.predecessor_arcs, expected.predecessor_arcs)
    assert all(found.path(v) == expected.path(v) for v in range(graph.n))
    assert found.verify()


@pytest.mark.parametrize("seed", range(4))
def test_sources_whose_potentials_differ_by_less_than_their_round_off(seed):
    """Beside the dust only equal paths tie, so the last digits choose between the sources."""
    for steps in np.random.default_rng(seed).integers(-15, 9, (40, 2, 3)):
        steps[:, -1] = -13 - steps[:, :-1].sum(axis=1)
        weights = [*steps.ravel() / 7, 1e-300]
        graph = psp.Graph([0, 2, 3, 1, 4, 5, 6], [2, 3, 6, 4, 5, 6, 7], weights)
        found = psp.shortest_paths(graph, sources=[0, 1], limit=9)
        assert found.path(6) == psp.shortest_paths(graph, sources=[0, 1]).path(6)


@given(shapes.planar_graphs(dips=(0, 1)), st.sampled_from([12, 16, 22]), st.sampled_from([1, 99]))
def test_refinement_corrects_a_search_that_was_rounded_too_far(graph, bits, scans):
    noise = np.random.default_rng(0).random(graph.m) * 1e-4
    graph = graph.with_weights(graph.weights + noise)
    expected = naive.distances(graph, [0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounded, "ONE_WORD", bits)
        patch.setattr(exact, "LEAST_DETAIL", -99)
        shapes.hand_over_early(patch, scans)
        found = outcome(psp.shortest_paths, graph, 0)
        assert (found == "cycle") == (-math.inf in expected)
        if found != "cycle":
            assert close(found.distances, np.array(expected, float), graph)
            assert found.verify()


def test_a_cycle_too_slight_for_the_rounded_search_is_found():
    heavy_arcs = 9  # more of them, so that a typical weight is heavy
    tails = [0, 0, 1, 2, 3] + [0] * heavy_arcs
    heads = [4, 1, 2, 3, 1] + [4] * heavy_arcs
    weights = [1e5 / 3, -0.5, 1e-14, 2e-14, -3.1e-14] + [1e5 / 3] * heavy_arcs
    graph = psp.Graph(tails, heads, weights)
    assert psp.find_negative_cycle(graph, 0).vertices == [1, 2, 3]


@pytest.mark.parametrize("dust", [1.0, 0.1 + 0.2 - 0.3, 1e-300])
@pytest.mark.parametrize("family", families.ORDINARY)
def test_ordinary_floats_need_no_wide_numbers(family, dust, monkeypatch):
    whole = shapes.from_family(family, 60)
    tails = np.r_[whole.tails, 5]
    heads = np.r_[whole.heads, whole.n]
    graph = psp.Graph(tails, heads, np.r_[whole.weights / 7, dust])
    monkeypatch.setattr(rounded, "finish_exactly", None)
    found = psp.shortest_paths(graph, 0).distances
    assert np.allclose(found[:-1], psp.shortest_paths(whole, 0).distances / 7, 0, 1e-8)


@pytest.mark.parametrize("negative", [False, True])
def test_a_near_query_touches_few_vertices_and_no_exact_search(negative, monkeypatch):
    """The first query finds any potentials, and only the later ones are counted."""
    graph = shapes.from_family(families.grid, 200)
    rng = np.random.default_rng(0)
    potentials = rng.random(graph.n)
    lengths = rng.integers(0, 9, graph.m) / 10
    if negative:
        lengths += 1e-3
    else:
        potentials[:] = 0
    graph = graph.with_weights(lengths + potentials[graph.tails] - potentials[graph.heads])
    psp.shortest_path(graph, 0, 1)
    touched = []
    search = bucket_dijkstra.BucketDijkstra.search

    def counting(self, *arguments):
        bound = search(self, *arguments)
        touched.append(len(self.reached))
        return bound

    monkeypatch.setattr(bucket_dijkstra.BucketDijkstra, "search", counting)
    assert psp.shortest_paths(graph, 20_100, limit=1).stats["arc_scans"] < 3000
    monkeypatch.setattr(float_graph.FloatGraph, "walk_to", None)
    monkeypatch.setattr(exact, "solve", None)
    for source in range(20_050, 20_150):
        assert psp.shortest_path(graph, source, source + 603).vertices[-1] == source + 603
    assert len(touched) == 101
    assert max(touched) < 1500


def test_buckets_that_are_far_too_wide_are_given_up():
    """The few arcs that are not huge make a graph on which first in, first out is quadratic."""
    n = 20_000
    path = np.arange(n)
    leaves = np.arange(n + 1, 2 * n)
    far = np.full(30 * n, 2 * n)
    tails = np.r_[path, path[:-1], [n] * (n - 1), far]
    heads = np.r_[[n] * n, path[1:], leaves, far]
    weights = np.r_[3 * (n - path), np.ones(2 * n - 2), np.full(30 * n, 1e9)]
    result = psp.shortest_paths(psp.Graph(tails, heads, weights), 0)
    assert result.stats["arc_scans"] < 15 * n
    assert result.distances[-2] == n + 3


def test_sums_past_the_exact_floats_go_to_integers():
    graph = psp.Graph([0, 0, 1, 2], [1, 2, 3, 3], [2**53, 2**53, 1, 0])
    assert psp.shortest_path(graph, 0, 3).vertices == [0, 2, 3]


def test_a_long_path_loses_no_digits():
    graph = psp.Graph(range(100_000), range(1, 100_001), np.full(100_000, 0.1))
    for sign in (1, -1):
        found = psp.shortest_paths(graph.with_weights(sign * graph.weights), 0)
        assert found.distances[-1] == sign * math.fsum(graph.weights)


def negative_sevenths():
    graph = shapes.sample("delaunay", 3000, spread=50)
    return graph.with_weights(graph.weights / 7)


def test_threads_share_a_graph():
    graph = negative_sevenths()
    pairs = np.random.default_rng(0).integers(graph.n, size=(200, 2)).tolist()
    with ThreadPoolExecutor(4) as pool:
        paths = list(pool.map(lambda ends: psp.shortest_path(graph, *ends), pairs))
    assert paths == [psp.shortest_path(graph, *ends) for ends in pairs]


@pytest.mark.parametrize("positive", [False, True])
def test_results_outlive_later_searches(positive):
    graph = negative_sevenths()
    if positive:
        graph = graph.with_weights(abs(graph.weights))
    results = [
        psp.shortest_paths(graph, source, limit=limit)
        for source in (0, 9)
        for limit in (None, 20.5)
    ]
    assert all(result.verify() for result in pickle.loads(pickle.dumps(results)))
    assert "tree" not in vars(search_result_of(results[0]))
    assert pickle.loads(pickle.dumps(results[0].path(7))).verify()


def test_a_source_stays_at_zero_if_the_path_from_another_is_zero_as_typed():
    graph = psp.Graph([0, 1, 2], [1, 2, 3], [0.3, 2.3, -2.6])
    found = psp.shortest_paths(graph, sources=[0, 3])
    assert found.distance(3) == 0
    assert found.verify()
