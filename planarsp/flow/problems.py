"""`maximum_flow` and `feasible_flow`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.errors import InputError
from planarsp.flow import inputs
from planarsp.flow.acyclic import cancel_circulations
from planarsp.flow.miller_naor import miller_naor
from planarsp.flow.parametric import erickson, hassin, shared_face
from planarsp.flow.plane_network import Amounts, PlaneNetwork, on_one_grid
from planarsp.flow.proof import Bounds
from planarsp.graph.certificates import (
    Reported,
    arc_list,
    exact_sum,
    require,
    verifier,
    vertex_mask,
)
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import GraphLike, names_of
from planarsp.graph.numbers import as_float, checked_tolerance
from planarsp.graph.topology import Topology
from planarsp.graph.weights import Weights
from planarsp.minplus.moves import add_at
from planarsp.mssp.plane_graph import twins
from planarsp.paths import methods
from planarsp.paths.methods import Method
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import Numbers, concatenate, is_negative, is_zero

FlowMethod: TypeAlias = Literal["auto", "parametric", "binary-search"]
METHODS = get_args(FlowMethod)
DUAL_METHODS = tuple(method for method in methods.METHODS if method != "dijkstra")

_NOTHING = Weights(np.empty(0, np.int64), 0.0)
_ROUNDING = 2.0**-47  # of exact flows to float64, and of their sums in a check


def _error(amounts: Amounts) -> float:
    return 0.0 if amounts.scale.exact else _ROUNDING


@dataclass(frozen=True, eq=False)
class MaximumFlow(Reported):
    """A maximum flow and a minimum cut.

    Attributes
    ----------
    value : int or float
    flows : array
        One for each arc. On an undirected edge a negative flow runs from head to tail.
        No flow runs round a cycle, so none is greater than `value`.
    source_side : list
        The vertices that the source can still reach: the smallest side of a minimum cut.
    cut : int array
        The arcs that leave `source_side`.
    method : str
    stats : dict
    """

    value: int | float
    flows: Array = field(repr=False)
    source_side: list[Any] = field(repr=False)
    cut: Array = field(repr=False)
    method: str
    stats: Mapping[str, int] = field(repr=False)
    _bounds: Bounds = field(repr=False)
    _ends: tuple[int, int] = field(repr=False)

    @verifier
    def verify(self) -> bool:
        """Return True if the flow is feasible and the cut has its value, else raise."""
        self._check_report()
        graph, (source, sink) = self._bounds.graph, self._ends
        supply = np.zeros(graph.n, float if self._bounds.error else object)
        supply[[source, sink]] = self.value, -self.value
        self._bounds.check_flow(self.flows, supply)
        inside = vertex_mask(graph, self.source_side)
        require(
            inside[source] and not inside[sink], "the cut does not part the source from the sink"
        )
        gap: Any = abs(self._bounds.most_out(inside) - Fraction(self.value))
        allowed = Fraction(self._bounds.error) * Fraction(self.value)
        require(gap <= allowed, "the cut's capacity is not the value")
        self._bounds.check_smallest_side(self.flows, source, inside)
        listed = np.array_equal(np.sort(arc_list(self.cut)), self._bounds.leaving(inside))
        require(listed, "the cut is not the arcs that leave the source's side")
        return True


def _binary_search(
    network: PlaneNetwork, source: int, sink: int, method: Method, job: Job
) -> Numbers:
    """Corollary 22 of Karczmarz and Sankowski. A value that fails shows a cut below it."""
    tails, heads = network.plane.tails, twins(network.plane.tails)

    def capacity(inside: Array) -> int:
        return sum(network.capacities[inside[tails] & ~inside[heads]].tolist())

    supply, best = network.zeros(network.topology.n), network.zeros(len(tails))
    low, high = 0, capacity(np.arange(len(supply)) == source)
    while low < high:
        middle = (low + high + 1) // 2
        supply[source], supply[sink] = middle, -middle
        job.count(feasibility_tests=1)
        flows, overloaded = miller_naor(network, supply, method, job)
        if overloaded is None:
            low, best = middle, flows
        else:
            high = capacity(overloaded)
    return cancel_circulations(network, best, job)


def maximum_flow(
    graph: GraphLike,
    source: Hashable,
    sink: Hashable,
    *,
    method: FlowMethod = "auto",
    dual_method: Method = "auto",
    weight: Attribute = inputs.WEIGHT,
    threads: int | None = None,
    progress: Progress = None,
) -> MaximumFlow:
    """Find a maximum flow and a minimum cut in a planar graph, directed or not.

    The weights are the capacities. Here, unlike elsewhere, inf is an arc with no limit; None is
    still no arc. The arithmetic is exact, and float results are rounded once, at the end.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    source, sink : vertices
    method : str
        "auto" runs one Dijkstra in the dual if the source and the sink share a face, and else
        "parametric", in O(n log n). "binary-search" tests values with `feasible_flow`.
    dual_method : str
        The method of `shortest_paths` that "binary-search" uses.
    weight : str or function
        For a networkx graph, where its capacities are. By default "weight", or "capacity" if no
        edge has a weight. An edge that lacks "capacity" has no limit, as in networkx.
    threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If a capacity is negative, or the flow has no limit.
    NotPlanarError
        If the graph is not planar.

    Notes
    -----
    Cost: O(n log n).

    Examples
    --------
    >>> flow = maximum_flow(Graph([0, 0, 1, 2], [1, 2, 3, 3], [3, 2, 2, 9]), 0, 3)
    >>> flow.value, flow.flows.tolist(), flow.source_side
    (4, [2, 2, 2, 2], [0, 1])
    """
    one_of(method, "method", METHODS)
    one_of(dual_method, "dual_method", DUAL_METHODS)
    graph = inputs.with_capacities(graph, weight)
    start, end, lower = graph.index(source), graph.index(sink), np.zeros(graph.m, np.int64)
    if start == end:
        raise InputError(f"the source and the sink are both {source!r}")
    topology, upper = inputs.flow_topology(graph), inputs.capacities_of(graph)
    inputs.refuse_below(graph, upper.values, lower)
    room = (not graph.directed) + graph.n.bit_length() * (method == "binary-search")
    amounts = on_one_grid(upper, _NOTHING, _NOTHING, room)
    with Job(threads, progress) as job:
        by_slot = amounts.upper[topology.adjacency.arcs]
        network = job.call(PlaneNetwork, topology, by_slot, amounts.scale, long=graph.n > 1 << 16)
        plane = network.plane
        dart = shared_face(network, start, end) if method == "auto" else None
        if method == "auto" and dart is None:
            method = "parametric"
        if plane.components[start] != plane.components[end]:
            flows = network.zeros(len(plane.tails))
        elif method == "binary-search":
            flows = _binary_search(network, start, end, dual_method, job)
        elif dart is None:
            flows = erickson(network, start, end, job)
        else:
            flows = hassin(network, dart, end, job)
    value = sum(flows[plane.tails == start].tolist())
    if value >= amounts.unbounded:
        raise InputError(
            f"the flow has no limit: arcs of capacity inf lead from {source!r} to {sink!r}"
        )
    residual = network.capacities.copy()
    add_at(residual, range(len(flows)), flows, -1)
    inside = network.side_of(start, ~is_zero(residual))
    arcs, tails, heads = topology.present_arcs()
    crossing = inside[tails] & ~inside[heads] if graph.directed else inside[tails] != inside[heads]
    return MaximumFlow(
        value if amounts.scale.exact else as_float(value, amounts.scale),
        network.arc_flows(flows),
        names_of(graph).at(np.flatnonzero(inside)),
        arcs[crossing].astype(np.int64),
        "shared-face" if method == "auto" else method,
        dict(job.stats),
        Bounds(graph, lower, _error(amounts), acyclic=True),
        (start, end),
    )


@dataclass(frozen=True, eq=False)
class FeasibleFlow(Reported):
    """A flow that meets the supplies, or the proof that there is none. It is true if there is.

    Attributes
    ----------
    feasible : bool
    flows : array or None
        One for each arc. On an undirected edge a negative flow runs from head to tail.
        None runs round a cycle, except as the lower bounds force it to.
    violated_cut : list or None
        Vertices whose net supply is more than their arcs can carry out, or whose net demand
        is more than their arcs can bring in.
    method : str
    stats : dict
    """

    feasible: bool
    flows: Array | None = field(repr=False)
    violated_cut: list[Any] | None = field(repr=False)
    method: str
    stats: Mapping[str, int] = field(repr=False)
    _bounds: Bounds = field(repr=False)
    _supply: Array = field(repr=False)

    def __bool__(self) -> bool:
        return self.feasible

    @verifier
    def verify(self) -> bool:
        """Return True if the flow is feasible, or the cut is violated, else raise."""
        self._check_report()
        shown = self.flows is not None, self.violated_cut is None
        require(shown == (self.feasible,) * 2, "`feasible` does not fit the flows or the cut")
        if self.flows is not None:
            self._bounds.check_flow(self.flows, self._supply)
            return True
        inside = vertex_mask(self._bounds.graph, self.violated_cut)
        fits = (
            -self._bounds.most_out(~inside)
            <= exact_sum(self._supply[inside])
            <= self._bounds.most_out(inside)
        )
        require(not fits, "the cut is not violated")
        return True


def _nearest_to_zero(amounts: Amounts) -> Numbers:
    """The flow that each arc's bounds force on it."""
    forced, backwards = amounts.lower.copy(), is_negative(amounts.upper)
    forced[is_negative(forced)] = 0
    forced[backwards] = amounts.upper[backwards]
    return forced


