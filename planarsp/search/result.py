"""`ShortestPaths`: what a search found, in the user's labels, with its check."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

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


class Answer(Protocol):
    """What `ShortestPaths` needs of a search, by position."""

    graph: Graph
    sources: Array

    @property
    def distances(self) -> Array: ...

    @property
    def tree(self) -> Tree: ...

    def distance(self, vertex: int) -> float: ...

    def within(self, limit: float) -> Array:
        """A new array of the distances, with inf for those past the limit that it was given."""

    def path(self, vertex: int) -> Path | None: ...

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        """Raise `VerificationError` unless these are right for all that it searched."""

    def certified(self) -> Answer:
        """Itself, or a search that goes far enough to be checked."""


@dataclass(eq=False)
class Solution:
    """What an exact search found, by position. All else is derived from the labels on first use."""

    graph: Graph
    network: Network
    sources: Array
    labels: Numbers
    """Exact distances, in the network's lengths."""
    horizon: float = np.inf
    """How far the search went. It is finite only in a pickle of the first release."""

    @cached_property
    def tree(self) -> Tree:
        return grow_tree(self.network, self.labels, self.sources, weights_of(self.graph))

    @cached_property
    def distances(self) -> Array:
        """As weights."""
        if self.network.scale.exact:
            return exact_floats(self.labels, self.network.scale.bits)
        return sums_along(self.tree, weights_of(self.graph))

    def distance(self, vertex: int) -> float:
        return float(self.distances[vertex])

    def within(self, limit: float) -> Array:
        distances = self.distances
        return (
            distances.copy() if limit == np.inf else np.where(distances <= limit, distances, np.inf)
        )

    def certified(self) -> Solution:
        return self

    def path(self, vertex: int, proven: bool = True) -> Path | None:
        """A `proven` path checks, when verified, that it is a shortest one."""
        if self.labels[vertex] == infinity(self.labels):
            return None
        return path_of(self.graph, self.tree.walk_to(vertex), self if proven else None)

    def check(
        self, distances: Array, parents: Array, arcs: Array, target: int | None = None
    ) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, self.horizon)
        check_tree(self.graph, claim, self.network.scale.error, target)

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
        self, solution: Answer, method: str, stats: Mapping[str, int], limit: float = np.inf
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
        """The vertices that the search started from."""
        return labels_of(self.graph).at(self._solution.sources)

    def _kept(self, values: Array) -> Array:
        """A copy, so that what the caller does to it changes no later path."""
        kept = values.astype(np.int64)
        if self._limit != np.inf:
            kept[self._solution.distances > self._limit] = -1
        return kept

    @cached_property
    def distances(self) -> Array:
        """float64, in the order of `graph.labels`; inf where there is no path."""
        return self._solution.within(self._limit)

    @cached_property
    def predecessors(self) -> Array:
        """The position in `graph.labels` of the vertex before each; -1 where there is none."""
        return self._kept(self._solution.tree.parents)

    @cached_property
    def predecessor_arcs(self) -> Array:
        """The last arc of the path to each vertex; -1 where there is none."""
        return self._kept(self._solution.tree.arcs)

    def distance(self, target: Hashable) -> float:
        """The distance of one vertex; inf if it was not reached."""
        found = self._solution.distance(self.graph.index(target))
        return found if found <= self._limit else np.inf

    def path(self, target: Hashable) -> Path | None:
        """Return a shortest path with the fewest arcs, or None if there is no path."""
        vertex, solution = self.graph.index(target), self._solution
        if self._limit != np.inf and solution.distance(vertex) > self._limit:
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
        solution = self._solution.certified()
        whole = solution.distances, solution.tree.parents, solution.tree.arcs
        for part, every, otherwise in zip(shown, whole, (np.inf, -1, -1), strict=True):
            kept = np.where(solution.distances <= self._limit, every, otherwise)
            require(np.array_equal(part, kept), "what is kept is not what lies within the limit")
        solution.check(*whole)
        return True

    def __repr__(self) -> str:
        reached = int(np.isfinite(self.distances).sum())
        return f"<ShortestPaths by {self.method}: {reached:,} of {self.graph.n:,} vertices reached>"


def solution_of(result: ShortestPaths) -> Answer:
    return result._solution
