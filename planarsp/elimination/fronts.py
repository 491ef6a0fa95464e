"""Min-plus nested dissection (Lipton, Rose and Tarjan), one dense front for each piece.

Going up the hierarchy, each piece eliminates its pivots and passes the distances among its
boundary to its parent. Going down, each pivot takes its distance from those after it.

A front's entry [i, j] is a length from j to i, so a pivot's row holds the ways into it,
which is all that the way down needs. One more column holds the lengths from the sources.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.topology import gather, group_by
from planarsp.minplus.pivots import eliminate
from planarsp.minplus.product import least_sum, new_panel
from planarsp.planar.hierarchy import Hierarchy, is_leaf
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import (
    Numbers,
    as_item,
    converted,
    empty_like,
    full_like,
    infinity,
    is_finite,
)
from planarsp.search.tree import grow_tree

Failure: TypeAlias = Callable[[], NegativeCycleFound] | None
"""What a task returns: None, or the way to unfold the negative cycle that it met."""

_TASK_WORK = 1e8  # relaxations
PIECE_WORK = 2e4  # what a piece costs apart from them
_PIVOTS_IN_A_STEP = 192


def dense_lengths(lengths: Numbers, bits: int) -> Numbers:
    """The lengths as float64, whose tile is the fastest, if sums of two paths are exact in it."""
    return lengths.astype(np.float64) if bits <= 52 and isinstance(lengths, np.ndarray) else lengths


class LeafArcs(NamedTuple):
    """A network's slots, grouped by leaf, with their ends as indices in its front."""

    first: Array
    arcs: Array
    """The arc of each, or -1 for an artificial one."""
    tails: Array
    heads: Array
    lengths: Numbers


def leaf_arcs(network: Network, tree: Hierarchy, for_tile: bool = True) -> LeafArcs:
    adjacency, topology = network.adjacency, network.topology
    first, slots = group_by(gather(tree.arc_leaves, adjacency.arcs), len(tree.ends))
    arcs = gather(adjacency.arcs, slots)
    tails, heads = gather(tree.arc_ends[0], arcs), gather(tree.arc_ends[1], arcs)
    if not topology.directed:
        backwards = topology.heads[arcs] != adjacency.heads[slots]
        tails, heads = np.where(backwards, heads, tails), np.where(backwards, tails, heads)
    lengths = network.lengths[slots]
    return LeafArcs(
        first,
        arcs,
        tails,
        heads,
        dense_lengths(lengths, network.scale.bits) if for_tile else lengths,
    )


class _Factors(NamedTuple):
    rows: Numbers
    """Each pivot's row, from just past the diagonal."""
    starts: Array
    labels: Numbers


@inline
def _row_start(factors: _Factors, piece: int, size: int, pivot: int) -> int:
    return factors.starts[piece] + pivot * size - pivot * (pivot - 1) // 2


@helper
def _open_front(
    tree: Hierarchy, arcs: LeafArcs, labels: Numbers, piece: int, front: Numbers, at: int
) -> None:
    """Start a front from its own arcs, if it is a leaf, and its pivots that are sources."""
    size, infinite = tree.sizes[piece], infinity(front)
    for entry in range(at, at + size * (size + 1)):
        front[unsigned(entry)] = infinite
    for pivot in range(tree.pivots[piece]):
        front[at + pivot * (size + 1) + size] = labels[tree.fronts[tree.starts[piece] + pivot]]
    for arc in range(arcs.first[piece], arcs.first[piece + 1]):
        entry = at + arcs.heads[arc] * (size + 1) + arcs.tails[arc]
        if arcs.lengths[arc] < front[entry]:
            front[entry] = arcs.lengths[arc]


