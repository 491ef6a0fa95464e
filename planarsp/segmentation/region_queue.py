"""Take regions one by one, best first.

A contour lies within one connected area, so taking a region changes the answer only in its
own area, and only what is left of that is solved again. An area is not solved at all until
a bound on its ratio reaches the front of the queue.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.boxes import Point, holds, in_image, labelled_parts, relative_to
from planarsp.segmentation.fields import Field
from planarsp.segmentation.outlines import LOWEST_COST
from planarsp.segmentation.regions import Area, Region, best_region
from planarsp.segmentation.scale import EIGHT_NEIGHBOURS

_HALO = 2  # pixels round a flux region that its own blurred edge reaches
_RIND = 3  # what is left of an object must be thicker than twice this, to be another
_FEWEST_LEFT = 2 * _RIND * (_RIND + 1) + 1  # pixels in the smallest part that is so thick
_MOST_MISSES = 30  # regions in a row that cannot be used, before the search gives up


class _QueuedArea(NamedTuple):
    priority: float
    """Minus the ratio of `region`, or minus a bound on it while the area is not solved."""
    order: int
    """Breaks ties, so that the other fields are never compared."""
    area: Area
    region: Region | None


class RegionQueue:
    """The regions of some fields, best first. `min_area` may be raised between two of them."""

    def __init__(self, fields: list[Field], min_area: int, job: Job) -> None:
        self.min_area = min_area
        self._job = job
        self._queue: list[_QueuedArea] = []
        self._order = itertools.count()
        for field in fields:
            rounded = field.in_integers()
            for _, box, inside in labelled_parts(np.maximum(field.areas, 0)):
                self._add_unsolved(Area(field, rounded, box, inside))

    def _push(self, ratio: float, area: Area, region: Region | None) -> None:
        heapq.heappush(self._queue, _QueuedArea(-ratio, next(self._order), area, region))

    def _add_unsolved(self, area: Area) -> None:
        size = int(area.inside.sum())
        if size < self.min_area:
            return
        bound = math.inf
        if area.field.of_objects:  # a square holds the most for its outline
            bound = math.sqrt(size) / 4 / LOWEST_COST
        self._push(bound, area, None)

    def _add_what_is_left(self, area: Area, taken: Array) -> None:
        """Queue the connected parts of an area that remain without a mask of its box."""
        from scipy import ndimage

        if area.field.is_flux:
            taken = ndimage.binary_dilation(taken, EIGHT_NEIGHBOURS, _HALO)
        left = area.inside & ~taken
        if area.field.of_objects:
            if np.count_nonzero(left) < _FEWEST_LEFT:
                return
            left = ndimage.binary_opening(left, iterations=_RIND)
        parts, _ = ndimage.label(left)
        for _, box, inside in labelled_parts(parts):
            self._add_unsolved(area._replace(box=in_image(box, area.box), inside=inside))

    def keep_only(self, point: Point) -> None:
        """Forget the areas that do not hold this pixel."""
        self._queue = [
            item for item in self._queue if holds(item.area.box, item.area.inside, point)
        ]
        heapq.heapify(self._queue)

    def __iter__(self) -> Iterator[Region]:
        misses = 0
        while self._queue and misses < _MOST_MISSES:
            _, _, area, region = heapq.heappop(self._queue)
            if region is None:
                region = best_region(area, self._job)
                if region is not None:
                    self._push(region.ratio, area, region)
                continue
            taken = np.zeros(area.inside.shape, np.bool_)
            taken[relative_to(region.box, area.box)] = region.pixels
            self._add_what_is_left(area, taken)
            if region.pixels.sum() >= self.min_area and not _rings_a_wall(area, taken):
                misses = 0
                yield region
            else:
                misses += 1


def _rings_a_wall(area: Area, taken: Array) -> bool:
    """Return whether a flux contour encloses a wall or an earlier region."""
    from scipy import ndimage

    return area.field.is_flux and bool((ndimage.binary_fill_holes(taken) & ~area.inside).any())
