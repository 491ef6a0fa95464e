import math
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import distributed
import networkx as nx
import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import planarsp as psp
from benchmarks import families
from planarsp.oracle.dissection import sweeps
from planarsp.paths import floyd_warshall
from planarsp.paths.all_pairs import METHODS
from planarsp.runtime.job import Job
from tests import naive, shapes

graphs = shapes.planar_graphs(largest=40, dips=(0, 0, 2)) | shapes.any_graphs(dips=(0, 0, 1))


@pytest.mark.usefixtures("small_leaves")
@pytest.mark.parametrize("method", METHODS)
@given(graphs, st.integers(1, 40))
def test_tables_or_a_cycle_between_their_ends(method, graph, depth):
    options = {"method": method, "depth": depth if method == "hub-sets" else None}
    for sources, targets in ((range(graph.n), range(graph.n)), ([0, 0], [graph.n - 1, 0])):
        expected = [
            [row[t] for t in targets] for row in (naive.distances(graph, [s]) for s in sources)
        ]
        if -math.inf in np.ravel(expected):
            with pytest.raises(psp.NegativeCycleError) as caught:
                psp.distance_matrix(graph, sources, targets, **options)
            assert caught.value.cycle.verify()
        else:
            table = psp.distance_matrix(graph, sources, targets, **options)
            assert table.tolist() == expected
            assert len(table) > 2 or table.verify()


def hop_tables(graph, hops):
    """The best weights of walks of at most 0, 1, ... `hops` arcs."""
    arcs = np.full((graph.n, graph.n), np.inf)
    tables = [np.where(np.eye(graph.n), 0, np.inf)]
    np.minimum.at(arcs, (graph.tails, graph.heads), graph.weights)
    for _ in range(hops):
        tables.append(np.minimum(tables[-1], (tables[-1][:, :, None] + arcs).min(axis=1)))
    return tables


@given(shapes.planar_graphs(largest=40), st.integers(1, 9))
def test_hub_sets_meet_a_best_path_of_each_pair(graph, hops):
    tables = hop_tables(graph, hops)
    found = psp.hub_sets(graph, hops)
    assert max(found) == hops
    for h, hubs in found.items():
        through = [
            (tables[k][:, hubs, None] + tables[h - k][hubs]).min(axis=1, initial=np.inf)
            for k in range(h + 1)
        ]
        needs_all_hops = tables[h] < tables[h - 1]
        assert (np.min(through, axis=0) == tables[h])[needs_all_hops].all()


@given(shapes.planar_graphs(largest=30, dips=(0, 1, 2)) | shapes.any_graphs(dips=(1,)))
def test_the_shortest_negative_cycle(graph):
    sizes = [k for k, table in enumerate(hop_tables(graph, graph.n)) if table.diagonal().min() < 0]
    cycle = psp.shortest_negative_cycle(graph)
    if sizes:
        assert cycle.verify()
        assert len(cycle.arcs) == min(sizes)
    else:
        assert cycle is None


def test_depth_is_traded_for_work():
    graph = shapes.sample("grid", 400, spread=100)
    shallow, deep = (psp.distance_matrix(graph, method="hub-sets", depth=d).stats for d in (1, 16))
    assert shallow["depth"] < deep["depth"]
    assert shallow["work"] > 5 * deep["work"]
    assert len(psp.hub_sets(graph, 16)[16]) <= 400 / 16 * math.log(400)


@pytest.mark.parametrize("depth", [1, 2, 4, 16])
def test_hub_sets_lift_distances_along_long_paths(depth):
    graph = shapes.from_family(families.snake, 12)
    table = psp.distance_matrix(graph, method="hub-sets", depth=depth)
    assert np.array_equal(table, naive.all_pairs(graph))


@pytest.fixture
def scans(monkeypatch):
    """The arc scans of all jobs, with those of tasks that `.stats` leaves out."""
    counted = []
    count = Job.count

    def record(job, **amounts):
        counted.append(amounts.get("arc_scans", 0))
        count(job, **amounts)

    monkeypatch.setattr(Job, "count", record)
    return counted


@pytest.mark.parametrize(("method", "sweeps"), [("johnson", 50), ("elimination", 0)])
def test_what_is_searched_once_there_are_potentials(method, sweeps, scans):
    graph = shapes.from_family(families.grid, 30)
    scans_for_potentials = psp.shortest_paths(graph, sources=range(graph.n)).stats["arc_scans"]
    scans.clear()
    table = psp.distance_matrix(graph, range(50), method=method)
    assert sum(scans) <= scans_for_potentials + sweeps * graph.m
    assert table.verify()


def test_elimination_sweeps_only_the_pieces_above_the_targets(monkeypatch):
    graph = shapes.sample("grid", 2500)
    swept = []
    descend = sweeps.descend

    def record(tables, pieces, *rest):
        swept.append(len(pieces))
        descend(tables, pieces, *rest)

    monkeypatch.setattr(sweeps, "descend", record)
    assert psp.distance_matrix(graph, [0, 1], [7], method="elimination").verify()
    assert 0 < max(swept) <= 2 * math.log2(graph.n)


def test_auto_eliminates_only_for_many_sources():
    graph = shapes.sample("delaunay", 2000)
    assert psp.distance_matrix(graph, [0, 1]).method == "johnson"
    table = psp.distance_matrix(graph)
    assert table.method == "elimination"
    assert np.array_equal(table[::99], psp.distance_matrix(graph, range(0, 2000, 99)))


