"""Yuster and Zwick, "Answering distance queries in directed graphs using fast matrix
multiplication".

Round i samples, from the sample before, 9 n ln(n) / s vertices, where s is 1.5**(i + 1), and
multiplies the rows and columns of the sample by its own square. After it, every path of up
to s arcs that starts or ends in the sample is known. A query joins two such paths, in O(n).

A sample misses a given stretch of s / 3 vertices with probability at most n**-3. So the chance
that any answer at all is too large is at most (2 / n) log(n) / log(1.5). None is too small.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from planarsp.elimination.prices import priced
from planarsp.errors import InputError
from planarsp.graph.graph import Graph, weights_of
from planarsp.graph.numbers import Scale
from planarsp.graph.results import Path
from planarsp.minplus.encoded import encoded_product, encoding_is_faster
from planarsp.minplus.product import product
from planarsp.oracle.lengths import searched_path
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory

OVERSAMPLING = 9.0
ENCODE_FROM = 512
_BAND = 256


def _multiply(a: Array, b: Array, job: Job) -> Array:
    if min(len(a), *b.shape) >= ENCODE_FROM and encoding_is_faster():
        found = job.call(encoded_product, a, b, long=True)
        if found is not None:
            job.count(encoded_products=1, multiply_adds=a.size * b.shape[1])
            return found
    job.count(min_plus_products=1, relaxations=a.size * b.shape[1])
    return np.concatenate(
        list(job.map(lambda top: product(a[top : top + _BAND], b), range(0, len(a), _BAND)))
    )


def _rounds(table: Array, seed: int, job: Job) -> None:
    n, rng = len(table), np.random.default_rng(seed)
    sample, count = np.arange(n), math.ceil(math.log(max(n, 1), 1.5))
    job.begin("distance products", count)
    for round_ in range(1, count + 1):
        size = min(math.ceil(OVERSAMPLING * n * math.log(n) / 1.5 ** (round_ + 1)), len(sample))
        sample = np.sort(rng.choice(sample, size, replace=False))
        among, before = table[np.ix_(sample, sample)], table[:, sample]
        table[:, sample] = after = _multiply(before, among, job)
        if size < n:  # otherwise the two products are one
            table[sample] = np.minimum(table[sample], _multiply(among, table[sample], job))
        job.count(rounds=1)
        job.advance(1)
        if size == n and np.array_equal(before, after):
            return  # the whole table is closed, so every answer is certain


class SampledIndex:
    method, scale = "yuster-zwick", Scale(52)

    def __init__(self, table: Array, seed: int) -> None:
        self._table, self._columns, self._seed = table, np.ascontiguousarray(table.T), seed

    @classmethod
    def build(cls, graph: Graph, seed: int, job: Job) -> SampledIndex:
        require_memory(56 * graph.n**2, f"Yuster and Zwick's table for {graph.n:,} vertices")
        network = priced(graph, None, job).network
        if not network.scale.exact or network.scale.bits > 52:
            raise InputError("method 'yuster-zwick' needs integer weights whose sum is below 2**51")
        adjacency, table = network.adjacency, np.full((graph.n, graph.n), np.inf)
        np.minimum.at(
            table,
            (adjacency.tails(), adjacency.heads),
            weights_of(graph)[adjacency.arcs].astype(float),
        )
        np.fill_diagonal(table, 0)
        _rounds(table, seed, job)
        return cls(table, seed)

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job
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
