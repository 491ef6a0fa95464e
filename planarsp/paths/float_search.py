"""Answers from a search in machine numbers. Ties are settled exactly when a path is asked for."""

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
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.search.floats.float_graph import FloatGraph, Workspace
from planarsp.search.floats.ties import Margin, new_scratch, patch_among, summed_again
from planarsp.search.limits import Limit, SettledRegion, kept_by_ties
from planarsp.search.result import SearchResult
from planarsp.search.tree import Tree, sums_along

_WORTH_A_COPY = 1 << 20  # labels, to spare the making of a workspace
_WALKS_BEFORE_A_TREE = 200  # for each walk, as many vertices as its overhead is worth


class Query(NamedTuple):
    """Where a search starts. It proves a path by finding the whole tree, exactly."""

    graph: Graph
    sources: Array
    tolerance: float | None

    def check_path(self, path: Path) -> None:
        graph, target = self.graph, self.graph.index(path.vertices[-1])
        with Job() as job:
            if len(self.sources) == 1:
                ends = int(self.sources[0]), target
                solution = solve_towards(graph, ends, "auto", self.tolerance, job)
            else:
                solution = solve_exactly(graph, self.sources, "auto", self.tolerance, job)
        solution.check_path(path)


def float_graph_for(
    graph: Graph, sources: Array, target: int, tolerance: float | None, job: Job
) -> FloatGraph | None:
    """For a question that stops early: at a target, or with -1 at a limit."""
    float_graph = plain_float_graph(graph, tolerance)
    if float_graph is None:
        float_graph = reduced_float_graph(graph, tolerance, job)
    return float_graph if float_graph and float_graph.can_answer(sources, target) else None


def search_path(
    float_graph: FloatGraph, proof: Query, target: int, strict: bool, job: Job
) -> tuple[bool, Path | None]:
    """Whether machine numbers would do, and if so the path."""
    workspace, path = float_graph.borrow(), None
    settled = float_graph.search(workspace, proof.sources, (target, np.inf), strict, job)
    if settled and workspace.labels.item(target) != np.inf:
        walk, weights = float_graph.route(workspace, proof.sources, target)
        path = path_of(proof.graph, walk, proof, weights)
    float_graph.give_back(workspace)
    return settled, path


@dataclass(eq=False)
class _Quick(LazyFields):
    graph: Graph
    sources: Array
    tolerance: float | None

    @property
    def _float_graph(self) -> FloatGraph:
        with Job() as job:
            float_graph = float_graph_for(self.graph, self.sources, -1, self.tolerance, job)
        assert float_graph is not None
        return float_graph

    @property
    def _proof(self) -> Query:
        return Query(self.graph, self.sources, self.tolerance)

    def _whole_tree(self, vertices: Array, tree: Tree) -> Tree:
        """From one whose vertices are indices into a list."""
        parents, arcs = np.full((2, self.graph.n), -1, np.int32)
        parents[vertices], arcs[vertices] = np.r_[vertices, -1][tree.parents], tree.arcs
        return Tree(vertices[tree.order], parents, arcs)


def _tree_among(
    float_graph: FloatGraph,
    labels: Array,
    vertices: Array,
    sources: Array,
    scratch: tuple[Array, Array],
) -> tuple[Tree, Array]:
    """A tree on indices into `vertices`, but with the graph's arcs, and the slots of those."""
    patch = patch_among(
        float_graph.arc_view, labels, float_graph.margin_from(sources), vertices, scratch
    )
    tree = float_graph.tree_of(patch, sources)
    children = tree.arcs >= 0
    slots = patch.slots[tree.arcs[children]]
    tree.arcs[children] = float_graph.arcs_in(slots)
    return tree, slots


@dataclass(eq=False)
class WholeSearch(_Quick):
    distances: Array
    walked: int = 0
    """What paths have cost so far, in vertices. Once it is what the tree costs, that is built."""

    @cached_property
    def tree(self) -> Tree:
        vertices = np.flatnonzero(self.distances != np.inf).astype(np.int32)
        scratch = new_scratch(self.graph.n)
        tree, _ = _tree_among(self._float_graph, self.distances, vertices, self.sources, scratch)
        return tree if len(vertices) == self.graph.n else self._whole_tree(vertices, tree)

    def distance(self, vertex: int) -> float:
        return float(self.distances[vertex])

    def within(self, limit: float) -> Array:
        return self.distances.copy()

    def path(self, vertex: int) -> Path | None:
        if self.distances[vertex] == np.inf:
            return None
        float_graph, graph = self._float_graph, self.graph
        if "tree" in vars(self) or self.walked >= graph.n:
            walk = self.tree.walk_to(vertex)
            return path_of(graph, walk, self._proof, float_graph.weights_along(walk))
        walk, weights, size = float_graph.walk_to(
            vertex, self.distances, self.sources, new_scratch(graph.n)
        )
        self.walked += size + _WALKS_BEFORE_A_TREE
        return path_of(graph, walk, self._proof, weights)

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, np.inf)
        check_tree(self.graph, claim, self._float_graph.scale.error)

    def certified(self) -> SearchResult:
        return self