@pytest.mark.parametrize(("unit", "slope"), [(1, 1), (0.1, 0), (0.1, 0.1)])
def test_auto_closes_a_dense_graph_for_many_sources(unit, slope):
    rng = np.random.default_rng(0)
    n = 300
    tails, heads = rng.integers(n, size=(2, 100 * n))
    potentials = rng.integers(50, size=n)
    weights = rng.integers(1, 99, 100 * n) * unit + (potentials[tails] - potentials[heads]) * slope
    graph = psp.Graph(tails, heads, weights)
    table = psp.distance_matrix(graph)
    few = psp.distance_matrix(graph, [5, 6])
    assert (table.method, few.method) == ("floyd-warshall", "johnson")
    assert np.array_equal(table[5:7], few)
    assert table.verify()


@pytest.mark.usefixtures("small_leaves")
@pytest.mark.parametrize("method", ["elimination", "floyd-warshall", "hub-sets"])
@given(shapes.planar_graphs(largest=40) | shapes.any_graphs(), st.sampled_from([0.1, math.pi]))
def test_every_method_gives_the_same_floats(method, graph, unit):
    graph = graph.with_weights(abs(graph.weights) * unit)
    expected = psp.distance_matrix(graph, method="johnson")
    assert np.array_equal(psp.distance_matrix(graph, method=method), expected)


@pytest.mark.parametrize("scan_cost", [0, 10**9], ids=["guided", "closed in integers"])
def test_a_closure_is_exact_where_floats_misorder_the_vertices(scan_cost, monkeypatch):
    """Past the first arc, float64 sees all the vertices at one distance."""
    monkeypatch.setattr(floyd_warshall, "_SCAN_COST", scan_cost)
    rng = np.random.default_rng(0)
    weights = rng.lognormal(0, 2, (60, 60))
    weights[0] = np.inf
    weights[0, 30] = 2.0**56
    graph = psp.Graph.from_dense(weights)
    expected = psp.distance_matrix(graph, method="johnson")
    assert np.array_equal(psp.distance_matrix(graph, method="floyd-warshall"), expected)


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_distance_does_not_block_a_small_one(method):
    graph = psp.Graph([0, 1], [1, 2], [3, 2**61 + 2])
    assert psp.distance_matrix(graph, [0], [1], method=method).tolist() == [[3]]
    with pytest.raises(psp.InexactError):
        psp.distance_matrix(graph, [0], [2], method=method)


def test_closeness_equals_that_of_networkx():
    graph = shapes.sample("delaunay", 60, keep=0.4)
    graph = graph.with_weights(abs(graph.weights) + 1)
    expected = nx.closeness_centrality(graph.to_networkx(), distance="weight")
    assert psp.closeness_centrality(graph) == pytest.approx([expected[v] for v in range(60)])


@pytest.mark.parametrize("method", METHODS[1:])
def test_every_method_sums_the_weights_as_they_are(method):
    cancelling = psp.Graph([0, 1, 3, 4], [2, 2, 4, 5], [0.5, -0.5, 2e6 + 0.5, -1e6 - 0.25])
    found = psp.closeness_centrality(cancelling, method=method)
    assert found.tolist() == [0, 0, 0, 0, 1 / (5 * (2e6 + 0.5)), 0]
    big = 10**15 + 1
    closed = psp.Graph([0, 1, 0], [1, 2, 2], [big, 5 - big, None])
    assert psp.distance_matrix(closed, [0], method=method).tolist() == [[0, big, 5]]


GRAPH = shapes.sample("grid", 225)


def check_outputs(executor, folder):
    expected = naive.all_pairs(GRAPH)
    shape = (GRAPH.n, GRAPH.n)
    for out in (
        None,
        np.lib.format.open_memmap(folder / "table.npy", "w+", np.float32, shape),
        zarr.create_array(str(folder / "table.zarr"), shape=shape, chunks=(20, 100), dtype=float),
        zarr.zeros(shape),
    ):
        assert np.array_equal(psp.distance_matrix(GRAPH, out=out, executor=executor)[:], expected)
    assert np.array_equal(psp.DistanceOracle(GRAPH).matrix(executor=executor), expected)


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_executors(kind, tmp_path):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, spawn) as pool:
        check_outputs(pool, tmp_path)


def test_a_dask_cluster_that_loses_a_worker(run, tmp_path):
    """One cluster, as it is slow to start, fills tables, segments, and then loses a worker."""
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        check_outputs(client, tmp_path)
        for name in "ab":
            Image.fromarray(np.pad(np.full((9, 9), 200, np.uint8), 9)).save(f"{name}.png")
        code, out, _ = run(
            "segment", "a.png", "b.png", "-o", "masks", "--scheduler", cluster.scheduler_address
        )
        assert (code, out.count("1 region"), Path("masks/b.labels.png").exists()) == (0, 2, True)

        graph = shapes.sample("grid", 1600)
        killed = threading.Event()
        victim = next(iter(client.run(os.getpid).values()))

        def kill_midway(stage, done, total):
            if stage == "distances" and done and not killed.is_set():
                killed.set()
                os.kill(victim, signal.SIGKILL)

        out = np.memmap(tmp_path / "large", float, "w+", shape=(graph.n, graph.n))
        psp.distance_matrix(graph, method="johnson", out=out, executor=client, progress=kill_midway)
    assert killed.is_set()
    assert np.array_equal(out, psp.distance_matrix(graph))


@pytest.mark.parametrize(
    "options",
    [{"out": np.empty((2, 2))}, {"out": np.empty((225, 225), int)}, {"executor": 4}, {"depth": 3}],
)
def test_bad_options(options):
    with pytest.raises(psp.InputError):
        psp.distance_matrix(GRAPH, **options)


def test_a_cycle_of_integers_is_sought_once():
    ring = psp.Graph(range(9), np.roll(range(9), -1), [-1] * 9)
    with pytest.raises(psp.NegativeCycleError) as caught:
        psp.distance_matrix(ring)
    assert caught.value.cycle.stats == psp.find_negative_cycle(ring).stats
