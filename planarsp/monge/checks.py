"""Check the matrices that users give to the Monge functions."""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.errors import InexactError, InputError
from planarsp.runtime.jit import Array

LARGEST_INTEGER = 2**60


def as_matrix(matrix: Any) -> Array:
    """Return a contiguous, writable int64 or float64 matrix, copied only if need be."""
    try:
        table = np.asarray(matrix)
    except ValueError as error:
        raise InputError(f"expected a matrix: {error}") from None
    if table.ndim != 2 or table.dtype.kind not in "biuf":
        raise InputError(f"expected a matrix of real numbers, not {table.ndim}-D {table.dtype}")
    if table.dtype.kind == "f":
        return np.require(table, np.float64, ["C", "W"])
    if table.size and max(int(table.max()), -int(table.min())) >= LARGEST_INTEGER:
        raise InexactError("integer entries must be below 2**60, so that their sums are exact")
    return np.require(table, np.int64, ["C", "W"])


def require_finite(table: Array, where: Array | bool = True) -> Array:
    """Return the matrix, or raise `InputError` if an entry under the mask `where` is not finite."""
    if table.dtype.kind != "f":
        return table
    bad = ~np.isfinite(table) & where
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"entry [{row}, {column}] is {table[row, column]}; a Monge search needs finite entries"
        )
    return table
