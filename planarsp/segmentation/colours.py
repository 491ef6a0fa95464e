"""Reduce an image's colours: to one channel for thresholds, or to Lab for learning.

Every scale and direction is estimated from quantiles, which hot pixels and specks do not move.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

RGB = slice(0, 3)
ALPHA = 3

_LUMINANCE = np.array([0.2125, 0.7154, 0.0721])
_LIGHTNESS_WEIGHT = 0.6  # under 1, since shade changes the lightness within one object
_SAMPLED_PIXELS = 100_000
_OUTLIERS = 0.01  # the share of the pixels, at either extreme, that no estimate depends on
_HEADROOM = 0.5  # values are clipped this share of the usual range beyond it
_SAMPLES_ACROSS = 6  # the most rows, and columns, that are read for the mean of a block
_STRIP_PIXELS = 1 << 18  # a pass over the whole image converts so many at a time


def has_alpha(pixels: Array) -> bool:
    return pixels.shape[2:] == (4,)


def _sample_of(pixels: Array, allowed: Array) -> Array:
    """Return the channels of evenly spread allowed pixels as floats, a row for each pixel."""
    width = allowed.shape[1]
    step = max(int(np.count_nonzero(allowed)) // _SAMPLED_PIXELS, 1)
    while math.gcd(step, width) > 1:  # or the sample would keep to a few columns
        step += 1
    positions = step * np.flatnonzero(allowed.ravel()[::step])
    if not len(positions):
        positions = np.flatnonzero(allowed)
    rows, columns = np.divmod(positions, width)
    return np.asarray(pixels[rows, columns], np.float64)


def _usual_range(values: Array) -> tuple[float, float]:
    """Return the lowest and the highest value, without the outliers."""
    low, high = np.quantile(values, [_OUTLIERS, 1 - _OUTLIERS])
    others = values[values != low]
    if low < high or not len(others):
        return float(low), float(high)
    # The ground is flat, so the few other pixels are all there is to see.
    usual_other = np.quantile(others, 0.5, method="lower")
    return float(min(low, usual_other)), float(max(low, usual_other))


def _principal_axis(sample: Array) -> Array:
    """Return the direction in which the colours vary most, pointing towards the brighter ones."""
    offsets = sample - np.median(sample, axis=0)
    distances = np.linalg.norm(offsets, axis=1)
    _, usual_distance = _usual_range(distances)
    limit = (1 + _HEADROOM) * usual_distance
    far = distances > limit
    offsets[far] *= (limit / distances[far])[:, None]
    offsets -= offsets.mean(axis=0)
    _, axes = np.linalg.eigh(offsets.T @ offsets)
    axis = axes[:, -1] / np.abs(axes[:, -1]).sum()
    return np.asarray(axis if axis @ _LUMINANCE >= 0 else -axis)


def _opaque_and_white(sample: Array, least_white: float) -> tuple[float, float]:
    """Return the alpha of an opaque pixel and the value of white, from a sample of RGBA."""
    alphas = sample[:, ALPHA]
    visible = alphas[alphas > 0]
    opaque = float(np.quantile(visible, 1 - _OUTLIERS)) if len(visible) else 1.0
    _, brightest = _usual_range(sample[:, RGB].max(axis=1))
    return opaque, max(least_white, opaque, brightest)


def _over_white(rgba: Array, opaque: float, white: float) -> Array:
    """Return the RGB of pixels that are laid over white, as scikit-image does."""
    opacity = np.minimum(rgba[..., ALPHA:] / opaque, 1)
    return np.asarray(rgba[..., RGB] * opacity + white * (1 - opacity))


def one_channel(colours: Array, least_white: float) -> Array:
    """Return one value for each pixel of an image with 1, 3 or 4 channels.

    Unlike the brightness, it also tells apart colours that are equally bright. Alpha is laid over
    white, which is the usual largest value, or `least_white` if that is more.
    """
    if colours.shape[2] == 1:
        return colours[..., 0]
    everywhere = np.ones(colours.shape[:2], np.bool_)
    if has_alpha(colours):
        opaque, white = _opaque_and_white(_sample_of(colours, everywhere), least_white)
        colours = _over_white(colours, opaque, white)
    return np.asarray(colours @ _principal_axis(_sample_of(colours, everywhere)))


def _is_hued(pixels: Array) -> Array:
    red, green, blue = np.moveaxis(pixels[..., RGB], -1, 0)
    return np.asarray((red != green) | (green != blue))


def _has_hue(pixels: Array, allowed: Array, sample: Array) -> bool:
    """Return whether an image is in colour. Coloured hot pixels in a grey one do not count."""
    if pixels.shape[2] == 1:
        return False
    if _is_hued(sample).mean() > _OUTLIERS:
        return True
    hued = _is_hued(pixels) & allowed
    if has_alpha(pixels):
        hued &= pixels[..., ALPHA] > 0
    pairs = hued[1:] & hued[:-1]
    squares = pairs[:, 1:] & pairs[:, :-1]
    return bool(squares.any())


class Colours:
    """An image whose pixels are converted for learning only when they are asked for.

    They become Lab, with less weight on lightness, or lightness alone if the image has no hue.
    Extreme values are clipped, so all lie in a fixed range. A wall has the median colour.
    """

    def __init__(self, pixels: Array, allowed: Array) -> None:
        """`pixels` are in the user's own type, and are not copied. At least one is `allowed`."""
        self._pixels = np.atleast_3d(pixels)
        self._allowed = allowed
        sample = _sample_of(self._pixels, allowed)
        self._wall = np.median(sample, axis=0)
        self._alpha_scale = None
        if has_alpha(pixels):
            least_white = 255.0 if pixels.dtype == np.uint8 else 0.0
            self._alpha_scale = _opaque_and_white(sample, least_white)
            sample = _over_white(sample, *self._alpha_scale)
        self.has_hue = _has_hue(self._pixels, allowed, sample)

        darkest, _ = _usual_range(sample.min(axis=1))
        _, brightest = _usual_range(sample.max(axis=1))
        if darkest == brightest:  # the sample may have missed a tiny object
            darkest, brightest = self._extremes()
        self.is_constant = darkest == brightest
        if self.has_hue:
            self.is_constant = not np.ptp(sample, axis=0).any() and self._is_of_one_colour()
            darkest = min(darkest, 0)  # hues depend on where black is
        self._black = darkest
        self._range = brightest - darkest or 1

    def _strips(self) -> list[slice]:
        """Return runs of rows that cover the image."""
        rows, columns = self._allowed.shape
        height = max(_STRIP_PIXELS // columns, 1)
        return [slice(top, top + height) for top in range(0, rows, height)]

    def _extremes(self) -> tuple[float, float]:
        """Return the least and the greatest value in the whole image."""
        extremes = []
        for strip in self._strips():
            values = self._opaque(strip)
            extremes += [values.min(), values.max()]
        return float(min(extremes)), float(max(extremes))

    def _is_of_one_colour(self) -> bool:
        first = self._opaque((slice(1), slice(1)))
        return all((self._opaque(strip) == first).all() for strip in self._strips())

    def _opaque(self, index: Any) -> Array:
        """Return the grey or RGB of the pixels that `index` selects, as floats."""
        values = self._pixels[index].astype(np.float64)
        values[~self._allowed[index]] = self._wall
        if self._alpha_scale is None:
            return values
        return _over_white(values, *self._alpha_scale)

    def _shares(self, index: Any) -> Array:
        """Return what `_opaque` does, on a scale where black is 0 and white is 1."""
        shares = self._opaque(index)
        shares -= self._black
        shares /= self._range
        lowest = 0 if self.has_hue else -_HEADROOM
        return np.asarray(np.clip(shares, lowest, 1 + _HEADROOM, out=shares))

    def of_blocks(self, tops: Array, lefts: Array, side: int) -> Array:
        """Return the mean colours of square blocks, with the channels on a new last axis.

        `tops` and `lefts` are broadcast together. Past the image, its border is repeated.
        """
        height, width = self._allowed.shape
        count = min(side, _SAMPLES_ACROSS)
        offsets = (2 * np.arange(count) + 1) * side // (2 * count)
        total: Any = 0
        for down, right in itertools.product(offsets, repeat=2):
            rows = np.clip(tops + down, 0, height - 1)
            columns = np.clip(lefts + right, 0, width - 1)
            total += self._shares((rows, columns))
        means = total / count**2
        if not self.has_hue:
            return np.asarray(100 * _LIGHTNESS_WEIGHT * means.mean(axis=-1, keepdims=True))
        lab = optional("skimage.color", "images").rgb2lab(means)
        return np.asarray(lab * (_LIGHTNESS_WEIGHT, 1, 1))

    def grey_bytes(self) -> Array:
        """Return the whole image in 8-bit grey, for display."""
        grey = np.empty(self._allowed.shape, np.uint8)
        for strip in self._strips():
            shares = self._shares(strip)
            brightness = shares @ _LUMINANCE if self.has_hue else shares[..., 0]
            grey[strip] = np.rint(255 * (brightness + _HEADROOM) / (1 + 2 * _HEADROOM))
        return grey
