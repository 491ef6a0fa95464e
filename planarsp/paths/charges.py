"""The most charge on arrival, after Eisner, Funke and Storandt, "Optimal route planning for
electric vehicles in large networks".

A label is the energy used so far. It is refused above the starting charge, and raised to where the
battery is full. Neither lowers it, so with potentials Dijkstra's search is right. That runs in
float64, and again in exact integers if some arrival comes within round-off of an empty battery.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planarsp.elimination.prices import priced
from planarsp.graph.graph import Graph, keeper_of, raster_in, topology_of, weights_of
from planarsp.graph.network import reachable
from planarsp.graph.topology import Adjacency
from planarsp.paths.exact import has_negative
from planarsp.paths.prepared import listed_course, plain_course, priced_course
from planarsp.runtime.floats import two_sum
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, int64, kernel
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Numbers, constants, full_like, infinity, room_in, widened
from planarsp.search.buckets import Buckets
from planarsp.search.course import HEAVIEST, LARGEST_EXACT, Course
from planarsp.search.grounds import Bounded

ERROR = 2.0**-34
"""The most that a charge errs by, relative to the largest one."""
_DRIFT = 2.0**-48  # of the range of the labels
_DEEPEST = 2.0**12  # starting charges, that a potential may be below 0


class Battery(NamedTuple):
    charge: float
    capacity: float

    def is_whole(self) -> bool:
        return all(each == math.inf or each == int(each) for each in self)


class _Searcher:
    def __init__(self, course: Course) -> None:
        heights = np.zeros(course.n) if course.heights is None else course.heights
        first, heads, weights = course.ground[:3]
        slots = np.empty(course.n, np.int32)
        self.ground = Bounded(first, heads, weights, heights, np.empty(3), slots)
        self.buckets = Buckets(self.ground, course.n, course.slots, (1.0, 0.0))
        self.depth = -float(heights.min())


@kernel
def _read_off(ground: Bounded, labels: Array, capacity: float, found: tuple[Array, Array]) -> None:
    heights, (floor, empty, _), slots = ground.heights, ground.bounds, ground.slots
    for vertex in range(len(labels)):
        label, height = labels[vertex], heights[vertex]
        charge = capacity if label == height + floor else min(height + empty - label, capacity)
        found[0][vertex], found[1][vertex] = charge, slots[vertex] if label < np.inf else -1


def _course(graph: Graph, job: Job) -> Course | None:
    """With no tolerance, which would drain the battery."""
    if has_negative(graph):
        return priced_course(graph, 0.0, job) if graph.directed else None
    return plain_course(graph, 0.0) if raster_in(graph) is None else listed_course(graph, 0.0)


def _in_floats(graph: Graph, source: int, battery: Battery, job: Job) -> tuple[Array, Array] | None:
    course, spare = keeper_of(graph)("battery", lambda: (_course(graph, job), list[_Searcher]()))
    if course is None or not course.can_answer(np.array([source]), -1):
        return None
    try:
        searcher = spare.pop()
    except IndexError:
        searcher = _Searcher(course)
    ground, buckets, span = searcher.ground, searcher.buckets, battery.charge + 2 * searcher.depth
    whole = course.scale.exact and battery.is_whole() and span < LARGEST_EXACT
    found = None
    if whole or (searcher.depth <= _DEEPEST * battery.charge and span < HEAVIEST):
        start = float(ground.heights[source])
        ground.bounds[:] = battery.charge - battery.capacity - start, battery.charge - start, np.inf
        job.begin("Dijkstra")
        ended = buckets.search(source, -1, np.inf, course.width, job) is not None
        if ended and (whole or ground.bounds[2] > _DRIFT * span):
            found = np.empty(graph.n), np.empty(graph.n, np.int32)
            _read_off(ground, buckets.labels, battery.capacity, found)
    spare.append(searcher)
    return found


@kernel
def _settle(
    graph: Adjacency,
    numbers: tuple[Numbers, Numbers, Numbers],
    labels: Numbers,
    tree: tuple[Array, Array, Array],
    heap: Heap,
    done: int,
) -> int:
    """For one batch. Labels and bounds are in quarters. Return how many vertices are settled."""
    (lengths, prices, bounds), (slots, parents, order), scans = numbers, tree, 0
    while heap.size[0] and scans < BATCH:
        order[done] = tail = int64(pop(heap))
        done, scans = done + 1, scans + 1 + graph.first[tail + 1] - graph.first[tail]
        for slot in range(graph.first[tail], graph.first[tail + 1]):
            head = int64(graph.heads[slot])
            offer, price = labels[tail] + (lengths[slot] << 2), prices[head] << 2
            if offer + price < bounds[0]:
                offer = bounds[0] - price
            if offer + price <= bounds[1] and offer < labels[head]:
                labels[head], slots[head], parents[head] = offer, slot, tail
                push(heap, head, offer)
    return done


@kernel
def _replay(order: Array, parents: Array, weights: Array, capacity: float, sums: Array) -> None:
    """Drive down the tree. `weights` are by vertex, and each sum is kept in two floats."""
    for vertex in order[1:]:
        rough, dropped = two_sum(sums[0, parents[vertex]], -weights[vertex])
        low = sums[1, parents[vertex]] + dropped
        high = rough + low
        low -= high - rough
        full = high > capacity or (high == capacity and low > 0) or rough == np.inf
        sums[0, vertex], sums[1, vertex] = (capacity, 0.0) if full else (max(high, 0.0), low)


def _in_quarters(battery: Battery, exponent: int, most: int) -> list[int]:
    """The bounds on the energy used. Only the order of their fractions of a unit matters."""
    unit, charge = Fraction(2) ** exponent, Fraction(battery.charge)
    lost = most * unit if battery.capacity == math.inf else Fraction(battery.capacity) - charge
    bounds = max(-lost / unit, Fraction(-most)), min(charge / unit, Fraction(most))
    fractions = sorted({Fraction(0), *(bound % 1 for bound in bounds)})
    return [4 * math.floor(bound) + fractions.index(bound % 1) for bound in bounds]


def _exactly(
    graph: Graph, source: int, battery: Battery, tolerance: float | None, job: Job
) -> tuple[Array, Array]:
    adjacency, n = topology_of(graph).adjacency, graph.n
    _, network, prices = priced(graph, tolerance, job, reachable(adjacency, np.array([source])))
    lengths = widened(network.lengths, network.scale.bits + 5)
    prices, start = widened(prices, room_in(lengths)), 4 * int(prices[source])
    bounds = _in_quarters(battery, network.scale.exponent, 1 << network.scale.bits)
    numbers = lengths, prices, constants(lengths, *(bound + start for bound in bounds))
    labels, heap = full_like(lengths, n, infinity(lengths)), new_heap(lengths, n)
    labels[source] = heap.keys[0] = heap.places[source] = 0
    heap.items[0], heap.size[0] = source, 1
    (slots, parents, order), done = np.full((3, n), -1, np.int32), 0
    job.begin("Dijkstra in exact integers")
    while heap.size[0]:
        done = _settle(network.adjacency, numbers, labels, (slots, parents, order), heap, done)
    job.count(exact_scans=np.diff(network.adjacency.first)[order[:done]].sum())
    children, weights, sums = order[1:done], np.zeros(n), np.full((2, n), -np.inf)
    weights[children] = weights_of(graph)[network.adjacency.arcs[slots[children]]]
    sums[:, source] = battery.charge, 0
    _replay(order[:done], parents, weights, battery.capacity, sums)
    slots[children] += (adjacency.first - network.adjacency.first)[parents[children]]
    return sums[0].copy(), slots.copy()


def most_charges(
    graph: Graph, source: int, battery: Battery, tolerance: float | None, job: Job
) -> tuple[Array, Array]:
    """Return the charges, and the slot of the graph's adjacency by which each vertex is reached."""
    quick = _in_floats(graph, source, battery, job)
    charges, slots = quick or _exactly(graph, source, battery, tolerance, job)
    charges[source], slots[source] = battery.charge, -1
    return charges, slots
