"""Find the pixels of bright objects: those that stand out from the background near them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation.scale import PLAIN, border_level, denoised

_THRESHOLD = 0.38  # of the way from the background to the top of the nearest object
_DIMMEST = 0.5  # of the typical object's height; a lower top does not lower the threshold
_NOISE_MARGIN = 4.0  # standard deviations
_WINDOW = 5  # radii, across which the background is taken
_SAMPLES_ACROSS = 11  # a window, on the coarse grid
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


def _slope_down(grey: Array, lag: int) -> float:
    """Return the median rise from one row to the next, measured across `lag` rows."""
    if len(grey) <= lag:
        return 0
    return float(np.median(grey[lag:] - grey[:-lag]) / lag)


def _tilt(grey: Array) -> Array:
    """Return a plane with the image's overall slope."""
    lag = max(min(grey.shape) // 16, 1)
    rows = np.arange(grey.shape[0])[:, None]
    columns = np.arange(grey.shape[1])
    return np.asarray(_slope_down(grey, lag) * rows + _slope_down(grey.T, lag) * columns)


def _background(grey: Array, radius: float) -> tuple[Array, bool]:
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
    coarse = flat[::step, ::step]
    if level is not None:
        at_level = np.abs(flat - level) <= PLAIN * np.ptp(flat)
        if at_level.mean() > 0.5:
            coarse = np.maximum(coarse, level)  # things of the other sign do not pull it down
    coarse = ndimage.percentile_filter(coarse, 5, window)
    coarse = ndimage.percentile_filter(coarse, 95, window)
    if level is not None and coarse.max() - level > _PLATEAU * (flat.max() - level):
        return plane + level, True
    coarse = ndimage.uniform_filter(coarse, window // 2 | 1)
    fine = ndimage.affine_transform(
        coarse, np.eye(2) / step, 0, grey.shape, order=1, mode="nearest"
    )
    return plane + fine, False


def relief_of(grey: Array, allowed: Array, radius: float) -> Relief:
    """Return the relief of bright objects of about this radius."""
    from scipy import ndimage

    smooth, noise = denoised(grey - grey.min(), allowed)
    if noise:
        smooth = ndimage.gaussian_filter(smooth, min(radius / 10, 3))
    background, has_large_object = _background(smooth, radius)
    heights = smooth - background
    heights -= max(np.quantile(heights, 0.1), 0)

    # Blurred at their own scale, objects have one peak each.
    bumps = ndimage.gaussian_filter(heights, min(radius / 4, 8))
    peaks = (bumps == ndimage.maximum_filter(bumps, int(radius) | 1)) & (bumps > 0) & allowed
    if not peaks.any() or not np.ptp(grey):
        return Relief(heights, heights, np.zeros(grey.shape, np.bool_))
    typical = weighted_median(bumps[peaks], 1.5)

    # An opening lies under the noise, so the true zero is the median of the low pixels.
    zero = float(np.median(heights[heights <= max(0.3 * typical, 0)]))
    diameter = int(2 * radius) | 1
    tops = ndimage.uniform_filter(ndimage.maximum_filter(bumps, diameter), diameter) - zero
    heights = heights - zero
    typical -= zero

    threshold = _THRESHOLD * tops.clip(_DIMMEST * typical, typical)
    threshold = np.maximum(threshold, _NOISE_MARGIN * noise)
    inside = ndimage.binary_fill_holes(heights > threshold + 1e-9 * np.ptp(grey))
    if noise and radius >= 2:
        inside = ndimage.binary_opening(inside, iterations=min(max(int(radius / 7), 1), 3))
    return Relief(heights, None if has_large_object else tops, inside & allowed)
