"""Goldberg, "Scaling algorithms for the shortest paths problem": O(m sqrt(n) log N).

The lengths are halved and rounded up until none is negative, and then given back their bits
one at a time. After each doubling the reduced lengths are at least -1. An arc is admissible
if it is at most 0, and a vertex is improvable if an arc of -1 enters it. Among k improvable
vertices there is a chain or an antichain of sqrt(k), and a round repairs all of either. The
chain is repaired as in Cao, Fineman and Russell, "Parallel shortest paths with negative edge
weights", by one search of limited distance.

A round lowers potentials, but takes no reduced length below -1 and makes no vertex improvable.
So after O(sqrt(n)) rounds none is negative, and the next bit can be given back.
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
    """Write the reduced lengths of some tails' arcs, without the last `shift` bits of a length.

    `counts[tail + 1]` gets the number of the tail's admissible arcs. No round moves a potential by
    more than n, so longer lengths are cut down to n + 1, which fits one word. Return the work.
    """
    first, heads, _ = adjacency
    for tail in range(start, stop):
        count = 0
        potential = potentials[tail]
        for slot in range(unsigned(first[tail]), unsigned(first[tail + 1])):
            # Shifting rounds down, so shifting the negated length rounds the length up.
            negated = (0 - lengths[slot]) >> shift
            length = potential - potentials[unsigned(heads[slot])] - negated
            capped = low_word(length) if length < len(first) else len(first)
            reduced[slot] = capped
            is_admissible = capped <= 0
            count += is_admissible  # with no branch, which would be hard to predict
        counts[tail + 1] = count
    return stop - start + first[stop] - first[start]


@kernel
def _list_admissible(
    start: int,
    stop: int,
    whole: Adjacency,
    reduced: Array,
    admissible: Adjacency,
    lengths: Array,
    tails: Array,
) -> int:
    """Copy some tails' admissible arcs, given `admissible.first`. Return the work."""
    for tail in range(start, stop):
        at = admissible.first[tail]
        slot = whole.first[tail]
        while at < admissible.first[tail + 1]:
            # To spare a branch, every arc is written, and the next overwrites an inadmissible one.
            length = reduced[slot]
            tails[at] = tail
            lengths[at] = length
            admissible.heads[at] = whole.heads[slot]
            admissible.arcs[at] = slot
            is_admissible = length <= 0
            at += is_admissible
            slot += 1
    return stop - start + whole.first[stop] - whole.first[start]


@kernel
def _update_potentials(
    start: int, stop: int, potentials: Numbers, factor: int, changes: Array
) -> int:
    for vertex in range(start, stop):
        potentials[vertex] = potentials[vertex] * factor + changes[vertex]
    return stop - start


@kernel
def _distances_in_dag(
    dag: Adjacency, lengths: Array, waiting: Array, queue: Array, labels: Array
) -> None:
    """Lower the labels in topological order. `waiting` counts each vertex's unscanned in-arcs.

    To spare a branch, a vertex is written to the queue whether or not it is ready, and the queue
    grows only if it is. So the queue needs one entry more than there are vertices.
    """
    size = 0
    for vertex in range(len(labels)):
        queue[size] = vertex
        is_ready = waiting[vertex] == 0
        size += is_ready
    for front in range(len(labels)):
        tail = queue[front]
        for slot in range(dag.first[tail], dag.first[tail + 1]):
            head = dag.heads[slot]
            labels[head] = min(labels[head], labels[tail] + lengths[dag.arcs[slot]])
            waiting[head] -= 1
            queue[size] = head
            is_ready = waiting[head] == 0
            size += is_ready


class _NegativeWalk(Exception):
    """A round has found a closed walk of negative reduced length."""

    def __init__(self, slots: Array) -> None:
        super().__init__(slots)
        self.slots = slots


