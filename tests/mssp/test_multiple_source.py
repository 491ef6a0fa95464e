import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from tests import naive, shapes


@given(shapes.planar_graphs(), st.integers(0, 999), st.sampled_from([1, 0.1]))
def test_every_distance_and_path_from_any_face(graph, pick, unit):
    faces, expected = psp.embed(graph).faces, naive.all_pairs(graph) * unit
    for face in (max(faces, key=len), pick % len(faces)):
        paths = psp.MultipleSourcePaths(graph.with_weights(graph.weights * unit), face)
        for source in paths.face:
            assert paths.distances(source) == pytest.approx(expected[source], abs=1e-11)
            target = (source + pick) % graph.n
            path = paths.path(source, target)
            assert paths.distance(source, target) == pytest.approx(
                expected[source, target], abs=1e-11
            )
            assert (path.weight if path and path.verify() else np.inf) == pytest.approx(
                expected[source, target], abs=1e-11
            )


@pytest.mark.parametrize("side", [30, 150])
@pytest.mark.parametrize("kind", ["random", "unit", "zero", "zero or one"])
def test_pivots_are_linear_even_when_all_is_tied(side, kind):
    graph = shapes.from_family(families.grid, side)
    coins = np.random.default_rng(0).integers(2, size=graph.m)
    weights = {
        "random": graph.weights,
        "unit": coins * 0 + 1,
        "zero": coins * 0,
        "zero or one": coins,
    }
    paths = psp.MultipleSourcePaths(graph.with_weights(weights[kind]), [0, side - 1])
    assert 0 < paths.stats["pivots"] <= 1.2 * graph.m
    assert side > 30 or paths.verify()


def test_only_cycles_that_the_face_reaches_matter():
    graph = psp.Graph([0, 2, 3], [1, 3, 2], [5, -1, -1])
    assert psp.MultipleSourcePaths(graph, [0, 1]).distances(0).tolist() == [0, 5, np.inf, np.inf]
    with pytest.raises(psp.NegativeCycleError):
        psp.MultipleSourcePaths(graph, [2, 3])
    with pytest.raises(psp.InputError, match="not on one face"):
        psp.MultipleSourcePaths(graph, [0, 2])
    with pytest.raises(psp.InputError, match="not on the face"):
        psp.MultipleSourcePaths(graph, [0, 1]).distance(2, 0)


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
                assert (path.weight if path else np.inf) == expected[hole[0], target]
                assert not path or (path.verify() and np.isin(path.arcs, arcs).all())


def test_a_hole_must_be_one():
    half = psp.decompose(shapes.sample("grid", 100)).root.children[0]
    for piece, hole in ((half, 1), (half, half.vertices), (half.parent, 0), (half.graph, 0)):
        with pytest.raises(psp.InputError):
            psp.MultipleSourcePaths.on_hole(piece, hole)
