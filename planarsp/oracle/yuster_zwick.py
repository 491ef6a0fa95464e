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
from planarsp.minplus.product import product
from planarsp.minplus.yuval import encoded_product, encoding_is_faster
from planarsp.oracle.lengths import FLOAT_BITS, searched_path
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory

OVERSAMPLING = 9.0
"""The constant in the size of a sample."""
GROWTH = 1.5
"""The factor by which each round lengthens the paths that are known."""
ENCODE_FROM = 512
"""The least side of a product that is tried as an ordinary product of encoded numbers."""
_BYTES_FOR_A_PAIR = 56


def _relaxed(block: Array, left: Array, right: Array, job: Job) -> Array:
    """Return the least of a block and the min-plus product of two factors, entry by entry."""
    is_large = min(len(left), *right.shape) >= ENCODE_FROM
    if is_large and np.mean(left < np.inf) > 0.5 and encoding_is_faster():
        encoded = job.call(encoded_product, left, right, long=True)
        if encoded is not None:
            job.count(encoded_products=1, multiply_adds=left.size * right.shape[1])
            return np.minimum(encoded, block)
    job.count(min_plus_products=1)
    return lowered(block, left, right, job)


def _run_round(table: Array, size: int, job: Job) -> bool:
    """Run a round whose sample is the first `size` vertices. Return whether anything changed."""
    within_sample = table[:size, :size].copy()
    into_sample = table[:, :size]
    out_of_sample = table[:size, size:]
    products = (
        (into_sample, into_sample, within_sample),
        (out_of_sample, within_sample, out_of_sample),
    )
    changed = False
    for block, left, right in products:
        if block.size:
            relaxed = _relaxed(block, left, right, job)
            changed = changed or not np.array_equal(block, relaxed)
            block[:] = relaxed
    job.count(rounds=1, sampled_rounds=size < len(table))
    return changed


def _reordered(table: Array, order: Array) -> Array:
    return table.take(order, 0).take(order, 1)


def _run_rounds(table: Array, seed: int, job: Job) -> Array:
    """Return the table after all rounds. Each sample is a prefix of one random order."""
    n = len(table)
    round_count = math.ceil(math.log(max(n, 1), GROWTH))
    known_arcs = 1  # all paths of up to so many arcs are in the table
    order = None
    job.begin("distance products", round_count)
    for arcs in GROWTH ** np.arange(2, round_count + 2):
        job.advance(1)
        if min(int(arcs), n - 1) <= known_arcs:
            continue
        size = min(math.ceil(OVERSAMPLING * n * math.log(n) / arcs), n)
        if size == n:
            known_arcs *= 2
        elif order is None:  # not sooner, as the graph's own order may have empty blocks
            order = np.random.default_rng(seed).permutation(n)
            table = _reordered(table, order)
        if not _run_round(table, size, job):
            break
    return table if order is None else _reordered(table, np.argsort(order))


class SampledIndex:
    """An n by n table whose min-plus square holds the distances, with high probability."""

    method = "yuster-zwick"
    scale = Scale(FLOAT_BITS)

    def __init__(self, table: Array, seed: int) -> None:
        self._table = table
        self._columns = np.ascontiguousarray(table.T)
        self._seed = seed

    @classmethod
    def build(cls, graph: Graph, seed: int, job: Job) -> SampledIndex:
        """Return a graph's index. Raise `InputError` unless its weights are small integers."""
        purpose = f"Yuster and Zwick's table for {graph.n:,} vertices"
        require_memory(_BYTES_FOR_A_PAIR * graph.n**2, purpose)
        network = reduced_graph(graph, None, job).network
        if not network.scale.exact or network.scale.bits > FLOAT_BITS:
            raise InputError("method 'yuster-zwick' needs integer weights whose sum is below 2**51")
        adjacency = network.adjacency
        weights = weights_of(graph)[adjacency.arcs].astype(float)
        table = np.full((graph.n, graph.n), np.inf)
        np.minimum.at(table, (adjacency.tails(), adjacency.heads), weights)
        np.fill_diagonal(table, 0)
        return cls(_run_rounds(table, seed, job), seed)

    def updated(
        self, graph: Graph, changed: Array, tolerance: float | None, job: Job, in_place: bool
    ) -> SampledIndex:
        """Return the index for new weights, which is built anew."""
        return SampledIndex.build(graph, self._seed, job)

    def pair(self, source: int, target: int) -> float:
        return float((self._table[source] + self._columns[target]).min())

    def pairs(self, sources: Array, targets: Array) -> Array:
        return (self._table[sources] + self._columns[targets]).min(axis=1)

    def rows(self, sources: Array, targets: Array) -> Array:
        return product(self._columns[targets], self._table[sources].T).T

    def path(self, graph: Graph, source: int, target: int, failed: Array) -> Path | None:
        """Return a shortest path that avoids the failed vertices, or None.

        It runs Dijkstra's algorithm, which on a dense graph reads no more than the table would.
        """
        return searched_path(graph, source, target, failed)

    def table_index(self, job: Job | None = None) -> SampledIndex:
        return self

    def arrays(self) -> dict[str, Array]:
        """Return the arrays of a stored file, by their keys there."""
        return {"table": self._table, "seed": np.array([self._seed % 2**63])}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], scale: Scale, graph: Graph) -> SampledIndex:
        """Return the index that gave these `arrays`, or raise `InputError` if they do not fit."""
        if arrays["table"].shape != (graph.n, graph.n) or arrays["table"].dtype != np.float64:
            raise InputError("its table does not fit its graph")
        return cls(arrays["table"], int(arrays["seed"][0]))
