"""A search of all that the sources reach, in exact integers, by any method.

Integer weights are their own lengths. Float weights are raised by the tolerance and written as
multiples of one small unit, which can take many words. So that few arcs need such wide numbers, a
search on rounded lengths can first rule out the arcs that are far from tight.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from planarsp.elimination.automatic import auto_distances
from planarsp.errors import NegativeCycleError
from planarsp.graph.graph import Graph, cache_of, round_off_of_graph, topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Network, reachable, slots_within
from planarsp.graph.numbers import Scale, float_scale, is_whole, on_grid, scale_for
from planarsp.graph.results import negative_cycle_error
from planarsp.graph.topology import Adjacency
from planarsp.paths.methods import Method, solve
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers
from planarsp.search.exact_result import ExactResult
from planarsp.search.tree import LARGEST_TIE

WORTH_ROUNDING = 1 << 12  # arcs, above which a search in two words precedes one in more
# The bits that the length of a path may take, in numbers of one word and of two.
ONE_WORD = 60
_TWO_WORDS = 124
LEAST_DETAIL = 16  # bits of a typical weight that rounding must leave
_SAMPLE = 100  # weights, whose median is taken as typical


class RoundedSearch(NamedTuple):
    """A finished search on lengths that were rounded up."""

    network: Network
    labels: Numbers
    """The distances in that network."""


def has_negative(graph: Graph) -> bool:
    """Return whether some weight is below 0."""
    return cache_of(graph)("negative", lambda: bool(weights_of(graph).min(initial=0) < 0))


def _build_without_caching(key: Any, build: Callable[[], Any]) -> Any:
    return build()


def cache_for(graph: Graph, tolerance: float | None) -> Callable[[Any, Callable[[], Any]], Any]:
    """Return the graph's cache for the default tolerance, and otherwise one that stores nothing.

    So a scan of many tolerances does not fill memory.
    """
    return cache_of(graph) if tolerance is None else _build_without_caching


def scale_of(graph: Graph, tolerance: float | None) -> Scale:
    """Return the scale of the graph's exact lengths. For whole weights it does not count bits."""

    def build() -> Scale:
        weights = weights_of(graph)
        arcs = topology_of(graph).adjacency.arcs
        round_off = round_off_of_graph(graph)
        rule = scale_for(is_whole(weights, round_off), round_off, tolerance)
        return rule if rule.exact else float_scale(weights, arcs, rule)

    return cache_for(graph, tolerance)("scale", build)


def _typical_exponent(graph: Graph) -> float:
    """Return the binary exponent of the median size in a sample of nonzero weights, or inf."""
    arcs = topology_of(graph).adjacency.arcs
    stride = (len(arcs) // _SAMPLE) | 1  # odd, and so never 0
    sizes = np.abs(weights_of(graph)[arcs[::stride]])
    sizes = np.sort(sizes[sizes > 0])
    if not len(sizes):
        return math.inf
    _, exponent = math.frexp(sizes[len(sizes) // 2])
    return exponent


def coarser_scale(graph: Graph, scale: Scale, bits: int) -> Scale | None:
    """Return a scale on which sums take at most `bits`, or None if it blurs a typical weight."""
    dropped_bits = max(scale.bits + 1 - bits, 0)
    exponent = scale.exponent + dropped_bits
    if _typical_exponent(graph) - exponent < LEAST_DETAIL:
        return None
    return scale._replace(bits=scale.bits + 1 - dropped_bits, exponent=exponent)


def _nearly_tight_arcs(search: RoundedSearch, exact_scale: Scale) -> Adjacency:
    """Return the arcs that an exact search still needs, after a search on rounded lengths.

    A path or a simple cycle is too long there by less than one unit for each vertex. So each arc
    of a shortest path or of a negative cycle is tight to within that much.
    """
    network, labels = search
    dropped_bits = network.scale.exponent - exact_scale.exponent
    most_slack = network.n + 2 + (LARGEST_TIE >> dropped_bits)
    return network.with_slots(slots_within(network, labels, most_slack)).adjacency


def _network_on_scale(graph: Graph, adjacency: Adjacency, scale: Scale) -> Network:
    lengths = on_grid(weights_of(graph), adjacency.arcs, scale)
    return Network(topology_of(graph), adjacency, lengths, scale)


def finish_exactly(
    graph: Graph, scale: Scale, sources: Array, earlier: RoundedSearch | None, job: Job
) -> ExactResult:
    """Return the exact result for float weights, from the arcs that an `earlier` search leaves.

    With no earlier search, all arcs count. If exact lengths take over two words and the graph is
    large, a search in two words narrows the arcs down first. Raise `NegativeCycleFound`.
    """
    if earlier is None:
        adjacency = topology_of(graph).adjacency
    else:
        adjacency = _nearly_tight_arcs(earlier, scale)
    if scale.bits > _TWO_WORDS and graph.m > WORTH_ROUNDING:
        two_word_scale = coarser_scale(graph, scale, _TWO_WORDS)
        if two_word_scale is not None:
            network = _network_on_scale(graph, adjacency, two_word_scale)
            labels = auto_distances(network, sources, job)
            adjacency = _nearly_tight_arcs(RoundedSearch(network, labels), scale)
            del labels  # to free its memory for the widest search
    network = _network_on_scale(graph, adjacency, scale)
    return ExactResult(graph, network, sources, auto_distances(network, sources, job))


@contextlib.contextmanager
def reporting_cycles(graph: Graph, job: Job) -> Iterator[None]:
    """Turn a solver's `NegativeCycleFound` into the public `NegativeCycleError`."""
    try:
        yield
    except NegativeCycleFound as cycle:
        raise negative_cycle_error(graph, cycle.walk, job.method, job.stats) from None


def solve_exactly(
    graph: Graph,
    sources: Array,
    method: Method,
    tolerance: float | None,
    job: Job,
    inside: Array | None = None,
) -> ExactResult:
    """Return the exact result in the whole graph, or among the vertices of the mask `inside`.

    Raise `NegativeCycleError` if the sources reach a negative cycle.
    """
    with reporting_cycles(graph, job):
        scale = scale_of(graph, tolerance)
        if inside is None and method == "auto" and scale.bits > _TWO_WORDS:
            return finish_exactly(graph, scale, sources, None, job)
        network = cache_for(graph, tolerance)("network", lambda: Network.of(graph, tolerance))
        if inside is not None:
            network = network.within(inside)
        labels = solve(network, sources, method, job)
        return ExactResult(graph, network, sources, labels)


def solve_towards(
    graph: Graph, ends: tuple[int, int], method: Method, tolerance: float | None, job: Job
) -> ExactResult:
    """Return an exact result from the first of the `ends` that holds its path to the second.

    Raise `NegativeCycleError` only for a negative cycle that leads on to that target.
    """
    start, end = np.array(ends, np.int32).reshape(2, 1)
    try:
        return solve_exactly(graph, start, method, tolerance, job)
    except NegativeCycleError as error:
        topology = topology_of(graph)
        backward: Adjacency = topology.cache("backward", topology.adjacency.reversed)
        reaches_target = reachable(backward, end)
        if reaches_target[graph.index(error.cycle.vertices[0])]:
            raise
    return solve_exactly(graph, start, method, tolerance, job, reaches_target)
