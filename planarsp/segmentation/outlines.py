"""Judge the outlines of thresholded objects, and give the default cost of a contour.

A contour is cheap on an object's fringe, above all where the brightness falls steeply. So the best
ratio takes in all of an object, up to its sharpest outline.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation.relief import weighted_median

LOWEST_COST = 16.0
HIGHEST_COST = 2048.0
"""All default costs are even, so that the mean of two is whole."""

_FAINT = 0.25  # of the typical slope on an outline
_SHARP = 1.5  # times the usual slope on an object's outline, at which the cost is lowest
_FRINGE = 0.75  # of an object's usual height


def outlines(objects: Array) -> Array:
    """Return the mask of the objects' pixels that touch the background or another object."""
    from scipy import ndimage

    lowest = ndimage.minimum_filter(objects, 3)
    highest = ndimage.maximum_filter(objects, 3)
    return np.asarray((objects > 0) & (lowest != highest))


def _means_by_label(values: Array, labels: Array, where: Array) -> Array:
    count = int(labels.max()) + 1
    sums = np.bincount(labels[where], values[where], count)
    sizes = np.bincount(labels[where], minlength=count)
    return np.asarray(sums / np.maximum(sizes, 1))


def without_faint(objects: Array, heights: Array) -> Array:
    """Return the objects without those whose outlines are far less steep than the typical one."""
    from scipy import ndimage

    gradient = ndimage.gaussian_gradient_magnitude(heights, 1)
    slopes = _means_by_label(gradient, objects, outlines(objects))
    is_steep = slopes >= _FAINT * weighted_median(slopes, 2)
    return np.where(is_steep[objects], objects, 0)


def fringe_costs(dullness: Array) -> Array:
    """Return even costs, from the lowest at a dullness of 0 to four times that at 1."""
    return np.asarray(2 * np.rint(LOWEST_COST / 2 * (1 + 3 * dullness)))


def edge_costs(heights: Array, objects: Array) -> Array:
    """Return a cost for each pixel: high in an object's body, and low on its fringe.

    The fringe is the outline and whatever is much dimmer than the object, such as its halo.
    """
    from scipy import ndimage

    slope = np.hypot(ndimage.sobel(heights, 0), ndimage.sobel(heights, 1))
    outline = (objects > 0) & (ndimage.minimum_filter(objects, 3) == 0)
    nearest = np.where(objects > 0, objects, ndimage.maximum_filter(objects, 3))
    usual_slope = _means_by_label(slope, objects, outline)[nearest]
    usual_height = _means_by_label(heights, objects, objects > 0)[nearest]
    sharpness = np.divide(slope, usual_slope, out=np.zeros_like(slope), where=usual_slope > 0)
    dim = (objects == 0) | (heights < _FRINGE * usual_height)
    body = ~ndimage.binary_dilation(dim, iterations=1) & ~outline
    dullness = np.maximum(1 - sharpness / _SHARP, 0) ** 2
    return np.where(body, HIGHEST_COST, fringe_costs(dullness))
