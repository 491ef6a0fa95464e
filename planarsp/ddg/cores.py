"""Square matrices, each kept by its core where that is smaller.

The core is the mixed second differences that are not 0, with a row and a column of zeros before
the first. Its sums give the matrix back exactly, Monge or not. That of a dense distance graph of b
vertices, in the order of its holes, usually has about 7 b entries.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, kernel, unsigned
from planarsp.runtime.wide import Numbers, as_item, empty_like

# A record says where a matrix lies. A count of -1 is for a matrix that is kept whole.
VALUES, SPOTS, COUNT, SIDE, POOL = range(5)
_LONG_ROW, _RUN = 96, 16  # from that length, runs of zeros are passed over in vector steps


class Pool(NamedTuple):
    values: Numbers
    spots: Array
    """Beside each value of a core, its index in the matrix."""


@kernel
def compress(matrix: Numbers, item_bytes: int, pool: Pool, record: Array, following: Array) -> None:
    """Fill in a record's count and the start of the following one. All entries must fit."""
    (values, spots), side, count = pool, record[SIDE], 0
    first_value, first_spot = record[VALUES], record[SPOTS]
    for i in range(side):
        before, at, stop = as_item(matrix, 0), i * side, (i + 1) * side
        while at < stop:
            if side >= _LONG_ROW and i and at + _RUN <= stop:
                odd = 0
                for step in range(_RUN):
                    odd += (
                        matrix[unsigned(at + step)] - matrix[unsigned(at + step - side)] != before
                    )
                if not odd:
                    at += _RUN
                    continue
            for spot in range(at, min(at + _RUN, stop) if side >= _LONG_ROW else stop):
                rise = matrix[unsigned(spot)]
                rise = rise - matrix[unsigned(spot - side)] if i else rise
                values[unsigned(first_value + count)] = rise - before
                spots[unsigned(first_spot + count)] = spot
                count, before, at = count + (rise != before), rise, spot + 1
    whole = count * (item_bytes + 4) >= side * side * item_bytes
    for at in range(side * side if whole else 0):
        values[unsigned(first_value + at)] = matrix[unsigned(at)]
    record[COUNT] = -1 if whole else count
    following[VALUES] = first_value + (side * side if whole else count)
    following[SPOTS] = first_spot + (0 if whole else count)


@kernel
def expand(pool: Pool, record: Array, matrix: Numbers, start: int) -> None:
    (values, spots), side, count, done = pool, record[SIDE], record[COUNT], 0
    first_value, first_spot, zero = record[VALUES], record[SPOTS], as_item(matrix, 0)
    for at in range(side * side if count < 0 else 0):
        matrix[unsigned(start + at)] = values[unsigned(first_value + at)]
    for i in range(side if count >= 0 else 0):
        row, rise = start + i * side, zero
        if side >= _LONG_ROW and i:  # from one entry of the core to the next
            at = row
            while at < row + side:
                stop = start + spots[unsigned(first_spot + done)] if done < count else row + side
                for spot in range(at, min(stop, row + side)):
                    matrix[unsigned(spot)] = matrix[unsigned(spot - side)] + rise
                if (at := stop) < row + side:
                    rise, done = rise + values[unsigned(first_value + done)], done + 1
            continue
        for j in range(side):
            matrix[unsigned(row + j)] = zero
        while done < count and spots[unsigned(first_spot + done)] < (i + 1) * side:
            spot = unsigned(start + spots[unsigned(first_spot + done)])
            matrix[spot], done = values[unsigned(first_value + done)], done + 1
        for at in range(row, row + side):
            rise += matrix[unsigned(at)]
            matrix[unsigned(at)] = matrix[unsigned(at - side)] + rise if i else rise


@kernel
def _expand_each(pool: Pool, records: Array, matrices: Numbers) -> None:
    start = 0
    for record in records:
        expand(pool, record, matrices, start)
        start += record[SIDE] ** 2


