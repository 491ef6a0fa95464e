"""A graph made ready for searches in float64, which then cost only what they touch.

A query borrows a `Workspace`, calls `FloatGraph.search` for the labels and `route` or `walk_to` for
a path, and gives the workspace back. The subclasses supply the arcs: listed ones, or a raster's.
"""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from planarsp.graph.network import Network, Walk
from planarsp.graph.numbers import (
    HEAVIEST,
    LARGEST_EXACT,
    Scale,
    extent_of,
    float_scale,
    holds_integers,
    on_grid,
    scale_for,
    smallest_of,
)
from planarsp.graph.raster.raster import Raster
from planarsp.graph.topology import Adjacency, gather
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.scratch import ScratchPool
from planarsp.search.bellman_ford import bellman_ford
from planarsp.search.dijkstra import dijkstra
from planarsp.search.floats import ties
from planarsp.search.floats.arc_views import ArcView, CsrArcs, grid_arcs_of
from planarsp.search.floats.bucket_dijkstra import BucketDijkstra
from planarsp.search.floats.tie_paths import TiePathFinder, TieRule
from planarsp.search.floats.ties import Margin, Patch, PatchScratch
from planarsp.search.tree import Tree, grow_tree

_DRIFT = 2.0**-40  # far more than a label errs by, relative to itself
_LIGHT_SHARE = 0.1  # of the arcs, which are lighter than a bucket is wide
_SAMPLE_SIZE = 500
_BYTES_FOR_A_VERTEX = 24
_TIE_SHARE = 2.0**-12  # of the smallest weight; `grow_tree` allows a tie at least this large
_WHOLE_FLOAT_BITS = 54  # enough for every whole number that float64 holds exactly