class Round:
    """One repair. Its first four methods are the subroutines, which here are sequential."""

    def __init__(
        self, network: Network, admissible: Network, tails: Array, steps: ParallelSteps
    ) -> None:
        """In both networks an arc is a slot of the first. `tails` are the admissible arcs'."""
        self.network = network
        self.admissible = admissible
        self.tails = tails
        self.steps = steps
        self.negative = np.flatnonzero(admissible.lengths < 0)
        """The arcs of -1, as slots of `admissible`."""
        self._negative_tails = tails[self.negative]
        self._negative_heads = admissible.adjacency.heads[self.negative]

    def components(self) -> Array:
        """Return each vertex's strong component among the admissible arcs."""
        _, components = strong_components(self.admissible.adjacency)
        return components

    def layers(self, components: Array, limit: int) -> tuple[Array, int]:
        """Return each vertex's layer: minus the most arcs of -1 on an admissible path to it.

        Also return a depth down to which the layers are exact: all the way, or at least to `limit`.
        """
        count = int(components.max()) + 1
        tails = gather(components, self.tails)
        heads = gather(components, self.admissible.adjacency.heads)
        across = tails != heads
        dag = adjacency_of(count, tails[across], heads[across])
        lengths = self.admissible.lengths[across]
        waiting = np.bincount(heads[across], minlength=count)
        queue = np.empty(count + 1, np.int32)
        labels = np.zeros(count, np.int64)
        _distances_in_dag(dag, lengths, waiting, queue, labels)
        return labels[components], int(-labels.min())

    def links(self, layers: Array, end: int) -> Array:
        """Return a chain's links: the heads of the arcs of -1 on a shortest path to `end`.

        The path is among the admissible arcs.
        """
        vertices = np.arange(len(layers), dtype=np.int32)
        chain = grow_tree(self.admissible, layers, vertices).walk_to(end).arcs
        negative = chain[self.network.lengths[chain] < 0]
        return self.network.adjacency.heads[negative]

    def below_zero(self, starts: Array) -> Array:
        """Return the distances from these starting labels, none above 0, if -1 counts as 0."""
        return settle_all(self._clipped(), starts.copy(), self.steps.job, below=0)

    def changes(self) -> Array:
        """Return changes of potential that repair sqrt(k) of k improvable vertices, and harm none.

        Raise `_NegativeWalk` if a negative cycle prevents that.
        """
        job = self.steps.job
        components = self.components()
        self._reject_admissible_cycle(components)
        improvable = np.zeros(self.network.n, np.bool_)
        improvable[self._negative_heads] = True
        square_root = math.sqrt(np.count_nonzero(improvable))
        layers, depth = self.layers(components, math.ceil(square_root))
        job.count(rounds=1, arc_scans=len(self.network.lengths))
        self.steps.count(len(self.tails) + self.network.n)
        widths = np.bincount(-layers[improvable])[: depth + 1]
        if depth >= max(square_root, int(widths.max())):
            job.count(chains=1)
            deepest = int((layers == -depth).argmax())
            return self._repair_chain(layers, self.links(layers, deepest))
        # No admissible arc leads up a layer, so the widest and all below it can drop by 1.
        job.count(antichains=1)
        widest_layer = -widths.argmax()
        return -(layers <= widest_layer).astype(np.int64)

    def _reject_admissible_cycle(self, components: Array) -> None:
        """Raise `_NegativeWalk` if an arc of -1 lies within a strong component."""
        tails = self._negative_tails
        heads = self._negative_heads
        inside = components[tails] == components[heads]
        if not inside.any():
            return
        arc = inside.argmax()
        all_tight = self.admissible._replace(lengths=self.admissible.lengths * 0)
        labels = np.zeros(all_tight.n, np.int64)
        back = _tight_path(all_tight, labels, heads[[arc]], tails[arc])
        raise _NegativeWalk(np.r_[back.arcs, self._slot(arc)])

    def _clipped(self) -> Network:
        """Return the network with its lengths of -1 raised to 0."""
        return self.network._replace(lengths=np.maximum(self.network.lengths, 0))

    def _slot(self, index: Any) -> int:
        """Return the network's slot for an index into `self.negative`."""
        return self.admissible.adjacency.arcs[self.negative[index]]

    def _repair_chain(self, layers: Array, links: Array) -> Array:
        """Return changes of potential that repair all the links, or raise `_NegativeWalk`.

        They are the distances when the i-th link starts at -i, and all other vertices at 0.
        """
        starts = np.zeros(self.network.n, np.int64)
        starts[links] = -1 - np.arange(len(links))
        labels = self.below_zero(starts)
        tails = self._negative_tails
        heads = self._negative_heads
        unrepaired = (starts[heads] < 0) & (labels[tails] <= labels[heads])
        if not unrepaired.any():
            return labels
        # The arc's tail is reached from a link at least as far down the chain as its head.
        arc = unrepaired.argmax()
        roots = links[labels[links] == starts[links]]
        back = _tight_path(self._clipped(), labels, roots, tails[arc])
        down = _tight_path(self.admissible, layers, heads[[arc]], back.vertices[0])
        raise _NegativeWalk(np.r_[down.arcs, back.arcs, self._slot(arc)])


