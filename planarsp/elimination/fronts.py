"""Min-plus nested dissection (Lipton, Rose and Tarjan), one dense front for each piece.

The paper is "Generalized nested dissection". A piece's *front* is its *pivots*, the vertices that
have no arc outside it and that no descendant has taken, and then its boundary.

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
_PIVOTS_IN_A_STEP = 192  # of a large front, between checks for Ctrl-C
_EXACT_FLOAT_BITS = 52

# Two ranges of pivots that `_ascend` takes as commands.
_WHOLE_PIECES = (-1, -1)
_OPEN_ONLY = (0, 0)
_NO_CYCLE = -1


def dense_lengths(lengths: Numbers, bits: int) -> Numbers:
    """Return the lengths as float64, whose tile is the fastest, if sums of two paths are exact
    in it. Otherwise return them as they are."""
    if bits <= _EXACT_FLOAT_BITS and isinstance(lengths, np.ndarray):
        return lengths.astype(np.float64)
    return lengths


class LeafArcs(NamedTuple):
    """A network's slots, grouped by leaf, with their ends as indices in its front."""

    first: Array
    """Those of piece `p` are from `first[p]` to `first[p + 1]`."""
    arcs: Array
    """The arc of each, or -1 for an artificial one."""
    tails: Array
    heads: Array
    lengths: Numbers


def leaf_arcs(network: Network, tree: Hierarchy, for_tile: bool = True) -> LeafArcs:
    """Group a network's slots by leaf. With `for_tile`, the lengths are `dense_lengths`."""
    adjacency = network.adjacency
    topology = network.topology
    first, slots = group_by(gather(tree.arc_leaves, adjacency.arcs), len(tree.ends))
    arcs = gather(adjacency.arcs, slots)
    arc_tails, arc_heads = tree.arc_ends
    tails = gather(arc_tails, arcs)
    heads = gather(arc_heads, arcs)
    if not topology.directed:
        backwards = topology.heads[arcs] != adjacency.heads[slots]
        slot_tails = np.where(backwards, heads, tails)
        heads = np.where(backwards, tails, heads)
        tails = slot_tails
    lengths = network.lengths[slots]
    if for_tile:
        lengths = dense_lengths(lengths, network.scale.bits)
    return LeafArcs(first, arcs, tails, heads, lengths)


class _Factors(NamedTuple):
    """What the way up leaves for the way down."""

    rows: Numbers
    """Each pivot's row, from just past the diagonal."""
    starts: Array
    """Where the rows of each piece start."""
    labels: Numbers
    """By vertex. At first they are 0 at the sources, and in the end they are the distances."""


@inline
def _row_start(factors: _Factors, piece: int, size: int, pivot: int) -> int:
    return factors.starts[piece] + pivot * size - pivot * (pivot - 1) // 2


@helper
def _open_front(
    tree: Hierarchy, arcs: LeafArcs, labels: Numbers, piece: int, front: Numbers, at: int
) -> None:
    """Start a front from its own arcs, if it is a leaf, and its pivots that are sources."""
    size = tree.sizes[piece]
    infinite = infinity(front)
    for entry in range(at, at + size * (size + 1)):
        front[unsigned(entry)] = infinite
    for pivot in range(tree.pivots[piece]):
        vertex = tree.fronts[tree.starts[piece] + pivot]
        front[at + pivot * (size + 1) + size] = labels[vertex]
    for arc in range(arcs.first[piece], arcs.first[piece + 1]):
        entry = at + arcs.heads[arc] * (size + 1) + arcs.tails[arc]
        if arcs.lengths[arc] < front[entry]:
            front[entry] = arcs.lengths[arc]


@kernel
def _absorb(
    tree: Hierarchy, child: int, below: Numbers, below_at: int, size: int, front: Numbers, at: int
) -> None:
    """Lower a front of `size` vertices by what is left of a child's front."""
    pivots = tree.pivots[child]
    width = tree.sizes[child] + 1
    lifts = tree.lifts[tree.starts[child] + pivots : tree.starts[child] + width - 1]
    for i in range(len(lifts)):
        source = below_at + (pivots + i) * width + pivots
        row = at + lifts[i] * (size + 1)
        for j in range(len(lifts)):
            entry = unsigned(row + lifts[j])
            held = front[entry]
            offer = below[unsigned(source + j)]
            front[entry] = held if held < offer else offer
        from_sources = below[source + len(lifts)]
        if from_sources < front[row + size]:
            front[row + size] = from_sources


