"""Check a table of distances, a row at a time, against searches that carry certificates."""

from __future__ import annotations

import numpy as np

from planarsp.elimination.automatic import auto_distances
from planarsp.elimination.potentials import ReducedGraph
from planarsp.graph.certificates import directed_arcs, require
from planarsp.graph.derived import with_only
from planarsp.graph.graph import Graph, given_weights, reweighted
from planarsp.graph.network import Network
from planarsp.graph.weights import Weights
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.exact_result import ExactResult
from planarsp.search.tree import sums_along


def check_matrix(
    source: ReducedGraph, matrix: Array, rows: Array, columns: Array, arcs: Array | None = None
) -> bool:
    """Distances are over all the graph's arcs, or those of a mask."""
    graph, tolerance = source.graph, source.network.scale.tolerance
    graph = graph if arcs is None else with_only(graph, arcs)
    network = Network.of(graph, tolerance)
    require(matrix.shape == (len(rows), len(columns)), "the matrix has the wrong shape")
    for row, start in zip(matrix, rows.astype(np.int32).reshape(-1, 1), strict=True):
        with Job() as job:
            result = ExactResult(graph, network, start, auto_distances(network, start, job))
        result.check(result.distances, result.tree.parents, result.tree.arcs)
        expected, margin = result.distances[columns], np.zeros(len(columns))
        if not network.scale.exact:
            sizes = sums_along(result.tree, np.abs(graph.weights))[columns]
            margin = np.where(sizes < np.inf, sizes, 0) * (
                8 * network.scale.round_off + 4 * tolerance
            )
        agrees = (row <= expected + margin) & (row >= expected - margin)
        require(agrees.all(), f"a distance from {graph.labels[start[0]]!r} is wrong")
    return True


def check_strict_matrix(source: ReducedGraph, matrix: Array, ends: Array, arcs: Array) -> bool:
    """For paths over the arcs of a mask that pass through none of the ends."""
    graph = source.graph
    tails, heads, every = directed_arcs(graph)
    given = given_weights(graph)
    weights = Weights(given.values[every], given.round_off)
    both_ways = source._replace(graph=reweighted(Graph(tails, heads, n=graph.n), weights))
    require(matrix.shape == (len(ends),) * 2, "the matrix has the wrong shape")
    barred = np.isin(tails, ends)
    for row, start in zip(matrix, ends.reshape(-1, 1), strict=True):
        check_matrix(both_ways, row[None], start, ends, arcs[every] & (~barred | (tails == start)))
    return True
