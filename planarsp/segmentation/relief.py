"""Find the pixels of bright objects: those that stand out from the background near them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.cleaning import GLARE, USUAL_CONTRAST
from planarsp.segmentation.filters import (
    blurred,
    enlarged,
    in_strips,
    reduced,
    sample_of,
    sampling_step,
)
from planarsp.segmentation.noise import NOISE_PER_SIGMA
from planarsp.segmentation.scale import PLAIN, border_level

_THRESHOLD = 0.38  # of the way from the background to the top of the nearest object
_DIMMEST = 0.5  # of the typical object's height; a lower top does not lower the threshold
_NOISE_MARGIN = 4.0  # standard deviations
_WINDOW = 5  # radii, across which the background is taken
_SAMPLES_ACROSS = 7  # a window, on the coarse grid
_SAMPLES_PER_RADIUS = 3  # on the grid on which the tops of objects are found
_WIDEST_STEP = 4  # of that grid, so that it misses no small object
_RANGE_OVER_NOISE = 20  # what smoothing aims for
_GLARING_PEAK = 1.5 * USUAL_CONTRAST
_WIDEST_BLUR = 4.0
_ROUND_OFF = 1e-5  # of the usual contrast; a lower height is none
_PLATEAU = 2 / 3  # of the range; a background that rises so high is a large object


class Relief(NamedTuple):
    heights: Array
    """Each pixel's height above the background."""
    tops: Array | None
    """The height of the nearest object's top. None if an object is far larger than the radius."""
    inside: Array
    """The mask of the objects."""


def weighted_median(values: Array, power: float) -> float:
    """Return a median that many faint values do not move: each counts as this power of itself."""
    values = np.sort(values)
    shares = values / (values[-1] or 1)
    cumulative = np.cumsum(shares**power)
    return float(values[np.searchsorted(cumulative, cumulative[-1] / 2)])


def _smoothed(grey: Array, noise: float, radius: float, job: Job) -> tuple[Array, float]:
    """Return the image blurred enough to make its noise small, and a bound on the noise left."""
    if not noise:
        return grey, 0.0
    smooth = blurred(grey, 1.0, job)
    low, high = np.percentile(sample_of(smooth), [0.1, 99.9])
    needed = _RANGE_OVER_NOISE * noise / max(high - low, _ROUND_OFF) / NOISE_PER_SIGMA
    sigma = min(needed, _WIDEST_BLUR)
    if min(grey.shape) >= 16:
        sigma = max(sigma, 1.0)
    if sigma != 1.0:
        smooth = blurred(grey, sigma, job)
    noise_left = noise / max(NOISE_PER_SIGMA * sigma, 1)
    against_texture = min(radius / 10, 3)
    return blurred(smooth, against_texture, job), noise_left


def _slope_down(grey: Array, lag: int) -> float:
    """Return the median rise from one row to the next, measured across `lag` rows."""
    if len(grey) <= lag:
        return 0
    step = sampling_step(grey)
    rises = reduced(grey[lag:], step) - reduced(grey[:-lag], step)
    return float(np.median(rises) / lag)


