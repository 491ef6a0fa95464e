"""Solve the series-parallel parts of a lightest even subgraph, in linear time.

A matching takes quadratic time on a long, narrow graph such as a ladder, which this reduces to
nothing. The length of an edge is always the cost of changing whether it is taken.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.search.undirected.edges import NO_EDGE, Edges


class SeriesParallel:
    """A graph without loops, reduced until it has no parallel edges and no degree of 1 or 2."""

    def __init__(self, edges: Edges) -> None:
        self._given = len(edges.ends)  # edges that replace two in series are numbered after these
        self._lengths: list[int] = edges.lengths.tolist()
        self._taken = [False] * self._given
        # Two edges in series are parts of a later one, and change when it does.
        self._wholes = [NO_EDGE] * self._given
        self._neighbours: list[dict[int, int]] = [{} for _ in range(edges.n)]
        ones, others = edges.ends.T.tolist()
        for edge, (one, other) in enumerate(zip(ones, others, strict=True)):
            self._connect(one, other, edge)
        self._eliminate_vertices()

        rows = [
            (one, other, edge)
            for one, neighbours in enumerate(self._neighbours)
            for other, edge in neighbours.items()
            if one < other
        ]
        table = np.array(rows, np.int64).reshape(-1, 3)
        ends = table[:, :2]
        self._remaining = table[:, 2]
        lengths = np.array(self._lengths, edges.lengths.dtype)[self._remaining]
        self.rest = Edges(edges.n, ends, lengths)
        """The graph that is left."""

    def expand(self, chosen: Array) -> Array:
        """Return the given edges for an even subgraph of `rest`, and the gains of the reduction."""
        taken = self._taken.copy()
        for edge in self._remaining[chosen].tolist():
            taken[edge] = not taken[edge]
        for edge in reversed(range(len(taken))):
            whole = self._wholes[edge]
            if whole != NO_EDGE and taken[whole]:
                taken[edge] = not taken[edge]
        return np.flatnonzero(taken[: self._given])

    def _connect(self, one: int, other: int, edge: int) -> None:
        if other in self._neighbours[one]:
            edge = self._merge_parallel(edge, self._neighbours[one][other])
        self._neighbours[one][other] = edge
        self._neighbours[other][one] = edge

    def _merge_parallel(self, one: int, other: int) -> int:
        """Take both edges if that is a gain, and return the one that is then cheaper to change."""
        if self._lengths[one] + self._lengths[other] < 0:
            for edge in (one, other):
                self._taken[edge] = not self._taken[edge]
                self._lengths[edge] = -self._lengths[edge]
        return one if self._lengths[one] < self._lengths[other] else other

    def _merge_series(self, one: int, other: int) -> int:
        """Return a new edge that stands for two in series."""
        whole = len(self._lengths)
        self._lengths.append(self._lengths[one] + self._lengths[other])
        self._taken.append(False)
        self._wholes.append(NO_EDGE)
        self._wholes[one] = whole
        self._wholes[other] = whole
        return whole

    def _eliminate_vertices(self) -> None:
        """Remove vertices of degree 1, and bypass those of degree 2, until there are none."""
        waiting = list(range(len(self._neighbours)))
        while waiting:  # a vertex comes back only when a neighbour is eliminated
            vertex = waiting.pop()
            neighbours = self._neighbours[vertex]
            if len(neighbours) > 2:
                continue
            self._neighbours[vertex] = {}
            for neighbour in neighbours:
                del self._neighbours[neighbour][vertex]
                waiting.append(neighbour)
            if len(neighbours) == 2:
                one, other = neighbours
                whole = self._merge_series(neighbours[one], neighbours[other])
                self._connect(one, other, whole)
