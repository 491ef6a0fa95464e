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
"""The number of buckets. Bucket k has the labels from `origin + k / rate` up to the next one's."""
_ROW_MASK = RING - 1  # bucket k is in row `k & _ROW_MASK`
FIRST_BATCH = 1 << 15
NO_TARGET = -1
_RESUME = -1  # in place of a source, to go on with the present search
_UNFINISHED = -1.0  # in place of a bound on the labels
_FINEST_RATE = 1e300  # as good as buckets of no width
# How many places ahead in a bucket each stage of prefetching looks.
_FAR = 8
_NEAR = 4
_NEXT_UP = 2

# Entries of `counts`. The first `RING` are the sizes of the rows.
_NOW = RING  # the present bucket
_FRONT = RING + 1  # how many of its entries have been taken
_WAITING = RING + 2  # the sum of the sizes of the rows
_TOUCHED = RING + 3  # vertices that have a label
_VERTICES = RING + 4  # scans of vertices
_ARCS = RING + 5  # scans of arcs

# Entries of `floats`.
_ORIGIN = 0  # the label at which bucket 0 starts
_RATE = 1  # buckets in a unit of weight
_LIMIT = 2  # where a search with no target ends
_FIRST_LOSS = 3  # the least label at which a pair of floats lost bits
_FACTOR = 4  # the search goes on to its end times this,
_REACH = 5  # plus this

_JUST_UNDER = 1 - 2.0**-50  # a factor that outweighs the rounding of one sum and a low part
PAIR_ERROR = 2.0**-102
"""Several times what one addition can lose, relative to the label."""


class Frontier(NamedTuple):
    """A search's state. It can be used again, at a cost in proportion to what was touched."""

    labels: Array
    """The first float of each label, or inf."""
    lows: Array
    """The second float of each finite label."""
    touched: Array
    """A list of the vertices whose labels are finite."""
    vertices: Array
    """A row for each bucket. What does not fit, or lies past the ring, waits in the heap."""
    keys: Array
    """Beside each waiting vertex, its label at the time. If that has dropped, it is skipped."""
    heap: Heap
    counts: Array
    """The integers named above."""
    floats: Array
    """The floats named above."""


@helper
def _clear(frontier: Frontier) -> None:
    """Forget the last search."""
    labels, _, touched, _, _, heap, counts, floats = frontier
    if counts[_TOUCHED] > len(labels) // 8:  # then one pass in order is faster
        labels[:] = np.inf
    else:
        for at in range(counts[_TOUCHED]):
            labels[unsigned(touched[at])] = np.inf
    for at in range(heap.size[0]):
        heap.places[heap.items[at]] = -1
    counts[:] = 0
    heap.size[0] = 0
    floats[_ORIGIN] = 0.0
    floats[_FIRST_LOSS] = np.inf


@inline
def _add_source(frontier: Frontier, source: int, label: float) -> None:
    frontier.labels[source] = label
    frontier.lows[source] = 0.0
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
    """Refill the present bucket from the heap, or move on to the next that holds something.

    Return False if nothing within the horizon is left.
    """
    _, _, _, vertices, keys, heap, counts, floats = frontier
    now = counts[_NOW]
    counts[_WAITING] -= counts[now & _ROW_MASK]
    counts[now & _ROW_MASK] = 0
    counts[_FRONT] = 0
    if not counts[_WAITING]:
        if not heap.size[0] or horizon < heap.keys[0]:
            return False
        # The ring is empty, so it can start afresh at the heap's least label.
        floats[_ORIGIN] = heap.keys[0]
        now = int64(0)
    origin = floats[_ORIGIN]
    heap_position = (heap.keys[0] - origin) * rate if heap.size[0] else np.inf
    while not counts[now & _ROW_MASK] and heap_position >= now + 1:
        now += 1
    if horizon < origin or (horizon - origin) * rate < now:
        return False
    counts[_NOW] = now
    row = now & _ROW_MASK
    while heap.size[0] and (heap.keys[0] - origin) * rate < now + 1 and counts[row] < keys.shape[1]:
        keys[row, counts[row]] = heap.keys[0]
        vertices[row, counts[row]] = pop(heap)
        counts[row] += 1
        counts[_WAITING] += 1
    return True


