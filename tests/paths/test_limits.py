"""A limit keeps what any call reported within it, and what lies beyond it changes nothing."""

import math
import pickle
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.paths import float_search, single_source
from planarsp.search.floats import bucket_dijkstra
from tests import naive, shapes

BOTH_WAYS = ("auto", "bellman-ford")
WEIGHTS = {
    "tenths": lambda w, rng: w / 10,
    "float32": lambda w, rng: (w / 10).astype(np.float32),
    "dust": lambda w, rng: np.where(w == 0, rng.choice([0, 1e-300, 5e-17], len(w)), w / 7),
    "huge": lambda w, rng: np.where(rng.random(len(w)) < 0.1, 1e18, w / 10),
}
each_kind = pytest.mark.parametrize("kind", WEIGHTS)
HUGE = [10**18, sys.maxsize, 1e18, 1e300, sys.float_info.max]


def reweighed(graph, kind, positive):
    weights = graph.weights % 4 if positive else graph.weights
    return graph.with_weights(WEIGHTS[kind](weights, np.random.default_rng(graph.m)))


@each_kind
@given(shapes.planar_graphs(largest=25), st.booleans(), st.sampled_from([1, 3]))
def test_a_limit_keeps_a_vertex_for_which_any_call_reported_it(kind, graph, positive, count):
    graph = reweighed(graph, kind, positive)
    sources = range(min(count, graph.n))
    results = [psp.shortest_paths(graph, sources=sources, method=method) for method in BOTH_WAYS]
    for target in np.flatnonzero(results[0].distances < np.inf)[-3:].tolist():
        path = results[0].path(target)
        for limit in {path.weight, *(result.distance(target) for result in results)}:
            for method in BOTH_WAYS:
                result = psp.shortest_paths(graph, sources=sources, limit=limit, method=method)
                assert result.path(target) == path
                assert result.distances[target] == result.distance(target) < math.inf
                assert result.predecessors[target] == results[0].predecessors[target]


@each_kind
@given(shapes.planar_graphs(largest=25), st.booleans(), st.sampled_from(BOTH_WAYS))
def test_a_limit_keeps_just_the_exact_distances_within_it(kind, graph, positive, method):
    graph = reweighed(graph, kind, positive)
    exact = np.array([float(distance) for distance in naive.distances(graph, [0])])
    known = exact > -np.inf  # the others lie after a cycle that only the tolerance forgives
    for distance in exact[np.isfinite(exact)][-2:].tolist():
        for limit in (distance, math.nextafter(distance, -math.inf)):
            result = psp.shortest_paths(graph, 0, limit=limit, method=method)
            assert np.array_equal(result.distances[known] < np.inf, exact[known] <= limit)
            assert (result.distances[known & (exact <= limit)] <= limit).all()
            assert pickle.loads(pickle.dumps(result)).verify()


@pytest.mark.parametrize("tolerance", [None, 0.01])
def test_after_forgiven_cycles_a_limit_is_passed_by_round_off_at_most(tolerance):
    graph = shapes.from_family(families.grid, 10)
    rng = np.random.default_rng(1)
    potentials = rng.integers(0, 30, graph.n)
    weights = rng.integers(0, 2, graph.m) + potentials[graph.tails] - potentials[graph.heads]
    graph = graph.with_weights(weights / 10)
    assert psp.find_negative_cycle(graph, tolerance=0) is not None
    distances = psp.shortest_paths(graph, 0, tolerance=tolerance).distances
    for target, limit in enumerate(distances.tolist()):
        result = psp.shortest_paths(graph, 0, limit=limit, tolerance=tolerance).distances
        assert result[target] < math.inf
        assert result[result < math.inf].max() <= limit + 1e-12


@pytest.mark.parametrize("method", BOTH_WAYS)
def test_the_lighter_of_two_tied_paths_counts(method):
    graph = psp.Graph([0, 0, 1, 2], [2, 1, 2, 3], [0.8, 0.1, 0.7, -0.5])
    result = psp.shortest_paths(graph, 0, limit=0.1 + 0.7, method=method)
    assert result.distance(2) == 0.1 + 0.7 < 0.8
    assert result.path(2).weight == 0.8


@pytest.mark.parametrize("method", BOTH_WAYS)
@pytest.mark.parametrize("last", [4, -4])
@pytest.mark.parametrize("huge", HUGE)
def test_sums_beyond_a_limit_or_a_target_may_overflow(huge, last, method):
    graph = psp.Graph([0, 1, 2, 3], [1, 2, 3, 4], [3, huge, huge, last])
    result = psp.shortest_paths(graph, 0, limit=10, method=method)
    assert result.distances.tolist() == [0, 3, math.inf, math.inf, math.inf]
    assert result.predecessors.tolist() == [-1, 0, -1, -1, -1]
    assert result.verify()
    assert result.path(1).verify()
    assert psp.shortest_path(graph, 0, 1, method=method).verify()


