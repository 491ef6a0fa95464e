"""`decompose`, and the tree of pieces that users see."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import distinct, read_only
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.derived import subgraph
from planarsp.graph.graph import Graph, GraphLike, as_graph, names_of, topology_of
from planarsp.graph.names import VertexNames
from planarsp.graph.topology import Cache, Topology, group_by
from planarsp.moved import renamed_fields
from planarsp.planar import dissection
from planarsp.planar.dissection import Dissection
from planarsp.planar.embedding import OnDemand
from planarsp.planar.hierarchy import Hierarchy, planar_hierarchy
from planarsp.planar.triangulation import turns_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import whole_number

Value = TypeVar("Value")


class Piece:
    """A subgraph in a `Decomposition`. Vertices are labels."""

    __slots__ = ("_node", "_tree")

    def __init__(self, tree: Decomposition, node: int) -> None:
        self._tree, self._node = tree, node

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Piece) and (self._node, self._tree) == (other._node, other._tree)

    def __hash__(self) -> int:
        return self._node

    @property
    def index(self) -> int:
        """Its position in `Decomposition.pieces`."""
        return int(np.searchsorted(self._tree._shown, self._node))

    @property
    def parent(self) -> Piece | None:
        """The piece that it was cut from; None for the root."""
        tree, node = self._tree, self._node
        if node == 0:
            return None
        node = tree._parents[node]
        while not tree._is_shown[node]:
            node = tree._parents[node]
        return tree._piece(int(node))

    @property
    def children(self) -> tuple[Piece, ...]:
        """Two pieces that split its arcs between them, or none for a leaf."""
        tree = self._tree
        nodes = [self._node]
        while len(nodes) == 1:
            nodes = [node for node in tree._hierarchy.children(nodes[0]) if tree._counts[node]]
        return tuple(map(tree._piece, nodes))

    @property
    def arcs(self) -> Array:
        """The indices of its arcs, in order."""
        return read_only(np.sort(arcs_below(self._tree, self._node)))

    def _positions(self) -> Array:
        tree, node = self._tree._hierarchy, self._node
        last = tree.ends[node] - 1  # the fronts of a subtree lie together, last piece first
        return distinct(tree.fronts[tree.starts[last] : tree.starts[node] + tree.sizes[node]])

    @property
    def vertices(self) -> list[Any]:
        """The ends of its arcs. A vertex with no arc is in one leaf and the pieces above."""
        return self._tree._names.at(self._positions())

    @property
    def graph(self) -> Graph:
        """Its `vertices` and its `arcs`, in those orders, embedded as they are in the whole.

        Graphs that differ only in weights share one decomposition. The weights here are those of
        the graph that was last given to `decompose` or `dense_distance_graphs`. But a mapping that
        was `updated`, or made with `pieces=`, has pieces of its own, with its weights.
        """
        tree, arcs = self._tree, self.arcs
        _, twins, darts, _ = tree._dissection.triangulation
        turns = dart_turns(tree)[np.stack([darts[arcs], twins[darts[arcs]]])]
        return subgraph(graph_behind(tree), self._positions(), arcs, turns)

    def _boundary_positions(self) -> Array:
        return _first_visits(np.concatenate([np.empty(0, np.int32), *holes_of(self)]))

    @property
    def boundary(self) -> list[Any]:
        """Its vertices that also have an arc outside it, hole after hole."""
        return self._tree._names.at(self._boundary_positions())

    @property
    def holes(self) -> list[list[Any]]:
        """The boundary vertices on each hole, in cyclic order.

        A hole is a face of the piece in which some of the rest of the graph lies. A vertex
        that a hole passes twice is listed once, and holes can share vertices.
        """
        return list(map(self._tree._names.at, holes_of(self)))

    @property
    def separator(self) -> list[Any]:
        """The vertices that its children share, in the order of the cycle that parts them."""
        if not (children := self.children):
            return []
        tree = self._tree
        one, other = map(boundary_of, children)
        shared = np.intersect1d(one, other)
        newest_hole = tree._dissection.hole_walks(children[0]._node)[0]
        walk = tree._dissection.triangulation.tails[newest_hole]
        return tree._names.at(_first_visits(walk[np.isin(walk, shared)]))

    def __repr__(self) -> str:
        tree = self._tree
        boundary = len(boundary_of(self))
        vertices = tree._counts[self._node]
        return f"<Piece {self.index}: {vertices:,} vertices, {boundary:,} on its boundary>"


def _first_visits(walk: Array) -> Array:
    return walk[np.sort(np.unique(walk, return_index=True)[1])]


class _shared_property(Generic[Value]):
    """Computed on first use, once for all the decompositions that differ only in weights."""

    def __init__(self, compute: Callable[[Decomposition], Value]) -> None:
        self._compute = compute

    def __get__(self, tree: Decomposition | None, owner: type) -> Value:
        if tree is None:
            return self  # type: ignore[return-value]
        return tree._cache(self._compute.__name__, lambda: self._compute(tree))


@renamed_fields(_labels="_names")
class Decomposition:
    """A binary tree of pieces, each cut in two by a simple cycle separator."""

    _graph: Graph | None = None  # pickles of the first release have none

    def __init__(
        self, topology: Topology, labels: VertexNames, pieces: Dissection, hierarchy: Hierarchy
    ) -> None:
        self._topology, self._names = topology, labels
        self._dissection, self._hierarchy = pieces, hierarchy
        self._made: dict[int, Piece] = {}
        self._cache = Cache()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_made": {}}  # another thread may be adding to it

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._cache = Cache()  # released pickles have none
        vars(self).update(state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decomposition) and self._dissection is other._dissection

    def __hash__(self) -> int:
        return id(self._dissection)

    def _piece(self, node: int) -> Piece:
        return self._made.get(node) or self._made.setdefault(node, Piece(self, node))

    @_shared_property
    def _parents(self) -> Array:
        return self._hierarchy.parents()

    @_shared_property
    def _counts(self) -> Array:
        """The number of vertices of each node."""
        tree = self._hierarchy
        before = np.r_[0, np.cumsum(tree.pivots)]
        return before[tree.ends] - before[:-1] + tree.sizes - tree.pivots

    @_shared_property
    def _is_shown(self) -> Array:
        """A cut that leaves only triangulating edges on one side is hidden from users."""
        occupied = self._counts > 0
        both = np.bincount(self._parents[1:], occupied[1:], len(occupied)) == 2
        return np.r_[True, both[self._parents[1:]]]

    @_shared_property
    def _shown(self) -> Array:
        return np.flatnonzero(self._is_shown)

    @_shared_property
    def _arcs_by_leaf(self) -> tuple[Array, Array]:
        arcs = self._topology.present_arcs()[0]
        first, order = group_by(self._hierarchy.arc_leaves[arcs], len(self._hierarchy.ends))
        return first, arcs[order].astype(np.int64)

    @_shared_property
    def _turns(self) -> Array:
        return turns_of(self._dissection.triangulation)

    @_shared_property
    def _homes(self) -> Array:
        return self._hierarchy.homes()[0]

    @_shared_property
    def _fingerprint(self) -> bytes:
        pieces, digest = self._dissection, hashlib.blake2b()
        for array in (*self._topology.present_arcs(), pieces.ends, pieces.rims, pieces.triangles):
            digest.update(np.ascontiguousarray(array).data)
        return digest.digest()

    def leaf_of(self, vertex: Hashable) -> Piece:
        """A leaf that has this vertex. It takes O(sqrt n) time, after O(n) for the first call."""
        position, tree = self._names.position(vertex), self._hierarchy
        node = int(self._homes[position])
        while children := tree.children(node):
            node = children[position not in tree.boundary(children[0])]
        while not self._is_shown[node]:
            node = int(self._parents[node])
        return self._piece(node)

    @property
    def root(self) -> Piece:
        """The whole graph."""
        return self._piece(0)

    @property
    def pieces(self) -> Sequence[Piece]:
        """Every piece, each before its descendants."""
        return OnDemand(len(self._shown), lambda at: self._piece(int(self._shown[at])), "pieces")

    def r_division(self, r: int) -> list[Piece]:
        """Return O(n / r) pieces that split the arcs, each of at most `r` vertices.

        They are the largest pieces that fit, so each has O(sqrt r) boundary vertices on a few
        holes. If a leaf has more than `r` vertices, they are pieces of a finer decomposition.
        `r` is at least 3.
        """
        r = whole_number(r, "r", 3)
        if self._counts[self._hierarchy.leaves()].max() > r:
            with Job() as job:
                finer = _kept_decomposition(self._topology, self._names, r // 3, job)
            if self._graph is not None:
                finer = with_graph(finer, self._graph)
            return finer.r_division(r)
        fits = self._counts <= r
        largest = fits & np.r_[True, ~fits[self._parents[1:]]] & self._is_shown
        return list(map(self._piece, np.flatnonzero(largest).tolist()))

    def summary(self) -> dict[str, int]:
        """Count the pieces, the levels, the root separator and the largest boundary."""
        tree, levels = self._hierarchy, np.zeros(len(self._parents) + 1, np.int64)
        np.add.at(levels, self._shown, 1)
        np.add.at(levels, tree.ends[self._shown], -1)
        return {
            "pieces": len(self._shown),
            "levels": int(np.cumsum(levels).max()),
            "root_separator": len(self.root.separator),
            "largest_boundary": int((tree.sizes - tree.pivots).max()),
        }

    def __repr__(self) -> str:
        return f"<Decomposition: {len(self._shown):,} pieces of {self._topology.n:,} vertices>"


def decompose(
    graph: GraphLike,
    *,
    leaf_size: int | None = None,
    weight: Attribute = "weight",
    threads: int | None = None,
    progress: Progress = None,
) -> Decomposition:
    """Decompose a planar graph recursively by simple cycle separators, in O(n log n) time.

    The cycles are those of a triangulation of the graph, so they may cross its faces. Each
    has at most sqrt(8 k) + 1 vertices in a piece of k, and leaves at most three quarters of
    the piece's triangles, boundary or holes on either side. The graph keeps the result.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    leaf_size : int, optional
        The most triangles in a leaf, at least 2. The default, 32, is about 25 vertices.
    weight, threads, progress
        As in `shortest_paths`.

    Raises
    ------
    NotPlanarError
        If the graph is not planar.

    Notes
    -----
    Cost: O(n log n).

    Examples
    --------
    >>> d = decompose(psp.Graph.from_raster(np.ones((30, 30))))
    >>> len(d.root.vertices), len(d.root.separator) <= 31
    (900, True)
    """
    graph = as_graph(graph, weight, quiet=True)
    size = dissection.LEAF_SIZE if leaf_size is None else whole_number(leaf_size, "leaf_size", 2)
    with Job(threads, progress) as job:
        return decomposition_of(graph, size, job)


def decomposition_of(graph: Graph, leaf_size: int, job: Job) -> Decomposition:
    tree = _kept_decomposition(topology_of(graph), names_of(graph), leaf_size, job)
    # Released programs rely on one object for all weights, whose pieces follow the latest graph.
    tree._graph = graph
    return tree


def _kept_decomposition(
    topology: Topology, labels: VertexNames, leaf_size: int, job: Job
) -> Decomposition:
    """Return the decomposition that the topology keeps, which all its graphs share."""
    pieces = dissection.dissect(topology, job, leaf_size)
    hierarchy = planar_hierarchy(topology, job, leaf_size)
    return topology.cache(
        ("decomposition", leaf_size),
        lambda: Decomposition(topology, labels, pieces, hierarchy),
    )


# The rest of the package reaches the private fields of these classes only through what follows.


class DecompositionArrays(NamedTuple):
    """The arrays behind a `Decomposition`."""

    topology: Topology
    dissection: Dissection
    hierarchy: Hierarchy
    nodes: Array
    """The node in the hierarchy of each piece that users see."""


def arrays_of(tree: Decomposition) -> DecompositionArrays:
    return DecompositionArrays(tree._topology, tree._dissection, tree._hierarchy, tree._shown)


def with_graph(tree: Decomposition, graph: Graph) -> Decomposition:
    """An equal decomposition whose pieces have this graph's weights and labels."""
    other = copy.copy(tree)
    other._graph = graph
    other._names = names_of(graph)
    return other