@inline
def _horizon(frontier: Frontier, target: int) -> float:
    """Return the label past which nothing matters: a little past the target's, or the limit."""
    floats = frontier.floats
    end = floats[_LIMIT] if target == NO_TARGET else frontier.labels[unsigned(target)]
    return float(end * floats[_FACTOR] + floats[_REACH])


@inline
def _scan_bucket(
    arc_view: ArcView, frontier: Frontier, target: int, rate: float, budget: int
) -> None:
    """Scan the present bucket until it is used up, or the search has scanned `budget` arcs."""
    labels, lows, touched, vertices, keys, heap, counts, floats = frontier
    now = counts[_NOW]
    origin = floats[_ORIGIN]
    capacity = keys.shape[1]
    row = unsigned(now & _ROW_MASK)
    ring_end = float(now + RING)
    # These counts stay in registers during the loop, and are stored after it.
    front = counts[_FRONT]
    reached = counts[_TOUCHED]
    vertex_scans = counts[_VERTICES]
    arc_scans = counts[_ARCS]
    added = 0
    while front < counts[row] and arc_scans < budget:
        if front + _FAR < counts[row]:
            far = int64(vertices[row, unsigned(front + _FAR)])
            near = int64(vertices[row, unsigned(front + _NEAR)])
            prefetch(labels, far)
            prefetch(lows, far)
            next_up = int64(vertices[row, unsigned(front + _NEXT_UP)])
            look_ahead(arc_view, labels, far, near, next_up)
        tail = int64(vertices[row, unsigned(front)])
        label = keys[row, unsigned(front)]
        front += 1
        if label != labels[unsigned(tail)]:
            continue
        if label > _horizon(frontier, target):  # heavy arcs far away can make a bucket very wide
            continue
        slots = slots_of(arc_view, tail)
        low = lows[unsigned(tail)]
        vertex_scans += 1
        arc_scans += slots.degree
        for way in range(slots.degree):
            head, weight = arc_in(arc_view, tail, slots, way)
            old_label = labels[unsigned(head)]
            # One plain sum rejects most arcs. The tests are negated so that they reject NaN too.
            if not (label + weight) * _JUST_UNDER <= old_label:
                continue
            offer, offer_low, lost = add_to_pair(label, low, weight)
            if lost != 0 and offer < floats[_FIRST_LOSS]:
                floats[_FIRST_LOSS] = offer
            offer, offer_low = admitted(arc_view, head, offer, offer_low)
            if not offer <= old_label:
                continue
            position = (offer - origin) * rate  # its whole part is the offer's bucket
            if offer == old_label:
                if not offer_low < lows[unsigned(head)]:
                    continue
                if position >= now + 1:  # the head has yet to be scanned
                    lows[unsigned(head)] = offer_low
                    continue
            labels[unsigned(head)] = offer
            lows[unsigned(head)] = offer_low
            if old_label == np.inf:
                touched[unsigned(reached)] = head
                reached += 1
            head_row = unsigned(int(min(position, ring_end)) & _ROW_MASK)
            if position < ring_end and counts[head_row] < capacity:
                place = unsigned(counts[head_row])
                vertices[head_row, place] = head
                keys[head_row, place] = offer
                counts[head_row] += 1
                added += 1
            else:
                push(heap, head, offer)
    counts[_FRONT] = front
    counts[_TOUCHED] = reached
    counts[_VERTICES] = vertex_scans
    counts[_ARCS] = arc_scans
    counts[_WAITING] += added


