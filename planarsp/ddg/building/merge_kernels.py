"""Many small merges in one compiled call: expand two matrices, merge them, compress the result.

In a strict graph (Charalampopoulos, Mozes and Tebeka, "Exact distance oracles for planar graphs
with failing vertices") a path may not pass through a boundary vertex. Such a vertex is *barred*:
leaving it costs a *toll*, of one artificial length. A permitted path pays one toll, at its start,
and any other pays more. Tolls keep a matrix Monge, as infinities would not.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.ddg.building.merge_products import (
    MatrixPair,
    MergeBuffers,
    SharedVertices,
    find_shared,
    lengths_among,
    member_range,
    row_start,
    spread,
)
from planarsp.ddg.cores import SIZE, Pool, compress, expand
from planarsp.ddg.sides import NO_INPUT, piece_of_side
from planarsp.elimination.fronts import LeafArcs
from planarsp.minplus.pivots import close, eliminate
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.wide import Numbers, as_item, infinity, is_clearly_finite

# The entries of `MergeScratch.places` for vertices that have no number yet. One on the result's
# boundary starts at `_IN_NO_INPUT`, and goes down by one for each input that has it.
UNPLACED = -1
_IN_NO_INPUT = -2
_IN_ONE_INPUT = -3
_IN_BOTH_INPUTS = -4


class MergeTree(NamedTuple):
    """What all the merges of one decomposition have in common."""

    tree: Hierarchy
    inputs: Array
    """For each side, the two sides whose union it is, or `NO_INPUT`."""
    arcs: LeafArcs
    barred: Array
    """For strict graphs, whether each entry of the fronts is on its piece's real boundary.
    For other graphs it is empty."""
    toll: Numbers
    """One number: what it costs to leave such a vertex."""


class MergeBatch(NamedTuple):
    """The inputs and the results of the merges of one call, all compressed."""

    sides: Array
    """The sides whose matrices are wanted."""
    input_pool: Pool
    input_records: Array
    """Two for each side."""
    result_pool: Pool
    result_records: Array
    """One for each side, and a last one that marks the end of the pool."""
    item_bytes: int


class MergeScratch(NamedTuple):
    """The work arrays of one merge. A vertex's *place* is its number in the union of the inputs."""

    places: Array
    """By vertex. All are `UNPLACED` between merges."""
    order: Array
    """The vertex at each place."""
    members: Array
    """The places of the first input's vertices, and then of the second's."""
    boundary: Array
    """The places of the result's vertices."""
    inputs: Numbers
    """The two inputs, expanded."""
    result: Numbers
    panel: Numbers


@inline
def _boundary_range(tree: Hierarchy, side: int) -> tuple[int, int]:
    """Return where a side's boundary starts and ends in `tree.fronts`."""
    piece = piece_of_side(side)
    return tree.starts[piece] + tree.pivots[piece], tree.starts[piece] + tree.sizes[piece]


@helper
def _number_union(
    merges: MergeTree, side: int, places: Array, order: Array
) -> tuple[int, int, int]:
    """Number a union: vertices to be dropped, then those that both inputs have, then the rest.

    Each input is closed already, so only the first two groups need be pivots. Return where each
    of the three groups ends.
    """
    fronts = merges.tree.fronts
    start, stop = _boundary_range(merges.tree, side)
    for vertex in fronts[start:stop]:
        places[vertex] = _IN_NO_INPUT
    dropped = 0
    for which in range(2):
        first, end = _boundary_range(merges.tree, merges.inputs[side, which])
        for vertex in fronts[first:end]:
            if places[vertex] == UNPLACED:
                places[vertex] = dropped
                order[dropped] = vertex
                dropped += 1
            elif places[vertex] < 0:
                places[vertex] -= 1
    size = dropped
    pivots = dropped
    for group in (_IN_BOTH_INPUTS, _IN_ONE_INPUT):
        pivots = size  # in the end, where the last group starts
        for vertex in fronts[start:stop]:
            if places[vertex] == group:
                places[vertex] = size
                order[size] = vertex
                size += 1
    return dropped, pivots, size


