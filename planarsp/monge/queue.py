"""The public face of the Monge heap."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.monge.checks import LARGEST_INTEGER, as_matrix, require_finite
from planarsp.monge.heap import (
    Block,
    Forest,
    activate,
    clear,
    extract,
    find_crossovers,
    least_key,
    new_forest,
)
from planarsp.runtime.jit import kernel
from planarsp.runtime.options import whole_number
from planarsp.runtime.wide import Number, infinity


@kernel
def _start(forest: Forest, block: Block) -> None:
    find_crossovers(forest, block)
    clear(forest, block)


@kernel
def _activate(forest: Forest, block: Block, row: int, label: Number) -> None:
    activate(forest, block, row, label)


@kernel
def _extract(forest: Forest, block: Block) -> tuple[int, int]:
    return extract(forest, block)


class MongeHeap:
    """A priority queue of the columns of a finite Monge matrix (inverse Monge, if `inverse`).

    The key of column `j` is the least `label[i] + matrix[i, j]` over the active rows `i`.
    Building it reads O(n log n) entries. Each operation reads O(log n), provided that, as in
    Dijkstra's algorithm, no new row would have improved a column that is already out.

    Examples
    --------
    >>> heap = MongeHeap([[0, 4, 16], [9, 1, 1]])
    >>> heap.activate(0, 0)
    >>> heap.extract_min()
    (0, 0, 0)
    >>> heap.activate(1, 5)
    >>> heap.extract_min(), heap.extract_min(), heap.extract_min()
    ((4, 0, 1), (6, 1, 2), None)
    """

    def __init__(self, matrix: Any, *, inverse: bool = False) -> None:
        table = require_finite(as_matrix(matrix))
        if not table.size:
            raise InputError(f"a Monge heap needs a row and a column, not shape {table.shape}")
        rows, columns = table.shape
        # The kernels take inverse Monge matrices, so a Monge one has its columns reversed.
        values = (table if inverse else table[:, ::-1]).flatten()
        potentials = np.zeros(columns, table.dtype)
        crossovers = np.empty(2 * columns, np.int32)
        self._forest = new_forest(potentials, crossovers, rows)
        self._block = Block(
            values,
            origin=0,
            stride=columns,
            first_row=0,
            rows=rows,
            first_column=0,
            columns=columns,
            first_node=0,
        )
        self._inverse = inverse
        self._active = np.zeros(rows, np.bool_)
        _start(self._forest, self._block)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if not isinstance(self._forest, Forest):  # see `old_heap.py`
            values, *fields = state["_forest"]
            self._forest = Forest(*fields)
            self._block = Block(values, *state["_block"])

    @property
    def stats(self) -> dict[str, int]:
        """`entries_read` so far."""
        return {"entries_read": int(self._forest.reads[0])}

    def activate(self, row: int, label: float) -> None:
        """Give a row its label, once. For an integer matrix it is an integer."""
        row = whole_number(row, "row", 0)
        if row >= len(self._active) or self._active[row]:
            raise InputError(f"row {row} is not in the matrix, or is active already")
        whole = self._forest.keys.dtype.kind == "i"
        limit = LARGEST_INTEGER if whole else np.inf
        if not isinstance(label, numbers.Real) or not abs(label) < limit:
            raise InputError(f"the label {label!r} is not a number, or is too large")
        if whole and label % 1:
            raise InputError(f"the label {label!r} is not whole, as the matrix's entries are")
        self._active[row] = True
        _activate(self._forest, self._block, row, int(label) if whole else float(label))

    def min_key(self) -> float | None:
        """Return the least key, or None if no row is active or no column is left."""
        key = least_key(self._forest, self._block).item()
        return None if key == infinity(self._forest.keys) else key

    def extract_min(self) -> tuple[float, int, int] | None:
        """Remove a column of least key. Return `(key, row, column)`, or None as `min_key` does."""
        key = self.min_key()
        if key is None:
            return None
        column, row = _extract(self._forest, self._block)
        if not self._inverse:
            column = self._block.columns - 1 - column
        return key, row, column