@kernel
def _advance(bundle: Any, source: int, target: int, budget: int) -> tuple[int, float]:
    """Begin from a source, or with `_RESUME` go on, until the search has scanned `budget` arcs.

    Return the scans so far, and a bound on the final labels or else `_UNFINISHED`.
    """
    arc_view, frontier = unpacked(bundle)
    counts = frontier.counts
    floats = frontier.floats
    rate = floats[_RATE]
    if source != _RESUME:
        _clear(frontier)
        _add_source(frontier, source, 0.0)
    while counts[_ARCS] < budget:
        if counts[_FRONT] == counts[counts[_NOW] & _ROW_MASK]:
            horizon = _horizon(frontier, target)
            if not _open_bucket(frontier, rate, horizon):
                bucket_end = floats[_ORIGIN] + (counts[_NOW] + 1) / rate
                return counts[_ARCS], min(horizon, bucket_end)
        _scan_bucket(arc_view, frontier, target, rate, budget)
    return counts[_ARCS], _UNFINISHED


@kernel
def _any_in_doubt(labels: Array, lows: Array, vertices: Array, least: float, most: float) -> bool:
    """Return whether a label between two bounds may round either way, given its path's losses."""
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
    """Runs searches of one `ArcView`, one at a time. The labels last until the next search."""

    def __init__(self, arc_view: ArcView, n: int, slots: int, beyond: tuple[float, float]) -> None:
        """`beyond` is a factor and a margin by which a search passes its end, to settle ties."""
        factor, reach = beyond
        self.labels = np.full(n, np.inf)
        self.lows = np.empty(n)
        self._slots = slots
        ring_shape = (RING, 4 * math.isqrt(n) + 9)
        floats = np.zeros(_REACH + 1)
        floats[_FIRST_LOSS] = np.inf
        floats[_FACTOR] = factor
        floats[_REACH] = reach
        self._frontier = Frontier(
            labels=self.labels,
            lows=self.lows,
            touched=np.empty(n, np.int32),
            vertices=np.empty(ring_shape, np.int32),
            keys=np.empty(ring_shape),
            heap=new_heap(self.labels, n),
            counts=np.zeros(_ARCS + 1, np.int64),
            floats=floats,
        )
        self._advance = bind(_advance, (arc_view, self._frontier), 3)

    @property
    def reached(self) -> Array:
        """A view of the vertices to which the last search gave a label."""
        return self._frontier.touched[: self._frontier.counts[_TOUCHED]]

    def is_rounded_once(self, horizon: float) -> bool:
        """Return whether each label up to a horizon is surely the exact distance, rounded once."""
        first_loss = self._frontier.floats.item(_FIRST_LOSS) * _JUST_UNDER
        if first_loss == np.inf or first_loss > horizon:
            return True
        return not _any_in_doubt(self.labels, self.lows, self.reached, first_loss, horizon)

    def _is_wasteful(self) -> bool:
        """Return whether the search has scanned so much again that it should be abandoned."""
        vertices, touched, arcs = self._frontier.counts[[_VERTICES, _TOUCHED, _ARCS]].tolist()
        return bool(2 * vertices > 3 * touched or arcs > 3 * self._slots)

    def search(
        self, start: int | tuple[Array, Array], target: int, limit: float, width: float, job: Job
    ) -> float | None:
        """Search to a target or, with `NO_TARGET`, to a limit, in buckets of some width.

        `start` is a vertex, or distinct vertices and their labels. Return a bound on the labels up
        to the end, or None if float64 cannot keep the vertices in order.
        """
        floats = self._frontier.floats
        rates = (min(1 / width, _FINEST_RATE), _FINEST_RATE) if width else (_FINEST_RATE,)
        for rate in rates:
            floats[_RATE] = rate
            floats[_LIMIT] = limit
            if isinstance(start, int):
                source = start
            else:
                sources, starts = start
                _begin(self._frontier, sources, starts)
                source = _RESUME
            scans, bound = self._advance(source, target, FIRST_BATCH)
            while bound < 0 and not self._is_wasteful():
                job.check()
                scans, bound = self._advance(_RESUME, target, scans + min(scans, BATCH))
            job.stats["arc_scans"] = job.stats.get("arc_scans", 0) + scans
            if bound >= 0:
                return float(bound)
        return None
