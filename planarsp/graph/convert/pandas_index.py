"""What the index of a pandas object says: which row goes with which arc or vertex."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array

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
    return getattr(value, "index", None) if is_pandas(value) else None


def counts_rows(index: Any) -> bool:
    """Whether it is 0, 1, 2, ..., and so says no more than the order does."""
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def places_in(index: Any, names: Any) -> Array | None:
    """Where each name is in the index, if each is there, and once."""
    if not index.is_unique:
        return None
    places = index.get_indexer(names if hasattr(names, "dtype") else list(names))
    return None if (places < 0).any() else places


def rows_of(*columns: Any) -> Array | range | None:
    """The index of the first Series among a graph's columns, in a form that needs no pandas."""
    index = next((found for found in map(index_of, columns) if found is not None), None)
    if index is None:
        return None
    return range(len(index)) if counts_rows(index) else index.to_numpy(copy=True)


def in_order_of(rows: Array | range | None, column: Any, name: str) -> Any:
    """A Series in the order of the arcs, whose own index was `rows`. Anything else as it is."""
    index = index_of(column)
    if index is None or (rows is not None and len(index) != len(rows)):
        return column
    if rows is None:
        doubtful = not counts_rows(index) and places_in(index, np.arange(len(index))) is not None
    else:
        wanted = sys.modules["pandas"].Index(rows)
        if index.equals(wanted):
            return column
        if wanted.is_unique and (places := places_in(index, wanted)) is not None:
            return column.iloc[places]
        doubtful = not (counts_rows(index) or isinstance(rows, range))
    if doubtful:
        warn_input(
            f"the index of {name} is not that of the arcs, so its rows were taken in order; "
            f"give {name}.to_numpy() if that is right, or reindex it"
        )
    return column


def axis_of(name: Any) -> int:
    """0, 1 or 2 for a column that is named as x, y or z is, and otherwise -1."""
    return _AXES.get(str(name).lower(), -1)


def with_x_first(coords: Any) -> Any:
    """A table of coordinates with its columns in the order x, y, z, if their names tell it."""
    axes = [axis_of(name) for name in getattr(coords, "columns", ())]
    named = is_pandas(coords) and sorted(axes) in ([0, 1], [0, 1, 2])
    return coords.iloc[:, np.argsort(axes)] if named else coords


def by_vertex(coords: Any, labels: Sequence[Any]) -> Any:
    """A table of coordinates in the order of the labels, if its index holds them."""
    index = index_of(coords)
    if index is None or len(index) != len(labels) or counts_rows(index):
        return coords
    if (places := places_in(index, labels)) is not None:
        return coords.iloc[places]
    warn_input(
        "the index of coords does not hold the vertices, so its rows were taken in order; give "
        "coords.to_numpy() if that is right, or labels=coords.index if the arcs use those ids"
    )
    return coords


def matrix_axes(frame: Any, labels: Any) -> tuple[Any, Array, Array] | None:
    """The labels of a labelled matrix, and the vertex of each row and of each column."""
    if not (is_pandas(frame) and frame.ndim == 2):
        return None
    rows, columns = frame.index, frame.columns
    if counts_rows(rows) and counts_rows(columns):
        return None
    for axis in (rows, columns):
        if not axis.is_unique:
            raise InputError(f"the matrix names {axis[axis.duplicated()][0]!r} twice")
    if (places := places_in(rows.map(str), columns.map(str))) is not None:
        columns = rows[places]  # a CSV file gives its header as text and its index as numbers
    elif len(rows) == len(columns) and (counts_rows(rows) or counts_rows(columns)):
        rows = columns = columns if counts_rows(rows) else rows
    elif not rows.isin(columns).any():
        raise InputError(
            "the rows and the columns of the matrix have no name in common; "
            "give matrix.to_numpy() to go by position"
        )
    names = rows.append(columns[~columns.isin(rows)])
    if labels is not None and set(names) <= set(labels):
        names = sys.modules["pandas"].Index(list(labels), tupleize_cols=False)
    found = names.tolist() if labels is None else labels
    return found, names.get_indexer(rows), names.get_indexer(columns)
