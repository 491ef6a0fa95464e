"""An undirected graph as a list of edges with exact lengths, and its cycles.

A *dart* is one end of an edge: an index into `ends.ravel()`, where edge `e` has `2e` and `2e + 1`.
Where a function takes `chosen` edges, they are indices or a mask, unless it says which.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.network import Walk
from planarsp.runtime import dependencies
from planarsp.runtime.jit import Array
from planarsp.runtime.job import interruptibly

NO_EDGE = -1


def edge_of(dart: Any) -> Any:
    return dart // 2


def _other_end(dart: int) -> int:
    return dart ^ 1


class Edges(NamedTuple):
    """An undirected graph, which may have loops and parallel edges."""

    n: int
    """The number of vertices."""
    ends: Array
    """A row for each edge."""
    lengths: Array
    """int64 whose sum cannot overflow, or Python integers."""

    def only(self, chosen: Array) -> Edges:
        """Return the graph of the chosen edges, with the vertices that they touch numbered anew."""
        touched, ends = np.unique(self.ends[chosen], return_inverse=True)
        return Edges(len(touched), ends.reshape(-1, 2), self.lengths[chosen])

    def negative(self) -> Array:
        """Return the mask of the negative edges."""
        return np.asarray(self.lengths < 0, np.bool_)

    def negative_mass(self) -> int:
        """Return the sum of the sizes of the negative lengths."""
        return -int(self.lengths[self.negative()].sum())

    def loops(self) -> Array:
        """Return the mask of the loops."""
        return self.ends[:, 0] == self.ends[:, 1]

    def bits(self) -> int:
        """Return the number of bits in the largest size of a length."""
        return int(np.abs(self.lengths).max(initial=0)).bit_length()

    def degrees(self, chosen: Array) -> Array:
        """Return the degree of each vertex, among the chosen edges."""
        return np.bincount(self.ends[chosen].ravel(), minlength=self.n)

    def components(self, chosen: Array) -> Array:
        """Return the component of each vertex, among the chosen edges."""
        return components_of(self.n, self.ends[chosen])

    def arcs(self, sizes: Array) -> Any:
        """Return a sparse matrix with both arcs of each edge. Parallel arcs and zeros are kept."""
        tails = self.ends.T.ravel()
        heads = self.ends.T[::-1].ravel()
        return matrix_of(self.n, tails, heads, np.r_[sizes, sizes])


def matrix_of(n: int, tails: Array, heads: Array, sizes: Array) -> Any:
    """Return a sparse matrix for `distances_from`. The arcs of a tail stay in their order."""
    from scipy.sparse import csr_array

    order = np.argsort(tails, kind="stable")
    first = np.r_[0, np.cumsum(np.bincount(tails, minlength=n))]
    return csr_array((sizes[order], heads[order].astype(np.int32), first.astype(np.int32)), (n, n))


def distances_from(matrix: Any, sources: Any, limit: float = np.inf) -> Array:
    """Return the distance of each vertex from the nearest source, in floats."""
    long = matrix.nnz >= dependencies.LONG_DIJKSTRA
    return interruptibly(dependencies.distances_from, matrix, sources, limit, long=long)


def components_of(n: int, ends: Array) -> Array:
    """Return the component of each of `n` vertices, given a row for each edge."""
    from scipy.sparse import coo_array

    matrix = coo_array((np.ones(len(ends), np.bool_), tuple(ends.T)), (n, n))
    long = 2 * len(ends) >= dependencies.LONG_COMPONENTS
    _, components = interruptibly(dependencies.components, matrix, "weak", long=long)
    return components


def in_cyclic_components(edges: Edges, chosen: Array) -> tuple[Array, Array]:
    """Return the chosen indices whose component among them has a cycle, and those components."""
    components = edges.components(chosen)
    owners = components[edges.ends[chosen, 0]]
    edge_counts = np.bincount(owners, minlength=edges.n)
    vertex_counts = np.bincount(components, minlength=edges.n)
    has_cycle = edge_counts >= vertex_counts
    kept = has_cycle[owners]
    return chosen[kept], owners[kept]


def find_cycle(edges: Edges, chosen: Array) -> Walk | None:
    """Return a simple cycle of the edges with these indices, or None. Lengths play no part."""
    if not len(chosen):
        return None
    chosen, owners = in_cyclic_components(edges, chosen)
    if not len(chosen):
        return None
    chosen = chosen[owners == owners[0]]
    cycle = _first_cycle(edges.ends[chosen].ravel())
    return next(simple_cycles(edges.ends, chosen[sorted(cycle)]))


def _first_cycle(ends: Array) -> set[int]:
    """Return the edges of a cycle of a connected graph that has one, given each dart's vertex.

    It searches breadth first, until an edge that is not in its tree closes a cycle.
    """
    darts = np.argsort(ends, kind="stable")
    first = np.r_[0, np.cumsum(np.bincount(ends))]
    root = int(ends[0])
    queue = [root]
    parents = {root: (root, NO_EDGE)}  # the parent of each vertex, and the edge to it
    for tail in queue:
        _, edge_to_parent = parents[tail]
        for dart in darts[first[tail] : first[tail + 1]].tolist():
            edge = edge_of(dart)
            head = int(ends[_other_end(dart)])
            if edge == edge_to_parent:
                continue
            if head in parents:
                return {edge} | (_to_root(parents, tail) ^ _to_root(parents, head))
            parents[head] = (tail, edge)
            queue.append(head)
    raise AssertionError("a component with as many edges as vertices has a cycle")


def _to_root(parents: dict[int, tuple[int, int]], vertex: int) -> set[int]:
    """Return the edges of a tree from a vertex up to the root."""
    path = set()
    for _ in parents:
        vertex, edge = parents[vertex]
        if edge == NO_EDGE:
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
            del vertices[at + 1 :]
            del taken[at:]
