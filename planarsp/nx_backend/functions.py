"""networkx's functions for negative weights, with its results and its errors."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from planarsp.elimination.potentials import reduced_graph
from planarsp.errors import NegativeCycleError
from planarsp.graph.graph import Graph, names_of, round_off_in, weights_of
from planarsp.graph.numbers import is_whole, scale_for
from planarsp.nx_backend.conversion import convert
from planarsp.nx_backend.results import lengths_of, paths_of, predecessors_of
from planarsp.paths import single_source
from planarsp.paths.exact import solve_exactly
from planarsp.planar import embedding
from planarsp.runtime.job import Job
from planarsp.search.result import ExactResult


@contextlib.contextmanager
def _as_unbounded() -> Iterator[None]:
    try:
        yield
    except NegativeCycleError as error:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from error


def _tolerance(graph: Graph) -> float:
    """The default, said outright: a warning would name an option that networkx lacks."""
    round_off = round_off_in(graph)
    return scale_for(is_whole(weights_of(graph), round_off), round_off, None).tolerance


def _require(G: Any, node: Any) -> None:
    if node not in G:
        raise nx.NodeNotFound(f"Source {node} not in G")


def _search(graph: Graph, source: Any) -> ExactResult:
    with _as_unbounded(), Job() as job:
        return solve_exactly(graph, names_of(graph).positions([source]), "auto", None, job)


def _solve(
    G: Any, source: Any, weight: Any, any_loop: bool = False, ties: bool = False
) -> ExactResult:
    _require(G, source)
    graph = convert(G, weight, ties)
    if any_loop and (graph.weights[graph.tails == graph.heads] < 0).any():
        raise nx.NetworkXUnbounded("Negative cycle detected.")
    return _search(graph, source)


def single_source_bellman_ford(
    G: Any, source: Any, target: Any = None, weight: Any = "weight"
) -> Any:
    if source == target:
        _require(G, source)
        return 0, [source]
    result = _solve(G, source, weight)
    if target is None:
        return lengths_of(result), paths_of(result)
    if target not in G or (path := result.path(result.graph.index(target))) is None:
        raise nx.NetworkXNoPath(f"Node {target} not reachable from {source}")
    return path.weight, path.vertices


def bellman_ford_path(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    return single_source_bellman_ford(G, source, target, weight)[1]


def bellman_ford_path_length(G: Any, source: Any, target: Any, weight: Any = "weight") -> Any:
    return single_source_bellman_ford(G, source, target, weight)[0]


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
    (order, parents, _), lengths = result.tree, lengths_of(result)
    return dict(
        zip(lengths, [None, *names_of(result.graph).at(parents[order[1:]])], strict=True)
    ), lengths


def _from_each(G: Any, weight: Any) -> Iterator[tuple[Any, ExactResult]]:
    graph = convert(G, weight)
    return ((node, _search(graph, node)) for node in graph.labels)


def all_pairs_bellman_ford_path_length(G: Any, weight: Any = "weight") -> Iterator[Any]:
    return ((node, lengths_of(result)) for node, result in _from_each(G, weight))


def all_pairs_bellman_ford_path(G: Any, weight: Any = "weight") -> Iterator[Any]:
    return ((node, paths_of(result)) for node, result in _from_each(G, weight))


def johnson(G: Any, weight: Any = "weight") -> Any:
    graph = convert(G, weight)
    with _as_unbounded(), Job() as job:
        source = reduced_graph(graph, _tolerance(graph), job)
        return {node: paths_of(source.search(at, job)) for at, node in enumerate(graph.labels)}


def negative_edge_cycle(G: Any, weight: Any = "weight", heuristic: bool = True) -> bool:
    graph = convert(G, weight)
    return single_source.find_negative_cycle(graph, tolerance=_tolerance(graph)) is not None


def find_negative_cycle(G: Any, source: Any, weight: Any = "weight") -> list[Any]:
    _require(G, source)
    graph = convert(G, weight)
    cycle = single_source.find_negative_cycle(graph, source, tolerance=_tolerance(graph))
    if cycle is None:
        raise nx.NetworkXError("No negative cycles detected.")
    # It starts and ends where the source first reaches it.
    hops = single_source.shortest_paths(
        graph.with_weights(np.where(graph.weights == np.inf, np.inf, 1)), source
    )
    start = int(hops.distances[names_of(graph).positions(cycle.vertices)].argmin())
    return cycle.vertices[start:] + cycle.vertices[: start + 1]


def is_planar(G: Any) -> bool:
    return embedding.is_planar(convert(G, lambda *_: 1))
