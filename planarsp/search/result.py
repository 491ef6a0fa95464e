"""`ShortestPaths`: what a search found, in the user's labels, with its check."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np

from planarsp.errors import InexactError
from planarsp.graph.certificates import (
    TreeClaim,
    check_report,
    check_tree,
    report_of,
    require,
    verifier,
)
from planarsp.graph.graph import Graph, names_of, weights_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import as_float, exact_floats, negative_mass_of
from planarsp.graph.results import Path, path_of
from planarsp.moved import forwarding
from planarsp.runtime.jit import Array
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.runtime.wide import Numbers, infinity
from planarsp.search.limits import Limit, SettledRegion, kept_by_ties
from planarsp.search.tree import Tree, grow_tree, sums_along, sums_in_range

_FLOAT_BITS = 53  # whole numbers of so many bits are exact in float64


class SearchResult(Protocol):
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

    def certified(self) -> SearchResult:
        """Itself, or a search that goes far enough to be checked."""


@dataclass(eq=False)
class ExactResult(LazyFields):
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

    def certified(self) -> ExactResult:
        return self

    def up_to(self, limit: float) -> LimitedExactResult:
        return LimitedExactResult(self.graph, self.network, self.sources, self.labels, limit=limit)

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
        vertices = names_of(self.graph).positions(path.vertices)
        require(self.tree.arcs[vertices].tolist() == [-1, *path.arcs], "not the tree's path")
        self._check_labels(vertices[-1])

    def _check_labels(self, target: int | None = None) -> None:
        """Check the search itself, also where float64 cannot hold its distances."""
        _, parents, arcs = self.tree
        scale = self.network.scale
        horizon = self.horizon
        if not scale.exact:
            distances = sums_in_range(self.tree, weights_of(self.graph))
            overflowed = (distances == np.inf) & (parents >= 0)
            if overflowed.any():
                parents = np.where(overflowed, -1, parents)
                arcs = np.where(overflowed, -1, arcs)
                horizon = min(horizon, sys.float_info.max)
        elif scale.bits <= _FLOAT_BITS:
            distances = self.distances
        else:
            unreached = infinity(self.labels)
            exact = [np.inf if x == unreached else x for x in self.labels.tolist()]
            distances = np.array(exact, object)
        claim = TreeClaim(self.sources, distances, parents, arcs, horizon)
        check_tree(self.graph, claim, scale.error, target)


@dataclass(eq=False)
class LimitedExactResult(ExactResult):
    """One of which only the distances within a limit are asked for. The others may be too large."""

    limit: float = np.inf

    @cached_property
    def distances(self) -> Array:
        """As weights. Past the limit they may be inf."""
        scale = self.network.scale
        if not scale.exact:
            return self._float_distances()
        if scale.bits <= _FLOAT_BITS:
            return exact_floats(self.labels, scale.bits)
        unreached = infinity(self.labels)
        distances = np.full(self.graph.n, np.inf)
        for vertex, label in enumerate(self.labels.tolist()):
            if label != unreached and label <= self.limit:
                distances[vertex] = as_float(label, scale)
        return distances

    def _float_distances(self) -> Array:
        sums = sums_in_range(self.tree, weights_of(self.graph))
        overflowed = np.flatnonzero((sums == np.inf) & (self.tree.parents >= 0))
        unit = Fraction(2) ** self.network.scale.exponent
        if len(overflowed) and min(self.labels[overflowed].tolist()) * unit <= self.limit:
            raise InexactError("a distance is past the range of float64")
        return sums

    def kept_by_ties(self) -> dict[int, float]:
        """Return the distance of each vertex that is within the limit only by another path."""
        weights = weights_of(self.graph).astype(np.float64, copy=False)
        limit = Limit(self.limit, self.network.scale, negative_mass_of(weights))
        if not len(limit.just_past(self.distances)):
            return {}
        sizes = sums_in_range(self.tree, np.abs(weights))
        region = SettledRegion(self.network.adjacency, weights, self.sources, self.distances, sizes)
        return kept_by_ties(region, limit)

    def check(
        self, distances: Array, parents: Array, arcs: Array, target: int | None = None
    ) -> None:
        own = self.distances, self.tree.parents, self.tree.arcs
        require(all(map(np.array_equal, (distances, parents, arcs), own)), "not the search's tree")
        self._check_labels(target)


class ShortestPaths(LazyFields):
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
    _ties: Mapping[int, float] = MappingProxyType({})
    """The distances of the vertices that are kept although the solution has them past the limit."""

    def __init__(
        self,
        solution: SearchResult,
        method: str,
        stats: Mapping[str, int],
        limit: float = np.inf,
        ties: Mapping[int, float] | None = None,
    ) -> None:
        if ties:
            self._ties = ties
        self.graph, self.method, self.stats = solution.graph, method, dict(stats)
        self._solution, self._limit = solution, limit
        self._report = report_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_solution" not in state:  # the first release kept its fields here
            fields = (state.pop(name) for name in ("_network", "_sources", "_exact", "_horizon"))
            state["_solution"] = ExactResult(state["graph"], *fields)
        self.__dict__.update(state)

    @property
    def sources(self) -> list[Any]:
        """The vertices that the search started from."""
        return names_of(self.graph).at(self._solution.sources)

    def _kept(self, values: Array) -> Array:
        """A copy, so that what the caller does to it changes no later path."""
        kept = values.astype(np.int64)
        if self._limit != np.inf:
            kept[~self._within_limit(self._solution)] = -1
        return kept

    def _within_limit(self, solution: SearchResult) -> Array:
        inside = solution.distances <= self._limit
        inside[list(self._ties)] = True
        return inside

    @cached_property
    def distances(self) -> Array:
        """float64, in the order of `graph.labels`; inf where there is no path."""
        distances = self._solution.within(self._limit)
        for vertex, distance in self._ties.items():
            distances[vertex] = distance
        return distances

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
        return self._distance_at(self.graph.index(target))

    def _distance_at(self, vertex: int) -> float:
        found = self._solution.distance(vertex)
        return found if found <= self._limit else self._ties.get(vertex, np.inf)

    def path(self, target: Hashable) -> Path | None:
        """Return a shortest path with the fewest arcs, or None if there is no path."""
        vertex, solution = self.graph.index(target), self._solution
        if self._limit != np.inf and self._distance_at(vertex) == np.inf:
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
        distances = solution.distances.copy()
        distances[list(self._ties)] = list(self._ties.values())
        _, parents, arcs = solution.tree
        inside = self._within_limit(solution)
        for part, every, otherwise in zip(
            shown, (distances, parents, arcs), (np.inf, -1, -1), strict=True
        ):
            kept = np.where(inside, every, otherwise)
            require(np.array_equal(part, kept), "what is kept is not what lies within the limit")
        solution.check(solution.distances, parents, arcs)
        return True

    def __repr__(self) -> str:
        reached = int(np.isfinite(self.distances).sum())
        return f"<ShortestPaths by {self.method}: {reached:,} of {self.graph.n:,} vertices reached>"


def search_result_of(result: ShortestPaths) -> SearchResult:
    return result._solution


__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
