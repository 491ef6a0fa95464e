"""The sequence of blocker sets: set i + 1 meets the shortest 2**i-arc paths from set i.

The paper cites a derandomised set cover for one set. This routine is simpler. The end of
each path learns the path's vertices. A multiplier `a` then sorts all identifiers into h
classes of about n / h, by `a * id mod p mod h`. For a random `a` a path meets a third of the
classes on average, so for some `a` one class meets a quarter of the paths that are left. The
vertices try multipliers in a fixed order, adding up over the backbone, and after log n misses
they score all p at once. So a set is O(log n) classes, O((n / h) log n) vertices, and takes
O(|S| h + n log^2 n) rounds from the sources S, always.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from planarsp.congest.primitives import Backbone, Inbox, bellman_ford, forget
from planarsp.congest.simulator import Simulator, Vertex

PHASE = "blocker sets"


def _learn_paths(network: Simulator, source: int, hops: int) -> None:
    """Vertices whose label has `hops` arcs call up their tree, and identifiers stream down."""

    def call(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        label, callers = vertex.memory["out"].get(source), vertex.memory["callers"]
        if time == 0 and (label is None or label.hops != hops):
            return None
        callers[source] = [*callers.get(source, ()), *inbox]
        return {label.parent: ()} if label.hops == hops - time > 0 else None

    def stream(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        label, memory = vertex.memory["out"][source], vertex.memory
        heard = inbox.get(label.parent)
        if time == label.hops:  # its own identifier goes first, and the others a round later
            memory["queue"] = [(vertex.id,)]
        memory["queue"] += [] if heard is None or label.hops == 1 else [heard]
        if label.hops == hops:
            memory["paths"][source] = [id for (id,) in memory["queue"]]
            return None
        if not memory["queue"]:
            return None
        message = memory["queue"].pop(0)
        if memory["queue"]:
            vertex.wake_at(time + 1)
        return dict.fromkeys(memory["callers"].get(source, ()), message)

    ends = [vertex.id for vertex in network.vertices if source in vertex.memory["out"]]
    network.run(PHASE, hops, call, ends)
    network.run(PHASE, 2 * hops, stream, [source])


def _prime_above(n: int) -> int:
    return next(
        p for p in itertools.count(n + 1) if all(p % d for d in range(2, math.isqrt(p) + 1))
    )


def _multipliers(prime: int) -> Iterator[int]:
    """The fixed order in which they are tried."""
    return (k * (int(prime * 0.618) or 1) % prime or 1 for k in itertools.count())


def _choose(backbone: Backbone, hops: int) -> list[int]:
    vertices = backbone.network.vertices
    n, prime = len(vertices), _prime_above(len(vertices))
    multipliers, blockers = _multipliers(prime), set[int]()

    def classes(path: list[int], a: int) -> set[int]:
        return {a * id % prime % hops for id in path}

    def tally(a: int) -> list[int]:
        def own(vertex: Vertex) -> list[int]:
            counts = [0] * hops + [len(vertex.memory["paths"])]
            for path in vertex.memory["paths"].values():
                for each in classes(path, a):
                    counts[each] += 1
            return counts

        return backbone.combine(PHASE, hops + 1, own, sum)

    def best_multiplier() -> int:
        def own(vertex: Vertex) -> list[int]:
            return [
                sum(len(classes(path, a)) for path in vertex.memory["paths"].values())
                for a in range(prime)
            ]

        scores = backbone.combine(PHASE, prime, own, sum)
        return scores.index(max(scores))

    misses = 0
    while True:
        a = best_multiplier() if misses > n.bit_length() else next(multipliers)
        *hits, left = tally(a)
        if not left:
            return sorted(blockers)
        if 4 * max(hits) < left and misses <= n.bit_length():
            misses += 1
            continue
        best, misses = hits.index(max(hits)), 0
        blockers |= {id for id in range(n) if a * id % prime % hops == best}
        for vertex in vertices:  # each knows the class, so this takes no messages
            paths = vertex.memory["paths"]
            vertex.memory["paths"] = {
                key: path for key, path in paths.items() if blockers.isdisjoint(path)
            }


def blocker_sequence(backbone: Backbone) -> Iterator[tuple[int, list[int]]]:
    """Yield each number of hops with its set, whose labels are then in `memory["out"]`."""
    network = backbone.network
    hops, blockers = 1, list(range(len(network.vertices)))
    while blockers:
        forget(network, "out", "into", "callers", "paths")
        for blocker in blockers:
            bellman_ford(network, "paths from blockers", blocker, hops, "out")
        yield hops, blockers
        if hops >= len(network.vertices) - 1:
            return
        for blocker in blockers:
            _learn_paths(network, blocker, hops)
        blockers, hops = _choose(backbone, hops), 2 * hops
