"""The oracle's index for roads and other very sparse graphs: shortcuts, not dense fronts.

Tables and failed vertices still need the dense fronts, which are built when first wanted.
"""

from __future__ import annotations

import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, round_off_in, topology_of, weights_of
from planarsp.graph.numbers import HEAVIEST, LARGEST_EXACT, Scale, is_whole
from planarsp.graph.results import Path
from planarsp.oracle.cch.contraction import Contraction, contract, with_trails
from planarsp.oracle.cch.customization import Metric, customize, metric_size, parts_of, trails_of
from planarsp.oracle.cch.query import new_climbs, pair_length, pair_lengths
from planarsp.oracle.cch.spare import SpareFloats
from planarsp.oracle.cch.unpacking import ShortcutUnpacker
from planarsp.oracle.dissection.index import DissectionIndex
from planarsp.oracle.lengths import is_blurred, is_float, lengths_of, raise_the_cycle, searched_path
from planarsp.oracle.query_runner import QueryRunner
from planarsp.planar.any_graph import metis_order
from planarsp.planar.rotation import simple_edges
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, empty_like

EDGES_FOR_A_VERTEX = 1.9
"""Roads have fewer, and grids and meshes more."""
SMALL = 500
_TRIES = 4  # for each separator, which saves a fifth of the triangles
_BATCH_ENTRIES, _MOST_BATCH_ENTRIES = 100, 1 << 25  # the first is for each vertex
_DRIFT = 2.0**-44  # of the sum of the sizes of the weights: more than a shortcut errs by


class _Weighted(NamedTuple):
    arc_lengths: Numbers
    metric: Metric
    scale: Scale
    near_zero: bool
    """Whether a cycle is so light that a shortest walk may go round it."""


@kernel
def _finite_mass(weights: Array) -> float:
    """Return the sum of the sizes of the finite weights, which may overflow to inf."""
    mass = 0.0
    for weight in weights:
        if weight != np.inf:
            mass += abs(weight)
    return mass


def _in_float64(
    edges: Contraction, graph: Graph, tolerance: float | None, spare: SpareFloats, job: Job
) -> _Weighted | None:
    """None if that cannot tell the sign of a cycle, or if one is negative."""
    weights, round_off = weights_of(graph), round_off_in(graph)
    floats, whole = weights.astype(np.float64, copy=False), is_whole(weights, round_off)
    mass = _finite_mass(floats)
    if (
        tolerance
        or (tolerance == 0 and not whole)
        or not mass < (LARGEST_EXACT if whole else HEAVIEST)
    ):
        return None
    if (metric := customize(edges, floats, graph.directed, spare.take(), job)) is None:
        return None
    error = 0 if whole else _DRIFT * mass
    if metric.lightest_uneven < error and floats.min() < 0:
        return None
    return _Weighted(
        floats, metric, Scale(52, round_off=0 if whole else round_off), metric.lightest <= error
    )


def _weighted(
    edges: Contraction, graph: Graph, tolerance: float | None, spare: SpareFloats, job: Job
) -> _Weighted:
    if found := _in_float64(edges, graph, tolerance, spare, job):
        return found
    lengths, scale = lengths_of(graph, np.arange(graph.m, dtype=np.int32), tolerance)
    room = empty_like(lengths, metric_size(edges))
    if (metric := customize(edges, lengths, graph.directed, room, job)) is None:
        raise_the_cycle(graph, tolerance, job)
    return _Weighted(lengths, metric, scale, is_float(lengths) or metric.lightest == 0)


def contraction_of(graph: Graph, job: Job, order: Array | None = None) -> Contraction | None:
    """None if dense fronts suit it better. Its topology keeps the answer."""
    topology, long = topology_of(graph).with_all_arcs(), graph.n > 1 << 16

    def build() -> Contraction | None:
        if order is not None:
            return job.call(contract, topology, order, long=long)
        edges = len(simple_edges(topology)[0]) // 2 if graph.n > SMALL else 0
        if not graph.n or edges > EDGES_FOR_A_VERTEX * graph.n:
            return None
        job.begin("separating")
        return job.call(contract, topology, metis_order(topology, _TRIES), long=long)

    return topology.cache("contraction", build)


