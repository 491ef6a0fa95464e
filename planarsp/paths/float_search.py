"""Dijkstra in float64: to all vertices, up to a limit, or to a target.

The searches run on a `FloatGraph` from `float_cache.py`, in which no weight is negative. They give
only labels. Ties are settled exactly when a path is asked for, among the nearly tight arcs.

A search can fail, if float64 cannot order the vertices or its labels grow too large. The caller
then searches in exact integers. With `in_order`, vertices are scanned strictly by their labels, and
otherwise a bucket at a time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planarsp.graph.certificates import TreeClaim, check_tree
from planarsp.graph.graph import Graph
from planarsp.graph.results import Path, path_of
from planarsp.paths.exact import solve_exactly, solve_towards
from planarsp.paths.float_cache import plain_float_graph, reduced_float_graph
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.search.base_result import SearchResult
from planarsp.search.floats.bucket_dijkstra import NO_TARGET
from planarsp.search.floats.float_graph import FloatGraph, Workspace
from planarsp.search.floats.ties import Margin, exact_distances_of_search, new_scratch, patch_among
from planarsp.search.limits import Limit, SettledRegion, kept_by_ties
from planarsp.search.tree import Tree, sums_along

_WORTH_A_COPY = 1 << 20  # labels, to spare the making of a workspace
_WALK_OVERHEAD = 200  # the fixed cost of tracing one path, in vertices


class Query(NamedTuple):
    """Where a search starts. It proves a path by finding the whole tree, exactly."""

    graph: Graph
    sources: Array
    """Distinct positions of vertices."""
    tolerance: float | None
    """None for the default."""

    def check_path(self, path: Path) -> None:
        """Raise `VerificationError` unless an exact search shows that the path is shortest."""
        graph = self.graph
        target = graph.index(path.vertices[-1])
        with Job() as job:
            if len(self.sources) == 1:
                source = int(self.sources[0])
                result = solve_towards(graph, (source, target), "auto", self.tolerance, job)
            else:
                result = solve_exactly(graph, self.sources, "auto", self.tolerance, job)
        result.check_path(path)


def plain_or_reduced_float_graph(
    graph: Graph, sources: Array, target: int, tolerance: float | None, job: Job
) -> FloatGraph | None:
    """Return a float graph for a query that stops at a target or, with `NO_TARGET`, at a limit.

    Negative weights are reduced by potentials. Return None if float64 cannot hold those, or if the
    query may meet a negative cycle.
    """
    float_graph = plain_float_graph(graph, tolerance)
    if float_graph is None:
        float_graph = reduced_float_graph(graph, tolerance, job)
    if float_graph is None or not float_graph.can_answer(sources, target):
        return None
    return float_graph


def dijkstra_to_target(
    float_graph: FloatGraph, query: Query, target: int, in_order: bool, job: Job
) -> tuple[bool, Path | None]:
    """Return whether the search succeeded, and the path if it did and the target was reached."""
    workspace = float_graph.borrow()
    succeeded = float_graph.search(workspace, query.sources, (target, np.inf), in_order, job)
    path = None
    if succeeded and workspace.labels.item(target) != np.inf:
        walk, weights = float_graph.route(workspace, query.sources, target)
        path = path_of(query.graph, walk, query, weights)
    float_graph.give_back(workspace)
    return succeeded, path


@dataclass(eq=False)
class _FloatSearchResult(SearchResult):
    """The query of a result. The float graph is looked up on use, so a pickle leaves it out."""

    graph: Graph
    sources: Array
    tolerance: float | None

    @property
    def _float_graph(self) -> FloatGraph:
        with Job() as job:
            float_graph = plain_or_reduced_float_graph(
                self.graph, self.sources, NO_TARGET, self.tolerance, job
            )
        assert float_graph is not None
        return float_graph

    @property
    def _query(self) -> Query:
        return Query(self.graph, self.sources, self.tolerance)

    def _whole_tree(self, vertices: Array, tree: Tree) -> Tree:
        """Return the tree on the graph's own vertices, given one on indices into `vertices`."""
        parents, arcs = np.full((2, self.graph.n), -1, np.int32)
        vertex_or_none = np.r_[vertices, -1]  # so that a root's parent, -1, stays -1
        parents[vertices] = vertex_or_none[tree.parents]
        arcs[vertices] = tree.arcs
        return Tree(vertices[tree.order], parents, arcs)