@inline
def _number_leaf(tree: Hierarchy, piece: int, scratch: MergeScratch) -> tuple[int, int, int]:
    """Number a leaf's vertices as its front does. All are pivots. Return as `_number_union`."""
    size = int64(tree.sizes[piece])
    for place in range(size):
        vertex = tree.fronts[tree.starts[piece] + place]
        scratch.order[place] = vertex
        scratch.places[vertex] = place
    return int64(tree.pivots[piece]), size, size


@kernel
def add_toll(matrix: Numbers, start: int, size: int, row: int, toll: Numbers, sign: int) -> None:
    """Add a toll to a row, or take it off, apart from the diagonal.

    Outside a piece there is no way from one hole to another. Those entries stay infinite, as two
    that were greater would overflow.
    """
    for column in range(size):
        at = start + row * size + column
        if column != row and is_clearly_finite(matrix, matrix[at]):
            matrix[at] += toll[0] * sign


@helper
def _adjust_tolls(merges: MergeTree, side: int, pair: MatrixPair, scratch: MergeScratch) -> None:
    """Change the inputs' tolls into those of the side that they make."""
    is_barred = scratch.boundary  # by place; the boundary is listed only later
    is_barred[: pair.n] = 0
    start, stop = _boundary_range(merges.tree, side)
    for at in range(start, stop):
        is_barred[scratch.places[merges.tree.fronts[at]]] = merges.barred[at]
    for which in range(2):
        first, _ = _boundary_range(merges.tree, merges.inputs[side, which])
        first_member, end_member = member_range(pair, which)
        members = pair.members[first_member:end_member]
        corner = row_start(pair, which, int64(0))
        for row in range(len(members)):
            tolls_wanted = int64(is_barred[members[row]])
            tolls_paid = int64(merges.barred[first + row])
            if tolls_wanted != tolls_paid:
                sign = tolls_wanted - tolls_paid
                add_toll(pair.values, corner, len(members), row, merges.toll, sign)


@inline
def _input_pair(batch: MergeBatch, at: int, n: int, scratch: MergeScratch) -> MatrixPair:
    """Return the inputs that `_load_inputs` has expanded."""
    sizes = (batch.input_records[2 * at, SIZE], batch.input_records[2 * at + 1, SIZE])
    return MatrixPair(scratch.inputs, scratch.members, sizes, n)


@kernel
def _load_inputs(
    merges: MergeTree, batch: MergeBatch, at: int, scratch: MergeScratch
) -> tuple[int, int, int]:
    """Expand the inputs of the batch's merge `at`, and list their members.

    Return as `_number_union`.
    """
    side = batch.sides[at]
    dropped, pivots, size = _number_union(merges, side, scratch.places, scratch.order)
    start = int64(0)
    listed = 0
    for which in range(2):
        first, end = _boundary_range(merges.tree, merges.inputs[side, which])
        expand(batch.input_pool, batch.input_records[2 * at + which], scratch.inputs, start)
        for vertex in merges.tree.fronts[first:end]:
            scratch.members[listed] = scratch.places[vertex]
            listed += 1
        start += (end - first) ** 2
    if len(merges.barred):
        _adjust_tolls(merges, side, _input_pair(batch, at, size, scratch), scratch)
    return dropped, pivots, size


@helper
def _list_boundary(merges: MergeTree, side: int, size: int, scratch: MergeScratch) -> int:
    """Fill `scratch.boundary`, reset `scratch.places`, and return the size of the boundary."""
    start, stop = _boundary_range(merges.tree, side)
    for at in range(start, stop):
        scratch.boundary[at - start] = scratch.places[merges.tree.fronts[at]]
    for vertex in scratch.order[:size]:
        scratch.places[vertex] = UNPLACED
    return stop - start


@inline
def _store_result(batch: MergeBatch, at: int, result: Numbers) -> None:
    records = batch.result_records
    compress(result, batch.item_bytes, batch.result_pool, records[at], records[at + 1])


