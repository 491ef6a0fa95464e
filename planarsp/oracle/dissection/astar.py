"""A path from an oracle's tables, round any failed vertices: A* with a perfect estimate.

The estimates are distances to the target. They are swept down the hierarchy only as far as
the search asks, so a path costs little more than the pieces that it passes through.

Failures can make that search wide. It then begins again with every piece that holds no failure and
neither end replaced by its summary, as in the oracle of Charalampopoulos, Mozes and Tebeka. For k
failures, what is left is k + 2 of the tables' subtrees and O(sqrt(k n)) other vertices.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Walk, without_loops
from planarsp.graph.topology import Adjacency
from planarsp.minplus.product import new_panel
from planarsp.oracle.dissection.ancestor_labels import Routes
from planarsp.oracle.dissection.sweeps import Climber, Sweep, climb, lower_pivots
from planarsp.oracle.dissection.tables import IN, Tables
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import BATCH
from planarsp.runtime.wide import Number, Numbers, empty_like, full_like, infinity
from planarsp.search.tree import Tree

_UNSEEN, _REACHED, _SETTLED, _FAILED = range(4)
_VERTEX, _START, _FIRST, _SIDE, _PIECE, _NEXT = range(6)
PATIENCE = 8
"""The scans that the plain search gets round failures, for each vertex of the largest front."""


class _Estimates(NamedTuple):
    tables: Tables
    routes: Routes
    climber: Climber
    target: int
    sweep: Sweep
    swept: Array
    used: Array
    """How many of the sweep's lines are taken."""


class _Search(NamedTuple):
    tree: Tree
    """Its `order` is a stack of settled vertices that have yet to be scanned."""
    height: Array
    marks: Array
    heap: Heap
    """Keys are detours: how much longer than the shortest path the way through a vertex is."""
    detour: Numbers
    """That of the vertices on the stack."""


class _Summaries(NamedTuple):
    opened: Array
    """The mask of the pieces whose pivots are searched, or nothing if that is all."""
    latest: Array
    """One more than a vertex's last row in `members`, which links to the one before."""
    members: Array
    """A row for each boundary vertex of each piece that its summary stands for."""
    remaining: Numbers
    offers: Numbers


@helper
def _remaining(estimates: _Estimates, vertex: int) -> Number:
    tables, routes, climber, target, sweep, swept, used = estimates
    tree, infinite = tables.tree, infinity(tables.rows)
    while not swept[routes.homes[vertex]]:
        piece = int64(routes.homes[vertex])
        while piece > 0 and not swept[routes.parents[piece]]:
            piece = int64(routes.parents[piece])
        on_trail = piece <= routes.homes[target] < tree.ends[piece]
        for pivot in range(tree.pivots[piece]):
            sweep.lines[tree.fronts[tree.starts[piece] + pivot]] = used[0]
            direct = climber.trail[routes.above[piece] + pivot] if on_trail else infinite
            sweep.labels[used[0]] = direct
            used[0] += 1
        lower_pivots(tables, piece, int64(IN), sweep)
        swept[piece] = True
    return sweep.labels[sweep.lines[vertex]]


@inline
def _reach(search: _Search, tail: int, head: int, arc: int, offer: Number) -> None:
    (stack, parents, arcs), height, marks, heap, detour = search
    if offer <= detour[0]:  # depth first among ties, so that few of them are visited
        marks[head], stack[height[0]] = _SETTLED, head
        height[0] += 1
    elif marks[head] == _UNSEEN or offer < heap.keys[heap.places[head]]:
        marks[head] = _REACHED
        push(heap, head, offer)
    else:
        return
    parents[head], arcs[head] = tail, arc


