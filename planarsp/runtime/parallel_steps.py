"""The steps of a parallel algorithm, on a job's threads."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

from planarsp.runtime.jit import inline
from planarsp.runtime.job import Job

GRAIN = 1 << 14
"""The least work that is worth a task."""
_MOST_TASKS = 64


@inline
def span_of(work: int) -> int:
    """Return the span of independent work: the depth of a tree that shares it out."""
    span = 0
    while work >> span:
        span += 1
    return span


class ParallelSteps:
    """Share out steps among threads, and count their work and span.

    What a step does, and so its work and span, must not depend on how it is shared out.
    """

    def __init__(self, job: Job, threads: int) -> None:
        self.job = job
        self.work = 0
        self.span = 0
        self.most_tasks = min(threads, _MOST_TASKS)

    def run(self, part: Callable[[int, int], int], size: int, cost: int) -> int:
        """Call `part(start, stop)` on ranges that cover `size` items, and add up its results.

        `cost` is a guess at the work.
        """
        tasks = min(cost // GRAIN, self.most_tasks, size)
        if tasks < 2:
            return part(0, size)
        own, *others = itertools.pairwise(size * task // tasks for task in range(tasks + 1))
        # Steps are short, so this thread takes a share and spares a handover.
        results = self.job.map(lambda ends: part(*ends), others, long=True)
        return part(*own) + sum(results)

    def step(self, kernel: Callable[..., int], size: int, cost: int, *arguments: Any) -> None:
        """Run `kernel(start, stop, *arguments)`, which returns its work."""
        self.count(self.run(lambda start, stop: kernel(start, stop, *arguments), size, cost))

    def count(self, work: int, span: int | None = None) -> None:
        """Count some work, by default as one parallel step."""
        self.work += work
        self.span += span_of(work) if span is None else span

    def widest_alone(self, items: int, cost: int) -> int:
        """Return how many items are too few to share out, if so many cost so much."""
        return items if self.most_tasks == 1 else 2 * GRAIN * items // max(cost, 1)
