"""Lawler, "Optimal cycles in doubly weighted linear graphs": binary search, ended exactly.

The optimum always lies between a lower bound and the ratio of the best cycle so far. Two different
ratios of cycles cannot be arbitrarily close, so once that range is narrow the cycle is optimal.
"""

from __future__ import annotations

from fractions import Fraction

from planarsp.cycles.problem import Candidate, Optimum, RatioProblem
from planarsp.runtime.job import Job


def near_the_middle(low: Fraction, high: Fraction) -> Fraction:
    """Return a fraction near the middle whose denominator is small, to keep lengths narrow."""
    steps = 1 << int(8 / (high - low)).bit_length()
    return Fraction(round((low + high) / 2 * steps), steps)


def lawler(problem: RatioProblem, best: Candidate, job: Job) -> Optimum:
    """Return a cycle of least ratio, with its proof, given any cycle."""
    # A better cycle would be better by more than 1 / (its time * the best one's).
    low = problem.lower_bound
    while (best.ratio - low) * (best.ratio.denominator << problem.time_bits) > 1:
        middle = near_the_middle(low, best.ratio)
        outcome = problem.test(middle, job)
        if isinstance(outcome, Candidate):
            best = outcome
        else:
            low = middle
    potentials = problem.test(best.ratio, job)
    return Optimum(best.ratio, best.slots, potentials)
