"""Drop-in twins of scipy.sparse.csgraph's `bellman_ford`, `johnson` and `shortest_path`.

They follow scipy's conventions, not this package's: in a dense matrix 0, inf and NaN mean no
arc; duplicate entries of a COO matrix add up; -9999 means no predecessor; and a negative
cycle raises scipy's `NegativeCycleError`.
"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import NegativeCycleError

from planarsp import errors
from planarsp.elimination.prices import priced
from planarsp.graph.graph import Graph, topology_of
from planarsp.graph.network import between
from planarsp.paths.all_pairs import distance_matrix
from planarsp.paths.single_source import shortest_paths
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory

__all__ = ["NegativeCycleError", "bellman_ford", "johnson", "shortest_path"]

_NO_PREDECESSOR = -9999


def _convert(matrix: Any, directed: bool, unweighted: bool) -> Graph:
    if scipy.sparse.issparse(matrix):
        sparse = matrix.tocsr()
    elif np.ndim(matrix) != 2:
        raise ValueError("compressed-sparse graph must be 2-D")
    elif np.ma.isMaskedArray(matrix):
        sparse = scipy.sparse.csgraph.csgraph_from_masked(matrix)
    else:
        sparse = scipy.sparse.csgraph.csgraph_from_dense(matrix)
    if sparse.ndim != 2 or sparse.shape[0] != sparse.shape[1]:
        raise ValueError("compressed-sparse graph must be shape (N, N)")
    entries = sparse.tocoo()
    weights = np.ones(entries.nnz) if unweighted else entries.data.astype(np.float64)
    weights[np.isnan(weights)] = np.inf
    return Graph(entries.row, entries.col, weights, n=sparse.shape[0], directed=bool(directed))


def _sources(indices: Any, n: int) -> Array:
    sources = np.arange(n) if indices is None else np.array(indices, np.int64)
    if ((sources < -n) | (sources >= n)).any():
        raise ValueError("indices out of range 0...N")
    return sources % max(n, 1)


def _solve(graph: Graph, sources: Array, with_predecessors: bool, anywhere: bool) -> Any:
    """With `anywhere`, a negative cycle counts even if no source reaches it."""
    flat, shape = sources.ravel().astype(np.int32), (*sources.shape, graph.n)
    with Job() as job:
        if anywhere:
            priced(graph, None, job)
        if len(flat) == 1:
            result = shortest_paths(graph, flat[0])
            distances = result.distances
            parents = result.predecessors if with_predecessors else None
        else:
            distances, parents = np.asarray(distance_matrix(graph, flat)), None
        if with_predecessors and parents is None:
            require_memory(4 * distances.size, "the predecessors")
            source = priced(graph, None, job, between(topology_of(graph).adjacency, flat))
            parents = np.empty(distances.shape, np.int32)
            for row, tree in enumerate(
                job.map(lambda start: source.search(int(start), job).tree, flat)
            ):
                parents[row] = tree.parents
    if parents is None:
        return distances.reshape(shape)
    return distances.reshape(shape), np.where(parents < 0, _NO_PREDECESSOR, parents).astype(
        np.int32
    ).reshape(shape)


def _run(
    matrix: Any, directed: bool, indices: Any, predecessors: bool, unweighted: bool, anywhere: bool
) -> Any:
    graph = _convert(matrix, directed, unweighted)
    try:
        return _solve(graph, _sources(indices, graph.n), predecessors, anywhere)
    except errors.NegativeCycleError as error:
        raise NegativeCycleError(str(error)) from error


def bellman_ford(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
) -> Any:
    """As `scipy.sparse.csgraph.bellman_ford`.

    Examples
    --------
    >>> bellman_ford([[0, 4, 3], [0, 0, -2], [0, 0, 0]], indices=0).tolist()
    [0.0, 4.0, 2.0]
    """
    return _run(csgraph, directed, indices, return_predecessors, unweighted, anywhere=False)


def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
) -> Any:
    """As `scipy.sparse.csgraph.johnson`: a negative cycle anywhere is an error."""
    return _run(csgraph, directed, indices, return_predecessors, unweighted, anywhere=True)


def shortest_path(
    csgraph: Any,
    method: Literal["auto", "FW", "D", "BF", "J"] = "auto",
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    overwrite: bool = False,
    indices: Any = None,
) -> Any:
    """As `scipy.sparse.csgraph.shortest_path`.

    `method` decides only which negative cycles count and whether `indices` is allowed. The
    algorithm is always this package's default, and the input is never overwritten.
    """
    if method not in ("auto", "FW", "D", "BF", "J"):
        raise ValueError(f"unrecognized method {method!r}")
    if method == "FW" and indices is not None:
        raise ValueError("Cannot specify indices with method == 'FW'.")
    return _run(
        csgraph, directed, indices, return_predecessors, unweighted, method in ("auto", "J")
    )
