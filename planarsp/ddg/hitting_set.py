"""The greedy hitting set: within a logarithmic factor of the smallest."""

from __future__ import annotations

import numpy as np

from planarsp.graph.topology import group_by
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, int64, kernel


@kernel
def _choose(
    sets: Array, first: Array, entries: Array, missed: Array, heap: Heap, chosen: Array
) -> None:
    n, hit = len(chosen), missed[len(chosen) :]
    for item in range(n):
        missed[item] = first[item + 1] - first[item]
        push(heap, item, item - n * missed[item])
    while heap.size[0] > 0:
        key, item = heap.keys[0], int64(pop(heap))
        if missed[item] == 0:
            continue
        if key != item - n * missed[item]:  # counts only fall, so a stale key was too good
            push(heap, item, item - n * missed[item])
            continue
        chosen[item] = True
        for entry in entries[first[item] : first[item + 1]]:
            row = entry // sets.shape[1]
            if not hit[row]:
                hit[row] = 1
                for member in sets[row]:
                    missed[member] -= 1


def hitting_set(sets: Array, n: int) -> Array:
    """Return items below `n` that meet every row, each time taking the one in most rows left.

    Rows of k distinct items need O((n / k) log rows) of them. Ties go to the lowest item.
    """
    sets = np.ascontiguousarray(sets, np.int32)
    missed, chosen = np.zeros(n + len(sets), np.int64), np.zeros(n, np.bool_)
    _choose(sets, *group_by(sets.ravel(), n), missed, new_heap(missed, n), chosen)
    return np.flatnonzero(chosen).astype(np.int32)
