"""The lightest even subgraph, exactly: the way to undirected cycles that use no edge twice.

It is the negative edges, changed along the lightest T-join, in sizes of lengths, of the vertices
that they leave odd. PyMatching finds that, but only for lengths below 2**24. Larger ones are
rounded up, which can find only true gains, and then down, which can prove that there is none. Only
cycles that nearly tie and also touch go to a matching in Python's integers, which takes cubic time.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.graph import Graph, round_off_in, topology_of, weights_of
from planarsp.graph.network import Walk
from planarsp.graph.numbers import Scale, to_lengths
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job

MATCHED_BITS = 23
_ROUNDS_OF_GROWTH, _FEW = 25, 1 << 12


class Edges(NamedTuple):
    n: int
    ends: Array
    """A row for each edge."""
    lengths: Array
    """int64 whose sum cannot overflow, or Python integers."""

    def only(self, chosen: Array) -> Edges:
        """On the vertices that they touch."""
        names, ends = np.unique(self.ends[chosen], return_inverse=True)
        return Edges(len(names), ends.reshape(-1, 2), self.lengths[chosen])

    def odd(self, chosen: Array) -> Array:
        return np.bincount(self.ends[chosen].ravel(), minlength=self.n) % 2 == 1

    def components(self, chosen: Array) -> Array:
        from scipy.sparse import coo_array, csgraph

        ends = self.ends[chosen]
        matrix = coo_array((np.ones(len(ends), np.bool_), tuple(ends.T)), (self.n, self.n))
        return csgraph.connected_components(matrix, directed=False)[1]


def plain_integers(lengths: Any) -> Array:
    return lengths if isinstance(lengths, np.ndarray) else np.array(lengths.tolist(), object)


def edges_of(graph: Graph, tolerance: float | None) -> tuple[Edges, Array, Scale]:
    """Those that are present, with their indices among the arcs."""
    arcs, tails, heads = topology_of(graph).present_arcs()
    lengths, scale = to_lengths(weights_of(graph), arcs, tolerance, round_off_in(graph))
    return (
        Edges(graph.n, np.c_[tails, heads].astype(np.int64), plain_integers(lengths)),
        arcs,
        scale,
    )


def _simple(edges: Edges) -> Edges:
    """Put a vertex in each edge that repeats another. Its second half comes after all the rest."""
    keys = np.sort(edges.ends, axis=1) @ (edges.n, 1)
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    middles, ends = edges.n + np.arange(len(repeats)), edges.ends.copy()
    halves = np.c_[middles, ends[repeats, 1]]
    ends[repeats, 1] = middles
    lengths = np.r_[edges.lengths, np.zeros(len(repeats), edges.lengths.dtype)]
    return Edges(edges.n + len(repeats), np.r_[ends, halves], lengths)


def _along(edges: Edges, steps: Array) -> Array:
    """The mask of the edges that some pairs of vertices name an odd number of times."""
    keys, named = (np.sort(each, axis=1) @ (edges.n, 1) for each in (edges.ends, steps))
    order = np.argsort(keys)
    return (
        np.bincount(order[np.searchsorted(keys, named, sorter=order)], minlength=len(keys)) % 2 == 1
    )


def _by_pymatching(edges: Edges, odd: Array) -> Array:
    from pymatching import Matching
    from scipy.sparse import csc_matrix

    m = len(edges.ends)
    incidence = np.ones(2 * m, np.uint8), np.sort(edges.ends, axis=1).ravel(), 2 * np.arange(m + 1)
    matching = Matching.from_check_matrix(
        csc_matrix(incidence, (edges.n, m)),
        weights=np.abs(edges.lengths).astype(np.float64),
        faults_matrix=csc_matrix((1, m), dtype=np.uint8),
    )
    return _along(edges, matching.decode_to_edges_array(odd.astype(np.uint8)))


def _by_blossoms(edges: Edges, odd: Array) -> Array:
    import networkx as nx

    graph, pairs, ends = nx.Graph(), nx.Graph(), np.flatnonzero(odd).tolist()
    sizes = map(abs, edges.lengths.tolist())
    graph.add_weighted_edges_from(zip(*edges.ends.T.tolist(), sizes, strict=True))
    for end in ends:
        lengths = nx.single_source_dijkstra_path_length(graph, end, backend="networkx")
        others = (other for other in ends if other > end and other in lengths)
        pairs.add_weighted_edges_from((end, other, -lengths[other]) for other in others)
    steps: list[Any] = []
    for pair in sorted(map(sorted, nx.max_weight_matching(pairs, maxcardinality=True))):
        steps += nx.utils.pairwise(nx.dijkstra_path(graph, *pair, backend="networkx"))
    return _along(edges, np.array(steps, np.int64).reshape(-1, 2))


def _lightest_even(edges: Edges, exactly: bool, job: Job) -> Array:
    """It has no loop."""
    job.check()
    simple = _simple(edges)
    chosen = np.asarray(simple.lengths < 0, np.bool_)
    if (odd := simple.odd(chosen)).any():
        job.count(**{"exact_matchings" if exactly else "matchings": 1}, matched_edges=len(chosen))
        chosen ^= (_by_blossoms if exactly else _by_pymatching)(simple, odd)
    return chosen[: len(edges.ends)]


def _sparing(edges: Edges, floors: Array, shift: int, harmless: Array) -> Array | None:
    """Rounded lengths under which these cycles are not negative, and no other is longer than it is.

    The cycles are rounded up. Any other that shares an edge with one has two edges that only touch
    it, and those pay for the rounding. None if two of the cycles meet.
    """
    if np.bincount(edges.ends[harmless].ravel()).max() > 2:
        return None
    lengths, cycles = floors.copy(), edges.components(harmless)
    lengths[harmless] = -(-edges.lengths[harmless] >> shift)
    excess = np.bincount(
        cycles[edges.ends[harmless, 0]], (lengths - floors)[harmless].astype(np.int64), edges.n
    )
    tolls = (excess.astype(np.int64)[cycles] + 1) // 2
    lengths[~harmless] -= tolls[edges.ends[~harmless]].sum(axis=1)
    return lengths


def _gain(edges: Edges, job: Job, patient: bool) -> Array | None:
    """An even subgraph of negative length, if there is one. Unless `patient`, only a clear one."""
    mass = -int(edges.lengths[edges.lengths < 0].sum())
    longest = np.array(mass, edges.lengths.dtype)  # no gain has a longer edge
    edges = edges._replace(lengths=np.minimum(edges.lengths, longest))
    shift = max(int(np.abs(edges.lengths).max()).bit_length() - MATCHED_BITS, 0)

    def match(lengths: Array, exactly: bool = False) -> tuple[Array, Array | None]:
        narrow = lengths if exactly else lengths.astype(np.int64)
        chosen = _lightest_even(edges._replace(lengths=narrow), exactly, job)
        return chosen, chosen if edges.lengths[chosen].sum() < 0 else None

    found = match(-(-edges.lengths >> shift))[1]
    if found is not None or not (shift and patient):
        return found
    chosen, found = match(floors := edges.lengths >> shift)
    if found is not None or floors[chosen].sum() >= 0:
        return found
    spared = _sparing(edges, floors, shift, chosen) if len(chosen) < 1 << MATCHED_BITS else None
    if spared is not None and all(
        edges.lengths[walk.arcs].sum() >= 0
        for walk in simple_cycles(edges.ends, np.flatnonzero(chosen))
    ):
        chosen, found = match(spared)
        if found is not None or spared[chosen].sum() >= 0:
            return found
    return match(edges.lengths, exactly=True)[1]


def _within_reach(edges: Edges) -> Array:
    """The mask of the edges that a negative cycle can have.

    Grow balls round the negative edges, and join those that meet, until each has a radius of half
    the size of all its negative lengths. A cycle that leaves such a ball pays as much as it gains.
    """
    from scipy.sparse import csgraph, csr_array

    kept, n = np.asarray(edges.lengths < 0, np.bool_), edges.n
    if int(np.abs(edges.lengths).max()).bit_length() > 900:
        return np.ones_like(kept)
    lengths, negative = edges.lengths.astype(np.float64), np.flatnonzero(kept)
    sizes, seeds = np.maximum(lengths, 0), np.unique(edges.ends[negative])
    tails, heads = np.r_[edges.ends.T.ravel(), np.full(len(seeds), n)], edges.ends.T[::-1].ravel()
    order, count = np.argsort(tails, kind="stable"), -1
    first = np.searchsorted(tails[order], np.arange(n + 2))
    arcs = np.r_[sizes, sizes, np.zeros(len(seeds))][order], np.r_[heads, seeds][order], first
    matrix = csr_array((arcs[0], *(each.astype(np.int32) for each in arcs[1:])), (n + 1, n + 1))
    for _ in range(_ROUNDS_OF_GROWTH):
        balls = edges.components(kept)
        if count == (count := len(np.unique(balls[seeds]))):
            return kept
        radii = np.bincount(balls[edges.ends[negative, 0]], -lengths[negative])[balls[seeds]] / 2
        top = 2 * radii.max()
        matrix.data[-len(seeds) :] = top - radii - top * 1e-9
        depths = csgraph.dijkstra(matrix, indices=n, limit=2 * top) - top
        kept |= depths[edges.ends].sum(axis=1) + sizes <= 0
        if len(kept) > _FEW and kept.mean() > 0.25:  # the balls have run together
            break
    return np.ones_like(kept)


def _without_trees(edges: Edges, kept: Array) -> Array:
    """Indices. Only a few layers of leaves are taken off, and then the components with no cycle."""
    chosen = np.flatnonzero(kept)
    for _ in range(8):
        degrees = np.bincount(edges.ends[chosen].ravel(), minlength=edges.n)
        if 1 not in degrees:
            break
        chosen = chosen[degrees[edges.ends[chosen]].min(axis=1) > 1]
    parts = edges.components(chosen)
    owners = parts[edges.ends[chosen, 0]]
    cyclic = np.bincount(owners, minlength=edges.n) >= np.bincount(parts, minlength=edges.n)
    gainful = np.isin(owners, owners[np.asarray(edges.lengths[chosen] < 0, np.bool_)])
    return chosen[cyclic[owners] & gainful]


def negative_even_subgraph(edges: Edges, job: Job, patient: bool = True) -> Array:
    """Some edges of negative length in all, an even number at each vertex; or none if none are.

    Unless it is `patient`, it may miss a gain that is lost in rounding.
    """
    negative, loops = np.asarray(edges.lengths < 0, np.bool_), np.equal(*edges.ends.T)
    if (negative & loops).any() or not negative.any():
        return np.flatnonzero(negative & loops)
    chosen = _without_trees(edges, _within_reach(edges) & ~loops)
    groups = [chosen] * bool(len(chosen))
    if groups and int(np.abs(edges.lengths[chosen]).max()).bit_length() > MATCHED_BITS:
        if (found := _gain(edges.only(chosen), job, False)) is not None or not patient:
            return chosen[:0] if found is None else chosen[found]
        owners = edges.components(chosen)[edges.ends[chosen, 0]]
        order = np.argsort(owners, kind="stable")
        groups = np.split(chosen[order], np.flatnonzero(np.diff(owners[order])) + 1)
    for group in groups:
        if (found := _gain(edges.only(group), job, patient)) is not None:
            return group[found]
    return chosen[:0]


def simple_cycles(ends: Array, chosen: Array) -> Iterator[Walk]:
    """Split an even subgraph."""
    leaving: dict[int, list[tuple[int, int]]] = {}
    for edge, (one, other) in zip(chosen.tolist(), ends[chosen].tolist(), strict=True):
        leaving.setdefault(one, []).append((edge, other))
        leaving.setdefault(other, []).append((edge, one))
    used: set[int] = set()
    for start in leaving:
        vertices, taken, places = [start], list[int](), {start: 0}
        while leaving[vertices[-1]]:
            edge, head = leaving[vertices[-1]].pop()
            if edge in used:
                continue
            used.add(edge)
            taken.append(edge)
            if (at := places.setdefault(head, len(vertices))) == len(vertices):
                vertices.append(head)
                continue
            yield Walk(np.array(vertices[at:]), np.array(taken[at:]))
            for dropped in vertices[at + 1 :]:
                del places[dropped]
            del vertices[at + 1 :], taken[at:]
