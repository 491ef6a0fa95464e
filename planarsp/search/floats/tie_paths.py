"""The path to one target after a search from one source, in a single call of a kernel.

It is the path that `grow_tree` would give on exact labels. The kernel marks the vertices from
which possibly tight arcs lead to the target, and grows the same breadth-first tree among them,
judging each arc's slack in float64. If round-off could change a judgement it gives up, and the
caller searches the patch exactly.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.runtime.bundle import bind, unpacked
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.search.floats.arc_views import ArcView, arc_in, slots_of
from planarsp.search.floats.ties import (
    Margin,
    PatchScratch,
    index_in_patch,
    mark_leading,
    may_be_tight,
    unmark,
)

_LABEL_ERROR = 2.0**-50  # of the slack along a path, relative to its label
_TARGET = 0  # its index in the patch
_NO_PARENT = -1
_GAVE_UP = -1
# Rows of `links`. The first is a queue of indices in the patch. By such an index, the next two have
# each vertex's parent and the slot from it. The last two end with the path's vertices and slots.
_QUEUE, _PARENT, _SLOT, _PATH_VERTEX, _PATH_SLOT = range(5)
_LINK_ROWS = 5
# Columns of `sums`: the slack on a vertex's path, and what the path's arcs allow.
_SLACK, _ALLOWED = range(2)


class TieRule(NamedTuple):
    """What `grow_tree` would allow, for judging ties in float64 where that is no close call."""

    allowance: float
    """For each unit of the sizes of a path's weights. 0 if no margin is needed."""
    stretch: float
    """The most by which raising the weights multiplies a slack."""
    largest: float
    """No more than the largest tie. It is negative if no such bound is known."""
    sizes: Array
    """The sizes of the graph's own weights by slot, or nothing if they are the view's weights."""


class _TieTracing(NamedTuple):
    """The arguments of `_trace` that are the same in every call."""

    arc_view: ArcView
    backward: ArcView
    labels: Array
    lows: Array
    """The second float of each label."""
    margin: Margin
    rule: TieRule
    scratch: PatchScratch
    links: Array
    """It has the rows named above, and a column for each vertex of the largest patch."""
    sums: Array
    """It has a row for each vertex of the patch, and the columns named above."""


@helper
def _count_tight_into(backward: ArcView, labels: Array, margin: Margin, head: int) -> int:
    """Return how many arcs into a vertex may be tight."""
    slots = slots_of(backward, head)
    count = 0
    for way in range(slots.degree):
        tail, weight = arc_in(backward, head, slots, way)
        if may_be_tight(labels[tail], weight, labels[head], margin):
            count += 1
    return count


@helper
def _grow_to_target(tracing: _TieTracing, source: int, size: int, all_tight: bool) -> bool:
    """Grow the tree among the `size` marked vertices, and return whether it reached the target.

    It stops at the first close call. There is none if all the possibly tight arcs are tight.
    """
    arc_view, backward, labels, lows, margin, rule, scratch, links, sums = tracing
    places, marked = scratch
    root = index_in_patch(places, source)
    links[_PARENT, :size] = _NO_PARENT
    links[_PARENT, root] = root
    links[_QUEUE, 0] = root
    sums[root, _SLACK] = 0.0
    sums[root, _ALLOWED] = 0.0
    front = 0
    count = 1
    while front < count and links[_PARENT, _TARGET] == _NO_PARENT:
        parent = links[_QUEUE, front]
        front += 1
        tail = int64(marked[parent])
        slots = slots_of(arc_view, tail)
        for way in range(slots.degree):
            head, weight = arc_in(arc_view, tail, slots, way)
            child = index_in_patch(places, head)
            if child < 0 or links[_PARENT, child] != _NO_PARENT:
                continue
            if not may_be_tight(labels[tail], weight, labels[head], margin):
                continue
            slot = slots.start + way
            if not all_tight:
                slack = (labels[tail] - labels[head] + weight) + (lows[tail] - lows[head])
                own_size = rule.sizes[slot] if len(rule.sizes) else weight
                path_slack = sums[parent, _SLACK] + slack
                allowed = sums[parent, _ALLOWED] + own_size * rule.allowance
                error = _LABEL_ERROR * labels[head]
                if (path_slack + error) * rule.stretch > min(allowed, rule.largest):
                    if rule.largest > 0 and path_slack - error > allowed * rule.stretch:
                        continue  # it is surely no tie
                    # It is a close call, unless it is the only way in and so exactly tight.
                    if _count_tight_into(backward, labels, margin, head) > 1:
                        return False
                sums[child, _SLACK] = path_slack
                sums[child, _ALLOWED] = allowed
            links[_PARENT, child] = parent
            links[_SLOT, child] = slot
            links[_QUEUE, count] = child
            count += 1
    return links[_PARENT, _TARGET] != _NO_PARENT


@kernel
def _trace(bundle: Any, source: int, target: int) -> int:
    """Write the tree's path into `links`, and return the column where it starts, or `_GAVE_UP`."""
    tracing = unpacked(bundle)
    places, marked = tracing.scratch
    links = tracing.links
    capacity = links.shape[1]
    size, arcs = mark_leading(
        tracing.backward, tracing.labels, tracing.margin, target, places, marked
    )
    all_tight = arcs < size or tracing.rule.allowance == 0  # fewer arcs than vertices are a path
    start = _GAVE_UP
    index = _TARGET
    if size <= capacity and _grow_to_target(tracing, source, size, all_tight):
        for start in range(capacity - 1, -1, -1):
            links[_PATH_VERTEX, start] = marked[index]
            links[_PATH_SLOT, start] = links[_SLOT, index]
            if marked[index] == source:
                break
            index = links[_PARENT, index]
    unmark(places, marked, size)
    return start


class TiePathFinder:
    """Finds the path from the one source of a search, in a single call where it can."""

    def __init__(
        self,
        arc_view: ArcView,
        backward: ArcView,
        labels: Array,
        lows: Array,
        margin: Margin,
        rule: TieRule,
        scratch: PatchScratch,
        capacity: int,
    ) -> None:
        """It sees later changes to the labels. It gives up on a patch larger than `capacity`."""
        links = np.empty((_LINK_ROWS, capacity), np.int64)
        sums = np.empty((capacity, 2))
        tracing = _TieTracing(arc_view, backward, labels, lows, margin, rule, scratch, links, sums)
        self._trace = bind(_trace, tracing, 2)
        self._vertices = links[_PATH_VERTEX]
        self._slots = links[_PATH_SLOT]

    def path(self, source: int, target: int) -> tuple[Array, Array] | None:
        """Return views of the path's vertices and slots, or None if it takes an exact search."""
        start = self._trace(source, target)
        if start == _GAVE_UP:
            return None
        return self._vertices[start:], self._slots[start + 1 :]  # no slot leads to the source
