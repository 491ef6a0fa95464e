"""`Graph`, and the conversion of whatever stands in for one."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph import checks, vertices
from planarsp.graph.convert import adjacency, networkx_graphs, pandas_index
from planarsp.graph.convert.adjacency import SparseMatrix
from planarsp.graph.convert.constructors import GraphConstructors
from planarsp.graph.convert.networkx_graphs import Attribute, NetworkxGraph
from planarsp.graph.geo.geometry import Geometry, listed_raster
from planarsp.graph.geo.georeference import NOWHERE, Georeference, Located
from planarsp.graph.geo.nearest import nearest
from planarsp.graph.names import Cells, VertexNames
from planarsp.graph.raster import raster as rasters
from planarsp.graph.raster.raster import Raster
from planarsp.graph.raster.rasterio_input import UNIT_SPACING, band_of
from planarsp.graph.topology import Cache, Topology
from planarsp.graph.weights import Weights, arc_times, arc_weights
from planarsp.moved import renamed_fields
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

_BYTES_FOR_A_SEARCH = 48  # for each vertex


@renamed_fields(_labels="_names", _keep="_cache", _place="_georeference")
class Graph(GraphConstructors):
    """An immutable weighted graph. Loops and parallel arcs are allowed.

    Parameters
    ----------
    tails, heads : sequences
        Arc `i` runs from `tails[i]` to `heads[i]`. Numbers are positions, 0 to n - 1.
        Anything else, such as strings or tuples, is a label, and so are numbers that
        cannot be positions and are all in `labels`. A missing id is refused.
    weights : sequence of numbers, optional
        1 by default. `inf` or `None` means no arc; NaN and `-inf` are refused.
    n : int, optional
        The number of vertices, if there are more than the other arguments show.
    times : sequence of numbers, optional
        Not negative. The denominators of ratio cycles.
    coords : array of shape (n, 2) or (n, 3), optional
        A drawing. If it has no crossings it saves the planarity test.
    labels : sequence of hashable values, optional
        The name of each position, used by every function and result.
    directed : bool
        If false, each arc is an edge that can be walked both ways.

    Raises
    ------
    InputError
        Naming the argument, and the arc, that cannot be used.

    Notes
    -----
    pandas Series are matched by their index, and so is a table of `coords` to the vertices.

    Cost: linear in the arcs. Adjacency lists, embeddings and the like are built on first use, and
    kept.

    Examples
    --------
    >>> g = Graph(["a", "b"], ["b", "c"], [4, -1])
    >>> g.labels, g.heads.tolist()
    (('a', 'b', 'c'), [1, 2])
    """

    __slots__ = (
        "_cache",
        "_georeference",
        "_given",
        "_names",
        "_raster",
        "_rows",
        "_times",
        "_topology",
    )

    def __init__(
        self,
        tails: Any,
        heads: Any,
        weights: Any = None,
        *,
        n: int | None = None,
        times: Any = None,
        coords: Any = None,
        labels: Iterable[Hashable] | None = None,
        directed: bool = True,
    ) -> None:
        self._raster: Raster | None = None
        coords, self._georeference = coords if isinstance(coords, Located) else (coords, NOWHERE)
        self._rows = rows = pandas_index.rows_of(tails, heads, weights, times)
        heads, weights, times = (
            pandas_index.in_order_of(rows, column, name)
            for name, column in (("heads", heads), ("weights", weights), ("times", times))
        )
        self._names, tails, heads, coords = vertices.resolve_vertices(
            tails, heads, n, labels, coords
        )
        n = len(self._names.sequence)
        require_memory(_BYTES_FOR_A_SEARCH * n, f"a graph of {n:,} vertices")
        self._topology = Topology(n, tails, heads, bool(directed), coords)
        self._set_weights(self._checked(np.ones(self.m, np.int64) if weights is None else weights))
        self._times = None
        if times is not None:
            self._times = arc_times(times, self._given.values, partial(arc_name, self))

    def _checked(self, weights: Any) -> Weights:
        return arc_weights(weights, self.m, "weight", partial(arc_name, self))

    def _set_weights(self, weights: Weights) -> None:
        self._given, self._cache = weights, Cache()
        self._topology = self._topology.for_weights(weights.values)

    def _store_arcs(self) -> None:
        """List a raster's arcs, if that is yet to do."""
        raster = self._raster
        if raster is None or _has_arcs(self):
            return
        # Threads that race all get one listing, so no topology is replaced once it is in use.
        listed = self._cache("listed", lambda: Graph(**listed_raster(raster, self._georeference)))
        self._georeference = listed._georeference
        self._given = listed._given._replace(round_off=raster.kind.round_off)
        self._topology = listed._topology  # last, as it marks the arcs as stored

    if not TYPE_CHECKING:  # a checker would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name in ("_given", "_topology"):
                self._store_arcs()
            return object.__getattribute__(self, name)

    def __getstate__(self) -> tuple[Any, dict[str, Any]]:
        arcs = ("_given", "_topology") if _has_arcs(self) else ()
        names = ("_cache", "_names", "_georeference", "_raster", "_rows", "_times", *arcs)
        return getattr(self, "__dict__", None), {name: getattr(self, name) for name in names}

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        self._raster = self._rows = None
        self._georeference = NOWHERE
        for name, value in (state[1] | (state[0] or {})).items():
            if name == "_weights":  # the first release kept the bare array
                name, value = "_given", Weights.typed(value)
            setattr(self, name, value)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self._names.sequence)

    @property
    def m(self) -> int:
        """The number of arcs as they were given, those of weight inf included."""
        return len(self._topology.tails) if self._raster is None else self._raster.m

    @property
    def directed(self) -> bool:
        """If false, each arc can be walked both ways."""
        return self._raster is not None or self._topology.directed

    @property
    def tails(self) -> Array:
        """The position in `labels` of each arc's tail."""
        return self._as_int64("tails", self._topology.tails)

    @property
    def heads(self) -> Array:
        """The position in `labels` of each arc's head."""
        return self._as_int64("heads", self._topology.heads)

    def _as_int64(self, name: str, ends: Array) -> Array:
        return checks.read_only(self._topology.cache(name, lambda: ends.astype(np.int64)))

    @property
    def weights(self) -> Array:
        """int64 if they were given as integers, else floats."""
        return checks.read_only(self._given.values)

    @property
    def times(self) -> Array | None:
        """The time of each arc, if there are any."""
        return None if self._times is None else checks.read_only(self._times)

    @property
    def coords(self) -> Array | None:
        """A row for each vertex, if there is a drawing."""
        coords = self._topology.coords
        return None if coords is None else checks.read_only(coords)

    @property
    def labels(self) -> Sequence[Any]:
        """The vertices, in the order of every array."""
        return self._names.sequence

    def index(self, vertex: Hashable) -> int:
        """Return the position of a vertex in `labels`, in constant time."""
        return self._names.position(vertex)

    def with_weights(self, weights: Any) -> Graph:
        """Return this graph with other weights.

        The two share their embedding and decomposition, unless they differ in which
        weights are inf.

        Parameters
        ----------
        weights : sequence of numbers
            One for each arc.

        Raises
        ------
        InputError
            If their number differs, or one is NaN or `-inf`.

        Notes
        -----
        Cost: linear in the arcs.

        Examples
        --------
        >>> Graph([0], [1], [4]).with_weights([-1]).weights.tolist()
        [-1]
        """
        weights = by_arc(self, weights, "weights")
        return reweighted(self, self._checked(weights).as_integers_if(self._given))

    def reversed(self) -> Graph:
        """Return this graph with every arc turned round. Arcs and vertices keep their numbers.

        A search from a vertex of the result gives the distances to that vertex.

        Examples
        --------
        >>> Graph(["a"], ["b"], [4]).reversed().tails.tolist()
        [1]
        """
        if not self.directed:
            return self
        other, old = listed_copy(self), self._topology
        other._topology = old.cache(
            "reversed",
            lambda: replace(old, tails=old.heads, heads=old.tails, cache=Cache(), turns=None),
        )
        return other

    def nearest(self, x: Any, y: Any, *, lonlat: bool | None = None) -> Any:
        """Return the vertex nearest to a point, or an array of them for arrays of points.

        Longitudes and latitudes are compared on the globe. A cell with no data is never chosen.

        Parameters
        ----------
        x, y : numbers or arrays
            In the system of `coords`. Of degrees, `x` is the longitude.
        lonlat : bool, optional
            If true, `x` and `y` are longitude and latitude, and so are `coords` unless the
            graph has a reference system. If it has none, and this is left out, there is a
            warning wherever a plane and the globe give different vertices.

        Raises
        ------
        InputError
            If the graph has no coordinates, or a point is not finite or is past a pole.

        Examples
        --------
        >>> g = Graph(["a"], ["b"], coords=[(170, 60), (-179, 60)])
        >>> g.nearest(179, 60, lonlat=True), g.nearest([0, -5], 0, lonlat=False).tolist()
        ('b', ['a', 'b'])
        """
        return nearest(geometry_of(self), x, y, lonlat)

    def __repr__(self) -> str:
        kind = "arcs" if self.directed else "undirected edges"
        return f"<Graph: {self.n:,} vertices, {self.m:,} {kind}>"

    @classmethod
    def from_raster(
        cls,
        raster: Any,
        *,
        weight: Callable[[Array, Array, Array], Any] | None = None,
        spacing: float | tuple[float, float] = UNIT_SPACING,
        connectivity: int = 4,
        nodata: float | Sequence[float] | None = None,
        pointwise: bool = False,
    ) -> Graph:
        """Join each cell of a 2-D array to its neighbours, both ways.

        Vertices are `(row, column)` pairs, which may be given as lists or arrays too. Cells
        that are NaN, inf, masked or `nodata` get no arcs. Arcs are not stored until something
        needs them; `shortest_path` and `shortest_paths` do not, unless a weight is negative.

        Parameters
        ----------
        raster : array, or an open rasterio dataset or band
            A dataset brings its nodata, its spacing and its place on the map.
        weight : function, optional
            Maps arrays `(value at tail, value at head, step length)` to weights. By
            default the raster is a cost per unit of length, averaged over the two cells.
            It is called once, on all arcs. If they do not fit in memory it is called on a few
            rows at a time, with a warning.
        spacing : float or (float, float)
            The distance between rows and between columns.
        connectivity : 4 or 8
            With 8 the diagonals cross, so the graph is not planar.
        nodata : number or numbers, optional
            By default, what an xarray array declares. With none, a negative cost or a usual
            mark such as -9999 gets a warning, which `nodata=nan` silences.
        pointwise : bool
            True says that each weight depends only on its own arc, and not on a mean or the like.
            A large raster is then weighed a few rows at a time, which saves memory and time.

        Raises
        ------
        InputError
            If the raster is not two-dimensional, or the function gives a NaN.

        Notes
        -----
        Cost: linear in the cells.

        Examples
        --------
        >>> psp.shortest_path(Graph.from_raster([[1, 9], [1, 1]]), (0, 0), (1, 1)).vertices
        [(0, 0), (1, 0), (1, 1)]
        """
        if not isinstance(pointwise, bool | np.bool_):
            raise InputError(f"pointwise is True or False, not {pointwise!r}")
        values, spacing, nodata, place = band_of(raster, spacing, nodata)
        cells = rasters.raster_of(values, spacing, connectivity, nodata, weight is None)
        labels = Cells(*cells.values.shape)
        if weight is not None:
            for_listing = cells.take_weights(weight, pointwise)
            if for_listing is not None:
                return cls(**listed_raster(cells, place, for_listing), labels=labels)
        graph = cls.__new__(cls)
        graph.__setstate__(
            (None, {"_raster": cells, "_names": VertexNames(labels), "_times": None})
        )
        graph._cache, graph._georeference = Cache(), place
        return graph

    def to_networkx(self) -> Any:
        """Return a networkx graph: a multigraph only if there are parallel arcs."""
        return networkx_graphs.to_networkx(
            self._topology, self._names, self._given.values, self._times, self._georeference.crs
        )

    def to_scipy(self) -> Any:
        """Return a CSR array with the lightest of any parallel arcs, which scipy would add up."""
        return adjacency.to_scipy(self._topology, self._given.values)


