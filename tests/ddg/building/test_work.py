"""Each method runs its own algorithm, at its real base case, and does the work that it should."""

import collections
import math
import threading
import time

import numpy as np
import pytest
from scipy.sparse import csgraph

import planarsp as psp
from benchmarks import families
from planarsp.ddg.building.levels import METHODS
from planarsp.ddg.hubs import hitting_set
from planarsp.ddg.hubs.hop_steps import ProductSteps
from planarsp.ddg.search import monge_blocks
from planarsp.ddg.search.fr_dijkstra import FRDijkstra
from planarsp.runtime.job import Job
from tests import shapes

each_side = pytest.mark.parametrize("external", [False, True])


def work(side, method, external=False, family=families.grid):
    graph = shapes.from_family(family, side)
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
    shapes.scan_plainly(monkeypatch)
    assert reads <= 0.85 * work(128, "fr-dijkstra", external)["entries_read"]


@each_side
def test_hub_sets_search_from_only_a_few_hubs(external):
    """In a grid no path has enough hops to leave a hub in the last set."""
    for family in (families.grid, families.snake):
        hubs, every = (work(48, name, external, family) for name in ("hub-sets", "fr-dijkstra"))
        assert hubs.get("fr_dijkstra_runs", 0) <= 0.3 * every["fr_dijkstra_runs"]
    assert hubs["fr_dijkstra_runs"] > 0


def chords(b, rng):
    """A concave function of the way round a circle: the distances across some hole."""
    places = np.sort(rng.choice(10**6, b, replace=False))
    gaps = abs(places[:, None] - places)
    return gaps * (10**6 - gaps)


@pytest.mark.parametrize("b", [512, 2048])
def test_searches_of_a_hole_as_long_as_a_large_graph_has(b):
    rng, members = np.random.default_rng(0), np.arange(b)
    sides = [chords(b, rng), chords(b, rng)]
    parts = [
        monge_blocks.Part(side.ravel(), members, monge_blocks.cover(side.ravel(), [b]))
        for side in sides
    ]
    joined, table = monge_blocks.unite(parts, b), np.minimum(*sides)
    with Job(1) as job:
        row = FRDijkstra.of_parts(parts, np.zeros(b, np.int64), True, job).from_each([0], job)
    assert np.array_equal(row, csgraph.dijkstra(table, indices=0))
    assert job.stats["entries_read"] <= 2.4 * b * math.log2(b) ** 2

    state, labels = monge_blocks.new_step(joined), rng.integers(10**9, size=b)
    state.labels[:] = labels
    monge_blocks.start(state)
    monge_blocks.step(joined, state)
    assert np.array_equal(state.labels, (labels[:, None] + table).min(axis=0))
    assert state.counts[1] <= 76 * b


@each_side
def test_banded_products_read_less_than_plain_ones(external, monkeypatch):
    reads = work(200, "monge", external)["entries_read"]
    shapes.scan_plainly(monkeypatch)
    assert reads <= 0.7 * work(200, "monge", external)["entries_read"]


def test_auto_takes_products_for_the_large_pieces_and_keeps_cores():
    graph = shapes.from_family(families.grid, 150)
    auto, dense = (psp.dense_distance_graphs(graph, external=True, method=m) for m in METHODS[:2])
    assert 0 < auto.stats["monge_merges"] < auto.stats["matrices"] / 20
    assert auto.stats["relaxations"] < 0.85 * dense.stats["relaxations"]
    sides = [len(piece.boundary) for piece in auto]
    assert auto.nbytes < 0.6 * 2 * 8 * sum(side**2 for side in sides)
    assert all(np.array_equal(auto[p].matrix, dense[p].matrix) for p in list(auto)[::50])


def test_the_sources_of_one_union_are_shared_out_among_the_threads(monkeypatch):
    graph, threads, run = shapes.from_family(families.grid, 70), set(), ProductSteps.run
    piece = psp.decompose(graph).root.children[0].children[0]

    def noting(steps, *arguments):
        if steps.n > 40:
            threads.add((id(steps), threading.get_ident()))
            time.sleep(0.005)
        return run(steps, *arguments)

    monkeypatch.setattr(ProductSteps, "run", noting)
    monkeypatch.setattr("planarsp.ddg.hubs.hop_steps._LEAST_LABELS", 0)
    ddgs = [
        psp.dense_distance_graphs(
            graph, pieces=[piece], external=True, method="hub-sets", threads=k
        )
        for k in (1, 4)
    ]
    assert max(collections.Counter(monge_blocks for monge_blocks, _ in threads).values()) > 2
    assert ddgs[0].stats == ddgs[1].stats


@pytest.mark.parametrize("length", [2, 9, 33])
def test_a_hitting_set_is_small_and_takes_few_rounds(length, monkeypatch):
    monkeypatch.setattr(hitting_set, "_ENTRIES_IN_A_TASK", 99)
    n, rng = 5000, np.random.default_rng(0)
    starts = rng.integers(n, size=(20 * n, 1))
    for sets in (
        starts + np.arange(length),
        starts + rng.integers(1, 99, (20 * n, length)).cumsum(1),
    ):
        with Job(2) as job:
            chosen, steps = hitting_set.hitting_set((sets % n).astype(np.int32), n, job)
        assert np.isin(sets % n, chosen).any(axis=1).all()
        assert len(chosen) <= min(n / length * math.log(len(sets)) / 2, 0.95 * n)
        assert steps <= 4 * math.log2(n) ** 2
