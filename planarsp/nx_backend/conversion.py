"""Read a networkx graph, or decline one on which networkx's own arithmetic would differ."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from planarsp.elimination.potentials import feasible_potentials
from planarsp.graph.graph import Graph
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.numbers import holds_integers, total
from planarsp.nx_backend.interface import standing_in
from planarsp.runtime.job import Job

_PLAIN_NUMBERS = {bool, int, float, np.int64, np.float64}
_ROUND_OFF = 1e-12  # well above what a sum of floats loses, relative to its terms


def _weights(adjacency: dict[Any, Any], weight: Any, multigraph: bool, strict: bool) -> list[Any]:
    if callable(weight):
        return [weight(u, v, data) for u, row in adjacency.items() for v, data in row.items()]
    edges = chain.from_iterable(row.values() for row in adjacency.values())
    if not multigraph:
        return [data.get(weight, 1) for data in edges]
    if strict:
        return [min(data.get(weight, 1) for data in keys.values()) for keys in edges]
    return [
        min((w for data in keys.values() if (w := data.get(weight, 1)) is not None), default=None)
        for keys in edges
    ]


def _graph(G: Any, weight: Any, strict: bool) -> Graph:
    adjacency = dict(G.adjacency())
    positions = dict(zip(adjacency, range(len(adjacency)), strict=True))
    rows = adjacency.values()
    heads = np.fromiter(map(positions.__getitem__, chain.from_iterable(rows)), np.int32)
    tails = np.repeat(np.arange(len(rows), dtype=np.int32), np.fromiter(map(len, rows), np.int64))
    weights = _weights(adjacency, weight, G.is_multigraph(), strict)
    if strict and not set(map(type, weights)) <= _PLAIN_NUMBERS:
        raise NotImplementedError("a weight is neither an int nor a float")
    return Graph(tails, heads, weights, labels=adjacency)


def _has_doubtful_cycle(graph: Graph, size: float) -> bool:
    """Whether the negative cycle that exact arithmetic finds could be lost in round-off."""
    try:
        with Job() as job:
            feasible_potentials(Network.of(graph, 0.0), job)
    except NegativeCycleFound as found:
        arcs = found.walk.arcs
        return -total(graph.weights[arcs]) <= _ROUND_OFF * (size + len(arcs))
    return False


def _decline_rounding(graph: Graph, ties: bool) -> None:
    weights = graph.weights
    if weights.dtype.kind != "f":
        return
    size = float(np.abs(weights).clip(max=2.0**53).sum())
    if size >= 2**53:
        raise NotImplementedError("the floats are infinite, or add up to 2**53")
    if holds_integers(weights):
        return
    if ties or (weights.min() < 0 and _has_doubtful_cycle(graph, size)):
        raise NotImplementedError("round-off decides the answer")


def convert(G: Any, weight: Any, ties: bool = False) -> Graph:
    """One arc for each neighbour of each node, weighed as networkx would weigh it.

    With `ties`, the answer depends on which sums of weights are equal.
    """
    if not standing_in.get():
        return _graph(G, weight, strict=False)
    try:
        graph = _graph(G, weight, strict=True)
    except Exception as error:  # networkx may never weigh that edge, or may not mind its weight
        raise NotImplementedError(str(error)) from error
    _decline_rounding(graph, ties)
    return graph
