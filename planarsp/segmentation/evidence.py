"""The default evidence and edge cost, from an image alone.

Evidence is 1 where a pixel stands out from a smooth background, and the contour is cheap
on an object's fringe, above all where the brightness falls steeply. So the best
ratio takes in all of an object, up to its sharpest outline.
"""

from __future__ import annotations

import math

import numpy as np

from planarsp.runtime.jit import Array

_NOISE_MARGIN = 4.0  # standard deviations
_LEVEL = 0.48  # of the way from the background to the typical object
CHEAPEST, _DEAREST = 16.0, 2048.0  # even, so that the mean of two costs is whole
_SHARP = 1.5  # times the usual slope on an object's outline
_FRINGE = 0.75  # of its usual height
_SAMPLES = 40_000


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


def _border_median(grey: Array) -> float:
    return float(np.median(np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]]))


def objects_are_bright(grey: Array, allowed: Array) -> bool:
    """The border is mostly background, so objects skew the values away from it."""
    skews = ((grey - _border_median(grey)) / (np.ptp(grey) or 1)) ** 3
    return bool(skews[allowed].sum() >= 0)


def _threshold(heights: Array, noise: float) -> float:
    """Iterate on medians, which a few glaring objects do not move. The ground is near 0."""
    level = max(float(heights.mean()), 0.0)
    for _ in range(12):
        below, above = heights[heights <= level], heights[heights > level]
        if not above.size or not below.size:
            break
        ground = float(np.median(below))
        rough = min(_NOISE_MARGIN * _spread(below), _LEVEL * (float(above.max()) - ground))
        level = ground + max(
            _LEVEL * (float(np.median(above)) - ground), _NOISE_MARGIN * noise, rough
        )
    return level


def relief(smooth: Array, allowed: Array, noise: float) -> tuple[Array, float]:
    """Heights above a cubic surface fitted to the background, and where objects start."""
    rows, columns = (
        np.polynomial.legendre.legvander(np.linspace(-1, 1, size), 3) for size in smooth.shape
    )
    smooth = smooth - _border_median(smooth)
    chosen = np.flatnonzero(allowed)
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), _SAMPLES)).astype(np.int64)]
    row, column = np.divmod(chosen, smooth.shape[1])
    values, surface = smooth.ravel()[chosen], np.zeros((4, 4))
    heights = values
    for degree in (1, 2, 3, 3) if len(chosen) >= 1024 else ():
        level = _threshold(heights, noise)
        ground = (heights <= level) & (heights >= 2 * np.median(heights[heights <= level]) - level)
        terms = np.add.outer(np.arange(4), np.arange(4)) <= degree
        basis = (rows[row, :, None] * columns[column, None, :])[:, terms]
        surface[terms] = np.linalg.lstsq(
            basis[ground].T @ basis[ground], basis[ground].T @ values[ground]
        )[0]
        heights = values - basis @ surface[terms]
    level = _threshold(heights, noise) + 1e-9 * np.ptp(smooth)
    return smooth - rows @ surface @ columns.T, level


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
    return np.where(body, _DEAREST, 2 * np.rint(fringe / 2))
