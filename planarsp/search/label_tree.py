"""The state of a label-correcting search, with Tarjan's subtree disassembly.

When a label drops, the vertex's descendants leave the tree and are not scanned until the
drop reaches them. So every tree arc is tight, and an arc that improves an ancestor of its
own tail closes a negative cycle at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, inline, int64, kernel
from planarsp.runtime.wide import Numbers

# Columns of the tree. It is a ring in preorder through a root, n, above the sources.
AFTER, _BEFORE, DEPTH, _SLOT = range(4)
OUT = 0  # the depth of the root, and of a vertex that is not in the tree
# Entries of the cursor: the part of the queue in use, and the arc that closed a cycle, or -1.
FRONT, SIZE, CLOSING_TAIL, CLOSING_SLOT = range(4)
_NO_SLOT = 2**32 - 1


class LabelTree(NamedTuple):
    labels: Numbers
    tree: Array
    queue: Array
    """A ring, whose length is a power of two, of the vertices that wait to be scanned."""
    queued: Array
    cursor: Array


@kernel
def _plant(sources: Array, tree: Array, queue: Array, queued: Array) -> None:
    before = root = len(queued)
    for at in range(len(sources)):
        source = int64(sources[at])
        tree[before, AFTER], tree[source, _BEFORE], tree[source, DEPTH] = source, before, 1
        tree[source, _SLOT], queue[at], queued[source], before = _NO_SLOT, source, True, source
    tree[before, AFTER], tree[root, _BEFORE] = root, before


def new_label_tree(labels: Numbers, sources: Array) -> LabelTree:
    n = len(labels)
    tree, queued = np.zeros((n + 1, 4), np.uint32), np.zeros(n, np.bool_)
    queue = np.empty(1 << n.bit_length(), np.uint32)
    _plant(sources.astype(np.int32, copy=False), tree, queue, queued)
    return LabelTree(labels, tree, queue, queued, np.array([0, len(sources), -1, -1]))


def tree_slots(state: LabelTree) -> Array:
    """Once a search has ended, the slot into each vertex that it reached, or -1 for a root."""
    return state.tree[:-1, _SLOT].astype(np.int32)


@inline
def disassemble(tree: Array, top: int, watched: int) -> bool:
    """Cut `top` and its descendants out. Stop with True on meeting `watched` among them."""
    depth, below = tree[top, DEPTH], tree[top, AFTER]
    while tree[below, DEPTH] > depth:
        if below == watched:
            return True
        tree[below, DEPTH] = OUT
        below = tree[below, AFTER]
    before = tree[top, _BEFORE]
    tree[before, AFTER], tree[below, _BEFORE] = below, before
    return top == watched


@inline
def attach(tree: Array, child: int, parent: int, slot: int) -> None:
    after = tree[parent, AFTER]
    tree[child, AFTER], tree[child, _BEFORE] = after, parent
    tree[child, DEPTH], tree[child, _SLOT] = tree[parent, DEPTH] + 1, slot
    tree[parent, AFTER] = tree[after, _BEFORE] = child


@kernel
def trace(first: Array, heads: Array, state: LabelTree, slots: Array) -> int:
    """List the slots of the cycle, backwards from the one that closed it."""
    tree, cursor = state.tree, state.cursor
    slots[0], vertex, count = cursor[CLOSING_SLOT], cursor[CLOSING_TAIL], 1
    while vertex != heads[slots[0]] and count < len(slots):  # a simple cycle fits in `slots`
        slots[count] = slot = tree[vertex, _SLOT]
        count, vertex, past = count + 1, int64(0), len(first) - 1
        while past - vertex > 1:  # find the slot's tail
            middle = (vertex + past) >> 1
            vertex, past = (middle, past) if first[middle] <= slot else (vertex, middle)
    return count
