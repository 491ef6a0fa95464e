"""From vertices to points, and from walks to GeoJSON."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.geo.georeference import (
    LONLAT,
    Georeference,
    Located,
    cell_centres,
    converted,
    is_on_earth,
)
from planarsp.graph.names import Cells, VertexNames
from planarsp.graph.raster.raster import Raster, Weigh
from planarsp.graph.topology import Cache, Topology
from planarsp.runtime.jit import Array

NO_COORDINATES = (
    "the graph has no coordinates; they come from coords=, from the nodes= of from_table, "
    "or from a file that holds them"
)


class _NoGeometry(InputError, AttributeError):
    """Libraries look for `__geo_interface__` with `hasattr`."""


class Geometry(NamedTuple):
    """What a graph knows of where it is. A raster need not list its arcs for this."""

    labels: VertexNames
    place: Georeference
    body: Raster | Topology
    cache: Cache

    @property
    def shape(self) -> tuple[int, int] | None:
        """That of a raster."""
        cells = self.labels.sequence
        return cells.shape if isinstance(cells, Cells) else None

    @property
    def has_points(self) -> bool:
        return isinstance(self.body, Raster) or self.body.coords is not None

    def points(self, positions: Array) -> Array:
        """`graph.coords[positions]`."""
        if isinstance(self.body, Topology):
            if self.body.coords is None:
                raise _NoGeometry(NO_COORDINATES)
            return self.body.coords[positions]
        width = self.body.values.shape[1]
        if self.place.transform is not None:
            return cell_centres(self.place.transform, width, positions)
        rows, columns = np.divmod(positions, width)
        return np.c_[columns * self.body.spacing[1], rows * self.body.spacing[0]]

    def course(self, stops: Array, arcs: list[int]) -> Array:
        """The points of a walk, with those at which its arcs bend."""
        points = self.points(stops)
        if self.place.lines is None or not arcs:
            return points
        (first, bends), parts = self.place.lines, [points[:1]]
        for arc, (here, there) in zip(arcs, itertools.pairwise(points), strict=True):
            line = bends[first[arc] : first[arc + 1]]
            if len(line):
                onward, back = (
                    np.abs(line[ends] - (here, there)).sum() for ends in ([0, -1], [-1, 0])
                )
                line = line[::-1] if back < onward else line
                parts.append(line[(line != here).any(axis=1) & (line != there).any(axis=1)])
            parts.append(there[None])
        return np.concatenate(parts)

    def geometry(self, stops: Array, arcs: list[int]) -> dict[str, Any]:
        """A walk as GeoJSON. A line needs two points, so a lone vertex is there twice."""
        points = self.course(stops if arcs else stops[[0, 0]], arcs)
        parts = [points.tolist()]
        if (crs := self.place.crs) and is_on_earth(crs):
            parts = _cut_at_antimeridian(converted(points, crs, LONLAT))
        lines = [list(map(tuple, part)) for part in parts]
        if len(lines) == 1:
            return {"type": "LineString", "coordinates": lines[0]}
        return {"type": "MultiLineString", "coordinates": lines}


def _cut_at_antimeridian(points: Array) -> list[list[list[float]]]:
    """RFC 7946 asks for this, or a map draws the step the long way round the Earth."""
    points = points.copy()
    beyond = np.abs(points[:, 0]) > 180
    points[beyond, 0] = (points[beyond, 0] + 180) % 360 - 180
    parts = [[points[0].tolist()]]
    for here, there in itertools.pairwise(points):
        if abs(there[0] - here[0]) > 180:
            edge = float(np.copysign(180, here[0]))
            span = there[0] + 2 * edge - here[0]
            rest = here[1:] + (there[1:] - here[1:]) * ((edge - here[0]) / span if span else 0)
            parts[-1].append([edge, *rest.tolist()])
            parts.append([[-edge, *rest.tolist()]])
        parts[-1].append(there.tolist())
    return parts


def listed_raster(
    raster: Raster, place: Georeference, weight: Weigh | None = None
) -> dict[str, Any]:
    """The arguments of `Graph` that store every arc of a raster, where it is on the map."""
    listed = raster.listed(weight)
    coords, lone = listed["coords"], np.isfinite(raster.values).ravel()
    if place.transform is not None:
        coords = cell_centres(place.transform, raster.values.shape[1], np.arange(len(lone)))
    lone[listed["tails"]] = False
    if lone.any():
        place = place._replace(lone_cells=np.flatnonzero(lone))
    return listed | {"coords": Located(coords, place)}
