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
AFTER, _BEFORE, DEPTH, _PARENT = range(4)
OUT = 0  # the depth of the root, and of a vertex that is not in the tree
# Entries of the cursor: the part of the queue in use, and the arc that closed a cycle, or -1.
FRONT, SIZE, CLOSING_TAIL, CLOSING_SLOT = range(4)


class State(NamedTuple):
    labels: Numbers
    tree: Array
    queue: Array
    """A ring, whose length is a power of two, of the vertices that wait to be scanned."""
    queued: Array
    cursor: Array


def new_state(labels: Numbers, sources: Array) -> State:
    n = len(labels)
    tree, ring = np.zeros((n + 1, 4), np.uint32), np.r_[n, sources, n]
    tree[ring[:-1], AFTER], tree[ring[1:], _BEFORE] = ring[1:], ring[:-1]
    tree[sources, DEPTH] = 1
    queue, queued = np.empty(1 << n.bit_length(), np.uint32), np.zeros(n, np.bool_)
    queue[: len(sources)], queued[sources] = sources, True
    return State(labels, tree, queue, queued, np.array([0, len(sources), -1, -1]))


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
def attach(tree: Array, child: int, parent: int) -> None:
    after = tree[parent, AFTER]
    tree[child, AFTER], tree[child, _BEFORE] = after, parent
    tree[child, DEPTH], tree[child, _PARENT] = tree[parent, DEPTH] + 1, parent
    tree[parent, AFTER] = tree[after, _BEFORE] = child


@kernel
def trace(first: Array, heads: Array, lengths: Numbers, state: State, slots: Array) -> int:
    """List the slots of the cycle, backwards from the one that closed it."""
    labels, tree, _, _, cursor = state
    slots[0], vertex, count = cursor[CLOSING_SLOT], cursor[CLOSING_TAIL], 1
    while vertex != heads[slots[0]]:
        parent = tree[vertex, _PARENT]
        slot = int64(first[parent])
        while heads[slot] != vertex or labels[parent] + lengths[slot] != labels[vertex]:
            slot += 1
        slots[count] = slot
        count += 1
        vertex = parent
    return count
