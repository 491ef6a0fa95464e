"""Fakcharoenphol and Rao, "Planar graphs, negative weight edges, shortest paths, and near
linear time": O(n log^3 n)."""

from __future__ import annotations

from planarsp.ddg.fr_dijkstra import FRDijkstra, feasible
from planarsp.ddg.pieces import Pieces
from planarsp.ddg.recursion import Recursion
from planarsp.ddg.union import Union, settle
from planarsp.graph.network import Network
from planarsp.planar.dissection import dissect
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, concatenate, converted, full_like


def _solve_front(union: Union, sources: Array, labels: Numbers, job: Job) -> tuple[Numbers, int]:
    """Johnson's algorithm: prices by Bellman-Ford, then Dijkstra from each source."""
    prices = settle(union, full_like(labels, union.n, 0), job)
    search = FRDijkstra(union, feasible(union, prices), job)
    return concatenate([search.from_each(sources), search.lower(labels)]), 0


def fakcharoenphol_rao(network: Network, sources: Array, job: Job) -> Numbers:
    pieces = Pieces(network.reached_from(sources), dissect(network.topology, job))
    return converted(Recursion(pieces, sources, _solve_front, job).distances(), network.lengths)
