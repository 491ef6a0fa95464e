"""Compute the matrices of dense distance graphs, over lengths that are not negative.

Node `2p` is the inside of piece `p` and node `2p + 1` its outside. An inside is the union of
the two children's insides. An outside is the union of the parent's outside and the
sibling's inside.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from planarsp.ddg.fr_dijkstra import FRDijkstra
from planarsp.ddg.hub_sets import hub_distances
from planarsp.ddg.recursion import base_front
from planarsp.ddg.union import Part, cover, unite
from planarsp.elimination.fronts import LeafArcs
from planarsp.minplus.moves import submatrix
from planarsp.minplus.pivots import close, eliminate
from planarsp.minplus.product import new_panel
from planarsp.mssp.klein import sweep
from planarsp.mssp.versions import distance_table
from planarsp.planar.hierarchy import Hierarchy, is_leaf
from planarsp.planar.rims import hole_sizes
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, as_item, empty_like, full_like, infinity

DDGMethod: TypeAlias = Literal["auto", "dense", "fr-dijkstra", "mssp", "hub-sets"]
METHODS = get_args(DDGMethod)

# Where "auto" leaves the dense closure, for numbers that have a register tile and for wider ones:
# the boundary of a piece that is wanted without its descendants, and the size of a union. See
# docs/methods.md.
_MSSP_FROM = (2000, 300)
_FR_DIJKSTRA_FROM = (14_000, 2000)
_BATCH_WORK = 2e8


class Store(NamedTuple):
    """The matrix of a node, over its piece's boundary, starts at `values[starts[node]]`."""

    tree: Hierarchy
    inputs: Array
    """The two nodes whose union each node is, or -1."""
    starts: Array
    values: Numbers


def union_inputs(tree: Hierarchy) -> Array:
    inputs = np.full((len(tree.ends), 2, 2), -1, np.int64)
    inner = np.flatnonzero(tree.ends != np.arange(1, len(tree.ends) + 1))
    one, other = inner + 1, tree.ends[inner + 1]
    inputs[inner, 0] = np.c_[2 * one, 2 * other]
    inputs[one, 1] = np.c_[2 * inner + 1, 2 * other]
    inputs[other, 1] = np.c_[2 * inner + 1, 2 * one]
    return inputs.reshape(-1, 2)


@inline
def _span(tree: Hierarchy, node: int) -> tuple[int, int]:
    piece = node >> 1
    return tree.starts[piece] + tree.pivots[piece], tree.starts[piece] + tree.sizes[piece]


@helper
def _arrange(store: Store, node: int, places: Array, order: Array) -> tuple[int, int, int]:
    """Number a union: vertices to be dropped, then those that both inputs have, then the rest.

    Each input is closed already, so only the first two kinds need be pivots. Return the
    three running counts.
    """
    fronts, (start, stop) = store.tree.fronts, _span(store.tree, node)
    for vertex in fronts[start:stop]:
        places[vertex] = -2
    dropped = 0
    for side in range(2):
        first, end = _span(store.tree, store.inputs[node, side])
        for vertex in fronts[first:end]:
            if places[vertex] == -1:
                places[vertex], order[dropped] = dropped, vertex
                dropped += 1
            elif places[vertex] < 0:
                places[vertex] -= 1
    size = shared = dropped
    for sightings in (2, 1):
        shared = size
        for vertex in fronts[start:stop]:
            if places[vertex] == -2 - sightings:
                places[vertex], order[size] = size, vertex
                size += 1
    return dropped, shared, size


@helper
def _assemble(store: Store, node: int, places: Array, front: Numbers, size: int) -> None:
    for side in range(2):
        source = store.inputs[node, side]
        first, end = _span(store.tree, source)
        members, at = store.tree.fronts[first:end], store.starts[source]
        for i in range(len(members)):
            row = places[members[i]] * size
            for j in range(len(members)):
                entry = unsigned(row + places[unsigned(members[j])])
                held, offer = front[entry], store.values[unsigned(at + i * len(members) + j)]
                front[entry] = held if held < offer else offer


