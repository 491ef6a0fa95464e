"""The graph of a polygon mesh. `from_mesh` returns the arguments of `Graph`."""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.checks import coordinates
from planarsp.runtime.jit import Array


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


def _repeated(points: Array, corners: Array) -> tuple[Array, Array]:
    """The corners that lie exactly on one with a lower number, and the lowest at each place."""
    used = np.flatnonzero(np.bincount(corners, minlength=len(points)))
    order = used[np.lexsort(points[used].T)]
    repeats = np.r_[False, (points[order[1:]] == points[order[:-1]]).all(axis=1)][: len(order)]
    return order[repeats], order[~repeats][np.cumsum(~repeats)[repeats] - 1]


def from_mesh(points: Any, faces: Any, directed: bool, weld: bool | None) -> dict[str, Any]:
    points = coordinates(points)
    corners, sizes = _corners(faces)
    n, ends = len(points), np.cumsum(sizes)
    if (bad := (corners < 0) | (corners >= n)).any():
        at = int(bad.argmax())
        face = np.searchsorted(ends, at, "right")
        raise InputError(f"face {face} names point {corners[at]}, but there are {n} points, from 0")
    copies, originals = _repeated(points, corners if weld or weld is None else corners[:0])
    if weld:
        kept = np.arange(n)
        kept[copies] = originals
        corners = kept[corners]
    elif len(copies):
        warn_input(
            f"{len(copies):,} points repeat others, as {copies[0]} does {originals[0]}, so the "
            "mesh is cut there; give weld=True to join them, or weld=False to keep the cuts"
        )
    following = np.roll(corners, -1)
    following[ends - 1] = corners[ends - sizes]
    keys = np.minimum(corners, following) * n + np.maximum(corners, following)
    tails, heads = np.divmod(np.unique(keys[corners != following]), max(n, 1))
    if weld:
        tails, heads = np.r_[tails, originals], np.r_[heads, copies]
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
