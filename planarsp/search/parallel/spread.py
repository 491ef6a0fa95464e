"""The second black box: approximate distances, by Bellman-Ford on a frontier.

A step has two halves, so that its outcome does not depend on the order of its work: the frontier
makes its offers, and then each vertex takes its best. An offer counts only if it gains over an
eighth of its arc's length. That cuts short the small corrections, and leaves each label the length
of a path that is at most 9 / 8 of the shortest. Negative lengths count as 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import append, lower_to
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.job import BATCH
from planarsp.runtime.parallel_steps import ParallelSteps, span_of
from planarsp.search.parallel.reach import BUFFER

NONE = 1 << 62


class _State(NamedTuple):
    frontier: Array
    offers: Array
    """`NONE` between steps."""
    offered: Array
    size: Array


@helper
def _offer(
    start: int,
    stop: int,
    adjacency: Adjacency,
    lengths: Array,
    labels: Array,
    state: _State,
    buffer: Array,
) -> int:
    (first, heads, _), (frontier, offers, offered, size) = adjacency, state
    held = work = int64(0)
    for at in range(start, stop):
        tail = frontier[at]
        for slot in range(first[tail], first[tail + 1]):
            head, length = heads[slot], max(lengths[slot], 0)
            offer = labels[tail] + length
            if offer + (length >> 3) < labels[head] and lower_to(offers, head, offer) == NONE:
                buffer[held] = head
                held += 1
                if held == len(buffer):
                    append(offered, size, buffer, held)
                    held = 0
        work += 1 + first[tail + 1] - first[tail]
    append(offered, size, buffer, held)
    return work


@helper
def _accept(start: int, stop: int, labels: Array, state: _State) -> int:
    for at in range(start, stop):
        state.frontier[at] = vertex = state.offered[at]
        labels[vertex], state.offers[vertex] = state.offers[vertex], NONE
    return stop - start


_offer_some, _accept_some = kernel(_offer), kernel(_accept)


@kernel
def _steps(
    width: int,
    widest: int,
    adjacency: Adjacency,
    lengths: Array,
    labels: Array,
    state: _State,
    buffer: Array,
) -> tuple[int, int, int]:
    """Go on while the frontier is narrow. Return its width, the work and the span."""
    left, work, span = width, 0, 0
    while 0 < left <= widest and work < BATCH:
        scans = _offer(int64(0), left, adjacency, lengths, labels, state, buffer)
        left, state.size[0] = _accept(int64(0), state.size[0], labels, state), 0
        work, span = work + scans + left, span + span_of(scans + left)
    return left, work, span


class Spread:
    """Searches on up to `n` vertices, each at a cost in proportion to what it touches."""

    def __init__(self, n: int, crew: ParallelSteps) -> None:
        frontier, offered = np.empty((2, n), np.int32)
        self._state = _State(frontier, np.full(n, NONE), offered, np.zeros(1, np.int64))
        self.crew = crew

    def __call__(self, network: Network, labels: Array, sources: Array) -> None:
        """Lower the labels from those of distinct sources. A label of -1 keeps a vertex out."""
        crew, state, width = self.crew, self._state, len(sources)
        arguments = network.adjacency, network.lengths, labels, state
        cost = len(network.lengths) + network.n
        widest = crew.widest_alone(network.n, cost)

        def offer(start: int, stop: int) -> int:
            return _offer_some(start, stop, *arguments, np.empty(BUFFER, np.int32))

        def accept(start: int, stop: int) -> int:
            return _accept_some(start, stop, labels, state)

        state.frontier[:width] = sources
        while width:
            if width <= widest:
                width, work, span = _steps(width, widest, *arguments, np.empty(BUFFER, np.int32))
                crew.count(work, span)
                continue
            scans = crew.run(offer, width, cost * width // network.n)
            width, state.size[0] = int(state.size[0]), 0
            crew.count(scans + crew.run(accept, width, width))
