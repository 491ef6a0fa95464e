"""`maximum_flow` and `feasible_flow`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.errors import InputError
from planarsp.flow.miller_naor import miller_naor
from planarsp.flow.parametric import erickson, hassin, shared_face
from planarsp.flow.plane_network import Amounts, PlaneNetwork, on_one_grid
from planarsp.flow.proof import Bounds
from planarsp.graph.certificates import exact_sum, require
from planarsp.graph.graph import (
    Graph,
    GraphLike,
    arc_name,
    as_graph,
    labels_of,
    topology_of,
    weights_of,
)
from planarsp.graph.interchange import Attribute
from planarsp.graph.numbers import as_float, checked_tolerance
from planarsp.graph.weights import arc_values
from planarsp.minplus.moves import add_at
from planarsp.paths import methods
from planarsp.paths.methods import Method
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress, one_of
from planarsp.runtime.wide import Numbers, is_zero

FlowMethod: TypeAlias = Literal["auto", "parametric", "binary-search"]
METHODS = get_args(FlowMethod)
DUAL_METHODS = tuple(method for method in methods.METHODS if method != "dijkstra")


def _with_capacities(graph: GraphLike, weight: Any) -> Graph:
    """A networkx graph's "capacity" is read as networkx reads it: inf where it is missing."""
    if hasattr(graph, "edges") and not callable(weight):
        names = {name for *_, data in graph.edges(data=True) for name in data}
        if weight == "capacity" or (
            weight == "weight" and weight not in names and "capacity" in names
        ):
            return as_graph(graph, lambda tail, head, data: data.get("capacity", np.inf))
        return as_graph(
            graph, lambda tail, head, data: 0 if (w := data.get(weight, 1)) is None else w
        )
    return as_graph(graph, weight)


def _refuse_below(graph: Graph, lower: Array) -> None:
    if (short := weights_of(graph) < lower).any():
        arc = int(short.argmax())
        raise InputError(
            f"{arc_name(graph, arc)} has capacity {weights_of(graph)[arc]}, below {lower[arc]}"
        )


def _error(amounts: Amounts) -> float:
    return 8 * amounts.scale.round_off


@dataclass(frozen=True, eq=False)
class MaximumFlow:
    """A maximum flow and a minimum cut.

    Attributes
    ----------
    value : int or float
    flows : array
        One for each arc. On an undirected edge a negative flow runs from head to tail.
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

    def verify(self) -> bool:
        """Return True if the flow is feasible and the cut has its value, else raise."""
        graph, (source, sink) = self._bounds.graph, self._ends
        supply = np.zeros(graph.n, float if self._bounds.error else object)
        supply[[source, sink]] = self.value, -self.value
        self._bounds.check_flow(self.flows, supply)
        inside = np.isin(np.arange(graph.n), labels_of(graph).positions(self.source_side))
        require(
            inside[source] and not inside[sink], "the cut does not part the source from the sink"
        )
        gap: Any = abs(self._bounds.most_out(inside) - Fraction(self.value))
        allowed = Fraction(self._bounds.error) * Fraction(self.value)
        require(gap <= allowed, "the cut's capacity is not the value")
        return True


def _binary_search(
    network: PlaneNetwork, source: int, sink: int, method: Method, job: Job
) -> Numbers:
    """Corollary 22 of Karczmarz and Sankowski. A value that fails shows a cut below it."""
    tails, heads = network.plane.tails, network.plane.tails.reshape(-1, 2)[:, ::-1].ravel()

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
    return best


def maximum_flow(
    graph: GraphLike,
    source: Hashable,
    sink: Hashable,
    *,
    method: FlowMethod = "auto",
    dual_method: Method = "auto",
    weight: Attribute = "weight",
    threads: int | None = None,
    progress: Progress = None,
) -> MaximumFlow:
    """Find a maximum flow and a minimum cut in a planar graph, directed or not.

    The weights are the capacities. Here, unlike elsewhere, inf is an arc with no limit. The
    arithmetic is exact, and float results are rounded once, at the end.

    Parameters
    ----------
    method : str
        "auto" runs one Dijkstra in the dual if the source and the sink share a face, and else
        "parametric", in O(n log n). "binary-search" tests values with `feasible_flow`.
    dual_method : str
        The method of `shortest_paths` that "binary-search" uses.

    Raises
    ------
    InputError
        If a capacity is negative, or the flow has no limit.
    NotPlanarError

    Examples
    --------
    >>> flow = maximum_flow(Graph([0, 0, 1, 2], [1, 2, 3, 3], [3, 2, 2, 9]), 0, 3)
    >>> flow.value, flow.flows.tolist(), flow.source_side
    (4, [2, 2, 2, 2], [0, 1])
    """
    one_of(method, "method", METHODS)
    one_of(dual_method, "dual_method", DUAL_METHODS)
    graph = _with_capacities(graph, weight)
    start, end, lower = graph.index(source), graph.index(sink), np.zeros(graph.m, np.int64)
    if start == end:
        raise InputError(f"the source and the sink are both {source!r}")
    _refuse_below(graph, lower)
    topology, nothing = topology_of(graph).with_all_arcs(), weights_of(graph)[:0]
    amounts = on_one_grid(
        weights_of(graph)[topology.adjacency.arcs],
        nothing,
        nothing,
        graph.n.bit_length() * (method == "binary-search"),
    )
    with Job(threads, progress) as job:
        network = job.call(
            PlaneNetwork, topology, amounts.upper, amounts.scale, long=graph.n > 1 << 16
        )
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
    tails_in, heads_in = inside[topology.tails], inside[topology.heads]
    return MaximumFlow(
        value if amounts.scale.exact else as_float(value, amounts.scale),
        network.arc_flows(flows),
        labels_of(graph).at(np.flatnonzero(inside)),
        np.flatnonzero(tails_in & ~heads_in if graph.directed else tails_in != heads_in),
        "shared-face" if method == "auto" else method,
        dict(job.stats),
        Bounds(graph, lower, _error(amounts)),
        (start, end),
    )


@dataclass(frozen=True, eq=False)
class FeasibleFlow:
    """A flow that meets the supplies, or the proof that there is none. It is true if there is.

    Attributes
    ----------
    feasible : bool
    flows : array or None
        One for each arc. On an undirected edge a negative flow runs from head to tail.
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

    def verify(self) -> bool:
        """Return True if the flow is feasible, or the cut is violated, else raise."""
        if self.flows is not None:
            self._bounds.check_flow(self.flows, self._supply)
            return True
        graph = self._bounds.graph
        inside = np.isin(np.arange(graph.n), labels_of(graph).positions(self.violated_cut or []))
        fits = (
            -self._bounds.most_out(~inside)
            <= exact_sum(self._supply[inside])
            <= self._bounds.most_out(inside)
        )
        require(not fits, "the cut is not violated")
        return True


