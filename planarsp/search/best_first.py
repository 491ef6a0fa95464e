"""A label-correcting search that scans first the vertex whose label has dropped the most.

Bellman-Ford collapses when it carries a stream of small improvements across the graph while a
large one, which will undo them all, creeps along a path. Here the large one runs ahead. A drop
is measured from the label of the vertex's last scan, so the order is that of Dijkstra's
algorithm under those labels as potentials. A pass scans each waiting vertex, but none more than a
few times, so there are at most n passes: O(n m log n).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Network
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Numbers, is_finite
from planarsp.search.bellman_ford import BellmanFord
from planarsp.search.label_tree import (
    CLOSING_SLOT,
    CLOSING_TAIL,
    DEPTH,
    FRONT,
    OUT,
    SIZE,
    LabelTree,
    attach,
    disassemble,
)

_SCANS_IN_A_PASS = 4  # of one vertex
_SCANS_IN_A_BATCH = BATCH // 4  # of arcs; fewer than usual, as the heap makes each one slower


class _ScanOrder(NamedTuple):
    """What the best-first search needs beyond the `LabelTree` that it shares with Bellman-Ford."""

    heap: Heap
    """The vertices of this pass. Those of the next wait in the search's queue."""
    potentials: Numbers
    """Each vertex's label at its latest scan."""
    turns: Array
    """For each vertex, the number of its latest scan, counted on from `opening`."""
    opening: Array
    """One entry: the turn at which this pass began. Raising it resets every vertex's count."""


@helper
def _open_pass(state: LabelTree, order: _ScanOrder) -> None:
    """Begin a pass, by moving the queue into the heap."""
    labels, _, queue, queued, cursor = state
    order.opening[0] += _SCANS_IN_A_PASS
    for at in range(cursor[FRONT], cursor[FRONT] + cursor[SIZE]):
        vertex = int64(queue[at & (len(queue) - 1)])
        queued[vertex] = False
        push(order.heap, vertex, labels[vertex] - order.potentials[vertex])
    cursor[FRONT] = 0
    cursor[SIZE] = 0


@kernel
def _scan(
    first: Array, heads: Array, lengths: Numbers, state: LabelTree, order: _ScanOrder, budget: int
) -> int:
    """Scan until no vertex waits, a cycle closes or the budget ends. Return the arcs scanned."""
    labels, tree, queue, queued, cursor = state
    heap, potentials, turns, opening = order
    scans = 0
    while (heap.size[0] or cursor[SIZE]) and scans < budget:
        if not heap.size[0]:
            _open_pass(state, order)
        tail = int64(pop(heap))
        if tree[tail, DEPTH] == OUT:
            continue
        label = labels[tail]
        potentials[tail] = label
        turns[tail] = max(turns[tail], opening[0]) + 1
        scans += first[tail + 1] - first[tail]
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            offer = label + lengths[slot]
            if offer >= labels[head]:
                continue
            if tree[head, DEPTH] != OUT and disassemble(tree, head, tail):
                cursor[CLOSING_TAIL] = tail
                cursor[CLOSING_SLOT] = slot
                return scans
            labels[head] = offer
            attach(tree, head, tail, slot)
            if turns[head] < opening[0] + _SCANS_IN_A_PASS:
                push(heap, int64(head), offer - potentials[head])
            elif not queued[head]:
                queued[head] = True
                queue[cursor[SIZE]] = head  # during a pass, the queue's front is at 0
                cursor[SIZE] += 1
    return scans


def _requeue(state: LabelTree, vertices: Array) -> None:
    """Put the rest of a pass back, so that either search can go on."""
    size = int(state.cursor[SIZE])
    state.queue[size : size + len(vertices)] = vertices
    state.queued[vertices] = True
    state.cursor[SIZE] += len(vertices)


def run_best_first(search: BellmanFord, job: Job, budget: float = math.inf) -> Numbers | None:
    """Return the distances, or None if `budget` arc scans were not enough."""
    first, heads, lengths, state = search.arrays
    labels = state.labels
    n = search.network.n
    heap = new_heap(labels, n)
    potentials = labels.copy()
    potentials[~is_finite(labels)] = 0
    order = _ScanOrder(heap, potentials, turns=np.zeros(n, np.int64), opening=np.zeros(1, np.int64))
    job.begin("best-first search")
    job.count(arc_scans=0)
    while heap.size[0] or state.cursor[SIZE]:
        if budget <= 0:
            _requeue(state, heap.items[: heap.size[0]])
            return None
        scans = _scan(first, heads, lengths, state, order, int(min(_SCANS_IN_A_BATCH, budget)))
        budget -= scans
        job.advance(scans)
        search.end_batch(scans, job)
    return labels


def best_first(network: Network, sources: Array, job: Job) -> Numbers:
    """Return the distances from distinct sources, or raise `NegativeCycleFound`."""
    return run_best_first(BellmanFord(network, sources), job)
