"""Paths and cycles, in the user's labels, each with its check."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from planarsp.errors import NegativeCycleError
from planarsp.graph.certificates import Reported, arc_list, check_walk, exact_sum, require, verifier
from planarsp.graph.graph import Graph, geometry_of, names_of, round_off_in, weights_of
from planarsp.graph.network import Walk, without_loops
from planarsp.graph.numbers import total
from planarsp.moved import forwarding
from planarsp.runtime.jit import Array
from planarsp.runtime.lazy_fields import LazyFields


def route(vertices: list[Any], most: int = 12) -> str:
    """Vertices joined by arrows, without the middle of a long list."""
    if len(vertices) > most:
        return f"{route(vertices[: most - 3], most)} -> ... -> {route(vertices[-2:])}"
    return " -> ".join(map(str, vertices))


class PathProof(Protocol):
    """The search that a path came from."""

    def check_path(self, path: Path) -> None:
        """Raise `VerificationError` unless the path is a shortest one."""


@dataclass(frozen=True)
class _Walk(LazyFields):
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
        chart = geometry_of(self._graph)
        return chart.points(chart.labels.positions(self.vertices)) if chart.has_points else None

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
        return geometry_of(self._graph).geometry(stops_of(self), self.arcs)

    def _check(self, closed: bool) -> None:
        positions = names_of(self._graph).positions(self.vertices)
        simple = not isinstance(self, _RetracedPath)
        check_walk(self._graph, positions, arc_list(self.arcs), self.weight, closed, simple)


def stops_of(walk: _Walk) -> Array:
    """The position of each vertex along it. A cycle ends where it starts."""
    return names_of(walk._graph).positions((walk.vertices * 2)[: len(walk.arcs) + 1])


def _weight_of(graph: Graph, walk: Walk, weights: Array | None = None) -> int | float:
    weights = weights_of(graph)[walk.arcs] if weights is None else weights
    return total(weights if round_off_in(graph) else weights.astype(np.int64))


@dataclass(frozen=True, repr=False)
class Path(_Walk):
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
        self.__dict__.update(state, _proof=getattr(state["_proof"], "_solution", state["_proof"]))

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
    """One that has to pass some vertex twice."""


@dataclass(frozen=True, repr=False)
class Cycle(_Walk, Reported):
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
    """Given the weights along it, this needs no stored arcs."""
    vertices, weight = names_of(graph).at(walk.vertices), _weight_of(graph, walk, weights)
    return path_with(graph, vertices, walk.arcs.copy(), weight, proof)


def path_of_equal_weight(graph: Graph, walk: Walk) -> Path:
    """Without the walk's loops, unless they weigh more than round-off."""
    simple, weight = path_of(graph, without_loops(walk)), _weight_of(graph, walk)
    size = float(np.abs(weights_of(graph)[walk.arcs].astype(float)).sum())
    if weight - simple.weight <= 2 * round_off_in(graph) * size:
        return simple
    return _RetracedPath(names_of(graph).at(walk.vertices), walk.arcs.tolist(), weight, graph)


def path_with(
    graph: Graph, vertices: list[Any], arcs: Array, weight: float, proof: PathProof | None = None
) -> Path:
    """It keeps the array, and makes a list of it if `arcs` is ever read."""
    path = Path.__new__(Path)  # a frozen class's own __init__ takes as long as a short search
    vars(path).update(vertices=vertices, _arcs=arcs, weight=weight, _graph=graph, _proof=proof)
    return path


def cycle_fields(graph: Graph, walk: Walk) -> tuple[list[Any], list[int], int | float, Graph]:
    """The leading arguments of `Cycle`, turned to start at the first vertex."""
    turn = -int(walk.vertices.argmin())
    vertices, arcs = (np.roll(each, turn) for each in walk)
    return names_of(graph).at(vertices), arcs.tolist(), _weight_of(graph, walk), graph


def negative_cycle_error(
    graph: Graph, walk: Walk, method: str, stats: Mapping[str, int]
) -> NegativeCycleError:
    reason = ""
    if not graph.directed and len(walk.arcs) > 1:
        at = int(weights_of(graph)[walk.arcs].argmin())
        walk = Walk(np.roll(walk.vertices, -at)[:2], walk.arcs[[at, at]])
        reason = "; an undirected edge of negative weight can be walked back and forth for ever"
    return error_about(Cycle(*cycle_fields(graph, walk), method, dict(stats)), reason)


def error_about(cycle: Cycle, reason: str = "") -> NegativeCycleError:
    around = route(cycle.vertices + cycle.vertices[:1])
    return NegativeCycleError(f"negative cycle of weight {cycle.weight}: {around}{reason}", cycle)


__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
