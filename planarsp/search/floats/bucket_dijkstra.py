"""Dijkstra's search in float64, on a ring of buckets with a heap behind it.

Within a bucket the order is first in, first out, so a vertex that improves there is scanned
again. That is rare if few arcs are lighter than a bucket is wide. If it proves common the search
begins again with buckets of no width, where the heap does all the work: O(m log n).

A label is a pair of floats, the second holding what the first drops. So it is the exact weight of
a path, and its first float is that weight rounded once. Only weights of very different sizes make
a sum that no pair holds, and the search notes the least label at which that happened.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from planarsp.runtime.bundle import bind, unpacked
from planarsp.runtime.floats import add_to_pair
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, prefetch, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.search.floats.arc_views import ArcView, admitted, arc_in, look_ahead, slots_of

RING = 128
FIRST_BATCH = 1 << 15
_FINEST = 1e300  # buckets in a unit of weight
# Entries of `counts`, after the size of each bucket, and of `marks`.
_NOW, _FRONT, _WAITING, _TOUCHED, _VERTICES, _ARCS = range(RING, RING + 6)
_ORIGIN, _RATE, _LIMIT, _FIRST_LOSS, _FACTOR, _REACH = range(6)
_JUST_UNDER = 1 - 2.0**-50  # a factor that outweighs the rounding of one sum and a low part
PAIR_ERROR = 2.0**-102
"""Several times what one addition can lose, relative to the label."""


class Frontier(NamedTuple):
    """A search's state. It can be used again, at a cost in proportion to what was touched."""

    labels: Array
    lows: Array
    touched: Array
    vertices: Array
    """A row for each bucket. What does not fit, or lies past the ring, waits in the heap."""
    keys: Array
    """Beside each waiting vertex, its label at the time. If that has dropped, it is skipped."""
    heap: Heap
    counts: Array
    marks: Array


@helper
def _clear(frontier: Frontier) -> None:
    labels, _, touched, _, _, heap, counts, marks = frontier
    if counts[_TOUCHED] > len(labels) // 8:
        labels[:] = np.inf
    else:
        for at in range(counts[_TOUCHED]):
            labels[unsigned(touched[at])] = np.inf
    for at in range(heap.size[0]):
        heap.places[heap.items[at]] = -1
    counts[:] = 0
    heap.size[0] = 0
    marks[_ORIGIN] = 0.0
    marks[_FIRST_LOSS] = np.inf


@inline
def _add_source(frontier: Frontier, source: int, label: float) -> None:
    frontier.labels[source], frontier.lows[source] = label, 0.0
    frontier.touched[frontier.counts[_TOUCHED]] = source
    frontier.counts[_TOUCHED] += 1
    push(frontier.heap, source, label)


@kernel
def _begin(frontier: Frontier, sources: Array, starts: Array) -> None:
    _clear(frontier)
    for at in range(len(sources)):
        _add_source(frontier, int64(sources[at]), starts[at])


@inline
def _open_bucket(frontier: Frontier, rate: float, horizon: float) -> bool:
    """Refill the present bucket from the heap, or move on to the next that holds something."""
    _, _, _, vertices, keys, heap, counts, marks = frontier
    now = counts[_NOW]
    counts[_WAITING] -= counts[now & RING - 1]
    counts[now & RING - 1] = counts[_FRONT] = 0
    if not counts[_WAITING]:
        if not heap.size[0] or horizon < heap.keys[0]:
            return False
        marks[_ORIGIN], now = heap.keys[0], int64(0)
    origin = marks[_ORIGIN]
    pending = (heap.keys[0] - origin) * rate if heap.size[0] else np.inf
    while not counts[now & RING - 1] and pending >= now + 1:
        now += 1
    if horizon < origin or (horizon - origin) * rate < now:
        return False
    counts[_NOW], row = now, now & RING - 1
    while heap.size[0] and (heap.keys[0] - origin) * rate < now + 1 and counts[row] < keys.shape[1]:
        keys[row, counts[row]] = heap.keys[0]
        vertices[row, counts[row]] = pop(heap)
        counts[row] += 1
        counts[_WAITING] += 1
    return True


@inline
def _horizon(frontier: Frontier, target: int) -> float:
    """Return the label past which nothing matters: the target's or, with -1, the limit."""
    marks = frontier.marks
    end = frontier.labels[unsigned(target)] if target >= 0 else marks[_LIMIT]
    return float(end * marks[_FACTOR] + marks[_REACH])


