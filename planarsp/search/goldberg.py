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
from typing import Any, TypeAlias

import numpy as np

from planarsp.graph.network import Network, Walk
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import Adjacency, adjacency_of, gather
from planarsp.runtime.jit import Array, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.runtime.wide import Numbers, converted, full_like, low_word, widened
from planarsp.search.components import strong_components
from planarsp.search.dijkstra import settle_all, with_potentials
from planarsp.search.tree import grow_tree


@kernel
def _reduce(
    start: int,
    stop: int,
    adjacency: Adjacency,
    lengths: Numbers,
    potentials: Numbers,
    shift: int,
    reduced: Array,
    counts: Array,
) -> int:
    """Count each tail's admissible arcs too, one place on. No round moves a price by more than n,
    so longer lengths are cut down to fit."""
    first, heads, _ = adjacency
    for tail in range(start, stop):
        count, price = 0, potentials[tail]
        for slot in range(unsigned(first[tail]), unsigned(first[tail + 1])):
            length = price - potentials[unsigned(heads[slot])] - ((0 - lengths[slot]) >> shift)
            reduced[slot] = short = low_word(length) if length < len(first) else len(first)
            count += short <= 0
        counts[tail + 1] = count
    return stop - start + first[stop] - first[start]


@kernel
def _keep_admissible(
    start: int,
    stop: int,
    whole: Adjacency,
    reduced: Array,
    kept: Adjacency,
    lengths: Array,
    tails: Array,
) -> int:
    for tail in range(start, stop):
        at, slot = kept.first[tail], whole.first[tail]
        while at < kept.first[tail + 1]:
            tails[at], lengths[at] = tail, reduced[slot]
            kept.heads[at], kept.arcs[at] = whole.heads[slot], slot
            at, slot = at + (reduced[slot] <= 0), slot + 1
    return stop - start + whole.first[stop] - whole.first[start]


@kernel
def _reprice(start: int, stop: int, potentials: Numbers, factor: int, changes: Array) -> int:
    for vertex in range(start, stop):
        potentials[vertex] = potentials[vertex] * factor + changes[vertex]
    return stop - start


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


class Round:
    """One repair. Its first four methods are the subroutines, which here are sequential."""

    def __init__(
        self, network: Network, admissible: Network, tails: Array, crew: ParallelSteps
    ) -> None:
        """In both networks an arc is a slot of the first. `tails` are the admissible arcs'."""
        self.network, self.admissible, self.tails, self.crew = network, admissible, tails, crew
        self.negative = np.flatnonzero(admissible.lengths < 0)
        self._ends = tails[self.negative], admissible.adjacency.heads[self.negative]

    def components(self) -> Array:
        return strong_components(self.admissible.adjacency)[1]

    def layers(self, components: Array, limit: int) -> tuple[Array, int]:
        """Minus the most arcs of -1 on an admissible path to each vertex, and a depth down to
        which that is exact: all the way, or at least to `limit`."""
        adjacency, count = self.admissible.adjacency, int(components.max()) + 1
        tails, heads = gather(components, self.tails), gather(components, adjacency.heads)
        across, labels = tails != heads, np.zeros(count, np.int64)
        dag, lengths = (
            adjacency_of(count, tails[across], heads[across]),
            self.admissible.lengths[across],
        )
        waiting = np.bincount(heads[across], minlength=count)
        _distances_in_dag(dag, lengths, waiting, np.empty(count + 1, np.int32), labels)
        return labels[components], int(-labels.min())

    def links(self, layers: Array, end: int) -> Array:
        """The heads of the arcs of -1 on a shortest admissible path to `end`."""
        every = np.arange(len(layers), dtype=np.int32)
        chain = grow_tree(self.admissible, layers, every).walk_to(end).arcs
        return self.network.adjacency.heads[chain[self.network.lengths[chain] < 0]]

    def below_zero(self, starts: Array) -> Array:
        """Distances from vertices that start at these, none above 0, if -1 counts as 0."""
        return settle_all(self._clipped(), starts.copy(), self.crew.job, below=0)

    def changes(self) -> Array:
        """Changes of price that repair sqrt(k) of the k improvable vertices, and harm none."""
        (tails, heads), job, components = self._ends, self.crew.job, self.components()
        if (inside := components[tails] == components[heads]).any():
            flat = self.admissible._replace(lengths=self.admissible.lengths * 0)
            arc, level = inside.argmax(), np.zeros(flat.n, np.int64)
            raise _NegativeWalk(
                np.r_[_path(flat, level, heads[[arc]], tails[arc]).arcs, self._slot(arc)]
            )
        improvable = np.zeros(self.network.n, np.bool_)
        improvable[heads] = True
        root = math.sqrt(np.count_nonzero(improvable))
        layers, depth = self.layers(components, math.ceil(root))
        job.count(rounds=1, arc_scans=len(self.network.lengths))
        self.crew.count(len(self.tails) + self.network.n)
        widths = np.bincount(-layers[improvable])[: depth + 1]
        if depth >= max(root, int(widths.max())):
            job.count(chains=1)
            return self._repair_chain(layers, self.links(layers, int((layers == -depth).argmax())))
        job.count(antichains=1)
        return -(layers <= -widths.argmax()).astype(np.int64)

    def _clipped(self) -> Network:
        return self.network._replace(lengths=np.maximum(self.network.lengths, 0))

    def _slot(self, negative: Any) -> int:
        return self.admissible.adjacency.arcs[self.negative[negative]]

    def _repair_chain(self, layers: Array, links: Array) -> Array:
        """The i-th of the chain's L improvable vertices starts at -i, and all others at 0."""
        starts = np.zeros(self.network.n, np.int64)
        starts[links] = -1 - np.arange(len(links))
        labels, (tails, heads) = self.below_zero(starts), self._ends
        if not (stuck := (starts[heads] < 0) & (labels[tails] <= labels[heads])).any():
            return labels
        # The arc's tail is reached from a link at least as far down the chain as its head.
        arc, roots = stuck.argmax(), links[labels[links] == starts[links]]
        back = _path(self._clipped(), labels, roots, tails[arc])
        down = _path(self.admissible, layers, heads[[arc]], back.vertices[0])
        raise _NegativeWalk(np.r_[down.arcs, back.arcs, self._slot(arc)])


