"""`battery_paths`: routes on which a battery is never empty."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from planarsp.errors import InexactError, InputError, VerificationError
from planarsp.graph.certificates import (
    Reported,
    check_steps,
    directed_arcs,
    path_magnitudes,
    require,
    verifier,
)
from planarsp.graph.checks import read_only
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import (
    Graph,
    GraphLike,
    arc_name,
    as_graph,
    round_off_of_graph,
    topology_of,
)
from planarsp.graph.network import Walk
from planarsp.graph.numbers import checked_tolerance
from planarsp.graph.results import Path, path_of
from planarsp.graph.topology import Cache
from planarsp.moved import renamed_fields
from planarsp.paths.battery.float_search import ERROR, Battery, most_charges, routes_for
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress

_ROUTES_DIFFER = "the routes are not those of the vertices that have a charge"


@renamed_fields(_keep="_cache")
@dataclass(frozen=True, eq=False, repr=False)
class BatteryPaths(Reported):
    """The most charge with which each vertex can be reached, and the routes that do it.

    Attributes
    ----------
    charges : array of float64
        In the order of `graph.labels`; `-inf` where a vertex is out of reach.
    graph : Graph
    method : str
    stats : dict
    """

    charges: Array
    graph: Graph
    method: str
    stats: Mapping[str, int]
    _source: int
    _battery: Battery
    _tolerance: float | None
    _slots: Array | None = field(repr=False)
    """None if the search has left the routes for `_routes` to find."""
    _slack: float = 0.0
    """The round-off in the charges, within which two routes tie."""
    _cache: Cache = field(default_factory=Cache, init=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying make an array writable.
        vars(self).update(state, charges=read_only(state["charges"]), _cache=Cache())

    def _routes(self) -> Array:
        """Return the slot of the graph's adjacency by which each vertex is reached, or -1."""
        if self._slots is not None:
            return self._slots
        return self._cache(
            "slots",
            lambda: routes_for(self.graph, self._source, self._battery, self.charges, self._slack),
        )

    def path(self, target: Hashable) -> Path | None:
        """Return a route that arrives with the most charge, or None if the target is out of reach.

        Its `weight` is the plain sum, which counts what a full battery would lose as a gain.
        Among routes that have the most charge at every stop, it has the fewest arcs.
        """
        vertex = self.graph.index(target)
        if self.charges[vertex] == -np.inf:
            return None
        adjacency = topology_of(self.graph).adjacency
        slots = self._routes()
        stops = [vertex]
        while vertex != self._source:
            # A pickle may hold predecessors that loop.
            require(len(stops) < self.graph.n, "the route loops; call battery_paths again")
            # The slot's tail is the last vertex whose slots start at or before it.
            vertex = int(adjacency.first.searchsorted(slots[vertex], "right")) - 1
            stops.append(vertex)
        vertices = np.array(stops[::-1])
        return path_of(self.graph, Walk(vertices, adjacency.arcs[slots[vertices[1:]]]))

    @verifier
    def verify(self) -> bool:
        """Return True if the routes attain the charges and no arc improves on one, else raise.

        It takes linear time. With whole numbers it is exact, and otherwise allows for round-off.
        """
        self._check_report()
        parents, children, arcs = self._checked_tree()
        graph = self.graph
        charges = self.charges
        capacity = self._battery.capacity
        weights = graph.weights.astype(np.float64)
        round_off = round_off_of_graph(graph)
        is_exact = not round_off and self._battery.is_whole()
        slack = 0 if is_exact else ERROR * charges.max()

        left = charges[parents[children]] - weights[arcs]
        gaps = np.abs(np.minimum(left, capacity) - charges[children])
        require((gaps <= slack).all(), "a charge is not that of its route")

        # An arc may leave a little more charge, within the tolerance on it and on both routes.
        share = 2 * (round_off if self._tolerance is None else self._tolerance)
        allowances = np.zeros(graph.n)
        allowances[children] = share * np.minimum(np.abs(weights[arcs]), capacity)
        slacks = slack + path_magnitudes(parents, allowances)
        tails, heads, arcs = directed_arcs(graph)
        left = np.minimum(charges[tails] - weights[arcs], capacity) - slacks[tails] - slacks[heads]
        left -= share * np.minimum(np.abs(weights[arcs]), capacity)
        improves = (left >= 0) & (left > charges[heads])
        if improves.any():
            raise VerificationError(
                f"{arc_name(graph, arcs[improves.argmax()])} leaves more charge"
            )
        return True

    def _checked_tree(self) -> tuple[Array, Array, Array]:
        """Return each vertex's parent or -1, the vertices that have one, and the arcs into those.

        Raise `VerificationError` unless the charges are in range, and the routes form a tree on
        just the vertices that have a charge.
        """
        graph = self.graph
        charges = self.charges
        start, capacity = self._battery
        require(charges.shape == (graph.n,) and charges[self._source] == start, "the start differs")
        slots = self._routes()
        reached = charges != -np.inf
        children = np.flatnonzero(slots >= 0)
        require(((charges >= 0) & (charges <= capacity))[reached].all(), "a charge is out of range")
        routed = np.union1d(children, self._source)
        require(np.array_equal(np.flatnonzero(reached), routed), _ROUTES_DIFFER)
        adjacency = topology_of(graph).adjacency
        tail_or_none = np.append(adjacency.tails(), -1)  # so that the slot -1 gives the parent -1
        parents = tail_or_none[slots]
        arcs = adjacency.arcs[slots[children]]
        require(reached[parents[children]].all(), _ROUTES_DIFFER)
        check_steps(graph, parents[children], children, arcs)
        path_magnitudes(parents, np.zeros(graph.n))  # which raises if the parents loop
        return parents, children, arcs

    def __repr__(self) -> str:
        reached = np.count_nonzero(self.charges >= 0)
        return f"<BatteryPaths: {reached:,} of {self.graph.n:,} vertices within range>"


