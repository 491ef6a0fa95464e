"""A path from a sparse hierarchy: find its shortcuts, and split each until only arcs are left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, names_of, round_off_in, weights_of
from planarsp.graph.network import Walk, without_loops
from planarsp.graph.results import Path, path_of, path_with
from planarsp.oracle.cch.query import LOW_WORD, Climbs, list_slots, meet
from planarsp.oracle.dissection.tables import IN, OUT
from planarsp.runtime.bundle import Bundle, bind, unpacked
from planarsp.runtime.floats import two_sum
from planarsp.runtime.jit import Array, inline, int64, kernel, prefetch, unsigned

_NONE, _GAVE_UP = -1, -2


class _Trace(NamedTuple):
    items: Array
    """A linked list of slots, each of which is split or turned into -1 - its arc."""
    nexts: Array
    queue: Array
    vertices: Array
    arcs: Array
    sums: Array
    """The walk's weight, and whether that is surely the exact sum, rounded once."""


@inline
def _split(parts: Array, trace: _Trace, count: int) -> int:
    """Return the number of arcs. A queue lets the reads overlap, where a stack would wait."""
    (items, nexts, queue, _, _, _), front, back = trace, 0, count
    for at in range(count):
        queue[at], nexts[at] = at, at + 1
    while front < back:
        if count + 1 >= len(items):
            return _GAVE_UP
        node, new = unsigned(queue[unsigned(front)]), unsigned(count)
        halves, after = parts[unsigned(items[node])], nexts[node]
        split = int64(halves >= 0)
        items[node], items[new] = halves >> 32 * split, halves & LOW_WORD
        nexts[node], nexts[new] = after + (count - after) * split, after
        queue[unsigned(back)], queue[unsigned(back + 1)] = node, new
        prefetch(parts, (halves >> 32) * split)
        prefetch(parts, (halves & LOW_WORD) * split)
        front, back, count = front + 1, back + 2 * split, count + split
    return count


@kernel
def _trace(bundle: Bundle, source: int, target: int) -> int:
    """Return the number of arcs, or why there are none."""
    climbs, parts, weights, trace = unpacked(bundle)
    top, crossings = meet(climbs, source, target)[1], climbs.edges.crossings
    if top < 0:
        return _NONE
    up = list_slots(climbs, source, int64(OUT), top, trace.items)
    down = list_slots(climbs, target, int64(IN), top, trace.arcs)
    if up < 0 or down < 0:
        return _GAVE_UP
    for at in range(down):
        trace.items[up + at] = trace.arcs[down - 1 - at]
    count, node = _split(parts, trace, up + down), 0
    for at in range(count):
        trace.arcs[at] = arc = -1 - trace.items[unsigned(node)]
        node = trace.nexts[unsigned(node)]
        prefetch(weights, arc)
        prefetch(crossings, arc)
    vertex, high, low, mass, least = source, 0.0, 0.0, 0.0, np.inf
    trace.vertices[0] = source
    for at in range(count):
        arc = trace.arcs[at]
        vertex ^= crossings[unsigned(arc)]
        trace.vertices[at + 1], weight = vertex, weights[unsigned(arc)]
        high, dropped = two_sum(high, weight)
        low += dropped
        mass, least = mass + abs(weight), min(least, abs(weight) if weight else np.inf)
    trace.sums[0], trace.sums[1] = high + low, mass < 2.0**52 and mass * count < least * 2.0**42
    return count


class ShortcutUnpacker:
    """Paths on one metric, for one thread. They can have loops only if a cycle is `near_zero`."""

    def __init__(self, graph: Graph, climbs: Climbs, parts: Array, near_zero: bool) -> None:
        self._graph, self._near_zero, self._names = graph, near_zero, names_of(graph).at
        self._whole, room = not round_off_in(graph), 2 * graph.n + 4
        items, nexts, self._vertices, self._arcs = np.empty((4, room), np.int32)
        self._sums, queue = np.empty(2), np.empty(2 * room + 2, np.int32)
        found = _Trace(items, nexts, queue, self._vertices, self._arcs, self._sums)
        weights = weights_of(graph).astype(np.float64, copy=False)
        self._trace = bind(_trace, (climbs, parts, weights, found), 2)

    def path(self, source: int, target: int) -> tuple[Path | None, bool]:
        """And whether it is in doubt: its weights differ vastly in size, or it could not be had."""
        count = self._trace(source, target)
        if count < 0:
            return None, count == _GAVE_UP
        vertices, arcs, (weight, sure) = (
            self._vertices[: count + 1],
            self._arcs[:count],
            self._sums.tolist(),
        )
        if sure:
            names = self._names(vertices)
            if not self._near_zero or len(set(names)) > count:
                return path_with(
                    self._graph, names, arcs.copy(), int(weight) if self._whole else weight
                ), False
        return path_of(self._graph, without_loops(Walk(vertices, arcs))), not sure
