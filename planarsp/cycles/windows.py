"""Take Newton's small steps near the best cycle, and not on the whole graph.

On an image the iteration takes dozens of steps, in each of which the cycle moves only a little. A
*window* is the subgraph on a ball of vertices round the cycle. The best cycle of the window becomes
the centre of the next window, until the cycle stays. A few searches of the whole graph are then
enough, to find where the best cycle is and to prove it.

Nothing here needs to be complete. It returns a true cycle that is no worse, and has a budget.
"""

from __future__ import annotations

import numpy as np

from planarsp.cycles.descent import StepRules, descend
from planarsp.cycles.problem import Candidate, RatioProblem
from planarsp.graph.topology import Adjacency
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers
from planarsp.search.bellman_ford import BellmanFord

SMALLEST_WINDOW = 4096
"""In vertices. The steps on a smaller one would cost less than the Python round them."""
GRAPH_OVER_WINDOW = 8
"""A window has at most the graph's vertices over this."""
_FIRST_WIDTH = 48  # vertices of the first window for each vertex of the cycle
_SWEEPS = 5  # of the whole graph, which one call of `improve` may spend
_OUTSIDE = -1


@kernel
def _grow_ball(adjacency: Adjacency, places: Array, ball: Array, size: int) -> tuple[int, int]:
    """Fill `ball` breadth first from its first `size` vertices, and mark them in `places`.

    Return the number of vertices, and of the arcs that leave them.
    """
    first, heads, _ = adjacency
    for at in range(size):
        places[ball[at]] = 0
    arc_count = 0
    front = 0
    while front < size:
        tail = ball[front]
        front += 1
        arc_count += first[tail + 1] - first[tail]
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            if places[head] == _OUTSIDE and size < len(ball):
                places[head] = 0
                ball[size] = head
                size += 1
    return size, arc_count


@kernel
def _induce(adjacency: Adjacency, places: Array, ball: Array, window: Adjacency) -> int:
    """Write the arcs among the ball's vertices, and clear `places`. Return their number."""
    first, heads, _ = adjacency
    for at in range(len(ball)):
        places[ball[at]] = at
    count = 0
    for at in range(len(ball)):
        window.first[at] = count
        for slot in range(first[ball[at]], first[ball[at] + 1]):
            if places[heads[slot]] != _OUTSIDE:
                window.heads[count] = places[heads[slot]]
                window.arcs[count] = slot
                count += 1
    window.first[len(ball)] = count
    for vertex in ball:
        places[vertex] = _OUTSIDE
    return count


class Windows:
    """Improves cycles of one problem by solving windows round them."""

    def __init__(self, problem: RatioProblem, job: Job) -> None:
        self._problem = problem
        self._job = job
        self._largest = problem.adjacency.n // GRAPH_OVER_WINDOW
        self._places = np.full(problem.adjacency.n, _OUTSIDE, np.int32)
        """Each vertex's position in the window that is being built."""
        self._last_scan = 0
        """The count of arc scans at which the present budget ends."""

    def _window(self, cycle: Array, size: int) -> Adjacency:
        """Return the subgraph on the `size` vertices nearest a cycle. Its arcs are slots."""
        adjacency = self._problem.adjacency
        ball = np.empty(size, np.int32)
        ball[: len(cycle)] = adjacency.heads[cycle]
        size, arc_count = _grow_ball(adjacency, self._places, ball, len(cycle))
        ball = np.sort(ball[:size])  # the graph's own order, in which neighbours tend to be close
        heads, slots = np.empty((2, arc_count), np.int32)
        window = Adjacency(np.empty(size + 1, np.int32), heads, slots)
        count = _induce(adjacency, self._places, ball, window)
        self._job.count(windows=1, arc_scans=arc_count)
        return Adjacency(window.first, heads[:count], slots[:count])

    def _run(self, search: BellmanFord) -> Numbers | None:
        return search.scan(self._job, self._last_scan - self._job.stats["arc_scans"])

    def improve(self, best: Candidate) -> Candidate:
        """Return a cycle that is at least as good, and if possible the best of all near it."""
        job = self._job
        self._last_scan = job.stats["arc_scans"] + _SWEEPS * self._problem.slot_count
        # StepRules here are small, so the old labels are nearly right.
        steps = StepRules(self._run, "window_iterations", keeps_labels=True)
        size = SMALLEST_WINDOW
        while True:
            size = min(max(size, _FIRST_WIDTH * len(best.slots)), self._largest)
            if size < max(SMALLEST_WINDOW, 2 * len(best.slots)):
                return best
            window = self._window(best.slots, size)
            end = descend(self._problem.restricted_to(window), best, steps, job)
            if end.best is best:
                return best
            best = Candidate(end.best.ratio, window.arcs[end.best.slots])
            if end.potentials is None:
                return best
            size += size // 2  # a cycle that keeps moving gets more room
