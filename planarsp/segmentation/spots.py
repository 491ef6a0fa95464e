"""Sharp, round spots within ragged objects, such as nuclei in cells, which no threshold parts.

Each blob gets the contour of greatest mean flux that turns about it. The spots replace the objects
of the threshold if there are many, and their outlines are clearly steeper.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.boxes import Box, Point, labelled_parts
from planarsp.segmentation.clumps import roundness
from planarsp.segmentation.fields import WALL, Field, exact_field, flux_field
from planarsp.segmentation.outlines import outlines
from planarsp.segmentation.regions import Area, Region, best_region

_TIMES_SMALLER = 4  # a spot than an object, in radius
_LEAST_RADIUS = 4.5  # of a spot, in pixels
_REACH = 2.2  # radii from its centre, within which a spot's contour is sought
_RAGGED = 0.9  # the most roundness of objects that may have spots
_ROUND = 0.85  # the least roundness of a spot
_MANY = 10  # spots
_STEEPER = 1.5  # times the slope on the outlines of the objects
_FAINT_BLOB = 0.3  # of the strong ones
_FAINT_SPOT = 0.45  # of the strong ones


def _centres(grey: Array, allowed: Array, radius: float) -> Array:
    """Return the (row, column) of each clear blob of this radius."""
    from scipy import ndimage

    narrow = ndimage.gaussian_filter(grey, 0.6 * radius)
    wide = ndimage.gaussian_filter(grey, 0.95 * radius)
    response = narrow - wide
    peaks = (response == ndimage.maximum_filter(response, int(2 * radius) | 1)) & allowed
    strong = np.sort(response[peaks])[-_MANY:].min(initial=np.ptp(grey))
    threshold = max(_FAINT_BLOB * strong, 1e-9 * np.ptp(grey))
    plateaus, count = ndimage.label(peaks & (response > threshold))
    _, first_pixels = np.unique(plateaus, return_index=True)
    first_pixels = first_pixels[::-1][:count]  # without that of the background
    return np.c_[np.divmod(first_pixels, grey.shape[1])]


def _box_about(centre: Point, reach: int, shape: tuple[int, ...]) -> Box:
    row, column = centre
    rows = slice(max(row - reach, 0), min(row + reach + 1, shape[0]))
    columns = slice(max(column - reach, 0), min(column + reach + 1, shape[1]))
    return rows, columns


def _candidates(grey: Array, allowed: Array, radius: float, job: Job) -> list[Region]:
    """Return the round flux regions about the blobs, best first. They may overlap."""
    from scipy import ndimage

    field = flux_field(ndimage.gaussian_filter(grey, radius / 6, output=np.float64), allowed)
    rounded = field.in_integers()
    spots = []
    for centre in _centres(grey, allowed, radius).tolist():
        job.check()
        box = _box_about(centre, int(_REACH * radius), grey.shape)
        spot = best_region(Area(field, rounded, box, allowed[box]), job, around=centre)
        if spot and spot.pixels.sum() >= 0.7 * radius**2 and roundness(spot.pixels) > _ROUND:
            spots.append(spot._replace(cycle=None))
    return sorted(spots, key=lambda spot: -spot.ratio)


def _spots(grey: Array, allowed: Array, radius: float, job: Job) -> Array:
    """Return an image of labels of the clear spots. Of two that overlap, the better one stays."""
    candidates = _candidates(grey, allowed, radius, job)
    strong = candidates[: _MANY // 2]
    labels = np.zeros(grey.shape, np.int64)
    for label, spot in enumerate(candidates, 1):
        is_clear = spot.ratio > _FAINT_SPOT * strong[-1].ratio
        if is_clear and not labels[spot.box][spot.pixels].any():
            labels[spot.box][spot.pixels] = label
    return labels


def objects_or_spots(field: Field, grey: Array, radius: float, job: Job) -> Field:
    """Return the given field of bright objects of this radius, or that of the spots in them."""
    from scipy import ndimage

    if radius < _TIMES_SMALLER * _LEAST_RADIUS:
        return field
    objects = np.maximum(field.areas, 0)
    shapes = [shape for _, _, shape in labelled_parts(objects)]
    if not shapes:
        return field
    sizes = [shape.sum() for shape in shapes]
    if np.average([roundness(shape) for shape in shapes], weights=sizes) > _RAGGED:
        return field
    spots = _spots(grey, field.areas != WALL, radius / _TIMES_SMALLER, job)
    if len(np.unique(spots)) <= _MANY or not outlines(objects).any():
        return field
    slopes = ndimage.gaussian_gradient_magnitude(grey, 1.5)
    are_steeper = slopes[outlines(spots)].mean() > _STEEPER * slopes[outlines(objects)].mean()
    return exact_field(spots) if are_steeper else field
