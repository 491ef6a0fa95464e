"""A matrix that is a function. The searches run on it as plain Python."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.monge.smawk import Matrix, flipped_layout
from planarsp.runtime.options import whole_number

LIKE = np.empty(0, object)
"""Python's own numbers, so integers and fractions stay exact."""


class Implicit:
    """A function of (row, column) that can be indexed as a flat array is."""

    def __init__(self, function: Callable[[int, int], Any], shape: Any) -> None:
        if not callable(function):
            raise InputError("shape= is for a matrix that is given as a function of (row, column)")
        if not isinstance(shape, tuple | list) or len(shape) != 2:
            raise InputError("a matrix that is a function needs shape=(rows, columns)")
        self._function = function
        rows = whole_number(shape[0], "rows", 0)
        columns = whole_number(shape[1], "columns", 0)
        self.shape = rows, columns

    def at(self, row: int, column: int) -> Any:
        """Return an entry as a Python number, or raise `InputError` if it is not finite."""
        value = self._function(row, column)
        if isinstance(value, np.generic):
            value = value.item()
        if not isinstance(value, numbers.Real) or value != value or value in (math.inf, -math.inf):
            raise InputError(
                f"entry [{row}, {column}] is {value!r}; a Monge search needs finite entries"
            )
        return value

    def __getitem__(self, index: int) -> Any:
        _, columns = self.shape
        row, column = divmod(int(index), columns)
        return self.at(row, column)

    def view(self, flip_rows: bool, flip_columns: bool) -> Matrix:
        """Return it in the form that the searches take, with its rows or its columns reversed."""
        rows, _ = self.shape
        origin, down, across = flipped_layout(self.shape, flip_rows, flip_columns)
        # As int64, the steps keep an index from overflowing the int32 of its row and column.
        return Matrix(self, origin, np.int64(down), np.int64(across), [0] * rows)  # type: ignore[arg-type]


class Padded(Implicit):
    """A staircase, turned so that its heights rise, with inf below it."""

    def __init__(self, matrix: Implicit, heights: Any, lower: bool) -> None:
        self._matrix = matrix
        self._heights = heights
        self._lower = lower
        self.shape = matrix.shape

    def at(self, row: int, column: int) -> Any:
        if row >= self._heights[column]:
            return math.inf
        if self._lower:
            rows, columns = self.shape
            return self._matrix.at(rows - 1 - row, columns - 1 - column)
        return self._matrix.at(row, column)
