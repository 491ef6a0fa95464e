"""The tables of a distance oracle: for each pivot, its distances to and from its front.

They are over paths whose inner vertices are pivots of the piece or of its descendants. The
upper pieces also keep what they passed to their parents, so that after a change of weights
only the pieces above it need be redone.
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
from planarsp.runtime.wide import Numbers, empty_like, infinity, is_near, words_of

OUT, IN = range(2)
TASKS = 256
"""About how many subtrees are redone as a whole."""


class Tables(NamedTuple):
    tree: Hierarchy
    starts: Array
    rows: Numbers
    """From `starts[piece]`, a row for each pivot going out, and then a row for each coming in."""
    summary_starts: Array
    """Where a piece's boundary-to-boundary matrix is in `summaries`, or -1."""
    summaries: Numbers


def layout(tree: Hierarchy, plan: EliminationPlan) -> tuple[Array, Array]:
    """Return `starts` and `summary_starts`, each with the total size at its end."""
    kept = np.zeros(len(tree.ends), np.bool_)
    kept[[*plan.subtrees, *(piece for wave in plan.waves for piece in wave)]] = True
    summary_starts = np.r_[0, np.cumsum(kept * (tree.sizes - tree.pivots).astype(np.int64) ** 2)]
    summary_starts[:-1][~kept] = -1
    return np.r_[0, np.cumsum(2 * tree.pivots.astype(np.int64) * tree.sizes)], summary_starts


@inline
def row_at(tables: Tables, piece: int, way: int, pivot: int) -> int:
    return (
        tables.starts[piece] + (way * tables.tree.pivots[piece] + pivot) * tables.tree.sizes[piece]
    )


@helper
def _lift(tree: Hierarchy, child: int, summary: Block, front: Block) -> None:
    lifts = tree.lifts[
        tree.starts[child] + tree.pivots[child] : tree.starts[child] + tree.sizes[child]
    ]
    (below, (start, stride)), (values, (at, size)) = summary, front
    for i in range(len(lifts)):
        for j in range(len(lifts)):
            entry = unsigned(at + lifts[i] * size + lifts[j])
            held, offer = values[entry], below[unsigned(start + i * stride + j)]
            values[entry] = held if held < offer else offer


@helper
def _copy(source: Block, across: int, shape: tuple[int, int], target: Numbers, at: int) -> None:
    values, (start, down) = source
    for left in range(0, shape[1], 64):  # in bands, so that a transposition stays in the cache
        for i in range(shape[0]):
            for j in range(left, min(left + 64, shape[1])):
                value = values[unsigned(start + i * down + j * across)]
                target[unsigned(at + i * shape[1] + j)] = (
                    value if is_near(values, value) else infinity(values)
                )


@kernel
def _factor(
    tables: Tables,
    arcs: LeafArcs,
    pieces: tuple[int, int],
    places: Array,
    arena: Numbers,
    panel: Numbers,
) -> bool:
    """Fill in a range of pieces, children first. False if they have a negative cycle."""
    tree = tables.tree
    for piece in range(pieces[1] - 1, pieces[0] - 1, -1):
        size, pivots, at = int64(tree.sizes[piece]), int64(tree.pivots[piece]), places[piece]
        for entry in range(at, at + size * size):
            arena[unsigned(entry)] = infinity(arena)
        for arc in range(arcs.first[piece], arcs.first[piece + 1]):
            entry = at + arcs.tails[arc] * size + arcs.heads[arc]
            if arcs.lengths[arc] < arena[entry]:
                arena[entry] = arcs.lengths[arc]
        corner = (arena, (at, size))
        for side in range(0 if is_leaf(tree.ends, piece) else 2):
            child = int64(tree.ends[piece + 1]) if side else piece + 1
            width, gone = int64(tree.sizes[child]), int64(tree.pivots[child])
            summary = (arena, (places[child] + gone * (width + 1), width))
            if tables.summary_starts[child] >= 0:
                summary = (tables.summaries, (tables.summary_starts[child], width - gone))
            _lift(tree, child, summary, corner)
        if close(corner, pivots, (int64(0), pivots), panel) < pivots:
            return False
        kept, one = size - pivots, int64(1)
        beside, below = (arena, (at + pivots, size)), (arena, (at + pivots * size, size))
        rest = (arena, (at + pivots * (size + 1), size))
        relax_product(beside, corner, beside, (pivots, kept, pivots), panel)
        relax_product(rest, below, beside, (kept, kept, pivots), panel)
        relax_product(below, below, corner, (kept, pivots, pivots), panel)
        _copy(corner, one, (pivots, size), tables.rows, row_at(tables, piece, OUT, 0))
        _copy((arena, (at, one)), size, (pivots, size), tables.rows, row_at(tables, piece, IN, 0))
        if tables.summary_starts[piece] >= 0:
            _copy(rest, one, (kept, kept), tables.summaries, tables.summary_starts[piece])
    return True


def _summary(tables: Tables, piece: int) -> slice:
    start, size = int(tables.summary_starts[piece]), len(tables.tree.boundary(piece))
    return slice(start, start + size * size)


def _same(one: Numbers, other: Numbers) -> bool:
    first, second = (words_of(each) for each in (one, other))
    return np.array_equal(first, second)


class Refresh:
    """Redo the pieces above some leaves: as far as their summaries change, if `trusted`."""

    def __init__(
        self, tables: Tables, arcs: LeafArcs, plan: EliminationPlan, job: Job, trusted: bool
    ) -> None:
        self._tables, self._arcs, self._plan, self._job = tables, arcs, plan, job
        self.redone, self._trusted = np.zeros(len(tables.tree.ends), np.bool_), trusted
        self._places = np.zeros(len(tables.tree.ends), np.int64)

    def _redo(self, piece: int, stop: int) -> tuple[bool, bool]:
        """Return whether it has no negative cycle, and whether its parent has to be redone."""
        tables, tree, summary = self._tables, self._tables.tree, _summary(self._tables, piece)
        self._job.check()
        self.redone[piece:stop], places = True, self._places
        before = tables.summaries[summary].copy() if self._trusted else None
        room = (
            place_fronts(tree, piece, places) if stop > piece + 1 else int(tree.sizes[piece]) ** 2
        )
        arena = empty_like(tables.rows, room)
        sound = _factor(tables, self._arcs, (piece, stop), places, arena, new_panel(arena))
        return sound, before is None or not _same(before, tables.summaries[summary])

    def run(self, leaves: Array) -> bool:
        """False if there is a negative cycle."""
        tree, plan, job = self._tables.tree, self._plan, self._job
        roots = np.sort(plan.subtrees)
        touched = np.flatnonzero(np.bincount(leaves))
        due = set(roots[np.searchsorted(roots, touched, "right") - 1].tolist())
        parents = {
            child: piece for wave in plan.waves for piece in wave for child in tree.children(piece)
        }
        job.begin("building tables", len(roots) + len(parents) // 2)
        for wave in (plan.subtrees, *reversed(plan.waves)):
            spans = [
                (p, int(tree.ends[p]) if wave is plan.subtrees else p + 1) for p in wave if p in due
            ]
            outcomes = list(
                job.map(lambda span: self._redo(*span), spans, long=len(tree.ends) > 999)
            )
            job.advance(len(wave))
            if not all(sound for sound, _ in outcomes):
                return False
            due |= {
                parents.get(p, -1)
                for (p, _), (_, changed) in zip(spans, outcomes, strict=True)
                if changed
            }
        job.count(pieces=self.redone.sum(), relaxations=front_work(tree, self.redone).sum())
        return True
