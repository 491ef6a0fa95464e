"""A graph made ready for searches in machine numbers, which then cost only what they touch."""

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
from planarsp.search.bellman_ford import bellman_ford
from planarsp.search.dijkstra import dijkstra
from planarsp.search.floats import ties
from planarsp.search.floats.arc_views import ArcView, CsrArcs, grid_arcs_of
from planarsp.search.floats.bucket_dijkstra import BucketDijkstra
from planarsp.search.floats.ties import Margin, Patch, TiePathFinder, TieRule
from planarsp.search.tree import Tree, grow_tree

_DRIFT = 2.0**-40  # far more than a label errs by, relative to itself
_LIGHT_SHARE = 0.1  # of the arcs, which are lighter than a bucket is wide
_SAMPLE = 500
_BYTES_FOR_A_VERTEX = 24


class Workspace:
    def __init__(self, float_graph: FloatGraph) -> None:
        require_memory(
            _BYTES_FOR_A_VERTEX * float_graph.n, f"a search of {float_graph.n:,} vertices"
        )
        beyond = float_graph.margin.factor**2, float_graph.reach
        self.buckets = BucketDijkstra(
            float_graph.arc_view, float_graph.n, float_graph.slots, beyond
        )
        self.labels, self.scratch = self.buckets.labels, ties.new_scratch(float_graph.n)
        self.tracer: TiePathFinder | None = None


class FloatGraph(ABC):
    """No weight of its ground is negative. They are the graph's own, unless it has `potentials`."""

    potentials: Array | None = None
    """The least weight of a path that starts at each vertex, by which weights were reduced."""
    reach = 0.0
    """How far past a label a tie with it can lead, apart from the margin's factor."""
    negative_mass = 0.0
    """The sum of the sizes of the graph's negative weights."""

    def __init__(self, n: int, arc_view: ArcView, slots: int, scale: Scale) -> None:
        """Only the tolerance and the round-off of the scale count."""
        self.n, self.arc_view, self.slots, self.scale = n, arc_view, slots, scale
        self.margin = Margin(1.0 if scale.exact else 1 + _DRIFT + 4 * scale.round_off, 0.0)
        self._spare: list[Workspace] = []

    @property
    @abstractmethod
    def backward(self) -> ArcView: ...

    @abstractmethod
    def arcs_in(self, slots: Array) -> Array: ...

    @abstractmethod
    def weights_in(self, slots: Array) -> Array:
        """The graph's own, in their own type."""

    @abstractmethod
    def weights_along(self, walk: Walk) -> Array: ...

    @abstractmethod
    def smallest(self, span: float) -> float:
        """The least size of a weight that is not 0, or a bound that settles ties as it would on
        paths whose sizes add up to at most `span`."""

    @abstractmethod
    def least_size(self) -> float:
        """A bound on that from below, which is cheap but may be 0."""

    @abstractmethod
    def _sample(self) -> Array: ...

    @abstractmethod
    def lightest(self) -> float:
        """With buckets no wider than this, each vertex is scanned once."""

    @cached_property
    def width(self) -> float:
        sample = self._sample()
        sample = np.sort(sample[(sample > 0) & (sample < HEAVIEST)])
        return float(sample[int(_LIGHT_SHARE * len(sample))]) if len(sample) else 1.0

    def borrow(self) -> Workspace:
        """Each thread that is searching has its own. One that is not given back is dropped."""
        try:
            return self._spare.pop()
        except IndexError:
            return Workspace(self)

    def give_back(self, workspace: Workspace) -> None:
        self._spare.append(workspace)

    def can_answer(self, sources: Array, target: int) -> bool:
        """About a target, or with -1 about all that the sources reach."""
        return True

    def margin_from(self, sources: Array) -> Margin:
        """Several sources start from their heights, which were rounded."""
        if self.potentials is None or self.scale.exact or len(sources) < 2:
            return self.margin
        error = _DRIFT * float(np.abs(self.potentials[sources]).max())
        return self.margin._replace(extra=self.margin.extra + error)

    def horizon(self, sources: Array, limit: float) -> float:
        """No label is above this on the paths, and their ties, to the vertices within a limit."""
        if self.potentials is not None and limit != np.inf:
            limit -= float(self.potentials[sources].min())
            limit *= 1 + self.scale.tolerance  # reduced weights were raised
        return float(limit * self.margin.factor**2 + self.reach)

    def search(
        self, workspace: Workspace, sources: Array, aim: tuple[int, float], strict: bool, job: Job
    ) -> bool:
        """Search as far as a target or, with -1, a horizon. A `strict` search scans in order.

        Return whether machine numbers will do.
        """
        start: int | tuple[Array, Array]
        if len(sources) == 1:
            start = sources.item()
        elif self.potentials is None:
            start = sources, np.zeros(len(sources))
        else:
            start = sources, self.potentials[sources] - self.potentials[sources].min()
        job.begin("Dijkstra")
        bound = workspace.buckets.search(
            start, *aim, self.lightest() if strict else self.width, job
        )
        # Weights may be of any size. They matter only if the labels that were needed are large.
        return bound is not None and bound < (LARGEST_EXACT if self.scale.exact else HEAVIEST)

    @cached_property
    def _tie_rule(self) -> TieRule:
        scale, smallest = self.scale, self.least_size()
        sizes = np.empty(0)
        if self.potentials is not None and not scale.exact:
            sizes = np.abs(self.weights_in(np.arange(self.slots)), dtype=np.float64)
        largest = smallest * 2.0**-12 if smallest > 1 / HEAVIEST else -1.0
        return TieRule(2.0 * scale.round_off, 1 + 2 * scale.tolerance + 2.0**-20, largest, sizes)

    def route(self, workspace: Workspace, sources: Array, target: int) -> tuple[Walk, Array]:
        """After a search from one source, as `walk_to`. The walk is a view of the workspace."""
        if workspace.tracer is None:
            grounds, rules = (self.arc_view, self.backward), (self.margin, self._tie_rule)
            workspace.tracer = TiePathFinder(grounds, workspace.buckets, rules, workspace.scratch)
        if (found := workspace.tracer.path(sources.item(), target)) is None:
            return self.walk_to(target, workspace.labels, sources, workspace.scratch)[:2]
        walk = Walk(found[0], self.arcs_in(found[1]))
        return walk, self.weights_along(walk)

    def tree_of(self, patch: Patch, sources: Array) -> Tree:
        """In the patch's own numbers. Every vertex of it is reached within it."""
        vertices, adjacency, slots = patch
        roots = np.flatnonzero(np.isin(vertices, sources)).astype(np.int32)
        roots = roots[np.argsort(vertices[roots])]
        level = self.scale.exact and (self.potentials is None or len(roots) == 1)
        if level or len(slots) == len(vertices) - len(roots):  # every arc is tight
            network = Network(None, adjacency, np.zeros(len(slots), np.int64), Scale(0))
            return grow_tree(network, np.zeros(len(vertices), np.int64), roots)
        weights = self.weights_in(slots).astype(np.float64, copy=False)
        if self.scale.exact:
            network = Network(None, adjacency, weights.astype(np.int64), Scale(54))
        else:
            smallest = self.smallest(float(np.abs(weights).sum()))
            scale = float_scale(weights, adjacency.arcs, self.scale, smallest)
            network = Network(None, adjacency, on_grid(weights, adjacency.arcs, scale), scale)
        with Job(1) as job:
            labels = (dijkstra if self.potentials is None else bellman_ford)(network, roots, job)
        return grow_tree(network, labels, roots, weights)

    def walk_to(
        self, target: int, labels: Array, sources: Array, scratch: tuple[Array, Array]
    ) -> tuple[Walk, Array, int]:
        """The tree's path to a vertex that was reached, its weights, and the size of its patch."""
        vertices = ties.leading_to(self.backward, labels, self.margin, target, scratch)
        patch = ties.patch_among(self.arc_view, labels, self.margin, vertices, scratch)
        if len(patch.slots) == len(vertices) - 1 and len(sources) == 1:
            stops, slots = vertices[::-1], patch.slots[::-1]
        else:
            walk = self.tree_of(patch, sources).walk_to(0)
            stops, slots = vertices[walk.vertices], patch.slots[walk.arcs]
        return Walk(stops, self.arcs_in(slots)), self.weights_in(slots), len(vertices)


