"""`shortest_paths` at ten times the size. The largest run needs about 16 GB."""

import numpy as np

from benchmarks import families
from benchmarks.harness import (
    dijkstra_seconds,
    in_a_fresh_process,
    resident_peak,
    row,
    table,
    timed,
)
from benchmarks.paths import solve, warm_up
from planarsp.graph.graph import topology_of


def _measure(name, side):
    warm_up()
    arcs = getattr(families, name)(side)
    seconds, result = timed(lambda: solve(arcs))
    peak, method, heights = resident_peak(), result.method, result.distances.astype(np.int64)
    topology_of(result.graph).cache.clear()
    assert result.verify()
    del result
    arcs = arcs._replace(weights=arcs.weights + heights[arcs.tails] - heights[arcs.heads])
    return f"{arcs.n:,}", method, seconds, seconds / dijkstra_seconds(arcs), peak


def ten_million():
    columns = "family", "vertices", "ended by", "seconds", "Dijkstra runs", "peak memory, GB"
    table("Ten times the size, each row in a fresh process", *columns)
    for name in ("grid", "fan", "switchback", "detours"):
        for side in (1000, 3163):
            row(name, *in_a_fresh_process(_measure, name, side))


BENCHMARKS = [ten_million]
