"""networkx's Dijkstra functions, with its results and its errors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from planarsp.errors import NegativeCycleError
from planarsp.graph.graph import Graph, names_of
from planarsp.nx_backend.conversion import convert
from planarsp.nx_backend.priority import chosen_by_priority
from planarsp.nx_backend.results import distances_of, lengths_of, paths_of, predecessors_of
from planarsp.paths.exact import has_negative, solve_exactly
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.exact_result import ExactResult


def _convert(G: Any, weight: Any, ties: bool = False) -> Graph:
    """Do as `convert` does, and decline negative weights too if networkx chose the backend."""
    graph = convert(G, weight, ties)
    if chosen_by_priority.get() and has_negative(graph):
        raise NotImplementedError("with a negative weight, the order of the search decides")
    return graph


def _search_all(graph: Graph, sources: Any) -> ExactResult:
    """Search with no cutoff. A negative cycle raises the `ValueError` that networkx would."""
    starts = np.unique(names_of(graph).positions(list(sources)))
    try:
        with Job(1) as job:
            return solve_exactly(graph, starts, "auto", None, job)
    except NegativeCycleError as error:
        raise ValueError("Contradictory paths found:", "negative weights?") from error


def _with_ancestors(parents: Array, vertices: Iterable[int]) -> list[int]:
    """Return these vertices and all that are above them in the tree."""
    seen: set[int] = set()
    for vertex in vertices:
        while vertex >= 0 and vertex not in seen:
            seen.add(vertex)
            vertex = int(parents[vertex])
    return list(seen)


def _farthest_on_paths(order: Array, parents: Array, distances: Array) -> Array:
    """Return, for each vertex in `order`, the greatest distance on its path, and at least 0."""
    vertices = order.tolist()
    farthest = dict(zip(vertices, distances.tolist(), strict=True))
    farthest[-1] = 0  # for the parent of a source
    for vertex, parent in zip(vertices, parents[order].tolist(), strict=True):
        farthest[vertex] = max(farthest[vertex], farthest[parent])
    del farthest[-1]
    return np.array(list(farthest.values()))


def _search(graph: Graph, sources: Any, cutoff: Any) -> tuple[ExactResult, Array]:
    """Return the search's result, and the vertices within the cutoff, nearest first."""
    result = _search_all(graph, sources)
    ties: dict[int, float] = {}
    if cutoff is not None:
        result = result.up_to(max(cutoff, 0))  # the sources are kept whatever the cutoff
        if cutoff >= 0 and not has_negative(graph):
            ties = result.kept_by_ties()
    order = result.tree.order
    parents = result.tree.parents
    distances = distances_of(result)[order]
    if not isinstance(distances, np.ndarray):  # they are wide integers
        distances = np.array(distances.tolist(), object)
    if has_negative(graph):  # a path counts by the farthest that it goes
        distances = _farthest_on_paths(order, parents, distances)
    if cutoff is not None:
        is_source = parents[order] < 0
        kept = (distances <= cutoff) | is_source
        if ties:  # a path needs all its vertices, which are past the cutoff by round-off at most
            kept |= np.isin(order, _with_ancestors(parents, ties))
            result.distances[list(ties)] = list(ties.values())
        order = order[kept]
        distances = distances[kept]
    return result, order[np.argsort(distances, kind="stable")]


def _require_sources(G: Any, sources: Any) -> None:
    if not sources:
        raise ValueError("sources must not be empty")
    for node in sources:
        if node not in G:
            raise nx.NodeNotFound(f"Node {node} not found in graph")


def _solve(G: Any, sources: Any, cutoff: Any, weight: Any) -> tuple[ExactResult, Array]:
    """Check the sources, convert the graph, and return what `_search` does."""
    _require_sources(G, sources)
    return _search(_convert(G, weight), sources, cutoff)


def multi_source_dijkstra(
    G: Any, sources: Any, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    """Return the length and the path to the target or, with none, dictionaries of them all."""
    _require_sources(G, sources)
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
    end = result.graph.index(target) if target in G else None
    if end is None or end not in order:
        raise nx.NetworkXNoPath(f"No path to {target}.")
    path = result.path(end)
    assert path is not None
    return path.weight, path.vertices


def multi_source_dijkstra_path(
    G: Any, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    result, order = _solve(G, sources, cutoff, weight)
    return paths_of(result, order)


def multi_source_dijkstra_path_length(
    G: Any, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    result, order = _solve(G, sources, cutoff, weight)
    return lengths_of(result, order)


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
    _, path = single_source_dijkstra(G, source, target, weight=weight)
    return path


def dijkstra_path_length(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    length, _ = single_source_dijkstra(G, source, target, weight=weight)
    return length


def bidirectional_dijkstra(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    _require_sources(G, [source, target])
    return single_source_dijkstra(G, source, target, weight=weight)


def dijkstra_predecessor_and_distance(
    G: Any, source: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    _require_sources(G, [source])
    result, order = _search(_convert(G, weight, ties=True), [source], cutoff)
    if cutoff is not None and cutoff < 0:
        return {source: []}, lengths_of(result, order)
    return predecessors_of(result, order), lengths_of(result, order)


def _from_each(G: Any, cutoff: Any, weight: Any) -> Iterator[tuple[Any, tuple[ExactResult, Array]]]:
    """Return each node with its search, lazily. The graph is converted, or declined, at once."""
    graph = _convert(G, weight)
    return ((node, _search(graph, [node], cutoff)) for node in graph.labels)


def all_pairs_dijkstra(G: Any, cutoff: Any = None, weight: Any = "weight") -> Iterator[Any]:
    searches = _from_each(G, cutoff, weight)
    return (
        (node, (lengths_of(result, order), paths_of(result, order)))
        for node, (result, order) in searches
    )


def all_pairs_dijkstra_path(G: Any, cutoff: Any = None, weight: Any = "weight") -> Iterator[Any]:
    return (
        (node, paths_of(result, order)) for node, (result, order) in _from_each(G, cutoff, weight)
    )


def all_pairs_dijkstra_path_length(
    G: Any, cutoff: Any = None, weight: Any = "weight"
) -> Iterator[Any]:
    return (
        (node, lengths_of(result, order)) for node, (result, order) in _from_each(G, cutoff, weight)
    )
