"""`maximum_flow` and `feasible_flow`, and their results.

Each checks its input, turns it into exact integers on a `PlaneNetwork`, calls a solver for the flow
on each dart, and shares that flow among the arcs.
"""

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
from planarsp.flow.amounts import Amounts, on_one_scale
from planarsp.flow.binary_search import binary_search
from planarsp.flow.lower_bounds import forced_flows, remaining_network
from planarsp.flow.miller_naor import miller_naor
from planarsp.flow.parametric import erickson, hassin, shared_face
from planarsp.flow.plane_network import PlaneNetwork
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
from planarsp.paths import methods
from planarsp.paths.methods import Method
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import Numbers, is_zero

FlowMethod: TypeAlias = Literal["auto", "parametric", "binary-search"]
METHODS = get_args(FlowMethod)
DUAL_METHODS = tuple(method for method in methods.METHODS if method != "dijkstra")

_NOTHING = Weights(np.empty(0, np.int64), 0.0)
_ROUNDING = 2.0**-47  # of exact flows to float64, and of their sums in a check
_LONG_SETUP = 1 << 16  # vertices; with more, building the network must stay open to Ctrl-C


def _error(amounts: Amounts) -> float:
    """Return the relative round-off of the flows that users get."""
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
        bounds = self._bounds
        source, sink = self._ends
        supply = np.zeros(bounds.graph.n, float if bounds.error else object)
        supply[[source, sink]] = self.value, -self.value
        bounds.check_flow(self.flows, supply)

        inside = vertex_mask(bounds.graph, self.source_side)
        separates = inside[source] and not inside[sink]
        require(separates, "the cut does not part the source from the sink")
        gap: Any = abs(bounds.most_out(inside) - Fraction(self.value))
        allowed = Fraction(bounds.error) * Fraction(self.value)
        require(gap <= allowed, "the cut's capacity is not the value")
        bounds.check_smallest_side(self.flows, source, inside)
        listed = np.array_equal(np.sort(arc_list(self.cut)), bounds.leaving(inside))
        require(listed, "the cut is not the arcs that leave the source's side")
        return True


def _solve_maximum(
    network: PlaneNetwork, source: int, sink: int, method: FlowMethod, dual_method: Method, job: Job
) -> tuple[Numbers, str]:
    """Return a maximum flow by dart, and the name of the method that was chosen."""
    chosen: str = method
    dart = None
    if method == "auto":
        dart = shared_face(network, source, sink)
        chosen = "parametric" if dart is None else "shared-face"

    plane = network.plane
    if plane.components[source] != plane.components[sink]:
        flows = network.zeros(len(plane.tails))
    elif method == "binary-search":
        flows = binary_search(network, source, sink, dual_method, job)
    elif dart is None:
        flows = erickson(network, source, sink, job)
    else:
        flows = hassin(network, dart, sink, job)
    return flows, chosen


def _arcs_leaving(topology: Topology, inside: Array, directed: bool) -> Array:
    """Return the arcs of the cut round a mask of vertices."""
    arcs, tails, heads = topology.present_arcs()
    crossing = inside[tails] & ~inside[heads] if directed else inside[tails] != inside[heads]
    return arcs[crossing].astype(np.int64)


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
    start = graph.index(source)
    end = graph.index(sink)
    if start == end:
        raise InputError(f"the source and the sink are both {source!r}")
    topology = inputs.flow_topology(graph)
    upper = inputs.capacities_of(graph)
    lower = np.zeros(graph.m, np.int64)
    inputs.refuse_below(graph, upper.values, lower)

    spare_bits = 0 if graph.directed else 1  # an undirected edge has its capacity twice
    if method == "binary-search":  # which routes a value along up to n darts
        spare_bits += graph.n.bit_length()
    amounts = on_one_scale(upper, _NOTHING, _NOTHING, spare_bits)
    with Job(threads, progress) as job:
        by_slot = amounts.upper[topology.adjacency.arcs]
        long = graph.n > _LONG_SETUP
        network = job.call(PlaneNetwork, topology, by_slot, amounts.scale, long=long)
        flows, method_used = _solve_maximum(network, start, end, method, dual_method, job)

    value = sum(flows[network.plane.tails == start].tolist())
    if value >= amounts.unbounded:
        raise InputError(
            f"the flow has no limit: arcs of capacity inf lead from {source!r} to {sink!r}"
        )
    inside = network.side_of(start, ~is_zero(network.residual(flows)))
    return MaximumFlow(
        value=value if amounts.scale.exact else as_float(value, amounts.scale),
        flows=network.arc_flows(flows),
        source_side=names_of(graph).at(np.flatnonzero(inside)),
        cut=_arcs_leaving(topology, inside, graph.directed),
        method=method_used,
        stats=dict(job.stats),
        _bounds=Bounds(graph, lower, _error(amounts), acyclic=True),
        _ends=(start, end),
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
        signs_of_flow = self.flows is not None, self.violated_cut is None
        require(
            all(sign == self.feasible for sign in signs_of_flow),
            "`feasible` does not fit the flows or the cut",
        )
        if self.flows is not None:
            self._bounds.check_flow(self.flows, self._supply)
            return True
        inside = vertex_mask(self._bounds.graph, self.violated_cut)
        most_in = self._bounds.most_out(~inside)
        net_supply = exact_sum(self._supply[inside])
        fits = -most_in <= net_supply <= self._bounds.most_out(inside)
        require(not fits, "the cut is not violated")
        return True


def _margin(share: float, supply: Numbers, forced: Numbers) -> int:
    """Return a share of the absolute sum of the supplies and the forced flows, rounded up."""
    if not share:
        return 0
    total = sum(map(abs, supply.tolist())) + sum(map(abs, forced.tolist()))
    return math.ceil(Fraction(share) * total)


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
    graph = inputs.with_capacities(graph, weight)
    tolerance = checked_tolerance(tolerance)
    topology = inputs.flow_topology(graph)
    upper = inputs.capacities_of(graph)
    supplies = inputs.supplies_of(graph, supply)
    least = inputs.lower_bounds_of(graph, lower)
    inputs.refuse_below(graph, upper.values, least.values)

    spare_bits = graph.n.bit_length() + 3  # the supplies are routed along up to n darts
    if not graph.directed:  # an undirected edge has its capacity twice
        spare_bits += 1
    amounts = on_one_scale(upper, least, supplies, spare_bits)
    forced = forced_flows(amounts)
    share = amounts.scale.round_off if tolerance is None or amounts.scale.exact else tolerance
    margin = _margin(share, amounts.supply, forced)
    excess = amounts.supply  # which is changed in place
    add_at(excess, topology.tails, forced, -1)
    add_at(excess, topology.heads, forced)
    with Job(threads, progress) as job:
        long = graph.n > _LONG_SETUP
        network = job.call(remaining_network, forced, amounts, topology, long=long)
        flows, overloaded = miller_naor(network, excess, method, job, margin)
        if overloaded is None:
            flows = network.arc_flows(cancel_circulations(network, flows, job), forced)

    violated_cut = None if overloaded is None else names_of(graph).at(np.flatnonzero(overloaded))
    total_forced = float(np.abs(np.clip(0.0, least.values, upper.values)).sum(dtype=float))
    error = _error(amounts) + 2 * share
    return FeasibleFlow(
        feasible=overloaded is None,
        flows=flows,
        violated_cut=violated_cut,
        method=job.method or "forest",
        stats=dict(job.stats),
        _bounds=Bounds(graph, least.values, error, total_forced, acyclic=True),
        _supply=supplies.values,
    )
