"""The kernels of a merge by banded Monge products, which `merge.py` explains.

`find_shared` lists the vertices that the two matrices share. The caller finds the distances among
those, their closure, and `spread` extends that to any rows and columns. Throughout, `which` is 0
for the first matrix and 1 for the second.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.minplus.banded import Factor, ProductScratch, make_plan, relax_by_plan
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.wide import Numbers, infinity

_RANK = 2  # the row of `SharedVertices.places` that follows those of the two matrices


class MatrixPair(NamedTuple):
    """Two square matrices, one after the other, on some of the vertices 0 to n - 1."""

    values: Numbers
    members: Array
    """The vertices of the first matrix, and then those of the second."""
    sizes: tuple[int, int]
    n: int


class SharedVertices(NamedTuple):
    """The vertices that are in both matrices. The *rank* of one is its index in the closure."""

    places: Array
    """Three rows: each vertex's index in either matrix, and its rank; or -1 if it has none."""
    indices: Array
    """For either matrix, those of the shared vertices, starting after the widest gap."""
    ranks: Array
    """Beside them, the ranks."""
    seams: Array
    """Scratch space, mainly for the places in `indices` at which a new stretch starts."""


class MergeBuffers(NamedTuple):
    """The closure, and the work arrays of `spread`."""

    closure: Numbers
    left: Numbers
    """The left factor of one product."""
    onward: Numbers
    """The distance to each column from each shared vertex."""
    plan: Array
    product_scratch: ProductScratch


def new_shared(n: int) -> SharedVertices:
    rows = np.empty((8, n), np.int32)
    return SharedVertices(places=rows[:3], indices=rows[3:5], ranks=rows[5:7], seams=rows[7])


@inline
def row_start(pair: MatrixPair, which: int, row: int) -> int:
    """Return where a row of either matrix starts in `pair.values`."""
    return which * pair.sizes[0] ** 2 + row * pair.sizes[which]


@inline
def member_range(pair: MatrixPair, which: int) -> tuple[int, int]:
    """Return where either matrix's vertices start and end in `pair.members`."""
    start = which * pair.sizes[0]
    return start, start + pair.sizes[which]


@helper
def _after_widest_gap(members: Array, other_places: Array) -> int:
    """Return the index of the shared member that follows the longest cyclic run of others."""
    size = len(members)
    start = 0
    widest = 0
    gap = 0
    # Going round twice sees the whole of a gap that wraps.
    for step in range(2 * size):
        at = step if step < size else step - size
        if other_places[members[at]] < 0:
            gap += 1
            continue
        if gap > widest:
            start = at
            widest = gap
        gap = 0
    return start


@kernel
def find_shared(pair: MatrixPair, shared: SharedVertices) -> int:
    """Fill in `shared`, and return the number of shared vertices."""
    places, indices, ranks, _ = shared
    places[:, : pair.n] = -1
    for which in range(2):
        first_member, end_member = member_range(pair, which)
        members = pair.members[first_member:end_member]
        for at in range(len(members)):
            places[which, members[at]] = at
    count = 0
    for which in range(2):
        first_member, end_member = member_range(pair, which)
        members = pair.members[first_member:end_member]
        size = len(members)
        other_places = places[1 - which]
        start = _after_widest_gap(members, other_places)
        count = 0
        for step in range(start, start + size):
            at = step if step < size else step - size
            vertex = members[at]
            if other_places[vertex] >= 0:
                if which == 0:
                    places[_RANK, vertex] = count
                indices[which, count] = at
                ranks[which, count] = places[_RANK, vertex]
                count += 1
    return count


@kernel
def lengths_among(pair: MatrixPair, shared: SharedVertices, count: int, matrix: Numbers) -> None:
    """Fill a matrix, by rank, with the lesser of the two entries for each two shared vertices."""
    for which in range(2):
        indices = shared.indices[which]
        ranks = shared.ranks[which]
        for i in range(count):
            source = row_start(pair, which, int64(indices[i]))
            target = ranks[i] * count
            for j in range(count):
                value = pair.values[unsigned(source + indices[j])]
                at = unsigned(target + ranks[j])
                matrix[at] = value if which == 0 or value < matrix[at] else matrix[at]


@inline
def _are_neighbours(one: int, other: int, size: int) -> bool:
    """Return whether two indices are next to each other in a cyclic order."""
    return abs(one - other) == 1 or abs(one - other) == size - 1


