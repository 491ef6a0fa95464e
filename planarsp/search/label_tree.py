"""The state of a label-correcting search, with Tarjan's subtree disassembly.

When a label drops, the vertex's descendants leave the tree and are not scanned until the
drop reaches them. So every tree arc is tight, and an arc that improves an ancestor of its
own tail closes a negative cycle at once.

The tree is stored as a doubly linked ring of its vertices in preorder, with their depths. The
descendants of a vertex are therefore the deeper vertices that follow it. The ring passes through
an extra root, numbered n, whose children are the sources.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, inline, int64, kernel
from planarsp.runtime.wide import Numbers

# Columns of the tree: a vertex's two neighbours in the ring, its depth, and the slot into it.
AFTER, _BEFORE, DEPTH, _SLOT = range(4)
OUT = 0  # the depth of the root, and of a vertex that is not in the tree
# Entries of the cursor: the part of the queue in use, and the arc that closed a negative cycle.
FRONT, SIZE, CLOSING_TAIL, CLOSING_SLOT = range(4)
NO_CYCLE = -1  # in the last two entries; every real tail and slot is at least 0
_NO_SLOT = 2**32 - 1  # the slot into a source, which is -1 as an int32


class LabelTree(NamedTuple):
    """All that Bellman-Ford or the best-first search needs to go on where either one paused."""

    labels: Numbers
    tree: Array
    """A row for each vertex and a last one for the root, with the columns named above."""
    queue: Array
    """A ring, whose length is a power of two, of the vertices that wait to be scanned."""
    queued: Array
    """Whether each vertex is in the queue."""
    cursor: Array
    """The four entries named above."""


@kernel
def _add_sources(sources: Array, tree: Array, queue: Array, queued: Array) -> None:
    """Make the sources the children of the root, and queue them."""
    root = len(queued)
    before = root
    for at in range(len(sources)):
        source = int64(sources[at])
        tree[before, AFTER] = source
        tree[source, _BEFORE] = before
        tree[source, DEPTH] = 1
        tree[source, _SLOT] = _NO_SLOT
        queue[at] = source
        queued[source] = True
        before = source
    tree[before, AFTER] = root
    tree[root, _BEFORE] = before


def new_label_tree(labels: Numbers, sources: Array) -> LabelTree:
    """Return the state of a search that has yet to scan its sources. It takes over `labels`."""
    n = len(labels)
    tree = np.zeros((n + 1, 4), np.uint32)
    queued = np.zeros(n, np.bool_)
    queue = np.empty(1 << n.bit_length(), np.uint32)
    _add_sources(sources.astype(np.int32, copy=False), tree, queue, queued)
    cursor = np.array([0, len(sources), NO_CYCLE, NO_CYCLE])
    return LabelTree(labels, tree, queue, queued, cursor)


def tree_slots(state: LabelTree) -> Array:
    """Return the slot into each vertex that a finished search reached, or -1 for a root."""
    return state.tree[:-1, _SLOT].astype(np.int32)


@inline
def disassemble(tree: Array, top: int, watched: int) -> bool:
    """Cut `top` and its descendants out. Stop with True on meeting `watched` among them."""
    depth = tree[top, DEPTH]
    below = tree[top, AFTER]
    while tree[below, DEPTH] > depth:
        if below == watched:
            return True
        tree[below, DEPTH] = OUT
        below = tree[below, AFTER]
    before = tree[top, _BEFORE]
    tree[before, AFTER] = below
    tree[below, _BEFORE] = before
    return top == watched


@inline
def attach(tree: Array, child: int, parent: int, slot: int) -> None:
    """Make a vertex that is not in the ring the first child of `parent`."""
    after = tree[parent, AFTER]
    tree[child, AFTER] = after
    tree[child, _BEFORE] = parent
    tree[child, DEPTH] = tree[parent, DEPTH] + 1
    tree[child, _SLOT] = slot
    tree[parent, AFTER] = child
    tree[after, _BEFORE] = child


@inline
def _tail_of(first: Array, slot: int) -> int:
    """Return the tail of a slot, by binary search."""
    low = int64(0)
    high = len(first) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if first[middle] <= slot:
            low = middle
        else:
            high = middle
    return low


@kernel
def trace_cycle(first: Array, heads: Array, state: LabelTree, slots: Array) -> int:
    """List the slots of the cycle, backwards from the one that closed it. Return their number."""
    _, tree, _, _, cursor = state
    slots[0] = cursor[CLOSING_SLOT]
    vertex = cursor[CLOSING_TAIL]
    count = 1
    while vertex != heads[slots[0]] and count < len(slots):  # a simple cycle fits in `slots`
        slot = tree[vertex, _SLOT]
        slots[count] = slot
        count += 1
        vertex = _tail_of(first, slot)
    return count
