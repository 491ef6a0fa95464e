"""`Graph`, and the conversion of whatever stands in for one."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np

from planarsp.errors import InputError
from planarsp.graph import checks, interchange, surfaces
from planarsp.graph.interchange import Attribute, NetworkxGraph, SparseMatrix
from planarsp.graph.labels import Labels
from planarsp.graph.topology import Keeper, Topology
from planarsp.graph.weights import Weights, arc_times, arc_weights, changed
from planarsp.runtime.jit import Array
from planarsp.runtime.job import whole_number
from planarsp.runtime.memory import require_memory

_BYTES_FOR_A_SEARCH = 48  # for each vertex


class Graph:
    """An immutable weighted graph. Loops and parallel arcs are allowed.

    Parameters
    ----------
    tails, heads : sequences
        Arc `i` runs from `tails[i]` to `heads[i]`. Numbers are positions, 0 to n - 1.
        Anything else, such as strings or tuples, is a label.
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

    Examples
    --------
    >>> g = Graph(["a", "b"], ["b", "c"], [4, -1])
    >>> g.labels, g.heads.tolist()
    (('a', 'b', 'c'), [1, 2])
    """

    __slots__ = ("_given", "_keep", "_labels", "_times", "_topology")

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
        tails, heads = checks.as_column(tails, "tails"), checks.as_column(heads, "heads")
        m = len(tails)
        if len(heads) != m:
            raise InputError(f"there are {m} tails but {len(heads)} heads")
        names = None if labels is None else Labels(labels)
        if not (checks.holds_numbers(tails) and checks.holds_numbers(heads)):
            names = names or _labels_in_order_of_use(tails, heads)
            tails, heads = names.positions(tails.tolist()), names.positions(heads.tolist())
        coords = None if coords is None else checks.coordinates(coords)
        n = _vertex_count(n, names, coords)
        tails, past_tails = checks.vertex_positions(tails, "tails", n)
        heads, past_heads = checks.vertex_positions(heads, "heads", n)
        n = max(past_tails, past_heads) if n is None else n
        if n > checks.MOST_VERTICES or m > checks.MOST_ARCS:
            raise InputError(
                f"a graph has at most {checks.MOST_VERTICES:,} vertices and "
                f"{checks.MOST_ARCS:,} arcs, not {n:,} and {m:,}"
            )
        require_memory(_BYTES_FOR_A_SEARCH * n, f"a graph of {n:,} vertices")
        self._labels = names or Labels(range(n))
        self._topology = Topology(n, tails, heads, bool(directed), coords)
        self._set_weights(self._checked(np.ones(m, np.int64) if weights is None else weights))
        self._times = None
        if times is not None:
            self._times = arc_times(times, self._given.values, partial(arc_name, self))

    def _checked(self, weights: Any) -> Weights:
        return arc_weights(weights, self.m, "weight", partial(arc_name, self))

    def _set_weights(self, weights: Weights) -> None:
        self._given, self._keep = weights, Keeper()
        self._topology = self._topology.for_weights(weights.values)

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in state[1].items():
            if name == "_weights":  # the first release kept the bare array
                name, value = "_given", Weights.typed(value)
            setattr(self, name, value)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._topology.n

    @property
    def m(self) -> int:
        """The number of arcs as they were given, those of weight inf included."""
        return len(self._topology.tails)

    @property
    def directed(self) -> bool:
        return self._topology.directed

    @property
    def tails(self) -> Array:
        """The position in `labels` of each arc's tail."""
        return self._as_int64("tails", self._topology.tails)

    @property
    def heads(self) -> Array:
        """The position in `labels` of each arc's head."""
        return self._as_int64("heads", self._topology.heads)

    def _as_int64(self, name: str, ends: Array) -> Array:
        return checks.read_only(self._topology.keep(name, lambda: ends.astype(np.int64)))

    @property
    def weights(self) -> Array:
        """int64 if they were given as integers, else floats."""
        return checks.read_only(self._given.values)

    @property
    def times(self) -> Array | None:
        return None if self._times is None else checks.read_only(self._times)

    @property
    def coords(self) -> Array | None:
        coords = self._topology.coords
        return None if coords is None else checks.read_only(coords)

    @property
    def labels(self) -> Sequence[Any]:
        """The vertices, in the order of every array."""
        return self._labels.sequence

    def index(self, vertex: Hashable) -> int:
        """Return the position of a vertex in `labels`, in constant time."""
        return self._labels.position(vertex)

    def with_weights(self, weights: Any) -> Graph:
        """Return this graph with other weights.

        The two share their embedding and decomposition, unless they differ in which
        weights are inf.
        """
        return reweighted(self, self._checked(weights).as_integers_if(self._given))

    def __repr__(self) -> str:
        kind = "arcs" if self.directed else "undirected edges"
        return f"<Graph: {self.n:,} vertices, {self.m:,} {kind}>"

    @classmethod
    def from_networkx(
        cls,
        graph: NetworkxGraph,
        *,
        weight: Attribute = "weight",
        time: Attribute = None,
    ) -> Graph:
        """Convert any networkx graph. Arcs are numbered in the order of `graph.edges`.

        `weight` and `time` name an edge attribute (1 where it is missing) or are functions
        of `(tail, head, attributes)`. Node attributes `pos`, or `x` and `y`, become `coords`.
        """
        return cls(**interchange.from_networkx(graph, weight, time))

    @classmethod
    def from_scipy(cls, matrix: SparseMatrix, **options: Any) -> Graph:
        """Convert a square sparse matrix. Every stored entry is an arc.

        That includes stored zeros and duplicates. Other keywords are those of `Graph`.
        """
        return cls(**interchange.from_scipy(matrix), **options)

    @classmethod
    def from_dense(cls, matrix: Any, *, missing: float = np.inf, **options: Any) -> Graph:
        """Convert a square array. Entries that are inf, masked or `missing` are no arc.

        Zero is a weight unless `missing=0`. Other keywords are those of `Graph`.
        """
        directed = options.get("directed", True)
        return cls(**interchange.from_dense(matrix, missing, directed), **options)

    @classmethod
    def from_raster(
        cls,
        raster: Any,
        *,
        weight: Callable[[Array, Array, Array], Any] | None = None,
        spacing: float | tuple[float, float] = 1.0,
        connectivity: int = 4,
    ) -> Graph:
        """Join each cell of a 2-D array to its neighbours, both ways.

        Vertices are `(row, column)` pairs. Cells that are NaN, inf or masked get no arcs.

        Parameters
        ----------
        weight : function, optional
            Maps arrays `(value at tail, value at head, step length)` to weights. By
            default the raster is a cost per unit of length, averaged over the two cells.
        spacing : float or (float, float)
            The distance between rows and between columns.
        connectivity : 4 or 8
            With 8 the diagonals cross, so the graph is not planar.
        """
        return cls(**surfaces.from_raster(raster, weight, spacing, connectivity))

    @classmethod
    def from_mesh(cls, points: Any, faces: Any, *, directed: bool = False) -> Graph:
        """Take the edges of a polygon mesh, weighted by their lengths.

        Each face lists positions in `points`. With `directed`, each edge is two arcs.
        """
        return cls(**surfaces.from_mesh(points, faces, directed))

    def to_networkx(self) -> Any:
        """Return a networkx graph: a multigraph only if there are parallel arcs."""
        return interchange.to_networkx(
            self._topology, self._labels, self._given.values, self._times
        )

    def to_scipy(self) -> Any:
        """Return a CSR array with the lightest of any parallel arcs, which scipy would add up."""
        return interchange.to_scipy(self._topology, self._given.values)


