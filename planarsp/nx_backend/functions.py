"""networkx's functions for negative weights, with its results and its errors."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from planarsp.elimination.potentials import reduced_graph
from planarsp.errors import NegativeCycleError
from planarsp.graph.graph import Graph, names_of, round_off_of_graph, weights_of
from planarsp.graph.numbers import is_whole, scale_for
from planarsp.nx_backend.conversion import convert
from planarsp.nx_backend.results import lengths_of, paths_of, predecessors_of
from planarsp.paths import single_source
from planarsp.paths.exact import solve_exactly
from planarsp.planar import embedding
from planarsp.runtime.job import Job
from planarsp.search.exact_result import ExactResult


@contextlib.contextmanager
def _as_unbounded() -> Iterator[None]:
    """Turn our error for a negative cycle into networkx's."""
    try:
        yield
    except NegativeCycleError as error:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from error


def _tolerance(graph: Graph) -> float:
    """Return the default tolerance. Passing it avoids a warning about an option networkx lacks."""
    round_off = round_off_of_graph(graph)
    return scale_for(is_whole(weights_of(graph), round_off), round_off, None).tolerance


def _require_source(G: Any, node: Any) -> None:
    if node not in G:
        raise nx.NodeNotFound(f"Source {node} not in G")


def _search(graph: Graph, source: Any) -> ExactResult:
    with _as_unbounded(), Job() as job:
        return solve_exactly(graph, names_of(graph).positions([source]), "auto", None, job)


def _solve(
    G: Any, source: Any, weight: Any, any_loop: bool = False, ties: bool = False
) -> ExactResult:
    """Convert the graph and search it. `ties` is as in `convert`.

    With `any_loop`, a negative loop is an error even where the source does not reach it.
    """
    _require_source(G, source)
    graph = convert(G, weight, ties)
    if any_loop and (graph.weights[graph.tails == graph.heads] < 0).any():
        raise nx.NetworkXUnbounded("Negative cycle detected.")
    return _search(graph, source)


def single_source_bellman_ford(
    G: Any, source: Any, target: Any = None, weight: Any = "weight"
) -> Any:
    if source == target:
        _require_source(G, source)
        return 0, [source]
    result = _solve(G, source, weight)
    if target is None:
        return lengths_of(result), paths_of(result)
    path = result.path(result.graph.index(target)) if target in G else None
    if path is None:
        raise nx.NetworkXNoPath(f"Node {target} not reachable from {source}")
    return path.weight, path.vertices


def bellman_ford_path(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    _, path = single_source_bellman_ford(G, source, target, weight)
    return path


def bellman_ford_path_length(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    length, _ = single_source_bellman_ford(G, source, target, weight)
    return length


def single_source_bellman_ford_path(G: Any, source: Any, weight: Any = "weight") -> Any:
    return paths_of(_solve(G, source, weight))


def single_source_bellman_ford_path_length(G: Any, source: Any, weight: Any = "weight") -> Any:
    return lengths_of(_solve(G, source, weight))


def bellman_ford_predecessor_and_distance(
    G: Any, source: Any, target: Any = None, weight: Any = "weight", heuristic: bool = False
) -> Any:
    result = _solve(G, source, weight, any_loop=True, ties=True)
    if result.graph.n == 1:  # networkx does not look at the loops of a lone node
        return {source: []}, lengths_of(result)
    return predecessors_of(result, result.tree.order), lengths_of(result)


def goldberg_radzik(G: Any, source: Any, weight: Any = "weight") -> Any:
    result = _solve(G, source, weight, any_loop=True)
    lengths = lengths_of(result)
    after_source = result.tree.order[1:]
    parents = names_of(result.graph).at(result.tree.parents[after_source])
    predecessors = dict(zip(lengths, [None, *parents], strict=True))
    return predecessors, lengths


def _from_each(G: Any, weight: Any) -> Iterator[tuple[Any, ExactResult]]:
    """Return each node with its search, lazily. The graph is converted, or declined, at once."""
    graph = convert(G, weight)
    return ((node, _search(graph, node)) for node in graph.labels)


def all_pairs_bellman_ford_path_length(G: Any, weight: Any = "weight") -> Iterator[Any]:
    return ((node, lengths_of(result)) for node, result in _from_each(G, weight))


def all_pairs_bellman_ford_path(G: Any, weight: Any = "weight") -> Iterator[Any]:
    return ((node, paths_of(result)) for node, result in _from_each(G, weight))


def johnson(G: Any, weight: Any = "weight") -> Any:
    graph = convert(G, weight)
    with _as_unbounded(), Job() as job:
        reduced = reduced_graph(graph, _tolerance(graph), job)
        return {node: paths_of(reduced.search(at, job)) for at, node in enumerate(graph.labels)}


def negative_edge_cycle(G: Any, weight: Any = "weight", heuristic: bool = True) -> bool:
    graph = convert(G, weight)
    return single_source.find_negative_cycle(graph, tolerance=_tolerance(graph)) is not None


def find_negative_cycle(G: Any, source: Any, weight: Any = "weight") -> list[Any]:
    """Return a negative cycle that starts and ends where the source first reaches it."""
    _require_source(G, source)
    graph = convert(G, weight)
    cycle = single_source.find_negative_cycle(graph, source, tolerance=_tolerance(graph))
    if cycle is None:
        raise nx.NetworkXError("No negative cycles detected.")
    unit_weights = np.where(graph.weights == np.inf, np.inf, 1)
    hops = single_source.shortest_paths(graph.with_weights(unit_weights), source)
    start = int(hops.distances[names_of(graph).positions(cycle.vertices)].argmin())
    return cycle.vertices[start:] + cycle.vertices[: start + 1]


def is_planar(G: Any) -> bool:
    return embedding.is_planar(convert(G, lambda *_: 1))
