"""`ShortestPaths`: what a search found, in the user's labels, with its check."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planarsp.graph.certificates import (
    TreeClaim,
    check_report,
    check_tree,
    report_of,
    require,
    verifier,
)
from planarsp.graph.graph import Graph, labels_of, weights_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import exact_floats
from planarsp.graph.results import Path, path_of
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers, infinity
from planarsp.search.tree import Tree, grow_tree, sums_along


@dataclass(eq=False)
class Solution:
    """What a search found, by position. All else is derived from the labels on first use."""

    graph: Graph
    network: Network
    sources: Array
    labels: Numbers
    """Exact distances, in the network's lengths."""
    horizon: float = np.inf
    """How far the search went."""

    @cached_property
    def tree(self) -> Tree:
        return grow_tree(self.network, self.labels, self.sources, weights_of(self.graph))

    @cached_property
    def distances(self) -> Array:
        """As weights."""
        if self.network.scale.exact:
            return exact_floats(self.labels, self.network.scale.bits)
        return sums_along(self.tree, weights_of(self.graph))

    def path(self, vertex: int, proven: bool = True) -> Path | None:
        """A `proven` path checks, when verified, that it is a shortest one."""
        if self.labels[vertex] == infinity(self.labels):
            return None
        return path_of(self.graph, self.tree.walk_to(vertex), self if proven else None)

    def check(
        self, distances: Array, parents: Array, arcs: Array, target: int | None = None
    ) -> None:
        scale = self.network.scale
        claim = TreeClaim(self.sources, distances, parents, arcs, self.horizon)
        check_tree(self.graph, claim, 4 * scale.round_off + 2 * scale.tolerance, target)

    def check_path(self, path: Path) -> None:
        vertices = labels_of(self.graph).positions(path.vertices)
        require(self.tree.arcs[vertices].tolist() == [-1, *path.arcs], "not the tree's path")
        if self.network.scale.exact:  # as Python integers, which may be past 2**53
            unreached = infinity(self.labels)
            exact = [np.inf if x == unreached else x for x in self.labels.tolist()]
            self.check(np.array(exact, object), *self.tree[1:], vertices[-1])
        else:
            self.check(self.distances, *self.tree[1:], vertices[-1])


class ShortestPaths:
    """Distances and paths from a source, or from the nearest of several.

    Attributes
    ----------
    graph : Graph
    method : str
        The method that gave the answer; never "auto".
    stats : dict
        Counts of the work done, such as `arc_scans`.
    """

    _report: Any = None

    def __init__(
        self, solution: Solution, method: str, stats: Mapping[str, int], limit: float = np.inf
    ) -> None:
        self.graph, self.method, self.stats = solution.graph, method, dict(stats)
        self._solution, self._limit = solution, limit
        self._report = report_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_solution" not in state:  # the first release kept its fields here
            fields = (state.pop(name) for name in ("_network", "_sources", "_exact", "_horizon"))
            state["_solution"] = Solution(state["graph"], *fields)
        self.__dict__.update(state)

    @property
    def sources(self) -> list[Any]:
        return labels_of(self.graph).at(self._solution.sources)

    def _kept(self, values: Array, otherwise: float) -> Array:
        return (
            values
            if self._limit == np.inf
            else np.where(self._solution.distances <= self._limit, values, otherwise)
        )

    @cached_property
    def distances(self) -> Array:
        """float64, in the order of `graph.labels`; inf where there is no path."""
        return self._kept(self._solution.distances, np.inf)

    @cached_property
    def predecessors(self) -> Array:
        """The position in `graph.labels` of the vertex before each; -1 where there is none."""
        return self._kept(self._solution.tree.parents.astype(np.int64), -1)

    @cached_property
    def predecessor_arcs(self) -> Array:
        """The last arc of the path to each vertex; -1 where there is none."""
        return self._kept(self._solution.tree.arcs.astype(np.int64), -1)

    def distance(self, target: Hashable) -> float:
        return float(self.distances[self.graph.index(target)])

    def path(self, target: Hashable) -> Path | None:
        """Return a shortest path with the fewest arcs, or None if there is no path."""
        vertex, solution = self.graph.index(target), self._solution
        if self._limit != np.inf and solution.distances[vertex] > self._limit:
            return None
        return solution.path(vertex)

    @verifier
    def verify(self) -> bool:
        """Return True if the tree attains every distance and no arc improves one.

        Otherwise raise `VerificationError`. Takes linear time.
        """
        require(self.graph is self._solution.graph, "the graph is not the one that was searched")
        check_report(self, self._report)
        shown = self.distances, self.predecessors, self.predecessor_arcs
        if self._limit == np.inf:
            self._solution.check(*shown)
            return True
        whole = self._solution.distances, self._solution.tree.parents, self._solution.tree.arcs
        for part, every, otherwise in zip(shown, whole, (np.inf, -1, -1), strict=True):
            kept = np.where(self._solution.distances <= self._limit, every, otherwise)
            require(np.array_equal(part, kept), "what is kept is not what lies within the limit")
        self._solution.check(*whole)
        return True

    def __repr__(self) -> str:
        reached = int(np.isfinite(self.distances).sum())
        return f"<ShortestPaths by {self.method}: {reached:,} of {self.graph.n:,} vertices reached>"


def solution_of(result: ShortestPaths) -> Solution:
    return result._solution
