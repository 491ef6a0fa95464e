"""`ShortestPaths`: what a search found, in the user's labels, with its check."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from planarsp.graph.certificates import TreeClaim, check_tree, require
from planarsp.graph.graph import Graph
from planarsp.graph.network import Network
from planarsp.graph.numbers import exact_floats
from planarsp.graph.results import Path, path_of
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers, infinity
from planarsp.search.tree import Tree, grow_tree, sums_along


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

    def __init__(
        self,
        graph: Graph,
        network: Network,
        sources: Array,
        labels: Numbers,
        method: str,
        stats: Mapping[str, int],
    ) -> None:
        self.graph, self.method, self.stats = graph, method, dict(stats)
        self._network, self._sources, self._exact = network, sources, labels
        self._limit: float = np.inf
        self._horizon: float = np.inf
        """How far the search went."""

    @cached_property
    def _tree(self) -> Tree:
        return grow_tree(self._network, self._exact, self._sources, self.graph._weights)

    @property
    def sources(self) -> list[Any]:
        return self.graph._labels.at(self._sources)

    @cached_property
    def _found(self) -> Array:
        """The distances that the search found, those beyond any limit included."""
        if self._network.scale.exact:
            return exact_floats(self._exact, self._network.scale.bits)
        return sums_along(self._tree, self.graph._weights)

    def _kept(self, values: Array, otherwise: float) -> Array:
        return (
            values
            if self._limit == np.inf
            else np.where(self._found <= self._limit, values, otherwise)
        )

    @cached_property
    def distances(self) -> Array:
        """float64, in the order of `graph.labels`; inf where there is no path."""
        return self._kept(self._found, np.inf)

    @cached_property
    def predecessors(self) -> Array:
        """The position in `graph.labels` of the vertex before each; -1 where there is none."""
        return self._kept(self._tree.parents.astype(np.int64), -1)

    @cached_property
    def predecessor_arcs(self) -> Array:
        """The last arc of the path to each vertex; -1 where there is none."""
        return self._kept(self._tree.arcs.astype(np.int64), -1)

    def distance(self, target: Hashable) -> float:
        return float(self.distances[self.graph.index(target)])

    def path(self, target: Hashable) -> Path | None:
        """Return a shortest path with the fewest arcs, or None if there is no path."""
        vertex = self.graph.index(target)
        beyond = self._limit != np.inf and self._found[vertex] > self._limit
        if beyond or self._exact[vertex] == infinity(self._exact):
            return None
        return path_of(self.graph, self._tree.walk_to(vertex), self)

    def verify(self) -> bool:
        """Return True if the tree attains every distance and no arc improves one.

        Otherwise raise `VerificationError`. Takes linear time.
        """
        shown = self.distances, self.predecessors, self.predecessor_arcs
        if self._limit == np.inf:
            self._check(*shown)
            return True
        whole = self._found, self._tree.parents, self._tree.arcs
        for part, every, otherwise in zip(shown, whole, (np.inf, -1, -1), strict=True):
            kept = np.where(self._found <= self._limit, every, otherwise)
            require(np.array_equal(part, kept), "what is kept is not what lies within the limit")
        self._check(*whole)
        return True

    def _check(
        self, distances: Array, parents: Array, arcs: Array, target: int | None = None
    ) -> None:
        scale = self._network.scale
        claim = TreeClaim(self._sources, distances, parents, arcs, self._horizon)
        check_tree(self.graph, claim, 4 * scale.round_off + 2 * scale.tolerance, target)

    def _check_path(self, path: Path) -> None:
        vertices = self.graph._labels.positions(path.vertices)
        require(self._tree.arcs[vertices].tolist() == [-1, *path.arcs], "not the tree's path")
        if self._network.scale.exact:  # as Python integers, which may be past 2**53
            unreached = infinity(self._exact)
            exact = [np.inf if x == unreached else x for x in self._exact.tolist()]
            self._check(np.array(exact, object), *self._tree[1:], vertices[-1])
        else:
            self._check(self._found, *self._tree[1:], vertices[-1])

    def __repr__(self) -> str:
        reached = int(np.isfinite(self.distances).sum())
        return f"<ShortestPaths by {self.method}: {reached:,} of {self.graph.n:,} vertices reached>"
