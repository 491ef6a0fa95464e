"""`dense_distance_graphs` and what it returns."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planarsp.ddg.building.levels import METHODS, DDGMethod
from planarsp.ddg.exact_matrices import ExactMatrices
from planarsp.ddg.files import container
from planarsp.ddg.search.exact_union import unfold
from planarsp.ddg.search.monge_blocks import LOWER, UPPER
from planarsp.elimination.audit import check_matrix, check_strict_matrix
from planarsp.errors import InputError
from planarsp.graph.certificates import require, verifier, vertex_mask
from planarsp.graph.checks import read_only
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.derived import checked_changes
from planarsp.graph.graph import Graph, GraphLike, as_graph, names_of, topology_of
from planarsp.graph.results import Path, path_of
from planarsp.graph.topology import Topology
from planarsp.planar import dissection
from planarsp.planar.decomposition import (
    Piece,
    are_alike,
    arrays_of,
    decomposition_of,
    node_of,
    owner_of,
    piece_at,
    with_graph,
)
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import Numbers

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


def blocks_of(table: Array, matrix: Array) -> list[MongeBlock]:
    found = []
    for kind, *_, first_row, height, first_column, width in table.tolist():
        rows, columns = first_row + np.arange(height), first_column + np.arange(width)
        if min(height, width) > (kind in (UPPER, LOWER)):
            found.append(MongeBlock(_KINDS[kind], rows, columns, matrix[np.ix_(rows, columns)]))
    return found


class DenseDistanceGraph:
    """The distances among a piece's boundary, over its arcs or, if `external`, all the others.

    If it is `strict`, they are those of the paths that touch the boundary only at their ends.
    """

    def __init__(self, store: ExactMatrices, piece: Piece, external: bool) -> None:
        self.piece, self.external, self.strict = piece, external, store.strict
        self._store, self._node = store, 2 * node_of(piece) + external

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self).copy()
        state.pop("_lengths", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "matrix" in state:  # numpy's pickles and copies are writable
            vars(self)["matrix"] = read_only(state["matrix"])

    @property
    def _positions(self) -> Array:
        return self._store.shown(self._node)[1]

    @property
    def vertices(self) -> list[Any]:
        """The piece's boundary, in the order of the matrix."""
        return names_of(self._store.graph).at(self._positions)

    @property
    def holes(self) -> list[list[Any]]:
        """Those of its piece."""
        return self.piece.holes

    @cached_property
    def matrix(self) -> Array:
        """float64: entry [i, j] is from `vertices[i]` to `vertices[j]`, or inf for no path.

        If an entry has no exact float64 this raises `InexactError`. `distance` still gives the
        others, and `path` gives them all.
        """
        return read_only(self._store.distances(self._node))

    @property
    def blocks(self) -> list[MongeBlock]:
        """Blocks that between them hold every finite entry off the diagonal, once."""
        table = self._store.blocks(self._node, self._store.lengths(self._node))
        return blocks_of(table, self.matrix)

    @cached_property
    def _lengths(self) -> Numbers:
        return self._store.lengths(self._node)

    def _index(self, vertex: Hashable) -> int:
        found = np.flatnonzero(self._positions == self._store.graph.index(vertex))
        if not len(found):
            raise InputError(f"{vertex!r} is not on the boundary of piece {self.piece.index}")
        return int(found[0])

    def _entry(self, source: Hashable, target: Hashable) -> tuple[int, int, int] | None:
        """The exact reduced length and the positions of its ends, or None if there is no path."""
        row = self._index(source)
        column = self._index(target)
        positions = self._positions
        length = int(self._lengths[row * len(positions) + column])
        if length >= self._store.frame.artificial // 2:
            return None
        return length, int(positions[row]), int(positions[column])

    def distance(self, source: Hashable, target: Hashable) -> float:
        """The entry for two boundary vertices; inf if there is no path."""
        entry = self._entry(source, target)
        return np.inf if entry is None else self._store.base.distance(*entry)

    def path(self, source: Hashable, target: Hashable) -> Path | None:
        """Unfold an entry into real arcs, a level at a time. None if the entry is inf."""
        entry = self._entry(source, target)
        if entry is None:
            return None
        _, tail, head = entry
        return path_of(self._store.graph, unfold(self._store, self._node, tail, head))

    def _check_layout(self) -> None:
        graph, piece = self._store.graph, self.piece
        own = are_alike(owner_of(piece), self._store.tree) and self.strict == self._store.strict
        require(
            own and divmod(self._node, 2) == (node_of(piece), self.external),
            "the matrix is of another piece, or of another kind",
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
        base, ends = self._store.base, self._positions
        arcs = np.full(base.graph.m, self.external)
        arcs[self.piece.arcs] = not self.external
        if self.strict:
            return check_strict_matrix(base, self.matrix, ends, arcs)
        return check_matrix(base, self.matrix, ends, ends, arcs)

    def __repr__(self) -> str:
        side, count = "outside" if self.external else "inside", len(self.vertices)
        return f"<DenseDistanceGraph {side} piece {self.piece.index}: {count:,} vertices>"


class DenseDistanceGraphs(Mapping[Piece, DenseDistanceGraph]):
    """A mapping from pieces to their dense distance graphs. It never changes, and can be pickled.

    Attributes
    ----------
    decomposition : Decomposition
    external, strict : bool
    method : str
    stats : dict
        Counts of the work done.
    """

    def __init__(
        self, store: ExactMatrices, nodes: Array | None, external: bool, stats: Mapping[str, int]
    ) -> None:
        """`nodes` are those of the pieces that were asked for, if that is not all."""
        self.decomposition, self.external, self.strict = store.tree, external, store.strict
        self.method, self.stats = store.matrices.method, dict(stats)
        self._store, self._nodes = store, nodes
        self._asked = None if nodes is None else set(nodes.tolist())

    @property
    def graph(self) -> Graph:
        """With the weights that these are of."""
        return self._store.graph

    @property
    def nbytes(self) -> int:
        """What its matrices take as they are kept, with those that they were made from."""
        return self._store.matrices.cores.nbytes

    def __getitem__(self, piece: Piece) -> DenseDistanceGraph:
        if not isinstance(piece, Piece) or not are_alike(owner_of(piece), self.decomposition):
            raise KeyError(f"{piece!r} is not a piece of the decomposition that these are of")
        if self._asked is not None and node_of(piece) not in self._asked:
            raise KeyError(f"{piece!r} is not among the pieces that were asked for")
        own = piece_at(self.decomposition, node_of(piece))
        return DenseDistanceGraph(self._store, own, self.external)

    @property
    def _listed(self) -> Array:
        return arrays_of(self.decomposition).nodes if self._nodes is None else self._nodes

    def __iter__(self) -> Iterator[Piece]:
        return (piece_at(self.decomposition, node) for node in self._listed.tolist())

    def __len__(self) -> int:
        return len(self._listed)

    def updated(
        self, arcs: Any, weights: Any, *, threads: int | None = None, progress: Progress = None
    ) -> DenseDistanceGraphs:
        """Return the mapping for new weights on some arcs; inf closes one.

        It shares every matrix that does not change. For insides, only the pieces above an arc are
        computed again. Nearly every outside has the arc, so there a change goes down the tree for
        as long as it changes a matrix. All is built again if the weights need other numbers.

        Raises
        ------
        NegativeCycleError
            If the change makes one.

        Examples
        --------
        >>> ddgs = dense_distance_graphs(psp.Graph.from_raster(np.ones((30, 30))))
        >>> ddgs.updated([0], [7]).stats["matrices"] < len(ddgs) / 10
        True
        """
        changed, graph = checked_changes(self.graph, arcs, weights)
        with Job(threads, progress) as job:
            store = self._store.updated(graph, changed, 2 * self._listed + self.external, job)
        return DenseDistanceGraphs(store, self._nodes, self.external, job.stats)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it, with its graph and its decomposition, to one file, whole or not at all."""
        container.save(path, container.Saved(self._store, self._nodes, self.external, self.stats))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> DenseDistanceGraphs:
        """Check a file from `save`, and map its matrices into memory.

        It also opens the .npz file of `planarsp ddg`. That holds no graph, so its matrices can be
        read and searched, but not unfolded, verified or updated.

        Raises
        ------
        InputError
            If it is cut short, corrupt, or of a newer format.
        """
        from planarsp.ddg.files.npz import is_exported, load_exported

        return (
            load_exported(path) if is_exported(path) else DenseDistanceGraphs(*container.load(path))
        )

    def __repr__(self) -> str:
        side = "strict " * self.strict + ("external" if self.external else "internal")
        return f"<{len(self):,} {side} dense distance graphs>"


def dense_distance_graphs(
    graph: GraphLike,
    *,
    external: bool = False,
    strict: bool = False,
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
    graph : Graph, networkx graph or scipy sparse matrix
    external : bool
        Measure over the arcs outside each piece, not over its own.
    strict : bool
        Count only the paths that touch the boundary at their ends alone. Then a search of a union
        can avoid a boundary vertex.
    pieces : collection of Piece, optional
        Compute only what these need. They may be of a decomposition with any `leaf_size`,
        and of this graph before some of its arcs were closed.
    method : str
        "mssp" works on the piece itself, and is for internal graphs only. The others merge its
        children, or its sibling and its parent's outside: "dense" by min-plus elimination, and
        "monge" by banded products. "fr-dijkstra" and "hub-sets", which is Karczmarz and
        Sankowski's Lemma 23, find the distances among the vertices that the two share, and then
        use those products. "auto" picks "dense" or "monge" for each piece. On numbers of over
        128 bits, it and "monge" use FR-Dijkstra for the largest merges.
    weight, tolerance, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.
    NotPlanarError
        If the graph is not planar.

    Notes
    -----
    Cost: for all pieces, O(n**1.5) by default, and near-linear by "mssp", "fr-dijkstra" or
    "hub-sets".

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
            if not _has_every_arc(arrays_of(tree).topology, topology_of(graph)):
                raise InputError("the pieces are of another graph")
            tree = with_graph(tree, graph)
        else:
            tree = decomposition_of(graph, dissection.LEAF_SIZE, job)
        nodes = None if chosen is None else np.fromiter(map(node_of, chosen), np.int64)
        wanted = 2 * (arrays_of(tree).nodes if nodes is None else nodes) + external
        store = ExactMatrices.build(graph, tree, wanted, (method, bool(strict), tolerance), job)
    return DenseDistanceGraphs(store, nodes, external, job.stats)


def _has_every_arc(decomposed: Topology, wanted: Topology) -> bool:
    """Whether each arc that is present in `wanted` is in a piece, with the same index and ends."""
    if decomposed is wanted:
        return True
    if (decomposed.n, decomposed.directed) != (wanted.n, wanted.directed):
        return False
    if decomposed.is_like(wanted):
        return True
    same_tails = np.array_equal(decomposed.tails, wanted.tails)
    same_heads = np.array_equal(decomposed.heads, wanted.heads)
    in_pieces = np.isin(wanted.present_arcs()[0], decomposed.present_arcs()[0])
    return same_tails and same_heads and bool(in_pieces.all())


def _distinct_pieces(pieces: Any) -> dict[Piece, None]:
    listed: list[Any] = list(pieces) if isinstance(pieces, Iterable) else [None]
    if not all(isinstance(piece, Piece) for piece in listed) or len(set(map(owner_of, listed))) > 1:
        raise InputError("pieces must be a collection of pieces of one decomposition")
    return dict.fromkeys(listed)


def stored_form(ddg: DenseDistanceGraph) -> tuple[ExactMatrices, int]:
    """Where the rest of the package finds its exact matrix."""
    return ddg._store, ddg._node
