"""An undirected graph as a list of edges with exact lengths, and its cycles."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.network import Walk
from planarsp.runtime import dependencies
from planarsp.runtime.jit import Array
from planarsp.runtime.job import interruptibly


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

    def negative(self) -> Array:
        """The mask of the negative edges."""
        return np.asarray(self.lengths < 0, np.bool_)

    def loops(self) -> Array:
        """The mask of the loops."""
        return self.ends[:, 0] == self.ends[:, 1]

    def bits(self) -> int:
        """The number of bits in the largest size of a length."""
        return int(np.abs(self.lengths).max(initial=0)).bit_length()

    def degrees(self, chosen: Array) -> Array:
        return np.bincount(self.ends[chosen].ravel(), minlength=self.n)

    def components(self, chosen: Array) -> Array:
        """The component of each vertex, among the chosen edges."""
        return components_of(self.n, self.ends[chosen])

    def arcs(self, sizes: Array) -> Any:
        """A sparse matrix with both arcs of each edge. Parallel arcs and zeros are kept."""
        tails = self.ends.T.ravel()
        heads = self.ends.T[::-1].ravel()
        return matrix_of(self.n, tails, heads, np.r_[sizes, sizes])


def matrix_of(n: int, tails: Array, heads: Array, sizes: Array) -> Any:
    """A sparse matrix for `distances_from`. The arcs of a tail stay in their order."""
    from scipy.sparse import csr_array

    order = np.argsort(tails, kind="stable")
    first = np.r_[0, np.cumsum(np.bincount(tails, minlength=n))]
    return csr_array((sizes[order], heads[order].astype(np.int32), first.astype(np.int32)), (n, n))


def distances_from(matrix: Any, sources: Any, limit: float = np.inf) -> Array:
    """The distance of each vertex from the nearest source, in floats."""
    long = matrix.nnz >= dependencies.LONG_DIJKSTRA
    return interruptibly(dependencies.distances_from, matrix, sources, limit, long=long)


def components_of(n: int, ends: Array) -> Array:
    """The component of each of `n` vertices, given a row for each edge."""
    from scipy.sparse import coo_array

    matrix = coo_array((np.ones(len(ends), np.bool_), tuple(ends.T)), (n, n))
    long = 2 * len(ends) >= dependencies.LONG_COMPONENTS
    return interruptibly(dependencies.components, matrix, "weak", long=long)[1]


def in_cyclic_components(edges: Edges, chosen: Array) -> tuple[Array, Array]:
    """Those of the chosen indices whose component among them has a cycle, and its number."""
    parts = edges.components(chosen)
    owners = parts[edges.ends[chosen, 0]]
    cyclic = np.bincount(owners, minlength=edges.n) >= np.bincount(parts, minlength=edges.n)
    kept = cyclic[owners]
    return chosen[kept], owners[kept]


def find_cycle(edges: Edges, chosen: Array) -> Walk | None:
    """A simple cycle of the edges with these indices, or None. Lengths play no part."""
    if not len(chosen):
        return None
    chosen, owners = in_cyclic_components(edges, chosen)
    if not len(chosen):
        return None
    chosen = chosen[owners == owners[0]]
    ends = edges.ends[chosen].ravel()
    darts = np.argsort(ends, kind="stable")
    first = np.r_[0, np.cumsum(np.bincount(ends))]

    # A breadth-first search, until an edge that is not in its tree closes a cycle.
    queue = [int(ends[0])]
    parents = {queue[0]: (queue[0], -1)}  # the parent of each vertex, and the edge to it
    for tail in queue:
        for dart in darts[first[tail] : first[tail + 1]].tolist():
            edge = dart // 2
            head = int(ends[dart ^ 1])
            if edge == parents[tail][1]:
                continue
            if head in parents:
                cycle = {edge} | (_to_root(parents, tail) ^ _to_root(parents, head))
                return next(simple_cycles(edges.ends, chosen[sorted(cycle)]))
            parents[head] = (tail, edge)
            queue.append(head)
    raise AssertionError("a component with as many edges as vertices has a cycle")


def _to_root(parents: dict[int, tuple[int, int]], vertex: int) -> set[int]:
    """The edges of a tree from a vertex up to the root."""
    path = set()
    for _ in parents:
        vertex, edge = parents[vertex]
        if edge < 0:
            break
        path.add(edge)
    return path


def simple_cycles(ends: Array, chosen: Array) -> Iterator[Walk]:
    """Yield simple cycles that together are the even subgraph with these indices."""
    leaving: dict[int, list[tuple[int, int]]] = {}
    for edge, (one, other) in zip(chosen.tolist(), ends[chosen].tolist(), strict=True):
        leaving.setdefault(one, []).append((edge, other))
        leaving.setdefault(other, []).append((edge, one))
    used: set[int] = set()
    for start in leaving:
        # A simple path from the start. A cycle is cut off its end whenever it meets itself.
        vertices = [start]
        taken: list[int] = []
        places = {start: 0}
        while leaving[vertices[-1]]:
            edge, head = leaving[vertices[-1]].pop()
            if edge in used:
                continue
            used.add(edge)
            taken.append(edge)
            if head not in places:
                places[head] = len(vertices)
                vertices.append(head)
                continue
            at = places[head]
            yield Walk(np.array(vertices[at:]), np.array(taken[at:]))
            for dropped in vertices[at + 1 :]:
                del places[dropped]
            del vertices[at + 1 :], taken[at:]
