"""`MultipleSourcePaths`: the public face of Klein's algorithm."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from planarsp.elimination.audit import check_matrix
from planarsp.elimination.potentials import reduced_graph
from planarsp.errors import InputError
from planarsp.graph.certificates import check_report, directed_arcs, report_of, require, verifier
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import GraphLike, as_graph, cache_of, names_of, topology_of
from planarsp.graph.network import Network, Walk, between
from planarsp.graph.results import Path, path_of
from planarsp.minplus.moves import shifted
from planarsp.moved import renamed_fields
from planarsp.mssp.darts import dart_lengths, with_artificial_arcs
from planarsp.mssp.holes import hole_number, side_of
from planarsp.mssp.klein import sweep
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.mssp.versions import Level, Lifetimes, levels
from planarsp.planar.decomposition import Piece, graph_behind, holes_of, owner_of
from planarsp.planar.embedding import embed, find_face
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.wide import Numbers, full_like, infinity


class _Sweep(NamedTuple):
    """The trees from the corners of one face. Vertices are indices into `names`, if it has any."""

    near: Array
    """The mask of the face's component."""
    levels: list[Level]
    lifetimes: Lifetimes | None = None
    tails: Array | None = None
    arcs: Array | None = None
    names: Array | None = None

    def places(self, positions: Array) -> Array:
        """-1 for those that no tree has."""
        if self.names is not None:
            found = np.searchsorted(self.names, positions).clip(max=len(self.names) - 1)
            return np.where((self.names[found] == positions) & self.near[found], found, -1)
        return np.where(self.near[positions], positions, -1)


def _swept(drawn: PlaneGraph, walk: Array, arcs: Array, names: Array | None, job: Job) -> _Sweep:
    job.begin("sweeping the face")
    lifetimes = sweep(drawn, walk[:-1], job)
    found = list(levels(lifetimes, drawn.tails, drawn.lengths))
    return _Sweep(np.diff(lifetimes.first) > 0, found, lifetimes, drawn.tails, arcs, names)


