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

Approximate = Callable[[Network, Array, Array], None]
"""As `Spread`. Its labels may be up to 5 / 4 of the distances."""


@kernel
def _leave(
    start: int,
    stop: int,
    tails: Array,
    distance: int,
    adjacency: Adjacency,
    lengths: Array,
    best: Array,
) -> int:
    (first, heads, _), work = adjacency, stop - start
    for tail in tails[start:stop]:
        for slot in range(first[tail], first[tail + 1]):
            if distance + lengths[slot] < best[heads[slot]]:
                lower_to(best, heads[slot], distance + max(lengths[slot], 0))
        work += first[tail + 1] - first[tail]
    return work


def limited_distances(
    network: Network, starts: Array, limit: int, approximate: Approximate, crew: ParallelSteps
) -> Array:
    """The least of `limit` and the distance from vertices that start at these, none below 0.

    Negative lengths count as 0.
    """
    far, degree = limit + limit // 4 + 1, 1 + len(network.lengths) // network.n
    best = np.where(starts < limit, starts, 16 * far)  # through known vertices alone
    labels, distances = np.minimum(best, far), np.full(network.n, limit)
    approximate(network, labels, np.flatnonzero(labels < far))
    intervals: defaultdict[tuple[int, int], list[Array]] = defaultdict(list)
    intervals[0, 1 << far.bit_length()].append(np.flatnonzero(labels < far))
    labels[:] = -1
    crew.count(network.n)
    while intervals:
        low, size = min(intervals, key=lambda interval: (interval[0], -interval[1]))
        if low >= limit:
            break
        own = np.concatenate(intervals.pop((low, size)))
        if size == 1:
            distances[own] = low
            arguments = own, low, network.adjacency, network.lengths, best
            crew.step(_leave, len(own), len(own) * degree, *arguments)
            continue
        others = (each for (at, _), all_ in intervals.items() if at < low + size for each in all_)
        near = np.concatenate([own, *others])
        labels[near] = np.minimum(best[near] - low, 2 * size)
        approximate(network, labels, near[labels[near] < 2 * size])
        quarters = np.clip(4 * labels[own] // size - 1, 0, 2) if size > 2 else 2 * (labels[own] > 0)
        labels[near] = -1
        crew.count(len(near))
        for quarter in range(3):
            if len(some := own[quarters == quarter]):
                intervals[low + quarter * size // 4, size // 2].append(some)
    return distances
