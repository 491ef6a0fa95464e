"""The cycle of least ratio that uses no edge twice: Newton's iteration on T-joins."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from planarsp.graph.network import Walk
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.joins import Edges, negative_even_subgraph, simple_cycles

_FIRST_SHARE, _BEST_SHARE = 1 << 10, 16
_MANY_EDGES = 1 << 14


def _at(edges: Edges, times: Array, ratio: Fraction) -> Edges:
    p, q = ratio.as_integer_ratio()
    most = q * (int(np.abs(edges.lengths).sum()) + 1) + abs(p) * (int(times.sum()) + 1)
    kind = np.int64 if most < 2**62 else object
    return edges._replace(lengths=q * edges.lengths.astype(kind) - p * times.astype(kind))


def _by_ratio(edges: Edges, times: Array) -> Array:
    """The edges that have a time, best first; or none, if floats cannot hold them."""
    timed = np.flatnonzero(times > 0)
    if max(int(np.abs(each).max()).bit_length() for each in (edges.lengths, times)) >= 1000:
        return timed[:0]
    ratios = edges.lengths[timed].astype(float) / times[timed].astype(float)
    return timed[np.argsort(ratios, kind="stable")]


def _trials(edges: Edges, times: Array, order: Array) -> Iterator[Fraction]:
    """Ratios that leave few edges negative, then half as many again, and at last all cycles.

    A matching is slow where many edges are negative, so the iteration must not start far too high.
    """
    rank = len(order) // _FIRST_SHARE + 8
    while rank < len(order):
        yield Fraction(int(edges.lengths[order[rank]]), int(times[order[rank]]))
        rank += rank // 2
    yield Fraction(int(np.abs(edges.lengths).sum()) + 1)


def any_cycle_among(edges: Edges, job: Job) -> Walk | None:
    minus = edges._replace(lengths=np.full(len(edges.ends), -1))
    return next(simple_cycles(edges.ends, negative_even_subgraph(minus, job)), None)


def least_ratio_cycle(edges: Edges, times: Array, job: Job) -> tuple[Fraction, Walk] | None:
    """Every cycle has some time. A large graph starts from the optimum of its best few edges."""

    def better(ratio: Fraction, patient: bool) -> tuple[Fraction, Walk] | None:
        job.count(iterations=1)
        job.advance(1)
        chosen = job.call(negative_even_subgraph, _at(edges, times, ratio), job, patient, long=long)
        rated = (
            (Fraction(int(edges.lengths[walk.arcs].sum()), int(times[walk.arcs].sum())), walk)
            for walk in simple_cycles(edges.ends, chosen)
        )
        return min(rated, key=lambda each: each[0], default=None)

    if not len(times):
        return None
    long, order, best = len(times) > _MANY_EDGES, _by_ratio(edges, times), None
    few = order[: len(order) // _BEST_SHARE]
    among = Edges(edges.n, edges.ends[few], edges.lengths[few])
    if long and (best := least_ratio_cycle(among, times[few], job)):
        best = best[0], best[1]._replace(arcs=few[best[1].arcs])
    job.begin("T-joins")
    trials = [] if best else list(dict.fromkeys(_trials(edges, times, order)))
    for ratio in trials:
        if best := better(ratio, ratio == trials[-1]):
            break
    while best and (found := better(best[0], True)):
        best = found
    return best
