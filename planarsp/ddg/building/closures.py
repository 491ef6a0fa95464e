"""The ways to find the distances among the shared vertices of a merge.

Each returns them as a matrix, with the parallel rounds that it took if it counts those.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from planarsp.ddg.building.merge import Merge
from planarsp.ddg.hubs.hop_steps import ProductSteps, Steps, UnionSteps
from planarsp.ddg.hubs.hub_sets import hub_distances
from planarsp.ddg.search.fr_dijkstra import FRDijkstra, feasible
from planarsp.ddg.search.monge_blocks import block_bellman_ford, unite
from planarsp.minplus.product import has_tile
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, full_like, is_negative

Closer: TypeAlias = Callable[[Merge, Job], tuple[Numbers, int]]
"""Raises `DenseCycleFound`."""


def _searches(merge: Merge, job: Job) -> FRDijkstra:
    """Johnson's algorithm: potentials by Bellman-Ford, for Dijkstra from each source."""
    parts = merge.parts()
    potentials = full_like(parts[0].values, merge.count, 0)
    if any(is_negative(part.values).any() for part in parts):
        union = unite(parts, merge.count)
        potentials = feasible(union, block_bellman_ford(union, potentials, job))
    return FRDijkstra.of_parts(parts, potentials, merge.closed, job)


def _steps(merge: Merge, job: Job) -> Steps:
    if has_tile(merge.like):
        return ProductSteps(merge.sides(), job)
    return UnionSteps(unite(merge.parts(), merge.count), job)


def by_fr_dijkstra(merge: Merge, job: Job) -> tuple[Numbers, int]:
    return _searches(merge, job).from_each(np.arange(merge.count), job), 0


def by_hubs(merge: Merge, job: Job, depth: int | None = None) -> tuple[Numbers, int]:
    """Lemma 21 of Karczmarz and Sankowski. The depth parameter b^(1/3) balances the squaring."""
    depth = max(round(merge.count ** (1 / 3)), 2) if depth is None else depth
    return hub_distances(_steps(merge, job), depth, job)


def by_hubs_and_searches(merge: Merge, job: Job) -> tuple[Numbers, int]:
    """Their Lemma 23. With a depth of log^2 b, FR-Dijkstra runs from only b / log b hubs."""
    searches, depth = _searches(merge, job), merge.count.bit_length() ** 2
    return hub_distances(_steps(merge, job), depth, job, lambda hubs: searches.from_each(hubs, job))
