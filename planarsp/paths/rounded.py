"""Shortest paths with negative floats, at the cost of a search on one-word integers.

Exact sums of floats need integers of several words, which are slow. So
`solve_on_rounded_lengths` takes these steps:

1. Round each raised weight up, to a grid on which any path's length fits one word.
2. Search on those lengths, by `elimination/automatic.py`. They were rounded up, so a cycle that is
   negative there is truly negative.
3. Sum the true weights along the tree of that search, and prove or correct the sums, by
   `refinement.py`. This is usually the end.
4. If that gives up, search the nearly tight arcs in exact integers, by `exact.finish_exactly`.

After step 3 only the distances are known. The result takes step 4 when a path is first asked for.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
    RoundedSearch,
    cache_for,
    coarser_scale,
    finish_exactly,
    has_negative,
    reporting_cycles,
    scale_of,
    solve_exactly,
)
from planarsp.paths.refinement import FloatArcs, refine_distances
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import is_finite
from planarsp.search.base_result import SearchResult
from planarsp.search.exact_result import ExactResult
from planarsp.search.label_tree import tree_slots
from planarsp.search.tree import Tree, grow_tree

_LARGEST_EXPONENT = 900  # of a unit, so that no sum of floats overflows


class _RoundedGraph(NamedTuple):
    """The arcs of a graph with negative floats, in two kinds of number."""

    network: Network
    """The raised weights, rounded up to lengths of one word."""
    float_arcs: FloatArcs
    """The weights as they were given, in the same slots."""


def _round_to_one_word(graph: Graph, tolerance: float | None) -> _RoundedGraph | None:
    """Return the graph on rounded lengths, or None if a search on those does not suit it.

    It suits negative floats under a tolerance of at most their round-off, unless their range is so
    great that the rounding would blur a typical weight.
    """
    scale = scale_of(graph, tolerance)
    topology = topology_of(graph)
    if scale.exact or scale.tolerance > scale.round_off or not has_negative(graph):
        return None
    rounded_scale = coarser_scale(graph, scale, ONE_WORD)
    if rounded_scale is None or rounded_scale.exponent > _LARGEST_EXPONENT:
        return None
    adjacency = topology.adjacency
    weights = weights_of(graph).astype(np.float64, copy=False)
    lengths = on_grid(weights, adjacency.arcs, rounded_scale, narrow=True)
    tails = topology.cache("tails by slot", adjacency.tails)
    float_arcs = FloatArcs(adjacency.first, adjacency.heads, tails, gather(weights, adjacency.arcs))
    return _RoundedGraph(Network(topology, adjacency, lengths, rounded_scale), float_arcs)


def _rounded_graph(graph: Graph, tolerance: float | None) -> _RoundedGraph | None:
    """Return `_round_to_one_word(graph, tolerance)`, from the graph's cache if it is there."""
    cache = cache_for(graph, tolerance)
    return cache("rounded", lambda: _round_to_one_word(graph, tolerance))


@dataclass(eq=False)
class RoundedResult(SearchResult):
    """A `SearchResult` whose distances are known, and whose tree is found on first use.

    The tree settles ties exactly, so it needs a search in exact integers.
    """

    graph: Graph
    sources: Array
    tolerance: float | None
    labels: Array | None
    """The labels of the search on rounded lengths, or None if `small.py` found the distances."""
    distances: Array
    sizes: Array
    """The sum of the absolute weights on each vertex's path, to which its error is relative."""

    @cached_property
    def _exact(self) -> ExactResult:
        graph = self.graph
        tolerance = self.tolerance
        with Job() as job:
            if self.labels is None:
                return solve_exactly(graph, self.sources, "auto", tolerance, job)
            rounded = _rounded_graph(graph, tolerance)
            assert rounded is not None
            search = RoundedSearch(rounded.network, self.labels)
            return finish_exactly(graph, scale_of(graph, tolerance), self.sources, search, job)

    @property
    def tree(self) -> Tree:
        return self._exact.tree

    def path(self, vertex: int) -> Path | None:
        return self._exact.path(vertex)

    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        error = self._exact.network.scale.error
        claim = TreeClaim(self.sources, distances, parents, arcs, np.inf, error * self.sizes)
        check_tree(self.graph, claim, error)


def solve_on_rounded_lengths(
    graph: Graph, sources: Array, tolerance: float | None, job: Job
) -> RoundedResult | ExactResult | None:
    """Return the distances in a graph with negative floats, by the four steps of this module.

    Return None if rounding does not suit the graph, as for integers. Raise `NegativeCycleError` if
    the sources reach a negative cycle.
    """
    rounded = _rounded_graph(graph, tolerance)
    if rounded is None:
        return None
    network, float_arcs = rounded
    with reporting_cycles(graph, job):
        labels, label_tree = search_or_eliminate(network, sources, job)
        if label_tree is not None:
            slots = tree_slots(label_tree)
        else:  # elimination and scaling leave only labels
            slots = grow_tree(network.by_slot(), labels, sources).arcs
        del label_tree  # to free its memory for the refinement

        refined = refine_distances(float_arcs, slots, is_finite(labels), network.scale.tolerance)
        if refined is not None:
            distances, sizes = refined
            return RoundedResult(graph, sources, tolerance, labels, distances, sizes)

        main_method = job.method  # which the result reports, whatever finishes the work
        search = RoundedSearch(network, labels)
        result = finish_exactly(graph, scale_of(graph, tolerance), sources, search, job)
        job.method = main_method
        return result


__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
