"""Exact distances below a limit, from approximate ones.

Each vertex is in an interval that holds its distance. Take the interval that starts first, at d.
All distances below d are known, so a search from those vertices, with d taken off, errs by only a
share of the interval's size. That puts each of its vertices in one of three intervals of half the
size. The search needs only the vertices whose intervals overlap this one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import lower_to
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.search.parallel.spread import EXCLUDED

Approximate = Callable[[Network, Array, Array], None]
"""A search that is called as a `Spread` is. Its labels may be up to 5 / 4 of the distances."""
Intervals = defaultdict[tuple[int, int], list[Array]]
"""From the start and the size of an interval to the arrays of its vertices."""


@kernel
def _scan_settled(
    start: int,
    stop: int,
    tails: Array,
    distance: int,
    adjacency: Adjacency,
    lengths: Array,
    offers: Array,
) -> int:
    """Make the offers of some vertices that are all at one distance. Return the work."""
    first, heads, _ = adjacency
    work = stop - start
    for tail in tails[start:stop]:
        for slot in range(first[tail], first[tail + 1]):
            if distance + lengths[slot] < offers[heads[slot]]:
                lower_to(offers, heads[slot], distance + max(lengths[slot], 0))
        work += first[tail + 1] - first[tail]
    return work


def _earliest_then_largest(interval: tuple[int, int]) -> tuple[int, int]:
    low, size = interval
    return low, -size


def _starting_below(intervals: Intervals, bound: int) -> list[Array]:
    """Return the arrays of vertices of the intervals that start below a bound."""
    arrays = []
    for (low, _), members in intervals.items():
        if low < bound:
            arrays.extend(members)
    return arrays


def _quarters(labels: Array, size: int) -> Array:
    """Return the quarter of an interval, 0, 1 or 2, at which each vertex's new interval starts.

    The labels are approximate distances, less the start of the interval.
    """
    if size > 2:
        return np.clip(4 * labels // size - 1, 0, 2)
    return np.where(labels > 0, 2, 0)


def limited_distances(
    network: Network, starts: Array, limit: int, approximate: Approximate, steps: ParallelSteps
) -> Array:
    """Return the distances from these starting labels, none below 0, cut down to `limit`.

    Negative lengths count as 0.
    """
    adjacency = network.adjacency
    lengths = network.lengths
    cost_of_a_vertex = 1 + len(lengths) // network.n
    far = limit + limit // 4 + 1  # above the approximation of any distance within the limit
    no_offer = 16 * far
    offers = np.where(starts < limit, starts, no_offer)  # through settled vertices alone
    distances = np.full(network.n, limit)

    labels = np.minimum(offers, far)
    approximate(network, labels, np.flatnonzero(labels < far))
    intervals: Intervals = defaultdict(list)
    intervals[0, 1 << far.bit_length()].append(np.flatnonzero(labels < far))
    labels[:] = EXCLUDED
    steps.count(network.n)

    while intervals:
        low, size = min(intervals, key=_earliest_then_largest)
        if low >= limit:
            break
        own = np.concatenate(intervals.pop((low, size)))
        if size == 1:
            distances[own] = low
            cost = len(own) * cost_of_a_vertex
            steps.step(_scan_settled, len(own), cost, own, low, adjacency, lengths, offers)
            continue
        near = np.concatenate([own] + _starting_below(intervals, low + size))
        labels[near] = np.minimum(offers[near] - low, 2 * size)
        approximate(network, labels, near[labels[near] < 2 * size])
        quarters = _quarters(labels[own], size)
        labels[near] = EXCLUDED
        steps.count(len(near))
        for quarter in range(3):
            members = own[quarters == quarter]
            if len(members):
                intervals[low + quarter * size // 4, size // 2].append(members)
    return distances