@kernel
def _absorb(
    tree: Hierarchy, child: int, below: Numbers, below_at: int, size: int, front: Numbers, at: int
) -> None:
    """Lower a front of `size` vertices by what is left of a child's front."""
    pivots, width = tree.pivots[child], tree.sizes[child] + 1
    lifts = tree.lifts[tree.starts[child] + pivots : tree.starts[child] + width - 1]
    for i in range(len(lifts)):
        source, row = below_at + (pivots + i) * width + pivots, at + lifts[i] * (size + 1)
        for j in range(len(lifts)):
            entry = unsigned(row + lifts[j])
            held, offer = front[entry], below[unsigned(source + j)]
            front[entry] = held if held < offer else offer
        if below[source + len(lifts)] < front[row + size]:
            front[row + size] = below[source + len(lifts)]


@helper
def _factor(
    factors: _Factors,
    piece: int,
    size: int,
    front: tuple[Numbers, int],
    pivots: tuple[int, int],
    panel: Numbers,
) -> int:
    """Eliminate a range of pivots and keep their rows. Return where that stopped."""
    values, at = front
    stop = eliminate((values, (at, size + 1)), size, pivots, panel)
    for pivot in range(pivots[0], stop):
        source, target = at + pivot * (size + 2) + 1, _row_start(factors, piece, size, pivot)
        for j in range(size - pivot):
            factors.rows[unsigned(target + j)] = values[unsigned(source + j)]
    return stop


@kernel
def _ascend(
    tree: Hierarchy,
    arcs: LeafArcs,
    factors: _Factors,
    pieces: tuple[int, int],
    places: Array,
    arena: Numbers,
    pivots: tuple[int, int],
    panel: Numbers,
) -> tuple[int, int]:
    """Process a range of pieces, children first, each in its place in the arena.

    With `pivots` of (-1, -1) do the whole of each. Otherwise the range is one large piece,
    to be opened if they are (0, 0) and else to lose these pivots. Returns the piece and the
    pivot of a negative cycle, or -1.
    """
    for piece in range(pieces[1] - 1, pieces[0] - 1, -1):
        size, at, whole = int64(tree.sizes[piece]), places[piece], pivots[0] < 0
        if pivots[1] <= 0:
            _open_front(tree, arcs, factors.labels, piece, arena, at)
        if whole and not is_leaf(tree.ends, piece):
            for child in (piece + 1, int64(tree.ends[piece + 1])):
                _absorb(tree, child, arena, places[child], size, arena, at)
        span = (0, int64(tree.pivots[piece])) if whole else pivots
        stop = _factor(factors, piece, size, (arena, at), span, panel)
        if stop < span[1]:
            return piece, stop
    return -1, -1


@kernel
def place_fronts(tree: Hierarchy, root: int, places: Array) -> int:
    """Lay a subtree's fronts out so that none overlaps one still needed. Return the room taken.

    A piece's children follow it. The second is done first, so the first may reuse the room
    of the second's descendants.
    """
    places[root] = room = 0
    for piece in range(root, tree.ends[root]):
        end = places[piece] + tree.sizes[piece] * (tree.sizes[piece] + 1)
        room = max(room, end)
        if not is_leaf(tree.ends, piece):
            second = tree.ends[piece + 1]
            places[second] = end
            places[piece + 1] = end + tree.sizes[second] * (tree.sizes[second] + 1)
    return room


@kernel
def _descend(
    tree: Hierarchy,
    factors: _Factors,
    pieces: tuple[int, int],
    top_pivots: int,
    from_sources: bool,
    known: Numbers,
) -> None:
    """Label the pivots of a range of pieces, and only `top_pivots` of the first piece."""
    rows, _, labels = factors
    for piece in range(pieces[0], pieces[1]):
        size, front = int64(tree.sizes[piece]), tree.fronts[tree.starts[piece] :]
        pivots = top_pivots if piece == pieces[0] else tree.pivots[piece]
        for j in range(pivots, size):
            known[j] = labels[front[j]]
        known[size] = as_item(known, 0) if from_sources else infinity(known)
        for pivot in range(pivots - 1, -1, -1):
            at = _row_start(factors, piece, size, pivot)
            known[pivot] = labels[front[pivot]] = least_sum(rows, at, known, pivot + 1, size + 1)


def front_work(tree: Hierarchy, pieces: slice | Array = slice(None)) -> Array:
    """The relaxations that each piece's elimination takes."""
    sizes = tree.sizes[pieces].astype(np.float64)
    return (sizes**3 - (sizes - tree.pivots[pieces]) ** 3) / 3