def _beyond(forced: Numbers, amounts: Amounts, topology: Topology) -> PlaneNetwork:
    """The network of what each arc can carry besides: either way, if its lower bound is below 0."""
    turned = np.flatnonzero(is_negative(amounts.lower))
    forwards, backwards = amounts.upper.copy(), forced[turned]
    add_at(forwards, range(len(forced)), forced, -1)
    add_at(backwards, range(len(turned)), amounts.lower[turned], -1)
    capacities = concatenate([forwards[topology.adjacency.arcs], backwards])
    return PlaneNetwork(topology, capacities, amounts.scale, turned)


def feasible_flow(
    graph: GraphLike,
    supply: Any = None,
    *,
    lower: Any = None,
    method: Method = "auto",
    weight: Attribute = inputs.WEIGHT,
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> FeasibleFlow:
    """Find a flow in a planar graph that meets given supplies, or a cut that rules one out.

    The weights are the capacities, read as in `maximum_flow`.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    supply : mapping or array, optional
        The net flow out of each vertex: negative for a demand. By default 0, a circulation.
    lower : array or number, optional
        The least flow on each arc of a directed graph. By default 0.
    method : str
        Any method of `shortest_paths` that takes negative weights. It runs on the dual.
    tolerance : float, optional
        Float supplies may be out by this share of the sum of all supplies and of the flows
        that the bounds force, as absolute values. By default, a few roundings.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NotPlanarError
        If the graph is not planar.
    InputError
        If a capacity is negative, or a bound or a supply cannot be used.

    Notes
    -----
    Cost: one `shortest_paths` in the dual graph.

    Examples
    --------
    >>> g = Graph([0, 1], [1, 2], [5, 3])
    >>> feasible_flow(g, {0: 3, 2: -3}).flows.tolist()
    [3, 3]
    >>> feasible_flow(g, {0: 4, 2: -4}).violated_cut
    [0, 1]
    """
    one_of(method, "method", DUAL_METHODS)
    graph, tolerance = inputs.with_capacities(graph, weight), checked_tolerance(tolerance)
    topology, upper = inputs.flow_topology(graph), inputs.capacities_of(graph)
    supplies, least = inputs.supplies_of(graph, supply), inputs.lower_bounds_of(graph, lower)
    inputs.refuse_below(graph, upper.values, least.values)
    amounts = on_one_grid(upper, least, supplies, (not graph.directed) + graph.n.bit_length() + 3)
    forced, excess, scale = _nearest_to_zero(amounts), amounts.supply, amounts.scale
    share = scale.round_off if tolerance is None or scale.exact else tolerance
    margin = (
        math.ceil(Fraction(share) * sum(map(abs, [*excess.tolist(), *forced.tolist()])))
        if share
        else 0
    )
    add_at(excess, topology.tails, forced, -1)
    add_at(excess, topology.heads, forced)
    with Job(threads, progress) as job:
        network = job.call(_beyond, forced, amounts, topology, long=graph.n > 1 << 16)
        flows, overloaded = miller_naor(network, excess, method, job, margin)
        if overloaded is None:
            flows = network.arc_flows(cancel_circulations(network, flows, job), forced)
    total_forced = float(np.abs(np.clip(0.0, least.values, upper.values)).sum(dtype=float))
    return FeasibleFlow(
        overloaded is None,
        flows,
        None if overloaded is None else names_of(graph).at(np.flatnonzero(overloaded)),
        job.method or "forest",
        dict(job.stats),
        Bounds(graph, least.values, _error(amounts) + 2 * share, total_forced, acyclic=True),
        supplies.values,
    )