class CCHIndex:
    """It never changes. An update makes another, which takes over the dense fronts."""

    method = "elimination"

    def __init__(
        self,
        edges: Contraction,
        graph: Graph,
        tolerance: float | None,
        job: Job | None = None,
        fronts: tuple[DissectionIndex, Array] | None = None,
        spare: SpareFloats | None = None,
    ) -> None:
        """`fronts` may be out of date on some arcs. Raises `NegativeCycleError`."""
        self._edges, self.graph, self._tolerance, self._fronts = edges, graph, tolerance, fronts
        self._spare = spare or SpareFloats(metric_size(edges))
        self._weighted = _weighted(edges, graph, tolerance, self._spare, job or Job(1))
        distances = self._distances(edges, self._weighted.metric)
        self.pair, self.pairs = distances.pair, distances.pairs
        self._for_batches: QueryRunner | None = None
        self._parts: Array | None = None
        self._local, self._building = threading.local(), threading.Lock()

    def _distances(self, edges: Contraction, metric: Metric) -> QueryRunner:
        room = partial(new_climbs, edges, metric)
        return QueryRunner((pair_length, pair_lengths), room, metric.lengths, self._weighted.scale)

    def for_batch(self, count: int, job: Job) -> Any:
        """What to ask for so many pairs. For many it pays to have trails from much lower down."""
        metric, n = self._weighted.metric, self.graph.n
        budget = min(_BATCH_ENTRIES * n, _MOST_BATCH_ENTRIES)
        if count < max(n // 50, 300) or budget < 2 * len(metric.trails):
            return self
        with self._building:
            if self._for_batches is None:
                edges = with_trails(self._edges, budget)
                trails = trails_of(edges, metric.lengths, job)
                self._for_batches = self._distances(edges, metric._replace(trails=trails))
        return self._for_batches

    def __reduce__(self) -> tuple[Any, ...]:
        return CCHIndex, (self._edges, self.graph, self._tolerance)

    def __deepcopy__(self, memo: Any) -> CCHIndex:
        return CCHIndex(self._edges, self.graph, self._tolerance)

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job, in_place: bool
    ) -> CCHIndex:
        """Return the index for new weights. If `in_place`, it may overwrite the dense fronts."""
        with self._building:
            fronts = self._fronts
            if fronts is not None and not in_place:
                fronts[0].is_shared = True
        if fronts is not None:
            behind = np.r_[fronts[1], changed]
            fronts = (fronts[0], behind) if len(behind) <= graph.m else None
        return CCHIndex(self._edges, graph, tolerance, job, fronts, self._spare)

    def fronts(self, job: Job | None = None) -> DissectionIndex:
        with self._building, Job(job.threads if job else None) as own:
            if self._fronts is None:
                index = DissectionIndex.build(self.graph, self._tolerance, own)
            elif len(behind := self._fronts[1]):
                old = self._fronts[0]
                index = old.updated(self.graph, behind, self._tolerance, own, not old.is_shared)
            else:
                index = self._fronts[0]
            self._fronts = index, np.empty(0, np.int64)
        return index

    def _new_tracer(self) -> ShortcutUnpacker:
        weighted = self._weighted
        if self._parts is None:  # threads that race each find the same parts
            self._parts = parts_of(self._edges, weighted.arc_lengths, self.graph.directed)
        climbs = new_climbs(self._edges, weighted.metric)
        return ShortcutUnpacker(self.graph, climbs, self._parts, weighted.near_zero)

    def path(self, graph: Graph, ends: tuple[int, int], failed: Array) -> Path | None:
        if len(failed):
            return self.fronts().path(graph, ends, failed)
        try:
            tracer = self._local.tracer
        except AttributeError:
            tracer = self._local.tracer = self._new_tracer()
        path, doubtful = tracer.path(*ends)
        if doubtful and (path is None or self._may_be_wrong(path)):
            return searched_path(graph, ends, failed, self._tolerance)
        return path

    def _may_be_wrong(self, path: Path) -> bool:
        rounded = is_float(self._weighted.metric.lengths) and not self._weighted.scale.exact
        return rounded and is_blurred(weights_of(self.graph)[path.arcs])

    def order(self) -> Array:
        return np.argsort(-self._edges.ranks).astype(np.int32)
