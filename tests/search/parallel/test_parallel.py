"""Each parallel subroutine against its sequential twin, with every step shared out."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.graph.network import Network
from planarsp.runtime import parallel_steps
from planarsp.runtime.job import Job
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.search.dijkstra import settle_all
from planarsp.search.goldberg import Round
from planarsp.search.parallel import goldberg
from planarsp.search.parallel.intervals import limited_distances
from planarsp.search.parallel.reach import reach, source_of, vertex_of
from planarsp.search.parallel.spread import NO_LABEL, Spread
from tests import shapes

graphs = shapes.planar_graphs(largest=80) | shapes.any_graphs(largest=40)
rngs = st.integers(0, 2**32).map(np.random.default_rng)


@pytest.fixture(params=[1, 3], ids=["alone", "shared"])
def steps(request, monkeypatch):
    monkeypatch.setattr(parallel_steps, "GRAIN", 8)
    with Job(request.param) as job:
        yield ParallelSteps(job, request.param)


def network_of(graph, weights):
    return Network.of(graph.with_weights(np.asarray(weights, np.int64))).by_slot()


def with_zero_lengths(graph):
    return network_of(graph, [0] * graph.m)


def sequential_round(network, steps):
    """Return a round in which every arc is admissible."""
    return Round(network, network, network.adjacency.tails(), steps)


def parallel_round(network, rng, steps):
    """Return a parallel round in which every arc is admissible."""
    tails = network.adjacency.tails()
    ranks = rng.permutation(network.n)
    spread = Spread(network.n, steps)
    return goldberg.ParallelRound(network, network, tails, steps, ranks=ranks, spread=spread)


def exact_layers(network, steps):
    sequential = sequential_round(network, steps)
    return sequential.layers(sequential.components(), network.n)


def without_negative_cycles(graph, rng):
    """Return a network with arcs of 0 and -1, the second only between components."""
    components = sequential_round(with_zero_lengths(graph), None).components()
    across = components[graph.tails] != components[graph.heads]
    negative = across & (rng.random(graph.m) < 0.6)
    return network_of(graph, np.where(negative, -1, 0))


def thinned(graph, rng):
    """Return mostly one-way arcs, so that there are many components and long chains of them."""
    chosen = (graph.tails < graph.heads) | (rng.random(graph.m) < 0.15)
    return psp.Graph(graph.tails[chosen], graph.heads[chosen], n=graph.n)


def digraph_of(tails, heads):
    return nx.DiGraph(zip(tails.tolist(), heads.tolist(), strict=True))


@given(graphs, rngs)
def test_reach_finds_each_pair_once(steps, graph, rng):
    parts = rng.random(graph.n) < 0.85
    sources = np.flatnonzero(rng.random(graph.n) < 0.5)
    same = parts[graph.tails] == parts[graph.heads]
    twin = digraph_of(graph.tails[same], graph.heads[same])
    twin.add_nodes_from(range(graph.n))
    expected = [
        (source, vertex)
        for source in sources.tolist()
        for vertex in nx.descendants(twin, source) | {source}
    ]
    pairs = reach(Network.of(graph).adjacency, parts.astype(np.int64), sources, steps)
    decoded = [(source_of(pair), vertex_of(pair)) for pair in pairs.listed.tolist()]
    assert sorted(decoded) == sorted(expected)


@given(graphs, rngs)
def test_spread_is_within_an_eighth(steps, graph, rng):
    network = network_of(graph, rng.integers(0, 60, graph.m))
    exact = settle_all(network, network.start_labels(np.array([0])), steps.job)
    labels = np.full(graph.n, NO_LABEL)
    labels[0] = 0
    Spread(graph.n, steps)(network, labels, np.array([0]))
    reached = exact < 10**9
    assert np.array_equal(labels < NO_LABEL, reached)
    assert ((exact <= labels) & (labels <= exact * 9 / 8))[reached].all()


@given(graphs, rngs)
def test_strong_components(steps, graph, rng):
    if rng.random() < 0.7:
        graph = thinned(graph, rng)
    network = with_zero_lengths(graph)
    components = parallel_round(network, rng, steps).components()
    expected = sequential_round(network, steps).components()
    assert np.array_equal(components[:, None] == components, expected[:, None] == expected)


@given(graphs, rngs, st.integers(1, 12))
def test_peeling_is_exact_down_to_its_limit(steps, graph, rng, limit):
    network = without_negative_cycles(thinned(graph, rng), rng)
    exact, deepest = exact_layers(network, steps)
    layers, depth = parallel_round(network, rng, steps).layers(None, limit)
    assert np.array_equal(layers, np.maximum(exact, -limit - 1))
    assert depth == min(limit, deepest)


@given(graphs, rngs, st.integers(1, 12))
def test_a_chain_has_a_link_in_each_layer_on_the_way_to_its_end(steps, graph, rng, limit):
    network = without_negative_cycles(thinned(graph, rng), rng)
    parallel = parallel_round(network, rng, steps)
    layers, depth = parallel.layers(None, limit)
    end = int((layers == -depth).argmax())
    links = parallel.links(layers, end).tolist()
    assert layers[links].tolist() == list(range(-1, -depth - 1, -1))
    assert set(links) <= set(network.adjacency.heads[network.lengths < 0].tolist())
    arcs = digraph_of(network.adjacency.tails(), network.adjacency.heads)
    for link, following in itertools.pairwise([*links, end]):
        assert nx.has_path(arcs, link, following)


@given(graphs, rngs, st.integers(1, 300), st.sampled_from(["ours", "worst", "random"]))
def test_intervals_make_any_approximation_exact(steps, graph, rng, limit, errors):
    network = network_of(graph, rng.integers(-1, 2 + limit // 4, graph.m))
    clipped = network._replace(lengths=np.maximum(network.lengths, 0))

    def approximate(_, labels, sources):
        """Search exactly, and add up to a quarter to each label that dropped."""
        inside = labels >= 0
        before = labels.copy()
        settle_all(clipped.within(inside), labels, steps.job)
        excess = labels // 4 if errors == "worst" else rng.integers(np.maximum(labels, 0) // 4 + 1)
        caps = np.where(labels < before, 10**9, before)
        labels[inside] = np.minimum(labels + excess, caps)[inside]

    starts = np.where(rng.random(graph.n) < 0.1, rng.integers(limit, size=graph.n), limit)
    search = Spread(graph.n, steps) if errors == "ours" else approximate
    distances = limited_distances(network, starts, limit, search, steps)
    assert np.array_equal(distances, settle_all(clipped, starts.copy(), steps.job))


def outcome(graph, threads):
    """Return the arcs of the tree or of a negative cycle, and the counts of the work."""
    try:
        result = psp.shortest_paths(graph, 0, method="parallel-goldberg", threads=threads)
    except psp.NegativeCycleError as error:
        return error.cycle.arcs, dict(error.cycle.stats)
    return result.predecessor_arcs.tolist(), dict(result.stats)


@given(shapes.planar_graphs(largest=80, dips=(0, 1, 4)))
def test_threads_change_nothing(graph):
    expected = outcome(graph, 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parallel_steps, "GRAIN", 8)
        assert outcome(graph, 4) == expected


@given(shapes.planar_graphs(largest=80, dips=(0, 1, 4)), st.integers(1, 99))
def test_the_seed_changes_only_the_work(graph, seed):
    expected_arcs, expected_stats = outcome(graph, 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parallel_steps, "GRAIN", 8)
        patch.setattr(goldberg, "SEED", seed)
        arcs, stats = outcome(graph, 1)
    assert arcs == expected_arcs
    assert stats.get("rounds") == expected_stats.get("rounds")


def test_threads_that_race_on_a_large_graph_agree(monkeypatch):
    rng = np.random.default_rng(0)
    n = 5000
    tails, heads = rng.integers(n, size=(2, 8 * n))
    potentials = rng.integers(30, size=n)
    weights = rng.integers(4, size=8 * n) + potentials[tails] - potentials[heads]
    graph = psp.Graph(tails, heads, weights)
    monkeypatch.setattr(parallel_steps, "GRAIN", 512)
    assert outcome(graph, 4) == outcome(graph, 1)
    arcs, _ = outcome(graph, 2)
    assert arcs == psp.shortest_paths(graph, 0).predecessor_arcs.tolist()


def chain_of_rings(count):
    """Return rings of two vertices in order, so that pivots in order would reach all that follow.

    Each ring leads to the next six, so that taking out a few does not cut the chain.
    """
    firsts = 2 * np.arange(count)
    tails = [firsts, firsts + 1]
    heads = [firsts + 1, firsts]
    for step in range(1, 7):
        tails.append(firsts[:-step])
        heads.append(firsts[step:])
    return psp.Graph(np.concatenate(tails), np.concatenate(heads))


@given(rngs)
def test_peeling_keeps_the_labels_that_come_by_another_way(steps, rng):
    grid = psp.Graph.from_raster(np.ones((12, 12)))
    is_onward = grid.tails < grid.heads
    onward = psp.Graph(grid.tails[is_onward], grid.heads[is_onward])
    network = network_of(onward, np.where(rng.random(onward.m) < 0.15, -1, 0))
    layers, _ = parallel_round(network, rng, steps).layers(None, 99)
    exact, _ = exact_layers(network, steps)
    assert np.array_equal(layers, exact)


def test_components_take_near_linear_work(steps):
    graph = chain_of_rings(2000)
    parallel_round(with_zero_lengths(graph), np.random.default_rng(0), steps).components()
    assert graph.m < steps.work < 12 * graph.m * math.log2(graph.n)


def test_peeling_does_not_search_all_again_for_each_layer(steps):
    """A path of arcs of -1 with a broad end, which a plain method would label 300 times."""
    tails = np.r_[np.arange(300), np.full(3000, 300)]
    network = network_of(psp.Graph(tails, 1 + np.arange(3300)), [-1] * 300 + [0] * 3000)
    _, depth = parallel_round(network, np.random.default_rng(0), steps).layers(None, 400)
    assert depth == 300
    assert steps.work < 2 * 3300 * math.log2(3300) ** 2


def test_intervals_search_each_vertex_a_few_times(steps):
    n = 1000
    network = network_of(psp.Graph(range(n - 1), range(1, n)), [1] * (n - 1))
    starts = np.full(n, n)
    starts[0] = 0
    distances = limited_distances(network, starts, n, Spread(n, steps), steps)
    assert distances.tolist() == list(range(n))
    assert steps.work < 2 * n * math.log2(n) ** 2


def test_the_span_is_far_below_the_work():
    graph = shapes.from_family(families.grid, 50)
    stats = psp.shortest_paths(graph, 0, method="parallel-goldberg").stats
    assert stats["rounds"] * graph.m < stats["work"]
    assert stats["rounds"] * 10 < stats["span"] < stats["work"] / 20
