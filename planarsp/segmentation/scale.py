"""Measure an image before any threshold: its noise, and the size and polarity of its objects."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array

BRIGHT, DARK = 1, -1
"""The signs of objects. An image times the sign of its objects has bright ones."""
PLAIN = 0.05
"""Values are of one level if they are within this share of the image's range."""
EIGHT_NEIGHBOURS = np.ones((3, 3))

_MAD_TO_SIGMA = 1.4826  # a normal distribution's deviation, over its median absolute deviation
_NOISE_PER_SIGMA = 2 * math.sqrt(math.pi)  # a blur of sigma divides white noise by this times sigma
_RANGE_OVER_NOISE = 20  # what smoothing aims for
_WIDEST_BLUR = 4.0
_FIRST_SIGMA = 1.6
_RADIUS_PER_SIGMA = 1.68  # of the disc to which a difference of Gaussians responds most
_BAND_NOISE = 0.25  # twice what a difference of Gaussians at scale 1 keeps of white noise
_SMALLEST_LEVEL = 8  # pixels across the last level of the pyramid


def _robust_deviation(values: Array) -> float:
    """Return a standard deviation that ignores outliers."""
    if not values.size:
        return 0.0
    deviations = np.abs(values - np.median(values))
    return _MAD_TO_SIGMA * float(np.median(deviations))


def noise_of(grey: Array, allowed: Array) -> float:
    """Return the standard deviation of the noise in one pixel.

    Walls are left out. They are filled with copies of their neighbours, and so seem free of noise.
    """
    # The mixed difference of a 2 x 2 block is 0 on any plane, and has twice a pixel's noise.
    differences = grey[:-1, :-1] - grey[1:, :-1] - grey[:-1, 1:] + grey[1:, 1:]
    known = allowed[:-1, :-1] & allowed[1:, :-1] & allowed[:-1, 1:] & allowed[1:, 1:]
    return _robust_deviation(differences[known]) / 2


def denoised(grey: Array, allowed: Array) -> tuple[Array, float]:
    """Return the image blurred just enough to make its noise small, and the noise that is left."""
    from scipy import ndimage

    noise = noise_of(grey, allowed)
    sample = ndimage.gaussian_filter(grey, 1.0)[::2, ::2]
    low, high = np.percentile(sample, [0.1, 99.9])
    needed = _RANGE_OVER_NOISE * noise / max(high - low, 1e-300) / _NOISE_PER_SIGMA
    sigma = min(needed, _WIDEST_BLUR)
    if noise > 0 and min(grey.shape) >= 16:
        sigma = max(sigma, 1.0)
    noise_left = noise / max(_NOISE_PER_SIGMA * sigma, 1)
    return ndimage.gaussian_filter(grey, sigma), noise_left


class Blobs(NamedTuple):
    """How strongly round things of one sign stand out at their best scale, and their radius."""

    strength: float
    radius: float


def _peak_heights(response: Array) -> Array:
    """Return the heights of the local maxima above 0. A plateau counts once."""
    from scipy import ndimage

    peaks = (response == ndimage.maximum_filter(response, 3)) & (response > 0)
    peaks &= response > ndimage.minimum_filter(response, 3)
    peaks_nearby = ndimage.uniform_filter(peaks * 9.0, 3, mode="constant")
    lone = peaks & (peaks_nearby < 1.5)
    plateaus, count = ndimage.label(peaks & ~lone, EIGHT_NEIGHBOURS)
    plateau_heights = ndimage.maximum(response, plateaus, range(1, count + 1)) if count else []
    return np.r_[response[lone], plateau_heights]


def _at_best_scale(radii: list[float], strengths: list[float]) -> Blobs:
    """Return the strongest scale, with its radius interpolated towards the scales beside it."""
    best = int(np.argmax(strengths))
    near = slice(max(best - 1, 0), best + 2)
    shares = np.divide(strengths[near], strengths[best] or 1)
    log_radius = np.average(np.log(radii[near]), weights=np.square(shares) + 1e-9)
    return Blobs(strengths[best], math.exp(log_radius))


def blobs_of(grey: Array) -> dict[int, Blobs]:
    """Return the blobs of each sign, from the peaks of differences of Gaussians in half octaves."""
    from scipy import ndimage

    grey = grey / (np.ptp(grey) or 1)
    noise = _BAND_NOISE * noise_of(grey, np.ones(grey.shape, np.bool_))
    radii: list[float] = []
    strengths: dict[int, list[float]] = {BRIGHT: [], DARK: []}
    level = ndimage.gaussian_filter(grey, _FIRST_SIGMA)
    step = 1  # the image's pixels to one of this level of the pyramid
    while min(level.shape) >= _SMALLEST_LEVEL or not radii:
        for sigma in (_FIRST_SIGMA, _FIRST_SIGMA * math.sqrt(2)):
            blurred = ndimage.gaussian_filter(level, sigma)
            radius = _RADIUS_PER_SIGMA * sigma * step
            radii.append(radius)
            for sign in (BRIGHT, DARK):
                response = sign * (level - blurred) - noise / (sigma * step)
                strengths[sign].append(float((_peak_heights(response) ** 3).sum()) * radius)
            level = blurred
        level = level[::2, ::2]
        step *= 2
    return {sign: _at_best_scale(radii, strengths[sign]) for sign in (BRIGHT, DARK)}


def border_level(values: Array, share: float) -> float | None:
    """Return the level that more than this share of the image's border has, or None."""
    border = np.r_[values[0], values[-1], values[:, 0], values[:, -1]]
    level = float(np.median(border))
    at_level = np.abs(border - level) <= PLAIN * np.ptp(values)
    return level if at_level.mean() > share else None


def sign_of_objects(grey: Array, blobs: dict[int, Blobs]) -> int:
    """Return the sign of what stands out from a plain border.

    With no such border, as under a vignette, return the sign of the stronger blobs.
    """
    from scipy import ndimage

    smooth = ndimage.gaussian_filter(grey / (np.ptp(grey) or 1), 2)
    level = border_level(smooth, 0.9)
    if level is None:
        return max(blobs, key=lambda sign: blobs[sign].strength)
    skew = ((smooth - level) ** 3).sum()
    return BRIGHT if skew >= 0 else DARK
