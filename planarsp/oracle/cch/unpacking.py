"""A path from a contraction hierarchy: find its shortcuts, and split each until arcs are left.

The path is a linked list, in which a shortcut is replaced by its two halves. The invariant is that
the list is always a shortest walk between the two ends.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, names_of, round_off_of_graph, weights_of
from planarsp.graph.network import Walk, without_loops
from planarsp.graph.results import Path, path_of, path_with
from planarsp.oracle.cch.encodings import DOWN, UP, WORD_BITS, decode_arc, high_word, low_word
from planarsp.oracle.cch.query import EliminationTreeSearch, list_slots, meet
from planarsp.runtime.bundle import Bundle, bind, unpacked
from planarsp.runtime.floats import two_sum
from planarsp.runtime.jit import Array, inline, int64, kernel, prefetch, unsigned

# What `_unpack` returns in place of a number of arcs.
_NO_PATH = -1
_GAVE_UP = -2
# A compensated sum is surely the exact sum, rounded once, if the sizes of its terms add up to
# less than the first, and the count times that, over the smallest term, is less than the second.
_LARGEST_SURE_SUM = 2.0**52
_WIDEST_SURE_SPREAD = 2.0**42
_WEIGHT, _IS_SURE = range(2)


class _UnpackingScratch(NamedTuple):
    """One thread's space for a walk."""

    items: Array
    """The nodes of the linked list. Each holds a slot, and in the end the code of an arc."""
    nexts: Array
    """The node after each node."""
    queue: Array
    """The nodes that still hold slots."""
    vertices: Array
    """The vertices of the finished walk."""
    arcs: Array
    """Its arcs."""
    totals: Array
    """Its `_WEIGHT`, and `_IS_SURE`: whether that is surely the exact sum, rounded once."""


@inline
def _split_shortcuts(parts: Array, scratch: _UnpackingScratch, count: int) -> int:
    """Turn the first `count` items from slots into arcs. Return their number, or `_GAVE_UP`.

    `parts[slot]` holds the two halves of a shortcut, or the code of an arc, as in `encodings.py`.
    A queue lets the reads overlap, where a stack would wait.
    """
    items, nexts, queue, _, _, _ = scratch
    for at in range(count):
        queue[at] = at
        nexts[at] = at + 1
    front = 0
    back = count
    while front < back:
        if count + 1 >= len(items):
            return _GAVE_UP
        node = unsigned(queue[unsigned(front)])
        new_node = unsigned(count)
        halves = parts[unsigned(items[node])]
        after = nexts[node]
        # Whether a slot is a shortcut cannot be predicted, so this has no branch. The new node is
        # always written, but it is linked, queued and counted only if `is_shortcut` is 1.
        is_shortcut = int64(halves >= 0)
        items[node] = halves >> (WORD_BITS * is_shortcut)  # the first half, or the arc's code
        items[new_node] = low_word(halves)
        nexts[node] = after + (count - after) * is_shortcut
        nexts[new_node] = after
        queue[unsigned(back)] = node
        queue[unsigned(back + 1)] = new_node
        prefetch(parts, high_word(halves) * is_shortcut)
        prefetch(parts, low_word(halves) * is_shortcut)
        front += 1
        back += 2 * is_shortcut
        count += is_shortcut
    return count


@inline
def _write_walk(
    scratch: _UnpackingScratch, source: int, count: int, weights: Array, xor_of_ends: Array
) -> None:
    """Read `count` arcs from the linked list, and write the walk with its totals."""
    node = 0
    for at in range(count):
        arc = decode_arc(int64(scratch.items[unsigned(node)]))
        scratch.arcs[at] = arc
        node = scratch.nexts[unsigned(node)]
        prefetch(weights, arc)
        prefetch(xor_of_ends, arc)
    vertex = source
    scratch.vertices[0] = source
    total = 0.0
    correction = 0.0
    mass = 0.0  # the sum of the weights' sizes
    smallest = np.inf  # of the sizes that are not 0
    for at in range(count):
        arc = scratch.arcs[at]
        vertex ^= xor_of_ends[unsigned(arc)]
        weight = weights[unsigned(arc)]
        scratch.vertices[at + 1] = vertex
        total, dropped = two_sum(total, weight)
        correction += dropped
        mass += abs(weight)
        smallest = min(smallest, abs(weight) if weight else np.inf)
    is_sure = mass < _LARGEST_SURE_SUM and mass * count < smallest * _WIDEST_SURE_SPREAD
    scratch.totals[_WEIGHT] = total + correction
    scratch.totals[_IS_SURE] = is_sure


@kernel
def _unpack(bundle: Bundle, source: int, target: int) -> int:
    """Write a shortest walk. Return its number of arcs, or `_NO_PATH` or `_GAVE_UP`."""
    search, parts, weights, scratch = unpacked(bundle)
    _, top = meet(search, source, target)
    if top < 0:
        return _NO_PATH
    down_slots = scratch.arcs  # free until the walk is written
    up_count = list_slots(search, source, int64(UP), top, scratch.items)
    down_count = list_slots(search, target, int64(DOWN), top, down_slots)
    if up_count < 0 or down_count < 0:
        return _GAVE_UP
    for at in range(down_count):
        scratch.items[up_count + at] = down_slots[down_count - 1 - at]
    count = _split_shortcuts(parts, scratch, up_count + down_count)
    _write_walk(scratch, source, count, weights, search.contraction.xor_of_ends)
    return count


class ShortcutUnpacker:
    """Finds paths on one metric, for one thread.

    An unpacked walk can have loops only if the metric `has_cycle_near_zero`.
    """

    def __init__(
        self, graph: Graph, search: EliminationTreeSearch, parts: Array, has_cycle_near_zero: bool
    ) -> None:
        self._graph = graph
        self._has_cycle_near_zero = has_cycle_near_zero
        self._names_at = names_of(graph).at
        self._has_integer_weights = not round_off_of_graph(graph)
        capacity = 2 * graph.n + 4
        items, nexts, self._vertices, self._arcs = np.empty((4, capacity), np.int32)
        self._totals = np.empty(2)
        queue = np.empty(2 * capacity + 2, np.int32)
        scratch = _UnpackingScratch(items, nexts, queue, self._vertices, self._arcs, self._totals)
        weights = weights_of(graph).astype(np.float64, copy=False)
        self._unpack = bind(_unpack, (search, parts, weights, scratch), 2)

    def path(self, source: int, target: int) -> tuple[Path | None, bool]:
        """Return a shortest path or None, and whether that result is in doubt.

        It is in doubt if the path's weights differ vastly in size, or if unpacking gave up.
        """
        count = self._unpack(source, target)
        if count < 0:
            return None, count == _GAVE_UP
        vertices = self._vertices[: count + 1]
        arcs = self._arcs[:count]
        weight, is_sure = self._totals.tolist()
        if is_sure:
            names = self._names_at(vertices)
            is_simple = not self._has_cycle_near_zero or len(set(names)) > count
            if is_simple:
                if self._has_integer_weights:
                    weight = int(weight)
                return path_with(self._graph, names, arcs.copy(), weight), False
        return path_of(self._graph, without_loops(Walk(vertices, arcs))), not is_sure
