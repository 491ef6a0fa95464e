"""Turn a learned object into regions, whose outlines ratio cycles place.

The object is learned on blocks. Its outline is placed on finer and finer blocks, and last on
pixels, so each band is only a few cells wide and the work grows with the length of the outline.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.blocks import Blocks
from planarsp.segmentation.boxes import Box, grown, in_image, top_left
from planarsp.segmentation.clumps import separate
from planarsp.segmentation.colours import Colours
from planarsp.segmentation.hints import Hint
from planarsp.segmentation.learning import learn
from planarsp.segmentation.placing import REACH, placed_region
from planarsp.segmentation.regions import Region

_DISCS = 0.96  # a learned object is split only into parts as round as this


def _chosen_labels(parts: Array, hinted: Array) -> list[int]:
    """Return the labels of the parts that have a hinted block, or else that of the largest."""
    if hinted.any():
        return list(np.unique(parts[hinted]))
    count = int(parts.max())
    if count < 2:
        return [1] * count
    return [int(np.bincount(parts[parts > 0]).argmax())]


def _without_neighbours(mask: Array, hinted: Array) -> Array:
    """Return the mask of the chosen object alone, if it is one of a clump of discs."""
    from scipy import ndimage

    clumps, _ = ndimage.label(mask)
    parts = separate(clumps, np.ones(mask.shape), least_roundness=_DISCS)
    if not parts[hinted].all():  # the hint is on a cut
        return mask
    return np.isin(parts, _chosen_labels(parts, hinted))


def _moved_out_of(region: Region, box: Box) -> Region:
    """Return a region that is given in the coordinates of a box, in those that the box is in."""
    return region._replace(box=in_image(region.box, box), corners=region.corners + top_left(box))


def _placed_regions(
    mask: Array, hinted: Array, permitted: Array, image: Colours, blocks: Blocks, job: Job
) -> list[Region]:
    """Return a region for each chosen part of a mask of blocks. No two overlap."""
    from scipy import ndimage

    mask = mask & permitted
    parts, _ = ndimage.label(mask)
    bounds = ndimage.find_objects(parts)
    free = permitted & ~mask
    regions = []
    for label in _chosen_labels(parts, hinted):
        box = grown(bounds[label - 1], REACH)
        part = parts[box] == label
        region = placed_region(part, hinted[box], free[box] | part, image, blocks.within(box), job)
        region = _moved_out_of(region, box)
        free[region.box] &= ~region.pixels
        regions.append(region)
    return regions


def _mask_of(regions: list[Region], blocks: Blocks) -> Array:
    mask = np.zeros(blocks.shape, np.bool_)
    for region in regions:
        mask[region.box] |= region.pixels
    return mask


def learned_regions(
    image: Colours, allowed: Array, hint: Hint, split: bool, min_area: int, job: Job
) -> list[Region]:
    """Return a region for each learned part that has a hinted pixel, or else the largest one."""
    permitted = allowed & ~hint.outside
    if not permitted.any():
        return []
    job.begin("learning colours")
    mask, blocks = learn(image, hint, job)
    if split:
        mask = _without_neighbours(mask, blocks.with_any(hint.inside))

    job.begin("placing the outline")
    while True:
        finer = blocks.finer()
        mask = blocks.enlarged(mask, finer)
        blocks = finer
        hinted = blocks.with_any(hint.inside)
        regions = _placed_regions(mask, hinted, blocks.with_any(permitted), image, blocks, job)
        if blocks.side == 1:
            break
        mask = _mask_of(regions, blocks)

    if not hinted.any():
        regions = [region for region in regions if np.count_nonzero(region.pixels) >= min_area]
    regions.sort(key=lambda region: -region.ratio)
    return [_moved_out_of(region, blocks.window) for region in regions]
