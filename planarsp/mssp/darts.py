"""A length on every dart of a plane graph, with an artificial arc where there is no real one.

An artificial arc has a length so far above the real ones that the high bits of a distance count
artificial arcs and the low bits hold the real length, exactly.
"""

from __future__ import annotations

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.topology import Adjacency, Topology, gather
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, full_like, room_in, widened


def with_artificial_arcs(network: Network, twice: bool = False) -> tuple[Network, int]:
    """Return the network in numbers that are wide enough, and the length of an artificial arc."""
    hops = (network.n + 3).bit_length() + twice
    lengths = widened(network.lengths, network.scale.bits + 2 + hops)
    return network._replace(lengths=lengths), 1 << (room_in(lengths) - hops)


@kernel
def _lightest(darts: Array, lengths: Numbers, dart_lengths: Numbers, dart_slots: Array) -> None:
    for slot in range(len(darts)):
        if darts[slot] >= 0 and lengths[slot] < dart_lengths[darts[slot]]:
            dart_lengths[darts[slot]], dart_slots[darts[slot]] = lengths[slot], slot


def slot_darts(topology: Topology, adjacency: Adjacency, darts: Array, twins: Array) -> Array:
    """The dart that each slot runs along, given that of each arc; -1 for a loop."""
    along, arcs = gather(darts, adjacency.arcs), adjacency.arcs
    along[gather(topology.tails == topology.heads, arcs)] = -1
    backwards = gather(topology.heads, arcs) != adjacency.heads
    along[backwards] = twins[along[backwards]]
    return along


def dart_lengths(
    network: Network, darts: Array, twins: Array, artificial: int
) -> tuple[Numbers, Array]:
    """Return the length and the slot (or -1) of each dart's lightest arc."""
    along = slot_darts(network.topology, network.adjacency, darts, twins)
    return lightest_darts(along, network.lengths, len(twins), artificial)


def lightest_darts(
    along: Array, lengths: Numbers, count: int, artificial: int
) -> tuple[Numbers, Array]:
    """The same, given the dart that each length runs along."""
    least, slots = full_like(lengths, count, artificial), np.full(count, -1, np.int32)
    _lightest(along.astype(np.int32, copy=False), lengths, least, slots)
    return least, slots
