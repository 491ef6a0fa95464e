"""Karp, "A characterization of the minimum cycle mean in a digraph": O(nm) time.

With D[k][v] the least weight of a walk of exactly k arcs that ends at v, the minimum mean
is the least over v of the greatest over k of (D[n][v] - D[k][v]) / (n - k). The walks are
computed twice, so that the space is linear. The cycle comes from the certificate.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from planarsp.cycles.problem import Candidate, Optimum, RatioProblem
from planarsp.errors import InputError
from planarsp.graph.topology import Adjacency
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, empty_like, full_like, infinity, is_finite, widened


@kernel
def _extend(adjacency: Adjacency, weights: Numbers, walks: Numbers, longer: Numbers) -> None:
    """Fill `longer` with D[k + 1], given D[k] in `walks`."""
    first, heads, _ = adjacency
    for vertex in range(len(first) - 1):
        longer[vertex] = infinity(longer)
    for tail in range(len(first) - 1):
        if walks[tail] == infinity(walks):
            continue
        for slot in range(first[tail], first[tail + 1]):
            if walks[tail] + weights[slot] < longer[heads[slot]]:
                longer[heads[slot]] = walks[tail] + weights[slot]


@kernel
def _raise_means(
    longest: Numbers, walks: Numbers, arcs: int, totals: Numbers, counts: Array
) -> None:
    """Raise each vertex's mean, `totals / counts`, to (D[n] - D[k]) / (n - k) if that is greater.

    `longest` is D[n], `walks` is D[k], and `arcs` is n - k. A count of 0 means no mean so far.
    """
    for vertex in range(len(counts)):
        if longest[vertex] != infinity(longest):
            total = longest[vertex] - walks[vertex]
            if counts[vertex] == 0 or total * counts[vertex] > totals[vertex] * arcs:
                totals[vertex] = total
                counts[vertex] = arcs


def karp(problem: RatioProblem, start: Candidate, job: Job) -> Optimum:
    """Return a cycle of least ratio, with its proof. Raise `InputError` if the times differ."""
    times = set(problem.times.tolist())
    n = problem.network.n
    if len(times) > 1:
        raise InputError("method 'karp' finds means only, and the times are not all the same")
    weights = widened(problem.network.lengths, problem.weight_bits + 2 * n.bit_length() + 1)
    totals = empty_like(weights, n)
    counts = np.zeros(n, np.int64)
    longest = None  # D[n], which the first pass finds and the second uses
    job.begin("Karp's walks", 2 * n)
    for _ in range(2):
        walks = full_like(weights, n, 0)
        longer = empty_like(weights, n)
        for k in range(n):
            if longest is not None:
                _raise_means(longest, walks, n - k, totals, counts)
            _extend(problem.network.adjacency, weights, walks, longer)
            walks, longer = longer, walks
            job.advance(1)
        longest = walks
    job.count(arc_scans=2 * n * len(weights))
    ends = np.flatnonzero(is_finite(longest))
    mean = min(map(Fraction, totals[ends].tolist(), counts[ends].tolist()))
    return problem.certify(mean / times.pop(), job)
