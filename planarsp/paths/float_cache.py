"""The course that a graph keeps: of its own weights, or of weights reduced by potentials."""

from __future__ import annotations

import math
import sys

import numpy as np

from planarsp.elimination.potentials import feasible_potentials
from planarsp.graph.graph import (
    Graph,
    cache_of,
    raster_in,
    round_off_in,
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


def _plain(graph: Graph, tolerance: float | None) -> FloatGraph | None:
    raster = raster_in(graph)
    float_graph = None if raster is None else raster_float_graph(raster, tolerance)
    return float_graph or csr_float_graph(graph, tolerance)


def csr_float_graph(graph: Graph, tolerance: float | None) -> FloatGraph | None:
    if has_negative(graph):
        return None
    weights, round_off, topology = weights_of(graph), round_off_in(graph), topology_of(graph)
    by_slot = gather(weights.astype(np.float64, copy=False), topology.adjacency.arcs)
    scale = scale_for(is_whole(weights, round_off), round_off, tolerance)
    return CsrFloatGraph(topology.adjacency, weights, by_slot, scale, topology.directed)


def _kept(
    graph: Graph, kind: str, tolerance: float | None
) -> dict[float | None, FloatGraph | None]:
    """Those for the default and for the latest other tolerance."""
    float_graphs: dict[float | None, FloatGraph | None] = cache_of(graph)(kind, dict)
    if tolerance is not None and tolerance not in float_graphs:
        for other in list(float_graphs):
            if other is not None:
                float_graphs.pop(other, None)
    return float_graphs


def plain_float_graph(graph: Graph, tolerance: float | None) -> FloatGraph | None:
    """None if a weight is negative."""
    float_graphs = _kept(graph, "float graphs", tolerance)
    float_graph = float_graphs.get(tolerance)
    if float_graph is None and tolerance not in float_graphs:
        float_graph = float_graphs[tolerance] = _plain(graph, tolerance)
    return float_graph


class ReducedFloatGraph(CsrFloatGraph):
    """It leaves out the strong components that may hold a negative cycle."""

    before_cycle: Array | None = None
    after_cycle: Array | None = None
    """Masks of the vertices that reach those components, and that are reached from them."""

    def can_answer(self, sources: Array, target: int) -> bool:
        if self.before_cycle is None or self.after_cycle is None:
            return True
        return not self.before_cycle[sources].any() or (
            target >= 0 and not self.after_cycle[target]
        )


def _price_what_is_sound(network: Network, job: Job) -> tuple[Network, Numbers, Array]:
    """Return the network without the suspect components, its potentials, and their vertices."""
    suspect, parts = np.zeros(network.n, np.bool_), None
    for found_so_far in range(_CYCLES_LOOKED_FOR + 1):
        sound = network.within(~suspect)
        try:
            return sound, feasible_potentials(sound, job), np.flatnonzero(suspect).astype(np.int32)
        except NegativeCycleFound as found:
            parts = strong_components(network.adjacency)[1] if parts is None else parts
            suspect |= parts == parts[found.walk.vertices[0]]
        if found_so_far + 1 == _CYCLES_LOOKED_FOR:
            tails, heads = parts[network.adjacency.tails()], parts[network.adjacency.heads]
            suspect |= np.isin(parts, tails[(tails == heads) & is_negative(network.lengths)])
    raise AssertionError("a component with no negative arc has a negative cycle")


def _light_network(graph: Graph, light: Array, tolerance: float | None) -> Network:
    """Return the network of a mask of arcs, under the rule that holds for the whole graph."""
    topology = topology_of(graph)
    weights = weights_of(graph)
    round_off = round_off_in(graph)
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
    climbs = potentials[topology.heads[arcs]] - potentials[topology.tails[arcs]]
    with np.errstate(over="ignore"):
        reduced = weights + (tolerance * weights + climbs)
    return np.asarray(np.minimum(reduced, sys.float_info.max))


def _allow_for_ties(float_graph: FloatGraph) -> None:
    """Ties go by the sizes of the weights, of which reduced ones tell nothing.

    The sizes along a path add up to at most its label plus three times the negative mass. The
    margin's factor covers the label.
    """
    scale = float_graph.scale
    slack = 4 * (scale.round_off + scale.tolerance) * 3 * float_graph.negative_mass
    largest_tie = LARGEST_TIE * 2.0**scale.exponent
    extra = max(min(slack, 2 * largest_tie), math.ulp(0))
    float_graph.margin = float_graph.margin._replace(extra=extra)
    float_graph.reach = slack + extra


def _reduced_graph(graph: Graph, tolerance: float | None, job: Job) -> ReducedFloatGraph | None:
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
    sound, exact_potentials, suspects = _price_what_is_sound(backward, job)
    reduced = sound.reduced(exact_potentials)
    by_arc = np.full(graph.m, np.inf)
    # Integers too may be rounded here: a search that needs so large a label is given up.
    by_arc[sound.adjacency.arcs] = rounded_floats(reduced.lengths, scale.exponent)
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
    """For a graph with negative weights. None if machine numbers will not do."""
    float_graphs = _kept(graph, "reduced float graphs", tolerance)
    float_graph = float_graphs.get(tolerance)
    if float_graph is None and tolerance not in float_graphs:
        with job.uncounted():  # so that a call's stats do not depend on the calls before it
            float_graph = float_graphs[tolerance] = _reduced_graph(graph, tolerance, job)
    return float_graph
