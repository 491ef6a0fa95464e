"""A matrix that is a function. The searches run on it as plain Python."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.monge.smawk import Matrix
from planarsp.runtime.options import whole_number

LIKE = np.empty(0, object)
"""Python's own numbers, so integers and fractions stay exact."""


class Implicit:
    def __init__(self, function: Callable[[int, int], Any], shape: Any) -> None:
        if not callable(function):
            raise InputError("shape= is for a matrix that is given as a function of (row, column)")
        if not isinstance(shape, tuple | list) or len(shape) != 2:
            raise InputError("a matrix that is a function needs shape=(rows, columns)")
        self._function = function
        self.shape = whole_number(shape[0], "rows", 0), whole_number(shape[1], "columns", 0)

    def at(self, row: int, column: int) -> Any:
        value = self._function(row, column)
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, numbers.Real) or value != value or value in (math.inf, -math.inf):
            raise InputError(
                f"entry [{row}, {column}] is {value!r}; a Monge search needs finite entries"
            )
        return value

    def __getitem__(self, index: int) -> Any:
        return self.at(*divmod(int(index), self.shape[1]))

    def view(self, flip_rows: bool, flip_columns: bool) -> Matrix:
        rows, columns = self.shape
        origin = flip_rows * (rows - 1) * columns + flip_columns * (columns - 1)
        steps = np.int64(-columns if flip_rows else columns), np.int64(-1 if flip_columns else 1)
        return Matrix(self, origin, *steps, [0] * rows)  # type: ignore[arg-type]


class Padded(Implicit):
    """A staircase, turned so that its heights rise, with inf below it."""

    def __init__(self, matrix: Implicit, heights: Any, lower: bool) -> None:
        self._matrix, self._heights, self._lower, self.shape = matrix, heights, lower, matrix.shape

    def at(self, row: int, column: int) -> Any:
        if row >= self._heights[column]:
            return math.inf
        far = self.shape[0] - 1 - row, self.shape[1] - 1 - column
        return self._matrix.at(*(far if self._lower else (row, column)))
