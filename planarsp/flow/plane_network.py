"""A flow problem in exact integers on the darts of a plane map.

Opposite and parallel arcs share an edge. A flow is antisymmetric on its two darts, and a dart's
capacity is that of all the arcs along it. In the dual a dart crosses from its left face to its
right, and the differences of any distances there are a circulation that fits the capacities.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Network, reachable
from planarsp.graph.numbers import Scale, as_floats, holds_integers, to_lengths
from planarsp.graph.topology import Adjacency, Topology, adjacency_of, gather
from planarsp.graph.weights import Weights
from planarsp.minplus.moves import add_at
from planarsp.mssp.darts import slot_darts
from planarsp.mssp.plane_graph import twins
from planarsp.planar.rotation import plane_map
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, as_item, empty_like, full_like, widened
from planarsp.search.tree import Tree, grow_tree

_ADVICE = "; for flows in any graph use scipy.sparse.csgraph.maximum_flow or networkx.maximum_flow"
_NO_ARCS = np.empty(0, np.int32)


class Amounts(NamedTuple):
    """A problem's numbers on one grid. `upper` has `unbounded` for inf."""

    upper: Numbers
    lower: Numbers
    supply: Numbers
    unbounded: int
    scale: Scale


def on_one_grid(upper: Weights, lower: Weights, supply: Weights, room: int) -> Amounts:
    """Integers stay exact beside inf, and beside floats that are whole numbers."""
    infinite = upper.values == np.inf
    parts = upper._replace(values=np.where(infinite, 0, upper.values)), lower, supply
    round_off = max(0 if holds_integers(part.values) else part.round_off for part in parts)
    kind = np.float64 if round_off else np.int64
    every = np.concatenate([part.values for part in parts], dtype=kind, casting="unsafe")
    numbers, scale = to_lengths(every, np.arange(len(every), dtype=np.int32), 0.0, round_off)
    unbounded = 2 << scale.bits
    scale = scale._replace(bits=scale.bits + 2 + int(infinite.sum()).bit_length() + room)
    numbers = widened(numbers, scale.bits)
    first, second = len(infinite), len(infinite) + len(lower.values)
    numbers[np.flatnonzero(infinite)] = unbounded
    return Amounts(numbers[:first], numbers[first:second], numbers[second:], unbounded, scale)


@kernel
def _route(tree: Tree, excess: Numbers, flows: Numbers) -> None:
    for at in range(len(tree.order) - 1, -1, -1):
        vertex = tree.order[at]
        if tree.parents[vertex] >= 0:
            flows[tree.arcs[vertex]] -= excess[vertex]
            flows[tree.arcs[vertex] ^ 1] += excess[vertex]
            excess[tree.parents[vertex]] += excess[vertex]
            excess[vertex] = as_item(excess, 0)


@kernel
def _share_out(darts: Array, capacities: Numbers, flows: Numbers, shares: Numbers) -> None:
    for slot in range(len(darts)):
        shares[slot] = as_item(shares, 0)
        if darts[slot] >= 0 and flows[darts[slot]] > 0:
            left = flows[darts[slot]]
            shares[slot] = left if left < capacities[slot] else capacities[slot]
            flows[darts[slot]] -= shares[slot]


class PlaneNetwork:
    """There is a capacity for each slot, and then one for each of the `turned` arcs, backwards."""

    def __init__(
        self,
        topology: Topology,
        slot_capacities: Numbers,
        scale: Scale,
        turned: Array = _NO_ARCS,
        advice: str = _ADVICE,
    ) -> None:
        self.topology, self.scale, self._slot_capacities = topology, scale, slot_capacities
        self.plane = plane = plane_map(topology, advice)
        self._turned, self._darts = (
            turned,
            slot_darts(
                topology,
                topology.adjacency,
                plane.darts,
                np.arange(len(plane.tails), dtype=np.int32) ^ 1,
            ),
        )
        if len(turned):
            self._darts = np.r_[self._darts, plane.darts[turned] ^ 1]
        self.capacities, along = self.zeros(len(plane.tails)), self._darts >= 0
        add_at(self.capacities, self._darts[along], slot_capacities[along])

    def zeros(self, size: int) -> Numbers:
        return full_like(self._slot_capacities, size, 0)

    @cached_property
    def _primal(self) -> Adjacency:
        return adjacency_of(self.topology.n, self.plane.tails, twins(self.plane.tails))

    @cached_property
    def _dual(self) -> Topology:
        faces = self.plane.faces
        return Topology(int(faces.max(initial=-1)) + 1, faces, twins(faces), True, None)

    @property
    def dual_adjacency(self) -> Adjacency:
        """Its arcs are darts."""
        return self._dual.adjacency

    def face_in_each_component(self) -> Array:
        plane = self.plane
        darts = np.flatnonzero(plane.components[plane.tails] == plane.tails)
        return plane.faces[darts[np.unique(plane.tails[darts], return_index=True)[1]]]

    def dual(self, lengths: Numbers) -> Network:
        adjacency = self._dual.adjacency
        return Network(self._dual, adjacency, lengths[adjacency.arcs], self.scale)

    def _along(self, usable: Array | None) -> Network:
        network = Network(None, self._primal, np.zeros(len(self._primal.arcs), np.int64), Scale(0))
        return network if usable is None else network.with_slots(gather(usable, self._primal.arcs))

    def forest(self, roots: Array, usable: Array | None = None) -> Tree:
        """A breadth-first forest along all darts, or those of a mask."""
        return grow_tree(
            self._along(usable), np.zeros(self.topology.n, np.int64), roots.astype(np.int32)
        )

    def side_of(self, vertex: int, usable: Array) -> Array:
        return reachable(self._along(usable).adjacency, np.array([vertex]))

    def route(self, tree: Tree, excess: Numbers, flows: Numbers) -> None:
        """Send each vertex's excess to its root. What the roots are left with stays in `excess`."""
        _route(tree, excess, flows)

    def arc_flows(self, flows: Numbers, forced: Numbers | None = None) -> Array:
        """Share the darts' flows among the arcs. On an undirected edge the flow has a sign."""
        topology, shares = self.topology, empty_like(flows, len(self._darts))
        _share_out(self._darts, self._slot_capacities, flows.copy(), shares)
        arcs = topology.adjacency.arcs
        backwards = gather(topology.heads, arcs) != topology.adjacency.heads
        if len(self._turned):
            arcs = np.r_[arcs, self._turned]
            backwards = np.r_[backwards, np.ones(len(self._turned), np.bool_)]
        totals = self.zeros(len(topology.tails)) if forced is None else forced.copy()
        add_at(totals, arcs[~backwards], shares[~backwards])
        add_at(totals, arcs[backwards], shares[backwards], -1)
        return as_numbers(totals, self.scale)


def as_numbers(values: Numbers, scale: Scale) -> Array:
    """int64 for whole numbers, or Python integers past that; else floats."""
    if not scale.exact:
        return as_floats(values, scale)
    if isinstance(values, np.ndarray):
        return values
    listed = values.tolist()
    return np.array(listed, np.int64 if max(map(math.fabs, listed), default=0) < 2**62 else object)
