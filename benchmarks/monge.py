"""The Monge machinery: growth by counts, crossovers by time."""

import functools
import math
import time
from pathlib import Path

import numpy as np

import planarsp as psp
from benchmarks.harness import (
    dijkstra_seconds,
    family,
    graph_of,
    in_a_fresh_process,
    resident_peak,
    row,
    table,
    timed,
)
from benchmarks.paths import solve

PAPERS = ("fakcharoenphol-rao", "mozes-wulff-nilsen")


def staircases():
    title = "Column minima of an n x n triangle"
    table(
        title,
        "n",
        "halving, reads a column",
        "Klawe-Kleitman, reads",
        "halving, ms",
        "Klawe-Kleitman, ms",
    )
    from planarsp.monge import searches, staircase

    for n in (2, 64, 256, 1024, 4096):
        matrix = np.sqrt(abs(np.arange(n) - np.arange(n)[:, None])) + np.random.default_rng(
            0
        ).random((n, 1))
        view, stairs = searches._view(matrix, False, False), staircase.new_stairs(matrix, n, n)
        rows = np.arange(n, dtype=np.int32)
        runs = [
            timed(
                lambda h=halve, v=view, r=rows, s=stairs: searches._search_stairs(v, r, r + 1, h, s)
            )
            for halve in (True, False)
        ]
        if n > 2:  # the first size only compiles
            row(n, *(reads / n for _, reads in runs), *(seconds * 1e3 for seconds, _ in runs))


def external_graphs():
    table(
        "All external DDGs of a grid, decomposing included", "vertices", "seconds", "Dijkstra runs"
    )
    psp.dense_distance_graphs(graph_of(family("grid", 40)), external=True)
    for side in (158, 500):
        arcs = family("grid", side)
        seconds = timed(lambda a=arcs: len(psp.dense_distance_graphs(graph_of(a), external=True)))[
            0
        ]
        row(f"{arcs.n:,}", seconds, seconds / dijkstra_seconds(arcs))


def _one_piece(side, unit):
    """The seconds that each method takes for the piece of a grid with the largest boundary."""
    graph = graph_of(arcs := family("grid", side)).with_weights(arcs.weights * unit)
    tree = psp.decompose(graph)
    piece = max(tree.r_division(graph.n // 3), key=lambda piece: len(piece.boundary))
    psp.dense_distance_graphs(graph, pieces=[tree.pieces[-1]], method="mssp")
    found = {}
    for method in ("dense", "mssp", "fr-dijkstra", "hub-sets"):
        if method in ("dense", "mssp") or side <= 320:
            found[method] = timed(
                lambda m=method: psp.dense_distance_graphs(graph, pieces=[piece], method=m) and 0
            )[0]
    return len(piece.boundary), found


def crossovers():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.4), layout="constrained")
    axes = figure.subplots(1, 3)
    for panel, unit, kind in zip(axes, (1, 1 / 7), ("integer", "float"), strict=False):
        _one_piece(60, unit)
        runs = [_one_piece(side, unit) for side in (80, 160, 320, 640, 1280)]
        table(f"One internal DDG, {kind} weights, seconds", "boundary", *runs[0][1])
        for boundary, found in runs:
            row(boundary, *(found.get(method, "") for method in runs[0][1]))
        for method in runs[0][1]:
            panel.loglog(
                *zip(*((b, t[method]) for b, t in runs if method in t), strict=True),
                "o-",
                label=method,
            )
        panel.set(title=f"One DDG, {kind} weights", xlabel="boundary vertices", ylabel="seconds")
    sides, methods = (40, 80, 160), ("bellman-ford", "elimination", *PAPERS, "karczmarz-sankowski")
    table(
        "Single source on `grid`, decomposing included, seconds",
        "method",
        *(f"{k * k:,}" for k in sides),
    )
    for method in methods:
        solve(family("grid", 40), method)
        times = [timed(functools.partial(solve, family("grid", side), method))[0] for side in sides]
        row(method, *times)
        axes[2].loglog(np.square(sides), times, "o-", label=method)
    axes[2].set(title="Single source on a grid", xlabel="vertices")
    axes[2].set_ylim(top=300 * axes[2].get_ylim()[1])  # room for the legend
    axes[2].set_xticks(np.square(sides), [f"{side * side:,}" for side in sides])
    axes[2].set_xticks([], minor=True)
    for panel in axes:
        panel.legend(fontsize=8)
    figure.savefig(Path(__file__).parents[1] / "docs" / "crossovers.png", dpi=80)


def _grow(method, name):
    small = sum(solve(family(name, 100), method).stats.values())
    arcs, start = family(name, 1000), time.perf_counter()
    result = solve(arcs, method)
    seconds, large = time.perf_counter() - start, sum(result.stats.values())
    assert result.verify()
    exponent = math.log(large / small, 100)
    return round(small / 1e4), round(large / 1e6), exponent, seconds, resident_peak()


def growth():
    columns = "work a vertex, 10k", "at 1M", "exponent", "1M, s", "peak memory, GB"
    table("Total counted work from 10,000 to 1,000,000 vertices", "method", "family", *columns)
    for method in PAPERS:
        for name in ("grid", "delaunay", "switchback"):
            row(method, name, *in_a_fresh_process(_grow, method, name))


def fan():
    table("`fan`, 100,489 vertices; compare the baseline above", "method", "seconds")
    for method in PAPERS:
        solve(family("grid", 40), method)
        row(method, timed(functools.partial(solve, family("fan", 317), method))[0])


BENCHMARKS = [staircases, external_graphs, fan, crossovers, growth]
