"""The battery's search in exact integers.

A label is the energy used, by the weights as they were given: raising them by the tolerance would
drain the battery. Potentials only set the order of the scans. They come from raised weights if the
graph has a negative cycle that the tolerance forgives, and a label can then improve after its scan.
Such a vertex is scanned again, unless the improvement has gone round a forgiven cycle.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planarsp.elimination.potentials import feasible_potentials, reduced_graph
from planarsp.graph.graph import Graph, cache_of, topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Network, reachable
from planarsp.graph.numbers import Scale, on_grid
from planarsp.graph.topology import Adjacency
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, helper, inline, int64, kernel
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Number, Numbers, constants, full_like, infinity, room_in, widened

_CYCLES_LOOKED_FOR = 4
_SPARE_BITS = 5  # two for quarters, and three for a sum of a label, a length and a potential

# Among forgiven cycles the best simple route is a longest path problem, with only round-off to
# gain. So once the search has met such a cycle, it may spend only this much on corrections.
_FREE_CORRECTIONS = 1 << 14
_CORRECTIONS_FOR_A_SCAN = 2

# Entries of `_BatterySearch.counts`.
_FIRST_SCANS, _CORRECTIONS, _CYCLES_MET = range(3)
_FULL, _EMPTY = range(2)  # entries of the bounds on a label, from `_bounds_in_quarters`


class _ExactLengths(NamedTuple):
    """A graph's lengths and potentials, wide enough for any search with a battery."""

    lengths: Numbers
    """By slot, and not raised."""
    potentials: Numbers
    scale: Scale
    inside: Array
    """The mask of the vertices that have a potential. No arc leaves them."""


class _BatterySearch(NamedTuple):
    """The state of the search between batches."""

    labels: Numbers
    """In quarters of the lengths' unit: see `_bounds_in_quarters`."""
    parents: Array
    """A tree at all times. It serves only to recognise a forgiven cycle."""
    scanned: Array
    """The mask of the vertices that have been scanned at least once."""
    counts: Array
    """The arcs of first scans, the work on corrections, and the forgiven cycles met."""


class ExactRoutes(NamedTuple):
    """The tree of the best routes."""

    order: Array
    """The vertices in range, parents first."""
    parents: Array
    slots: Array
    """The slot from each vertex's parent. It and the parent are -1 where there is none."""


def _exact_lengths(graph: Graph, potentials: Numbers, scale: Scale, inside: Array) -> _ExactLengths:
    """Return the potentials together with lengths on their scale that are not raised."""
    if scale.exact:
        lengths = Network.of(graph, 0.0).lengths
    else:
        arcs = topology_of(graph).adjacency.arcs
        lengths = on_grid(weights_of(graph), arcs, scale._replace(tolerance=0.0))
    lengths = widened(lengths, scale.bits + _SPARE_BITS)
    return _ExactLengths(lengths, widened(potentials, room_in(lengths)), scale, inside)


def _prepare_for_all(graph: Graph, tolerance: float | None, job: Job) -> _ExactLengths | None:
    """Return potentials for the vertices that reach no negative cycle.

    Return None if there are many such cycles, since finding each costs a search of the graph.
    """
    inside = np.ones(graph.n, np.bool_)
    for _ in range(_CYCLES_LOOKED_FOR):
        # The weights are raised only if they have a negative cycle as they are.
        for attempt in dict.fromkeys((0.0, tolerance)):
            network = Network.of(graph, attempt)
            try:
                potentials = feasible_potentials(network.within(inside), job)
            except NegativeCycleFound as cycle:
                on_cycle = cycle.walk.vertices[:1]
                if network.scale.exact and not tolerance:
                    break
            else:
                return _exact_lengths(graph, potentials, network.scale, inside)
        inside &= ~reachable(network.adjacency.reversed(), on_cycle)
    return None


def _prepare(graph: Graph, source: int, tolerance: float | None, job: Job) -> _ExactLengths:
    """Return potentials for all that the source reaches, or raise `NegativeCycleError`."""
    with job.uncounted():  # so that a call's stats do not depend on the calls before it
        cached = cache_of(graph)(
            ("exact battery", tolerance), lambda: _prepare_for_all(graph, tolerance, job)
        )
    if cached is not None and cached.inside[source]:
        return cached
    inside = reachable(topology_of(graph).adjacency, np.array([source]))
    _, network, potentials = reduced_graph(graph, tolerance, job, inside)
    return _exact_lengths(graph, potentials, network.scale, inside)


