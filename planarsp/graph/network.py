"""The form in which solvers take a problem, and the form in which they answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.graph.numbers import Scale, to_lengths
from planarsp.graph.topology import Adjacency, Topology
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, full_like, infinity


class Walk(NamedTuple):
    """Arc `arcs[i]` leaves `vertices[i]`. Both are positions."""

    vertices: Array
    arcs: Array


class NegativeCycleFound(Exception):
    """How a solver hands back a simple negative cycle in place of distances."""

    def __init__(self, walk: Walk) -> None:
        super().__init__()
        self.walk = walk


class Network(NamedTuple):
    """Some or all of a topology's arcs, with an integer length in each slot."""

    topology: Topology
    adjacency: Adjacency
    lengths: Numbers
    scale: Scale

    @classmethod
    def of(cls, graph: Graph, tolerance: float | None = None) -> Network:
        adjacency = graph._topology.adjacency
        lengths, scale = to_lengths(graph._weights, adjacency.arcs, tolerance)
        return cls(graph._topology, adjacency, lengths, scale)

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

    def with_slots(self, keep: Array) -> Network:
        """Drop the slots where the mask is false. Vertices keep their positions."""
        if keep.all():
            return self
        first, heads, arcs = self.adjacency
        before = np.r_[0, np.cumsum(keep)].astype(np.int32)
        adjacency = Adjacency(before[first], heads[keep], arcs[keep])
        return self._replace(adjacency=adjacency, lengths=self.lengths[keep])

    def within(self, inside: Array) -> Network:
        """Drop the arcs that have an end where the mask over vertices is false."""
        if inside.all():
            return self
        return self.with_slots(inside[self.adjacency.tails()] & inside[self.adjacency.heads])

    def reached_from(self, sources: Array) -> Network:
        return self if len(sources) == self.n else self.within(reachable(self.adjacency, sources))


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