def _tight_path(network: Network, labels: Array, roots: Array, end: Any) -> Walk:
    """Return a path from one of the roots to `end`, on the arcs that the labels make tight."""
    tree = grow_tree(network, labels, roots.astype(np.int32), rooted=True)
    return tree.walk_to(int(end))


RoundFactory: TypeAlias = Callable[[Network, Network, Array, ParallelSteps], Round]


def _admissible(network: Network, counts: Array, steps: ParallelSteps) -> tuple[Network, Array]:
    """Return the network of the admissible arcs, and their tails, given `_reduce`'s counts."""
    first = np.cumsum(counts, dtype=np.int32)
    tails, heads, slots = np.empty((3, first[-1]), np.int32)
    lengths = np.empty(first[-1], np.int64)
    adjacency = Adjacency(first, heads, slots)
    n = network.n
    m = len(network.lengths)
    steps.count(n)
    steps.step(
        _list_admissible, n, m, network.adjacency, network.lengths, adjacency, lengths, tails
    )
    return network._replace(adjacency=adjacency, lengths=lengths), tails


@kernel
def _lower_to_least(least: Numbers, lengths: Numbers, m: int) -> None:
    for slot in range(m):
        if lengths[slot] < least[0]:
            least[0] = lengths[slot]


def _number_of_scales(lengths: Numbers) -> int:
    """Return the number of bits in the most negative length."""
    least = full_like(lengths, 1, 0)
    _lower_to_least(least, lengths, len(lengths))
    return int(least[0]).bit_length()


def _rounds(
    network: Network,
    lengths: Numbers,
    potentials: Numbers,
    steps: ParallelSteps,
    new_round: RoundFactory,
) -> Iterator[None]:
    """Turn potentials of 0 into feasible ones, pausing after each round."""
    n = network.n
    m = len(lengths)
    job = steps.job
    adjacency = network.adjacency
    reduced = np.empty(m, np.int64)
    counts = np.zeros(n + 1, np.int32)
    scales = _number_of_scales(lengths)
    current = network.by_slot()._replace(lengths=reduced, scale=Scale(0))
    job.begin("scaling", scales)
    job.count(scales=scales, rounds=0)
    for shift in range(scales - 1, -1, -1):
        # A scale begins by doubling the potentials, and each of its rounds adds to them.
        factor = 2
        changes = np.zeros(n, np.int64)
        while True:
            steps.step(_update_potentials, n, n // 4, potentials, factor, changes)
            steps.step(_reduce, n, m, adjacency, lengths, potentials, shift, reduced, counts)
            admissible, tails = _admissible(current, counts, steps)
            if admissible.lengths.min(initial=0) == 0:
                break
            factor = 1
            try:
                changes = new_round(current, admissible, tails, steps).changes()
            except _NegativeWalk as walk:  # lengths were only rounded up, so it is really negative
                raise network.negative_cycle_in(walk.slots) from None
            yield
        job.advance(1)


def by_scaling(
    network: Network,
    sources: Array,
    steps: ParallelSteps,
    new_round: RoundFactory,
    rival: Callable[[], Numbers | None] = lambda: None,
) -> Numbers:
    """Do as `goldberg` does, with any kind of round."""
    reached = network.reached_from(sources)
    lengths = widened(reached.lengths, reached.scale.bits + reached.n.bit_length() + 2)
    potentials = full_like(lengths, reached.n, 0)
    for _ in _rounds(reached, lengths, potentials, steps, new_round):
        labels = rival()
        if labels is not None:
            return labels
    labels = with_potentials(reached._replace(lengths=lengths), potentials, sources, steps.job)
    return converted(labels, network.lengths)


def goldberg(
    network: Network, sources: Array, job: Job, rival: Callable[[], Numbers | None] = lambda: None
) -> Numbers:
    """Return the distances from the sources, or raise `NegativeCycleFound`.

    A `rival` search has a turn after each round, and ends the work if it returns the distances.
    """
    return by_scaling(network, sources, ParallelSteps(job, 1), Round, rival)
