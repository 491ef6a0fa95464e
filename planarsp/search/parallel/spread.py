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

NO_LABEL = 1 << 62
"""It is above every label, and a length can be added to it without overflow."""
EXCLUDED = -1
"""No offer is below this label, so it keeps a vertex out of a search."""


class _SpreadState(NamedTuple):
    """The arrays that the tasks of a step share."""

    frontier: Array
    """A list of the vertices whose labels dropped in the last step."""
    offers: Array
    """Each vertex's best offer in this step. It is `NO_LABEL` between steps."""
    offered: Array
    """A list of the vertices that have an offer."""
    size: Array
    """One entry: the length of that list."""


@helper
def _offer(
    start: int,
    stop: int,
    adjacency: Adjacency,
    lengths: Array,
    labels: Array,
    state: _SpreadState,
    buffer: Array,
) -> int:
    """Make the offers of a range of the frontier, and return the work."""
    first, heads, _ = adjacency
    frontier, offers, offered, size = state
    buffered = int64(0)
    work = int64(0)
    for at in range(start, stop):
        tail = frontier[at]
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            length = max(lengths[slot], 0)
            offer = labels[tail] + length
            eighth = length >> 3
            if offer + eighth >= labels[head]:
                continue
            previous_offer = lower_to(offers, head, offer)
            if previous_offer == NO_LABEL:  # so just one task lists the head
                buffer[buffered] = head
                buffered += 1
                if buffered == len(buffer):
                    append(offered, size, buffer, buffered)
                    buffered = 0
        work += 1 + first[tail + 1] - first[tail]
    append(offered, size, buffer, buffered)
    return work


@helper
def _accept(start: int, stop: int, labels: Array, state: _SpreadState) -> int:
    """Let a range of the offered vertices take their offers and join the next frontier.

    Return their number.
    """
    for at in range(start, stop):
        vertex = state.offered[at]
        state.frontier[at] = vertex
        labels[vertex] = state.offers[vertex]
        state.offers[vertex] = NO_LABEL
    return stop - start


_offer_kernel = kernel(_offer)
_accept_kernel = kernel(_accept)


@kernel
def _spread_while_narrow(
    first_width: int,
    widest: int,
    adjacency: Adjacency,
    lengths: Array,
    labels: Array,
    state: _SpreadState,
    buffer: Array,
) -> tuple[int, int, int]:
    """Take steps while the frontier is narrow. Return its width, the work and the span."""
    width = first_width
    work = 0
    span = 0
    while 0 < width <= widest and work < BATCH:
        scans = _offer(int64(0), width, adjacency, lengths, labels, state, buffer)
        width = _accept(int64(0), state.size[0], labels, state)
        state.size[0] = 0
        work += scans + width
        span += span_of(scans + width)
    return width, work, span


class Spread:
    """Searches on up to `n` vertices, each at a cost in proportion to what it touches."""

    def __init__(self, n: int, steps: ParallelSteps) -> None:
        frontier, offered = np.empty((2, n), np.int32)
        self._state = _SpreadState(frontier, np.full(n, NO_LABEL), offered, np.zeros(1, np.int64))
        self.steps = steps

    def __call__(self, network: Network, labels: Array, sources: Array) -> None:
        """Lower the labels, in place, from those of distinct sources."""
        steps = self.steps
        state = self._state
        adjacency = network.adjacency
        lengths = network.lengths
        cost = len(lengths) + network.n
        widest = steps.widest_alone(network.n, cost)

        def offer(start: int, stop: int) -> int:
            buffer = np.empty(BUFFER, np.int32)
            return _offer_kernel(start, stop, adjacency, lengths, labels, state, buffer)

        def accept(start: int, stop: int) -> int:
            return _accept_kernel(start, stop, labels, state)

        width = len(sources)
        state.frontier[:width] = sources
        while width:
            if width <= widest:
                buffer = np.empty(BUFFER, np.int32)
                width, work, span = _spread_while_narrow(
                    width, widest, adjacency, lengths, labels, state, buffer
                )
                steps.count(work, span)
            else:
                work = steps.run(offer, width, cost * width // network.n)
                width = int(state.size[0])
                state.size[0] = 0
                work += steps.run(accept, width, width)
                steps.count(work)
