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


def _margins(result: ExactResult, columns: Array, tolerance: float) -> Array:
    """Return how far a correct distance to each column may be from that of this search."""
    scale = result.network.scale
    if scale.exact:
        return np.zeros(len(columns))
    magnitudes = sums_along(result.tree, np.abs(result.graph.weights))[columns]
    relative_error = 8 * scale.round_off + 4 * tolerance
    return np.where(magnitudes < np.inf, magnitudes, 0) * relative_error


def check_matrix(
    source: ReducedGraph, matrix: Array, rows: Array, columns: Array, arcs: Array | None = None
) -> bool:
    """Return True if the matrix holds the distances from `rows` to `columns`, or else raise.

    The distances are over all the graph's arcs, or over those of the mask `arcs`.
    """
    tolerance = source.network.scale.tolerance
    graph = source.graph if arcs is None else with_only(source.graph, arcs)
    network = Network.of(graph, tolerance)
    require(matrix.shape == (len(rows), len(columns)), "the matrix has the wrong shape")
    for row, start in zip(matrix, rows.astype(np.int32).reshape(-1, 1), strict=True):
        with Job() as job:
            result = ExactResult(graph, network, start, auto_distances(network, start, job))
        result.check(result.distances, result.tree.parents, result.tree.arcs)
        expected = result.distances[columns]
        margins = _margins(result, columns, tolerance)
        agrees = (row <= expected + margins) & (row >= expected - margins)
        require(agrees.all(), f"a distance from {graph.labels[start[0]]!r} is wrong")
    return True


def check_strict_matrix(source: ReducedGraph, matrix: Array, ends: Array, arcs: Array) -> bool:
    """Do `check_matrix` for paths over the arcs of a mask that pass through none of the ends."""
    # An undirected edge becomes two arcs, so that a mask can bar one direction alone.
    tails, heads, original_arcs = directed_arcs(source.graph)
    given = given_weights(source.graph)
    weights = Weights(given.values[original_arcs], given.round_off)
    directed_graph = reweighted(Graph(tails, heads, n=source.graph.n), weights)
    directed = source._replace(graph=directed_graph)
    require(matrix.shape == (len(ends), len(ends)), "the matrix has the wrong shape")
    leaves_an_end = np.isin(tails, ends)
    for row, start in zip(matrix, ends.reshape(-1, 1), strict=True):
        allowed = arcs[original_arcs] & (~leaves_an_end | (tails == start))
        check_matrix(directed, row[None], start, ends, allowed)
    return True
