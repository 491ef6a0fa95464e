"""Shortest cycles and paths on one connected network, from the sequence of blocker sets.

Some shortest path between any two vertices has a blocker that splits it into two paths within that
blocker's number of hops. Sets with more hops are smaller, so Bellman-Ford from and to all of a set
takes near-linear rounds. These are Sections 4 to 6 of the paper that `__init__.py` names.
"""

from __future__ import annotations

import math
from typing import Any

from planarsp.congest.blockers import blocker_sequence
from planarsp.congest.primitives import (
    Backbone,
    bellman_ford,
    distance_of,
    forget,
    tell_neighbours,
)
from planarsp.congest.simulator import Vertex


def _lightest_weight(vertex: Vertex, head: int) -> Any:
    """Return the least weight of an arc from a vertex to `head`, or inf if there is none."""
    if head not in vertex.out:
        return math.inf
    weight, _ = vertex.out[head][0]
    return weight


def _offer_cycle(vertex: Vertex, length: Any) -> None:
    vertex.memory["cycle"] = min(vertex.memory["cycle"], length)


def _close_directed(vertex: Vertex, head: int, blocker: int, distance: Any, arc: int) -> None:
    """Offer the cycle that goes to `head`, on by `distance` to the blocker, and back."""
    own = vertex.memory["out"].get(blocker)
    if own is not None:
        _offer_cycle(vertex, _lightest_weight(vertex, head) + distance + own.distance)


def _close_undirected(vertex: Vertex, other: int, blocker: int, distance: Any, arc: int) -> None:
    """Offer the cycle in the blocker's tree of each edge to `other` that neither path uses."""
    own = vertex.memory["out"].get(blocker)
    if own is not None:
        for weight, edge in vertex.out[other]:
            if edge not in (arc, own.arc):
                _offer_cycle(vertex, own.distance + weight + distance)


def find_cycles(backbone: Backbone, directed: bool) -> None:
    """Leave in `memory["cycle"]` the least weight of a cycle that each vertex closes.

    These are the paper's Algorithms 4 and 5.
    """
    simulator = backbone.simulator
    for vertex in simulator.vertices:
        vertex.memory["cycle"] = _lightest_weight(vertex, vertex.id)  # a loop
    for hops, blockers in blocker_sequence(backbone):
        if directed:
            for blocker in blockers:
                bellman_ford(simulator, "paths to blockers", blocker, hops, "into")
            tell_neighbours(simulator, "closing cycles", blockers, "into", _close_directed)
        else:
            tell_neighbours(simulator, "closing cycles", blockers, "out", _close_undirected)


def announce_sources(backbone: Backbone, sources: set[int]) -> list[int]:
    """Tell every vertex which are the sources, and return them sorted."""
    n = len(backbone.simulator.vertices)

    def own_mark(vertex: Vertex) -> list[int]:
        marks = [0] * n
        if vertex.id in sources:
            marks[vertex.id] = 1
        return marks

    marks = backbone.combine("broadcast", n, own_mark, max)
    return [id for id in range(n) if marks[id]]


def _improve_through_blockers(backbone: Backbone, sources: list[int], blockers: list[int]) -> None:
    """Broadcast each source's distance to each blocker, and try the paths that go on from there."""

    def own_distances(vertex: Vertex) -> list[Any]:
        return [
            distance_of(vertex, "into", blocker) if vertex.id == source else math.inf
            for source in sources
            for blocker in blockers
        ]

    backbone.combine("broadcast", len(sources) * len(blockers), own_distances, min)
    for vertex in backbone.simulator.vertices:
        distances = vertex.memory["from"]
        heard = iter(vertex.memory["agreed"])
        from_blockers = [distance_of(vertex, "out", blocker) for blocker in blockers]
        for at in range(len(sources)):
            for from_blocker in from_blockers:
                to_blocker = next(heard)
                # Adding inf to an integer that is too large for a float would raise an error.
                if math.inf not in (to_blocker, from_blocker):
                    distances[at] = min(distances[at], to_blocker + from_blocker)


def find_paths(backbone: Backbone, sources: list[int]) -> None:
    """Leave in `memory["from"]` each vertex's distance from each source.

    This is the paper's Algorithm 6. Short paths, of about sqrt(n) arcs, are searched directly.
    """
    simulator = backbone.simulator
    short_hops = math.isqrt(len(simulator.vertices) - 1) + 1
    forget(simulator, "out")
    for source in sources:
        bellman_ford(simulator, "short paths", source, short_hops, "out")
    for vertex in simulator.vertices:
        vertex.memory["from"] = [distance_of(vertex, "out", source) for source in sources]
    for hops, blockers in blocker_sequence(backbone):
        if 2 * hops <= short_hops:  # two paths of this set's hops are a short path
            continue
        for blocker in blockers:
            bellman_ford(simulator, "paths to blockers", blocker, hops, "into")
        _improve_through_blockers(backbone, sources, blockers)
