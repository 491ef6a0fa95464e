"""A band that rasterio has open: its values, its georeference and the size of its cells."""

from __future__ import annotations

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.geo.georeference import NOWHERE, Georeference, crs_text
from planarsp.runtime.memory import require_memory

# The ellipsoid of WGS 84, in metres.
_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_LARGEST_WIDTH_ERROR = 0.02  # of a cell, relative, beyond which there is a warning
_BYTES_TO_READ_A_CELL = 20


class _Unsaid(float):
    """A default that can be told from the same number given."""


UNIT_SPACING = _Unsaid(1.0)


class Band(NamedTuple):
    """The arguments of `Graph.from_raster`, with what a dataset adds. They are not yet checked."""

    values: Any
    spacing: Any
    nodata: Any
    georeference: Georeference


def data_bands(dataset: Any) -> list[int]:
    """Return the numbers, from 1, of the bands with data. An alpha band only masks the others."""
    bands = zip(dataset.indexes, dataset.colorinterp, strict=True)
    numbers = [number for number, meaning in bands if meaning.name != "alpha"]
    return numbers or list(dataset.indexes)


def _georeference(dataset: Any) -> Georeference:
    transform = dataset.transform
    if transform.is_identity and not dataset.crs:
        if dataset.gcps[0] or dataset.rpcs:
            warn_input("the raster's control points are not used; put it on a grid with gdalwarp")
        return NOWHERE
    coefficients = tuple(map(float, tuple(transform)[:6]))
    a, b, _, d, e, _ = coefficients
    right_angled = abs(a * b + d * e) < 1e-6 * math.hypot(a, d) * math.hypot(b, e)
    if not (right_angled and all(map(math.isfinite, coefficients))):
        raise InputError("the raster's cells are not rectangles; resample it with gdalwarp")
    return Georeference(crs_text(dataset.crs), coefficients)


def _metres_in_a_radian(latitude: float) -> tuple[float, float]:
    """Return the length of a radian eastward and northward, at a latitude in radians."""
    flat = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = _RADIUS * math.cos(latitude) / math.sqrt(flat)
    return east, _RADIUS * (1 - _ECCENTRICITY_SQUARED) / flat**1.5


def _metres_in_a_unit(dataset: Any) -> tuple[float, float]:
    """Return the length of a raster's unit of angle, eastward and northward, at its middle.

    It warns if the eastward length differs much at the raster's top or bottom.
    """
    _, _, _, d, e, f = tuple(dataset.transform)[:6]
    _, radians = dataset.crs.units_factor
    middle = f + (d * dataset.width + e * dataset.height) / 2
    east, north = _metres_in_a_radian(middle * radians)
    east *= radians
    north *= radians
    reach = (abs(d) * (dataset.width - 1) + abs(e) * (dataset.height - 1)) / 2
    errors = []
    for latitude in (middle + reach, middle - reach):
        east_there, _ = _metres_in_a_radian(latitude * radians)
        errors.append(abs(radians * east_there / east - 1))
    if max(errors) > _LARGEST_WIDTH_ERROR:
        warn_input(
            "every cell was given the width that it has at the middle latitude, which is "
            f"up to {max(errors):.0%} off; project the raster with gdalwarp"
        )
    return east, north


def _spacing(dataset: Any) -> tuple[float, float]:
    """Return the distances between rows and between columns.

    They are in the raster's own unit of length, or in metres if its unit is an angle.
    """
    a, b, c, d, e, f = tuple(dataset.transform)[:6]
    east = north = 1.0
    looks_like_degrees = math.hypot(a, d) < 0.05 and abs(c) <= 360 and 1 < abs(f) <= 90
    if dataset.crs and dataset.crs.is_geographic:
        east, north = _metres_in_a_unit(dataset)
    elif not dataset.crs and looks_like_degrees:
        warn_input(
            f"the raster has no reference system, so its cell size of {math.hypot(a, d):.3g} was "
            "taken as a length; if it is in degrees, put a .prj file beside it or assign one "
            "with gdal_translate -a_srs EPSG:4326"
        )
    return math.hypot(b * east, e * north), math.hypot(a * east, d * north)


def band_of(raster: Any, spacing: Any, nodata: Any) -> Band:
    """Read an open dataset or a `rasterio.band` of one. Anything else is an array, on no map."""
    # A library that was never imported cannot have made this object.
    rasterio = sys.modules.get("rasterio")
    if rasterio and isinstance(raster, rasterio.Band):
        dataset = raster.ds
        number = raster.bidx
    elif rasterio and isinstance(raster, rasterio.io.DatasetReaderBase):
        dataset = raster
        numbers = data_bands(raster)
        number = numbers[0]
        if len(numbers) > 1:
            warn_input(
                f"the raster has {len(numbers)} bands, and this is the first; "
                "give rasterio.band(dataset, number)"
            )
    else:
        return Band(raster, spacing, nodata, NOWHERE)
    if "complex" in dataset.dtypes[number - 1]:
        raise InputError("the raster holds complex numbers")
    size = dataset.height * dataset.width
    require_memory(_BYTES_TO_READ_A_CELL * size, f"a raster of {size:,} cells")
    values = dataset.read(number, masked=True)
    georeference = _georeference(dataset)
    scale = dataset.scales[number - 1]
    offset = dataset.offsets[number - 1]
    if (scale, offset) != (1, 0):
        values = values.astype(np.float64) * scale + offset
        if nodata is not None:
            nodata = np.asarray(nodata, np.float64) * scale + offset
    if nodata is None and dataset.nodatavals[number - 1] is not None:
        nodata = math.nan  # the mask has those cells, so no other value needs a warning
    if spacing is UNIT_SPACING:
        spacing = _spacing(dataset)
    return Band(values, spacing, nodata, georeference)
