"""Drop-in twins of the shortest-path functions of scipy.sparse.csgraph.

They follow scipy's conventions, not this package's: in a dense matrix 0, inf and NaN mean no
arc; duplicate entries add up wherever they do in scipy; large sums are rounded; -9999 means no
predecessor; and a negative cycle raises scipy's `NegativeCycleError`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import NegativeCycleError

from planarsp import errors
from planarsp.elimination.potentials import reduced_graph
from planarsp.graph.graph import Graph, round_off_of_graph, topology_of
from planarsp.graph.network import between
from planarsp.graph.numbers import is_whole
from planarsp.paths.all_pairs import distance_matrix
from planarsp.paths.exact import solve_exactly
from planarsp.paths.single_source import shortest_paths
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.search.tree import Tree, sums_in_range

__all__ = ["NegativeCycleError", "bellman_ford", "dijkstra", "johnson", "shortest_path"]

_NO_PREDECESSOR = -9999
_DISTANCE_BYTES = 8
_PARENT_BYTES = 4
_MASK_BYTES = 1
_SCIPY_ADDS_DUPLICATES = np.lib.NumpyVersion(scipy.__version__) >= "1.15.0"


def _convert(matrix: Any, directed: bool, unweighted: bool, add_duplicates: bool) -> Graph:
    """Return the graph that scipy would see in a matrix, or raise scipy's `ValueError`."""
    if scipy.sparse.issparse(matrix):
        sparse = matrix.tocsr()
        if add_duplicates and sparse.dtype != np.float64 and _SCIPY_ADDS_DUPLICATES:
            # scipy's own cast, which adds them. Some versions do that in place.
            sparse = sparse.copy().astype(np.float64)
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
    """Return the sources in the shape of `indices`. A negative index counts from the end."""
    sources = np.arange(n) if indices is None else np.array(indices, np.int64)
    if ((sources < -n) | (sources >= n)).any():
        raise ValueError("indices out of range 0...N")
    return sources % max(n, 1)


@kernel
def _sum_down_tree(order: Array, parents: Array, last_weights: Array, sums: Array) -> None:
    for vertex in order:
        parent = parents[vertex]
        sums[vertex] = 0.0 if parent < 0 else sums[parent] + last_weights[vertex]


def _sums_with_overflow(tree: Tree, graph: Graph) -> Array:
    """Return the sums along a tree. Those that we would refuse are as scipy has them."""
    weights = graph.weights
    sums = np.full(len(tree.parents), np.inf)
    _sum_down_tree(tree.order, tree.parents, weights[tree.arcs], sums)
    if is_whole(weights, round_off_of_graph(graph)):
        return sums
    exact = sums_in_range(tree, weights)
    return np.where(np.isfinite(exact), exact, sums)


def _trees(graph: Graph, sources: Array, job: Job) -> Iterable[Tree]:
    """Return an exact tree of shortest paths from each source."""
    reachable = between(topology_of(graph).adjacency, sources)
    reduced = reduced_graph(graph, None, job, reachable)
    return job.map(lambda source: reduced.search(int(source), job).tree, sources)


def _unrounded(
    graph: Graph, sources: Array, with_parents: bool, job: Job
) -> tuple[Array, Array | None]:
    """Return the distances and, if wanted, the parents, or raise `InexactError`."""
    if len(sources) == 1:
        result = shortest_paths(graph, sources[0])
        return result.distances, result.predecessors if with_parents else None
    distances = np.asarray(distance_matrix(graph, sources))
    if not with_parents:
        return distances, None
    require_memory(_PARENT_BYTES * distances.size, "the predecessors")
    parents = np.empty(distances.shape, np.int32)
    for row, tree in enumerate(_trees(graph, sources, job)):
        parents[row] = tree.parents
    return distances, parents


def _rounded(graph: Graph, sources: Array, job: Job) -> tuple[Array, Array]:
    """Return the distances and parents where some distance has no exact float64."""
    shape = (len(sources), graph.n)
    entry_bytes = _DISTANCE_BYTES + _PARENT_BYTES + _MASK_BYTES
    require_memory(entry_bytes * len(sources) * graph.n, "the distances and predecessors")
    distances = np.full(shape, np.inf)
    parents = np.empty(shape, np.int32)
    for row, tree in enumerate(_trees(graph, sources, job)):
        distances[row] = _sums_with_overflow(tree, graph)
        parents[row] = tree.parents
    parents[distances == np.inf] = -1
    return distances, parents