def _has_arcs(graph: Graph) -> bool:
    try:
        object.__getattribute__(graph, "_topology")
    except AttributeError:
        return False
    return True


GraphLike: TypeAlias = Graph | NetworkxGraph | SparseMatrix
"""What every public function takes for a graph."""


def _warn_if_ignored(kind: str, weight: Attribute, time: Attribute) -> None:
    if time is None and isinstance(weight, str) and weight == "weight":
        return
    for option, given in (("weight", weight), ("time", "time" if time is None else time)):
        if not (isinstance(given, str) and given == option):
            warn_input(
                f"{option}= is for networkx graphs, and was ignored: {kind} has no attributes. "
                f"Make a Graph with the {option}s that you mean, and leave {option}= out"
            )


def as_graph(
    graph: GraphLike, weight: Attribute = "weight", time: Attribute = None, *, quiet: bool = False
) -> Graph:
    """Accept a `Graph`, a networkx graph or a scipy sparse matrix.

    `quiet` is for callers to whom the weights say only which arcs are there.
    """
    if isinstance(graph, Graph):
        _warn_if_ignored("a Graph", weight, time)
        return graph
    # A library that was never imported cannot have made this object.
    if (networkx := sys.modules.get("networkx")) and isinstance(graph, networkx.Graph):
        return Graph(**networkx_graphs.from_networkx(graph, weight, time, quiet))
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(graph):
        _warn_if_ignored("a sparse matrix", weight, time)
        return Graph.from_scipy(cast(SparseMatrix, graph))
    hint = "; use Graph.from_dense or Graph.from_raster" if isinstance(graph, np.ndarray) else ""
    raise InputError(
        "expected a Graph, a networkx graph or a scipy sparse matrix, "
        f"not {type(graph).__name__}{hint}"
    )


