"""The default evidence and edge cost, from an image alone.

Evidence is 1 where a pixel stands out from the background near it, and the contour is cheap
on an object's fringe, above all where the brightness falls steeply. So the best
ratio takes in all of an object, up to its sharpest outline.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array

_NOISE_MARGIN = 4.0  # standard deviations
LEVEL = 0.38
"""Of the way from the background to the top of the nearest object, where that begins."""
_DIMMEST = 0.5  # of the typical object's height
_BAND_NOISE = 0.25  # twice what a difference of Gaussians at scale 1 keeps of white noise
_PLAIN, _PLATEAU = 0.05, 2 / 3  # of the range
_WINDOW = 5  # radii, across which the background is taken
_FAINT = 0.25  # of the typical slope on an outline
CHEAPEST, DEAREST = 16.0, 2048.0  # even, so that the mean of two costs is whole
_SHARP = 1.5  # times the usual slope on an object's outline
_FRINGE = 0.75  # of its usual height


def _spread(values: Array) -> float:
    """A standard deviation that ignores outliers."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if values.size else 0.0


def noise_of(grey: Array, allowed: Array) -> float:
    """Walls are filled with copies of their neighbours, and so would seem free of noise."""
    known = allowed[:-1, :-1] & allowed[1:, :-1] & allowed[:-1, 1:] & allowed[1:, 1:]
    return _spread((grey[:-1, :-1] - grey[1:, :-1] - grey[:-1, 1:] + grey[1:, 1:])[known]) / 2


def smoothed(grey: Array, allowed: Array) -> tuple[Array, float]:
    """Blur just enough to bring the noise down to a twentieth of the range. Return what is left."""
    from scipy import ndimage

    noise = noise_of(grey, allowed)
    low, high = np.percentile(ndimage.gaussian_filter(grey, 1.0)[::2, ::2], [0.1, 99.9])
    # A blur of sigma divides white noise by 2 sqrt(pi) sigma.
    sigma = min(20 * noise / max(high - low, 1e-300) / (2 * math.sqrt(math.pi)), 4.0)
    sigma = max(sigma, 1.0 if noise > 0 and min(grey.shape) >= 16 else 0.0)
    return ndimage.gaussian_filter(grey, sigma), noise / max(2 * math.sqrt(math.pi) * sigma, 1)


class Blobs(NamedTuple):
    """How strongly round things of one sign stand out at their best scale, and their radius."""

    strength: float
    radius: float


def blobs_of(grey: Array) -> dict[int, Blobs]:
    """For bright and for dark, from the peaks of differences of Gaussians, in half octaves."""
    from scipy import ndimage

    grey = grey / (np.ptp(grey) or 1)
    level, step, radii = ndimage.gaussian_filter(grey, 1.6), 1, list[float]()
    noise = _BAND_NOISE * noise_of(grey, np.ones(grey.shape, np.bool_))
    strengths: dict[int, list[float]] = {1: [], -1: []}
    while min(level.shape) >= 8 or not radii:
        for sigma in (1.6, 1.6 * math.sqrt(2)):
            band, level = level, ndimage.gaussian_filter(level, sigma)
            radii.append(1.68 * sigma * step)
            for sign, found in strengths.items():
                rise = sign * (band - level) - noise / (sigma * step)
                peaks = (rise == ndimage.maximum_filter(rise, 3)) & (rise > 0)
                peaks &= rise > ndimage.minimum_filter(rise, 3)
                lone = peaks & (ndimage.uniform_filter(peaks * 9.0, 3, mode="constant") < 1.5)
                flat = ndimage.label(peaks & ~lone, np.ones((3, 3)))  # each plateau counts once
                tops = ndimage.maximum(rise, flat[0], range(1, flat[1] + 1)) if flat[1] else []
                found.append(float((np.r_[rise[lone], tops] ** 3).sum()) * radii[-1])
        level, step = level[::2, ::2], 2 * step
    blobs = {}
    for sign, found in strengths.items():
        near = slice(max(int(np.argmax(found)) - 1, 0), int(np.argmax(found)) + 2)
        weights = np.square(np.divide(found[near], max(found) or 1)) + 1e-9
        blobs[sign] = Blobs(max(found), math.exp(np.average(np.log(radii[near]), weights=weights)))
    return blobs


def _border_level(values: Array, share: float) -> float | None:
    """The level that this share of the border has, if there is one."""
    border = np.r_[values[0], values[-1], values[:, 0], values[:, -1]]
    level = float(np.median(border))
    return level if np.mean(np.abs(border - level) <= _PLAIN * np.ptp(values)) > share else None


def sign_of_objects(grey: Array, blobs: dict[int, Blobs]) -> int:
    """The side away from a plain border. A vignette is not plain: then the stronger blobs win."""
    from scipy import ndimage

    smooth = ndimage.gaussian_filter(grey / (np.ptp(grey) or 1), 2)
    if (level := _border_level(smooth, 0.9)) is not None:
        return 1 if ((smooth - level) ** 3).sum() >= 0 else -1
    return max(blobs, key=lambda sign: blobs[sign].strength)


