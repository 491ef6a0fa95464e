"""`dense_distance_graphs` and what it returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planarsp.ddg.matrices import METHODS, DDGMethod, Matrices
from planarsp.ddg.pieces import Pieces
from planarsp.ddg.union import LOWER, UPPER
from planarsp.elimination.audit import check_matrix
from planarsp.elimination.prices import Priced, priced
from planarsp.errors import InputError
from planarsp.graph.certificates import require, verifier, vertex_mask
from planarsp.graph.checks import read_only
from planarsp.graph.graph import GraphLike, as_graph, labels_of, topology_of
from planarsp.graph.interchange import Attribute
from planarsp.graph.results import Path
from planarsp.minplus.moves import submatrix
from planarsp.planar import dissection
from planarsp.planar.decomposition import (
    Decomposition,
    Piece,
    boundary_of,
    cuts_of,
    decomposition_of,
    node_of,
    owner_of,
)
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress, one_of

_KINDS = ("dense", "rectangle", "upper", "lower")


@dataclass(frozen=True, eq=False)
class MongeBlock:
    """Some entries of a dense distance graph's matrix.

    Attributes
    ----------
    kind : str
        "upper" or "lower" for a triangle without its diagonal, or "rectangle": these are
        inverse Monge within `mask`. "dense" for a small remainder that need not be.
    rows, columns : int arrays
        Indices into the dense distance graph's `vertices`.
    matrix : float array
    """

    kind: str
    rows: Array
    columns: Array
    matrix: Array = field(repr=False)

    @property
    def mask(self) -> Array:
        """The entries of `matrix` that belong to the block."""
        full = np.ones(self.matrix.shape, np.bool_)
        return {"upper": np.triu(full, 1), "lower": np.tril(full, -1)}.get(self.kind, full)


class DenseDistanceGraph:
    """The distances among a piece's boundary, over its arcs or, if `external`, all the others."""

    def __init__(self, owner: DenseDistanceGraphs, piece: Piece) -> None:
        self.piece, self.external = piece, owner.external
        self._priced, self._matrices = owner._priced, owner._matrices
        self._node = 2 * node_of(piece) + owner.external

    @cached_property
    def _shown(self) -> Array:
        """Which of the rim's vertices have real arcs on both sides."""
        real = boundary_of(self.piece)
        return np.flatnonzero(np.isin(self._matrices.boundary(self._node), real))

    @property
    def _positions(self) -> Array:
        return self._matrices.boundary(self._node)[self._shown]

    @property
    def vertices(self) -> list[Any]:
        """The piece's boundary, in the order of the matrix."""
        return labels_of(self._priced.graph).at(self._positions)

    @property
    def holes(self) -> list[list[Any]]:
        return self.piece.holes

    @cached_property
    def matrix(self) -> Array:
        """float64: entry [i, j] is from `vertices[i]` to `vertices[j]`, or inf for no path."""
        matrices, shown, ends = self._matrices, self._shown, self._positions
        strides = len(matrices.boundary(self._node)), 1
        table = submatrix(matrices.matrix(self._node), shown, shown, strides)
        return read_only(self._priced.distances(table, ends, ends, matrices.pieces.artificial))

    @property
    def blocks(self) -> list[MongeBlock]:
        """Blocks that between them hold every finite entry off the diagonal, once."""
        found = []
        for kind, *_, first_row, height, first_column, width in self._matrices.part(self._node)[2]:
            rows, columns = (
                np.arange(*np.searchsorted(self._shown, [first, first + count]))
                for first, count in ((first_row, height), (first_column, width))
            )
            if min(len(rows), len(columns)) > (kind in (UPPER, LOWER)):
                found.append(
                    MongeBlock(_KINDS[kind], rows, columns, self.matrix[np.ix_(rows, columns)])
                )
        return found

    def _index(self, vertex: Hashable) -> int:
        found = np.flatnonzero(self._positions == self._priced.graph.index(vertex))
        if not len(found):
            raise InputError(f"{vertex!r} is not on the boundary of piece {self.piece.index}")
        return int(found[0])

    def distance(self, source: Hashable, target: Hashable) -> float:
        return float(self.matrix[self._index(source), self._index(target)])

    def _arc_mask(self) -> Array:
        inside = np.zeros(self._priced.graph.m, np.bool_)
        inside[self.piece.arcs] = True
        return inside != self.external

    def path(self, source: Hashable, target: Hashable) -> Path | None:
        """Unfold an entry into real arcs, by one run of Dijkstra. None if the entry is inf."""
        start, end = self._positions[[self._index(source), self._index(target)]].tolist()
        return self._priced.path(start, end, self._arc_mask())

    def _check_layout(self) -> None:
        graph, piece = self._priced.graph, self.piece
        own = cuts_of(owner_of(piece)).topology.is_like(topology_of(graph))
        require(
            own and divmod(self._node, 2) == (node_of(piece), self.external),
            "the matrix is of another piece, or of its other side",
        )
        shown = vertex_mask(graph, self.vertices)
        require(
            (shown == vertex_mask(graph, piece.boundary)).all(), "the vertices are not the boundary"
        )
        on_holes = {vertex for hole in self.holes for vertex in hole}
        require(on_holes == set(self.vertices), "the holes do not hold the boundary")
        counts = np.zeros((len(self.vertices),) * 2, np.int64)
        for block in self.blocks:
            counts[np.ix_(block.rows, block.columns)] += block.mask
        needed = np.isfinite(self.matrix) & ~np.eye(len(counts), dtype=np.bool_)
        require((counts[needed] == 1).all(), "the blocks do not hold each entry once")

    @verifier
    def verify(self) -> bool:
        """Return True if a certified search from each vertex gives its row, else raise."""
        self._check_layout()
        return check_matrix(
            self._priced, self.matrix, self._positions, self._positions, self._arc_mask()
        )

    def __repr__(self) -> str:
        side = "outside" if self.external else "inside"
        return (
            f"<DenseDistanceGraph {side} piece {self.piece.index}: {len(self._shown):,} vertices>"
        )


