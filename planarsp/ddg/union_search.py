"""`fr_dijkstra` and `bellman_ford_step`: searches of a union of dense distance graphs."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from planarsp.ddg.distance_graphs import DenseDistanceGraph, stored_form
from planarsp.ddg.fr_dijkstra import FRDijkstra
from planarsp.ddg.union import new_step, start, step, unite
from planarsp.errors import InputError
from planarsp.graph.graph import labels_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import full_like, infinity


class BoundaryDistances(Mapping[Any, float]):
    """A mapping from the vertices of a union to distances, inf where there is no path.

    Attributes
    ----------
    vertices : list
    distances : float array
        In the order of `vertices`.
    stats : dict
        `entries_read` counts the matrix entries that the search looked at.
    """

    def __init__(self, vertices: list[Any], distances: Array, stats: Mapping[str, int]) -> None:
        self.vertices, self.distances, self.stats = vertices, distances, dict(stats)
        self._by_vertex = dict(zip(vertices, distances.tolist(), strict=True))

    def __getitem__(self, vertex: Hashable) -> float:
        return self._by_vertex[vertex]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.vertices)

    def __len__(self) -> int:
        return len(self.vertices)

    def distance(self, target: Hashable) -> float:
        if target not in self:
            raise InputError(f"{target!r} is not a vertex of these dense distance graphs")
        return self[target]

    def __repr__(self) -> str:
        return f"<BoundaryDistances to {len(self):,} vertices>"


class _Joined:
    def __init__(self, ddgs: Iterable[DenseDistanceGraph]) -> None:
        listed = list(ddgs) if isinstance(ddgs, Iterable) else []
        if not listed or not all(isinstance(ddg, DenseDistanceGraph) for ddg in listed):
            raise InputError("expected a list of one or more dense distance graphs")
        forms = list(map(stored_form, listed))
        self.priced, self.artificial = forms[0].priced, forms[0].matrices.pieces.artificial
        if not all(self.priced.is_like(form.priced) for form in forms):
            raise InputError(
                "the dense distance graphs differ in their graph, weights or tolerance"
            )
        self.real = np.unique(np.concatenate([form.positions for form in forms]))
        self.shown, parts, n = np.arange(len(self.real)), [], len(self.real)
        for form in forms:
            # A vertex that is on a rim only by artificial edges is private to its graph.
            members = np.full(len(form.matrices.boundary(form.node)), -1)
            members[form.shown] = np.searchsorted(self.real, form.positions)
            private = np.flatnonzero(members < 0)
            members[private], n = n + np.arange(len(private)), n + len(private)
            parts.append(form.matrices.part(form.node)._replace(members=members))
        self.parts, self.union = parts, unite(parts, n)
        self._indices = {position: at for at, position in enumerate(self.real.tolist())}

    def index(self, vertex: Hashable) -> int:
        if (position := self.priced.graph.index(vertex)) not in self._indices:
            raise InputError(f"{vertex!r} is not a vertex of these dense distance graphs")
        return self._indices[position]

    def result(self, distances: Array, stats: Mapping[str, int]) -> BoundaryDistances:
        return BoundaryDistances(labels_of(self.priced.graph).at(self.real), distances, stats)


def fr_dijkstra(ddgs: Iterable[DenseDistanceGraph], source: Hashable) -> BoundaryDistances:
    """Find distances from one vertex in a union of internal and external dense distance graphs.

    Negative weights are fine: the graphs carry their graph's potentials. For b vertices in
    all, it reads O(b log^2 b) of the entries, once each graph has been cut into its blocks.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> ddgs, halves = psp.dense_distance_graphs(g), psp.decompose(g).root.children
    >>> source, *_, target = halves[0].boundary
    >>> found = fr_dijkstra([ddgs[half] for half in halves], source)
    >>> found[target] == psp.shortest_path(g, source, target).weight
    True
    """
    joined = _Joined(ddgs)
    union, sources = joined.union, np.array([joined.index(source)], np.int32)
    with Job(1) as job:
        prices = full_like(union.values, union.n, 0)
        row = FRDijkstra.of_parts(joined.parts, prices, True, job).from_each(sources, job)
    ends = joined.real[sources], joined.real
    return joined.result(
        joined.priced.distances(row[joined.shown], *ends, joined.artificial)[0], job.stats
    )


def bellman_ford_step(
    ddgs: Iterable[DenseDistanceGraph], labels: Mapping[Any, float]
) -> BoundaryDistances:
    """Relax every entry of a union at once, by column minima of its Monge blocks.

    Returns for each vertex `v` the least `labels[u] + matrix[u, v]`, where `u` may be `v`.
    Vertices that `labels` leaves out count as inf. A hole of b vertices costs O(b alpha(b)).
    """
    joined = _Joined(ddgs)
    prices, unit = joined.priced.prices, Fraction(2) ** joined.priced.network.scale.exponent
    exact: dict[int, Fraction] = {}
    for vertex, label in labels.items():
        if not isinstance(label, numbers.Real) or not -math.inf < label:
            raise InputError(f"vertex {vertex!r} has the label {label!r}")
        if label < math.inf:
            index = joined.index(vertex)
            value = Fraction(int(label) if isinstance(label, numbers.Integral) else float(label))
            exact[index] = value / unit - int(prices[joined.real[index]])

    # One step takes the labels that differ by a whole number of units, and by so few that an
    # artificial entry cannot win. Labels that are sums of weights all go in one step.
    groups: dict[tuple[int, Fraction], list[int]] = {}
    lowest = min(exact.values(), default=0)
    for index, value in exact.items():
        groups.setdefault(((value - lowest) // (joined.artificial // 2), value % 1), []).append(
            index
        )
    best: list[Fraction | float] = [math.inf] * len(joined.shown)
    state = new_step(joined.union)
    for members in groups.values():
        base = min(exact[index] for index in members)
        state.labels[:] = infinity(state.labels)
        for index in members:
            state.labels[index] = int(exact[index] - base)
        start(state)
        step(joined.union, state)
        reached = zip(
            state.labels[joined.shown].tolist(), prices[joined.real].tolist(), strict=True
        )
        for at, (label, price) in enumerate(reached):
            if label < joined.artificial:
                best[at] = min(best[at], (base + label + price) * unit)
    return joined.result(np.array(list(map(float, best))), {"entries_read": int(state.counts[1])})