@helper
def _factor(
    factors: _Factors,
    piece: int,
    size: int,
    front: tuple[Numbers, int],
    pivots: tuple[int, int],
    panel: Numbers,
) -> int:
    """Eliminate a range of pivots and store their rows. Return where that stopped."""
    values, at = front
    first, _ = pivots
    stop = eliminate((values, (at, size + 1)), size, pivots, panel)
    for pivot in range(first, stop):
        source = at + pivot * (size + 2) + 1  # just past the diagonal
        target = _row_start(factors, piece, size, pivot)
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

    With `pivots` of `_WHOLE_PIECES` do the whole of each. Otherwise the range is one large piece,
    to be opened if they are `_OPEN_ONLY` and else to lose these pivots. Return the piece and the
    pivot of a negative cycle, or `_NO_CYCLE` for both.
    """
    first_piece, end_piece = pieces
    first_pivot, end_pivot = pivots
    whole = first_pivot < 0
    opens = end_pivot <= 0
    for piece in range(end_piece - 1, first_piece - 1, -1):
        size = int64(tree.sizes[piece])
        at = places[piece]
        if opens:
            _open_front(tree, arcs, factors.labels, piece, arena, at)
        if whole and not is_leaf(tree.ends, piece):
            for child in (piece + 1, int64(tree.ends[piece + 1])):
                _absorb(tree, child, arena, places[child], size, arena, at)
        first = int64(0) if whole else first_pivot
        end = int64(tree.pivots[piece]) if whole else end_pivot
        stop = _factor(factors, piece, size, (arena, at), (first, end), panel)
        if stop < end:
            return piece, stop
    return _NO_CYCLE, _NO_CYCLE


@kernel
def place_fronts(tree: Hierarchy, root: int, places: Array) -> int:
    """Lay a subtree's fronts out so that none overlaps one still needed. Return the space taken.

    A piece's children follow it. The second is done first, so the first may reuse the space
    of the second's descendants.
    """
    places[root] = 0
    space = 0
    for piece in range(root, tree.ends[root]):
        end = places[piece] + tree.sizes[piece] * (tree.sizes[piece] + 1)
        space = max(space, end)
        if not is_leaf(tree.ends, piece):
            second = tree.ends[piece + 1]
            places[second] = end
            places[piece + 1] = end + tree.sizes[second] * (tree.sizes[second] + 1)
    return space


@kernel
def _descend(
    tree: Hierarchy,
    factors: _Factors,
    pieces: tuple[int, int],
    top_pivots: int,
    from_sources: bool,
    known: Numbers,
) -> None:
    """Label the pivots of a range of pieces, and only `top_pivots` of the first piece.

    `known` is scratch space for the distances of one front, and then that of the sources.
    """
    rows, _, labels = factors
    first_piece, end_piece = pieces
    for piece in range(first_piece, end_piece):
        size = int64(tree.sizes[piece])
        front = tree.fronts[tree.starts[piece] :]
        pivots = top_pivots if piece == first_piece else tree.pivots[piece]
        for j in range(pivots, size):
            known[j] = labels[front[j]]
        known[size] = as_item(known, 0) if from_sources else infinity(known)
        for pivot in range(pivots - 1, -1, -1):
            at = _row_start(factors, piece, size, pivot)
            distance = least_sum(rows, at, known, pivot + 1, size + 1)
            known[pivot] = distance
            labels[front[pivot]] = distance


def front_work(tree: Hierarchy, pieces: slice | Array = slice(None)) -> Array:
    """Return the relaxations that each piece's elimination takes."""
    sizes = tree.sizes[pieces].astype(np.float64)
    return (sizes**3 - (sizes - tree.pivots[pieces]) ** 3) / 3


