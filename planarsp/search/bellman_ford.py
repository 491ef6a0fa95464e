"""Bellman-Ford with subtree disassembly: vertices are scanned first in, first out.

Every vertex of the tree whose arcs might improve a label is in the queue, so the labels are the
distances once the queue is empty. That takes O(n m) at worst. `label_tree.py` explains the tree,
which spares useless scans and shows a negative cycle as soon as one closes.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.runtime.jit import Array, inline, kernel, prefetch, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Numbers
from planarsp.search.label_tree import (
    AFTER,
    CLOSING_SLOT,
    CLOSING_TAIL,
    DEPTH,
    FRONT,
    NO_CYCLE,
    OUT,
    SIZE,
    LabelTree,
    attach,
    disassemble,
    new_label_tree,
    trace_cycle,
)

# How many places ahead in the queue each stage of prefetching looks.
_FAR = 12
_NEAR = 7
_NEAREST = 3
# Rows of `cycles` and entries of `best`, in `_scan_past_cycles`.
_BEST_CYCLE, _LATEST_CYCLE = range(2)
_RATIO, _ARC_COUNT = range(2)


@inline
def _look_ahead(first: Array, heads: Array, lengths: Numbers, state: LabelTree, front: int) -> None:
    """Fetch what the next scans will read, each stage from what the one before brought in."""
    labels, tree, queue, _, _ = state
    wrap = len(queue) - 1
    far = queue[(front + _FAR) & wrap]
    near = queue[(front + _NEAR) & wrap]
    nearest = queue[(front + _NEAREST) & wrap]
    prefetch(first, far)
    prefetch(tree, far)
    prefetch(heads, first[near])
    prefetch(lengths, first[near])
    prefetch(lengths, first[near + 1] - 1)
    if tree[nearest, DEPTH] != OUT:
        for slot in range(first[nearest], first[nearest + 1]):
            prefetch(labels, heads[slot])
            prefetch(tree, heads[slot])


@kernel
def _scan(first: Array, heads: Array, lengths: Numbers, state: LabelTree, budget: int) -> int:
    """Scan until no vertex waits, a cycle closes or the budget ends. Return the arcs scanned."""
    labels, tree, queue, queued, cursor = state
    wrap = len(queue) - 1  # a mask, as the length is a power of two
    front = cursor[FRONT]
    back = front + cursor[SIZE]
    scans = 0
    while front < back and scans < budget:
        if back - front > _FAR:
            _look_ahead(first, heads, lengths, state, front)
        tail = queue[front & wrap]
        front += 1
        queued[tail] = False
        if tree[tail, DEPTH] == OUT:
            continue
        label = labels[tail]
        for slot in range(first[tail], first[tail + 1]):
            head = heads[unsigned(slot)]
            offer = label + lengths[unsigned(slot)]
            if offer >= labels[head]:
                continue
            if tree[head, DEPTH] != OUT and disassemble(tree, head, tail):
                cursor[CLOSING_TAIL] = tail
                cursor[CLOSING_SLOT] = slot
                cursor[FRONT] = front
                cursor[SIZE] = back - front
                return scans + slot + 1 - first[tail]
            labels[head] = offer
            attach(tree, head, tail, slot)
            if not queued[head]:
                queued[head] = True
                queue[back & wrap] = head
                back += 1
        scans += first[tail + 1] - first[tail]
    cursor[FRONT] = front
    cursor[SIZE] = back - front
    return scans


@inline
def _remove_cycle(heads: Array, tree: Array, cursor: Array) -> None:
    """Take the cycle that has just closed out of the tree, so that scanning can go on."""
    top = heads[cursor[CLOSING_SLOT]]
    below = cursor[CLOSING_TAIL]
    if below != top:  # finish the disassembly that the cycle cut short
        tree[top, AFTER] = below
        no_vertex = len(tree)
        disassemble(tree, top, no_vertex)
    tree[top, DEPTH] = OUT
    cursor[CLOSING_SLOT] = NO_CYCLE


@kernel
def _scan_past_cycles(
    arrays: tuple[Array, Array, Numbers, LabelTree],
    costs: tuple[Array, Array],
    cycles: Array,
    best: Array,
    budget: int,
) -> int:
    """Scan on past negative cycles, and record the one of least ratio. Return the arcs scanned.

    `costs` has a weight and a time for each slot. `cycles` gets the best cycle's slots, and `best`
    its ratio and its number of arcs. A cycle's vertices leave the tree, which pays for tracing it.
    The labels are then good only as a start for another search.
    """
    first, heads, lengths, state = arrays
    _, tree, _, _, cursor = state
    weights, times = costs
    scans = 0
    while scans < budget and (cursor[SIZE] or cursor[CLOSING_SLOT] != NO_CYCLE):
        if cursor[CLOSING_SLOT] != NO_CYCLE:
            count = trace_cycle(first, heads, state, cycles[_LATEST_CYCLE])
            weight = 0.0
            time = 0.0
            for slot in cycles[_LATEST_CYCLE, :count]:
                weight += weights[slot]
                time += times[slot]
            if best[_ARC_COUNT] == 0 or weight / time < best[_RATIO]:
                best[_RATIO] = weight / time
                best[_ARC_COUNT] = count
                for at in range(count):
                    cycles[_BEST_CYCLE, at] = cycles[_LATEST_CYCLE, at]
            _remove_cycle(heads, tree, cursor)
        scans += _scan(first, heads, lengths, state, budget - scans)
    return scans


class BellmanFord:
    """A search from distinct sources that can be paused and taken up again."""

    def __init__(self, network: Network, sources: Array, labels: Numbers | None = None) -> None:
        """The sources start at 0, or at these labels, which the search takes over."""
        if labels is None:
            labels = network.start_labels(sources)
        self.network = network
        self.state = new_label_tree(labels, sources)
        # Unsigned indices spare numba its test for negative ones.
        first = network.adjacency.first.view(np.uint32)
        heads = network.adjacency.heads.view(np.uint32)
        self.arrays = (first, heads, network.lengths, self.state)
        """The first arguments of a kernel that scans."""

    def run(self, job: Job, budget: float = math.inf) -> Numbers | None:
        """Return the distances, or None if `budget` arc scans were not enough."""
        job.begin("Bellman-Ford")
        return self.scan(job, budget, job.advance)

    def scan(
        self, job: Job, budget: float, report: Callable[[int], None] = lambda scans: None
    ) -> Numbers | None:
        """Do as `run` does, but within a stage of some other work."""
        first, heads, lengths, state = self.arrays
        job.count(arc_scans=0)
        while state.cursor[SIZE]:
            if budget <= 0:
                return None
            scans = _scan(first, heads, lengths, state, math.ceil(min(BATCH, budget)))
            budget -= scans
            report(scans)
            self.end_batch(scans, job)
        return state.labels

    def end_batch(self, scans: int, job: Job) -> None:
        """Count a batch's scans, and raise `NegativeCycleFound` if it closed a cycle."""
        job.count(arc_scans=scans)
        if self.state.cursor[CLOSING_SLOT] != NO_CYCLE:
            first, heads, _, state = self.arrays
            slots = np.empty(self.network.n, np.int32)
            count = trace_cycle(first, heads, state, slots)
            raise NegativeCycleFound(self.network.cycle(slots[:count][::-1]))

    def best_cycle(self, costs: tuple[Array, Array], budget: int, job: Job) -> Array:
        """After `run` has raised, scan on, and return the slots of the best negative cycle met."""
        cycles = np.empty((2, self.network.n), np.int32)
        best = np.zeros(2)
        # Even with no budget there is one batch, to record the cycle that `run` found.
        for done in range(0, max(budget, 1), BATCH):
            batch = max(min(BATCH, budget - done), 1)
            scans = _scan_past_cycles(self.arrays, costs, cycles, best, batch)
            job.count(arc_scans=scans)
        count = int(best[_ARC_COUNT])
        return cycles[_BEST_CYCLE, :count][::-1].copy()


def bellman_ford(network: Network, sources: Array, job: Job) -> Numbers:
    """Return the distances from distinct sources, or raise `NegativeCycleFound`."""
    return BellmanFord(network, sources).run(job)
