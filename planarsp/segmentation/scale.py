"""Measure an image before any threshold: the size and polarity of its objects.

The image has been through `cleaning.py`, so its extremes are those of its usual objects.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.filters import blurred, in_strips

BRIGHT, DARK = 1, -1
"""The signs of objects. An image times the sign of its objects has bright ones."""
PLAIN = 0.05
"""Values are of one level if they are within this share of the image's range."""
EIGHT_NEIGHBOURS = np.ones((3, 3))

_FIRST_SIGMA = 1.6
_RADIUS_PER_SIGMA = 1.68  # of the disc to which a difference of Gaussians responds most
_BAND_NOISE = 0.25  # twice what a difference of Gaussians at scale 1 keeps of white noise
_SMALLEST_LEVEL = 8  # pixels across the last level of the pyramid


class Blobs(NamedTuple):
    """How strongly round things of one sign stand out at their best scale, and their radius."""

    strength: float
    radius: float


def _peaks(response: Array) -> Array:
    """Return 1 at each local maximum, -1 at each local minimum, and else 0.

    A pixel must beat its earlier neighbours, but may tie with later ones. So a plateau counts once.
    """
    rows, columns = response.shape
    maxima = np.ones(response.shape, np.bool_)
    minima = np.ones(response.shape, np.bool_)
    for down, right in ((0, 1), (1, -1), (1, 0), (1, 1)):
        earlier = np.s_[: rows - down, max(-right, 0) : columns - max(right, 0)]
        later = np.s_[down:, max(right, 0) : columns - max(-right, 0)]
        rises = response[later] > response[earlier]
        falls = response[later] < response[earlier]
        maxima[later] &= rises
        maxima[earlier] &= ~rises
        minima[later] &= falls
        minima[earlier] &= ~falls
    return np.asarray(maxima.view(np.int8) - minima.view(np.int8))


def _at_best_scale(radii: list[float], strengths: list[float]) -> Blobs:
    """Return the strongest scale, with its radius interpolated towards the scales beside it."""
    best = int(np.argmax(strengths))
    near = slice(max(best - 1, 0), best + 2)
    shares = np.divide(strengths[near], strengths[best] or 1)
    log_radius = np.average(np.log(radii[near]), weights=np.square(shares) + 1e-9)
    return Blobs(strengths[best], math.exp(log_radius))


def blobs_of(grey: Array, noise: float, job: Job) -> dict[int, Blobs]:
    """Return the blobs of each sign, from the peaks of differences of Gaussians in half octaves."""
    radii: list[float] = []
    strengths: dict[int, list[float]] = {BRIGHT: [], DARK: []}
    level = blurred(grey, _FIRST_SIGMA, job)
    step = 1  # the image's pixels to one of this level of the pyramid
    while min(level.shape) >= _SMALLEST_LEVEL or not radii:
        for sigma in (_FIRST_SIGMA, _FIRST_SIGMA * math.sqrt(2)):
            wider = blurred(level, sigma, job)
            response = level - wider
            peaks = in_strips(_peaks, [response], 1, job)
            radius = _RADIUS_PER_SIGMA * sigma * step
            radii.append(radius)
            for sign in (BRIGHT, DARK):
                heights = sign * response[peaks == sign] - _BAND_NOISE * noise / (sigma * step)
                cubes = heights[heights > 0] ** 3
                strengths[sign].append(float(cubes.sum(dtype=np.float64)) * radius)
            level = wider
        level = level[::2, ::2]
        step *= 2
    return {sign: _at_best_scale(radii, strengths[sign]) for sign in (BRIGHT, DARK)}


def border_level(values: Array, share: float) -> float | None:
    """Return the level that more than this share of the image's border has, or None."""
    border = np.r_[values[0], values[-1], values[:, 0], values[:, -1]]
    level = float(np.median(border))
    at_level = np.abs(border - level) <= PLAIN * np.ptp(values)
    return level if at_level.mean() > share else None


def sign_of_objects(grey: Array, blobs: dict[int, Blobs], job: Job) -> int:
    """Return the sign of what stands out from a plain border.

    With no such border, as under a vignette, return the sign of the stronger blobs.
    """
    smooth = blurred(grey, 2, job)
    level = border_level(smooth, 0.9)
    if level is None:
        return max(blobs, key=lambda sign: blobs[sign].strength)
    deviations = smooth - level
    skew = (np.square(deviations) * deviations).sum(dtype=np.float64)
    return BRIGHT if skew >= 0 else DARK
