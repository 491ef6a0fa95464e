"""Distances, down to a limit, where arcs are 0 or -1 and no cycle is negative.

Step i peels off the vertices at distance -i: those that no arc of -1 from a vertex still there
leads to. Each other vertex is labelled with the first such vertex in a random order. Only a vertex
whose label is peeled off needs a new one, which is likely to happen O(log n) times. Each time,
it is likely to hold O(log n) labels on the way to its best.

So in this file a label is no distance, but the rank of a vertex in that order. A vertex that has
been peeled off has its own rank for its label.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import append
from planarsp.runtime.jit import Array, kernel
from planarsp.search.parallel.reach import reach, vertex_of
from planarsp.search.parallel.spread import NO_LABEL, Spread


class _SharedList(NamedTuple):
    """A list of vertices that the tasks of a step append to."""

    items: Array
    buffers: Array
    """Each task gathers its vertices in its own range of this, before it appends them."""
    size: Array
    """One entry: the length of the list."""


@kernel
def _nearby_labels(
    start: int,
    stop: int,
    vertices: Array,
    backward: Adjacency,
    lengths: Array,
    labels: Array,
    ranks: Array,
    nearby: Array,
) -> int:
    """Write into `nearby` the best label that one arc brings to each vertex. Return the work."""
    first, tails, slots = backward
    work = stop - start
    for at in range(start, stop):
        vertex = vertices[at]
        best = NO_LABEL
        for arc in range(first[vertex], first[vertex + 1]):
            label = labels[tails[arc]]
            rank = ranks[tails[arc]]
            is_peeled = label == rank
            if not is_peeled:
                own_offer = rank if lengths[slots[arc]] < 0 else NO_LABEL
                best = min(best, label, own_offer)
        nearby[at] = best
        work += first[vertex + 1] - first[vertex]
    return work


@kernel
def _relabel(
    start: int, stop: int, vertices: Array, nearby: Array, labels: Array, chosen: _SharedList
) -> int:
    """Give the vertices their nearby labels, and choose those that got one. Return the work."""
    end = start
    for at in range(start, stop):
        vertex = vertices[at]
        label = nearby[at]
        labels[vertex] = label
        # To spare a branch, every vertex is written, and the next overwrites one not chosen.
        chosen.buffers[end] = vertex
        has_label = label != NO_LABEL
        end += has_label
    append(chosen.items, chosen.size, chosen.buffers[start:], end - start)
    return stop - start


@kernel
def _peel(
    start: int,
    stop: int,
    vertices: Array,
    layer: int,
    state: tuple[Array, Array, Array, Array],
    chosen: _SharedList,
) -> int:
    """Peel off the vertices with no label, and choose those that an arc of -1 leaves."""
    labels, ranks, layers, leads_down = state
    end = start
    for vertex in vertices[start:stop]:
        if labels[vertex] == NO_LABEL:
            labels[vertex] = ranks[vertex]
            layers[vertex] = layer
            chosen.buffers[end] = vertex
            end += leads_down[vertex]  # with no branch, as in `_relabel`
    append(chosen.items, chosen.size, chosen.buffers[start:], end - start)
    return stop - start


def peeled_layers(
    network: Network, backward: Adjacency, tails: Array, ranks: Array, limit: int, spread: Spread
) -> tuple[Array, int]:
    """Return the distances from a source joined to all, and the depth of the lowest exact one.

    Any distance below -limit is given as -limit - 1. `tails` are those of the arcs of -1, and
    `ranks` is a random order.
    """
    steps = spread.steps
    n = network.n
    lengths = network.lengths
    layers = np.full(n, -limit - 1)
    labels = np.full(n, NO_LABEL)
    stale = np.arange(n)  # the vertices that need a new label
    nearby = np.empty(n, np.int64)
    leads_down = np.zeros(n, np.bool_)
    leads_down[tails] = True
    chosen = _SharedList(np.empty(n, np.int32), np.empty(n, np.int32), np.zeros(1, np.int64))

    def choose(kernel: Callable[..., int], *arguments: Any) -> Array:
        """Run a kernel on the stale vertices, and return a view of those that it chose."""
        chosen.size[0] = 0
        steps.step(kernel, len(stale), len(stale), stale, *arguments, chosen)
        return chosen.items[: chosen.size[0]]

    for depth in range(limit + 1):
        count = len(stale)
        cost = count * (4 + 2 * len(lengths) // n)
        steps.step(_nearby_labels, count, cost, stale, backward, lengths, labels, ranks, nearby)
        labelled = choose(_relabel, nearby, labels)
        spread(network, labels, labelled)
        peeled = choose(_peel, -depth, (labels, ranks, layers, leads_down))
        if not len(peeled):
            break
        # Those with a vertex's label are reached from it through one another.
        pairs = reach(network.adjacency, labels, peeled, steps)
        stale = vertex_of(pairs.listed[len(peeled) :])
        labels[stale] = NO_LABEL
    return layers, depth
