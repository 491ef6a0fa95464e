"""Lawler's binary search over the ratio, ended exactly."""

from __future__ import annotations

from fractions import Fraction

from planarsp.cycles.problem import Candidate, Optimum, RatioProblem
from planarsp.runtime.job import Job


def near_the_middle(low: Fraction, high: Fraction) -> Fraction:
    """A fraction of small denominator, so that the lengths stay narrow."""
    steps = 1 << int(8 / (high - low)).bit_length()
    return Fraction(round((low + high) / 2 * steps), steps)


def lawler(problem: RatioProblem, best: Candidate, job: Job) -> Optimum:
    # A better cycle would be better by more than 1 / (its time * the best one's).
    low = problem.lower_bound
    while (best.ratio - low) * (best.ratio.denominator << problem.time_bits) > 1:
        middle = near_the_middle(low, best.ratio)
        found = problem.test(middle, job)
        low, best = (low, found) if isinstance(found, Candidate) else (middle, best)
    return Optimum(*best, problem.test(best.ratio, job))
