import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from tests import naive, shapes

pytestmark = pytest.mark.usefixtures("small_leaves")


@st.composite
def graphs(draw):
    graph = draw(shapes.planar_graphs(largest=30) | shapes.any_graphs(largest=14))
    if draw(st.booleans()):
        return graph
    return psp.Graph(
        graph.tails[::2], graph.heads[::2], abs(graph.weights[::2]) % 4, n=graph.n, directed=False
    )


def without(graph, arc):
    return naive.all_pairs(graph, np.delete(np.arange(graph.m), arc))


@given(graphs())
def test_cycles_through_every_arc_and_vertex(graph):
    expected = [
        without(graph, a)[graph.heads[a], graph.tails[a]] + graph.weights[a] for a in range(graph.m)
    ]
    assert psp.shortest_cycles(graph).tolist() == expected
    by_vertex = np.full(graph.n, np.inf)
    np.minimum.at(by_vertex, np.r_[graph.tails, graph.heads], expected * 2)
    assert np.array_equal(psp.shortest_cycles(graph, through="vertices"), by_vertex)
    cycle = psp.minimum_weight_cycle(graph)
    assert (cycle.weight if cycle and cycle.verify() else np.inf) == by_vertex.min()


@given(graphs())
def test_replacement_paths(graph):
    result = psp.replacement_paths(graph, 0, graph.n - 1)
    best = naive.all_pairs(graph)[0, -1]
    assert (result.path.weight if result.path else np.inf) == best
    arcs = result.path.arcs if result.path else []
    assert result.distances.tolist() == [without(graph, arc)[0, -1] for arc in arcs]
    assert not arcs or getattr(result.replacement(0), "weight", np.inf) == result.distances[0]
    assert result.verify()


def test_floats_and_negative_cycles():
    ring = psp.Graph([0, 1, 2], [1, 2, 0], [0.3, 2.3, -2.6])
    assert psp.shortest_cycles(ring) == pytest.approx([0, 0, 0], abs=1e-14)
    with pytest.raises(psp.NegativeCycleError):
        psp.minimum_weight_cycle(ring.with_weights([0, 0, -1]))


def ladder(rungs, crossings=0):
    """Positive weights. Crossings put a complete graph on the first few vertices."""
    shape = shapes.grid(rungs, 2)
    shape.add_edges_from(itertools.combinations(range(crossings), 2))
    edges = np.array(shape.edges)
    tails, heads = np.r_[edges, edges[:, ::-1]].T
    return psp.Graph(tails, heads, np.random.default_rng(0).integers(1, 99, len(tails)))


@pytest.mark.parametrize("crossings", [0, 5])
def test_cycles_are_closed_within_leaves(crossings):
    small, large = (psp.minimum_weight_cycle(ladder(n, crossings)).stats for n in (100, 400))
    assert 0 < large["arc_scans"] <= 6 * small["arc_scans"]


def test_replacement_paths_do_not_search_once_for_each_arc():
    small, large = (psp.replacement_paths(ladder(n), 0, 2 * n - 1) for n in (100, 400))
    assert len(large.distances) >= 400
    assert small.verify()
    assert 0 < large.stats["arc_scans"] <= 6 * small.stats["arc_scans"]


def test_equal_parallel_edges_share_one_search():
    def bundle(count):
        return psp.Graph([0] * count + [1], [1] * count + [2], [3] * count + [1], directed=False)

    assert psp.shortest_cycles(bundle(3)).tolist() == [6, 6, 6, np.inf]
    small, large = (psp.minimum_weight_cycle(bundle(count)).stats for count in (100, 400))
    assert 0 < large["arc_scans"] <= 5 * small["arc_scans"]


def test_integers_stay_exact_beside_an_absent_arc():
    big = 10**15 + 1
    graph = psp.Graph([0, 1, 1, 0], [1, 0, 0, 1], [big, 3 - big, 4 - big, None])
    assert psp.shortest_cycles(graph).tolist() == [3, 3, 4, np.inf]
    assert psp.replacement_paths(graph, 1, 0).distances.tolist() == [4 - big]
    mean = psp.minimum_mean_cycle(graph)
    assert (str(mean.ratio), mean.verify()) == ("3/2", True)
