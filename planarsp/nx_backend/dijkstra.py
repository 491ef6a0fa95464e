"""networkx's Dijkstra functions, with its results and its errors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from planarsp.errors import NegativeCycleError
from planarsp.graph.graph import Graph, names_of
from planarsp.nx_backend.conversion import convert
from planarsp.nx_backend.interface import standing_in
from planarsp.nx_backend.results import lengths_of, paths_of, predecessors_of, values_of
from planarsp.paths.exact import has_negative, solve_exactly
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.result import ExactResult


def _convert(G: Any, weight: Any, ties: bool = False) -> Graph:
    graph = convert(G, weight, ties)
    if standing_in.get() and has_negative(graph):
        raise NotImplementedError("with a negative weight, the order of the search decides")
    return graph


def _search_all(graph: Graph, sources: Any) -> ExactResult:
    starts = np.unique(names_of(graph).positions(list(sources)))
    try:
        with Job(1) as job:
            return solve_exactly(graph, starts, "auto", None, job)
    except NegativeCycleError as error:
        raise ValueError("Contradictory paths found:", "negative weights?") from error


def _with_ancestors(parents: Array, vertices: Iterable[int]) -> list[int]:
    found: set[int] = set()
    for vertex in vertices:
        while vertex >= 0 and vertex not in found:
            found.add(vertex)
            vertex = int(parents[vertex])
    return list(found)


def _search(graph: Graph, sources: Any, cutoff: Any) -> tuple[ExactResult, Array]:
    """With the vertices within the cutoff, nearest first."""
    result = _search_all(graph, sources)
    ties: dict[int, float] = {}
    if cutoff is not None:
        result = result.up_to(max(cutoff, 0))  # the sources are kept whatever the cutoff
        if cutoff >= 0 and not has_negative(graph):
            ties = result.kept_by_ties()
    order = result.tree.order
    values = values_of(result)[order]
    values = values if isinstance(values, np.ndarray) else np.array(values.tolist(), object)
    if has_negative(graph):  # a path counts by the farthest that it goes
        farthest = dict(zip(order.tolist(), values.tolist(), strict=True)) | {-1: 0}
        for vertex, parent in zip(order.tolist(), result.tree.parents[order].tolist(), strict=True):
            farthest[vertex] = max(farthest[vertex], farthest[parent])
        values = np.array(list(farthest.values())[:-1])
    if cutoff is not None:
        kept = (values <= cutoff) | (result.tree.parents[order] < 0)
        if ties:  # a path needs all its vertices, which are past the cutoff by round-off at most
            kept |= np.isin(order, _with_ancestors(result.tree.parents, ties))
            result.distances[list(ties)] = list(ties.values())
        order, values = order[kept], values[kept]
    return result, order[np.argsort(values, kind="stable")]


def _require(G: Any, sources: Any) -> None:
    if not sources:
        raise ValueError("sources must not be empty")
    for node in sources:
        if node not in G:
            raise nx.NodeNotFound(f"Node {node} not found in graph")


def _solve(G: Any, sources: Any, cutoff: Any, weight: Any) -> tuple[ExactResult, Array]:
    _require(G, sources)
    return _search(_convert(G, weight), sources, cutoff)


def multi_source_dijkstra(
    G: Any, sources: Any, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    _require(G, sources)
    if target in sources:
        return 0, [target]
    if target is not None and cutoff is None:
        # Only the path is summed, so a distance beyond the target may be of any size.
        result = _search_all(_convert(G, weight), sources)
        order = result.tree.order
    else:
        result, order = _solve(G, sources, cutoff, weight)
    if target is None:
        return lengths_of(result, order), paths_of(result, order)
    if target not in G or (end := result.graph.index(target)) not in order:
        raise nx.NetworkXNoPath(f"No path to {target}.")
    path = result.path(end)
    assert path is not None
    return path.weight, path.vertices


def multi_source_dijkstra_path(
    G: Any, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return paths_of(*_solve(G, sources, cutoff, weight))


def multi_source_dijkstra_path_length(
    G: Any, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return lengths_of(*_solve(G, sources, cutoff, weight))


def single_source_dijkstra(
    G: Any, source: Any, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return multi_source_dijkstra(G, {source}, target, cutoff, weight)


def single_source_dijkstra_path(
    G: Any, source: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return multi_source_dijkstra_path(G, {source}, cutoff, weight)


def single_source_dijkstra_path_length(
    G: Any, source: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return multi_source_dijkstra_path_length(G, {source}, cutoff, weight)


def dijkstra_path(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    return single_source_dijkstra(G, source, target, weight=weight)[1]


def dijkstra_path_length(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    return single_source_dijkstra(G, source, target, weight=weight)[0]


def bidirectional_dijkstra(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    _require(G, [source, target])
    return single_source_dijkstra(G, source, target, weight=weight)


def dijkstra_predecessor_and_distance(
    G: Any, source: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    _require(G, [source])
    found = _search(_convert(G, weight, ties=True), [source], cutoff)
    if cutoff is not None and cutoff < 0:
        return {source: []}, lengths_of(*found)
    return predecessors_of(*found), lengths_of(*found)


def _from_each(G: Any, cutoff: Any, weight: Any) -> Iterator[tuple[Any, tuple[ExactResult, Array]]]:
    graph = _convert(G, weight)
    return ((node, _search(graph, [node], cutoff)) for node in graph.labels)


def all_pairs_dijkstra(G: Any, cutoff: Any = None, weight: Any = "weight") -> Iterator[Any]:
    searches = _from_each(G, cutoff, weight)
    return ((node, (lengths_of(*found), paths_of(*found))) for node, found in searches)


def all_pairs_dijkstra_path(G: Any, cutoff: Any = None, weight: Any = "weight") -> Iterator[Any]:
    return ((node, paths_of(*found)) for node, found in _from_each(G, cutoff, weight))


def all_pairs_dijkstra_path_length(
    G: Any, cutoff: Any = None, weight: Any = "weight"
) -> Iterator[Any]:
    return ((node, lengths_of(*found)) for node, found in _from_each(G, cutoff, weight))