def _path(network: Network, labels: Array, roots: Array, end: Any) -> Walk:
    """On the arcs that the labels make tight."""
    return grow_tree(network, labels, roots.astype(np.int32), rooted=True).walk_to(int(end))


RoundOf: TypeAlias = Callable[[Network, Network, Array, ParallelSteps], Round]


def _admissible(network: Network, counts: Array, crew: ParallelSteps) -> tuple[Network, Array]:
    first, n = np.cumsum(counts, dtype=np.int32), network.n
    (tails, heads, slots), lengths = (
        np.empty((3, first[-1]), np.int32),
        np.empty(first[-1], np.int64),
    )
    kept = Adjacency(first, heads, slots)
    arguments = network.adjacency, network.lengths, kept, lengths, tails
    crew.count(n)
    crew.step(_keep_admissible, n, len(network.lengths), *arguments)
    return network._replace(adjacency=kept, lengths=lengths), tails


@kernel
def _lower_to_least(least: Numbers, lengths: Numbers, m: int) -> None:
    for slot in range(m):
        if lengths[slot] < least[0]:
            least[0] = lengths[slot]


def _scale(
    network: Network, lengths: Numbers, potentials: Numbers, crew: ParallelSteps, round_of: RoundOf
) -> Iterator[None]:
    """Turn potentials of 0 into feasible ones, pausing after each round."""
    n, m, job = network.n, len(lengths), crew.job
    reduced, counts = np.empty(m, np.int64), np.zeros(n + 1, np.int32)
    _lower_to_least(least := full_like(lengths, 1, 0), lengths, m)
    scales = int(least[0]).bit_length()
    current = network.by_slot()._replace(lengths=reduced, scale=Scale(0))
    job.begin("scaling", scales)
    job.count(scales=scales, rounds=0)
    for shift in range(scales - 1, -1, -1):
        factor, changes = 2, np.zeros(n, np.int64)
        while True:
            crew.step(_reprice, n, n // 4, potentials, factor, changes)
            crew.step(_reduce, n, m, network.adjacency, lengths, potentials, shift, reduced, counts)
            admissible, tails = _admissible(current, counts, crew)
            if admissible.lengths.min(initial=0) == 0:
                break
            try:
                factor, changes = 1, round_of(current, admissible, tails, crew).changes()
            except _NegativeWalk as walk:  # lengths were only rounded up, so it is really negative
                raise network.negative_cycle_in(walk.args[0]) from None
            yield
        job.advance(1)


def by_scaling(
    network: Network,
    sources: Array,
    crew: ParallelSteps,
    round_of: RoundOf,
    rival: Callable[[], Numbers | None] = lambda: None,
) -> Numbers:
    inside = network.reached_from(sources)
    lengths = widened(inside.lengths, inside.scale.bits + inside.n.bit_length() + 2)
    potentials = full_like(lengths, inside.n, 0)
    for _ in _scale(inside, lengths, potentials, crew, round_of):
        if (labels := rival()) is not None:
            return labels
    labels = with_potentials(inside._replace(lengths=lengths), potentials, sources, crew.job)
    return converted(labels, network.lengths)


def goldberg(
    network: Network, sources: Array, job: Job, rival: Callable[[], Numbers | None] = lambda: None
) -> Numbers:
    """A `rival` has a turn after each round, and ends the work if it returns the distances."""
    return by_scaling(network, sources, ParallelSteps(job, 1), Round, rival)
