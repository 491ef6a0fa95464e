"""Find how far an image's usual objects stand out, however far a few small things do.

*Glare* is what stands out further than that: a speck, debris, or a few very bright objects. No
quantile of the pixels tells it from the only object in an empty field. So the things in the image
are listed with their contrast and size, and the strongest are glare only if weaker ones, which are
alike and clear of the noise, far outweigh them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation.boxes import grown

_CLEAR = 12.0  # standard deviations of the noise, by which a thing must stand out to count
_MOST_OCTAVES = 24  # of contrast, which is all that float32 holds
_PEAK_OVER_LEVEL = 1.5  # a thing is measured at the highest level that its peak is this far above
_ALIKE = 3.0  # the ratio within which contrasts are alike
_OUTWEIGH = 2.0  # times the width of the glare, that things which are alike must have in all
_WIDEST_GLARE = 2.5  # times the width of the usual things
_NEARLY_USUAL = 1.5  # times a usual contrast, up to which a thing is no glare either
_MOST_GLARE = 0.08  # of the image
_BROAD = 0.01  # of the image
_VERY_CLEAR = 60.0  # standard deviations of the noise
_GAP = 3.0  # the ratio of contrasts that sets glare apart from the objects of a sparse field
_SPARSE_SHARE = 0.5  # of the area of the glare, that those objects must have
_FEW = 8  # specks
_SPECK_AREA = 32  # pixels, once it is blurred
_SKIRT = 2  # pixels round a speck, which its blur reaches


class _Things(NamedTuple):
    contrasts: Array
    """How far the peak of each stands out."""
    areas: Array
    are_ground: Array
    """The mask of those that are broad and reach the border, as uneven background does."""


def _things_at(contrast: Array, level: float) -> _Things:
    """Return the connected parts above a level that are to be measured at it."""
    from scipy import ndimage

    above = contrast > level
    labels, count = ndimage.label(above)
    owners = labels[above] - 1
    peaks = np.zeros(count, contrast.dtype)
    np.maximum.at(peaks, owners, contrast[above])
    areas = np.bincount(owners, minlength=count)
    least_peak = _PEAK_OVER_LEVEL * level
    measured = (peaks > least_peak) & (peaks <= 2 * least_peak)
    on_border = np.zeros(count + 1, np.bool_)
    on_border[np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]] = True
    are_ground = on_border[1:] & (areas > _BROAD * contrast.size)
    return _Things(peaks[measured], areas[measured], are_ground[measured])


def _things(deviations: Array, least_contrast: float) -> _Things:
    """Return the bright and dark things, weakest first, until they are too many for glare."""
    octaves = math.ceil(math.log2(np.abs(deviations).max() / least_contrast))
    found = []
    area = 0
    for octave in reversed(range(octaves + 1)):
        is_last = area > _MOST_GLARE * deviations.size
        level = least_contrast * 2**octave / _PEAK_OVER_LEVEL
        for contrast in (deviations, -deviations):
            found.append(_things_at(contrast, level))
            area += found[-1].areas.sum()
        if is_last:
            break
    contrasts, areas, are_ground = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(contrasts, kind="stable")
    return _Things(contrasts[order], areas[order], are_ground[order])


def _totals(sizes: Array, things: _Things) -> tuple[Array, Array]:
    """Return for each thing the total size of those alike but no stronger, and of the stronger.

    The ground is like nothing.
    """
    contrasts = things.contrasts
    first_alike = np.searchsorted(contrasts, contrasts / _ALIKE)
    first_stronger = np.searchsorted(contrasts, contrasts, side="right")
    size_before = np.r_[0, np.cumsum(sizes)]
    stronger = size_before[-1] - size_before[first_stronger]
    size_before = np.r_[0, np.cumsum(np.where(things.are_ground, 0, sizes))]
    alike = size_before[first_stronger] - size_before[first_alike]
    return alike, stronger


def _are_usual(things: _Things, noise: float, most_glare: float) -> Array:
    """Return the mask of the things above which all else could be glare, of at most this area."""
    contrasts, areas, _ = things
    width_alike, width_stronger = _totals(np.sqrt(areas), things)
    area_alike, area_stronger = _totals(areas, things)
    # A thing weighs as its width. By area one broad glow would win, and by count a few specks.
    outweigh = (width_alike >= _OUTWEIGH * width_stronger) & (area_alike >= area_stronger)
    # A sparse field has too few objects for that. They must be very clear, and the glare must be
    # far stronger or a few specks.
    next_contrasts = np.r_[contrasts[1:], math.inf]
    below_a_gap = next_contrasts >= _GAP * contrasts
    below_a_gap &= area_alike >= _SPARSE_SHARE * area_stronger
    _, count_stronger = _totals(np.ones(len(areas)), things)
    below_specks = (count_stronger <= _FEW) & (area_stronger <= _SPECK_AREA * count_stronger)
    below_specks &= area_alike >= _OUTWEIGH * area_stronger
    stand_apart = (contrasts >= _VERY_CLEAR * noise) & (below_a_gap | below_specks)
    # Area over width is a mean width. Things far narrower than the stronger ones are mere grain.
    are_wide = area_stronger * width_alike <= _WIDEST_GLARE * area_alike * width_stronger
    return np.asarray((outweigh | stand_apart) & are_wide & (area_stronger <= most_glare))


def usual_contrast(deviations: Array, noise: float, step: int) -> float:
    """Return the contrast above which there is only glare, or infinity if nothing is clear.

    `deviations` is a smooth image less its background, and `noise` is the noise left in it.
    It has been reduced by `step`.
    """
    greatest = float(np.abs(deviations).max())
    least_contrast = max(_CLEAR * noise, greatest / 2**_MOST_OCTAVES)
    if greatest <= least_contrast:
        return math.inf
    things = _things(deviations, least_contrast)
    things = things._replace(areas=things.areas * step**2)
    is_usual = _are_usual(things, noise, _MOST_GLARE * deviations.size * step**2)
    if not is_usual.any():
        return math.inf
    limit = _NEARLY_USUAL * things.contrasts[is_usual].min()
    return float(things.contrasts[things.contrasts <= limit].max())


def without_glare(grey: Array, usual: float, glaring: float, largest: float = math.inf) -> Array:
    """Return the image with its glare painted over, in the brightness around it.

    Each part that is painted stands out by more than `usual`, up or down, and somewhere by
    `glaring`. It has at most `largest` pixels.
    """
    from scipy import ndimage

    contrast = np.abs(grey)
    if contrast.max() < glaring:
        return grey
    labels, _ = ndimage.label(contrast > usual, np.ones((3, 3)))
    boxes = ndimage.find_objects(labels)
    painted = grey.copy()
    for label in np.unique(labels[contrast >= glaring]):
        box = grown(boxes[label - 1], _SKIRT + 1)
        part = labels[box] == label
        if np.count_nonzero(part) > largest:
            continue
        part = ndimage.binary_dilation(part, iterations=_SKIRT)
        around = ndimage.binary_dilation(part) & ~part
        if around.any():
            painted[box][part] = np.median(grey[box][around])
    return painted
