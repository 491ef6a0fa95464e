"""Bellman-Ford with Tarjan's subtree disassembly.

When a label drops, the vertex's descendants leave the tree and are not scanned until the
drop reaches them. So every tree arc is tight, and an arc that improves an ancestor of its
own tail closes a negative cycle at once.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.runtime.jit import Array, inline, kernel, prefetch, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Numbers

# Columns of the tree. It is a ring in preorder through a root, n, above the sources.
_AFTER, _BEFORE, _DEPTH, _PARENT = range(4)
_OUT = 0  # the depth of the root, and of a vertex that is not in the tree
_FRONT, _SIZE, _CLOSING_TAIL, _CLOSING_SLOT = range(4)


class _State(NamedTuple):
    labels: Numbers
    tree: Array
    queue: Array
    queued: Array
    cursor: Array


@inline
def _disassemble(tree: Array, top: int, watched: int) -> bool:
    """Cut `top` and its descendants out. Stop with True on meeting `watched` among them."""
    depth, below = tree[top, _DEPTH], tree[top, _AFTER]
    while tree[below, _DEPTH] > depth:
        if below == watched:
            return True
        tree[below, _DEPTH] = _OUT
        below = tree[below, _AFTER]
    before = tree[top, _BEFORE]
    tree[before, _AFTER], tree[below, _BEFORE] = below, before
    return top == watched


@inline
def _attach(tree: Array, child: int, parent: int) -> None:
    after = tree[parent, _AFTER]
    tree[child, _AFTER], tree[child, _BEFORE] = after, parent
    tree[child, _DEPTH], tree[child, _PARENT] = tree[parent, _DEPTH] + 1, parent
    tree[parent, _AFTER] = tree[after, _BEFORE] = child


@inline
def _look_ahead(first: Array, heads: Array, lengths: Numbers, state: _State, front: int) -> None:
    """Fetch what the next scans will read, each stage from what the one before brought in."""
    labels, tree, queue, _, _ = state
    wrap = len(queue) - 1
    far, near, nearest = (
        queue[(front + 12) & wrap],
        queue[(front + 7) & wrap],
        queue[(front + 3) & wrap],
    )
    prefetch(first, far)
    prefetch(tree, far)
    prefetch(heads, first[near])
    prefetch(lengths, first[near])
    prefetch(lengths, first[near + 1] - 1)
    if tree[nearest, _DEPTH] != _OUT:
        for slot in range(first[nearest], first[nearest + 1]):
            prefetch(labels, heads[slot])
            prefetch(tree, heads[slot])


@kernel
def _scan(first: Array, heads: Array, lengths: Numbers, state: _State, budget: int) -> int:
    labels, tree, queue, queued, cursor = state
    wrap = len(queue) - 1
    front, back = cursor[_FRONT], cursor[_FRONT] + cursor[_SIZE]
    scans = 0
    while front < back and scans < budget:
        if back - front > 12:
            _look_ahead(first, heads, lengths, state, front)
        tail = queue[front & wrap]
        front += 1
        queued[tail] = False
        if tree[tail, _DEPTH] == _OUT:
            continue
        label = labels[tail]
        for slot in range(first[tail], first[tail + 1]):
            head, offer = heads[unsigned(slot)], label + lengths[unsigned(slot)]
            if offer >= labels[head]:
                continue
            if tree[head, _DEPTH] != _OUT and _disassemble(tree, head, tail):
                cursor[_CLOSING_TAIL], cursor[_CLOSING_SLOT] = tail, slot
                return scans
            labels[head] = offer
            _attach(tree, head, tail)
            if not queued[head]:
                queued[head] = True
                queue[back & wrap] = head
                back += 1
        scans += first[tail + 1] - first[tail]
    cursor[_FRONT], cursor[_SIZE] = front, back - front
    return scans


@kernel
def _trace(first: Array, heads: Array, lengths: Numbers, state: _State, slots: Array) -> int:
    """List the slots of the cycle, backwards from the one that closed it."""
    labels, tree, _, _, cursor = state
    slots[0], vertex, count = cursor[_CLOSING_SLOT], cursor[_CLOSING_TAIL], 1
    while vertex != heads[slots[0]]:
        parent = tree[vertex, _PARENT]
        slot = first[parent] + 0
        while heads[slot] != vertex or labels[parent] + lengths[slot] != labels[vertex]:
            slot += 1
        slots[count] = slot
        count += 1
        vertex = parent
    return count


class Search:
    """A search from distinct sources that can be paused and taken up again."""

    def __init__(self, network: Network, sources: Array) -> None:
        n = network.n
        tree = np.zeros((n + 1, 4), np.uint32)
        ring = np.r_[n, sources, n]
        tree[ring[:-1], _AFTER], tree[ring[1:], _BEFORE] = ring[1:], ring[:-1]
        tree[sources, _DEPTH] = 1
        queue, queued = np.empty(1 << n.bit_length(), np.uint32), np.zeros(n, np.bool_)
        queue[: len(sources)], queued[sources] = sources, True
        cursor = np.array([0, len(sources), -1, -1])
        self._network = network
        self._state = _State(network.start_labels(sources), tree, queue, queued, cursor)

    def run(self, job: Job, budget: float = math.inf) -> Numbers | None:
        """Return the distances, or None if `budget` arc scans were not enough."""
        network, state = self._network, self._state
        # Unsigned indices spare numba its test for negative ones.
        first, heads = (array.view(np.uint32) for array in network.adjacency[:2])
        arrays = (first, heads, network.lengths, state)
        job.begin("Bellman-Ford")
        job.count(arc_scans=0)
        while state.cursor[_SIZE]:
            if budget <= 0:
                return None
            scans = _scan(*arrays, int(min(BATCH, budget)))
            budget -= scans
            job.count(arc_scans=scans)
            job.advance(scans)
            if state.cursor[_CLOSING_SLOT] >= 0:
                slots = np.empty(network.n, np.int32)
                raise NegativeCycleFound(network.cycle(slots[: _trace(*arrays, slots)][::-1]))
        return state.labels


def bellman_ford(network: Network, sources: Array, job: Job) -> Numbers:
    return Search(network, sources).run(job)