def _tree_among(
    float_graph: FloatGraph,
    labels: Array,
    vertices: Array,
    sources: Array,
    scratch: tuple[Array, Array],
) -> tuple[Tree, Array]:
    """Return a tree on indices into `vertices` but with the graph's arcs, and those arcs' slots."""
    margin = float_graph.margin_from(sources)
    patch = patch_among(float_graph.arc_view, labels, margin, vertices, scratch)
    tree = float_graph.tree_of(patch, sources)
    has_parent = tree.arcs >= 0
    slots = patch.slots[tree.arcs[has_parent]]
    tree.arcs[has_parent] = float_graph.arcs_in(slots)
    return tree, slots


@dataclass(eq=False)
class WholeSearch(_FloatSearchResult):
    """The `SearchResult` of `dijkstra_to_all`."""

    distances: Array
    walked: int = 0
    """What paths have cost so far, in vertices. Once it is what the tree costs, that is built."""

    @cached_property
    def tree(self) -> Tree:
        vertices = np.flatnonzero(self.distances != np.inf).astype(np.int32)
        scratch = new_scratch(self.graph.n)
        tree, _ = _tree_among(self._float_graph, self.distances, vertices, self.sources, scratch)
        return tree if len(vertices) == self.graph.n else self._whole_tree(vertices, tree)

    def path(self, vertex: int) -> Path | None:
        if self.distances[vertex] == np.inf:
            return None
        float_graph = self._float_graph
        graph = self.graph
        if "tree" in vars(self) or self.walked >= graph.n:
            walk = self.tree.walk_to(vertex)
            return path_of(graph, walk, self._query, float_graph.weights_along(walk))
        walk, weights, size = float_graph.walk_to(
            vertex, self.distances, self.sources, new_scratch(graph.n)
        )
        self.walked += size + _WALK_OVERHEAD
        return path_of(graph, walk, self._query, weights)

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, np.inf)
        check_tree(self.graph, claim, self._float_graph.scale.error)


@kernel
def _scatter_within(vertices: Array, values: Array, limit: float, distances: Array) -> None:
    """Give each vertex its value as a distance if that is within the limit, and all others inf."""
    distances[:] = np.inf
    for at in range(len(vertices)):
        if values[at] <= limit:
            distances[vertices[at]] = values[at]


@dataclass(eq=False)
class LimitedSearch(_FloatSearchResult):
    """The `SearchResult` of `dijkstra_within_limit`. It holds only the vertices that it reached."""

    limit: float
    horizon: float
    """Labels up to this are final. It leaves room for the ties of the distances in the limit."""
    touched: Array
    """The vertices that were given a label."""
    labels: Array
    """Beside each of those, its distance if that is within the horizon."""
    local_tree: Tree | None = None
    """The tree on indices into `vertices`, once it is known."""

    @cached_property
    def vertices(self) -> Array:
        """The vertices whose labels are final."""
        return self.touched[self.labels <= self.horizon]

    @cached_property
    def values(self) -> Array:
        """The distance of each of `vertices`."""
        return self.labels[self.labels <= self.horizon]

    @cached_property
    def distances(self) -> Array:
        return self.within(self.horizon)

    def within(self, limit: float) -> Array:
        distances = np.empty(self.graph.n)
        _scatter_within(self.touched, self.labels, float(limit), distances)
        return distances

    @cached_property
    def _places(self) -> dict[int, int]:
        """The index of each vertex in `vertices`."""
        return {vertex: at for at, vertex in enumerate(self.vertices.tolist())}

    def distance(self, vertex: int) -> float:
        return float(self.values[self._places[vertex]]) if vertex in self._places else np.inf

    def _local_tree(self) -> Tree:
        if self.local_tree is None:
            float_graph = self._float_graph
            workspace = float_graph.borrow()
            labels = workspace.labels
            # The workspace holds another search's labels, which must be put back.
            saved_labels = labels[self.vertices]
            labels[self.vertices] = self.values
            self.local_tree, _ = _tree_among(
                float_graph, labels, self.vertices, self.sources, workspace.scratch
            )
            labels[self.vertices] = saved_labels
            float_graph.give_back(workspace)
        return self.local_tree

    @cached_property
    def tree(self) -> Tree:
        return self._whole_tree(self.vertices, self._local_tree())

    def path(self, vertex: int) -> Path | None:
        if vertex not in self._places:
            return None
        walk = self._local_tree().walk_to(self._places[vertex])
        walk = walk._replace(vertices=self.vertices[walk.vertices])
        return path_of(self.graph, walk, self._query, self._float_graph.weights_along(walk))

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, max(self.limit, 0))
        check_tree(self.graph, claim, self._float_graph.scale.error)

    def certified(self) -> SearchResult:
        """Return a result that can be checked.

        With negative weights, only a search of the whole shows that nothing was missed.
        """
        if self._float_graph.potentials is None:
            return self
        with Job() as job:
            whole = solve_exactly(self.graph, self.sources, "auto", self.tolerance, job)
        return whole.up_to(self.limit)


