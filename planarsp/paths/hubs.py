"""`hub_sets` and `shortest_negative_cycle`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from planarsp.ddg.hubs.hop_steps import UnionSteps
from planarsp.ddg.hubs.hub_sets import Hubs
from planarsp.ddg.search.monge_blocks import DenseCycleFound, of_arcs
from planarsp.elimination.potentials import feasible_potentials
from planarsp.errors import NegativeCycleError
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, as_graph, names_of
from planarsp.graph.near_zero import warn_if_round_off
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.results import Cycle, negative_cycle_error
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import whole_number
from planarsp.runtime.wide import widened
from planarsp.search.components import strong_components


class HubSets(dict[int, list[Any]]):
    """A dictionary from a number of hops to the vertices of a hub set for it.

    Attributes
    ----------
    stats : dict
        `work` counts arc scans, and `depth` the steps that must follow one another.
    """

    stats: Mapping[str, int]


def hubs_of(network: Network, job: Job) -> Hubs:
    # A walk that has yet to be found to hold a negative cycle can be two simple paths long.
    lengths = widened(network.lengths, network.scale.bits + 2)
    return Hubs(UnionSteps(of_arcs(network._replace(lengths=lengths)), job), job)


def hub_stats(depth: int, job: Job) -> dict[str, int]:
    return {**job.stats, "work": job.stats["arc_scans"] + job.stats["relaxations"], "depth": depth}


def cycle_error(
    graph: Graph, network: Network, found: DenseCycleFound, stats: Mapping[str, int]
) -> NegativeCycleError:
    first, heads, _ = network.adjacency
    slots = []
    for tail, head in zip(found.vertices, found.vertices[1:] + found.vertices[:1], strict=True):
        parallel = first[tail] + np.flatnonzero(heads[first[tail] : first[tail + 1]] == head)
        slots.append(min(parallel.tolist(), key=network.lengths.__getitem__))
    return negative_cycle_error(graph, network.cycle(np.array(slots)), "hub-sets", stats)


def hub_sets(
    graph: GraphLike,
    hops: int,
    *,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> HubSets:
    """Return an h-hub set for h = 1, 2, 4, ... below `hops`, and for `hops` itself.

    Whenever h hops take `u` to `v` more cheaply than h - 1 can, one of the best such paths meets
    the h-hub set, which has O((n / h) log n) vertices. The construction is deterministic and takes
    O(n m log^2 n) work.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    hops : int
        At least 1.
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle of at most `hops` arcs.

    Notes
    -----
    Cost: O(n m log**2 n).

    Examples
    --------
    >>> len(hub_sets(Graph(range(99), range(1, 100)), 32)[32])
    4
    """
    graph, hops = as_graph(graph, weight), whole_number(hops, "hops", 1)
    network = Network.of(graph, tolerance)
    with Job(threads, progress) as job:
        hubs = hubs_of(network, job)
        try:
            hubs.reach(2 * hops - 1 if hops > 1 else 2)
        except DenseCycleFound as found:
            if len(found.vertices) <= hops:
                error = cycle_error(graph, network, found, job.stats)
                warn_if_round_off(error.cycle, tolerance)
                raise error from None
    result = HubSets()
    for h in (*(1 << k for k in range((hops - 1).bit_length())), hops):
        result[h] = names_of(graph).at(hubs.sets[min(h.bit_length(), len(hubs.sets)) - 1])
    result.stats = hub_stats(hubs.depth, job)
    return result


def shortest_negative_cycle(
    graph: GraphLike,
    *,
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Cycle | None:
    """Return a negative cycle with the fewest arcs, or None if there is no negative cycle.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the graph or an option cannot be used.

    Notes
    -----
    Cost: O(n m log**2 n) at worst, by hub sets.

    Examples
    --------
    >>> shortest_negative_cycle(Graph([0, 1, 2, 1], [1, 2, 0, 0], [0, -9, 0, -1]))
    <Cycle of weight -1: 0 -> 1 -> 0>
    """
    graph = as_graph(graph, weight)
    network = Network.of(graph, tolerance)
    with Job(threads, progress) as job:
        try:
            feasible_potentials(network, job)
            return None
        except NegativeCycleFound:
            job.stats.clear()
        parts = strong_components(network.adjacency)[1]
        network = network.with_slots(
            parts[network.adjacency.tails()] == parts[network.adjacency.heads]
        )
        hubs = hubs_of(network, job)
        try:
            while True:
                hubs.double()
        except DenseCycleFound as found:
            cycle = cycle_error(graph, network, found, hub_stats(hubs.depth, job)).cycle
    warn_if_round_off(cycle, tolerance)
    return cycle
