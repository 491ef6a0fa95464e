"""Bellman-Ford with subtree disassembly: vertices are scanned first in, first out."""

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
    OUT,
    SIZE,
    LabelTree,
    attach,
    disassemble,
    new_label_tree,
    trace,
)


@inline
def _look_ahead(first: Array, heads: Array, lengths: Numbers, state: LabelTree, front: int) -> None:
    """Fetch what the next scans will read, each stage from what the one before brought in."""
    labels, tree, queue, _, _ = state
    wrap = len(queue) - 1
    far = queue[(front + 12) & wrap]
    near = queue[(front + 7) & wrap]
    nearest = queue[(front + 3) & wrap]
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
    labels, tree, queue, queued, cursor = state
    wrap = len(queue) - 1
    front, back = cursor[FRONT], cursor[FRONT] + cursor[SIZE]
    scans = 0
    while front < back and scans < budget:
        if back - front > 12:
            _look_ahead(first, heads, lengths, state, front)
        tail = queue[front & wrap]
        front += 1
        queued[tail] = False
        if tree[tail, DEPTH] == OUT:
            continue
        label = labels[tail]
        for slot in range(first[tail], first[tail + 1]):
            head, offer = heads[unsigned(slot)], label + lengths[unsigned(slot)]
            if offer >= labels[head]:
                continue
            if tree[head, DEPTH] != OUT and disassemble(tree, head, tail):
                cursor[CLOSING_TAIL], cursor[CLOSING_SLOT] = tail, slot
                cursor[FRONT], cursor[SIZE] = front, back - front
                return scans + slot + 1 - first[tail]
            labels[head] = offer
            attach(tree, head, tail, slot)
            if not queued[head]:
                queued[head] = True
                queue[back & wrap] = head
                back += 1
        scans += first[tail + 1] - first[tail]
    cursor[FRONT], cursor[SIZE] = front, back - front
    return scans


@kernel
def _harvest(
    arrays: tuple[Array, Array, Numbers, LabelTree],
    costs: tuple[Array, Array],
    cycles: Array,
    best: Array,
    budget: int,
) -> int:
    """Scan on past negative cycles. Keep in `cycles[0]` the one of least ratio of two costs.

    `best` has that ratio and the cycle's length. A cycle's vertices leave the tree, which
    pays for tracing it. The labels are then good only as a start for another search.
    """
    first, heads, lengths, state = arrays
    tree, cursor, scans = state.tree, state.cursor, 0
    while scans < budget and (cursor[SIZE] or cursor[CLOSING_SLOT] >= 0):
        if cursor[CLOSING_SLOT] >= 0:
            count, weight, time = trace(first, heads, state, cycles[1]), 0.0, 0.0
            for slot in cycles[1, :count]:
                weight, time = weight + costs[0][slot], time + costs[1][slot]
            if best[1] == 0 or weight / time < best[0]:
                best[0], best[1] = weight / time, count
                for at in range(count):
                    cycles[0, at] = cycles[1, at]
            top, below = heads[cursor[CLOSING_SLOT]], cursor[CLOSING_TAIL]
            if below != top:  # finish the disassembly that the cycle cut short
                tree[top, AFTER] = below
                disassemble(tree, top, len(tree))
            tree[top, DEPTH], cursor[CLOSING_SLOT] = OUT, -1
        scans += _scan(first, heads, lengths, state, budget - scans)
    return scans


class BellmanFord:
    """A search from distinct sources that can be paused and taken up again."""

    def __init__(self, network: Network, sources: Array, labels: Numbers | None = None) -> None:
        """The sources start at 0, or at these labels, which the search takes over."""
        labels = network.start_labels(sources) if labels is None else labels
        self.network, self.state = network, new_label_tree(labels, sources)
        # Unsigned indices spare numba its test for negative ones.
        first, heads = (array.view(np.uint32) for array in network.adjacency[:2])
        self.arrays = (first, heads, network.lengths, self.state)

    def run(self, job: Job, budget: float = math.inf) -> Numbers | None:
        """Return the distances, or None if `budget` arc scans were not enough."""
        job.begin("Bellman-Ford")
        return self.scan(job, budget, job.advance)

    def scan(
        self, job: Job, budget: float, report: Callable[[int], None] = lambda scans: None
    ) -> Numbers | None:
        """The same, within a stage of some other work."""
        job.count(arc_scans=0)
        while self.state.cursor[SIZE]:
            if budget <= 0:
                return None
            scans = _scan(*self.arrays, math.ceil(min(BATCH, budget)))
            budget -= scans
            report(scans)
            self.end_batch(scans, job)
        return self.state.labels

    def end_batch(self, scans: int, job: Job) -> None:
        """Count its work, and raise `NegativeCycleFound` if it closed one."""
        job.count(arc_scans=scans)
        if self.state.cursor[CLOSING_SLOT] >= 0:
            slots = np.empty(self.network.n, np.int32)
            count = trace(*self.arrays[:2], self.state, slots)
            raise NegativeCycleFound(self.network.cycle(slots[:count][::-1]))

    def best_cycle(self, costs: tuple[Array, Array], budget: int, job: Job) -> Array:
        """After `run` has raised, scan on, and return the slots of the best negative cycle met."""
        cycles, best = np.empty((2, self.network.n), np.int32), np.zeros(2)
        for done in range(0, max(budget, 1), BATCH):
            scans = _harvest(self.arrays, costs, cycles, best, max(min(BATCH, budget - done), 1))
            job.count(arc_scans=scans)
        return cycles[0, : int(best[1])][::-1].copy()


def bellman_ford(network: Network, sources: Array, job: Job) -> Numbers:
    return BellmanFord(network, sources).run(job)
