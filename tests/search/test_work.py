"""Each search saves the scans that its idea is there to save."""

import numpy as np
import pytest

import planarsp as psp
from benchmarks import families
from tests import shapes


def test_dijkstra_scans_each_arc_once():
    graph = shapes.from_family(families.maze, 30)
    result = psp.shortest_paths(graph.with_weights(abs(graph.weights)), 0, method="dijkstra")
    assert result.verify()
    assert result.stats["arc_scans"] == graph.m


def test_bellman_ford_does_not_scan_below_a_label_that_has_dropped():
    """The path runs against the queue, so without disassembly a pass gains one arc."""
    n = 300
    path = psp.Graph(range(1, n), range(n - 1), np.full(n - 1, -1))
    result = psp.shortest_paths(path, sources=range(n), method="bellman-ford")
    assert result.distances.tolist() == list(range(1 - n, 1))
    assert result.stats["arc_scans"] <= 2 * path.m


@pytest.mark.parametrize("family", [families.fan, families.switchback])
def test_best_first_lets_the_largest_drop_run_ahead(family):
    graph = shapes.from_family(family, 60)
    potentials = np.random.default_rng(0).integers(10**6, size=graph.n)
    graph = graph.with_weights(graph.weights + potentials[graph.tails] - potentials[graph.heads])
    best_first = psp.shortest_paths(graph, 0, method="best-first")
    bellman_ford = psp.shortest_paths(graph, 0, method="bellman-ford")
    assert best_first.verify()
    assert best_first.stats["arc_scans"] <= graph.m * np.log2(graph.n)
    assert best_first.stats["arc_scans"] <= bellman_ford.stats["arc_scans"] / 2
