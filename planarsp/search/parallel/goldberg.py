"""Goldberg's scaling, with parallel subroutines in each round.

The random order changes only the work. Each subroutine's answer is fixed by the graph, and so are
the potentials after each round, and any negative cycle.
"""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency, gather
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.parallel_steps import ParallelSteps
from planarsp.runtime.wide import Numbers
from planarsp.search.goldberg import Round, by_scaling
from planarsp.search.parallel.components import components_by_reach, reversed_in_parallel
from planarsp.search.parallel.intervals import limited_distances
from planarsp.search.parallel.peeling import peeled_layers
from planarsp.search.parallel.spread import Spread

SEED = 0


class ParallelRound(Round):
    """A round whose four subroutines are parallel. `Round` says what each one returns."""

    def __init__(
        self,
        network: Network,
        admissible: Network,
        tails: Array,
        steps: ParallelSteps,
        *,
        ranks: Array,
        spread: Spread,
    ) -> None:
        """All rounds share `ranks`, a random order of the vertices, and the memory of `spread`."""
        super().__init__(network, admissible, tails, steps)
        self._ranks = ranks
        self._spread = spread

    @cached_property
    def _backward(self) -> Adjacency:
        return reversed_in_parallel(self.admissible.adjacency, self.tails, self.steps)

    def components(self) -> Array:
        return components_by_reach(
            self.admissible.adjacency, self._backward, self._ranks, self.steps
        )

    def layers(self, components: Array, limit: int) -> tuple[Array, int]:
        """Find the layers by peeling. Cycles of 0 do it no harm, so no component is contracted."""
        tails = self.tails[self.negative]
        return peeled_layers(
            self.admissible, self._backward, tails, self._ranks, limit, self._spread
        )

    def _entering_arcs(self, layers: Array) -> Array:
        """Return, for each vertex, the first arc of -1 that enters its layer and leads to it there.

        The arcs' numbers spread as labels, with m for none. An arc within a layer gets length 0 and
        any other at least m, so a label does not leave its layer.
        """
        heads = self.admissible.adjacency.heads
        m = len(self.tails)
        drops = gather(layers, self.tails) - gather(layers, heads)
        entering = self.negative[drops[self.negative] == 1]
        arcs = np.full(len(layers), m)
        np.minimum.at(arcs, heads[entering], entering)
        self._spread(self.admissible._replace(lengths=drops * m), arcs, np.flatnonzero(arcs < m))
        self.steps.count(m)
        return arcs

    def links(self, layers: Array, end: int) -> Array:
        arcs = self._entering_arcs(layers)
        heads = self.admissible.adjacency.heads
        links = np.empty(-layers[end], np.int64)
        vertex = end
        for at in reversed(range(len(links))):
            arc = arcs[vertex]
            links[at] = heads[arc]
            vertex = self.tails[arc]
        self.steps.count(work=len(links), span=len(links))
        return links

    def below_zero(self, starts: Array) -> Array:
        limit = int(-starts.min())
        raised = limited_distances(self.network, starts + limit, limit, self._spread, self.steps)
        return raised - limit


def parallel_goldberg(network: Network, sources: Array, job: Job) -> Numbers:
    """Return the distances from the sources, or raise `NegativeCycleFound`."""
    steps = ParallelSteps(job, job.threads)
    ranks = np.random.default_rng(SEED).permutation(network.n)
    new_round = partial(ParallelRound, ranks=ranks, spread=Spread(network.n, steps))
    # Finding what the sources reach, and the last Dijkstra, are sequential.
    in_sequence = 2 * (network.n + len(network.lengths))
    try:
        return by_scaling(network, sources, steps, new_round)
    finally:
        job.count(work=steps.work + in_sequence, span=steps.span + in_sequence)
