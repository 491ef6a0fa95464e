"""Fakcharoenphol and Rao's Dijkstra on a union of dense distance graphs.

Each triangle is halved into Monge rectangles, so a vertex is a row or a column of O(log b)
of them. Each rectangle has a Monge heap, and the main heap holds their least keys. One run
reads O(b log^2 b) of the b^2 entries, in O(b log^3 b) time.

A closed graph holds distances, so a vertex that was reached through it has nothing more to offer
there. Only the sources, and the vertices that graphs share, are ever activated.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planarsp.ddg.search.monge_blocks import (
    DENSE,
    LOWER,
    RECTANGLE,
    UPPER,
    BlockGraph,
    Part,
    halves,
)
from planarsp.graph.topology import group_by
from planarsp.monge.heap import (
    Block,
    Forest,
    activate,
    clear,
    extract,
    find_crossovers,
    least_key,
    new_forest,
)
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import (
    Number,
    Numbers,
    address_of,
    empty_like,
    full_like,
    infinity,
    numbers_at,
)

SMALLEST_HEAP = 64
"""A block with a shorter side is scanned, which is faster."""
_ENTRIES_IN_A_BATCH = 1 << 15
# After the fields of a `Block`, where a first node of -1 is for one that is scanned.
_FIRST_ROW, _FIRST_COLUMN, _COLUMNS, _FIRST_NODE, _ADDRESS, _SIZE, _GRAPH = 2, 4, 5, 6, 7, 8, 9
START = -1
"""In `Run.through`. A graph is its index there, and the plain arc in slot s is -2 - s."""


class Prepared(NamedTuple):
    """A matrix with its heaps' crossovers, which hold for one price on each of its vertices."""

    values: Numbers
    blocks: Array
    crossovers: Array
    closed: bool


class ReducedArcs(NamedTuple):
    first: Array
    heads: Array
    lengths: Numbers


class _Index(NamedTuple):
    blocks: Array
    members: Array
    closed: Array
    potentials: Numbers
    rows: tuple[Array, Array]
    """Offsets for each vertex into a list of the (block, row) pairs that it is."""
    columns: tuple[Array, Array]
    arcs: ReducedArcs


class FRState(NamedTuple):
    forest: Forest
    heap: Heap
    keys: Numbers
    """Distances less potentials."""
    settled: Array
    through: Array
    parents: Array
    open_columns: Array
    """For each block, how many of its columns are not settled. With none, it is skipped."""
    offers: Numbers
    """For each member, the least that a scan has offered it."""


