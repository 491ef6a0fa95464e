"""To and from networkx graphs and matrices. Each `from_` returns the arguments of `Graph`."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeAlias

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import coordinates
from planarsp.graph.labels import Labels
from planarsp.graph.topology import Topology
from planarsp.runtime.jit import Array

Attribute: TypeAlias = Hashable | Callable[[Any, Any, dict[Any, Any]], Any]
"""Where a networkx graph has its weights: a key, or a function of `(tail, head, attributes)`."""


class NetworkxGraph(Protocol):
    """Enough to tell one from other things, without networkx's type stubs."""

    def is_directed(self) -> bool: ...

    def is_multigraph(self) -> bool: ...

    def adjacency(self) -> Any: ...


class SparseMatrix(Protocol):
    """Enough to tell a scipy sparse matrix or array, without scipy's type stubs."""

    def tocoo(self) -> Any: ...


def from_networkx(graph: Any, weight: Any, time: Any) -> dict[str, Any]:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    position = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data=True))

    def values(source: Any) -> list[Any] | None:
        if callable(source):
            return [source(*edge) for edge in edges]
        return None if source is None else [data.get(source, 1) for _, _, data in edges]

    return {
        "tails": np.array([position[edge[0]] for edge in edges], np.int32),
        "heads": np.array([position[edge[1]] for edge in edges], np.int32),
        "weights": values(weight),
        "times": values(time),
        "labels": position,
        "coords": _node_coordinates(graph),
        "directed": graph.is_directed(),
    }


def _node_coordinates(graph: Any) -> Array | None:
    try:
        attributes = graph.nodes.values()
        return coordinates([d["pos"] if "pos" in d else (d["x"], d["y"]) for d in attributes])
    except (KeyError, InputError):
        return None  # these attributes may mean something else, and the drawing is only a hint


def to_networkx(topology: Topology, labels: Labels, weights: Array, times: Array | None) -> Any:
    import networkx as nx

    arcs, tails, heads = topology.present_arcs()
    pairs = np.c_[tails, heads] if topology.directed else np.sort(np.c_[tails, heads])
    parallel = len(np.unique(pairs.view(np.int64))) < len(arcs)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if topology.directed else (nx.Graph, nx.MultiGraph)
    graph = kinds[parallel]()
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


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix is square, not of shape {shape}")
    return shape[0]


def from_scipy(matrix: Any) -> dict[str, Any]:
    import scipy.sparse

    if not scipy.sparse.issparse(matrix):
        raise InputError(f"expected a scipy sparse matrix, not {type(matrix).__name__}")
    n = _side(matrix.shape)
    entries = matrix.tocoo(copy=False)
    return {"tails": entries.row, "heads": entries.col, "weights": entries.data, "n": n}


def to_scipy(topology: Topology, weights: Array) -> Any:
    import scipy.sparse

    adjacency, n = topology.adjacency, topology.n
    tails, values = adjacency.tails(), weights[adjacency.arcs]
    cells = tails.astype(np.int64) * n + adjacency.heads
    order = np.lexsort((values, cells))
    lightest = order[np.diff(cells[order], prepend=-1) != 0]
    values = values[lightest].astype(np.promote_types(values.dtype, np.int16))
    return scipy.sparse.csr_array((values, (tails[lightest], adjacency.heads[lightest])), (n, n))


def from_dense(matrix: Any, missing: float, directed: bool) -> dict[str, Any]:
    # As objects, so that a list's large integers are not rounded by an inf beside them.
    table = np.asarray(matrix, None if hasattr(matrix, "__array__") else object)
    n = _side(table.shape)
    if table.dtype.kind not in "biufO":
        raise InputError(f"an adjacency matrix holds real numbers, not {table.dtype}")
    is_arc = (table == table) if missing != missing else (table != missing)
    is_arc &= table != np.inf
    if table.dtype == object:
        is_arc &= np.not_equal(table, None)  # type: ignore[call-overload]
    if np.ma.isMaskedArray(matrix):
        is_arc &= ~np.ma.getmaskarray(matrix)
    if not directed:
        is_arc &= ~np.tril(is_arc.T & (table == table.T), -1)
    tails, heads = np.nonzero(is_arc)
    return {"tails": tails, "heads": heads, "weights": table[tails, heads], "n": n}
