"""Megiddo's parametric search over Karczmarz and Sankowski's parallel algorithm.

That algorithm runs on lengths that are linear in the ratio, for a ratio just above the
unknown optimum. A round is one level of the decomposition, whose pieces are independent.
The breakpoints of all its open comparisons are settled together, by binary search with the
sequential test, and the pieces that had a wrong outcome are run again. When it finds a negative
cycle with none open, the lower end of the interval is the optimum.
"""

from __future__ import annotations

import bisect
import functools
from fractions import Fraction

from planarsp.cycles.linear import Interval, LinearArray
from planarsp.cycles.problem import Candidate, Optimum, RatioProblem, combination
from planarsp.ddg.building.closures import by_hubs
from planarsp.ddg.building.pieces import Pieces
from planarsp.ddg.building.recursion import Recursion, Task
from planarsp.elimination.fronts import Failure
from planarsp.graph.numbers import Scale
from planarsp.planar.dissection import dissect
from planarsp.runtime.job import Job
from planarsp.runtime.wide import empty


def megiddo(problem: RatioProblem, start: Candidate, job: Job) -> Optimum:
    network, hops = problem.network, (problem.network.n + 3).bit_length()
    # The high half has room for artificial arcs above any length at any ratio in the interval.
    half = problem.weight_bits + problem.time_bits + 2 * hops + 10
    like = empty(0, max(2 * half, 64))
    packed = combination(network.lengths, problem.times, (1 << like.bits // 2, -1), like.bits - 4)
    linear = network._replace(lengths=LinearArray(packed.words), scale=Scale(0))
    interval = Interval(like, problem.lower_bound, start.ratio + 1)
    job.count(rounds=0, test_calls=0)

    def exceeds_optimum(ratio: Fraction) -> bool:
        return isinstance(problem.test(ratio, job), Candidate)

    def repeat(task: Task, level: list[int]) -> Failure:
        failures: dict[int, Failure] = {}
        while level:
            least, breakpoints = {}, set[Fraction]()
            for piece in level:
                job.check()
                failures[piece], (logged, whole) = task(piece), interval.take_breakpoints()
                breakpoints |= logged
                if logged:
                    least[piece] = min(logged) if whole else interval.low
            job.count(rounds=1, pieces_run=len(level), breakpoints=len(breakpoints))
            ends = [interval.low, *sorted(breakpoints), interval.high]
            above = bisect.bisect_left(ends, True, 1, len(ends) - 1, key=exceeds_optimum)
            interval.narrow(ends[above - 1], ends[above])
            level = [piece for piece, first in least.items() if first <= interval.low]
        return next(filter(None, failures.values()), None)

    pieces = Pieces(linear, dissect(network.topology, job))
    # Theorem 4: a depth of d costs n d in tests and n^1.5 / d^3 in work.
    closer = functools.partial(by_hubs, depth=max(round(network.n ** (1 / 8)), 2))
    with interval.in_force(), Job(1) as simulation:
        failure = Recursion(pieces, problem.every_vertex[:0], closer, simulation).ascend(repeat)
    assert failure is not None
    job.count(comparisons=interval.comparisons, entries_read=simulation.stats["entries_read"])
    return problem.certify(interval.low, job)