@pytest.mark.parametrize("method", BOTH_WAYS)
def test_a_path_may_leave_the_limit_by_a_huge_arc_and_come_back(method):
    graph = psp.Graph([0, 1], [1, 2], [sys.maxsize, 5 - sys.maxsize])
    result = psp.shortest_paths(graph, 0, limit=10, method=method)
    assert result.distances.tolist() == [0, math.inf, 5]


@pytest.mark.parametrize("weights", [[2**53, 1], [-1e308, -1e308]])
def test_a_distance_within_the_limit_that_no_float_holds_is_refused(weights):
    with pytest.raises(OverflowError):
        psp.shortest_paths(psp.Graph([0, 1], [1, 2], weights), 0, limit=2**60)


@pytest.fixture
def touched(monkeypatch):
    """How many vertices each search in float64 touched. Any other search fails."""
    counts = []
    search = bucket_dijkstra.BucketDijkstra.search

    def counting(self, *arguments):
        bound = search(self, *arguments)
        counts.append(len(self.reached))
        return bound

    monkeypatch.setattr(bucket_dijkstra.BucketDijkstra, "search", counting)
    for module in (float_search, single_source):
        monkeypatch.setattr(module, "solve_exactly", None)
        monkeypatch.setattr(module, "solve_towards", None)
    return counts


def near_answers(graph, source, target, limit):
    distances = psp.shortest_paths(graph, source, limit=limit).distances
    return distances.tolist(), psp.shortest_path(graph, source, target)


@pytest.mark.parametrize("spread", [0, 50])
@pytest.mark.parametrize("huge", HUGE)
def test_a_far_huge_arc_changes_neither_a_near_answer_nor_its_cost(huge, spread, touched):
    graph = shapes.from_family(families.grid, 60)
    rng = np.random.default_rng(0)
    potentials = rng.integers(0, spread + 1, graph.n)
    weights = rng.integers(10, 100, graph.m) + potentials[graph.tails] - potentials[graph.heads]
    weights = weights if isinstance(huge, int) else weights / 7
    limit = 3 * weights.mean()
    expected = near_answers(graph.with_weights(weights), 1830, 1953, limit)
    weights[0] = huge
    assert near_answers(graph.with_weights(weights), 1830, 1953, limit) == expected
    assert max(touched) < 300


@pytest.mark.parametrize("huge", [1e18, 1e300, sys.float_info.max])
def test_a_far_huge_cell_changes_neither_a_near_answer_nor_its_cost(huge, touched):
    costs = np.random.default_rng(0).uniform(1, 10, (60, 60))
    expected = near_answers(psp.Graph.from_raster(costs), (30, 30), (32, 33), 15)
    costs[0, 0] = huge
    graph = psp.Graph.from_raster(costs, nodata=np.nan)
    assert near_answers(graph, (30, 30), (32, 33), 15) == expected
    assert max(touched) < 300


def test_a_negative_edge_in_another_component_leaves_a_near_search_near(touched):
    tails = [*range(999), 1000]
    heads = [*range(1, 1000), 1001]
    graph = psp.Graph(tails, heads, [*[1] * 999, -1], directed=False)
    _, path = near_answers(graph, 500, 503, 3)
    assert path.weight == 3
    assert max(touched) < 20


@pytest.mark.parametrize("sea", [1e3, 1e18])
def test_a_search_on_a_cheap_island_stays_near_whatever_the_sea_costs(sea, touched):
    costs = np.full((200, 200), sea)
    costs[20:70, 120:170] = np.random.default_rng(0).uniform(1, 1.2, (50, 50))
    _, path = near_answers(psp.Graph.from_raster(costs), (45, 145), (46, 146), 2)
    assert len(path.vertices) == 3
    assert max(touched) < 50


@pytest.mark.parametrize("method", BOTH_WAYS)
def test_a_forgiven_cycle_elsewhere_does_not_stretch_the_limit(method):
    """The cycle through 1 is exactly zero. The one through 3 is below zero by round-off."""
    arcs = [(0, 1, 1.1), (1, 2, 0.5), (2, 1, -0.5), (0, 3, 1.1)]
    arcs += [(3, 4, 0.3), (4, 5, 2.3), (5, 3, -2.6)]
    graph = psp.Graph(*zip(*arcs, strict=True))
    result = psp.shortest_paths(graph, 0, limit=math.nextafter(1.1, 0), method=method)
    assert result.distance(1) == math.inf
