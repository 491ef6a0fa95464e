"""A path from an oracle's tables, round any failed vertices.

It first runs the A* of `astar.py` on the graph's own arcs. Failures can make that search wide. It
then begins again with every piece that holds no failure and neither end replaced by its summary, as
in Charalampopoulos, Mozes and Tebeka, "Exact distance oracles for planar graphs with failing
vertices". For k failures, what is left is k + 2 of the tables' subtrees and O(sqrt(k n)) other
vertices. Last, each entry of a summary on the path is unpacked by a search within its piece.
"""

from __future__ import annotations

import math

import numpy as np

from planarsp.graph.network import Walk, without_loops
from planarsp.graph.topology import Adjacency
from planarsp.minplus.product import new_panel
from planarsp.oracle.dissection.ancestor_labels import Routes
from planarsp.oracle.dissection.astar import (
    BOUNDARY_SIZE,
    FAILED,
    FIRST_MEMBER,
    MEMBER_COLUMNS,
    PIECE,
    ROW_START,
    SETTLED,
    VERTEX,
    AStarState,
    Estimates,
    SummaryArcs,
    decode_piece,
    search_batch,
)
from planarsp.oracle.dissection.sweeps import BlockSweep, UpwardSearch
from planarsp.oracle.dissection.tables import Tables
from planarsp.runtime.heap import new_heap
from planarsp.runtime.jit import Array
from planarsp.runtime.job import BATCH
from planarsp.runtime.wide import Numbers, empty_like, full_like, infinity
from planarsp.search.tree import Tree

PLAIN_SEARCH_SCANS = 8
"""The scans that the plain search gets round failures, for each vertex of the largest front."""
_SCANS_IN_A_BATCH = BATCH // 4


def _open_pieces(tables: Tables, homes: Array) -> tuple[Array, list[int]]:
    """Return the mask of the pieces to search, and the pieces for which summaries stand.

    A piece is searched if one of `homes` is in its subtree, or if it stores no summary and its
    parent is searched.
    """
    tree = tables.tree
    opened = np.zeros(len(tree.ends), np.bool_)
    closed = []
    pending = [0]
    while pending:
        piece = pending.pop()
        children = tree.children(piece)
        holds_a_home = ((homes >= piece) & (homes < tree.ends[piece])).any()
        if not holds_a_home:
            closed.append(piece)
        elif children and tables.summary_starts[children[0]] >= 0:
            opened[piece] = True
            pending += children
        else:
            opened[piece : tree.ends[piece]] = True
    return opened, closed


def _summaries_around(tables: Tables, homes: Array, n: int) -> SummaryArcs:
    """Return the summaries of the pieces beside the ways from the root to `homes`."""
    tree = tables.tree
    opened, closed = _open_pieces(tables, homes)
    sizes = (tree.sizes - tree.pivots)[closed]
    firsts = np.cumsum(sizes) - sizes
    members = np.full((sizes.sum(), MEMBER_COLUMNS), -1)
    for piece, first, size in zip(closed, firsts.tolist(), sizes.tolist(), strict=True):
        rows = members[first : first + size]
        rows[:, VERTEX] = tree.boundary(piece)
        rows[:, ROW_START] = tables.summary_starts[piece] + size * np.arange(size)
        rows[:, FIRST_MEMBER] = first
        rows[:, BOUNDARY_SIZE] = size
        rows[:, PIECE] = piece
    return SummaryArcs(
        opened=opened,
        last_links=np.zeros(n, np.int32),
        members=members,
        estimates=empty_like(tables.rows, len(members)),
        offers=empty_like(tables.rows, len(members)),
    )


def _no_summaries(like: Numbers) -> SummaryArcs:
    return SummaryArcs(
        opened=np.empty(0, np.bool_),
        last_links=np.empty(0, np.int32),
        members=np.empty((0, MEMBER_COLUMNS), np.int64),
        estimates=like[:0],
        offers=like[:0],
    )