@helper
def _cross(
    entries: Numbers, summaries: _Summaries, tail: int, here: Number, search: _Search
) -> int:
    """Scan a vertex's rows of the summaries. A piece p stands in the tree as the arc -2 - p."""
    _, latest, members, remaining, offers = summaries
    member, scans, infinite = latest[tail] - 1, 0, infinity(entries)
    base = search.detour[0] - here  # the tail's distance, less the shortest path's length
    while member >= 0:
        start, first, side = (
            members[member, _START],
            members[member, _FIRST],
            members[member, _SIDE],
        )
        for j in range(side):
            entry, other = entries[unsigned(start + j)], unsigned(first + j)
            if not (base + entry < offers[other] and entry != infinite):
                continue
            offers[other], head = base + entry, members[other, _VERTEX]
            if search.marks[head] < _SETTLED and remaining[other] != infinite:
                offer = search.detour[0] + (entry + remaining[other] - here)
                _reach(search, tail, head, -2 - members[member, _PIECE], offer)
        member, scans = members[member, _NEXT] - 1, scans + side // 16
    return scans


@kernel
def _follow(
    estimates: _Estimates,
    graph: Adjacency,
    lengths: Numbers,
    summaries: _Summaries,
    search: _Search,
    budget: int,
) -> bool:
    """Search for one batch. Return whether there is more to do."""
    tables, routes, climber, target, _, swept, _ = estimates
    (stack, _, _), height, marks, heap, detour = search
    opened, latest, members, remaining, offers = summaries
    if not swept[0]:
        climb(tables, routes, routes.above[:0], target, int64(IN), climber)
    scans, infinite = 0, infinity(lengths)
    for at in range(len(members) if len(members) and members[0, _NEXT] < 0 else 0):
        remaining[at], offers[at] = _remaining(estimates, members[at, _VERTEX]), infinite
        members[at, _NEXT], latest[members[at, _VERTEX]] = latest[members[at, _VERTEX]], at + 1
    while marks[target] != _SETTLED and scans < budget:
        if height[0]:
            height[0] -= 1
            tail = int64(stack[height[0]])
        elif heap.size[0]:
            detour[0], tail = heap.keys[0], int64(pop(heap))
            if marks[tail] == _SETTLED:
                continue
            marks[tail] = _SETTLED
        else:
            return False
        here = _remaining(estimates, tail)
        if here == infinite:
            continue
        for slot in range(graph.first[tail], graph.first[tail + 1]):
            head, length, scans = int64(graph.heads[slot]), lengths[graph.arcs[slot]], scans + 1
            if marks[head] >= _SETTLED or length == infinite:
                continue
            if len(opened) and not opened[routes.homes[head]]:
                continue
            there = _remaining(estimates, head)
            if there != infinite:
                offer = detour[0] + (length + there - here)
                _reach(search, tail, head, int64(graph.arcs[slot]), offer)
        if len(opened):
            scans += _cross(tables.summaries, summaries, tail, here, search)
    return marks[target] != _SETTLED


def _summaries_round(tables: Tables, homes: Array, n: int) -> _Summaries:
    """For the pieces beside the ways from the root to these."""
    tree, closed, pending = tables.tree, [], [0]
    opened = np.zeros(len(tree.ends), np.bool_)
    while pending:
        piece = pending.pop()
        children = tree.children(piece)
        if not ((homes >= piece) & (homes < tree.ends[piece])).any():
            closed.append(piece)
        elif children and tables.summary_starts[children[0]] >= 0:
            opened[piece] = True
            pending += children
        else:
            opened[piece : tree.ends[piece]] = True
    sides = (tree.sizes - tree.pivots)[closed]
    members, firsts = np.full((sides.sum(), _NEXT + 1), -1), np.cumsum(sides) - sides
    for piece, first, side in zip(closed, firsts.tolist(), sides.tolist(), strict=True):
        rows = members[first : first + side]
        rows[:, _VERTEX], rows[:, _FIRST:_NEXT] = tree.boundary(piece), (first, side, piece)
        rows[:, _START] = tables.summary_starts[piece] + side * np.arange(side)
    scratch = (empty_like(tables.rows, len(members)) for _ in range(2))
    return _Summaries(opened, np.zeros(n, np.int32), members, *scratch)


