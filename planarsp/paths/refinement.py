"""Float distances from the tree of a search on rounded lengths, proven or corrected.

`refine_distances` sums the true weights down the tree, and then relaxes every arc once. Rounding
can only have misjudged near ties, so few labels drop.

A label is the sum of two floats. It is the weight of a real walk, rounded down in its 100th bit
or so. A *raised* weight has had the tolerance times its size added. If no raised weight lowers a
label, the labels prove that no cycle is negative, and that no path is shorter by more than its
tolerance.

An arc corrects its head only if it wins even with its raised weight. The new label uses the weight
itself. So the arcs after it must again win by more than their tolerance, and a correction seldom
spreads far.

A corrected label may be that of a walk round a cycle that the tolerance forgives. So the labels are
only the proof, and the distances are summed along a tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.floats import add_to_pair, two_sum
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, prefetch, unsigned
from planarsp.search.tree import sums_along, tree_of_parents

_LOW, _SIZES = range(2)  # the columns of `_PairLabels.rests`
_CLEAR_GAP = 2.0**-48  # of the numbers compared, which is more than their low parts could change
_PREFETCH_AHEAD = 12  # vertices
_SPARE_SCANS = 64  # so that a small graph can be corrected too
_NONE = -1  # in place of a slot or a parent
_FAILED = -1  # in place of a count


class FloatArcs(NamedTuple):
    """An adjacency with the tail and the float weight of each slot."""

    first: Array
    heads: Array
    tails: Array
    weights: Array


class _PairLabels(NamedTuple):
    """The label of each vertex, as a high part plus a low part, and the walk that it measures."""

    highs: Array
    rests: Array
    """A row for each vertex: the low part, and the sum of the absolute weights on the walk."""
    slots: Array
    """The last slot of each vertex's walk, or `_NONE`."""


@inline
def _offer(labels: _PairLabels, tail: int, weight: float, tolerance: float) -> tuple[float, float]:
    """Return the tail's label plus the raised weight, rounded down to a high and a low part."""
    high = labels.highs[unsigned(tail)]
    low = labels.rests[unsigned(tail), _LOW]
    rough, dropped = two_sum(high, weight)
    part, lost = two_sum(dropped, low)
    rest, lost_too = two_sum(part, tolerance * abs(weight))
    # A product, not a branch, since which way a sum was rounded cannot be predicted.
    was_rounded_up = (lost < 0) | (lost_too < 0)
    error = 2.0**-51 * (abs(part) + abs(rest)) * was_rounded_up
    if abs(weight) <= 4 * error and weight >= 0:  # so that a loop of such arcs lowers nothing
        return high, low
    return two_sum(rough, rest - error)


@inline
def _extend_walk(labels: _PairLabels, tail: int, weight: float, head: int) -> None:
    """Set the head's label to the tail's plus the weight, which is not raised."""
    highs, rests, _ = labels
    row = unsigned(head)
    high, low = _offer(labels, tail, weight, 0.0)
    highs[row] = high
    rests[row, _LOW] = low
    rests[row, _SIZES] = rests[unsigned(tail), _SIZES] + abs(weight)


@inline
def _start_labels(arcs: FloatArcs, labels: _PairLabels, reached: Array, parents: Array) -> None:
    """Label roots 0 and the unreached inf. Give the others their parents and slots' weights."""
    highs, rests, slots = labels
    for vertex in range(len(slots)):
        slot = slots[vertex] if reached[vertex] else _NONE
        slots[vertex] = slot
        parents[vertex] = _NONE
        highs[vertex] = 0.0 if reached[vertex] else np.inf
        rests[vertex, _LOW] = 0.0
        rests[vertex, _SIZES] = 0.0
        if slot >= 0:
            parents[vertex] = arcs.tails[unsigned(slot)]
            highs[vertex] = arcs.weights[unsigned(slot)]


@kernel
def _sum_down_tree(
    arcs: FloatArcs, labels: _PairLabels, reached: Array, parents: Array, stack: Array
) -> int:
    """Label each vertex with the weight of its path in the tree. Return how many labels lost bits.

    Return `_FAILED` if the slots run in a circle. The vertices are taken as they lie in memory,
    each after its ancestors. Until its turn a vertex has a parent, and holds its slot's weight.
    """
    highs, rests, slots = labels
    n = len(slots)
    _start_labels(arcs, labels, reached, parents)
    losses = 0
    for vertex in range(n):
        if vertex + _PREFETCH_AHEAD < n:
            prefetch(rests, parents[vertex + _PREFETCH_AHEAD])
            prefetch(highs, parents[vertex + _PREFETCH_AHEAD])
        ancestor = vertex
        depth = 0
        while parents[unsigned(ancestor)] >= 0:
            if depth == n:
                return _FAILED
            prefetch(rests, ancestor)
            prefetch(highs, ancestor)
            stack[unsigned(depth)] = ancestor
            depth += 1
            ancestor = int64(parents[unsigned(ancestor)])
        for at in range(depth - 1, -1, -1):
            child = int64(stack[unsigned(at)])
            weight = highs[unsigned(child)]
            row = unsigned(ancestor)
            _, _, lost = add_to_pair(highs[row], rests[row, _LOW], weight)
            if lost != 0:
                losses += 1
            _extend_walk(labels, ancestor, weight, child)
            parents[unsigned(child)] = _NONE
            ancestor = child
    return losses


