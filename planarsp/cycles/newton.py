"""Newton's (Dinkelbach's) iteration on the label-correcting search, and "auto".

Search at the ratio of the best cycle so far. On meeting a negative cycle, finish the sweep,
take the best cycle met, and begin again. A search that ends is the proof.

"auto" runs that under a budget. If the budget runs out and the graph has small separators, it goes
on to test ratios by elimination, whose cost does not depend on the weights.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from planarsp.cycles.lawler import near_the_middle
from planarsp.cycles.problem import Candidate, Optimum, RatioProblem, combination, in_units_of
from planarsp.elimination import automatic
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, room_in
from planarsp.search.bellman_ford import BellmanFord
from planarsp.search.budget import SearchBudget

_FLOAT_BITS = 52
_SLOW_START = 4  # sweeps of a search, beyond which the next ones start from the old labels
# The iteration takes several searches, and handing over would take as many eliminations.
_SEARCHES_IN_BUDGET = 3


def _rescaled_labels(old: BellmanFord, factor: Fraction, network: Network) -> Numbers | None:
    """Return a search's labels times about this factor, or None if the network cannot hold them.

    Any labels are a valid start. These save finding again what the new ratio has not changed.
    """
    old_bits = old.network.scale.bits
    bits = network.scale.bits
    shift = max(bits - _FLOAT_BITS, 0)
    factor *= Fraction(2) ** (old_bits - shift)
    if factor > sys.float_info.max / 4:
        return None
    approximate = in_units_of(old.state.labels, old_bits) * float(factor)
    if not np.abs(approximate).max() < 2.0 ** (bits - shift):
        return None
    whole = np.rint(approximate).astype(np.int64)
    return combination(whole, whole, (1 << shift, 0), room_in(network.lengths))  # whole << shift


def _iterate(
    problem: RatioProblem, best: Candidate, job: Job, run: Callable[[BellmanFord], Numbers | None]
) -> Optimum | Candidate:
    """Return the optimum, or the best cycle so far if `run` gives up by returning None."""
    network = problem.at(best.ratio)
    labels = None
    reuse_labels = False
    while True:
        job.count(iterations=1)
        search = BellmanFord(network, problem.every_vertex, labels)
        old_denominator = best.ratio.denominator
        scans_before = job.stats["arc_scans"]
        try:
            potentials = run(search)
        except NegativeCycleFound:
            slots = search.best_cycle(problem.approximations, len(problem.times), job)
            best = problem.candidate(slots)
        else:
            if potentials is None:
                return best
            return Optimum(best.ratio, best.slots, potentials)
        network = problem.at(best.ratio)
        # Old labels can cost more than they save, so they are kept only if a fresh start is slow.
        if job.stats["arc_scans"] - scans_before > _SLOW_START * len(problem.times):
            reuse_labels = True
        if reuse_labels:
            factor = Fraction(best.ratio.denominator, old_denominator)
            labels = _rescaled_labels(search, factor, network)


def newton(problem: RatioProblem, best: Candidate, job: Job) -> Optimum:
    """Return a cycle of least ratio, with its proof, given any cycle."""
    optimum = _iterate(problem, best, job, lambda search: search.run(job))
    assert isinstance(optimum, Optimum)  # a search with no budget does not give up
    return optimum


def _finish_by_elimination(problem: RatioProblem, best: Candidate, job: Job) -> Optimum:
    """Return the optimum, by tests that each run one elimination.

    Elimination returns just any negative cycle, so every other test halves the range.
    """

    def eliminate(network: Network, job: Job) -> Numbers:
        return automatic.by_elimination(network, problem.every_vertex, job)

    job.method = "elimination"
    low = problem.lower_bound
    while True:
        outcome = problem.test(best.ratio, job, eliminate)
        if not isinstance(outcome, Candidate):
            return Optimum(best.ratio, best.slots, outcome)
        best = outcome
        middle = near_the_middle(low, best.ratio)
        outcome = problem.test(middle, job, eliminate)
        if isinstance(outcome, Candidate):
            best = outcome
        else:
            low = middle


def auto_ratio(problem: RatioProblem, best: Candidate, job: Job) -> Optimum:
    """Return the optimum by the default method: Newton's under a budget, then elimination."""
    outcome = _iterate(
        problem, best, job, SearchBudget(problem.network, job, _SEARCHES_IN_BUDGET).run
    )
    job.method = "newton"
    if isinstance(outcome, Optimum):
        return outcome
    if not automatic.can_eliminate(problem.network, job):
        return newton(problem, outcome, job)
    return _finish_by_elimination(problem, outcome, job)
