"""The oracle's index for roads and other very sparse graphs: shortcuts, not dense tables.

Matrices and failed vertices still need the dense tables of a `DissectionIndex`, which are built
when first wanted.
"""

from __future__ import annotations

import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, round_off_of_graph, topology_of, weights_of
from planarsp.graph.numbers import HEAVIEST, LARGEST_EXACT, Scale, is_whole
from planarsp.graph.results import Path
from planarsp.oracle.cch.contraction import Contraction, contract, with_labelled_ranks
from planarsp.oracle.cch.customization import (
    Metric,
    ancestor_distances_of,
    customize,
    metric_size,
    parts_of,
)
from planarsp.oracle.cch.query import new_search, pair_length, pair_lengths
from planarsp.oracle.cch.spare import SpareFloats
from planarsp.oracle.cch.unpacking import ShortcutUnpacker
from planarsp.oracle.dissection.index import DissectionIndex
from planarsp.oracle.lengths import (
    FLOAT_BITS,
    hides_small_weights,
    is_float,
    lengths_of,
    raise_negative_cycle,
    searched_path,
)
from planarsp.oracle.query_runner import QueryRunner
from planarsp.planar.any_graph import metis_order
from planarsp.planar.rotation import simple_edges
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, empty_like

EDGES_FOR_A_VERTEX = 1.9
"""The most for which this index is chosen. Roads have fewer, and grids and meshes more."""
SMALL_GRAPH = 500
"""Up to so many vertices, the edges are not counted."""
_LONG_GRAPH = 1 << 16  # past so many vertices, contracting is a long call
_METIS_TRIES = 4  # for each separator, which saves a fifth of the triangles
# A batch gets more ancestor distances if it has so many pairs, and one for every so many vertices.
_SMALLEST_BATCH = 300
_VERTICES_FOR_A_PAIR = 50
_BATCH_ENTRIES_FOR_A_VERTEX = 100
_MOST_BATCH_ENTRIES = 1 << 25
_DRIFT = 2.0**-44  # of the sum of the sizes of the weights: more than a shortcut errs by


class _Customization(NamedTuple):
    """A metric, with the numbers that it was made from."""

    arc_lengths: Numbers
    metric: Metric
    scale: Scale
    """How the lengths relate to the graph's weights."""
    has_cycle_near_zero: bool
    """Whether a cycle is so light that a shortest walk may go round it."""


class InheritedTables(NamedTuple):
    """Dense tables that may have been built for earlier weights."""

    dissection: DissectionIndex
    changed_arcs: Array
    """The arcs on which they are out of date."""


@kernel
def _finite_mass(weights: Array) -> float:
    """Return the sum of the sizes of the finite weights, which may overflow to inf."""
    mass = 0.0
    for weight in weights:
        if weight != np.inf:
            mass += abs(weight)
    return mass


def _customize_in_float64(
    contraction: Contraction, graph: Graph, tolerance: float | None, spare: SpareFloats, job: Job
) -> _Customization | None:
    """Customize in float64.

    Return None if a cycle is negative, or if float64 cannot tell the sign of one.
    """
    weights = weights_of(graph)
    round_off = round_off_of_graph(graph)
    floats = weights.astype(np.float64, copy=False)
    whole = is_whole(weights, round_off)
    mass = _finite_mass(floats)
    needs_exact_sums = tolerance or (tolerance == 0 and not whole)
    largest_mass = LARGEST_EXACT if whole else HEAVIEST
    if needs_exact_sums or not mass < largest_mass:
        return None
    metric = customize(contraction, floats, graph.directed, spare.take(), job)
    if metric is None:
        return None
    error = 0 if whole else _DRIFT * mass
    if metric.lightest_uneven_cycle < error and floats.min() < 0:
        return None
    scale = Scale(FLOAT_BITS, round_off=0 if whole else round_off)
    return _Customization(floats, metric, scale, metric.lightest_cycle <= error)


def _customize(
    contraction: Contraction, graph: Graph, tolerance: float | None, spare: SpareFloats, job: Job
) -> _Customization:
    """Customize in float64 if that will do, and otherwise in the numbers of `lengths_of`."""
    in_float64 = _customize_in_float64(contraction, graph, tolerance, spare, job)
    if in_float64 is not None:
        return in_float64
    lengths, scale = lengths_of(graph, np.arange(graph.m, dtype=np.int32), tolerance)
    out = empty_like(lengths, metric_size(contraction))
    metric = customize(contraction, lengths, graph.directed, out, job)
    if metric is None:
        raise_negative_cycle(graph, tolerance, job)
    has_cycle_near_zero = is_float(lengths) or metric.lightest_cycle == 0
    return _Customization(lengths, metric, scale, has_cycle_near_zero)


def contraction_of(graph: Graph, job: Job, order: Array | None = None) -> Contraction | None:
    """Return the graph's contraction, or None if dense tables suit the graph better.

    The result is cached with the topology. `order` is an order of elimination from a file.
    """
    topology = topology_of(graph).with_all_arcs()
    long = graph.n > _LONG_GRAPH

    def build() -> Contraction | None:
        if order is not None:
            return job.call(contract, topology, order, long=long)
        edge_count = len(simple_edges(topology)[0]) // 2 if graph.n > SMALL_GRAPH else 0
        if not graph.n or edge_count > EDGES_FOR_A_VERTEX * graph.n:
            return None
        job.begin("separating")
        return job.call(contract, topology, metis_order(topology, _METIS_TRIES), long=long)

    return topology.cache("contraction", build)