def factor_entries(tree: Hierarchy) -> int:
    """The rows that elimination keeps, and the largest fronts that it holds at once."""
    sizes = tree.sizes.astype(np.int64)
    return int((tree.pivots * (sizes - tree.pivots // 2)).sum()) + 4 * int(sizes.max()) ** 2


class EliminationPlan(NamedTuple):
    """Tasks that depend on the hierarchy alone, so that threads change no result."""

    subtrees: list[int]
    """The roots of subtrees that are one task each."""
    waves: list[list[int]]
    """The pieces above them, by depth."""


def plan_elimination(tree: Hierarchy, loads: Array, most: float) -> EliminationPlan:
    """A subtree is one task if its pieces' loads add up to no more than `most`."""
    before = np.r_[0, np.cumsum(loads)]
    plan, wave = EliminationPlan([], []), [0]
    while wave:
        large = [piece for piece in wave if before[tree.ends[piece]] - before[piece] > most]
        plan.subtrees.extend(sorted(set(wave) - set(large)))
        plan.waves.append(large)
        wave = [child for piece in large for child in tree.children(piece)]
    return plan


@kernel
def _keep_distances(factors: _Factors, piece: int, size: int, pivots: int, table: Numbers) -> None:
    for pivot in range(pivots):
        at = _row_start(factors, piece, size, pivot) - pivot - 1
        for j in range(pivot + 1, size + 1):
            factors.rows[at + j] = (
                table[(j - pivots) * size + pivot] if j >= pivots else infinity(table)
            )


class Elimination:
    def __init__(self, network: Network, tree: Hierarchy, arcs: LeafArcs, sources: Array) -> None:
        self.network, self.tree, self.arcs = network, tree, arcs
        sizes, pivots = tree.sizes.astype(np.int64), tree.pivots.astype(np.int64)
        starts = np.r_[0, np.cumsum(pivots * sizes - pivots * (pivots - 1) // 2)]
        like = arcs.lengths
        require_memory(factor_entries(tree) * like.itemsize, f"eliminating {network.n:,} vertices")
        labels = full_like(like, max(network.n, 3), infinity(like))  # as in a triangulation
        labels[sources] = 0
        self.factors = _Factors(empty_like(like, int(starts[-1])), starts, labels)
        self.places = np.zeros(len(sizes), np.int64)
        self.waiting: dict[int, Numbers] = {}
        """The fronts whose parents have yet to take them."""

    def _run(self, pieces: tuple[int, int], arena: Numbers, pivots: tuple[int, int]) -> Failure:
        problem = (self.tree, self.arcs, self.factors)
        piece, pivot = _ascend(*problem, pieces, self.places, arena, pivots, new_panel(arena))
        return None if piece < 0 else lambda: self._negative_cycle(piece, pivot)

    def ascend_subtree(self, root: int) -> Failure:
        tree = self.tree
        arena = empty_like(self.arcs.lengths, place_fronts(tree, root, self.places))
        failure = self._run((root, int(tree.ends[root])), arena, (-1, -1))
        self.waiting[root] = arena[: int(tree.sizes[root]) * (int(tree.sizes[root]) + 1)].copy()
        return failure

    def ascend_piece(self, piece: int, job: Job) -> Failure:
        tree, alone = self.tree, (piece, piece + 1)
        size, pivots = int(tree.sizes[piece]), int(tree.pivots[piece])
        front = self.waiting[piece] = empty_like(self.arcs.lengths, size * (size + 1))
        failure = self._run(alone, front, (0, 0))
        for child in tree.children(piece):
            _absorb(tree, child, self.waiting.pop(child), 0, size, front, 0)
        for first in range(0, pivots, _PIVOTS_IN_A_STEP):
            job.check()
            span = first, min(first + _PIVOTS_IN_A_STEP, pivots)
            failure = failure or self._run(alone, front, span)
        return failure

    def keep_distances(self, piece: int, table: Numbers) -> None:
        """Take, in place of an elimination, the distances to a front from each boundary vertex
        and then from the sources."""
        size, pivots = int(self.tree.sizes[piece]), int(self.tree.pivots[piece])
        _keep_distances(self.factors, piece, size, pivots, table)

    def _descend(self, piece: int, stop: int, pivots: int, from_sources: bool) -> None:
        known = empty_like(self.arcs.lengths, int(self.tree.sizes[piece:stop].max()) + 1)
        _descend(self.tree, self.factors, (piece, int(stop)), int(pivots), from_sources, known)

    def distances(self, plan: EliminationPlan, job: Job) -> Numbers:
        tree = self.tree
        for wave in plan.waves:
            list(job.map(lambda p: self._descend(p, p + 1, tree.pivots[p], True), wave))
        list(job.map(lambda p: self._descend(p, tree.ends[p], tree.pivots[p], True), plan.subtrees))
        return self.factors.labels[: self.network.n]

    def unfold(
        self, piece: int, pivots: int, known: tuple[Array, Numbers], start: int, end: int
    ) -> Array:
        """The slots of a shortest walk in a piece, through its descendants and first `pivots`.

        `known` has some later vertices of its front, with their distances from `start`.
        """
        tree, labels, arcs = self.tree, self.factors.labels, self.network.adjacency.arcs
        labels[:] = infinity(labels)
        labels[known[0]] = known[1]
        self._descend(piece, tree.ends[piece], pivots, from_sources=False)
        leaves = tree.arc_leaves[arcs]
        inside = self.network.by_slot().with_slots((leaves >= piece) & (leaves < tree.ends[piece]))
        return walk_by_last_arc(inside, converted(labels, inside.lengths), start, end)

    def _negative_cycle(self, piece: int, pivot: int) -> NegativeCycleFound:
        """The vertices eliminated before this pivot hold no negative cycle, so distances from
        it through them exist, and one arc back to it closes a negative one."""
        start = self.tree.front(piece)[pivot : pivot + 1]
        known = start, full_like(self.arcs.lengths, 1, 0)
        slots = self.unfold(piece, pivot, known, int(start[0]), int(start[0]))
        return NegativeCycleFound(self.network.cycle(slots))


def walk_by_last_arc(network: Network, labels: Numbers, start: int, end: int) -> Array:
    """The arcs of the lightest walk made of a tight path from `start` and one arc to `end`."""
    adjacency = network.adjacency
    tails = adjacency.tails()
    slots = np.flatnonzero((adjacency.heads == end) & is_finite(labels)[tails]).tolist()
    slot = min(slots, key=lambda slot: labels[tails[slot]] + network.lengths[slot])
    path = grow_tree(network, labels, np.array([start], np.int32)).walk_to(int(tails[slot]))
    return np.r_[path.arcs, adjacency.arcs[slot]]


def count_elimination(tree: Hierarchy, pieces: slice, job: Job) -> int:
    work = int(front_work(tree, pieces).sum())
    job.count(pivots=tree.pivots[pieces].sum(), relaxations=work)
    return work


def eliminate_all(network: Network, tree: Hierarchy, sources: Array, job: Job) -> Numbers:
    """Return the distances from the sources, or raise for any negative cycle in the network."""
    state, work = Elimination(network, tree, leaf_arcs(network, tree), sources), front_work(tree)
    plan = plan_elimination(tree, work + PIECE_WORK, _TASK_WORK)
    job.begin("eliminating", int(work.sum()))
    for wave in (plan.subtrees, *reversed(plan.waves)):
        if wave is plan.subtrees:
            failures = job.map(state.ascend_subtree, wave)
        else:
            failures = job.map(lambda piece: state.ascend_piece(piece, job), wave, long=True)
        first_failure = None
        for piece, failure in zip(wave, failures, strict=True):
            stop = tree.ends[piece] if wave is plan.subtrees else piece + 1
            job.advance(count_elimination(tree, slice(piece, stop), job))
            first_failure = first_failure or failure
        if first_failure:
            raise first_failure()
    return converted(state.distances(plan, job), network.lengths)
