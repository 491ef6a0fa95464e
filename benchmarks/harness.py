"""Timing and reporting. Every figure is a ratio to a peer on the same input in the same run."""

import functools
import math
import multiprocessing
import signal
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph, csr_array

import planarsp as psp
from benchmarks import families

ENOUGH_SECONDS = 3
MOST_RUNS = 5


def timed(function):
    """Return the median time and the result. Runs stop once they add up to a few seconds."""
    times = []
    while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
        result = None
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def in_a_fresh_process(function, *arguments):
    """The one way to start a process: nothing is loaded in it, and its memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _timed_until_killed(seconds, prepare, arguments):
    function = prepare(*arguments)
    signal.alarm(math.ceil(seconds + ENOUGH_SECONDS))
    return timed(function)


def timed_within(seconds, prepare, *arguments):
    """Time what `prepare` returns, in a fresh process. If cut off, return the limit and None."""
    start = time.perf_counter()
    try:
        return in_a_fresh_process(_timed_until_killed, seconds, prepare, arguments)
    except BrokenProcessPool:
        if time.perf_counter() - start < seconds:  # it crashed
            raise
        return seconds, None


def resident_peak():
    """This process's peak resident memory, in GB."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def _peak_after(function, arguments):
    function(*arguments)
    return resident_peak()


def peak_gigabytes(function, *arguments):
    """The peak resident memory of a fresh process that makes this call."""
    return in_a_fresh_process(_peak_after, function, arguments)


@functools.lru_cache(maxsize=8)
def family(name, side):
    return getattr(families, name)(side)


def graph_of(arcs):
    return psp.Graph(arcs.tails, arcs.heads, arcs.weights, n=arcs.n, coords=arcs.coords)


def reweighted(arcs):
    """The same shortest paths, with no negative weight."""
    heights = psp.potentials(graph_of(arcs))
    return arcs._replace(weights=arcs.weights + heights[arcs.tails] - heights[arcs.heads])


def dijkstra_seconds(arcs):
    weights = np.maximum(reweighted(arcs).weights, 0).astype(float)
    ends = arcs.tails.astype(np.int32), arcs.heads.astype(np.int32)
    matrix = csr_array((weights, ends), (arcs.n, arcs.n))
    return timed(lambda: csgraph.dijkstra(matrix, indices=0))[0]


def row(*cells):
    print(
        "|",
        " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def table(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def faster(ours, theirs, cut_off=False):
    """Cells for both times, and how many times faster ours is."""
    mark = "> " if cut_off else ""
    return ours, f"{mark}{theirs:.3g}", f"{mark}{float(f'{theirs / ours:.3g}'):g}"
