"""A network laid on a dissection, with every missing dart filled by an artificial arc.

The Monge searches need finite distances, so each piece is made strongly connected.
"""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planarsp.elimination.fronts import LeafArcs, leaf_arcs
from planarsp.graph.network import Network
from planarsp.graph.topology import gather
from planarsp.mssp.darts import dart_lengths, with_artificial_arcs
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.planar.dissection import Dissection
from planarsp.planar.hierarchy import Hierarchy
from planarsp.planar.hole_hierarchy import Outline, outline_of
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, empty_like, full_like


class PlaneRegion(NamedTuple):
    """A piece as a plane graph of its own."""

    graph: PlaneGraph
    names: Array
    """Each vertex's position in the whole graph."""
    slots: Array
    """The network's slot behind each dart, or -1 for an artificial one."""
    holes: list[Array]
    """Walks of darts."""


@kernel
def _add_darts(real: LeafArcs, outline: Outline, artificial: Numbers, both: LeafArcs) -> None:
    at = 0
    for leaf in range(len(real.first) - 1):
        for arc in range(real.first[leaf], real.first[leaf + 1]):
            both.tails[at], both.heads[at] = real.tails[arc], real.heads[arc]
            both.arcs[at], both.lengths[at], at = real.arcs[arc], real.lengths[arc], at + 1
        start = outline.first_dart[leaf]
        for dart in range(start, start + both.first[leaf + 1] - at):
            both.tails[at], both.heads[at] = outline.dart_ends[0, dart], outline.dart_ends[1, dart]
            both.arcs[at], both.lengths[at], at = -1, artificial[0], at + 1


class RealPieces:
    """A network on any hierarchy. It serves only the dense kernels, which take infinities."""

    def __init__(self, network: Network, tree: Hierarchy) -> None:
        self.network, self.artificial = network, 0
        self.tree = tree
        self.leaf_arcs = leaf_arcs(network, tree, for_tile=False)


class Pieces:
    def __init__(self, network: Network, dissection: Dissection, tolls: bool = False) -> None:
        """With `tolls` there is room for twice as many artificial lengths on a path."""
        self.network, self.artificial = with_artificial_arcs(network, tolls)
        self.dissection = dissection
        self._only: Array | slice = slice(None)

    def with_network(self, network: Network, leaves: Array) -> Pieces:
        """With other lengths of the same type. Its `leaf_arcs` are those of these leaves alone."""
        other = copy.copy(self)
        other.network, other._only = network, leaves
        return other

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("network", "artificial", "dissection", "_only")
        }

    def forget(self) -> None:
        """Free what only the computing of matrices needs."""
        self.__dict__ = self.__getstate__()

    @cached_property
    def outline(self) -> Outline:
        topology, pieces = self.network.topology, self.dissection
        # The dissection is kept too, so that no other comes to have its id.
        kept = topology.cache(
            ("outline", id(pieces)), lambda: (outline_of(pieces, topology), pieces)
        )
        return kept[0]

    @property
    def tree(self) -> Hierarchy:
        return self.outline.tree

    @cached_property
    def leaf_arcs(self) -> LeafArcs:
        """The real arcs of each leaf, and an artificial arc along each of its darts."""
        network, outline, wanted = (
            self.network,
            self.outline,
            np.zeros(len(self.tree.ends), np.bool_),
        )
        wanted[self._only] = True
        if not wanted.all():
            network = network.with_slots(
                gather(wanted[self.tree.arc_leaves], network.adjacency.arcs)
            )
        real = leaf_arcs(network, self.tree, for_tile=False)
        first = real.first + np.r_[0, np.cumsum(np.diff(outline.first_dart) * wanted)].astype(
            np.int32
        )
        arcs, tails, heads = np.empty((3, count := int(first[-1])), np.int32)
        both = LeafArcs(first, arcs, tails, heads, empty_like(real.lengths, count))
        _add_darts(real, outline, full_like(real.lengths, 1, self.artificial), both)
        return both

    @cached_property
    def _darts(self) -> tuple[Numbers, Array, Array]:
        _, twins, darts, _ = self.dissection.triangulation
        owners = self.dissection.leaves_of(np.arange(len(twins)))
        return *dart_lengths(self.network, darts, twins, self.artificial), owners

    def region(self, piece: int) -> PlaneRegion:
        dissection, (lengths, slots, owners) = self.dissection, self._darts
        walks = dissection.hole_walks(piece)
        darts, successors = dissection.darts_of(piece)
        others = dissection.triangulation.twins[darts]
        # Sorted by edge and then by number, the two darts of each edge come together.
        order = np.argsort(2 * np.minimum(darts, others).astype(np.int64) + (darts > others))
        numbers = np.empty(len(darts), np.int32)
        numbers[order] = np.arange(len(darts))
        darts = darts[order]
        names, tails = np.unique(dissection.triangulation.tails[darts], return_inverse=True)
        own_lengths, own_slots = lengths[darts], slots[darts]
        elsewhere = (owners[darts] < piece) | (owners[darts] >= dissection.ends[piece])
        own_lengths[elsewhere], own_slots[elsewhere] = self.artificial, -1
        graph = PlaneGraph(
            len(names), tails.astype(np.int32), numbers[successors[order]], own_lengths
        )
        ends = np.cumsum([3 * dissection.sizes[piece], *map(len, walks)])
        return PlaneRegion(graph, names, own_slots, np.split(numbers, ends)[1:-1])
