"""Newton's steps: search at the ratio of the best cycle so far, until a search finds no better one.

On meeting a negative cycle a search goes on for one sweep, and the best cycle that it met gives the
next ratio. `newton.py` runs these steps on the whole graph, on a window, and on the nearly tight
arcs.

Exact lengths often need wide integers, so a search may run on lengths that are rounded up to one
word. A cycle that is negative in those is truly negative, so every step is a true improvement. But
such a search proves only that no cycle is better by more than the rounding.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from planarsp.cycles.problem import Candidate, RatioProblem, SearchLengths, in_units_of
from planarsp.cycles.slot_values import shifted_left
from planarsp.graph.network import NegativeCycleFound
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers
from planarsp.search.bellman_ford import BellmanFord

Run: TypeAlias = Callable[[BellmanFord], Numbers | None]
"""Runs a search. It returns the labels, or None if it gives up, or raises `NegativeCycleFound`."""

_FLOAT_BITS = 52
_SLOW_START = 4  # sweeps of a search, beyond which the next ones start from the old labels


class StepRules(NamedTuple):
    """How to take Newton's steps on one problem."""

    run: Run
    counted_as: str
    """The key of `stats` that counts the searches."""
    may_round: bool = True
    keeps_labels: bool = False
    """Whether each search starts from the last one's labels, even if a fresh start is quick."""
    improve: Callable[[Candidate], Candidate] | None = None
    """Returns a cycle that is at least as good as the one that a search found."""


class DescentEnd(NamedTuple):
    """The best cycle, and the last search, which was at its ratio."""

    best: Candidate
    lengths: SearchLengths
    potentials: Numbers | None
    """Feasible for those lengths, or None if the search gave up."""


def _rescaled_labels(labels: Numbers, old: SearchLengths, new: SearchLengths) -> Numbers | None:
    """Return a search's labels in about the units of new lengths, or None if they do not fit.

    Any labels are a valid start. These save finding again what the new ratio has not changed.
    """
    old_bits = old.network.scale.bits
    bits = new.network.scale.bits
    shift = max(bits - _FLOAT_BITS, 0)
    factor = old.unit / new.unit * Fraction(2) ** (old_bits - shift)
    if factor > sys.float_info.max / 4:
        return None
    approximate = in_units_of(labels, old_bits) * float(factor)
    if not np.abs(approximate).max() < 2.0 ** (bits - shift):
        return None
    whole = np.rint(approximate).astype(np.int64)
    return shifted_left(whole, shift, new.network.lengths)


def descend(
    problem: RatioProblem,
    best: Candidate,
    steps: StepRules,
    job: Job,
    start: tuple[SearchLengths, Numbers] | None = None,
) -> DescentEnd:
    """Take steps from the ratio of `best`, which is returned as it is if no cycle is better.

    `start` has the lengths and the labels of the first search, if it is not to begin from zeros.
    """
    labels = None
    if start is None:
        lengths = problem.for_search(best.ratio, steps.may_round)
    else:
        lengths, labels = start
    keeps_labels = steps.keeps_labels
    while True:
        job.count(**{steps.counted_as: 1})
        search = BellmanFord(lengths.network, problem.every_vertex, labels)
        scans_before = job.stats["arc_scans"]
        try:
            return DescentEnd(best, lengths, steps.run(search))
        except NegativeCycleFound:
            slots = search.best_cycle(problem.approximations, problem.slot_count, job)
        # Old labels can cost more than they save, so they are kept only if a fresh start is slow.
        if job.stats["arc_scans"] - scans_before > _SLOW_START * problem.slot_count:
            keeps_labels = True
        best = problem.candidate(slots)
        if steps.improve is not None:
            best = steps.improve(best)
        old_lengths = lengths
        lengths = problem.for_search(best.ratio, steps.may_round)
        labels = None
        if keeps_labels:
            labels = _rescaled_labels(search.state.labels, old_lengths, lengths)