def dijkstra_to_all(
    float_graph: FloatGraph, query: Query, in_order: bool, job: Job
) -> WholeSearch | None:
    """Return the distances to all that the sources reach, or None if the search fails."""
    workspace = float_graph.borrow()
    if not float_graph.search(workspace, query.sources, (NO_TARGET, np.inf), in_order, job):
        return None
    labels = workspace.labels
    if not workspace.buckets.is_rounded_once(np.inf):
        labels = exact_distances_of_search(float_graph.arc_view, workspace.buckets, query.sources)
        float_graph.give_back(workspace)
    elif float_graph.n <= _WORTH_A_COPY:
        labels = labels.copy()
        float_graph.give_back(workspace)
    # Otherwise the result takes over the labels, and the workspace is dropped.
    return WholeSearch(query.graph, query.sources, query.tolerance, labels)


def _sums_among(
    float_graph: FloatGraph, workspace: Workspace, vertices: Array, sources: Array, limit: float
) -> tuple[Tree, Array, dict[int, float]]:
    """Return the tree on indices into `vertices`, and the graph's own weights summed along it.

    The third result holds the distances of the vertices that only a tie keeps within the limit.
    """
    tree, slots = _tree_among(float_graph, workspace.labels, vertices, sources, workspace.scratch)
    # The same tree, with arcs that are indices into `slots`.
    by_child = tree._replace(arcs=np.cumsum(tree.arcs >= 0, dtype=np.int32) - 1)
    tree_weights = float_graph.weights_in(slots).astype(np.float64, copy=False)
    sums = sums_along(by_child, tree_weights)
    bound = Limit(limit, float_graph.scale, float_graph.negative_mass)
    if not len(bound.just_past(sums)):
        return tree, sums, {}
    # The lightest of some tied paths may be no tie for the tree, which has a cap on its slack.
    margin = Margin(float_graph.margin.factor + float_graph.scale.tolerance, float_graph.reach)
    patch = patch_among(float_graph.arc_view, workspace.labels, margin, vertices, workspace.scratch)
    region = SettledRegion(
        patch.adjacency,
        float_graph.weights_in(patch.slots).astype(np.float64, copy=False),
        np.flatnonzero(np.isin(vertices, sources)).astype(np.int32),
        sums,
        sums_along(by_child, np.abs(tree_weights)),
    )
    kept = kept_by_ties(region, bound)
    return tree, sums, {int(vertices[at]): distance for at, distance in kept.items()}


def dijkstra_within_limit(
    float_graph: FloatGraph, query: Query, limit: float, in_order: bool, job: Job
) -> tuple[LimitedSearch, dict[int, float]] | None:
    """Return a search, and the distances of the vertices that only a tie keeps within the limit.

    Return None if the search fails.
    """
    workspace = float_graph.borrow()
    graph, sources, tolerance = query
    horizon = float_graph.horizon(sources, max(limit, 0))
    if not float_graph.search(workspace, sources, (NO_TARGET, horizon), in_order, job):
        return None
    touched = workspace.buckets.reached.copy()
    labels = workspace.labels.take(touched)
    if float_graph.potentials is None and workspace.buckets.is_rounded_once(horizon):
        # Each label is the least sum of any path, so no tie is lighter.
        float_graph.give_back(workspace)
        return LimitedSearch(graph, sources, tolerance, limit, horizon, touched, labels), {}
    vertices = touched[labels <= horizon]
    tree, sums, ties = _sums_among(float_graph, workspace, vertices, sources, limit)
    float_graph.give_back(workspace)
    return LimitedSearch(graph, sources, tolerance, limit, np.inf, vertices, sums, tree), ties
