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
