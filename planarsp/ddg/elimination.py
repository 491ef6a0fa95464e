"""Min-plus nested dissection (Lipton, Rose and Tarjan), one dense front for each piece.

Going up the hierarchy, each piece eliminates its pivots and passes the distances among its
boundary to its parent. Going down, each pivot takes its distance from those after it.

A front's entry [i, j] is a length from j to i, so a pivot's row holds the ways into it,
which is all that the way down needs. One more column holds the lengths from the sources.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.network import NegativeCycleFound, Network, Walk
from planarsp.graph.topology import gather, group_by
from planarsp.graph.tree import grow_tree
from planarsp.minplus.pivots import eliminate
from planarsp.minplus.product import new_panel
from planarsp.planar.hierarchy import Hierarchy, is_leaf
from planarsp.runtime.jit import Array, helper, inline, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import (
    Number,
    Numbers,
    as_item,
    converted,
    empty_like,
    extend,
    full_like,
    infinity,
    is_finite,
    widened,
)

_TASK_WORK = 1e8  # relaxations
_PIECE_WORK = 2e4  # what a piece costs apart from them
_PIVOTS_IN_A_STEP = 192


def dense_lengths(lengths: Numbers, bits: int) -> Numbers:
    """The lengths as float64, for the register tile, if sums of two paths are exact in it."""
    if bits <= 52 and isinstance(lengths, np.ndarray):
        return lengths.astype(np.float64)
    return widened(lengths, max(bits, 64))


class LeafArcs(NamedTuple):
    """A network's slots, grouped by leaf, with their ends as indices in its front."""

    first: Array
    tails: Array
    heads: Array
    lengths: Numbers


def leaf_arcs(network: Network, tree: Hierarchy) -> LeafArcs:
    adjacency, topology = network.adjacency, network.topology
    first, slots = group_by(gather(tree.arc_leaves, adjacency.arcs), len(tree.ends))
    arcs = gather(adjacency.arcs, slots)
    tails, heads = gather(tree.arc_ends[0], arcs), gather(tree.arc_ends[1], arcs)
    if not topology.directed:
        backwards = topology.heads[arcs] != adjacency.heads[slots]
        tails, heads = np.where(backwards, heads, tails), np.where(backwards, tails, heads)
    return LeafArcs(first, tails, heads, dense_lengths(network.lengths[slots], network.scale.bits))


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
        size, at, whole = tree.sizes[piece] + 0, places[piece], pivots[0] < 0
        if pivots[1] <= 0:
            _open_front(tree, arcs, factors.labels, piece, arena, at)
        if whole and not is_leaf(tree.ends, piece):
            for child in (piece + 1, tree.ends[piece + 1] + 0):
                _absorb(tree, child, arena, places[child], size, arena, at)
        span = (0, tree.pivots[piece] + 0) if whole else pivots
        stop = _factor(factors, piece, size, (arena, at), span, panel)
        if stop < span[1]:
            return piece, stop
    return -1, -1


@kernel
def _place_fronts(tree: Hierarchy, root: int, places: Array) -> int:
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


@inline
def _least_sum(rows: Numbers, at: int, known: Numbers, start: int, stop: int) -> Number:
    infinite = infinity(rows)
    even = odd = infinite
    for j in range(start, stop):
        if known[j] != infinite:
            offer = extend(known[j], rows[unsigned(at + j - start)], infinite)
            even, odd = odd, (even if even < offer else offer)
    return even if even < odd else odd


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
        size, front = tree.sizes[piece] + 0, tree.fronts[tree.starts[piece] :]
        pivots = top_pivots if piece == pieces[0] else tree.pivots[piece]
        for j in range(pivots, size):
            known[j] = labels[front[j]]
        known[size] = as_item(known, 0) if from_sources else infinity(known)
        for pivot in range(pivots - 1, -1, -1):
            at = _row_start(factors, piece, size, pivot)
            known[pivot] = labels[front[pivot]] = _least_sum(rows, at, known, pivot + 1, size + 1)


def front_work(tree: Hierarchy) -> Array:
    """The relaxations that each piece's elimination takes."""
    sizes = tree.sizes.astype(np.float64)
    return (sizes**3 - (sizes - tree.pivots) ** 3) / 3


class Schedule(NamedTuple):
    """Tasks that depend on the hierarchy alone, so that threads change no result."""

    subtrees: list[int]
    """The roots of subtrees that are one task each."""
    waves: list[list[int]]
    """The pieces above them, by depth."""


def schedule(tree: Hierarchy, work: Array) -> Schedule:
    before = np.r_[0, np.cumsum(work + _PIECE_WORK)]
    plan, wave = Schedule([], []), [0]
    while wave:
        large = [piece for piece in wave if before[tree.ends[piece]] - before[piece] > _TASK_WORK]
        plan.subtrees.extend(sorted(set(wave) - set(large)))
        plan.waves.append(large)
        wave = [child for piece in large for child in tree.children(piece)]
    return plan


