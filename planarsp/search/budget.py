"""How long Bellman-Ford and the best-first search may run before a safer method takes over.

Both are fast on most inputs and quadratic on a few. They share one state, so they can take turns.
Work is counted in scans of arcs, and a *sweep* is as many scans as there are arcs.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from planarsp.graph.network import Network
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, is_finite
from planarsp.search.bellman_ford import BellmanFord
from planarsp.search.best_first import run_best_first

# The two searches, as `job.method` names them.
_BELLMAN_FORD = "bellman-ford"
_BEST_FIRST = "best-first"

_SCANS_ALWAYS_ALLOWED = 1 << 19
BEST_FIRST_SCAN = 4
"""What one scan of the best-first search costs in Bellman-Ford's, unless both miss the cache."""
# Each search may spend this share of what the safer method would cost.
_BELLMAN_FORD_SHARE = 0.4
_BEST_FIRST_SHARE = 0.25
_EARLY_DIVISOR = 5  # on a scattered graph, Bellman-Ford's first turn is its budget over this
_ORDINARY_SWEEPS = 14  # that Bellman-Ford takes on an ordinary input
_SWEEPS_BETWEEN_CHECKS = 2  # of the pace at which a search reaches new vertices
_NEARBY = 1 << 15  # vertices, whose labels and tree fit the second-level cache
_SAMPLED_ARCS = 500
# Bellman-Ford still gets these once it has proved slow, to give the other search potentials.
_LEAST_SWEEPS = 2


def search_budget(network: Network) -> int:
    """Return Bellman-Ford's budget of arc scans: 1.5 m log n, which is a few runs of Dijkstra."""
    return max(3 * network.n.bit_length() * len(network.lengths) // 2, _SCANS_ALWAYS_ALLOWED)


def best_first_budget(network: Network) -> int:
    """Return how many of the best-first search's slower scans take about the same time."""
    return search_budget(network) // 3


def is_scattered(network: Network) -> bool:
    """Return whether most arcs join vertices that lie far apart in memory, going by a sample."""
    if network.n <= _NEARBY:
        return False
    first, heads, _ = network.adjacency
    slots = np.arange(0, len(heads), len(heads) // _SAMPLED_ARCS + 1, dtype=np.int32)
    tails = np.searchsorted(first, slots, "right") - 1
    far_apart = int(np.count_nonzero(abs(heads[slots] - tails) > _NEARBY))
    return 2 * far_apart > len(slots)


class SearchBudget:
    """The turns of the two searches, within one budget for a number of `searches`.

    Bellman-Ford's scans are several times cheaper than the other's, so it goes first and long.
    Where both miss the cache they cost the same, and the other gets an early turn.
    """

    def __init__(
        self, network: Network, job: Job, searches: int = 1, rival: float = math.inf
    ) -> None:
        """`rival` is what the safer method would cost, in scans. Each search gets a share of it."""
        self._job = job
        self._scattered = is_scattered(network)
        self._best_first_cost = 1 if self._scattered else BEST_FIRST_SCAN
        bellman_ford_share = max(_BELLMAN_FORD_SHARE * rival, _SCANS_ALWAYS_ALLOWED)
        best_first_share = _BEST_FIRST_SHARE * rival / self._best_first_cost
        self._bellman_ford_scans = int(min(search_budget(network), bellman_ford_share))
        self._best_first_scans = int(min(best_first_budget(network), best_first_share))
        self._least_scans = min(_LEAST_SWEEPS * len(network.lengths), self._bellman_ford_scans)
        self._opening_scans = 0  # that `open` has given Bellman-Ford
        self.spent: Counter[str] = Counter()
        """What each search has cost, in scans of Bellman-Ford."""
        self._left: Counter[str] = Counter()
        """What each search may still spend, in its own scans."""
        self._left[_BELLMAN_FORD] = searches * self._bellman_ford_scans
        self._left[_BEST_FIRST] = searches * self._best_first_scans

    def turn(self, method: str, search: BellmanFord, scans: float) -> Numbers | None:
        """Run one search for so many scans. Return the distances, or None if it needs more."""
        job = self._job
        scans_before = job.stats["arc_scans"]
        job.method = method
        try:
            if method == _BELLMAN_FORD:
                return search.run(job, scans)
            return run_best_first(search, job, scans)
        finally:
            used = job.stats["arc_scans"] - scans_before
            cost_of_a_scan = 1 if method == _BELLMAN_FORD else self._best_first_cost
            self._left[method] -= used
            self.spent[method] += used * cost_of_a_scan

    def open(self, search: BellmanFord) -> Numbers | None:
        """Begin `run` with Bellman-Ford, for as long as nothing says that the input is hard.

        Return the distances, or None. It gets the scans that ordinary inputs take, and more while
        it reaches new vertices at a pace that would get to them all within its budget.
        """
        budget = self._bellman_ford_scans
        if self._scattered:
            budget //= _EARLY_DIVISOR
        sweep = len(search.network.lengths)
        step = _SWEEPS_BETWEEN_CHECKS * sweep
        scans = min(_ORDINARY_SWEEPS * sweep, budget)
        unreached = search.network.n
        while True:
            labels = self.turn(_BELLMAN_FORD, search, scans)
            self._opening_scans += scans
            if labels is not None:
                break
            unreached_before = unreached
            unreached = int(np.count_nonzero(~is_finite(search.state.labels)))
            scans_left = budget - self._opening_scans
            reachable_in_time = (unreached_before - unreached) * scans_left // max(scans, 1)
            if not 0 < unreached <= reachable_in_time:
                break
            scans = min(step, scans_left)
        self._left[_BELLMAN_FORD] += self.spent[_BELLMAN_FORD]  # `run` deducts `_opening_scans`
        return labels

    def run(self, search: BellmanFord) -> Numbers | None:
        """Return the distances, or None if the budget ends first. `job.method` says which ran."""
        budget = min(self._bellman_ford_scans, self._left[_BELLMAN_FORD])
        budget = max(budget, self._least_scans)
        done = self._opening_scans
        if self._scattered and budget == self._bellman_ford_scans:
            labels = self._early_turns(search)
            if labels is not None:
                return labels
            done = budget // _EARLY_DIVISOR
        labels = self.turn(_BELLMAN_FORD, search, budget - done)
        if labels is not None:
            return labels
        self._left[_BELLMAN_FORD] = 0
        try:
            return self.turn(_BEST_FIRST, search, self._left[_BEST_FIRST])
        finally:
            self._left[_BEST_FIRST] -= self._least_scans  # pays for the next search's first sweeps

    def _early_turns(self, search: BellmanFord) -> Numbers | None:
        """Give each search a short turn. Return the distances, or None if they need more."""
        scans = self._bellman_ford_scans // _EARLY_DIVISOR - self._opening_scans
        labels = self.turn(_BELLMAN_FORD, search, scans)
        if labels is not None:
            return labels
        scans = min(self._best_first_scans // 2, self._left[_BEST_FIRST])
        return self.turn(_BEST_FIRST, search, scans)
