"""Each parallel subroutine against its sequential twin, with every step shared out."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.graph.network import Network
from planarsp.runtime import parallel_steps as crews
from planarsp.runtime.job import Job
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.search.dijkstra import settle_all
from planarsp.search.goldberg import Round
from planarsp.search.parallel import goldberg
from planarsp.search.parallel.intervals import limited_distances
from planarsp.search.parallel.reach import VERTEX, reach
from planarsp.search.parallel.spread import NONE, Spread
from tests import shapes

graphs = shapes.planar_graphs(largest=80) | shapes.any_graphs(largest=40)
rngs = st.integers(0, 2**32).map(np.random.default_rng)


@pytest.fixture(params=[1, 3], ids=["alone", "shared"])
def crew(request, monkeypatch):
    monkeypatch.setattr(crews, "GRAIN", 8)
    with Job(request.param) as job:
        yield ParallelSteps(job, request.param)


def network_of(graph, weights):
    return Network.of(graph.with_weights(np.asarray(weights, np.int64))).by_slot()


def twins(network, rng, crew):
    arguments = network, network, network.adjacency.tails(), crew
    own = {"ranks": rng.permutation(network.n), "spread": Spread(network.n, crew)}
    return goldberg.ParallelRound(*arguments, **own), Round(*arguments)


def acyclic(graph, rng):
    """Arcs of 0 and -1, the second only between components."""
    parts = Round(
        network := network_of(graph, [0] * graph.m), network, network.adjacency.tails(), None
    ).components()
    across = parts[graph.tails] != parts[graph.heads]
    return network_of(graph, -1 * (across & (rng.random(graph.m) < 0.6)))


def thinned(graph, rng):
    """Mostly one way, so that there are many components and long chains of them."""
    keep = (graph.tails < graph.heads) | (rng.random(graph.m) < 0.15)
    return psp.Graph(graph.tails[keep], graph.heads[keep], n=graph.n)


@given(graphs, rngs)
def test_reach_finds_each_pair_once(crew, graph, rng):
    parts, sources = rng.random(graph.n) < 0.85, np.flatnonzero(rng.random(graph.n) < 0.5)
    same = parts[graph.tails] == parts[graph.heads]
    twin = nx.DiGraph(zip(graph.tails[same].tolist(), graph.heads[same].tolist(), strict=True))
    twin.add_nodes_from(range(graph.n))
    found = reach(Network.of(graph).adjacency, parts.astype(np.int64), sources, crew).found.tolist()
    expected = [(s, v) for s in sources.tolist() for v in nx.descendants(twin, s) | {s}]
    assert sorted(((pair >> 32) - 1, pair & VERTEX) for pair in found) == sorted(expected)


@given(graphs, rngs)
def test_spread_is_within_an_eighth(crew, graph, rng):
    network, labels = network_of(graph, rng.integers(0, 60, graph.m)), np.full(graph.n, NONE)
    labels[0] = 0
    exact = settle_all(network, network.start_labels(np.array([0])), crew.job)
    Spread(graph.n, crew)(network, labels, np.array([0]))
    reached = exact < 10**9
    assert np.array_equal(labels < NONE, reached)
    assert ((exact <= labels) & (labels <= exact * 9 / 8))[reached].all()


@given(graphs, rngs)
def test_strong_components(crew, graph, rng):
    graph = thinned(graph, rng) if rng.random() < 0.7 else graph
    ours, theirs = (
        each.components() for each in twins(network_of(graph, [0] * graph.m), rng, crew)
    )
    assert np.array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


@given(graphs, rngs, st.integers(1, 12))
def test_peeling_and_its_chain(crew, graph, rng, limit):
    network = acyclic(thinned(graph, rng), rng)
    parallel, twin = twins(network, rng, crew)
    exact, deepest = twin.layers(twin.components(), limit)
    layers, depth = parallel.layers(None, limit)
    assert np.array_equal(layers, np.maximum(exact, -limit - 1))
    assert depth == min(limit, deepest)
    end = int((layers == -depth).argmax())
    links = parallel.links(layers, end).tolist()
    assert layers[links].tolist() == list(range(-1, -depth - 1, -1))
    assert set(links) <= set(network.adjacency.heads[network.lengths < 0].tolist())
    arcs = nx.DiGraph(zip(twin.tails.tolist(), network.adjacency.heads.tolist(), strict=True))
    assert all(nx.has_path(arcs, *ends) for ends in zip(links, [*links[1:], end], strict=False))


@given(graphs, rngs, st.integers(1, 300), st.sampled_from(["ours", "worst", "random"]))
def test_intervals_make_any_approximation_exact(crew, graph, rng, limit, errors):
    network = network_of(graph, rng.integers(-1, 2 + limit // 4, graph.m))
    clipped = network._replace(lengths=np.maximum(network.lengths, 0))

    def approximate(_, labels, sources):
        inside, caps = labels >= 0, labels.copy()
        settle_all(clipped.within(inside), labels, crew.job)
        more = labels // 4 if errors == "worst" else rng.integers(np.maximum(labels, 0) // 4 + 1)
        labels[inside] = np.minimum(labels + more, np.where(labels < caps, 10**9, caps))[inside]

    starts = np.where(rng.random(graph.n) < 0.1, rng.integers(limit, size=graph.n), limit)
    search = Spread(graph.n, crew) if errors == "ours" else approximate
    found = limited_distances(network, starts, limit, search, crew)
    assert np.array_equal(found, settle_all(clipped, starts.copy(), crew.job))


def outcome(graph, threads):
    try:
        found = psp.shortest_paths(graph, 0, method="parallel-goldberg", threads=threads)
    except psp.NegativeCycleError as error:
        return error.cycle.arcs, dict(error.cycle.stats)
    return found.predecessor_arcs.tolist(), dict(found.stats)


@given(shapes.planar_graphs(largest=80, dips=(0, 1, 4)), st.integers(1, 99))
def test_threads_change_nothing_and_the_seed_only_the_work(graph, seed):
    expected, stats = outcome(graph, 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crews, "GRAIN", 8)
        assert outcome(graph, 4) == (expected, stats)
        patch.setattr(goldberg, "SEED", seed)
        found, other = outcome(graph, 1)
    assert (found, other.get("rounds")) == (expected, stats.get("rounds"))


def test_threads_that_race_on_a_large_graph_agree(monkeypatch):
    rng, n = np.random.default_rng(0), 5000
    (tails, heads), potentials = rng.integers(n, size=(2, 8 * n)), rng.integers(30, size=n)
    graph = psp.Graph(
        tails, heads, rng.integers(4, size=8 * n) + potentials[tails] - potentials[heads]
    )
    monkeypatch.setattr(crews, "GRAIN", 512)
    assert outcome(graph, 4) == outcome(graph, 1)
    assert outcome(graph, 2)[0] == psp.shortest_paths(graph, 0).predecessor_arcs.tolist()


def chain_of_rings(count):
    """In order, so that pivots in order would each reach all that follow. Each ring leads to the
    next six, so that taking out a few does not cut the chain."""
    each = 2 * np.arange(count)
    tails, heads = [each, each + 1], [each + 1, each]
    tails, heads = tails + [each[:-k] for k in range(1, 7)], heads + [each[k:] for k in range(1, 7)]
    return psp.Graph(np.concatenate(tails), np.concatenate(heads))


@given(rngs)
def test_peeling_keeps_the_labels_that_come_by_another_way(crew, rng):
    grid = psp.Graph.from_raster(np.ones((12, 12)))
    onward = psp.Graph(*(ends[grid.tails < grid.heads] for ends in (grid.tails, grid.heads)))
    parallel, twin = twins(network_of(onward, -1 * (rng.random(onward.m) < 0.15)), rng, crew)
    assert np.array_equal(parallel.layers(None, 99)[0], twin.layers(twin.components(), 99)[0])


def test_components_take_near_linear_work(crew):
    graph = chain_of_rings(2000)
    twins(network_of(graph, [0] * graph.m), np.random.default_rng(0), crew)[0].components()
    assert graph.m < crew.work < 12 * graph.m * math.log2(graph.n)


def test_peeling_does_not_search_all_again_for_each_layer(crew):
    """A path of arcs of -1 with a broad end, which a plain method would label 300 times."""
    tails = np.r_[np.arange(300), np.full(3000, 300)]
    network = network_of(psp.Graph(tails, 1 + np.arange(3300)), [-1] * 300 + [0] * 3000)
    assert twins(network, np.random.default_rng(0), crew)[0].layers(None, 400)[1] == 300
    assert crew.work < 2 * 3300 * math.log2(3300) ** 2


def test_intervals_search_each_vertex_a_few_times(crew):
    n = 1000
    network, starts = network_of(psp.Graph(range(n - 1), range(1, n)), [1] * (n - 1)), np.full(n, n)
    starts[0] = 0
    assert limited_distances(network, starts, n, Spread(n, crew), crew).tolist() == list(range(n))
    assert crew.work < 2 * n * math.log2(n) ** 2


def test_the_span_is_far_below_the_work():
    graph = shapes.from_family(families.grid, 50)
    stats = psp.shortest_paths(graph, 0, method="parallel-goldberg").stats
    assert stats["rounds"] * graph.m < stats["work"]
    assert stats["rounds"] * 10 < stats["span"] < stats["work"] / 20
