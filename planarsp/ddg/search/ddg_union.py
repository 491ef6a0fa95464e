"""`DDGUnion`, `fr_dijkstra` and `bellman_ford_step`: searches of dense distance graphs together."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from planarsp.ddg.dense_graph import DenseDistanceGraph
from planarsp.ddg.search.avoiding import opened
from planarsp.ddg.search.exact_step import relax_all_entries
from planarsp.ddg.search.exact_union import ABSENT, ExactUnion, UnionResult
from planarsp.ddg.search.fr_kernels import NO_TARGET
from planarsp.ddg.search.old_searches import renumbered
from planarsp.ddg.search.union_numbering import UnionNumbering
from planarsp.errors import InexactError, InputError
from planarsp.graph.graph import Graph, GraphLike
from planarsp.graph.numbers import Scale, as_float, as_floats, is_whole, round_off_of
from planarsp.graph.results import Path
from planarsp.moved import renamed_fields
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers, infinity

_FLOAT_ROUND_OFF = round_off_of(np.dtype(np.float64))


def _float_or_nan(length: int, scale: Scale) -> float:
    try:
        return as_float(length, scale)
    except InexactError:
        return math.nan


def _floats_or_nan(lengths: Numbers, scale: Scale) -> Array:
    """Return lengths as weights, with NaN for each one that float64 cannot hold."""
    try:
        return as_floats(lengths, scale)
    except InexactError:
        infinite = infinity(lengths)
        listed = lengths.tolist()
        return np.array([math.inf if x == infinite else _float_or_nan(x, scale) for x in listed])


def _scale_beside(labels: Mapping[Any, float], scale: Scale) -> Scale:
    """Return the scale of sums with these labels. With a float among them, sums may be rounded."""
    floats = [float(x) for x in labels.values() if not isinstance(x, numbers.Integral)]
    if scale.exact and not is_whole(np.array(floats), _FLOAT_ROUND_OFF):
        return scale._replace(round_off=_FLOAT_ROUND_OFF)
    return scale


@renamed_fields(_found="_result")
class BoundaryDistances(Mapping[Any, float]):
    """A mapping from the vertices of a union to distances, inf for those that were not reached.

    A distance that has no exact float64 raises `InexactError` when it is read. The other distances
    and all the paths can still be had.

    Attributes
    ----------
    stats : dict
        `entries_read` counts the matrix entries and the arcs that the search looked at.
    """

    _union: DDGUnion | None = None  # pickles of the first release have `_vertices` in its place
    _vertices: list[Any] | None = None
    _result: UnionResult | None = None
    _opened: ExactUnion | None = None
    """What was searched: the union, with any strict graph that hid an avoided vertex opened."""

    def __init__(
        self,
        union: DDGUnion,
        distances: Array,
        reads: int,
        result: UnionResult | None = None,
        opened: ExactUnion | None = None,
    ) -> None:
        """NaN stands for a distance that float64 cannot hold."""
        self.stats = {"entries_read": reads}
        self._union = union
        self._distances = distances
        self._result = result
        self._opened = opened

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()  # another thread may be adding `_vertices`

    def __setstate__(self, state: dict[str, Any]) -> None:
        renamed = {"distances": "_distances", "vertices": "_vertices"}  # in released pickles
        for name, value in state.items():
            vars(self)[renamed.get(name, name)] = value
        is_old_search = "distances" in state and self._result is not None
        if is_old_search:
            self._restore_numbering()

    def _restore_numbering(self) -> None:
        assert self._union is not None
        assert self._result is not None
        exact_union = self._union._numbering.exact_union
        # A dense distance graph has kept the whole graph, and its numbering.
        if not exact_union.dense:
            self._result = renumbered(
                exact_union, self._result, self._union.vertices, self._vertices
            )
            self._distances = self._result.lengths
            self._vertices = None

    @property
    def vertices(self) -> list[Any]:
        """The vertices of the union, in a new list."""
        if self._vertices is None:
            assert self._union is not None
            self._vertices = self._union.vertices
        return list(self._vertices)

    @property
    def distances(self) -> Array:
        """A new float array, in the order of `vertices`."""
        inexact = np.flatnonzero(np.isnan(self._distances))
        if len(inexact):
            raise self._inexact(int(inexact[0]))
        return self._distances.copy()

    def _inexact(self, index: int) -> InexactError:
        return InexactError(
            f"the distance of {self.vertices[index]!r} is too large to have an exact float64; "
            "the other vertices can be looked up, and on integers a search's path has its weight"
        )

    def _index(self, vertex: Hashable) -> int:
        if self._union is not None:
            return self._union._numbering.find(vertex)
        vertices = self.vertices
        return vertices.index(vertex) if vertex in vertices else ABSENT

    def __contains__(self, vertex: object) -> bool:
        return self._index(vertex) != ABSENT

    def __getitem__(self, vertex: Hashable) -> float:
        index = self._index(vertex)
        if index == ABSENT:
            raise KeyError(vertex)
        distance = float(self._distances[index])
        if math.isnan(distance):
            raise self._inexact(index)
        return distance

    def __iter__(self) -> Iterator[Any]:
        return iter(self.vertices)

    def __len__(self) -> int:
        return len(self._distances)

    def distance(self, target: Hashable) -> float:
        """Return the distance of a vertex, or inf if it was not reached."""
        if target not in self:
            raise InputError(f"{target!r} is not a vertex of these dense distance graphs")
        return self[target]

    def path(self, vertex: Hashable) -> Path | None:
        """Return a shortest path from a start to a vertex, or back if the search ran in reverse.

        It is in real arcs of the union's `graph`, and its weight leaves out the starting label.
        Each entry on it takes one search a level down, which stops at the entry's end.

        It is simple, with one exception. If parts overlap, or a graph that is not strict has an
        avoided vertex, two entries may pass through one vertex, and then the path does so twice.
        """
        if self._union is None or self._result is None:
            raise InputError("only the result of a search has paths")
        numbering = self._union._numbering
        index = numbering.index(vertex)
        if self._distances[index] == np.inf:
            return None
        searched = numbering.exact_union if self._opened is None else self._opened
        return numbering.path(searched, self._result, index)

    def __repr__(self) -> str:
        return f"<BoundaryDistances to {len(self):,} vertices>"


@renamed_fields(_assembly="_numbering")
class DDGUnion:
    """Dense distance graphs and plain graphs as one graph, for any number of searches.

    Making one takes time in proportion to its vertices and plain arcs, and copies no matrix. The
    first search of a dense distance graph expands it and prepares its Monge heaps, and its mapping
    keeps those for every later union.

    Parameters
    ----------
    parts : collection
        Internal, external and strict dense distance graphs, all for the same weights, and any
        plain graphs, such as a `Piece.graph`. Vertices with equal labels are one vertex.

    Raises
    ------
    NegativeCycleError
        If plain arcs make one. Arcs that are not the graph's own can also cost a Bellman-Ford run
        on all the entries.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> leaf = psp.decompose(g).leaf_of((0, 0))
    >>> union = DDGUnion([leaf.graph, psp.dense_distance_graphs(g, external=True)[leaf]])
    >>> union.search({(0, 0): 10}).distance((0, 1))
    11.0
    """

    def __init__(self, parts: Iterable[DenseDistanceGraph | GraphLike]) -> None:
        is_collection = isinstance(parts, Iterable) and not isinstance(parts, Mapping)
        listed = list(parts) if is_collection else []
        if not listed:
            raise InputError("expected a list of one or more dense distance graphs or graphs")
        self._part_count = len(listed)
        self._numbering = UnionNumbering(listed)

    @property
    def vertices(self) -> list[Any]:
        """The names of all its vertices."""
        return self._numbering.vertex_names()

    @property
    def graph(self) -> Graph:
        """The graph that paths are in: that of the dense distance graphs, followed by any plain
        arcs that are not its own."""
        return self._numbering.graph

    def _exact_labels(self, labels: Mapping[Any, float]) -> dict[int, Fraction]:
        """Check the starting labels, and return the finite ones, keyed by vertex index."""
        if not isinstance(labels, Mapping):
            raise InputError("give the starting labels as a mapping, such as {source: 0}")
        exact: dict[int, Fraction] = {}
        for vertex, label in labels.items():
            if not isinstance(label, numbers.Real) or not -math.inf < label:
                raise InputError(f"vertex {vertex!r} has the label {label!r}")
            if label < math.inf:
                number = int(label) if isinstance(label, numbers.Integral) else float(label)
                exact[self._numbering.index(vertex)] = Fraction(number)
        return exact

    def search(
        self,
        labels: Mapping[Any, float],
        *,
        target: Hashable = None,
        avoid: Iterable[Hashable] = (),
        reverse: bool = False,
    ) -> BoundaryDistances:
        """Find for each vertex the least of a starting label plus the distance from its vertex.

        For b vertices it reads O(b log^2 b) entries, and each plain arc once. Sums are exact.

        Parameters
        ----------
        labels : mapping
            From some of the union's vertices to numbers.
        target : vertex, optional
            Stop once its distance is known. Vertices that were not settled by then show inf.
        avoid : collection of vertices
            Leave these out, with their arcs and entries. No path through a strict graph passes one.
            An entry of a graph that is not strict may still stand for such a path. A vertex that
            only the entries' paths have, and the union does not, is refused.
        reverse : bool
            Measure the distances to the starting vertices.
        """
        numbering = self._numbering
        exact_labels = self._exact_labels(labels)
        target_index = NO_TARGET if target is None else numbering.index(target)
        avoided_positions = numbering.avoided(avoid)
        searched = opened(numbering.exact_union, avoided_positions)
        avoided = np.flatnonzero(np.isin(searched.positions, avoided_positions))
        result = searched.search(exact_labels, target_index, avoided, bool(reverse))
        lengths = result.lengths[: len(numbering.exact_union.names)]  # without any private copies
        distances = _floats_or_nan(lengths, _scale_beside(labels, result.scale))
        return BoundaryDistances(self, distances, result.reads, result, searched)

    def __repr__(self) -> str:
        count = len(self._numbering.exact_union.names)
        return f"<DDGUnion of {self._part_count:,} graphs: {count:,} vertices>"


def _of_dense_graphs(ddgs: Iterable[DenseDistanceGraph]) -> DDGUnion:
    listed = list(ddgs) if isinstance(ddgs, Iterable) else []
    if not listed or not all(isinstance(ddg, DenseDistanceGraph) for ddg in listed):
        raise InputError("expected a list of one or more dense distance graphs")
    return DDGUnion(listed)


def fr_dijkstra(ddgs: Iterable[DenseDistanceGraph], source: Hashable) -> BoundaryDistances:
    """Find distances from one vertex in a union of internal and external dense distance graphs.

    It is short for `DDGUnion(ddgs).search({source: 0})`. Negative weights are fine: the graphs
    carry their graph's potentials.

    Parameters
    ----------
    ddgs : collection of DenseDistanceGraph
    source : vertex

    Raises
    ------
    InputError
        If the source is in none of them, or they are for different weights.

    Notes
    -----
    Cost: it reads O(b log**2 b) entries for b vertices, once the graphs are prepared.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> ddgs, halves = psp.dense_distance_graphs(g), psp.decompose(g).root.children
    >>> source, *_, target = halves[0].boundary
    >>> found = fr_dijkstra([ddgs[half] for half in halves], source)
    >>> found[target] == psp.shortest_path(g, source, target).weight
    True
    """
    return _of_dense_graphs(ddgs).search({source: 0})


def bellman_ford_step(
    ddgs: Iterable[DenseDistanceGraph], labels: Mapping[Any, float]
) -> BoundaryDistances:
    """Relax every entry of a union at once, by column minima of its Monge blocks.

    Returns for each vertex `v` the least `labels[u] + matrix[u, v]`, where `u` may be `v`. Vertices
    that `labels` leaves out count as inf.

    Parameters
    ----------
    ddgs : collection of DenseDistanceGraph
    labels : mapping
        From some of their vertices to numbers.

    Raises
    ------
    InputError
        If a labelled vertex is in none of them, or they are for different weights.

    Notes
    -----
    Cost: O(b alpha(b)) for a hole of b vertices.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> ddg = psp.dense_distance_graphs(g)[psp.decompose(g).root.children[0]]
    >>> u, v = ddg.vertices[:2]
    >>> bellman_ford_step([ddg], {u: 10})[v] == 10 + ddg.distance(u, v)
    True
    """
    union = _of_dense_graphs(ddgs)
    if union._numbering.exported:
        raise InputError("a step needs exact matrices, and a file from `planarsp ddg` has floats")
    exact_union = union._numbering.exact_union
    minima, reads = relax_all_entries(exact_union, union._exact_labels(labels))
    exactly = _scale_beside(labels, Scale(0, round_off=exact_union.round_off)).exact
    distances = np.array([_rounded(value, exactly) for value in minima], np.float64)
    return BoundaryDistances(union, distances, reads)


def _rounded(value: Fraction | float, exactly: bool) -> float:
    """Return the nearest float, or NaN if there is none, or if it must be exact and is not."""
    try:
        rounded = float(value)
    except OverflowError:
        return math.nan
    return math.nan if exactly and rounded != value else rounded
