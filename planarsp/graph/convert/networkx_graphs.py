"""To and from networkx graphs."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeAlias

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.checks import coordinates
from planarsp.graph.geo.georeference import Georeference, crs_text
from planarsp.graph.names import VertexNames
from planarsp.graph.topology import Topology
from planarsp.runtime.jit import Array

Attribute: TypeAlias = Hashable | Callable[[Any, Any, dict[Any, Any]], Any]
"""Where a networkx graph has its weights: a key, or a function of `(tail, head, attributes)`."""

_SAMPLED_EDGES = 1000  # whose attributes a warning lists


class NetworkxGraph(Protocol):
    """Enough to tell one from other things, without networkx's type stubs."""

    def is_directed(self) -> bool: ...

    def is_multigraph(self) -> bool: ...

    def adjacency(self) -> Any: ...


def warn_if_ignored(source: str, weight: Attribute, time: Attribute) -> None:
    """Warn if attributes were named for a `source` that is not a networkx graph, and has none."""
    if time is None and isinstance(weight, str) and weight == "weight":
        return
    if time is None:
        time = "time"
    for option, given in (("weight", weight), ("time", time)):
        if not (isinstance(given, str) and given == option):
            warn_input(
                f"{option}= is for networkx graphs, and was ignored: {source} has no attributes. "
                f"Make a Graph with the {option}s that you mean, and leave {option}= out"
            )


def _warn_if_absent(edges: list[Any], option: str, name: Hashable, other: Any) -> None:
    """Warn if no edge has the attribute `name`. `other` is the attribute of the other option.

    An unweighted graph is ordinary, but not a misspelt name, or lengths that go unused.
    """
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
    """Return the value of each edge, by a function or an attribute, or None with no source."""
    if callable(source):
        return [source(tail, head, data) for tail, head, data in edges]
    if source is None:
        return None
    return [data.get(source, 1) for _, _, data in edges]


def _backwards(edges: list[Any], source: Any, forwards: list[Any] | None) -> list[Any] | None:
    """Return the values for walking undirected edges from head to tail."""
    if not callable(source):
        return forwards
    try:
        return [source(head, tail, data) for tail, head, data in edges]
    except LookupError:  # it looks edges up as the graph lists them, and has no other values
        return forwards


def from_networkx(
    graph: Any, weight: Any, time: Any, quiet: bool = False
) -> tuple[dict[str, Any], Georeference]:
    """Return the arguments of `Graph`, and its georeference.

    `quiet` is for callers to whom the weights say only which edges are there.
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    directed = graph.is_directed()
    for option, source, other in (("weight", weight, time), ("time", time, weight)):
        if not (quiet or source is None or callable(source)):
            _warn_if_absent(edges, option, source, other)
    tails = np.array([position[tail] for tail, _, _ in edges], np.int32)
    heads = np.array([position[head] for _, head, _ in edges], np.int32)
    weights = _values(edges, weight)
    times = _values(edges, time)
    if not directed:
        weights_back = _backwards(edges, weight, weights)
        times_back = _backwards(edges, time, times)
        # As tuples, which compare a list with itself without reading it.
        directed = (weights_back, times_back) != (weights, times)
        if directed:
            both_tails = np.r_[tails, heads]
            heads = np.r_[heads, tails]
            tails = both_tails
            if weights and weights_back:
                weights = weights + weights_back
            if times and times_back:
                times = times + times_back
    coords = _node_coordinates(graph)
    crs = None if coords is None else _crs(graph)
    arguments = {
        "tails": tails,
        "heads": heads,
        "weights": weights,
        "times": times,
        "labels": position,
        "coords": coords,
        "directed": directed,
    }
    return arguments, Georeference(crs)


def _crs(graph: Any) -> str | None:
    """Return the reference system from the graph's attribute `crs`, where OSMnx puts it."""
    crs = graph.graph.get("crs")
    return crs_text(crs) if isinstance(crs, str | int) or hasattr(crs, "to_string") else None


def _node_coordinates(graph: Any) -> Array | None:
    try:
        attributes = graph.nodes.values()
        points = [data["pos"] if "pos" in data else (data["x"], data["y"]) for data in attributes]
        return coordinates(points)
    except (KeyError, InputError):
        return None  # these attributes may mean something else, and the drawing is only a hint


def to_networkx(
    topology: Topology, names: VertexNames, weights: Array, times: Array | None, crs: str | None
) -> Any:
    """Return a networkx graph of the arcs that are present: a multigraph if some are parallel."""
    import networkx as nx

    arcs, tails, heads = topology.present_arcs()
    pairs = np.c_[tails, heads] if topology.directed else np.sort(np.c_[tails, heads])
    parallel = len(np.unique(pairs.view(np.int64))) < len(arcs)  # two int32 make one key
    if topology.directed:
        graph = nx.MultiDiGraph() if parallel else nx.DiGraph()
    else:
        graph = nx.MultiGraph() if parallel else nx.Graph()
    if crs:
        graph.graph["crs"] = crs
    graph.add_nodes_from((name, {}) for name in names.sequence)
    if topology.coords is not None:
        points = map(tuple, topology.coords.tolist())
        nx.set_node_attributes(graph, dict(zip(names.sequence, points, strict=True)), "pos")
    data = [{"weight": weight} for weight in weights[arcs].tolist()]
    if times is not None:
        for attributes, time in zip(data, times[arcs].tolist(), strict=True):
            attributes["time"] = time
    graph.add_edges_from(zip(names.at(tails), names.at(heads), data, strict=True))
    return graph
