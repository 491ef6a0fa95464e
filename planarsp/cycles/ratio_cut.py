"""`minimum_ratio_cut`, after Wang and Siskind, "Image segmentation with ratio cut".

In a planar graph, a cut whose two sides are connected is a simple cycle of the dual. So the best
cut is the dual's cycle of least ratio, which `undirected.py` finds.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from planarsp.cycles.ratio import as_ratio
from planarsp.cycles.undirected import any_cycle_among, least_ratio_cycle
from planarsp.errors import InputError
from planarsp.graph.certificates import Reported, exact_sum, require, verifier, vertex_mask
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, as_graph, names_of, times_of, topology_of
from planarsp.graph.numbers import to_lengths
from planarsp.planar.rotation import plane_map
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.search.undirected.t_joins import Edges, edges_of, plain_integers


def _times(graph: Graph) -> Array:
    """Return the graph's times, or 1 for each edge if it has none."""
    times = times_of(graph)
    return np.ones(graph.m, np.int64) if times is None else times


@dataclass(frozen=True, repr=False)
class RatioCut(Reported):
    """A cut of least weight over time. Both of its sides are connected.

    Attributes
    ----------
    ratio : Fraction or float
    cut : list of int
        The edges that cross it.
    side : list
        The vertices of its smaller side.
    stats : dict
    """

    ratio: Fraction | float
    cut: list[int]
    side: list[Any]
    stats: Mapping[str, int] = field(compare=False)
    _graph: Graph = field(compare=False)

    @verifier
    def verify(self) -> bool:
        """Return True if these edges are the side's cut and have this ratio, else raise.

        It does not check that no cut is better.
        """
        self._check_report()
        graph = self._graph
        inside = vertex_mask(graph, self.side)
        crossing = (inside[graph.tails] != inside[graph.heads]) & (graph.weights != np.inf)
        require(list(self.cut) == np.flatnonzero(crossing).tolist(), "it is not the side's cut")
        ratio = exact_sum(graph.weights[crossing]) / exact_sum(_times(graph)[crossing])
        require(self.ratio in (ratio, float(ratio)), "the ratio is not the weight over the time")
        return True

    def __repr__(self) -> str:
        return f"<RatioCut of ratio {self.ratio}: {len(self.side):,} vertices on its smaller side>"


def _sums_by_dual_edge(values: Array, dual_edges: Array, count: int) -> Array:
    """Return the sum of the values of the edges that each of `count` dual edges crosses."""
    sums = np.zeros(count, values.dtype)
    is_crossed = dual_edges >= 0
    np.add.at(sums, dual_edges[is_crossed], values[is_crossed])
    return sums


def ratio_cut(graph: Graph, job: Job) -> RatioCut | None:
    """Return a cut of least ratio, or None if there is no cut.

    It is a cycle of the dual, in which parallel edges count as one.
    """
    plane = plane_map(topology_of(graph))
    edges, arcs, scale = edges_of(graph, 0.0)
    whole_times, time_scale = to_lengths(_times(graph), arcs, 0.0)

    # The plane map's edge e has the darts 2 e and 2 e + 1. An edge with no dart stays at -1.
    dual_edges = plane.darts[arcs] >> 1
    count = len(plane.tails) // 2
    dual_lengths = _sums_by_dual_edge(edges.lengths, dual_edges, count)
    dual_times = _sums_by_dual_edge(plain_integers(whole_times), dual_edges, count)
    faces = plane.faces.reshape(-1, 2).astype(np.int64)
    dual = Edges(int(faces.max(initial=-1)) + 1, faces, dual_lengths)

    timeless = np.flatnonzero(dual_times == 0)
    walk = any_cycle_among(dual._replace(ends=faces[timeless]), job)
    if walk is not None:
        listed = arcs[np.isin(dual_edges, timeless[walk.arcs])].tolist()
        raise InputError(f"the cut {listed[:12]} has zero total time, so it has no ratio")
    best = least_ratio_cycle(dual, dual_times, job)
    if best is None:
        return None

    crossing = np.isin(dual_edges, best.walk.arcs)
    components = edges.components(~crossing)
    ends_of_a_cut_edge = edges.ends[crossing.argmax()]
    sides = [np.flatnonzero(components == components[end]) for end in ends_of_a_cut_edge]
    smaller_side = names_of(graph).at(min(sides, key=len))
    ratio = as_ratio(best.ratio, scale, time_scale)
    return RatioCut(ratio, arcs[crossing].tolist(), smaller_side, dict(job.stats), graph)


def minimum_ratio_cut(
    graph: GraphLike,
    *,
    weight: Attribute = "weight",
    time: Attribute = None,
    threads: int | None = None,
    progress: Progress = None,
) -> RatioCut | None:
    """Return the cut of an undirected planar graph whose weight over its time is least.

    Without times it is the cut of least mean weight. Weights may be negative, and the answer is
    exact. None if no edge joins two vertices.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    time : str or function
        For a networkx graph, where its times are.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the graph is directed, or a cut has zero total time.
    NotPlanarError
        If the graph is not planar.

    Notes
    -----
    Cost: a few minimum matchings in the dual graph, each cubic at worst.

    Examples
    --------
    >>> square = Graph([0, 1, 2, 3], [1, 2, 3, 0], [9, 1, 9, 2], directed=False)
    >>> found = minimum_ratio_cut(square)
    >>> found.ratio, found.cut, found.side
    (Fraction(3, 2), [1, 3], [0, 1])
    """
    graph = as_graph(graph, weight, time)
    if graph.directed:
        raise InputError("a ratio cut needs an undirected graph; make it with directed=False")
    with Job(threads, progress) as job:
        return ratio_cut(graph, job)
