"""A negative even subgraph, exactly: the way to undirected cycles that use no edge twice.

PyMatching finds the lightest even subgraph, but only for short lengths. Longer ones are rounded
up, which can find only true gains, and then down, which can prove that there is none. Only cycles
that nearly tie and also touch go to a slower matching in Python's integers.

A *gain* is an even subgraph of negative length. A *toll* is a small amount by which the length of
an edge is changed, to break ties between cycles or to pay for rounding.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.graph.graph import Graph, round_off_of_graph, topology_of, weights_of
from planarsp.graph.numbers import Scale, to_lengths
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.undirected.edges import Edges, simple_cycles
from planarsp.search.undirected.matchings import (
    EDGE_BITS,
    excess_bits,
    lightest_disjoint_cycles,
    lightest_even,
)
from planarsp.search.undirected.reductions import contract_chains, within_reach, without_trees
from planarsp.search.undirected.series_parallel import SeriesParallel

# Series and parallel edges are merged in Python. That pays if a matching would have work to do,
# and the graph is sparser than a grid.
_MANY_NEGATIVE_EDGES = 100
_EDGES_TO_A_VERTEX = 1.9


def plain_integers(lengths: Any) -> Array:
    """Return lengths of any width as a numpy array: wide ones as Python's integers."""
    return lengths if isinstance(lengths, np.ndarray) else np.array(lengths.tolist(), object)


def edges_of(graph: Graph, tolerance: float | None) -> tuple[Edges, Array, Scale]:
    """Return the edges that are present, their indices among the arcs, and their lengths' scale."""
    arcs, tails, heads = topology_of(graph).present_arcs()
    lengths, scale = to_lengths(weights_of(graph), arcs, tolerance, round_off_of_graph(graph))
    ends = np.c_[tails, heads].astype(np.int64)
    return Edges(graph.n, ends, plain_integers(lengths)), arcs, scale


def _rounded_up(lengths: Array, shift: int) -> Array:
    return -((-lengths) >> shift)


