"""The vertices of a table of arcs: their ids, and where a table of nodes or the lines put them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.convert import pandas_index
from planarsp.graph.geo.georeference import LONLAT, Georeference, Lines
from planarsp.graph.tables.adapters import EVERY, Column, Table, missing_in
from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

_ID = re.compile(r"(osm|node|vertex)?[ _]?id|node|vertex", re.I)
_POINT, _LINE, _LINES = 0, 1, 5  # shapely's types


class Ends(NamedTuple):
    tails: Array
    heads: Array
    labels: Sequence[Any]


def _whole(value: Any, where: str) -> Any:
    """One missing id makes pandas turn a column into floats, which hold only so many digits."""
    if isinstance(value, Decimal) and value.is_finite() and value == int(value):
        return int(value)
    if not isinstance(value, float | np.floating):
        return value.item() if isinstance(value, np.integer | np.str_) else value
    if abs(float(value)) >= 2.0 ** (np.finfo(type(value)).nmant + 1):
        raise InputError(
            f"{where} is the float {value}, which is too large to be an exact id; "
            "keep the column as integers or text"
        )
    return int(value) if value == int(value) else float(value)


def ids_in(column: Column, what: str = "") -> Array:
    """As int64 if all fit, and otherwise as objects."""
    values, name = column.take(EVERY), repr(column.name) if column.name else "the id"
    if (missing := missing_in(values)).any():
        raise InputError(f"row {missing.argmax()}{what}: {name} is missing, and so is no vertex")
    if values.dtype.kind in "iu" and values.max(initial=0) < 2**63:
        return values.astype(np.int64)
    items = list(values) if values.dtype.kind == "f" else values.tolist()
    if not set(map(type, items)) <= {str, int}:
        items = [_whole(item, f"row {row}{what}: {name}") for row, item in enumerate(items)]
    if all(type(item) is int and -(2**63) <= item < 2**63 for item in items):
        return np.array(items, np.int64)
    if "" in (texts := [item if isinstance(item, str) else None for item in items]):
        raise InputError(f"row {texts.index('')}{what}: {name} is empty, and so is no vertex")
    return np.fromiter(items, object, len(items))


def numbered(tails: Array, heads: Array) -> Ends:
    """As in a file, integers are in rising order, and other labels in order of use."""
    if tails.dtype == heads.dtype == np.int64:
        used, positions = np.unique(np.r_[tails, heads], return_inverse=True)
        return Ends(positions[: len(tails)], positions[len(tails) :], used.tolist())
    ends = np.stack([tails.astype(object), heads.astype(object)], axis=1).ravel().tolist()
    try:
        labels = list(dict.fromkeys(ends))
    except TypeError as error:
        raise InputError(f"ids must be hashable values: {error}") from None
    if all(type(label) is int for label in labels):
        labels.sort()
    places = {label: at for at, label in enumerate(labels)}
    if (twin := next((x for x in labels if type(x) is int and str(x) in places), None)) is not None:
        warn_input(f"{twin} and '{twin}' are taken as two vertices; give the ids one type")
    positions = np.fromiter(map(places.get, ends), np.int64, len(ends))
    return Ends(positions[::2], positions[1::2], labels)


def _rows_by_id(column: Column, ends: Ends) -> dict[Any, int]:
    ids = ids_in(column, " of nodes").tolist()
    try:
        rows = {label: row for row, label in enumerate(ids)}
    except TypeError as error:
        raise InputError(f"the ids of nodes must be hashable values: {error}") from None
    if len(rows) < len(ids):
        row = next(row for row, label in enumerate(ids) if rows[label] != row)
        raise InputError(f"rows {row} and {rows[ids[row]]} of nodes both have the id {ids[row]!r}")
    for at, label in enumerate(ends.labels):
        if label not in rows:
            row = ((ends.tails == at) | (ends.heads == at)).argmax()
            where = f"its column {column.name!r}" if column.name else "its row numbers or index"
            like = f", such as {ids[0]!r}" if ids else ""
            raise InputError(
                f"row {row}: the vertex {label!r} is not in nodes, whose ids were taken from "
                f"{where}{like}; add it, or name the column of ids 'id'"
            )
    return rows


def _id_columns(nodes: Table) -> list[Column]:
    """Those that are declared to be ids, or failing that all that could be."""
    declared = [level for level in nodes.levels if level.name]
    declared += [column for column in nodes.columns if _ID.fullmatch(column.name)]
    drawn = nodes.shapes and nodes.shapes.name
    others = [x for x in nodes.columns if pandas_index.axis_of(x.name) < 0 and x.name != drawn]
    return declared or others + (nodes.levels or [Column("", np.arange(nodes.length).__getitem__)])


def among_nodes(ends: Ends, nodes: Table) -> Ends:
    """With the vertices in the order of the rows of `nodes`."""
    fitting, errors = [], []
    for column in _id_columns(nodes):
        try:
            fitting.append((column.name, _rows_by_id(column, ends)))
        except InputError as error:
            errors.append(error)
    if not fitting:
        raise next((error for error in errors if "not in nodes" in str(error)), errors[0])
    (name, rows), *rivals = fitting
    if any(other[label] != rows[label] for _, other in rivals for label in ends.labels):
        warn_input(
            f"the ids of nodes were taken from {name!r}, but another column or the index fits "
            "too; keep only one, and name it 'id'"
        )
    places = np.fromiter(map(rows.get, ends.labels), np.int64, len(ends.labels))
    return Ends(places[ends.tails], places[ends.heads], list(rows))


def _axis(column: Column) -> Array:
    values = column.take(EVERY)
    try:
        return np.where(missing_in(values), np.nan, values).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the column {column.name!r} of nodes must be numbers: {error}") from None


def node_points(nodes: Table) -> tuple[Array, str | None]:
    """Their coordinates and the reference system, from geometry or else from named columns."""
    axes = [
        sorted(
            (column for column in nodes.columns if pandas_index.axis_of(column.name) == axis),
            key=lambda column: len(column.name) > 1,
        )
        for axis in (0, 1)
    ]
    if nodes.shapes is not None:
        shapely, shapes, crs = optional("shapely", "tables"), nodes.shapes.take(), nodes.shapes.crs
        if (other := (shapely.get_type_id(shapes) != _POINT) | shapely.is_empty(shapes)).any():
            raise InputError(f"row {other.argmax()} of nodes: the geometry is not a point")
        points = shapely.get_coordinates(shapes)
    elif all(axes):
        x, y = axes[0][0], axes[1][0]
        points = np.c_[_axis(x), _axis(y)]
        named = x.name.lower().startswith("l") and y.name.lower().startswith("l")
        crs = LONLAT if named else None
    else:
        raise InputError(
            "nodes needs the columns x and y, or lon and lat, or points as its geometry; "
            f"it has {', '.join(column.name for column in nodes.columns) or 'none'}"
        )
    sound = np.isfinite(points).all(axis=1)
    if crs == LONLAT:
        sound &= (np.abs(points) <= (360, 90)).all(axis=1)
    if not sound.all():
        row, kind = sound.argmin(), "longitude and latitude" if crs == LONLAT else "point"
        raise InputError(f"row {row} of nodes: {tuple(points[row].tolist())} is no {kind}")
    return points, crs


def lines_of(edges: Table) -> Lines | None:
    if edges.shapes is None:
        return None
    shapely, shapes = optional("shapely", "tables"), edges.shapes.take().copy()
    several = shapely.get_type_id(shapes) == _LINES
    shapes[several] = shapely.line_merge(shapes[several], directed=True)
    if (other := ~np.isin(shapely.get_type_id(shapes), (-1, _LINE))).any():
        warn_input(
            f"row {other.argmax()}: the geometry is not one line, so such arcs are drawn "
            "straight; set it to None, or drop the column"
        )
        shapes[other] = None
    points, first = shapely.get_coordinates(shapes), np.cumsum(shapely.get_num_coordinates(shapes))
    if not (finite := np.isfinite(points).all(axis=1)).all():
        row = np.searchsorted(first, finite.argmin(), "right")
        raise InputError(f"row {row}: the geometry has a point that is not finite")
    return Lines(np.r_[0, first], points) if len(points) else None


def _line_ends(lines: Lines, ends: Ends) -> tuple[Array, Array]:
    """The vertex and the point at each end of each line."""
    drawn = np.flatnonzero(np.diff(lines.first))
    spots = np.r_[lines.first[drawn], lines.first[drawn + 1] - 1]
    return np.r_[ends.tails[drawn], ends.heads[drawn]], lines.points[spots]


def located(ends: Ends, edges: Table, nodes: Table | None) -> tuple[Array | None, Georeference]:
    """Without nodes, the vertices are where the lines start and end."""
    lines, of_edges = lines_of(edges), edges.shapes.crs if edges.shapes else None
    if nodes is not None:
        points, crs = node_points(nodes)
        if lines is None:
            return points, Georeference(crs)
        vertices, spots = _line_ends(lines, ends)
        gap = np.median(np.abs(points[vertices] - spots).max(axis=1))
        if gap > np.ptp(lines.points, axis=0).max() or (crs != (of_edges or crs) and crs and gap):
            raise InputError(
                "the lines of the edges do not meet the nodes; put both in one reference "
                "system with to_crs, or drop the edges' geometry"
            )
        return points, Georeference(crs or of_edges, lines=lines)
    if lines is None:
        return None, Georeference()
    (vertices, spots), points = _line_ends(lines, ends), np.full((len(ends.labels), 2), np.nan)
    points[vertices] = spots
    unsure = np.isnan(points[:, 0])
    leeway = 1e-6 * np.ptp(lines.points, axis=0).max()
    unsure[vertices[np.abs(points[vertices] - spots).max(axis=1) > leeway]] = True
    if unsure.any():
        label = ends.labels[int(unsure.argmax())]
        warn_input(
            f"the lines do not agree on where the vertex {label!r} is, so "
            "the graph has no coordinates; give from_table the nodes, or drop the geometry"
        )
        return None, Georeference()
    return points, Georeference(of_edges, lines=lines)
