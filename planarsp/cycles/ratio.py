"""Minimum and maximum mean and ratio cycles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from planarsp.cycles.howard import howard
from planarsp.cycles.karp import karp
from planarsp.cycles.lawler import lawler
from planarsp.cycles.megiddo import megiddo
from planarsp.cycles.newton import automatically, newton
from planarsp.cycles.problem import Candidate, Optimum, RatioProblem, combination
from planarsp.cycles.proof import check_no_better_cycle, check_potentials
from planarsp.errors import InexactError, InputError
from planarsp.graph.certificates import exact_sum, require, verifier
from planarsp.graph.graph import Graph, GraphLike, as_graph, round_off_in, times_of
from planarsp.graph.interchange import Attribute
from planarsp.graph.network import Network
from planarsp.graph.numbers import to_lengths, total
from planarsp.graph.results import Cycle, cycle_fields, route
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress, one_of
from planarsp.runtime.wide import Numbers, is_zero
from planarsp.search.components import any_cycle

RatioMethod: TypeAlias = Literal["auto", "newton", "howard", "lawler", "karp", "megiddo"]

_SOLVERS: dict[RatioMethod, Callable[[RatioProblem, Candidate, Job], Any]] = {
    "auto": automatically,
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
    prices: Numbers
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
    def potentials(self) -> Array:
        """The proof: `weight - ratio * time + p[tail] - p[head]` is at least 0 on every arc.

        For a maximum it is at most 0. They are of the type of `ratio`.
        """
        _, sign, prices, denominator, exponents = self._certificate
        unit = sign * Fraction(2) ** exponents[0] / denominator
        return np.array(
            [price * unit for price in prices.tolist()],
            object if isinstance(self.ratio, Fraction) else float,
        )

    @verifier
    def verify(self) -> bool:
        """Return True if this is a simple cycle of this ratio and the potentials prove it best.

        Otherwise raise `VerificationError`. The check is exact, for floats too.
        """
        self._check(closed=True)
        self._check_report()
        times, sign, prices, denominator, exponents = self._certificate
        time, float_times = exact_sum(times[self.arcs]), times.dtype.kind == "f"
        require(
            time > 0 and (self.time == time or (float_times and self.time == float(time))),
            "the time is not the sum over the arcs",
        )
        ratio = exact_sum(self._graph.weights[self.arcs]) / time
        rounded = isinstance(self.ratio, float) and (float_times or round_off_in(self._graph))
        kind = float if rounded else Fraction
        require(self.ratio == kind(ratio), "the ratio is not the weight over the time")
        check_no_better_cycle(self._graph, times, ratio, sign, prices.tolist(), exponents)
        if "potentials" in vars(self):  # they are made from the same prices on first use
            unit = sign * Fraction(2) ** exponents[0] / denominator
            check_potentials(self.potentials, prices.tolist(), unit, kind)
        return True

    def __repr__(self) -> str:
        return f"<RatioCycle of ratio {self.ratio}: {route(self.vertices + self.vertices[:1])}>"


def solve(
    graph: Graph, times: Array, sign: int, method: RatioMethod, job: Job, hint: Array | None = None
) -> RatioCycle | None:
    """`hint` is a mask of arcs among which there may be a good cycle to start from."""
    one_of(method, "method", METHODS)
    if not graph.directed:
        raise InputError(
            "mean and ratio cycles need a directed graph: in an undirected one the answer would "
            "be one edge walked both ways. If that is what you want, give each edge as two arcs"
        )
    network = Network.of(graph, 0.0)
    spans, time_scale = to_lengths(times, network.adjacency.arcs, 0.0)
    slots = network.by_slot()
    if len(instant := any_cycle(slots.with_slots(is_zero(spans)).adjacency)):
        vertices, arcs, *_ = cycle_fields(graph, network.cycle(instant))
        raise InputError(
            f"the cycle {route(vertices + vertices[:1])} (arcs {route(arcs).replace(' ->', ',')}) "
            "has zero total time, so it has no ratio"
        )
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

    exponents = network.scale.exponent, time_scale.exponent
    ratio: Any = sign * best.ratio * Fraction(2) ** (exponents[0] - exponents[1])
    try:
        ratio = ratio if network.scale.exact and time_scale.exact else float(ratio)
    except OverflowError:
        raise InexactError("the ratio is past the range of float64") from None
    walk = network.cycle(best.slots)
    return RatioCycle(
        *cycle_fields(graph, walk),
        job.method,
        dict(job.stats),
        ratio=ratio,
        time=total(times[walk.arcs]),
        _certificate=_Certificate(times, sign, best.prices, best.ratio.denominator, exponents),
    )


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
    """Return a cycle of least mean weight in any directed graph, or None if it has no cycle.

    The answer is exact for the numbers given, floats included.

    Parameters
    ----------
    method : str
        "auto" runs Newton's iteration under a budget, and then on the decomposition. The
        others are "newton", "howard", "lawler", "karp" (O(nm) always) and "megiddo" (planar
        graphs only).

    Other options are those of `shortest_paths`.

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
    """Return a cycle of greatest mean weight. See `minimum_mean_cycle`."""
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

    Options are those of `minimum_mean_cycle`; "karp" needs all times equal. For a networkx
    graph, `time` says where the times are.

    Raises
    ------
    InputError
        If some cycle has zero total time. The message shows it.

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
    """Return a cycle of greatest weight over time. See `minimum_ratio_cycle`."""
    return _ratio_cycle(as_graph(graph, weight, time), -1, method, threads, progress)
