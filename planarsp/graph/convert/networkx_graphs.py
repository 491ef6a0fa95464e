"""To and from networkx graphs. `from_networkx` returns the arguments of `Graph`."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeAlias

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.checks import coordinates
from planarsp.graph.geo.georeference import Georeference, Located, crs_text
from planarsp.graph.names import VertexNames
from planarsp.graph.topology import Topology
from planarsp.runtime.jit import Array

Attribute: TypeAlias = Hashable | Callable[[Any, Any, dict[Any, Any]], Any]
"""Where a networkx graph has its weights: a key, or a function of `(tail, head, attributes)`."""

_SAMPLED_EDGES = 1000


class NetworkxGraph(Protocol):
    """Enough to tell one from other things, without networkx's type stubs."""

    def is_directed(self) -> bool: ...

    def is_multigraph(self) -> bool: ...

    def adjacency(self) -> Any: ...


def _warn_if_absent(edges: list[Any], option: str, name: Hashable, other: Any) -> None:
    """An unweighted graph is ordinary, but not a misspelt name, or lengths that go unused."""
    if not edges or any(name in data for _, _, data in edges):
        return
    numeric = {
        key: None
        for _, _, data in edges[:_SAMPLED_EDGES]
        for key, value in data.items()
        if isinstance(value, numbers.Number) and not isinstance(value, bool) and key != other
    }
    if numeric or (option, name) != ("weight", "weight"):
        there = f"; the edges have {', '.join(map(repr, numeric))}" if numeric else ""
        warn_input(
            f"no edge has the attribute {name!r}, so every {option} is 1{there}. "
            f"Name another with {option}=, or give {option}=None"
        )


def _values(edges: list[Any], source: Any) -> list[Any] | None:
    if callable(source):
        return [source(*edge) for edge in edges]
    return None if source is None else [data.get(source, 1) for _, _, data in edges]


def _backwards(edges: list[Any], source: Any, forwards: list[Any] | None) -> list[Any] | None:
    """The values for walking undirected edges from head to tail."""
    if not callable(source):
        return forwards
    try:
        return [source(head, tail, data) for tail, head, data in edges]
    except LookupError:  # it looks edges up as the graph lists them, and has no other values
        return forwards


def from_networkx(graph: Any, weight: Any, time: Any, quiet: bool = False) -> dict[str, Any]:
    """`quiet` is for callers to whom the weights say only which edges are there."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    position = {node: i for i, node in enumerate(graph)}
    edges, directed = list(graph.edges(data=True)), graph.is_directed()
    for option, source, other in (("weight", weight, time), ("time", time, weight)):
        if not (quiet or source is None or callable(source)):
            _warn_if_absent(edges, option, source, other)
    tails = np.array([position[edge[0]] for edge in edges], np.int32)
    heads = np.array([position[edge[1]] for edge in edges], np.int32)
    weights, times = _values(edges, weight), _values(edges, time)
    if not directed:
        back = _backwards(edges, weight, weights), _backwards(edges, time, times)
        if directed := back != (weights, times):
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            weights = weights and weights + (back[0] or [])
            times = times and times + (back[1] or [])
    coords = _node_coordinates(graph)
    return {
        "tails": tails,
        "heads": heads,
        "weights": weights,
        "times": times,
        "labels": position,
        "coords": Located(coords, Georeference(None if coords is None else _crs(graph))),
        "directed": directed,
    }


def _crs(graph: Any) -> str | None:
    """As OSMnx keeps it."""
    crs = graph.graph.get("crs")
    return crs_text(crs) if isinstance(crs, str | int) or hasattr(crs, "to_string") else None


def _node_coordinates(graph: Any) -> Array | None:
    try:
        attributes = graph.nodes.values()
        return coordinates([d["pos"] if "pos" in d else (d["x"], d["y"]) for d in attributes])
    except (KeyError, InputError):
        return None  # these attributes may mean something else, and the drawing is only a hint


def to_networkx(
    topology: Topology, labels: VertexNames, weights: Array, times: Array | None, crs: str | None
) -> Any:
    import networkx as nx

    arcs, tails, heads = topology.present_arcs()
    pairs = np.c_[tails, heads] if topology.directed else np.sort(np.c_[tails, heads])
    parallel = len(np.unique(pairs.view(np.int64))) < len(arcs)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if topology.directed else (nx.Graph, nx.MultiGraph)
    graph = kinds[parallel](**({"crs": crs} if crs else {}))
    graph.add_nodes_from((label, {}) for label in labels.sequence)
    if topology.coords is not None:
        points = map(tuple, topology.coords.tolist())
        nx.set_node_attributes(graph, dict(zip(labels.sequence, points, strict=True)), "pos")
    data = [{"weight": weight} for weight in weights[arcs].tolist()]
    if times is not None:
        for attributes, time in zip(data, times[arcs].tolist(), strict=True):
            attributes["time"] = time
    graph.add_edges_from(zip(labels.at(tails), labels.at(heads), data, strict=True))
    return graph