@inline
def _scan_bucket(
    arc_view: ArcView, frontier: Frontier, target: int, rate: float, budget: int
) -> None:
    labels, lows, touched, vertices, keys, heap, counts, marks = frontier
    now, origin, room = counts[_NOW], marks[_ORIGIN], keys.shape[1]
    row, front, reached = unsigned(now & RING - 1), counts[_FRONT], counts[_TOUCHED]
    scanned, scans, added, past = counts[_VERTICES], counts[_ARCS], 0, float(now + RING)
    while front < counts[row] and scans < budget:
        if front + 8 < counts[row]:
            far = int64(vertices[row, unsigned(front + 8)])
            near = int64(vertices[row, unsigned(front + 4)])
            prefetch(labels, far)
            prefetch(lows, far)
            look_ahead(arc_view, labels, far, near, int64(vertices[row, unsigned(front + 2)]))
        tail, label = int64(vertices[row, unsigned(front)]), keys[row, unsigned(front)]
        front += 1
        if label != labels[unsigned(tail)]:
            continue
        if label > _horizon(frontier, target):  # heavy arcs far away can make a bucket very wide
            continue
        slots, low = slots_of(arc_view, tail), lows[unsigned(tail)]
        scanned, scans = scanned + 1, scans + slots[1]
        for way in range(slots[1]):
            head, weight = arc_in(arc_view, tail, slots, way)
            held = labels[unsigned(head)]
            if not (label + weight) * _JUST_UNDER <= held:
                continue
            offer, dropped, lost = add_to_pair(label, low, weight)
            if lost != 0 and offer < marks[_FIRST_LOSS]:
                marks[_FIRST_LOSS] = offer
            offer, dropped = admitted(arc_view, head, offer, dropped)
            if not offer <= held:
                continue
            ahead = (offer - origin) * rate
            if offer == held:
                if not dropped < lows[unsigned(head)]:
                    continue
                if ahead >= now + 1:  # it has yet to be scanned
                    lows[unsigned(head)] = dropped
                    continue
            labels[unsigned(head)], lows[unsigned(head)] = offer, dropped
            if held == np.inf:
                touched[unsigned(reached)], reached = head, reached + 1
            bucket = unsigned(int(min(ahead, past)) & RING - 1)
            if ahead < past and counts[bucket] < room:
                place = unsigned(counts[bucket])
                vertices[bucket, place], keys[bucket, place] = head, offer
                counts[bucket] += 1
                added += 1
            else:
                push(heap, head, offer)
    counts[_FRONT], counts[_TOUCHED] = front, reached
    counts[_VERTICES], counts[_ARCS] = scanned, scans
    counts[_WAITING] += added


@kernel
def _advance(bundle: Any, source: int, target: int, budget: int) -> tuple[int, float]:
    """Begin from a source, or with -1 go on. Return the scans so far, and a bound on the final
    labels, which is -1 if there is more to do."""
    arc_view, frontier = unpacked(bundle)
    counts, marks, rate = frontier.counts, frontier.marks, frontier.marks[_RATE]
    if source >= 0:
        _clear(frontier)
        _add_source(frontier, source, 0.0)
    while counts[_ARCS] < budget:
        if counts[_FRONT] == counts[counts[_NOW] & RING - 1]:
            horizon = _horizon(frontier, target)
            if not _open_bucket(frontier, rate, horizon):
                return counts[_ARCS], min(horizon, marks[_ORIGIN] + (counts[_NOW] + 1) / rate)
        _scan_bucket(arc_view, frontier, target, rate, budget)
    return counts[_ARCS], -1.0


@kernel
def _any_in_doubt(labels: Array, lows: Array, vertices: Array, least: float, most: float) -> bool:
    """Whether a label between two bounds may round either way, given what its path has lost."""
    share = PAIR_ERROR * len(vertices)  # no path has more arcs than that
    for vertex in vertices:
        label = labels[unsigned(vertex)]
        if least <= label <= most:
            low = lows[unsigned(vertex)]
            error = share * label
            if label + (low - error) != label + (low + error):
                return True
    return False


class BucketDijkstra:
    """Searches of one ground, one at a time."""

    def __init__(self, arc_view: ArcView, n: int, slots: int, beyond: tuple[float, float]) -> None:
        """A search goes past its end by a factor and a margin, so that ties are final too."""
        labels, shape = np.full(n, np.inf), (RING, 4 * math.isqrt(n) + 9)
        self.labels, self.lows, self._slots = labels, np.empty(n), slots
        self._frontier = Frontier(
            labels,
            self.lows,
            np.empty(n, np.int32),
            np.empty(shape, np.int32),
            np.empty(shape),
            new_heap(labels, n),
            np.zeros(_ARCS + 1, np.int64),
            np.array([0.0, 0.0, 0.0, np.inf, *beyond]),
        )
        self._advance = bind(_advance, (arc_view, self._frontier), 3)

    @property
    def reached(self) -> Array:
        return self._frontier.touched[: self._frontier.counts[_TOUCHED]]

    def is_rounded_once(self, horizon: float) -> bool:
        """Whether each label up to a horizon is sure to be the exact distance, rounded once."""
        first_loss = self._frontier.marks.item(_FIRST_LOSS) * _JUST_UNDER
        if first_loss == np.inf or first_loss > horizon:
            return True
        return not _any_in_doubt(self.labels, self.lows, self.reached, first_loss, horizon)

    def _is_wasteful(self) -> bool:
        vertices, touched, arcs = self._frontier.counts[[_VERTICES, _TOUCHED, _ARCS]].tolist()
        return bool(2 * vertices > 3 * touched or arcs > 3 * self._slots)

    def search(
        self, start: int | tuple[Array, Array], target: int, limit: float, width: float, job: Job
    ) -> float | None:
        """Search from a vertex, or from distinct ones with their labels, to a target or, with -1,
        to a limit.

        Return a bound on the labels up to there, or None if float64 cannot keep the vertices in
        order.
        """
        marks, source = self._frontier.marks, start if isinstance(start, int) else -1
        for rate in (min(1 / width, _FINEST), _FINEST) if width else (_FINEST,):
            marks[_RATE], marks[_LIMIT] = rate, limit
            if not isinstance(start, int):
                _begin(self._frontier, *start)
            scans, bound = self._advance(source, target, FIRST_BATCH)
            while bound < 0 and not self._is_wasteful():
                job.check()
                scans, bound = self._advance(-1, target, scans + min(scans, BATCH))
            job.stats["arc_scans"] = job.stats.get("arc_scans", 0) + scans
            if bound >= 0:
                return float(bound)
        return None
