"""The package's priority queue: a four-way heap of the items 0 to n - 1, with decrease-key."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, inline, int64
from planarsp.runtime.wide import Number, Numbers, empty_like


class Heap(NamedTuple):
    keys: Numbers
    items: Array
    places: Array
    """Where each item is in `items` and `keys`, or -1."""
    size: Array


def new_heap(like: Numbers, items: int) -> Heap:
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
    item, key = heap.items[size], heap.keys[size]
    place = 0
    while 4 * place + 1 < size:
        best = 4 * place + 1
        least = heap.keys[best]
        for child in range(best + 1, min(best + 4, size)):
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
