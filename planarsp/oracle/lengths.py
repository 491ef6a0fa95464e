"""The numbers in which an oracle keeps its weights."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from planarsp.elimination.fronts import dense_lengths
from planarsp.elimination.potentials import reduced_graph
from planarsp.graph.graph import Graph, round_off_in, topology_of, weights_of
from planarsp.graph.numbers import HEAVIEST, Scale, as_floats, holds_integers, to_lengths
from planarsp.graph.results import Path
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, infinity


def lengths_of(
    graph: Graph, arcs: Array, tolerance: float | None, exact: bool = False
) -> tuple[Numbers, Scale]:
    """Return the lengths of these arcs, infinite where one is absent, and their scale.

    Unless sums must be `exact`, floats that are not negative stay floats, since their sums can
    neither cancel nor make a negative cycle.
    """
    weights, absent = weights_of(graph), np.ones(graph.m, np.bool_)
    absent[topology_of(graph).present_arcs()[0]] = False
    finite = np.where(absent, 0, weights).astype(weights.dtype)
    size = np.abs(finite.astype(np.float64)).max(initial=0)
    round_off = round_off_in(graph)
    may_round = not exact and round_off and not holds_integers(finite)
    if may_round and finite.min(initial=0) >= 0 and size < HEAVIEST:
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
    return lengths if is_float(lengths) else as_floats(lengths, scale)


def is_blurred(weights: Array) -> bool:
    """Whether these floats on a path have a sum that hides the choices among the small ones."""
    sizes = np.abs(weights, dtype=np.float64)
    hidden = (sizes > 0) & (sizes < sizes.sum() * 2.0**-42)
    return bool(4 * np.count_nonzero(hidden) > len(sizes))


def searched_path(
    graph: Graph, ends: tuple[int, int], failed: Array, tolerance: float | None = None
) -> Path | None:
    """By Dijkstra's algorithm on the whole graph, in exact integers."""
    topology = topology_of(graph)
    sound = ~(np.isin(topology.tails, failed) | np.isin(topology.heads, failed))
    with Job(1) as job:
        return reduced_graph(graph, tolerance, job).path(*ends, sound)


def raise_the_cycle(graph: Graph, tolerance: float | None, job: Job) -> NoReturn:
    reduced_graph(graph, tolerance, job)
    raise AssertionError("the search missed a negative cycle")
