"""A search of all that the sources reach, in exact integers, by any method."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from planarsp.elimination.automatic import auto_distances
from planarsp.errors import NegativeCycleError
from planarsp.graph.graph import Graph, cache_of, round_off_in, topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Network, reachable, slots_within
from planarsp.graph.numbers import Scale, float_scale, is_whole, on_grid, scale_for
from planarsp.graph.results import negative_cycle_error
from planarsp.graph.topology import Adjacency
from planarsp.paths.methods import Method, solve
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers
from planarsp.search.result import ExactResult
from planarsp.search.tree import LARGEST_TIE

WORTH_ROUNDING = 1 << 12  # arcs
ONE_WORD, _TWO_WORDS = 60, 124  # bits
LEAST_DETAIL = 16  # bits that are left of a usual weight
_SAMPLE = 100


def has_negative(graph: Graph) -> bool:
    return cache_of(graph)("negative", lambda: bool(weights_of(graph).min(initial=0) < 0))


def cache_for(graph: Graph, tolerance: float | None) -> Callable[[Any, Callable[[], Any]], Any]:
    """Only the default's numbers are kept, so that a scan of tolerances does not fill memory."""
    return cache_of(graph) if tolerance is None else lambda key, build: build()


def scale_of(graph: Graph, tolerance: float | None) -> Scale:
    def build() -> Scale:
        weights, arcs = weights_of(graph), topology_of(graph).adjacency.arcs
        rule = scale_for(is_whole(weights, round_off_in(graph)), round_off_in(graph), tolerance)
        return rule if rule.exact else float_scale(weights, arcs, rule)

    return cache_for(graph, tolerance)("scale", build)


def coarser(graph: Graph, scale: Scale, bits: int) -> Scale | None:
    """A grid on which sums take so many bits, or None if it would blur the usual weight."""
    dropped, arcs = max(scale.bits + 1 - bits, 0), topology_of(graph).adjacency.arcs
    sizes = np.abs(weights_of(graph)[arcs[:: len(arcs) // _SAMPLE | 1]])
    sizes = np.sort(sizes[sizes > 0])
    usual = math.frexp(sizes[len(sizes) // 2])[1] if len(sizes) else math.inf
    if usual - (scale.exponent + dropped) < LEAST_DETAIL:
        return None
    return scale._replace(bits=scale.bits + 1 - dropped, exponent=scale.exponent + dropped)


def _near_tight(rough: Network, labels: Numbers, scale: Scale) -> Adjacency:
    """The arcs that matter, after a search on lengths that were rounded up.

    A path or a simple cycle is too long there by less than one unit for each vertex. So each arc
    of a shortest path or of a negative cycle is tight to within that much.
    """
    most = rough.n + 2 + (LARGEST_TIE >> rough.scale.exponent - scale.exponent)
    return rough.with_slots(slots_within(rough, labels, most)).adjacency


def finish_exactly(
    graph: Graph, scale: Scale, sources: Array, rough: tuple[Network, Numbers] | None, job: Job
) -> ExactResult:
    """Finish, in the widest numbers, what a search on rounded lengths has begun, if any has."""
    topology, weights = topology_of(graph), weights_of(graph)
    adjacency = topology.adjacency if rough is None else _near_tight(*rough, scale)
    wide = scale.bits > _TWO_WORDS and graph.m > WORTH_ROUNDING
    if wide and (middle := coarser(graph, scale, _TWO_WORDS)):
        network = Network(topology, adjacency, on_grid(weights, adjacency.arcs, middle), middle)
        adjacency = _near_tight(network, auto_distances(network, sources, job), scale)
    network = Network(topology, adjacency, on_grid(weights, adjacency.arcs, scale), scale)
    return ExactResult(graph, network, sources, auto_distances(network, sources, job))


@contextlib.contextmanager
def reporting_cycles(graph: Graph, job: Job) -> Iterator[None]:
    try:
        yield
    except NegativeCycleFound as found:
        raise negative_cycle_error(graph, found.walk, job.method, job.stats) from None


def solve_exactly(
    graph: Graph,
    sources: Array,
    method: Method,
    tolerance: float | None,
    job: Job,
    inside: Array | None = None,
) -> ExactResult:
    """On the whole graph, or a mask of its vertices. Raises `NegativeCycleError`."""
    with reporting_cycles(graph, job):
        scale = scale_of(graph, tolerance)
        if inside is None and method == "auto" and scale.bits > _TWO_WORDS:
            return finish_exactly(graph, scale, sources, None, job)
        network = cache_for(graph, tolerance)("network", lambda: Network.of(graph, tolerance))
        network = network if inside is None else network.within(inside)
        return ExactResult(graph, network, sources, solve(network, sources, method, job))


def solve_towards(
    graph: Graph, ends: tuple[int, int], method: Method, tolerance: float | None, job: Job
) -> ExactResult:
    """A negative cycle counts only if it leads on to the target."""
    start, end = np.array(ends, np.int32).reshape(2, 1)
    try:
        return solve_exactly(graph, start, method, tolerance, job)
    except NegativeCycleError as error:
        topology = topology_of(graph)
        backward: Adjacency = topology.cache("backward", topology.adjacency.reversed)
        leads_there = reachable(backward, end)
        if leads_there[graph.index(error.cycle.vertices[0])]:
            raise
    return solve_exactly(graph, start, method, tolerance, job, leads_there)
