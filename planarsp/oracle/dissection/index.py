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
    AncestorLabelBuilder,
    AncestorLabels,
    routes_of,
)
from planarsp.oracle.dissection.astar import Guide
from planarsp.oracle.dissection.pair_query import new_room, pair_length, pair_lengths
from planarsp.oracle.dissection.sweeps import Climber, Sweep
from planarsp.oracle.dissection.tables import OUT, TASKS, Refresh, Tables, layout
from planarsp.oracle.dissection.validation import require_sound_shortcuts, require_sound_tables
from planarsp.oracle.lengths import (
    floats_of,
    is_blurred,
    is_float,
    lengths_of,
    raise_the_cycle,
    searched_path,
)
from planarsp.oracle.query_runner import QueryRunner
from planarsp.planar.any_graph import hierarchy_of
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import (
    Numbers,
    empty_like,
    from_words,
    type_of,
    words_of,
)

SHORTCUTS_AT_ONCE = 1e8
"""The work for which an update always builds them again, rather than leave it to the queries."""
_SMALLEST_TASK = 2e6
_SWEEP_ENTRIES = 1 << 24
_NO_LEAVES = np.empty(0, np.int32)


def _kind(lengths: Numbers, scale: Scale) -> tuple[Any, ...]:
    return type_of(lengths), scale.exponent, scale.tolerance


def table_bytes(tree: Hierarchy, itemsize: int) -> int:
    sizes = tree.sizes.astype(np.int64)
    return itemsize * int(3 * (tree.pivots * sizes).sum() + 2 * sizes.max() ** 2)


def _refreshed(
    tables: Tables, arcs: LeafArcs, leaves: Array, job: Job, trusted: bool
) -> Array | None:
    """Redo the pieces above some leaves. Return their mask, or None for a negative cycle."""
    # The pieces that keep summaries are those of the schedule that the tables were built on.
    plan = plan_elimination(tables.tree, tables.summary_starts[:-1] >= 0, 1)
    refresh = Refresh(tables, arcs, plan, job, trusted)
    try:
        return refresh.redone if refresh.run(leaves) else None
    finally:
        job.wait()