class DenseDistanceGraphs(Mapping[Piece, DenseDistanceGraph]):
    """A mapping from pieces to their dense distance graphs.

    Attributes
    ----------
    decomposition : Decomposition
    external : bool
    method : str
    stats : dict
        Counts of the work done.
    """

    def __init__(
        self,
        tree: Decomposition,
        pieces: Iterable[Piece],
        external: bool,
        source: Priced,
        matrices: Matrices,
        job: Job,
    ) -> None:
        self.decomposition, self.external = tree, external
        self.method, self.stats = job.method, dict(job.stats)
        self._pieces, self._priced, self._matrices = pieces, source, matrices

    def __getitem__(self, piece: Piece) -> DenseDistanceGraph:
        if not isinstance(piece, Piece) or owner_of(piece) is not self.decomposition:
            raise KeyError(f"{piece!r} is not a piece of the decomposition that these are of")
        if isinstance(self._pieces, dict) and piece not in self._pieces:
            raise KeyError(f"{piece!r} is not among the pieces that were asked for")
        return DenseDistanceGraph(self, piece)

    @property
    def nbytes(self) -> int:
        """What its matrices take as they are kept, with those that they were made from."""
        return self._matrices.cores.nbytes

    def __iter__(self) -> Iterator[Piece]:
        return iter(self._pieces)

    def __len__(self) -> int:
        return len(self._pieces)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return (
            f"<{len(self):,} {'external' if self.external else 'internal'} dense distance graphs>"
        )


def dense_distance_graphs(
    graph: GraphLike,
    *,
    external: bool = False,
    pieces: Iterable[Piece] | None = None,
    method: DDGMethod = "auto",
    weight: Attribute = "weight",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> DenseDistanceGraphs:
    """Compute the distances among the boundary of each piece of `decompose(graph)`.

    Parameters
    ----------
    external : bool
        Measure over the arcs outside each piece, not over its own.
    pieces : collection of Piece, optional
        Compute only what these need. They may be of a decomposition with any `leaf_size`.
    method : str
        "mssp" works on the piece itself, and is for internal graphs only. The others merge its
        children, or its sibling and its parent's outside: "dense" by min-plus elimination, and
        "monge" by banded products. "fr-dijkstra" and "hub-sets", which is Karczmarz and
        Sankowski's Lemma 23, find the distances among the vertices that the two share, and then
        use those products. "auto" picks "dense" or "monge" for each piece.

    Other options are those of `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.
    NotPlanarError

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> half = psp.decompose(g).root.children[0]
    >>> ddg = dense_distance_graphs(g)[half]
    >>> ddg.vertices == half.boundary, ddg.verify()
    (True, True)
    """
    one_of(method, "method", METHODS)
    if external and method == "mssp":
        raise InputError("method 'mssp' is for internal graphs: outsides add up to n**2 vertices")
    graph, external = as_graph(graph, weight), bool(external)
    with Job(threads, progress) as job:
        chosen = None if pieces is None else _distinct_pieces(pieces)
        if chosen:
            tree = owner_of(next(iter(chosen)))
            if not cuts_of(tree).topology.is_like(topology_of(graph)):
                raise InputError("the pieces are of another graph")
        else:
            tree = decomposition_of(topology_of(graph), labels_of(graph), dissection.LEAF_SIZE, job)
        source = priced(graph, tolerance, job)
        job.method = method
        job.stats.clear()
        cuts = cuts_of(tree)
        nodes = cuts.nodes if chosen is None else np.fromiter(map(node_of, chosen), np.int64)
        laid = Pieces(source.network.tightened(), cuts.dissection)
        job.call(lambda: laid.tree, long=graph.n > 1 << 16)
        matrices = Matrices(laid, method, np.empty(0, np.bool_)).compute(2 * nodes + external, job)
    return DenseDistanceGraphs(
        tree, tree.pieces if chosen is None else chosen, external, source, matrices, job
    )


def _distinct_pieces(pieces: Any) -> dict[Piece, None]:
    listed: list[Any] = list(pieces) if isinstance(pieces, Iterable) else [None]
    if not all(isinstance(piece, Piece) for piece in listed) or len(set(map(owner_of, listed))) > 1:
        raise InputError("pieces must be a collection of pieces of one decomposition")
    return dict.fromkeys(listed)


class Stored(NamedTuple):
    """Where the rest of the package finds a dense distance graph's exact matrix."""

    priced: Priced
    matrices: Matrices
    node: int
    shown: Array
    """The rows of that matrix which users see."""
    positions: Array
    """Their vertices."""


def stored_form(ddg: DenseDistanceGraph) -> Stored:
    return Stored(ddg._priced, ddg._matrices, ddg._node, ddg._shown, ddg._positions)


def priced_graph(ddgs: DenseDistanceGraphs) -> Priced:
    return ddgs._priced