def _tilt(grey: Array) -> Array:
    """Return a plane with the image's overall slope."""
    lag = max(min(grey.shape) // 16, 1)
    rows = np.arange(grey.shape[0], dtype=grey.dtype)[:, None]
    columns = np.arange(grey.shape[1], dtype=grey.dtype)
    return np.asarray(_slope_down(grey, lag) * rows + _slope_down(grey.T, lag) * columns)


def _opened_by_ranks(coarse: Array, window: int, job: Job) -> Array:
    from scipy import ndimage

    def opened(strip: Array) -> Array:
        shaved = ndimage.percentile_filter(strip, 5, window)
        return np.asarray(ndimage.percentile_filter(shaved, 95, window))

    return in_strips(opened, [coarse], window, job)


def _background(grey: Array, radius: float, job: Job) -> tuple[Array, bool]:
    """Return the background, and whether the image has an object far larger than the radius.

    The background is an opening by ranks, on a coarse grid. Within a plain border, an opening that
    rises nearly to the top of the image has nothing standing on it. So it is no glow but a large
    object, and the background is then a plane.
    """
    from scipy import ndimage

    plane = _tilt(grey)
    flat = grey - plane
    level = border_level(flat, 0.5)
    step = max(int(_WINDOW * radius / _SAMPLES_ACROSS), 1)
    window = int(_WINDOW * radius / step) | 1
    coarse = reduced(flat, step)
    if level is not None:
        at_level = np.abs(sample_of(flat) - level) <= PLAIN * np.ptp(flat)
        if at_level.mean() > 0.5:
            coarse = np.maximum(coarse, level)  # things of the other sign do not pull it down
    coarse = _opened_by_ranks(coarse, window, job)
    if level is not None and coarse.max() - level > _PLATEAU * (flat.max() - level):
        return plane + level, True
    coarse = ndimage.uniform_filter(coarse, window // 2 | 1)
    return plane + enlarged(coarse, step, grey.shape), False


def _with_holes_filled(mask: Array) -> Array:
    """Return what `ndimage.binary_fill_holes` does, in one pass however large the image is."""
    from scipy import ndimage

    gaps, count = ndimage.label(~mask)
    is_filled = np.ones(count + 1, np.bool_)
    is_filled[np.r_[gaps[0], gaps[-1], gaps[:, 0], gaps[:, -1]]] = False
    is_filled[0] = True
    return np.asarray(is_filled[gaps])


def _peak_heights(bumps: Array, allowed: Array, radius: float, job: Job) -> Array:
    """Return the heights above 0 that are the greatest within half a radius."""
    from scipy import ndimage

    window = max(int(radius) | 1, 3)
    highest = in_strips(lambda strip: ndimage.maximum_filter(strip, window), [bumps], window, job)
    return np.asarray(bumps[(bumps == highest) & (bumps > 0) & allowed])


def _typical_height(peaks: Array) -> float:
    """Return the height of a typical object. Glare counts as the highest of the other peaks."""
    highest_usual = peaks[peaks <= _GLARING_PEAK].max(initial=0) or USUAL_CONTRAST
    return weighted_median(np.minimum(peaks, min(highest_usual, USUAL_CONTRAST)), 1.5)


def _nearest_tops(bumps: Array, radius: float, job: Job) -> Array:
    """Return at each pixel the greatest height within a radius, smoothed."""
    from scipy import ndimage

    diameter = int(2 * radius) | 1

    def tops(strip: Array) -> Array:
        highest = ndimage.maximum_filter(strip, diameter)
        return np.asarray(ndimage.uniform_filter(highest, diameter))

    return in_strips(tops, [bumps], diameter, job)


def _without_threads(inside: Array, radius: float, job: Job) -> Array:
    """Return the mask without the parts that are far thinner than an object."""
    from scipy import ndimage

    depth = min(max(int(radius / 7), 1), 3)

    def opened(strip: Array) -> Array:
        return np.asarray(ndimage.binary_opening(strip, iterations=depth))

    return in_strips(opened, [inside], 2 * depth, job)


def relief_of(grey: Array, noise: float, allowed: Array, radius: float, job: Job) -> Relief:
    """Return the relief of bright objects of about this radius, in a cleaned image."""
    smooth, noise = _smoothed(grey, noise, radius, job)
    background, has_large_object = _background(smooth, radius, job)
    heights = smooth - background
    heights -= max(np.quantile(sample_of(heights), 0.1), 0)

    # Blurred at their own scale, objects have one peak each.
    step = max(int(radius / _SAMPLES_PER_RADIUS), 1)
    step = min(step, _WIDEST_STEP)
    bumps = blurred(reduced(heights, step), min(radius / 4, 8) / step, job)
    peaks = _peak_heights(bumps, reduced(allowed, step), radius / step, job)
    if not peaks.size:
        return Relief(heights, heights, np.zeros(grey.shape, np.bool_))
    typical = _typical_height(peaks)

    # An opening lies under the noise, so the true zero is the median of the low pixels.
    sample = sample_of(heights)
    zero = float(np.median(sample[sample <= max(0.3 * typical, 0)]))
    tops = enlarged(_nearest_tops(bumps, radius / step, job) - zero, step, grey.shape)
    heights -= zero
    typical -= zero

    # Glare would swell by its halo at the typical threshold, so the threshold rises again there.
    glaring_tops = GLARE * (tops - USUAL_CONTRAST) / (GLARE - USUAL_CONTRAST)
    threshold = _THRESHOLD * np.maximum(tops.clip(_DIMMEST * typical, typical), glaring_tops)
    threshold = np.maximum(threshold, max(_NOISE_MARGIN * noise, _ROUND_OFF))
    inside = _with_holes_filled(heights > threshold)
    if noise and radius >= 2:
        inside = _without_threads(inside, radius, job)
    return Relief(heights, None if has_large_object else tops, inside & allowed)
