"""A search's results as networkx gives them: dictionaries of nodes and Python numbers."""

from __future__ import annotations

import gc
from typing import Any

import numpy as np

from planarsp.graph.graph import names_of
from planarsp.runtime.jit import Array
from planarsp.search.result import ExactResult
from planarsp.search.tree import sums_in_range


def values_of(result: ExactResult) -> Any:
    return result.distances if result.graph.weights.dtype.kind == "f" else result.labels


def lengths_of(result: ExactResult, order: Array | None = None) -> dict[Any, Any]:
    """Of these vertices, parents first, or of all that were reached. So for the others."""
    order = result.tree.order if order is None else order
    nodes = names_of(result.graph).at(order)
    return dict(zip(nodes, values_of(result)[order].tolist(), strict=True))


def paths_of(result: ExactResult, order: Array | None = None) -> dict[Any, list[Any]]:
    order, labels = result.tree.order if order is None else order, names_of(result.graph)
    parents = result.tree.parents[order]
    paths = {node: [node] for node in labels.at(order[parents < 0])}
    steps = labels.at(order[parents >= 0]), labels.at(parents[parents >= 0])
    collecting = gc.isenabled()
    gc.disable()  # it would walk these long lists again and again while they are made
    try:
        for node, parent in zip(*steps, strict=True):
            paths[node] = paths[parent] + [node]
    finally:
        if collecting:
            gc.enable()
    return paths


def predecessors_of(result: ExactResult, order: Array) -> dict[Any, list[Any]]:
    """Every tie, in the order of the tails."""
    graph, scale, labels = result.graph, result.network.scale, names_of(result.graph)
    ranks = np.full(graph.n, -1)
    ranks[order] = np.arange(len(order))
    among = (ranks[graph.tails] >= 0) & (ranks[graph.heads] >= 0)
    arcs = np.flatnonzero(among & (graph.weights != np.inf))
    tails, heads, weights = graph.tails[arcs], graph.heads[arcs], graph.weights[arcs]
    if scale.exact:
        exact = result.labels if scale.bits < 60 else np.array(result.labels.tolist(), object)
        tight = exact[tails] + weights.astype(np.int64) == exact[heads]
    else:
        sizes = sums_in_range(result.tree, np.abs(graph.weights))[tails] + np.abs(weights)
        tight = (
            result.distances[tails] + weights - result.distances[heads] <= scale.round_off * sizes
        )
        tight |= result.tree.arcs[heads] == arcs
    ties = np.flatnonzero(tight)[np.argsort(ranks[tails[tight]], kind="stable")]
    predecessors: dict[Any, list[Any]] = {node: [] for node in labels.at(order)}
    for tail, head in zip(labels.at(tails[ties]), labels.at(heads[ties]), strict=True):
        predecessors[head].append(tail)
    return predecessors
