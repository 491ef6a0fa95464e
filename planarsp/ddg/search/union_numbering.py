"""From the graphs that a user joins to positions and arcs, and back to labels and paths."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from planarsp.ddg.distance_graphs import DenseDistanceGraph, stored_form
from planarsp.ddg.exact_matrices import same_weights
from planarsp.ddg.files.npz import ExportedGraph
from planarsp.ddg.search.avoiding import hidden_in
from planarsp.ddg.search.exact_union import ExactUnion, PlainArcs, UnionResult, plain_arcs
from planarsp.errors import InputError, warn_input
from planarsp.graph.derived import Origin, origin_of
from planarsp.graph.graph import Graph, as_graph, names_of, round_off_in, topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Walk, simple_negative_cycle
from planarsp.graph.numbers import Scale, is_whole
from planarsp.graph.results import Path, negative_cycle_error, path_of_equal_weight
from planarsp.runtime.jit import Array


class UnionNumbering:
    """Its host is the graph that the dense distance graphs, or else the pieces, are of. Other
    vertices and arcs are numbered on from the host's."""

    def __init__(self, parts: list[Any]) -> None:
        self.exported = any(isinstance(part, ExportedGraph) for part in parts)
        parts = [part.as_graph() if isinstance(part, ExportedGraph) else part for part in parts]
        dense = [stored_form(part) for part in parts if isinstance(part, DenseDistanceGraph)]
        graphs = [as_graph(part) for part in parts if not isinstance(part, DenseDistanceGraph)]
        lead = dense[0][0] if dense else None
        if lead and not all(lead.is_like(store) for store, _ in dense):
            raise InputError(
                "the dense distance graphs differ in their graph, labels, weights or tolerance"
            )
        origin = None if lead else origin_of(graphs[0])[0]
        self._host = lead.graph if lead else origin.graph if origin else Graph([], [])
        self._new: dict[Hashable, int] = {}
        self._foreign: list[tuple[Graph, Array]] = []
        placed = [(graph, *self._place(graph, bool(lead))) for graph in graphs]
        more = np.concatenate([np.empty(0, np.int64), *(each[1] for each in placed)])
        for forgiving in (False, True):  # as in `reduced_graph`, weights are raised only if need be
            plain = [self._plain(*each, lead.scale if lead else None, forgiving) for each in placed]
            try:
                self.joined = ExactUnion(lead, dense, plain, more)
                return
            except NegativeCycleFound as found:
                walk = self._in_graph(found.walk)
        lengths = list(map(Fraction, weights_of(self.graph)[walk.arcs].tolist()))
        cycle = simple_negative_cycle(walk, lengths)  # type: ignore[arg-type]
        raise negative_cycle_error(self.graph, cycle, "bellman-ford", {})

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()  # another thread may be adding `graph`

    def _place(self, graph: Graph, beside_dense: bool) -> tuple[Array, Array, bool]:
        """The positions of a plain graph's vertices and arcs, and whether those arcs are new."""
        host, (origin, untouched) = self._host, origin_of(graph)
        if origin and self._has_arcs_of(origin):
            if same_weights(weights_of(graph), weights_of(host)[origin.arcs]):
                return origin.vertices, origin.arcs, False
            if untouched and beside_dense:
                warn_input(
                    "a piece's graph has other weights than the dense distance graphs beside it; "
                    "give it those that you mean, as in "
                    "piece.graph.with_weights(ddgs.graph.weights[piece.arcs])"
                )
        positions = np.array([self._position(label, True) for label in graph.labels], np.int64)
        first = host.m + sum(each.m for each, _ in self._foreign)
        self._foreign.append((graph, positions))
        return positions, first + np.arange(graph.m), True

    def _has_arcs_of(self, origin: Origin) -> bool:
        other, vertices, arcs = origin
        one, two = topology_of(self._host), topology_of(other)
        if names_of(other) is names_of(self._host) and one.tails is two.tails:
            return True
        if (one.n, len(one.tails), one.directed) != (two.n, len(two.tails), two.directed):
            return False
        ends = [np.r_[each.tails[arcs], each.heads[arcs]] for each in (one, two)]
        same = np.array_equal(*ends)
        return same and names_of(self._host).at(vertices) == names_of(other).at(vertices)

    @staticmethod
    def _plain(
        graph: Graph, vertices: Array, arcs: Array, new: bool, own: Scale | None, forgiving: bool
    ) -> PlainArcs:
        topology, weights, round_off = topology_of(graph), weights_of(graph), round_off_in(graph)
        rule = (
            Scale(0)
            if is_whole(weights, round_off)
            else Scale(0, 0, forgiving * round_off, round_off)
        )
        ends = vertices[topology.tails], vertices[topology.heads]
        found = plain_arcs(ends, arcs, weights, graph.directed, rule if new or not own else own)
        return found._replace(foreign=new or not own)

    def _position(self, label: Hashable, adding: bool = False) -> int:
        if (found := names_of(self._host).find(label)) is not None:
            return found
        if adding:
            return self._new.setdefault(label, self._host.n + len(self._new))
        return self._new.get(label, -1) if isinstance(label, Hashable) else -1

    def find(self, label: Hashable) -> int:
        """Its index among the union's vertices, or -1."""
        names, position = self.joined.names, self._position(label)
        at = int(names.searchsorted(position))
        return at if at < len(names) and names[at] == position else -1

    def index(self, label: Hashable) -> int:
        if (found := self.find(label)) < 0:
            raise InputError(f"{label!r} is not a vertex of these dense distance graphs")
        return found

    def labels(self) -> list[Any]:
        names = self.joined.names
        return names_of(self._host).at(names[names < self._host.n]) + list(self._new)

    def avoided(self, labels: Iterable[Hashable]) -> Array:
        """The positions of those that are vertices of the union. No entry may hide another."""
        if self._new:
            lone = isinstance(labels, str | bytes | tuple) and self._position(labels) >= 0
            listed: list[Any] = [labels] if lone else list(labels)
            positions = [self._position(label) for label in listed]
            if -1 in positions:
                self.index(listed[positions.index(-1)])
        else:
            positions = names_of(self._host).positions(labels).tolist()
        wanted = np.array(positions, np.int64)
        in_union = self.joined.indices(wanted) >= 0
        if not in_union.all():
            self._require_out_of_reach(wanted[~in_union])
        return wanted[in_union]

    def _require_out_of_reach(self, positions: Array) -> None:
        for store, node in self.joined.dense:
            hidden = hidden_in(store, node, positions)
            if len(hidden):
                raise InputError(
                    f"{self._host.labels[int(hidden[0])]!r} cannot be avoided: a dense distance "
                    "graph hides it. Replace that one by smaller pieces, down to a leaf's graph"
                )

    @cached_property
    def graph(self) -> Graph:
        """If only some of its parts are undirected, their ways back follow all the other arcs."""
        host = self._host
        if not self._foreign:
            return host
        parts = [(host, np.arange(host.n))] * bool(host.m) + self._foreign
        tails = np.concatenate([places[graph.tails] for graph, places in parts])
        heads = np.concatenate([places[graph.heads] for graph, places in parts])
        weights = np.concatenate([graph.weights for graph, _ in parts])
        one_way = np.concatenate([np.full(graph.m, graph.directed) for graph, _ in parts])
        if one_way.any() and not one_way.all():
            back = weights.astype(object)
            back[one_way] = None
            tails, heads, weights = np.r_[tails, heads], np.r_[heads, tails], np.r_[weights, back]
        labels = [*host.labels, *self._new] if self._new else host.labels
        return Graph(tails, heads, weights, labels=labels, directed=bool(one_way.any()))

    def _in_graph(self, walk: Walk) -> Walk:
        graph = self.graph
        if not self._foreign or not graph.directed:
            return walk
        backwards = topology_of(graph).tails[walk.arcs] != walk.vertices[: len(walk.arcs)]
        return walk._replace(arcs=walk.arcs + backwards * (graph.m // 2))

    def path(self, searched: ExactUnion, found: UnionResult, index: int) -> Path:
        """`searched` is `joined`, or what that was opened into."""
        if self.exported:
            raise InputError("a file from `planarsp ddg` holds no arcs to unfold a path into")
        return path_of_equal_weight(self.graph, self._in_graph(searched.walk(found, index)))
