"""Newton's (Dinkelbach's) iteration on the label-correcting search, and "auto".

Search at the ratio of the best cycle so far. On meeting a negative cycle, finish the sweep,
take the best cycle met, and begin again. A search that ends is the proof.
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
_SLOW_START = 4  # sweeps
_BUDGETS = 3  # it takes several searches, and so would take several eliminations


def _rescaled(old: BellmanFord, factor: Fraction, network: Network) -> Numbers | None:
    """A search's labels times about this factor, or None if they are too large for the network.

    Any labels are a sound start. These save finding again what the new ratio has not changed.
    """
    old_bits, bits = old.network.scale.bits, network.scale.bits
    shift = max(bits - _FLOAT_BITS, 0)
    factor *= Fraction(2) ** (old_bits - shift)
    if factor > sys.float_info.max / 4:
        return None
    rough = in_units_of(old.state.labels, old_bits) * float(factor)
    if not np.abs(rough).max() < 2.0 ** (bits - shift):
        return None
    whole = np.rint(rough).astype(np.int64)
    return combination(whole, whole, (1 << shift, 0), room_in(network.lengths))


def _iterate(
    problem: RatioProblem, best: Candidate, job: Job, run: Callable[[BellmanFord], Numbers | None]
) -> Optimum | Candidate:
    """Return the optimum, or the best cycle so far if `run` gives up."""
    network, labels, slow = problem.at(best.ratio), None, False
    while True:
        job.count(iterations=1)
        search = BellmanFord(network, problem.every_vertex, labels)
        before, scans = best.ratio.denominator, job.stats["arc_scans"]
        try:
            potentials = run(search)
        except NegativeCycleFound:
            best = problem.candidate(search.best_cycle(problem.rough, len(problem.times), job))
        else:
            return best if potentials is None else Optimum(*best, potentials)
        network = problem.at(best.ratio)
        # Old labels can cost more than they save, so they are kept only if a fresh start is slow.
        slow |= job.stats["arc_scans"] - scans > _SLOW_START * len(problem.times)
        if slow:
            labels = _rescaled(search, Fraction(best.ratio.denominator, before), network)


def newton(problem: RatioProblem, best: Candidate, job: Job) -> Optimum | Candidate:
    return _iterate(problem, best, job, lambda search: search.run(job))


def auto_ratio(problem: RatioProblem, best: Candidate, job: Job) -> Optimum | Candidate:
    found = _iterate(problem, best, job, SearchBudget(problem.network, job, _BUDGETS).run)
    job.method = "newton"
    if isinstance(found, Optimum):
        return found
    if not automatic.can_eliminate(problem.network, job):
        return newton(problem, found, job)

    def pricer(network: Network, job: Job) -> Numbers:
        return automatic.by_elimination(network, problem.every_vertex, job)

    # Elimination returns just any negative cycle, so every other test halves the range.
    job.method, low, best = "elimination", problem.lower_bound, found
    while isinstance(outcome := problem.test(best.ratio, job, pricer), Candidate):
        middle = near_the_middle(low, outcome.ratio)
        better = problem.test(middle, job, pricer)
        low, best = (low, better) if isinstance(better, Candidate) else (middle, outcome)
    return Optimum(*best, outcome)
