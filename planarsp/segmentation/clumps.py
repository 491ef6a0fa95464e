"""Part objects that touch.

A ratio cannot: the contour round two touching objects is shorter than their two contours.
So a clump is cut at its necks beforehand, but only if that leaves nothing but rounded parts,
which keeps an object with limbs whole. In a crowd of objects, every clear neck is cut.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

_NECK = 0.05  # how far the distance to the outline dips between two parts, as a share of its peak
_ROUNDED = 0.88
_GLARE = 2.0  # times the typical brightness, past which more does not count
_SMALLEST_RADIUS = 3.0
_CROWD = 10  # objects
_WHOLE = 0.93


def roundness(shape: Array) -> float:
    """The overlap of a shape with its own ellipse."""
    points = np.argwhere(shape)
    centred = points - points.mean(axis=0)
    spread = centred.T @ centred / len(points) + np.eye(2) / 12
    inside = int((((centred @ np.linalg.inv(spread)) * centred).sum(axis=1) <= 4).sum())
    return inside / max(len(points), 4 * np.pi * np.sqrt(np.linalg.det(spread)))


def _parts(shape: Array, heights: Array, least: float) -> Array | None:
    from scipy import ndimage

    whole = roundness(shape)
    if whole >= 0.97 or shape.sum() < 8 * _SMALLEST_RADIUS**2:
        return None
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(np.pad(shape, 1)), 1.0)[
        1:-1, 1:-1
    ]
    typical = np.median(heights[shape])
    if typical > 0:  # a dark line between two objects deepens their neck
        depth = depth * ndimage.gaussian_filter(np.clip(heights / typical, 0, _GLARE), 1.0)
    watershed = optional("skimage.segmentation", "images").watershed
    peaks = (depth == ndimage.maximum_filter(depth, 3)) & (depth >= _SMALLEST_RADIUS) & shape
    markers, count = ndimage.label(peaks, np.ones((3, 3)))
    if count < 2:
        return None
    parts = _merge_shallow(watershed(-depth, markers, mask=shape), depth, count)
    boxes = [(label, box) for label, box in enumerate(ndimage.find_objects(parts), 1) if box]
    scores = np.array([roundness(parts[box] == label) for label, box in boxes])
    sizes = np.bincount(parts.ravel())[[label for label, _ in boxes]]
    alike = sizes.max() <= 6 * np.median(sizes)
    rounded = np.average(scores, weights=sizes) >= max(least, whole)
    return parts if len(boxes) > 1 and alike and rounded else None


def _merge_shallow(parts: Array, depth: Array, count: int) -> Array:
    """Join parts whose pass is nearly as deep inside the shape as the lower of their peaks."""
    peaks, leaders = np.zeros(count + 1), np.arange(count + 1)
    np.maximum.at(peaks, parts, depth)
    passes: list[Any] = []
    for labels, values in ((parts, depth), (parts.T, depth.T)):
        one, other = labels[:-1], labels[1:]
        meet = (one != other) & (one > 0) & (other > 0)
        passes += zip(
            np.minimum(values[:-1], values[1:])[meet].tolist(), one[meet], other[meet], strict=True
        )
    for height, one, other in sorted(passes, reverse=True):
        low, high = sorted((leaders[one], leaders[other]), key=lambda part: (peaks[part], part))
        if low != high and peaks[low] - height < max(_NECK * peaks[low], 0.3):
            leaders[leaders == low] = high
    return leaders[parts]


def _parts_in_a_crowd(shape: Array, shares: Array, radius: float) -> Array | None:
    """`shares` are heights over that of the nearest top, so a dark line deepens a neck."""
    from scipy import ndimage

    if roundness(shape) > _WHOLE:
        return None
    depth = ndimage.distance_transform_edt(np.pad(shape, 1))[1:-1, 1:-1] * np.sqrt(
        shares.clip(0, 1)
    )
    depth = ndimage.gaussian_filter(depth, radius / 8, mode="constant")
    peaks = (depth == ndimage.maximum_filter(depth, 3)) & shape
    markers, count = ndimage.label(peaks, np.ones((3, 3)))
    if count < 2:
        return None
    watershed = optional("skimage.segmentation", "images").watershed
    return _merge_shallow(watershed(-depth, markers, mask=shape), depth, count)


def separate(
    objects: Array,
    heights: Array,
    crowd: tuple[Array, float] | None = None,
    rounded: float = _ROUNDED,
) -> Array:
    """Give each part of a clump a label of its own, if the parts are so `rounded`.

    If they may be a crowd, give the height of the nearest top at each pixel, and their radius.
    """
    from scipy import ndimage

    objects, used = objects.copy(), int(objects.max())
    if crowd and (np.bincount(objects.ravel())[1:] >= crowd[1] ** 2).sum() < _CROWD:
        sizes = np.bincount(objects.ravel())[1:].sum() / (np.pi * crowd[1] ** 2)
        crowd = crowd if sizes >= 3 * _CROWD else None
    for label, box in enumerate(ndimage.find_objects(objects), 1):
        shape = objects[box] == label
        if crowd:
            tops = crowd[0][box]
            shares = np.divide(heights[box], tops, out=np.ones(tops.shape), where=tops > 0)
            parts = _parts_in_a_crowd(shape, shares, crowd[1])
        else:
            parts = _parts(shape, heights[box], rounded)
        if parts is not None:
            objects[box][shape] = np.where(parts > 0, used + parts, 0)[shape]
            used += int(parts.max())
    return objects
