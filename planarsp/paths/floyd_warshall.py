"""All distances of a dense graph at once, in n**3 steps on vector registers."""

from __future__ import annotations

import numpy as np

from planarsp.elimination.fronts import dense_lengths
from planarsp.elimination.prices import Priced
from planarsp.graph.graph import weights_of
from planarsp.minplus.closure import floyd_warshall
from planarsp.minplus.moves import lower_at, submatrix
from planarsp.minplus.product import has_tile
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, full_like, infinity
from planarsp.search.course import HEAVIEST


class Closure:
    """It has no table until `close`, so that its cost can be weighed first."""

    def __init__(self, source: Priced) -> None:
        network, self._n = source.network, source.network.n
        weights = weights_of(source.graph)[network.adjacency.arcs]
        # Floats that are not negative stay floats, as their sums cannot cancel.
        self._plain = not network.scale.exact and bool(
            ((weights >= 0) & (weights < HEAVIEST)).all()
        )
        reduced = dense_lengths(network.lengths, network.scale.bits)
        self._lengths: Numbers = weights.astype(np.float64) if self._plain else reduced
        self._source = source
        self.nbytes = self._lengths.itemsize * self._n**2

    def slowness(self) -> float:
        """The cost of a step, in those on float64."""
        words = self._lengths.itemsize // 8
        if not has_tile(self._lengths):
            return 10 * words
        return 3.5 if words > 1 else 1 if self._lengths.dtype.kind == "f" else 2

    def close(self, job: Job) -> Closure:
        n, adjacency = self._n, self._source.network.adjacency
        require_memory(self.nbytes, f"Floyd-Warshall's table of {n:,} x {n:,}")
        table = self._table = full_like(self._lengths, n * n, infinity(self._lengths))
        lower_at(table, adjacency.tails().astype(np.int64) * n + adjacency.heads, self._lengths)
        table[np.arange(n) * (n + 1)] = 0
        floyd_warshall(table, n, job)
        return self

    def rows(self, sources: Array, targets: Array) -> Array:
        block = submatrix(self._table, sources, targets, (self._n, 1))
        if self._plain:
            return block.reshape(len(sources), len(targets))
        return self._source.distances(block, sources, targets)