@inline
def _block(like: Numbers, row: Array) -> Block:
    values = numbers_at(like, row[_ADDRESS], row[_SIZE])
    return Block(values, row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@kernel
def _find_crossovers(blocks: Array, forest: Forest) -> None:
    for row in blocks:
        if row[_FIRST_NODE] >= 0:
            find_crossovers(forest, _block(forest.keys, row))


@inline
def _reach(run: FRState, vertex: int, key: Number, parent: int, through: int) -> None:
    if not run.settled[vertex] and key < run.keys[vertex]:
        run.keys[vertex], run.parents[vertex], run.through[vertex] = key, parent, through
        push(run.heap, vertex, key)


@inline
def _close(index: _Index, run: FRState, vertex: int) -> None:
    run.settled[vertex], (first, pairs) = True, index.columns
    for at in range(first[vertex], first[vertex + 1]):
        run.open_columns[pairs[at, 0]] -= 1
        member = index.blocks[pairs[at, 0], _FIRST_COLUMN] + pairs[at, 1]
        run.offers[member] = 0 - infinity(run.offers)


@helper
def _leave(index: _Index, run: FRState, vertex: int) -> None:
    """Offer a settled vertex to its plain arcs, and to the blocks of which it is a row."""
    forest, n, offers, arcs = run.forest, len(run.settled), run.offers, index.arcs
    label, (first, pairs) = run.keys[vertex] + index.potentials[vertex], index.rows
    for slot in range(arcs.first[vertex], arcs.first[vertex + 1]):
        head = int64(arcs.heads[slot])
        _reach(
            run, head, label + arcs.lengths[slot] - index.potentials[head], vertex, -2 - int64(slot)
        )
        forest.reads[0] += 1
    for at in range(first[vertex], first[vertex + 1]):
        graph = index.blocks[pairs[at, 0], _GRAPH]
        idle = graph == run.through[vertex] and index.closed[graph]
        if idle or run.open_columns[pairs[at, 0]] == 0:
            continue
        block, row = _block(offers, index.blocks[pairs[at, 0]]), int64(pairs[at, 1])
        if block.first_node >= 0:
            before = least_key(forest, block)
            activate(forest, block, row, label)
            if least_key(forest, block) < before:
                push(run.heap, n + pairs[at, 0], least_key(forest, block))
            continue
        forest.reads[0] += run.open_columns[pairs[at, 0]]
        start = block.origin + row * block.stride
        for j in range(block.columns):
            member, value = unsigned(block.first_column + j), block.values[unsigned(start + j)]
            if label + value < offers[member] and value != infinity(offers):
                offers[member], head = label + value, int64(index.members[member])
                _reach(run, head, offers[member] - forest.potentials[member], vertex, graph)


@kernel
def _search(
    index: _Index,
    run: FRState,
    table: Numbers,
    rows: tuple[int, int],
    ends: tuple[int, Array, Numbers],
) -> None:
    """Lower rows of a table of starting labels to distances, where a vertex gets settled.

    `ends` is a target or -1, the vertices to avoid, and a key at which to stop.
    """
    forest, heap, n = run.forest, run.heap, len(run.settled)
    infinite, (target, avoided, cap) = infinity(table), ends
    for start in range(rows[0] * n, rows[1] * n, n):
        heap.size[0], heap.places[:], run.settled[:] = 0, -1, False
        for at in range(len(index.blocks)):
            run.open_columns[at] = index.blocks[at, _COLUMNS]
            if index.blocks[at, _FIRST_NODE] >= 0:
                clear(forest, _block(table, index.blocks[at]))
        for member in range(len(index.members)):
            run.offers[member] = infinite
        for each in avoided:
            _close(index, run, int64(each))
        for vertex in range(n):
            run.keys[vertex], label = infinite, table[start + vertex]
            if label != infinite:
                _reach(run, vertex, label - index.potentials[vertex], int64(-1), int64(START))
            table[start + vertex] = infinite
        left = n - len(avoided)
        while heap.size[0] > 0 and left > 0 and heap.keys[0] < cap[0]:
            key, vertex = heap.keys[0], int64(pop(heap))
            if vertex >= n:
                item, block = vertex, _block(table, index.blocks[vertex - n])
                if run.open_columns[item - n] == 0:
                    continue
                column, row = extract(forest, block)
                vertex = int64(index.members[block.first_column + column])
                if least_key(forest, block) != infinite:
                    push(heap, item, least_key(forest, block))
                if not run.settled[vertex]:
                    run.through[vertex] = index.blocks[item - n, _GRAPH]
                    run.parents[vertex] = index.members[block.first_row + row]
            if not run.settled[vertex]:
                _close(index, run, vertex)
                run.keys[vertex], table[start + vertex] = key, key + index.potentials[vertex]
                left = 0 if vertex == target else left - 1
                if left:
                    _leave(index, run, vertex)


def _rectangles(blocks: Array) -> list[tuple[int, ...]]:
    """Return (is Monge, origin, stride, first row, rows, first column, columns) for each."""
    found: list[tuple[int, ...]] = []
    for kind, origin, stride, _, first_row, height, first_column, width in blocks.tolist():
        if kind == LOWER:
            continue  # it is halved along with the upper triangle of the same square
        pending = [(kind, range(height), range(width))]
        while pending:
            kind, rows, columns = pending.pop()
            if kind == UPPER and len(rows) >= 2 * SMALLEST_HEAP:
                top, bottom = halves(rows)
                pending += [(UPPER, top, top), (UPPER, bottom, bottom)]
                pending += [(RECTANGLE, top, bottom), (RECTANGLE, bottom, top)]
                continue
            small = min(len(rows), len(columns)) < SMALLEST_HEAP
            corner = origin + rows.start * stride + columns.start
            spans = first_row + rows.start, len(rows), first_column + columns.start, len(columns)
            found.append((kind not in (DENSE, UPPER) and not small, corner, stride, *spans))
    return found


def prepare(
    values: Numbers, blocks: Array, potentials: Numbers, closed: bool, job: Job
) -> Prepared:
    """Given a square matrix, its `cover`, and a price for each of its vertices."""
    size = len(potentials)
    whole = [(False, 0, size, 0, size, 0, size)] * (size > 0)
    table = np.array(whole if size < 2 * SMALLEST_HEAP else _rectangles(blocks), np.int64)
    table = table.reshape(-1, 7)
    nodes, rows = 2 * table[:, 6] * table[:, 0], np.zeros((len(table), _GRAPH + 1), np.int64)
    rows[:, :_FIRST_NODE], rows[:, _ADDRESS:_GRAPH] = table[:, 1:], (address_of(values), size**2)
    rows[:, _FIRST_NODE] = np.where(nodes, np.cumsum(nodes) - nodes, -1)
    crossovers = np.empty(int(nodes.sum()), np.int32)
    if len(crossovers):
        _find_crossovers(rows, forest := new_forest(potentials, crossovers, size))
        job.count(entries_read=forest.reads[0])
    return Prepared(values, rows, crossovers, closed)


def _memberships(members: Array, n: int, starts: Array, counts: Array) -> tuple[Array, Array]:
    pairs = np.empty((int(counts.sum()), 2), np.int32)
    pairs[:, 0] = owners = np.repeat(np.arange(len(counts)), counts)
    pairs[:, 1] = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    first, order = group_by(members[starts[owners] + pairs[:, 1]], n)
    return first, pairs.take(order, axis=0)


@kernel
def _count_negative(union: BlockGraph, potentials: Numbers) -> int:
    negative = 0
    for at in range(len(union.blocks)):
        _, origin, down, across, first_row, rows, first_column, columns = union.blocks[at]
        for i in range(rows):
            price = potentials[union.members[first_row + i]]
            for j in range(columns):
                offer = price + union.values[origin + i * down + j * across]
                negative += offer < potentials[union.members[first_column + j]]
    return negative


def feasible(union: BlockGraph, potentials: Numbers) -> Numbers:
    """Return the potentials, once every entry is checked. That is cheap only beside many searches."""
    if _count_negative(union, potentials):
        raise AssertionError("the potentials leave an entry negative")
    return potentials


class FRDijkstra:
    """Searches of prepared graphs and plain arcs, under the feasible potentials that they share."""

    def __init__(
        self,
        graphs: Sequence[Prepared],
        members: Sequence[Array],
        potentials: Numbers,
        arcs: ReducedArcs | None = None,
    ) -> None:
        """It takes time in proportion to the graphs' vertices, times a logarithm."""
        n, nothing = len(potentials), np.empty(0, np.int32)
        self._graphs = graphs  # the blocks hold only the addresses of their matrices
        blocks = np.concatenate([np.empty((0, _GRAPH + 1), np.int64), *(g.blocks for g in graphs)])
        blocks[:, _GRAPH] = owners = np.repeat(
            np.arange(len(graphs)), np.array([len(g.blocks) for g in graphs], np.int64)
        )
        sizes, nodes = [len(each) for each in members], [len(g.crossovers) for g in graphs]
        blocks[:, [_FIRST_ROW, _FIRST_COLUMN]] += np.cumsum([0, *sizes])[owners, None]
        blocks[:, _FIRST_NODE] += np.cumsum([0, *nodes])[owners] * (blocks[:, _FIRST_NODE] >= 0)
        listed = np.concatenate([nothing, *members]).astype(np.int32)
        rows, columns = (_memberships(listed, n, *blocks[:, at : at + 2].T) for at in (2, 4))
        closed = np.array([graph.closed for graph in graphs], np.bool_)
        arcs = arcs or ReducedArcs(np.zeros(n + 1, np.int32), nothing, potentials[:0])
        self._index = _Index(blocks, listed, closed, potentials, rows, columns, arcs)
        crossovers = np.concatenate([nothing, *(graph.crossovers for graph in graphs)])
        self._forest = potentials[listed], crossovers, len(listed)

    @classmethod
    def of_parts(
        cls, parts: Sequence[Part], potentials: Numbers, closed: bool, job: Job
    ) -> FRDijkstra:
        graphs = [prepare(p.values, p.blocks, potentials[p.members], closed, job) for p in parts]
        return cls(graphs, [part.members for part in parts], potentials)

    def _new_run(self) -> FRState:
        blocks, members, _, potentials, *_ = self._index
        n, forest = len(potentials), new_forest(*self._forest)
        marks = np.empty(n, np.bool_), np.empty(n, np.int64), np.empty(n, np.int32)
        rest = np.empty(len(blocks), np.int32), empty_like(potentials, len(members))
        return FRState(
            forest, new_heap(potentials, n + len(blocks)), empty_like(potentials, n), *marks, *rest
        )

    def search(self, labels: Numbers, target: int, avoided: Array, cap: int) -> FRState:
        """Replace the labels by distances, of which the keys are below `cap`, or by infinity."""
        ends = target, avoided.astype(np.int32), full_like(labels, 1, cap)
        _search(self._index, run := self._new_run(), labels, (0, 1), ends)
        return run

    def from_each(self, sources: Array, job: Job) -> Numbers:
        """A row of distances for each source. The threads share them out."""
        n, like = len(self._index.potentials), self._index.potentials
        table = full_like(like, len(sources) * n, infinity(like))
        table[np.arange(len(sources)) * n + sources] = 0
        ends = -1, np.empty(0, np.int32), full_like(like, 1, infinity(like))
        size = _ENTRIES_IN_A_BATCH // max(n, 1) + 1

        def search(first: int) -> None:
            job.check()
            rows, run = (first, min(first + size, len(sources))), self._new_run()
            _search(self._index, run, table, rows, ends)
            job.count(entries_read=run.forest.reads[0], fr_dijkstra_runs=rows[1] - first)

        list(job.map(search, range(0, len(sources), size)))
        return table