def _checked_amount(value: Any, name: str) -> float:
    """Return an amount of energy as a float. Raise if it is negative or has no exact float."""
    if not isinstance(value, numbers.Real | Decimal) or not float(value) >= 0:
        raise InputError(f"{name} must be a number of at least 0, not {value!r}")
    if isinstance(value, numbers.Integral) and int(value) != float(value):
        raise InexactError(f"{name} {value} has no exact float64")
    return float(value)


def battery_paths(
    graph: GraphLike,
    source: Hashable,
    *,
    capacity: float,
    charge: float | None = None,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> BatteryPaths:
    """Return the most charge with which a battery can reach each vertex from a source.

    A weight is the energy that an arc uses, and a negative one recharges. The charge may reach 0
    but never fall below it, and what would pass the capacity is lost. That is decided exactly, for
    floats too. The first call finds potentials, which the graph keeps; each call is then one
    search within the battery's range.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    source : vertex
    capacity : number
        In the unit of the weights. It may be inf if `charge` is given.
    charge : number, optional
        At the source. By default the battery is full.
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If some path from the source leads to a negative cycle, however far away.
    InputError
        If the charge is negative or above the capacity.

    Notes
    -----
    Cost: one run of Dijkstra within the battery's range, after one `potentials` for each graph.

    Examples
    --------
    Going down first would waste the energy on a full battery:

    >>> hills = Graph([0, 1, 0, 2], [1, 3, 2, 3], [-4, 5, 4, -2])
    >>> trip = battery_paths(hills, 0, capacity=6)
    >>> trip.charges.tolist(), trip.path(3).vertices
    ([6.0, 6.0, 2.0, 4.0], [0, 2, 3])
    """
    graph = as_graph(graph, weight)
    tolerance = checked_tolerance(tolerance)
    full_charge = _checked_amount(capacity, "capacity")
    first_charge = full_charge if charge is None else _checked_amount(charge, "charge")
    battery = Battery(first_charge, full_charge)
    if battery.charge > battery.capacity or battery.charge == math.inf:
        raise InputError(f"the charge, {battery.charge}, must be finite and at most {capacity}")
    start = graph.index(source)
    with Job(threads, progress) as job:
        charges, slots, slack = most_charges(graph, start, battery, tolerance, job)
    if battery.capacity > 2**53 and not round_off_of_graph(graph) and charges.max() > 2**53:
        raise InexactError("a charge is past 2**53, where float64 cannot hold every integer")
    charges.flags.writeable = False
    return BatteryPaths(
        charges, graph, "dijkstra", dict(job.stats), start, battery, tolerance, slots, slack
    )
