"""Checks and copies of the arrays that a user gives. Kernels rely on them, and check no bounds."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.runtime.jit import Array

MOST_VERTICES = 2**28
"""Kernels index with 32 bits, and a triangulation has six darts for each vertex."""
MOST_ARCS = 2**30 - 1
_PAST_ANY_POSITION = 2.0**40  # stands in for inf, which `int` refuses


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _column_of_items(items: list[Any]) -> Array:
    """Return numbers of one type as a plain array, and anything else as an array of objects."""
    types = set(map(type, items))
    if types == {float}:
        return np.fromiter(items, np.float64, len(items))
    if len(types) == 1 and issubclass(types.pop(), int | float | np.number):
        plain = np.array(items)
        rounded = plain.dtype.kind == "f" and isinstance(items[0], int)  # as for -1 and 2**63
        if not rounded:
            return plain
    return np.fromiter(items, object, len(items))


def as_column(values: Any, name: str) -> Array:
    """Return a one-dimensional array, of objects if numpy would change any value."""
    if np.ma.isMaskedArray(values):
        values = values.tolist()
    if hasattr(values, "__array__"):
        column = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | bytes | dict):
        column = _column_of_items(list(values))
    else:
        raise InputError(f"{name} must be a sequence, not {type(values).__name__}")
    if column.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {column.shape}")
    return column


def holds_numbers(column: Array) -> bool:
    """Return whether a column may hold positions, as opposed to text or other names."""
    if column.dtype == object:
        return all(isinstance(item, numbers.Number) for item in column)
    return column.dtype.kind not in "UST"


def vertex_positions(column: Array, name: str, n: int | None) -> tuple[Array, int]:
    """Return the ends of arcs as int32, and how many vertices they call for."""
    if column.dtype.kind not in "iu":
        if column.dtype.kind not in "fO" or any(map(np.iscomplexobj, column[:1])):
            raise InputError(f"{name} must be whole numbers or labels, not {column.dtype}")
        column = column.astype(np.float64)
        not_whole = column != np.floor(column)
        if not_whole.any():
            arc = int(not_whole.argmax())
            raise InputError(f"arc {arc}: {name}[{arc}] is {column[arc]}, not a whole number")
    if not len(column):
        return np.empty(0, np.int32), 0
    limit = MOST_VERTICES if n is None else n
    # Read as unsigned, a negative position is huge, so one pass checks both ends.
    highest = column.view(np.uint64).max() if column.dtype == np.int64 else column.max()
    too_high = int(min(highest, _PAST_ANY_POSITION)) >= limit
    if too_high or (column.dtype != np.int64 and column.min() < 0):
        arc = int(((column < 0) | (column.astype(np.float64) >= limit)).argmax())
        raise InputError(
            f"arc {arc}: {name}[{arc}] is {column[arc]}, but numbers in {name} are positions "
            f"of vertices, at least 0 and below {limit}; if they are ids, use "
            "Graph.from_table, or list them all in `labels`"
        )
    return column.astype(np.int32), int(highest) + 1


def coordinates(values: Any) -> Array:
    """Return a copy of the points as float64, with two or three finite numbers in each row."""
    try:
        coords = np.array(values, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"coords must be an array of numbers: {error}") from None
    if coords.shape == (0,):
        return coords.reshape(0, 2)
    if coords.ndim != 2 or coords.shape[1] not in (2, 3):
        raise InputError(f"coords must have shape (n, 2) or (n, 3), not {coords.shape}")
    finite = np.isfinite(coords)
    if not finite.all():
        row = int(finite.all(axis=1).argmin())
        raise InputError(f"coords[{row}] is {coords[row].tolist()}, which is not a point")
    return coords


def distinct(values: Array) -> Array:
    """Return `np.unique` of positions, by sorting, which is several times faster than hashing."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) != 0]
