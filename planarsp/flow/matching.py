"""Perfect matchings of bipartite planar graphs, as feasible flows."""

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
        return list(
            zip(
                names_of(graph).at(graph.tails[self.arcs]),
                names_of(graph).at(graph.heads[self.arcs]),
                strict=True,
            )
        )

    @verifier
    def verify(self) -> bool:
        """Return True if every vertex is matched once, or the violator is one, else raise."""
        self._check_report()
        shown = self.arcs is not None, self.pairs is not None, self.violator is None
        require(shown == (self.exists,) * 3, "`exists` does not fit the matching or the violator")
        graph = self._graph
        tails, heads, arcs = directed_arcs(graph)
        if self.exists:
            used = arc_list(self.arcs)
            require(np.isin(used, arcs).all(), "an arc is not in the graph")
            ends = np.c_[graph.tails[used], graph.heads[used]]
            counts = np.bincount(ends.ravel(), minlength=graph.n)
            require((counts == 1).all(), "a vertex is not matched once")
            named = [(graph.index(tail), graph.index(head)) for tail, head in self.pairs or ()]
            require(named == list(map(tuple, ends.tolist())), "the pairs are not the arcs' ends")
            return True
        inside = vertex_mask(graph, self.violator)
        require(not (inside[tails] & inside[heads]).any(), "the violator is on both sides")
        neighbours = np.unique(np.r_[heads[inside[tails]], tails[inside[heads]]])
        require(len(neighbours) < inside.sum(), "the violator has enough neighbours")
        return True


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
    topology, scale = topology_of(graph), Scale(2 * graph.n.bit_length() + 4)
    with Job(threads, progress) as job:
        closed = np.zeros(len(topology.adjacency.arcs), np.int64)
        network = PlaneNetwork(topology, closed, scale, advice=_ADVICE)
        plane, (arcs, tails, heads) = network.plane, topology.present_arcs()
        left = (
            sums_along(network.forest(np.unique(plane.components)), np.ones(len(plane.tails))) % 2
            == 0
        )
        if (odd := left[tails] == left[heads]).any():
            raise InputError(
                "the graph is not bipartite: "
                f"{arc_name(graph, arcs[odd.argmax()])} is on an odd cycle"
            )
        network.capacities = left[plane.tails] * np.int64(graph.n)  # as good as no limit
        flows, overloaded = miller_naor(network, np.where(left, 1, -1), method, job)
    facts = job.method or "forest", dict(job.stats), graph
    if overloaded is not None:
        larger = left if 2 * left[overloaded].sum() > overloaded.sum() else ~left
        return Matching(
            False, None, names_of(graph).at(np.flatnonzero(overloaded & larger)), *facts
        )
    used = arcs[np.asarray(flows)[plane.darts[arcs]] != 0]
    return Matching(
        True, np.sort(used[np.unique(plane.darts[used] >> 1, return_index=True)[1]]), None, *facts
    )
