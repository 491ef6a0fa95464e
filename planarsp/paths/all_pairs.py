"""`distance_matrix` and `closeness_centrality`. Their methods are in `all_pairs_methods.py`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.elimination.audit import check_matrix
from planarsp.elimination.potentials import reduced_graph
from planarsp.graph.certificates import check_report, report_of, require, verifier
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.derived import with_only
from planarsp.graph.graph import Graph, GraphLike, as_graph, topology_of
from planarsp.graph.network import between
from planarsp.oracle import matrix_fill
from planarsp.paths.all_pairs_methods import prepare_rows
from planarsp.paths.exact import has_negative
from planarsp.paths.hubs import hub_stats
from planarsp.runtime.executors import check_executor
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of

AllPairsMethod: TypeAlias = Literal["auto", "johnson", "elimination", "floyd-warshall", "hub-sets"]
METHODS = get_args(AllPairsMethod)


class DistanceMatrix(np.ndarray):
    """A float64 array, with the `method` and `stats` of the call that made it."""

    method: str = ""
    stats: Mapping[str, int] = {}
    _query: tuple[Graph, float | None, Array, Array] | None = None
    """The graph, tolerance, sources and targets of that call. A view or a copy has none."""
    _report: Any = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    @verifier
    def verify(self) -> bool:
        """Return True if a certified search from each source gives its row, else raise."""
        require(self._query is not None, "only the table as it was returned can be verified")
        assert self._query is not None
        check_report(self, self._report)
        graph, tolerance, sources, targets = self._query
        graph = with_only(graph, _arcs_between(graph, sources, targets))
        with Job() as job:
            reduced = reduced_graph(graph, tolerance, job)
            return check_matrix(reduced, np.asarray(self), sources, targets)


def _arcs_between(graph: Graph, sources: Array, targets: Array) -> Array:
    """Return the mask of the arcs that are on some walk from a source to a target."""
    topology = topology_of(graph)
    inside = between(topology.adjacency, sources, targets)
    return inside[topology.tails] & inside[topology.heads]


def distance_matrix(
    graph: GraphLike,
    sources: Iterable[Hashable] | None = None,
    targets: Iterable[Hashable] | None = None,
    *,
    method: AllPairsMethod = "auto",
    depth: int | None = None,
    out: Any = None,
    executor: Any = None,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Any:
    """Return the distance from each source to each target; by default, all pairs.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    sources, targets : collections of vertices, optional
        By default, all.
    method : str
        "johnson": one Dijkstra for each source. "elimination": sweeps of an oracle's tables.
        "floyd-warshall": all pairs in n**3 vector steps, for dense graphs. "hub-sets": Karczmarz
        and Sankowski's parallel algorithm. "auto" estimates the cost of the first three.
    depth : int, optional
        For "hub-sets": about `depth` parallel steps for O(n m + (n / depth)**3) work, apart
        from logarithms. `.stats` gives both. By default the cube root of n.
    out : float array, memory map or Zarr array, optional
        Filled, a block of rows at a time, and returned. Other processes write their own
        blocks of one that is on disk.
    executor : concurrent.futures.Executor or Dask Client, optional
        Runs the blocks.
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If a walk from a source to a target can go round a negative cycle.
    InputError
        If a vertex is not in the graph, or an option cannot be used.
    TooLargeError
        If the table does not fit in memory, and there is no `out`.

    Notes
    -----
    With every method, a float distance is the exact sum along a shortest path, rounded once.
    If the tolerance had to forgive a cycle, it is the sum of the weights as raised by that.

    Cost: at most about one run of Dijkstra for each source, after one `potentials`.

    Examples
    --------
    >>> distance_matrix(Graph([0, 1], [1, 2], [4, -1]), [0, 1]).tolist()
    [[0.0, 4.0, 3.0], [inf, 0.0, -1.0]]
    """
    one_of(method, "method", METHODS)
    check_executor(executor)
    graph = as_graph(graph, weight)
    starts = matrix_fill.positions_or_all(graph, sources)
    ends = matrix_fill.positions_or_all(graph, targets)
    table = matrix_fill.checked_output(out, (len(starts), len(ends)))
    relevant = graph
    if has_negative(graph):  # a negative cycle elsewhere is no error
        relevant = with_only(graph, _arcs_between(graph, starts, ends))
    in_this_process = executor is None
    with Job(threads, progress) as job:
        rows, parallel_depth = prepare_rows(
            relevant, len(starts), method, depth, tolerance, in_this_process, job
        )
        matrix_fill.fill(rows, starts, ends, table, executor, job)
    if out is not None:
        return out
    result = table.view(DistanceMatrix)
    result.method = job.method
    result.stats = hub_stats(parallel_depth, job) if parallel_depth else dict(job.stats)
    result._query = (graph, tolerance, starts, ends)
    result._report = report_of(result)
    return result


def closeness_centrality(
    graph: GraphLike,
    *,
    method: AllPairsMethod = "auto",
    executor: Any = None,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Array:
    """Return each vertex's closeness, in the order of the labels, as networkx defines it.

    If k other vertices reach it, with distances that add up to d, it is k / d times k / (n - 1). It
    is 0 unless d is above 0. The table of distances is never held whole.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    method, executor
        As in `distance_matrix`.
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.

    Notes
    -----
    Cost: the time of `distance_matrix`.

    Examples
    --------
    >>> closeness_centrality(Graph([0, 1], [1, 2], directed=False)).round(2).tolist()
    [0.67, 1.0, 0.67]
    """
    one_of(method, "method", METHODS)
    graph = as_graph(graph, weight)
    in_this_process = executor is None
    with Job(threads, progress) as job:
        rows, _ = prepare_rows(graph, graph.n, method, None, tolerance, in_this_process, job)
        every_vertex = matrix_fill.positions_or_all(graph, None)
        totals, counts = matrix_fill.column_totals(rows, every_vertex, executor, job)
    others = counts - 1  # each vertex reaches itself
    return np.divide(others**2, totals * (graph.n - 1), out=np.zeros(graph.n), where=totals > 0)
