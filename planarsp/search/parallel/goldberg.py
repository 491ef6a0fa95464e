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
from planarsp.search.parallel.components import components_by_reach, turned_round
from planarsp.search.parallel.intervals import limited_distances
from planarsp.search.parallel.peeling import peeled_layers
from planarsp.search.parallel.spread import Spread

SEED = 0


class ParallelRound(Round):
    def __init__(
        self,
        network: Network,
        admissible: Network,
        tails: Array,
        crew: ParallelSteps,
        *,
        ranks: Array,
        spread: Spread,
    ) -> None:
        super().__init__(network, admissible, tails, crew)
        self._ranks, self._spread = ranks, spread

    @cached_property
    def _backward(self) -> Adjacency:
        return turned_round(self.admissible.adjacency, self.tails, self.crew)

    def components(self) -> Array:
        return components_by_reach(
            self.admissible.adjacency, self._backward, self._ranks, self.crew
        )

    def layers(self, components: Array, limit: int) -> tuple[Array, int]:
        """The components are not contracted, since cycles of 0 do peeling no harm."""
        tails = self.tails[self.negative]
        return peeled_layers(
            self.admissible, self._backward, tails, self._ranks, limit, self._spread
        )

    def links(self, layers: Array, end: int) -> Array:
        """Each vertex learns the first arc of -1 that enters its layer and leads to it there."""
        heads, m = self.admissible.adjacency.heads, len(self.tails)
        drops = gather(layers, self.tails) - gather(layers, heads)
        entering = self.negative[drops[self.negative] == 1]
        arcs = np.full(len(layers), m)
        np.minimum.at(arcs, heads[entering], entering)
        self._spread(self.admissible._replace(lengths=drops * m), arcs, np.flatnonzero(arcs < m))
        links = np.empty(-layers[end], np.int64)
        for at in reversed(range(len(links))):
            links[at], end = heads[arcs[end]], self.tails[arcs[end]]
        self.crew.count(m)
        self.crew.count(len(links), len(links))
        return links

    def below_zero(self, starts: Array) -> Array:
        limit = int(-starts.min())
        return (
            limited_distances(self.network, starts + limit, limit, self._spread, self.crew) - limit
        )


def parallel_goldberg(network: Network, sources: Array, job: Job) -> Numbers:
    crew, ranks = (
        ParallelSteps(job, job.threads),
        np.random.default_rng(SEED).permutation(network.n),
    )
    round_of = partial(ParallelRound, ranks=ranks, spread=Spread(network.n, crew))
    # Finding what the sources reach, and the last Dijkstra, are sequential.
    in_sequence = 2 * (network.n + len(network.lengths))
    try:
        return by_scaling(network, sources, crew, round_of)
    finally:
        job.count(work=crew.work + in_sequence, span=crew.span + in_sequence)
