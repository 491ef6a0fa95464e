"""Dijkstra's algorithm, in exact integers.

No length is negative, so the least label in the heap is final, and each vertex is scanned once.
"""

from __future__ import annotations

from planarsp.graph.network import Network
from planarsp.minplus.moves import shifted
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, kernel, prefetch
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Numbers, constants, converted, full_like, infinity


@kernel
def _enqueue(labels: Numbers, n: int, below: Numbers, heap: Heap) -> None:
    """Push the vertices whose label is less than the one entry of `below`."""
    for vertex in range(n):
        if labels[vertex] < below[0]:
            push(heap, vertex, labels[vertex])


@kernel
def settle(
    first: Array, heads: Array, lengths: Numbers, labels: Numbers, heap: Heap, budget: int
) -> int:
    """Settle vertices until the heap is empty or about `budget` arcs are scanned.

    Return the number of arcs scanned.
    """
    scans = 0
    while heap.size[0] > 0 and scans < budget:
        tail = pop(heap)
        label = labels[tail]
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            offer = label + lengths[slot]
            if offer < labels[head]:
                labels[head] = offer
                push(heap, head, offer)
                prefetch(heads, first[head])
                prefetch(lengths, first[head])
        scans += first[tail + 1] - first[tail]
    return scans


def settle_all(network: Network, labels: Numbers, job: Job, below: int | None = None) -> Numbers:
    """Lower the labels, in place, to distances. No length may be negative.

    If no label is above `below`, the search goes no further than that.
    """
    first, heads, _ = network.adjacency
    heap = new_heap(labels, network.n)
    bound = infinity(labels) if below is None else below
    _enqueue(labels, network.n, constants(labels, bound), heap)
    job.count(arc_scans=0)
    while heap.size[0]:
        job.check()
        scans = settle(first, heads, network.lengths, labels, heap, BATCH)
        job.count(arc_scans=scans)
    return labels


def dijkstra(network: Network, sources: Array, job: Job) -> Numbers:
    """Return the distances from the sources. No length may be negative."""
    job.begin("Dijkstra")
    return settle_all(network, network.start_labels(sources), job)


def with_potentials(network: Network, potentials: Numbers, sources: Array, job: Job) -> Numbers:
    """Return the distances under negative lengths, given feasible potentials of the same type."""
    reduced = network.reduced(potentials)
    potentials = converted(potentials, reduced.lengths)
    labels = reduced.start_labels(sources)
    zero = full_like(potentials, 1, 0)
    labels[sources] = shifted(labels[sources], potentials[sources], zero)
    settle_all(reduced, labels, job)
    return shifted(labels, zero, potentials)
