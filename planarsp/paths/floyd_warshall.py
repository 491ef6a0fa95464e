"""All distances of a dense graph at once, in n**3 steps on vector registers.

Exact sums of floats need integers of several words, on which those steps are several times slower.
So such a graph is first closed in float64. That shows most arcs to be on no shortest path, and
gives the order in which a search from each source would settle the vertices. One pass in that order
over the other arcs then finds the exact distances.
"""

from __future__ import annotations

import numpy as np

from planarsp.elimination.fronts import dense_lengths
from planarsp.elimination.potentials import ReducedGraph
from planarsp.graph.network import Network
from planarsp.graph.numbers import as_floats
from planarsp.graph.topology import Adjacency
from planarsp.minplus.closure import floyd_warshall
from planarsp.minplus.moves import infinities_like, lower_at, submatrix
from planarsp.minplus.product import has_tile
from planarsp.runtime.heap import Heap, new_heap, push
from planarsp.runtime.jit import Array, kernel, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, WideArray, as_item, empty_like, infinity
from planarsp.search.dijkstra import settle

_LARGEST_EXPONENT = 1000  # of a path's weight, so that no sum of two overflows float64
_SCAN_COST = 6  # of an arc, for each word of its length, in steps of Floyd-Warshall on float64


def _step_cost(lengths: Numbers) -> float:
    """Return the cost of a step of Floyd-Warshall on these numbers, in steps on float64."""
    words = lengths.itemsize // 8
    if not has_tile(lengths):
        return float(10 * words)
    if words > 1:
        return 3.5
    return 1 if lengths.dtype.kind == "f" else 2


def _distance_table(adjacency: Adjacency, lengths: Numbers, job: Job) -> Numbers:
    """Return all distances, as a flat table."""
    n = adjacency.n
    require_memory(lengths.itemsize * n * n, f"Floyd-Warshall's table of {n:,} x {n:,}")
    table = infinities_like(lengths, n * n)
    lower_at(table, _entries_of_arcs(adjacency), lengths)
    diagonal = np.arange(n) * (n + 1)
    table[diagonal] = 0
    floyd_warshall(table, n, job)
    return table


def _entries_of_arcs(adjacency: Adjacency) -> Array:
    """Return the index of each slot's entry in a flat table of n rows and n columns."""
    return adjacency.tails().astype(np.int64) * adjacency.n + adjacency.heads


@kernel
def _scan_in_order(
    adjacency: Adjacency,
    lengths: Numbers,
    source: int,
    order: Array,
    search: tuple[Numbers, Array, Heap],
) -> None:
    """Scan each vertex once, and queue those whose label drops after their turn.

    So whatever the order, only an arc out of a queued vertex can still lower a label.
    """
    first, heads, _ = adjacency
    labels, scanned, heap = search
    for vertex in range(len(order)):
        labels[vertex] = infinity(labels)
        scanned[vertex] = False
    labels[source] = as_item(labels, 0)
    for tail in order:
        scanned[unsigned(tail)] = True
        label = labels[tail]
        if label == infinity(labels):
            continue
        for slot in range(first[unsigned(tail)], first[unsigned(tail + 1)]):
            head = heads[unsigned(slot)]
            offer = label + lengths[slot]
            old_label = labels[head]
            # A label is always stored, since a branch would often be mispredicted.
            labels[head] = offer if offer < old_label else old_label
            if (offer < old_label) & scanned[unsigned(head)]:
                push(heap, head, offer)


class _GuidedSearches:
    """Exact distances, by searches that take their order from a table of approximate ones."""

    def __init__(self, network: Network, approximate: Array) -> None:
        self._adjacency = network.adjacency
        self._lengths = network.lengths
        self._approximate = approximate.reshape(network.n, network.n)

    def lengths(self, sources: Array, targets: Array) -> Numbers:
        """Return a flat table with a row for each source."""
        first, heads, _ = self._adjacency
        n = self._adjacency.n
        table = empty_like(self._lengths, len(sources) * n)
        heap = new_heap(table, n)
        scanned = np.empty(n, np.bool_)
        for row, source in enumerate(sources.tolist()):
            labels = table[row * n : (row + 1) * n]
            order = np.argsort(self._approximate[source])
            _scan_in_order(self._adjacency, self._lengths, source, order, (labels, scanned, heap))
            while heap.size[0]:
                settle(first, heads, self._lengths, labels, heap, BATCH)
        return submatrix(table, range(len(sources)), targets, (n, 1))


class Closure:
    """All the distances of a graph, as a `RowSource`.

    It has no table until `close`, so that its cost can be weighed first.
    """

    def __init__(self, reduced: ReducedGraph) -> None:
        network = reduced.network
        scale = network.scale
        self._reduced = reduced
        self._lengths = dense_lengths(network.lengths, scale.bits)
        self._starts_in_floats = (
            isinstance(self._lengths, WideArray) and scale.bits + scale.exponent < _LARGEST_EXPONENT
        )
        self._searches: _GuidedSearches | None = None
        self.nbytes = self._lengths.itemsize * network.n**2

    def slowness(self) -> float:
        """Return the likely cost of a step, in steps on float64."""
        return 1.5 if self._starts_in_floats else _step_cost(self._lengths)

    def close(self, job: Job) -> Closure:
        """Run Floyd-Warshall, and return this object, which can then give rows."""
        network = self._reduced.network
        if self._starts_in_floats:
            self._searches = self._guided_searches(job)
        if self._searches is None:
            self._table = _distance_table(network.adjacency, self._lengths, job)
        return self

    def _guided_searches(self, job: Job) -> _GuidedSearches | None:
        """Close the graph in float64, and return the searches that make its distances exact.

        Return None if so many arcs may be on shortest paths that an exact closure is faster.
        """
        network = self._reduced.network
        # With a round-off in the scale, integers past 2**53 are rounded and not refused.
        rounded = as_floats(network.lengths, network.scale._replace(round_off=2.0**-53))
        approximate = _distance_table(network.adjacency, rounded, job)

        # No length is negative, so a distance errs by one relative rounding an arc at most.
        margin = 1 + network.n * 2.0**-48
        useful = rounded <= approximate[_entries_of_arcs(network.adjacency)] * margin
        words = self._lengths.itemsize // 8
        scanning = _SCAN_COST * words * np.count_nonzero(useful)
        if scanning > _step_cost(self._lengths) * network.n**2:
            return None
        return _GuidedSearches(network.with_slots(useful), approximate)

    def rows(self, sources: Array, targets: Array) -> Array:
        if self._searches is None:
            block = submatrix(self._table, sources, targets, (self._reduced.network.n, 1))
        else:
            block = self._searches.lengths(sources, targets)
        return self._reduced.distances(block, sources, targets)