@inline
def _end_of_stretch(listed: Array, start: int, places: Array, which: int, size: int) -> int:
    """Return where the run of listed vertices ends that are consecutive in one matrix alone."""
    stop = start + 1
    while stop < len(listed) and places[1 - which, listed[stop]] < 0:
        if not _are_neighbours(places[which, listed[stop - 1]], places[which, listed[stop]], size):
            break
        stop += 1
    return stop


@inline
def _list_seams(indices: Array, count: int, size: int, seams: Array) -> int:
    """List the places in `indices[:count]` at which a new stretch starts, and count them."""
    listed = 0
    for k in range(1, count):
        if not _are_neighbours(indices[k - 1], indices[k], size):
            seams[listed] = k
            listed += 1
    return listed


@helper
def _multiply(
    pair: MatrixPair,
    shared: SharedVertices,
    listed: Array,
    to_shared: bool,
    b: Factor,
    c: Numbers,
    buffers: MergeBuffers,
) -> int:
    """Lower row i of `c` by the lengths between `listed[i]` and the shared vertices, times `b`.

    The lengths lead to the shared vertices if `to_shared`, and otherwise from them. Each stretch of
    listed vertices is one product. Return the number of entries read.
    """
    places = shared.places
    left = buffers.left
    scratch = buffers.product_scratch
    count = len(b.rows)
    width = b.columns
    no_winners = shared.seams[:0]
    reads = 0
    start = int64(0)
    while start < len(listed):
        rank = places[_RANK, listed[start]]
        if rank >= 0:
            # A shared vertex has its distances in `b` already.
            for j in range(width):
                c[unsigned(start * width + j)] = b.values[unsigned(rank + j * b.across)]
            start += 1
            continue
        which = int64(0 if places[0, listed[start]] >= 0 else 1)
        size = pair.sizes[which]
        indices = shared.indices[which]
        stop = _end_of_stretch(listed, start, places, which, size)

        corner = row_start(pair, which, int64(0))
        down = size if to_shared else int64(1)
        across = int64(1) if to_shared else size
        for i in range(stop - start):
            source = corner + places[which, listed[start + i]] * down
            for k in range(count):
                left[unsigned(i * count + k)] = pair.values[unsigned(source + indices[k] * across)]

        seam_count = _list_seams(indices, count, size, shared.seams)
        seams = shared.seams[:seam_count]
        blocks = make_plan(left, stop - start, count, seams, scratch.step, buffers.plan)
        c_block = (c, (start * width, width))
        a_block = (left, (int64(0), count))
        factor = Factor(b.values, shared.ranks[which, :count], b.down, b.across, width)
        reads += relax_by_plan(c_block, a_block, factor, buffers.plan[:blocks], no_winners, scratch)
        start = stop
    return reads


@helper
def _copy_entries(
    pair: MatrixPair, shared: SharedVertices, rows: Array, columns: Array, table: Numbers
) -> None:
    """Start each row of the table from a matrix that has its vertex."""
    places = shared.places
    indices = shared.seams
    infinite = infinity(table)
    for which in range(2):
        for j in range(len(columns)):
            indices[j] = places[which, columns[j]]
        for i in range(len(rows)):
            if places[which, rows[i]] >= 0:
                source = row_start(pair, which, int64(places[which, rows[i]]))
                for j in range(len(columns)):
                    # A column that the matrix lacks is read too, so that there is no branch.
                    value = pair.values[unsigned(source + max(indices[j], 0))]
                    table[unsigned(i * len(columns) + j)] = value if indices[j] >= 0 else infinite


@kernel
def spread(
    pair: MatrixPair,
    shared: SharedVertices,
    count: int,
    ends: tuple[Array, Array],
    table: Numbers,
    buffers: MergeBuffers,
) -> int:
    """Given the closure, fill a table with the distances between `ends`, from rows to columns.

    Return the number of entries read.
    """
    rows, columns = ends
    _copy_entries(pair, shared, rows, columns, table)
    if count == 0:
        return 0
    infinite = infinity(table)
    for at in range(len(columns) * count):
        buffers.onward[unsigned(at)] = infinite
    ranks = shared.ranks[0, :count]
    reads = 0
    # The two products share one call, as numba would compile it again for each constant.
    for to_shared in (False, True):
        if to_shared:
            listed = rows
            b = Factor(buffers.onward, ranks, int64(1), count, len(columns))
            c = table
        else:
            listed = columns
            b = Factor(buffers.closure, ranks, int64(1), count, count)
            c = buffers.onward
        reads += _multiply(pair, shared, listed, to_shared, b, c, buffers)
    return reads
