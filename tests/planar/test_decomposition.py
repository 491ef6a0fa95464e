import math
import pickle
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.graph.graph import topology_of
from planarsp.planar import metis
from tests import shapes


def ends(graph, arcs):
    return set(graph.tails[arcs].tolist()) | set(graph.heads[arcs].tolist())


@given(shapes.planar_graphs(), st.sampled_from([2, 5, 32]))
def test_pieces_are_what_their_arcs_say(graph, leaf_size):
    tree = psp.decompose(graph, leaf_size=leaf_size)
    every = np.arange(graph.m)
    isolated = set(range(graph.n)) - ends(graph, every)
    assert tree.root.vertices == list(range(graph.n))
    assert tree.root.arcs.tolist() == every.tolist()
    for index, piece in enumerate(tree.pieces):
        inside = ends(graph, piece.arcs)
        assert piece.index == index
        assert set(piece.vertices) - isolated == inside
        assert sorted(piece.boundary) == sorted(inside & ends(graph, np.delete(every, piece.arcs)))
        assert {vertex for hole in piece.holes for vertex in hole} == set(piece.boundary)
        if piece.children:
            one, other = piece.children
            assert one.parent is other.parent is piece
            assert sorted([*one.arcs, *other.arcs]) == piece.arcs.tolist()
            assert sorted(piece.separator) == sorted(set(one.vertices) & set(other.vertices))
            assert set(one.vertices) | set(other.vertices) == set(piece.vertices)


@given(shapes.planar_graphs(largest=80))
def test_each_hole_is_a_face_in_the_order_given(graph):
    for piece in psp.decompose(graph, leaf_size=12).pieces:
        for hole in piece.holes:
            filled = nx.Graph(zip(graph.tails[piece.arcs], graph.heads[piece.arcs], strict=True))
            # A wheel fits in the hole: its centre is -1, and its rim has a copy of each vertex.
            rim = [-2 - vertex for vertex in hole]
            filled.add_edges_from(zip(rim, hole, strict=True))
            nx.add_cycle(filled, rim)
            nx.add_star(filled, [-1, *rim])
            assert nx.is_planar(filled)


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_separators_boundaries_and_holes_are_small(shape):
    graph = shapes.sample(shape, 4000)
    tree = psp.decompose(graph)
    assert len(tree.root.separator) <= 3 * math.sqrt(graph.n)
    assert max(len(child.vertices) for child in tree.root.children) <= 0.8 * graph.n
    assert tree.summary()["levels"] <= 2.5 * math.log2(graph.n)
    for piece in tree.pieces:
        assert len(piece.holes) <= 12
        assert len(piece.boundary) <= 8 * math.sqrt(len(piece.vertices))
        assert len(piece.separator) <= 3 * math.sqrt(len(piece.vertices))


def test_a_grid_is_cut_straight_and_a_tube_across():
    assert len(psp.decompose(shapes.from_family(families.grid, 100)).root.separator) <= 105
    assert len(psp.decompose(shapes.tube(500, 7)).root.separator) <= 2 * 7


def test_a_tube_is_cut_across_where_no_breadth_first_tree_goes_round_it():
    tree = psp.decompose(shapes.capped_tube(1000, 10))
    assert len(tree.root.separator) <= 2 * 10
    for piece in tree.pieces:
        assert len(piece.separator) <= math.sqrt(8 * len(piece.vertices)) + 1


def test_threads_change_nothing():
    one, other = (
        psp.decompose(shapes.from_family(families.delaunay, 120), threads=count) for count in (1, 3)
    )
    assert all(map(np.array_equal, one._hierarchy, other._hierarchy))


@pytest.mark.parametrize("n", range(4))
def test_graphs_with_no_arcs(n):
    assert psp.decompose(psp.Graph([], [], n=n), leaf_size=2).root.vertices == list(range(n))


def test_a_graph_that_is_not_planar_is_refused():
    with pytest.raises(psp.NotPlanarError, match="K3,3"):
        psp.decompose(nx.complete_bipartite_graph(3, 3))


@pytest.mark.parametrize("shape", ["grid", "delaunay", "branching tubes", "tree", "islands"])
@pytest.mark.parametrize("r", [3, 10, 200])
def test_r_divisions(shape, r):
    graph = shapes.sample(shape, 1500)
    regions = psp.decompose(graph).r_division(r)
    assert sorted(arc for region in regions for arc in region.arcs) == list(range(graph.m))
    assert len(regions) <= 7 * graph.n / r
    for region in regions:
        assert len(region.vertices) <= r
        assert len(region.boundary) <= 6 * math.sqrt(r)
        assert len(region.holes) <= 6


def test_metis_gives_one_order_here_and_in_a_child_process(monkeypatch):
    graph = psp.Graph.from_raster(np.ones((30, 30)), connectivity=8)
    first, heads, _ = topology_of(graph).adjacency
    here = metis.nested_dissection(first, heads)
    assert sorted(here) == list(range(graph.n))
    monkeypatch.setattr(metis, "IN_A_CHILD_FROM", 0)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pymetis", None)  # only a child can import it
        assert np.array_equal(metis.nested_dissection(first, heads), here)
    monkeypatch.setattr("sys.executable", "no such program")
    assert np.array_equal(metis.nested_dissection(first, heads), here)


@pytest.mark.usefixtures("small_leaves")
@given(shapes.planar_graphs())
def test_the_leaf_of_a_vertex_is_a_leaf_and_has_it(graph):
    tree = psp.decompose(graph)
    for vertex in range(graph.n):
        leaf = tree.leaf_of(vertex)
        assert vertex in leaf.vertices
        assert not leaf.children


@pytest.mark.usefixtures("small_leaves")
@given(shapes.planar_graphs())
def test_a_piece_is_a_graph_with_the_embedding_of_the_whole(graph):
    for piece in psp.decompose(graph).pieces[:12]:
        part = piece.graph
        names = np.array(piece.vertices)
        assert list(part.labels) == piece.vertices
        assert part.weights.tolist() == graph.weights[piece.arcs].tolist()
        assert np.array_equal(names[part.heads], graph.heads[piece.arcs])
        faces = list(map(set, psp.embed(pickle.loads(pickle.dumps(part))).faces))
        for component in nx.weakly_connected_components(part.to_networkx()):
            for hole in piece.holes:
                assert any(component & set(hole) <= face for face in faces)


def test_a_piece_has_the_weights_that_were_last_decomposed():
    graph = shapes.sample("grid", 100)
    for weighted in (graph, graph.with_weights(graph.weights / 2), graph):
        leaf = psp.decompose(weighted).leaf_of(7)
        assert np.array_equal(leaf.graph.weights, weighted.weights[leaf.arcs])
