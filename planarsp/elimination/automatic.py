"""The default way to distances: search under a budget, then eliminate."""

from __future__ import annotations

import math

from planarsp.elimination.costs import eliminating_cost, embedding_cost, separating_cost
from planarsp.elimination.fronts import eliminate_all, factor_entries, front_work
from planarsp.graph.network import Network
from planarsp.planar.any_graph import hierarchy_of, learn_planarity
from planarsp.planar.rotation import has_untried_drawing, known_planarity, try_drawing
from planarsp.runtime.jit import Array
from planarsp.runtime.job import BackgroundJob, Job
from planarsp.runtime.memory import fits_in_memory
from planarsp.runtime.wide import Numbers, is_negative
from planarsp.search.bellman_ford import BellmanFord
from planarsp.search.budget import SearchBudget
from planarsp.search.dijkstra import dijkstra
from planarsp.search.goldberg import goldberg
from planarsp.search.label_tree import LabelTree

OPENING_SCANS = 1 << 12
"""So few that it would cost more to plan them."""
PATIENCE = 0.6
"""Bellman-Ford's time, as a share of all else that is spent."""
WORTH_A_THREAD = 1 << 17  # vertices
_LEFT_TO_WAIT_FOR = 0.25  # of a decomposition that began beside the search
_RELAXATIONS_FOR_A_SCAN = 100
_SWEEPS_FOR_A_ROUND = 4  # of Bellman-Ford, and of Goldberg's scaling


def can_eliminate(network: Network, job: Job) -> bool:
    """Whether the graph has separators small enough for elimination to be the safer way."""
    tree, m = hierarchy_of(network.topology, job), len(network.lengths)
    if front_work(tree).sum() > _RELAXATIONS_FOR_A_SCAN * m * math.isqrt(network.n + 1):
        return False
    return fits_in_memory(factor_entries(tree) * network.lengths.itemsize)


def by_elimination(network: Network, sources: Array, job: Job) -> Numbers:
    job.method = "elimination"
    tree = hierarchy_of(network.topology, job)
    return eliminate_all(network.reached_from(sources), tree, sources, job)


def _race_with_scaling(search: BellmanFord, sources: Array, job: Job) -> Numbers:
    """Either of the two can be far faster than the other, so they get equal time."""

    def rival() -> Numbers | None:
        job.method = "bellman-ford"
        if (labels := search.scan(job, _SWEEPS_FOR_A_ROUND * len(search.network.lengths))) is None:
            job.method = "goldberg"
        return labels

    job.method = "goldberg"
    return goldberg(search.network, sources, job, rival)


class _Patience:
    """Bellman-Ford gets its share of time before each step towards an elimination, so the whole
    costs under three times the better of the two. No budget depends on the number of threads."""

    def __init__(self, search: BellmanFord, job: Job) -> None:
        self._search, self._job, network = search, job, search.network
        self._preparing = embedding_cost(network) + separating_cost(network)
        self._eliminating = eliminating_cost(network)
        self._turns = SearchBudget(network, job, rival=self._preparing + self._eliminating)

    def _pay(self, cost: float) -> Numbers | None:
        """Search on until this much, in all, may be spent apart from the searches."""
        spent = self._turns.spent
        scans = PATIENCE * (cost + spent["best-first"]) - spent["bellman-ford"]
        return self._turns.turn("bellman-ford", self._search, scans)

    def _while_decomposing(self) -> Numbers | None:
        topology, job = self._search.network.topology, self._job

        def decompose(idle: Job) -> None:
            try_drawing(topology)
            if known_planarity(topology):
                hierarchy_of(topology, idle)

        with BackgroundJob(job, decompose) as decomposing:
            if (labels := self._turns.run(self._search)) is None:
                labels = self._pay(_LEFT_TO_WAIT_FOR * self._preparing + self._eliminating)
            if labels is None:
                job.begin("decomposing")
                decomposing.result()
        return labels

    def search(self) -> Numbers | None:
        """Return the distances, or None once it is time to hand over."""
        network, topology, paid = self._search.network, self._search.network.topology, 0.0
        may_be_plane = has_untried_drawing(topology) or known_planarity(topology)
        if self._preparing and may_be_plane and network.n >= WORTH_A_THREAD:
            labels = self._turns.open(self._search)
            labels = self._while_decomposing() if labels is None else labels
            paid = _LEFT_TO_WAIT_FOR * self._preparing
        else:
            labels = self._turns.run(self._search)
        for cost, step in ((embedding_cost, learn_planarity), (separating_cost, hierarchy_of)):
            if labels is None and (labels := self._pay(paid := paid + cost(network))) is None:
                step(topology, self._job)
        if labels is None and can_eliminate(network, self._job):
            return self._pay(paid + eliminating_cost(network))
        return labels


def search_or_eliminate(
    network: Network, sources: Array, job: Job
) -> tuple[Numbers, LabelTree | None]:
    """The distances, and the state of the search that found them if one did."""
    search, job.method = BellmanFord(network, sources), "bellman-ford"
    if (labels := search.run(job, OPENING_SCANS)) is None:
        labels = _Patience(search, job).search()
    if labels is not None:
        return labels, search.state
    if not can_eliminate(network, job):
        return _race_with_scaling(search, sources, job), None
    del search  # elimination needs the room
    return by_elimination(network, sources, job), None


def auto_distances(network: Network, sources: Array, job: Job) -> Numbers:
    if not is_negative(network.lengths).any():
        job.method = "dijkstra"
        return dijkstra(network, sources, job)
    return search_or_eliminate(network, sources, job)[0]
