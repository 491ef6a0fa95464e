"""The tables of a distance oracle: for each pivot, its distances to and from its front.

They come from Gaussian elimination in the min-plus semiring, in the order of Lipton, Rose and
Tarjan, "Generalized nested dissection". The invariant is that a piece's entries are over the paths
whose inner vertices are pivots of the piece or of its descendants.

A piece passes to its parent a *summary*: those distances among its boundary vertices. The pieces
near the root store their summaries, so that after a change of weights only the pieces above the
change need be redone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.elimination.fronts import EliminationPlan, LeafArcs, front_work, place_fronts
from planarsp.minplus.pivots import close
from planarsp.minplus.product import Block, new_panel, relax_product
from planarsp.planar.hierarchy import Hierarchy, is_leaf
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, empty_like, infinity, is_clearly_finite, words_of

# The directions: distances out of a vertex, and into it.
OUT, IN = range(2)
TASKS = 256
"""About how many subtrees are redone as a whole."""
BAND = 64
"""How many columns are transposed at a time, so that they stay in the cache."""
_LONG_TREE = 1000  # from so many pieces, a task is a long call


class Tables(NamedTuple):
    """The rows of all pieces, and the summaries of those near the root."""

    tree: Hierarchy
    starts: Array
    """Where each piece's rows start, and then their total size."""
    rows: Numbers
    """From `starts[piece]`, a row for each pivot going out, and then a row for each coming in."""
    summary_starts: Array
    """Where each piece's summary is in `summaries`, or -1. Then their total size."""
    summaries: Numbers
    """Square matrices, from boundary to boundary."""


def layout(tree: Hierarchy, plan: EliminationPlan) -> tuple[Array, Array]:
    """Return `starts` and `summary_starts`. The top piece of each task stores its summary."""
    has_summary = np.zeros(len(tree.ends), np.bool_)
    above_subtrees = [piece for wave in plan.waves for piece in wave]
    has_summary[plan.subtrees + above_subtrees] = True
    boundary_sizes = (tree.sizes - tree.pivots).astype(np.int64)
    summary_sizes = np.where(has_summary, boundary_sizes**2, 0)
    summary_starts = np.r_[0, np.cumsum(summary_sizes)]
    summary_starts[:-1][~has_summary] = -1
    starts = np.r_[0, np.cumsum(2 * tree.pivots.astype(np.int64) * tree.sizes)]
    return starts, summary_starts


@inline
def opposite(direction: int) -> int:
    return 1 - direction


@inline
def first_row(tables: Tables, piece: int, direction: int) -> int:
    """Return where a piece's rows for one direction start in `tables.rows`."""
    tree = tables.tree
    return tables.starts[piece] + direction * tree.pivots[piece] * tree.sizes[piece]


@helper
def _lift(tree: Hierarchy, child: int, summary: Block, front: Block) -> None:
    """Lower the matrix of a parent's front to the entries of a child's summary."""
    child_start = tree.starts[child]
    lifts = tree.lifts[child_start + tree.pivots[child] : child_start + tree.sizes[child]]
    summary_values, (summary_start, summary_stride) = summary
    front_values, (front_start, front_stride) = front
    for i in range(len(lifts)):
        for j in range(len(lifts)):
            entry = unsigned(front_start + lifts[i] * front_stride + lifts[j])
            old = front_values[entry]
            offer = summary_values[unsigned(summary_start + i * summary_stride + j)]
            front_values[entry] = old if old < offer else offer


@helper
def _copy(
    source: Block, column_stride: int, shape: tuple[int, int], target: Numbers, target_start: int
) -> None:
    """Copy a block into consecutive entries, and restore infinities that have drifted down."""
    values, (start, row_stride) = source
    rows, columns = shape
    for left in range(0, columns, BAND):
        for i in range(rows):
            for j in range(left, min(left + BAND, columns)):
                value = values[unsigned(start + i * row_stride + j * column_stride)]
                entry = unsigned(target_start + i * columns + j)
                target[entry] = value if is_clearly_finite(values, value) else infinity(values)


@inline
def _assemble_front(
    tables: Tables, arcs: LeafArcs, piece: int, places: Array, arena: Numbers
) -> None:
    """Write the matrix of a piece's front, from its own arcs or from its children's summaries."""
    tree = tables.tree
    size = int64(tree.sizes[piece])
    start = places[piece]
    for entry in range(start, start + size * size):
        arena[unsigned(entry)] = infinity(arena)
    for arc in range(arcs.first[piece], arcs.first[piece + 1]):
        entry = start + arcs.tails[arc] * size + arcs.heads[arc]
        if arcs.lengths[arc] < arena[entry]:
            arena[entry] = arcs.lengths[arc]
    if is_leaf(tree.ends, piece):
        return
    for child in (piece + 1, int64(tree.ends[piece + 1])):
        child_size = int64(tree.sizes[child])
        child_pivots = int64(tree.pivots[child])
        if tables.summary_starts[child] >= 0:
            summary = (tables.summaries, (tables.summary_starts[child], child_size - child_pivots))
        else:  # it is still in the arena, as the last rows and columns of the child's front
            summary = (arena, (places[child] + child_pivots * (child_size + 1), child_size))
        _lift(tree, child, summary, (arena, (start, size)))


