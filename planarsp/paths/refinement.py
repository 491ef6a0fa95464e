"""Float distances from the tree of a search on rounded lengths, checked and mended.

A label is the sum of two floats. It is the weight of a real walk, rounded down in its 100th bit
or so. If no raised weight lowers one, they are exact proof that no cycle is negative, and that no
path is shorter by more than its tolerance. A mended label is set by the weight itself, so the arcs
after it have their tolerance to spare, and the drop that a near tie makes soon dies away.

A mended label may be that of a walk round a cycle that the tolerance forgives. So the labels are
only the proof, and the distances are summed along a tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.floats import add_to_pair, two_sum
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, prefetch, unsigned
from planarsp.search.tree import sums_along, tree_of_parents

_LOW, _SIZES = range(2)
_CLEAR = 2.0**-48  # of the numbers compared, which is more than their low parts could change
_AHEAD = 12
_SPARE_SCANS = 64


class FloatArcs(NamedTuple):
    first: Array
    heads: Array
    tails: Array
    weights: Array
    """By slot, as are the tails."""


class _Labels(NamedTuple):
    highs: Array
    rests: Array
    """Rows of the low part, and the sum of the sizes of the weights."""
    slots: Array
    """The last of each vertex's walk, or -1."""


@inline
def _offer(labels: _Labels, tail: int, weight: float, tolerance: float) -> tuple[float, float]:
    """No more than the tail's label plus the raised weight."""
    high, low = labels.highs[unsigned(tail)], labels.rests[unsigned(tail), _LOW]
    rough, dropped = two_sum(high, weight)
    part, lost = two_sum(dropped, low)
    rest, lost_too = two_sum(part, tolerance * abs(weight))
    error = 2.0**-51 * (abs(part) + abs(rest)) * ((lost < 0) | (lost_too < 0))
    if abs(weight) <= 4 * error and weight >= 0:  # so that a loop of such arcs lowers nothing
        return high, low
    return two_sum(rough, rest - error)


@inline
def _take(labels: _Labels, tail: int, weight: float, head: int) -> None:
    (highs, rests, _), row = labels, unsigned(head)
    highs[row], rests[row, _LOW] = _offer(labels, tail, weight, 0.0)
    rests[row, _SIZES] = rests[unsigned(tail), _SIZES] + abs(weight)


@kernel
def _add_down(arcs: FloatArcs, labels: _Labels, reached: Array, work: Array) -> int:
    """Take the vertices as they lie in memory, each after its ancestors.

    Return how many labels lost bits, or -1 if the slots run in a circle.
    """
    (highs, rests, slots), parents, stack = labels, work[0], work[1]
    n = len(slots)
    losses = 0
    for vertex in range(n):  # until its turn, a vertex holds the weight of its slot
        slots[vertex] = slot = slots[vertex] if reached[vertex] else -1
        parents[vertex], highs[vertex] = -1, 0.0 if reached[vertex] else np.inf
        rests[vertex, _LOW] = rests[vertex, _SIZES] = 0.0
        if slot >= 0:
            parents[vertex], highs[vertex] = (
                arcs.tails[unsigned(slot)],
                arcs.weights[unsigned(slot)],
            )
    for vertex in range(n):
        if vertex + _AHEAD < n:
            prefetch(rests, parents[vertex + _AHEAD])
            prefetch(highs, parents[vertex + _AHEAD])
        above, height = vertex, 0
        while parents[unsigned(above)] >= 0:
            if height == n:
                return -1
            prefetch(rests, above)
            prefetch(highs, above)
            stack[unsigned(height)], height = above, height + 1
            above = int64(parents[unsigned(above)])
        for at in range(height - 1, -1, -1):
            below = int64(stack[unsigned(at)])
            weight = highs[unsigned(below)]
            _, _, lost = add_to_pair(highs[unsigned(above)], rests[unsigned(above), _LOW], weight)
            if lost != 0:
                losses += 1
            _take(labels, above, weight, below)
            parents[unsigned(below)], above = -1, below
    return losses


@inline
def _is_close(label: float, weight: float, held: float) -> bool:
    return (label + weight - held <= _CLEAR * (abs(label) + abs(weight))) & (label < np.inf)


@helper
def _mend(
    arcs: FloatArcs, labels: _Labels, slot: int, tolerance: float, stack: Array, left: int
) -> int:
    """Relax a slot, and then those after each label that drops. Return the scans left, or -1."""
    (highs, rests, slots), stack[0], height = labels, slot, 1
    while height:
        slot, height = int64(stack[height - 1]), height - 1
        tail, head, weight = int64(arcs.tails[slot]), int64(arcs.heads[slot]), arcs.weights[slot]
        high, low = _offer(labels, tail, weight, tolerance)
        if high > highs[head] or (high == highs[head] and low >= rests[head, _LOW]):
            continue
        count, is_root = arcs.first[head + 1] - arcs.first[head], slots[head] < 0
        if count > min(left, len(stack) - height) or is_root:
            return -1
        _take(labels, tail, weight, head)
        slots[head], left = slot, left - count
        for onward in range(arcs.first[head], arcs.first[head + 1]):
            stack[height] = onward
            height += _is_close(highs[head], arcs.weights[onward], highs[arcs.heads[onward]])
    return left


@kernel
def _mend_all(arcs: FloatArcs, labels: _Labels, tolerance: float, work: Array) -> bool:
    (_, heads, tails, weights), (highs, _, slots) = arcs, labels
    left = len(heads) // 2 + _SPARE_SCANS
    for slot in range(len(heads)):
        head = unsigned(heads[slot])
        close = _is_close(highs[unsigned(tails[slot])], weights[slot], highs[head])
        if (slot ^ slots[head]) * close:  # one test, which is seldom true
            left = _mend(arcs, labels, slot, tolerance, work[1], left)
            if left < 0:
                return False
    return True


@kernel
def _all_tie(sums: Array, labels: _Labels, tolerance: float) -> bool:
    """Whether no label has dropped below its sum by more than the tolerance."""
    for vertex in range(len(sums)):
        if sums[vertex] - labels.highs[vertex] > tolerance * labels.rests[vertex, _SIZES]:
            return False
    return True


def _sums_by_slots(arcs: FloatArcs, slots: Array, reached: Array) -> Array | None:
    """Return the exact sums along the tree, rounded once, or None if the slots run in a circle."""
    parents = np.where(slots < 0, np.int32(-1), arcs.tails[slots])
    tree = tree_of_parents(parents, slots, reached)
    return None if tree is None else sums_along(tree, arcs.weights)


def refine_distances(
    arcs: FloatArcs, slots: Array, reached: Array, tolerance: float
) -> tuple[Array, Array] | None:
    """Given the tree's slot into each vertex, which it uses up, return the distances and the sums
    of the sizes of their weights. None if mending would take over half a sweep, move a root, or
    leave no tree."""
    n = len(slots)
    labels = _Labels(np.empty(n), np.empty((n, 2)), slots)
    work = np.empty((2, n + _SPARE_SCANS), np.int32)
    losses = _add_down(arcs, labels, reached, work)
    if losses < 0:
        raise AssertionError("the predecessors run in a circle")
    distances = _sums_by_slots(arcs, slots, reached) if losses else labels.highs.copy()
    if distances is None or not _mend_all(arcs, labels, tolerance, work):
        return None
    if not _all_tie(distances, labels, tolerance):
        distances = _sums_by_slots(arcs, slots, reached)
    return None if distances is None else (distances, labels.rests[:, _SIZES])