class Guide:
    """The searches for one path. `lengths` are by arc."""

    def __init__(
        self, index: tuple[Tables, Routes, Climber], graph: Adjacency, lengths: Numbers
    ) -> None:
        self._index, self._graph, self._lengths, n = index, graph, lengths, graph.n
        gathered, lines = empty_like(lengths, len(index[2].labels)), np.empty(n, np.int64)
        self._sweep = Sweep(lines, empty_like(lengths, n), 1, gathered, new_panel(lengths))
        self._tree, self._heap = Tree(*np.empty((3, n), np.int32)), new_heap(lengths, n)
        nothing = np.empty(0, np.bool_), np.empty(0, np.int32), np.empty((0, _NEXT + 1), np.int64)
        self._plain = _Summaries(*nothing, lengths[:0], lengths[:0])

    def _estimates(self, target: int) -> _Estimates:
        swept = np.zeros(len(self._index[0].tree.ends), np.bool_)
        return _Estimates(*self._index, target, self._sweep, swept, np.zeros(1, np.int64))

    def _search(
        self,
        estimates: _Estimates,
        source: int,
        failed: Array,
        summaries: _Summaries,
        budget: float,
    ) -> tuple[bool, Walk | None]:
        """Whether it ended within the budget, and if so the walk."""
        tree, heap, marks = self._tree, self._heap, np.zeros(self._graph.n, np.int8)
        heap.places[heap.items[: heap.size[0]]], heap.size[0] = -1, 0
        marks[failed], marks[source] = _FAILED, _SETTLED
        tree.order[0], tree.parents[source] = source, -1
        search = _Search(tree, np.ones(1, np.int64), marks, heap, full_like(self._lengths, 1, 0))
        arrays = estimates, self._graph, self._lengths, summaries, search
        while _follow(*arrays, int(min(budget, BATCH // 4))):
            if (budget := budget - BATCH // 4) <= 0:
                return False, None
        return True, tree.walk_to(estimates.target) if marks[estimates.target] == _SETTLED else None

    def _through(self, piece: int, tail: int, head: int) -> Walk:
        """Unfold an entry of a summary, with estimates that are swept down from its head alone."""
        (tables, routes, *_), estimates, sweep = self._index, self._estimates(head), self._sweep
        boundary = tables.tree.boundary(piece)
        row, column = (int(np.flatnonzero(boundary == end)[0]) for end in (tail, head))
        sweep.lines[boundary], estimates.used[0] = np.arange(len(boundary)), len(boundary)
        sweep.labels[: len(boundary)] = infinity(sweep.labels)
        entry = tables.summaries[tables.summary_starts[piece] + row * len(boundary) + column]
        sweep.labels[row], sweep.labels[column], estimates.swept[:piece] = entry, 0, True
        beside = self._graph.heads[self._graph.first[tail] : self._graph.first[tail + 1]]
        homes = routes.homes[beside]
        outside = beside[((homes < piece) | (homes >= tables.tree.ends[piece])) & (beside != head)]
        walk = self._search(estimates, tail, outside, self._plain, math.inf)[1]
        assert walk is not None
        return walk

    def walk(self, source: int, target: int, failed: Array) -> Walk | None:
        """Neither end has failed."""
        (tables, routes, climber), estimates = self._index, self._estimates(target)
        budget = PATIENCE * len(climber.labels) if len(failed) else math.inf
        ended, walk = self._search(estimates, source, failed, self._plain, budget)
        if ended:
            return walk
        summaries = _summaries_round(
            tables, routes.homes[np.r_[failed, source, target]], self._graph.n
        )
        if (walk := self._search(estimates, source, failed, summaries, math.inf)[1]) is None:
            return None
        vertices, arcs = walk.vertices.tolist(), walk.arcs.tolist()
        for at in np.flatnonzero(walk.arcs < 0)[::-1].tolist():
            inner = self._through(-2 - arcs[at], *vertices[at : at + 2])
            vertices[at : at + 2], arcs[at : at + 1] = inner.vertices.tolist(), inner.arcs.tolist()
        return without_loops(Walk(np.array(vertices), np.array(arcs, np.int64)))
