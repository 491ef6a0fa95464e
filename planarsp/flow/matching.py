"""Perfect matchings of bipartite planar graphs, as feasible flows.

Each vertex of the left side supplies one unit, each of the right side takes one, and edges carry
any amount from left to right. The edges of a whole-numbered flow are then a perfect matching, and
an overloaded cut has a set of vertices that breaks Hall's condition. This is from Miller and Naor,
"Flow in planar graphs with multiple sources and sinks".
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.flow.miller_naor import miller_naor
from planarsp.flow.plane_network import PlaneNetwork
from planarsp.flow.problems import DUAL_METHODS
from planarsp.graph.certificates import (
    Reported,
    arc_list,
    directed_arcs,
    require,
    verifier,
    vertex_mask,
)
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, arc_name, as_graph, names_of, topology_of
from planarsp.graph.numbers import Scale
from planarsp.paths.methods import Method
from planarsp.planar.darts import edge_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.runtime.options import one_of
from planarsp.search.tree import sums_along

_ADVICE = (
    "; perfect_matching needs a planar graph, and for any bipartite one there is "
    "scipy.sparse.csgraph.maximum_bipartite_matching"
)


@dataclass(frozen=True, eq=False)
class Matching(Reported, LazyFields):
    """A perfect matching, or the proof that there is none. It is true if there is one.

    Attributes
    ----------
    exists : bool
    arcs : int array or None
    violator : list or None
        Vertices of one side that have fewer neighbours than they number (Hall's condition).
    method : str
    stats : dict
    """

    exists: bool
    arcs: Array | None = field(repr=False)
    violator: list[Any] | None = field(repr=False)
    method: str
    stats: Mapping[str, int] = field(repr=False)
    _graph: Graph = field(repr=False)

    def __bool__(self) -> bool:
        return self.exists

    @cached_property
    def pairs(self) -> list[tuple[Any, Any]] | None:
        """The tail and head of each of `arcs`."""
        if self.arcs is None:
            return None
        graph = self._graph
        tails = names_of(graph).at(graph.tails[self.arcs])
        heads = names_of(graph).at(graph.heads[self.arcs])
        return list(zip(tails, heads, strict=True))

    @verifier
    def verify(self) -> bool:
        """Return True if every vertex is matched once, or the violator is one, else raise."""
        self._check_report()
        signs_of_matching = self.arcs is not None, self.pairs is not None, self.violator is None
        require(
            all(sign == self.exists for sign in signs_of_matching),
            "`exists` does not fit the matching or the violator",
        )
        if self.exists:
            self._check_matching()
        else:
            self._check_violator()
        return True

    def _check_matching(self) -> None:
        graph = self._graph
        _, _, arcs = directed_arcs(graph)
        used = arc_list(self.arcs)
        require(np.isin(used, arcs).all(), "an arc is not in the graph")
        ends = np.c_[graph.tails[used], graph.heads[used]]
        counts = np.bincount(ends.ravel(), minlength=graph.n)
        require((counts == 1).all(), "a vertex is not matched once")
        named = [(graph.index(tail), graph.index(head)) for tail, head in self.pairs or ()]
        require(named == list(map(tuple, ends.tolist())), "the pairs are not the arcs' ends")

    def _check_violator(self) -> None:
        tails, heads, _ = directed_arcs(self._graph)
        inside = vertex_mask(self._graph, self.violator)
        require(not (inside[tails] & inside[heads]).any(), "the violator is on both sides")
        neighbours = np.unique(np.r_[heads[inside[tails]], tails[inside[heads]]])
        require(len(neighbours) < inside.sum(), "the violator has enough neighbours")


def _left_side(graph: Graph, network: PlaneNetwork) -> Array:
    """Return a mask of one side of the graph, or raise `InputError` if it is not bipartite."""
    plane = network.plane
    forest = network.forest(np.unique(plane.components))
    depths = sums_along(forest, np.ones(len(plane.tails)))
    left = depths % 2 == 0
    arcs, tails, heads = network.topology.present_arcs()
    within_a_side = left[tails] == left[heads]
    if within_a_side.any():
        arc = arcs[within_a_side.argmax()]
        raise InputError(f"the graph is not bipartite: {arc_name(graph, arc)} is on an odd cycle")
    return left


def _arcs_with_flow(network: PlaneNetwork, flows: Array) -> Array:
    """Return the first arc along each edge that carries flow, sorted."""
    darts = network.plane.darts
    arcs, _, _ = network.topology.present_arcs()
    used = arcs[flows[darts[arcs]] != 0]
    _, first_of_edge = np.unique(edge_of(darts[used]), return_index=True)
    return np.sort(used[first_of_edge])


def perfect_matching(
    graph: GraphLike,
    *,
    method: Method = "auto",
    weight: Attribute = "weight",
    threads: int | None = None,
    progress: Progress = None,
) -> Matching:
    """Match every vertex of a bipartite planar graph, or show by Hall's condition that one cannot.

    Directions and weights play no part, but inf means no arc.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    method : str
        As in `feasible_flow`.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the graph is not bipartite.
    NotPlanarError
        If the graph is not planar.

    Notes
    -----
    Cost: that of `feasible_flow`.

    Examples
    --------
    >>> perfect_matching(Graph([0, 1, 2], [1, 2, 3])).pairs
    [(0, 1), (2, 3)]
    >>> perfect_matching(Graph([0, 0, 0], [1, 2, 3])).exists
    False
    """
    one_of(method, "method", DUAL_METHODS)
    graph = as_graph(graph, weight, quiet=True)
    topology = topology_of(graph)
    scale = Scale(2 * graph.n.bit_length() + 4)  # for a sum of O(n) capacities of n
    with Job(threads, progress) as job:
        # The sides come from the embedding, so the capacities are set afterwards.
        no_capacities = np.zeros(len(topology.adjacency.arcs), np.int64)
        network = PlaneNetwork(topology, no_capacities, scale, advice=_ADVICE)
        left = _left_side(graph, network)
        unlimited = np.int64(graph.n)  # more than all the supplies
        network.capacities = np.where(left[network.plane.tails], unlimited, np.int64(0))
        flows, overloaded = miller_naor(network, np.where(left, 1, -1), method, job)
    method_used = job.method or "forest"
    stats = dict(job.stats)
    if overloaded is not None:
        larger_side = left if 2 * left[overloaded].sum() > overloaded.sum() else ~left
        violator = names_of(graph).at(np.flatnonzero(overloaded & larger_side))
        return Matching(False, None, violator, method_used, stats, graph)
    arcs = _arcs_with_flow(network, np.asarray(flows))
    return Matching(True, arcs, None, method_used, stats, graph)