def graph_behind(tree: Decomposition) -> Graph:
    if tree._graph is None:
        raise InputError("this decomposition was pickled without its graph; call decompose again")
    return tree._graph


def are_alike(one: Decomposition, other: Decomposition) -> bool:
    """Whether they cut the same arcs in the same way, as one does and its saved copy."""
    return one == other or one._fingerprint == other._fingerprint


def piece_at(tree: Decomposition, node: int) -> Piece:
    return tree._piece(node)


def arcs_below(tree: Decomposition, node: int) -> Array:
    first, arcs = tree._arcs_by_leaf
    return arcs[first[node] : first[tree._hierarchy.ends[node]]]


def homes_of(tree: Decomposition, positions: Array) -> Array:
    """For each vertex, the lowest node that has all its arcs."""
    return tree._homes[positions]


def dart_turns(tree: Decomposition) -> Array:
    return tree._turns


def owner_of(piece: Piece) -> Decomposition:
    return piece._tree


def node_of(piece: Piece) -> int:
    return piece._node


def boundary_of(piece: Piece) -> Array:
    """The positions of its boundary vertices, in the order of its front."""
    return piece._tree._hierarchy.boundary(piece._node)


def holes_of(piece: Piece) -> list[Array]:
    """The positions of the boundary vertices round each hole."""
    pieces, boundary = piece._tree._dissection, boundary_of(piece)
    walks = [pieces.triangulation.tails[walk] for walk in pieces.hole_walks(piece._node)]
    walks = [walk[np.isin(walk, boundary)] for walk in walks]
    return [_first_visits(walk) for walk in walks if len(walk)]