@kernel
def _spread(vertices: Array, values: Array, limit: float, distances: Array) -> None:
    distances[:] = np.inf
    for at in range(len(vertices)):
        if values[at] <= limit:
            distances[vertices[at]] = values[at]


@dataclass(eq=False)
class LimitedSearch(_Quick):
    """It holds only the vertices that it reached."""

    limit: float
    horizon: float
    touched: Array
    labels: Array
    """Beside each of those, its distance if that is within the horizon."""
    local_tree: Tree | None = None

    @cached_property
    def vertices(self) -> Array:
        return self.touched[self.labels <= self.horizon]

    @cached_property
    def values(self) -> Array:
        return self.labels[self.labels <= self.horizon]

    @cached_property
    def distances(self) -> Array:
        return self.within(self.horizon)

    def within(self, limit: float) -> Array:
        distances = np.empty(self.graph.n)
        _spread(self.touched, self.labels, float(limit), distances)
        return distances

    @cached_property
    def _places(self) -> dict[int, int]:
        return {vertex: at for at, vertex in enumerate(self.vertices.tolist())}

    def distance(self, vertex: int) -> float:
        return float(self.values[self._places[vertex]]) if vertex in self._places else np.inf

    def _local_tree(self) -> Tree:
        if self.local_tree is None:
            float_graph = self._float_graph
            workspace = float_graph.borrow()
            labels = workspace.labels
            kept, labels[self.vertices] = labels[self.vertices], self.values
            found = _tree_among(float_graph, labels, self.vertices, self.sources, workspace.scratch)
            self.local_tree, labels[self.vertices] = found[0], kept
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
        return path_of(self.graph, walk, self._proof, self._float_graph.weights_along(walk))

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, max(self.limit, 0))
        check_tree(self.graph, claim, self._float_graph.scale.error)

    def certified(self) -> SearchResult:
        """With negative weights, only a search of the whole shows that nothing was missed."""
        if self._float_graph.potentials is None:
            return self
        with Job() as job:
            whole = solve_exactly(self.graph, self.sources, "auto", self.tolerance, job)
        return whole.up_to(self.limit)


def search_all(float_graph: FloatGraph, proof: Query, strict: bool, job: Job) -> WholeSearch | None:
    """None if machine numbers will not do."""
    workspace = float_graph.borrow()
    if not float_graph.search(workspace, proof.sources, (-1, np.inf), strict, job):
        return None
    labels = workspace.labels
    if not workspace.buckets.is_rounded_once(np.inf):
        labels = summed_again(float_graph.arc_view, workspace.buckets, proof.sources)
        float_graph.give_back(workspace)
    elif float_graph.n <= _WORTH_A_COPY:
        labels = labels.copy()
        float_graph.give_back(workspace)
    return WholeSearch(*proof, labels)


def _sums_among(
    float_graph: FloatGraph, workspace: Workspace, vertices: Array, sources: Array, limit: float
) -> tuple[Tree, Array, dict[int, float]]:
    """Return the tree on indices into `vertices`, the graph's own weights summed along it, and
    the distances of the vertices that only a tie keeps within the limit."""
    tree, slots = _tree_among(float_graph, workspace.labels, vertices, sources, workspace.scratch)
    by_child = tree._replace(arcs=np.cumsum(tree.arcs >= 0, dtype=np.int32) - 1)
    steps = float_graph.weights_in(slots).astype(np.float64, copy=False)
    sums = sums_along(by_child, steps)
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
        sums_along(by_child, np.abs(steps)),
    )
    kept = kept_by_ties(region, bound)
    return tree, sums, {int(vertices[at]): distance for at, distance in kept.items()}


def search_within(
    float_graph: FloatGraph, proof: Query, limit: float, strict: bool, job: Job
) -> tuple[LimitedSearch, dict[int, float]] | None:
    """Return a search, and the distances of the vertices that only a tie keeps within the limit.

    Return None if machine numbers will not do.
    """
    workspace = float_graph.borrow()
    sources = proof.sources
    horizon = float_graph.horizon(sources, max(limit, 0))
    if not float_graph.search(workspace, sources, (-1, horizon), strict, job):
        return None
    touched = workspace.buckets.reached.copy()
    labels = workspace.labels.take(touched)
    if float_graph.potentials is None and workspace.buckets.is_rounded_once(horizon):
        # Each label is the least sum of any path, so no tie is lighter.
        float_graph.give_back(workspace)
        return LimitedSearch(*proof, limit, horizon, touched, labels), {}
    vertices = touched[labels <= horizon]
    tree, sums, ties = _sums_among(float_graph, workspace, vertices, sources, limit)
    float_graph.give_back(workspace)
    return LimitedSearch(*proof, limit, np.inf, vertices, sums, tree), ties
