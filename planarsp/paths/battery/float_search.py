"""The most charge on arrival, after Eisner, Funke and Storandt, "Optimal route planning for
electric vehicles in large networks".

A label is the energy used so far. It is refused above the starting charge, and raised to where the
battery is full. Neither lowers it, so with potentials Dijkstra's search is right. That runs in
float64, and again in exact integers if some arrival comes within round-off of an empty battery.

Either search gives only labels. The routes are a breadth-first tree of the tight arcs, so they
cannot loop. After a search in floats that tree is grown only when a route is asked for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, cache_of, raster_of_graph, topology_of, weights_of
from planarsp.graph.numbers import HEAVIEST, LARGEST_EXACT
from planarsp.graph.topology import gather
from planarsp.paths.battery.exact_search import exact_routes
from planarsp.paths.exact import has_negative
from planarsp.paths.float_cache import csr_float_graph, plain_float_graph, reduced_float_graph
from planarsp.runtime.floats import two_sum
from planarsp.runtime.jit import Array, inline, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.scratch import ScratchPool
from planarsp.search.floats.arc_views import BatteryArcs, CsrArcs
from planarsp.search.floats.bucket_dijkstra import NO_TARGET, BucketDijkstra
from planarsp.search.floats.float_graph import FloatGraph

ERROR = 2.0**-34
"""The most that a charge errs by, relative to the largest one."""
_DRIFT = 2.0**-48  # the most that a label errs by, as a share of the range of the labels
_TIE = 2.0**-50  # the share of that range, among the vertices reached, within which routes tie
_DEEPEST = 2.0**12  # starting charges, that a potential may be below 0

# Entries of `BatteryArcs.bounds`. A label's offsets from its vertex's potential when the battery is
# full and when it is empty, and the least gap so far between a label and an empty battery.
_FULL, _EMPTY, _NEAREST_TO_EMPTY = range(3)
_HIGH, _LOW = range(2)  # the rows of an array of charges, each of which is `high + low`


class Battery(NamedTuple):
    """A battery's charge at the source, and the most that it can hold, which may be inf."""

    charge: float
    capacity: float

    def is_whole(self) -> bool:
        """Return whether both amounts are whole numbers, or inf."""
        return all(amount == np.inf or amount == int(amount) for amount in self)


class Charges(NamedTuple):
    """The result of either search."""

    values: Array
    """The most charge at each vertex, or -inf where it is out of reach."""
    slots: Array | None
    """The slot of the graph's adjacency by which each vertex is reached, or -1. The search in
    floats leaves them to `routes_for`."""
    slack: float
    """The round-off in the values, within which two routes tie."""


@inline
def _after_arc(high: float, low: float, weight: float, capacity: float) -> tuple[float, float]:
    """Return the charge after an arc. A charge is `high + low`, so a long route loses no digits."""
    rough, dropped = two_sum(high, -weight)
    if rough == np.inf:
        return capacity, 0.0
    high, low = two_sum(rough, low + dropped)
    if high > capacity or (high == capacity and low > 0):
        return capacity, 0.0
    return high, low


class _BatteryScratch:
    """The arrays of a search in floats. One thread uses them at a time."""

    def __init__(self, float_graph: FloatGraph) -> None:
        potentials = float_graph.potentials
        if potentials is None:
            potentials = np.zeros(float_graph.n)
        arcs = float_graph.arc_view
        assert isinstance(arcs, CsrArcs)
        self.arc_view = BatteryArcs(arcs.first, arcs.heads, arcs.weights, potentials, np.empty(3))
        self.buckets = BucketDijkstra(self.arc_view, float_graph.n, float_graph.slots, (1.0, 0.0))
        self.depth = -float(potentials.min())  # the most energy that any path gains


@kernel
def _read_charges(arc_view: BatteryArcs, labels: Array, capacity: float, charges: Array) -> float:
    """Turn labels into charges. Return the largest term, to which their errors are relative."""
    potentials = arc_view.potentials
    full = arc_view.bounds[_FULL]
    empty = arc_view.bounds[_EMPTY]
    largest = abs(empty)
    for vertex in range(len(labels)):
        label = labels[vertex]
        potential = potentials[vertex]
        if label == np.inf:
            charges[vertex] = -np.inf
            continue
        if label == potential + full:
            charges[vertex] = capacity
        else:
            charges[vertex] = min(potential + empty - label, capacity)
        largest = max(largest, abs(potential) + abs(label) + charges[vertex])
    return largest


def _battery_float_graph(graph: Graph, job: Job) -> FloatGraph | None:
    """Return a float graph that lists its arcs, or None if the search must be exact.

    It has no tolerance, which would drain the battery.
    """
    if has_negative(graph):
        return reduced_float_graph(graph, 0.0, job) if graph.directed else None
    if raster_of_graph(graph) is not None:
        return csr_float_graph(graph, 0.0)
    return plain_float_graph(graph, 0.0)