@renamed_fields(_priced="_reduced_graph")
class MultipleSourcePaths:
    """Distances from every vertex of one face to every vertex, by Klein's algorithm.

    Building takes O(n log n) time and space, and a distance takes O(log n).

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    face : int or collection of vertices
        An index into `embed(graph).faces`, an item of it, or any vertices that share a face.
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Attributes
    ----------
    face : tuple
        The sources, in order round the face.
    stats : dict
        `pivots` counts the changes to the shortest-path tree.

    Raises
    ------
    NegativeCycleError
        If the face reaches a negative cycle.
    NotPlanarError
        If the graph is not planar.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((5, 5)))
    >>> MultipleSourcePaths(g, max(embed(g).faces, key=len)).distance((0, 3), (2, 2))
    3.0
    """

    _report: Any = None
    _side: tuple[Piece, int, bool] | None = None
    """The piece, its hole and whether it is the outside."""

    def __init__(
        self,
        graph: GraphLike,
        face: int | Iterable[Hashable],
        *,
        weight: Attribute = "weight",
        tolerance: float | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        self._graph = graph = as_graph(graph, weight)
        embedding = embed(graph)
        index, plane, corners, walk = find_face(embedding, face)
        self.face = embedding.faces[index]
        with Job(threads, progress) as job:
            reached = between(topology_of(graph).adjacency, corners)
            self._reduced_graph = reduced_graph(graph, tolerance, job, reached)
            network, self._artificial = with_artificial_arcs(self._reduced_graph.network)
            found = _Sweep(plane.components == plane.components[corners[0]], [])
            if len(corners) > 1:
                twins = np.arange(len(plane.tails), dtype=np.int32) ^ 1
                lengths, slots = dart_lengths(network, plane.darts, twins, self._artificial)
                drawn = PlaneGraph(graph.n, plane.tails, plane.following, lengths)
                found = _swept(drawn, walk, np.r_[network.adjacency.arcs, -1][slots], None, job)
        self._sources = {vertex: (found, tree) for tree, vertex in enumerate(corners.tolist())}
        self._finish(network, job)

    def _finish(self, network: Network, job: Job) -> None:
        self._like, self.stats = network.lengths[:0], {"pivots": job.stats["mssp_pivots"]}
        self._report = report_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_trees" in state:  # the first release had one sweep, and kept its fields here
            names = "_near", "_levels", "_lifetimes", "_tails", "_arcs"
            found = _Sweep(*(state.pop(name, None) for name in names))
            state["_sources"] = {v: (found, tree) for v, tree in state.pop("_trees").items()}
        self.__dict__.update(state)

    @classmethod
    def on_hole(
        cls,
        piece: Piece,
        hole: int | Iterable[Hashable],
        external: bool = False,
        *,
        tolerance: float | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> MultipleSourcePaths:
        """From the vertices of a piece's hole, over its arcs or, if `external`, all the others.

        `hole` is an index into `piece.holes`, or an item of it. The weights are those of
        `piece.graph`, and paths are in the whole graph's arcs. For a side of k vertices it takes
        O(k log k) time, once the graph has its potentials.

        Raises
        ------
        NegativeCycleError
            If the graph has a negative cycle anywhere.

        Examples
        --------
        >>> half = psp.decompose(psp.Graph.from_raster(np.ones((9, 9)))).root.children[0]
        >>> paths = MultipleSourcePaths.on_hole(half, 0, external=True)
        >>> list(paths.face) == half.holes[0], paths.verify()
        (True, True)
        """
        if not isinstance(piece, Piece):
            raise InputError(f"expected a piece of a decomposition, not {type(piece).__name__}")
        self, graph = cls.__new__(cls), graph_behind(owner_of(piece))
        self._graph, self._side = graph, (piece, hole_number(piece, graph, hole), bool(external))
        sources, self._sources = holes_of(piece)[self._side[1]].tolist(), {}
        self.face = tuple(names_of(graph).at(np.array(sources)))
        with Job(threads, progress) as job:
            self._reduced_graph = reduced_graph(graph, tolerance, job)
            key = "with artificial arcs", tolerance
            laid = cache_of(graph)(key, lambda: with_artificial_arcs(self._reduced_graph.network))
            side, self._artificial = side_of(*self._side, graph, laid), laid[1]
            for walk in side.walks:
                found = _swept(side.graph, walk, side.arcs, side.names, job)
                corners = enumerate(side.names[side.graph.tails[walk]].tolist())
                self._sources |= {vertex: (found, tree) for tree, vertex in corners}
        self._sources = {vertex: self._sources[vertex] for vertex in sources}
        self._finish(laid[0], job)
        return self

    def _source(self, vertex: Hashable) -> int:
        if (position := self._graph.index(vertex)) not in self._sources:
            raise InputError(f"{vertex!r} is not on the face")
        return position

    def _reduced(self, source: int, targets: Array) -> Numbers:
        (found, tree), zero = self._sources[source], full_like(self._like, 1, 0)
        near = (vertices := found.places(targets)) >= 0
        vertices, sums = vertices[near], full_like(zero, int(near.sum()), 0)
        for bit, leaders, offsets in found.levels:
            vertices = 2 * vertices + (tree >> bit & 1)
            vertices, sums = leaders[vertices], shifted(sums, zero, offsets[vertices])
        result = full_like(zero, len(targets), infinity(zero))
        result[near] = sums
        return result

    def distances(self, source: Hashable, targets: Iterable[Hashable] | None = None) -> Array:
        """From a vertex of the face to some vertices, or to all in the order of the labels."""
        start, graph = self._source(source), self._graph
        ends = np.arange(graph.n) if targets is None else names_of(graph).positions(targets)
        return self._reduced_graph.distances(
            self._reduced(start, ends), np.array([start]), ends, self._artificial
        )[0]

    def _place(self, found: _Sweep, position: int) -> int:
        if found.names is None:
            return position if found.near[position] else -1
        return int(found.places(np.array([position]))[0])

    def _length(self, start: int, end: int) -> int | None:
        """The exact reduced distance between two positions, or None if there is no path."""
        found, tree = self._sources[start]
        vertex = self._place(found, end)
        if vertex < 0:
            return None
        length = 0
        for bit, leaders, offsets in found.levels:
            vertex = 2 * vertex + (tree >> bit & 1)
            length += int(offsets[vertex])
            vertex = int(leaders[vertex])
        return length if length < self._artificial else None

    def distance(self, source: Hashable, target: Hashable) -> float:
        """From a vertex of the face to any vertex; inf if there is no path."""
        start = self._source(source)
        end = self._graph.index(target)
        length = self._length(start, end)
        return np.inf if length is None else self._reduced_graph.distance(length, start, end)

    def path(self, source: Hashable, target: Hashable) -> Path | None:
        """A shortest path, in O(log n) time an arc, or None."""
        start = self._source(source)
        end = self._graph.index(target)
        if self._length(start, end) is None:
            return None
        found, tree = self._sources[start]
        root = self._place(found, start)
        vertices = [self._place(found, end)]
        arcs = []
        while vertices[-1] != root:
            if len(vertices) >= len(found.near):
                raise AssertionError("the darts of a tree form a loop")
            assert found.lifetimes and found.tails is not None and found.arcs is not None
            dart = found.lifetimes.dart_into(vertices[-1], tree)
            vertices.append(int(found.tails[dart]))
            arcs.append(found.arcs[dart])
        stops = np.array(vertices[::-1]) if found.names is None else found.names[vertices[::-1]]
        return path_of(self._graph, Walk(stops, np.array(arcs[::-1], np.int64)))

    def _check_face(self) -> None:
        walk = names_of(self._graph).positions(self.face).tolist()
        require(set(walk) == set(self._sources), "the face is not that of the sources")
        if self._side is not None:
            require(walk == holes_of(self._side[0])[self._side[1]].tolist(), "it is not the hole")
            return
        tails, heads, _ = directed_arcs(self._graph)
        on_face = np.isin(tails, walk) & np.isin(heads, walk)
        arcs = set(zip(tails[on_face].tolist(), heads[on_face].tolist(), strict=True))
        steps = zip(walk, walk[1:] + walk[:1], strict=True)
        joined = all(u != v and ((u, v) in arcs or (v, u) in arcs) for u, v in steps)
        require(joined or len(walk) == 1, "the face is not a closed walk")

    @verifier
    def verify(self) -> bool:
        """Return True if a certified search from each source agrees, else raise."""
        check_report(self, self._report)
        self._check_face()
        every, arcs = np.arange(self._graph.n), None
        if self._side is not None:
            arcs = np.isin(np.arange(self._graph.m), self._side[0].arcs) != self._side[2]
        for start in self._sources:
            row = self.distances(self._graph.labels[start])
            check_matrix(self._reduced_graph, row[None], np.array([start]), every, arcs)
        return True

    def __repr__(self) -> str:
        return f"<MultipleSourcePaths from {len(self._sources):,} of {self._graph.n:,} vertices>"
