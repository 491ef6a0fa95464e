"""From labels in float64 to the tree that exact arithmetic gives.

Only an arc that is tight to within a margin can be in that tree. If no vertex has two such arcs,
they are the tree. Otherwise they make a small network, a patch, that is searched exactly.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from planarsp.graph.topology import Adjacency
from planarsp.runtime.floats import add_to_pair
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.search.floats.arc_views import ArcView, arc_in, slots_of
from planarsp.search.floats.bucket_dijkstra import PAIR_ERROR, BucketDijkstra
from planarsp.search.tree import NO_PARENT, Tree, sums_along

LARGEST_TRACED = 1 << 14
"""The most vertices in a patch through which `tie_paths.py` finds a path."""

PatchScratch: TypeAlias = tuple[Array, Array]
"""`places` and `marked`. The second lists the vertices of a patch. For each vertex of the graph,
the first has 1 more than its index in that list, so that an array of zeros marks none."""
_UNMARKED = 0


class Margin(NamedTuple):
    """An arc may be tight if its offer is at most the label times `factor`, plus `extra`."""

    factor: float
    extra: float


class Patch(NamedTuple):
    """Some vertices, and the arcs among them that may be tight."""

    vertices: Array
    adjacency: Adjacency
    """Among `vertices`, by index. Its arcs are indices into `slots`."""
    slots: Array
    """The slot of each arc in the whole graph's `ArcView`."""


@inline
def may_be_tight(before: float, weight: float, after: float, margin: Margin) -> bool:
    """Return whether an arc may be tight, given the labels of its tail and of its head."""
    return before + weight <= after * margin.factor + margin.extra < np.inf


@inline
def _mark(places: Array, vertex: int, index: int) -> None:
    places[unsigned(vertex)] = index + 1


@inline
def index_in_patch(places: Array, vertex: int) -> int:
    """Return the index that a vertex was marked with, or -1."""
    return places[unsigned(vertex)] - 1


@inline
def unmark(places: Array, marked: Array, size: int) -> None:
    for at in range(size):
        places[unsigned(marked[at])] = _UNMARKED


@helper
def mark_leading(
    backward: ArcView, labels: Array, margin: Margin, target: int, places: Array, marked: Array
) -> tuple[int, int]:
    """Mark and list the target, and then the vertices from which possibly tight arcs lead to it.

    Return the number of those vertices, and of those arcs.
    """
    marked[0] = target
    _mark(places, target, int64(0))
    front = 0
    size = int64(1)
    arcs = 0
    while front < size:
        head = int64(marked[front])
        front += 1
        slots = slots_of(backward, head)
        for way in range(slots.degree):
            tail, weight = arc_in(backward, head, slots, way)
            if may_be_tight(labels[unsigned(tail)], weight, labels[unsigned(head)], margin):
                arcs += 1
                if places[tail] == _UNMARKED:
                    marked[size] = tail
                    _mark(places, tail, size)
                    size += 1
    return size, arcs


@kernel
def _list_leading(
    backward: ArcView, labels: Array, margin: Margin, target: int, places: Array, marked: Array
) -> int:
    """List the vertices that `mark_leading` does, but leave no marks. Return their number."""
    size, _ = mark_leading(backward, labels, margin, target, places, marked)
    unmark(places, marked, size)
    return size


@kernel
def _list_among(
    arc_view: ArcView,
    labels: Array,
    margin: Margin,
    vertices: Array,
    places: Array,
    listed: tuple[Array, Array, Array],
) -> int:
    """Return how many arcs among some vertices may be tight, and list as many as fit."""
    first, heads, patch_slots = listed
    count = 0
    for at in range(len(vertices)):
        _mark(places, int64(vertices[at]), at)
    for at in range(len(vertices)):
        first[at] = count
        tail = int64(vertices[at])
        slots = slots_of(arc_view, tail)
        label = labels[unsigned(tail)]
        for way in range(slots.degree):
            head, weight = arc_in(arc_view, tail, slots, way)
            if not may_be_tight(label, weight, labels[unsigned(head)], margin):
                continue
            index = index_in_patch(places, head)
            if index >= 0 and head != tail:
                if count < len(heads):
                    heads[count] = index
                    patch_slots[count] = slots.start + way
                count += 1
    first[len(vertices)] = count
    unmark(places, vertices, len(vertices))
    return count


@kernel
def _grow_by_pairs(
    arc_view: ArcView, labels: Array, lows: Array, tree: Tree, size: int, steps: Array
) -> int:
    """Grow a tree from its first `size` vertices, and return how many vertices it reaches.

    It takes the arcs that are tight to the last bits of the pairs of floats. `steps` gets the
    weight of the arc into each vertex, so a reached vertex has itself for its arc in the tree.
    """
    order, parents, arcs = tree
    for at in range(size):
        arcs[order[at]] = order[at]
    front = 0
    while front < size:
        tail = int64(order[front])
        front += 1
        slots = slots_of(arc_view, tail)
        for way in range(slots.degree):
            head, weight = arc_in(arc_view, tail, slots, way)
            if arcs[head] >= 0:
                continue
            high, low, _ = add_to_pair(labels[tail], lows[tail], weight)
            slack = (high - labels[head]) + (low - lows[head])
            if slack <= PAIR_ERROR * labels[head]:
                order[size] = head
                size += 1
                parents[head] = tail
                arcs[head] = head
                steps[head] = weight
    return size


def exact_distances_of_search(arc_view: ArcView, buckets: BucketDijkstra, sources: Array) -> Array:
    """Return the distances of a whole search whose pairs lost bits, each rounded once."""
    n = len(buckets.labels)
    tree = Tree(
        order=np.empty(n, np.int32),
        parents=np.full(n, NO_PARENT, np.int32),
        arcs=np.full(n, NO_PARENT, np.int32),
    )
    tree.order[: len(sources)] = sources
    steps = np.empty(n)
    size = _grow_by_pairs(arc_view, buckets.labels, buckets.lows, tree, len(sources), steps)
    if size != len(buckets.reached):
        raise AssertionError("a label is not that of a path")
    return sums_along(tree._replace(order=tree.order[:size]), steps)


def new_scratch(n: int) -> PatchScratch:
    """Return scratch space for the patches of a graph of `n` vertices.

    Each use leaves it with no marks. Its pages cost nothing until they are touched.
    """
    return np.zeros(n, np.int32), np.empty(n, np.int32)


def leading_to(
    backward: ArcView, labels: Array, margin: Margin, target: int, scratch: PatchScratch
) -> Array:
    """Return the target, and then the vertices from which possibly tight arcs lead to it.

    If they are one path, they are in its reverse order.
    """
    places, marked = scratch
    size = _list_leading(backward, labels, margin, target, places, marked)
    return marked[:size].copy()


def patch_among(
    arc_view: ArcView, labels: Array, margin: Margin, vertices: Array, scratch: PatchScratch
) -> Patch:
    """Return the patch on some distinct vertices. It has no loops."""
    places, _ = scratch
    first = np.empty(len(vertices) + 1, np.int32)
    capacity = 2 * len(vertices)  # a guess; if it is too small, the second try has the true count
    while True:
        heads = np.empty(capacity, np.int32)
        slots = np.empty(capacity, np.int64)
        count = _list_among(arc_view, labels, margin, vertices, places, (first, heads, slots))
        if count <= capacity:
            arcs = np.arange(count, dtype=np.int32)
            return Patch(vertices, Adjacency(first, heads[:count], arcs), slots[:count])
        capacity = count
