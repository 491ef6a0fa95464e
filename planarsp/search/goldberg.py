"""Goldberg, "Scaling algorithms for the shortest paths problem": O(m sqrt(n) log N).

The lengths are halved and rounded up until none is negative, and then given back their bits
one at a time. After each doubling the reduced lengths are at least -1. An arc is admissible
if it is at most 0, and a vertex is improvable if an arc of -1 enters it. Among k improvable
vertices there is a chain or an antichain of sqrt(k), and a round repairs all of either. The
chain is repaired as in Cao, Fineman and Russell, "Parallel shortest paths with negative edge
weights", by one search of limited distance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import Adjacency, adjacency_of, gather
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, converted, full_like, is_negative, low_word, widened
from planarsp.search.components import strong_components
from planarsp.search.dijkstra import settle_all, with_prices
from planarsp.search.tree import grow_tree


@kernel
def _reduce(
    adjacency: Adjacency, lengths: Numbers, prices: Numbers, shift: int, reduced: Array
) -> None:
    """No round moves a price by more than n, so longer lengths are cut down to fit."""
    first, heads, _ = adjacency
    for tail in range(len(first) - 1):
        for slot in range(first[tail], first[tail + 1]):
            length = prices[tail] - prices[heads[slot]] - ((0 - lengths[slot]) >> shift)
            reduced[slot] = low_word(length) if length < len(first) else len(first)


@kernel
def _reprice(prices: Numbers, factor: int, changes: Array) -> None:
    for vertex in range(len(changes)):
        prices[vertex] = prices[vertex] * factor + changes[vertex]


@kernel
def _distances_in_dag(
    dag: Adjacency, lengths: Array, waiting: Array, queue: Array, labels: Array
) -> None:
    size = 0
    for vertex in range(len(labels)):
        queue[size] = vertex
        size += waiting[vertex] == 0
    for front in range(len(labels)):
        tail = queue[front]
        for slot in range(dag.first[tail], dag.first[tail + 1]):
            head = dag.heads[slot]
            labels[head] = min(labels[head], labels[tail] + lengths[dag.arcs[slot]])
            waiting[head] -= 1
            queue[size] = head
            size += waiting[head] == 0


class _NegativeWalk(Exception):
    """Its argument is the slots of a closed walk of negative reduced length."""


def _layers(admissible: Network) -> Array:
    """Minus the most arcs of -1 on an admissible path to each vertex."""
    adjacency, lengths = admissible.adjacency, admissible.lengths
    count, parts = strong_components(adjacency)
    tails, heads = gather(parts, adjacency.tails()), gather(parts, adjacency.heads)
    if (inside := (tails == heads) & (lengths < 0)).any():
        slot, flat = int(inside.argmax()), np.zeros(admissible.n, np.int64)
        tree = grow_tree(
            admissible._replace(lengths=lengths * 0), flat, adjacency.heads[slot : slot + 1]
        )
        raise _NegativeWalk(
            np.r_[tree.walk_to(int(adjacency.tails()[slot])).arcs, adjacency.arcs[slot]]
        )
    across, labels = tails != heads, np.zeros(count, np.int64)
    dag = adjacency_of(count, tails[across], heads[across])
    waiting = np.bincount(heads[across], minlength=count)
    _distances_in_dag(dag, lengths[across], waiting, np.empty(count + 1, np.int32), labels)
    return labels[parts]


def _repair_chain(network: Network, admissible: Network, layers: Array, job: Job) -> Array:
    """The i-th of the chain's L improvable vertices starts at -i, and all others at 0."""
    every = np.arange(network.n, dtype=np.int32)
    reduced = network.lengths
    heads = network.adjacency.heads
    chain = grow_tree(admissible, layers, every).walk_to(int(layers.argmin())).arcs
    steps = np.flatnonzero(reduced[chain] < 0)
    links, starts = heads[chain[steps]], np.zeros(network.n, np.int64)
    starts[links] = -1 - np.arange(len(links))
    clipped = network._replace(lengths=np.maximum(reduced, 0))
    labels = settle_all(clipped, starts.copy(), job, below=0)
    tails = network.adjacency.tails()
    stuck = np.flatnonzero((reduced < 0) & (starts[heads] < 0) & (labels[tails] <= labels[heads]))
    if not len(stuck):
        return labels
    # The arc's tail is reached from a link at least as far down the chain as its head.
    roots = links[labels[links] == starts[links]]
    back = grow_tree(clipped, labels, roots, rooted=True).walk_to(int(tails[stuck[0]]))
    first, last = steps[-1 - starts[[heads[stuck[0]], back.vertices[0]]]]
    raise _NegativeWalk(np.r_[chain[first + 1 : last + 1], back.arcs, stuck[0]])


def _round(network: Network, job: Job) -> Array:
    """Return changes of price that repair sqrt(k) of the k improvable vertices, and harm none."""
    admissible = network.with_slots(network.lengths <= 0)
    layers = _layers(admissible)
    improvable = np.unique(network.adjacency.heads[network.lengths < 0])
    job.count(rounds=1, arc_scans=len(network.lengths))
    widths = np.bincount(-layers[improvable])
    if len(widths) - 1 >= max(math.sqrt(len(improvable)), widths.max()):
        job.count(chains=1)
        return _repair_chain(network, admissible, layers, job)
    job.count(antichains=1)
    return -(layers <= -widths.argmax()).astype(np.int64)


def _scale(network: Network, lengths: Numbers, prices: Numbers, job: Job) -> Iterator[None]:
    """Turn prices of 0 into feasible ones, pausing after each round."""
    reduced = np.empty(len(lengths), np.int64)
    scales = int(-min(lengths[is_negative(lengths)].tolist(), default=0)).bit_length()
    current = network.by_slot()._replace(lengths=reduced, scale=Scale(0))
    job.begin("scaling", scales)
    job.count(scales=scales, rounds=0)
    for shift in range(scales - 1, -1, -1):
        factor, changes = 2, np.zeros(network.n, np.int64)
        while True:
            _reprice(prices, factor, changes)
            _reduce(network.adjacency, lengths, prices, shift, reduced)
            if reduced.min() >= 0:
                break
            try:
                factor, changes = 1, _round(current, job)
            except _NegativeWalk as walk:  # lengths were only rounded up, so it is really negative
                raise network.negative_cycle_in(walk.args[0]) from None
            yield
        job.advance(1)


def goldberg(
    network: Network, sources: Array, job: Job, rival: Callable[[], Numbers | None] = lambda: None
) -> Numbers:
    """A `rival` has a turn after each round, and ends the work if it returns the distances."""
    inside = network.reached_from(sources)
    lengths = widened(inside.lengths, inside.scale.bits + inside.n.bit_length() + 2)
    prices = full_like(lengths, inside.n, 0)
    for _ in _scale(inside, lengths, prices, job):
        if (labels := rival()) is not None:
            return labels
    labels = with_prices(inside._replace(lengths=lengths), prices, sources, job)
    return converted(labels, network.lengths)
