"""Many small merges in one compiled call: expand two matrices, merge them, compress the result."""

from __future__ import annotations

import threading
from typing import NamedTuple

import numpy as np

from planarsp.ddg.building.merge import (
    MergeBuffers,
    Pair,
    Shared,
    find_shared,
    lengths_among,
    new_shared,
    spread,
)
from planarsp.ddg.cores import COUNT, SIDE, Cores, Pool, compress, expand
from planarsp.elimination.fronts import LeafArcs
from planarsp.minplus.banded import new_plan, new_product_scratch
from planarsp.minplus.pivots import close, eliminate
from planarsp.minplus.product import new_panel
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, as_item, empty_like, infinity, is_near


class MergeTree(NamedTuple):
    """Node `2p` is the inside of piece `p` and node `2p + 1` its outside."""

    tree: Hierarchy
    inputs: Array
    """The two nodes whose union each node is, or -1."""
    arcs: LeafArcs
    barred: Array
    """For strict graphs, whether each entry of the fronts is on its piece's real boundary."""
    toll: Numbers
    """What it costs to leave such a vertex. Tolls keep a matrix Monge, as infinities would not."""


class _Batch(NamedTuple):
    nodes: Array
    source: Pool
    sources: Array
    """The records of their inputs, in pairs."""
    target: Pool
    targets: Array
    item_bytes: int


class _MergeScratch(NamedTuple):
    places: Array
    """By vertex, -1 between merges."""
    order: Array
    members: Array
    boundary: Array
    inputs: Numbers
    result: Numbers
    panel: Numbers


@inline
def _span(tree: Hierarchy, node: int) -> tuple[int, int]:
    piece = node >> 1
    return tree.starts[piece] + tree.pivots[piece], tree.starts[piece] + tree.sizes[piece]


@helper
def _arrange(layout: MergeTree, node: int, places: Array, order: Array) -> tuple[int, int, int]:
    """Number a union: vertices to be dropped, then those that both inputs have, then the rest.

    Each input is closed already, so only the first two kinds need be pivots. Return the
    three running counts.
    """
    fronts, (start, stop) = layout.tree.fronts, _span(layout.tree, node)
    for vertex in fronts[start:stop]:
        places[vertex] = -2
    dropped = 0
    for side in range(2):
        first, end = _span(layout.tree, layout.inputs[node, side])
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


@kernel
def charge(matrix: Numbers, start: int, size: int, row: int, toll: Numbers, sign: int) -> None:
    """Add a toll to a row, or take it off, apart from the diagonal.

    Outside a piece there is no way from one hole to another. Those entries stay infinite, as two
    that were greater would overflow.
    """
    for column in range(size):
        at = start + row * size + column
        if column != row and is_near(matrix, matrix[at]):
            matrix[at] += toll[0] * sign


@helper
def _charge_inputs(layout: MergeTree, node: int, pair: Pair, bench: _MergeScratch) -> None:
    """Change the inputs' tolls into those of the node."""
    (start, stop), marks = _span(layout.tree, node), bench.boundary
    marks[: pair.n] = 0
    for at in range(start, stop):
        marks[bench.places[layout.tree.fronts[at]]] = layout.barred[at]
    for side in range(2):
        first, size = _span(layout.tree, layout.inputs[node, side])[0], pair.sizes[side]
        for row in range(size):
            sign = (
                int64(marks[pair.members[side * pair.sizes[0] + row]]) - layout.barred[first + row]
            )
            if sign:
                charge(pair.values, side * pair.sizes[0] ** 2, size, row, layout.toll, sign)


@kernel
def _open(layout: MergeTree, batch: _Batch, at: int, bench: _MergeScratch) -> tuple[int, int, int]:
    """Expand a node's inputs and list their members. Return as `_arrange`."""
    node, start, listed = batch.nodes[at], 0, 0
    counts = _arrange(layout, node, bench.places, bench.order)
    for side in range(2):
        first, end = _span(layout.tree, layout.inputs[node, side])
        expand(batch.source, batch.sources[2 * at + side], bench.inputs, start)
        for vertex in layout.tree.fronts[first:end]:
            bench.members[listed], listed = bench.places[vertex], listed + 1
        start += (end - first) ** 2
    if len(layout.barred):
        _charge_inputs(layout, node, _pair(batch, at, counts[2], bench), bench)
    return counts


