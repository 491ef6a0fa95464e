"""A flow problem in exact integers on the darts of a plane map.

Opposite and parallel arcs share an edge. A flow is antisymmetric on its two darts, and a dart's
capacity is that of all the arcs along it. In the dual a dart crosses from its left face to its
right, and the differences of any distances there are a circulation that fits the capacities.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from planarsp.flow.amounts import as_numbers
from planarsp.graph.network import Network, reachable
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import Adjacency, Topology, adjacency_of, gather
from planarsp.minplus.moves import add_at
from planarsp.mssp.darts import slot_darts
from planarsp.planar.darts import at_twins, twin_of
from planarsp.planar.rotation import plane_map
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, as_item, empty_like, full_like
from planarsp.search.tree import Tree, grow_tree

_ADVICE = "; for flows in any graph use scipy.sparse.csgraph.maximum_flow or networkx.maximum_flow"
_NO_ARCS = np.empty(0, np.int32)


@kernel
def _route(tree: Tree, excess: Numbers, flows: Numbers) -> None:
    for at in range(len(tree.order) - 1, -1, -1):
        vertex = tree.order[at]
        if tree.parents[vertex] >= 0:
            from_parent = tree.arcs[vertex]
            flows[from_parent] -= excess[vertex]
            flows[twin_of(from_parent)] += excess[vertex]
            excess[tree.parents[vertex]] += excess[vertex]
            excess[vertex] = as_item(excess, 0)


@kernel
def _share_out(darts: Array, capacities: Numbers, flows: Numbers, shares: Numbers) -> None:
    """Move each dart's positive flow into the `shares` of its slots, filling one after another."""
    for slot in range(len(darts)):
        shares[slot] = as_item(shares, 0)
        if darts[slot] >= 0 and flows[darts[slot]] > 0:
            unshared = flows[darts[slot]]
            shares[slot] = unshared if unshared < capacities[slot] else capacities[slot]
            flows[darts[slot]] -= shares[slot]


class PlaneNetwork:
    """A planar graph with a capacity on each dart.

    `slot_capacities` has one for each slot of the topology's adjacency, and then one for each of
    the `two_way_arcs`, backwards. `advice` ends the error for a graph that is not planar.
    """

    def __init__(
        self,
        topology: Topology,
        slot_capacities: Numbers,
        scale: Scale,
        two_way_arcs: Array = _NO_ARCS,
        advice: str = _ADVICE,
    ) -> None:
        plane = plane_map(topology, advice)
        self.topology = topology
        self.scale = scale
        self.plane = plane
        self._slot_capacities = slot_capacities
        self._two_way_arcs = two_way_arcs

        twins = twin_of(np.arange(len(plane.tails), dtype=np.int32))
        darts = slot_darts(topology, topology.adjacency, plane.darts, twins)
        if len(two_way_arcs):
            darts = np.r_[darts, twin_of(plane.darts[two_way_arcs])]
        self._darts = darts  # of each of `slot_capacities`; negative for a loop

        self.capacities = self.zeros(len(plane.tails))
        has_dart = darts >= 0
        add_at(self.capacities, darts[has_dart], slot_capacities[has_dart])

    def zeros(self, size: int) -> Numbers:
        """Return zeros that are as wide as the capacities."""
        return full_like(self._slot_capacities, size, 0)

    def residual(self, flows: Numbers) -> Numbers:
        """Return how much more each dart can carry."""
        residual = self.capacities.copy()
        add_at(residual, range(len(flows)), flows, -1)
        return residual

    def darts_apart_from(self, darts: Array) -> Array:
        """Return a mask of all darts but these and their twins."""
        mask = np.ones(len(self.plane.tails), np.bool_)
        mask[darts] = False
        mask[twin_of(darts)] = False
        return mask

    @cached_property
    def _primal(self) -> Adjacency:
        return adjacency_of(self.topology.n, self.plane.tails, at_twins(self.plane.tails))

    @cached_property
    def _dual(self) -> Topology:
        faces = self.plane.faces
        face_count = int(faces.max(initial=-1)) + 1
        return Topology(face_count, faces, at_twins(faces), True, None)

    @property
    def dual_adjacency(self) -> Adjacency:
        """The dual graph, in which each arc has the number of the dart that it crosses."""
        return self._dual.adjacency

    def face_in_each_component(self) -> Array:
        """Return a face at the lowest vertex of each component that has an edge."""
        plane = self.plane
        darts = np.flatnonzero(plane.components[plane.tails] == plane.tails)
        _, first_at_vertex = np.unique(plane.tails[darts], return_index=True)
        return plane.faces[darts[first_at_vertex]]

    def dual(self, lengths: Numbers) -> Network:
        """Return the dual graph, given the length of crossing each dart."""
        adjacency = self._dual.adjacency
        return Network(self._dual, adjacency, lengths[adjacency.arcs], self.scale)

    def _along(self, usable: Array | None) -> Network:
        """Return the graph of all darts, or of those in a mask, with lengths of 0."""
        network = Network(None, self._primal, np.zeros(len(self._primal.arcs), np.int64), Scale(0))
        return network if usable is None else network.with_slots(gather(usable, self._primal.arcs))

    def forest(self, roots: Array, usable: Array | None = None) -> Tree:
        """Return a breadth-first forest along all darts, or those of a mask."""
        distances = np.zeros(self.topology.n, np.int64)  # so that every dart is tight
        return grow_tree(self._along(usable), distances, roots.astype(np.int32))

    def side_of(self, vertex: int, usable: Array) -> Array:
        """Return a mask of the vertices that `vertex` reaches along a mask of darts."""
        return reachable(self._along(usable).adjacency, np.array([vertex]))

    def route(self, tree: Tree, excess: Numbers, flows: Numbers) -> None:
        """Send each vertex's excess to its root. What the roots are left with stays in `excess`."""
        _route(tree, excess, flows)

    def arc_flows(self, flows: Numbers, forced: Numbers | None = None) -> Array:
        """Return the darts' flows shared among the arcs, plus `forced`, in users' numbers.

        On an undirected edge the flow has a sign.
        """
        topology = self.topology
        shares = empty_like(flows, len(self._darts))
        _share_out(self._darts, self._slot_capacities, flows.copy(), shares)
        arcs = topology.adjacency.arcs
        backwards = gather(topology.heads, arcs) != topology.adjacency.heads
        if len(self._two_way_arcs):
            arcs = np.r_[arcs, self._two_way_arcs]
            backwards = np.r_[backwards, np.ones(len(self._two_way_arcs), np.bool_)]
        totals = self.zeros(len(topology.tails)) if forced is None else forced.copy()
        add_at(totals, arcs[~backwards], shares[~backwards])
        add_at(totals, arcs[backwards], shares[backwards], -1)
        return as_numbers(totals, self.scale)
