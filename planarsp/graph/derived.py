"""Graphs made from other graphs, sharing what they can."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph import checks
from planarsp.graph.geo.georeference import NOWHERE, Located
from planarsp.graph.graph import Graph, arc_name, listed_copy, reweighted
from planarsp.graph.topology import Cache
from planarsp.graph.weights import Weights, arc_weights, changed
from planarsp.runtime.jit import Array


def with_only(graph: Graph, arcs: Array) -> Graph:
    """Without the arcs where a mask is false. Their weights stay, in their own type."""
    if arcs.all():
        return graph
    other = listed_copy(graph)
    kept = np.flatnonzero(arcs & (graph._given.values != np.inf)).astype(np.int32)
    other._topology = replace(graph._topology, present=kept, cache=Cache())
    return other


def subgraph(graph: Graph, vertices: Array, arcs: Array, turns: Array | None = None) -> Graph:
    """On some vertices, in rising order, and arcs among them. It remembers where it is from."""
    topology, given, times = graph._topology, graph._given, graph._times
    coords = None if topology.coords is None else topology.coords[vertices]
    part = Graph(
        *(np.searchsorted(vertices, ends[arcs]) for ends in (topology.tails, topology.heads)),
        times=None if times is None else times[arcs],
        coords=Located(coords, NOWHERE._replace(crs=graph._georeference.crs)),
        labels=graph._names.at(vertices),
        directed=graph.directed,
    )
    part._topology.turns = turns
    absent = np.flatnonzero(np.isin(arcs, given.absent)) if len(given.absent) else given.absent
    part._set_weights(Weights(given.values[arcs], given.round_off, absent))
    part._topology.cache["origin"] = part._cache["origin"] = Origin(graph, vertices, arcs)
    return part


class Origin(NamedTuple):
    graph: Graph
    vertices: Array
    arcs: Array


def origin_of(graph: Graph) -> tuple[Origin | None, bool]:
    """That of a `subgraph`, and whether it still has the weights that it was given there."""
    return graph._topology.cache.get("origin"), "origin" in graph._cache


def checked_changes(graph: Graph, arcs: Any, weights: Any) -> tuple[Array, Graph]:
    """A user's arcs as an array, and the graph with their new weights."""
    listed = checks.as_column(np.atleast_1d(arcs), "arcs")
    if len(listed) and (
        listed.dtype.kind not in "iu" or listed.min() < 0 or listed.max() >= graph.m
    ):
        raise InputError(f"arcs must be whole numbers from 0 to {graph.m - 1}")
    listed = listed.astype(np.int64)  # a copy, as the caller can still write to `arcs`
    given = [weights] * len(listed) if weights is None or np.isscalar(weights) else weights
    values = arc_weights(given, len(listed), "weight", lambda at: arc_name(graph, listed[at]))
    return listed, reweighted(
        graph, changed(graph._given, listed, values, partial(arc_name, graph))
    )
