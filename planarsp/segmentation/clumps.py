"""Part objects that touch.

A ratio cannot: the contour round two touching objects is shorter than their two contours.
So a clump is cut at its necks beforehand, but only if that leaves nothing but rounded parts,
which keeps an object with limbs whole. In a crowd of objects, every clear neck is cut.

A pixel's *depth* is its distance from the outline. Parts are the basins of a watershed of the
depth, and a neck is a pass between two of its peaks.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array
from planarsp.segmentation.boxes import labelled_parts
from planarsp.segmentation.scale import EIGHT_NEIGHBOURS

_NECK = 0.05  # how far the depth dips between two parts, as a share of the lower peak
_SHALLOWEST_NECK = 0.3  # pixels
_SMALLEST_RADIUS = 3.0
_LARGEST_PART = 6  # times the median part
_GLARE = 2.0  # times the typical brightness, past which more does not count
_CROWD = 10  # objects
_PIXEL_COVARIANCE = np.eye(2) / 12  # that of the points of one pixel
# Values of `roundness`: what parts must have, and what a single object has, alone or in a crowd.
_ROUNDED = 0.88
_SINGLE = 0.97
_SINGLE_IN_A_CROWD = 0.93


class Crowd(NamedTuple):
    """What is known of objects that may be many."""

    tops: Array
    """At each pixel, the height of the nearest object's top."""
    radius: float


def roundness(shape: Array) -> float:
    """Return the overlap, from 0 to 1, of a mask with the ellipse that has its moments."""
    points = np.argwhere(shape)
    centred = points - points.mean(axis=0)
    covariance = centred.T @ centred / len(points) + _PIXEL_COVARIANCE
    # For a 2 x 2 matrix these formulas are much faster than `np.linalg`.
    (down, mixed), (_, across) = covariance.tolist()
    determinant = down * across - mixed**2
    inverse = np.array([[across, -mixed], [-mixed, down]]) / determinant
    # The ellipse reaches two standard deviations.
    squared_distances = np.einsum("pi,pi->p", centred @ inverse, centred)
    inside = np.count_nonzero(squared_distances <= 4)
    ellipse_area = 4 * math.pi * math.sqrt(determinant)
    return float(inside / max(len(points), ellipse_area))


def _padded_depth(shape: Array) -> Array:
    """Return the depth, with one more pixel on each side so that the box's edge is an outline."""
    from scipy import ndimage

    return np.asarray(ndimage.distance_transform_edt(np.pad(shape, 1)))


def _passes(parts: Array, depth: Array) -> list[Any]:
    """Return `(depth, part, other part)` for each two neighbouring pixels of different parts."""
    passes: list[Any] = []
    for labels, values in ((parts, depth), (parts.T, depth.T)):
        above = labels[:-1]
        below = labels[1:]
        meet = (above != below) & (above > 0) & (below > 0)
        depths = np.minimum(values[:-1], values[1:])[meet]
        passes += zip(depths.tolist(), above[meet], below[meet], strict=True)
    return passes


def _merge_shallow(parts: Array, depth: Array, count: int) -> Array:
    """Join parts whose pass is nearly as deep inside the shape as the lower of their peaks."""
    peaks = np.zeros(count + 1)
    np.maximum.at(peaks, parts, depth)
    leaders = np.arange(count + 1)  # for each part, the one with the highest peak that it joined
    for pass_depth, one, other in sorted(_passes(parts, depth), reverse=True):
        low, high = sorted((leaders[one], leaders[other]), key=lambda part: (peaks[part], part))
        dip = peaks[low] - pass_depth
        if low != high and dip < max(_NECK * peaks[low], _SHALLOWEST_NECK):
            leaders[leaders == low] = high
    return np.asarray(leaders[parts])


def _cut_at_necks(shape: Array, depth: Array, least_peak: float) -> Array | None:
    """Return a label for each part, or None if the depth has under two peaks so high."""
    from scipy import ndimage

    peaks = (depth == ndimage.maximum_filter(depth, 3)) & (depth >= least_peak) & shape
    markers, count = ndimage.label(peaks, EIGHT_NEIGHBOURS)
    if count < 2:
        return None
    watershed = optional("skimage.segmentation", "images").watershed
    return _merge_shallow(watershed(-depth, markers, mask=shape), depth, count)


def _rounded_parts(shape: Array, heights: Array, least_roundness: float) -> Array | None:
    """Return the parts of a clump, or None unless they are round and alike in size."""
    from scipy import ndimage

    own_roundness = roundness(shape)
    if own_roundness >= _SINGLE or shape.sum() < 8 * _SMALLEST_RADIUS**2:
        return None
    depth = ndimage.gaussian_filter(_padded_depth(shape), 1.0)[1:-1, 1:-1]
    typical = np.median(heights[shape])
    if typical > 0:  # a dark line between two objects deepens their neck
        depth = depth * ndimage.gaussian_filter(np.clip(heights / typical, 0, _GLARE), 1.0)
    parts = _cut_at_necks(shape, depth, _SMALLEST_RADIUS)
    if parts is None:
        return None
    masks = [mask for _, _, mask in labelled_parts(parts)]
    sizes = np.array([mask.sum() for mask in masks])
    mean_roundness = np.average([roundness(mask) for mask in masks], weights=sizes)
    are_alike = sizes.max() <= _LARGEST_PART * np.median(sizes)
    are_rounded = mean_roundness >= max(least_roundness, own_roundness)
    return parts if len(masks) > 1 and are_alike and are_rounded else None


def _parts_in_a_crowd(shape: Array, heights: Array, tops: Array, radius: float) -> Array | None:
    """Return the parts of a clump between all its clear necks, or None if it has none."""
    from scipy import ndimage

    if roundness(shape) > _SINGLE_IN_A_CROWD:
        return None
    # A dark line between two objects deepens their neck.
    shares = np.divide(heights, tops, out=np.ones(tops.shape), where=tops > 0)
    depth = _padded_depth(shape)[1:-1, 1:-1] * np.sqrt(shares.clip(0, 1))
    depth = ndimage.gaussian_filter(depth, radius / 8, mode="constant")
    return _cut_at_necks(shape, depth, least_peak=0)


def _is_crowded(objects: Array, radius: float) -> bool:
    """Return whether there are many objects of this radius, or clumps with room for many."""
    areas = np.bincount(objects.ravel())[1:]
    if (areas >= radius**2).sum() >= _CROWD:
        return True
    return bool(areas.sum() / (np.pi * radius**2) >= 3 * _CROWD)


def separate(
    objects: Array, heights: Array, crowd: Crowd | None = None, least_roundness: float = _ROUNDED
) -> Array:
    """Return labels in which each part of a clump has its own."""
    if crowd is not None and not _is_crowded(objects, crowd.radius):
        crowd = None
    separated = objects.copy()
    labels_used = int(objects.max())
    for _, box, shape in labelled_parts(objects):
        if crowd is None:
            parts = _rounded_parts(shape, heights[box], least_roundness)
        else:
            parts = _parts_in_a_crowd(shape, heights[box], crowd.tops[box], crowd.radius)
        if parts is not None:
            separated[box][shape] = np.where(parts > 0, labels_used + parts, 0)[shape]
            labels_used += int(parts.max())
    return separated
