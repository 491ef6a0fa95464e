"""Yuster and Zwick, "Answering distance queries in directed graphs using fast matrix
multiplication".

Round i samples, from the sample before, 9 n ln(n) / s vertices, where s is 1.5**(i + 1), and
multiplies the rows and columns of the sample by its own square. After it, every path of up
to s arcs that starts or ends in the sample is known. A query joins two such paths, in O(n).

A sample misses a given stretch of s / 3 vertices with probability at most n**-3. So the chance
that any answer at all is too large is at most (2 / n) log(n) / log(1.5). None is too small.

While the sample is everything a round is a squaring, which doubles the arcs that are known, so the
rounds that promise no more are skipped. After a round that changes nothing, no smaller sample can.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from planarsp.elimination.potentials import reduced_graph
from planarsp.errors import InputError
from planarsp.graph.graph import Graph, weights_of
from planarsp.graph.numbers import Scale
from planarsp.graph.results import Path
from planarsp.minplus.closure import lowered
from planarsp.minplus.encoded import encoded_product, encoding_is_faster
from planarsp.minplus.product import product
from planarsp.oracle.lengths import searched_path
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory

OVERSAMPLING = 9.0
ENCODE_FROM = 512


def _lowered(c: Array, a: Array, b: Array, job: Job) -> Array:
    if min(len(a), *b.shape) >= ENCODE_FROM and np.mean(a < np.inf) > 0.5 and encoding_is_faster():
        found = job.call(encoded_product, a, b, long=True)
        if found is not None:
            job.count(encoded_products=1, multiply_adds=a.size * b.shape[1])
            return np.minimum(found, c)
    job.count(min_plus_products=1)
    return lowered(c, a, b, job)


def _round(table: Array, size: int, job: Job) -> bool:
    """The sample is the first `size` vertices. Return whether anything changed."""
    among, columns, rows = table[:size, :size].copy(), table[:, :size], table[:size, size:]
    changed = False
    for part, factors in ((columns, (columns, among)), (rows, (among, rows))):
        if part.size:
            after = _lowered(part, *factors, job)
            changed, part[:] = changed or not np.array_equal(part, after), after
    job.count(rounds=1, sampled_rounds=size < len(table))
    return changed


def _reordered(table: Array, order: Array) -> Array:
    return table.take(order, 0).take(order, 1)


def _after_rounds(table: Array, seed: int, job: Job) -> Array:
    n, count = len(table), math.ceil(math.log(max(len(table), 1), 1.5))
    known, order = 1, None  # all paths of up to `known` arcs are in the table
    job.begin("distance products", count)
    for arcs in 1.5 ** np.arange(2, count + 2):
        job.advance(1)
        if min(int(arcs), n - 1) <= known:
            continue
        size = min(math.ceil(OVERSAMPLING * n * math.log(n) / arcs), n)
        if size == n:
            known *= 2
        elif order is None:  # not sooner, as the graph's own order may have empty blocks
            table = _reordered(table, order := np.random.default_rng(seed).permutation(n))
        if not _round(table, size, job):
            break
    return table if order is None else _reordered(table, np.argsort(order))


class SampledIndex:
    method, scale = "yuster-zwick", Scale(52)

    def __init__(self, table: Array, seed: int) -> None:
        self._table, self._columns, self._seed = table, np.ascontiguousarray(table.T), seed

    @classmethod
    def build(cls, graph: Graph, seed: int, job: Job) -> SampledIndex:
        require_memory(56 * graph.n**2, f"Yuster and Zwick's table for {graph.n:,} vertices")
        network = reduced_graph(graph, None, job).network
        if not network.scale.exact or network.scale.bits > 52:
            raise InputError("method 'yuster-zwick' needs integer weights whose sum is below 2**51")
        adjacency, table = network.adjacency, np.full((graph.n, graph.n), np.inf)
        np.minimum.at(
            table,
            (adjacency.tails(), adjacency.heads),
            weights_of(graph)[adjacency.arcs].astype(float),
        )
        np.fill_diagonal(table, 0)
        return cls(_after_rounds(table, seed, job), seed)

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job, in_place: bool
    ) -> SampledIndex:
        return SampledIndex.build(graph, self._seed, job)

    def pair(self, source: int, target: int) -> float:
        return float((self._table[source] + self._columns[target]).min())

    def pairs(self, sources: Array, targets: Array) -> Array:
        return (self._table[sources] + self._columns[targets]).min(axis=1)

    def rows(self, sources: Array, targets: Array) -> Array:
        return product(self._columns[targets], self._table[sources].T).T

    def path(self, graph: Graph, ends: tuple[int, int], failed: Array) -> Path | None:
        """By Dijkstra's algorithm, which on a dense graph reads no more than the table would."""
        return searched_path(graph, ends, failed)

    def fronts(self, job: Job | None = None) -> SampledIndex:
        return self

    def arrays(self) -> dict[str, Array]:
        return {"table": self._table, "seed": np.array([self._seed % 2**63])}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], scale: Scale, graph: Graph) -> SampledIndex:
        if arrays["table"].shape != (graph.n, graph.n) or arrays["table"].dtype != np.float64:
            raise InputError("its table does not fit its graph")
        return cls(arrays["table"], int(arrays["seed"][0]))
