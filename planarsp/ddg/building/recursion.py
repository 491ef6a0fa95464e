"""Fakcharoenphol and Rao's recursion: each piece's dense distance graph from its children's.

What differs between the methods is how they find the distances among the vertices that two
children share. Banded products give the rest.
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

from planarsp.ddg.building.closures import Closer
from planarsp.ddg.building.merge import Merge
from planarsp.ddg.building.pieces import Pieces
from planarsp.ddg.search.monge_blocks import (
    DENSE,
    DenseCycleFound,
    Part,
    block,
    block_bellman_ford,
    block_table,
    cover,
    lightest_part,
    unite,
)
from planarsp.elimination.fronts import Elimination, Failure, count_elimination, plan_elimination
from planarsp.graph.network import NegativeCycleFound
from planarsp.minplus.moves import capped, lower_at, submatrix
from planarsp.minplus.pivots import close_matrix
from planarsp.minplus.product import new_panel
from planarsp.planar.dissection import leaf_mask
from planarsp.planar.hole_hierarchy import hole_sizes
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, concatenate, full_like

BASE_FRONT = 64
_LARGEST_BASE = 3  # times that
_WORTH_A_THREAD = 250  # vertices of a front; smaller merges would only fight over the GIL
_PRODUCTS = 3  # in sequence after a closure


def base_front(n: int) -> int:
    """The most vertices in a front that is left to the base case. Small graphs have less."""
    side = math.isqrt(n)
    return min(BASE_FRONT, max(side, 12)) * min(max(side // 300, 1), _LARGEST_BASE)


Task: TypeAlias = Callable[[int], Failure]
Repeat: TypeAlias = Callable[[Task, list[int]], Failure]
"""Runs a task on each piece of a level, as often as it likes. Returns the first failure."""


class _Summary(NamedTuple):
    """What a piece passes to its parent."""

    matrix: Numbers
    members: Array
    from_sources: Numbers
    depth: int


class Recursion:
    def __init__(self, pieces: Pieces, sources: Array, closer: Closer, job: Job) -> None:
        self._pieces, self._closer, self._job = pieces, closer, job
        self._tree = tree = job.call(lambda: pieces.tree, long=pieces.network.n > 1 << 16)
        self._state = Elimination(pieces.network, tree, pieces.leaf_arcs, sources)
        inner = ~leaf_mask(tree.ends)
        self._plan = plan_elimination(tree, inner & (tree.sizes > base_front(pieces.network.n)), 0)
        self._chains = tree.sums_above(tree.pivots) + tree.pivots
        """The pivots from the root down to each piece, which are eliminated one after another."""
        self._done: dict[int, _Summary] = {}

    def _summarise(self, piece: int, matrix: Numbers, from_sources: Numbers, depth: int) -> None:
        tree = self._tree
        lifts = tree.lifts[tree.starts[piece] + tree.pivots[piece] :][: len(from_sources)]
        self._done[piece] = _Summary(matrix, lifts, from_sources, depth)

    def _part(self, piece: int) -> Part:
        matrix, members, *_ = self._done[piece]
        return Part(matrix, members, cover(matrix, hole_sizes(self._pieces.dissection, piece)))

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
        from_sources = submatrix(front, boundary, range(size, size + 1), (size + 1, 1))
        chain = self._chains[root : tree.ends[root]].max() - self._chains[root] + size
        self._summarise(root, matrix, from_sources, 2 * int(chain))  # up, and later down
        return None

    def _merge(self, piece: int) -> Failure:
        tree, children = self._tree, self._tree.children(piece)
        below = [self._done[child] for child in children]
        front = tree.front(piece)
        size, boundary = len(front), np.arange(tree.pivots[piece], len(front))
        merge = Merge([each.matrix for each in below], [each.members for each in below], size)
        try:
            closure, depth = self._closer(merge, self._job)
        except DenseCycleFound:
            return lambda: self._unfold(list(map(self._part, children)), children, front, True)
        labels = self._state.factors.labels[front]
        for summary in below:
            lower_at(labels, summary.members, summary.from_sources)
        table = merge.table(closure, boundary, np.arange(size), self._job)
        self._state.keep_distances(piece, concatenate([table, merge.lower(closure, labels)]))
        matrix = submatrix(table, range(len(boundary)), boundary, (size, 1))
        depth += _PRODUCTS + max(summary.depth for summary in below)
        self._summarise(piece, matrix, labels[boundary], depth)
        return None

    def _unfold(
        self, parts: list[Part], owners: Iterable[int], names: Array, closed: bool
    ) -> NegativeCycleFound:
        """Find a negative cycle of dense edges, and turn it into real arcs."""
        union, pieces, walks = unite(parts, len(names)), list(owners), []
        try:
            block_bellman_ford(union, full_like(union.values, union.n, 0), self._job)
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

    def ascend(self, repeat: Repeat | None = None) -> Failure:
        """Work up the tree, a level at a time."""
        job, plan = self._job, self._plan
        loads = self._tree.sizes.astype(np.int64) ** 2
        job.begin(
            "dense distance graphs", int(sum(loads[wave].sum() for wave in plan.waves if wave))
        )

        def once(task: Task, wave: list[int]) -> Failure:
            is_base, first = wave is plan.subtrees, None
            if is_base:
                failures = job.map(task, wave, long=True)
            else:
                large = self._tree.sizes[wave].sum() >= _WORTH_A_THREAD * len(wave)
                failures = job.share(task, wave) if large else map(task, wave)
            for piece, failure in zip(wave, failures, strict=True):
                job.advance(0 if is_base else loads[piece])
                first = first or failure
            return first

        for wave in (plan.subtrees, *reversed(plan.waves)):
            task = self._base if wave is plan.subtrees else self._merge
            if failure := (repeat or once)(task, wave):
                return failure
            for piece in wave if wave is not plan.subtrees else ():
                for child in self._tree.children(piece):
                    del self._done[child]
        return None

    @property
    def depth(self) -> int:
        """The longest chain of rounds, through the base case, the merges and the sweep down."""
        return self._done[0].depth + len(self._plan.waves)

    def distances(self) -> Numbers:
        """Raises `NegativeCycleFound`."""
        if failure := self.ascend():
            raise failure()
        return capped(self._state.distances(self._plan, self._job), self._pieces.artificial // 2)