def _bounds_in_quarters(charge: float, capacity: float, scale: Scale) -> list[int]:
    """Return the energy used when the battery is full, and when it is empty.

    Neither need be a whole number of units. A label is a whole number, or differs from the first
    bound by one. So only the order of the fractions matters, and quarters can stand for them.
    """
    unit = Fraction(2) ** scale.exponent
    longest = Fraction(1 << scale.bits)  # no route uses or gains so many units
    empty = min(Fraction(charge) / unit, longest)
    full = -longest
    if capacity != math.inf:
        full = max((Fraction(charge) - Fraction(capacity)) / unit, full)
    fractions = sorted({Fraction(0), full % 1, empty % 1})
    return [4 * math.floor(bound) + fractions.index(bound % 1) for bound in (full, empty)]


@inline
def _in_quarters(length: Number) -> Number:
    """Return a length or a potential in the unit of the labels."""
    return length << 2


@helper
def _may_adopt(parents: Array, counts: Array, tail: int, head: int) -> bool:
    """Return whether `head`, which has been scanned, may take `tail` as its parent."""
    if parents[head] == tail:
        return True
    allowed = _FREE_CORRECTIONS + _CORRECTIONS_FOR_A_SCAN * counts[_FIRST_SCANS]
    if counts[_CYCLES_MET] and counts[_CORRECTIONS] > allowed:
        return False
    ancestor = tail
    for _ in range(len(parents)):
        counts[_CORRECTIONS] += 1
        if ancestor == head:
            break
        ancestor = int64(parents[ancestor])
        if ancestor < 0:
            return True
    counts[_CYCLES_MET] += 1
    return False


@kernel
def _settle(
    adjacency: Adjacency,
    numbers: tuple[Numbers, Numbers, Numbers],
    search: _BatterySearch,
    heap: Heap,
) -> None:
    """Run one batch of Dijkstra's search."""
    first, heads, _ = adjacency
    lengths, potentials, bounds = numbers
    labels, parents, scanned, counts = search
    full = bounds[_FULL]
    empty = bounds[_EMPTY]
    stop = counts[_FIRST_SCANS] + counts[_CORRECTIONS] + BATCH
    while heap.size[0] and counts[_FIRST_SCANS] + counts[_CORRECTIONS] < stop:
        tail = int64(pop(heap))
        account = _CORRECTIONS if scanned[tail] else _FIRST_SCANS
        counts[account] += first[tail + 1] - first[tail]
        scanned[tail] = True
        for slot in range(first[tail], first[tail + 1]):
            head = int64(heads[slot])
            offer = labels[tail] + _in_quarters(lengths[slot])
            if offer < full:
                offer = full
            if offer > empty or offer >= labels[head]:
                continue
            if scanned[head] and not _may_adopt(parents, counts, tail, head):
                continue
            labels[head] = offer
            parents[head] = tail
            push(heap, head, offer - _in_quarters(potentials[head]))


@kernel
def _grow_tight_tree(
    adjacency: Adjacency,
    numbers: tuple[Numbers, Numbers, Numbers],
    labels: Numbers,
    tree: tuple[Array, Array, Array],
) -> int:
    """Search the tight arcs breadth first, from `order[0]`. Return the size of the tree."""
    first, heads, _ = adjacency
    lengths, _, bounds = numbers
    order, parents, slots = tree
    front = 0
    size = 1
    while front < size:
        tail = order[front]
        front += 1
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            if slots[head] >= 0 or head == order[0]:
                continue
            offer = labels[tail] + _in_quarters(lengths[slot])
            if offer < bounds[_FULL]:
                offer = bounds[_FULL]
            if offer == labels[head]:
                parents[head] = tail
                slots[head] = slot
                order[size] = head
                size += 1
    return size


def exact_routes(
    graph: Graph, source: int, charge: float, capacity: float, tolerance: float | None, job: Job
) -> ExactRoutes:
    """Return the routes that arrive with the most charge, or raise `NegativeCycleError`."""
    n = graph.n
    adjacency = topology_of(graph).adjacency
    lengths, potentials, scale, _ = _prepare(graph, source, tolerance, job)
    full, empty = _bounds_in_quarters(charge, capacity, scale)
    bounds = constants(lengths, full, empty)
    numbers = lengths, potentials, bounds

    labels = full_like(lengths, n, infinity(lengths))
    labels[source] = 0
    counts = np.zeros(3, np.int64)
    search = _BatterySearch(labels, np.full(n, -1, np.int32), np.zeros(n, np.bool_), counts)
    heap = new_heap(lengths, n)
    heap.items[0] = source  # alone in the heap, so its key does not matter
    heap.keys[0] = 0
    heap.places[source] = 0
    heap.size[0] = 1
    job.begin("Dijkstra in exact integers")
    while heap.size[0]:
        _settle(adjacency, numbers, search, heap)
    job.count(exact_scans=counts[_FIRST_SCANS] + counts[_CORRECTIONS])

    order = np.empty(n, np.int32)
    order[0] = source
    parents = np.full(n, -1, np.int32)
    slots = np.full(n, -1, np.int32)
    size = _grow_tight_tree(adjacency, numbers, labels, (order, parents, slots))
    return ExactRoutes(order[:size], parents, slots)
