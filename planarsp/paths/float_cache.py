"""The float graphs that a `Graph` caches for Dijkstra in float64.

A *plain* float graph has the graph's own weights, and exists if none is negative. Otherwise a
*reduced* one has weights that were reduced by exact potentials, and only then rounded, so that none
is negative.
"""

from __future__ import annotations

import math
import sys

import numpy as np

from planarsp.elimination.potentials import feasible_potentials
from planarsp.graph.graph import (
    Graph,
    cache_of,
    raster_of_graph,
    round_off_of_graph,
    topology_of,
    weights_of,
)
from planarsp.graph.network import NegativeCycleFound, Network, reachable, with_slots
from planarsp.graph.numbers import (
    HEAVIEST,
    LARGEST_EXACT,
    float_scale,
    is_whole,
    negative_mass_of,
    on_grid,
    rounded_floats,
    scale_for,
    to_lengths,
)
from planarsp.graph.topology import gather
from planarsp.paths.exact import has_negative
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, is_negative
from planarsp.search.components import strong_components
from planarsp.search.floats.float_graph import CsrFloatGraph, FloatGraph, raster_float_graph
from planarsp.search.tree import LARGEST_TIE

_CYCLES_LOOKED_FOR = 3
_HEAVY = 2.0**10
"""An arc is heavy if it weighs this many times all the negative arcs together. It is then on no
negative cycle and changes no potential, and leaving it out keeps the exact integers narrow."""


def _build_plain(graph: Graph, tolerance: float | None) -> FloatGraph | None:
    raster = raster_of_graph(graph)
    if raster is not None:
        float_graph = raster_float_graph(raster, tolerance)
        if float_graph is not None:
            return float_graph
    return csr_float_graph(graph, tolerance)


def csr_float_graph(graph: Graph, tolerance: float | None) -> FloatGraph | None:
    """Return a new float graph that lists its arcs, or None if a weight is negative."""
    if has_negative(graph):
        return None
    weights = weights_of(graph)
    round_off = round_off_of_graph(graph)
    topology = topology_of(graph)
    by_slot = gather(weights.astype(np.float64, copy=False), topology.adjacency.arcs)
    scale = scale_for(is_whole(weights, round_off), round_off, tolerance)
    return CsrFloatGraph(topology.adjacency, weights, by_slot, scale, topology.directed)


def _cache_by_tolerance(
    graph: Graph, key: str, tolerance: float | None
) -> dict[float | None, FloatGraph | None]:
    """Return the cached float graphs, after dropping all but the default's and this tolerance's."""
    float_graphs: dict[float | None, FloatGraph | None] = cache_of(graph)(key, dict)
    if tolerance is not None and tolerance not in float_graphs:
        for other in list(float_graphs):
            if other is not None:
                float_graphs.pop(other, None)
    return float_graphs


def plain_float_graph(graph: Graph, tolerance: float | None) -> FloatGraph | None:
    """Return the cached float graph of the graph's own weights, or None if one is negative."""
    float_graphs = _cache_by_tolerance(graph, "float graphs", tolerance)
    float_graph = float_graphs.get(tolerance)
    if float_graph is None and tolerance not in float_graphs:
        float_graph = float_graphs[tolerance] = _build_plain(graph, tolerance)
    return float_graph


class ReducedFloatGraph(CsrFloatGraph):
    """A float graph of reduced weights.

    It leaves out the *suspect* strong components, which may hold a negative cycle.
    """

    before_cycle: Array | None = None
    after_cycle: Array | None = None
    """Masks of the vertices that reach those components, and that are reached from them."""

    def can_answer(self, sources: Array, target: int) -> bool:
        """Return whether no walk from the sources to the target meets a suspect component."""
        if self.before_cycle is None or self.after_cycle is None:
            return True
        if not self.before_cycle[sources].any():
            return True
        has_target = target >= 0
        return has_target and not self.after_cycle[target]


def _potentials_outside_suspects(network: Network, job: Job) -> tuple[Network, Numbers, Array]:
    """Return the network without the suspect components, its potentials, and their vertices.

    Each negative cycle costs a search to find. After a few, every component that has a negative
    arc is suspected.
    """
    suspect = np.zeros(network.n, np.bool_)
    components = None
    for attempt in range(1, _CYCLES_LOOKED_FOR + 2):
        remainder = network.within(~suspect)
        try:
            potentials = feasible_potentials(remainder, job)
            return remainder, potentials, np.flatnonzero(suspect).astype(np.int32)
        except NegativeCycleFound as cycle:
            if components is None:
                _, components = strong_components(network.adjacency)
            suspect |= components == components[cycle.walk.vertices[0]]
        if attempt == _CYCLES_LOOKED_FOR:
            of_tails = components[network.adjacency.tails()]
            of_heads = components[network.adjacency.heads]
            negative_inside = (of_tails == of_heads) & is_negative(network.lengths)
            suspect |= np.isin(components, of_tails[negative_inside])
    raise AssertionError("a component with no negative arc has a negative cycle")