@inline
def _may_lower(tail_high: float, weight: float, head_high: float) -> bool:
    """Return whether an arc may lower its head's label, as far as the high parts can tell."""
    is_close = tail_high + weight - head_high <= _CLEAR_GAP * (abs(tail_high) + abs(weight))
    return is_close & (tail_high < np.inf)


@helper
def _correct_from(
    arcs: FloatArcs, labels: _PairLabels, slot: int, tolerance: float, stack: Array, budget: int
) -> int:
    """Relax a slot, and then those after each label that drops. Return the budget of scans left.

    Return `_FAILED` if the budget or the stack runs out, or if a root's label would drop.
    """
    highs, rests, slots = labels
    stack[0] = slot
    depth = 1
    while depth:
        depth -= 1
        slot = int64(stack[depth])
        tail = int64(arcs.tails[slot])
        head = int64(arcs.heads[slot])
        weight = arcs.weights[slot]
        high, low = _offer(labels, tail, weight, tolerance)
        if high > highs[head] or (high == highs[head] and low >= rests[head, _LOW]):
            continue
        degree = arcs.first[head + 1] - arcs.first[head]
        is_root = slots[head] < 0
        if degree > min(budget, len(stack) - depth) or is_root:
            return _FAILED
        _extend_walk(labels, tail, weight, head)
        slots[head] = slot
        budget -= degree
        for onward in range(arcs.first[head], arcs.first[head + 1]):
            # To spare a branch, every slot is written, and the stack grows only over those needed.
            stack[depth] = onward
            is_needed = _may_lower(highs[head], arcs.weights[onward], highs[arcs.heads[onward]])
            depth += is_needed
    return budget


@kernel
def _correct_labels(arcs: FloatArcs, labels: _PairLabels, tolerance: float, stack: Array) -> bool:
    """Lower labels until no raised weight lowers one. Return False if that had to be given up."""
    _, heads, tails, weights = arcs
    highs, _, slots = labels
    budget = len(heads) // 2 + _SPARE_SCANS
    for slot in range(len(heads)):
        head = unsigned(heads[slot])
        may_lower = _may_lower(highs[unsigned(tails[slot])], weights[slot], highs[head])
        slot_difference = (
            slot ^ slots[head]
        )  # 0 just for the slot by which the tree reaches the head
        # Each factor alone is often true. The product is one test, which is seldom true.
        if slot_difference * may_lower:
            budget = _correct_from(arcs, labels, slot, tolerance, stack, budget)
            if budget < 0:
                return False
    return True


@kernel
def _all_tie(sums: Array, labels: _PairLabels, tolerance: float) -> bool:
    """Return whether no label has dropped below its sum by more than the tolerance."""
    for vertex in range(len(sums)):
        if sums[vertex] - labels.highs[vertex] > tolerance * labels.rests[vertex, _SIZES]:
            return False
    return True


def _exact_sums(arcs: FloatArcs, slots: Array, reached: Array) -> Array | None:
    """Return the exact sums along the tree, rounded once, or None if the slots run in a circle."""
    parents = np.where(slots < 0, np.int32(_NONE), arcs.tails[slots])
    tree = tree_of_parents(parents, slots, reached)
    return None if tree is None else sums_along(tree, arcs.weights)


def refine_distances(
    arcs: FloatArcs, slots: Array, reached: Array, tolerance: float
) -> tuple[Array, Array] | None:
    """Return the distances, and the sum of the absolute weights on the path to each vertex.

    `slots` holds the tree's slot into each vertex, and is overwritten. Return None if the
    corrections would take over half a sweep, lower a root, or leave no tree.
    """
    n = len(slots)
    labels = _PairLabels(np.empty(n), np.empty((n, 2)), slots)
    parents, stack = np.empty((2, n + _SPARE_SCANS), np.int32)
    losses = _sum_down_tree(arcs, labels, reached, parents, stack)
    if losses == _FAILED:
        raise AssertionError("the predecessors run in a circle")
    # If no label lost bits, each high part is already the exact sum, rounded once.
    distances = _exact_sums(arcs, slots, reached) if losses else labels.highs.copy()
    if distances is None:
        return None
    if not _correct_labels(arcs, labels, tolerance, stack):
        return None
    if not _all_tie(distances, labels, tolerance):
        distances = _exact_sums(arcs, slots, reached)  # along the corrected tree
        if distances is None:
            return None
    return distances, labels.rests[:, _SIZES]