class DissectionIndex:
    method = "elimination"
    is_shared = False
    """Whether several indexes of shortcuts hold it, so that none may overwrite its tables."""

    def __init__(
        self, tables: Tables, arcs: LeafArcs, scale: Scale, shortcuts: AncestorLabels | None = None
    ) -> None:
        self.tables, self.arcs, self.scale, self._routes = (
            tables,
            arcs,
            scale,
            routes_of(tables.tree),
        )
        self._sizes, self._local = sweeps.climber_sizes(tables, self._routes), threading.local()
        self._stale = _NO_LEAVES  # the tables above them are those of an update that was cut short
        self._stored = shortcuts if shortcuts and len(shortcuts.trails) else None
        self._upper: AncestorLabelBuilder | None = None
        self._mending = threading.Lock()

    def _finished_shortcuts(self) -> AncestorLabels | None:
        upper = self._upper
        return self._stored if upper is None else None if upper.pending else upper.whole

    def __reduce__(self) -> tuple[Any, ...]:
        tables = self.fronts().tables
        return DissectionIndex, (tables, self.arcs, self.scale, self._finished_shortcuts())

    @classmethod
    def build(
        cls, graph: Graph, tolerance: float | None, job: Job, exact: bool = False
    ) -> DissectionIndex:
        """`exact` is as in `lengths_of`. Raises `NegativeCycleError`."""
        topology = topology_of(graph).with_all_arcs()
        tree, adjacency = hierarchy_of(topology, job), topology.adjacency
        arcs = leaf_arcs(
            Network(topology, adjacency, adjacency.arcs, Scale(0)), tree, for_tile=False
        )
        lengths, scale = lengths_of(graph, arcs.arcs, tolerance, exact)
        purpose = f"an oracle with a separator of {tree.pivots.max():,} of the {graph.n:,} vertices"
        require_memory(table_bytes(tree, lengths.itemsize), purpose)
        work = front_work(tree) + PIECE_WORK
        starts, summary_starts = layout(
            tree, plan_elimination(tree, work, max(work.sum() / TASKS, _SMALLEST_TASK))
        )
        rows, summaries = (
            empty_like(lengths, int(sizes[-1])) for sizes in (starts, summary_starts)
        )
        index = cls(
            Tables(tree, starts, rows, summary_starts, summaries),
            arcs._replace(lengths=lengths),
            scale,
        )
        if _refreshed(index.tables, index.arcs, tree.leaves(), job, trusted=False) is None:
            raise_the_cycle(graph, tolerance, job)
        return index

    def for_pairs(self, job: Job) -> DissectionIndex:
        """This index, with the shortcuts that `pair` and `pairs` need."""
        upper = AncestorLabelBuilder(self.tables, self._routes, self._stored)
        self._stored = None
        self.start_shortcuts(upper)
        upper.finish(job)
        return self

    def start_shortcuts(self, upper: AncestorLabelBuilder) -> None:
        """Answer pairs with these shortcuts, all of which are yet to be brought up to date."""
        upper.restart(self.scale)
        self._upper = upper
        room = partial(new_room, self.tables, self._routes, upper)
        self._distances = QueryRunner(
            (pair_length, pair_lengths), room, self.tables.rows, self.scale
        )

    def fronts(self, job: Job | None = None) -> DissectionIndex:
        """This index, mended if an update was cut short."""
        if len(self._stale):
            with self._mending, Job(job.threads if job else None) as own:
                if len(self._stale):
                    _refreshed(self.tables, self.arcs, self._stale, own, trusted=False)
                self._stale = _NO_LEAVES
        return self

    def _copy_of_tables(self) -> Tables:
        tables = self.fronts().tables
        size = tables.rows.itemsize * (len(tables.rows) + len(tables.summaries))
        require_memory(size, "a copy of the oracle's tables")
        return tables._replace(rows=tables.rows.copy(), summaries=tables.summaries.copy())

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job, in_place: bool
    ) -> DissectionIndex:
        """Return the index for new weights.

        If `in_place`, it takes over this index's tables. Until the new index is first used, the
        caller can still go back to this one, which then restores them.
        """
        lengths, scale = lengths_of(graph, self.arcs.arcs, tolerance)
        if _kind(lengths, scale) != _kind(self.arcs.lengths, self.scale):
            index = DissectionIndex.build(graph, tolerance, job)
            return index.for_pairs(job) if self._upper else index
        arcs = self.arcs._replace(lengths=lengths)
        leaves = self.tables.tree.arc_leaves[changed]
        if in_place:
            tables = self.tables
            trusted = not len(self._stale)
            leaves = self._stale = np.r_[self._stale, leaves]
        else:
            tables = self._copy_of_tables()
            trusted = True
        redone = _refreshed(tables, arcs, leaves, job, trusted)
        if redone is None:
            self.fronts(job)
            raise_the_cycle(graph, tolerance, job)

        index = DissectionIndex.__new__(DissectionIndex)
        own = {"tables": tables, "arcs": arcs, "scale": scale, "is_shared": False}
        vars(index).update(vars(self), _stale=_NO_LEAVES, _stored=None, **own)
        if self._upper is None:
            return index
        grown = scale.bits > max(self.scale.bits, 48) or scale.exact != self.scale.exact
        if not in_place:
            index.start_shortcuts(AncestorLabelBuilder(tables, self._routes))
        elif grown or redone[self._upper.pieces].any():
            index.start_shortcuts(copy.copy(self._upper))
        return index

    def catch_up(self, job: Job) -> None:
        """After an update, finish the shortcuts unless that would take far longer than it did."""
        if self._upper and self._upper.work <= 4 * job.stats["relaxations"] + SHORTCUTS_AT_ONCE:
            self._upper.finish(job)

    def _after(self, queries: int) -> QueryRunner:
        """Each query takes a step towards the shortcuts, if some are missing."""
        self.fronts()
        if self._upper and self._upper.pending:
            self._upper.advance(queries)
        return self._distances

    def pair(self, source: int, target: int) -> float:
        return self._after(1).pair(source, target)

    def pairs(self, sources: Array, targets: Array) -> Array:
        return self._after(len(sources)).pairs(sources, targets)

    def _climber(self) -> Climber:
        if not hasattr(self._local, "climber"):
            self._local.climber = sweeps.new_climber(self.tables.rows, *self._sizes)
        return self._local.climber

    def _sweep(self, lines: Array, count: int, width: int) -> Sweep:
        like = self.tables.rows
        gathered = empty_like(like, self._sizes[0] * width)
        return Sweep(lines, infinities_like(like, count * width), width, gathered, new_panel(like))

    def _ancestors(self, vertices: Array) -> Array:
        ends = self.tables.tree.ends
        before = np.r_[0, np.cumsum(np.bincount(self._routes.homes[vertices], minlength=len(ends)))]
        return np.flatnonzero(before[ends] > before[:-1])

    def rows(self, sources: Array, targets: Array) -> Array:
        """Sweep down only the pieces above the targets, for many sources at a time."""
        tables, routes, pieces = self.tables, self._routes, self._ancestors(targets)
        counts, firsts = tables.tree.pivots[pieces], np.full(len(tables.tree.ends), -(1 << 40))
        firsts[pieces], count = np.cumsum(counts) - counts, int(counts.sum())
        lines = firsts[routes.homes] + routes.places
        width = max(
            min(_SWEEP_ENTRIES // max(count, 1), len(sources), 64), 8 if len(sources) > 2 else 1
        )
        result = np.empty((len(sources), len(targets)))
        for first in range(0, len(sources), width):
            block, sweep = sources[first : first + width], self._sweep(lines, count, width)
            sweeps.seed(tables, routes, block, OUT, self._climber(), sweep)
            sweeps.descend(tables, pieces, OUT, sweep)
            lengths = empty_like(tables.rows, len(block) * len(targets))
            sweeps.read_off(sweep, targets, len(block), lengths)
            result[first : first + width] = floats_of(lengths, self.scale).reshape(
                len(block), len(targets)
            )
        return result

    def path(self, graph: Graph, ends: tuple[int, int], failed: Array) -> Path | None:
        def by_arc() -> Numbers:
            lengths = empty_like(self.arcs.lengths, graph.m)
            lengths[self.arcs.arcs] = self.arcs.lengths
            return lengths

        lengths = cache_of(graph)(("arc lengths", _kind(self.arcs.lengths, self.scale)), by_arc)
        index = self.fronts().tables, self._routes, self._climber()
        guide = Guide(index, topology_of(graph).with_all_arcs().adjacency, lengths)
        walk = guide.walk(*ends, failed)
        if walk and is_float(lengths) and not self.scale.exact and is_blurred(lengths[walk.arcs]):
            return searched_path(graph, ends, failed)
        return walk and path_of(graph, walk)

    def arrays(self) -> dict[str, Array]:
        tables = self.tables
        named = {
            **{f"tree_{name}": array for name, array in tables.tree._asdict().items()},
            **{f"leaf_{name}": array for name, array in self.arcs._asdict().items()},
            **{name: getattr(tables, name) for name in Tables._fields[1:]},
        }
        if shortcuts := self._finished_shortcuts():
            named["trail_starts"], named["trails"] = shortcuts
        return {name: words_of(array) for name, array in named.items()}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, Array], scale: Scale, graph: Graph
    ) -> DissectionIndex:
        tree = Hierarchy(*(arrays[f"tree_{name}"] for name in Hierarchy._fields))
        arcs = LeafArcs(*(from_words(arrays[f"leaf_{name}"]) for name in LeafArcs._fields))
        tables = Tables(tree, *(from_words(arrays[name]) for name in Tables._fields[1:]))
        require_sound_tables(tables, arcs, graph)
        if "trails" not in arrays:
            return cls(tables, arcs, scale)
        shortcuts = AncestorLabels(arrays["trail_starts"], from_words(arrays["trails"]))
        index = cls(tables, arcs, scale, shortcuts)
        require_sound_shortcuts(tables, index._routes, shortcuts)
        return index