def _solve(graph: Graph, sources: Array, with_predecessors: bool, anywhere: bool) -> Any:
    """Return the distances and, if wanted, the predecessors, in scipy's shapes.

    With `anywhere`, a negative cycle counts even if no source reaches it.
    """
    flat_sources = sources.ravel().astype(np.int32)
    shape = (*sources.shape, graph.n)
    with Job() as job:
        if anywhere:
            reduced_graph(graph, None, job)
        try:
            distances, parents = _unrounded(graph, flat_sources, with_predecessors, job)
        except errors.InexactError:
            distances, parents = _rounded(graph, flat_sources, job)
    if parents is None or not with_predecessors:
        return distances.reshape(shape)
    return distances.reshape(shape), _as_predecessors(parents).reshape(shape)


def _run(
    matrix: Any, method: str, directed: bool, indices: Any, predecessors: bool, unweighted: bool
) -> Any:
    """Return what `shortest_path` does, for a method that has been checked."""
    # Only scipy's Floyd-Warshall takes the least of duplicates whatever their type.
    is_dense = scipy.sparse.issparse(matrix) and 4 * matrix.nnz >= matrix.shape[0] ** 2
    by_floyd = method == "FW" or (method == "auto" and indices is None and is_dense)
    graph = _convert(matrix, directed, unweighted, add_duplicates=not by_floyd)
    sources = _sources(indices, graph.n)
    try:
        return _solve(graph, sources, predecessors, anywhere=method in ("auto", "J"))
    except errors.NegativeCycleError as error:
        raise NegativeCycleError(str(error)) from error


def _as_predecessors(parents: Array) -> Array:
    """Return the parents as scipy has them: in int32, with its own mark for none."""
    return np.where(parents < 0, _NO_PREDECESSOR, parents).astype(np.int32)


def _search(
    graph: Graph, sources: Array, limit: float, with_predecessors: bool
) -> tuple[Array, Array | None]:
    """Return the distances from the nearest source and, if wanted, the predecessors."""
    try:
        result = shortest_paths(graph, sources=sources, limit=limit, threads=1)
    except errors.InexactError:
        with Job(1) as job:
            tree = solve_exactly(graph, np.unique(sources), "auto", None, job).tree
        sums = _sums_with_overflow(tree, graph)
        is_within = (sums <= limit) & (sums < np.inf)
        distances = np.where(is_within, sums, np.inf)
        if not with_predecessors:
            return distances, None
        return distances, _as_predecessors(np.where(is_within, tree.parents, -1))
    if not with_predecessors:
        return result.distances, None
    return result.distances, _as_predecessors(result.predecessors)


def _search_from_each(graph: Graph, sources: Array, limit: float, with_predecessors: bool) -> Any:
    """Return what `dijkstra` does without `min_only`."""
    flat_sources = sources.ravel().astype(np.int32)
    table_shape = (len(flat_sources), graph.n)
    entry_bytes = _DISTANCE_BYTES + _PARENT_BYTES if with_predecessors else _DISTANCE_BYTES
    require_memory(entry_bytes * len(flat_sources) * graph.n, "the distances")
    distances = np.empty(table_shape)
    predecessors = np.empty(table_shape, np.int32) if with_predecessors else None

    def fill(row: int) -> None:
        row_distances, row_predecessors = _search(
            graph, flat_sources[[row]], limit, with_predecessors
        )
        distances[row] = row_distances
        if predecessors is not None:
            assert row_predecessors is not None
            predecessors[row] = row_predecessors

    with Job() as job:
        list(job.map(fill, range(len(flat_sources))))
    shape = (*sources.shape, graph.n)
    if predecessors is None:
        return distances.reshape(shape)
    return distances.reshape(shape), predecessors.reshape(shape)


def _nearest_sources(distances: Array, predecessors: Array) -> Array:
    """Return the root of each vertex's tree, or scipy's mark if it was not reached."""
    above = np.where(predecessors < 0, np.arange(len(distances)), predecessors)
    for _ in range(len(above).bit_length()):  # each round doubles the steps that `above` spans
        higher = above[above]
        if np.array_equal(higher, above):
            break
        above = higher
    return _as_predecessors(np.where(distances == np.inf, -1, above))


def _search_from_nearest(
    graph: Graph, sources: Array, limit: float, with_predecessors: bool
) -> Any:
    """Return what `dijkstra` does with `min_only`."""
    flat_sources = sources.ravel().astype(np.int32)
    distances, predecessors = _search(graph, flat_sources, limit, with_predecessors)
    if predecessors is None:
        return distances
    return distances, predecessors, _nearest_sources(distances, predecessors)


