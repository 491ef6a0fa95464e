"""The default way to distances: search under a budget, then eliminate."""

from __future__ import annotations

import math

from planarsp.elimination.fronts import eliminate_all, factor_entries, front_work
from planarsp.graph.network import Network
from planarsp.planar.general import hierarchy_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import fits_in_memory
from planarsp.runtime.wide import Numbers, is_negative
from planarsp.search.bellman_ford import Search
from planarsp.search.dijkstra import dijkstra
from planarsp.search.goldberg import goldberg
from planarsp.search.schedule import Schedule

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
    if (labels := Schedule(network, job).run(search)) is not None:
        return labels
    if not can_eliminate(network, job):
        return _race_with_scaling(search, sources, job)
    del search  # elimination needs the room
    return by_elimination(network, sources, job)
