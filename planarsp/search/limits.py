"""Which vertices lie within a limit, where round-off decides.

Paths that tie have sums that differ in the last digits, and different calls report different ones.
A limit keeps a vertex if the least of them is within it. So where a tree's sum is only just past
the limit, the arcs that nearly tie are searched once more, exactly and with no tolerance.

If those arcs hold a cycle that is negative but forgiven, no search finds the least simple path.
The vertices after it are then kept if their sums are within round-off of the limit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.network import NegativeCycleFound, Network, reachable, with_slots
from planarsp.graph.numbers import Scale, as_float, float_scale, on_grid
from planarsp.graph.topology import Adjacency
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.bellman_ford import bellman_ford
from planarsp.search.components import strong_components

_CYCLES_LOOKED_FOR = 16


class Limit(NamedTuple):
    """A limit on distances, with what it takes to bound the round-off near it."""

    value: float
    scale: Scale
    """Only its tolerance and its round-off count."""
    negative_mass: float
    """The sum of the sizes of the graph's negative weights."""

    @property
    def leeway(self) -> float:
        """More than the sums of two paths that tie near the limit can differ by."""
        return self.scale.error * (abs(self.value) + 2 * self.negative_mass)

    def just_past(self, sums: Array) -> Array:
        """Return the indices of the sums that another path could bring within the limit."""
        if self.scale.exact or self.value == -np.inf:
            return np.empty(0, np.int64)
        farthest = self.value + self.leeway
        return np.flatnonzero((sums > self.value) & (sums <= farthest) & (sums < np.inf))


class SettledRegion(NamedTuple):
    """Vertices that a search has settled, with every arc among them that may tie."""

    adjacency: Adjacency
    weights: Array
    """The graph's own, as float64. The adjacency's arcs are indices into them."""
    sources: Array
    """In the adjacency's numbering."""
    sums: Array
    """For each vertex, the weight of its path in the tree."""
    sizes: Array
    """For each vertex, the sum of the sizes of the weights on that path."""


def _ties_leading_to(region: SettledRegion, vertices: Array, leeway: float) -> Adjacency:
    """Return the nearly tight arcs that lie on nearly tight paths to some vertices."""
    adjacency = region.adjacency
    before = region.sums[adjacency.tails()]
    after = region.sums[adjacency.heads]
    with np.errstate(invalid="ignore", over="ignore"):
        slacks = before + region.weights[adjacency.arcs] - after
    tight = with_slots(adjacency, np.isfinite(slacks) & (slacks <= 2 * leeway))
    leads_there = reachable(tight.reversed(), vertices)
    return with_slots(tight, leads_there[tight.heads])


def _after_cycles(adjacency: Adjacency, weights: Array) -> Array:
    """Return the mask of the vertices that are reached from a cycle with a negative arc."""
    _, components = strong_components(adjacency)
    on_cycle = components[adjacency.tails()] == components[adjacency.heads]
    negative = weights[adjacency.arcs] < 0
    return reachable(adjacency, np.unique(adjacency.heads[on_cycle & negative]))


def _least_sums(
    region: SettledRegion, adjacency: Adjacency, vertices: Array, rule: Scale
) -> list[float]:
    """Return the exact distances of some vertices, rounded once, or raise `NegativeCycleFound`."""
    scale = float_scale(region.weights, adjacency.arcs, rule._replace(tolerance=0.0))
    network = Network(None, adjacency, on_grid(region.weights, adjacency.arcs, scale), scale)
    with Job(1) as job:
        labels = bellman_ford(network, region.sources, job)
    return [as_float(label, scale) for label in labels[vertices].tolist()]


def _least_sums_where_known(
    region: SettledRegion, ties: Adjacency, vertices: Array, rule: Scale
) -> tuple[dict[int, float], Array]:
    """Return the exact distances of those of `vertices` that no forgiven cycle leads to, and the
    mask of all the vertices that one does lead to."""
    unsure = np.zeros(ties.n, np.bool_)
    cycles_found = 0
    while True:
        known = vertices[~unsure[vertices]]
        try:
            least = _least_sums(region, with_slots(ties, ~unsure[ties.heads]), known, rule)
        except NegativeCycleFound as cycle:
            cycles_found += 1
            if cycles_found <= _CYCLES_LOOKED_FOR:
                unsure |= reachable(ties, cycle.walk.vertices[:1])
            else:  # each costs a search, so now suspect every cycle that could be negative
                unsure |= _after_cycles(ties, region.weights)
        else:
            return dict(zip(known.tolist(), least, strict=True)), unsure


def kept_by_ties(region: SettledRegion, limit: Limit) -> dict[int, float]:
    """Return the distance of each vertex that the limit keeps although its sum is past it."""
    vertices = limit.just_past(region.sums)
    ties = _ties_leading_to(region, vertices, limit.leeway)
    least, unsure = _least_sums_where_known(region, ties, vertices, limit.scale)
    kept = {vertex: distance for vertex, distance in least.items() if distance <= limit.value}
    if unsure.any():
        # Under a tolerance above the round-off, every search reports the sums along one tree.
        rule = limit.scale._replace(tolerance=min(limit.scale.tolerance, limit.scale.round_off))
        largest_size = float(region.sizes[ties.heads].max())
        tolerated = limit.value + rule.error * largest_size
        for vertex in vertices[unsure[vertices]].tolist():
            if region.sums[vertex] <= tolerated:
                kept[vertex] = float(region.sums[vertex])
    return kept
