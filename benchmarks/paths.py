"""Single-source distances by the default method, building the `Graph` included."""

import os
import tempfile
import time
from unittest import mock

import numpy as np

import planarsp as psp
from benchmarks import baseline, families
from benchmarks.harness import (
    dijkstra_seconds,
    family,
    faster,
    graph_of,
    in_a_fresh_process,
    row,
    table,
    timed,
    timed_within,
)

ORDINARY = [make.__name__ for make in families.ORDINARY]


def solve(arcs, method="auto"):
    return psp.shortest_paths(graph_of(arcs), 0, method=method)


def solve_by_baseline(arcs):
    return baseline.distances(*baseline.adjacency(arcs), 0)


def warm_up():
    small = family("grid", 100)
    solve_by_baseline(small)
    for arcs in (small, small._replace(weights=small.weights / 7)):
        solve(arcs)
        solve(arcs, "best-first")
        solve(arcs, "elimination")


def against_baseline():
    warm_up()
    table(
        "Against the baseline", "family", "vertices", "planarsp, s", "baseline, s", "times faster"
    )
    for name, side in [*((name, 1000) for name in ORDINARY), ("fan", 317), ("switchback", 1000)]:
        arcs = family(name, side)
        ours, result = timed(lambda arcs=arcs: solve(arcs))
        theirs, expected = timed(lambda arcs=arcs: solve_by_baseline(arcs))
        assert np.array_equal(result.distances, expected)
        row(name, f"{arcs.n:,}", *faster(ours, theirs))


def _by_igraph(arcs):
    import igraph

    graph = igraph.Graph(arcs.n, np.c_[arcs.tails, arcs.heads].tolist(), directed=True)
    weights = arcs.weights.tolist()
    return lambda: graph.distances(0, weights=weights, algorithm="bellman_ford")[0]


def _by_rustworkx(arcs):
    import rustworkx

    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(arcs.n))
    graph.add_edges_from(
        list(zip(*(each.tolist() for each in (arcs.tails, arcs.heads, arcs.weights)), strict=True))
    )

    def search():
        found = dict(rustworkx.bellman_ford_shortest_path_lengths(graph, 0, float))
        return [found.get(vertex, 0) for vertex in range(arcs.n)]

    return search


def against_libraries():
    warm_up()
    title = "Against the faster of igraph and rustworkx, with their graphs already built"
    table(title, "family, 100,489 vertices", "planarsp, s", "peer, s", "times faster")
    for name in ORDINARY:
        arcs = family(name, 317)
        ours, result = timed(lambda arcs=arcs: solve(arcs))
        runs = [timed_within(5.0, peer, arcs) for peer in (_by_igraph, _by_rustworkx)]
        assert all(found is None or np.array_equal(found, result.distances) for _, found in runs)
        theirs, found = min(runs, key=lambda run: run[0])
        row(name, *faster(ours, theirs, cut_off=found is None))


def _fan_in_order(side):
    """`fan` numbered along its path, on which Dijkstra misses no cache."""
    arcs = family("fan", side)
    order = np.r_[arcs.tails[: arcs.n // 2 - 1], arcs.heads[arcs.n // 2 - 2 :]]
    rank = np.argsort(order[np.sort(np.unique(order, return_index=True)[1])])
    return arcs._replace(tails=rank[arcs.tails], heads=rank[arcs.heads])


def worst_cases():
    warm_up()
    title = "In runs of scipy's Dijkstra on the same graph, reweighted; 100,489 vertices"
    table(title, "input", "ended by", "planarsp, s", "Dijkstra, s", "runs")
    inputs = {name: family(name, 317) for name in [*ORDINARY, "fan", "switchback", "detours"]}
    inputs["fan numbered in order"] = _fan_in_order(317)
    inputs["detours, no coordinates"] = inputs["detours"]._replace(coords=None)
    for name in ("grid", "switchback", "fan numbered in order", "detours, no coordinates"):
        inputs[f"{name}, float weights"] = inputs[name]._replace(weights=inputs[name].weights / 7)
    for name, arcs in inputs.items():
        (ours, result), unit = timed(lambda arcs=arcs: solve(arcs)), dijkstra_seconds(arcs)
        assert result.verify()
        row(name, result.method, ours, unit, ours / unit)


def start_up():
    table("A new process, import included", "call on a 20 x 20 grid", "first ever, s", "later, s")
    calls = {
        "`shortest_paths`": "psp.shortest_paths(g, (0, 0))",
        'the same by "elimination"': "psp.shortest_paths(g, (0, 0), method='elimination')",
        "`minimum_mean_cycle`": "psp.minimum_mean_cycle(g)",
        "`segment`": "psp.segment(np.pad(hill + 999, 5))",
        "`DistanceOracle`, and a query": "psp.DistanceOracle(g).distance((0, 0), (9, 9))",
    }
    for name, call in calls.items():
        code = (
            "import numpy as np, planarsp as psp;"
            "hill = np.arange(400).reshape(20, 20);"
            f"g = psp.Graph.from_raster(hill, weight=lambda a, b, _: b - a); {call}"
        )
        with (
            tempfile.TemporaryDirectory() as cache,
            mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache),
        ):
            stamps = [time.perf_counter()]
            for _ in range(2):
                in_a_fresh_process(exec, code, {})
                stamps.append(time.perf_counter())
        row(name, *np.diff(stamps))


BENCHMARKS = [worst_cases, against_libraries, against_baseline, start_up]
