import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from tests import naive, shapes


def verified_weight(path):
    if path is None:
        return np.inf
    assert path.verify()
    return path.weight


@given(shapes.planar_graphs(), st.integers(0, 999), st.sampled_from([1, 0.1]))
def test_every_distance_and_path_from_any_face(graph, pick, unit):
    faces = psp.embed(graph).faces
    expected = naive.all_pairs(graph) * unit
    for face in (max(faces, key=len), pick % len(faces)):
        paths = psp.MultipleSourcePaths(graph.with_weights(graph.weights * unit), face)
        for source in paths.face:
            assert paths.distances(source) == pytest.approx(expected[source], abs=1e-11)
            target = (source + pick) % graph.n
            distance = pytest.approx(expected[source, target], abs=1e-11)
            assert paths.distance(source, target) == distance
            assert verified_weight(paths.path(source, target)) == distance


@pytest.mark.parametrize("side", [30, 150])
@pytest.mark.parametrize("weighting", ["random", "unit", "zero", "zero or one"])
def test_pivots_are_linear_even_when_all_is_tied(side, weighting):
    graph = shapes.from_family(families.grid, side)
    coins = np.random.default_rng(0).integers(2, size=graph.m)
    weights = {
        "random": graph.weights,
        "unit": np.ones_like(coins),
        "zero": np.zeros_like(coins),
        "zero or one": coins,
    }
    paths = psp.MultipleSourcePaths(graph.with_weights(weights[weighting]), [0, side - 1])
    assert 0 < paths.stats["pivots"] <= 1.2 * graph.m
    if side <= 30:
        assert paths.verify()


@pytest.fixture
def arc_and_negative_cycle():
    return psp.Graph([0, 2, 3], [1, 3, 2], [5, -1, -1])


def test_a_negative_cycle_that_the_face_cannot_reach_is_ignored(arc_and_negative_cycle):
    paths = psp.MultipleSourcePaths(arc_and_negative_cycle, [0, 1])
    assert paths.distances(0).tolist() == [0, 5, np.inf, np.inf]


def test_a_negative_cycle_that_the_face_reaches_is_raised(arc_and_negative_cycle):
    with pytest.raises(psp.NegativeCycleError):
        psp.MultipleSourcePaths(arc_and_negative_cycle, [2, 3])


def test_the_vertices_must_share_a_face(arc_and_negative_cycle):
    with pytest.raises(psp.InputError, match="not on one face"):
        psp.MultipleSourcePaths(arc_and_negative_cycle, [0, 2])


def test_a_source_must_be_on_the_face(arc_and_negative_cycle):
    paths = psp.MultipleSourcePaths(arc_and_negative_cycle, [0, 1])
    with pytest.raises(psp.InputError, match="not on the face"):
        paths.distance(2, 0)


@pytest.mark.usefixtures("small_leaves")
@given(shapes.planar_graphs(), st.booleans(), st.booleans())
def test_paths_from_a_hole_on_either_side(graph, external, directed):
    weights = graph.weights if directed else abs(graph.weights)
    graph = psp.Graph(graph.tails, graph.heads, weights, n=graph.n, directed=directed)
    pieces = psp.decompose(graph).pieces
    for piece in pieces[:: len(pieces) // 8 + 1]:
        arcs = np.delete(np.arange(graph.m), piece.arcs) if external else piece.arcs
        expected = naive.all_pairs(graph, arcs)
        for hole in piece.holes:
            paths = psp.MultipleSourcePaths.on_hole(piece, hole, external)
            assert [paths.distances(v).tolist() for v in hole] == expected[hole].tolist()
            for target in (0, hole[-1]):
                path = paths.path(hole[0], target)
                assert verified_weight(path) == expected[hole[0], target]
                if path is not None:
                    assert np.isin(path.arcs, arcs).all()


def test_a_hole_must_be_one():
    half = psp.decompose(shapes.sample("grid", 100)).root.children[0]
    for piece, hole in ((half, 1), (half, half.vertices), (half.parent, 0), (half.graph, 0)):
        with pytest.raises(psp.InputError):
            psp.MultipleSourcePaths.on_hole(piece, hole)
