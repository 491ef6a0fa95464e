"""Steps of Bellman-Ford from many sources, each adding one hop, as the hub sets need them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from planarsp.ddg.search.monge_blocks import BlockGraph, Step, new_step, start, step, transposed
from planarsp.minplus.banded import (
    Factor,
    ProductScratch,
    make_plan,
    new_plan,
    new_product_scratch,
    relax_by_plan,
)
from planarsp.minplus.moves import submatrix
from planarsp.minplus.tile import TILE_COLUMNS
from planarsp.runtime.jit import Array, allocating, int64, kernel, with_room
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import (
    Numbers,
    as_item,
    empty_like,
    full_like,
    infinity,
    is_near,
    is_negative,
)

_LEAST_LABELS = 1 << 13  # in a step, or Python would take as long as the step


class Steps(Protocol):
    n: int
    like: Numbers

    def batch_size(self, sources: int, steps: int) -> int:
        """How many go in one task. It does not depend on the number of threads."""

    def explore(self, sources: Array, hops: int) -> tuple[Array, Array, int]:
        """Run `2 * hops` steps from each source.

        Return the paths of exactly `hops` hops, backwards; the negative cycle through a source
        that has the fewest hops, backwards, or nothing; and the most steps that any run took.
        """

    def run(self, table: Numbers, rows: tuple[int, int], most: int, backwards: bool) -> int:
        """Lower some rows of labels by at most so many steps. Return the most that any took."""


@allocating
def _explore(union: BlockGraph, state: Step, sources: Array, hops: int) -> tuple[Array, Array, int]:
    labels, latest = state.labels, np.empty(2 * len(state.parents), np.int32)
    history, paths = np.empty(64, np.int32), np.empty(64, np.int32)
    cycle, listed, deepest = history[:0], 0, 0
    for source in sources:
        # History is pairs of a vertex and the pair that its path came from.
        history[0], history[1], latest[2 * source], used = source, -1, 0, 2
        labels[source], state.changed[0], state.counts[0] = as_item(labels, 0), source, 1
        taken = 0
        while state.counts[0] and taken < (len(cycle) - 1 if len(cycle) else 2 * hops):
            step(union, state)
            taken, newest = taken + 1, used
            history = with_room(history, used + 2 * state.counts[0])
            for vertex in state.changed[: state.counts[0]]:
                history[used] = vertex
                history[used + 1] = latest[2 * state.parents[vertex] + (taken - 1) % 2]
                latest[2 * vertex + taken % 2], used = used, used + 2
            if labels[source] < 0:
                cycle = np.empty(taken, np.int32)
                _trace(history, int64(latest[2 * source + taken % 2]), cycle)
            elif taken == hops:
                paths = with_room(paths, listed + state.counts[0] * (hops + 1))
                for end in range(newest, used, 2):
                    _trace(history, end, paths[listed : listed + hops + 1])
                    listed += hops + 1
        deepest = max(deepest, taken)
        for at in range(0, used, 2):
            labels[history[at]], state.listed[history[at]] = infinity(labels), False
    return paths[:listed], cycle, deepest


@kernel
def _trace(history: Array, at: int, vertices: Array) -> None:
    for place in range(len(vertices)):
        vertices[place], at = history[at], int64(history[at + 1])


@kernel
def _run_steps(
    union: BlockGraph, state: Step, table: Numbers, rows: tuple[int, int], most: int
) -> int:
    n, deepest = len(state.parents), 0
    for row in range(rows[0], rows[1]):
        for vertex in range(n):
            state.labels[vertex] = table[row * n + vertex]
        start(state)
        taken = 0
        while state.counts[0] and taken < most:
            step(union, state)
            taken += 1
        for vertex in range(n):
            table[row * n + vertex] = state.labels[vertex]
        deepest = max(deepest, taken)
    return deepest


class UnionSteps:
    """One source at a time, on plain arcs or by column minima of Monge blocks."""

    def __init__(self, union: BlockGraph, job: Job) -> None:
        self.union, self.n, self.like, self._job = union, union.n, union.values, job

    @cached_property
    def _turned(self) -> BlockGraph:
        return transposed(self.union)

    def _count(self, state: Step) -> None:
        name = "entries_read" if len(self.union.blocks) else "arc_scans"
        self._job.count(**{name: state.counts[1]})

    def batch_size(self, sources: int, steps: int) -> int:
        each = steps * (self.n + len(self.union.heads) + 20 * len(self.union.members)) + 1
        share = (sources + 63) // 64 if sources * each > BATCH else sources
        return max(min(8 * BATCH // each, share), 1)

    def explore(self, sources: Array, hops: int) -> tuple[Array, Array, int]:
        state = new_step(self.union)
        state.labels[:] = infinity(state.labels)
        found = _explore(self.union, state, sources, hops)
        self._count(state)
        return found

    def run(self, table: Numbers, rows: tuple[int, int], most: int, backwards: bool) -> int:
        union = self._turned if backwards else self.union
        taken = _run_steps(union, state := new_step(union), table, rows, most)
        self._count(state)
        return taken


class _Side(NamedTuple):
    """Entry [i, k] of the matrix leads to `ranks[i]` from `ranks[k]`."""

    matrix: Numbers
    ranks: Array
    plan: Array


class _Lanes(NamedTuple):
    """Tables with a row for each vertex, and a column for each of some sources."""

    labels: Numbers
    offered: Numbers
    """The labels that the last step lowered, and infinity for the others."""
    product: Numbers
    winners: Array
    room: ProductScratch


@kernel
def _step_together(sides: tuple[_Side, _Side], lanes: _Lanes, parents: Array) -> tuple[int, int]:
    """Return how many labels dropped, and the entries read. `parents` is empty or is filled in."""
    labels, offered, product, winners, room = lanes
    n, width, infinite = len(sides[0].ranks), parents.shape[1], infinity(labels)
    reads, dropped, size = 0, 0, n * width
    for at in range(2 * size):
        product[at] = infinite
    for side in range(2):
        matrix, ranks, plan = sides[side]
        c, a = (product, (side * size, width)), (matrix, (int64(0), n))
        b = Factor(offered, ranks, width, int64(1), width)
        reads += relax_by_plan(c, a, b, plan, winners if len(parents) else winners[:0], room)
    for at in range(size):
        offered[at] = infinite
    for side in range(2):
        for i in range(n):
            vertex = sides[side].ranks[i]
            for lane in range(width):
                source, target = side * size + i * width + lane, vertex * width + lane
                if product[source] < labels[target] and is_near(labels, product[source]):
                    labels[target] = offered[target] = product[source]
                    dropped += 1
                    if len(parents):
                        parents[vertex, lane] = winners[source]
    return dropped, reads


class ProductSteps:
    """On two matrices over the same vertices. A step from many sources is a banded product."""

    def __init__(self, sides: Sequence[tuple[Numbers, Array, Array]], job: Job) -> None:
        """Given as by `Merge.sides`."""
        self.n, self.like, self._job = len(sides[0][1]), sides[0][0], job
        n, step, self._sides = self.n, new_product_scratch(self.like, 0, 0).step, {}
        for backwards in (False, True):
            found = []
            for matrix, ranks, seams in sides:
                inward = matrix if backwards else submatrix(matrix, range(n), range(n), (1, n))
                count = make_plan(inward, n, n, seams, step, plan := new_plan(n, n))
                found.append(_Side(inward, ranks, plan[:count].copy()))
            self._sides[backwards] = found[0], found[1]

    def batch_size(self, sources: int, steps: int) -> int:
        strips = max(_LEAST_LABELS // (TILE_COLUMNS * self.n + 1), min(sources // 128, 4), 1)
        return TILE_COLUMNS * strips

    def _lanes(self, labels: Numbers) -> _Lanes:
        tables = empty_like(labels, 2 * len(labels)), np.empty(2 * len(labels), np.int32)
        return _Lanes(labels, labels.copy(), *tables, new_product_scratch(labels, self.n, self.n))

    def _step(self, lanes: _Lanes, parents: Array, backwards: bool = False) -> bool:
        dropped, reads = _step_together(self._sides[backwards], lanes, parents)
        self._job.count(entries_read=reads)
        return bool(dropped)

    def explore(self, sources: Array, hops: int) -> tuple[Array, Array, int]:
        width, history = len(sources), list[Array]()
        labels, own = full_like(self.like, self.n * width, infinity(self.like)), np.arange(width)
        labels[sources * width + own] = 0
        lanes, paths, going = self._lanes(labels), sources[:0], True

        def trace(ends: Array, columns: Array) -> Array:
            stops = [ends.astype(np.int32)]
            for parents in reversed(history):
                stops.append(parents[stops[-1], columns])
            return np.stack(stops, axis=1)

        while going and len(history) < 2 * hops:
            history.append(np.full((self.n, width), -1, np.int32))
            going = self._step(lanes, history[-1])
            if len(below := np.flatnonzero(is_negative(labels[sources * width + own]))):
                return paths, trace(sources[below[:1]], below[:1])[0, :-1], len(history)
            if len(history) == hops:
                paths = trace(*np.nonzero(history[-1] >= 0)).ravel()
        return paths, sources[:0], len(history)

    def run(self, table: Numbers, rows: tuple[int, int], most: int, backwards: bool) -> int:
        n, width = self.n, rows[1] - rows[0]
        lanes, taken = self._lanes(submatrix(table, range(n), range(*rows), (1, n))), 1
        while self._step(lanes, np.empty((0, width), np.int32), backwards) and taken < most:
            taken += 1
        table[rows[0] * n : rows[1] * n] = submatrix(
            lanes.labels, range(width), range(n), (1, width)
        )
        return taken
