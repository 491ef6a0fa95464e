"""Paths and cycles as the user gets them, each with its check.

Solvers find a `Walk` of positions. The functions here turn it into a `Path` or a `Cycle`, which
has the vertices' names and a weight that is summed afresh from the graph's own weights.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from planarsp.errors import NegativeCycleError, warn_input
from planarsp.graph.certificates import Reported, arc_list, check_walk, exact_sum, require, verifier
from planarsp.graph.graph import Graph, geometry_of, names_of, round_off_of_graph, weights_of
from planarsp.graph.network import Walk, without_loops
from planarsp.graph.numbers import total
from planarsp.moved import forwarding
from planarsp.runtime.jit import Array
from planarsp.runtime.lazy_fields import LazyFields

_A_THOUSAND_ROUNDINGS = 2.0**-40
_LARGEST_NOISE = 1e-4  # as a share of the sum of the sizes of a cycle's weights


def route(vertices: list[Any], most: int = 12) -> str:
    """Return the vertices joined by arrows, without the middle of a long list."""
    if len(vertices) > most:
        return f"{route(vertices[: most - 3], most)} -> ... -> {route(vertices[-2:])}"
    return " -> ".join(map(str, vertices))


class PathProof(Protocol):
    """The search that a path came from."""

    def check_path(self, path: Path) -> None:
        """Raise `VerificationError` unless the path is a shortest one."""


@dataclass(frozen=True)
class _PathOrCycle(LazyFields):
    """What paths and cycles have in common."""

    vertices: list[Any]
    arcs: list[int]
    weight: int | float
    _graph: Graph = field(repr=False, compare=False)

    @property
    def coords(self) -> Array | None:
        """The row of `graph.coords` for each of `vertices`, or None if the graph has none.

        Examples
        --------
        >>> psp.shortest_path(Graph([1], [0], coords=[(0, 0), (3, 4)]), 1, 0).coords.tolist()
        [[3.0, 4.0], [0.0, 0.0]]
        """
        geometry = geometry_of(self._graph)
        if not geometry.has_points:
            return None
        return geometry.points(geometry.names.positions(self.vertices))

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON LineString, for shapely, GeoPandas and web maps. A cycle's is closed.

        It follows the arcs' own lines if they have any. Where the reference system is known
        it is in longitude and latitude, and a MultiLineString if it crosses the antimeridian.

        Raises
        ------
        InputError
            If the graph has no coordinates. It is an `AttributeError` too.

        Examples
        --------
        >>> psp.shortest_path(Graph([1], [0], coords=[(0, 0), (3, 4)]), 1, 0).__geo_interface__
        {'type': 'LineString', 'coordinates': [(3.0, 4.0), (0.0, 0.0)]}
        """
        return geometry_of(self._graph).geojson(positions_along(self), self.arcs)

    def _check(self, closed: bool) -> None:
        positions = names_of(self._graph).positions(self.vertices)
        simple = not isinstance(self, _RetracedPath)
        check_walk(self._graph, positions, arc_list(self.arcs), self.weight, closed, simple)


def positions_along(walk: _PathOrCycle) -> Array:
    """Return the position of each vertex along a walk. A cycle ends where it starts."""
    twice_round = walk.vertices * 2
    return names_of(walk._graph).positions(twice_round[: len(walk.arcs) + 1])


def _weight_of(graph: Graph, walk: Walk, weights: Array | None = None) -> int | float:
    """Return the sum of the weights along a walk, as an integer if they were given as integers."""
    if weights is None:
        weights = weights_of(graph)[walk.arcs]
    if not round_off_of_graph(graph):
        weights = weights.astype(np.int64)
    return total(weights)


