"""Distances, down to a limit, where arcs are 0 or -1 and no cycle is negative.

Step i peels off the vertices at distance -i: those that no arc of -1 from a vertex still there
leads to. Each other vertex is labelled with the first such vertex in a random order. Only a vertex
whose label is peeled off needs a new one, which is likely to happen O(log n) times. Each time,
it is likely to hold O(log n) labels on the way to its best.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency
from planarsp.runtime.atomic import append
from planarsp.runtime.jit import Array, kernel
from planarsp.search.parallel.reach import VERTEX, reach
from planarsp.search.parallel.spread import NONE, Spread


class _List(NamedTuple):
    items: Array
    room: Array
    """Where each task gathers its own, before it adds them."""
    size: Array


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
    """The best that one arc brings to each. A peeled vertex has its own rank for its label."""
    first, tails, slots = backward
    work = stop - start
    for at in range(start, stop):
        vertex, best = vertices[at], NONE
        for arc in range(first[vertex], first[vertex + 1]):
            label, rank = labels[tails[arc]], ranks[tails[arc]]
            if label != rank:
                best = min(best, label, rank if lengths[slots[arc]] < 0 else NONE)
        nearby[at] = best
        work += first[vertex + 1] - first[vertex]
    return work


@kernel
def _relabel(
    start: int, stop: int, vertices: Array, nearby: Array, labels: Array, chosen: _List
) -> int:
    """Choose those that got a label."""
    held = start
    for at in range(start, stop):
        labels[vertices[at]], chosen.room[held] = nearby[at], vertices[at]
        held += nearby[at] != NONE
    append(chosen.items, chosen.size, chosen.room[start:], held - start)
    return stop - start


@kernel
def _peel(
    start: int, stop: int, vertices: Array, layer: int, state: tuple[Array, ...], chosen: _List
) -> int:
    """Peel off those with no label, and choose the ones that an arc of -1 leaves."""
    (labels, ranks, layers, leads_down), held = state, start
    for vertex in vertices[start:stop]:
        if labels[vertex] == NONE:
            labels[vertex], layers[vertex], chosen.room[held] = ranks[vertex], layer, vertex
            held += leads_down[vertex]
    append(chosen.items, chosen.size, chosen.room[start:], held - start)
    return stop - start


def peeled_layers(
    network: Network, backward: Adjacency, tails: Array, ranks: Array, limit: int, spread: Spread
) -> tuple[Array, int]:
    """From a source joined to all: the distances, or -limit - 1 for any lower, and the depth of
    the lowest that is exact. `tails` are those of the arcs of -1, and `ranks` is a random order."""
    crew, n = spread.crew, network.n
    layers, labels, stale = np.full(n, -limit - 1), np.full(n, NONE), np.arange(n)
    leads_down, nearby = np.zeros(n, np.bool_), np.empty(n, np.int64)
    leads_down[tails] = True
    chosen = _List(np.empty(n, np.int32), np.empty(n, np.int32), np.zeros(1, np.int64))

    def choose(kernel: Callable[..., int], *arguments: Any) -> Array:
        chosen.size[0] = 0
        crew.step(kernel, len(stale), len(stale), stale, *arguments, chosen)
        return chosen.items[: chosen.size[0]]

    for depth in range(limit + 1):
        cost = len(stale) * (4 + 2 * len(network.lengths) // n)
        crew.step(
            _nearby_labels,
            len(stale),
            cost,
            stale,
            backward,
            network.lengths,
            labels,
            ranks,
            nearby,
        )
        spread(network, labels, choose(_relabel, nearby, labels))
        peeled = choose(_peel, -depth, (labels, ranks, layers, leads_down))
        if not len(peeled):
            break
        # Those with a vertex's label are reached from it through one another.
        stale = reach(network.adjacency, labels, peeled, crew).found[len(peeled) :] & VERTEX
        labels[stale] = NONE
    return layers, depth
