"""The form in which solvers take a problem, and the form in which they answer.

A `Network` is adjacency lists with an exact integer length in each slot. It knows positions and
slots, and nothing of names or floats. A solver returns labels, or raises `NegativeCycleFound`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, round_off_of_graph, topology_of, weights_of
from planarsp.graph.numbers import SUM_MARGIN, Scale, to_lengths, word_rows
from planarsp.graph.topology import Adjacency, gather
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import (
    Numbers,
    empty_like,
    full_like,
    infinity,
    room_in,
    widened,
)


class Walk(NamedTuple):
    """Arc `arcs[i]` leaves `vertices[i]`. Both are positions."""

    vertices: Array
    arcs: Array


class NegativeCycleFound(Exception):
    """How a solver hands back a simple negative cycle in place of distances."""

    def __init__(self, walk: Walk) -> None:
        super().__init__()
        self.walk = walk


def with_slots(adjacency: Adjacency, mask: Array) -> Adjacency:
    """Drop the slots where the mask is false. Vertices keep their positions."""
    if mask.all():
        return adjacency
    first, heads, arcs = adjacency
    slots = np.flatnonzero(mask)
    remaining_before = np.zeros(len(mask) + 1, np.int32)
    if len(slots):
        np.cumsum(mask, out=remaining_before[1:])
    return Adjacency(gather(remaining_before, first), heads[slots], arcs[slots])


def cycle_of_slots(adjacency: Adjacency, slots: Array) -> Walk:
    """Return the closed walk that takes these slots in order."""
    heads = adjacency.heads[slots]
    tails = np.concatenate([heads[-1:], heads[:-1]])  # `np.roll` takes several times as long
    return Walk(tails, adjacency.arcs[slots])


class Network(NamedTuple):
    """Some or all of a topology's arcs, with an integer length in each slot."""

    topology: Any
    """The `Topology`, or None if the vertices and arcs are numbered in some other way."""
    adjacency: Adjacency
    lengths: Numbers
    """The length in each slot."""
    scale: Scale
    """How the lengths relate to the graph's weights."""

    @classmethod
    def of(cls, graph: Graph, tolerance: float | None = None) -> Network:
        """Return the network of all arcs that are present in a graph."""
        adjacency = topology_of(graph).adjacency
        lengths, scale = to_lengths(
            weights_of(graph), adjacency.arcs, tolerance, round_off_of_graph(graph)
        )
        return cls(topology_of(graph), adjacency, lengths, scale)

    @property
    def n(self) -> int:
        return self.adjacency.n

    def start_labels(self, sources: Array) -> Numbers:
        """Return labels that are 0 at the sources and infinity elsewhere."""
        labels = full_like(self.lengths, self.n, infinity(self.lengths))
        labels[sources] = 0
        return labels

    def cycle(self, slots: Array) -> Walk:
        """Return the closed walk that takes these slots in order."""
        return cycle_of_slots(self.adjacency, slots)

    def negative_cycle_in(self, slots: Array) -> NegativeCycleFound:
        """Return the exception for a simple negative cycle in a negative closed walk of slots."""
        walk = simple_negative_cycle(self.cycle(slots), self.lengths[slots].tolist())
        return NegativeCycleFound(walk)

    def by_slot(self) -> Network:
        """Return this network with its slots for arcs, so that a walk in it lists slots."""
        return self._replace(topology=None, adjacency=self.adjacency.by_slot())

    def with_slots(self, mask: Array) -> Network:
        """Drop the slots where the mask is false. Vertices keep their positions."""
        if mask.all():
            return self
        adjacency = with_slots(self.adjacency, mask)
        return self._replace(adjacency=adjacency, lengths=self.lengths[np.flatnonzero(mask)])

    def within(self, inside: Array) -> Network:
        """Drop the arcs that have an end where the mask over vertices is false."""
        if inside.all():
            return self
        return self.with_slots(inside[self.adjacency.tails()] & inside[self.adjacency.heads])

    def reduced(self, potentials: Numbers) -> Network:
        """Return the network with `potentials[tail] - potentials[head]` added to each length.

        The potentials are lengths of paths, so one more bit holds the sums. They must be feasible,
        which is checked: Dijkstra's search would repair bad ones, slowly and in silence.
        """
        scale = self.scale._replace(bits=self.scale.bits + 1)
        lengths = widened(self.lengths, scale.bits)
        result = empty_like(lengths, len(lengths))
        potentials = widened(potentials, room_in(lengths))
        negative_count = _reduce_lengths(self.adjacency, lengths, potentials, result)
        if negative_count:
            raise AssertionError("the potentials leave an arc negative")
        return self._replace(lengths=result, scale=scale)

    def shifted(self, potentials: Numbers) -> Network:
        """Return `reduced` for any potentials of the lengths' type, whose sums are known to fit."""
        result = empty_like(self.lengths, len(self.lengths))
        _reduce_lengths(self.adjacency, self.lengths, potentials, result)
        return self._replace(lengths=result)

    def mass(self) -> int:
        """Return a little over the sum of the lengths' sizes. Reducing can shrink it a lot."""
        words = word_rows(self.lengths)
        # The complement of a negative length is 1 short of its size, so 1 is added for each length.
        signs = words[:, -1:] >> 63
        sizes = (words ^ signs).view(np.uint64)
        mass = len(words)
        for place, column in enumerate(sizes.T):
            column_sum = int(SUM_MARGIN * column.sum(dtype=np.float64))
            mass += column_sum << (64 * place)
        return mass

    def tightened(self) -> Network:
        """Return this network with a scale of no more bits than its lengths need."""
        return self._replace(scale=self.scale._replace(bits=self.mass().bit_length()))

    def reached_from(self, sources: Array) -> Network:
        """Drop the arcs that distinct sources cannot reach."""
        return self if len(sources) == self.n else self.within(reachable(self.adjacency, sources))


