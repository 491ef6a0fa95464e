"""The form in which solvers take a problem, and the form in which they answer."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, round_off_in, topology_of, weights_of
from planarsp.graph.numbers import Scale, to_lengths
from planarsp.graph.topology import Adjacency, gather
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import (
    Numbers,
    WideArray,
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


def with_slots(adjacency: Adjacency, keep: Array) -> Adjacency:
    """Drop the slots where the mask is false. Vertices keep their positions."""
    if keep.all():
        return adjacency
    first, heads, arcs = adjacency
    kept = np.flatnonzero(keep)
    before = np.zeros(len(keep) + 1, np.int32)
    if len(kept):
        np.cumsum(keep, out=before[1:])
    return Adjacency(gather(before, first), heads[kept], arcs[kept])


class Network(NamedTuple):
    """Some or all of a topology's arcs, with an integer length in each slot."""

    topology: Any
    """The `Topology`, or None if the vertices and arcs are numbered in some other way."""
    adjacency: Adjacency
    lengths: Numbers
    scale: Scale

    @classmethod
    def of(cls, graph: Graph, tolerance: float | None = None) -> Network:
        adjacency = topology_of(graph).adjacency
        lengths, scale = to_lengths(
            weights_of(graph), adjacency.arcs, tolerance, round_off_in(graph)
        )
        return cls(topology_of(graph), adjacency, lengths, scale)

    @property
    def n(self) -> int:
        return self.adjacency.n

    def start_labels(self, sources: Array) -> Numbers:
        """0 at the sources and infinity elsewhere."""
        labels = full_like(self.lengths, self.n, infinity(self.lengths))
        labels[sources] = 0
        return labels

    def cycle(self, slots: Array) -> Walk:
        """The closed walk that takes these slots in order."""
        return Walk(np.roll(self.adjacency.heads[slots], 1), self.adjacency.arcs[slots])

    def negative_cycle_in(self, slots: Array) -> NegativeCycleFound:
        """Given the slots of a closed walk of negative length."""
        walk = simple_negative_cycle(self.cycle(slots), self.lengths[slots].tolist())
        return NegativeCycleFound(walk)

    def by_slot(self) -> Network:
        """The same, with its slots for arcs, so that a walk in it lists slots."""
        slots = np.arange(len(self.lengths), dtype=np.int32)
        return self._replace(topology=None, adjacency=self.adjacency._replace(arcs=slots))

    def with_slots(self, keep: Array) -> Network:
        """Drop the slots where the mask is false. Vertices keep their positions."""
        if keep.all():
            return self
        adjacency = with_slots(self.adjacency, keep)
        return self._replace(adjacency=adjacency, lengths=self.lengths[np.flatnonzero(keep)])

    def within(self, inside: Array) -> Network:
        """Drop the arcs that have an end where the mask over vertices is false."""
        if inside.all():
            return self
        return self.with_slots(inside[self.adjacency.tails()] & inside[self.adjacency.heads])

    def reduced(self, potentials: Numbers) -> Network:
        """Add `potentials[tail] - potentials[head]` to each length. They are the lengths of paths.

        They must be feasible. Dijkstra's search would repair bad ones, slowly and in silence.
        """
        scale = self.scale._replace(bits=self.scale.bits + 1)
        lengths = widened(self.lengths, scale.bits)
        result = empty_like(lengths, len(lengths))
        if _reprice(self.adjacency, lengths, widened(potentials, room_in(lengths)), result):
            raise AssertionError("the potentials leave an arc negative")
        return self._replace(lengths=result, scale=scale)

    def shifted(self, potentials: Numbers) -> Network:
        """The same for any potentials of its own type, whose sums are known to fit."""
        result = empty_like(self.lengths, len(self.lengths))
        _reprice(self.adjacency, self.lengths, potentials, result)
        return self._replace(lengths=result)

    def mass(self) -> int:
        """A little over the sum of the sizes of its lengths. Reducing can shrink it a lot."""
        words = self.lengths.words if isinstance(self.lengths, WideArray) else self.lengths[:, None]
        sizes = (words ^ words[:, -1:] >> 63).view(np.uint64)
        sums = (int(1.001 * column.sum(dtype=np.float64)) for column in sizes.T)
        return sum(total << 64 * at for at, total in enumerate(sums)) + len(words)

    def tightened(self) -> Network:
        return self._replace(scale=self.scale._replace(bits=self.mass().bit_length()))

    def reached_from(self, sources: Array) -> Network:
        return self if len(sources) == self.n else self.within(reachable(self.adjacency, sources))


@kernel
def _reprice(adjacency: Adjacency, lengths: Numbers, potentials: Numbers, result: Numbers) -> int:
    """Return how many of the results are negative."""
    first, heads, _ = adjacency
    negative = 0
    for tail in range(len(first) - 1):
        for slot in range(first[tail], first[tail + 1]):
            result[slot] = length = lengths[slot] + potentials[tail] - potentials[heads[slot]]
            negative += length < 0
    return negative


@kernel
def _mark_within(
    adjacency: Adjacency, lengths: Numbers, labels: Numbers, most: int, mask: Array
) -> None:
    first, heads, _ = adjacency
    for tail in range(len(first) - 1):
        for slot in range(first[tail], first[tail + 1] if labels[tail] != infinity(labels) else 0):
            mask[slot] = labels[tail] + lengths[slot] - labels[heads[slot]] <= most


def slots_within(network: Network, labels: Numbers, most: int) -> Array:
    """The mask of the slots that were reached, and that are tight to within so much."""
    mask = np.zeros(len(network.lengths), np.bool_)
    _mark_within(network.adjacency, network.lengths, labels, most, mask)
    return mask


def simple_negative_cycle(walk: Walk, lengths: list[int]) -> Walk:
    """Split a closed walk of negative length at its repeated vertices; return a negative part."""
    kept: list[int] = []
    seen: dict[int, tuple[int, int]] = {}
    vertices, total = walk.vertices.tolist(), 0
    for step, vertex in enumerate(vertices + vertices[:1]):
        if vertex in seen:
            start, before = seen[vertex]
            if total < before:
                return Walk(walk.vertices[kept[start:]], walk.arcs[kept[start:]])
            for dropped in kept[start:]:
                del seen[vertices[dropped]]
            del kept[start:]
            total = before
        seen[vertex] = len(kept), total
        kept.append(step)
        total += lengths[step]
    raise AssertionError("the walk is not negative")


def without_loops(walk: Walk) -> Walk:
    """Cut every closed part out of an open walk."""
    vertices = walk.vertices.tolist()
    last, kept = {vertex: at for at, vertex in enumerate(vertices)}, list[int]()
    if len(last) == len(vertices):
        return walk
    while not kept or kept[-1] + 1 < len(vertices):
        kept.append(last[vertices[kept[-1] + 1 if kept else 0]])
    return Walk(walk.vertices[kept], walk.arcs[kept[:-1]])


@kernel
def _spread(first: Array, heads: Array, reached: Array, queue: Array, size: int) -> None:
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
    reached, queue = np.zeros(adjacency.n, np.bool_), np.empty(adjacency.n, np.int32)
    reached[sources], queue[: len(sources)] = True, sources
    _spread(adjacency.first, adjacency.heads, reached, queue, len(sources))
    return reached


def between(adjacency: Adjacency, sources: Array, targets: Array | None = None) -> Array:
    """Return the mask of the vertices on a walk from a source to a target, or to anywhere."""
    inside = reachable(adjacency, np.unique(sources))
    return (
        inside if targets is None else inside & reachable(adjacency.reversed(), np.unique(targets))
    )
