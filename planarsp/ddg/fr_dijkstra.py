"""Fakcharoenphol and Rao's Dijkstra on a union of dense distance graphs.

Each triangle is halved into Monge rectangles, so a vertex is a row or a column of O(log b)
of them. Each rectangle has a Monge heap, and the main heap holds their least keys. One run
reads O(b log^2 b) of the b^2 entries.

Each graph holds distances, so a vertex that was reached through one has nothing more to offer
in it. Only the sources, and the vertices that graphs share, are ever activated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.ddg import union as unions
from planarsp.ddg.union import DENSE, LOWER, RECTANGLE, UPPER, Union, halves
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
from planarsp.runtime.wide import Number, Numbers, empty_like, full_like, infinity

_SOURCES_IN_A_BATCH = 32


class _Index(NamedTuple):
    blocks: Array
    """The fields of `Block`, with a `first_node` of -1 for a block that is scanned whole."""
    members: Array
    owners: Array
    prices: Numbers
    rows: tuple[Array, Array]
    """Offsets for each vertex into a list of the (block, row) pairs that it is."""
    columns: tuple[Array, Array]


class _Run(NamedTuple):
    forest: Forest
    heap: Heap
    keys: Numbers
    """Distances less prices."""
    settled: Array
    reached_through: Array
    """The graph that gave each vertex its key, or -1."""
    open_columns: Array
    """For each block, how many of its columns are not settled. With none, it is skipped."""


@inline
def _block(index: _Index, at: int) -> Block:
    row = index.blocks[at]
    return Block(row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@kernel
def _prepare(index: _Index, forest: Forest) -> None:
    for at in range(len(index.blocks)):
        if _block(index, at).first_node >= 0:
            find_crossovers(forest, _block(index, at))


@inline
def _reach(run: _Run, vertex: int, key: Number, graph: int) -> None:
    if key < run.keys[vertex]:
        run.keys[vertex], run.reached_through[vertex] = key, graph
        push(run.heap, vertex, key)


@helper
def _leave(index: _Index, run: _Run, vertex: int) -> None:
    """Offer a settled vertex to the blocks of which it is a row."""
    forest, n = run.forest, len(run.settled)
    label = run.keys[vertex] + index.prices[vertex]
    first, pairs = index.columns
    for at in range(first[vertex], first[vertex + 1]):
        run.open_columns[pairs[at, 0]] -= 1
    first, pairs = index.rows
    for at in range(first[vertex], first[vertex + 1]):
        block, row = _block(index, pairs[at, 0]), pairs[at, 1]
        graph = int64(index.owners[block.first_row])
        if run.open_columns[pairs[at, 0]] == 0 or graph == run.reached_through[vertex]:
            continue
        if block.first_node >= 0:
            before = least_key(forest, block)
            activate(forest, block, row, label)
            if least_key(forest, block) < before:
                push(run.heap, n + pairs[at, 0], least_key(forest, block))
            continue
        forest.reads[0] += run.open_columns[pairs[at, 0]]
        for j in range(block.columns):
            member = unsigned(block.first_column + j)
            if not run.settled[unsigned(index.members[member])]:
                value = forest.values[unsigned(block.origin + row * block.stride + j)]
                if value != infinity(run.keys):
                    key = label + value - forest.prices[member]
                    _reach(run, int64(index.members[member]), key, graph)


@kernel
def _search(index: _Index, run: _Run, table: Numbers, first: int, end: int) -> None:
    """Lower rows of a table of starting labels to distances."""
    forest, heap, n = run.forest, run.heap, len(run.settled)
    infinite = infinity(table)
    for start in range(first * n, end * n, n):
        heap.size[0], heap.places[:], run.settled[:] = 0, -1, False
        for at in range(len(index.blocks)):
            run.open_columns[at] = _block(index, at).columns
            if _block(index, at).first_node >= 0:
                clear(forest, _block(index, at))
        for vertex in range(n):
            run.keys[vertex] = infinite
            if table[start + vertex] != infinite:
                _reach(run, vertex, table[start + vertex] - index.prices[vertex], int64(-1))
        left = n
        while heap.size[0] > 0 and left > 0:
            key = heap.keys[0]
            vertex = int64(pop(heap))
            if vertex >= n:
                item, block = vertex, _block(index, vertex - n)
                if run.open_columns[item - n] == 0:
                    continue
                vertex = int64(index.members[block.first_column + extract(forest, block)[0]])
                run.reached_through[vertex] = index.owners[block.first_row]
                if least_key(forest, block) != infinite:
                    push(heap, item, least_key(forest, block))
            if not run.settled[vertex]:
                run.settled[vertex], run.keys[vertex], left = True, key, left - 1
                table[start + vertex] = key + index.prices[vertex]
                _leave(index, run, vertex)


def _rectangles(union: Union) -> list[tuple[int, ...]]:
    """Return (is Monge, origin, stride, first row, rows, first column, columns) for each."""
    found: list[tuple[int, ...]] = []
    for kind, origin, stride, _, first_row, height, first_column, width in union.blocks.tolist():
        if kind == LOWER:
            continue  # it is halved along with the upper triangle of the same square
        pending = [(kind, range(height), range(width))]
        while pending:
            kind, rows, columns = pending.pop()
            if kind == UPPER and len(rows) > 2 * unions.SMALL_BLOCK:
                top, bottom = halves(rows)
                pending += [(UPPER, top, top), (UPPER, bottom, bottom)]
                pending += [(RECTANGLE, top, bottom), (RECTANGLE, bottom, top)]
                continue
            small = min(len(rows), len(columns)) < unions.SMALL_BLOCK
            corner = origin + rows.start * stride + columns.start
            spans = first_row + rows.start, len(rows), first_column + columns.start, len(columns)
            found.append((kind not in (DENSE, UPPER) and not small, corner, stride, *spans))
    return found


def _memberships(union: Union, starts: Array, counts: Array) -> tuple[Array, Array]:
    owners = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    first, order = group_by(union.members[starts[owners] + places], union.n)
    return first, np.c_[owners, places][order]


@kernel
def _count_negative(union: Union, prices: Numbers) -> int:
    negative = 0
    for at in range(len(union.blocks)):
        _, origin, down, across, first_row, rows, first_column, columns = union.blocks[at]
        for i in range(rows):
            price = prices[union.members[first_row + i]]
            for j in range(columns):
                offer = price + union.values[origin + i * down + j * across]
                negative += offer < prices[union.members[first_column + j]]
    return negative


def feasible(union: Union, prices: Numbers) -> Numbers:
    """Return the prices, once every entry is checked. That is cheap only beside many searches."""
    if _count_negative(union, prices):
        raise AssertionError("the prices leave an entry negative")
    return prices


class FRDijkstra:
    """Searches of one union of graphs of distances, under one feasible price function."""

    def __init__(self, union: Union, prices: Numbers, job: Job) -> None:
        table = np.array(_rectangles(union), np.int64).reshape(-1, 7)
        nodes = 2 * table[:, 6] * table[:, 0]
        blocks = np.c_[table[:, 1:], np.where(nodes, np.cumsum(nodes) - nodes, -1)]
        rows, columns = (_memberships(union, *blocks[:, at : at + 2].T) for at in (2, 4))
        self._index = _Index(blocks, union.members, union.owners, prices, rows, columns)
        crossovers = np.empty(int(nodes.sum()), np.int32)
        self._shared = (union.values, prices[union.members], crossovers, len(union.members))
        self._union, self._job = union, job
        _prepare(self._index, forest := new_forest(*self._shared))
        job.count(entries_read=forest.reads[0])

    def lower(self, table: Numbers) -> Numbers:
        """Replace each row of n starting labels by the distances that they give."""
        n, like, blocks = self._union.n, self._union.values, self._index.blocks
        heap = new_heap(like, n + len(blocks))
        marks = np.empty(n, np.bool_), np.empty(n, np.int32), np.empty(len(blocks), np.int32)
        run = _Run(new_forest(*self._shared), heap, empty_like(like, n), *marks)
        count = len(table) // max(n, 1)
        for first in range(0, count, _SOURCES_IN_A_BATCH):
            self._job.check()
            _search(self._index, run, table, first, min(first + _SOURCES_IN_A_BATCH, count))
        self._job.count(entries_read=run.forest.reads[0], fr_dijkstra_runs=count)
        return table

    def from_each(self, sources: Array) -> Numbers:
        """A row of n distances for each source."""
        n, like = self._union.n, self._union.values
        table = full_like(like, len(sources) * n, infinity(like))
        table[np.arange(len(sources)) * n + sources] = 0
        return self.lower(table)