# The rest of the package reaches a graph's private fields only through what follows.


def topology_of(graph: Graph) -> Topology:
    return graph._topology


def georeference_of(graph: Graph) -> Georeference:
    return graph._georeference


def geometry_of(graph: Graph) -> Geometry:
    if graph._raster is not None:
        return Geometry(graph._names, graph._georeference, graph._raster, graph._cache)
    return Geometry(graph._names, graph._georeference, graph._topology, graph._topology.cache)


def names_of(graph: Graph) -> VertexNames:
    return graph._names


def weights_of(graph: Graph) -> Array:
    """The array itself, for kernels, which would compile again for a read-only view."""
    return graph._given.values


def times_of(graph: Graph) -> Array | None:
    return graph._times


def cache_of(graph: Graph) -> Cache:
    """What is built on first use and depends on the weights."""
    return graph._cache


def arc_name(graph: Graph, arc: int) -> str:
    """An arc as a message names it."""
    tail, head = (
        graph.labels[ends[arc]] for ends in (graph._topology.tails, graph._topology.heads)
    )
    return f"arc {arc} ({tail!r} {'->' if graph.directed else '--'} {head!r})"


def round_off_in(graph: Graph) -> float:
    """The relative error that its weights may have from their type. 0 for integers."""
    return (graph._given if graph._raster is None else graph._raster.kind).round_off


def absent_arcs(graph: Graph) -> Array:
    """The arcs whose weight was given as None or masked, as opposed to inf."""
    return graph._given.absent


def by_arc(graph: Graph, column: Any, name: str) -> Any:
    """A pandas Series in the order of the arcs. Anything else as it is."""
    return pandas_index.in_order_of(graph._rows, column, name)


def given_weights(graph: Graph) -> Weights:
    return graph._given


def raster_in(graph: Graph) -> Raster | None:
    """The raster that a search can run on in place of the arcs."""
    return graph._raster


def listed_copy(graph: Graph) -> Graph:
    """Return a copy to derive a graph from: it has stored arcs, no raster and an empty cache."""
    graph._store_arcs()
    other = copy.copy(graph)
    other._raster = None
    other._cache = Cache()
    return other


def reweighted(graph: Graph, weights: Weights) -> Graph:
    other = listed_copy(graph)
    other._set_weights(weights)
    return other
