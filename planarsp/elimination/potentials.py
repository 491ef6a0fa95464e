"""Potentials that make every length non-negative, and a graph that has them.

An arc's *reduced* length is its length plus its tail's potential minus its head's. That changes
all paths between two vertices by the same amount, so the shortest stay the shortest (Johnson).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.elimination.automatic import auto_distances
from planarsp.graph.graph import Graph, cache_of
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.numbers import as_float, as_floats, checked_tolerance
from planarsp.graph.results import Path, negative_cycle_error, warn_if_round_off
from planarsp.minplus.moves import shifted
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, converted, full_like, is_negative
from planarsp.search.dijkstra import dijkstra
from planarsp.search.exact_result import ExactResult


def feasible_potentials(network: Network, job: Job) -> Numbers:
    """Return the least length of a path that ends at each vertex.

    These potentials make every reduced length non-negative. Raise `NegativeCycleFound` if there
    is a negative cycle.
    """
    if not is_negative(network.lengths).any():
        return full_like(network.lengths, network.n, 0)
    return auto_distances(network, np.arange(network.n, dtype=np.int32), job)


class ReducedGraph(NamedTuple):
    """A graph with no negative cycle, as a network of reduced lengths, none of them negative."""

    graph: Graph
    network: Network
    """Its lengths are the reduced ones."""
    potentials: Numbers
    """By vertex, in the network's units."""

    def distances(
        self, table: Numbers, rows: Array, columns: Array, cap: int | None = None
    ) -> Array:
        """Turn a table of reduced distances, which it overwrites, into one of weights.

        An entry that reaches `cap` becomes infinite.
        """
        row_potentials = converted(self.potentials[rows], table)
        column_potentials = converted(self.potentials[columns], table)
        lengths = shifted(table, row_potentials, column_potentials, cap)
        return as_floats(lengths, self.network.scale).reshape(len(rows), len(columns))

    def distance(self, length: int, source: int, target: int) -> float:
        """Turn one finite reduced distance into a weight."""
        length += int(self.potentials[target]) - int(self.potentials[source])
        return as_float(length, self.network.scale)

    def search(self, source: int, job: Job, arcs: Array | None = None) -> ExactResult:
        """Run Dijkstra over all the arcs, or over those of a mask.

        The result's distances are reduced. Only its tree is in the graph's own terms.
        """
        network = self.network
        if arcs is not None:
            network = network.with_slots(arcs[network.adjacency.arcs])
        sources = np.array([source], np.int32)
        return ExactResult(self.graph, network, sources, dijkstra(network, sources, job))

    def path(self, source: int, target: int, arcs: Array | None = None) -> Path | None:
        """Return a shortest path, over the arcs of a mask if one is given, or None."""
        with Job(1) as job:
            return self.search(source, job, arcs).path(target, proven=False)


def _reduce(graph: Graph, tolerance: float | None, inside: Array | None, job: Job) -> ReducedGraph:
    # Raising float weights by the tolerance would show in every distance, so it is done
    # only if the weights as they are have a negative cycle.
    attempts = [0.0] if tolerance == 0 else [0.0, tolerance]
    for attempt in attempts:
        network = Network.of(graph, attempt)
        if inside is not None:
            network = network.within(inside)
        try:
            potentials = feasible_potentials(network, job)
        except NegativeCycleFound as cycle:
            error = negative_cycle_error(graph, cycle.walk, job.method, job.stats)
            if network.scale.exact and not tolerance:
                break
        else:
            return ReducedGraph(graph, network.reduced(potentials), potentials)
    warn_if_round_off(error.cycle, tolerance)
    raise error


def reduced_graph(
    graph: Graph, tolerance: float | None, job: Job, inside: Array | None = None
) -> ReducedGraph:
    """Return the graph, or a mask of its vertices, with potentials and reduced lengths.

    The result for a whole graph is cached. Raise `NegativeCycleError` if there are no potentials.
    """
    tolerance = checked_tolerance(tolerance)
    if inside is not None and not inside.all():
        return _reduce(graph, tolerance, inside, job)

    def reduce_whole() -> tuple[Network, Numbers]:
        # The graph itself is left out, or its cache would refer back to it.
        reduced = _reduce(graph, tolerance, None, job)
        return reduced.network, reduced.potentials

    network, potentials = cache_of(graph)(("reduced", tolerance), reduce_whole)
    return ReducedGraph(graph, network, potentials)