def dijkstra(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    limit: float = np.inf,
    min_only: bool = False,
) -> Any:
    """As `scipy.sparse.csgraph.dijkstra`, but that its answers are right for negative weights too.

    Parameters
    ----------
    csgraph : square array or sparse matrix
        In a dense one, 0 is no arc.
    directed : bool
        If false, an arc can be walked both ways.
    indices : int or array, optional
        The sources. By default, all vertices.
    return_predecessors : bool
        Also return the vertex before each on its path, or -9999.
    unweighted : bool
        Count arcs in place of weights.
    limit : float
        Greater distances are inf.
    min_only : bool
        Measure from the nearest of the sources.

    Raises
    ------
    ValueError
        If the matrix is not square, or an index is out of range.
    NegativeCycleError
        scipy's own.

    Notes
    -----
    Cost: O(m log n) for each source.

    Examples
    --------
    >>> dijkstra([[0, 4, 3], [0, 0, 2], [0, 0, 0]], indices=0, limit=3).tolist()
    [0.0, inf, 3.0]
    """
    graph = _convert(csgraph, directed, unweighted, add_duplicates=True)
    sources = _sources(indices, graph.n)
    limit = float(limit)
    if limit < 0:
        raise ValueError("limit must be >= 0")
    if math.isnan(limit):
        limit = np.inf
    search = _search_from_nearest if min_only else _search_from_each
    try:
        return search(graph, sources, limit, bool(return_predecessors))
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

    Parameters
    ----------
    csgraph : square array or sparse matrix
        In a dense one, 0 is no arc.
    directed : bool
        If false, an arc can be walked both ways.
    indices : int or array, optional
        The sources. By default, all vertices.
    return_predecessors : bool
        Also return the vertex before each on its path, or -9999.
    unweighted : bool
        Count arcs in place of weights.

    Raises
    ------
    ValueError
        If the matrix is not square, or an index is out of range.
    NegativeCycleError
        scipy's own.

    Notes
    -----
    Cost: that of `planarsp.distance_matrix`.

    Examples
    --------
    >>> bellman_ford([[0, 4, 3], [0, 0, -2], [0, 0, 0]], indices=0).tolist()
    [0.0, 4.0, 2.0]
    """
    return _run(csgraph, "BF", directed, indices, return_predecessors, unweighted)


def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
) -> Any:
    """As `scipy.sparse.csgraph.johnson`: a negative cycle anywhere is an error.

    Parameters
    ----------
    csgraph : square array or sparse matrix
        In a dense one, 0 is no arc.
    directed : bool
        If false, an arc can be walked both ways.
    indices : int or array, optional
        The sources. By default, all vertices.
    return_predecessors : bool
        Also return the vertex before each on its path, or -9999.
    unweighted : bool
        Count arcs in place of weights.

    Raises
    ------
    ValueError
        If the matrix is not square, or an index is out of range.
    NegativeCycleError
        scipy's own.

    Notes
    -----
    Cost: that of `planarsp.distance_matrix`.

    Examples
    --------
    >>> johnson([[0, 4, 3], [0, 0, -2], [0, 0, 0]], indices=0).tolist()
    [0.0, 4.0, 2.0]
    """
    return _run(csgraph, "J", directed, indices, return_predecessors, unweighted)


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

    `method` decides only which negative cycles count, whether duplicate entries add up and
    whether `indices` is allowed. The algorithm is always this package's default, and the
    input is never overwritten.

    Parameters
    ----------
    csgraph : square array or sparse matrix
        In a dense one, 0 is no arc.
    method : "auto", "FW", "D", "BF" or "J"
    directed : bool
        If false, an arc can be walked both ways.
    return_predecessors : bool
        Also return the vertex before each on its path, or -9999.
    unweighted : bool
        Count arcs in place of weights.
    overwrite : bool
    indices : int or array, optional
        The sources. By default, all vertices.

    Raises
    ------
    ValueError
        If the matrix is not square, or an index is out of range.
    NegativeCycleError
        scipy's own.

    Notes
    -----
    Cost: that of `planarsp.distance_matrix`.

    Examples
    --------
    >>> shortest_path([[0, 4], [-1, 0]]).tolist()
    [[0.0, 4.0], [-1.0, 0.0]]
    """
    if method not in ("auto", "FW", "D", "BF", "J"):
        raise ValueError(f"unrecognized method {method!r}")
    if method == "FW" and indices is not None:
        raise ValueError("Cannot specify indices with method == 'FW'.")
    return _run(csgraph, method, directed, indices, return_predecessors, unweighted)
