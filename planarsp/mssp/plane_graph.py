"""A connected plane graph with a length on both darts of every edge, as MSSP needs."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import Adjacency, adjacency_of, group_by
from planarsp.minplus.moves import shifted
from planarsp.planar.rotation import number_cycles
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.runtime.wide import Numbers, concatenate, full_like, is_negative
from planarsp.search.dijkstra import settle_all
from planarsp.search.tree import Tree, grow_tree


def twins(values: Array) -> Array:
    """`values[d ^ 1]` for every dart."""
    return values.reshape(-1, 2)[:, ::-1].ravel()


def cycles_of(successors: Array) -> tuple[Array, int]:
    numbers = np.full(len(successors), -1, np.int32)
    return numbers, number_cycles(successors, numbers)


@kernel
def _spread(
    first: Array, darts: Array, faces: Array, usable: Array, order: Array, crossed: Array
) -> int:
    size, front = 1, 0
    while front < size:
        for dart in darts[first[order[front]] : first[order[front] + 1]]:
            beyond = faces[dart ^ 1]
            if usable[dart >> 1] and crossed[beyond] < 0 and beyond != order[0]:
                crossed[beyond], order[size] = dart, beyond
                size += 1
        front += 1
    return size


class PlaneGraph(LazyFields):
    """Darts are as in `PlaneMap`."""

    def __init__(self, n: int, tails: Array, following: Array, lengths: Numbers) -> None:
        self.n, self.tails, self.following, self.lengths = n, tails, following, lengths

    @cached_property
    def faces(self) -> Array:
        return cycles_of(self.following)[0]

    @cached_property
    def _adjacency(self) -> Adjacency:
        return adjacency_of(self.n, self.tails, twins(self.tails))

    @property
    def network(self) -> Network:
        """The same graph for the searches. Its arcs are darts."""
        adjacency = self._adjacency
        return Network(None, adjacency, self.lengths[adjacency.arcs], Scale(0))

    def reduced(self, potentials: Numbers) -> PlaneGraph:
        """With `potentials[tail] - potentials[head]` added to each length."""
        zero, lengths = full_like(potentials, 1, 0), self.lengths.copy()
        shifted(shifted(lengths, zero, potentials[self.tails]), potentials[twins(self.tails)], zero)
        return PlaneGraph(self.n, self.tails, self.following, lengths)

    def search_from(self, source: int, job: Job) -> tuple[Numbers, Tree]:
        """Distances and their tree. Every sweep starts here, so here its potentials are checked."""
        if is_negative(self.lengths).any():
            raise AssertionError("the potentials leave a dart negative")
        network, sources = self.network, np.array([source], np.int32)
        labels = settle_all(network, network.start_labels(sources), job)
        return labels, grow_tree(network, labels, sources)

    def dual_tree(self, tree_darts: Array, root: int) -> tuple[Array, Array]:
        """Search the faces across the edges that a spanning tree leaves out.

        Return them in order, and for each the dart that has its parent on the left, or -1.
        """
        count = int(self.faces.max()) + 1
        usable = np.ones(len(self.tails) // 2, np.bool_)
        usable[tree_darts[tree_darts >= 0] >> 1] = False
        order, crossed = np.full(count, root, np.int32), np.full(count, -1, np.int32)
        size = _spread(*group_by(self.faces, count), self.faces, usable, order, crossed)
        return order[:size], crossed

    def cut_open(self, path: Array, one: Array, other: Array) -> tuple[PlaneGraph, Array, Array]:
        """Join two faces by a slit along a simple path of darts, which may be empty.

        The faces are walks of darts, which start where the path starts and ends. Return the
        new graph and the same two walks in it, which now lie on one face.
        """
        count = len(self.tails)
        copies = np.arange(count, count + 2 * len(path), 2, dtype=np.int32)
        # The path keeps its left side, and its copy takes over the faces on its right.
        renamed = np.arange(count, dtype=np.int32)
        renamed[path ^ 1] = copies ^ 1
        following = np.empty(count + 2 * len(path), np.int32)
        following[renamed] = renamed[self.following]
        one, other = renamed[one], renamed[other]
        for bank in (np.r_[one[-1], copies, other[0]], np.r_[other[-1], path[::-1] ^ 1, one[0]]):
            following[bank[:-1]] = bank[1:]
        tails, n = cycles_of(twins(following))
        lengths = concatenate([self.lengths, self.lengths[np.c_[path, path ^ 1].ravel()]])
        return PlaneGraph(n, tails, following, lengths), one, other
