import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp import congest
from planarsp.congest import blockers, primitives
from tests import naive, shapes


@st.composite
def graphs(draw, directed=(True, False)):
    graph = draw(shapes.planar_graphs(largest=35) | shapes.any_graphs())
    one_way = draw(st.sampled_from(directed))
    some = slice(None, None, 1 if one_way else 3)
    modulus = draw(st.sampled_from([2, 99]))
    unit = draw(st.sampled_from([1, 0.1]))
    weights = abs(graph.weights[some]) % modulus * unit
    return psp.Graph(graph.tails[some], graph.heads[some], weights, n=graph.n, directed=one_way)


@given(graphs())
def test_minimum_weight_cycle(graph):
    outcome = congest.minimum_weight_cycle(graph)
    assert outcome.verify()
    assert outcome.rounds == sum(cost.rounds for cost in outcome.phases.values())
    assert outcome.messages == sum(cost.messages for cost in outcome.phases.values())


@given(graphs([True]))
def test_cycles_through_all_vertices(graph):
    assert congest.shortest_cycles(graph).lengths == pytest.approx(
        psp.shortest_cycles(graph, through="vertices")
    )


@given(graphs())
def test_paths_from_several_sources(graph):
    sources = [graph.n - 1, 0, graph.n // 2, 0]
    assert np.allclose(
        congest.shortest_paths(graph, sources).distances, naive.all_pairs(graph)[sources]
    )


@pytest.mark.parametrize("directed", [True, False])
def test_rounds_stay_near_linear_when_the_cycle_is_long(directed):
    def rounds(n):
        ring = np.random.default_rng(0).permutation(n)
        outcome = congest.minimum_weight_cycle(psp.Graph(ring, np.roll(ring, 1), directed=directed))
        assert outcome.weight == n
        return outcome.rounds / n / math.log2(n) ** 2

    assert rounds(160) <= 1.2 * rounds(40)


def test_blocker_sets_shrink():
    for hops, chosen in congest.blocker_sets(nx.path_graph(150)).sets.items():
        assert len(chosen) <= 2 * 150 / hops * math.log(150)


@pytest.mark.parametrize(
    "outbox",
    [{1: (1, 2, 3, 4, 5)}, {1: ((1, 2),)}, {1: [1]}, {2: (1,)}],
    ids=["long", "nested", "list", "far"],
)
def test_the_simulator_enforces_the_model(outbox):
    with pytest.raises(congest.CongestionError):
        congest.Simulator(nx.path_graph(3)).run("test", 1, lambda vertex, time, inbox: outbox, [0])


def test_a_negative_weight_is_refused():
    with pytest.raises(psp.InputError, match="negative"):
        congest.minimum_weight_cycle(psp.Graph([0], [1], [-1]))


def test_cycles_through_all_vertices_need_a_directed_graph():
    with pytest.raises(psp.InputError, match="directed"):
        congest.shortest_cycles(nx.cycle_graph(3))


def send(graph, message):
    """Return what vertex 1 hears when vertex 0 sends this."""

    def program(vertex, time, inbox):
        vertex.memory.update(inbox)
        return None if time else {1: message}

    network = congest.Simulator(graph)
    network.run("test", 1, program, [0])
    return network.vertices[1].memory[0]


@pytest.mark.parametrize(
    ("n", "weights", "bits"),
    [
        (3, [0, 0], 64 + 8),
        (3, [1, np.inf], 64 + 8 + 1),
        (1000, [1, 1], 64 + 40 + 1),
        (3, [5, -(2**62)], 64 + 8 + 63),
        (3, [2.0**-300, 2.0**200], 64 + 8 + 501),
    ],
)
def test_a_word_grows_with_the_identifiers_and_the_weights(n, weights, bits):
    graph = psp.Graph([0, 1], [1, 2], weights, n=n)
    fullest = (2**bits - 1, 1 - 2**bits, 1e308, True)
    assert send(graph, fullest) == fullest
    for word in (2**bits, -(2**bits)):
        with pytest.raises(congest.CongestionError, match=f"{bits + 1} bits, .* has {bits},"):
            send(graph, (0, word))


@pytest.mark.parametrize("wrap", [tuple, list, lambda words: (*words,) * 5, lambda words: (words,)])
def test_a_word_too_long_to_print_is_refused(wrap):
    with pytest.raises(congest.CongestionError, match="vertex 0 sent"):
        send(nx.path_graph(3), wrap([1 << 99_999]))


@pytest.mark.parametrize("weights", [[1e-300, 1e300, 0.1], [2**62, 2**61, 2**62]])
def test_the_widest_weights_fit_in_words(weights):
    ring = psp.Graph(range(12), np.roll(range(12), -1), weights * 4)
    assert congest.minimum_weight_cycle(ring).weight == pytest.approx(4 * sum(weights))
    assert congest.shortest_cycles(ring).lengths == pytest.approx([4 * sum(weights)] * 12)
    assert np.allclose(
        congest.shortest_paths(ring, [0, 5]).distances, naive.all_pairs(ring)[[0, 5]]
    )


def check_sets_on_a_path(order):
    """Each set meets the paths that start in the set before it. Return the sets."""
    sets = congest.blocker_sets(psp.Graph(order[:-1], order[1:])).sets
    for hops, starts in sets.items():
        for at in range(len(order) - hops):
            if order[at] in starts and hops < len(order) - 1:
                assert set(order[at + 1 : at + hops + 1]) & set(sets.get(2 * hops, ()))
    return sets


def test_each_blocker_set_meets_the_paths_from_the_one_before():
    assert max(check_sets_on_a_path(np.random.default_rng(0).permutation(100).tolist())) >= 64


def test_all_multipliers_are_scored_when_those_tried_keep_missing(monkeypatch):
    """Under the multiplier 1, most of a stretch of this path is in one class."""
    n = 192
    prime = 193
    agreed = []
    combine = primitives.Backbone.combine

    def record(*arguments):
        agreed.append(combine(*arguments))
        return agreed[-1]

    monkeypatch.setattr(primitives.Backbone, "combine", record)
    monkeypatch.setattr(blockers, "_multipliers", lambda prime: itertools.repeat(1))
    sets = check_sets_on_a_path(sorted(range(n), key=lambda id: (id % 8, id)))
    tallies = [after for before, after in itertools.pairwise(agreed) if len(before) == prime]
    assert tallies
    for *hits, left in tallies:
        assert 4 * max(hits) >= left
    assert len(sets[16]) <= n / 2


def shuffled_ring(n):
    order = np.random.default_rng(0).permutation(n)
    return psp.Graph(order, np.roll(order, 1), 1 + order % 7)


def test_long_paths_from_many_sources_go_by_the_blockers():
    n = 100
    sources = list(range(10))
    ring = shuffled_ring(n)
    outcome = congest.shortest_paths(ring, sources)
    assert np.array_equal(outcome.distances, naive.all_pairs(ring)[sources])
    assert outcome.phases["short paths"].rounds <= len(sources) * math.sqrt(n)
    assert outcome.phases["broadcast"].rounds <= n * math.log2(n) ** 2 / 4


def test_paths_just_too_long_to_be_short_have_a_blocker():
    """In this order, which is rare, a path of five arcs misses the sets for more than four."""
    order = np.random.default_rng(36).permutation(16)
    path = psp.Graph(order[:-1], order[1:])
    assert np.array_equal(congest.shortest_paths(path, range(16)).distances, naive.all_pairs(path))


def test_long_cycles_through_all_vertices_take_near_linear_rounds():
    def rounds(n):
        ring = shuffled_ring(n)
        outcome = congest.shortest_cycles(ring)
        assert outcome.lengths.tolist() == [ring.weights.sum()] * n
        return outcome.rounds / n / math.log2(n) ** 2

    assert rounds(160) <= 1.2 * rounds(40)
