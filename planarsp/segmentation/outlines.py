"""Judge the outlines of thresholded objects, and give the default cost of a contour.

A contour is cheap on an object's fringe, above all where the brightness falls steeply. So the best
ratio takes in all of an object, up to its sharpest outline.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.cleaning import USUAL_CONTRAST
from planarsp.segmentation.filters import extreme_nearby, in_strips
from planarsp.segmentation.relief import weighted_median

LOWEST_COST = 16.0
HIGHEST_COST = 2048.0
"""All default costs are even, so that the mean of two is whole."""

_FAINT = 0.25  # of the typical slope on an outline
_GRADIENT_REACH = 4  # pixels, for a Gaussian of one
_SHARP = 1.5  # times the usual slope on an object's outline, at which the cost is lowest
_FRINGE = 0.75  # of an object's usual height


def outlines(objects: Array) -> Array:
    """Return the mask of the objects' pixels that touch the background or another object."""
    lowest = extreme_nearby(objects, np.minimum)
    highest = extreme_nearby(objects, np.maximum)
    return np.asarray((objects > 0) & (lowest != highest))


def _means_by_label(values: Array, labels: Array, where: Array) -> Array:
    count = int(labels.max()) + 1
    owners = labels[where]
    sums = np.bincount(owners, values[where], count)
    sizes = np.bincount(owners, minlength=count)
    return np.asarray(sums / np.maximum(sizes, 1))


def without_faint(objects: Array, heights: Array, job: Job) -> Array:
    """Return the objects without those whose outlines are far less steep than the typical one."""
    from scipy import ndimage

    def gradient_of(strip: Array) -> Array:
        return np.asarray(ndimage.gaussian_gradient_magnitude(strip, 1))

    gradient = in_strips(gradient_of, [heights], _GRADIENT_REACH, job)
    slopes = _means_by_label(gradient, objects, in_strips(outlines, [objects], 1, job))
    # Glare has no say in what is typical.
    is_usual = slopes > 0
    is_usual[objects[heights > USUAL_CONTRAST]] = False
    usual_slopes = slopes[is_usual] if is_usual.any() else slopes
    is_steep = slopes >= _FAINT * weighted_median(usual_slopes, 2)
    return np.where(is_steep[objects], objects, 0)


def fringe_costs(dullness: Array) -> Array:
    """Return even costs, from the lowest at a dullness of 0 to four times that at 1."""
    return np.asarray(2 * np.rint(LOWEST_COST / 2 * (1 + 3 * dullness)))


def _slopes(heights: Array) -> Array:
    from scipy import ndimage

    down = ndimage.sobel(heights, 0)
    across = ndimage.sobel(heights, 1)
    return np.asarray(np.sqrt(np.square(down) + np.square(across)))


def _beside_background(objects: Array) -> Array:
    """Return the mask of the objects' pixels that touch the background."""
    return np.asarray((objects > 0) & extreme_nearby(objects == 0, np.maximum))


def edge_costs(heights: Array, objects: Array, job: Job) -> Array:
    """Return a cost for each pixel: high in an object's body, and low on its fringe.

    The fringe is the outline and whatever is much dimmer than the object, such as its halo.
    """
    from scipy import ndimage

    slopes = in_strips(_slopes, [heights], 1, job)
    outline = _beside_background(objects)
    usual_slopes = _means_by_label(slopes, objects, outline).astype(heights.dtype)
    usual_heights = _means_by_label(heights, objects, objects > 0).astype(heights.dtype)

    def costs(heights: Array, objects: Array, slopes: Array, outline: Array) -> Array:
        nearest = np.where(objects > 0, objects, extreme_nearby(objects, np.maximum))
        usual_slope = usual_slopes[nearest]
        sharpness = np.divide(slopes, usual_slope, out=np.zeros_like(slopes), where=usual_slope > 0)
        dim = (objects == 0) | (heights < _FRINGE * usual_heights[nearest])
        body = ~ndimage.binary_dilation(dim, iterations=1) & ~outline
        dullness = np.maximum(1 - sharpness / _SHARP, 0) ** 2
        return np.where(body, HIGHEST_COST, fringe_costs(dullness)).astype(np.float64)

    return in_strips(costs, [heights, objects, slopes, outline], 1, job)
