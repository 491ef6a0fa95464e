"""Turn a learned object into regions, whose outlines ratio cycles place."""

from __future__ import annotations

import itertools

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.clumps import separate
from planarsp.segmentation.fields import Field, exact_field, field_of_objects
from planarsp.segmentation.hints import Hint
from planarsp.segmentation.learning import learn
from planarsp.segmentation.outlines import HIGHEST_COST, fringe_costs
from planarsp.segmentation.region_queue import RegionQueue
from planarsp.segmentation.regions import Region

_DISCS = 0.96  # a learned object is split only into parts as round as this


def fringed_field(objects: Array, colours: Array, allowed: Array, firm: Array, width: int) -> Field:
    """Return the field of objects whose outlines are known to within `width` pixels.

    In that fringe a contour is cheap where the colours change. It is expensive at the `firm`
    pixels, wherever they are.
    """
    from scipy import ndimage

    channels = np.moveaxis(colours, 2, 0)
    slopes = [ndimage.gaussian_gradient_magnitude(channel, 0.7) for channel in channels]
    change = np.square(slopes).sum(axis=0)
    areas = np.where(objects > 0, objects, ndimage.maximum_filter(objects, 2 * width + 1))
    body = (ndimage.minimum_filter(objects, 2 * width + 1) > 0) | firm
    fringe = (areas > 0) & ~body
    usual_change = np.mean(change[fringe]) if fringe.any() else 0
    dullness = np.exp(-change / (usual_change or 1))
    costs = np.where(body, HIGHEST_COST, fringe_costs(dullness))
    return field_of_objects(areas, costs, allowed)


def _hold_all(regions: list[Region], pixels: Array) -> bool:
    missing = pixels.copy()
    for region in regions:
        missing[region.box] &= ~region.pixels
    return not missing.any()


def learned_regions(
    colours: Array, allowed: Array, hint: Hint, split: bool, min_area: int, job: Job
) -> list[Region]:
    """Return a region for each learned part that has a hinted pixel, or else the best one."""
    from scipy import ndimage

    job.begin("learning colours")
    mask, uncertainty = learn(colours, hint, job)
    objects, _ = ndimage.label(mask & allowed)
    if split:
        objects = separate(objects, np.ones(objects.shape), least_roundness=_DISCS)
    count = 1
    firm = hint.inside
    if hint.inside.any():
        hinted_labels = np.unique(objects[hint.inside])
        objects = np.where(np.isin(objects, hinted_labels), objects, 0)
        count = len(hinted_labels)
        firm = ndimage.binary_dilation(hint.inside)
        min_area = 1

    def best_in(field: Field) -> list[Region]:
        return list(itertools.islice(RegionQueue([field], min_area, job), count))

    taken = best_in(fringed_field(objects, colours, allowed & ~hint.outside, firm, uncertainty))
    if _hold_all(taken, hint.inside):
        return taken
    return best_in(exact_field(objects))  # the cycle cut off a hinted pixel