class AStarPathFinder:
    """The searches for one path, and their scratch space. `lengths` are by arc."""

    def __init__(
        self,
        tables: Tables,
        routes: Routes,
        upward: UpwardSearch,
        graph: Adjacency,
        lengths: Numbers,
    ) -> None:
        self._tables = tables
        self._routes = routes
        self._upward = upward
        self._graph = graph
        self._lengths = lengths
        self._largest_front = len(upward.labels)
        n = graph.n
        self._sweep = BlockSweep(
            lines=np.empty(n, np.int64),
            labels=empty_like(lengths, n),
            width=1,
            gathered=empty_like(lengths, self._largest_front),
            panel=new_panel(lengths),
        )
        order, parents, arcs = np.empty((3, n), np.int32)
        self._tree = Tree(order, parents, arcs)
        self._heap = new_heap(lengths, n)
        self._no_summaries = _no_summaries(lengths)

    def _new_estimates(self, target: int) -> Estimates:
        """Return estimates with no piece swept. They overwrite any earlier ones."""
        swept = np.zeros(len(self._tables.tree.ends), np.bool_)
        lines_used = np.zeros(1, np.int64)
        return Estimates(
            self._tables, self._routes, self._upward, target, self._sweep, swept, lines_used
        )

    def _new_state(self, source: int, failed: Array) -> AStarState:
        """Return a search with the source alone on its stack. It overwrites any earlier one."""
        heap = self._heap
        left_over = heap.items[: heap.size[0]]
        heap.places[left_over] = -1
        heap.size[0] = 0
        marks = np.zeros(self._graph.n, np.int8)
        marks[failed] = FAILED
        marks[source] = SETTLED
        self._tree.order[0] = source
        self._tree.parents[source] = -1
        stack_size = np.ones(1, np.int64)
        return AStarState(self._tree, stack_size, marks, heap, full_like(self._lengths, 1, 0))

    def _search(
        self,
        estimates: Estimates,
        source: int,
        failed: Array,
        summaries: SummaryArcs,
        budget: float,
    ) -> tuple[bool, Walk | None]:
        """Return whether the search ended within `budget` scans, and the walk if it found one."""
        state = self._new_state(source, failed)
        while True:
            scans = int(min(budget, _SCANS_IN_A_BATCH))
            if not search_batch(estimates, self._graph, self._lengths, summaries, state, scans):
                break
            budget -= _SCANS_IN_A_BATCH
            if budget <= 0:
                return False, None
        if state.marks[estimates.target] != SETTLED:
            return True, None
        return True, state.tree.walk_to(estimates.target)

    def _estimates_within(self, piece: int, tail: int, head: int) -> Estimates:
        """Return estimates that are swept down a piece from one boundary vertex, `head`, alone.

        Of the other boundary vertices only `tail` has a finite one, which is the summary's entry.
        """
        tables = self._tables
        sweep = self._sweep
        estimates = self._new_estimates(head)
        boundary = tables.tree.boundary(piece)
        size = len(boundary)
        row = int(np.flatnonzero(boundary == tail)[0])
        column = int(np.flatnonzero(boundary == head)[0])
        sweep.lines[boundary] = np.arange(size)
        estimates.lines_used[0] = size
        sweep.labels[:size] = infinity(sweep.labels)
        sweep.labels[row] = tables.summaries[tables.summary_starts[piece] + row * size + column]
        sweep.labels[column] = 0
        estimates.swept[:piece] = True  # which includes its ancestors
        return estimates

    def _unpack(self, piece: int, tail: int, head: int) -> Walk:
        """Return the walk for which an entry of a piece's summary stands."""
        estimates = self._estimates_within(piece, tail, head)
        graph = self._graph
        neighbours = graph.heads[graph.first[tail] : graph.first[tail + 1]]
        homes = self._routes.homes[neighbours]
        is_outside = (homes < piece) | (homes >= self._tables.tree.ends[piece])
        barred = neighbours[is_outside & (neighbours != head)]
        _, walk = self._search(estimates, tail, barred, self._no_summaries, math.inf)
        assert walk is not None
        return walk

    def _with_summaries_unpacked(self, walk: Walk) -> Walk:
        vertices = walk.vertices.tolist()
        arcs = walk.arcs.tolist()
        # From the last, so that the earlier indices stay right.
        for at in reversed(np.flatnonzero(walk.arcs < 0).tolist()):
            inner = self._unpack(decode_piece(arcs[at]), vertices[at], vertices[at + 1])
            vertices[at : at + 2] = inner.vertices.tolist()
            arcs[at : at + 1] = inner.arcs.tolist()
        return without_loops(Walk(np.array(vertices), np.array(arcs, np.int64)))

    def walk(self, source: int, target: int, failed: Array) -> Walk | None:
        """Return a shortest walk that avoids the failed vertices, or None. Neither end is one."""
        estimates = self._new_estimates(target)
        budget = PLAIN_SEARCH_SCANS * self._largest_front if len(failed) else math.inf
        ended, walk = self._search(estimates, source, failed, self._no_summaries, budget)
        if ended:
            return walk
        homes = self._routes.homes[np.r_[failed, source, target]]
        summaries = _summaries_around(self._tables, homes, self._graph.n)
        _, walk = self._search(estimates, source, failed, summaries, math.inf)
        if walk is None:
            return None
        return self._with_summaries_unpacked(walk)