class CsrFloatGraph(FloatGraph):
    def __init__(
        self, adjacency: Adjacency, weights: Array, by_slot: Array, scale: Scale, directed: bool
    ) -> None:
        self._listed = CsrArcs(adjacency.first, adjacency.heads, by_slot)
        super().__init__(adjacency.n, self._listed, len(by_slot), scale)
        self._adjacency, self._weights, self._directed = adjacency, weights, directed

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
        return self._listed.weights[:: self.slots // _SAMPLE | 1]

    @cached_property
    def _lightest(self) -> float:
        return float(self._listed.weights.min(initial=HEAVIEST))

    def lightest(self) -> float:
        return self._lightest


class RasterFloatGraph(FloatGraph):
    def __init__(self, raster: Raster, lightest: float, scale: Scale) -> None:
        """No weight is below `lightest`."""
        self._lattice, self._raster, self._lightest = grid_arcs_of(raster), raster, lightest
        super().__init__(raster.values.size, self._lattice, raster.values.size * raster.ways, scale)

    @property
    def backward(self) -> ArcView:
        return self._lattice._replace(backward=True)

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
        return bound if 0 < span * self.scale.round_off < bound * 2.0**-13 else self._smallest

    def least_size(self) -> float:
        return self._lightest / 2

    def _sample(self) -> Array:
        table, costs = self._lattice.table, self._lattice.costs
        if len(table):
            return table[:: len(table) // _SAMPLE | 1]
        cells = costs[:: len(costs) // _SAMPLE | 1]
        return (cells + np.roll(cells, 1)) / 2 * min(self._raster.spacing)

    def lightest(self) -> float:
        return self._lightest


def raster_float_graph(raster: Raster, tolerance: float | None) -> FloatGraph | None:
    """None if a weight is negative, or if the mean of two cells could overflow."""
    numbers = raster.values if raster.table is None else raster.table
    lowest, highest = raster.extent if raster.table is None else extent_of(numbers)
    shortest, longest = (1, 1) if raster.table is not None else np.sort(raster.steps)[[0, -1]]
    if lowest < 0 or highest > sys.float_info.max / 2 / max(longest, 1):
        return None
    finite = (each[np.isfinite(each)] for each in raster.slot_weights())
    kind, round_off, _ = raster.kind
    whole = not round_off or all(holds_integers(each.astype(kind.dtype)) for each in finite)
    lightest = min(lowest * float(shortest), HEAVIEST)
    return RasterFloatGraph(raster, lightest, scale_for(whole, round_off, tolerance))
