import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.elimination import automatic, fronts
from planarsp.graph.graph import topology_of
from planarsp.paths import methods
from planarsp.search import schedule
from tests import naive, shapes

pytestmark = pytest.mark.usefixtures("small_leaves")
each_method = pytest.mark.parametrize("method", [m for m in methods.METHODS if m != "dijkstra"])


def check_against_naive(graph, sources, **options):
    expected = naive.distances(graph, sources)
    if -math.inf in expected:
        with pytest.raises(psp.NegativeCycleError) as caught:
            psp.shortest_paths(graph, sources=sources, **options)
        assert caught.value.cycle.verify()
        assert expected[caught.value.cycle.vertices[0]] == -math.inf
    else:
        result = psp.shortest_paths(graph, sources=sources, **options)
        assert result.distances.tolist() == expected
        assert result.verify()


@each_method
@given(shapes.planar_graphs(dips=(0, 0, 1, 4)))
def test_distances_or_a_cycle(method, graph):
    check_against_naive(graph, [0], method=method)
    check_against_naive(graph, [0, graph.n // 2, graph.n - 1, 0], method=method)


@given(shapes.planar_graphs())
def test_dijkstra_on_directed_and_undirected_graphs(graph):
    for directed in (True, False):
        plain = psp.Graph(
            graph.tails, graph.heads, abs(graph.weights), n=graph.n, directed=directed
        )
        for method in methods.METHODS:
            check_against_naive(plain, [0], method=method)


@given(shapes.any_graphs(dips=(0, 2)))
def test_auto_is_right_on_any_graph_when_its_budget_runs_out(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "search_budget", lambda network: 2)
        check_against_naive(graph, [0])
        check_against_naive(graph, [0], method="elimination")


@given(shapes.planar_graphs(dips=(0, 1)))
def test_elimination_of_large_pieces_in_steps(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fronts, "_TASK_WORK", 1e5)
        patch.setattr(fronts, "_PIVOTS_IN_A_STEP", 2)
        check_against_naive(graph, [0], method="elimination")


@each_method
@given(shapes.planar_graphs(largest=25, dips=(0, 1, 3)))
def test_a_path_minds_only_the_cycles_on_its_way(method, graph):
    for target, expected in list(enumerate(naive.distances(graph, [0])))[::3]:
        if expected == -math.inf:
            with pytest.raises(psp.NegativeCycleError) as caught:
                psp.shortest_path(graph, 0, target, method=method)
            assert naive.distances(graph, caught.value.cycle.vertices)[target] < math.inf
        elif (path := psp.shortest_path(graph, 0, target, method=method)) is None:
            assert expected == math.inf
        else:
            assert (path.weight, path.vertices[0], path.vertices[-1]) == (expected, 0, target)
            assert path.verify()


@each_method
@given(shapes.planar_graphs(dips=(0, 1, 2)))
def test_potentials_or_a_cycle_anywhere(method, graph):
    expected = naive.distances(graph, range(graph.n))
    cycle = psp.find_negative_cycle(graph, method=method)
    assert (cycle is not None) == (-math.inf in expected)
    if cycle is None:
        assert psp.potentials(graph, method=method).tolist() == expected
    else:
        assert cycle.verify()


@each_method
@pytest.mark.parametrize("family", families.ORDINARY + families.HARD)
def test_all_methods_give_one_tree_on_the_families(method, family):
    graph = shapes.from_family(family, 40)
    result = psp.shortest_paths(graph, 0, method=method)
    assert result.verify()
    assert np.array_equal(result.predecessor_arcs, psp.shortest_paths(graph, 0).predecessor_arcs)
    assert method in ("auto", result.method)


def test_auto_pays_for_planarity_only_when_the_search_is_too_slow():
    easy = shapes.from_family(families.grid, 100)
    assert psp.shortest_paths(easy, 0).method == "bellman-ford"
    assert psp.shortest_paths(easy.with_weights(abs(easy.weights)), 0).method == "dijkstra"
    assert "plane map" not in topology_of(easy).keep


@pytest.mark.parametrize(
    ("family", "method"),
    [
        (families.fan, "best-first"),
        (families.switchback, "best-first"),
        (families.detours, "elimination"),
    ],
)
def test_auto_hands_over_within_its_budgets(family, method):
    graph = shapes.from_family(family, 320)
    heights = np.random.default_rng(0).integers(10**9, size=graph.n)
    for shift in (0, heights[graph.tails] - heights[graph.heads]):
        result = psp.shortest_paths(graph.with_weights(graph.weights + shift), 0)
        assert result.method == method
        assert result.stats["arc_scans"] <= 50 * graph.m
        assert result.verify()


@pytest.mark.parametrize("scattered", [False, True])
@given(shapes.any_graphs(largest=40, dips=(0, 0, 2)), st.integers(0, 99), st.integers(0, 199))
def test_the_searches_take_over_from_each_other_at_any_point(scattered, graph, plain, other):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "is_scattered", lambda network: scattered)
        patch.setattr(schedule, "search_budget", lambda network: plain)
        patch.setattr(schedule, "best_first_budget", lambda network: other)
        for unit in (1, 0.5):
            check_against_naive(graph.with_weights(graph.weights * unit), [0, graph.n - 1])


def test_a_graph_numbered_at_random_tries_the_best_first_search_early():
    arcs = families.switchback(500)
    names = np.r_[0, 1 + np.random.default_rng(0).permutation(arcs.n - 1)]
    result = psp.shortest_paths(psp.Graph(names[arcs.tails], names[arcs.heads], arcs.weights), 0)
    assert result.stats["arc_scans"] <= 11 * len(arcs.tails)
    assert result.verify()


def test_elimination_work_grows_as_n_to_the_three_halves():
    small, large = (
        psp.shortest_paths(shapes.from_family(families.grid, side), 0, method="elimination").stats
        for side in (50, 200)
    )
    assert large["relaxations"] <= 16**1.6 * small["relaxations"]


def test_the_cycle_does_not_depend_on_threads():
    graph = shapes.sample("grid", 10_000, dips=30)
    one, other = (psp.find_negative_cycle(graph, method="elimination", threads=t) for t in (1, 3))
    assert one.verify()
    assert (one, one.stats) == (other, other.stats)


@each_method
def test_an_undirected_negative_edge_is_explained(method):
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": -1})])
    with pytest.raises(psp.NegativeCycleError, match="undirected edge") as caught:
        psp.shortest_paths(graph, "a", method=method)
    assert (caught.value.cycle.vertices, caught.value.cycle.arcs) == (["b", "c"], [1, 1])


@each_method
def test_empty_graphs(method):
    assert psp.find_negative_cycle(psp.Graph([], []), method=method) is None
    assert psp.potentials(psp.Graph([], []), method=method).tolist() == []
    lonely = psp.Graph([], [], n=2)
    assert psp.shortest_paths(lonely, sources=[], method=method).distances.tolist() == [np.inf] * 2
    assert psp.shortest_path(lonely, 1, 1, method=method).vertices == [1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": 0, "method": "dijkstra"}, r"arc 1 \(1 -> 2\) has weight -1"),
        ({"source": 0, "method": "fast"}, "unknown method 'fast'"),
        ({"source": -1}, "-1 is not a vertex"),
        ({"source": 0.5}, "not a vertex"),
        ({"source": [0, 1]}, "not a vertex"),
        ({"sources": 1}, "collection"),
        ({}, "either a source or sources"),
        ({"source": 0, "threads": 0}, "threads"),
        ({"source": 0, "tolerance": -1}, "tolerance"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(psp.InputError, match=message):
        psp.shortest_paths(psp.Graph([0, 1], [1, 2], [1, -1]), **options)


@pytest.mark.parametrize("method", methods.METHODS)
@given(shapes.planar_graphs(largest=30), st.integers(-9, 30), st.sampled_from([1, 0.25]))
def test_a_limit_keeps_exactly_the_vertices_within_it(method, graph, limit, unit):
    unit = unit if method in ("auto", "dijkstra") else 1
    for weights in (abs(graph.weights), *[graph.weights] * (method != "dijkstra")):
        each = graph.with_weights(weights * unit)
        result = psp.shortest_paths(each, 0, limit=limit * unit, method=method)
        expected = [d if d <= limit * unit else math.inf for d in naive.distances(each, [0])]
        assert result.distances.tolist() == expected
        assert [getattr(result.path(v), "weight", math.inf) for v in range(graph.n)] == expected
        assert result.verify()


def test_a_limited_search_stops_early():
    graph = psp.Graph.from_raster(np.ones((100, 100)))
    assert psp.shortest_paths(graph, (0, 0), limit=3).stats["arc_scans"] < 50


@pytest.mark.parametrize("family", [families.grid, families.snake, families.fan])
def test_goldberg_takes_few_rounds(family):
    graph = shapes.from_family(family, 50)
    stats = psp.shortest_paths(graph, 0, method="goldberg").stats
    assert stats["scales"] == int(-graph.weights.min()).bit_length()
    assert 0 < stats["rounds"] <= 2 * math.sqrt(graph.n) * stats["scales"]
    assert family is not families.fan or stats["chains"] > 0


@given(shapes.any_graphs(largest=60, dips=(0, 1, 3)), st.sampled_from([0, 0.1, 4]))
def test_goldberg_races_the_search_without_separators(graph, sweeps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(automatic, "_SWEEPS_FOR_A_ROUND", sweeps)
        patch.setattr(schedule, "search_budget", lambda network: 1)
        patch.setattr(automatic, "can_eliminate", lambda network, job: False)
        check_against_naive(graph, [0])


@pytest.mark.parametrize("n", [3, 9, 40])
def test_goldberg_finds_a_cycle_along_a_chain(n):
    ring = psp.Graph(range(n), np.roll(range(n), -1), [-1] * (n - 1) + [n - 2])
    assert len(psp.find_negative_cycle(ring, method="goldberg").arcs) == n