@kernel
def _close_densely(
    store: Store,
    arcs: LeafArcs,
    nodes: Array,
    places: Array,
    order: Array,
    front: Numbers,
    panel: Numbers,
) -> float:
    tree, work = store.tree, 0.0
    for node in nodes:
        piece, (start, stop) = node >> 1, _span(tree, node)
        from_arcs = node & 1 == 0 and is_leaf(tree.ends, piece)
        if from_arcs:
            dropped = int64(tree.pivots[piece])
            shared = int64(tree.sizes[piece])
            size = int64(tree.sizes[piece])
            for at in range(size):
                order[at] = tree.fronts[tree.starts[piece] + at]
                places[order[at]] = at
        else:
            dropped, shared, size = _arrange(store, node, places, order)
        for entry in range(size * size):
            front[unsigned(entry)] = infinity(front)
        if from_arcs:
            for arc in range(arcs.first[piece], arcs.first[piece + 1]):
                entry = arcs.tails[arc] * size + arcs.heads[arc]
                if arcs.lengths[arc] < front[entry]:
                    front[entry] = arcs.lengths[arc]
        else:
            _assemble(store, node, places, front, size)
        kept, zero = size - dropped, int64(0)
        eliminate((front, (zero, size)), size, (zero, dropped), panel)
        close((front, (dropped * (size + 1), size)), kept, (zero, shared - dropped), panel)
        work += (size**3 - kept**3) / 3 + (shared - dropped) * kept**2
        boundary, at = tree.fronts[start:stop], store.starts[node]
        for i in range(kept):
            row = places[boundary[i]] * size
            for j in range(kept):
                store.values[unsigned(at + j)] = front[
                    unsigned(row + places[unsigned(boundary[j])])
                ]
            store.values[at + i] = as_item(front, 0)
            at += kept
        for vertex in order[:size]:
            places[vertex] = -1
    return work


