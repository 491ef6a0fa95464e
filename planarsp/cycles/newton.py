"""Newton's (Dinkelbach's) iteration on the label-correcting search, and "auto".

Search at the ratio of the best cycle so far. On meeting a negative cycle, finish the sweep,
take the best cycle met, and begin again. A search that ends is the proof.
"""

from __future__ import annotations

import math

from planarsp.cycles.lawler import near_the_middle
from planarsp.cycles.problem import Candidate, Optimum, RatioProblem
from planarsp.ddg import automatic
from planarsp.graph.bellman_ford import Search
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers

_BUDGETS = 3  # it takes several searches, and so would take several eliminations


def newton(
    problem: RatioProblem, best: Candidate, job: Job, budget: float = math.inf
) -> Optimum | Candidate:
    """Return the optimum, or the best cycle so far if `budget` arc scans were not enough."""
    while True:
        job.count(iterations=1)
        search = Search(problem.at(best.ratio), problem.every_vertex)
        try:
            prices = search.run(job, budget - job.stats["arc_scans"])
        except NegativeCycleFound:
            best = problem.candidate(search.best_cycle(problem.rough, len(problem.times), job))
        else:
            return best if prices is None else Optimum(*best, prices)


def automatically(problem: RatioProblem, best: Candidate, job: Job) -> Optimum | Candidate:
    job.method = "newton"
    found = newton(problem, best, job, _BUDGETS * automatic.search_budget(problem.network))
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
