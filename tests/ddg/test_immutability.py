"""No later call, copy, write or thread changes a result."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import planarsp as psp
from tests import shapes

EXPORTED = Path(__file__).parents[1] / "data" / "ddg-v1.npz"


def pickled(item):
    return pickle.loads(pickle.dumps(item))


copies = pytest.mark.parametrize("copy_of", [pickled, copy.deepcopy])


@pytest.fixture
def graph():
    return shapes.sample("grid", 100, spread=50)


def test_a_later_r_division_leaves_earlier_pieces_their_weights(graph):
    old = psp.dense_distance_graphs(graph)
    new = old.updated(np.arange(graph.m), graph.weights + 7)
    regions = [ddgs.decomposition.r_division(10)[0] for ddgs in (old, new)]
    for ddgs, region in zip((old, new), regions, strict=True):
        assert np.array_equal(region.graph.weights, ddgs.graph.weights[region.arcs])


def test_a_later_mapping_leaves_one_of_chosen_pieces_its_weights(graph):
    ddgs = psp.dense_distance_graphs(graph, pieces=psp.decompose(graph).root.children)
    psp.dense_distance_graphs(graph.with_weights(graph.weights + 7))
    assert np.array_equal(ddgs.decomposition.root.graph.weights, graph.weights)


@copies
@pytest.mark.parametrize("with_outside", [False, True])
def test_a_copied_search_has_the_same_distances_and_arcs(graph, copy_of, with_outside):
    first, second = psp.decompose(graph).root.children
    rest = psp.dense_distance_graphs(graph, external=True)[first] if with_outside else second.graph
    found = psp.DDGUnion([first.graph, rest]).search({first.vertices[0]: 0})
    other = copy_of(found)
    assert list(other.items()) == list(found.items())
    assert all(other.path(vertex).arcs == found.path(vertex).arcs for vertex in found)


@copies
def test_a_union_does_not_follow_the_networkx_graph_that_it_was_made_from(copy_of):
    given = psp.Graph(["a"], ["b"], [4]).to_networkx()
    union = psp.DDGUnion([given])
    given["a"]["b"]["weight"] = 9
    assert copy_of(union).search({"a": 0})["b"] == 4


@copies
def test_a_copied_matrix_is_read_only(graph, copy_of):
    ddg = psp.dense_distance_graphs(graph)[psp.decompose(graph).root.children[0]]
    assert not ddg.matrix.flags.writeable
    assert not copy_of(ddg).matrix.flags.writeable


def test_writing_to_what_a_search_hands_out_does_not_change_it(graph):
    found = psp.DDGUnion([graph]).search({0: 0})
    before = list(found.items())
    found.distances[:] = np.inf
    found.vertices.reverse()
    assert list(found.items()) == before
    assert found.path(5).weight == found.distances[5]


def test_writing_to_the_lists_of_an_exported_piece_does_not_change_it():
    ddg = max(psp.DenseDistanceGraphs.load(EXPORTED).values(), key=lambda each: each.matrix.size)
    before = copy.deepcopy((ddg.vertices, ddg.holes))
    ddg.piece.boundary.reverse()
    ddg.holes[0].clear()
    assert (ddg.vertices, ddg.holes) == before


def test_threads_with_other_weights_each_get_their_own_answers(graph):
    def agrees(extra):
        own = graph.with_weights(graph.weights + extra)
        wanted = [psp.decompose(own).leaf_of(0)]
        outside = psp.dense_distance_graphs(own, pieces=wanted, external=True)
        leaf = pickled(outside.decomposition).leaf_of(0)
        found = psp.DDGUnion([leaf.graph, outside[leaf]]).search({0: 0})
        expected = psp.shortest_paths(own, 0).distances[found.vertices]
        return np.array_equal(found.distances, expected)

    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(agrees, range(12)))