def _light_network(graph: Graph, light: Array, tolerance: float | None) -> Network:
    """Return the network of a mask of arcs, under the rule that holds for the whole graph."""
    topology = topology_of(graph)
    weights = weights_of(graph)
    round_off = round_off_of_graph(graph)
    adjacency = with_slots(topology.adjacency, light[topology.adjacency.arcs])
    rule = scale_for(is_whole(weights, round_off), round_off, tolerance)
    if rule.exact:
        lengths, scale = to_lengths(weights, adjacency.arcs, tolerance, round_off)
    else:
        scale = float_scale(weights, adjacency.arcs, rule)
        lengths = on_grid(weights, adjacency.arcs, scale)
    return Network(topology, adjacency, lengths, scale)


def _reduced_in_floats(graph: Graph, arcs: Array, potentials: Array, tolerance: float) -> Array:
    """Return the raised and reduced weights of heavy arcs. The small terms are added first."""
    topology = topology_of(graph)
    weights = weights_of(graph)[arcs].astype(np.float64)
    differences = potentials[topology.heads[arcs]] - potentials[topology.tails[arcs]]
    with np.errstate(over="ignore"):
        reduced = weights + (tolerance * weights + differences)
    return np.asarray(np.minimum(reduced, sys.float_info.max))


def _allow_for_ties(float_graph: FloatGraph) -> None:
    """Widen the margin within which a reduced float graph looks for ties.

    Ties go by the sizes of the weights, of which reduced ones tell nothing. The sizes along a path
    add up to at most its label plus three times the negative mass. The margin's factor covers the
    label.
    """
    scale = float_graph.scale
    slack = 4 * (scale.round_off + scale.tolerance) * 3 * float_graph.negative_mass
    largest_tie = LARGEST_TIE * 2.0**scale.exponent
    extra = max(min(slack, 2 * largest_tie), math.ulp(0))
    float_graph.margin = float_graph.margin._replace(extra=extra)
    float_graph.reach = slack + extra


def _build_reduced(graph: Graph, tolerance: float | None, job: Job) -> ReducedFloatGraph | None:
    """Return a new reduced float graph, or None if its potentials are too large for float64."""
    weights = weights_of(graph)
    topology = topology_of(graph)
    negative_mass = negative_mass_of(weights)
    if negative_mass >= HEAVIEST:
        return None
    light = weights.astype(np.float64, copy=False) <= _HEAVY * negative_mass
    # Potentials of the reversed graph bound what a path can still gain, which serves a limit too.
    reverse = graph.reversed()
    backward = _light_network(reverse, light, tolerance)
    scale = backward.scale
    remainder, exact_potentials, suspects = _potentials_outside_suspects(backward, job)
    reduced = remainder.reduced(exact_potentials)
    by_arc = np.full(graph.m, np.inf)
    # Integers too may be rounded here: a search that needs so large a label is given up.
    by_arc[remainder.adjacency.arcs] = rounded_floats(reduced.lengths, scale.exponent)
    potentials = rounded_floats(exact_potentials, scale.exponent)
    if scale.exact and potentials.min() <= -LARGEST_EXACT:
        return None
    heavy = np.flatnonzero(~light & (weights != np.inf))
    if len(suspects):
        heavy = heavy[~np.isin(topology.tails[heavy], suspects)]
        heavy = heavy[~np.isin(topology.heads[heavy], suspects)]
    by_arc[heavy] = _reduced_in_floats(graph, heavy, potentials, scale.tolerance)
    adjacency = topology.adjacency
    by_slot = gather(by_arc, adjacency.arcs)
    float_graph = ReducedFloatGraph(adjacency, weights, by_slot, scale, graph.directed)
    float_graph.potentials = potentials
    float_graph.negative_mass = negative_mass
    if not scale.exact:
        _allow_for_ties(float_graph)
    if len(suspects):
        float_graph.before_cycle = reachable(topology_of(reverse).adjacency, suspects)
        float_graph.after_cycle = reachable(adjacency, suspects)
    return float_graph


def reduced_float_graph(graph: Graph, tolerance: float | None, job: Job) -> FloatGraph | None:
    """Return the cached reduced float graph, or None if float64 cannot hold its potentials."""
    float_graphs = _cache_by_tolerance(graph, "reduced float graphs", tolerance)
    float_graph = float_graphs.get(tolerance)
    if float_graph is None and tolerance not in float_graphs:
        with job.uncounted():  # so that a call's stats do not depend on the calls before it
            float_graph = float_graphs[tolerance] = _build_reduced(graph, tolerance, job)
    return float_graph