def _evenly_spaced(values: Array) -> Array:
    """Return a sample. The stride is odd, so that it does not always meet the same way."""
    stride = (len(values) // _SAMPLE_SIZE) | 1
    return values[::stride]


class Workspace:
    """The memory of one running query."""

    def __init__(self, float_graph: FloatGraph) -> None:
        n = float_graph.n
        require_memory(_BYTES_FOR_A_VERTEX * n, f"a search of {n:,} vertices")
        beyond = (float_graph.margin.factor**2, float_graph.reach)
        self.buckets = BucketDijkstra(float_graph.arc_view, n, float_graph.slots, beyond)
        self.labels = self.buckets.labels
        self.scratch = ties.new_scratch(n)
        self.path_finder: TiePathFinder | None = None
        """It is made when a path is first asked for."""


class FloatGraph(ABC):
    """A graph whose `arc_view` has no negative weight.

    Those weights are the graph's own, unless they were reduced by `potentials`.
    """

    potentials: Array | None = None
    """The least weight of a path that starts at each vertex, by which weights were reduced."""
    reach = 0.0
    """How far past a label a tie with it can lead, apart from the margin's factor."""
    negative_mass = 0.0
    """The sum of the sizes of the graph's negative weights."""

    def __init__(self, n: int, arc_view: ArcView, slots: int, scale: Scale) -> None:
        """Only the tolerance and the round-off of the scale count."""
        self.n = n
        self.arc_view = arc_view
        self.slots = slots
        """The number of slots."""
        self.scale = scale
        factor = 1.0 if scale.exact else 1 + _DRIFT + 4 * scale.round_off
        self.margin = Margin(factor, extra=0.0)
        self._workspaces: ScratchPool[Workspace] = ScratchPool()

    @property
    @abstractmethod
    def backward(self) -> ArcView:
        """The view with every arc reversed."""

    @abstractmethod
    def arcs_in(self, slots: Array) -> Array:
        """Return the graph's numbers for the arcs in some slots."""

    @abstractmethod
    def weights_in(self, slots: Array) -> Array:
        """Return the graph's own weights in some slots, in their own type."""

    @abstractmethod
    def weights_along(self, walk: Walk) -> Array:
        """Return the graph's own weights along a walk, in their own type."""

    @abstractmethod
    def smallest(self, span: float) -> float:
        """Return the least size of a weight that is not 0.

        A bound will do, if it settles ties alike on paths whose sizes add up to at most `span`.
        """

    @abstractmethod
    def least_size(self) -> float:
        """Return a lower bound on `smallest`, which is cheap but may be 0."""

    @abstractmethod
    def _sample(self) -> Array:
        """Return some typical weights of the view."""

    @abstractmethod
    def lightest(self) -> float:
        """Return a width of buckets at which each vertex is scanned once."""

    @cached_property
    def width(self) -> float:
        """The usual width of a bucket, at which few vertices are scanned twice."""
        sample = self._sample()
        sample = np.sort(sample[(sample > 0) & (sample < HEAVIEST)])
        if not len(sample):
            return 1.0
        return float(sample[int(_LIGHT_SHARE * len(sample))])

    def borrow(self) -> Workspace:
        """Return a workspace that no other query is using. One not given back is dropped."""
        return self._workspaces.borrow(Workspace, self)

    def give_back(self, workspace: Workspace) -> None:
        self._workspaces.give_back(workspace)

    def can_answer(self, sources: Array, target: int) -> bool:
        """Return whether a search is valid for a target or, with `NO_TARGET`, for every vertex."""
        return True

    def margin_from(self, sources: Array) -> Margin:
        """Return the margin for a search from these sources.

        It is wider for several, since they start from their potentials, which were rounded.
        """
        if self.potentials is None or self.scale.exact or len(sources) < 2:
            return self.margin
        error = _DRIFT * float(np.abs(self.potentials[sources]).max())
        return self.margin._replace(extra=self.margin.extra + error)

    def horizon(self, sources: Array, limit: float) -> float:
        """Return a bound on the labels of the paths, and their ties, to the vertices in a limit."""
        if self.potentials is not None and limit != np.inf:
            limit -= float(self.potentials[sources].min())
            limit *= 1 + self.scale.tolerance  # reduced weights were raised
        return float(limit * self.margin.factor**2 + self.reach)

    def search(
        self, workspace: Workspace, sources: Array, aim: tuple[int, float], in_order: bool, job: Job
    ) -> bool:
        """Fill in the workspace's labels, and return whether float64 was enough for them.

        `aim` is a target and a horizon, which counts only with `NO_TARGET`. A search `in_order`
        scans each vertex once, as the textbook's does.
        """
        target, horizon = aim
        start: int | tuple[Array, Array]
        if len(sources) == 1:
            start = sources.item()
        elif self.potentials is None:
            start = (sources, np.zeros(len(sources)))
        else:
            potentials = self.potentials[sources]
            start = (sources, potentials - potentials.min())
        job.begin("Dijkstra")
        width = self.lightest() if in_order else self.width
        bound = workspace.buckets.search(start, target, horizon, width, job)
        # Weights may be of any size. They matter only if the labels that were needed are large.
        return bound is not None and bound < (LARGEST_EXACT if self.scale.exact else HEAVIEST)

    @cached_property
    def _tie_rule(self) -> TieRule:
        scale = self.scale
        smallest = self.least_size()
        sizes = np.empty(0)
        if self.potentials is not None and not scale.exact:
            sizes = np.abs(self.weights_in(np.arange(self.slots)), dtype=np.float64)
        return TieRule(
            allowance=2.0 * scale.round_off,
            stretch=1 + 2 * scale.tolerance + 2.0**-20,
            largest=smallest * _TIE_SHARE if smallest > 1 / HEAVIEST else -1.0,
            sizes=sizes,
        )

    def _new_path_finder(self, workspace: Workspace) -> TiePathFinder:
        return TiePathFinder(
            self.arc_view,
            self.backward,
            workspace.buckets.labels,
            workspace.buckets.lows,
            self.margin,
            self._tie_rule,
            workspace.scratch,
            capacity=min(self.n, ties.LARGEST_TRACED),
        )

    def route(self, workspace: Workspace, sources: Array, target: int) -> tuple[Walk, Array]:
        """Return the path and the weights that `walk_to` does, after a search from one source.

        This is faster, and the walk may be a view of the workspace.
        """
        if workspace.path_finder is None:
            workspace.path_finder = self._new_path_finder(workspace)
        path = workspace.path_finder.path(sources.item(), target)
        if path is None:
            walk, weights, _ = self.walk_to(target, workspace.labels, sources, workspace.scratch)
            return walk, weights
        vertices, slots = path
        walk = Walk(vertices, self.arcs_in(slots))
        return walk, self.weights_along(walk)

    def tree_of(self, patch: Patch, sources: Array) -> Tree:
        """Return the tree of a patch, in the patch's own numbers, by an exact search.

        Every vertex of the patch must be reached from the sources within it.
        """
        vertices, adjacency, slots = patch
        roots = np.flatnonzero(np.isin(vertices, sources)).astype(np.int32)
        roots = roots[np.argsort(vertices[roots])]
        labels_are_exact = self.scale.exact and (self.potentials is None or len(roots) == 1)
        is_forest = len(slots) == len(vertices) - len(roots)
        if labels_are_exact or is_forest:  # every arc is tight
            network = Network(None, adjacency, np.zeros(len(slots), np.int64), Scale(0))
            return grow_tree(network, np.zeros(len(vertices), np.int64), roots)
        weights = self.weights_in(slots).astype(np.float64, copy=False)
        network = self._exact_network(adjacency, weights)
        search = dijkstra if self.potentials is None else bellman_ford
        with Job(1) as job:
            labels = search(network, roots, job)
        return grow_tree(network, labels, roots, weights)

    def _exact_network(self, adjacency: Adjacency, weights: Array) -> Network:
        """Return a patch with integer lengths, which tie as those of the whole graph would."""
        if self.scale.exact:
            return Network(None, adjacency, weights.astype(np.int64), Scale(_WHOLE_FLOAT_BITS))
        smallest = self.smallest(float(np.abs(weights).sum()))
        scale = float_scale(weights, adjacency.arcs, self.scale, smallest)
        return Network(None, adjacency, on_grid(weights, adjacency.arcs, scale), scale)

    def walk_to(
        self, target: int, labels: Array, sources: Array, scratch: PatchScratch
    ) -> tuple[Walk, Array, int]:
        """Return the tree's path to a reached vertex, its weights, and the size of its patch."""
        vertices = ties.leading_to(self.backward, labels, self.margin, target, scratch)
        patch = ties.patch_among(self.arc_view, labels, self.margin, vertices, scratch)
        is_one_path = len(patch.slots) == len(vertices) - 1 and len(sources) == 1
        if is_one_path:
            path_vertices = vertices[::-1]
            slots = patch.slots[::-1]
        else:
            in_patch = self.tree_of(patch, sources).walk_to(0)  # the target is listed first
            path_vertices = vertices[in_patch.vertices]
            slots = patch.slots[in_patch.arcs]
        walk = Walk(path_vertices, self.arcs_in(slots))
        return walk, self.weights_in(slots), len(vertices)


class CsrFloatGraph(FloatGraph):
    """A graph whose arcs are listed."""

    def __init__(
        self, adjacency: Adjacency, weights: Array, by_slot: Array, scale: Scale, directed: bool
    ) -> None:
        """`weights` are the graph's own, by arc. `by_slot` are the float64 ones to search on."""
        self._listed = CsrArcs(adjacency.first, adjacency.heads, by_slot)
        super().__init__(adjacency.n, self._listed, len(by_slot), scale)
        self._adjacency = adjacency
        self._weights = weights
        self._directed = directed

    @cached_property
    def backward(self) -> CsrArcs:
        if not self._directed:
            return self._listed
        first, tails, slots = self._adjacency.reversed()
        return CsrArcs(first, tails, gather(self._listed.weights, slots))

    def arcs_in(self, slots: Array) -> Array:
        return self._adjacency.arcs.take(slots)

    def weights_in(self, slots: Array) -> Array:
        return self._weights[self._adjacency.arcs[slots]]

    def weights_along(self, walk: Walk) -> Array:
        return self._weights.take(walk.arcs)

    @cached_property
    def _smallest(self) -> float:
        return smallest_of(self._weights)

    def smallest(self, span: float) -> float:
        return self._smallest

    def least_size(self) -> float:
        return self._smallest

    def _sample(self) -> Array:
        return _evenly_spaced(self._listed.weights)

    @cached_property
    def _lightest(self) -> float:
        return float(self._listed.weights.min(initial=HEAVIEST))

    def lightest(self) -> float:
        return self._lightest


class RasterFloatGraph(FloatGraph):
    """A raster, whose arcs are computed from its cells."""

    def __init__(self, raster: Raster, lightest: float, scale: Scale) -> None:
        """No weight is below `lightest`."""
        self._grid = grid_arcs_of(raster)
        self._raster = raster
        self._lightest = lightest
        super().__init__(raster.values.size, self._grid, raster.values.size * raster.ways, scale)

    @property
    def backward(self) -> ArcView:
        return self._grid._replace(backward=True)

    def arcs_in(self, slots: Array) -> Array:
        return self._raster.arcs_in(slots)

    def weights_in(self, slots: Array) -> Array:
        return self._raster.weights_in(slots)

    def weights_along(self, walk: Walk) -> Array:
        return self._raster.weights_in(self._raster.slots_along(walk.vertices))

    @cached_property
    def _smallest(self) -> float:
        return min(map(smallest_of, self._raster.slot_weights()))

    def smallest(self, span: float) -> float:
        bound = self.least_size()
        # If the round-off of a whole path is well below the largest tie, that cap plays no part.
        if 0 < span * self.scale.round_off < bound * (_TIE_SHARE / 2):
            return bound
        return self._smallest

    def least_size(self) -> float:
        return self._lightest / 2

    def _sample(self) -> Array:
        if len(self._grid.table):
            return _evenly_spaced(self._grid.table)
        cells = _evenly_spaced(self._grid.costs)
        return (cells + np.roll(cells, 1)) / 2 * min(self._raster.spacing)

    def lightest(self) -> float:
        return self._lightest


def raster_float_graph(raster: Raster, tolerance: float | None) -> FloatGraph | None:
    """Return a raster prepared for searches in float64.

    Return None if a weight is negative, or if the mean of two cells could overflow.
    """
    if raster.table is None:
        lowest, highest = raster.extent
        shortest = raster.steps.min()
        longest = raster.steps.max()
    else:  # the table holds weights, not costs for a unit of length
        lowest, highest = extent_of(raster.table)
        shortest = longest = 1
    if lowest < 0 or highest > sys.float_info.max / 2 / max(longest, 1):
        return None
    no_weights, round_off, _ = raster.kind
    finite = (weights[np.isfinite(weights)] for weights in raster.slot_weights())
    whole = not round_off or all(
        holds_integers(weights.astype(no_weights.dtype)) for weights in finite
    )
    lightest = min(lowest * float(shortest), HEAVIEST)
    return RasterFloatGraph(raster, lightest, scale_for(whole, round_off, tolerance))
