"""The numbers in which an oracle keeps its weights, and the exact searches that back them up."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from planarsp.elimination.fronts import dense_lengths
from planarsp.elimination.potentials import reduced_graph
from planarsp.graph.graph import Graph, round_off_of_graph, topology_of, weights_of
from planarsp.graph.numbers import HEAVIEST, Scale, as_floats, holds_integers, to_lengths
from planarsp.graph.results import Path
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, infinity

FLOAT_BITS = 52
"""The bits of the longest path for which float64 adds integers exactly."""
_HIDDEN_SHARE = 2.0**-42  # of a sum: a smaller term is lost, or nearly, in its round-off


def lengths_of(
    graph: Graph, arcs: Array, tolerance: float | None, exact: bool = False
) -> tuple[Numbers, Scale]:
    """Return the lengths of these arcs, infinite where one is absent, and their scale.

    Unless sums must be `exact`, floats that are not negative stay floats, since their sums can
    neither cancel nor make a negative cycle.
    """
    weights = weights_of(graph)
    present_arcs, _, _ = topology_of(graph).present_arcs()
    absent = np.ones(graph.m, np.bool_)
    absent[present_arcs] = False
    finite = np.where(absent, 0, weights).astype(weights.dtype)
    largest = np.abs(finite.astype(np.float64)).max(initial=0)
    round_off = round_off_of_graph(graph)
    may_round = not exact and round_off and not holds_integers(finite)
    if may_round and finite.min(initial=0) >= 0 and largest < HEAVIEST:
        floats = np.where(absent, np.inf, weights.astype(np.float64))
        return floats[arcs], Scale(0, round_off=round_off)
    lengths, scale = to_lengths(finite, arcs, tolerance, round_off)
    lengths = dense_lengths(lengths, scale.bits)
    if absent.any():
        lengths[absent[arcs]] = infinity(lengths)
    return lengths, scale


def is_float(lengths: Numbers) -> bool:
    return isinstance(lengths, np.ndarray) and lengths.dtype.kind == "f"


def floats_of(lengths: Numbers, scale: Scale) -> Array:
    """Return the float64 weights that these lengths stand for."""
    return lengths if is_float(lengths) else as_floats(lengths, scale)


def hides_small_weights(weights: Array) -> bool:
    """Return whether the float sum of a path's weights hides more than a quarter of them.

    Rounding may then have made the wrong choices among the small ones.
    """
    sizes = np.abs(weights, dtype=np.float64)
    hidden = (sizes > 0) & (sizes < sizes.sum() * _HIDDEN_SHARE)
    return bool(4 * np.count_nonzero(hidden) > len(sizes))


def searched_path(
    graph: Graph, source: int, target: int, failed: Array, tolerance: float | None = None
) -> Path | None:
    """Return a shortest path or None, by Dijkstra's algorithm on the whole graph, in integers."""
    topology = topology_of(graph)
    usable_arcs = ~(np.isin(topology.tails, failed) | np.isin(topology.heads, failed))
    with Job(1) as job:
        return reduced_graph(graph, tolerance, job).path(source, target, usable_arcs)


def raise_negative_cycle(graph: Graph, tolerance: float | None, job: Job) -> NoReturn:
    """Raise `NegativeCycleError`, with its cycle, for a graph that is known to have one."""
    reduced_graph(graph, tolerance, job)
    raise AssertionError("the search missed a negative cycle")