@inline
def _pair(batch: _Batch, at: int, n: int, bench: _MergeScratch) -> Pair:
    sizes = batch.sources[2 * at, SIDE], batch.sources[2 * at + 1, SIDE]
    return Pair(bench.inputs, bench.members, sizes, n)


@helper
def _list_boundary(layout: MergeTree, node: int, size: int, bench: _MergeScratch) -> int:
    """List the places of the boundary in `bench.boundary`, count them, and forget all places."""
    (start, stop), listed = _span(layout.tree, node), bench.boundary
    for at in range(start, stop):
        listed[at - start] = bench.places[layout.tree.fronts[at]]
    for vertex in bench.order[:size]:
        bench.places[vertex] = -1
    return stop - start


@helper
def _assemble(pair: Pair, front: Numbers) -> None:
    for side in range(2):
        size, at = pair.sizes[side], side * pair.sizes[0] ** 2
        members = pair.members[side * pair.sizes[0] :]
        for i in range(size):
            row = members[i] * pair.n
            for j in range(size):
                entry = unsigned(row + members[j])
                held, offer = front[entry], pair.values[unsigned(at + i * size + j)]
                front[entry] = held if held < offer else offer


@helper
def _assemble_leaf(layout: MergeTree, piece: int, front: Numbers) -> None:
    tree, arcs = layout.tree, layout.arcs
    for arc in range(arcs.first[piece], arcs.first[piece + 1]):
        entry, length = arcs.tails[arc] * tree.sizes[piece] + arcs.heads[arc], arcs.lengths[arc]
        if len(layout.barred) and layout.barred[tree.starts[piece] + arcs.tails[arc]]:
            length += layout.toll[0] * int64(arcs.tails[arc] != arcs.heads[arc])
        if length < front[entry]:
            front[entry] = length


@kernel
def _merge_densely(layout: MergeTree, batch: _Batch, bench: _MergeScratch, front: Numbers) -> int:
    tree, work, zero = layout.tree, 0, int64(0)
    for at in range(len(batch.nodes)):
        node = batch.nodes[at]
        piece, from_arcs = node >> 1, layout.inputs[node, 0] < 0
        if from_arcs:
            dropped, shared = int64(tree.pivots[piece]), int64(tree.sizes[piece])
            size = int64(tree.sizes[piece])
            for place in range(size):
                bench.order[place] = tree.fronts[tree.starts[piece] + place]
                bench.places[bench.order[place]] = place
        else:
            dropped, shared, size = _open(layout, batch, at, bench)
        for entry in range(size * size):
            front[unsigned(entry)] = infinity(front)
        if from_arcs:
            _assemble_leaf(layout, piece, front)
        else:
            _assemble(_pair(batch, at, size, bench), front)
        kept = size - dropped
        eliminate((front, (zero, size)), size, (zero, dropped), bench.panel)
        close((front, (dropped * (size + 1), size)), kept, (zero, shared - dropped), bench.panel)
        work += (size**3 - kept**3) // 3 + (shared - dropped) * kept**2
        boundary = bench.boundary[: _list_boundary(layout, node, size, bench)]
        for i in range(kept):
            row = boundary[i] * size
            for j in range(kept):
                bench.result[unsigned(i * kept + j)] = front[unsigned(row + boundary[j])]
            bench.result[i * (kept + 1)] = as_item(front, 0)
        records = batch.targets
        compress(bench.result, batch.item_bytes, batch.target, records[at], records[at + 1])
    return work


