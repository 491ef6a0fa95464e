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
from planarsp.paths.float_cache import plain_course, priced_course
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.search.floats.float_graph import Course, Workspace
from planarsp.search.floats.ties import Margin, new_scratch, patch_among, summed_again
from planarsp.search.limits import Limit, Region, kept_by_ties
from planarsp.search.result import Answer
from planarsp.search.tree import Tree, sums_along

_WORTH_A_COPY = 1 << 20  # labels, to spare the making of a workspace
_WALKS_BEFORE_A_TREE = 200  # for each walk, as many vertices as its overhead is worth


class Question(NamedTuple):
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


def course_for(
    graph: Graph, sources: Array, target: int, tolerance: float | None, job: Job
) -> Course | None:
    """For a question that stops early: at a target, or with -1 at a limit."""
    course = plain_course(graph, tolerance)
    if course is None:
        course = priced_course(graph, tolerance, job)
    return course if course and course.can_answer(sources, target) else None


def search_path(
    course: Course, proof: Question, target: int, strict: bool, job: Job
) -> tuple[bool, Path | None]:
    """Whether machine numbers would do, and if so the path."""
    workspace, path = course.borrow(), None
    settled = course.search(workspace, proof.sources, (target, np.inf), strict, job)
    if settled and workspace.labels.item(target) != np.inf:
        walk, weights = course.route(workspace, proof.sources, target)
        path = path_of(proof.graph, walk, proof, weights)
    course.give_back(workspace)
    return settled, path


@dataclass(eq=False)
class _Quick(LazyFields):
    graph: Graph
    sources: Array
    tolerance: float | None

    @property
    def _course(self) -> Course:
        with Job() as job:
            course = course_for(self.graph, self.sources, -1, self.tolerance, job)
        assert course is not None
        return course

    @property
    def _proof(self) -> Question:
        return Question(self.graph, self.sources, self.tolerance)

    def _whole_tree(self, vertices: Array, tree: Tree) -> Tree:
        """From one whose vertices are indices into a list."""
        parents, arcs = np.full((2, self.graph.n), -1, np.int32)
        parents[vertices], arcs[vertices] = np.r_[vertices, -1][tree.parents], tree.arcs
        return Tree(vertices[tree.order], parents, arcs)


def _tree_among(
    course: Course, labels: Array, vertices: Array, sources: Array, scratch: tuple[Array, Array]
) -> tuple[Tree, Array]:
    """A tree on indices into `vertices`, but with the graph's arcs, and the slots of those."""
    patch = patch_among(course.ground, labels, course.margin_from(sources), vertices, scratch)
    tree = course.tree_of(patch, sources)
    children = tree.arcs >= 0
    slots = patch.slots[tree.arcs[children]]
    tree.arcs[children] = course.arcs_in(slots)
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
        tree, _ = _tree_among(self._course, self.distances, vertices, self.sources, scratch)
        return tree if len(vertices) == self.graph.n else self._whole_tree(vertices, tree)

    def distance(self, vertex: int) -> float:
        return float(self.distances[vertex])

    def within(self, limit: float) -> Array:
        return self.distances.copy()

    def path(self, vertex: int) -> Path | None:
        if self.distances[vertex] == np.inf:
            return None
        course, graph = self._course, self.graph
        if "tree" in vars(self) or self.walked >= graph.n:
            walk = self.tree.walk_to(vertex)
            return path_of(graph, walk, self._proof, course.weights_along(walk))
        walk, weights, size = course.walk_to(
            vertex, self.distances, self.sources, new_scratch(graph.n)
        )
        self.walked += size + _WALKS_BEFORE_A_TREE
        return path_of(graph, walk, self._proof, weights)

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, np.inf)
        check_tree(self.graph, claim, self._course.scale.error)

    def certified(self) -> Answer:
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
            course = self._course
            workspace = course.borrow()
            labels = workspace.labels
            kept, labels[self.vertices] = labels[self.vertices], self.values
            found = _tree_among(course, labels, self.vertices, self.sources, workspace.scratch)
            self.local_tree, labels[self.vertices] = found[0], kept
            course.give_back(workspace)
        return self.local_tree

    @cached_property
    def tree(self) -> Tree:
        return self._whole_tree(self.vertices, self._local_tree())

    def path(self, vertex: int) -> Path | None:
        if vertex not in self._places:
            return None
        walk = self._local_tree().walk_to(self._places[vertex])
        walk = walk._replace(vertices=self.vertices[walk.vertices])
        return path_of(self.graph, walk, self._proof, self._course.weights_along(walk))

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        claim = TreeClaim(self.sources, distances, parents, arcs, max(self.limit, 0))
        check_tree(self.graph, claim, self._course.scale.error)

    def certified(self) -> Answer:
        """With negative weights, only a search of the whole shows that nothing was missed."""
        if self._course.heights is None:
            return self
        with Job() as job:
            whole = solve_exactly(self.graph, self.sources, "auto", self.tolerance, job)
        return whole.up_to(self.limit)