def _finite(values: Any, count: int, name: str, describe: Any) -> Array:
    values = np.full(count, values) if np.isscalar(values) else values
    if hasattr(values, "__len__") and len(values) != count:
        raise InputError(f"expected {count} values of {name}, not {len(values)}")
    checked = arc_values(values, count, name, describe)
    if (checked == np.inf).any():
        raise InputError(f"{describe(int(checked.argmax()))} has {name} inf")
    return checked


def _supplies(graph: Graph, supply: Any) -> Array:
    if isinstance(supply, Mapping):
        given, supply = supply, [0] * graph.n
        for vertex, amount in given.items():
            supply[graph.index(vertex)] = amount
    return _finite(
        0 if supply is None else supply,
        graph.n,
        "supply",
        lambda at: f"vertex {graph.labels[at]!r}",
    )


def feasible_flow(
    graph: GraphLike,
    supply: Any = None,
    *,
    lower: Any = None,
    method: Method = "auto",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> FeasibleFlow:
    """Find a flow in a planar graph that meets given supplies, or a cut that rules one out.

    The weights are the capacities, and inf is an arc with no limit.

    Parameters
    ----------
    supply : mapping or array, optional
        The net flow out of each vertex: negative for a demand. By default 0, a circulation.
    lower : array or number, optional
        The least flow on each arc of a directed graph. By default 0.
    method : str
        Any method of `shortest_paths` that takes negative weights. It runs on the dual.
    tolerance : float, optional
        Float supplies may be out by this share of the sum of all supplies and lower bounds,
        as absolute values. By default, a few roundings.

    Raises
    ------
    NotPlanarError

    Examples
    --------
    >>> g = Graph([0, 1], [1, 2], [5, 3])
    >>> feasible_flow(g, {0: 3, 2: -3}).flows.tolist()
    [3, 3]
    >>> feasible_flow(g, {0: 4, 2: -4}).violated_cut
    [0, 1]
    """
    one_of(method, "method", DUAL_METHODS)
    graph, tolerance = _with_capacities(graph, weight), checked_tolerance(tolerance)
    supplies = _supplies(graph, supply)
    least = _finite(0 if lower is None else lower, graph.m, "lower bound", partial(arc_name, graph))
    if not graph.directed and least.any():
        raise InputError("an undirected edge has no direction for a lower bound to apply to")
    _refuse_below(graph, least)
    topology = topology_of(graph).with_all_arcs()
    arcs = topology.adjacency.arcs
    upper, floor, excess, _, scale = amounts = on_one_grid(
        weights_of(graph)[arcs], least, supplies, graph.n.bit_length() + 3
    )
    share = scale.round_off if tolerance is None or scale.exact else tolerance
    margin = (
        math.ceil(Fraction(share) * sum(map(abs, [*excess.tolist(), *floor.tolist()])))
        if share
        else 0
    )
    add_at(upper, range(len(arcs)), floor[arcs], -1)
    add_at(excess, topology.tails, floor, -1)
    add_at(excess, topology.heads, floor)
    with Job(threads, progress) as job:
        network = job.call(PlaneNetwork, topology, upper, scale, long=graph.n > 1 << 16)
        flows, overloaded = miller_naor(network, excess, method, job, margin)
    return FeasibleFlow(
        overloaded is None,
        network.arc_flows(flows, floor) if overloaded is None else None,
        None if overloaded is None else labels_of(graph).at(np.flatnonzero(overloaded)),
        job.method or "forest",
        dict(job.stats),
        Bounds(graph, least, _error(amounts) + 2 * share, float(np.abs(least.astype(float)).sum())),
        supplies,
    )
