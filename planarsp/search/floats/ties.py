"""From labels in float64 to the tree that exact arithmetic gives.

Only an arc that is tight to within a margin can be in that tree. If no vertex has two such arcs,
they are the tree. Otherwise they make a small network, a patch, that is searched exactly.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.topology import Adjacency
from planarsp.runtime.bundle import bind, unpacked
from planarsp.runtime.floats import add_to_pair
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.search.floats.arc_views import ArcView, arc_in, slots_of
from planarsp.search.floats.bucket_dijkstra import PAIR_ERROR, BucketDijkstra
from planarsp.search.tree import Tree, sums_along

LARGEST_TRACED = 1 << 14  # vertices of a patch
_LABEL_ERROR = 2.0**-50  # of the slack along a path, relative to its label
_QUEUE, _PARENT, _SLOT, _STOP, _TAKEN = range(5)


class Margin(NamedTuple):
    """An arc may be tight if its offer is at most the label times `factor`, plus `extra`."""

    factor: float
    extra: float


class Patch(NamedTuple):
    vertices: Array
    adjacency: Adjacency
    """Among `vertices`, by index. Its arcs are indices into `slots`."""
    slots: Array
    """Those of the ground."""


@inline
def _may_be_tight(before: float, weight: float, after: float, margin: Margin) -> bool:
    return before + weight <= after * margin.factor + margin.extra < np.inf


@helper
def _mark_leading(
    backward: ArcView, labels: Array, margin: Margin, target: int, places: Array, found: Array
) -> tuple[int, int]:
    """List the vertices from which such arcs lead to the target. Count them, and the arcs."""
    found[0], places[target], front, size, arcs = target, 1, 0, 1, 0
    while front < size:
        head, front = int64(found[front]), front + 1
        slots = slots_of(backward, head)
        for way in range(slots[1]):
            tail, weight = arc_in(backward, head, slots, way)
            if _may_be_tight(labels[unsigned(tail)], weight, labels[unsigned(head)], margin):
                arcs += 1
                if not places[tail]:
                    found[size], size = tail, size + 1
                    places[tail] = size
    return size, arcs


@kernel
def _lead_to(
    backward: ArcView, labels: Array, margin: Margin, target: int, places: Array, found: Array
) -> int:
    size, _ = _mark_leading(backward, labels, margin, target, places, found)
    for at in range(size):
        places[found[at]] = 0
    return size


class TieRule(NamedTuple):
    """What `grow_tree` would allow, to judge by in machine numbers where that is no close call."""

    allowance: float
    """For each unit of the sizes of a path's weights. 0 if no margin is needed."""
    stretch: float
    """The most by which raising the weights multiplies a slack."""
    largest: float
    """No more than the largest tie."""
    sizes: Array
    """By slot, or nothing if they are the ground's weights."""


class _Tracing(NamedTuple):
    arc_view: ArcView
    backward: ArcView
    labels: Array
    lows: Array
    margin: Margin
    rule: TieRule
    scratch: tuple[Array, Array]
    links: Array
    """Rows, by place in the patch: a queue, each vertex's parent, and the slot from it."""
    sums: Array
    """For each vertex, the slacks on its path and their allowance."""


@helper
def _ways_into(backward: ArcView, labels: Array, margin: Margin, head: int) -> int:
    slots, count = slots_of(backward, head), 0
    for way in range(slots[1]):
        tail, weight = arc_in(backward, head, slots, way)
        count += _may_be_tight(labels[tail], weight, labels[head], margin)
    return count


@helper
def _grow_to_first(tracing: _Tracing, source: int, size: int, sure: bool) -> bool:
    """Grow the tree among the marked vertices. Return False at the first close call."""
    arc_view, _, labels, lows, margin, rule, (places, found), links, sums = tracing
    root, front, count = places[source] - 1, 0, 1
    links[_PARENT, :size] = -1
    links[_QUEUE, 0], links[_PARENT, root], sums[root, 0], sums[root, 1] = root, root, 0.0, 0.0
    while front < count and links[_PARENT, 0] < 0:
        above, front = links[_QUEUE, front], front + 1
        tail = int64(found[above])
        slots = slots_of(arc_view, tail)
        for way in range(slots[1]):
            head, weight = arc_in(arc_view, tail, slots, way)
            place = places[unsigned(head)] - 1
            if place < 0 or links[_PARENT, place] >= 0:
                continue
            if not _may_be_tight(labels[tail], weight, labels[head], margin):
                continue
            if not sure:
                slack = (labels[tail] - labels[head] + weight) + (lows[tail] - lows[head])
                own = rule.sizes[slots[0] + way] if len(rule.sizes) else weight
                excess, allowed = sums[above, 0] + slack, sums[above, 1] + own * rule.allowance
                error = _LABEL_ERROR * labels[head]
                if (excess + error) * rule.stretch > min(allowed, rule.largest):
                    if rule.largest > 0 and excess - error > allowed * rule.stretch:
                        continue
                    if _ways_into(tracing.backward, labels, margin, head) > 1:
                        return False  # an only way is exactly tight
                sums[place, 0], sums[place, 1] = excess, allowed
            links[_QUEUE, count], links[_PARENT, place] = place, above
            links[_SLOT, place], count = slots[0] + way, count + 1
    return links[_PARENT, 0] >= 0


