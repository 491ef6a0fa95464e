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
_FEWEST_DIFFERENCES = 4
_DRAWN = 0.25  # of the range
# Normal noise has a third moment of 0 and a fourth of 3. Objects of one sign change the third.
# Dense objects lower the fourth, and sparse ones raise it.
_MOST_SKEW = 0.3
_LEAST_KURTOSIS = 2.5
_MOST_KURTOSIS = 4.5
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
    if known.sum() < _FEWEST_DIFFERENCES:
        return 0.0
    varies = ndimage.maximum_filter1d(sizes > 0, _RUN, axis=1) & known
    if varies.sum() < _LEAST_NOISY * known.sum():
        return 0.0
    flicker = _FLICKER_TO_SIGMA * float(np.quantile(sizes[varies], _FLICKER, method="lower"))
    deviation = robust_deviation(sizes[varies]) or flicker
    # Where most differences are 0, large ones are the edges of a drawing. An outlier can only
    # widen the range, and so never makes a camera's image seem one.
    if not np.median(sizes[known]) and deviation > _DRAWN * np.ptp(upper):
        return 0.0
    return deviation / 2


def looks_like_noise(values: Array) -> bool:
    """Return whether values are distributed as those of noise or a random texture are."""
    if not values.size or not values.std():
        return False
    scores = (values - values.mean()) / values.std()
    squares = np.square(scores)
    skew = np.mean(squares * scores)
    kurtosis = np.mean(np.square(squares))
    return bool(abs(skew) <= _MOST_SKEW and _LEAST_KURTOSIS <= kurtosis <= _MOST_KURTOSIS)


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
    """Return a copy in which each pixel that is far beyond its neighbours has their median."""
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
    """Return the image with each hot or dead pixel, or pair of them, set to the median nearby.

    An image with no noise comes from no camera, so all its pixels are meant.
    """
    if not noise:
        return grey
    return in_strips(lambda strip: _repaired(strip, noise), [grey], 1, job)
