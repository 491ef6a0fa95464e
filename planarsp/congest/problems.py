"""The three problems. Each component of the graph is a network of its own, run in parallel."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planarsp.congest.blockers import blocker_sequence
from planarsp.congest.primitives import (
    Backbone,
    bellman_ford,
    distance_of,
    forget,
    tell_neighbours,
)
from planarsp.congest.proof import check_blockers, check_same
from planarsp.congest.simulator import Cost, Vertex, simulator_on
from planarsp.cycles import shortest
from planarsp.errors import InputError
from planarsp.graph.certificates import require, verifier
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, arc_name, as_graph, names_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import as_float
from planarsp.graph.topology import group_by
from planarsp.paths.all_pairs import distance_matrix
from planarsp.runtime.jit import Array

_ANSWERS = "weight", "lengths", "distances", "sets"


@dataclass(frozen=True, eq=False)
class Outcome:
    """An answer and its counted cost. Only the attribute for the problem asked is not None.

    Attributes
    ----------
    rounds, messages : int
    phases : dict
        From the name of each phase to its `Cost`. They add up to the totals.
    weight : int or float
        Of a minimum weight cycle; inf if there is none.
    lengths : float array
        Of the shortest cycle through each vertex.
    distances : float array
        A row for each source.
    sets : dict
        From 1, 2, 4, ... hops to the vertices of the blocker set that serves them.
    """

    rounds: int
    messages: int
    phases: dict[str, Cost] = field(repr=False)
    weight: Any = None
    lengths: Any = field(default=None, repr=False)
    distances: Any = field(default=None, repr=False)
    sets: Any = field(default=None, repr=False)
    _graph: Any = field(default=None, repr=False)
    _sources: Any = field(default=None, repr=False)
    _asked: str | None = field(default=None, repr=False)
    """The attribute that holds the answer. None in pickles of the first release."""

    @verifier
    def verify(self) -> bool:
        """Return True if the costs add up and a centralized run agrees, else raise."""
        totals = [sum(cost[at] for cost in self.phases.values()) for at in (0, 1)]
        require(totals == [self.rounds, self.messages], "the phases do not add up to the totals")
        given = [name for name in _ANSWERS if getattr(self, name) is not None]
        require(len(given) == 1 and self._asked in (None, *given), "another problem is answered")
        graph = self._graph
        if self.weight is not None:
            lightest = shortest.minimum_weight_cycle(graph)
            check_same(graph, self.weight, lightest.weight if lightest else math.inf)
        elif self.lengths is not None:
            check_same(graph, self.lengths, shortest.shortest_cycles(graph, through="vertices"))
        elif self.distances is not None:
            check_same(graph, self.distances, distance_matrix(graph, self._sources))
        else:
            check_blockers(graph, self.sets, distance_matrix(graph))
        return True


class _Run:
    def __init__(self, graph: GraphLike, weight: Attribute) -> None:
        self.graph: Graph = as_graph(graph, weight)
        if (negative := self.graph.weights < 0).any():
            raise InputError(
                f"{arc_name(self.graph, int(negative.argmax()))} has a negative weight, "
                "which the CONGEST algorithms do not take"
            )
        self.network, self._costs = Network.of(self.graph, 0.0), list[dict[str, Cost]]()

    def components(self) -> Iterator[tuple[Array, Backbone]]:
        """Each with its vertices, which it numbers from 0. Weights are exact integers."""
        from scipy.sparse.csgraph import connected_components

        adjacency = self.network.adjacency
        count, parts = (
            connected_components(self.graph.to_scipy(), directed=False)
            if self.graph.n
            else (0, np.empty(0))
        )
        tails = adjacency.tails()
        first, vertices = group_by(parts, count)
        first_slot, slots = group_by(parts[tails], count)
        for part in range(count):
            members = vertices[first[part] : first[part + 1]]
            own = slots[first_slot[part] : first_slot[part + 1]]
            ends = (
                np.searchsorted(members, each[own]).tolist() for each in (tails, adjacency.heads)
            )
            network = simulator_on(
                len(members),
                zip(
                    self.network.lengths[own].tolist(),
                    adjacency.arcs[own].tolist(),
                    *ends,
                    strict=True,
                ),
            )
            self._costs.append(network.phases)
            yield members, Backbone(network)

    def number(self, length: Any) -> float:
        return math.inf if length == math.inf else as_float(length, self.network.scale)

    def outcome(self, **answer: Any) -> Outcome:
        """Rounds are those of the slowest component, and messages those of all."""
        slowest = max(
            self._costs, key=lambda phases: sum(cost.rounds for cost in phases.values()), default={}
        )
        phases = {
            name: Cost(
                slowest.get(name, Cost()).rounds,
                sum(each.get(name, Cost()).messages for each in self._costs),
            )
            for name in dict.fromkeys(name for each in self._costs for name in each)
        }
        totals = (sum(cost[at] for cost in phases.values()) for at in (0, 1))
        (asked,) = answer.keys() & _ANSWERS
        return Outcome(
            next(totals), next(totals), phases, _graph=self.graph, _asked=asked, **answer
        )


def _offer(vertex: Vertex, length: Any) -> None:
    vertex.memory["cycle"] = min(vertex.memory["cycle"], length)


def _close_directed(vertex: Vertex, head: int, blocker: int, distance: Any, arc: int) -> None:
    if blocker in vertex.memory["out"]:
        _offer(vertex, vertex.out[head][0][0] + distance + vertex.memory["out"][blocker].distance)


def _close_undirected(vertex: Vertex, other: int, blocker: int, distance: Any, arc: int) -> None:
    """An edge that is in neither end's path closes a cycle in the blocker's tree."""
    if (own := vertex.memory["out"].get(blocker)) is not None:
        for weight, edge in vertex.out[other]:
            if edge not in (arc, own.arc):
                _offer(vertex, own.distance + weight + distance)


def _find_cycles(backbone: Backbone, directed: bool) -> None:
    """Leave each vertex's best in `memory["cycle"]`: the paper's Algorithms 4 and 5."""
    network = backbone.network
    for vertex in network.vertices:
        vertex.memory["cycle"] = vertex.out.get(vertex.id, [(math.inf,)])[0][0]
    for hops, blockers in blocker_sequence(backbone):
        for blocker in blockers if directed else ():
            bellman_ford(network, "paths to blockers", blocker, hops, "into")
        way, hear = ("into", _close_directed) if directed else ("out", _close_undirected)
        tell_neighbours(network, "closing cycles", blockers, way, hear)


def shortest_cycles(graph: GraphLike, *, weight: Attribute = "weight") -> Outcome:
    """Find, at each vertex of a directed graph, the weight of the shortest cycle through it.

    The answer is in `lengths`. No weight may be negative.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight
        As in `planarsp.shortest_paths`.

    Raises
    ------
    InputError
        If a weight is negative, or the graph is undirected.

    Notes
    -----
    Cost: O(n log**3 n) rounds, simulated in Python.

    Examples
    --------
    >>> shortest_cycles(Graph([0, 1, 1], [1, 0, 2], [1, 2, 5])).lengths.tolist()
    [3.0, 3.0, inf]
    """
    run = _Run(graph, weight)
    if not run.graph.directed:
        raise InputError(
            "cycles through all vertices need a directed graph; see minimum_weight_cycle"
        )
    lengths = np.empty(run.graph.n)
    for members, backbone in run.components():
        _find_cycles(backbone, True)
        lengths[members] = [
            run.number(vertex.memory["cycle"]) for vertex in backbone.network.vertices
        ]
    return run.outcome(lengths=lengths)


def minimum_weight_cycle(graph: GraphLike, *, weight: Attribute = "weight") -> Outcome:
    """Find the `weight` of a minimum weight cycle, directed or undirected. None may be negative.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight
        As in `planarsp.shortest_paths`.

    Raises
    ------
    InputError
        If a weight is negative.

    Notes
    -----
    Cost: O(n log**3 n) rounds, simulated in Python.

    Examples
    --------
    >>> minimum_weight_cycle(Graph([0, 1, 2], [1, 2, 0], [1, 2, 5], directed=False)).weight
    8
    """
    run, best = _Run(graph, weight), math.inf
    for _, backbone in run.components():
        _find_cycles(backbone, run.graph.directed)
        best = min(
            best, *backbone.combine("minimum", 1, lambda vertex: [vertex.memory["cycle"]], min)
        )
    return run.outcome(weight=best if run.network.scale.exact else run.number(best))


def _find_paths(backbone: Backbone, sources: list[int]) -> None:
    """Leave each vertex's distances in `memory["from"]`: the paper's Algorithm 6."""
    network, near = backbone.network, math.isqrt(len(backbone.network.vertices) - 1) + 1
    forget(network, "out")
    for source in sources:
        bellman_ford(network, "short paths", source, near, "out")
    for vertex in network.vertices:
        vertex.memory["from"] = [distance_of(vertex, "out", source) for source in sources]
    for hops, blockers in blocker_sequence(backbone):
        if 2 * hops <= near:  # two paths of this set's hops are a short path
            continue
        for blocker in blockers:
            bellman_ford(network, "paths to blockers", blocker, hops, "into")

        def own(vertex: Vertex, blockers: list[int] = blockers) -> list[Any]:
            return [
                distance_of(vertex, "into", q) if vertex.id == s else math.inf
                for s in sources
                for q in blockers
            ]

        backbone.combine("broadcast", len(sources) * len(blockers), own, min)
        for vertex in network.vertices:
            memory, heard = vertex.memory, iter(vertex.memory["agreed"])
            onward = [distance_of(vertex, "out", blocker) for blocker in blockers]
            for at in range(len(sources)):
                pairs = [(next(heard), rest) for rest in onward]
                memory["from"][at] = min(
                    [memory["from"][at], *(sum(pair) for pair in pairs if math.inf not in pair)]
                )


def shortest_paths(
    graph: GraphLike, sources: Iterable[Hashable], *, weight: Attribute = "weight"
) -> Outcome:
    """Find, at every vertex, its distance from each source. No weight may be negative.

    `distances` has a row for each source. The rounds are near-linear for up to sqrt(n) of them.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    sources : collection of vertices
    weight
        As in `planarsp.shortest_paths`.

    Raises
    ------
    InputError
        If a weight is negative.

    Notes
    -----
    Cost: O(n log**3 n) rounds for up to sqrt(n) sources, simulated in Python.

    Examples
    --------
    >>> shortest_paths(Graph([0, 1], [1, 2], [4, 1]), [0, 1]).distances.tolist()
    [[0.0, 4.0, 5.0], [inf, 0.0, 1.0]]
    """
    run = _Run(graph, weight)
    starts = names_of(run.graph).positions(sources)
    distances = np.full((len(starts), run.graph.n), np.inf)
    for members, backbone in run.components():
        rows = np.flatnonzero(np.isin(starts, members))
        asked, n = set(np.searchsorted(members, starts[rows]).tolist()), len(members)
        marks = backbone.combine(
            "broadcast",
            n,
            lambda v, asked=asked: [int(id == v.id in asked) for id in range(v.n)],  # type: ignore[misc]
            max,
        )
        if own := np.flatnonzero(marks).tolist():
            _find_paths(backbone, own)
            table = np.array(
                [
                    list(map(run.number, vertex.memory["from"]))
                    for vertex in backbone.network.vertices
                ]
            ).T
            distances[np.ix_(rows, members)] = table[np.searchsorted(members[own], starts[rows])]
    return run.outcome(distances=distances, _sources=names_of(run.graph).at(starts))


def blocker_sets(graph: GraphLike, *, weight: Attribute = "weight") -> Outcome:
    """Find the sequence of blocker `sets`.

    Whenever there is a path from `u` to `v`, some set, serving h hops, has a vertex that splits
    a shortest one into two paths of at most h arcs. That set has O((n / h) log n) vertices.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight
        As in `planarsp.shortest_paths`.

    Raises
    ------
    InputError
        If a weight is negative.

    Notes
    -----
    Cost: O(n log**3 n) rounds, simulated in Python.

    Examples
    --------
    >>> found = blocker_sets(Graph(range(9), range(1, 10)))
    >>> len(found.sets[1]), found.verify()
    (10, True)
    """
    run, sets = _Run(graph, weight), dict[int, list[Any]]()
    for members, backbone in run.components():
        for hops, blockers in blocker_sequence(backbone):
            sets.setdefault(hops, []).extend(names_of(run.graph).at(members[blockers]))
    return run.outcome(sets=sets)
