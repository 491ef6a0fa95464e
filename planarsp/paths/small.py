"""Bellman-Ford on a small graph in one compiled call, since setting up would cost far more.

It sweeps the arcs as they were given, so it needs no adjacency lists. Labels are pairs of floats,
and are exact. Each comes with the set of the vertices on its path, as the bits of one word, so no
path can close a cycle unnoticed. Whatever is unusual is left to the general search.
"""

from __future__ import annotations

import numpy as np

from planarsp.elimination import automatic
from planarsp.graph.graph import Graph, raster_of_graph, topology_of, weights_of
from planarsp.graph.numbers import LARGEST_EXACT
from planarsp.paths.exact import has_negative, scale_of
from planarsp.paths.rounded import RoundedResult
from planarsp.runtime.floats import add_to_pair
from planarsp.runtime.jit import Array, inline, int64, kernel
from planarsp.runtime.job import Job

MOST_VERTICES = 64  # the bits of a word
_MOST_ARCS = 1 << 10
# Rows of the labels. A label is `high + low`. The sizes are the absolute weights on its path,
# added up.
_HIGH, _LOW, _SIZES = range(3)
# What a sweep returns in place of its number of scans. The graph is unsuited if the budget runs
# out, or if a sum needs more than a pair of floats or is too large to tell whole numbers apart.
_UNSUITED = -1
_CLOSED_CYCLE = -2


@inline
def _set_of(vertex: int) -> int:
    """Return the set that holds only this vertex. A set has one bit of a word for each vertex."""
    return 1 << vertex


@kernel
def _sweep(
    tails: Array,
    heads: Array,
    weights: Array,
    sources: Array,
    labels: Array,
    paths: Array,
    tolerance: float,
    budget: int,
) -> int:
    """Fill in the labels, and return the number of scans after which no raised weight lowers one.

    Return `_UNSUITED` or `_CLOSED_CYCLE` instead if the search has to be given up.
    """
    labels[_HIGH, :] = np.inf
    labels[_LOW:, :] = 0.0
    lowered = int64(0)  # a set of vertices, as is each of `paths`
    for source in sources:
        labels[_HIGH, source] = 0.0
        paths[source] = _set_of(int64(source))
        lowered |= paths[source]
    scans = 0
    while lowered:
        if scans >= budget:
            return _UNSUITED
        waiting = lowered
        lowered = 0
        for arc in range(len(weights)):
            tail = int64(tails[arc])
            weight = weights[arc]
            if not (waiting | lowered) & _set_of(tail) or weight == np.inf:
                continue
            scans += 1
            high, low, lost = add_to_pair(labels[_HIGH, tail], labels[_LOW, tail], weight)
            if lost != 0 or abs(high) >= LARGEST_EXACT:
                return _UNSUITED
            head = int64(heads[arc])
            head_high = labels[_HIGH, head]
            if high > head_high or (high == head_high and low >= labels[_LOW, head]):
                continue
            # Half the tolerance is kept back, which more than covers the rounding of the drop.
            drop = (head_high - high) + (labels[_LOW, head] - low)
            if drop < tolerance / 2 * abs(weight):
                continue
            if paths[tail] & _set_of(head):
                return _CLOSED_CYCLE
            labels[_HIGH, head] = high
            labels[_LOW, head] = low
            labels[_SIZES, head] = labels[_SIZES, tail] + abs(weight)
            paths[head] = paths[tail] | _set_of(head)
            lowered |= _set_of(head)
    return scans


def _lowers_a_source_by_round_off(graph: Graph, sources: Array, labels: Array) -> bool:
    """Return whether a source is below 0 by a path that may only tie.

    The tree would have such a source as a root, at distance 0.
    """
    distances = labels[_HIGH, sources]
    slacks = 2 * scale_of(graph, None).tolerance * labels[_SIZES, sources]
    return bool(((distances < 0) & (distances >= -slacks)).any())


def solve_small(graph: Graph, sources: Array, job: Job) -> RoundedResult | None:
    """Return the distances under the default tolerance, or None to leave them to another search.

    It takes only small directed graphs with a negative weight.
    """
    n = graph.n
    if n > MOST_VERTICES or raster_of_graph(graph) is not None or not has_negative(graph):
        return None
    topology = topology_of(graph)
    if not topology.directed or len(topology.tails) > _MOST_ARCS:
        return None
    weights = weights_of(graph).astype(np.float64, copy=False)
    labels = np.empty((3, n))
    paths = np.empty(n, np.int64)
    tails = topology.tails
    heads = topology.heads
    budget = automatic.OPENING_SCANS
    # With no tolerance each distance is the least of its ties, so that is tried first.
    scans = _sweep(tails, heads, weights, sources, labels, paths, 0.0, budget)
    if scans == _CLOSED_CYCLE:
        tolerance = scale_of(graph, None).tolerance
        scans = _sweep(tails, heads, weights, sources, labels, paths, tolerance, budget)
    if scans in (_UNSUITED, _CLOSED_CYCLE):
        return None
    if len(sources) > 1 and _lowers_a_source_by_round_off(graph, sources, labels):
        return None
    job.method = "bellman-ford"
    job.begin("Bellman-Ford")
    job.advance(scans)
    job.stats["arc_scans"] = scans
    return RoundedResult(
        graph, sources, tolerance=None, labels=None, distances=labels[_HIGH], sizes=labels[_SIZES]
    )
