"""The default way to distances: search under a budget, then eliminate."""

from __future__ import annotations

import math

import numpy as np

from planarsp.elimination.fronts import eliminate_all, factor_entries, front_work
from planarsp.graph.network import Network
from planarsp.planar.general import hierarchy_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import fits_in_memory
from planarsp.runtime.wide import Numbers, is_negative
from planarsp.search.bellman_ford import Search
from planarsp.search.best_first import run_best_first
from planarsp.search.dijkstra import dijkstra
from planarsp.search.goldberg import goldberg

_SCANS_ALWAYS_ALLOWED = 1 << 21
_RELAXATIONS_FOR_A_SCAN = 100
_SWEEPS_FOR_A_ROUND = 4  # of Bellman-Ford, and of Goldberg's scaling
_NEARBY = 1 << 15  # vertices, whose labels and tree fit the second-level cache


def search_budget(network: Network) -> int:
    """Bellman-Ford's arc scans: 1.5 m log n, which is a few runs of Dijkstra."""
    return max(3 * network.n.bit_length() * len(network.lengths) // 2, _SCANS_ALWAYS_ALLOWED)


def best_first_budget(network: Network) -> int:
    """As many of its slower scans as take about the same time."""
    return search_budget(network) // 3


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


def is_scattered(network: Network) -> bool:
    """Whether most arcs join vertices that lie far apart in memory, going by a sample."""
    if network.n <= _NEARBY:
        return False
    first, heads, _ = network.adjacency
    slots = np.arange(0, len(heads), len(heads) // 500 + 1, dtype=np.int32)
    tails = np.searchsorted(first, slots, "right") - 1
    return 2 * int(np.count_nonzero(abs(heads[slots] - tails) > _NEARBY)) > len(slots)


def _search_within_budgets(search: Search, job: Job) -> Numbers | None:
    """Bellman-Ford's scans are several times cheaper than the other search's, so it goes first
    and long. Where both miss the cache they cost the same, and the other gets an early turn."""
    plain, other = search_budget(search.network), best_first_budget(search.network)
    turns = [(plain, other)]
    if is_scattered(search.network):
        turns = [(plain // 5, other // 2), (plain - plain // 5, other // 2)]
    for plain_scans, other_scans in turns:
        job.method = "bellman-ford"
        if (labels := search.run(job, plain_scans)) is None:
            job.method = "best-first"
            labels = run_best_first(search, job, other_scans)
        if labels is not None:
            return labels
    return None


def _race_with_scaling(search: Search, sources: Array, job: Job) -> Numbers:
    """Either of the two can be far faster than the other, so they get equal time."""

    def rival() -> Numbers | None:
        job.method = "bellman-ford"
        if (labels := search.scan(job, _SWEEPS_FOR_A_ROUND * len(search.network.lengths))) is None:
            job.method = "goldberg"
        return labels

    job.method = "goldberg"
    return goldberg(search.network, sources, job, rival)


def automatically(network: Network, sources: Array, job: Job) -> Numbers:
    if not is_negative(network.lengths).any():
        job.method = "dijkstra"
        return dijkstra(network, sources, job)
    search = Search(network, sources)
    if (labels := _search_within_budgets(search, job)) is not None:
        return labels
    if not can_eliminate(network, job):
        return _race_with_scaling(search, sources, job)
    del search  # elimination needs the room
    return by_elimination(network, sources, job)
