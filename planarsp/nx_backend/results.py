"""A search's results as networkx gives them: dictionaries of nodes and Python numbers."""

from __future__ import annotations

import gc
from typing import Any

import numpy as np

from planarsp.graph.graph import names_of
from planarsp.runtime.jit import Array
from planarsp.search.exact_result import ExactResult
from planarsp.search.tree import sums_in_range

_INT64_BITS = 60  # with fewer, a distance plus a weight cannot overflow


def distances_of(result: ExactResult) -> Any:
    """Return the distances by position: floats for float weights, and otherwise exact integers."""
    return result.distances if result.graph.weights.dtype.kind == "f" else result.labels


def lengths_of(result: ExactResult, order: Array | None = None) -> dict[Any, Any]:
    """Return the distance of each vertex in `order`, which by default is all that were reached."""
    if order is None:
        order = result.tree.order
    nodes = names_of(result.graph).at(order)
    return dict(zip(nodes, distances_of(result)[order].tolist(), strict=True))


def paths_of(result: ExactResult, order: Array | None = None) -> dict[Any, list[Any]]:
    """Return the path to each vertex in `order`, which lists parents first, or to all reached."""
    if order is None:
        order = result.tree.order
    names = names_of(result.graph)
    parents = result.tree.parents[order]
    has_parent = parents >= 0
    paths = {source: [source] for source in names.at(order[~has_parent])}
    nodes = names.at(order[has_parent])
    parent_nodes = names.at(parents[has_parent])
    was_collecting = gc.isenabled()
    gc.disable()  # it would walk these long lists again and again while they are made
    try:
        for node, parent in zip(nodes, parent_nodes, strict=True):
            paths[node] = paths[parent] + [node]
    finally:
        if was_collecting:
            gc.enable()
    return paths


def _is_tight(result: ExactResult, arcs: Array, tails: Array, heads: Array) -> Array:
    """Return the mask of those arcs that end a shortest path, for floats up to round-off."""
    graph = result.graph
    scale = result.network.scale
    weights = graph.weights[arcs]
    if scale.exact:
        distances: Any = result.labels
        if scale.bits >= _INT64_BITS:
            distances = np.array(distances.tolist(), object)
        return distances[tails] + weights.astype(np.int64) == distances[heads]
    masses = sums_in_range(result.tree, np.abs(graph.weights))[tails] + np.abs(weights)
    slacks = result.distances[tails] + weights - result.distances[heads]
    is_in_tree = result.tree.arcs[heads] == arcs
    return (slacks <= scale.round_off * masses) | is_in_tree


def predecessors_of(result: ExactResult, order: Array) -> dict[Any, list[Any]]:
    """Return all the tied predecessors of each vertex in `order`, listed in that order too."""
    graph = result.graph
    names = names_of(graph)
    ranks = np.full(graph.n, -1)
    ranks[order] = np.arange(len(order))
    is_within_order = (ranks[graph.tails] >= 0) & (ranks[graph.heads] >= 0)
    arcs = np.flatnonzero(is_within_order & (graph.weights != np.inf))
    tails = graph.tails[arcs]
    heads = graph.heads[arcs]
    tight = np.flatnonzero(_is_tight(result, arcs, tails, heads))
    tight = tight[np.argsort(ranks[tails[tight]], kind="stable")]
    predecessors: dict[Any, list[Any]] = {node: [] for node in names.at(order)}
    for tail, head in zip(names.at(tails[tight]), names.at(heads[tight]), strict=True):
        predecessors[head].append(tail)
    return predecessors
