"""What the oracle's tests share: a way to force each index, and checks against naive answers."""

import contextlib

import numpy as np
import pytest

from planarsp.oracle.cch import index as cch_index
from planarsp.oracle.dissection import index as dissection_index
from tests import naive, shapes

CCH = "cch"
LABELS_AT_ONCE = "labels at once"
"""Dense tables, whose ancestor labels an update builds again itself."""
LABELS_BY_STEPS = "labels by steps"
"""Dense tables, whose ancestor labels an update leaves to the queries."""
INDEXES = [CCH, LABELS_AT_ONCE, LABELS_BY_STEPS]

graphs = shapes.planar_graphs() | shapes.any_graphs(largest=30)


@contextlib.contextmanager
def forced_index(index):
    """Make oracles use one of `INDEXES`, whatever their graphs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cch_index, "EDGES_FOR_A_VERTEX", 99 if index == CCH else -1)
        label_work = -1e18 if index == LABELS_BY_STEPS else 1e18
        patch.setattr(dissection_index, "LABELS_AT_ONCE", label_work)
        yield


def verified_weight(path):
    """Return the weight of a path that passes its own check, or inf for None."""
    if path is None:
        return np.inf
    assert path.verify()
    return path.weight


def distance_avoiding(graph, source, target, failed):
    """Return the distance without the failed vertices, by the naive algorithm."""
    if source in failed or target in failed:
        return np.inf
    usable = ~np.isin(graph.tails, failed) & ~np.isin(graph.heads, failed)
    return naive.all_pairs(graph, np.flatnonzero(usable))[source, target]


def _check_batches(oracle, expected, sources, targets):
    assert np.allclose(oracle.matrix(), expected)
    assert np.allclose(oracle.matrix(sources[:2], targets), expected[np.ix_(sources[:2], targets)])
    all_sources, all_targets = np.indices(expected.shape).reshape(2, -1)
    assert np.allclose(oracle.distances(all_sources, all_targets), expected.ravel())
    weights = [verified_weight(path) for path in oracle.paths(sources, targets)]
    assert np.allclose(weights, expected[sources, targets])


def _check_single_queries(oracle, expected, source, target, failed):
    assert np.isclose(oracle.distance(source, target), expected[source, target])
    assert np.isclose(verified_weight(oracle.path(source, target)), expected[source, target])
    detour = distance_avoiding(oracle.graph, source, target, [failed])
    assert np.isclose(oracle.distance(source, target, avoid=[failed]), detour)


def check_all_queries(oracle, rng):
    """Compare each kind of query with the naive distances in the oracle's present graph."""
    graph = oracle.graph
    expected = naive.all_pairs(graph)
    sources, targets = rng.integers(graph.n, size=(2, 12))
    _check_batches(oracle, expected, sources, targets)
    for source, target, failed in rng.integers(graph.n, size=(3, 3)):
        _check_single_queries(oracle, expected, source, target, failed)
