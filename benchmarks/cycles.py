"""Minimum mean cycles beside LEMON's `HowardMmc`. Needs g++ and LEMON's headers."""

import functools
import math
import statistics
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np

import planarsp as psp
from benchmarks.harness import (
    ENOUGH_SECONDS,
    MOST_RUNS,
    family,
    faster,
    graph_of,
    row,
    table,
    timed,
)
from benchmarks.paths import ORDINARY, solve, warm_up


@functools.cache
def _lemon_folder():
    folder, source = tempfile.TemporaryDirectory(), Path(__file__).with_name("lemon_howard.cpp")
    subprocess.run(
        ["g++", "-O3", "-DNDEBUG", "-w", source, "-o", f"{folder.name}/howard"], check=True
    )
    return folder


def lemon(graph):
    """The median seconds, apart from building LEMON's graph, and the least mean."""
    data = np.r_[graph.n, graph.m, np.c_[graph.tails, graph.heads, graph.weights].ravel()].tobytes()
    times = []
    while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
        seconds, weight, size = subprocess.check_output(
            f"{_lemon_folder().name}/howard", input=data
        ).split()
        times.append(float(seconds))
    return statistics.median(times), Fraction(int(weight), int(size))


def mean_cycle(arcs, method="auto"):
    return psp.minimum_mean_cycle(graph_of(arcs), method=method)


def against_lemon():
    mean_cycle(family("grid", 100))
    table(
        "Minimum mean cycle, 1,000,000 vertices",
        "family",
        "planarsp, s",
        "LEMON, s",
        "times faster",
    )
    ratios = []
    for name in ORDINARY:
        arcs = family(name, 1000)
        ours, cycle = timed(lambda arcs=arcs: mean_cycle(arcs))
        theirs, mean = lemon(graph_of(arcs))
        assert cycle.ratio == mean
        ratios.append(theirs / ours)
        row(name, *faster(ours, theirs))
    row("geometric mean", "", "", statistics.geometric_mean(ratios))


def hard_families():
    warm_up()
    table(
        "On the hard families",
        "family",
        "vertices",
        "mean cycle, s",
        "`shortest_paths`, s",
        "times the cost",
    )
    for name, side in (("fan", 317), ("switchback", 1000), ("detours", 317)):
        arcs = family(name, side)
        ours, unit = (timed(functools.partial(run, arcs))[0] for run in (mean_cycle, solve))
        row(name, f"{arcs.n:,}", ours, unit, ours / unit)


def methods():
    table("Each method on the 10,000-vertex racetrack", "method", "seconds", "counts")
    side, ratios = 100, set()
    arcs = family("racetrack", side)
    for method in ("newton", "howard", "lawler", "karp", "megiddo"):
        mean_cycle(family("racetrack", 30), method)
        seconds, cycle = timed(functools.partial(mean_cycle, arcs, method))
        stats = cycle.stats
        ratios.add(cycle.ratio)
        assert len(cycle.arcs) == 4 * (side - 1)
        if method == "megiddo":
            assert stats["entries_read"] > 0, "the search ended before it reached the hub sets"
            assert stats["test_calls"] <= stats["rounds"] * math.log2(stats["comparisons"])
        shown = ("iterations", "rounds", "comparisons", "test_calls", "entries_read")
        row(
            method, seconds, ", ".join(f"{name} {stats[name]:,}" for name in shown if name in stats)
        )
    assert len(ratios) == 1


BENCHMARKS = [against_lemon, hard_families, methods]