def _labels_in_order_of_use(tails: Array, heads: Array) -> Labels:
    ends = zip(tails.tolist(), heads.tolist(), strict=True)
    try:
        return Labels(dict.fromkeys(end for arc in ends for end in arc))
    except TypeError as error:
        raise InputError(f"vertices must be numbers or hashable labels: {error}") from None


def _vertex_count(n: int | None, labels: Labels | None, coords: Array | None) -> int | None:
    counts = {}
    if n is not None:
        counts["n"] = whole_number(n, "n", 0)
    if labels is not None:
        counts["labels"] = len(labels.sequence)
    if coords is not None:
        counts["coords"] = len(coords)
    if len(set(counts.values())) > 1:
        told = ", ".join(f"{count} by {name}" for name, count in counts.items())
        raise InputError(f"the number of vertices is {told}")
    return next(iter(counts.values()), None)


GraphLike: TypeAlias = Graph | NetworkxGraph | SparseMatrix
"""What every public function takes for a graph."""


def as_graph(graph: GraphLike, weight: Attribute = "weight", time: Attribute = None) -> Graph:
    """Accept a `Graph`, a networkx graph or a scipy sparse matrix."""
    if isinstance(graph, Graph):
        return graph
    # A library that was never imported cannot have made this object.
    if (networkx := sys.modules.get("networkx")) and isinstance(graph, networkx.Graph):
        return Graph.from_networkx(graph, weight=weight, time=time)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(graph):
        return Graph.from_scipy(cast(SparseMatrix, graph))
    hint = "; use Graph.from_dense or Graph.from_raster" if isinstance(graph, np.ndarray) else ""
    raise InputError(
        "expected a Graph, a networkx graph or a scipy sparse matrix, "
        f"not {type(graph).__name__}{hint}"
    )


# The rest of the package reaches a graph's private fields only through what follows.


def topology_of(graph: Graph) -> Topology:
    return graph._topology


def labels_of(graph: Graph) -> Labels:
    return graph._labels


def weights_of(graph: Graph) -> Array:
    """The array itself, for kernels, which would compile again for a read-only view."""
    return graph._given.values


def times_of(graph: Graph) -> Array | None:
    return graph._times


def keeper_of(graph: Graph) -> Keeper:
    """What is built on first use and depends on the weights."""
    return graph._keep


def arc_name(graph: Graph, arc: int) -> str:
    """An arc as a message names it."""
    tail, head = (
        graph.labels[ends[arc]] for ends in (graph._topology.tails, graph._topology.heads)
    )
    return f"arc {arc} ({tail!r} {'->' if graph.directed else '--'} {head!r})"


def round_off_in(graph: Graph) -> float:
    """The relative error that its weights may have from their type. 0 for integers."""
    return graph._given.round_off


def absent_arcs(graph: Graph) -> Array:
    """The arcs whose weight was given as None or masked, as opposed to inf."""
    return graph._given.absent


def reweighted(graph: Graph, weights: Weights) -> Graph:
    other = copy.copy(graph)
    other._set_weights(weights)
    return other


def with_changes(graph: Graph, arcs: Array, weights: Weights) -> Graph:
    """With checked new weights on some arcs."""
    return reweighted(graph, changed(graph._given, arcs, weights, partial(arc_name, graph)))


def with_only(graph: Graph, arcs: Array) -> Graph:
    """Without the arcs where a mask is false. Their weights stay, in their own type."""
    if arcs.all():
        return graph
    other = copy.copy(graph)
    kept = np.flatnonzero(arcs & (graph._given.values != np.inf)).astype(np.int32)
    other._topology = replace(graph._topology, present=kept, keep=Keeper())
    other._keep = Keeper()
    return other
