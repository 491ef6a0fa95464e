"""Reduce an image's colours: to one channel for thresholds, or to Lab for learning."""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

RGB = slice(0, 3)
ALPHA = 3

_LUMINANCE = np.array([0.2125, 0.7154, 0.0721])
_LIGHTNESS_WEIGHT = 0.6  # under 1, since shade changes the lightness within one object
_SAMPLED_PIXELS = 100_000
_TINY = 1e-300  # keeps a divisor above 0


def has_alpha(pixels: Array) -> bool:
    return pixels.shape[2:] == (4,)


def _principal_axis(colours: Array) -> Array:
    """Return the direction in which the colours vary most, pointing towards the brighter ones."""
    flat = colours.reshape(-1, 3)
    step = max(len(flat) // _SAMPLED_PIXELS, 1) | 1  # odd, so that it does not keep to one column
    sample = flat[::step]
    centred = sample - sample.mean(axis=0)
    _, axes = np.linalg.eigh(centred.T @ centred)
    axis = axes[:, -1] / np.abs(axes[:, -1]).sum()
    return np.asarray(axis if axis @ _LUMINANCE >= 0 else -axis)


def one_channel(colours: Array, least_white: float) -> Array:
    """Return one value for each pixel of an image with 1, 3 or 4 channels.

    Unlike the brightness, it also tells apart colours that are equally bright. Alpha is laid over
    white, as scikit-image does. White is the largest value, or `least_white` if that is more.
    """
    if has_alpha(colours):
        opacity = colours[..., ALPHA:] / max(colours[..., ALPHA].max(), _TINY)
        white = max(least_white, colours.max())
        colours = colours[..., RGB] * opacity + white * (1 - opacity)
    if colours.shape[2] == 1:
        return colours[..., 0]
    return np.asarray(colours @ _principal_axis(colours))


def _opaque_rgb(pixels: Array, allowed: Array) -> Array:
    """Return float RGB, laid over white, with black walls."""
    rgb = np.where(allowed[..., None], pixels[..., RGB], 0).astype(np.float64)
    if has_alpha(pixels):
        transparency = 1 - pixels[..., ALPHA:] / max(np.nanmax(pixels[..., ALPHA]), _TINY)
        rgb += (rgb.max() - rgb) * np.where(allowed[..., None], transparency, 0)
    return rgb


def _lightness_of(grey: Array) -> Array:
    """Return one channel on Lab's scale of lightness, with the extreme pixels clipped."""
    low, high = np.percentile(grey, [0.1, 99.9])
    if low >= high:
        low = grey.min()
        high = grey.max()
    shares = np.clip((grey[..., None] - low) / (high - low or 1), 0, 1)
    return np.asarray(100 * _LIGHTNESS_WEIGHT * shares)


def colours_of(image: Any, grey: Array, allowed: Array) -> Array:
    """Return the image in Lab, with less weight on lightness.

    If it has no hue, return `grey` as the one channel of lightness.
    """
    pixels = np.asarray(image)
    if pixels.ndim < 3 or pixels.shape[2] < 3:
        return _lightness_of(grey)
    rgb = _opaque_rgb(pixels, allowed)
    has_hue = np.ptp(rgb, axis=2).any()
    if not has_hue:
        return _lightness_of(grey)
    rgb -= min(rgb.min(), 0)
    rgb /= 255 if pixels.dtype == np.uint8 else rgb.max()
    if not allowed.all():
        rgb[~allowed] = np.median(rgb[allowed], axis=0)
    lab = optional("skimage.color", "images").rgb2lab(rgb)
    return np.asarray(lab * (_LIGHTNESS_WEIGHT, 1, 1))
