"""How long Bellman-Ford and the best-first search may run before a safer method takes over."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from planarsp.graph.network import Network
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, is_finite
from planarsp.search.bellman_ford import BellmanFord
from planarsp.search.best_first import run_best_first

_SCANS_ALWAYS_ALLOWED = 1 << 19
BEST_FIRST_SCAN = 4
"""What one costs, in scans of Bellman-Ford, unless both miss the cache."""
_SHARES_OF_A_RIVAL = 0.4, 0.25  # for each search
_ORDINARY_SWEEPS = 14
_SWEEPS_BETWEEN_CHECKS = 2  # of the pace at which a search reaches new vertices
_NEARBY = 1 << 15  # vertices, whose labels and tree fit the second-level cache
_SWEEPS = (
    2  # that Bellman-Ford still gets once it has proved slow, to give the other search potentials
)


def search_budget(network: Network) -> int:
    """Bellman-Ford's arc scans: 1.5 m log n, which is a few runs of Dijkstra."""
    return max(3 * network.n.bit_length() * len(network.lengths) // 2, _SCANS_ALWAYS_ALLOWED)


def best_first_budget(network: Network) -> int:
    """As many of its slower scans as take about the same time."""
    return search_budget(network) // 3


def is_scattered(network: Network) -> bool:
    """Whether most arcs join vertices that lie far apart in memory, going by a sample."""
    if network.n <= _NEARBY:
        return False
    first, heads, _ = network.adjacency
    slots = np.arange(0, len(heads), len(heads) // 500 + 1, dtype=np.int32)
    tails = np.searchsorted(first, slots, "right") - 1
    return 2 * int(np.count_nonzero(abs(heads[slots] - tails) > _NEARBY)) > len(slots)


class SearchBudget:
    """The turns of the two searches, within one budget for a number of `searches`.

    Bellman-Ford's scans are several times cheaper than the other's, so it goes first and long.
    Where both miss the cache they cost the same, and the other gets an early turn.
    """

    def __init__(
        self, network: Network, job: Job, searches: int = 1, rival: float = math.inf
    ) -> None:
        """`rival` is what the safer method would cost, in scans. Each gets a share of that."""
        self._job, self._scattered = job, is_scattered(network)
        self._price = 1 if self._scattered else BEST_FIRST_SCAN
        plain, other = (share * rival for share in _SHARES_OF_A_RIVAL)
        self._plain = int(min(search_budget(network), max(plain, _SCANS_ALWAYS_ALLOWED)))
        self._other = int(min(best_first_budget(network), other / self._price))
        self._opened = 0
        self.spent: Counter[str] = Counter()
        """By each search, in scans of Bellman-Ford."""
        self._least = min(_SWEEPS * len(network.lengths), self._plain)
        self._left = Counter(
            {"bellman-ford": searches * self._plain, "best-first": searches * self._other}
        )

    def turn(self, method: str, search: BellmanFord, scans: float) -> Numbers | None:
        job, start = self._job, self._job.stats["arc_scans"]
        job.method = method
        try:
            if method == "bellman-ford":
                return search.run(job, scans)
            return run_best_first(search, job, scans)
        finally:
            scans = job.stats["arc_scans"] - start
            self._left[method] -= scans
            self.spent[method] += scans * (1 if method == "bellman-ford" else self._price)

    def open(self, search: BellmanFord) -> Numbers | None:
        """Begin `run` with Bellman-Ford, for as long as nothing says that the input is hard.

        Return the distances, or None. It gets the scans that ordinary inputs take, and more while
        it reaches new vertices at a pace that would get to them all within its budget.
        """
        budget = self._plain // 5 if self._scattered else self._plain
        sweep = len(search.network.lengths)
        step = _SWEEPS_BETWEEN_CHECKS * sweep
        scans = min(_ORDINARY_SWEEPS * sweep, budget)
        unreached = search.network.n
        while True:
            labels = self.turn("bellman-ford", search, scans)
            self._opened += scans
            if labels is not None:
                break
            unreached_before = unreached
            unreached = int(np.count_nonzero(~is_finite(search.state.labels)))
            scans_left = budget - self._opened
            reachable_in_time = (unreached_before - unreached) * scans_left // max(scans, 1)
            if not 0 < unreached <= reachable_in_time:
                break
            scans = min(step, scans_left)
        self._left["bellman-ford"] += self.spent["bellman-ford"]  # `run` deducts `_opened`
        return labels

    def run(self, search: BellmanFord) -> Numbers | None:
        """Return the distances, or None if the budget ends first. `job.method` says which ran."""
        plain, done = max(min(self._plain, self._left["bellman-ford"]), self._least), self._opened
        if self._scattered and plain == self._plain:
            early = min(self._other // 2, self._left["best-first"])
            for method, scans in (("bellman-ford", plain // 5 - done), ("best-first", early)):
                if (labels := self.turn(method, search, scans)) is not None:
                    return labels
            done = plain // 5
        if (labels := self.turn("bellman-ford", search, plain - done)) is not None:
            return labels
        self._left["bellman-ford"] = 0
        try:
            return self.turn("best-first", search, self._left["best-first"])
        finally:
            self._left["best-first"] -= self._least  # pays for the next search's opening sweeps