@kernel
def _trace(bundle: Any, source: int, target: int) -> int:
    """Leave the tree's path at the end of the last two rows of `links`, and return its start."""
    tracing = unpacked(bundle)
    _, backward, labels, _, margin, rule, (places, found), links, _ = tracing
    size, arcs = _mark_leading(backward, labels, margin, target, places, found)
    sure, start, place = arcs < size or rule.allowance == 0, -1, 0
    if size <= links.shape[1] and _grow_to_first(tracing, source, size, sure):
        for start in range(links.shape[1] - 1, -1, -1):
            links[_STOP, start], links[_TAKEN, start] = found[place], links[_SLOT, place]
            if found[place] == source:
                break
            place = links[_PARENT, place]
    for at in range(size):
        places[found[at]] = 0
    return start


class TiePathFinder:
    """Finds the path from the one source of a search, in a single call where it can."""

    def __init__(
        self,
        grounds: tuple[ArcView, ArcView],
        buckets: BucketDijkstra,
        rules: tuple[Margin, TieRule],
        scratch: tuple[Array, Array],
    ) -> None:
        room = min(len(buckets.labels), LARGEST_TRACED)
        links, sums = np.empty((_TAKEN + 1, room), np.int64), np.empty((room, 2))
        tracing = _Tracing(*grounds, buckets.labels, buckets.lows, *rules, scratch, links, sums)
        self._trace, self._stops, self._slots = bind(_trace, tracing, 2), *links[_STOP:]

    def path(self, source: int, target: int) -> tuple[Array, Array] | None:
        """Views of its vertices and its slots, or None if it takes an exact search of a patch."""
        start = self._trace(source, target)
        return None if start < 0 else (self._stops[start:], self._slots[start + 1 :])


@kernel
def _list_among(
    arc_view: ArcView,
    labels: Array,
    margin: Margin,
    vertices: Array,
    places: Array,
    listed: tuple[Array, Array, Array],
) -> int:
    """Return how many such arcs there are, and list as many as there is room for."""
    (first, heads, found), count = listed, 0
    for at in range(len(vertices)):
        places[unsigned(vertices[at])] = at + 1
    for at in range(len(vertices)):
        tail, first[at] = int64(vertices[at]), count
        slots, label = slots_of(arc_view, tail), labels[unsigned(tail)]
        for way in range(slots[1]):
            head, weight = arc_in(arc_view, tail, slots, way)
            if not _may_be_tight(label, weight, labels[unsigned(head)], margin):
                continue
            if places[unsigned(head)] and head != tail:
                if count < len(heads):
                    heads[count], found[count] = places[unsigned(head)] - 1, slots[0] + way
                count += 1
    first[len(vertices)] = count
    for vertex in vertices:
        places[unsigned(vertex)] = 0
    return count


@kernel
def _grow_by_pairs(
    arc_view: ArcView, labels: Array, lows: Array, tree: Tree, size: int, steps: Array
) -> int:
    """Grow a tree from its first `size` vertices, along arcs that are tight to the last bits of
    the pairs. Note each vertex's last weight in `steps`, and return how many were reached."""
    order, parents, arcs = tree
    for at in range(size):
        arcs[order[at]] = order[at]
    front = 0
    while front < size:
        tail = int64(order[front])
        front += 1
        slots = slots_of(arc_view, tail)
        for way in range(slots[1]):
            head, weight = arc_in(arc_view, tail, slots, way)
            if arcs[head] >= 0:
                continue
            high, low, _ = add_to_pair(labels[tail], lows[tail], weight)
            slack = (high - labels[head]) + (low - lows[head])
            if slack <= PAIR_ERROR * labels[head]:
                order[size] = head
                size += 1
                parents[head] = tail
                arcs[head] = head  # an index into `steps`
                steps[head] = weight
    return size


def summed_again(arc_view: ArcView, buckets: BucketDijkstra, sources: Array) -> Array:
    """Return the distances of a whole search whose pairs lost bits, each rounded once."""
    n = len(buckets.labels)
    tree = Tree(np.empty(n, np.int32), np.full(n, -1, np.int32), np.full(n, -1, np.int32))
    tree.order[: len(sources)] = sources
    steps = np.empty(n)
    size = _grow_by_pairs(arc_view, buckets.labels, buckets.lows, tree, len(sources), steps)
    if size != len(buckets.reached):
        raise AssertionError("a label is not that of a path")
    return sums_along(tree._replace(order=tree.order[:size]), steps)


def new_scratch(n: int) -> tuple[Array, Array]:
    """Each use leaves it as it was. Its pages cost nothing until they are touched."""
    return np.zeros(n, np.int32), np.empty(n, np.int32)


def leading_to(
    backward: ArcView, labels: Array, margin: Margin, target: int, scratch: tuple[Array, Array]
) -> Array:
    """The target comes first. If they are one path, they are in its reverse order."""
    return scratch[1][: _lead_to(backward, labels, margin, target, *scratch)].copy()


def patch_among(
    arc_view: ArcView, labels: Array, margin: Margin, vertices: Array, scratch: tuple[Array, Array]
) -> Patch:
    first, room = np.empty(len(vertices) + 1, np.int32), 2 * len(vertices)
    while True:
        heads, slots = np.empty(room, np.int32), np.empty(room, np.int64)
        count = _list_among(arc_view, labels, margin, vertices, scratch[0], (first, heads, slots))
        if count <= room:
            arcs = np.arange(count, dtype=np.int32)
            return Patch(vertices, Adjacency(first, heads[:count], arcs), slots[:count])
        room = count
