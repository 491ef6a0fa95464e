"""The contraction hierarchy: what it answers without dense tables, and in which numbers."""

import numpy as np
import pytest

import planarsp as psp
from planarsp.oracle.cch import contraction
from planarsp.oracle.lengths import is_float
from tests import shapes
from tests.oracle.helpers import verified_weight

pytestmark = pytest.mark.usefixtures("small_leaves")


def road_network(variant):
    graph = shapes.sample("grid", 2500, keep=0.6, spread=100)
    weights = {
        "ties": graph.weights % 2,
        "negative": graph.weights,
        "floats": graph.weights / 7 + 0.1,
    }
    return graph.with_weights(weights[variant])


@pytest.fixture(scope="module", params=["ties", "negative", "floats"])
def variant(request):
    return request.param


@pytest.fixture(scope="module")
def pairs(variant):
    """Return random sources and targets in the road network, with their distances."""
    graph = road_network(variant)
    sources, targets = np.random.default_rng(0).integers(graph.n, size=(2, 200))
    distances = psp.distance_matrix(graph, sources, targets, method="johnson").diagonal()
    assert np.isfinite(distances).sum() > 50
    return sources, targets, distances


@pytest.fixture(scope="module", params=[0, 2, 10, 10**4])
def oracle(request, variant):
    """Return an oracle of the road network, with so many ancestor distances for each vertex."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contraction, "LABEL_ENTRIES", request.param)
        return psp.DistanceOracle(road_network(variant))


def test_paths_need_no_dense_tables(oracle, pairs):
    sources, targets, expected = pairs
    weights = [verified_weight(path) for path in oracle.paths(sources, targets)]
    assert np.allclose(weights, expected)
    assert oracle._index._tables is None


@pytest.mark.parametrize("repeats", [1, 2], ids=["small batch", "large batch"])
def test_distances_need_no_dense_tables(oracle, pairs, repeats):
    sources, targets, expected = pairs
    distances = oracle.distances(np.tile(sources, repeats), np.tile(targets, repeats))
    assert np.allclose(distances, np.tile(expected, repeats))
    assert oracle._index._tables is None


def test_ancestor_distances_skip_many_shortcuts(oracle):
    assert 0 <= oracle.stats["shortcuts_in_trails"] < oracle.stats["shortcuts"] * 0.8


@pytest.mark.parametrize(("closing_weight", "in_floats"), [(-0.25, True), (-0.3, False)])
def test_shortcuts_leave_floats_only_for_a_cycle_near_zero(closing_weight, in_floats):
    oracle = psp.DistanceOracle(psp.Graph([0, 1, 2], [1, 2, 0], [0.1, 0.2, closing_weight]))
    assert is_float(oracle._index._customization.metric.lengths) == in_floats
