"""How long Bellman-Ford and the best-first search may run before a safer method takes over."""

from __future__ import annotations

from collections import Counter

import numpy as np

from planarsp.graph.network import Network
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers
from planarsp.search.bellman_ford import Search
from planarsp.search.best_first import run_best_first

_SCANS_ALWAYS_ALLOWED = 1 << 21
_NEARBY = 1 << 15  # vertices, whose labels and tree fit the second-level cache
_SWEEPS = 2  # that Bellman-Ford still gets once it has proved slow, to give the other search prices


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


class Schedule:
    """The turns of the two searches, within one budget for a number of `searches`.

    Bellman-Ford's scans are several times cheaper than the other's, so it goes first and long.
    Where both miss the cache they cost the same, and the other gets an early turn.
    """

    def __init__(self, network: Network, job: Job, searches: int = 1) -> None:
        self._job, self._scattered = job, is_scattered(network)
        self._plain, self._other = search_budget(network), best_first_budget(network)
        self._least = min(_SWEEPS * len(network.lengths), self._plain)
        self._left = Counter(
            {"bellman-ford": searches * self._plain, "best-first": searches * self._other}
        )

    def _turn(self, method: str, search: Search, scans: int) -> Numbers | None:
        job, start = self._job, self._job.stats["arc_scans"]
        job.method = method
        try:
            if method == "bellman-ford":
                return search.run(job, scans)
            return run_best_first(search, job, scans)
        finally:
            self._left[method] -= job.stats["arc_scans"] - start

    def run(self, search: Search) -> Numbers | None:
        """Return the distances, or None if the budget ends first. `job.method` says which ran."""
        plain = max(min(self._plain, self._left["bellman-ford"]), self._least)
        if self._scattered and plain == self._plain:
            early = min(self._other // 2, self._left["best-first"])
            for method, scans in (("bellman-ford", plain // 5), ("best-first", early)):
                if (labels := self._turn(method, search, scans)) is not None:
                    return labels
            plain -= plain // 5
        if (labels := self._turn("bellman-ford", search, plain)) is not None:
            return labels
        self._left["bellman-ford"] = 0
        try:
            return self._turn("best-first", search, self._left["best-first"])
        finally:
            self._left["best-first"] -= self._least  # pays for the next search's opening sweeps
