"""Graphs of rasters and meshes. Each function returns the arguments of `Graph`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import coordinates
from planarsp.graph.labels import Cells
from planarsp.runtime.jit import Array


def from_raster(
    raster: Any,
    weight: Callable[[Array, Array, Array], Any] | None,
    spacing: Any,
    connectivity: int,
) -> dict[str, Any]:
    try:
        values = np.ma.filled(np.ma.asarray(raster).astype(np.float64), np.nan)
        row_step, column_step = np.broadcast_to(np.asarray(spacing, np.float64), 2)
    except (TypeError, ValueError) as error:
        raise InputError(f"a raster holds numbers, and spacing is one or two: {error}") from None
    if values.ndim != 2:
        raise InputError(f"a raster is two-dimensional, not of shape {values.shape}")
    if not (0 < row_step < np.inf and 0 < column_step < np.inf):
        raise InputError(f"spacing must be positive and finite, not {spacing!r}")
    if connectivity not in (4, 8):
        raise InputError(f"connectivity is 4 or 8, not {connectivity!r}")
    if (bottomless := np.argwhere(values == -np.inf)).size:
        raise InputError(f"cell {tuple(bottomless[0].tolist())} is -inf")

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


def _corners(faces: Any) -> tuple[Array, Array]:
    """Return the corners of all faces in one array, and the size of each face."""
    try:
        if isinstance(faces, np.ndarray) and faces.ndim == 2:
            corners, sizes = faces.ravel(), np.full(len(faces), faces.shape[1])
        else:
            faces = list(faces)
            corners = np.array([corner for face in faces for corner in face])
            sizes = np.array([len(face) for face in faces], np.int64)
    except (TypeError, ValueError):
        raise InputError("faces must be a sequence of sequences of point numbers") from None
    if corners.size and (corners.ndim != 1 or corners.dtype.kind not in "iu"):
        raise InputError(f"faces must hold whole numbers, not {corners.dtype}")
    return corners.astype(np.int64), sizes[sizes > 0]


def from_mesh(points: Any, faces: Any, directed: bool) -> dict[str, Any]:
    points = coordinates(points)
    corners, sizes = _corners(faces)
    n, ends = len(points), np.cumsum(sizes)
    if (bad := (corners < 0) | (corners >= n)).any():
        at = int(bad.argmax())
        face = np.searchsorted(ends, at, "right")
        raise InputError(f"face {face} names point {corners[at]}, but there are {n} points, from 0")
    following = np.roll(corners, -1)
    following[ends - 1] = corners[ends - sizes]
    keys = np.minimum(corners, following) * n + np.maximum(corners, following)
    tails, heads = np.divmod(np.unique(keys[corners != following]), max(n, 1))
    if directed:
        tails, heads = np.r_[tails, heads], np.r_[heads, tails]
    weights = np.linalg.norm(points[tails] - points[heads], axis=1)
    return {
        "tails": tails,
        "heads": heads,
        "weights": weights,
        "coords": points,
        "directed": directed,
    }
