"""A band of a raster that rasterio has open: its values, its place and the size of its cells."""

from __future__ import annotations

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.geo.georeference import NOWHERE, Georeference, crs_text
from planarsp.runtime.memory import require_memory

_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014  # WGS 84
_UNEVEN = 0.02


class _Unsaid(float):
    """A default that can be told from the same number given."""


UNIT_SPACING = _Unsaid(1.0)


class Band(NamedTuple):
    values: Any
    spacing: Any
    nodata: Any
    place: Georeference


def data_bands(dataset: Any) -> list[int]:
    """Their numbers, from 1. An alpha band is the mask of the others."""
    kinds = zip(dataset.indexes, dataset.colorinterp, strict=True)
    return [number for number, kind in kinds if kind.name != "alpha"] or list(dataset.indexes)


def _place(dataset: Any) -> Georeference:
    transform = dataset.transform
    if transform.is_identity and not dataset.crs:
        if dataset.gcps[0] or dataset.rpcs:
            warn_input("the raster's control points are not used; put it on a grid with gdalwarp")
        return NOWHERE
    a, b, _, d, e, _ = six = tuple(map(float, tuple(transform)[:6]))
    square = abs(a * b + d * e) < 1e-6 * math.hypot(a, d) * math.hypot(b, e)
    if not (square and all(map(math.isfinite, six))):
        raise InputError("the raster's cells are not rectangles; resample it with gdalwarp")
    return Georeference(crs_text(dataset.crs), six)


def _metres_in_a_radian(latitude: float) -> tuple[float, float]:
    """Eastward and northward."""
    flat = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = _RADIUS * math.cos(latitude) / math.sqrt(flat)
    return east, _RADIUS * (1 - _ECCENTRICITY_SQUARED) / flat**1.5


def _spacing(dataset: Any) -> tuple[float, float]:
    """In the raster's own unit of length, or in metres if its unit is an angle."""
    a, b, c, d, e, f = tuple(dataset.transform)[:6]
    east = north = 1.0
    if dataset.crs and dataset.crs.is_geographic:
        radians = dataset.crs.units_factor[1]
        middle = f + (d * dataset.width + e * dataset.height) / 2
        east, north = (radians * each for each in _metres_in_a_radian(middle * radians))
        reach = (abs(d) * (dataset.width - 1) + abs(e) * (dataset.height - 1)) / 2
        error = max(
            abs(radians * _metres_in_a_radian((middle + way) * radians)[0] / east - 1)
            for way in (reach, -reach)
        )
        if error > _UNEVEN:
            warn_input(
                "every cell was given the width that it has at the middle latitude, which is "
                f"up to {error:.0%} off; project the raster with gdalwarp"
            )
    elif not dataset.crs and math.hypot(a, d) < 0.05 and abs(c) <= 360 and 1 < abs(f) <= 90:
        warn_input(
            f"the raster has no reference system, so its cell size of {math.hypot(a, d):.3g} was "
            "taken as a length; if it is in degrees, put a .prj file beside it or assign one "
            "with gdal_translate -a_srs EPSG:4326"
        )
    return math.hypot(b * east, e * north), math.hypot(a * east, d * north)


def band_of(raster: Any, spacing: Any, nodata: Any) -> Band:
    """From an open dataset or a `rasterio.band` of one. Anything else is an array, on no map."""
    # A library that was never imported cannot have made this object.
    rasterio = sys.modules.get("rasterio")
    if rasterio and isinstance(raster, rasterio.Band):
        dataset, number = raster.ds, raster.bidx
    elif rasterio and isinstance(raster, rasterio.io.DatasetReaderBase):
        dataset, (number, *others) = raster, data_bands(raster)
        if others:
            warn_input(
                f"the raster has {len(others) + 1} bands, and this is the first; "
                "give rasterio.band(dataset, number)"
            )
    else:
        return Band(raster, spacing, nodata, NOWHERE)
    if "complex" in dataset.dtypes[number - 1]:
        raise InputError("the raster holds complex numbers")
    size = dataset.height * dataset.width
    require_memory(20 * size, f"a raster of {size:,} cells")
    values, place = dataset.read(number, masked=True), _place(dataset)
    scale, offset = dataset.scales[number - 1], dataset.offsets[number - 1]
    if (scale, offset) != (1, 0):
        values = values.astype(np.float64) * scale + offset
        nodata = None if nodata is None else np.asarray(nodata, np.float64) * scale + offset
    if nodata is None and dataset.nodatavals[number - 1] is not None:
        nodata = math.nan
    return Band(values, _spacing(dataset) if spacing is UNIT_SPACING else spacing, nodata, place)
