"""The columns of a table from any library, with no value rounded and none read until needed."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import as_column
from planarsp.graph.convert import pandas_index
from planarsp.graph.geo.georeference import LONLAT, crs_text
from planarsp.graph.vertices import is_missing
from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

EVERY = slice(None)


class Column(NamedTuple):
    name: str
    take: Callable[[slice], Array]
    """Some rows: numbers if all are of one numeric type, and otherwise objects."""


class Shapes(NamedTuple):
    """A table's column of geometry."""

    name: str
    take: Callable[[], Array]
    crs: str | None


class Table(NamedTuple):
    columns: list[Column]
    length: int
    levels: list[Column]
    """Those of a pandas index."""
    index: Any = None
    shapes: Shapes | None = None


def missing_in(values: Array) -> Array:
    if values.dtype != object:
        return values != values
    items = values.tolist()
    if set(map(type, items)) <= {str, int}:
        return np.zeros(len(items), np.bool_)
    return np.fromiter(map(is_missing, items), np.bool_, len(items))


def _objects(items: list[Any]) -> Array:
    return np.fromiter(items, object, len(items))


def _from_pandas(column: Any, rows: slice) -> Array:
    part = column.iloc[rows] if hasattr(column, "iloc") else column[rows]
    if part.dtype.kind in "biuf" and not part.hasnans:
        return np.asarray(part)
    return _objects(part.astype(object).tolist())


def _from_narwhals(column: Any, rows: slice) -> Array:
    part = column if rows == EVERY else column[rows]  # narwhals 2.0 refuses a bare slice
    plain = part.dtype.is_float() or (part.dtype.is_integer() and "128" not in str(part.dtype))
    return part.to_numpy() if plain and not part.null_count() else _objects(part.to_list())


def _from_array(column: Array, rows: slice) -> Array:
    return column[rows] if column.dtype.kind in "biufO" else _objects(list(column[rows]))


def _of_pandas(frame: Any) -> Table:
    columns = [
        Column(str(name), partial(_from_pandas, frame.iloc[:, at]))
        for at, name in enumerate(frame.columns)
    ]
    if pandas_index.counts_rows(frame.columns):
        columns = [column._replace(name="") for column in columns]
    index = frame.index
    levels = [
        Column("" if name is None else str(name), partial(_from_pandas, index.get_level_values(at)))
        for at, name in enumerate(index.names)
    ]
    drawn = [name for name, kind in frame.dtypes.items() if kind.name == "geometry"]
    if not drawn:
        return Table(columns, len(frame), levels, index)
    active = getattr(frame, "active_geometry_name", None)
    name = active if active in drawn else drawn[0]
    geometry = frame[name].array
    shapes = Shapes(str(name), lambda: np.asarray(geometry), crs_text(geometry.crs))
    return Table(columns, len(frame), levels, index, shapes)


def _of_mapping(table: Mapping[Any, Any], what: str) -> Table:
    rows, columns, lengths = pandas_index.rows_of(*table.values()), [], {}
    for name, given in table.items():
        column = pandas_index.in_order_of(rows, given, str(name))
        if pandas_index.is_pandas(column) and column.ndim == 1:
            take = partial(_from_pandas, column)
        elif hasattr(column, "to_pylist") or hasattr(column, "to_list"):  # numpy would round these
            items = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
            take = partial(_from_array, column := as_column(items, str(name)))
        else:
            column = as_column(column, f"the column {name!r}")
            take = partial(
                _from_array, column.astype(object) if column.dtype.kind in "UST" else column
            )
        columns.append(Column(str(name), take))
        lengths[name] = len(column)
    if len(set(lengths.values())) > 1:
        told = ", ".join(f"{name!r} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns of {what} differ in length: {told}")
    return Table(columns, max(lengths.values(), default=0), [])


def _geoparquet_shapes(table: Any) -> Shapes | None:
    """What the metadata of an Arrow table declares, if it came from GeoParquet."""
    arrow = sys.modules.get("pyarrow")
    if not (arrow and isinstance(table, arrow.Table) and b"geo" in (table.schema.metadata or ())):
        return None
    try:
        declared = json.loads(table.schema.metadata[b"geo"])
        name = declared["primary_column"]
        encoding = declared["columns"][name]["encoding"]
        crs = declared["columns"][name].get("crs", LONLAT)
        if isinstance(crs, dict):
            crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"the GeoParquet metadata is damaged: {error!r}") from None
    if name not in table.column_names:
        return None

    def take() -> Array:
        shapely = optional("shapely", "tables")
        if encoding != "WKB":
            raise InputError(f"the geometry is encoded as {encoding!r}; save it as WKB")
        try:
            return shapely.from_wkb(_objects(table[name].to_pylist()))
        except (shapely.errors.ShapelyError, TypeError) as error:
            raise InputError(f"the column {name!r} is not geometry: {error}") from None

    return Shapes(name, take, crs_text(crs))


def table_of(table: Any, what: str) -> Table:
    """`what` is its name in messages."""
    if pandas_index.is_pandas(table) and table.ndim == 2:
        return _of_pandas(table)
    if isinstance(table, Mapping):
        return _of_mapping(table, what)
    if (arrow := sys.modules.get("pyarrow")) and isinstance(table, arrow.RecordBatch):
        table = arrow.Table.from_batches([table])
    import narwhals

    try:
        frame = narwhals.from_native(table)
    except TypeError:
        hint = "; planarsp.read takes a file" * isinstance(table, str)
        raise InputError(
            f"{what} must be a pandas, polars or Arrow table, or a dict of columns, "
            f"not {type(table).__name__}{hint}"
        ) from None
    except narwhals.exceptions.DuplicateError as error:
        raise InputError(f"two columns of {what} have one name: {error}") from None
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    columns = [
        Column(name, partial(_from_narwhals, frame.get_column(name)))
        for name in frame.columns
        if not name.startswith("__index_level_")  # the row numbers that pandas leaves in Arrow
    ]
    return Table(columns, len(frame), [], None, _geoparquet_shapes(table))
