"""Graphs made from other graphs, sharing what they can."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph import checks
from planarsp.graph.geo.georeference import Georeference
from planarsp.graph.graph import (
    Graph,
    StoredArcs,
    arc_name,
    assemble_graph,
    cache_of,
    georeference_of,
    given_weights,
    names_of,
    reweighted,
    times_of,
    topology_of,
    weights_of,
    with_topology,
)
from planarsp.graph.names import VertexNames
from planarsp.graph.topology import Cache, Topology
from planarsp.graph.weights import Weights, arc_weights, changed
from planarsp.runtime.jit import Array


def with_only(graph: Graph, arcs: Array) -> Graph:
    """Return the graph without the arcs where the mask `arcs` is false.

    Those arcs are no longer present, but retain their numbers and their weights, in their own type.
    """
    if arcs.all():
        return graph
    present = np.flatnonzero(arcs & (weights_of(graph) != np.inf)).astype(np.int32)
    topology = replace(topology_of(graph), present=present, cache=Cache())
    return with_topology(graph, topology)


def subgraph(graph: Graph, vertices: Array, arcs: Array, turns: Array | None = None) -> Graph:
    """Return the graph on some vertices, given in rising order, and on some arcs among them.

    `turns` is the embedding that it inherits, as in `Topology`. `origin_of` tells where it is from.
    """
    whole = topology_of(graph)
    tails = np.searchsorted(vertices, whole.tails[arcs]).astype(np.int32)
    heads = np.searchsorted(vertices, whole.heads[arcs]).astype(np.int32)
    coords = None if whole.coords is None else whole.coords[vertices]
    topology = Topology(len(vertices), tails, heads, graph.directed, coords, turns=turns)
    times = times_of(graph)
    if times is not None:
        times = times[arcs]
    part = assemble_graph(
        VertexNames(names_of(graph).at(vertices)),
        StoredArcs(topology, _weights_of_arcs(given_weights(graph), arcs), times),
        Georeference(georeference_of(graph).crs),
    )
    # Other weights empty the graph's cache but not the topology's, which `origin_of` relies on.
    origin = Origin(graph, vertices, arcs)
    topology_of(part).cache["origin"] = origin
    cache_of(part)["origin"] = origin
    return part


def _weights_of_arcs(weights: Weights, arcs: Array) -> Weights:
    absent = weights.absent
    if len(absent):
        absent = np.flatnonzero(np.isin(arcs, absent))
    return Weights(weights.values[arcs], weights.round_off, absent)


class Origin(NamedTuple):
    """Where a subgraph is from."""

    graph: Graph
    """The graph that it is a part of."""
    vertices: Array
    """The position in that graph of each of its vertices."""
    arcs: Array
    """The number in that graph of each of its arcs."""


def origin_of(graph: Graph) -> tuple[Origin | None, bool]:
    """Return the origin of a `subgraph`, and whether it still has the weights that it had there."""
    return topology_of(graph).cache.get("origin"), "origin" in cache_of(graph)


def checked_changes(graph: Graph, arcs: Any, weights: Any) -> tuple[Array, Graph]:
    """Return a user's arcs as an array, and the graph with their new weights."""
    listed = checks.as_column(np.atleast_1d(arcs), "arcs")
    if len(listed) and (
        listed.dtype.kind not in "iu" or listed.min() < 0 or listed.max() >= graph.m
    ):
        raise InputError(f"arcs must be whole numbers from 0 to {graph.m - 1}")
    listed = listed.astype(np.int64)  # a copy, as the caller can still write to `arcs`
    if weights is None or np.isscalar(weights):
        weights = [weights] * len(listed)
    new_weights = arc_weights(
        weights, len(listed), "weight", lambda at: arc_name(graph, listed[at])
    )
    all_weights = changed(given_weights(graph), listed, new_weights, partial(arc_name, graph))
    return listed, reweighted(graph, all_weights)
