"""That queries use the ancestor labels and their bounds, and build them again after an update."""

import numpy as np
import pytest

import planarsp as psp
from planarsp.oracle.dissection.pair_query import SEGMENTS_READ
from tests import shapes
from tests.oracle.helpers import LABELS_BY_STEPS, forced_index

pytestmark = pytest.mark.usefixtures("small_leaves")


def check_queries_use_the_labels(oracle):
    """Wipe the tables of the labelled pieces. Only the labels can then give the answers."""
    tables = oracle._index.tables
    labelled = oracle._index._label_builder.pieces
    assert 0 in labelled
    for piece in labelled:
        tables.rows[tables.starts[piece] : tables.starts[piece + 1]] = 0
    expected = psp.shortest_paths(oracle.graph, 0).distances
    targets = range(oracle.graph.n)
    assert [oracle.distance(0, target) for target in targets] == expected.tolist()
    assert np.array_equal(oracle.distances([0] * len(targets), targets), expected)


def steps_left(oracle):
    return sum(map(len, oracle._index._label_builder.pending))


def test_queries_use_the_labels():
    check_queries_use_the_labels(psp.DistanceOracle(shapes.sample("grid", 900, spread=100)))


def test_each_query_after_an_update_takes_one_step_towards_the_labels():
    graph = shapes.sample("grid", 2500, spread=100)
    with forced_index(LABELS_BY_STEPS):
        oracle = psp.DistanceOracle(graph)
        oracle.update(np.arange(graph.m), graph.weights + 1)
    expected = psp.shortest_paths(oracle.graph, 0).distances
    steps = steps_left(oracle)
    assert steps > 30
    for left in reversed(range(steps)):
        target = left * 97 % graph.n
        assert oracle.distance(0, target) == expected[target]
        assert steps_left(oracle) == left
    check_queries_use_the_labels(oracle)


def test_a_query_reads_few_segments_however_the_weights_slope():
    side = 150
    graph = shapes.sample("grid", side**2)
    level_weights = graph.tails * graph.heads % 99 + 1
    potentials = np.random.default_rng(0).integers(10**6, size=graph.n)
    sloping_weights = level_weights + potentials[graph.tails] - potentials[graph.heads]
    sources = range(0, side, 3)
    targets = range(graph.n - side, graph.n, 3)
    for weights in (level_weights, sloping_weights):
        oracle = psp.DistanceOracle(graph.with_weights(weights))
        oracle.distances(sources, targets)
        (scratch,) = oracle._index._runner._pool._idle
        segments_for_a_query = scratch.counts[SEGMENTS_READ] / len(sources)
        segments_of_the_root = oracle._index.tables.tree.pivots[0] / 32
        assert segments_for_a_query < 0.7 * segments_of_the_root
