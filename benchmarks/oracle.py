"""The oracle beside RoutingKit's CCH, all pairs beside scipy, and shortest cycles."""

import numpy as np
from scipy.sparse import csgraph

import planarsp as psp
from benchmarks.decomposition import routingkit
from benchmarks.harness import (
    dijkstra_seconds,
    family,
    faster,
    graph_of,
    peak_gigabytes,
    reweighted,
    row,
    table,
    timed,
)
from benchmarks.roads import crossing_edges, road_networks
from planarsp.elimination.fronts import front_work
from planarsp.graph.graph import topology_of, with_only
from planarsp.planar.general import metis_hierarchy
from planarsp.planar.hierarchy import build_hierarchy, planar_hierarchy
from planarsp.runtime.job import Job

QUERIES = 200


def _compare(name, arcs):
    import routingkit_cch as rk

    rng = np.random.default_rng(0)
    building, customizing, metric = routingkit(arcs)
    ours, oracle = timed(lambda: psp.DistanceOracle(graph_of(arcs)))
    row(name, "build, s", *faster(ours, building + customizing))
    pairs, query = rng.integers(arcs.n, size=(QUERIES, 2)).tolist(), rk.CCHQuery(metric)
    ours, found = timed(lambda: [oracle.distance(*pair) for pair in pairs])
    theirs, expected = timed(lambda: [query.run(*pair).distance for pair in pairs])
    assert found == [np.inf if each is None else each for each in expected]
    row(name, "one query, ms", *faster(ours / QUERIES * 1e3, theirs / QUERIES * 1e3))
    ours, paths = timed(lambda: [oracle.path(*pair) for pair in pairs])
    theirs, _ = timed(lambda: [query.run(*pair).node_path for pair in pairs])
    assert [path.weight if path else np.inf for path in paths] == found
    row(name, "one path, ms", *faster(ours / QUERIES * 1e3, theirs / QUERIES * 1e3))
    every = np.arange(len(arcs.tails))
    full = timed(lambda: oracle.update(every, arcs.weights + rng.integers(9, size=len(every))))[0]
    one = max(
        timed(lambda arc=arc: oracle.update([arc], [rng.integers(2)]))[0]
        for arc in rng.choice(every, 3)
    )
    row(name, "all new weights, s", *faster(full, customizing))
    row(name, "one new weight, s (worst of 3)", one, "", f"{one / full:.0%} of all new")
    after = timed(lambda: [oracle.distance(*pair) for pair in pairs[:100]])[0]
    row(name, "one query soon after, ms", after / 100 * 1e3, "", "")


def against_routingkit():
    for small in (family("grid", 40), *list(road_networks().values())[:1]):
        oracle = psp.DistanceOracle(graph_of(small))
        oracle.update([0], [oracle.distance(0, 1) + 10**6])
        oracle.path(0, 1)
    table("The oracle", "graph", "step", "planarsp", "RoutingKit", "times faster")
    for name, arcs in road_networks().items():
        _compare(f"{name}, {arcs.n:,}", arcs)
    _compare("grid, 1,000,000", reweighted(family("grid", 1000)))


def _build_and_update():
    psp.DistanceOracle(graph_of(family("grid", 1000))).update([0], [10**6])


def memory():
    peak = peak_gigabytes(_build_and_update)
    print(f"\nPeak memory of the oracle on that grid, with one update: {peak:.2f} GB")


def separators():
    title = "Separators of road networks: millions of relaxations to eliminate, and seconds to find"
    table(title, "graph", "crossing edges", "METIS", "seconds", "crossings lifted", "seconds")
    for name, arcs in road_networks().items():

        def lift(arcs=arcs):
            lifted, whole = np.tile(crossing_edges(arcs), 2), graph_of(arcs)
            with Job() as job:
                tree = planar_hierarchy(topology_of(with_only(whole, ~lifted)), job)
            homes = np.zeros(arcs.n, np.int32)
            homes[arcs.tails] = tree.arc_leaves
            return lifted.sum() // 2, build_hierarchy(
                topology_of(whole), tree.ends, tree.arc_leaves, homes
            )

        seconds, tree = timed(lambda arcs=arcs: metis_hierarchy(topology_of(graph_of(arcs)), Job()))
        lifting, (count, other) = timed(lift)
        row(
            name,
            count,
            front_work(tree).sum() / 1e6,
            seconds,
            front_work(other).sum() / 1e6,
            lifting,
        )


def all_pairs():
    psp.distance_matrix(graph_of(family("delaunay", 40)))
    arcs = family("delaunay", 100)
    matrix = graph_of(arcs).to_scipy().astype(float)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    ours, found = timed(lambda: psp.distance_matrix(graph_of(arcs)))
    theirs, expected = timed(lambda: csgraph.johnson(matrix))
    assert np.array_equal(found, expected)
    table("All pairs", "graph", "planarsp, s", "scipy's `johnson`, s", "times faster")
    row("delaunay, 10,000", *faster(ours, theirs))


def shortest_cycles():
    psp.shortest_cycles(graph_of(family("grid", 20)))
    arcs = family("grid", 317)
    seconds = timed(lambda: psp.shortest_cycles(graph_of(arcs)))[0]
    table("Shortest cycles through all arcs", "graph", "seconds", "Dijkstra runs")
    row("grid, 100,489", seconds, seconds / dijkstra_seconds(arcs))


def yuster_zwick():
    table(
        "Dense graphs, weights -1 to 9",
        "vertices",
        "arcs a vertex",
        "Yuster-Zwick, s",
        "scipy's Floyd-Warshall, s",
        "times faster",
    )
    rng = np.random.default_rng(0)
    psp.DistanceOracle(psp.Graph([0], [1], [-1]), method="yuster-zwick")
    for n in (2000, 3000):
        tails, heads = np.nonzero((rng.random((n, n)) < 0.1) & ~np.eye(n, dtype=bool))
        heights = rng.integers(3, size=n)
        graph = psp.Graph(
            tails, heads, rng.integers(1, 8, len(tails)) + heights[tails] - heights[heads]
        )
        ours, oracle = timed(
            lambda g=graph: psp.DistanceOracle(g.with_weights(g.weights), method="yuster-zwick")
        )
        theirs, expected = timed(lambda g=graph: csgraph.floyd_warshall(g.to_scipy()))
        assert np.array_equal(oracle.matrix(range(50)), expected[:50])
        row(f"{n:,}", n // 10, *faster(ours, theirs))


BENCHMARKS = [against_routingkit, memory, separators, all_pairs, shortest_cycles, yuster_zwick]
