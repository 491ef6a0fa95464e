"""The oracle's default index: elimination tables on a hierarchy of separators."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from planarsp.elimination.fronts import LeafArcs, dense_lengths, front_work, leaf_arcs, schedule
from planarsp.elimination.prices import priced
from planarsp.graph.graph import Graph, keeper_of, round_off_in, topology_of, weights_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import Scale, as_floats, holds_integers, to_lengths
from planarsp.graph.results import Path, path_of
from planarsp.minplus.product import new_panel
from planarsp.oracle import queries
from planarsp.oracle.guided import Guide
from planarsp.oracle.queries import Climber, Sweep
from planarsp.oracle.shortcuts import (
    Shortcuts,
    build_shortcuts,
    no_shortcuts,
    routes_of,
)
from planarsp.oracle.stored_index import require_sound_shortcuts, require_sound_tables
from planarsp.oracle.tables import OUT, TASKS, Refresh, Tables, layout
from planarsp.planar.general import hierarchy_of
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.bound import bind
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import fits_in_memory, require_memory
from planarsp.runtime.wide import (
    Numbers,
    WideArray,
    empty_like,
    full_like,
    infinity,
    type_of,
)

_PIECE_WORK = 2e4
_SMALLEST_TASK = 2e6
_PATIENCE = 1000  # queries
_SWEEP_ENTRIES = 1 << 24
_NO_QUERY: Any = (None, None, None)


def _lengths(graph: Graph, arcs: Array, tolerance: float | None) -> tuple[Numbers, Scale]:
    """Lengths for the tables, infinite where an arc is absent. Floats that are not negative
    stay floats, since their sums can neither cancel nor make a negative cycle."""
    weights, absent = weights_of(graph), np.ones(graph.m, np.bool_)
    absent[topology_of(graph).present_arcs()[0]] = False
    finite = np.where(absent, 0, weights).astype(weights.dtype)
    size = np.abs(finite.astype(np.float64)).max(initial=0)
    round_off = round_off_in(graph)
    if round_off and not holds_integers(finite) and finite.min(initial=0) >= 0 and size < 1e290:
        return np.where(absent, np.inf, weights.astype(np.float64))[arcs], Scale(
            0, round_off=round_off
        )
    lengths, scale = to_lengths(finite, arcs, tolerance, round_off)
    lengths = dense_lengths(lengths, scale.bits)
    if absent.any():
        lengths[absent[arcs]] = infinity(lengths)
    return lengths, scale


def _kind(lengths: Numbers, scale: Scale) -> tuple[Any, ...]:
    return type_of(lengths), scale.exponent, scale.tolerance


def _is_blurred(lengths: Numbers) -> bool:
    """Whether these floats on a path have a sum that hides the choices among the small ones."""
    if not (isinstance(lengths, np.ndarray) and lengths.dtype.kind == "f"):
        return False
    hidden = (lengths > 0) & (lengths < lengths.sum() * 2.0**-42)
    return bool(4 * np.count_nonzero(hidden) > len(lengths))


def table_bytes(tree: Hierarchy, itemsize: int) -> int:
    sizes = tree.sizes.astype(np.int64)
    return itemsize * int(3 * (tree.pivots * sizes).sum() + 2 * sizes.max() ** 2)


def _raise_the_cycle(graph: Graph, tolerance: float | None, job: Job) -> NoReturn:
    priced(graph, tolerance, job)
    raise AssertionError("the search missed a negative cycle")


class SeparatorIndex:
    method = "elimination"

    def __init__(
        self, tables: Tables, arcs: LeafArcs, scale: Scale, shortcuts: Shortcuts | None = None
    ) -> None:
        self.tables, self.arcs, self.scale = tables, arcs, scale
        self._routes, self._shortcuts = routes_of(tables.tree), shortcuts or no_shortcuts(tables)
        self._sizes, self._local = queries.climber_sizes(tables, self._routes), threading.local()
        self._slow_queries, self._rebuilding = 0, threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return SeparatorIndex, (self.tables, self.arcs, self.scale, self._shortcuts)

    @classmethod
    def build(cls, graph: Graph, tolerance: float | None, job: Job) -> SeparatorIndex:
        """Raises `NegativeCycleError`."""
        topology = topology_of(graph).with_all_arcs()
        tree, adjacency = hierarchy_of(topology, job), topology.adjacency
        arcs = leaf_arcs(
            Network(topology, adjacency, adjacency.arcs, Scale(0)), tree, for_tile=False
        )
        lengths, scale = _lengths(graph, arcs.arcs, tolerance)
        purpose = f"an oracle with a separator of {tree.pivots.max():,} of the {graph.n:,} vertices"
        require_memory(table_bytes(tree, lengths.itemsize), purpose)
        work = front_work(tree) + _PIECE_WORK
        starts, summary_starts = layout(
            tree, schedule(tree, work, max(work.sum() / TASKS, _SMALLEST_TASK))
        )
        rows, summaries = (
            empty_like(lengths, int(sizes[-1])) for sizes in (starts, summary_starts)
        )
        index = cls(
            Tables(tree, starts, rows, summary_starts, summaries),
            arcs._replace(lengths=lengths),
            scale,
        )
        if not Refresh(index.tables, index.arcs, index._plan(), job, undoable=False).run(
            tree.leaves()
        ):
            _raise_the_cycle(graph, tolerance, job)
        return index

    def _plan(self) -> Any:
        """The pieces that keep summaries are those of the schedule that the index was built on."""
        return schedule(self.tables.tree, self.tables.summary_starts[:-1] >= 0, 1)

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job
    ) -> SeparatorIndex:
        """The index for new weights: this one, changed in place, unless they need other numbers."""
        lengths, scale = _lengths(graph, self.arcs.arcs, tolerance)
        if _kind(lengths, scale) != _kind(self.arcs.lengths, self.scale):
            return SeparatorIndex.build(graph, tolerance, job)
        arcs, sound = self.arcs._replace(lengths=lengths), False
        refresh = Refresh(self.tables, arcs, self._plan(), job, undoable=True)
        try:
            sound = refresh.run(self.tables.tree.arc_leaves[changed])
        finally:
            if not sound:
                job.wait()
                refresh.undo()
        if not sound:
            _raise_the_cycle(graph, tolerance, job)
        self.arcs, self.scale = arcs, scale
        if refresh.reached(self._shortcuts.starts >= 0):
            self._shortcuts, self._slow_queries = no_shortcuts(self.tables), 0
            self._local = threading.local()  # so that no thread keeps the old ones alive
        return self

    def speed_up(self, job: Job) -> None:
        """Build the shortcuts for single queries, if there is room for them."""
        if fits_in_memory(len(self.tables.rows) * self.tables.rows.itemsize):
            self._shortcuts = build_shortcuts(self.tables, self._routes, job)

    def _count_queries(self, count: int) -> None:
        """Without shortcuts, build them once queries have lost about the time that it takes."""
        if not len(self._shortcuts.trails) and self._slow_queries >= 0:
            self._slow_queries += count
            if self._slow_queries > _PATIENCE and self._rebuilding.acquire(blocking=False):
                try:
                    with Job() as job:
                        self.speed_up(job)
                    self._slow_queries = -1
                finally:
                    self._rebuilding.release()

    def _climber(self) -> Climber:
        if not hasattr(self._local, "climber"):
            self._local.climber = queries.new_climber(self.tables.rows, *self._sizes)
        return self._local.climber

    def floats(self, lengths: Numbers) -> Array:
        is_float = isinstance(lengths, np.ndarray) and lengths.dtype.kind == "f"
        return lengths if is_float else as_floats(lengths, self.scale)

    def pair(self, source: int, target: int) -> float:
        shortcuts, query, result = getattr(self._local, "query", _NO_QUERY)
        self._count_queries(1)
        if shortcuts is not self._shortcuts:
            shortcuts, result = self._shortcuts, empty_like(self.tables.rows, 1)
            arguments = self.tables, self._routes, shortcuts, self._climber(), result
            query = bind(queries.pair_length, arguments, 2)
            self._local.query = shortcuts, query, result
        query(source, target)
        length = result[0]
        return float(length if isinstance(length, float) else self.floats(result)[0])

    def pairs(self, sources: Array, targets: Array) -> Array:
        self._count_queries(len(sources))
        result, index = empty_like(self.tables.rows, len(sources)), (self.tables, self._routes)
        queries.pair_lengths(*index, self._shortcuts, sources, targets, self._climber(), result)
        return self.floats(result)

    def _sweep(self, lines: Array, count: int, width: int) -> Sweep:
        like = self.tables.rows
        gathered = empty_like(like, self._sizes[0] * width)
        return Sweep(
            lines, full_like(like, count * width, infinity(like)), width, gathered, new_panel(like)
        )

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
            queries.seed(tables, routes, self._shortcuts, block, OUT, self._climber(), sweep)
            queries.descend(tables, pieces, OUT, sweep)
            lengths = empty_like(tables.rows, len(block) * len(targets))
            queries.read_off(sweep, targets, len(block), lengths)
            result[first : first + width] = self.floats(lengths).reshape(len(block), len(targets))
        return result

    def path(self, graph: Graph, ends: tuple[int, int], failed: Array) -> Path | None:
        def by_arc() -> Numbers:
            lengths = empty_like(self.arcs.lengths, graph.m)
            lengths[self.arcs.arcs] = self.arcs.lengths
            return lengths

        lengths = keeper_of(graph)(("arc lengths", _kind(self.arcs.lengths, self.scale)), by_arc)
        index = self.tables, self._routes, self._shortcuts, self._climber()
        guide = Guide(index, topology_of(graph).with_all_arcs().adjacency, lengths)
        walk = guide.walk(*ends, failed)
        if walk and _is_blurred(lengths[walk.arcs]):
            topology = topology_of(graph)
            sound = ~(np.isin(topology.tails, failed) | np.isin(topology.heads, failed))
            with Job(1) as job:
                return priced(graph, None, job).path(*ends, sound)
        return walk and path_of(graph, walk)

    def arrays(self) -> dict[str, Array]:
        tables = self.tables
        named = {
            **{f"tree_{name}": array for name, array in tables.tree._asdict().items()},
            **{f"leaf_{name}": array for name, array in self.arcs._asdict().items()},
            **{name: getattr(tables, name) for name in Tables._fields[1:]},
        }
        if len(self._shortcuts.trails):
            named["trail_starts"], named["trails"] = self._shortcuts
        return {name: getattr(array, "words", array) for name, array in named.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], scale: Scale, graph: Graph) -> SeparatorIndex:
        def numbers(name: str) -> Numbers:
            return WideArray(arrays[name]) if arrays[name].ndim == 2 else arrays[name]

        tree = Hierarchy(*(arrays[f"tree_{name}"] for name in Hierarchy._fields))
        arcs = LeafArcs(*(numbers(f"leaf_{name}") for name in LeafArcs._fields))
        tables = Tables(tree, *map(numbers, Tables._fields[1:]))
        require_sound_tables(tables, arcs, graph)
        if "trails" not in arrays:
            return cls(tables, arcs, scale)
        index = cls(tables, arcs, scale, Shortcuts(arrays["trail_starts"], numbers("trails")))
        require_sound_shortcuts(tables, index._routes, index._shortcuts)
        return index
