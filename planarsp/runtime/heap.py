"""The package's priority queue: a four-way heap of the items 0 to n - 1, with decrease-key."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, inline, int64
from planarsp.runtime.wide import Number, Numbers, empty_like


class Heap(NamedTuple):
    """The children of place `p` are the places `4 p + 1` to `4 p + 4`."""

    keys: Numbers
    items: Array
    places: Array
    """Where each item is in `items` and `keys`, or -1."""
    size: Array
    """One entry, so that a kernel can change it."""


def new_heap(like: Numbers, items: int) -> Heap:
    """Return an empty heap for so many items, with keys of the type of `like`."""
    places = np.full(items, -1, np.int32)
    return Heap(empty_like(like, items), np.empty(items, np.int32), places, np.zeros(1, np.int64))


@inline
def _put(heap: Heap, place: int, item: int, key: Number) -> None:
    heap.keys[place] = key
    heap.items[place] = item
    heap.places[item] = place


@inline
def push(heap: Heap, item: int, key: Number) -> None:
    """Insert an item, or lower its key. The key must not be above the item's present one."""
    place = int64(heap.places[item])
    if place < 0:
        place = heap.size[0]
        heap.size[0] += 1
    while place > 0:
        above = (place - 1) >> 2
        if heap.keys[above] <= key:
            break
        _put(heap, place, heap.items[above], heap.keys[above])
        place = above
    _put(heap, place, item, key)


@inline
def pop(heap: Heap) -> int:
    """Remove and return an item of least key, which was `heap.keys[0]`."""
    top = heap.items[0]
    heap.size[0] -= 1
    size = heap.size[0]
    # The last item sinks from the top to its place.
    item = heap.items[size]
    key = heap.keys[size]
    place = 0
    while 4 * place + 1 < size:
        best = 4 * place + 1
        least = heap.keys[best]
        for child in range(best + 1, min(best + 4, size)):
            # With no branch, since which child is the least cannot be predicted.
            smaller = heap.keys[child] < least
            best = child if smaller else best
            least = heap.keys[child] if smaller else least
        if key <= least:
            break
        _put(heap, place, heap.items[best], least)
        place = best
    _put(heap, place, item, key)
    heap.places[top] = -1
    return top