def search_all(course: Course, proof: Question, strict: bool, job: Job) -> WholeSearch | None:
    """None if machine numbers will not do."""
    workspace = course.borrow()
    if not course.search(workspace, proof.sources, (-1, np.inf), strict, job):
        return None
    labels = workspace.labels
    if not workspace.buckets.is_rounded_once(np.inf):
        labels = summed_again(course.ground, workspace.buckets, proof.sources)
        course.give_back(workspace)
    elif course.n <= _WORTH_A_COPY:
        labels = labels.copy()
        course.give_back(workspace)
    return WholeSearch(*proof, labels)


def _sums_among(
    course: Course, workspace: Workspace, vertices: Array, sources: Array, limit: float
) -> tuple[Tree, Array, dict[int, float]]:
    """Return the tree on indices into `vertices`, the graph's own weights summed along it, and
    the distances of the vertices that only a tie keeps within the limit."""
    tree, slots = _tree_among(course, workspace.labels, vertices, sources, workspace.scratch)
    by_child = tree._replace(arcs=np.cumsum(tree.arcs >= 0, dtype=np.int32) - 1)
    steps = course.weights_in(slots).astype(np.float64, copy=False)
    sums = sums_along(by_child, steps)
    bound = Limit(limit, course.scale, course.negative_mass)
    if not len(bound.just_past(sums)):
        return tree, sums, {}
    # The lightest of some tied paths may be no tie for the tree, which has a cap on its slack.
    margin = Margin(course.margin.factor + course.scale.tolerance, course.reach)
    patch = patch_among(course.ground, workspace.labels, margin, vertices, workspace.scratch)
    region = Region(
        patch.adjacency,
        course.weights_in(patch.slots).astype(np.float64, copy=False),
        np.flatnonzero(np.isin(vertices, sources)).astype(np.int32),
        sums,
        sums_along(by_child, np.abs(steps)),
    )
    kept = kept_by_ties(region, bound)
    return tree, sums, {int(vertices[at]): distance for at, distance in kept.items()}


def search_within(
    course: Course, proof: Question, limit: float, strict: bool, job: Job
) -> tuple[LimitedSearch, dict[int, float]] | None:
    """Return a search, and the distances of the vertices that only a tie keeps within the limit.

    Return None if machine numbers will not do.
    """
    workspace = course.borrow()
    sources = proof.sources
    horizon = course.horizon(sources, max(limit, 0))
    if not course.search(workspace, sources, (-1, horizon), strict, job):
        return None
    touched = workspace.buckets.reached.copy()
    labels = workspace.labels.take(touched)
    if course.heights is None and workspace.buckets.is_rounded_once(horizon):
        # Each label is the least sum of any path, so no tie is lighter.
        course.give_back(workspace)
        return LimitedSearch(*proof, limit, horizon, touched, labels), {}
    vertices = touched[labels <= horizon]
    tree, sums, ties = _sums_among(course, workspace, vertices, sources, limit)
    course.give_back(workspace)
    return LimitedSearch(*proof, limit, np.inf, vertices, sums, tree), ties
