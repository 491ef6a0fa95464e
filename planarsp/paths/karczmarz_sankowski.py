"""Karczmarz and Sankowski, "A deterministic parallel APSP algorithm and its applications",
Theorem 3: the recursion of Fakcharoenphol and Rao with hub sets in place of Dijkstra."""

from __future__ import annotations

import numpy as np

from planarsp.ddg.hub_sets import hub_distances
from planarsp.ddg.pieces import Pieces
from planarsp.ddg.recursion import Recursion
from planarsp.ddg.union import Union
from planarsp.graph.network import Network
from planarsp.minplus.product import vector_product
from planarsp.planar.dissection import dissect
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, concatenate, converted


def solve_front(union: Union, sources: Array, labels: Numbers, job: Job) -> tuple[Numbers, int]:
    """Lemma 21: all pairs with the depth parameter b^(1/3), which balances the squaring."""
    n = union.n
    table, depth = hub_distances(
        union, np.arange(n, dtype=np.int32), max(round(n ** (1 / 3)), 2), job
    )
    job.count(relaxations=n * n)
    return concatenate([table[(n - len(sources)) * n :], vector_product(labels, table)]), depth + 1


def karczmarz_sankowski(network: Network, sources: Array, job: Job) -> Numbers:
    pieces = Pieces(network.reached_from(sources), dissect(network.topology, job))
    recursion = Recursion(pieces, sources, solve_front, job)
    labels = recursion.distances()
    job.count(depth=recursion.depth, work=job.stats["relaxations"] + job.stats["entries_read"])
    return converted(labels, network.lengths)