@kernel
def _reduce_lengths(
    adjacency: Adjacency, lengths: Numbers, potentials: Numbers, result: Numbers
) -> int:
    """Write the reduced lengths to `result`, and return how many of them are negative."""
    first, heads, _ = adjacency
    negative_count = 0
    for tail in range(len(first) - 1):
        for slot in range(first[tail], first[tail + 1]):
            length = lengths[slot] + potentials[tail] - potentials[heads[slot]]
            result[slot] = length
            is_negative = length < 0
            negative_count += is_negative  # no branch, as the signs may follow no pattern
    return negative_count


@kernel
def _mark_within(
    adjacency: Adjacency, lengths: Numbers, labels: Numbers, most: int, mask: Array
) -> None:
    first, heads, _ = adjacency
    for tail in range(len(first) - 1):
        if labels[tail] == infinity(labels):
            continue
        for slot in range(first[tail], first[tail + 1]):
            mask[slot] = labels[tail] + lengths[slot] - labels[heads[slot]] <= most


def slots_within(network: Network, labels: Numbers, most: int) -> Array:
    """Return the mask of the slots that were reached, and that are tight to within `most`."""
    mask = np.zeros(len(network.lengths), np.bool_)
    _mark_within(network.adjacency, network.lengths, labels, most, mask)
    return mask


def simple_negative_cycle(walk: Walk, lengths: list[int]) -> Walk:
    """Return a simple negative cycle within a closed walk of negative length.

    Follow the walk, and cut out each loop as it closes. No loop that is cut out is negative, so
    the rest of the walk stays negative, and some loop must be.
    """
    path_steps: list[int] = []  # the steps of the walk that remain, which form a simple path
    on_path: dict[int, tuple[int, int]] = {}  # a vertex's index in the path, and its distance
    vertices = walk.vertices.tolist()
    distance = 0
    for step, vertex in enumerate(vertices + vertices[:1]):
        if vertex in on_path:
            start, distance_before = on_path[vertex]
            loop = path_steps[start:]
            if distance < distance_before:
                return Walk(walk.vertices[loop], walk.arcs[loop])
            for dropped in loop:
                del on_path[vertices[dropped]]
            del path_steps[start:]
            distance = distance_before
        on_path[vertex] = (len(path_steps), distance)
        path_steps.append(step)
        distance += lengths[step]
    raise AssertionError("the walk is not negative")


def without_loops(walk: Walk) -> Walk:
    """Return an open walk with every closed part cut out."""
    vertices = walk.vertices.tolist()
    last_visit = {vertex: step for step, vertex in enumerate(vertices)}
    if len(last_visit) == len(vertices):
        return walk
    steps = []
    step = 0
    while step < len(vertices):
        step = last_visit[vertices[step]]
        steps.append(step)
        step += 1
    return Walk(walk.vertices[steps], walk.arcs[steps[:-1]])


@kernel
def _breadth_first(first: Array, heads: Array, reached: Array, queue: Array, size: int) -> None:
    """Mark in `reached` all that can be reached from the first `size` vertices of the queue."""
    front = 0
    while front < size:
        for slot in range(first[queue[front]], first[queue[front] + 1]):
            if not reached[heads[slot]]:
                reached[heads[slot]] = True
                queue[size] = heads[slot]
                size += 1
        front += 1


def reachable(adjacency: Adjacency, sources: Array) -> Array:
    """Return the mask of the vertices that distinct sources reach."""
    reached = np.zeros(adjacency.n, np.bool_)
    reached[sources] = True
    queue = np.empty(adjacency.n, np.int32)
    queue[: len(sources)] = sources
    _breadth_first(adjacency.first, adjacency.heads, reached, queue, len(sources))
    return reached


def between(adjacency: Adjacency, sources: Array, targets: Array | None = None) -> Array:
    """Return the mask of the vertices on a walk from a source to a target, or to anywhere."""
    inside = reachable(adjacency, np.unique(sources))
    if targets is None:
        return inside
    return inside & reachable(adjacency.reversed(), np.unique(targets))
