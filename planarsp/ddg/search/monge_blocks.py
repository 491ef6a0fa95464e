"""A union of dense distance graphs, cut into Monge blocks, and Bellman-Ford on it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency
from planarsp.monge.smawk import Matrix
from planarsp.monge.staircase import Stairs, klawe_kleitman, new_stairs, winner
from planarsp.runtime.jit import Array, helper, inline, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Number, Numbers, concatenate, empty_like, infinity

# A block is a row of these. Entry [i, j] leads from `members[FIRST_ROW + i]` to
# `members[FIRST_COLUMN + j]`, and is `values[ORIGIN + i * DOWN + j * ACROSS]`.
KIND, ORIGIN, DOWN, ACROSS, FIRST_ROW, ROWS, FIRST_COLUMN, COLUMNS = range(8)
# A triangle is a square block without its diagonal. All but dense blocks are inverse Monge.
DENSE, RECTANGLE, UPPER, LOWER = range(4)

_FEW_ROWS = 4
SMALL_BLOCK = 16
"""A block with a side no longer than this is not worth a Monge search."""


class Part(NamedTuple):
    """One dense graph. Its blocks index its own `values` and `members`."""

    values: Numbers
    members: Array
    blocks: Array


class BlockGraph(NamedTuple):
    """Dense blocks and plain arcs on the vertices 0 to n - 1."""

    values: Numbers
    members: Array
    blocks: Array
    first: Array
    heads: Array
    lengths: Numbers

    @property
    def n(self) -> int:
        return len(self.first) - 1


def block(kind: int, stride: int, rows: range, columns: range) -> tuple[int, ...]:
    """A block of a square matrix whose rows and columns are the same members."""
    origin = rows.start * stride + columns.start
    return kind, origin, stride, 1, rows.start, len(rows), columns.start, len(columns)


def block_table(blocks: Sequence[Sequence[int]]) -> Array:
    return np.array(blocks, np.int64).reshape(-1, 8)


def halves(span: range) -> tuple[range, range]:
    return span[: len(span) // 2], span[len(span) // 2 :]


_EMPTY, _MONGE, _NEITHER = range(3)


@kernel
def _inspect(values: Numbers, found: tuple[int, int, int, int, int, int, int, int]) -> int:
    kind, origin, down, _, _, rows, _, columns = found
    infinite, empty = infinity(values), values[origin] == infinity(values)
    for i in range(rows):
        row, odd = origin + i * down, 0
        first, end = row + (i + 1 if kind == UPPER else 0), row + (i if kind == LOWER else columns)
        for at in range(first, end):
            odd += (values[unsigned(at)] == infinite) != empty
        for at in range(first + 1, end - (kind == LOWER) if i and not (empty or odd) else 0):
            along = values[unsigned(at - down - 1)] + values[unsigned(at)]
            odd += along < values[unsigned(at - down)] + values[unsigned(at - 1)]
        if odd:
            return _NEITHER
    return _EMPTY if empty else _MONGE


def cover(values: Numbers, holes: Sequence[int]) -> Array:
    """Cover a square matrix, apart from its diagonal and infinite entries, with blocks.

    `holes` says how many of its vertices, in order, lie on each hole. A hole gives two Monge
    triangles. Between two holes the inequality fails along one curve, where shortest paths
    change the way in which they wind, so quartering what fails ends with blocks whose sides
    add up to O(b log b). Every block is tested, so holes that touch cannot spoil an answer.
    """
    ends = list(itertools.accumulate(holes, initial=0))
    spans = [range(start, stop) for start, stop in itertools.pairwise(ends) if stop > start]
    pending, blocks = list(itertools.product(spans, spans)), []
    while pending:
        rows, columns = pending.pop()
        kinds = (UPPER, LOWER) if rows == columns else (RECTANGLE,)
        found = [block(kind, ends[-1], rows, columns) for kind in kinds]
        verdicts = {_inspect(values, each) for each in found}  # type: ignore[arg-type]
        if verdicts == {_MONGE}:
            blocks += found
        elif verdicts != {_EMPTY} and min(len(rows), len(columns)) <= max(SMALL_BLOCK // 2, 1):
            blocks.append(block(DENSE, ends[-1], rows, columns))
        elif verdicts != {_EMPTY}:
            pending += itertools.product(halves(rows), halves(columns))
    return block_table(blocks)


def unite(parts: Sequence[Part], n: int) -> BlockGraph:
    tables, values, members = [], 0, 0
    for part in parts:
        tables.append(part.blocks + np.array([0, values, 0, 0, members, 0, members, 0]))
        values, members = values + len(part.values), members + len(part.members)
    pool = concatenate([part.values for part in parts])
    listed = np.concatenate([part.members for part in parts]).astype(np.int32)
    no_arcs = np.zeros(n + 1, np.int32), np.empty(0, np.int32), empty_like(pool, 0)
    return BlockGraph(pool, listed, np.concatenate(tables), *no_arcs)


def of_arcs(network: Network) -> BlockGraph:
    """A plain graph as a union with no blocks."""
    first, heads, _ = network.adjacency
    no_blocks = network.lengths[:0], heads[:0], block_table([])
    return BlockGraph(*no_blocks, first, heads, network.lengths)


def transposed(union: BlockGraph) -> BlockGraph:
    """The same union with every arc turned round."""
    blocks = union.blocks[
        :, [KIND, ORIGIN, ACROSS, DOWN, FIRST_COLUMN, COLUMNS, FIRST_ROW, ROWS]
    ].copy()
    blocks[:, KIND] = np.array([DENSE, RECTANGLE, LOWER, UPPER])[blocks[:, KIND]]
    first, heads, slots = Adjacency(union.first, union.heads, union.heads).reversed()
    return union._replace(blocks=blocks, first=first, heads=heads, lengths=union.lengths[slots])


class Step(NamedTuple):
    """The state of a Bellman-Ford run, and its work space."""

    labels: Numbers
    parents: Array
    changed: Array
    """The vertices that the last step improved, `counts[0]` of them."""
    counts: Array
    """That number, and the entries and arcs read."""
    offered: Numbers
    """During a step, the label that a vertex of `changed` had at its start; else infinity."""
    sources: Array
    listed: Array
    rows: Array
    heights: Array
    bias: Numbers
    stairs: Stairs


def new_step(union: BlockGraph) -> Step:
    n, like = union.n, union.values
    side = int(union.blocks[:, [ROWS, COLUMNS]].max(initial=0))
    offered = empty_like(like, n)
    offered[:] = infinity(like)
    parents, changed, sources = np.full((3, n), -1, np.int32)
    rows, heights = np.empty((2, side), np.int32)
    return Step(
        empty_like(like, n),
        parents,
        changed,
        np.zeros(2, np.int64),
        offered,
        sources,
        np.zeros(n, np.bool_),
        rows,
        heights,
        empty_like(like, side),
        new_stairs(like, side, side),
    )


@inline
def _improve(state: Step, tail: int, head: int, offer: Number) -> None:
    if offer < state.labels[head]:
        state.labels[head], state.parents[head] = offer, tail
        if not state.listed[head]:
            state.listed[head], state.changed[state.counts[0]] = True, head
            state.counts[0] += 1


@helper
def _relax_block(union: BlockGraph, found: Array, state: Step) -> int:
    kind, origin, down, across = found[KIND], found[ORIGIN], found[DOWN], found[ACROSS]
    tail_at, head_at, width, way = found[FIRST_ROW], found[FIRST_COLUMN], found[COLUMNS], 1
    if kind == LOWER:  # seen from its far corner, it is an upper triangle
        origin, down, across, way = origin + (width - 1) * (down + across), -down, -across, -1
        tail_at, head_at = tail_at + width - 1, head_at + width - 1
    members = union.members
    rows = state.rows
    heights = state.heights
    stairs = state.stairs
    count = 0
    for i in range(found[ROWS]):
        heights[i] = count
        state.bias[i] = state.offered[members[tail_at + way * i]]
        if state.bias[i] != infinity(state.bias):
            rows[count] = i
            count += 1

    reads = 0
    if kind == DENSE or count <= _FEW_ROWS:
        for i in rows[:count]:
            for j in range(i + 1 if kind >= UPPER else 0, width):
                value = union.values[origin + i * down + j * across]
                reads += 1
                if value != infinity(state.bias):
                    tail, head = members[tail_at + way * i], members[head_at + way * j]
                    _improve(state, tail, head, state.bias[i] + value)
        return reads
    if kind == RECTANGLE:
        heights[:width] = count
    matrix = Matrix(union.values, origin, down, across, state.bias)
    reads = klawe_kleitman(matrix, rows, heights[:width], stairs)  # of a rectangle: one SMAWK
    for j in range(width):
        if winner(stairs, j) >= 0:
            tail, head = members[tail_at + way * winner(stairs, j)], members[head_at + way * j]
            _improve(state, tail, head, stairs.minima[j])
    return reads


@kernel
def step(union: BlockGraph, state: Step) -> None:
    """Relax every arc out of the changed vertices at once, so each step adds one hop."""
    sources = state.sources[: state.counts[0]]
    for at in range(len(sources)):
        sources[at] = vertex = state.changed[at]
        state.offered[vertex], state.listed[vertex] = state.labels[vertex], False
    state.counts[0] = 0
    for at in range(len(union.blocks)):
        state.counts[1] += _relax_block(union, union.blocks[at], state)
    for tail in sources:
        for slot in range(union.first[tail], union.first[tail + 1]):
            _improve(state, tail, union.heads[slot], state.offered[tail] + union.lengths[slot])
        state.counts[1] += union.first[tail + 1] - union.first[tail]
        state.offered[tail] = infinity(state.offered)


@kernel
def start(state: Step) -> None:
    """Begin a run from `state.labels`."""
    state.counts[0] = 0
    for vertex in range(len(state.parents)):
        state.parents[vertex], state.listed[vertex] = -1, False
        if state.labels[vertex] != infinity(state.labels):
            state.changed[state.counts[0]] = vertex
            state.counts[0] += 1


@kernel
def _vertex_on_cycle(parents: Array, marks: Array) -> int:
    marks[:] = -1
    for first in range(len(parents)):
        vertex = first
        while vertex >= 0 and marks[vertex] < 0:
            marks[vertex] = first
            vertex = parents[vertex]
        if vertex >= 0 and marks[vertex] == first:
            return vertex
    return -1


class DenseCycleFound(Exception):
    """The vertices, in order, of a negative cycle of a union."""

    def __init__(self, vertices: list[int]) -> None:
        super().__init__()
        self.vertices = vertices


def block_bellman_ford(union: BlockGraph, labels: Numbers, job: Job) -> Numbers:
    """Lower labels that are at most 0 until no arc improves one, or raise `DenseCycleFound`.

    The parents form a cycle before any label is below the length of every simple path. So
    no artificial entry is ever taken, and the cycle unfolds into real arcs.
    """
    state = new_step(union)
    state.labels[:] = labels
    start(state)
    rounds, vertex = 0, -1
    while state.counts[0] and vertex < 0:
        job.check()
        step(union, state)
        rounds, vertex = rounds + 1, _vertex_on_cycle(state.parents, state.sources)
    job.count(entries_read=state.counts[1], bellman_ford_steps=rounds)
    if vertex < 0:
        return state.labels
    backwards = [int(state.parents[vertex])]
    while backwards[-1] != vertex:  # it ends, as `_vertex_on_cycle` has been round this cycle
        backwards.append(int(state.parents[backwards[-1]]))
    raise DenseCycleFound(backwards[::-1])


def lightest_part(parts: Sequence[Part], tail: int, head: int) -> int:
    """The index of the part that has the lightest entry from `tail` to `head`."""
    offers = []
    for index, (values, members, blocks) in enumerate(parts):
        for _, origin, down, across, first_row, rows, first_column, columns in blocks.tolist():
            for i in np.flatnonzero(members[first_row : first_row + rows] == tail).tolist():
                heads = np.flatnonzero(members[first_column : first_column + columns] == head)
                offers += [(values[origin + i * down + j * across], index) for j in heads.tolist()]
    return min(offers)[1]
