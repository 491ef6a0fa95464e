"""`distance_matrix` and `closeness_centrality`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from planarsp.ddg.hubs.hop_steps import UnionSteps
from planarsp.ddg.hubs.hub_sets import Hubs, Known
from planarsp.ddg.search.monge_blocks import BlockGraph, DenseCycleFound
from planarsp.elimination.audit import check_matrix
from planarsp.elimination.fronts import front_work
from planarsp.elimination.potentials import ReducedGraph, reduced_graph
from planarsp.errors import InputError
from planarsp.graph.certificates import check_report, report_of, require, verifier
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.derived import with_only
from planarsp.graph.graph import Graph, GraphLike, as_graph, topology_of
from planarsp.graph.near_zero import warn_if_round_off
from planarsp.graph.network import Network, between
from planarsp.graph.numbers import Scale, as_floats, checked_tolerance
from planarsp.minplus.moves import submatrix
from planarsp.minplus.product import has_tile
from planarsp.oracle import matrix_fill
from planarsp.oracle.dissection.index import DissectionIndex, table_bytes
from planarsp.oracle.matrix_fill import RowSource
from planarsp.paths.exact import has_negative
from planarsp.paths.floyd_warshall import Closure
from planarsp.paths.hubs import cycle_error, hub_stats, hubs_of
from planarsp.planar.any_graph import hierarchy_of
from planarsp.runtime.executors import check_executor
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.memory import fits_in_memory
from planarsp.runtime.options import one_of, whole_number
from planarsp.runtime.wide import Numbers
from planarsp.search.dijkstra import dijkstra

AllPairsMethod: TypeAlias = Literal["auto", "johnson", "elimination", "floyd-warshall", "hub-sets"]
METHODS = get_args(AllPairsMethod)

# In nanoseconds, to choose a method by.
_DIJKSTRA_ARC, _SEPARATING_ARC, _RELAXATION = 30, 2000, 0.3
_DENSE_ARC, _DENSE_VERTEX, _CLOSING = 3.5, 250, 0.14
_NOT_WORTH_CHOOSING = 3e8


class DistanceMatrix(np.ndarray):
    """A float64 array, with the `method` and `stats` of the call that made it."""

    method: str = ""
    stats: Mapping[str, int] = {}
    _question: tuple[Graph, float | None, Array, Array] | None = None
    _report: Any = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    @verifier
    def verify(self) -> bool:
        """Return True if a certified search from each source gives its row, else raise."""
        require(self._question is not None, "only the table as it was returned can be verified")
        assert self._question is not None
        check_report(self, self._report)
        graph, tolerance, sources, targets = self._question
        graph = with_only(graph, _arcs_between(graph, sources, targets))
        with Job() as job:
            return check_matrix(
                reduced_graph(graph, tolerance, job), np.asarray(self), sources, targets
            )


class _Johnson(NamedTuple):
    source: ReducedGraph

    def rows(self, sources: Array, targets: Array) -> Array:
        result = np.empty((len(sources), len(targets)))
        with Job(1) as job:
            for row, start in zip(result, sources.reshape(-1, 1), strict=True):
                labels = dijkstra(self.source.network, start, job)
                row[:] = self.source.distances(labels[targets], start, targets)[0]
        return result


class _LastLift(NamedTuple):
    union: BlockGraph
    known: Known
    scale: Scale
    job: Job | None
    """Where to count the work, if that is in this process."""

    def rows(self, sources: Array, targets: Array) -> Array:
        job = self.job or Job(1)
        table = Hubs(UnionSteps(self.union, job), job).from_each(sources, self.known)
        lengths = submatrix(table, range(len(sources)), targets, (self.union.n, 1))
        return as_floats(lengths, self.scale).reshape(len(sources), len(targets))


def _arcs_between(graph: Graph, sources: Array, targets: Array) -> Array:
    inside = between(topology_of(graph).adjacency, sources, targets)
    return inside[topology_of(graph).tails] & inside[topology_of(graph).heads]


def _slowness_of_sweeps(lengths: Numbers) -> int:
    """Return the cost of a relaxation on these numbers, in those on one word."""
    words: int = lengths.itemsize // 8
    return words if has_tile(lengths) else 3 * words


def _elimination_pays(source: ReducedGraph, count: int, job: Job) -> bool:
    arcs = len(source.network.lengths) + source.network.n
    searching = _DIJKSTRA_ARC * arcs * count
    if searching < max(2 * _SEPARATING_ARC * arcs, _NOT_WORTH_CHOOSING):
        return False
    tree = hierarchy_of(topology_of(source.graph).with_all_arcs(), job)
    work = 2 * front_work(tree).sum() + count * float(
        (tree.pivots * (tree.sizes - tree.pivots + 20.0)).sum()
    )
    lengths = source.network.lengths
    eliminating = work * _RELAXATION * _slowness_of_sweeps(lengths)
    # A search slows down on wide integers too, though most of its time goes on the queue.
    searching *= max(lengths.itemsize / 32, 1)
    return eliminating < searching and fits_in_memory(table_bytes(tree, max(lengths.itemsize, 16)))


def _closure_pays(closure: Closure, source: ReducedGraph, count: int) -> bool:
    n, arcs = source.network.n, len(source.network.lengths)
    searching = count * (_DENSE_ARC * arcs + _DENSE_VERTEX * n)
    closing = _CLOSING * closure.slowness() * n**3
    worth_it = max(closing, _NOT_WORTH_CHOOSING / 30) < searching
    return worth_it and fits_in_memory(2 * closure.nbytes)


def _lifted(graph: Graph, depth: int, tolerance: float | None, job: Job) -> tuple[_LastLift, int]:
    """As in `reduced_graph`, the weights are raised only if they have a negative cycle as they are."""
    for attempt in dict.fromkeys((0.0, checked_tolerance(tolerance))):
        network = Network.of(graph, attempt)
        hubs = hubs_of(network, job)
        try:
            hubs.reach(depth)
            known = hubs.towards_hubs(None)
        except DenseCycleFound as found:
            error = cycle_error(graph, network, found, job.stats)
            if network.scale.exact and not tolerance:
                break
        else:
            assert isinstance(hubs.steps, UnionSteps)
            return _LastLift(hubs.steps.union, known, network.scale, job), hubs.depth + 2
    warn_if_round_off(error.cycle, tolerance)
    raise error


def _prepare(
    graph: Graph,
    count: int,
    method: str,
    depth: int | None,
    tolerance: float | None,
    local: bool,
    job: Job,
) -> tuple[RowSource, int]:
    """Return where the rows come from, and the parallel depth if the method has one."""
    if depth is not None and method != "hub-sets":
        raise InputError("depth is an option of the method 'hub-sets'")
    if method == "hub-sets":
        depth = (
            max(round(graph.n ** (1 / 3)), 1) if depth is None else whole_number(depth, "depth", 1)
        )
        job.method = method
        lift, rounds = _lifted(graph, depth, tolerance, job)
        return lift if local else lift._replace(job=None), rounds
    source = reduced_graph(graph, tolerance, job)
    # Planar graphs have under 6 arcs a vertex, and are left to elimination.
    is_dense = len(source.network.lengths) >= 8 * graph.n
    if method == "floyd-warshall" or (method == "auto" and is_dense):
        closure = Closure(source)
        if method != "auto" or _closure_pays(closure, source, count):
            job.method = "floyd-warshall"
            return closure.close(job), 0
    if method == "elimination" or (method == "auto" and _elimination_pays(source, count, job)):
        index = DissectionIndex.build(graph, source.network.scale.tolerance, job, exact=True)
        job.method = "elimination"
        return index, 0
    job.method = "johnson"
    job.count(dijkstra_runs=count)
    return _Johnson(source), 0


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
    starts, ends = matrix_fill.chosen(graph, sources), matrix_fill.chosen(graph, targets)
    table = matrix_fill.checked_output(out, (len(starts), len(ends)))
    relevant = (
        with_only(graph, _arcs_between(graph, starts, ends)) if has_negative(graph) else graph
    )
    with Job(threads, progress) as job:
        source, rounds = _prepare(
            relevant, len(starts), method, depth, tolerance, executor is None, job
        )
        matrix_fill.fill(source, starts, ends, table, executor, job)
    if out is not None:
        return out
    result = table.view(DistanceMatrix)
    result.method, result.stats = job.method, hub_stats(rounds, job) if rounds else dict(job.stats)
    result._question, result._report = (graph, tolerance, starts, ends), report_of(result)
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
    with Job(threads, progress) as job:
        source = _prepare(graph, graph.n, method, None, tolerance, executor is None, job)[0]
        totals, counts = matrix_fill.column_totals(
            source, matrix_fill.chosen(graph, None), executor, job
        )
    return np.divide(
        (counts - 1) ** 2, totals * (graph.n - 1), out=np.zeros(graph.n), where=totals > 0
    )
