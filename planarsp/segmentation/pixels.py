"""Check images and the maps that go with them, and reduce colour to one channel."""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

_LUMINANCE = np.array([0.2125, 0.7154, 0.0721])
_LIGHTNESS = 0.6  # since shade changes it within one object


def _numbers(values: Any, name: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of real numbers, not of {array.dtype}")
    return array


def _require_finite(values: Array, allowed: Array, name: str) -> Array:
    finite = np.asarray(np.isfinite(values).reshape(*allowed.shape, -1).all(axis=2))
    if (bad := ~finite & allowed).any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{name} is {values[row, column]} at pixel ({row}, {column}); "
            "leave such pixels out with mask=np.isfinite(...)"
        )
    return finite


def _one_channel(colours: Array, full_scale: float) -> Array:
    if colours.shape[2] == 4:  # laid over white, as scikit-image does
        alpha = colours[..., -1:] / max(colours[..., -1].max(), 1e-300)
        colours = colours[..., :-1] * alpha + max(full_scale, colours.max()) * (1 - alpha)
    if colours.shape[2] == 1:
        return colours[..., 0]
    # The axis along which the colours vary most also parts colours of equal brightness.
    flat = colours.reshape(-1, 3)
    sample = flat[:: max(len(flat) // 100_000, 1) | 1]
    centred = sample - sample.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return colours @ (axis / np.abs(axis).sum() * (1 if axis @ _LUMINANCE >= 0 else -1))


def _masked(values: Any, shape: tuple[int, ...]) -> Array:
    """The pixels that a masked array of this many rows and columns leaves out."""
    if not np.ma.isMaskedArray(values) or values.shape[:2] != shape:
        return np.zeros(shape, np.bool_)
    return np.asarray(np.ma.getmaskarray(values).reshape(*shape, -1).any(axis=2))


def _transparent_gaps(pixels: Array, allowed: Array, may_warn: bool) -> Array:
    """Wholly transparent pixels have no data, unless they are the ground of a cut-out."""
    clear = pixels[..., 3] == 0
    shown = pixels[~clear & allowed, :3] if clear.any() else pixels[:0, 0]
    if (shown == shown[:1]).all():  # alpha is all that there is to see
        return np.zeros_like(clear)
    framed = clear[[0, -1]].all() and clear[:, [0, -1]].all()
    if not framed or clear.mean() <= 0.5:
        return clear
    if may_warn:
        warn_input(
            "most of the image and all its border is transparent, so that is taken for a white "
            "background; if it is missing data, give a mask that leaves it out"
        )
    return np.zeros_like(clear)


def grey_and_mask(image: Any, mask: Any, *maps: Any) -> tuple[Array, Array]:
    """Return one float channel, and the pixels that regions may have.

    They have none that is masked in the image, in `mask` or in one of the `maps`.
    """
    from scipy import ndimage

    pixels = _numbers(image, "the image")
    if pixels.ndim != 2 and (pixels.ndim != 3 or pixels.shape[2] > 4 or pixels.shape[2] == 2):
        raise InputError(
            f"an image has shape (rows, columns), or 3 or 4 channels last, not {pixels.shape}; "
            "segment a stack one slice at a time"
        )
    if not pixels.size:
        raise InputError(f"the image has no pixels: its shape is {pixels.shape}")
    allowed = np.ones(pixels.shape[:2], np.bool_)
    if mask is not None:
        allowed = _same_shape(_numbers(mask, "mask"), allowed, "mask") != 0
    for given in (image, mask, *maps):
        allowed &= ~_masked(given, allowed.shape)
    if pixels.shape[2:] == (4,):
        allowed &= ~_transparent_gaps(pixels, allowed, may_warn=mask is None)
    _require_finite(pixels, allowed, "the image")
    values = pixels.astype(np.float64)
    if not allowed.any():
        return np.zeros(allowed.shape), allowed
    if not allowed.all():  # what lies under a wall must not show as an edge
        nearest = ndimage.distance_transform_edt(
            ~allowed, return_distances=False, return_indices=True
        )
        values = values[nearest[0], nearest[1]]
    full_scale = 255.0 if pixels.dtype == np.uint8 else 0.0
    return (values if values.ndim == 2 else _one_channel(values, full_scale)), allowed


def _same_shape(values: Array, like: Array, name: str) -> Array:
    if values.shape != like.shape:
        raise InputError(f"{name} has shape {values.shape}, but the image has {like.shape} pixels")
    return values


def pixel_map(values: Any, allowed: Array, name: str, positive: bool = False) -> Array:
    """A float for each pixel, or one for all."""
    given = _numbers(values, name)
    given = _same_shape(
        np.broadcast_to(given, allowed.shape) if not given.ndim else given, allowed, name
    )
    known = _require_finite(given, allowed, name) & ~_masked(values, allowed.shape)
    result = np.where(known, given, 1).astype(np.float64)
    if positive and (result <= 0).any():
        row, column = np.argwhere(result <= 0)[0]
        raise InputError(
            f"{name} must be above 0, but is {result[row, column]} at ({row}, {column})"
        )
    return result


def colours_of(image: Any, grey: Array, allowed: Array) -> Array:
    """Lab, with less weight on lightness; or `grey` as lightness alone if there is no hue."""
    pixels = np.asarray(image)
    if pixels.ndim == 3 and pixels.shape[2] >= 3:
        rgb = np.where(allowed[..., None], pixels[..., :3], 0).astype(np.float64)
        if pixels.shape[2] == 4:
            clear = 1 - pixels[..., 3:] / max(np.nanmax(pixels[..., 3]), 1e-300)
            rgb += (rgb.max() - rgb) * np.where(allowed[..., None], clear, 0)
        if np.ptp(rgb, axis=2).any():
            rgb -= min(rgb.min(), 0)
            rgb /= 255 if pixels.dtype == np.uint8 else rgb.max()
            rgb[~allowed] = np.median(rgb[allowed], axis=0) if not allowed.all() else 0
            return optional("skimage.color", "images").rgb2lab(rgb) * (_LIGHTNESS, 1, 1)
    low, high = np.percentile(grey, [0.1, 99.9])
    low, high = (low, high) if low < high else (grey.min(), grey.max())
    return 100 * _LIGHTNESS * np.clip((grey[..., None] - low) / (high - low or 1), 0, 1)
