"""The default way to distances and prices: search under a budget, then eliminate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.ddg.elimination import eliminate_all, factor_entries, front_work
from planarsp.graph.graph import Graph
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.numbers import as_float, as_floats, checked_tolerance
from planarsp.graph.results import Path, negative_cycle_error, path_of
from planarsp.minplus.moves import shifted
from planarsp.planar.general import hierarchy_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import fits_in_memory
from planarsp.runtime.wide import Numbers, converted, full_like, infinity, is_negative
from planarsp.search.bellman_ford import Search
from planarsp.search.best_first import run_best_first
from planarsp.search.dijkstra import dijkstra
from planarsp.search.goldberg import goldberg
from planarsp.search.result import ShortestPaths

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


def prices_of(network: Network, job: Job) -> Numbers:
    """The least length of a path that ends at each vertex. They make every length non-negative."""
    if not is_negative(network.lengths).any():
        return full_like(network.lengths, network.n, 0)
    return automatically(network, np.arange(network.n, dtype=np.int32), job)


class Priced(NamedTuple):
    """A graph with no negative cycle, as a network of reduced lengths, none of them negative."""

    graph: Graph
    network: Network
    prices: Numbers

    def distances(
        self, table: Numbers, rows: Array, columns: Array, cap: int | None = None
    ) -> Array:
        """Turn a table of reduced distances, which it uses up, into one of weights."""
        minus, plus = (converted(self.prices[ends], table) for ends in (rows, columns))
        floats = as_floats(shifted(table, minus, plus, cap), self.network.scale)
        return floats.reshape(len(rows), len(columns))

    def distance(self, length: int, source: int, target: int) -> float:
        """The same for one finite reduced distance."""
        length += int(self.prices[target]) - int(self.prices[source])
        return as_float(length, self.network.scale)

    def is_like(self, other: Priced) -> bool:
        """Whether their reduced lengths are the same."""
        one, two = self.graph, other.graph
        return self.network is other.network or (
            self.network.scale == other.network.scale
            and one._topology.is_like(two._topology)
            and np.array_equal(one._weights, two._weights)
        )

    def search(self, source: int, job: Job, arcs: Array | None = None) -> ShortestPaths:
        """Over all the arcs or those of a mask. Only its tree is in the graph's own terms."""
        network, sources = self.network, np.array([source], np.int32)
        network = network if arcs is None else network.with_slots(arcs[network.adjacency.arcs])
        return ShortestPaths(self.graph, network, sources, dijkstra(network, sources, job), "", {})

    def path(self, source: int, target: int, arcs: Array | None = None) -> Path | None:
        with Job(1) as job:
            found = self.search(source, job, arcs)
        if found._exact[target] == infinity(found._exact):
            return None
        return path_of(self.graph, found._tree.walk_to(target))


def _price(graph: Graph, tolerance: float | None, inside: Array | None, job: Job) -> Priced:
    # Raising float weights by the tolerance would show in every distance, so it is done
    # only if the weights as they are have a negative cycle.
    for attempt in dict.fromkeys((0.0, tolerance)):
        network = Network.of(graph, attempt)
        network = network if inside is None else network.within(inside)
        try:
            prices = prices_of(network, job)
        except NegativeCycleFound as found:
            error = negative_cycle_error(graph, found.walk, job.method, job.stats)
        else:
            return Priced(graph, network.reduced(prices), prices)
    raise error


def priced(graph: Graph, tolerance: float | None, job: Job, inside: Array | None = None) -> Priced:
    """Price the graph, or a mask of its vertices, or raise `NegativeCycleError`."""
    tolerance = checked_tolerance(tolerance)
    if inside is not None and not inside.all():
        return _price(graph, tolerance, inside, job)
    network, prices = graph._keep(
        ("priced", tolerance), lambda: _price(graph, tolerance, None, job)[1:]
    )
    return Priced(graph, network, prices)
