"""Maximum flow by a binary search on its value: Corollary 22 of Karczmarz and Sankowski.

A flow of the value `low` is known, and so is a cut of the capacity `high`. Each step tests the
value between them as a supply at the source. A value that fails shows a cut below it, so `high`
can fall by more than half.
"""

from __future__ import annotations

import numpy as np

from planarsp.flow.acyclic import cancel_circulations
from planarsp.flow.miller_naor import miller_naor
from planarsp.flow.plane_network import PlaneNetwork
from planarsp.paths.methods import Method
from planarsp.planar.darts import at_twins
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers


def binary_search(
    network: PlaneNetwork, source: int, sink: int, dual_method: Method, job: Job
) -> Numbers:
    """Return a maximum flow, by dart."""
    tails = network.plane.tails
    heads = at_twins(tails)

    def capacity_out_of(inside: Array) -> int:
        return sum(network.capacities[inside[tails] & ~inside[heads]].tolist())

    supply = network.zeros(network.topology.n)
    best = network.zeros(len(tails))
    low = 0
    high = capacity_out_of(np.arange(len(supply)) == source)
    while low < high:
        middle = (low + high + 1) // 2
        supply[source] = middle
        supply[sink] = -middle
        job.count(feasibility_tests=1)
        flows, overloaded = miller_naor(network, supply, dual_method, job)
        if overloaded is None:
            low = middle
            best = flows
        else:
            high = capacity_out_of(overloaded)
    return cancel_circulations(network, best, job)