class _Elimination:
    def __init__(self, network: Network, tree: Hierarchy, sources: Array) -> None:
        self.network, self.tree = network, tree
        self.arcs = leaf_arcs(network, tree)
        sizes, pivots = tree.sizes.astype(np.int64), tree.pivots.astype(np.int64)
        starts = np.r_[0, np.cumsum(pivots * sizes - pivots * (pivots - 1) // 2)]
        like = self.arcs.lengths
        entries = int(starts[-1]) + 4 * int(sizes.max()) ** 2
        require_memory(entries * like.itemsize, f"eliminating {network.n:,} vertices")
        labels = full_like(like, network.n, infinity(like))
        labels[sources] = 0
        self.factors = _Factors(empty_like(like, int(starts[-1])), starts, labels)
        self.places = np.zeros(len(sizes), np.int64)
        self.waiting: dict[int, Numbers] = {}

    def _run(
        self, pieces: tuple[int, int], arena: Numbers, pivots: tuple[int, int]
    ) -> tuple[int, int]:
        problem = (self.tree, self.arcs, self.factors)
        return _ascend(*problem, pieces, self.places, arena, pivots, new_panel(arena))

    def ascend_subtree(self, root: int) -> tuple[int, int]:
        tree = self.tree
        arena = empty_like(self.arcs.lengths, _place_fronts(tree, root, self.places))
        failure = self._run((root, int(tree.ends[root])), arena, (-1, -1))
        self.waiting[root] = arena[: int(tree.sizes[root]) * (int(tree.sizes[root]) + 1)].copy()
        return failure

    def ascend_piece(self, piece: int, job: Job) -> tuple[int, int]:
        tree, alone = self.tree, (piece, piece + 1)
        size, pivots = int(tree.sizes[piece]), int(tree.pivots[piece])
        front = self.waiting[piece] = empty_like(self.arcs.lengths, size * (size + 1))
        failure = self._run(alone, front, (0, 0))
        for child in tree.children(piece):
            _absorb(tree, child, self.waiting.pop(child), 0, size, front, 0)
        for first in range(0, pivots, _PIVOTS_IN_A_STEP):
            if failure[0] < 0 and not job.cancelled:
                failure = self._run(alone, front, (first, min(first + _PIVOTS_IN_A_STEP, pivots)))
        return failure

    def descend(self, piece: int, stop: int, pivots: int, from_sources: bool) -> None:
        known = empty_like(self.arcs.lengths, int(self.tree.sizes[piece:stop].max()) + 1)
        _descend(self.tree, self.factors, (piece, int(stop)), int(pivots), from_sources, known)

    def negative_cycle(self, piece: int, pivot: int) -> Walk:
        """The vertices eliminated before this pivot hold no negative cycle, so distances from
        it through them exist, and one arc back to it closes a negative one."""
        network, labels = self.network, self.factors.labels
        start = self.tree.front(piece)[pivot : pivot + 1]
        labels[:] = infinity(labels)
        labels[start] = 0
        self.descend(piece, self.tree.ends[piece], pivot, from_sources=False)
        return closing_cycle(network, converted(labels, network.lengths), int(start[0]))


def closing_cycle(network: Network, labels: Numbers, start: int) -> Walk:
    """The lightest cycle made of a tight path from `start` and one arc back to it."""
    adjacency = network.adjacency
    tails = adjacency.tails()
    slots = np.flatnonzero((adjacency.heads == start) & is_finite(labels)[tails]).tolist()
    slot = min(slots, key=lambda slot: labels[tails[slot]] + network.lengths[slot])
    path = grow_tree(network, labels, np.array([start], np.int32)).walk_to(int(tails[slot]))
    return Walk(path.vertices, np.r_[path.arcs, adjacency.arcs[slot]])


def eliminate_all(network: Network, tree: Hierarchy, sources: Array, job: Job) -> Numbers:
    """Return the distances from the sources, or raise for any negative cycle in the network."""
    state, work = _Elimination(network, tree, sources), front_work(tree)
    plan = schedule(tree, work)
    job.begin("eliminating", int(work.sum()))
    job.stats["relaxations"] += 0
    for wave in (plan.subtrees, *reversed(plan.waves)):
        if wave is plan.subtrees:
            failures = job.map(state.ascend_subtree, wave)
        else:
            failures = job.map(lambda piece: state.ascend_piece(piece, job), wave, long=True)
        first_failure = None
        for piece, failure in zip(wave, failures, strict=True):
            if failure[0] >= 0:
                first_failure = first_failure or failure
            stop = tree.ends[piece] if wave is plan.subtrees else piece + 1
            job.stats["pivots"] += int(tree.pivots[piece:stop].sum())
            job.stats["relaxations"] += int(work[piece:stop].sum())
            job.advance(int(work[piece:stop].sum()))
        if first_failure:
            raise NegativeCycleFound(state.negative_cycle(*first_failure))
    for wave in plan.waves:
        list(job.map(lambda p: state.descend(p, p + 1, tree.pivots[p], True), wave))
    list(job.map(lambda p: state.descend(p, tree.ends[p], tree.pivots[p], True), plan.subtrees))
    return converted(state.factors.labels, network.lengths)
