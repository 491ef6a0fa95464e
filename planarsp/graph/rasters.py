"""The graph of a raster. `from_raster` returns the arguments of `Graph`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.labels import Cells
from planarsp.runtime.jit import Array

Weigh: TypeAlias = Callable[[Array, Array, Array], Any]

_NODATA_ATTRIBUTES = ("nodata", "_FillValue", "missing_value", "nodatavals")
_USUAL_NODATA = (-999, -9999, -99999, -999999, -32767, -32768, -(2**31), 2**16 - 1, 2**32 - 1)
_PAST_ANY_DATA = 1e30  # the ends of float32, and netCDF's fill value


def _declared_nodata(raster: Any) -> Any:
    """That of an xarray array, as rioxarray and netCDF leave it."""
    attributes = getattr(raster, "attrs", None)
    if not isinstance(attributes, Mapping):
        return None
    found = (attributes[name] for name in _NODATA_ATTRIBUTES if name in attributes)
    return next((value for value in found if None not in np.ravel(value).tolist()), None)


def _warn_of_marks(values: Array, lowest: float, is_cost: bool) -> None:
    highest = np.fmax.reduce(values, None, initial=-np.inf)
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
            f"nodata={float(value)!r} if such cells cannot be entered, or nodata=nan if they can"
        )


def cell_values(raster: Any, nodata: Any, is_cost: bool) -> Array:
    """A copy in float64, with NaN in the cells that cannot be entered."""
    nodata = _declared_nodata(raster) if nodata is None else nodata
    try:
        given = np.ma.asarray(raster)
        values = np.array(given.data, np.float64, order="C")
        # In the raster's own type: as a float64, -3.4028235e38 is not the lowest float32.
        with np.errstate(over="ignore"):
            kind = given.dtype if given.dtype.kind == "f" else np.float64
            marks = np.ravel(np.asarray([] if nodata is None else nodata, np.float64)).astype(kind)
    except (TypeError, ValueError) as error:
        raise InputError(f"a raster and its nodata are numbers: {error}") from None
    if values.ndim != 2:
        raise InputError(f"a raster is two-dimensional, not of shape {values.shape}")
    for mark in marks:
        values[values == mark] = np.nan
    if np.ma.is_masked(given):
        values[given.mask] = np.nan
    lowest = np.fmin.reduce(values, None, initial=np.inf)
    if lowest == -np.inf:
        raise InputError(f"cell {divmod(int(np.nanargmin(values)), values.shape[1])} is -inf")
    if nodata is None:
        _warn_of_marks(values, lowest, is_cost)
    return values


def from_raster(
    raster: Any, weight: Weigh | None, spacing: Any, connectivity: int, nodata: Any
) -> dict[str, Any]:
    try:
        row_step, column_step = np.broadcast_to(np.asarray(spacing, np.float64), 2)
    except (TypeError, ValueError) as error:
        raise InputError(f"spacing is one number or two: {error}") from None
    if not (0 < row_step < np.inf and 0 < column_step < np.inf):
        raise InputError(f"spacing must be positive and finite, not {spacing!r}")
    if connectivity not in (4, 8):
        raise InputError(f"connectivity is 4 or 8, not {connectivity!r}")
    values = cell_values(raster, nodata, weight is None)

    cell = np.arange(values.size, dtype=np.int32).reshape(values.shape)
    pairs = [(cell[:, :-1], cell[:, 1:]), (cell[:-1], cell[1:])]
    if connectivity == 8:
        pairs += [(cell[:-1, :-1], cell[1:, 1:]), (cell[:-1, 1:], cell[1:, :-1])]
    low, high = (np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))
    flat = values.ravel()
    passable = np.isfinite(flat[low]) & np.isfinite(flat[high])
    low, high = low[passable], high[passable]
    tails, heads = np.r_[low, high], np.r_[high, low]
    rows, columns = np.indices(values.shape).reshape(2, -1)
    steps = np.hypot(
        (rows[tails] - rows[heads]) * row_step, (columns[tails] - columns[heads]) * column_step
    )
    here, there = flat[tails], flat[heads]
    return {
        "tails": tails,
        "heads": heads,
        "weights": (here + there) / 2 * steps if weight is None else weight(here, there, steps),
        "coords": np.c_[columns * column_step, rows * row_step],
        "labels": Cells(*values.shape),
    }
