"""Minimum and maximum mean and ratio cycles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np

from planarsp.cycles.howard import howard
from planarsp.cycles.karp import karp
from planarsp.cycles.lawler import lawler
from planarsp.cycles.megiddo import megiddo
from planarsp.cycles.newton import auto_ratio, newton
from planarsp.cycles.problem import Candidate, Optimum, RatioProblem, combination
from planarsp.cycles.proof import check_no_better_cycle, check_potentials
from planarsp.cycles.undirected import any_cycle_among, least_ratio_cycle
from planarsp.errors import InexactError, InputError
from planarsp.graph.certificates import exact_sum, require, verifier
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, as_graph, round_off_in, times_of
from planarsp.graph.network import Network, Walk
from planarsp.graph.numbers import Scale, to_lengths, total
from planarsp.graph.results import Cycle, cycle_fields, route
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import Numbers, is_zero
from planarsp.search.components import any_cycle
from planarsp.search.undirected.t_joins import edges_of, plain_integers

RatioMethod: TypeAlias = Literal["auto", "newton", "howard", "lawler", "karp", "megiddo"]

_SOLVERS: dict[RatioMethod, Callable[[RatioProblem, Candidate, Job], Any]] = {
    "auto": auto_ratio,
    "newton": newton,
    "howard": howard,
    "lawler": lawler,
    "karp": karp,
    "megiddo": megiddo,
}
METHODS = tuple(_SOLVERS)


class _Certificate(NamedTuple):
    times: Array
    sign: int
    potentials: Numbers | None
    """None in an undirected graph."""
    denominator: int
    exponents: tuple[int, int]


@dataclass(frozen=True, repr=False, kw_only=True)
class RatioCycle(Cycle):
    """A cycle of optimal mean or ratio. It has the attributes of `Cycle`, and:

    Attributes
    ----------
    ratio : Fraction or float
        `weight / time`: a `Fraction` if the weights and times are whole numbers.
    time : int or float
        The sum of its times; for a mean cycle, its number of arcs.
    """

    ratio: Fraction | float
    time: int | float
    _certificate: _Certificate = field(compare=False)

    @cached_property
    def potentials(self) -> Array | None:
        """The proof: `weight - ratio * time + p[tail] - p[head]` is at least 0 on every arc.

        For a maximum it is at most 0. They have the type of `ratio`. An undirected graph has none.
        """
        _, sign, potentials, denominator, exponents = self._certificate
        if potentials is None:
            return None
        unit = sign * Fraction(2) ** exponents[0] / denominator
        return np.array(
            [price * unit for price in potentials.tolist()],
            object if isinstance(self.ratio, Fraction) else float,
        )

    @verifier
    def verify(self) -> bool:
        """Return True if this is a simple cycle of this ratio and the potentials prove it best.

        Otherwise raise `VerificationError`. The check is exact, for floats too. In an undirected
        graph it checks that no edge is used twice, but not that the cycle is best.
        """
        self._check(closed=True)
        self._check_report()
        times, sign, potentials, denominator, exponents = self._certificate
        time, float_times = exact_sum(times[self.arcs]), times.dtype.kind == "f"
        require(
            time > 0 and (self.time == time or (float_times and self.time == float(time))),
            "the time is not the sum over the arcs",
        )
        ratio = exact_sum(self._graph.weights[self.arcs]) / time
        rounded = isinstance(self.ratio, float) and (float_times or round_off_in(self._graph))
        kind = float if rounded else Fraction
        require(self.ratio == kind(ratio), "the ratio is not the weight over the time")
        if potentials is None:
            require(len(set(self.arcs)) == len(self.arcs), "an edge is used twice")
            require(self.potentials is None, "an undirected cycle has no potentials")
            return True
        check_no_better_cycle(self._graph, times, ratio, sign, potentials.tolist(), exponents)
        if "potentials" in vars(self):  # they are made from the same potentials on first use
            unit = sign * Fraction(2) ** exponents[0] / denominator
            check_potentials(np.asarray(self.potentials), potentials.tolist(), unit, kind)
        return True

    def __repr__(self) -> str:
        return f"<RatioCycle of ratio {self.ratio}: {route(self.vertices + self.vertices[:1])}>"


def _refuse_instant(graph: Graph, walk: Walk) -> NoReturn:
    vertices, arcs, *_ = cycle_fields(graph, walk)
    raise InputError(
        f"the cycle {route(vertices + vertices[:1])} (arcs {route(arcs).replace(' ->', ',')}) "
        "has zero total time, so it has no ratio"
    )


def as_ratio(ratio: Fraction, scales: tuple[Scale, Scale]) -> Any:
    """That of weights and times, given that of their lengths."""
    ratio *= Fraction(2) ** (scales[0].exponent - scales[1].exponent)
    try:
        return ratio if scales[0].exact and scales[1].exact else float(ratio)
    except OverflowError:
        raise InexactError("the ratio is past the range of float64") from None


def _result(
    graph: Graph,
    walk: Walk,
    optimum: tuple[Fraction, Numbers | None],
    terms: tuple[Array, int, tuple[Scale, Scale]],
    job: Job,
) -> RatioCycle:
    (ratio, potentials), (times, sign, scales) = optimum, terms
    exponents = scales[0].exponent, scales[1].exponent
    return RatioCycle(
        *cycle_fields(graph, walk),
        job.method,
        dict(job.stats),
        ratio=as_ratio(sign * ratio, scales),
        time=total(times[walk.arcs]),
        _certificate=_Certificate(times, sign, potentials, ratio.denominator, exponents),
    )


def _solve_undirected(
    graph: Graph, times: Array, sign: int, method: RatioMethod, job: Job
) -> RatioCycle | None:
    if method not in ("auto", "newton"):
        raise InputError(
            f"method {method!r} needs a directed graph: in an undirected one its answer would "
            "be one edge walked both ways. If that is what you want, give each edge as two arcs"
        )
    edges, arcs, scale = edges_of(graph, 0.0)
    spans, time_scale = to_lengths(times, arcs, 0.0)
    instant, job.method = np.flatnonzero(is_zero(spans)), "newton"
    if walk := any_cycle_among(edges._replace(ends=edges.ends[instant]), job):
        _refuse_instant(graph, walk._replace(arcs=arcs[instant[walk.arcs]]))
    edges = edges._replace(lengths=sign * edges.lengths)
    if (best := least_ratio_cycle(edges, plain_integers(spans), job)) is None:
        return None
    walk = best[1]._replace(arcs=arcs[best[1].arcs])
    return _result(graph, walk, (best[0], None), (times, sign, (scale, time_scale)), job)


def solve(
    graph: Graph, times: Array, sign: int, method: RatioMethod, job: Job, hint: Array | None = None
) -> RatioCycle | None:
    """`hint` is a mask of arcs among which there may be a good cycle to start from."""
    one_of(method, "method", METHODS)
    if not graph.directed:
        return _solve_undirected(graph, times, sign, method, job)
    network = Network.of(graph, 0.0)
    spans, time_scale = to_lengths(times, network.adjacency.arcs, 0.0)
    slots = network.by_slot()
    if len(instant := any_cycle(slots.with_slots(is_zero(spans)).adjacency)):
        _refuse_instant(graph, network.cycle(instant))
    hinted = slots if hint is None else slots.with_slots(hint[network.adjacency.arcs])
    if not len(first := any_cycle(hinted.adjacency)) and not len(
        first := any_cycle(slots.adjacency)
    ):
        return None
    if sign < 0:
        network = network._replace(lengths=combination(network.lengths, network.lengths, (0, 1), 0))
    problem = RatioProblem(network, spans, time_scale.bits)
    job.method = method
    best: Optimum = _SOLVERS[method](problem, problem.candidate(first), job)
    terms = times, sign, (network.scale, time_scale)
    return _result(graph, network.cycle(best.slots), (best.ratio, best.potentials), terms, job)


def _mean_cycle(
    graph: Graph, sign: int, method: RatioMethod, threads: int | None, progress: Progress
) -> RatioCycle | None:
    with Job(threads, progress) as job:
        return solve(graph, np.ones(graph.m, np.int64), sign, method, job)


def _ratio_cycle(
    graph: Graph, sign: int, method: RatioMethod, threads: int | None, progress: Progress
) -> RatioCycle | None:
    times = times_of(graph) if graph.m else graph.weights
    if times is None:
        raise InputError("a ratio cycle needs a graph with times; a mean cycle counts arcs instead")
    with Job(threads, progress) as job:
        return solve(graph, times, sign, method, job)


def minimum_mean_cycle(
    graph: GraphLike,
    *,
    method: RatioMethod = "auto",
    weight: Attribute = "weight",
    threads: int | None = None,
    progress: Progress = None,
) -> RatioCycle | None:
    """Return a cycle of least mean weight in any graph, or None if it has no cycle.

    The answer is exact for the numbers given, floats included. In an undirected graph the cycle
    uses no edge twice, and the only method is Newton's iteration on T-joins.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    method : str
        "auto" runs Newton's iteration under a budget, and then on the decomposition. The
        others are "newton", "howard", "lawler", "karp" (O(nm) always) and "megiddo" (planar
        graphs only).
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the method does not suit the graph.
    NotPlanarError
        If "megiddo" gets a graph that is not planar.

    Notes
    -----
    Cost: usually a few runs of `shortest_paths`.

    Examples
    --------
    >>> minimum_mean_cycle(Graph([0, 1, 1, 2], [1, 0, 2, 0], [1, 3, 1, 2]))
    <RatioCycle of ratio 4/3: 0 -> 1 -> 2 -> 0>
    """
    return _mean_cycle(as_graph(graph, weight), 1, method, threads, progress)


def maximum_mean_cycle(
    graph: GraphLike,
    *,
    method: RatioMethod = "auto",
    weight: Attribute = "weight",
    threads: int | None = None,
    progress: Progress = None,
) -> RatioCycle | None:
    """Return a cycle of greatest mean weight.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    method : str
        As in `minimum_mean_cycle`.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the method does not suit the graph.

    Notes
    -----
    Cost: that of `minimum_mean_cycle`.

    Examples
    --------
    >>> maximum_mean_cycle(Graph([0, 1, 1, 2], [1, 0, 2, 0], [1, 3, 1, 2])).ratio
    Fraction(2, 1)
    """
    return _mean_cycle(as_graph(graph, weight), -1, method, threads, progress)


def minimum_ratio_cycle(
    graph: GraphLike,
    *,
    method: RatioMethod = "auto",
    weight: Attribute = "weight",
    time: Attribute = "time",
    threads: int | None = None,
    progress: Progress = None,
) -> RatioCycle | None:
    """Return a cycle of least weight over time, or None if there is no cycle.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    method : str
        As in `minimum_mean_cycle`. "karp" needs all times equal.
    time : str or function
        For a networkx graph, where its times are.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If some cycle has zero total time. The message shows it.

    Notes
    -----
    Cost: usually a few runs of `shortest_paths`.

    Examples
    --------
    >>> minimum_ratio_cycle(Graph([0, 1, 1], [1, 0, 1], [2, 1, 2], times=[3, 2, 3])).ratio
    Fraction(3, 5)
    """
    return _ratio_cycle(as_graph(graph, weight, time), 1, method, threads, progress)


def maximum_ratio_cycle(
    graph: GraphLike,
    *,
    method: RatioMethod = "auto",
    weight: Attribute = "weight",
    time: Attribute = "time",
    threads: int | None = None,
    progress: Progress = None,
) -> RatioCycle | None:
    """Return a cycle of greatest weight over time.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    method, time
        As in `minimum_ratio_cycle`.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If some cycle has zero total time. The message shows it.

    Notes
    -----
    Cost: that of `minimum_ratio_cycle`.

    Examples
    --------
    >>> maximum_ratio_cycle(Graph([0, 1, 1], [1, 0, 1], [2, 1, 2], times=[3, 2, 3])).ratio
    Fraction(2, 3)
    """
    return _ratio_cycle(as_graph(graph, weight, time), -1, method, threads, progress)
