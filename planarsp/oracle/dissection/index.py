"""The oracle's index for grids and meshes: elimination tables on a hierarchy of separators."""

from __future__ import annotations

import copy
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from planarsp.elimination.fronts import (
    PIECE_WORK,
    LeafArcs,
    front_work,
    leaf_arcs,
    plan_elimination,
)
from planarsp.graph.graph import Graph, cache_of, topology_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import Scale
from planarsp.graph.results import Path, path_of
from planarsp.minplus.moves import infinities_like
from planarsp.minplus.product import new_panel
from planarsp.oracle.dissection import sweeps
from planarsp.oracle.dissection.ancestor_labels import (
    FLOAT_BITS_WITH_POTENTIALS,
    AncestorLabelBuilder,
    AncestorLabels,
    routes_of,
)
from planarsp.oracle.dissection.pair_query import new_scratch, pair_length, pair_lengths
from planarsp.oracle.dissection.path_finder import AStarPathFinder
from planarsp.oracle.dissection.sweeps import BlockSweep, UpwardSearch
from planarsp.oracle.dissection.tables import OUT, TASKS, TableRefresh, Tables, layout
from planarsp.oracle.dissection.validation import require_valid_labels, require_valid_tables
from planarsp.oracle.lengths import (
    floats_of,
    hides_small_weights,
    is_float,
    lengths_of,
    raise_negative_cycle,
    searched_path,
)
from planarsp.oracle.query_runner import QueryRunner
from planarsp.planar.any_graph import hierarchy_of
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, empty_like, from_words, type_of, words_of

LABELS_AT_ONCE = 1e8
"""The work for which an update always builds the labels again, rather than leave it to queries."""
_LABEL_WORK_RATIO = 4  # beyond that, it may spend on them so many times its own work
_SMALLEST_TASK = 2e6  # relaxations
_SWEEP_ENTRIES = 1 << 24
_NARROWEST_SWEEP = 8
_WIDEST_SWEEP = 64
_NO_LINE = -(1 << 40)  # it stays negative when a place in a front is added
_NO_LEAVES = np.empty(0, np.int32)
_TABLE_ARRAYS = Tables._fields[1:]  # all but the tree


def _number_format(lengths: Numbers, scale: Scale) -> tuple[Any, ...]:
    """Return what two sets of lengths must have in common to be mixed in one table."""
    return type_of(lengths), scale.exponent, scale.tolerance


def table_bytes(tree: Hierarchy, itemsize: int) -> int:
    """Return about how much memory it takes to build an index on this hierarchy."""
    sizes = tree.sizes.astype(np.int64)
    return itemsize * int(3 * (tree.pivots * sizes).sum() + 2 * sizes.max() ** 2)


def _new_tables(tree: Hierarchy, like: Numbers) -> Tables:
    """Allocate the tables, with summaries for about `TASKS` subtrees and the pieces above them."""
    work = front_work(tree) + PIECE_WORK
    plan = plan_elimination(tree, work, max(work.sum() / TASKS, _SMALLEST_TASK))
    starts, summary_starts = layout(tree, plan)
    rows = empty_like(like, int(starts[-1]))
    summaries = empty_like(like, int(summary_starts[-1]))
    return Tables(tree, starts, rows, summary_starts, summaries)


def _refresh_tables(
    tables: Tables, arcs: LeafArcs, leaves: Array, job: Job, trusted: bool
) -> Array | None:
    """Redo the pieces above some leaves. Return their mask, or None for a negative cycle."""
    # The pieces that store summaries are those of the plan that the tables were built on.
    has_summary = tables.summary_starts[:-1] >= 0
    plan = plan_elimination(tables.tree, has_summary, 1)
    refresh = TableRefresh(tables, arcs, plan, job, trusted)
    try:
        return refresh.redone if refresh.run(leaves) else None
    finally:
        job.wait()


def _sweep_width(source_count: int, line_count: int) -> int:
    """Return how many sources one sweep takes."""
    fitting = _SWEEP_ENTRIES // max(line_count, 1)
    narrowest = _NARROWEST_SWEEP if source_count > 2 else 1
    return max(min(fitting, source_count, _WIDEST_SWEEP), narrowest)


