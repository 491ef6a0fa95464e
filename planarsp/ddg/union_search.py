"""`DDGUnion`, `fr_dijkstra` and `bellman_ford_step`: searches of dense distance graphs together."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from planarsp.ddg.assembly import Assembly
from planarsp.ddg.distance_graphs import DenseDistanceGraph
from planarsp.ddg.exported import ExportedGraph
from planarsp.ddg.joined import Found
from planarsp.ddg.union import Part, new_step, start, step, unite
from planarsp.errors import InputError
from planarsp.graph.graph import Graph, GraphLike
from planarsp.graph.results import Path
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import infinity


class BoundaryDistances(Mapping[Any, float]):
    """A mapping from the vertices of a union to distances, inf for those that were not reached.

    Attributes
    ----------
    vertices : list
    distances : float array
        In the order of `vertices`.
    stats : dict
        `entries_read` counts the matrix entries and the arcs that the search looked at.
    """

    _union: DDGUnion | None = None  # pickles of the first release have the labels in its place
    _found: Found | None = None

    def __init__(
        self, union: DDGUnion, distances: Array, reads: int, found: Found | None = None
    ) -> None:
        self.distances, self.stats = distances, {"entries_read": reads}
        self._union, self._found = union, found

    @cached_property
    def vertices(self) -> list[Any]:
        """Those of the union."""
        assert self._union is not None
        return self._union.vertices

    def _index(self, vertex: Hashable) -> int:
        if self._union is not None:
            return self._union._assembly.find(vertex)
        return self.vertices.index(vertex) if vertex in self.vertices else -1

    def __getitem__(self, vertex: Hashable) -> float:
        if (index := self._index(vertex)) < 0:
            raise KeyError(vertex)
        return float(self.distances[index])

    def __iter__(self) -> Iterator[Any]:
        return iter(self.vertices)

    def __len__(self) -> int:
        return len(self.distances)

    def distance(self, target: Hashable) -> float:
        """The distance of a vertex, or inf if it was not reached."""
        if target not in self:
            raise InputError(f"{target!r} is not a vertex of these dense distance graphs")
        return self[target]

    def path(self, vertex: Hashable) -> Path | None:
        """A shortest path to it from a start, or from it to a start if the search ran in reverse.

        It is in real arcs of the union's `graph`, and its weight leaves out the starting label.
        Each entry on it takes one search a level down, which stops at the entry's end.

        It is simple, with one exception. If parts overlap, or a graph that is not strict has an
        avoided vertex, two entries may pass through one vertex, and then the path does so twice.
        """
        if self._union is None or self._found is None:
            raise InputError("only the result of a search has paths")
        if self.distance(vertex) == np.inf:
            return None
        return self._union._assembly.path(self._found, self._index(vertex))

    def __repr__(self) -> str:
        return f"<BoundaryDistances to {len(self):,} vertices>"


class DDGUnion:
    """Dense distance graphs and plain graphs as one graph, for any number of searches.

    Making one takes time in proportion to its vertices and plain arcs, and copies no matrix. The
    first search of a dense distance graph expands it and prepares its Monge heaps, and its mapping
    keeps those for every later union.

    Parameters
    ----------
    parts : collection
        Internal, external and strict dense distance graphs, all for the same weights, and any
        plain graphs, such as a `Piece.graph`. Vertices with equal labels are one vertex.

    Raises
    ------
    NegativeCycleError
        If plain arcs make one. Arcs that are not the graph's own can also cost a Bellman-Ford run
        on all the entries.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> leaf = psp.decompose(g).leaf_of((0, 0))
    >>> union = DDGUnion([leaf.graph, psp.dense_distance_graphs(g, external=True)[leaf]])
    >>> union.search({(0, 0): 10}).distance((0, 1))
    11.0
    """

    def __init__(self, parts: Iterable[DenseDistanceGraph | GraphLike]) -> None:
        lone = isinstance(parts, Mapping) or not isinstance(parts, Iterable)
        if not (listed := [] if lone else list(parts)):
            raise InputError("expected a list of one or more dense distance graphs or graphs")
        self._parts, self._assembly = listed, Assembly(listed)

    def __reduce__(self) -> tuple[Any, ...]:
        return DDGUnion, (self._parts,)

    @property
    def vertices(self) -> list[Any]:
        """The labels of all its vertices."""
        return self._assembly.labels()

    @property
    def graph(self) -> Graph:
        """The graph that paths are in: that of the dense distance graphs, followed by any plain
        arcs that are not its own."""
        return self._assembly.graph

    def _exact(self, labels: Mapping[Any, float]) -> dict[int, Fraction]:
        if not isinstance(labels, Mapping):
            raise InputError("give the starting labels as a mapping, such as {source: 0}")
        exact: dict[int, Fraction] = {}
        for vertex, label in labels.items():
            if not isinstance(label, numbers.Real) or not -math.inf < label:
                raise InputError(f"vertex {vertex!r} has the label {label!r}")
            if label < math.inf:
                number = int(label) if isinstance(label, numbers.Integral) else float(label)
                exact[self._assembly.index(vertex)] = Fraction(number)
        return exact

    def search(
        self,
        labels: Mapping[Any, float],
        *,
        target: Hashable = None,
        avoid: Iterable[Hashable] = (),
        reverse: bool = False,
    ) -> BoundaryDistances:
        """Find for each vertex the least of a starting label plus the distance from its vertex.

        For b vertices it reads O(b log^2 b) entries, and each plain arc once. Sums are exact.

        Parameters
        ----------
        labels : mapping
            From some of the union's vertices to numbers.
        target : vertex, optional
            Stop once its distance is known. Vertices that were not settled by then show inf.
        avoid : collection of vertices
            Leave these out, with their arcs and entries. An entry of a graph that is not strict may
            still stand for a path through one. A vertex that only such paths have is refused.
        reverse : bool
            Measure the distances to the starting vertices.
        """
        assembly, exact = self._assembly, self._exact(labels)
        end = -1 if target is None else assembly.index(target)
        found = assembly.joined.search(exact, end, assembly.avoided(avoid), bool(reverse))
        return BoundaryDistances(self, found.distances, found.reads, found)

    def __repr__(self) -> str:
        count = len(self._assembly.joined.names)
        return f"<DDGUnion of {len(self._parts):,} graphs: {count:,} vertices>"


def _of_dense_graphs(ddgs: Iterable[DenseDistanceGraph]) -> DDGUnion:
    listed = list(ddgs) if isinstance(ddgs, Iterable) else []
    if not listed or not all(isinstance(ddg, DenseDistanceGraph) for ddg in listed):
        raise InputError("expected a list of one or more dense distance graphs")
    return DDGUnion(listed)


def fr_dijkstra(ddgs: Iterable[DenseDistanceGraph], source: Hashable) -> BoundaryDistances:
    """Find distances from one vertex in a union of internal and external dense distance graphs.

    It is short for `DDGUnion(ddgs).search({source: 0})`. Negative weights are fine: the graphs
    carry their graph's potentials.

    Parameters
    ----------
    ddgs : collection of DenseDistanceGraph
    source : vertex

    Raises
    ------
    InputError
        If the source is in none of them, or they are for different weights.

    Notes
    -----
    Cost: it reads O(b log**2 b) entries for b vertices, once the graphs are prepared.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> ddgs, halves = psp.dense_distance_graphs(g), psp.decompose(g).root.children
    >>> source, *_, target = halves[0].boundary
    >>> found = fr_dijkstra([ddgs[half] for half in halves], source)
    >>> found[target] == psp.shortest_path(g, source, target).weight
    True
    """
    return _of_dense_graphs(ddgs).search({source: 0})


def bellman_ford_step(
    ddgs: Iterable[DenseDistanceGraph], labels: Mapping[Any, float]
) -> BoundaryDistances:
    """Relax every entry of a union at once, by column minima of its Monge blocks.

    Returns for each vertex `v` the least `labels[u] + matrix[u, v]`, where `u` may be `v`. Vertices
    that `labels` leaves out count as inf.

    Parameters
    ----------
    ddgs : collection of DenseDistanceGraph
    labels : mapping
        From some of their vertices to numbers.

    Raises
    ------
    InputError
        If a labelled vertex is in none of them, or they are for different weights.

    Notes
    -----
    Cost: O(b alpha(b)) for a hole of b vertices.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> ddg = psp.dense_distance_graphs(g)[psp.decompose(g).root.children[0]]
    >>> u, v = ddg.vertices[:2]
    >>> bellman_ford_step([ddg], {u: 10})[v] == 10 + ddg.distance(u, v)
    True
    """
    union = _of_dense_graphs(ddgs)
    if any(isinstance(ddg, ExportedGraph) for ddg in union._parts):
        raise InputError("a step needs exact matrices, and a file from `planarsp ddg` has floats")
    joined = union._assembly.joined
    frame, prices, dense, *_ = joined.built()
    unit, prices = Fraction(2) ** frame.exponent, prices.tolist()
    exact = {at: label / unit - prices[at] for at, label in union._exact(labels).items()}
    each = zip(dense, joined.members, strict=True)
    blocks = unite([Part(ddg.graph.values, own, ddg.blocks) for ddg, own in each], len(prices))

    # One step takes the labels that differ by a whole number of units, and by so few that an
    # artificial entry cannot win. Labels that are sums of weights all go in one step.
    groups: dict[tuple[int, Fraction], list[int]] = {}
    lowest = min(exact.values(), default=0)
    for index, value in exact.items():
        groups.setdefault(((value - lowest) // (frame.artificial // 4), value % 1), []).append(
            index
        )
    best: list[Fraction | float] = [math.inf] * len(prices)
    state = new_step(blocks)
    for members in groups.values():
        base = min(exact[index] for index in members)
        state.labels[:] = infinity(state.labels)
        for index in members:
            state.labels[index] = int(exact[index] - base)
        start(state)
        step(blocks, state)
        for at, (label, price) in enumerate(zip(state.labels.tolist(), prices, strict=True)):
            if label < 3 * frame.artificial // 4:
                best[at] = min(best[at], (base + label + price) * unit)
    return BoundaryDistances(union, np.array(list(map(float, best))), int(state.counts[1]))
