"""The values of a raster, and which of its cells hold none."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.numbers import extent_of
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

_NODATA_ATTRIBUTES = ("nodata", "_FillValue", "missing_value", "nodatavals")
_USUAL_NODATA = (-999, -9999, -99999, -999999, -32767, -32768, -(2**31), 2**16 - 1, 2**32 - 1)
_BYTES_FOR_A_CELL = 9  # a float64 and a mask
_PAST_ANY_DATA = 1e30  # the ends of float32, and netCDF's fill value


def _declared_nodata(raster: Any) -> Any:
    """Return the nodata of an xarray array, as rioxarray and netCDF leave it, or None."""
    attributes = getattr(raster, "attrs", None)
    if not isinstance(attributes, Mapping):
        return None
    for name in _NODATA_ATTRIBUTES:
        if name in attributes and None not in np.ravel(attributes[name]).tolist():
            return attributes[name]
    return None


def _warn_of_marks(values: Array, extent: tuple[float, float], is_cost: bool) -> None:
    """Warn if the least or the greatest value looks like nodata that was not declared."""
    lowest, highest = extent
    usual = [
        value
        for value in (lowest, highest)
        if value in _USUAL_NODATA or _PAST_ANY_DATA < abs(value) < np.inf
    ]
    if usual or (is_cost and lowest < 0):
        value = usual[0] if usual else lowest
        cell = divmod(int((values == value).argmax()), values.shape[1])
        warn_input(
            f"cell {cell} is {value:.9g}, and was taken as {'a cost' if is_cost else 'data'}; give "
            f"nodata={float(value)!r} if such cells cannot be entered, or nodata=nan if they can, "
            "to Graph.from_raster"
        )


def cell_values(raster: Any, nodata: Any, is_cost: bool) -> tuple[Array, tuple[float, float]]:
    """Return a copy in float64, with NaN in the cells that cannot be entered, and its extent."""
    if nodata is None:
        nodata = _declared_nodata(raster)
    try:
        given = np.ma.asarray(raster)
        require_memory(_BYTES_FOR_A_CELL * given.size, f"a raster of {given.size:,} cells")
        values = np.array(given.data, np.float64, order="C")
        # In the raster's own type: as a float64, -3.4028235e38 is not the lowest float32.
        with np.errstate(over="ignore"):
            dtype = given.dtype if given.dtype.kind == "f" else np.float64
            marks = np.asarray([] if nodata is None else nodata, np.float64)
            marks = np.ravel(marks).astype(dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"a raster and its nodata are numbers: {error}") from None
    if values.ndim != 2:
        raise InputError(f"a raster is two-dimensional, not of shape {values.shape}")
    for mark in marks:
        values[values == mark] = np.nan
    if np.ma.is_masked(given):
        values[given.mask] = np.nan
    extent = extent_of(values)
    lowest, _ = extent
    if lowest == -np.inf:
        raise InputError(f"cell {divmod(int(np.nanargmin(values)), values.shape[1])} is -inf")
    if nodata is None:
        _warn_of_marks(values, extent, is_cost)
    return values, extent