@helper
def _assemble(pair: MatrixPair, front: Numbers) -> None:
    """Lower the matrix of a union by the entries of its two inputs."""
    for which in range(2):
        first_member, end_member = member_range(pair, which)
        members = pair.members[first_member:end_member]
        size = len(members)
        corner = row_start(pair, which, int64(0))
        for i in range(size):
            row = members[i] * pair.n
            for j in range(size):
                entry = unsigned(row + members[j])
                held = front[entry]
                offer = pair.values[unsigned(corner + i * size + j)]
                front[entry] = held if held < offer else offer


@helper
def _assemble_leaf(merges: MergeTree, piece: int, front: Numbers) -> None:
    """Lower the matrix of a leaf by its arcs, with their tolls. A loop pays none."""
    tree = merges.tree
    arcs = merges.arcs
    for arc in range(arcs.first[piece], arcs.first[piece + 1]):
        tail = arcs.tails[arc]
        head = arcs.heads[arc]
        length = arcs.lengths[arc]
        if len(merges.barred) and merges.barred[tree.starts[piece] + tail] and tail != head:
            length += merges.toll[0]
        entry = tail * tree.sizes[piece] + head
        if length < front[entry]:
            front[entry] = length


@kernel
def merge_densely(
    merges: MergeTree, batch: MergeBatch, scratch: MergeScratch, front: Numbers
) -> int:
    """Do a batch by elimination and Floyd-Warshall on each union. Return the relaxations."""
    zero = int64(0)
    relaxations = 0
    for at in range(len(batch.sides)):
        side = batch.sides[at]
        piece = piece_of_side(side)
        from_arcs = merges.inputs[side, 0] == NO_INPUT
        if from_arcs:
            dropped, pivots, size = _number_leaf(merges.tree, piece, scratch)
        else:
            dropped, pivots, size = _load_inputs(merges, batch, at, scratch)
        for entry in range(size * size):
            front[unsigned(entry)] = infinity(front)
        if from_arcs:
            _assemble_leaf(merges, piece, front)
        else:
            _assemble(_input_pair(batch, at, size, scratch), front)

        remaining = size - dropped
        eliminate((front, (zero, size)), size, (zero, dropped), scratch.panel)
        remaining_block = (front, (dropped * (size + 1), size))
        close(remaining_block, remaining, (zero, pivots - dropped), scratch.panel)
        relaxations += (size**3 - remaining**3) // 3 + (pivots - dropped) * remaining**2

        boundary_size = _list_boundary(merges, side, size, scratch)
        boundary = scratch.boundary[:boundary_size]
        for i in range(remaining):
            row = boundary[i] * size
            for j in range(remaining):
                scratch.result[unsigned(i * remaining + j)] = front[unsigned(row + boundary[j])]
            scratch.result[i * (remaining + 1)] = as_item(front, 0)
        _store_result(batch, at, scratch.result)
    return relaxations


@kernel
def merge_by_products(
    merges: MergeTree,
    batch: MergeBatch,
    scratch: MergeScratch,
    shared: SharedVertices,
    buffers: MergeBuffers,
) -> tuple[int, int]:
    """Do a batch by dense closures and banded products.

    Return the relaxations of the closures, and the entries that the products read.
    """
    zero = int64(0)
    relaxations = 0
    reads = 0
    for at in range(len(batch.sides)):
        _, _, size = _load_inputs(merges, batch, at, scratch)
        pair = _input_pair(batch, at, size, scratch)
        boundary_size = _list_boundary(merges, batch.sides[at], size, scratch)
        boundary = scratch.boundary[:boundary_size]
        count = find_shared(pair, shared)
        lengths_among(pair, shared, count, buffers.closure)
        close((buffers.closure, (zero, count)), count, (zero, count), scratch.panel)
        relaxations += count**3
        reads += spread(pair, shared, count, (boundary, boundary), scratch.result, buffers)
        _store_result(batch, at, scratch.result)
    return relaxations, reads
