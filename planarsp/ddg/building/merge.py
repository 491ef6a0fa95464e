"""Distances in the union of two graphs of distances, by banded Monge products.

A path changes from one graph to the other only at a vertex that they share. So the distances
among those, their *closure*, are all that takes a search. The rest is two products: from the
closure on to the columns, and from the rows to the closure. The shared vertices and the others
lie on different stretches of a hole, which makes each left factor Monge.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planarsp.ddg.search.monge_blocks import Part, cover
from planarsp.minplus.banded import (
    Factor,
    ProductScratch,
    make_plan,
    new_plan,
    new_product_scratch,
    relax_by_plan,
)
from planarsp.minplus.moves import lower_at, submatrix
from planarsp.minplus.product import vector_product
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, concatenate, empty_like, infinity, is_finite

_RANK = 2


class Pair(NamedTuple):
    """Two square matrices, one after the other, on some of the vertices 0 to n - 1."""

    values: Numbers
    members: Array
    sizes: tuple[int, int]
    n: int


class Shared(NamedTuple):
    places: Array
    """Rows: each vertex's index in either matrix, and in the closure; or -1."""
    indices: Array
    """For either matrix, those of the shared vertices, starting after the widest gap."""
    ranks: Array
    """Beside them, the indices in the closure."""
    seams: Array


class MergeBuffers(NamedTuple):
    closure: Numbers
    left: Numbers
    onward: Numbers
    """The distance to each column from each shared vertex."""
    plan: Array
    room: ProductScratch


def new_shared(n: int) -> Shared:
    rows = np.empty((8, n), np.int32)
    return Shared(rows[:3], rows[3:5], rows[5:7], rows[7])


@inline
def _entry(pair: Pair, side: int, row: int) -> int:
    """Where a row of either matrix starts."""
    return side * pair.sizes[0] ** 2 + row * pair.sizes[side]


@kernel
def find_shared(pair: Pair, shared: Shared) -> int:
    places, indices, ranks, _ = shared
    places[:, : pair.n] = -1
    for at in range(pair.sizes[0] + pair.sizes[1]):
        side = int64(at >= pair.sizes[0])
        places[side, pair.members[at]] = at - side * pair.sizes[0]
    count = 0
    for side in range(2):
        size, members = pair.sizes[side], pair.members[side * pair.sizes[0] :]
        start = widest = gap = count = 0
        for at in range(2 * size):
            is_shared = places[1 - side, members[at - size * (at >= size)]] >= 0
            if is_shared and gap > widest:
                start, widest = at % size, gap
            gap = 0 if is_shared else gap + 1
        for step in range(start, start + size):
            at = step - size * (step >= size)
            if places[1 - side, members[at]] >= 0:
                if side == 0:
                    places[_RANK, members[at]] = count
                indices[side, count], ranks[side, count] = at, places[_RANK, members[at]]
                count += 1
    return count


@kernel
def lengths_among(pair: Pair, shared: Shared, count: int, matrix: Numbers) -> None:
    """The lesser of the two entries for each two shared vertices."""
    for side in range(2):
        indices, ranks = shared.indices[side], shared.ranks[side]
        for i in range(count):
            source, row = _entry(pair, side, int64(indices[i])), ranks[i] * count
            for j in range(count):
                value, at = pair.values[unsigned(source + indices[j])], unsigned(row + ranks[j])
                matrix[at] = value if side == 0 or value < matrix[at] else matrix[at]


@inline
def _follows(one: int, other: int, size: int) -> bool:
    return abs(one - other) == 1 or abs(one - other) == size - 1


@helper
def _multiply(
    pair: Pair,
    shared: Shared,
    listed: Array,
    inward: bool,
    b: Factor,
    c: Numbers,
    work: MergeBuffers,
) -> int:
    """Lower row i of `c` by the lengths between `listed[i]` and the shared vertices, times `b`."""
    places, count, width, start, reads = shared.places, len(b.rows), b.columns, 0, 0
    while start < len(listed):
        stop, rank = start + 1, places[_RANK, listed[start]]
        side = int64(places[0, listed[start]] < 0)
        own, indices, size = places[side], shared.indices[side], pair.sizes[side]
        for j in range(width if rank >= 0 else 0):
            c[unsigned(start * width + j)] = b.values[unsigned(rank + j * b.across)]
        if rank >= 0:
            start = stop
            continue
        while stop < len(listed) and places[1 - side, listed[stop]] < 0:
            if not _follows(own[listed[stop - 1]], own[listed[stop]], size):
                break
            stop += 1
        corner, seams = _entry(pair, side, int64(0)), 0
        down, across = (size, int64(1)) if inward else (int64(1), size)
        for i in range(stop - start):
            source = corner + own[listed[start + i]] * down
            for k in range(count):
                value = pair.values[unsigned(source + indices[k] * across)]
                work.left[unsigned(i * count + k)] = value
        for k in range(1, count):
            shared.seams[seams] = k
            seams += not _follows(indices[k - 1], indices[k], size)
        step, cuts = work.room.step, shared.seams[:seams]
        plan = work.plan[: make_plan(work.left, stop - start, count, cuts, step, work.plan)]
        factor = Factor(b.values, shared.ranks[side, :count], b.down, b.across, width)
        blocks = (c, (start * width, width)), (work.left, (int64(0), count))
        reads += relax_by_plan(blocks[0], blocks[1], factor, plan, shared.seams[:0], work.room)
        start = stop
    return reads


