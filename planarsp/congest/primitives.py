"""The distributed steps that the algorithms are made of, on a connected network.

A program touches only its own vertex and inbox, and values that all vertices already know.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from planarsp.congest.simulator import WORDS, Message, Simulator, Vertex

Inbox = Mapping[int, Message]


class Label(NamedTuple):
    distance: Any
    hops: int
    parent: int
    arc: int


class Backbone:
    """A breadth-first tree from vertex 0, over which all vertices can come to agree."""

    def __init__(self, network: Simulator) -> None:
        self.network, n = network, len(network.vertices)

        def grow(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
            memory = vertex.memory
            if "depth" in memory:
                memory["children"] += [
                    other for other, (parent,) in inbox.items() if parent == vertex.id
                ]
                return None
            memory.update(depth=time, parent=min(inbox, default=-1), children=[])
            return dict.fromkeys(vertex.links, (memory["parent"],))

        network.run("tree", n, grow, [0])
        self.height = n - 1
        self.height = self.combine("tree", 1, lambda vertex: [vertex.memory["depth"]], max)[0]

    def combine(
        self,
        phase: str,
        count: int,
        values: Callable[[Vertex], Sequence[Any]],
        fold: Callable[..., Any],
    ) -> list[Any]:
        """Fold `count` values from every vertex, and tell all the results: count + 2 height rounds.

        Message `j` leaves a vertex of depth `d` for its parent at time `height - d + j`.
        """
        height, parts = self.height, -(-count // WORDS)

        def relay(vertex: Vertex, time: int, inbox: Inbox) -> Inbox:
            memory, outbox = vertex.memory, dict[int, Message]()
            if time == 0:
                memory["own"], memory["agreed"] = values(vertex), []
            part, downward = time - (height - memory["depth"]), inbox.get(memory["parent"])
            if part + 1 < parts:
                vertex.wake_at(time + max(-part, 1))
            if 0 <= part < parts:
                below = [message for other, message in inbox.items() if other != memory["parent"]]
                folded = tuple(
                    map(
                        fold,
                        zip(memory["own"][part * WORDS : (part + 1) * WORDS], *below, strict=True),
                    )
                )
                if memory["parent"] < 0:
                    downward = folded
                else:
                    outbox[memory["parent"]] = folded
            if downward is not None:
                memory["agreed"] += downward
                outbox |= dict.fromkeys(memory["children"], downward)
            return outbox

        self.network.run(phase, parts + 2 * height, relay)
        return list(self.network.vertices[0].memory["agreed"])


def bellman_ford(network: Simulator, phase: str, source: int, hops: int, way: str) -> None:
    """Leave in `memory[way][source]` the `Label` of the best path of at most `hops` arcs.

    It is from the source if `way` is "out", and to it if "into". Ties go to fewer arcs.
    """
    back = "into" if way == "out" else "out"

    def relax(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        labels, arcs = vertex.memory.setdefault(way, {}), getattr(vertex, back)
        best = (0, -1, -1)
        if time:
            best = min(
                (sent + arcs[other][0][0], other, arcs[other][0][1])
                for other, (sent,) in inbox.items()
            )
        if source in labels and labels[source].distance <= best[0]:
            return None
        labels[source] = Label(best[0], time, *best[1:])
        return (
            dict.fromkeys(getattr(vertex, way).keys() - {vertex.id}, best[:1])
            if time < hops
            else None
        )

    network.run(phase, hops, relax, [source])


def forget(network: Simulator, *keys: str) -> None:
    for vertex in network.vertices:
        vertex.memory.update({key: {} for key in keys})


def tell_neighbours(
    network: Simulator,
    phase: str,
    blockers: Sequence[int],
    way: str,
    hear: Callable[[Vertex, int, int, Any, int], None],
) -> None:
    """Each vertex sends its label for each blocker, one a round, back along the arcs into it.

    The tail runs `hear(vertex, head, blocker, distance, arc)`.
    """
    ranks = {blocker: rank for rank, blocker in enumerate(blockers)}

    def exchange(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        labels = vertex.memory[way]
        if time == 0:
            vertex.memory["due"] = sorted(map(ranks.__getitem__, labels), reverse=True)
        for other, (distance, arc) in inbox.items():
            hear(vertex, other, blockers[time - 1], distance, int(arc))
        due, outbox = vertex.memory["due"], None
        if due and due[-1] == time:
            label = labels[blockers[due.pop()]]
            outbox = dict.fromkeys(vertex.into.keys() - {vertex.id}, (label.distance, label.arc))
        if due:
            vertex.wake_at(due[-1])
        return outbox

    network.run(phase, len(blockers), exchange)


def distance_of(vertex: Vertex, way: str, blocker: int) -> Any:
    label = vertex.memory[way].get(blocker)
    return math.inf if label is None else label.distance