class CCHIndex:
    """A contraction that is customized for one graph's weights.

    Its answers never change. An update makes another index, which takes over the dense tables.
    """

    method = "elimination"

    def __init__(
        self,
        contraction: Contraction,
        graph: Graph,
        tolerance: float | None,
        job: Job | None = None,
        tables: InheritedTables | None = None,
        spare: SpareFloats | None = None,
    ) -> None:
        """Customize the contraction, or raise `NegativeCycleError`."""
        self.graph = graph
        self._contraction = contraction
        self._tolerance = tolerance
        self._tables = tables
        self._spare = spare or SpareFloats(metric_size(contraction))
        self._customization = _customize(contraction, graph, tolerance, self._spare, job or Job(1))
        runner = self._new_runner(contraction, self._customization.metric)
        # These are attributes, to save each query a call.
        self.pair = runner.pair
        self.pairs = runner.pairs
        self._batch_runner: QueryRunner | None = None
        self._parts: Array | None = None
        self._local = threading.local()
        self._build_lock = threading.Lock()

    def _new_runner(self, contraction: Contraction, metric: Metric) -> QueryRunner:
        new_scratch = partial(new_search, contraction, metric)
        scale = self._customization.scale
        return QueryRunner(pair_length, pair_lengths, new_scratch, metric.lengths, scale)

    def for_batch(self, pair_count: int, job: Job) -> CCHIndex | QueryRunner:
        """Return the object whose `pairs` is best for so many pairs.

        For many, it pays to label ranks much lower down.
        """
        metric = self._customization.metric
        n = self.graph.n
        budget = min(_BATCH_ENTRIES_FOR_A_VERTEX * n, _MOST_BATCH_ENTRIES)
        is_small = pair_count < max(n // _VERTICES_FOR_A_PAIR, _SMALLEST_BATCH)
        if is_small or budget < 2 * len(metric.ancestor_distances):
            return self
        with self._build_lock:
            if self._batch_runner is None:
                contraction = with_labelled_ranks(self._contraction, budget)
                distances = ancestor_distances_of(contraction, metric.lengths, job)
                metric = metric._replace(ancestor_distances=distances)
                self._batch_runner = self._new_runner(contraction, metric)
        return self._batch_runner

    def __reduce__(self) -> tuple[Any, ...]:
        return CCHIndex, (self._contraction, self.graph, self._tolerance)

    def __deepcopy__(self, memo: Any) -> CCHIndex:
        return CCHIndex(self._contraction, self.graph, self._tolerance)

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job, in_place: bool
    ) -> CCHIndex:
        """Return the index for new weights. If `in_place`, it may overwrite the dense tables."""
        with self._build_lock:
            tables = self._tables
            if tables is not None and not in_place:
                tables.dissection.is_shared = True
        if tables is not None:
            changed_arcs = np.r_[tables.changed_arcs, changed]
            is_worth_updating = len(changed_arcs) <= graph.m
            tables = InheritedTables(tables.dissection, changed_arcs) if is_worth_updating else None
        return CCHIndex(self._contraction, graph, tolerance, job, tables, self._spare)

    def table_index(self, job: Job | None = None) -> DissectionIndex:
        """Return the index of dense tables, after building it or bringing it up to date."""
        threads = job.threads if job else None
        with self._build_lock, Job(threads) as own_job:
            if self._tables is None:
                index = DissectionIndex.build(self.graph, self._tolerance, own_job)
            else:
                index, changed_arcs = self._tables
                if len(changed_arcs):
                    in_place = not index.is_shared
                    index = index.updated(
                        self.graph, changed_arcs, self._tolerance, own_job, in_place
                    )
            self._tables = InheritedTables(index, np.empty(0, np.int64))
        return index

    def _new_unpacker(self) -> ShortcutUnpacker:
        arc_lengths, metric, _, has_cycle_near_zero = self._customization
        if self._parts is None:  # threads that race each find the same parts
            self._parts = parts_of(self._contraction, arc_lengths, self.graph.directed)
        search = new_search(self._contraction, metric)
        return ShortcutUnpacker(self.graph, search, self._parts, has_cycle_near_zero)

    def path(self, graph: Graph, source: int, target: int, failed: Array) -> Path | None:
        """Return a shortest path that avoids the failed vertices, or None."""
        if len(failed):
            return self.table_index().path(graph, source, target, failed)
        try:
            unpacker = self._local.unpacker
        except AttributeError:
            unpacker = self._new_unpacker()
            self._local.unpacker = unpacker
        path, is_doubtful = unpacker.path(source, target)
        if is_doubtful and (path is None or self._may_be_wrong(path)):
            return searched_path(graph, source, target, failed, self._tolerance)
        return path

    def _may_be_wrong(self, path: Path) -> bool:
        """Return whether rounding may have hidden a shorter path than this."""
        _, metric, scale, _ = self._customization
        is_rounded = is_float(metric.lengths) and not scale.exact
        return is_rounded and hides_small_weights(weights_of(self.graph)[path.arcs])

    def order(self) -> Array:
        """Return the vertices in their order of elimination."""
        return np.argsort(-self._contraction.ranks).astype(np.int32)
