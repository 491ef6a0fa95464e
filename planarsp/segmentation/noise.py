"""Measure an image's noise, and repair the single pixels that a camera got wrong."""

from __future__ import annotations

import math

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.filters import in_strips, sampling_step

_MAD_TO_SIGMA = 1.4826  # a normal distribution's deviation, over its median absolute deviation
NOISE_PER_SIGMA = 2 * math.sqrt(math.pi)
"""A Gaussian blur divides white noise by this times its sigma."""

_RUN = 16  # pixels in a row that, if all equal, are padding or saturated and show no noise
_LEAST_NOISY = 0.1  # of the image; noise is seen in at least so much of it
_FLICKER = 0.75  # the quantile of the differences that shows noise of under one grey level
_FLICKER_TO_SIGMA = 0.87  # a normal distribution's deviation, over that quantile of its size
_ROUND_OFF = 1e-12  # of the values; a smaller difference is none
# A hot or dead pixel is beyond its neighbours by the sum of these:
_HOT_OVER_NOISE = 6.0  # standard deviations
_HOT_OVER_SPREAD = 2.0  # times the spread of the neighbours
_NEIGHBOUR_ROWS = np.array([0, 0, 0, 1, 1, 2, 2, 2])
_NEIGHBOUR_COLUMNS = np.array([0, 1, 2, 0, 2, 0, 1, 2])


def robust_deviation(values: Array) -> float:
    """Return a standard deviation about 0 that ignores outliers."""
    return _MAD_TO_SIGMA * float(np.median(np.abs(values)))


def noise_of(grey: Array, allowed: Array) -> float:
    """Return the standard deviation of the noise in one pixel, or 0 for a drawing.

    Walls are left out. They are filled with copies of their neighbours, and so seem free of noise.
    """
    from scipy import ndimage

    step = sampling_step(grey) ** 2  # whole rows are sampled
    upper = grey[:-1:step]
    lower = grey[1::step]
    # The mixed difference of a 2 x 2 block is 0 on any plane, and has twice a pixel's noise.
    sizes = np.abs(np.diff(upper - lower, axis=1))
    sizes[sizes <= _ROUND_OFF * np.abs(upper[:, 1:])] = 0
    both_allowed = allowed[:-1:step] & allowed[1::step]
    known = both_allowed[:, :-1] & both_allowed[:, 1:]
    if not known.any():
        return 0.0
    varies = ndimage.maximum_filter1d(sizes > 0, _RUN, axis=1) & known
    if varies.sum() < _LEAST_NOISY * known.sum():
        return 0.0
    sizes = sizes[varies]
    flicker = _FLICKER_TO_SIGMA * float(np.quantile(sizes, _FLICKER, method="lower"))
    return (robust_deviation(sizes) or flicker) / 2


def grain_of(smooth: Array, lag: int) -> float:
    """Return the standard deviation of what varies within `lag` pixels, in a blurred image.

    This sees the noise that neighbouring pixels share, as after compression or enlarging.
    """
    if min(smooth.shape) <= lag:
        return 0.0
    step = sampling_step(smooth) ** 2
    rises = smooth[lag::step] - smooth[:-lag:step]
    return robust_deviation(rises[:, lag:] - rises[:, :-lag]) / 2


def _repaired(grey: Array, noise: float) -> Array:
    padded = np.pad(grey, 1, "reflect")
    margin = _HOT_OVER_NOISE * noise
    # A suspect is far beyond both its neighbours in its row, or both in its column.
    suspects = np.zeros(grey.shape, np.bool_)
    in_row = (padded[1:-1, :-2], padded[1:-1, 2:])
    in_column = (padded[:-2, 1:-1], padded[2:, 1:-1])
    for one, other in (in_row, in_column):
        suspects |= grey > np.maximum(one, other) + margin
        suspects |= grey < np.minimum(one, other) - margin
    rows, columns = np.nonzero(suspects)
    neighbours = padded[rows[:, None] + _NEIGHBOUR_ROWS, columns[:, None] + _NEIGHBOUR_COLUMNS]
    neighbours.sort(axis=1)
    # The highest and the lowest neighbour are passed over, since they may be faulty too.
    low = neighbours[:, 1]
    high = neighbours[:, -2]
    values = grey[rows, columns]
    excess = np.maximum(values - high, low - values)
    faulty = excess > margin + _HOT_OVER_SPREAD * (high - low)
    repaired = grey.copy()
    repaired[rows[faulty], columns[faulty]] = np.median(neighbours[faulty], axis=1)
    return repaired


def without_hot_pixels(grey: Array, noise: float, job: Job) -> Array:
    """Return the image with hot and dead pixels, alone or in pairs, set to their neighbours' median.

    An image with no noise comes from no camera, so all its pixels are meant.
    """
    if not noise:
        return grey
    return in_strips(lambda strip: _repaired(strip, noise), [grey], 1, job)
