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

from planarsp.cycles.ratio import RatioCycle, solve
from planarsp.cycles.ratio_cut import ratio_cut
from planarsp.graph.graph import Graph, times_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.corners import (
    across_sides,
    neighbour_pairs,
    outline_of,
    winding_numbers,
    winding_sides,
)
from planarsp.segmentation.fields import Box, Field
from planarsp.segmentation.outlines import LOWEST_COST

_HALO = 2  # pixels round a flux region that its own blurred edge reaches
_RIND = 3
_LEVELS = 1023  # of brightness, to which the changes across a ratio cut are rounded
_MOST_MISSES = 30


class Region(NamedTuple):
    ratio: float
    box: Box
    pixels: Array
    """A mask of the box."""
    corners: Array
    shade: str
    """Under the flux objective, which finds both kinds, "bright" or "dark"; else empty."""
    cycle: RatioCycle | None
    """Its proof. Once the proofs kept are large, later ones are dropped, to save memory."""


def _within(box: Box, inner: Box) -> Box:
    rows, columns = (
        slice(a.start + b.start, a.start + b.stop) for a, b in zip(box, inner, strict=True)
    )
    return rows, columns


class Regions:
    def __init__(self, fields: list[Field], min_area: int, job: Job) -> None:
        from scipy import ndimage

        self.min_area, self._job = min_area, job
        self._queue: list[tuple[float, int, Field, Field, Box, Array, Region | None]] = []
        self._order = itertools.count()
        for field in fields:
            rounded, areas = field.in_integers(), np.maximum(field.areas, 0)
            for label, box in enumerate(ndimage.find_objects(areas), 1):
                if box is not None:
                    self._offer(field, rounded, box, areas[box] == label)

    def _offer(self, field: Field, rounded: Field, box: Box, inside: Array) -> None:
        if (area := int(inside.sum())) < self.min_area:
            return
        bound = math.inf
        if field.of_objects:  # a square holds the most for its outline
            bound = math.sqrt(area) / 4 / LOWEST_COST
        heapq.heappush(self._queue, (-bound, next(self._order), field, rounded, box, inside, None))

    def keep_only(self, point: tuple[int, int]) -> None:
        """Forget the areas that do not hold this pixel."""
        self._queue = [item for item in self._queue if holds(item[4], item[5], point)]
        heapq.heapify(self._queue)

    def __iter__(self) -> Iterator[Region]:
        from scipy import ndimage

        misses = 0
        while self._queue and misses < _MOST_MISSES:
            _, _, field, rounded, box, inside, region = heapq.heappop(self._queue)
            if region is None:
                if (region := best_region(field, rounded, box, inside, self._job)) is not None:
                    entry = (-region.ratio, next(self._order), field, rounded, box, inside, region)
                    heapq.heappush(self._queue, entry)
                continue
            taken = np.zeros(inside.shape, np.bool_)
            taken[_within((slice(-box[0].start, 0), slice(-box[1].start, 0)), region.box)] = (
                region.pixels
            )
            rings_a_wall = (
                field.costs is None and (ndimage.binary_fill_holes(taken) & ~inside).any()
            )
            if field.costs is None:
                taken = ndimage.binary_dilation(taken, np.ones((3, 3)), _HALO)
            left = inside & ~taken
            if field.of_objects:  # the rind of a region is no object
                left = ndimage.binary_opening(left, iterations=_RIND)
            left = ndimage.label(left)[0]
            for label, inner in enumerate(ndimage.find_objects(left), 1):
                self._offer(field, rounded, _within(box, inner), left[inner] == label)
            usable = not rings_a_wall and region.pixels.sum() >= self.min_area
            misses = 0 if usable else misses + 1
            if usable:
                yield region


def holds(box: Box, pixels: Array, point: tuple[int, int]) -> bool:
    at = tuple(place - span.start for place, span in zip(point, box, strict=True))
    return (
        all(0 <= place < size for place, size in zip(at, pixels.shape, strict=True)) and pixels[at]
    )


def _best_cut(field: Field, box: Box, inside: Array, job: Job) -> Region | None:
    """The smaller side of the cut across which the mean change of brightness is greatest."""
    from scipy import ndimage

    values, cells = field.values[box], np.arange(inside.size).reshape(inside.shape)
    tails, heads = neighbour_pairs(cells)
    tails, heads = (end[inside.flat[tails] & inside.flat[heads]] for end in (tails, heads))
    changes, unit = abs(values.flat[tails] - values.flat[heads]), np.ptp(field.values) / _LEVELS
    coords = np.c_[np.divmod(cells.ravel(), inside.shape[1])]
    weights = -np.rint(changes / (unit or 1)).astype(np.int64)
    with Job(job.threads) as own:
        cut = ratio_cut(Graph(tails, heads, weights, coords=coords, directed=False), own)
    job.count(solves=1)
    if cut is None or cut.ratio >= 0:
        return None
    pixels = np.isin(cells, cut.side)
    (inner,) = ndimage.find_objects(pixels.astype(np.int8))
    corners = outline_of(ndimage.binary_fill_holes(pixels[inner]))
    drops = (values.flat[tails] - values.flat[heads]) * (2 * pixels.flat[tails] - 1)
    shade, box = "bright" if drops[cut.cut].sum() > 0 else "dark", _within(box, inner)
    corners += box[0].start, box[1].start
    return Region(float(changes[cut.cut].mean()), box, pixels[inner], corners, shade, None)


def best_region(
    field: Field,
    rounded: Field,
    box: Box,
    inside: Array,
    job: Job,
    around: tuple[int, int] | None = None,
) -> Region | None:
    """The optimal contour in an area, if any has a ratio above 0. `around` limits it to
    contours that turn steadily about a pixel."""
    if field.by_cuts:
        return _best_cut(field, box, inside, job)
    sides = rounded.sides(box, inside)
    if around is not None:
        point = around[0] - box[0].start, around[1] - box[1].start
        usable = sides.usable & winding_sides(inside.shape, point)
        if sides.backwards is not None:  # the image's frame is no edge, unless the pixel is on it
            usable &= ~sides.backwards | sides.backwards[:, *point, None, None]
        sides = sides._replace(usable=usable, backwards=None)
    graph = sides._replace(
        times=None if sides.times is None else sides.times * (2 - field.of_objects)
    ).graph()
    if (times := times_of(graph)) is None:
        times = np.ones(graph.m, np.int64)
    outline = None if field.costs is None else ~across_sides(inside, False)[sides.usable]
    with Job(job.threads) as own:
        cycle = solve(graph, times, 1, "auto", own, outline)
    job.count(solves=1, arc_scans=own.stats["arc_scans"])
    if cycle is None or cycle.ratio >= 0:
        return None

    corners = np.array(cycle.vertices)
    low, high = corners.min(axis=0), corners.max(axis=0)
    inner = slice(low[0], high[0]), slice(low[1], high[1])
    winding = winding_numbers(corners - low, tuple(high - low))
    true = sides if rounded is field else field.sides(box, inside)
    time = (
        len(corners)
        if true.times is None
        else sides.for_arcs(true.times, true.times)[cycle.arcs].sum()
    )
    ratio = -math.fsum(sides.for_arcs(true.weights, true.weights)[cycle.arcs]) / float(time)
    pixels, corners = (winding != 0) & inside[inner], corners + (box[0].start, box[1].start)
    shade = "" if field.costs is not None else "dark" if winding.min() < 0 else "bright"
    return Region(ratio, _within(box, inner), pixels, corners, shade, cycle)
