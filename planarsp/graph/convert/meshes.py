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
            corners = faces.ravel()
            sizes = np.full(len(faces), faces.shape[1])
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
    """Return the corners that lie exactly on one with a lower number, and the lowest for each."""
    used = np.flatnonzero(np.bincount(corners, minlength=len(points)))
    order = used[np.lexsort(points[used].T)]
    is_copy = np.zeros(len(order), np.bool_)
    is_copy[1:] = (points[order[1:]] == points[order[:-1]]).all(axis=1)
    originals = order[~is_copy]
    group = np.cumsum(~is_copy) - 1
    return order[is_copy], originals[group[is_copy]]


def _edges(corners: Array, sizes: Array, n: int) -> tuple[Array, Array]:
    """Return the lower and the higher end of each side of a face, once each and without loops."""
    face_ends = np.cumsum(sizes)
    following = np.roll(corners, -1)
    following[face_ends - 1] = corners[face_ends - sizes]
    keys = np.minimum(corners, following) * n + np.maximum(corners, following)
    return np.divmod(np.unique(keys[corners != following]), max(n, 1))


def from_mesh(points: Any, faces: Any, directed: bool, weld: bool | None) -> dict[str, Any]:
    """Return the arguments of `Graph` for the edges of a mesh, weighted by their lengths."""
    points = coordinates(points)
    corners, sizes = _corners(faces)
    n = len(points)
    bad = (corners < 0) | (corners >= n)
    if bad.any():
        at = int(bad.argmax())
        face = np.searchsorted(np.cumsum(sizes), at, "right")
        raise InputError(f"face {face} names point {corners[at]}, but there are {n} points, from 0")
    if weld:
        copies, originals = _repeated(points, corners)
        welded_to = np.arange(n)
        welded_to[copies] = originals
        corners = welded_to[corners]
    elif weld is None:
        copies, originals = _repeated(points, corners)
        if len(copies):
            warn_input(
                f"{len(copies):,} points repeat others, as {copies[0]} does {originals[0]}, so the "
                "mesh is cut there; give weld=True to join them, or weld=False to keep the cuts"
            )
    tails, heads = _edges(corners, sizes, n)
    if weld:
        tails = np.r_[tails, originals]
        heads = np.r_[heads, copies]
    if directed:
        both_tails = np.r_[tails, heads]
        heads = np.r_[heads, tails]
        tails = both_tails
    weights = np.linalg.norm(points[tails] - points[heads], axis=1)
    return {
        "tails": tails,
        "heads": heads,
        "weights": weights,
        "coords": points,
        "directed": directed,
    }