class DissectionIndex:
    """Dense tables for one graph's weights.

    They alone give `rows` and `path`. For `pair` and `pairs`, call `with_labels` first.
    """

    method = "elimination"
    is_shared = False
    """Whether more than one `CCHIndex` holds it, so that none may overwrite its tables."""

    def __init__(
        self, tables: Tables, arcs: LeafArcs, scale: Scale, labels: AncestorLabels | None = None
    ) -> None:
        self.tables = tables
        self.arcs = arcs
        self.scale = scale
        self._routes = routes_of(tables.tree)
        self._front_size, self._row_size = sweeps.upward_search_sizes(tables, self._routes)
        self._local = threading.local()
        # The tables above these leaves are those of an update that was cut short.
        self._stale_leaves = _NO_LEAVES
        self._repair_lock = threading.Lock()
        # Labels from a file or a pickle wait here until a builder takes them over.
        has_labels = labels is not None and len(labels.distances) > 0
        self._stored_labels = labels if has_labels else None
        self._label_builder: AncestorLabelBuilder | None = None

    def _finished_labels(self) -> AncestorLabels | None:
        builder = self._label_builder
        if builder is None:
            return self._stored_labels
        return None if builder.pending else builder.labels

    def __reduce__(self) -> tuple[Any, ...]:
        self._repair()
        return DissectionIndex, (self.tables, self.arcs, self.scale, self._finished_labels())

    @classmethod
    def build(
        cls, graph: Graph, tolerance: float | None, job: Job, exact: bool = False
    ) -> DissectionIndex:
        """Return a graph's index, or raise `NegativeCycleError`. See `lengths_of` for `exact`."""
        topology = topology_of(graph).with_all_arcs()
        tree = hierarchy_of(topology, job)
        adjacency = topology.adjacency
        # Only the grouping of the arcs is wanted here, so any numbers do for their lengths.
        network = Network(topology, adjacency, adjacency.arcs, Scale(0))
        arcs = leaf_arcs(network, tree, for_tile=False)
        lengths, scale = lengths_of(graph, arcs.arcs, tolerance, exact)
        purpose = f"an oracle with a separator of {tree.pivots.max():,} of the {graph.n:,} vertices"
        require_memory(table_bytes(tree, lengths.itemsize), purpose)
        index = cls(_new_tables(tree, lengths), arcs._replace(lengths=lengths), scale)
        if _refresh_tables(index.tables, index.arcs, tree.leaves(), job, trusted=False) is None:
            raise_negative_cycle(graph, tolerance, job)
        return index

    def with_labels(self, job: Job) -> DissectionIndex:
        """Build the ancestor labels that `pair` and `pairs` need, and return this index."""
        builder = AncestorLabelBuilder(self.tables, self._routes, self._stored_labels)
        self._stored_labels = None
        self.start_labels(builder)
        builder.finish(job)
        return self

    def start_labels(self, builder: AncestorLabelBuilder) -> None:
        """Answer pairs with a builder's labels, all of which are yet to be brought up to date."""
        builder.restart(self.scale)
        self._label_builder = builder
        make_scratch = partial(new_scratch, self.tables, self._routes, builder)
        self._runner = QueryRunner(
            pair_length, pair_lengths, make_scratch, self.tables.rows, self.scale
        )

    def _repair(self, job: Job | None = None) -> None:
        """Restore the tables, if an update that overwrote them was cut short."""
        if not len(self._stale_leaves):
            return
        threads = job.threads if job else None
        with self._repair_lock, Job(threads) as own_job:
            if len(self._stale_leaves):  # another thread may have done it meanwhile
                _refresh_tables(self.tables, self.arcs, self._stale_leaves, own_job, trusted=False)
            self._stale_leaves = _NO_LEAVES

    def table_index(self, job: Job | None = None) -> DissectionIndex:
        """Return this index, with its tables ready to be read."""
        self._repair(job)
        return self

    def _copy_of_tables(self) -> Tables:
        self._repair()
        tables = self.tables
        size = tables.rows.itemsize * (len(tables.rows) + len(tables.summaries))
        require_memory(size, "a copy of the oracle's tables")
        return tables._replace(rows=tables.rows.copy(), summaries=tables.summaries.copy())

    def _successor(self, tables: Tables, arcs: LeafArcs, scale: Scale) -> DissectionIndex:
        """Return an index on these tables that shares all else, its labels too, with this one."""
        index = DissectionIndex.__new__(DissectionIndex)
        vars(index).update(
            vars(self),
            tables=tables,
            arcs=arcs,
            scale=scale,
            is_shared=False,
            _stale_leaves=_NO_LEAVES,
            _stored_labels=None,
        )
        return index

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job, in_place: bool
    ) -> DissectionIndex:
        """Return the index for new weights.

        If `in_place`, it takes over this index's tables. Until the new index is first used, the
        caller can still go back to this one, which then restores them.
        """
        builder = self._label_builder
        lengths, scale = lengths_of(graph, self.arcs.arcs, tolerance)
        if _number_format(lengths, scale) != _number_format(self.arcs.lengths, self.scale):
            index = DissectionIndex.build(graph, tolerance, job)
            return index if builder is None else index.with_labels(job)
        arcs = self.arcs._replace(lengths=lengths)
        leaves = self.tables.tree.arc_leaves[changed]
        if in_place:
            tables = self.tables
            trusted = not len(self._stale_leaves)
            leaves = np.r_[self._stale_leaves, leaves]
            self._stale_leaves = leaves
        else:
            tables = self._copy_of_tables()
            trusted = True
        redone = _refresh_tables(tables, arcs, leaves, job, trusted)
        if redone is None:
            self._repair(job)
            raise_negative_cycle(graph, tolerance, job)

        index = self._successor(tables, arcs, scale)
        if builder is None:
            return index
        # The potentials in the bounds may no longer be exact under the new scale.
        has_grown = scale.bits > max(self.scale.bits, FLOAT_BITS_WITH_POTENTIALS)
        scale_changed = has_grown or scale.exact != self.scale.exact
        if not in_place:
            index.start_labels(AncestorLabelBuilder(tables, self._routes))
        elif scale_changed or redone[builder.pieces].any():
            index.start_labels(copy.copy(builder))
        return index

    def catch_up(self, job: Job) -> None:
        """After an update, finish the labels unless that would take far longer than it did."""
        builder = self._label_builder
        if builder is None:
            return
        if builder.work <= _LABEL_WORK_RATIO * job.stats["relaxations"] + LABELS_AT_ONCE:
            builder.finish(job)

    def _prepare_for(self, query_count: int) -> None:
        """Repair the tables, and take a step towards any missing labels for each query."""
        self._repair()
        builder = self._label_builder
        if builder is not None and builder.pending:
            builder.advance(query_count)

    def pair(self, source: int, target: int) -> float:
        self._prepare_for(1)
        return self._runner.pair(source, target)

    def pairs(self, sources: Array, targets: Array) -> Array:
        self._prepare_for(len(sources))
        return self._runner.pairs(sources, targets)

    def _upward_search(self) -> UpwardSearch:
        """Return this thread's scratch space."""
        if not hasattr(self._local, "search"):
            like = self.tables.rows
            self._local.search = sweeps.new_upward_search(like, self._front_size, self._row_size)
        return self._local.search

    def _new_sweep(self, lines: Array, line_count: int, width: int) -> BlockSweep:
        like = self.tables.rows
        labels = infinities_like(like, line_count * width)
        gathered = empty_like(like, self._front_size * width)
        return BlockSweep(lines, labels, width, gathered, new_panel(like))

    def _pieces_above(self, vertices: Array) -> Array:
        """Return the homes of these vertices and all their ancestors, parents first."""
        ends = self.tables.tree.ends
        counts = np.bincount(self._routes.homes[vertices], minlength=len(ends))
        counts_before = np.r_[0, np.cumsum(counts)]
        return np.flatnonzero(counts_before[ends] > counts_before[:-1])

    def _lines_for(self, pieces: Array) -> tuple[Array, int]:
        """Return `BlockSweep.lines` for the pivots of these pieces, and the number of lines."""
        tree = self.tables.tree
        counts = tree.pivots[pieces]
        first_lines = np.full(len(tree.ends), _NO_LINE)
        first_lines[pieces] = np.cumsum(counts) - counts
        lines = first_lines[self._routes.homes] + self._routes.places
        return lines, int(counts.sum())

    def rows(self, sources: Array, targets: Array) -> Array:
        """Return a row of distances for each source.

        It sweeps down only the pieces above the targets, for many sources at a time.
        """
        tables = self.tables
        pieces = self._pieces_above(targets)
        lines, line_count = self._lines_for(pieces)
        width = _sweep_width(len(sources), line_count)
        result = np.empty((len(sources), len(targets)))
        for first in range(0, len(sources), width):
            block = sources[first : first + width]
            sweep = self._new_sweep(lines, line_count, width)
            sweeps.seed(tables, self._routes, block, OUT, self._upward_search(), sweep)
            sweeps.descend(tables, pieces, OUT, sweep)
            lengths = empty_like(tables.rows, len(block) * len(targets))
            sweeps.read_off(sweep, targets, len(block), lengths)
            shape = (len(block), len(targets))
            result[first : first + width] = floats_of(lengths, self.scale).reshape(shape)
        return result

    def _lengths_by_arc(self, graph: Graph) -> Numbers:
        """Return the lengths in the order of the graph's arcs. The graph caches them."""

        def reorder() -> Numbers:
            lengths = empty_like(self.arcs.lengths, graph.m)
            lengths[self.arcs.arcs] = self.arcs.lengths
            return lengths

        key = ("arc lengths", _number_format(self.arcs.lengths, self.scale))
        return cache_of(graph)(key, reorder)

    def path(self, graph: Graph, source: int, target: int, failed: Array) -> Path | None:
        """Return a shortest path that avoids the failed vertices, or None."""
        lengths = self._lengths_by_arc(graph)
        self._repair()
        adjacency = topology_of(graph).with_all_arcs().adjacency
        upward = self._upward_search()
        finder = AStarPathFinder(self.tables, self._routes, upward, adjacency, lengths)
        walk = finder.walk(source, target, failed)
        if walk is None:
            return None
        is_rounded = is_float(lengths) and not self.scale.exact
        if is_rounded and hides_small_weights(lengths[walk.arcs]):
            return searched_path(graph, source, target, failed)
        return path_of(graph, walk)

    def arrays(self) -> dict[str, Array]:
        """Return the arrays of a stored file, by their keys there."""
        named = {f"tree_{name}": array for name, array in self.tables.tree._asdict().items()}
        named |= {f"leaf_{name}": array for name, array in self.arcs._asdict().items()}
        named |= {name: getattr(self.tables, name) for name in _TABLE_ARRAYS}
        labels = self._finished_labels()
        if labels is not None:
            named["trail_starts"] = labels.starts
            named["trails"] = labels.distances
        return {name: words_of(array) for name, array in named.items()}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, Array], scale: Scale, graph: Graph
    ) -> DissectionIndex:
        """Return the index that gave these `arrays`, or raise `InputError` if they do not fit."""
        tree = Hierarchy._make(arrays[f"tree_{name}"] for name in Hierarchy._fields)
        arcs = LeafArcs._make(from_words(arrays[f"leaf_{name}"]) for name in LeafArcs._fields)
        tables = Tables(tree, **{name: from_words(arrays[name]) for name in _TABLE_ARRAYS})
        require_valid_tables(tables, arcs, graph)
        if "trails" not in arrays:
            return cls(tables, arcs, scale)
        labels = AncestorLabels(arrays["trail_starts"], from_words(arrays["trails"]))
        index = cls(tables, arcs, scale, labels)
        require_valid_labels(tables, index._routes, labels)
        return index