@dataclass(frozen=True, repr=False)
class Path(_PathOrCycle):
    """A simple path.

    Attributes
    ----------
    vertices : list
        Labels, from the source to the target.
    arcs : list of int
        Indices into the graph's arcs, one fewer than the vertices.
    weight : int or float
        The sum of their weights: a Python integer, of any size, for integer weights.
    """

    _proof: PathProof | None = field(default=None, repr=False, compare=False)

    if not TYPE_CHECKING:  # a checker would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name == "arcs" and "_arcs" in vars(self):
                vars(self).setdefault("arcs", self._arcs.tolist())
            return object.__getattribute__(self, name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # In the first release the proof was a `ShortestPaths`.
        proof = getattr(state["_proof"], "_solution", state["_proof"])
        self.__dict__.update(state, _proof=proof)

    @verifier
    def verify(self) -> bool:
        """Return True, or raise `VerificationError`.

        A path from `shortest_path` or `ShortestPaths.path` is also checked to be shortest.
        """
        self._check(closed=False)
        if self._proof is not None:
            self._proof.check_path(self)
        return True

    def __repr__(self) -> str:
        return f"<Path of weight {self.weight}: {route(self.vertices)}>"


class _RetracedPath(Path):
    """A path that has to pass some vertex twice."""


@dataclass(frozen=True, repr=False)
class Cycle(_PathOrCycle, Reported):
    """A simple cycle.

    Attributes
    ----------
    vertices : list
        Labels. The first is not repeated at the end.
    arcs : list of int
        `arcs[i]` leaves `vertices[i]`.
    weight : int or float
        The sum of their weights.
    method : str
        The method that found it.
    stats : dict
        Counts of the work done.
    """

    method: str = field(default="", compare=False)
    stats: Mapping[str, int] = field(default_factory=dict, compare=False)

    @verifier
    def verify(self) -> bool:
        """Return True if this is a simple cycle and negative in exact arithmetic.

        Otherwise raise `VerificationError`.
        """
        self._check(closed=True)
        self._check_report()
        require(exact_sum(self._graph.weights[self.arcs]) < 0, "the cycle is not negative")
        return True

    def __repr__(self) -> str:
        return f"<Cycle of weight {self.weight}: {route(self.vertices + self.vertices[:1])}>"


def graph_of(walk: Path | Cycle) -> Graph:
    return walk._graph


def path_of(
    graph: Graph, walk: Walk, proof: PathProof | None = None, weights: Array | None = None
) -> Path:
    """Return the `Path` for a walk. Given the `weights` along it, this needs no stored arcs."""
    vertices = names_of(graph).at(walk.vertices)
    weight = _weight_of(graph, walk, weights)
    return path_with(graph, vertices, walk.arcs.copy(), weight, proof)


def path_of_equal_weight(graph: Graph, walk: Walk) -> Path:
    """Return the `Path` for a walk without its loops, unless they weigh more than round-off."""
    simple = path_of(graph, without_loops(walk))
    weight = _weight_of(graph, walk)
    size = float(np.abs(weights_of(graph)[walk.arcs].astype(float)).sum())
    if weight - simple.weight <= 2 * round_off_of_graph(graph) * size:
        return simple
    return _RetracedPath(names_of(graph).at(walk.vertices), walk.arcs.tolist(), weight, graph)


def path_with(
    graph: Graph, vertices: list[Any], arcs: Array, weight: float, proof: PathProof | None = None
) -> Path:
    """Return a `Path` that owns the array `arcs`, and makes a list of it only if it is read."""
    path = Path.__new__(Path)  # a frozen class's own __init__ takes as long as a short search
    vars(path).update(vertices=vertices, _arcs=arcs, weight=weight, _graph=graph, _proof=proof)
    return path


def cycle_fields(graph: Graph, walk: Walk) -> tuple[list[Any], list[int], int | float, Graph]:
    """Return the leading arguments of `Cycle`, rotated to start at the lowest position."""
    start = int(walk.vertices.argmin())
    vertices = np.roll(walk.vertices, -start)
    arcs = np.roll(walk.arcs, -start)
    return names_of(graph).at(vertices), arcs.tolist(), _weight_of(graph, walk), graph


def negative_cycle_error(
    graph: Graph, walk: Walk, method: str, stats: Mapping[str, int]
) -> NegativeCycleError:
    """Return the error for a negative closed walk.

    In an undirected graph the cycle that it reports is the walk's lightest edge, there and back.
    """
    reason = ""
    if not graph.directed and len(walk.arcs) > 1:
        lightest = int(weights_of(graph)[walk.arcs].argmin())
        ends = np.roll(walk.vertices, -lightest)[:2]
        walk = Walk(ends, walk.arcs[[lightest, lightest]])
        reason = "; an undirected edge of negative weight can be walked back and forth for ever"
    vertices, arcs, weight, _ = cycle_fields(graph, walk)
    return error_about(Cycle(vertices, arcs, weight, graph, method, dict(stats)), reason)


def error_about(cycle: Cycle, reason: str = "") -> NegativeCycleError:
    """Return the error that reports a negative cycle, with `reason` at the end of its message."""
    around = route(cycle.vertices + cycle.vertices[:1])
    return NegativeCycleError(f"negative cycle of weight {cycle.weight}: {around}{reason}", cycle)


def warn_if_round_off(cycle: Cycle, tolerance: float | None) -> None:
    """Warn if round-off alone may have made a cycle negative, unless a `tolerance` was given."""
    graph = graph_of(cycle)
    round_off = round_off_of_graph(graph)
    if tolerance is not None or not round_off:
        return
    sizes = np.abs(weights_of(graph)[cycle.arcs].astype(np.float64))
    largest = sizes.max()
    # This is -weight / sizes.sum(), in an order that cannot overflow.
    share = -cycle.weight / largest / (sizes / largest).sum()
    # The logarithm of a rate near 1 is small, but has the whole absolute error of the rate.
    like_logarithms = -cycle.weight <= len(sizes) * round_off and share <= _LARGEST_NOISE
    if like_logarithms or share <= max(_A_THOUSAND_ROUNDINGS, 16 * round_off):
        exponent = math.ceil(math.log10(max(share, round_off))) + 1
        enough = 10.0 ** min(exponent, -1)
        warn_input(
            f"the negative cycle weighs {cycle.weight:.3g}, within round-off of zero; give "
            f"tolerance={enough:.0e} to take such cycles as zero, or tolerance=0 to count them"
        )


__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
