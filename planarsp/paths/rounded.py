"""Negative floats at the price of integers: a search on lengths rounded to one word, polished."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planarsp.elimination.automatic import search_or_eliminate
from planarsp.graph.certificates import TreeClaim, check_tree
from planarsp.graph.graph import Graph, topology_of, weights_of
from planarsp.graph.network import Network
from planarsp.graph.numbers import on_grid
from planarsp.graph.results import Path
from planarsp.graph.topology import gather
from planarsp.moved import forwarding
from planarsp.paths.exact import (
    ONE_WORD,
    cache_for,
    coarser,
    finish_exactly,
    has_negative,
    reporting_cycles,
    scale_of,
    solve_exactly,
)
from planarsp.paths.methods import Method
from planarsp.paths.refinement import FloatArcs, refine_distances
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.runtime.wide import is_finite
from planarsp.search.label_tree import tree_slots
from planarsp.search.result import ExactResult, SearchResult
from planarsp.search.tree import Tree, grow_tree

_LARGEST_EXPONENT = 900  # of a unit, so that no sum of floats overflows


def _prepare(graph: Graph, tolerance: float | None) -> tuple[Network, FloatArcs] | None:
    scale, topology = scale_of(graph, tolerance), topology_of(graph)
    if scale.exact or scale.tolerance > scale.round_off or not has_negative(graph):
        return None
    if (rough := coarser(graph, scale, ONE_WORD)) is None or rough.exponent > _LARGEST_EXPONENT:
        return None
    adjacency, weights = topology.adjacency, weights_of(graph).astype(np.float64, copy=False)
    network = Network(topology, adjacency, on_grid(weights, adjacency.arcs, rough, True), rough)
    tails = topology.cache("tails by slot", adjacency.tails)
    return network, FloatArcs(*adjacency[:2], tails, gather(weights, adjacency.arcs))


@dataclass(eq=False)
class RoundedResult(LazyFields):
    """Its distances are known. Its tree, which settles ties exactly, is found on first use."""

    graph: Graph
    sources: Array
    tolerance: float | None
    labels: Array | None
    """Those of the search on rounded lengths, if there was one."""
    distances: Array
    sizes: Array

    @cached_property
    def _exact(self) -> ExactResult:
        graph, tolerance = self.graph, self.tolerance
        with Job() as job:
            if self.labels is None:
                return solve_exactly(graph, self.sources, "auto", tolerance, job)
            network, _ = cache_for(graph, tolerance)("rounded", lambda: _prepare(graph, tolerance))
            rough = network, self.labels
            return finish_exactly(graph, scale_of(graph, tolerance), self.sources, rough, job)

    @property
    def tree(self) -> Tree:
        return self._exact.tree

    def distance(self, vertex: int) -> float:
        return float(self.distances[vertex])

    def within(self, limit: float) -> Array:
        return self.distances.copy()

    def path(self, vertex: int) -> Path | None:
        return self._exact.path(vertex)

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        error = self._exact.network.scale.error
        claim = TreeClaim(self.sources, distances, parents, arcs, np.inf, error * self.sizes)
        check_tree(self.graph, claim, error)

    def certified(self) -> SearchResult:
        return self


def solve_all(
    graph: Graph, sources: Array, method: Method, tolerance: float | None, job: Job
) -> RoundedResult | ExactResult:
    """As `solve_exactly`, for a caller who may want the distances alone."""
    keep = cache_for(graph, tolerance)
    if method != "auto" or not (found := keep("rounded", lambda: _prepare(graph, tolerance))):
        return solve_exactly(graph, sources, method, tolerance, job)
    network, arcs = found
    with reporting_cycles(graph, job):
        labels, state = search_or_eliminate(network, sources, job)
        slots = tree_slots(state) if state else grow_tree(network.by_slot(), labels, sources).arcs
        del state
        if sums := refine_distances(arcs, slots, is_finite(labels), network.scale.tolerance):
            return RoundedResult(graph, sources, tolerance, labels, *sums)
        method = job.method  # type: ignore[assignment]
        solution = finish_exactly(
            graph, scale_of(graph, tolerance), sources, (network, labels), job
        )
        job.method = method
        return solution


__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
