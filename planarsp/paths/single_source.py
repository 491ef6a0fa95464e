"""`shortest_paths`, `shortest_path`, `find_negative_cycle` and `potentials`."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from planarsp.errors import InexactError, InputError, NegativeCycleError
from planarsp.graph.graph import Graph, GraphLike, arc_name, as_graph, labels_of, weights_of
from planarsp.graph.interchange import Attribute
from planarsp.graph.near_zero import warn_if_round_off
from planarsp.graph.network import NegativeCycleFound, Network, reachable
from planarsp.graph.results import Cycle, Path, negative_cycle_error
from planarsp.paths.methods import METHODS, Method, solve
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress, one_of
from planarsp.runtime.wide import WideArray, is_negative
from planarsp.search.dijkstra import dijkstra
from planarsp.search.result import ShortestPaths, Solution


def prepare(graph: Graph, method: Method, tolerance: float | None) -> Network:
    one_of(method, "method", METHODS)
    if method == "dijkstra" and (negative := weights_of(graph) < 0).any():
        arc = int(negative.argmax())
        raise InputError(
            f"method 'dijkstra' takes no negative weights, and {arc_name(graph, arc)} has "
            f"weight {weights_of(graph)[arc]}; use method 'auto'"
        )
    return Network.of(graph, tolerance)


def run(graph: Graph, network: Network, sources: Array, method: Method, job: Job) -> Solution:
    try:
        labels = solve(network, sources, method, job)
    except NegativeCycleFound as found:
        raise negative_cycle_error(graph, found.walk, job.method, job.stats) from None
    return Solution(graph, network, sources, labels)


@contextmanager
def _job(tolerance: float | None, threads: int | None, progress: Progress) -> Iterator[Job]:
    try:
        with Job(threads, progress) as job:
            yield job
    except NegativeCycleError as error:
        warn_if_round_off(error.cycle, tolerance)
        raise


def _within_limit(
    graph: Graph, network: Network, sources: Array, limit: float, method: Method, job: Job
) -> ShortestPaths:
    if not isinstance(limit, numbers.Real) or limit != limit:
        raise InputError(f"limit must be a number, not {limit!r}")
    if abs(limit) > sys.float_info.max:
        limit = np.inf if limit > 0 else -np.inf
    limit = int(limit) if isinstance(limit, numbers.Integral) else float(limit)
    scale = network.scale
    if method not in ("auto", "dijkstra") or is_negative(network.lengths).any() or limit == np.inf:
        return ShortestPaths(
            run(graph, network, sources, method, job), job.method, job.stats, limit
        )
    # The search can stop there, with some room for the raising of float weights.
    reach = Fraction(max(limit, 0)) * Fraction(1 + 2 * scale.tolerance + 8 * scale.round_off)
    units = min(int(reach / Fraction(2) ** scale.exponent), 1 << scale.bits)
    solution = Solution(
        graph, network, sources, dijkstra(network, sources, job, units), max(limit, 0)
    )
    return ShortestPaths(solution, "dijkstra", job.stats, limit)


def every_vertex(graph: Graph) -> Array:
    return np.arange(graph.n, dtype=np.int32)


def shortest_paths(
    graph: GraphLike,
    source: Hashable = None,
    *,
    sources: Iterable[Hashable] | None = None,
    limit: float | None = None,
    method: Method = "auto",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> ShortestPaths:
    """Find the distance and a shortest path from a source to every vertex.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    source : vertex
    sources : collection of vertices
        In place of `source`: measure from the nearest of these.
    limit : float, optional
        Keep only the vertices whose distance is at most this. With negative weights the path
        to one of them can pass through vertices that are not kept.
    method : str
        "auto" runs Dijkstra when no weight is negative. Otherwise it runs Bellman-Ford and
        then a best-first search, each under a budget, and then hands over to elimination, or
        races Goldberg's scaling if the graph has no small separators. "dijkstra", "bellman-ford",
        "best-first", "elimination" and "goldberg" run just that algorithm, as do
        "fakcharoenphol-rao", "mozes-wulff-nilsen" and "karczmarz-sankowski", which need a
        planar graph.
    weight : str or function
        For a networkx graph, where its weights are.
    tolerance : float, optional
        A cycle is negative only if its weight is below `-tolerance` times the sum of its
        absolute weights. By default 0 for integers, and a few roundings for floats.
    threads : int, optional
        By default, one for each core. The answer does not depend on it.
    progress : bool or function, optional
        True shows a bar. A function is called with `(stage, done, total)`.

    Raises
    ------
    NegativeCycleError
        If a negative cycle can be reached from a source. Its `cycle` is one.
    OverflowError
        If a distance has no exact float64 although the weights are integers.

    Examples
    --------
    >>> r = shortest_paths(Graph([0, 0, 1], [1, 2, 2], [4, 3, -2]), 0)
    >>> r.distances.tolist(), r.path(2).vertices, r.verify()
    ([0.0, 4.0, 2.0], [0, 1, 2], True)
    """
    graph = as_graph(graph, weight)
    if (source is None) == (sources is None):
        raise InputError("give either a source or sources=[...]")
    starts = np.unique(labels_of(graph).positions([source] if sources is None else sources))
    network = prepare(graph, method, tolerance)
    with _job(tolerance, threads, progress) as job:
        if limit is None:
            result = ShortestPaths(run(graph, network, starts, method, job), job.method, job.stats)
        else:
            result = _within_limit(graph, network, starts, limit, method, job)
    _ = result.distances  # any overflow is raised here, not at some later use
    return result


def shortest_path(
    graph: GraphLike,
    source: Hashable,
    target: Hashable,
    *,
    method: Method = "auto",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Path | None:
    """Return a shortest path from `source` to `target`, or None if there is no path.

    Options are those of `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If a walk from the source to the target can go round a negative cycle.

    Examples
    --------
    >>> shortest_path(Graph(["a", "b", "a"], ["b", "c", "c"], [4, -2, 3]), "a", "c")
    <Path of weight 2: a -> b -> c>
    """
    graph = as_graph(graph, weight)
    start, end = labels_of(graph).positions([source, target]).reshape(2, 1)
    network = prepare(graph, method, tolerance)
    with _job(tolerance, threads, progress) as job:
        try:
            return run(graph, network, start, method, job).path(int(end[0]))
        except NegativeCycleError as error:
            leads_there = reachable(network.adjacency.reversed(), end)
            if leads_there[graph.index(error.cycle.vertices[0])]:
                raise
        return run(graph, network.within(leads_there), start, method, job).path(int(end[0]))


def find_negative_cycle(
    graph: GraphLike,
    source: Hashable = None,
    *,
    method: Method = "auto",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Cycle | None:
    """Return a simple negative cycle, or None if there is none.

    With a `source`, only cycles that it reaches count. In an undirected graph a negative
    edge, walked there and back, is such a cycle. Options are those of `shortest_paths`.

    Examples
    --------
    >>> find_negative_cycle(Graph([0, 1, 2], [1, 2, 1], [1, 2, -3]))
    <Cycle of weight -1: 1 -> 2 -> 1>
    """
    graph = as_graph(graph, weight)
    starts = every_vertex(graph) if source is None else labels_of(graph).positions([source])
    network = prepare(graph, method, tolerance)
    with Job(threads, progress) as job:
        try:
            run(graph, network, starts, method, job)
        except NegativeCycleError as error:
            warn_if_round_off(error.cycle, tolerance)
            return error.cycle
    return None


def potentials(
    graph: GraphLike,
    *,
    method: Method = "auto",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Array:
    """Return `p` such that `w + p[tail] - p[head] >= 0` on every arc.

    `p[v]` is the least weight of any path that ends at `v`. It is int64 for integer weights.
    For floats it is float64, and the inequality holds to within round-off and `tolerance`.
    Options are those of `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.

    Examples
    --------
    >>> potentials(Graph([0, 1], [1, 2], [-2, 1])).tolist()
    [0, -2, -1]
    """
    graph = as_graph(graph, weight)
    network = prepare(graph, method, tolerance)
    with _job(tolerance, threads, progress) as job:
        result = run(graph, network, every_vertex(graph), method, job)
    if weights_of(graph).dtype.kind == "f" or not network.scale.exact:
        return result.distances
    if not isinstance(result.labels, WideArray):
        return result.labels
    if min(values := result.labels.tolist()) < -(2**63):
        raise InexactError(f"the potential {min(values)} does not fit 64 bits")
    return np.array(values, np.int64)