@kernel
def _copy(source: Pool, old: Array, chosen: Array, target: Pool, new: Array) -> None:
    for at in chosen:
        count = old[at, COUNT]
        for step in range(old[at, SIDE] ** 2 if count < 0 else count):
            value = source.values[unsigned(old[at, VALUES] + step)]
            target.values[unsigned(new[at, VALUES] + step)] = value
        for step in range(count):
            spot = source.spots[unsigned(old[at, SPOTS] + step)]
            target.spots[unsigned(new[at, SPOTS] + step)] = spot


@kernel
def _mark_changed(one: Pool, old: Array, other: Pool, new: Array, changed: Array) -> None:
    for at in range(len(old)):
        count = old[at, COUNT]
        differs = count != new[at, COUNT]
        for step in range(0 if differs else old[at, SIDE] ** 2 if count < 0 else count):
            differs |= one.values[old[at, VALUES] + step] != other.values[new[at, VALUES] + step]
        for step in range(0 if differs else count):
            differs |= one.spots[old[at, SPOTS] + step] != other.spots[new[at, SPOTS] + step]
        changed[at] = differs


def _extents(records: Array) -> Array:
    """How many values and how many spots each takes."""
    counts = records[:, COUNT]
    return np.c_[np.where(counts < 0, records[:, SIDE] ** 2, counts), np.maximum(counts, 0)]


class Cores:
    """Numbered matrices. Its pools never change, so copies of it share them."""

    def __init__(self, pools: list[Pool], records: Array) -> None:
        """The first pool may be empty. A matrix that is not kept has -1 for its pool."""
        self.pools, self.records = pools, records

    @classmethod
    def of_sides(cls, like: Numbers, sides: Array) -> Cores:
        """Only the empty matrices are there at first."""
        records = np.zeros((len(sides), POOL + 1), np.int64)
        records[:, SIDE], records[sides > 0, POOL] = sides, -1
        return cls([Pool(empty_like(like, 0), np.empty(0, np.int32))], records)

    def copy(self) -> Cores:
        """Without the pools that are out of use."""
        records, kept = self.records.copy(), self.records[:, POOL] >= 0
        used = np.bincount(np.r_[0, records[kept, POOL]], minlength=len(self.pools)) > 0
        records[kept, POOL] = (np.cumsum(used) - 1)[records[kept, POOL]]
        return Cores([self.pools[at] for at in np.flatnonzero(used)], records)

    def has(self, node: int) -> bool:
        return bool(self.records[node, POOL] >= 0)

    @property
    def nbytes(self) -> int:
        pooled = (len(values) * values.itemsize + spots.nbytes for values, spots in self.pools)
        return int(sum(pooled)) + self.records.nbytes

    def add(self, nodes: Array, pool: Pool, records: Array) -> None:
        self.records[nodes], self.records[nodes, POOL] = records, len(self.pools)
        self.pools.append(pool)

    def gathered(self, nodes: Array) -> tuple[Pool, Array]:
        """A copy of these matrices in one pool, and their records there."""
        old = self.records[nodes]
        new, extents = old.copy(), _extents(old)
        new[:, :COUNT], new[:, POOL] = np.cumsum(extents, axis=0) - extents, 0
        values, spots = extents.sum(axis=0).tolist()
        pool = Pool(empty_like(self.pools[0].values, values), np.empty(spots, np.int32))
        order = np.argsort(old[:, POOL], kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(old[order, POOL])) + 1):
            if len(chosen):
                _copy(self.pools[old[chosen[0], POOL]], old, chosen, pool, new)
        return pool, new

    def differ_from(self, nodes: Array, pool: Pool, records: Array) -> Array:
        changed = np.empty(len(nodes), np.bool_)
        _mark_changed(*self.gathered(nodes), pool, records, changed)
        return changed

    def matrix(self, node: int) -> Numbers:
        """A new flat array."""
        record = self.records[node]
        matrix = empty_like(self.pools[0].values, int(record[SIDE]) ** 2)
        expand(self.pools[record[POOL]], record, matrix, 0)
        return matrix

    def matrices(self, nodes: Array) -> Numbers:
        """Many, one after another."""
        pool, records = self.gathered(nodes)
        matrices = empty_like(pool.values, int((records[:, SIDE] ** 2).sum()))
        _expand_each(pool, records, matrices)
        return matrices