def factor_entries(tree: Hierarchy) -> int:
    """Count the entries of the stored rows, and of the largest fronts that are held at once."""
    sizes = tree.sizes.astype(np.int64)
    in_rows = int((tree.pivots * (sizes - tree.pivots // 2)).sum())
    in_fronts = 4 * int(sizes.max()) ** 2
    return in_rows + in_fronts


class EliminationPlan(NamedTuple):
    """Tasks that depend on the hierarchy alone, so that threads change no result."""

    subtrees: list[int]
    """The roots of subtrees that are one task each."""
    waves: list[list[int]]
    """The pieces above them, by depth."""


def plan_elimination(tree: Hierarchy, loads: Array, most: float) -> EliminationPlan:
    """Return the tasks. A subtree is one if its pieces' loads add up to no more than `most`."""
    load_before = np.r_[0, np.cumsum(loads)]
    plan = EliminationPlan(subtrees=[], waves=[])
    wave = [0]
    while wave:
        large = [
            piece for piece in wave if load_before[tree.ends[piece]] - load_before[piece] > most
        ]
        plan.subtrees.extend(sorted(set(wave) - set(large)))
        plan.waves.append(large)
        wave = [child for piece in large for child in tree.children(piece)]
    return plan


@kernel
def _store_distances(factors: _Factors, piece: int, size: int, pivots: int, table: Numbers) -> None:
    """Write each pivot's row from a table of distances. No pivot needs another then."""
    for pivot in range(pivots):
        column_zero = _row_start(factors, piece, size, pivot) - pivot - 1
        for j in range(pivot + 1, size + 1):
            if j < pivots:
                factors.rows[column_zero + j] = infinity(table)
            else:
                factors.rows[column_zero + j] = table[(j - pivots) * size + pivot]


class Elimination:
    """The state of one nested dissection. Tasks on disjoint subtrees may run at the same time."""

    def __init__(self, network: Network, tree: Hierarchy, arcs: LeafArcs, sources: Array) -> None:
        self.network = network
        self.tree = tree
        self.arcs = arcs
        sizes = tree.sizes.astype(np.int64)
        pivots = tree.pivots.astype(np.int64)
        starts = np.r_[0, np.cumsum(pivots * sizes - pivots * (pivots - 1) // 2)]
        like = arcs.lengths
        require_memory(factor_entries(tree) * like.itemsize, f"eliminating {network.n:,} vertices")
        # A triangulation has at least three vertices.
        labels = full_like(like, max(network.n, 3), infinity(like))
        labels[sources] = 0
        self.factors = _Factors(empty_like(like, int(starts[-1])), starts, labels)
        self.places = np.zeros(len(sizes), np.int64)
        """Where each piece's front lies in the arena of its task."""
        self.waiting: dict[int, Numbers] = {}
        """The fronts whose parents have yet to take them."""

    def _run(self, pieces: tuple[int, int], arena: Numbers, pivots: tuple[int, int]) -> Failure:
        panel = new_panel(arena)
        piece, pivot = _ascend(
            self.tree, self.arcs, self.factors, pieces, self.places, arena, pivots, panel
        )
        if piece == _NO_CYCLE:
            return None
        return lambda: self._negative_cycle(piece, pivot)

    def ascend_subtree(self, root: int) -> Failure:
        """Eliminate a whole subtree in one call, and leave its root's front waiting."""
        tree = self.tree
        arena = empty_like(self.arcs.lengths, place_fronts(tree, root, self.places))
        failure = self._run((root, int(tree.ends[root])), arena, _WHOLE_PIECES)
        size = int(tree.sizes[root])
        self.waiting[root] = arena[: size * (size + 1)].copy()
        return failure

    def ascend_piece(self, piece: int, job: Job) -> Failure:
        """Eliminate one large piece in steps, from its children's fronts, which must be waiting."""
        tree = self.tree
        only_this = (piece, piece + 1)
        size = int(tree.sizes[piece])
        pivots = int(tree.pivots[piece])
        front = empty_like(self.arcs.lengths, size * (size + 1))
        self.waiting[piece] = front
        failure = self._run(only_this, front, _OPEN_ONLY)
        for child in tree.children(piece):
            _absorb(tree, child, self.waiting.pop(child), 0, size, front, 0)
        for first in range(0, pivots, _PIVOTS_IN_A_STEP):
            job.check()
            if failure is None:
                stop = min(first + _PIVOTS_IN_A_STEP, pivots)
                failure = self._run(only_this, front, (first, stop))
        return failure

    def store_distances(self, piece: int, table: Numbers) -> None:
        """Take, in place of an elimination, the distances to a front from each boundary vertex
        and then from the sources."""
        size = int(self.tree.sizes[piece])
        pivots = int(self.tree.pivots[piece])
        _store_distances(self.factors, piece, size, pivots, table)

    def _descend(self, piece: int, stop: int, pivots: int, from_sources: bool) -> None:
        known = empty_like(self.arcs.lengths, int(self.tree.sizes[piece:stop].max()) + 1)
        _descend(self.tree, self.factors, (piece, int(stop)), int(pivots), from_sources, known)

    def distances(self, plan: EliminationPlan, job: Job) -> Numbers:
        """Go down the tree, once the way up is done, and return each vertex's distance."""
        tree = self.tree

        def label_piece(piece: int) -> None:
            self._descend(piece, piece + 1, tree.pivots[piece], from_sources=True)

        def label_subtree(root: int) -> None:
            self._descend(root, tree.ends[root], tree.pivots[root], from_sources=True)

        for wave in plan.waves:
            list(job.map(label_piece, wave))
        list(job.map(label_subtree, plan.subtrees))
        return self.factors.labels[: self.network.n]

    def unfold(
        self, piece: int, pivots: int, known: tuple[Array, Numbers], start: int, end: int
    ) -> Array:
        """Return the slots of a shortest walk through a piece's descendants and first `pivots`.

        `known` has some later vertices of its front, with their distances from `start`.
        """
        tree = self.tree
        labels = self.factors.labels
        known_vertices, known_distances = known
        labels[:] = infinity(labels)
        labels[known_vertices] = known_distances
        self._descend(piece, tree.ends[piece], pivots, from_sources=False)
        leaves = tree.arc_leaves[self.network.adjacency.arcs]
        in_piece = (leaves >= piece) & (leaves < tree.ends[piece])
        inside = self.network.by_slot().with_slots(in_piece)
        return walk_by_last_arc(inside, converted(labels, inside.lengths), start, end)

    def _negative_cycle(self, piece: int, pivot: int) -> NegativeCycleFound:
        """Return a negative cycle through the pivot at which elimination stopped.

        The vertices eliminated before this pivot hold no negative cycle, so distances from
        it through them exist, and one arc back to it closes a negative one.
        """
        start = self.tree.front(piece)[pivot : pivot + 1]
        zero = full_like(self.arcs.lengths, 1, 0)
        vertex = int(start[0])
        slots = self.unfold(piece, pivot, (start, zero), vertex, vertex)
        return NegativeCycleFound(self.network.cycle(slots))


def walk_by_last_arc(network: Network, labels: Numbers, start: int, end: int) -> Array:
    """Return the arcs of the lightest walk of a tight path from `start` and one arc to `end`."""
    adjacency = network.adjacency
    tails = adjacency.tails()
    entering = np.flatnonzero((adjacency.heads == end) & is_finite(labels)[tails]).tolist()
    last_slot = min(entering, key=lambda slot: labels[tails[slot]] + network.lengths[slot])
    tree = grow_tree(network, labels, np.array([start], np.int32))
    path = tree.walk_to(int(tails[last_slot]))
    return np.r_[path.arcs, adjacency.arcs[last_slot]]


def count_elimination(tree: Hierarchy, pieces: slice, job: Job) -> int:
    """Add the elimination of these pieces to the job's counts, and return its relaxations."""
    work = int(front_work(tree, pieces).sum())
    job.count(pivots=tree.pivots[pieces].sum(), relaxations=work)
    return work


def eliminate_all(network: Network, tree: Hierarchy, sources: Array, job: Job) -> Numbers:
    """Return the distances from the sources, or raise for any negative cycle in the network."""
    elimination = Elimination(network, tree, leaf_arcs(network, tree), sources)
    work = front_work(tree)
    plan = plan_elimination(tree, work + PIECE_WORK, _TASK_WORK)
    job.begin("eliminating", int(work.sum()))
    for wave in (plan.subtrees, *reversed(plan.waves)):
        whole_subtrees = wave is plan.subtrees
        if whole_subtrees:
            failures = job.map(elimination.ascend_subtree, wave)
        else:
            failures = job.map(lambda piece: elimination.ascend_piece(piece, job), wave, long=True)
        # The whole wave is finished, so that the counts do not depend on the threads.
        first_failure = None
        for piece, failure in zip(wave, failures, strict=True):
            stop = tree.ends[piece] if whole_subtrees else piece + 1
            job.advance(count_elimination(tree, slice(piece, stop), job))
            if first_failure is None:
                first_failure = failure
        if first_failure is not None:
            raise first_failure()
    return converted(elimination.distances(plan, job), network.lengths)
