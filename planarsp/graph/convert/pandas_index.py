"""What the index of a pandas object says: which row goes with which arc or vertex."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array

NO_AXIS = -1
_AXES = {
    **dict.fromkeys(("x", "lon", "lng", "long", "longitude", "easting"), 0),
    **dict.fromkeys(("y", "lat", "latitude", "northing"), 1),
    **dict.fromkeys(("z", "elevation", "height"), 2),
}


def is_pandas(value: Any) -> bool:
    # A library that was never imported cannot have made this object.
    pandas = sys.modules.get("pandas")
    return bool(pandas and isinstance(value, pandas.Series | pandas.DataFrame | pandas.Index))


def index_of(value: Any) -> Any:
    """Return the index of a pandas Series or table, and None for anything else."""
    return getattr(value, "index", None) if is_pandas(value) else None


def counts_rows(index: Any) -> bool:
    """Return whether an index is 0, 1, 2, ..., and so says no more than the order does."""
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def _rows_named(index: Any, names: Any) -> Array | None:
    """Return where each name is in the index, or None if one is missing or the index repeats."""
    if not index.is_unique:
        return None
    positions = index.get_indexer(names if hasattr(names, "dtype") else list(names))
    return None if (positions < 0).any() else positions


def rows_of(*columns: Any) -> Array | range | None:
    """Return the index of the first Series among the columns, in a form that needs no pandas."""
    for column in columns:
        index = index_of(column)
        if index is not None:
            return range(len(index)) if counts_rows(index) else index.to_numpy(copy=True)
    return None


def in_order_of(rows: Array | range | None, column: Any, name: str) -> Any:
    """Return a Series in the order of the arcs, whose own index was `rows`.

    Any other column is returned as it is. So is a Series that cannot be matched, with a warning
    if its index seems to mean another order.
    """
    index = index_of(column)
    if index is None or (rows is not None and len(index) != len(rows)):
        return column
    if rows is None:
        doubtful = not counts_rows(index) and _rows_named(index, np.arange(len(index))) is not None
    else:
        wanted = sys.modules["pandas"].Index(rows)
        if index.equals(wanted):
            return column
        positions = _rows_named(index, wanted) if wanted.is_unique else None
        if positions is not None:
            return column.iloc[positions]
        doubtful = not (counts_rows(index) or isinstance(rows, range))
    if doubtful:
        warn_input(
            f"the index of {name} is not that of the arcs, so its rows were taken in order; "
            f"give {name}.to_numpy() if that is right, or reindex it"
        )
    return column


def axis_of(name: Any) -> int:
    """Return 0, 1 or 2 for a column that is named as x, y or z is, and otherwise `NO_AXIS`."""
    return _AXES.get(str(name).lower(), NO_AXIS)


def with_x_first(coords: Any) -> Any:
    """Return a table of coordinates with its columns as x, y, z, if their names tell which."""
    axes = [axis_of(name) for name in getattr(coords, "columns", ())]
    named = is_pandas(coords) and sorted(axes) in ([0, 1], [0, 1, 2])
    return coords.iloc[:, np.argsort(axes)] if named else coords


def by_vertex(coords: Any, names: Sequence[Any]) -> Any:
    """Return a table of coordinates in the order of the vertices, if its index names them."""
    index = index_of(coords)
    if index is None or len(index) != len(names) or counts_rows(index):
        return coords
    positions = _rows_named(index, names)
    if positions is not None:
        return coords.iloc[positions]
    warn_input(
        "the index of coords does not hold the vertices, so its rows were taken in order; give "
        "coords.to_numpy() if that is right, or labels=coords.index if the arcs use those ids"
    )
    return coords


class MatrixAxes(NamedTuple):
    """The vertices of an adjacency matrix whose rows and columns have names."""

    names: Any
    rows: Array
    """The position of the vertex that each row stands for. `columns` is alike."""
    columns: Array


def matrix_axes(frame: Any, labels: Any) -> MatrixAxes | None:
    """Return the vertices of a pandas table, or None for a matrix that goes by position."""
    if not (is_pandas(frame) and frame.ndim == 2):
        return None
    rows = frame.index
    columns = frame.columns
    if counts_rows(rows) and counts_rows(columns):
        return None
    for axis in (rows, columns):
        if not axis.is_unique:
            raise InputError(f"the matrix names {axis[axis.duplicated()][0]!r} twice")
    # A CSV file gives its header as text and its index as numbers.
    positions = _rows_named(rows.map(str), columns.map(str))
    if positions is not None:
        columns = rows[positions]
    elif len(rows) == len(columns) and counts_rows(rows):
        rows = columns
    elif len(rows) == len(columns) and counts_rows(columns):
        columns = rows
    elif not rows.isin(columns).any():
        raise InputError(
            "the rows and the columns of the matrix have no name in common; "
            "give matrix.to_numpy() to go by position"
        )
    index = rows.append(columns[~columns.isin(rows)])
    if labels is not None and set(index) <= set(labels):
        index = sys.modules["pandas"].Index(list(labels), tupleize_cols=False)
    names = index.tolist() if labels is None else labels
    return MatrixAxes(names, index.get_indexer(rows), index.get_indexer(columns))