@kernel
def _merge_by_products(
    layout: MergeTree, batch: _Batch, bench: _MergeScratch, shared: Shared, work: MergeBuffers
) -> tuple[int, int]:
    """With dense closures. Return their relaxations, and the entries that the products read."""
    relaxations, reads, zero, records = 0, 0, int64(0), batch.targets
    for at in range(len(batch.nodes)):
        pair = _pair(batch, at, _open(layout, batch, at, bench)[2], bench)
        boundary = bench.boundary[: _list_boundary(layout, batch.nodes[at], pair.n, bench)]
        count = find_shared(pair, shared)
        lengths_among(pair, shared, count, work.closure)
        close((work.closure, (zero, count)), count, (zero, count), bench.panel)
        relaxations += count**3
        reads += spread(pair, shared, count, (boundary, boundary), bench.result, work)
        compress(bench.result, batch.item_bytes, batch.target, records[at], records[at + 1])
    return relaxations, reads


class Batches:
    """Each thread keeps its scratch arrays, as fresh pages would cost as much as the work."""

    def __init__(self, layout: MergeTree, n: int, job: Job) -> None:
        self._layout, self._n, self._job, self._local = layout, n, job, threading.local()

    def _scratch(self, name: str, size: int, like: Numbers | None = None) -> Numbers:
        if len(getattr(self._local, name, ())) <= size:
            like = self._layout.toll if like is None else like
            setattr(self._local, name, empty_like(like, size + size // 4 + 1))
        return getattr(self._local, name)

    def _blank(self, sides: Array) -> tuple[Pool, Array]:
        records, room = np.zeros((len(sides) + 1, 5), np.int64), int((sides**2).sum())
        records[:-1, SIDE], spots = sides, self._scratch("spots", room, np.empty(0, np.int32))
        return Pool(self._scratch("values", room), spots), records

    @staticmethod
    def _trimmed(pool: Pool, records: Array) -> tuple[Pool, Array]:
        values, spots = records[-1, :COUNT].tolist()
        return Pool(pool.values[:values].copy(), pool.spots[:spots].copy()), records[:-1]

    def compressed(self, matrix: Numbers, side: int) -> tuple[Pool, Array]:
        pool, records = self._blank(np.array([side]))
        compress(matrix, matrix.itemsize, pool, records[0], records[1])
        return self._trimmed(pool, records)

    def merge(self, cores: Cores, nodes: Array, by_products: bool) -> tuple[Pool, Array]:
        """The nodes' inputs are in `cores`. Return their own matrices."""
        layout, like, sides = self._layout, self._layout.toll, cores.records[nodes, SIDE]
        inputs = np.maximum(layout.inputs[nodes], 0)  # a leaf takes the root's, which is empty
        sizes = cores.records[inputs, SIDE]
        leaves = np.where(layout.inputs[nodes, 0] < 0, layout.tree.sizes[nodes >> 1], 0)
        most, side = int(np.maximum(sizes.sum(1), leaves).max()), int(sides.max())
        if not hasattr(self._local, "places"):
            self._local.places = np.full(self._n + 3, -1, np.int32)
        batch = _Batch(nodes, *cores.gathered(inputs.ravel()), *self._blank(sides), like.itemsize)
        order, members, boundary = np.empty((3, most), np.int32)
        bench = _MergeScratch(
            self._local.places,
            order,
            members,
            boundary,
            self._scratch("inputs", int((sizes**2).sum(1).max())),
            self._scratch("result", side**2),
            new_panel(like),
        )
        if by_products:
            count = int(sizes.min(1).max())
            left, onward = (self._scratch(name, count * side) for name in ("left", "onward"))
            rooms = new_plan(side, count), new_product_scratch(like, side, count)
            work = MergeBuffers(self._scratch("front", count**2), left, onward, *rooms)
            relaxations, reads = _merge_by_products(layout, batch, bench, new_shared(most), work)
            self._job.count(relaxations=relaxations, entries_read=reads, monge_merges=len(nodes))
        else:
            front = self._scratch("front", most**2)
            self._job.count(relaxations=_merge_densely(layout, batch, bench, front))
        return self._trimmed(batch.target, batch.targets)
