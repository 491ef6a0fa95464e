"""Capacities, supplies and lower bounds as users give them, checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import (
    Graph,
    GraphLike,
    absent_arcs,
    arc_name,
    as_graph,
    by_arc,
    cache_of,
    round_off_in,
    topology_of,
    weights_of,
)
from planarsp.graph.topology import Cache, Topology
from planarsp.graph.weights import Weights, arc_weights
from planarsp.runtime.jit import Array


class _Default(str):
    """Equal to the same word from a caller, but not identical to it."""


WEIGHT = _Default("weight")


def with_capacities(graph: GraphLike, weight: Any) -> Graph:
    """A networkx graph's "capacity" is read as networkx reads it: inf where it is missing."""
    if not hasattr(graph, "edges") or callable(weight):
        return as_graph(graph, "weight" if weight is WEIGHT else weight)
    names = {name for *_, data in graph.edges(data=True) for name in data}
    if weight == "capacity" or (weight == "weight" and weight not in names and "capacity" in names):
        if "capacity" not in names and len(graph.edges):
            warn_input(
                "no edge has the attribute 'capacity', so none has a limit; "
                "name the capacities with weight="
            )
        return as_graph(graph, lambda tail, head, data: data.get("capacity", np.inf))
    if weight is WEIGHT and "capacity" in names:
        warn_input(
            "the edges have both 'weight' and 'capacity', and 'weight' was taken for the "
            "capacities; give weight='capacity' or weight='weight'"
        )
    return as_graph(graph, "weight" if weight is WEIGHT else weight)


def capacities_of(graph: Graph) -> Weights:
    """By arc: inf for no limit, and 0 where there is no arc."""
    values, absent = weights_of(graph), absent_arcs(graph)
    if len(absent):
        values = values.copy()
        values[absent] = 0
    return Weights(values, round_off_in(graph))


def flow_topology(graph: Graph) -> Topology:
    """The arcs of capacity inf are present in it, and those given as None are not."""
    topology, absent = topology_of(graph), absent_arcs(graph)
    if not len(absent):
        return topology.with_all_arcs()
    present = np.delete(np.arange(graph.m, dtype=np.int32), absent)
    if topology.present is not None and len(present) == len(topology.present):
        return topology
    return cache_of(graph)("flows", lambda: replace(topology, present=present, cache=Cache()))


def refuse_below(graph: Graph, upper: Array, lower: Array) -> None:
    if (short := upper < lower).any():
        arc = int(short.argmax())
        capacity = None if arc in absent_arcs(graph) else upper[arc]
        raise InputError(f"{arc_name(graph, arc)} has capacity {capacity}, below {lower[arc]}")


def _column(values: Any, count: int, name: str, describe: Callable[[int], str]) -> Weights:
    values = np.full(count, values) if np.isscalar(values) else values
    if hasattr(values, "__len__") and len(values) != count:
        raise InputError(f"expected {count} values of {name}, not {len(values)}")
    return arc_weights(values, count, name, describe)


def _finite(column: Weights, name: str, describe: Callable[[int], str]) -> Weights:
    if (infinite := column.values == np.inf).any():
        at = int(infinite.argmax())
        raise InputError(f"{describe(at)} has {name} {None if at in column.absent else 'inf'}")
    return column


def _names_vertices(graph: Graph, supply: Any) -> bool:
    """A mapping does, and so does a pandas series, unless its index only counts its rows."""
    if isinstance(supply, Mapping) or not hasattr(supply, "items"):
        return isinstance(supply, Mapping)
    rows = range(graph.n)
    return list(supply.keys()) != list(rows) or set(graph.labels) == set(rows)


def supplies_of(graph: Graph, supply: Any) -> Weights:
    def describe(position: int) -> str:
        return f"vertex {graph.labels[position]!r}"

    if _names_vertices(graph, supply):
        given: dict[int, Any] = {}
        amounts = supply.values() if isinstance(supply, Mapping) else np.asarray(supply)
        for position, amount in zip(map(graph.index, supply.keys()), amounts, strict=True):
            if position in given:
                raise InputError(f"{describe(position)} has two supplies")
            given[position] = amount
        supply = [given.get(position, 0) for position in range(graph.n)]
    column = _column(0 if supply is None else supply, graph.n, "supply", describe)
    return _finite(column, "supply", describe)


def lower_bounds_of(graph: Graph, lower: Any) -> Weights:
    """An arc that is not there needs no bound, and one number bounds only those that are."""
    describe, absent = partial(arc_name, graph), absent_arcs(graph)
    lower = by_arc(graph, lower, "lower")
    column = _column(0 if lower is None else lower, graph.m, "lower bound", describe)
    there = column.values[absent]
    column.values[absent[(there < 0) | (there == np.inf) | np.isscalar(lower)]] = 0
    if not graph.directed and column.values.any():
        raise InputError("an undirected edge has no direction for a lower bound to apply to")
    return _finite(column, "lower bound", describe)
