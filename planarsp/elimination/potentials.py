"""Prices that make every length non-negative, and a graph that has them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.elimination.automatic import auto_distances
from planarsp.graph.graph import Graph, cache_of
from planarsp.graph.near_zero import warn_if_round_off
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.numbers import as_float, as_floats, checked_tolerance
from planarsp.graph.results import Path, negative_cycle_error
from planarsp.minplus.moves import shifted
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, converted, full_like, is_negative
from planarsp.search.dijkstra import dijkstra
from planarsp.search.exact_result import ExactResult


def feasible_potentials(network: Network, job: Job) -> Numbers:
    """The least length of a path that ends at each vertex. They make every length non-negative."""
    if not is_negative(network.lengths).any():
        return full_like(network.lengths, network.n, 0)
    return auto_distances(network, np.arange(network.n, dtype=np.int32), job)


class ReducedGraph(NamedTuple):
    """A graph with no negative cycle, as a network of reduced lengths, none of them negative."""

    graph: Graph
    network: Network
    potentials: Numbers

    def distances(
        self, table: Numbers, rows: Array, columns: Array, cap: int | None = None
    ) -> Array:
        """Turn a table of reduced distances, which it uses up, into one of weights."""
        minus, plus = (converted(self.potentials[ends], table) for ends in (rows, columns))
        floats = as_floats(shifted(table, minus, plus, cap), self.network.scale)
        return floats.reshape(len(rows), len(columns))

    def distance(self, length: int, source: int, target: int) -> float:
        """The same for one finite reduced distance."""
        length += int(self.potentials[target]) - int(self.potentials[source])
        return as_float(length, self.network.scale)

    def search(self, source: int, job: Job, arcs: Array | None = None) -> ExactResult:
        """Over all the arcs or those of a mask. Only its tree is in the graph's own terms."""
        network, sources = self.network, np.array([source], np.int32)
        network = network if arcs is None else network.with_slots(arcs[network.adjacency.arcs])
        return ExactResult(self.graph, network, sources, dijkstra(network, sources, job))

    def path(self, source: int, target: int, arcs: Array | None = None) -> Path | None:
        with Job(1) as job:
            return self.search(source, job, arcs).path(target, proven=False)


def _price(graph: Graph, tolerance: float | None, inside: Array | None, job: Job) -> ReducedGraph:
    # Raising float weights by the tolerance would show in every distance, so it is done
    # only if the weights as they are have a negative cycle.
    for attempt in dict.fromkeys((0.0, tolerance)):
        network = Network.of(graph, attempt)
        network = network if inside is None else network.within(inside)
        try:
            potentials = feasible_potentials(network, job)
        except NegativeCycleFound as found:
            error = negative_cycle_error(graph, found.walk, job.method, job.stats)
            if network.scale.exact and not tolerance:
                break
        else:
            return ReducedGraph(graph, network.reduced(potentials), potentials)
    warn_if_round_off(error.cycle, tolerance)
    raise error


def reduced_graph(
    graph: Graph, tolerance: float | None, job: Job, inside: Array | None = None
) -> ReducedGraph:
    """Price the graph, or a mask of its vertices, or raise `NegativeCycleError`."""
    tolerance = checked_tolerance(tolerance)
    if inside is not None and not inside.all():
        return _price(graph, tolerance, inside, job)
    network, potentials = cache_of(graph)(
        ("reduced", tolerance), lambda: _price(graph, tolerance, None, job)[1:]
    )
    return ReducedGraph(graph, network, potentials)
