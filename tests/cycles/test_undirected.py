"""Cycles, cuts and paths that use no edge twice, against every subset of a few edges."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.paths import simple
from planarsp.runtime.job import Job
from planarsp.search.undirected import reductions, t_joins
from tests import shapes

KINDS = {
    "small": lambda w, rng: w,
    "near ties": lambda w, rng: w * 2**40 + rng.integers(-1, 2, len(w)),
    "tenths": lambda w, rng: w / 10,
    "scales": lambda w, rng: w * 10.0 ** rng.choice([-200, 0, 200], len(w)),
}
each_kind = pytest.mark.parametrize("kind", KINDS)
seeds = st.integers(0, 2**32)


def small_graph(kind, seed, least=-3):
    rng = np.random.default_rng(seed)
    n, tails, heads = shapes.arcs_of(shapes.delaunay(6, rng), rng, 0.45, seed % 2)
    tails = tails[:11]
    heads = heads[:11]
    weights = KINDS[kind](rng.integers(least, 6, len(tails)), rng)
    times = rng.integers(1, 4, len(tails))
    return psp.Graph(tails, heads, weights, n=n, times=times, directed=False)


def exact(values, chosen):
    return sum(map(Fraction, values[list(chosen)].tolist()), Fraction())


def trails(graph, odd):
    """The connected sets of edges with one at these vertices, and two or none at the others."""
    masks = np.arange(1, 2**graph.m)[:, None] >> np.arange(graph.m) & 1
    one = np.eye(graph.n, dtype=int)
    degrees = masks @ (one[graph.tails] + one[graph.heads]) + one[odd].sum(axis=0)
    for chosen in map(np.flatnonzero, masks[np.isin(degrees, (0, 2)).all(axis=1)]):
        if nx.is_connected(nx.Graph(np.c_[graph.tails, graph.heads][chosen].tolist())):
            yield chosen


@each_kind
@given(seeds)
def test_the_best_cycle(kind, seed):
    graph = small_graph(kind, seed)
    ratios = [exact(graph.weights, c) / exact(graph.times, c) for c in trails(graph, [])]
    for function, best in ((psp.minimum_ratio_cycle, min), (psp.maximum_ratio_cycle, max)):
        cycle = function(graph)
        if ratios:
            assert cycle.verify()
            assert exact(graph.weights, cycle.arcs) / cycle.time == best(ratios)
        else:
            assert cycle is None


@each_kind
@given(seeds)
def test_the_best_cut(kind, seed):
    graph = small_graph(kind, seed)
    sides = np.array(list(itertools.product([False, True], repeat=graph.n)))
    cuts = [np.flatnonzero(side[graph.tails] != side[graph.heads]) for side in sides]
    ratios = [exact(graph.weights, cut) / exact(graph.times, cut) for cut in cuts if len(cut)]
    found = psp.minimum_ratio_cut(graph)
    assert found.verify()
    assert exact(graph.weights, found.cut) / exact(graph.times, found.cut) == min(ratios)


@each_kind
@given(seeds)
@example(seed=100)
def test_the_best_simple_path(kind, seed):
    graph = small_graph(kind, seed, least=-2)
    paths = [p for p in trails(graph, [0, 1]) if (graph.tails[p] != graph.heads[p]).all()]
    usable = set(itertools.chain(*paths))
    if any(set(c) <= usable and exact(graph.weights, c) < 0 for c in trails(graph, [])):
        with pytest.raises(psp.NegativeCycleError) as caught:
            psp.shortest_path(graph, 0, 1, simple=True, tolerance=0)
        assert caught.value.cycle.verify() and set(caught.value.cycle.arcs) <= usable
        return
    path = psp.shortest_path(graph, 0, 1, simple=True, tolerance=0)
    if not paths:
        assert path is None
        return
    assert path.verify()
    weight = exact(graph.weights, path.arcs)
    best = min(exact(graph.weights, p) for p in paths)
    if kind == "tenths" and graph.weights.min(initial=0) == 0:  # an ordinary search, with its ties
        assert round(10 * weight) == round(10 * best)
    else:
        assert weight == best


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize("side", [60, 200])
def test_only_the_edges_near_the_best_ones_are_matched(side, unit, monkeypatch):
    tails, heads = np.array(shapes.grid(side, side).edges).T
    weights = np.random.default_rng(0).integers(1, 1000, len(tails)) * unit
    graph = psp.Graph(tails, heads, weights, directed=False)
    cycle = psp.minimum_mean_cycle(graph)
    assert "exact_matchings" not in cycle.stats
    monkeypatch.setattr(reductions, "_ROUNDS_OF_GROWTH", 0)
    whole = psp.minimum_mean_cycle(graph.with_weights(np.rint(weights / unit).astype(int)))
    assert cycle.ratio == pytest.approx(whole.ratio * unit)
    matched = cycle.stats.get("matched_edges", 0)
    assert matched < whole.stats["matched_edges"] / (1 + side // 100)


def grid_edges(rows, columns):
    cells = np.arange(rows * columns).reshape(rows, columns)
    tails = np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()]
    heads = np.r_[cells[:, 1:].ravel(), cells[1:].ravel()]
    return tails, heads


def test_a_long_ring_of_floats_needs_no_matching():
    tails = np.arange(1500)
    weights = 2 + np.sin(tails * 2 * np.pi / 1500)
    cycle = psp.minimum_mean_cycle(psp.Graph(tails, np.roll(tails, 1), weights, directed=False))
    assert len(cycle.arcs) == 1500
    assert "matchings" not in cycle.stats


def test_a_long_ladder_with_heavy_rungs_is_best_all_the_way_round():
    tails, heads = grid_edges(2, 1500)
    is_rung = heads - tails > 1
    weights = np.where(is_rung, 900, 2 + np.sin(tails * 2 * np.pi / 1500) / 10)
    cycle = psp.minimum_mean_cycle(psp.Graph(tails, heads, weights, directed=False))
    assert len(cycle.arcs) == 3000
    assert "matchings" not in cycle.stats


@pytest.mark.parametrize("values", [(1, 2), (0.1, 0.3), (0, 0.7), (5, 5)])
def test_a_cycle_of_the_lightest_edges_needs_no_matching(values):
    tails, heads = grid_edges(70, 70)
    weights = np.random.default_rng(1).choice(values, len(tails), p=[0.3, 0.7])
    cycle = psp.minimum_mean_cycle(psp.Graph(tails, heads, weights, directed=False))
    assert cycle.ratio == values[0]
    assert "matchings" not in cycle.stats


def test_a_weight_that_most_edges_share_is_approached_from_below():
    tails, heads = grid_edges(40, 40)
    weights = np.full(len(tails), 2)
    weights[[100, 139]] = 1  # two sides of one square
    cycle = psp.minimum_mean_cycle(psp.Graph(tails, heads, weights, directed=False))
    assert cycle.ratio == Fraction(3, 2)
    assert cycle.stats.get("matched_edges", 0) < len(tails) / 10


@pytest.mark.parametrize("many", [0, 1000], ids=["exact matching", "PyMatching"])
@pytest.mark.parametrize("unit", [1, 0.1, 2**50, "no unit"])
@given(seeds)
def test_a_simple_path_has_the_fewest_edges_of_those_that_tie(many, unit, seed):
    """With "no unit", one huge extra edge keeps the tenths from being read as whole numbers."""
    tails, heads = grid_edges(3, 4)
    rng = np.random.default_rng(seed)
    whole = rng.choice([1, 1, 2, 3, 5], len(tails))
    whole[rng.choice(len(tails), 2)] = -1
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(tails, heads, whole, strict=True))
    paths = nx.all_simple_paths(graph, 0, 3)
    best = min((nx.path_weight(graph, path, "weight"), len(path)) for path in paths)
    if unit == "no unit":
        tails = np.r_[tails, 0]
        heads = np.r_[heads, 3]
        weights = np.r_[whole / 10, np.pi * 1e18]
    else:
        weights = whole * unit
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simple, "_MANY_NEGATIVE_EDGES", many)
        path = psp.shortest_path(
            psp.Graph(tails, heads, weights, directed=False), 0, 3, simple=True
        )
    assert (whole[path.arcs].sum(), len(path.vertices)) == best


@pytest.mark.parametrize("unit", [0.1, 0.01, 1 / 3, np.pi, np.float32(0.1)])
def test_multiples_of_a_float_are_matched_as_whole_numbers(unit):
    tails, heads = grid_edges(20, 20)
    whole = np.random.default_rng(0).integers(3, 10, len(tails))
    whole[:380:7] = -2
    found = []
    for weights in (whole, whole.astype(type(unit)) * unit):
        graph = psp.Graph(tails, heads, weights, directed=False)
        job = Job()
        found.append((simple.simple_path(graph, (0, 399), None, job).arcs, job.stats))
    assert found[0] == found[1]


def test_bad_input():
    ring = psp.Graph([0, 1, 2], [1, 2, 0], [1, -1, 1], times=[0, 0, 0], directed=False)
    for message, call in {
        "the cycle .* zero total time": lambda: psp.minimum_ratio_cycle(ring),
        "the cut .* zero total time": lambda: psp.minimum_ratio_cut(ring),
        "needs a directed": lambda: psp.minimum_mean_cycle(ring, method="karp"),
        "needs an undirected": lambda: psp.minimum_ratio_cut(psp.Graph([0], [1])),
        "each edge once": lambda: psp.shortest_path(ring, 0, 1, simple=True, method="goldberg"),
    }.items():
        with pytest.raises(psp.InputError, match=message):
            call()


def test_graphs_with_no_cycle_or_no_cut():
    assert psp.minimum_mean_cycle(nx.path_graph(4)) is None
    assert psp.minimum_ratio_cut(nx.empty_graph(2)) is None


def test_a_simple_path_from_a_vertex_to_itself_is_empty():
    ring = psp.Graph([0, 1, 2], [1, 2, 0], [1, -1, 1], directed=False)
    assert psp.shortest_path(ring, 1, 1, simple=True).arcs == []


@pytest.mark.parametrize(
    ("weights", "expected"), [([1e18, -1e18, 100.5, 1, 1], 2), ([1e18, -1, 500.5, 1, 1], 1e18)]
)
def test_a_huge_edge_on_a_simple_path_blurs_no_other(weights, expected):
    graph = psp.Graph([0, 1, 2, 2, 4], [1, 2, 3, 4, 3], weights, directed=False)
    path = psp.shortest_path(graph, 0, 3, simple=True)
    assert path.vertices == [0, 1, 2, 4, 3]
    assert path.weight == expected


def test_cycles_that_all_tie_are_not_left_to_weigh_zero_in_a_matching(monkeypatch):
    """Every square of this wall has the best mean, and PyMatching is slow on such ties."""
    tails, heads = map(np.array, grid_edges(12, 12))
    weights = np.where((abs(heads - tails) == 1) & (np.minimum(tails, heads) % 2 == 0), 1, 2)
    matched = []
    match = t_joins.lightest_even

    def recording(edges, job):
        matched.append(edges)
        return match(edges, job)

    monkeypatch.setattr(t_joins, "lightest_even", recording)
    cycle = psp.minimum_mean_cycle(psp.Graph(tails, heads, weights, directed=False))
    assert cycle.ratio == Fraction(3, 2)
    lengths = matched[-1].lengths
    assert lengths.min() + np.median(lengths) > 0
