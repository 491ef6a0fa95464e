"""Check an image and the maps that go with it, and find its walls: pixels that have no data."""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array
from planarsp.segmentation.colours import ALPHA, RGB, has_alpha, one_channel


def _numbers(values: Any, name: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of real numbers, not of {array.dtype}")
    return array


def _require_shape(values: Array, shape: tuple[int, ...], name: str) -> None:
    if values.shape != shape:
        raise InputError(f"{name} has shape {values.shape}, but the image has {shape} pixels")


def _require_finite(values: Array, allowed: Array, name: str) -> Array:
    """Return the mask of the finite pixels. Raise `InputError` if an allowed one is not finite."""
    finite = np.ones(allowed.shape, np.bool_)
    if values.dtype.kind != "f":
        return finite
    for channel in np.moveaxis(np.atleast_3d(values), 2, 0):
        finite &= np.isfinite(channel)
    bad = ~finite & allowed
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{name} is {values[row, column]} at pixel ({row}, {column}); "
            "leave such pixels out with mask=np.isfinite(...)"
        )
    return finite


def _checked_image(image: Any) -> Array:
    pixels = _numbers(image, "the image")
    has_channels = pixels.ndim == 3 and pixels.shape[2] <= 4 and pixels.shape[2] != 2
    if pixels.ndim != 2 and not has_channels:
        raise InputError(
            f"an image has shape (rows, columns), or 3 or 4 channels last, not {pixels.shape}; "
            "choose one channel with `channel=`, or segment a stack one slice at a time"
        )
    if not pixels.size:
        raise InputError(f"the image has no pixels: its shape is {pixels.shape}")
    return pixels


def _masked(values: Any, shape: tuple[int, ...]) -> Array:
    """Return the pixels that `values` leaves out, if it is a masked array of this shape."""
    if not np.ma.isMaskedArray(values) or values.shape[:2] != shape:
        return np.zeros(shape, np.bool_)
    by_channel = np.ma.getmaskarray(values).reshape(*shape, -1)
    return np.asarray(by_channel.any(axis=2))


def _transparent_walls(pixels: Array, allowed: Array, may_warn: bool) -> Array:
    """Return the wholly transparent pixels, or none if they are the background of a cut-out."""
    transparent = pixels[..., ALPHA] == 0
    no_walls = np.zeros_like(transparent)
    if not transparent.any():
        return no_walls
    visible = pixels[~transparent & allowed, RGB]
    if (visible == visible[:1]).all():  # alpha is all that there is to see
        return no_walls
    border_is_transparent = transparent[[0, -1]].all() and transparent[:, [0, -1]].all()
    if not border_is_transparent or transparent.mean() <= 0.5:
        return transparent
    if may_warn:
        warn_input(
            "most of the image and all its border is transparent, so that is taken for a white "
            "background; if it is missing data, give a mask that leaves it out"
        )
    return no_walls


def with_walls_filled(values: Array, allowed: Array) -> Array:
    """Give each wall the value of the nearest allowed pixel, so that it shows no edge."""
    from scipy import ndimage

    rows, columns = ndimage.distance_transform_edt(
        ~allowed, return_distances=False, return_indices=True
    )
    return np.asarray(values[rows, columns])


def pixels_and_mask(image: Any, mask: Any, *maps: Any) -> tuple[Array, Array]:
    """Return the image in its own type, and the mask of the pixels that regions may have.

    They may have no pixel that is masked in the image, in `mask` or in one of the `maps`.
    """
    pixels = _checked_image(image)
    shape = pixels.shape[:2]
    allowed = np.ones(shape, np.bool_)
    if mask is not None:
        given_mask = _numbers(mask, "mask")
        _require_shape(given_mask, shape, "mask")
        allowed = given_mask != 0
    for given in (image, mask, *maps):
        allowed &= ~_masked(given, shape)
    if has_alpha(pixels):
        allowed &= ~_transparent_walls(pixels, allowed, may_warn=mask is None)
    _require_finite(pixels, allowed, "the image")
    return pixels, allowed


def grey_of(pixels: Array, allowed: Array) -> Array:
    """Return the image as one float channel, in which the walls show no edges."""
    if not allowed.any():
        return np.zeros(allowed.shape)
    values = pixels.astype(np.float64)
    if not allowed.all():
        values = with_walls_filled(values, allowed)
    if values.ndim == 3:
        values = one_channel(values, least_white=255.0 if pixels.dtype == np.uint8 else 0.0)
    return values


def grey_and_mask(image: Any, mask: Any, *maps: Any) -> tuple[Array, Array]:
    """Return what `pixels_and_mask` does, with the image as one float channel."""
    pixels, allowed = pixels_and_mask(image, mask, *maps)
    return grey_of(pixels, allowed), allowed


def pixel_map(values: Any, allowed: Array, name: str, positive: bool = False) -> Array:
    """Return a float for each pixel, from an array or from one number for all.

    A wall that has no value gets 1.
    """
    given = _numbers(values, name)
    if given.ndim == 0:
        given = np.broadcast_to(given, allowed.shape)
    _require_shape(given, allowed.shape, name)
    known = _require_finite(given, allowed, name) & ~_masked(values, allowed.shape)
    result = np.where(known, given, 1).astype(np.float64)
    if positive and (result <= 0).any():
        row, column = np.argwhere(result <= 0)[0]
        raise InputError(
            f"{name} must be above 0, but is {result[row, column]} at ({row}, {column})"
        )
    return result