def _background(grey: Array, radius: float) -> tuple[Array, bool]:
    """An opening by ranks, on a coarse grid; and whether it is a plane instead.

    Within a plain border, an opening that rises nearly to the top of the image has nothing standing
    on it. So it is no glow but a large object.
    """
    from scipy import ndimage

    rows, columns = np.arange(len(grey))[:, None], np.arange(grey.shape[1])
    lag = max(min(grey.shape) // 16, 1)
    slopes = [np.median(x[lag:] - x[:-lag]) / lag if len(x) > lag else 0 for x in (grey, grey.T)]
    plane, step = slopes[0] * rows + slopes[1] * columns, max(int(_WINDOW * radius / 11), 1)
    level, size = _border_level(flat := grey - plane, 0.5), int(_WINDOW * radius / step) | 1
    coarse, near = flat[::step, ::step], _PLAIN * np.ptp(flat)
    if level is not None and np.mean(np.abs(flat - level) <= near) > 0.5:
        coarse = np.maximum(coarse, level)  # things of the other sign do not pull it down
    for rank in (5, 95):
        coarse = ndimage.percentile_filter(coarse, rank, size)
    if level is not None and coarse.max() - level > _PLATEAU * (flat.max() - level):
        return plane + level, True
    coarse = ndimage.uniform_filter(coarse, size // 2 | 1)
    fine = ndimage.affine_transform(
        coarse, np.eye(2) / step, 0, grey.shape, order=1, mode="nearest"
    )
    return plane + fine, False


def _typical(values: Array, power: float) -> float:
    """A median that many faint values do not move."""
    values = np.sort(values)
    weights = np.cumsum((values / (values[-1] or 1)) ** power)
    return float(values[np.searchsorted(weights, weights[-1] / 2)])


def relief(grey: Array, allowed: Array, radius: float) -> tuple[Array, Array | None, Array]:
    """Heights above the background, that of the nearest object's top, and the mask of objects.

    There are no tops if some object is far larger than the radius.
    """
    from scipy import ndimage

    smooth, noise = smoothed(grey - grey.min(), allowed)
    smooth = ndimage.gaussian_filter(smooth, min(radius / 10, 3)) if noise else smooth
    background, large = _background(smooth, radius)
    heights = smooth - background
    heights -= max(np.quantile(heights, 0.1), 0)
    bumps, reach = ndimage.gaussian_filter(heights, min(radius / 4, 8)), int(2 * radius) | 1
    peaks = (bumps == ndimage.maximum_filter(bumps, int(radius) | 1)) & (bumps > 0) & allowed
    if not peaks.any() or not np.ptp(grey):
        return heights, heights, np.zeros(grey.shape, np.bool_)
    typical = _typical(bumps[peaks], 1.5)
    ground = float(np.median(heights[heights <= max(0.3 * typical, 0)]))
    tops = ndimage.uniform_filter(ndimage.maximum_filter(bumps, reach), reach) - ground
    heights, typical = heights - ground, typical - ground
    level = np.maximum(LEVEL * tops.clip(_DIMMEST * typical, typical), _NOISE_MARGIN * noise)
    inside = ndimage.binary_fill_holes(heights > level + 1e-9 * np.ptp(grey))
    if noise and radius >= 2:
        inside = ndimage.binary_opening(inside, iterations=min(max(int(radius / 7), 1), 3))
    return heights, None if large else tops, inside & allowed


def outlines(objects: Array) -> Array:
    from scipy import ndimage

    lowest, highest = ndimage.minimum_filter(objects, 3), ndimage.maximum_filter(objects, 3)
    return (objects > 0) & (lowest != highest)


def without_faint(objects: Array, heights: Array) -> Array:
    """Drop those whose outlines are far less steep than the typical one."""
    from scipy import ndimage

    slopes = _means(ndimage.gaussian_gradient_magnitude(heights, 1), objects, outlines(objects))
    return objects * (slopes >= _FAINT * _typical(slopes, 2))[objects]


def _means(values: Array, labels: Array, where: Array) -> Array:
    count = int(labels.max()) + 1
    sums = np.bincount(labels[where], values[where], count)
    return sums / np.maximum(np.bincount(labels[where], minlength=count), 1)


def edge_costs(heights: Array, objects: Array) -> Array:
    """Dear in the body of an object. On its fringe cheap, and cheapest where the slope is steep.

    The fringe is the outline and whatever is much dimmer than the object, such as its halo.
    """
    from scipy import ndimage

    slope = np.hypot(ndimage.sobel(heights, 0), ndimage.sobel(heights, 1))
    outline = (objects > 0) & (ndimage.minimum_filter(objects, 3) == 0)
    nearest = np.where(objects > 0, objects, ndimage.maximum_filter(objects, 3))
    usual_slope = _means(slope, objects, outline)
    usual_height = _means(heights, objects, objects > 0)
    sharpness = np.divide(
        slope, usual_slope[nearest], out=np.zeros_like(slope), where=usual_slope[nearest] > 0
    )
    dim = (objects == 0) | (heights < _FRINGE * usual_height[nearest])
    body = ~ndimage.binary_dilation(dim, iterations=1) & ~outline
    fringe = CHEAPEST * (1 + 3 * np.maximum(1 - sharpness / _SHARP, 0) ** 2)
    return np.where(body, DEAREST, 2 * np.rint(fringe / 2))
