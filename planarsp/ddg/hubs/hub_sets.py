"""Karczmarz and Sankowski's deterministic all-pairs algorithm.

An h-hub set meets, for each pair of vertices that h hops serve better than h - 1, one of
the best h-hop paths. Hitting the h-hop paths that start in an h-hub set gives a 2h-hub set.
Distances among the last, smallest set are found directly, and then lifted to each set
before it by few steps of Bellman-Ford. The same code runs on plain arcs and on Monge
blocks, which differ only in their `Steps`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from planarsp.ddg.hubs.hitting_set import hitting_set
from planarsp.ddg.hubs.hop_steps import Steps
from planarsp.ddg.search.monge_blocks import DenseCycleFound
from planarsp.minplus.moves import submatrix
from planarsp.minplus.product import new_panel, relax_blocks
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, full_like, infinity, is_near

TopSolver: TypeAlias = Callable[[Array], Numbers]
"""Gives a row of distances to every vertex from each of some sources."""


class Hubs:
    """`sets[k]` is a 2**k-hub set. `depth` counts the rounds that must follow one another."""

    def __init__(self, steps: Steps, job: Job) -> None:
        self.steps, self.job, self.depth = steps, job, 0
        self.sets = [np.arange(steps.n, dtype=np.int32)]

    def _batches(self, sources: int, steps: int) -> list[tuple[int, int]]:
        size = self.steps.batch_size(sources, steps)
        return [(first, min(first + size, sources)) for first in range(0, sources, size)]

    def double(self) -> None:
        """Add the next hub set, or raise for a fewest-hop negative cycle within its hops."""
        sources, hops = self.sets[-1], 1 << (len(self.sets) - 1)
        if hops > 4 * self.steps.n + 4:
            # Callers double until a negative cycle shows, and a simple one has at most n hops.
            raise AssertionError("the hub sets have missed a negative cycle")

        def explore(batch: tuple[int, int]) -> tuple[Array, Array, int]:
            self.job.check()
            return self.steps.explore(sources[batch[0] : batch[1]], hops)

        outcomes, size = [], 0
        for outcome in self.job.map(explore, self._batches(len(sources), 2 * hops)):
            outcomes.append(outcome)
            require_memory(2 * (size := size + outcome[0].nbytes), f"the paths of {hops} hops")
        self.depth += max((steps for _, _, steps in outcomes), default=0)
        if cycles := [cycle for _, cycle, _ in outcomes if len(cycle)]:
            raise DenseCycleFound(min(cycles, key=len)[::-1].tolist())
        paths = np.concatenate([np.empty(0, np.int32), *(paths for paths, _, _ in outcomes)])
        hubs, rounds = hitting_set(paths.reshape(-1, hops + 1), self.steps.n, self.job)
        self.sets.append(hubs)
        self.depth += rounds

    def reach(self, hops: int) -> None:
        """Build the hub sets up to the largest power of two within `hops`, or an empty one."""
        while 1 << len(self.sets) <= hops and len(self.sets[-1]):
            self.double()

    def run_steps(
        self, sources: Array, known: Known | None, steps: int, backwards: bool = False
    ) -> tuple[Numbers, int]:
        """Return a row of labels for each source, which starts with its distances to some hubs."""
        n, like = self.steps.n, self.steps.like
        require_memory(len(sources) * n * like.itemsize, f"{len(sources):,} rows of distances")
        table = full_like(like, len(sources) * n, infinity(like))
        starts = np.arange(len(sources)) * n
        if known is not None:
            table[(starts[:, None] + known.hubs).ravel()] = known.rows(sources)
        table[starts + sources] = 0

        def run(rows: tuple[int, int]) -> int:
            self.job.check()
            return self.steps.run(table, rows, steps, backwards)

        return table, max(self.job.map(run, self._batches(len(sources), steps)), default=0)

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
        n, level = self.steps.n, len(self.sets) - 1
        top, size = self.sets[level], len(self.sets[level])
        if top_solver is None:
            table, steps = self.run_steps(top, None, (1 << level) + 1)
            self.depth += steps
            among = self._square(submatrix(table, range(size), top, (n, 1)), size)
        else:
            among = submatrix(top_solver(top), range(size), top, (n, 1))
        places = np.zeros(n, np.int64)
        places[top] = np.arange(size)
        to_hubs = Known(top, among, places * size, 1)
        from_hubs = Known(top, among, places, size)
        for k in range(level, 0, -1):
            hubs, every = self.sets[k], np.arange(n)
            into, steps = self.run_steps(hubs, from_hubs, 2 << k, backwards=True)
            if k > 1:
                out_of, other_steps = self.run_steps(hubs, to_hubs, 2 << k)
                from_hubs, steps = Known(hubs, out_of, every, n), max(steps, other_steps)
            to_hubs = Known(hubs, into, every, n)
            self.depth += steps
        return to_hubs

    def from_each(self, sources: Array, known: Known | None) -> Numbers:
        """The last lift: a row of distances to every vertex from each source."""
        return self.run_steps(sources, known, 2)[0]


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
    steps: Steps, depth: int, job: Job, top_solver: TopSolver | None = None
) -> tuple[Numbers, int]:
    """Return all distances, and the rounds taken."""
    hubs = Hubs(steps, job)
    hubs.reach(depth)
    return hubs.from_each(hubs.sets[0], hubs.towards_hubs(top_solver)), hubs.depth + 2
