"""Choose the regions to return: the best ones, or those under clicks."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from planarsp.graph.results import graph_of
from planarsp.runtime.job import Job
from planarsp.segmentation.boxes import Point, holds, whole_image
from planarsp.segmentation.fields import WALL, Field
from planarsp.segmentation.objectives import Scoring
from planarsp.segmentation.region_queue import RegionQueue
from planarsp.segmentation.regions import Area, Region, best_region

_SPECK = 12  # pixels
_CRUMB = 0.04  # of the median area so far
_WEAK_RATIO_FOR_EVIDENCE = 0.05  # of the median ratio so far
_WEAK_RATIO_FOR_FLUX = 0.5  # of the best ratio
_PROOF_ARCS = 1 << 22  # in all the graphs that are kept as proofs
_MOST_OF_THE_WRONG_SIGN = 30  # regions in a row


def _of_polarity(regions: Iterable[Region], polarity: str) -> Iterator[Region]:
    """Yield the regions of this polarity.

    Flux finds both kinds, since a dark region is a bright one run backwards.
    """
    skipped = 0
    for region in regions:
        is_opposite = {polarity, region.shade} == {"bright", "dark"}
        if not is_opposite:
            skipped = 0
            yield region
            continue
        skipped += 1
        if skipped > _MOST_OF_THE_WRONG_SIGN:
            return


def _is_weak(region: Region, taken: list[Region], objective: str) -> bool:
    """Return whether a region is much weaker than those taken, which are in falling order."""
    if objective == "area":
        return region.ratio < _WEAK_RATIO_FOR_EVIDENCE * taken[len(taken) // 2].ratio
    return region.ratio < _WEAK_RATIO_FOR_FLUX * taken[0].ratio


def _median(rising: list[int]) -> float:
    return (rising[(len(rising) - 1) // 2] + rising[len(rising) // 2]) / 2


def best_regions(
    fields: list[Field], scoring: Scoring, count: int | None, min_area: int | None, job: Job
) -> list[Region]:
    """Return the best `count` regions or, with None, all until only weak ones are left.

    If neither `count` nor `min_area` is given, specks and crumbs are passed over.
    """
    queue = RegionQueue(fields, min_area or 1, job)
    taken: list[Region] = []
    sizes: list[int] = []  # in rising order
    proof_arcs = 0
    job.begin("regions", count)
    for region in _of_polarity(queue, scoring.polarity):
        if count is None and taken and _is_weak(region, taken, scoring.objective):
            break
        if region.cycle is not None:
            proof_arcs += graph_of(region.cycle).m
        if taken and proof_arcs > _PROOF_ARCS:
            region = region._replace(cycle=None)
        taken.append(region)
        bisect.insort(sizes, int(np.count_nonzero(region.pixels)))
        job.advance(1)
        if len(taken) == count:
            break
        if count is None and min_area is None:
            first_size = int(np.count_nonzero(taken[0].pixels))
            queue.min_area = max(int(_CRUMB * _median(sizes)), min(_SPECK, first_size))
    return taken


def _region_that_holds(fields: list[Field], point: Point, job: Job) -> Region | None:
    """Take regions in the pixel's area, best first, and return the one that takes the pixel."""
    queue = RegionQueue([field for field in fields if not field.is_flux], 1, job)
    queue.keep_only(point)
    for region in queue:
        if holds(region.box, region.pixels, point):
            return region
        queue.keep_only(point)
    return None


def _best_turning_about(fields: list[Field], point: Point, job: Job) -> Region | None:
    """Return the best region, in any of the fields, whose contour turns steadily about a pixel."""
    regions = []
    for field in fields:
        inside = field.areas == field.areas[point]
        area = Area(field, field.in_integers(), whole_image(inside.shape), inside)
        region = best_region(area, job, around=point)
        if region is not None:
            regions.append(region)
    return max(regions, key=lambda region: region.ratio, default=None)


def _with_wall(field: Field, region: Region) -> Field:
    areas = field.areas.copy()
    areas[region.box][region.pixels] = WALL
    return field._replace(areas=areas)


def clicked_regions(
    fields: list[Field], fallbacks: list[Field], clicks: list[Point], job: Job
) -> list[Region]:
    """Return a region for each click that no earlier region holds.

    It is the region of `fields` that takes the pixel. Failing that, it is the best contour of the
    `fallbacks` that turns about the pixel.
    """
    taken: list[Region] = []
    for click in clicks:
        if any(holds(region.box, region.pixels, click) for region in taken):
            continue
        region = _region_that_holds(fields, click, job)
        if region is None:
            region = _best_turning_about(fallbacks, click, job)
        if region is not None:
            taken.append(region)
            fields = [_with_wall(field, region) for field in fields]
            fallbacks = [_with_wall(field, region) for field in fallbacks]
    return taken
