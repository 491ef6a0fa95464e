"""Reduce a flow problem with lower bounds to one without.

Each arc first carries its forced flow, the one nearest to 0 that its bounds allow. The caller
moves that flow into the supplies, and looks for the rest in the network of what remains.
"""

from __future__ import annotations

import numpy as np

from planarsp.flow.amounts import Amounts
from planarsp.flow.plane_network import PlaneNetwork
from planarsp.graph.topology import Topology
from planarsp.minplus.moves import add_at
from planarsp.runtime.wide import Numbers, concatenate, is_negative


def forced_flows(amounts: Amounts) -> Numbers:
    """Return the flow that each arc's bounds force on it."""
    forced = amounts.lower.copy()
    forced[is_negative(forced)] = 0
    backwards = is_negative(amounts.upper)
    forced[backwards] = amounts.upper[backwards]
    return forced


def remaining_network(forced: Numbers, amounts: Amounts, topology: Topology) -> PlaneNetwork:
    """Return the network of what each arc can carry besides its forced flow.

    An arc whose lower bound is negative can carry flow either way.
    """
    two_way_arcs = np.flatnonzero(is_negative(amounts.lower))
    forwards = amounts.upper.copy()
    add_at(forwards, range(len(forced)), forced, -1)
    backwards = forced[two_way_arcs]
    add_at(backwards, range(len(two_way_arcs)), amounts.lower[two_way_arcs], -1)
    capacities = concatenate([forwards[topology.adjacency.arcs], backwards])
    return PlaneNetwork(topology, capacities, amounts.scale, two_way_arcs)
