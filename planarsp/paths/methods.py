"""The single-source methods by name, and how "auto" chooses among them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from planarsp.ddg.elimination import eliminate_all
from planarsp.graph.bellman_ford import Search, bellman_ford
from planarsp.graph.dijkstra import dijkstra
from planarsp.graph.network import Network
from planarsp.planar.hierarchy import planar_hierarchy
from planarsp.planar.rotation import is_embeddable
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, is_negative

Solver: TypeAlias = Callable[[Network, Array, Job], Numbers]
"""Returns the distances from distinct sources, or raises `NegativeCycleFound`."""

_SCANS_ALWAYS_ALLOWED = 1 << 21


def search_budget(network: Network) -> int:
    """Arc scans that take a good part of the time that decomposing would: 2 m log n."""
    return max(2 * network.n.bit_length() * len(network.lengths), _SCANS_ALWAYS_ALLOWED)


def _elimination(network: Network, sources: Array, job: Job) -> Numbers:
    tree = planar_hierarchy(network.topology, job)
    return eliminate_all(network.reached_from(sources), tree, sources, job)


SOLVERS: dict[str, Solver] = {
    "dijkstra": dijkstra,
    "bellman-ford": bellman_ford,
    "elimination": _elimination,
}
METHODS = ("auto", *SOLVERS)


def solve(network: Network, sources: Array, method: str, job: Job) -> Numbers:
    """Run a method, and leave in `job.method` the name of the one that ends the work."""
    if method == "auto" and not is_negative(network.lengths).any():
        method = "dijkstra"
    if method == "auto":
        job.method = "bellman-ford"
        search = Search(network, sources)
        if (labels := search.run(job, search_budget(network))) is not None:
            return labels
        if not job.call(is_embeddable, network.topology, long=True):
            return search.run(job)
        method = "elimination"
    job.method = method
    return SOLVERS[method](network, sources, job)