@kernel
def spread(
    pair: Pair,
    shared: Shared,
    count: int,
    ends: tuple[Array, Array],
    table: Numbers,
    work: MergeBuffers,
) -> int:
    """Given the closure, find the distances from rows to columns. Count the entries read."""
    (rows, columns), places, infinite = ends, shared.places, infinity(table)
    for side in range(2):
        indices = shared.seams
        for j in range(len(columns)):
            indices[j] = places[side, columns[j]]
        for i in range(len(rows)):
            if places[side, rows[i]] >= 0:
                source = _entry(pair, side, int64(places[side, rows[i]]))
                for j in range(len(columns)):
                    value = pair.values[unsigned(source + max(indices[j], 0))]
                    table[unsigned(i * len(columns) + j)] = value if indices[j] >= 0 else infinite
    if count == 0:
        return 0
    for at in range(len(columns) * count):
        work.onward[unsigned(at)] = infinite
    reads, ranks = 0, shared.ranks[0, :count]
    for inward in (False, True):
        values, width = (work.onward, len(columns)) if inward else (work.closure, count)
        b = Factor(values, ranks, int64(1), count, width)
        listed, c = (rows, table) if inward else (columns, work.onward)
        reads += _multiply(pair, shared, listed, inward, b, c, work)
    return reads


class Merge:
    """The same steps from Python, for a closure that is found in some other way."""

    def __init__(
        self, matrices: Sequence[Numbers], members: Sequence[Array], n: int, closed: bool = True
    ) -> None:
        """Unless they are `closed`, a way through a shared vertex may beat an entry."""
        self.closed, self.like = closed, matrices[0][:0]
        listed = np.concatenate(members).astype(np.int32)
        self._pair = Pair(concatenate(matrices), listed, (len(members[0]), len(members[1])), n)
        self._matrices, self._members, self._shared = matrices, members, new_shared(n)
        self.count = find_shared(self._pair, self._shared)
        """That of the shared vertices."""

    def sides(self) -> list[tuple[Numbers, Array, Array]]:
        """For either graph: its matrix on the shared vertices, their ranks, and its seams."""
        found = []
        for side, (matrix, size) in enumerate(zip(self._matrices, self._pair.sizes, strict=True)):
            indices, ranks = (each[side, : self.count] for each in self._shared[1:3])
            seams = np.flatnonzero(np.diff(indices) % max(size, 1) != 1).astype(np.int32) + 1
            found.append((submatrix(matrix, indices, indices, (size, 1)), ranks, seams))
        return found

    def parts(self) -> list[Part]:
        """The two graphs on the shared vertices alone."""
        parts = []
        for matrix, ranks, seams in self.sides():
            bounds = [0, *seams.tolist(), self.count] if len(seams) < 8 else [0, self.count]
            stretches = [stop - start for start, stop in itertools.pairwise(bounds)]
            parts.append(Part(matrix, ranks, cover(matrix, stretches)))
        return parts

    def table(self, closure: Numbers, rows: Array, columns: Array, job: Job) -> Numbers:
        count, most = self.count, max(len(rows), len(columns))
        left, onward = (empty_like(closure, count * size) for size in (most, len(columns)))
        work = MergeBuffers(
            closure, left, onward, new_plan(most, count), new_product_scratch(closure, most, count)
        )
        table = empty_like(closure, len(rows) * len(columns))
        ends = rows.astype(np.int32), columns.astype(np.int32)
        job.count(entries_read=spread(self._pair, self._shared, count, ends, table, work))
        return table

    def lower(self, closure: Numbers, labels: Numbers) -> Numbers:
        """Replace a starting label for each vertex by the distances that they give."""
        if is_finite(labels).any():
            shared = self._members[0][self._shared.indices[0, : self.count]]
            each = list(zip(self._matrices, self._members, strict=True))
            for matrix, members in (*each, (closure, shared), *each):
                lower_at(labels, members, vector_product(labels[members], matrix))
        return labels