def _shortened(edges: Edges) -> Edges:
    """Return the graph with smaller lengths, under which the same even subgraphs are negative."""
    mass = edges.negative_mass()
    # No gain has an edge as long as all the negative ones together.
    useful = np.asarray(edges.lengths < mass, np.bool_)
    divisor = np.gcd.reduce(np.abs(edges.lengths[useful]))
    lengths = np.minimum(edges.lengths, np.array(mass, edges.lengths.dtype))
    return edges._replace(lengths=lengths // divisor)


def _without_zero_cycles(edges: Edges) -> Edges:
    """Return lengths under which the same cycles are negative and none is 0, if they are short.

    PyMatching is slow where many cycles weigh 0. So each edge pays a toll, which is too small for
    all the tolls on a cycle to add up to one unit of length.
    """
    factor = edges.n + 1
    if edges.bits() + factor.bit_length() >= EDGE_BITS:
        return edges
    tolled = edges._replace(lengths=factor * edges.lengths + 1)
    return tolled if excess_bits(tolled) == 0 else edges


def _sparing_cycles(edges: Edges, shift: int, harmless: Array) -> Array | None:
    """Return rounded lengths under which some cycles are not negative, and no other is overstated.

    The `harmless` cycles are rounded up. Any other that shares an edge with one has two edges that
    only touch it, and those pay for the rounding. Return None if two of the cycles meet, or one is
    negative.
    """
    if edges.degrees(harmless).max() > 2:
        return None
    for walk in simple_cycles(edges.ends, np.flatnonzero(harmless)):
        if edges.lengths[walk.arcs].sum() < 0:
            return None
    lengths = edges.lengths >> shift
    ceilings = _rounded_up(edges.lengths[harmless], shift)
    rises = (ceilings - lengths[harmless]).astype(np.int64)
    lengths[harmless] = ceilings
    cycles = edges.components(harmless)
    excess = np.bincount(cycles[edges.ends[harmless, 0]], rises, edges.n)
    tolls = (excess.astype(np.int64)[cycles] + 1) // 2
    lengths[~harmless] -= tolls[edges.ends[~harmless]].sum(axis=1)
    return lengths


def _find_gain(edges: Edges, job: Job, exact: bool) -> tuple[Array, bool]:
    """Return the mask of a gain, which is empty if none is found, and whether that is certain.

    An `exact` search is always certain. Any other stops after one matching, on lengths rounded up.
    """
    edges = _without_zero_cycles(_shortened(edges))
    shift = excess_bits(edges)
    nothing = np.zeros(len(edges.ends), np.bool_)

    def is_gain(chosen: Array) -> bool:
        return bool(edges.lengths[chosen].sum() < 0)

    chosen = lightest_even(edges._replace(lengths=_rounded_up(edges.lengths, shift)), job)
    if is_gain(chosen):
        return chosen, True
    if shift == 0:  # nothing was rounded
        return nothing, True
    if not exact:
        return nothing, False

    # Under lengths that overstate no cycle that may be negative, finding no gain is a proof.
    floors = edges.lengths >> shift
    chosen = lightest_even(edges._replace(lengths=floors), job)
    if is_gain(chosen):
        return chosen, True
    if floors[chosen].sum() >= 0:
        return nothing, True
    spared = _sparing_cycles(edges, shift, chosen)
    if spared is not None:
        chosen = lightest_even(edges._replace(lengths=spared), job)
        if is_gain(chosen):
            return chosen, True
        if spared[chosen].sum() >= 0:
            return nothing, True

    chosen = lightest_disjoint_cycles(edges, job)
    if is_gain(chosen):
        return chosen, True
    return nothing, True


def _gain_among(edges: Edges, chosen: Array, job: Job, exact: bool) -> Array:
    """Return the indices of a gain among the chosen ones, or none.

    Each component of the chosen edges has a negative edge.
    """
    owners = edges.components(chosen)[edges.ends[chosen, 0]]
    is_connected = bool((owners == owners[0]).all())
    gain, certain = _find_gain(edges.only(chosen), job, exact=exact and is_connected)
    if certain or not exact:
        return chosen[gain]
    # By itself a component keeps more of its bits, and its ties slow no other down.
    order = np.argsort(owners, kind="stable")
    starts = np.flatnonzero(np.diff(owners[order])) + 1
    for component in np.split(chosen[order], starts):
        gain, _ = _find_gain(edges.only(component), job, exact=True)
        if gain.any():
            return component[gain]
    return chosen[:0]


def _is_much_smaller(reduced: Edges, edges_before: int) -> bool:
    """Return whether a quarter of the edges are gone, which bounds the rounds of reduction."""
    return 4 * len(reduced.ends) <= 3 * edges_before


def negative_even_subgraph(edges: Edges, job: Job, exact: bool = True) -> Array:
    """Return the indices of an even subgraph of negative length, or none if there is none.

    Unless it is `exact`, it may miss a gain that is lost in rounding.
    """
    negative = edges.negative()
    loops = edges.loops()
    if (negative & loops).any() or not negative.any():
        return np.flatnonzero(negative & loops)
    job.check()
    chosen = without_trees(edges, within_reach(edges) & ~loops)
    if not len(chosen):
        return chosen
    job.check()
    contracted, chains = contract_chains(edges.only(chosen))
    # Merging edges cancels lengths, and so shrinks the balls for another round.
    if _is_much_smaller(contracted, len(chosen)):
        gain = negative_even_subgraph(contracted, job, exact)
        return chosen[np.isin(chains, gain)]
    is_sparse = len(chosen) <= _EDGES_TO_A_VERTEX * contracted.n
    if is_sparse and np.count_nonzero(negative[chosen]) >= _MANY_NEGATIVE_EDGES:
        reduced = SeriesParallel(edges.only(chosen))
        if _is_much_smaller(reduced.rest, len(chosen)):
            gain = negative_even_subgraph(reduced.rest, job, exact)
            return chosen[reduced.expand(gain)]
    return _gain_among(edges, chosen, job, exact)
