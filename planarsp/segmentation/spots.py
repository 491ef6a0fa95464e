"""Sharp, round spots within ragged objects, such as nuclei in cells, which no threshold parts.

Each blob gets the contour of greatest mean flux that turns about it. The spots replace the objects
of the threshold if there are many, and their outlines are clearly steeper.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.clumps import roundness
from planarsp.segmentation.fields import Field, exact_field, flux_field
from planarsp.segmentation.outlines import outlines
from planarsp.segmentation.regions import Region, best_region

_SMALLER, _LEAST_RADIUS = 4, 4.5  # how many times smaller a spot is than an object; pixels
_RAGGED, _ROUND = 0.9, 0.85
_MANY, _STEEPER = 10, 1.5
_FAINT_BLOB, _FAINT_SPOT = 0.3, 0.45  # of the strong ones


def _centres(grey: Array, allowed: Array, radius: float) -> Array:
    from scipy import ndimage

    rise = np.subtract(*(ndimage.gaussian_filter(grey, s * radius) for s in (0.6, 0.95)))
    peaks = (rise == ndimage.maximum_filter(rise, int(2 * radius) | 1)) & allowed
    strong = np.sort(rise[peaks])[-_MANY:].min(initial=np.ptp(grey))
    labels, count = ndimage.label(peaks & (rise > max(_FAINT_BLOB * strong, 1e-9 * np.ptp(grey))))
    firsts = np.unique(labels, return_index=True)[1][::-1][:count]
    return np.c_[np.divmod(firsts, grey.shape[1])]


def _spots(grey: Array, allowed: Array, radius: float, job: Job) -> Array:
    from scipy import ndimage

    field = flux_field(ndimage.gaussian_filter(grey, radius / 6), allowed)
    rounded, reach, found = field.in_integers(), int(2.2 * radius), list[Region]()
    for centre in _centres(grey, allowed, radius).tolist():
        job.check()
        rows, columns = (
            slice(max(place - reach, 0), min(place + reach + 1, size))
            for place, size in zip(centre, grey.shape, strict=True)
        )
        spot = best_region(field, rounded, (rows, columns), allowed[rows, columns], job, centre)
        if spot and spot.pixels.sum() >= 0.7 * radius**2 and roundness(spot.pixels) > _ROUND:
            found.append(spot._replace(cycle=None))
    found.sort(key=lambda spot: -spot.ratio)
    labels, strong = np.zeros(grey.shape, np.int64), found[: _MANY // 2]
    for label, spot in enumerate(found, 1):
        if spot.ratio > _FAINT_SPOT * strong[-1].ratio and not labels[spot.box][spot.pixels].any():
            labels[spot.box][spot.pixels] = label
    return labels


def or_spots(field: Field, grey: Array, radius: float, job: Job) -> Field:
    """The field of bright objects of this radius, or that of the spots in them."""
    from scipy import ndimage

    objects = np.maximum(field.areas, 0)
    shapes = [objects[box] == k for k, box in enumerate(ndimage.find_objects(objects), 1) if box]
    if radius < _SMALLER * _LEAST_RADIUS or not shapes:
        return field
    if np.average(list(map(roundness, shapes)), weights=[s.sum() for s in shapes]) > _RAGGED:
        return field
    spots = _spots(grey, field.areas >= 0, radius / _SMALLER, job)
    if len(np.unique(spots)) <= _MANY or not outlines(objects).any():
        return field
    slopes = ndimage.gaussian_gradient_magnitude(grey, 1.5)
    steeper = slopes[outlines(spots)].mean() > _STEEPER * slopes[outlines(objects)].mean()
    return exact_field(spots) if steeper else field