@inline
def _eliminate_pivots(
    tables: Tables, piece: int, start: int, arena: Numbers, panel: Numbers
) -> bool:
    """Eliminate the pivots of the front at `start`, and store the piece's rows and summary.

    Return False if the pivots lie on a negative cycle.
    """
    size = int64(tables.tree.sizes[piece])
    pivots = int64(tables.tree.pivots[piece])
    boundary = size - pivots
    among_pivots = (arena, (start, size))
    if close(among_pivots, pivots, (int64(0), pivots), panel) < pivots:
        return False
    to_boundary = (arena, (start + pivots, size))
    from_boundary = (arena, (start + pivots * size, size))
    summary = (arena, (start + pivots * (size + 1), size))
    relax_product(to_boundary, among_pivots, to_boundary, (pivots, boundary, pivots), panel)
    relax_product(summary, from_boundary, to_boundary, (boundary, boundary, pivots), panel)
    relax_product(from_boundary, from_boundary, among_pivots, (boundary, pivots, pivots), panel)

    one = int64(1)
    transposed = (arena, (start, one))
    _copy(among_pivots, one, (pivots, size), tables.rows, first_row(tables, piece, int64(OUT)))
    _copy(transposed, size, (pivots, size), tables.rows, first_row(tables, piece, int64(IN)))
    if tables.summary_starts[piece] >= 0:
        _copy(summary, one, (boundary, boundary), tables.summaries, tables.summary_starts[piece])
    return True


@kernel
def _fill_pieces(
    tables: Tables,
    arcs: LeafArcs,
    pieces: tuple[int, int],
    places: Array,
    arena: Numbers,
    panel: Numbers,
) -> bool:
    """Fill in a range of pieces, children first. Return False if they have a negative cycle.

    `places` says where in `arena` the matrix of each piece's front goes.
    """
    start, stop = pieces
    for piece in range(stop - 1, start - 1, -1):
        _assemble_front(tables, arcs, piece, places, arena)
        if not _eliminate_pivots(tables, piece, places[piece], arena, panel):
            return False
    return True


def _summary_span(tables: Tables, piece: int) -> slice:
    start = int(tables.summary_starts[piece])
    size = len(tables.tree.boundary(piece))
    return slice(start, start + size * size)


class _TaskOutcome(NamedTuple):
    has_negative_cycle: bool
    parent_is_due: bool
    """Whether the parent of the task's top piece has to be redone."""


class TableRefresh:
    """One pass that redoes the pieces above some leaves.

    If the stored summaries are `trusted`, it stops at each piece whose summary stays the same.
    Afterwards `redone` is the mask of the pieces that it redid.
    """

    def __init__(
        self, tables: Tables, arcs: LeafArcs, plan: EliminationPlan, job: Job, trusted: bool
    ) -> None:
        self._tables = tables
        self._arcs = arcs
        self._plan = plan
        self._job = job
        self._trusted = trusted
        self.redone = np.zeros(len(tables.tree.ends), np.bool_)
        self._places = np.zeros(len(tables.tree.ends), np.int64)

    def _redo(self, pieces: tuple[int, int]) -> _TaskOutcome:
        """Redo a range of pieces, which is a whole subtree or a single piece."""
        top, stop = pieces
        tables = self._tables
        summary = _summary_span(tables, top)
        self._job.check()
        self.redone[top:stop] = True
        old_summary = tables.summaries[summary].copy() if self._trusted else None
        if stop > top + 1:
            arena_size = place_fronts(tables.tree, top, self._places)
        else:
            arena_size = int(tables.tree.sizes[top]) ** 2
        arena = empty_like(tables.rows, arena_size)
        filled = _fill_pieces(tables, self._arcs, pieces, self._places, arena, new_panel(arena))
        is_unchanged = old_summary is not None and np.array_equal(
            words_of(old_summary), words_of(tables.summaries[summary])
        )
        return _TaskOutcome(has_negative_cycle=not filled, parent_is_due=not is_unchanged)

    def run(self, leaves: Array) -> bool:
        """Redo the pieces above these leaves. Return False if there is a negative cycle."""
        tree = self._tables.tree
        plan = self._plan
        job = self._job
        roots = np.sort(plan.subtrees)
        distinct_leaves = np.flatnonzero(np.bincount(leaves))
        # Pieces are in preorder, so a leaf is in the last subtree that starts no later.
        due = set(roots[np.searchsorted(roots, distinct_leaves, "right") - 1].tolist())
        parents = {
            child: piece for wave in plan.waves for piece in wave for child in tree.children(piece)
        }
        job.begin("building tables", len(roots) + len(parents) // 2)
        for wave in (plan.subtrees, *reversed(plan.waves)):
            tops = [piece for piece in wave if piece in due]
            if wave is plan.subtrees:
                tasks = [(top, int(tree.ends[top])) for top in tops]
            else:
                tasks = [(top, top + 1) for top in tops]
            outcomes = list(job.map(self._redo, tasks, long=len(tree.ends) >= _LONG_TREE))
            job.advance(len(wave))
            if any(outcome.has_negative_cycle for outcome in outcomes):
                return False
            for top, outcome in zip(tops, outcomes, strict=True):
                if outcome.parent_is_due and top in parents:
                    due.add(parents[top])
        job.count(pieces=self.redone.sum(), relaxations=front_work(tree, self.redone).sum())
        return True
