import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.planar import rotation
from tests import shapes


def skeleton(graph, arcs=slice(None)):
    pairs = zip(graph.tails[arcs].tolist(), graph.heads[arcs].tolist(), strict=True)
    return nx.Graph((u, v) for u, v in pairs if u != v)


def assert_plane(graph):
    faces = psp.embed(graph).faces
    simple = skeleton(graph)
    simple.add_nodes_from(range(graph.n))
    darts = [
        pair for face in faces if len(face) > 1 for pair in itertools.pairwise(face + face[:1])
    ]
    assert sorted(darts) == sorted(simple.to_directed().edges)
    assert graph.n - len(simple.edges) + len(faces) == 2 * nx.number_connected_components(simple)


@given(shapes.planar_graphs(), st.sampled_from([0, 1, 3, 1000]))
def test_faces_obey_euler_whatever_the_coordinates(graph, spread):
    coords = np.random.default_rng(0).integers(spread, size=(graph.n, 2)) if spread else None
    assert_plane(psp.Graph(graph.tails, graph.heads, n=graph.n, coords=coords))


@given(shapes.any_graphs())
def test_planarity_agrees_with_networkx_and_the_witness_is_minimal(graph):
    assert psp.is_planar(graph) == nx.is_planar(skeleton(graph))
    if psp.is_planar(graph):
        return
    with pytest.raises(psp.NotPlanarError) as caught:
        psp.embed(graph)
    witness = caught.value.witness
    assert not nx.is_planar(skeleton(graph, witness))
    assert all(nx.is_planar(skeleton(graph, [a for a in witness if a != out])) for out in witness)


def test_a_plane_drawing_needs_no_planarity_test(monkeypatch):
    monkeypatch.delattr(rotation, "_rotation_by_edge_addition")
    assert_plane(shapes.from_family(families.delaunay, 12))
    wheel = nx.wheel_graph(200)
    nx.set_node_attributes(wheel, nx.circular_layout(range(1, 200)) | {0: (0, 0)}, "pos")
    assert_plane(psp.Graph.from_networkx(wheel))


def test_an_infinite_arc_is_no_obstacle():
    graph = psp.Graph.from_networkx(nx.complete_graph(5))
    assert not psp.is_planar(graph)
    assert psp.is_planar(graph.with_weights([np.inf] + [1] * 9))


def test_dual_arcs_cross_from_left_to_right():
    graph = psp.Graph(
        [0, 1, 0, 2], [1, 2, 2, 3], [5, 6, 7, 8], coords=[(0, 0), (1, 0), (0, 1), (0, 2)]
    )
    embedding = psp.embed(graph)
    inner = embedding.faces.index((0, 1, 2))
    outer = 1 - inner
    dual = embedding.dual()
    assert dual.tails.tolist() == [inner, inner, outer, outer]
    assert dual.heads.tolist() == [outer, outer, inner, outer]
    assert dual.weights.tolist() == [5, 6, 7, 8]


def test_the_dual_of_a_cube_is_an_octahedron():
    assert nx.is_isomorphic(
        psp.embed(nx.cubical_graph()).dual().to_networkx(), nx.octahedral_graph()
    )