class Matrices:
    """The matrices of some nodes, and of the nodes that they need."""

    def __init__(self, pieces: Any, wanted: Array, method: str, job: Job) -> None:
        """`pieces` are `Pieces`, or `RealPieces` if the method is "dense"."""
        self.pieces, self._job, self._blocks = pieces, job, dict[int, Array]()
        tree = job.call(lambda: pieces.tree, long=pieces.network.n > 1 << 16)
        like, inputs = pieces.network.lengths, union_inputs(tree)
        self._sizes = sizes = np.repeat(tree.sizes - tree.pivots, 2).astype(np.int64)
        # Inputs share most of what they drop, so this is close to the size of their union.
        unions = np.where(
            inputs[:, 0] < 0, np.repeat(tree.sizes, 2), (sizes[inputs].sum(1) + sizes) // 2
        )
        self._most = np.where(inputs[:, 0] < 0, unions, sizes[inputs].sum(1))
        self._methods = self._choose(method, wanted, unions, inputs[:, 0] >= 0)

        depths = np.repeat(tree.depths(), 2)
        stages = np.where(np.arange(len(depths)) & 1, depths + 1, -depths)
        needed, waves = np.zeros(len(inputs), np.bool_), []
        needed[wanted] = True
        for stage in range(stages.max(), stages.min() - 1, -1):
            waves.append(wave := np.flatnonzero(needed & (stages == stage) & (sizes > 0)))
            below = inputs[wave[self._methods[wave] != METHODS.index("mssp")]]
            needed[below[below >= 0]] = True
        starts = np.r_[0, np.cumsum(needed * sizes**2)]
        entries = int(starts[-1]) + job.threads * int(self._most[needed].max(initial=0)) ** 2
        require_memory(entries * like.itemsize, f"{needed.sum():,} dense distance graphs")
        self.store = Store(tree, inputs, starts, empty_like(like, int(starts[-1])))
        job.count(matrices=needed.sum())
        job.begin("dense distance graphs", int(starts[-1]))
        _ = pieces.leaf_arcs
        for wave in reversed(waves):
            for nodes in job.map(self._compute, self._tasks(wave, unions), long=len(inputs) > 999):
                job.advance((sizes[nodes] ** 2).sum())

    def _choose(self, method: str, wanted: Array, unions: Array, has_inputs: Array) -> Array:
        """The index in `METHODS` for each node."""
        chosen = np.full(len(unions), METHODS.index("dense"))
        if method != "auto":
            chosen[has_inputs & (unions > base_front(self.pieces.network.n))] = METHODS.index(
                method
            )
            return chosen
        wide = self.pieces.network.lengths.itemsize > 16
        chosen[has_inputs & (unions >= _FR_DIJKSTRA_FROM[wide])] = METHODS.index("fr-dijkstra")
        if not (wanted & 1).any():
            ends, listed = self.pieces.tree.ends, np.unique(wanted)
            lowest = listed[np.r_[listed[1:], len(unions)] >= 2 * ends[listed >> 1]]
            chosen[lowest[self._sizes[lowest] >= _MSSP_FROM[wide]]] = METHODS.index("mssp")
        return chosen

    def _tasks(self, wave: Array, unions: Array) -> Iterable[Array]:
        dense = self._methods[wave] == METHODS.index("dense")
        yield from wave[~dense, None]
        batches = (
            np.cumsum(unions[wave[dense]] ** 2 * (unions[wave[dense]] / 4 + 30)) // _BATCH_WORK
        )
        yield from filter(len, np.split(wave[dense], np.flatnonzero(np.diff(batches)) + 1))

    def matrix(self, node: int) -> Numbers:
        """A view."""
        start = int(self.store.starts[node])
        return self.store.values[start : start + int(self._sizes[node]) ** 2]

    def boundary(self, node: int) -> Array:
        return self.store.tree.boundary(node >> 1)

    def blocks(self, node: int) -> Array:
        if node not in self._blocks:
            self._blocks[node] = cover(
                self.matrix(node), hole_sizes(self.pieces.dissection, node >> 1)
            )
        return self._blocks[node]

    def part(self, node: int, members: Array) -> Part:
        return Part(self.matrix(node), members, self.blocks(node))

    def _compute(self, nodes: Array) -> Array:
        self._job.check()
        method, node, like = METHODS[self._methods[nodes[0]]], int(nodes[0]), self.store.values
        if method == "dense":
            most = int(self._most[nodes].max())
            places = np.full(self.pieces.network.n + 3, -1, np.int32)
            order = np.empty(most, np.int32)
            room = places, order, empty_like(like, most * most), new_panel(like)
            self._job.count(
                relaxations=_close_densely(self.store, self.pieces.leaf_arcs, nodes, *room)
            )
        else:
            self.matrix(node)[:] = (
                self._by_mssp(node) if method == "mssp" else self._by_union(node, method)
            )
        return nodes

    def _by_union(self, node: int, method: str) -> Numbers:
        inputs, job = self.store.inputs[node].tolist(), self._job
        names = np.union1d(self.boundary(inputs[0]), self.boundary(inputs[1]))
        union = unite(
            [self.part(each, np.searchsorted(names, self.boundary(each))) for each in inputs],
            len(names),
        )
        sources = np.searchsorted(names, self.boundary(node)).astype(np.int32)
        search = FRDijkstra(union, full_like(union.values, union.n, 0), job)
        if method == "hub-sets":  # Lemma 23: FR-Dijkstra from the last hub set only
            table = hub_distances(union, sources, union.n.bit_length(), job, search.from_each)[0]
        else:
            table = search.from_each(sources)
        return submatrix(table, range(len(sources)), sources, (union.n, 1))

    def _by_mssp(self, node: int) -> Numbers:
        graph, names, _, holes = self.pieces.region(node >> 1)
        boundary = np.searchsorted(names, self.boundary(node))
        size, places = len(boundary), np.empty(graph.n, np.int64)
        places[boundary] = np.arange(size)
        matrix = empty_like(graph.lengths, size * size)
        for hole in holes:
            table = distance_table(
                sweep(graph, hole[:-1], self._job), graph.tails, graph.lengths, boundary
            )
            matrix[(places[graph.tails[hole], None] * size + np.arange(size)).ravel()] = table
            self._job.count(entries_written=len(table))
        return matrix
