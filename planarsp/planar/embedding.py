"""`embed`, `is_planar` and the embedding that users see."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import read_only
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import (
    Graph,
    GraphLike,
    as_graph,
    given_weights,
    names_of,
    reweighted,
    topology_of,
)
from planarsp.planar.rotation import PlaneMap, is_embeddable, plane_map
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.lazy_fields import LazyFields

Item = TypeVar("Item")


class OnDemand(Sequence[Item], Generic[Item]):
    """A read-only list whose items are made when they are asked for."""

    def __init__(self, size: int, make: Callable[[int], Item], noun: str) -> None:
        self._size, self._make, self._noun = size, make, noun

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: Any) -> Any:
        found = range(self._size)[index]
        return list(map(self._make, found)) if isinstance(found, range) else self._make(found)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OnDemand | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{self._size:,} {self._noun}>"


@kernel
def _walk_faces(following: Array, faces: Array, first: Array, walks: Array) -> None:
    face, at = 0, 0
    for start in range(len(following)):
        if faces[start] == face:
            dart = start
            while at < first[face + 1]:
                walks[at] = dart
                dart = following[dart]
                at += 1
            face += 1


class Embedding(LazyFields):
    """A plane embedding of the simple undirected graph that the arcs form.

    Parallel and opposite arcs share an edge, and loops are left out. Each component lies on
    its own sphere, so vertices - edges + faces is 2 for each.
    """

    def __init__(self, graph: Graph, plane: PlaneMap) -> None:
        self.graph, self._plane = graph, plane

    @cached_property
    def _walks(self) -> tuple[Array, Array]:
        """`walks[first[f] : first[f + 1]]` are the darts round face `f`."""
        plane = self._plane
        first = np.r_[0, np.cumsum(np.bincount(plane.faces))]
        walks = np.empty(len(plane.faces), np.int32)
        _walk_faces(plane.following, plane.faces, first, walks)
        return first, walks

    @cached_property
    def _isolated(self) -> Array:
        return np.flatnonzero(np.bincount(self._plane.tails, minlength=self.graph.n) == 0)

    def _face_positions(self, face: int) -> Array:
        first, walks = self._walks
        if (lone := face - (len(first) - 1)) >= 0:
            return self._isolated[lone : lone + 1]
        return self._plane.tails[walks[first[face] : first[face + 1]]]

    @property
    def faces(self) -> Sequence[tuple[Any, ...]]:
        """The vertices round each face, with the face on the left.

        A cut vertex is listed each time that it is passed. A vertex with no edge is a face
        by itself.
        """
        count = len(self._walks[0]) - 1 + len(self._isolated)
        labels = names_of(self.graph)
        return OnDemand(count, lambda face: tuple(labels.at(self._face_positions(face))), "faces")

    @cached_property
    def _sides(self) -> tuple[Array, Array]:
        plane = self._plane
        touching = np.empty(self.graph.n, np.int64)
        touching[plane.tails] = plane.faces
        touching[self._isolated] = np.arange(-len(self._isolated), 0) + len(self.faces)
        left = touching[topology_of(self.graph).tails]
        right, real = left.copy(), plane.darts >= 0
        left[real], right[real] = plane.faces[plane.darts[real]], plane.faces[plane.darts[real] ^ 1]
        return left, right

    @property
    def left_faces(self) -> Array:
        """The index in `faces` of the face on each arc's left; for a loop, one at its vertex."""
        return read_only(self._sides[0])

    @property
    def right_faces(self) -> Array:
        """The face on each arc's right; for a loop, the same as on its left."""
        return read_only(self._sides[1])

    def dual(self) -> Graph:
        """Return the graph whose arc `i` crosses arc `i` from its left face to its right.

        Its vertices are the indices of `faces`. Weights and times carry over.
        """
        graph = self.graph
        dual = Graph(*self._sides, n=len(self.faces), times=graph.times, directed=graph.directed)
        return reweighted(dual, given_weights(graph))

    def __repr__(self) -> str:
        edges = len(self._plane.tails) // 2
        return f"<Embedding: {self.graph.n:,} vertices, {edges:,} edges, {len(self.faces):,} faces>"


def embed(graph: GraphLike, *, weight: Attribute = "weight") -> Embedding:
    """Embed a graph in the plane, in linear time.

    The order of the edges round each vertex comes from `coords` if that gives a plane
    embedding, and from Boyer and Myrvold's test if not.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight
        As in `shortest_paths`.

    Raises
    ------
    NotPlanarError
        With the arcs of a Kuratowski subgraph as its `witness`.

    Notes
    -----
    Cost: O(n + m).

    Examples
    --------
    >>> embed(Graph([0, 1, 2], [1, 2, 0], coords=[(0, 0), (1, 0), (0, 1)])).faces[:]
    [(0, 1, 2), (1, 0, 2)]
    """
    graph = as_graph(graph, weight, quiet=True)
    return Embedding(graph, plane_map(topology_of(graph)))


def is_planar(graph: GraphLike, *, weight: Attribute = "weight") -> bool:
    """Return whether the graph can be drawn without crossings. `embed` gives the proof.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    weight
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the graph or an option cannot be used.

    Notes
    -----
    Cost: O(n + m).

    Examples
    --------
    >>> import networkx as nx
    >>> is_planar(nx.complete_graph(4)), is_planar(nx.complete_graph(5))
    (True, False)
    """
    return is_embeddable(topology_of(as_graph(graph, weight, quiet=True)))


def _face_index(embedding: Embedding, face: Any) -> int:
    if isinstance(face, numbers.Integral):
        if not 0 <= int(face) < len(embedding.faces):
            raise InputError(f"there is no face {face}: there are {len(embedding.faces)}, from 0")
        return int(face)
    vertices, plane = names_of(embedding.graph).positions(face), embedding._plane
    if not len(vertices):
        raise InputError("a face has at least one vertex")
    lone = np.flatnonzero(embedding._isolated == vertices[0]) + len(embedding._walks[0]) - 1
    degrees = np.bincount(plane.tails, minlength=embedding.graph.n)
    beside = plane.faces[plane.tails == vertices[degrees[vertices].argmin()]]
    walks = {each: embedding._face_positions(each) for each in np.r_[lone, beside].tolist()}
    fitting = [each for each, walk in walks.items() if np.isin(vertices, walk).all()]
    if not fitting:
        raise InputError("these vertices are not on one face of embed(graph)")
    return min(
        fitting, key=lambda each: (not np.array_equal(walks[each], vertices), len(walks[each]))
    )


class Face(NamedTuple):
    """A face of an embedding, as the rest of the package needs it."""

    number: int
    plane: PlaneMap
    corners: Array
    darts: Array
    """The walk round it, which is empty for a vertex with no edge."""


def find_face(embedding: Embedding, face: Any) -> Face:
    """Given its index, or some of its vertices."""
    number, (first, walks) = _face_index(embedding, face), embedding._walks
    darts = walks[first[number] : first[number + 1]] if number + 1 < len(first) else walks[:0]
    return Face(number, embedding._plane, embedding._face_positions(number), darts)
