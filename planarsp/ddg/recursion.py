"""Fakcharoenphol and Rao's recursion: each piece's dense distance graph from its children's.

What differs between the methods is how they find distances in the union of two children.
Subtrees of small fronts are the base case, and are eliminated densely.

Each piece keeps the distances from its boundary to its pivots. These are the edges of
Cohen's shortcut graph that lead down. Relaxing the graph a level at a time, up with the
sources and then down, gives every distance in two sweeps.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from planarsp.ddg.pieces import Pieces
from planarsp.ddg.union import (
    DENSE,
    DenseCycleFound,
    Part,
    Union,
    block,
    block_table,
    cover,
    lightest_part,
    settle,
    unite,
)
from planarsp.elimination.fronts import Elimination, Failure, count_elimination, schedule
from planarsp.graph.network import NegativeCycleFound
from planarsp.minplus.moves import capped, lower_at, submatrix
from planarsp.minplus.pivots import close_matrix
from planarsp.minplus.product import new_panel
from planarsp.planar.rims import hole_sizes
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, full_like

BASE_FRONT = 64


def base_front(n: int) -> int:
    """The most vertices in a front that is left to the base case. Small graphs have less."""
    return min(BASE_FRONT, max(math.isqrt(n), 12))


FrontSolver: TypeAlias = Callable[[Union, Array, Numbers, Job], tuple[Numbers, int]]
"""Given sources and one more row of starting labels, returns a row of distances for each of
them, and the rounds that it took in parallel. Raises `DenseCycleFound`."""


class _Summary(NamedTuple):
    """What a piece passes to its parent."""

    part: Part
    from_sources: Numbers
    depth: int


def _once(round_of_tasks: Callable[[], Failure]) -> Failure:
    return round_of_tasks()


class Recursion:
    def __init__(self, pieces: Pieces, sources: Array, solver: FrontSolver, job: Job) -> None:
        self._pieces, self._solver, self._job = pieces, solver, job
        self._tree = tree = job.call(lambda: pieces.tree, long=pieces.network.n > 1 << 16)
        self._state = Elimination(pieces.network, tree, pieces.leaf_arcs, sources)
        inner = tree.ends != np.arange(1, len(tree.ends) + 1)
        self._plan = schedule(tree, inner & (tree.sizes > base_front(pieces.network.n)), 0)
        self._done: dict[int, _Summary] = {}

    def _summarise(self, piece: int, matrix: Numbers, from_sources: Numbers, depth: int) -> None:
        tree = self._tree
        lifts = tree.lifts[tree.starts[piece] + tree.pivots[piece] :][: len(from_sources)]
        blocks = cover(matrix, hole_sizes(self._pieces.dissection, piece))
        self._done[piece] = _Summary(Part(matrix, lifts, blocks), from_sources, depth)

    def _base(self, root: int) -> Failure:
        tree, state = self._tree, self._state
        count_elimination(tree, slice(root, tree.ends[root]), self._job)
        if failure := state.ascend_subtree(root):
            return failure
        front, size = state.waiting.pop(root), int(tree.sizes[root])
        boundary = range(tree.pivots[root], size)
        through = submatrix(front, boundary, boundary, (1, size + 1))
        self._job.count(relaxations=len(boundary) ** 3)
        if not close_matrix(matrix := through.copy(), len(boundary), new_panel(matrix)):
            every = range(len(boundary))
            part = Part(
                through, np.array(every), block_table([block(DENSE, len(every), every, every)])
            )
            return lambda: self._unfold([part], [root], tree.boundary(root), closed=False)
        self._summarise(
            root, matrix, submatrix(front, boundary, range(size, size + 1), (size + 1, 1)), 0
        )
        return None

    def _merge(self, piece: int) -> Failure:
        tree, children = self._tree, self._tree.children(piece)
        below = [self._done[child] for child in children]
        parts, front = [summary.part for summary in below], tree.front(piece)
        size, boundary = len(front), np.arange(tree.pivots[piece], len(front), dtype=np.int32)
        labels = self._state.factors.labels[front]
        for part, from_sources, _ in below:
            lower_at(labels, part.members, from_sources)
        try:
            table, depth = self._solver(unite(parts, size), boundary, labels, self._job)
        except DenseCycleFound:
            return lambda: self._unfold(parts, children, front, closed=True)
        self._state.keep_distances(piece, table)
        matrix = submatrix(table, range(len(boundary)), boundary, (size, 1))
        depth += max(summary.depth for summary in below)
        self._summarise(piece, matrix, table[len(boundary) * size + boundary], depth)
        return None

    def _unfold(
        self, parts: list[Part], owners: Iterable[int], names: Array, closed: bool
    ) -> NegativeCycleFound:
        """Find a negative cycle of dense edges, and turn it into real arcs."""
        union, pieces, walks = unite(parts, len(names)), list(owners), []
        try:
            settle(union, full_like(union.values, union.n, 0), self._job)
        except DenseCycleFound as found:
            for tail, head in itertools.pairwise(found.vertices + found.vertices[:1]):
                self._job.check()
                values, members, _ = parts[at := lightest_part(parts, tail, head)]
                row = int(np.flatnonzero(members == tail)[0]) * len(members)
                known = names[members], values[row : row + len(members)]
                if not closed:  # the entry is a walk that meets the boundary only at its ends
                    known = names[[tail]], full_like(values, 1, 0)
                ends, pivots = (int(names[tail]), int(names[head])), self._tree.pivots[pieces[at]]
                walks.append(self._state.unfold(pieces[at], pivots, known, *ends))
        return self._pieces.network.negative_cycle_in(np.concatenate(walks))

    def ascend(self, repeat: Callable[[Callable[[], Failure]], Failure] = _once) -> Failure:
        """Work up the tree, a level at a time. `repeat` may run a level as often as it likes."""
        job, plan = self._job, self._plan
        loads = self._tree.sizes.astype(np.int64) ** 2
        job.begin(
            "dense distance graphs", int(sum(loads[wave].sum() for wave in plan.waves if wave))
        )
        for wave in (plan.subtrees, *reversed(plan.waves)):

            def level(wave: list[int] = wave) -> Failure:
                task, first = self._base if wave is plan.subtrees else self._merge, None
                for piece, failure in zip(wave, job.map(task, wave, long=True), strict=True):
                    job.advance(0 if wave is plan.subtrees else loads[piece])
                    first = first or failure
                return first

            if failure := repeat(level):
                return failure
            for piece in wave if wave is not plan.subtrees else ():
                for child in self._tree.children(piece):
                    del self._done[child]
        return None

    @property
    def depth(self) -> int:
        """The parallel rounds above the base case, the sweep down included."""
        return self._done[0].depth + len(self._plan.waves)

    def distances(self) -> Numbers:
        """Raises `NegativeCycleFound`."""
        if failure := self.ascend():
            raise failure()
        return capped(self._state.distances(self._plan, self._job), self._pieces.artificial // 2)
