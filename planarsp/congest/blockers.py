"""The sequence of blocker sets: set i + 1 meets the shortest 2**i-arc paths from set i.

This is Section 3 and Algorithm 3 of the paper that `__init__.py` names.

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
from collections.abc import Iterable, Iterator

from planarsp.congest.primitives import Backbone, Inbox, bellman_ford, forget
from planarsp.congest.simulator import Simulator, Vertex

PHASE = "blocker sets"

_GOLDEN_SECTION = 0.618  # as a step between multipliers, it spreads them evenly


def _learn_paths(simulator: Simulator, source: int, hops: int) -> None:
    """Leave in `memory["paths"][source]` the vertices of each path of `hops` arcs, at its end.

    The source itself is left out. First the ends call up the tree, so that each vertex learns
    which children need identifiers. Then the identifiers stream down to those callers.
    """

    def call(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        label = vertex.memory["out"].get(source)
        callers = vertex.memory["callers"]
        if time == 0 and (label is None or label.hops != hops):
            return None
        callers[source] = [*callers.get(source, ()), *inbox]
        hops_left = hops - time
        if hops_left > 0 and label.hops == hops_left:
            return {label.parent: ()}
        return None

    def stream(vertex: Vertex, time: int, inbox: Inbox) -> Inbox | None:
        memory = vertex.memory
        label = memory["out"][source]
        heard = inbox.get(label.parent)
        if time == label.hops:  # its own identifier goes first, and the others a round later
            memory["queue"] = [(vertex.id,)]
        queue = memory["queue"]
        if heard is not None and label.hops != 1:  # the source's identifier is dropped
            queue.append(heard)
        if label.hops == hops:
            memory["paths"][source] = [id for (id,) in queue]
            return None
        if not queue:
            return None
        message = queue.pop(0)
        if queue:
            vertex.wake_at(time + 1)
        return dict.fromkeys(memory["callers"].get(source, ()), message)

    reached = [vertex.id for vertex in simulator.vertices if source in vertex.memory["out"]]
    simulator.run(PHASE, hops, call, reached)
    simulator.run(PHASE, 2 * hops, stream, [source])


def _prime_above(n: int) -> int:
    candidate = n + 1
    while any(candidate % divisor == 0 for divisor in range(2, math.isqrt(candidate) + 1)):
        candidate += 1
    return candidate


def _multipliers(prime: int) -> Iterator[int]:
    """Yield multipliers from 1 to `prime - 1`, in the fixed order in which they are tried."""
    step = max(int(prime * _GOLDEN_SECTION), 1)
    for multiple in itertools.count(0, step):
        yield max(multiple % prime, 1)


def _classes_of(ids: Iterable[int], multiplier: int, prime: int, hops: int) -> set[int]:
    """Return the classes that these identifiers fall into. There are `hops` classes in all."""
    return {multiplier * id % prime % hops for id in ids}


def _tally(backbone: Backbone, multiplier: int, prime: int, hops: int) -> tuple[list[int], int]:
    """Return how many of the remaining paths each class meets, and how many paths remain."""

    def own_counts(vertex: Vertex) -> list[int]:
        paths = vertex.memory["paths"]
        hits = [0] * hops
        for path in paths.values():
            for class_number in _classes_of(path, multiplier, prime, hops):
                hits[class_number] += 1
        return [*hits, len(paths)]

    *hits, remaining = backbone.combine(PHASE, hops + 1, own_counts, sum)
    return hits, remaining


def _best_multiplier(backbone: Backbone, prime: int, hops: int) -> int:
    """Return the multiplier under which the remaining paths meet the most classes in total."""

    def own_scores(vertex: Vertex) -> list[int]:
        paths = vertex.memory["paths"].values()
        return [
            sum(len(_classes_of(path, multiplier, prime, hops)) for path in paths)
            for multiplier in range(prime)
        ]

    scores = backbone.combine(PHASE, prime, own_scores, sum)
    return scores.index(max(scores))


def _choose_blockers(backbone: Backbone, hops: int) -> list[int]:
    """Return vertices that meet every path in `memory["paths"]`, which is emptied."""
    vertices = backbone.simulator.vertices
    n = len(vertices)
    prime = _prime_above(n)
    multipliers = _multipliers(prime)
    blockers: set[int] = set()
    misses = 0
    while True:
        score_all = misses > n.bit_length()
        multiplier = _best_multiplier(backbone, prime, hops) if score_all else next(multipliers)
        hits, remaining = _tally(backbone, multiplier, prime, hops)
        if not remaining:
            return sorted(blockers)
        if 4 * max(hits) < remaining and not score_all:
            misses += 1
            continue
        misses = 0
        best_class = hits.index(max(hits))
        blockers |= {
            id for id in range(n) if best_class in _classes_of([id], multiplier, prime, hops)
        }
        for vertex in vertices:  # each knows the class, so this takes no messages
            paths = vertex.memory["paths"]
            vertex.memory["paths"] = {
                source: path for source, path in paths.items() if blockers.isdisjoint(path)
            }


def blocker_sequence(backbone: Backbone) -> Iterator[tuple[int, list[int]]]:
    """Yield each number of hops with its set, whose labels are then in `memory["out"]`."""
    simulator = backbone.simulator
    hops = 1
    blockers = list(range(len(simulator.vertices)))
    while blockers:
        forget(simulator, "out", "into", "callers", "paths")
        for blocker in blockers:
            bellman_ford(simulator, "paths from blockers", blocker, hops, "out")
        yield hops, blockers
        if hops >= len(simulator.vertices) - 1:
            return
        for blocker in blockers:
            _learn_paths(simulator, blocker, hops)
        blockers = _choose_blockers(backbone, hops)
        hops *= 2
