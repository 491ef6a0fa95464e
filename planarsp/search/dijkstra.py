"""Dijkstra's algorithm."""

from __future__ import annotations

from planarsp.graph.network import Network
from planarsp.minplus.moves import shifted
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, kernel, prefetch
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Numbers, constants, converted, full_like, infinity


@kernel
def _enqueue(labels: Numbers, n: int, below: Numbers, heap: Heap) -> None:
    for vertex in range(n):
        if labels[vertex] < below[0]:
            push(heap, vertex, labels[vertex])


@kernel
def settle(
    first: Array, heads: Array, lengths: Numbers, labels: Numbers, heap: Heap, budget: int
) -> int:
    """Settle vertices until the heap is empty or about `budget` arcs are scanned."""
    scans = 0
    while heap.size[0] > 0 and scans < budget:
        tail = pop(heap)
        label = labels[tail]
        for slot in range(first[tail], first[tail + 1]):
            head, offer = heads[slot], label + lengths[slot]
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
    _enqueue(
        labels, network.n, constants(labels, infinity(labels) if below is None else below), heap
    )
    job.count(arc_scans=0)
    while heap.size[0]:
        job.check()
        job.count(arc_scans=settle(first, heads, network.lengths, labels, heap, BATCH))
    return labels


def dijkstra(network: Network, sources: Array, job: Job) -> Numbers:
    job.begin("Dijkstra")
    return settle_all(network, network.start_labels(sources), job)


def with_potentials(network: Network, potentials: Numbers, sources: Array, job: Job) -> Numbers:
    """Distances in a network with negative lengths, given feasible potentials of the same type."""
    reduced = network.reduced(potentials)
    potentials = converted(potentials, reduced.lengths)
    labels, zero = reduced.start_labels(sources), full_like(potentials, 1, 0)
    labels[sources] = shifted(labels[sources], potentials[sources], zero)
    return shifted(settle_all(reduced, labels, job), zero, potentials)
