"""From points to the vertices that are nearest, on a plane or on the globe."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.geo.geometry import NO_COORDINATES, Geometry
from planarsp.graph.geo.georeference import LONLAT, Transform, converted, is_geographic, is_on_earth
from planarsp.graph.raster.raster import Raster
from planarsp.runtime.jit import Array

_EARTH = 6371.0  # km
_A_REGION = 1500 / _EARTH
_A_DRIVE = 100 / _EARTH
_CLEARLY_FARTHER = 1.01


class _Index(NamedTuple):
    """Some vertices in a k-d tree. On the globe they are unit vectors, so no meridian is a seam."""

    vertices: Array
    tree: Any

    @property
    def width(self) -> float:
        return float(np.linalg.norm(self.tree.maxes - self.tree.mins))


def _on_globe(points: Array) -> Array:
    if (beyond := np.abs(points[:, 1]) > 90).any():
        raise InputError(
            f"{tuple(points[beyond.argmax()].tolist())} is no longitude and latitude; "
            "x is the longitude, and y is from -90 to 90"
        )
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.c_[ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]


def _embedded(chart: Geometry, points: Array, globe: bool) -> Array:
    return _on_globe(converted(points, chart.place.crs or LONLAT, LONLAT)) if globe else points


def _cells_with_data(chart: Geometry) -> Array:
    def build() -> Array:
        if isinstance(chart.body, Raster):
            return np.isfinite(chart.body.values)
        held = np.zeros(chart.body.n, np.bool_)
        held[chart.body.tails] = held[chart.body.heads] = True
        if chart.place.lone_cells is not None:
            held[chart.place.lone_cells] = True
        return held.reshape(chart.shape or -1)

    return chart.cache("cells with data", build)


def _grid(chart: Geometry) -> Transform | None:
    if chart.place.transform is None and isinstance(chart.body, Raster):
        height, width = chart.body.spacing
        return width, 0.0, -width / 2, 0.0, height, -height / 2
    return chart.place.transform


def _candidates(chart: Geometry) -> Array:
    """On a grid only the rim of the data, as any other cell is nearest only to its own points."""
    if chart.shape is None:
        return np.arange(len(chart.labels.sequence))
    held = _cells_with_data(chart)
    if _grid(chart) is None:
        return np.flatnonzero(held)
    wide = np.pad(held, 1)
    inner = wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]
    return np.flatnonzero(held & ~inner)


def _index(chart: Geometry, globe: bool) -> _Index:
    def build() -> _Index:
        from scipy.spatial import KDTree

        if not len(vertices := _candidates(chart)):
            raise InputError("the graph has no vertices, or no cell with data")
        return _Index(vertices, KDTree(_embedded(chart, chart.points(vertices)[:, :2], globe)))

    return chart.cache(("nearest", globe), build)


def _cells_under(chart: Geometry, points: Array, globe: bool) -> Array:
    """The cell with data that each point is in, or -1."""
    found, grid = np.full(len(points), -1), _grid(chart)
    if grid is None or chart.shape is None:
        return found
    (a, b, c, d, e, f), (height, width), (x, y) = grid, chart.shape, points.T
    if globe:
        x = x - 360 * np.round((x - (a * width + b * height) / 2 - c) / 360)
    columns, rows = np.floor(np.linalg.solve([[a, b], [d, e]], [x - c, y - f]))
    inside = np.flatnonzero((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))
    cells = (rows[inside] * width + columns[inside]).astype(np.int64)
    found[inside] = np.where(_cells_with_data(chart).ravel()[cells], cells, -1)
    return found


def _warn_if_far(points: Array, gaps: Array, index: _Index, globe: bool) -> None:
    """Swapped axes, and degrees given for metres, both land far away."""
    if (far := gaps > max(index.width, _A_DRIVE if globe else 1e5)).any():
        advice = "x is the longitude and y the latitude"
        if not globe:
            advice = "give lonlat=True if it is a longitude and a latitude"
        warn_input(f"{tuple(points[far.argmax()].tolist())} is far outside the graph; {advice}")


def _search(chart: Geometry, points: Array, globe: bool) -> Array:
    found = _cells_under(chart, points, globe)
    if len(rest := np.flatnonzero(found < 0)):
        index = _index(chart, globe)
        gaps, places = index.tree.query(_embedded(chart, points[rest], globe))
        if not np.isfinite(gaps).all():
            raise InputError("the coordinates are too large to measure distances between")
        found[rest] = index.vertices[places]
        if chart.place.crs is not None:
            _warn_if_far(points[rest], gaps, index, globe)
    return found


def _in_range_of_degrees(points: Array) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def _may_be_degrees(chart: Geometry) -> bool:
    """Whole numbers are a drawing, and so are the cells of a raster that is on no map."""
    if chart.shape is not None and chart.place.transform is None:
        return False
    points = _index(chart, False).tree.data
    return _in_range_of_degrees(points) and bool((points != np.rint(points)).any())


def _undeclared(chart: Geometry, points: Array) -> Array:
    """With no reference system, try both readings, and warn where they part."""
    flat = _search(chart, points, False)
    if not (
        _in_range_of_degrees(points) and chart.cache("degrees?", lambda: _may_be_degrees(chart))
    ):
        return flat
    curved, here = _search(chart, points, True), _on_globe(points)
    by_flat, by_curved = (
        np.linalg.norm(_on_globe(chart.points(found)[:, :2]) - here, axis=1)
        for found in (flat, curved)
    )
    # A drawing starts near the origin. A small patch far from it is likely on the Earth.
    index = _index(chart, True)
    from_origin = np.linalg.norm(index.tree.data[0] - (1, 0, 0))
    globe = bool(index.width < min(_A_REGION, from_origin / 3))
    if (parted := by_flat > by_curved * (1 + 1e-9 if globe else _CLEARLY_FARTHER)).any():
        warn_input(
            "the graph has no reference system, so its coordinates were taken as "
            f"{'longitude and latitude' if globe else 'points of a plane'}, which decides the "
            f"vertex nearest to {tuple(points[parted.argmax()].tolist())}; give lonlat="
        )
    return curved if globe else flat


def _points(x: Any, y: Any) -> tuple[Array, tuple[int, ...]]:
    try:
        axes = np.broadcast_arrays(*(np.ma.asarray(at, float).filled(np.nan) for at in (x, y)))
    except (TypeError, ValueError) as error:
        raise InputError(f"x and y are numbers, or arrays of one shape: {error}") from None
    points = np.stack([axis.ravel() for axis in axes], axis=1)
    if not (finite := np.isfinite(points).all(axis=1)).all():
        at = int(finite.argmin())
        raise InputError(f"position {at} is {tuple(points[at].tolist())}, which is not a point")
    return points, axes[0].shape


def _as_array(labels: list[Any]) -> Array:
    if all(type(label) is int and -(2**63) <= label < 2**63 for label in labels):
        return np.array(labels, np.int64)
    return np.fromiter(labels, object, len(labels))


def nearest(chart: Geometry, x: Any, y: Any, lonlat: bool | None) -> Any:
    if not chart.has_points:
        raise InputError(NO_COORDINATES)
    if lonlat not in (None, True, False):
        raise InputError(f"lonlat is True, False or None, not {lonlat!r}")
    (points, shape), crs = _points(x, y), chart.place.crs
    if crs is None:
        found = _undeclared(chart, points) if lonlat is None else _search(chart, points, lonlat)
    else:
        if lonlat:
            if not is_on_earth(crs):
                raise InputError("the graph's reference system has no longitude and latitude")
            _on_globe(points)
            points = converted(points, LONLAT, crs)
        found = _search(chart, points, is_geographic(crs))
    labels = chart.labels.at(found)
    return _as_array(labels).reshape(shape) if shape else labels[0]
