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

_CLEAR = 12.0  # standard deviations of the noise, by which a thing must stand out to count
_MOST_OCTAVES = 24  # of contrast, which is all that float32 holds
_PEAK_OVER_LEVEL = 1.5  # a thing is measured at the highest level that its peak is this far above
_ALIKE = 2.0  # the ratio within which contrasts are alike
_OUTWEIGH = 2.0  # times the width of the glare, that things which are alike must have in all
_WIDEST_GLARE = 2.5  # times the width of the usual things
_NEARLY_USUAL = 1.5  # times a usual contrast, up to which a thing is no glare either
_MOST_GLARE = 0.08  # of the image


class _Things(NamedTuple):
    contrasts: Array
    """How far the peak of each stands out."""
    areas: Array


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
    return _Things(peaks[measured], areas[measured])


def _things(deviations: Array, least_contrast: float) -> _Things:
    """Return the bright and dark things, weakest first, down to where they are too many for glare."""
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
    contrasts = np.concatenate([things.contrasts for things in found])
    areas = np.concatenate([things.areas for things in found])
    order = np.argsort(contrasts, kind="stable")
    return _Things(contrasts[order], areas[order])


def _totals(sizes: Array, contrasts: Array) -> tuple[Array, Array]:
    """Return for each thing the total size of those alike but no stronger, and of the stronger."""
    size_before = np.r_[0, np.cumsum(sizes)]
    first_alike = np.searchsorted(contrasts, contrasts / _ALIKE)
    first_stronger = np.searchsorted(contrasts, contrasts, side="right")
    alike = size_before[first_stronger] - size_before[first_alike]
    stronger = size_before[-1] - size_before[first_stronger]
    return alike, stronger


def usual_contrast(deviations: Array, noise: float) -> float:
    """Return the contrast above which there is only glare, or infinity if nothing is clear.

    `deviations` is a smooth image less its background, and `noise` is the noise left in it.
    """
    greatest = float(np.abs(deviations).max())
    least_contrast = max(_CLEAR * noise, greatest / 2**_MOST_OCTAVES)
    if greatest <= least_contrast:
        return math.inf
    contrasts, areas = _things(deviations, least_contrast)
    # A thing weighs as its width. By area one broad glow would win, and by count a few specks.
    width_alike, width_stronger = _totals(np.sqrt(areas), contrasts)
    area_alike, area_stronger = _totals(areas, contrasts)
    is_usual = width_alike >= _OUTWEIGH * width_stronger
    is_usual &= area_stronger <= np.minimum(area_alike, _MOST_GLARE * deviations.size)
    # Area over width is a mean width. Things far narrower than the stronger ones are mere grain.
    is_usual &= area_stronger * width_alike <= _WIDEST_GLARE * area_alike * width_stronger
    weakest_usual = contrasts[is_usual].min(initial=math.inf)
    return float(contrasts[contrasts <= _NEARLY_USUAL * weakest_usual].max(initial=0)) or math.inf
