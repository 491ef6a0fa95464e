"""A connected plane graph with a length on both darts of every edge, as MSSP needs."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from planarsp.graph.network import Network
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import Adjacency, adjacency_of, group_by
from planarsp.minplus.moves import shifted
from planarsp.planar.darts import NO_DART, at_twins, edge_of, twin_of
from planarsp.planar.rotation import number_cycles
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.runtime.wide import Numbers, concatenate, full_like, is_negative
from planarsp.search.dijkstra import settle_all
from planarsp.search.tree import Tree, grow_tree


def cycles_of(successors: Array) -> tuple[Array, int]:
    """Return the number of each item's cycle in a permutation, and how many cycles there are."""
    numbers = np.full(len(successors), -1, np.int32)
    count = number_cycles(successors, numbers)
    return numbers, count


@kernel
def _search_faces(
    first: Array, darts: Array, faces: Array, usable: Array, order: Array, crossed: Array
) -> int:
    """Search breadth first from the face `order[0]`, and return how many faces it reaches."""
    size = 1
    done = 0
    while done < size:
        face = order[done]
        for dart in darts[first[face] : first[face + 1]]:
            beyond = faces[twin_of(dart)]
            if usable[edge_of(dart)] and crossed[beyond] == NO_DART and beyond != order[0]:
                crossed[beyond] = dart
                order[size] = beyond
                size += 1
        done += 1
    return size


class PlaneGraph(LazyFields):
    """A plane graph, given by each dart's tail, length and next dart round the face on its left.

    The darts are numbered as in `PlaneMap`.
    """

    def __init__(self, n: int, tails: Array, following: Array, lengths: Numbers) -> None:
        self.n = n
        self.tails = tails
        self.following = following
        self.lengths = lengths

    @cached_property
    def faces(self) -> Array:
        """The face on each dart's left."""
        faces, _ = cycles_of(self.following)
        return faces

    @cached_property
    def _adjacency(self) -> Adjacency:
        return adjacency_of(self.n, self.tails, at_twins(self.tails))

    @property
    def network(self) -> Network:
        """The same graph for the searches. Its arcs are darts."""
        adjacency = self._adjacency
        return Network(None, adjacency, self.lengths[adjacency.arcs], Scale(0))

    def reduced(self, potentials: Numbers) -> PlaneGraph:
        """Return the graph with `potentials[tail] - potentials[head]` added to each length."""
        zero = full_like(potentials, 1, 0)
        lengths = self.lengths.copy()
        shifted(lengths, minus=zero, plus=potentials[self.tails])
        shifted(lengths, minus=potentials[at_twins(self.tails)], plus=zero)
        return PlaneGraph(self.n, self.tails, self.following, lengths)

    def search_from(self, source: int, job: Job) -> tuple[Numbers, Tree]:
        """Return the distances from a source, and their tree.

        Every sweep starts here, so this is where its potentials are checked.
        """
        if is_negative(self.lengths).any():
            raise AssertionError("the potentials leave a dart negative")
        network = self.network
        sources = np.array([source], np.int32)
        distances = settle_all(network, network.start_labels(sources), job)
        return distances, grow_tree(network, distances, sources)

    def dual_tree(self, tree_darts: Array, root: int) -> tuple[Array, Array]:
        """Search the faces across the edges that a spanning tree leaves out.

        Return them in order, and for each the dart that has its parent on the left, or `NO_DART`.
        """
        face_count = int(self.faces.max()) + 1
        usable = np.ones(len(self.tails) // 2, np.bool_)
        usable[edge_of(tree_darts[tree_darts >= 0])] = False
        order = np.full(face_count, root, np.int32)
        crossed = np.full(face_count, NO_DART, np.int32)
        first, darts = group_by(self.faces, face_count)
        size = _search_faces(first, darts, self.faces, usable, order, crossed)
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
        renamed[twin_of(path)] = twin_of(copies)
        following = np.empty(count + 2 * len(path), np.int32)
        following[renamed] = renamed[self.following]
        one = renamed[one]
        other = renamed[other]
        # The joined face goes round `one`, along the slit, round `other` and back.
        way_out = np.r_[one[-1], copies, other[0]]
        way_back = np.r_[other[-1], twin_of(path[::-1]), one[0]]
        for walk in (way_out, way_back):
            following[walk[:-1]] = walk[1:]
        tails, n = cycles_of(at_twins(following))
        copied_darts = np.c_[path, twin_of(path)].ravel()
        lengths = concatenate([self.lengths, self.lengths[copied_darts]])
        return PlaneGraph(n, tails, following, lengths), one, other
