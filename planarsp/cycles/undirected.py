"""The cycle of least ratio that uses no edge twice: Newton's iteration on T-joins.

A cycle is below a ratio exactly when it is negative under the lengths `weight - ratio * time`. A
T-join finds a negative even subgraph if there is one, and its best cycle gives the next ratio. The
iteration ends when there is none. This follows Wang and Siskind, "Image segmentation with ratio
cut".
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Walk
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, keeping_child
from planarsp.search.undirected.edges import Edges, find_cycle, simple_cycles
from planarsp.search.undirected.t_joins import negative_even_subgraph

_FIRST_SHARE = 1 << 10  # the first trial leaves about one edge in this many negative
_BEST_SHARE = 16  # a large graph is first solved on one edge in this many
_MANY_EDGES = 1 << 14  # in such a graph
_FLOAT_RANGE_BITS = 1000
_COMMON_SHARE = 8  # a ratio is common if one edge in this many has it
_STEPS_ACROSS_A_GAP = tuple(Fraction(sixteenths, 16) for sixteenths in (1, 3, 5, 7, 9, 11, 13, 15))


class RatedCycle(NamedTuple):
    """A cycle, whose arcs are indices of edges, with its length over its time."""

    ratio: Fraction
    walk: Walk


def _ratio_of(edges: Edges, times: Array, chosen: Array) -> Fraction:
    return Fraction(int(edges.lengths[chosen].sum()), int(times[chosen].sum()))


def _at_ratio(edges: Edges, times: Array, ratio: Fraction) -> Edges:
    """Return the edges with the lengths `q * length - p * time`, for the ratio p / q."""
    p, q = ratio.as_integer_ratio()
    largest_sum = q * (int(np.abs(edges.lengths).sum()) + 1) + abs(p) * (int(times.sum()) + 1)
    dtype = np.int64 if largest_sum < 2**62 else object
    return edges._replace(lengths=q * edges.lengths.astype(dtype) - p * times.astype(dtype))


def _by_ratio(edges: Edges, times: Array) -> Array:
    """Return the edges that have a time, best first; or none, if floats cannot hold them."""
    timed = np.flatnonzero(times > 0)
    largest = max(int(np.abs(edges.lengths).max()), int(np.abs(times).max()))
    if largest.bit_length() >= _FLOAT_RANGE_BITS:
        return timed[:0]
    ratios = edges.lengths[timed].astype(float) / times[timed].astype(float)
    return timed[np.argsort(ratios, kind="stable")]


def _trials(edges: Edges, times: Array, order: Array) -> Iterator[Fraction]:
    """Yield ratios that leave few edges negative, then half as many again, and at last all cycles.

    A matching is slow where many edges are negative or nearly zero, so the iteration must not
    start far too high. A common ratio is therefore approached in steps.
    """

    def ratio_at(rank: int) -> Fraction:
        rank = min(rank, len(order) - 1)
        return _ratio_of(edges, times, order[rank : rank + 1])

    rank = len(order) // _FIRST_SHARE + 8
    rank_before = 0
    while rank < len(order):
        below = ratio_at(rank_before)
        ratio = ratio_at(rank)
        if ratio > below:
            if ratio == ratio_at(rank + len(order) // _COMMON_SHARE):
                for step in _STEPS_ACROSS_A_GAP:
                    yield below + step * (ratio - below)
            yield ratio
        rank_before = rank
        rank += rank // 2
    yield Fraction(int(np.abs(edges.lengths).sum()) + 1)


def any_cycle_among(edges: Edges, job: Job) -> Walk | None:
    """Return some cycle that uses no edge twice, or None if the edges form a forest."""
    job.check()
    return find_cycle(edges, np.arange(len(edges.ends)))


def _among_best_edges(edges: Edges, times: Array, order: Array, job: Job) -> RatedCycle | None:
    """Return a cycle to start from, which needs no matching on the whole graph; or None."""
    if not len(order):
        return None
    # Where weights take few values, the edges of the least ratio often close a cycle.
    at_least = _at_ratio(edges, times, _ratio_of(edges, times, order[:1]))
    walk = find_cycle(edges, np.flatnonzero(at_least.lengths <= 0))
    if walk is not None:
        return RatedCycle(_ratio_of(edges, times, walk.arcs), walk)
    if len(times) <= _MANY_EDGES:
        return None
    few = order[: len(order) // _BEST_SHARE]
    best = least_ratio_cycle(Edges(edges.n, edges.ends[few], edges.lengths[few]), times[few], job)
    if best is None:
        return None
    return RatedCycle(best.ratio, best.walk._replace(arcs=few[best.walk.arcs]))


def _cycle_below(
    edges: Edges, times: Array, ratio: Fraction, job: Job, patient: bool
) -> RatedCycle | None:
    """Return the best cycle of an even subgraph that is below this ratio, or None."""
    job.count(iterations=1)
    job.advance(1)
    chosen = negative_even_subgraph(_at_ratio(edges, times, ratio), job, patient)
    cycles = (
        RatedCycle(_ratio_of(edges, times, walk.arcs), walk)
        for walk in simple_cycles(edges.ends, chosen)
    )
    return min(cycles, key=lambda cycle: cycle.ratio, default=None)


def least_ratio_cycle(edges: Edges, times: Array, job: Job) -> RatedCycle | None:
    """Return a cycle of least ratio, or None if there is none. Every cycle must have some time."""
    if not len(times):
        return None
    order = _by_ratio(edges, times)
    with keeping_child():
        best = _among_best_edges(edges, times, order, job)
        job.begin("T-joins")
        if best is None:
            trials = list(_trials(edges, times, order))
            for ratio in trials:
                best = _cycle_below(edges, times, ratio, job, patient=ratio == trials[-1])
                if best is not None:
                    break
        while best is not None:
            better = _cycle_below(edges, times, best.ratio, job, patient=True)
            if better is None:
                break
            best = better
    return best
