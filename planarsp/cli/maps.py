"""Positions on the command line, and answers as GeoJSON and GeoTIFF."""

from __future__ import annotations

from typing import Any

import click

from planarsp.cli.messages import say
from planarsp.errors import InputError, warn_input
from planarsp.graph.geo.geometry import NO_COORDINATES
from planarsp.graph.geo.georeference import is_on_earth
from planarsp.graph.graph import Graph, geometry_of
from planarsp.graph.results import Cycle, Path
from planarsp.io.csv_json import to_json
from planarsp.io.rasters import write_geotiff
from planarsp.io.text import suffix_of
from planarsp.runtime.extras import optional
from planarsp.runtime.files import writing
from planarsp.runtime.jit import Array

GEOJSON = (".geojson",)
GEOTIFF = (".tif", ".tiff")


def _keep_lonlat(context: click.Context, parameter: click.Parameter, value: bool | None) -> None:
    context.meta["lonlat"] = value


LONLAT = click.option(
    "--lonlat/--no-lonlat",
    default=None,
    expose_value=False,
    callback=_keep_lonlat,
    help="A vertex may be given as @X,Y, for the nearest one. Whether X,Y is longitude,latitude.",
)


def vertex_at(graph: Graph, text: str) -> Any:
    """Return the vertex nearest to `@x,y`."""
    try:
        x, y = map(float, text.removeprefix("@").split(","))
    except ValueError:
        raise InputError(
            f"{text!r} is neither a vertex nor a position, as @-84.3,36.5 is"
        ) from None
    label = graph.nearest(x, y, lonlat=click.get_current_context().meta.get("lonlat"))
    say(f"the vertex nearest to {text} is {label}")
    return label


def check_map(output: str | None, graph: Graph) -> None:
    """Refuse, before the work, a map that this graph cannot give."""
    suffix = suffix_of(output or "")
    if suffix in GEOTIFF:
        if geometry_of(graph).shape is None:
            raise InputError(f"cannot write {output}: the graph is no raster; end the name in .csv")
        optional("rasterio", "geo")
    elif suffix in GEOJSON:
        if not geometry_of(graph).has_points:
            raise InputError(f"cannot write {output}: {NO_COORDINATES}")
        if not is_on_earth(geometry_of(graph).georeference.crs):
            warn_input(
                f"the graph has no reference system, so {output} has its coordinates as they "
                "are, which a map will take for longitude and latitude"
            )


def write_route(output: str, walk: Path | Cycle | None, properties: dict[str, Any]) -> None:
    """Write a GeoJSON collection of one feature, or of none if there is no route."""
    features = []
    if walk is not None:
        geometry = walk.__geo_interface__
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    with writing(output) as stream:
        stream.write(to_json({"type": "FeatureCollection", "features": features}).encode() + b"\n")


def write_cells(output: str, graph: Graph, values: Array) -> None:
    """Write a value for each cell of a raster, as a GeoTIFF."""
    with writing(output) as stream:
        write_geotiff(graph, values, stream)
