"""The distributed steps that the algorithms are made of, on a connected network.

A program touches only its own vertex and inbox, and values that all vertices already know.

These steps leave the following in each vertex's `memory`.

"depth", "parent", "children"   its place in the `Backbone`
"agreed"                        the results of the last `Backbone.combine`
"out", "into"                   for each source, the `HopLabel` of the path from it, or to it
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from planarsp.congest.simulator import WORDS, Message, Simulator, Vertex

Inbox = Mapping[int, Message]

_NONE = -1  # the parent of a root, and the arc from that parent


class HopLabel(NamedTuple):
    """The best path that a vertex knows between a source and itself."""

    distance: Any
    """Its length."""
    hops: int
    """Its number of arcs."""
    parent: int
    """The vertex's neighbour on it."""
    arc: int
    """The arc between that neighbour and the vertex."""


def _join_tree(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
    """Take the first sender as parent and tell all neighbours, so that it learns its children."""
    memory = vertex.memory
    if "depth" in memory:
        memory["children"] += [other for other, (parent,) in inbox.items() if parent == vertex.id]
        return None
    memory.update(depth=time, parent=min(inbox, default=_NONE), children=[])
    return dict.fromkeys(vertex.links, (memory["parent"],))


class Backbone:
    """A breadth-first tree from vertex 0, over which all vertices can come to agree."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator
        n = len(simulator.vertices)
        simulator.run("tree", n, _join_tree, [0])
        self.height = n - 1  # a bound, which serves while the vertices agree on the true height
        (self.height,) = self.combine("tree", 1, lambda vertex: [vertex.memory["depth"]], max)

    def combine(
        self,
        phase: str,
        count: int,
        values: Callable[[Vertex], Sequence[Any]],
        fold: Callable[..., Any],
    ) -> list[Any]:
        """Fold `count` values from every vertex, tell all vertices the results, and return them.

        The values travel in parts of `WORDS`. Part `j` leaves a vertex of depth `d` for its parent
        at time `height - d + j`, and the root sends its result straight back down. So this takes
        at most `count + 2 * height` rounds.
        """
        height = self.height
        parts = (count + WORDS - 1) // WORDS

        def relay(vertex: Vertex, time: int, inbox: Inbox) -> Inbox:
            """Fold the part that is due and send it up, and pass any result down."""
            memory = vertex.memory
            parent = memory["parent"]
            outbox: dict[int, Message] = {}
            if time == 0:
                memory["own"] = values(vertex)
                memory["agreed"] = []
            part = time - (height - memory["depth"])  # negative until the first one is due
            downward = inbox.get(parent)
            if part + 1 < parts:
                vertex.wake_at(time + max(-part, 1))
            if 0 <= part < parts:
                own = memory["own"][part * WORDS : (part + 1) * WORDS]
                from_children = [message for other, message in inbox.items() if other != parent]
                folded = tuple(map(fold, zip(own, *from_children, strict=True)))
                if parent == _NONE:
                    downward = folded
                else:
                    outbox[parent] = folded
            if downward is not None:
                memory["agreed"] += downward
                outbox |= dict.fromkeys(memory["children"], downward)
            return outbox

        self.simulator.run(phase, parts + 2 * height, relay)
        return list(self.simulator.vertices[0].memory["agreed"])


def bellman_ford(simulator: Simulator, phase: str, source: int, hops: int, way: str) -> None:
    """Leave in `memory[way][source]` the `HopLabel` of the best path of at most `hops` arcs.

    The path is from the source if `way` is "out", and to it if "into". Ties go to fewer arcs.
    """
    back = "into" if way == "out" else "out"

    def relax(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        labels = vertex.memory.setdefault(way, {})
        if time == 0:  # only the source is awake
            distance = 0
            parent = arc = _NONE
        else:
            arcs = getattr(vertex, back)
            offers = []
            for other, (sent,) in inbox.items():
                weight, lightest_arc = arcs[other][0]
                offers.append((sent + weight, other, lightest_arc))
            distance, parent, arc = min(offers)
        if source in labels and labels[source].distance <= distance:
            return None
        labels[source] = HopLabel(distance, time, parent, arc)
        if time >= hops:
            return None
        return dict.fromkeys(getattr(vertex, way).keys() - {vertex.id}, (distance,))

    simulator.run(phase, hops, relax, [source])


def forget(simulator: Simulator, *keys: str) -> None:
    """Set these keys of every vertex's memory to empty dicts."""
    for vertex in simulator.vertices:
        vertex.memory.update({key: {} for key in keys})


def tell_neighbours(
    simulator: Simulator,
    phase: str,
    blockers: Sequence[int],
    way: str,
    hear: Callable[[Vertex, int, int, Any, int], None],
) -> None:
    """Make each vertex send its label for each blocker back along the arcs into it.

    The label for `blockers[t]` is sent at time `t`, so a message need not name its blocker.
    The arc's tail runs `hear(vertex, head, blocker, distance, arc)`.
    """
    ranks = {blocker: rank for rank, blocker in enumerate(blockers)}

    def exchange(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        labels = vertex.memory[way]
        if time == 0:
            vertex.memory["due"] = sorted((ranks[blocker] for blocker in labels), reverse=True)
        for other, (distance, arc) in inbox.items():
            hear(vertex, other, blockers[time - 1], distance, int(arc))
        due = vertex.memory["due"]  # the times at which it has yet to send, the earliest last
        outbox = None
        if due and due[-1] == time:
            label = labels[blockers[due.pop()]]
            outbox = dict.fromkeys(vertex.into.keys() - {vertex.id}, (label.distance, label.arc))
        if due:
            vertex.wake_at(due[-1])
        return outbox

    simulator.run(phase, len(blockers), exchange)


def distance_of(vertex: Vertex, way: str, blocker: int) -> Any:
    """Return the distance in a vertex's label for a blocker, or inf if it has none."""
    label = vertex.memory[way].get(blocker)
    return math.inf if label is None else label.distance
