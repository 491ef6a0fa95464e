"""`shortest_cycles`, `minimum_weight_cycle` and `replacement_paths`.

All three reduce the weights by potentials, which changes the weight of no cycle, and then ask
`through_arcs.py` for the shortest cycle through every arc.
"""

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
    """Return the least value in each of `count` groups, or infinity for an empty group."""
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
        reduced = reduced_graph(graph, tolerance, job)
        lengths = cycle_lengths(reduced.network, job)
    listed = lengths.tolist()
    if min(listed, default=infinity(lengths)) == infinity(lengths):
        return None
    arc = listed.index(min(listed))
    other_arcs = np.arange(graph.m) != arc
    back = reduced.path(int(graph.heads[arc]), int(graph.tails[arc]), other_arcs)
    assert back is not None
    walk = Walk(names_of(graph).positions(back.vertices), np.array([*back.arcs, arc]))
    vertices, arcs, cycle_weight, _ = cycle_fields(graph, walk)
    return LightestCycle(vertices, arcs, cycle_weight, graph, "external-ddgs", dict(job.stats))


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
    """The positions of the source and the target. None in pickles of the first release."""

    def replacement(self, index: int) -> Path | None:
        """Return a shortest path without `path.arcs[index]`, by one run of Dijkstra."""
        graph = self._source.graph
        path = self.path
        if path is None or not -len(path.arcs) <= index < len(path.arcs):
            raise IndexError(f"the path has no arc at {index}")
        start, end = names_of(graph).positions([path.vertices[0], path.vertices[-1]])
        other_arcs = np.arange(graph.m) != path.arcs[index]
        return self._source.path(int(start), int(end), other_arcs)

    @verifier
    def verify(self) -> bool:
        """Return True if certified searches with and without each arc agree, else raise."""
        self._check_report()
        graph = self._source.graph
        path = self.path
        count = 0 if path is None else len(path.arcs)
        require(self.distances.shape == (count,), "there is not one distance for each arc")
        if path is None:
            if self._ends is not None:
                start, end = self._ends
                tails, heads, _ = directed_arcs(graph)
                reached = reached_from(graph.n, tails, heads, start)
                require(not reached[end], "there is a path")
            return True
        vertices = names_of(graph).positions(path.vertices)
        check_walk(graph, vertices, arc_list(path.arcs), path.weight, closed=False)
        require(self._ends in (None, (vertices[0], vertices[-1])), "the path has other ends")
        present = np.isin(np.arange(graph.m), self._source.network.adjacency.arcs)
        lengths = [path.weight, *self.distances.tolist()]
        failures = [-1, *path.arcs]  # at first no arc fails
        for failed, length in zip(failures, lengths, strict=True):
            arcs = present & (np.arange(graph.m) != failed)
            check_matrix(
                self._source, np.array([[length]], float), vertices[:1], vertices[-1:], arcs
            )
        return True


def _with_path_reversed(network: Network, slots: Array) -> Network:
    """Return a directed network with an arc for each slot, where the path's slots turn round."""
    adjacency = network.adjacency
    old = network.topology
    tails = adjacency.tails()
    heads = adjacency.heads.copy()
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
    start_vertex = int(graph.index(source))
    end_vertex = int(graph.index(target))
    ends = (start_vertex, end_vertex)
    start = np.array([start_vertex], np.int32)
    end = np.array([end_vertex], np.int32)
    with Job(threads, progress) as job:
        inside = between(topology_of(graph).adjacency, start, end)
        reduced = reduced_graph(graph, tolerance, job, inside)
        if not inside.any():
            return ReplacementPaths(None, np.empty(0), dict(job.stats), reduced, ends)
        network = reduced.network
        labels = dijkstra(network, start, job)
        walk = grow_tree(network.by_slot(), labels, start).walk_to(end_vertex)
        labels[~inside] = 0
        # Reduced by the labels, the path has length 0 either way, so no length is negative.
        turned = _with_path_reversed(network.reduced(labels), walk.arcs)
        detours = cycle_lengths(turned, job)[walk.arcs]
    # A detour is what a failure adds to the length of the path.
    minus_path_length = constants(detours, -labels[end_vertex])
    totals = shifted(detours, minus_path_length, full_like(detours, len(detours), 0))
    (distances,) = reduced.distances(totals, start, np.repeat(end, len(totals)))
    path = path_of(graph, Walk(walk.vertices, network.adjacency.arcs[walk.arcs]))
    return ReplacementPaths(path, distances, dict(job.stats), reduced, ends)
