"""Each method runs its own algorithm, at its real base case, and does the work that it should."""

import math

import numpy as np
import pytest
from scipy.sparse import csgraph

import planarsp as psp
from benchmarks import families
from planarsp.ddg import matrices, union
from planarsp.ddg.fr_dijkstra import FRDijkstra
from planarsp.runtime.job import Job
from tests import shapes

each_side = pytest.mark.parametrize("external", [False, True])


def work(side, method, external=False):
    graph = shapes.from_family(families.grid, side)
    pieces = psp.decompose(graph).r_division(graph.n // 3)
    ddgs = psp.dense_distance_graphs(graph, pieces=pieces, method=method, external=external)
    assert ddgs[pieces[0]].verify()
    return ddgs.stats


@pytest.mark.parametrize(("external", "most"), [(False, 24), (True, 76)])
@pytest.mark.parametrize("side", [64, 128])
def test_dense_pivots_only_on_what_two_inputs_share(side, external, most):
    graph = shapes.from_family(families.grid, side)
    stats = psp.dense_distance_graphs(graph, method="dense", external=external).stats
    assert 0 < stats["relaxations"] <= most * graph.n**1.5


def test_mssp_searches_once_for_a_hole_and_then_pivots():
    stats, arcs = work(64, "mssp"), 4 * 64**2
    assert 0 < stats["mssp_pivots"] <= 0.75 * arcs
    assert stats["arc_scans"] <= 1.8 * arcs


@each_side
def test_fr_dijkstra_reads_less_than_dijkstra_on_whole_matrices(external, monkeypatch):
    reads = work(128, "fr-dijkstra", external)["entries_read"]
    monkeypatch.setattr(matrices, "cover", shapes.one_dense_block)
    assert reads <= 0.85 * work(128, "fr-dijkstra", external)["entries_read"]


@each_side
def test_hub_sets_search_from_only_a_few_hubs(external):
    hubs, every = (work(48, name, external) for name in ("hub-sets", "fr-dijkstra"))
    assert 0 < hubs["fr_dijkstra_runs"] <= 0.3 * every["fr_dijkstra_runs"]


def chords(b, rng):
    """A concave function of the way round a circle: the distances across some hole."""
    places = np.sort(rng.choice(10**6, b, replace=False))
    gaps = abs(places[:, None] - places)
    return gaps * (10**6 - gaps)


@pytest.mark.parametrize("b", [512, 2048])
def test_searches_of_a_hole_as_long_as_a_large_graph_has(b):
    rng, members = np.random.default_rng(0), np.arange(b)
    sides = [chords(b, rng), chords(b, rng)]
    parts = [union.Part(side.ravel(), members, union.cover(side.ravel(), [b])) for side in sides]
    joined, table = union.unite(parts, b), np.minimum(*sides)
    with Job(1) as job:
        row = FRDijkstra(joined, np.zeros(b, np.int64), job).from_each(np.array([0]))
    assert np.array_equal(row, csgraph.dijkstra(table, indices=0))
    assert job.stats["entries_read"] <= 2.4 * b * math.log2(b) ** 2

    state, labels = union.new_step(joined), rng.integers(10**9, size=b)
    state.labels[:] = labels
    union.start(state)
    union.step(joined, state)
    assert np.array_equal(state.labels, (labels[:, None] + table).min(axis=0))
    assert state.counts[1] <= 76 * b
