"""Distances and paths, whichever index gives them."""

import numpy as np
import pytest

import planarsp as psp
from planarsp.runtime import memory
from tests import shapes
from tests.oracle.helpers import verified_weight

pytestmark = pytest.mark.usefixtures("small_leaves")


@pytest.mark.parametrize(("keep", "unit"), [(1, 1), (0.7, 1), (0.7, 0.25)])
def test_a_graph_with_large_fronts_gets_the_answers_of_a_search(keep, unit):
    graph = shapes.sample("grid", 10_000, keep=keep, spread=100)
    graph = graph.with_weights(graph.weights * unit)
    oracle = psp.DistanceOracle(graph)
    assert oracle.verify()
    source, *targets = np.random.default_rng(0).integers(graph.n, size=30)
    expected = psp.shortest_paths(graph, source).distances[targets]
    assert [verified_weight(oracle.path(source, target)) for target in targets] == list(expected)
    assert np.allclose([oracle.distance(source, target) for target in targets], expected)


def test_a_graph_without_small_separators_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    tails, heads = np.random.default_rng(0).integers(8000, size=(2, 40_000))
    with pytest.raises(MemoryError, match=r"separator of .* needs .* GB"):
        psp.DistanceOracle(psp.Graph(tails, heads))
