"""Cycles, cuts and paths that use no edge twice, against every subset of a few edges."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.search import joins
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
    tails, heads = tails[:11], heads[:11]
    weights, times = (
        KINDS[kind](rng.integers(least, 6, len(tails)), rng),
        rng.integers(1, 4, len(tails)),
    )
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
        found = cycle and cycle.verify() and exact(graph.weights, cycle.arcs) / cycle.time
        assert found == best(ratios, default=None)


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
    found = path and path.verify() and exact(graph.weights, path.arcs)
    best = min((exact(graph.weights, p) for p in paths), default=None)
    if kind == "tenths" and graph.weights.min(initial=0) == 0:  # an ordinary search, with its ties
        found, best = (each and round(10 * each) for each in (found, best))
    assert found == best


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize("side", [60, 200])
def test_only_the_edges_near_the_best_ones_are_matched(side, unit, monkeypatch):
    tails, heads = np.array(shapes.grid(side, side).edges).T
    weights = np.random.default_rng(0).integers(1, 1000, len(tails)) * unit
    cycle = psp.minimum_mean_cycle(graph := psp.Graph(tails, heads, weights, directed=False))
    assert "exact_matchings" not in cycle.stats
    monkeypatch.setattr(joins, "_ROUNDS_OF_GROWTH", 0)
    whole = psp.minimum_mean_cycle(graph.with_weights(np.rint(weights / unit).astype(int)))
    assert cycle.ratio == pytest.approx(whole.ratio * unit)
    assert cycle.stats["matched_edges"] < whole.stats["matched_edges"] / (1 + side // 100)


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
    assert (
        psp.minimum_mean_cycle(nx.path_graph(4)) is psp.minimum_ratio_cut(nx.empty_graph(2)) is None
    )
    assert psp.shortest_path(ring, 1, 1, simple=True).arcs == []
