"""The result of a search in exact integers. Its distances and paths derive from its labels."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from planarsp.errors import InexactError
from planarsp.graph.certificates import TreeClaim, check_tree, require
from planarsp.graph.graph import Graph, names_of, weights_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import as_float, exact_floats, negative_mass_of
from planarsp.graph.results import Path, path_of
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers, infinity
from planarsp.search.base_result import SearchResult
from planarsp.search.limits import Limit, SettledRegion, kept_by_ties
from planarsp.search.tree import NO_PARENT, Tree, grow_tree, sums_along, sums_in_range

_FLOAT_BITS = 53  # whole numbers of so many bits are exact in float64


@dataclass(eq=False)
class ExactResult(SearchResult):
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
        """The distances in the units of the graph's weights."""
        if self.network.scale.exact:
            return exact_floats(self.labels, self.network.scale.bits)
        return sums_along(self.tree, weights_of(self.graph))

    def up_to(self, limit: float) -> LimitedExactResult:
        """Return the same search, for a caller who needs only the distances within a limit."""
        return LimitedExactResult(self.graph, self.network, self.sources, self.labels, limit=limit)

    def path(self, vertex: int, proven: bool = True) -> Path | None:
        """Return the tree's path to a vertex, or None if the search did not reach it.

        A `proven` path checks, when verified, that it is a shortest one.
        """
        if self.labels[vertex] == infinity(self.labels):
            return None
        return path_of(self.graph, self.tree.walk_to(vertex), self if proven else None)

    def check(
        self, distances: Array, parents: Array, arcs: Array, target: int | None = None
    ) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, self.horizon)
        check_tree(self.graph, claim, self.network.scale.error, target)

    def check_path(self, path: Path) -> None:
        """Raise `VerificationError` unless a path is the tree's, and the tree is right."""
        vertices = names_of(self.graph).positions(path.vertices)
        require(self.tree.arcs[vertices].tolist() == [NO_PARENT, *path.arcs], "not the tree's path")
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
                parents = np.where(overflowed, NO_PARENT, parents)
                arcs = np.where(overflowed, NO_PARENT, arcs)
                horizon = min(horizon, sys.float_info.max)
        elif scale.bits <= _FLOAT_BITS:
            distances = self.distances
        else:
            unreached = infinity(self.labels)
            exact = [np.inf if label == unreached else label for label in self.labels.tolist()]
            distances = np.array(exact, object)
        claim = TreeClaim(self.sources, distances, parents, arcs, horizon)
        check_tree(self.graph, claim, scale.error, target)


@dataclass(eq=False)
class LimitedExactResult(ExactResult):
    """An exact result of which only the distances within a limit need to fit float64."""

    limit: float = np.inf

    @cached_property
    def distances(self) -> Array:
        """The distances in the units of the graph's weights. Past the limit they may be inf."""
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
        """Return the sums along the tree. Raise `InexactError` if one in the limit overflows."""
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
        message = "not the search's tree"
        require(np.array_equal(distances, self.distances), message)
        require(np.array_equal(parents, self.tree.parents), message)
        require(np.array_equal(arcs, self.tree.arcs), message)
        self._check_labels(target)
