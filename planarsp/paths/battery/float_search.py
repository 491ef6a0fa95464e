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

from planarsp.graph.graph import Graph, cache_of, raster_in, topology_of, weights_of
from planarsp.graph.numbers import HEAVIEST, LARGEST_EXACT
from planarsp.graph.topology import gather
from planarsp.paths.battery.exact_search import exact_routes
from planarsp.paths.exact import has_negative
from planarsp.paths.float_cache import csr_float_graph, plain_float_graph, reduced_float_graph
from planarsp.runtime.floats import two_sum
from planarsp.runtime.jit import Array, inline, kernel
from planarsp.runtime.job import Job
from planarsp.search.floats.arc_views import BatteryArcs
from planarsp.search.floats.bucket_dijkstra import BucketDijkstra
from planarsp.search.floats.float_graph import FloatGraph

ERROR = 2.0**-34
"""The most that a charge errs by, relative to the largest one."""
_DRIFT = 2.0**-48  # of the range of the labels
_TIE = 2.0**-50  # of the same range, among the vertices that were reached
_DEEPEST = 2.0**12  # starting charges, that a potential may be below 0


class Battery(NamedTuple):
    charge: float
    capacity: float

    def is_whole(self) -> bool:
        return all(each == np.inf or each == int(each) for each in self)


class Charges(NamedTuple):
    values: Array
    """-inf where a vertex is out of reach."""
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


class _Searcher:
    """The arrays of a search in floats. One thread uses them at a time."""

    def __init__(self, float_graph: FloatGraph) -> None:
        potentials = (
            np.zeros(float_graph.n) if float_graph.potentials is None else float_graph.potentials
        )
        first, heads, reduced = float_graph.arc_view[:3]
        self.arc_view = BatteryArcs(first, heads, reduced, potentials, np.empty(3))
        self.buckets = BucketDijkstra(self.arc_view, float_graph.n, float_graph.slots, (1.0, 0.0))
        self.depth = -float(potentials.min())


@kernel
def _read_charges(arc_view: BatteryArcs, labels: Array, capacity: float, charges: Array) -> float:
    """Turn labels into charges. Return the largest term, to which their errors are relative."""
    potentials = arc_view.potentials
    full = arc_view.bounds[0]
    empty = arc_view.bounds[1]
    largest = abs(empty)
    for vertex in range(len(labels)):
        label = labels[vertex]
        height = potentials[vertex]
        if label == np.inf:
            charges[vertex] = -np.inf
            continue
        if label == height + full:
            charges[vertex] = capacity
        else:
            charges[vertex] = min(height + empty - label, capacity)
        largest = max(largest, abs(height) + abs(label) + charges[vertex])
    return largest


def _float_graph(graph: Graph, job: Job) -> FloatGraph | None:
    """With no tolerance, which would drain the battery."""
    if has_negative(graph):
        return reduced_float_graph(graph, 0.0, job) if graph.directed else None
    return (
        plain_float_graph(graph, 0.0) if raster_in(graph) is None else csr_float_graph(graph, 0.0)
    )


def _search_in_floats(
    float_graph: FloatGraph, searcher: _Searcher, source: int, battery: Battery, job: Job
) -> Charges | None:
    """Return None if round-off could decide whether the battery lasts."""
    arc_view = searcher.arc_view
    buckets = searcher.buckets
    span = battery.charge + 2 * searcher.depth
    whole = float_graph.scale.exact and battery.is_whole() and span < LARGEST_EXACT
    if not whole and (searcher.depth > _DEEPEST * battery.charge or span >= HEAVIEST):
        return None
    start = float(arc_view.potentials[source])
    arc_view.bounds[:] = battery.charge - battery.capacity - start, battery.charge - start, np.inf
    job.begin("Dijkstra")
    if buckets.search(source, -1, np.inf, float_graph.width, job) is None:
        return None
    nearest_to_empty = arc_view.bounds[2]
    if not whole and nearest_to_empty <= _DRIFT * span:
        return None

    charges = np.empty(float_graph.n)
    largest = _read_charges(arc_view, buckets.labels, battery.capacity, charges)
    charges[source] = battery.charge
    return Charges(charges, None, 0.0 if whole else _TIE * largest)


def _in_floats(graph: Graph, source: int, battery: Battery, job: Job) -> Charges | None:
    float_graph, spare = cache_of(graph)(
        "battery", lambda: (_float_graph(graph, job), list[_Searcher]())
    )
    if float_graph is None or not float_graph.can_answer(np.array([source]), -1):
        return None
    try:
        searcher = spare.pop()
    except IndexError:
        searcher = _Searcher(float_graph)
    found = _search_in_floats(float_graph, searcher, source, battery, job)
    spare.append(searcher)
    return found


@kernel
def _replay(order: Array, parents: Array, weights: Array, battery: Battery, sums: Array) -> None:
    """Drive down a tree. `weights` go with `order`, and each column of `sums` is a charge."""
    sums[0, order[0]] = battery.charge
    sums[1, order[0]] = 0.0
    for at in range(1, len(order)):
        vertex = order[at]
        parent = parents[vertex]
        high, low = _after_arc(sums[0, parent], sums[1, parent], weights[at], battery.capacity)
        sums[0, vertex] = max(high, 0.0)
        sums[1, vertex] = low


def _exactly(
    graph: Graph, source: int, battery: Battery, tolerance: float | None, job: Job
) -> Charges:
    order, parents, slots = exact_routes(graph, source, *battery, tolerance, job)
    weights = np.zeros(len(order))
    weights[1:] = weights_of(graph)[topology_of(graph).adjacency.arcs[slots[order[1:]]]]
    sums = np.full((2, graph.n), -np.inf)
    _replay(order, parents, weights, battery, sums)
    return Charges(sums[0].copy(), slots, 0.0)


def most_charges(
    graph: Graph, source: int, battery: Battery, tolerance: float | None, job: Job
) -> Charges:
    """Return the most charge with which each vertex can be reached."""
    found = _in_floats(graph, source, battery, job)
    if found is None:
        found = _exactly(graph, source, battery, tolerance, job)
    return found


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
        return exact_routes(graph, source, *battery, 0.0, job)[2]
