"""`shortest_cycles`, `minimum_weight_cycle` and `replacement_paths`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from planarsp.cycles.through_arcs import cycle_lengths
from planarsp.elimination.audit import check_matrix
from planarsp.elimination.potentials import ReducedGraph, reduced_graph
from planarsp.graph.certificates import (
    Reported,
    arc_list,
    check_walk,
    directed_arcs,
    reached_from,
    require,
    verifier,
)
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import GraphLike, as_graph, names_of, topology_of
from planarsp.graph.network import Network, Walk, between
from planarsp.graph.numbers import as_floats
from planarsp.graph.results import Cycle, Path, cycle_fields, path_of
from planarsp.graph.topology import Topology
from planarsp.minplus.moves import lower_at, shifted
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import Numbers, constants, full_like, infinity
from planarsp.search.dijkstra import dijkstra
from planarsp.search.tree import grow_tree


def _least_by(groups: Array, values: Numbers, count: int) -> Numbers:
    result = full_like(values, count, infinity(values))
    lower_at(result, groups, values)
    return result


def shortest_cycles(
    graph: GraphLike,
    *,
    through: Literal["arcs", "vertices"] = "arcs",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Array:
    """Return the weight of the lightest cycle through each arc, or through each vertex.

    It is inf where there is none. In an undirected graph no cycle uses an edge twice.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    through : "arcs" or "vertices"
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.

    Notes
    -----
    Cost: O(n**1.5) in a planar graph, and otherwise a run of Dijkstra for each vertex.

    Examples
    --------
    >>> shortest_cycles(Graph([0, 1, 1, 2, 2], [1, 0, 2, 0, 3], [1, 2, -1, 5, 1])).tolist()
    [3.0, 3.0, 5.0, 5.0, inf]
    """
    one_of(through, "value of through", ("arcs", "vertices"))
    graph = as_graph(graph, weight)
    with Job(threads, progress) as job:
        network = reduced_graph(graph, tolerance, job).network
        lengths = cycle_lengths(network, job)
    if through == "vertices":
        lengths = _least_by(network.adjacency.tails(), lengths[network.adjacency.arcs], graph.n)
    return as_floats(lengths, network.scale)


@dataclass(frozen=True, repr=False)
class LightestCycle(Cycle):
    """A cycle of least weight. It has the attributes of `Cycle`."""

    @verifier
    def verify(self) -> bool:
        """Return True if this is a simple cycle of this weight that uses no edge twice.

        Otherwise raise `VerificationError`. That none is lighter has no short certificate.
        """
        self._check(closed=True)
        self._check_report()
        require(len(set(self.arcs)) == len(self.arcs), "an edge is used twice")
        return True


def minimum_weight_cycle(
    graph: GraphLike,
    *,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> LightestCycle | None:
    """Return a cycle of least weight, or None if there is no cycle.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.

    Notes
    -----
    Cost: that of `shortest_cycles`.

    Examples
    --------
    >>> minimum_weight_cycle(Graph([0, 1, 2, 2], [1, 2, 0, 3], directed=False))
    <Cycle of weight 3: 0 -> 1 -> 2 -> 0>
    """
    graph = as_graph(graph, weight)
    with Job(threads, progress) as job:
        source = reduced_graph(graph, tolerance, job)
        lengths = cycle_lengths(source.network, job)
    listed = lengths.tolist()
    if min(listed, default=infinity(lengths)) == infinity(lengths):
        return None
    arc = listed.index(min(listed))
    back = source.path(int(graph.heads[arc]), int(graph.tails[arc]), np.arange(graph.m) != arc)
    assert back is not None
    walk = Walk(names_of(graph).positions(back.vertices), np.array([*back.arcs, arc]))
    return LightestCycle(*cycle_fields(graph, walk), "external-ddgs", dict(job.stats))


@dataclass(frozen=True, eq=False)
class ReplacementPaths(Reported):
    """A shortest path, and how far it is when each of its arcs fails.

    Attributes
    ----------
    path : Path or None
    distances : float array
        One for each of `path.arcs`; inf if nothing is left.
    stats : dict
    """

    path: Path | None
    distances: Array
    stats: Mapping[str, int] = field(repr=False)
    _source: ReducedGraph = field(repr=False)
    _ends: tuple[int, int] | None = field(default=None, repr=False)
    """None in pickles of the first release."""

    def _without(self, index: int) -> tuple[Array, Array]:
        graph, path = self._source.graph, self.path
        if path is None or not -len(path.arcs) <= index < len(path.arcs):
            raise IndexError(f"the path has no arc at {index}")
        ends = names_of(graph).positions([path.vertices[0], path.vertices[-1]])
        return ends, np.arange(graph.m) != path.arcs[index]

    def replacement(self, index: int) -> Path | None:
        """A shortest path without `path.arcs[index]`, by one run of Dijkstra."""
        ends, arcs = self._without(index)
        return self._source.path(int(ends[0]), int(ends[1]), arcs)

    @verifier
    def verify(self) -> bool:
        """Return True if certified searches with and without each arc agree, else raise."""
        self._check_report()
        graph, path = self._source.graph, self.path
        count = 0 if path is None else len(path.arcs)
        require(self.distances.shape == (count,), "there is not one distance for each arc")
        if path is None:
            if self._ends is not None:
                reached = reached_from(graph.n, *directed_arcs(graph)[:2], self._ends[0])
                require(not reached[self._ends[1]], "there is a path")
            return True
        vertices = names_of(graph).positions(path.vertices)
        check_walk(graph, vertices, arc_list(path.arcs), path.weight, closed=False)
        require(self._ends in (None, (vertices[0], vertices[-1])), "the path has other ends")
        present = np.isin(np.arange(graph.m), self._source.network.adjacency.arcs)
        lengths = [path.weight, *self.distances.tolist()]
        for failed, length in zip([-1, *path.arcs], lengths, strict=True):
            arcs = present & (np.arange(graph.m) != failed)
            check_matrix(
                self._source, np.array([[length]], float), vertices[:1], vertices[-1:], arcs
            )
        return True


def _with_path_reversed(network: Network, slots: Array) -> Network:
    """Each slot becomes an arc, and those of the path turn round."""
    adjacency, old = network.adjacency, network.topology
    tails, heads = adjacency.tails(), adjacency.heads.copy()
    tails[slots], heads[slots] = heads[slots], tails[slots]
    topology = Topology(old.n, tails, heads, True, old.coords)
    lengths = network.lengths[topology.adjacency.arcs]
    return Network(topology, topology.adjacency, lengths, network.scale)


def replacement_paths(
    graph: GraphLike,
    source: Hashable,
    target: Hashable,
    *,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> ReplacementPaths:
    """Find a shortest path, and the distance that is left when each arc of it fails.

    After Chechik and Nechushtan: with the path turned round, the best detour past an arc is the
    shortest cycle through it.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    source, target : vertices
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If a walk from the source to the target can go round a negative cycle.
    InputError
        If a vertex is not in the graph, or an option cannot be used.

    Notes
    -----
    Cost: O(n**1.5) in a planar graph.

    Examples
    --------
    >>> found = replacement_paths(Graph([0, 1, 1], [1, 2, 2], [1, -1, 5]), 0, 2)
    >>> found.path.arcs, found.distances.tolist()
    ([0, 1], [inf, 6.0])
    """
    graph = as_graph(graph, weight)
    start, end = np.array([[graph.index(source)], [graph.index(target)]], np.int32)
    ends = int(start[0]), int(end[0])
    with Job(threads, progress) as job:
        inside = between(topology_of(graph).adjacency, start, end)
        reduced = reduced_graph(graph, tolerance, job, inside)
        if not inside.any():
            return ReplacementPaths(None, np.empty(0), dict(job.stats), reduced, ends)
        network = reduced.network
        labels = dijkstra(network, start, job)
        walk = grow_tree(network.by_slot(), labels, start).walk_to(int(end[0]))
        labels[~inside] = 0
        detours = cycle_lengths(_with_path_reversed(network.reduced(labels), walk.arcs), job)[
            walk.arcs
        ]
    totals = shifted(
        detours, constants(detours, -labels[end[0]]), full_like(detours, len(detours), 0)
    )
    distances = reduced.distances(totals, start, np.repeat(end, len(totals)))[0]
    path = path_of(graph, Walk(walk.vertices, network.adjacency.arcs[walk.arcs]))
    return ReplacementPaths(path, distances, dict(job.stats), reduced, ends)