def _dijkstra_in_floats(
    float_graph: FloatGraph, scratch: _BatteryScratch, source: int, battery: Battery, job: Job
) -> Charges | None:
    """Return the charges, or None if round-off could decide whether the battery runs out."""
    arc_view = scratch.arc_view
    buckets = scratch.buckets
    span = battery.charge + 2 * scratch.depth  # the range of the labels
    whole = float_graph.scale.exact and battery.is_whole() and span < LARGEST_EXACT
    if not whole and (scratch.depth > _DEEPEST * battery.charge or span >= HEAVIEST):
        return None
    start = float(arc_view.potentials[source])
    arc_view.bounds[_FULL] = battery.charge - battery.capacity - start
    arc_view.bounds[_EMPTY] = battery.charge - start
    arc_view.bounds[_NEAREST_TO_EMPTY] = np.inf
    job.begin("Dijkstra")
    if buckets.search(source, NO_TARGET, np.inf, float_graph.width, job) is None:
        return None
    nearest_to_empty = arc_view.bounds[_NEAREST_TO_EMPTY]
    if not whole and nearest_to_empty <= _DRIFT * span:
        return None

    charges = np.empty(float_graph.n)
    largest = _read_charges(arc_view, buckets.labels, battery.capacity, charges)
    charges[source] = battery.charge
    return Charges(charges, None, 0.0 if whole else _TIE * largest)


def _charges_in_floats(graph: Graph, source: int, battery: Battery, job: Job) -> Charges | None:
    """Return the charges by a search in float64, or None if the exact search is needed."""
    float_graph, pool = cache_of(graph)(
        "battery", lambda: (_battery_float_graph(graph, job), ScratchPool[_BatteryScratch]())
    )
    if float_graph is None or not float_graph.can_answer(np.array([source]), NO_TARGET):
        return None
    scratch = pool.borrow(_BatteryScratch, float_graph)
    charges = _dijkstra_in_floats(float_graph, scratch, source, battery, job)
    pool.give_back(scratch)
    return charges


@kernel
def _replay(order: Array, parents: Array, weights: Array, battery: Battery, sums: Array) -> None:
    """Fill each vertex's column of `sums` with its charge, by driving down a tree.

    `order` lists the vertices, parents first, and `weights` the arc into each of them.
    """
    sums[_HIGH, order[0]] = battery.charge
    sums[_LOW, order[0]] = 0.0
    for at in range(1, len(order)):
        vertex = order[at]
        parent = parents[vertex]
        high, low = _after_arc(
            sums[_HIGH, parent], sums[_LOW, parent], weights[at], battery.capacity
        )
        sums[_HIGH, vertex] = max(high, 0.0)
        sums[_LOW, vertex] = low


def _charges_exactly(
    graph: Graph, source: int, battery: Battery, tolerance: float | None, job: Job
) -> Charges:
    """Return the charges along the routes that the exact search finds."""
    charge, capacity = battery
    order, parents, slots = exact_routes(graph, source, charge, capacity, tolerance, job)
    weights = np.zeros(len(order))
    arcs = topology_of(graph).adjacency.arcs[slots[order[1:]]]  # none leads into the source
    weights[1:] = weights_of(graph)[arcs]
    sums = np.full((2, graph.n), -np.inf)
    _replay(order, parents, weights, battery, sums)
    return Charges(sums[_HIGH].copy(), slots, 0.0)


def most_charges(
    graph: Graph, source: int, battery: Battery, tolerance: float | None, job: Job
) -> Charges:
    """Return the most charge with which each vertex can be reached."""
    charges = _charges_in_floats(graph, source, battery, job)
    if charges is None:
        charges = _charges_exactly(graph, source, battery, tolerance, job)
    return charges


@kernel
def _grow_routes(
    arcs: tuple[Array, Array, Array],
    source: int,
    battery: Battery,
    goals: Array,
    queue: tuple[Array, Array, Array],
    slots: Array,
) -> int:
    """Search breadth first for routes that arrive with at least each vertex's goal.

    The queue holds vertices and the two parts of their charges. Return how many it has held.
    """
    first, heads, weights = arcs
    vertices, highs, lows = queue
    vertices[0] = source
    highs[0] = battery.charge
    lows[0] = 0.0
    front = 0
    size = 1
    while front < size:
        tail = vertices[front]
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            if slots[head] >= 0 or head == source:
                continue
            high, low = _after_arc(highs[front], lows[front], weights[slot], battery.capacity)
            if high >= 0 and high >= goals[head]:
                slots[head] = slot
                vertices[size] = head
                highs[size] = high
                lows[size] = low
                size += 1
        front += 1
    return size


def routes_for(graph: Graph, source: int, battery: Battery, charges: Array, slack: float) -> Array:
    """Return the `slots` of a tree of routes that attain the charges of a search in floats."""
    n = graph.n
    first, heads, arcs = topology_of(graph).adjacency
    weights = cache_of(graph)(
        "weights by slot", lambda: gather(weights_of(graph).astype(np.float64, copy=False), arcs)
    )
    goals = np.subtract(charges, slack, out=np.empty(n))
    queue = np.empty(n, np.int32), np.empty(n), np.empty(n)
    slots = np.full(n, -1, np.int32)
    routed = _grow_routes((first, heads, weights), source, battery, goals, queue, slots)
    if routed == np.count_nonzero(charges >= 0):
        return slots
    # A route that has used up its slack can fall short at the vertices after it.
    with Job(1) as job:
        return exact_routes(graph, source, battery.charge, battery.capacity, 0.0, job).slots
