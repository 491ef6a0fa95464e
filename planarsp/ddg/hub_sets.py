"""Karczmarz and Sankowski's deterministic all-pairs algorithm, on any `Union`.

An h-hub set meets, for each pair of vertices that h hops serve better than h - 1, one of
the best h-hop paths. Hitting the h-hop paths that start in an h-hub set gives a 2h-hub set.
Distances among the last, smallest set are found directly, and then lifted to each set
before it by few steps of Bellman-Ford. The step is that of the union, so the same code runs
on plain arcs and on Monge blocks.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from planarsp.ddg.hitting_set import hitting_set
from planarsp.ddg.union import DenseCycleFound, Step, Union, new_step, start, step, transposed
from planarsp.minplus.moves import submatrix
from planarsp.minplus.product import new_panel, relax_blocks
from planarsp.runtime.jit import Array, allocating, int64, kernel, with_room
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, as_item, full_like, infinity, is_near

TopSolver: TypeAlias = Callable[[Array], Numbers]
"""Gives a row of distances to every vertex from each of some sources."""


@allocating
def _explore(union: Union, state: Step, sources: Array, hops: int) -> tuple[Array, Array, int]:
    """Run `2 * hops` steps from each source.

    Return the paths of exactly `hops` hops, backwards; the negative cycle through a source
    that has the fewest hops, backwards, or nothing; and the most steps that any run took.
    """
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
def _run_steps(union: Union, state: Step, table: Numbers, rows: tuple[int, int], most: int) -> int:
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


def _batches(union: Union, sources: int, steps: int) -> list[tuple[int, int]]:
    """Ranges of sources, which do not depend on the number of threads."""
    each = steps * (union.n + len(union.heads) + 20 * len(union.members)) + 1
    size = max(min(8 * BATCH // each, (sources + 7) // 8 if sources * each > BATCH else sources), 1)
    return [(first, min(first + size, sources)) for first in range(0, sources, size)]


class Hubs:
    """`sets[k]` is a 2**k-hub set. `depth` counts the rounds that must follow one another."""

    def __init__(self, union: Union, job: Job) -> None:
        self.union, self.job, self.depth = union, job, 0
        self.sets = [np.arange(union.n, dtype=np.int32)]

    def _count(self, state: Step) -> None:
        name = "entries_read" if len(self.union.blocks) else "arc_scans"
        self.job.count(**{name: state.counts[1]})

    def double(self) -> None:
        """Add the next hub set, or raise for a fewest-hop negative cycle within its hops."""
        union, sources, hops = self.union, self.sets[-1], 1 << (len(self.sets) - 1)

        def explore(batch: tuple[int, int]) -> tuple[Array, Array, int]:
            self.job.check()
            state = new_step(union)
            state.labels[:] = infinity(state.labels)
            found = _explore(union, state, sources[batch[0] : batch[1]], hops)
            self._count(state)
            return found

        outcomes, size = [], 0
        for outcome in self.job.map(explore, _batches(union, len(sources), 2 * hops)):
            outcomes.append(outcome)
            require_memory(2 * (size := size + outcome[0].nbytes), f"the paths of {hops} hops")
        self.depth += max((steps for _, _, steps in outcomes), default=0)
        if cycles := [cycle for _, cycle, _ in outcomes if len(cycle)]:
            raise DenseCycleFound(min(cycles, key=len)[::-1].tolist())
        paths = np.concatenate([np.empty(0, np.int32), *(paths for paths, _, _ in outcomes)])
        self.sets.append(hitting_set(paths.reshape(-1, hops + 1), union.n))

    def reach(self, hops: int) -> None:
        """Build the hub sets up to the largest power of two within `hops`, or an empty one."""
        while 1 << len(self.sets) <= hops and len(self.sets[-1]):
            self.double()

    def run_steps(
        self, union: Union, sources: Array, known: Known | None, steps: int
    ) -> tuple[Numbers, int]:
        """Return a row of labels for each source, which starts with its distances to some hubs."""
        n, like = union.n, union.values
        require_memory(len(sources) * n * like.itemsize, f"{len(sources):,} rows of distances")
        table = full_like(like, len(sources) * n, infinity(like))
        starts = np.arange(len(sources)) * n
        if known is not None:
            table[(starts[:, None] + known.hubs).ravel()] = known.rows(sources)
        table[starts + sources] = 0

        def run(rows: tuple[int, int]) -> int:
            self.job.check()
            taken = _run_steps(union, state := new_step(union), table, rows, steps)
            self._count(state)
            return taken

        return table, max(self.job.map(run, _batches(union, len(sources), steps)), default=0)

    def _square(self, matrix: Numbers, size: int) -> Numbers:
        """Close a matrix by repeated squaring. A negative diagonal stops it."""
        whole, band = (0, size), max(8 * BATCH // max(size * size, 1), 16)
        for _ in range(size.bit_length()):
            self.depth += 1
            self.job.count(relaxations=size**3)
            before, matrix = matrix, matrix.copy()

            def multiply(top: int, a: Numbers = before, c: Numbers = matrix) -> None:
                self.job.check()
                rows, shape = (top * size, size), (min(band, size - top), size, size)
                relax_blocks((c, rows), (a, rows), (a, whole), shape, new_panel(a))

            list(self.job.map(multiply, range(0, size, band)))
            verdict = _compare(before, matrix, size)
            while verdict == _NEGATIVE:
                self.double()  # until it finds the cycle
            if verdict == _SAME:
                break
        return matrix

    def towards_hubs(self, top_solver: TopSolver | None) -> Known:
        """Return every vertex's distances to the 2-hub set, or to all if there is no other."""
        union, n, level = self.union, self.union.n, len(self.sets) - 1
        top, size = self.sets[level], len(self.sets[level])
        if top_solver is None:
            table, steps = self.run_steps(union, top, None, (1 << level) + 1)
            self.depth += steps
            among = self._square(submatrix(table, range(size), top, (n, 1)), size)
        else:
            among = submatrix(top_solver(top), range(size), top, (n, 1))
        places = np.zeros(n, np.int64)
        places[top] = np.arange(size)
        to_hubs = Known(top, among, places * size, 1)
        from_hubs = Known(top, among, places, size)
        backwards = transposed(union) if level else union
        for k in range(level, 0, -1):
            hubs, every = self.sets[k], np.arange(n)
            into, steps = self.run_steps(backwards, hubs, from_hubs, 2 << k)
            if k > 1:
                out_of, other_steps = self.run_steps(union, hubs, to_hubs, 2 << k)
                from_hubs, steps = Known(hubs, out_of, every, n), max(steps, other_steps)
            to_hubs = Known(hubs, into, every, n)
            self.depth += steps
        return to_hubs

    def from_each(self, sources: Array, known: Known | None) -> Numbers:
        """The last lift: a row of distances to every vertex from each source."""
        return self.run_steps(self.union, sources, known, 2)[0]


class Known(NamedTuple):
    """The distance between vertex `v` and hub `i` is `values[starts[v] + i * stride]`."""

    hubs: Array
    values: Numbers
    starts: Array
    stride: int

    def rows(self, vertices: Array) -> Numbers:
        return submatrix(
            self.values, self.starts[vertices], range(len(self.hubs)), (1, self.stride)
        )


_SAME, _LOWER, _NEGATIVE = range(3)


@kernel
def _compare(before: Numbers, after: Numbers, size: int) -> int:
    verdict = _SAME
    for at in range(size * size):
        if not is_near(after, after[at]):
            after[at] = infinity(after)
        elif after[at] < before[at]:
            verdict = _LOWER
    for at in range(size):
        if after[at * (size + 1)] < 0:
            return _NEGATIVE
    return verdict


def hub_distances(
    union: Union, sources: Array, depth: int, job: Job, top_solver: TopSolver | None = None
) -> tuple[Numbers, int]:
    """Return a row of distances for each source, and the rounds taken."""
    hubs = Hubs(union, job)
    hubs.reach(depth)
    return hubs.from_each(sources, hubs.towards_hubs(top_solver)), hubs.depth + 2
