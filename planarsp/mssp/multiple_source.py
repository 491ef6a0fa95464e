"""`MultipleSourcePaths`: the public face of Klein's algorithm."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from planarsp.elimination.audit import check_matrix
from planarsp.elimination.prices import priced
from planarsp.errors import InputError
from planarsp.graph.certificates import check_report, directed_arcs, report_of, require, verifier
from planarsp.graph.graph import GraphLike, as_graph, labels_of, topology_of
from planarsp.graph.interchange import Attribute
from planarsp.graph.network import Walk, between
from planarsp.graph.results import Path, path_of
from planarsp.minplus.moves import shifted
from planarsp.mssp.darts import dart_lengths, with_artificial_arcs
from planarsp.mssp.klein import sweep
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.mssp.versions import levels
from planarsp.planar.embedding import embed, find_face
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.wide import Numbers, full_like, infinity


class MultipleSourcePaths:
    """Distances from every vertex of one face to every vertex, by Klein's algorithm.

    Building takes O(n log n) time and space, and a distance takes O(log n).

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    face : int or collection of vertices
        An index into `embed(graph).faces`, an item of it, or any vertices that share a face.

    Other options are those of `shortest_paths`.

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

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((5, 5)))
    >>> MultipleSourcePaths(g, max(embed(g).faces, key=len)).distance((0, 3), (2, 2))
    3.0
    """

    _report: Any = None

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
        self.face, self.stats = embedding.faces[index], {"pivots": 0}
        self._report = report_of(self)
        self._trees = {vertex: tree for tree, vertex in enumerate(corners.tolist())}
        self._near = plane.components == plane.components[corners[0]]
        with Job(threads, progress) as job:
            self._priced = priced(
                graph, tolerance, job, between(topology_of(graph).adjacency, corners)
            )
            network, self._artificial = with_artificial_arcs(self._priced.network)
            self._like, self._levels = network.lengths[:0], []
            if len(corners) == 1:
                return
            twins = np.arange(len(plane.tails), dtype=np.int32) ^ 1
            lengths, slots = dart_lengths(network, plane.darts, twins, self._artificial)
            drawn = PlaneGraph(graph.n, plane.tails, plane.following, lengths)
            job.begin("sweeping the face")
            self._lifetimes = sweep(drawn, walk[:-1], job)
            self._levels = list(levels(self._lifetimes, plane.tails, lengths))
        self._tails, self._arcs = plane.tails, np.r_[network.adjacency.arcs, -1][slots]
        self.stats = {"pivots": job.stats["mssp_pivots"]}
        self._report = report_of(self)

    def _source(self, vertex: Hashable) -> int:
        if (position := self._graph.index(vertex)) not in self._trees:
            raise InputError(f"{vertex!r} is not on the face")
        return position

    def _reduced(self, source: int, targets: Array) -> Numbers:
        near, zero = self._near[targets], full_like(self._like, 1, 0)
        vertices, sums = targets[near], full_like(zero, int(near.sum()), 0)
        for bit, leaders, offsets in self._levels:
            vertices = 2 * vertices + (self._trees[source] >> bit & 1)
            vertices, sums = leaders[vertices], shifted(sums, zero, offsets[vertices])
        result = full_like(zero, len(targets), infinity(zero))
        result[near] = sums
        return result

    def distances(self, source: Hashable, targets: Iterable[Hashable] | None = None) -> Array:
        """From a vertex of the face to some vertices, or to all in the order of the labels."""
        start, graph = self._source(source), self._graph
        ends = np.arange(graph.n) if targets is None else labels_of(graph).positions(targets)
        return self._priced.distances(
            self._reduced(start, ends), np.array([start]), ends, self._artificial
        )[0]

    def distance(self, source: Hashable, target: Hashable) -> float:
        """From a vertex of the face to any vertex; inf if there is no path."""
        start, end = self._source(source), self._graph.index(target)
        tree, vertex, length = self._trees[start], end, 0
        for bit, leaders, offsets in self._levels if self._near[end] else ():
            vertex = 2 * vertex + (tree >> bit & 1)
            vertex, length = int(leaders[vertex]), length + int(offsets[vertex])
        if not self._near[end] or length >= self._artificial:
            return np.inf
        return self._priced.distance(length, start, end)

    def path(self, source: Hashable, target: Hashable) -> Path | None:
        """A shortest path, in O(log n) time an arc, or None."""
        if self.distance(source, target) == np.inf:
            return None
        start, vertices, arcs = self._source(source), [self._graph.index(target)], []
        while vertices[-1] != start:
            dart = self._lifetimes.dart_into(vertices[-1], self._trees[start])
            vertices.append(int(self._tails[dart]))
            arcs.append(self._arcs[dart])
        return path_of(self._graph, Walk(np.array(vertices[::-1]), np.array(arcs[::-1], np.int64)))

    def _check_face(self) -> None:
        walk = labels_of(self._graph).positions(self.face).tolist()
        require(set(walk) == set(self._trees), "the face is not that of the sources")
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
        every = np.arange(self._graph.n)
        for start in self._trees:
            row = self.distances(self._graph.labels[start])
            check_matrix(self._priced, row[None], np.array([start]), every)
        return True

    def __repr__(self) -> str:
        return f"<MultipleSourcePaths from {len(self._trees):,} of {self._graph.n:,} vertices>"
