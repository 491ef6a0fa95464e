"""Find the best region in one area of a field, by a minimum ratio cycle or a minimum ratio cut."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.cycles.ratio import RatioCycle, solve
from planarsp.cycles.ratio_cut import ratio_cut
from planarsp.graph.graph import Graph, times_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.boxes import Box, Point, in_image, top_left
from planarsp.segmentation.corners import (
    Sides,
    across_sides,
    neighbour_pairs,
    outline_of,
    winding_numbers,
    winding_sides,
)
from planarsp.segmentation.fields import Field

_LEVELS = 1023  # of brightness, to which the changes across a ratio cut are rounded


class Region(NamedTuple):
    ratio: float
    """Its score. Higher is better."""
    box: Box
    pixels: Array
    """A mask of the box."""
    corners: Array
    """The (row, column) of each corner along its contour, in the image."""
    shade: str
    """Under the flux objective, which finds both kinds, "bright" or "dark"; else empty."""
    cycle: RatioCycle | None
    """Its proof. Once the proofs kept are large, later ones are dropped, to save memory."""


class Area(NamedTuple):
    """Some connected pixels of a field, in which a contour is sought."""

    field: Field
    rounded: Field
    """The same field in whole numbers, on which the optimum is found."""
    box: Box
    inside: Array
    """A mask of the box."""


def _best_cut(area: Area, job: Job) -> Region | None:
    """Return the smaller side of the cut across which the mean change of brightness is greatest."""
    from scipy import ndimage

    field, _, box, inside = area
    values = field.values[box]
    cells = np.arange(inside.size).reshape(inside.shape)
    tails, heads = neighbour_pairs(cells)
    both_inside = inside.flat[tails] & inside.flat[heads]
    tails = tails[both_inside]
    heads = heads[both_inside]
    drops = values.flat[tails] - values.flat[heads]
    changes = abs(drops)
    unit = np.ptp(field.values) / _LEVELS or 1
    weights = -np.rint(changes / unit).astype(np.int64)
    coords = np.c_[np.divmod(cells.ravel(), inside.shape[1])]
    with Job(job.threads) as own_job:
        cut = ratio_cut(Graph(tails, heads, weights, coords=coords, directed=False), own_job)
    job.count(solves=1)
    if cut is None or cut.ratio >= 0:
        return None

    pixels = np.isin(cells, cut.side)
    (bounds,) = ndimage.find_objects(pixels.astype(np.int8))
    outward_drops = np.where(pixels.flat[tails], drops, -drops)
    shade = "bright" if outward_drops[cut.cut].sum() > 0 else "dark"
    region_box = in_image(bounds, box)
    corners = outline_of(ndimage.binary_fill_holes(pixels[bounds])) + top_left(region_box)
    return Region(float(changes[cut.cut].mean()), region_box, pixels[bounds], corners, shade, None)


def _turning_about(sides: Sides, area: Area, point: Point) -> Sides:
    """Return the sides that turn anticlockwise about a pixel of the image."""
    top, left = top_left(area.box)
    row = point[0] - top
    column = point[1] - left
    usable = sides.usable & winding_sides(area.inside.shape, (row, column))
    if sides.backwards is not None:  # the image's border is no edge, unless the pixel is on it
        borders_of_pixel = sides.backwards[:, row, column]
        usable &= ~sides.backwards | borders_of_pixel[:, None, None]
    return sides._replace(usable=usable, backwards=None)


def _best_cycle(sides: Sides, area: Area, job: Job) -> RatioCycle | None:
    """Return the cycle of least ratio among these sides, or None if there is no cycle."""
    if sides.times is not None and not area.field.of_objects:
        sides = sides._replace(times=2 * sides.times)  # the mean of two costs may be a half
    graph = sides.graph()
    times = times_of(graph)
    if times is None:
        times = np.ones(graph.m, np.int64)
    outline = None
    if not area.field.is_flux:  # the best contour is usually near the area's outline
        outline = ~across_sides(area.inside, False)[sides.usable]
    with Job(job.threads) as own_job:
        cycle = solve(graph, times, 1, "auto", own_job, outline)
    job.count(solves=1, arc_scans=own_job.stats["arc_scans"])
    return cycle


def _true_ratio(cycle: RatioCycle, sides: Sides, area: Area) -> float:
    """Return a contour's score in the field's own values, which were rounded in `sides`."""
    true = sides if area.rounded is area.field else area.field.sides(area.box, area.inside)
    weight = math.fsum(sides.for_arcs(true.weights, true.weights)[cycle.arcs])
    if true.times is None:
        return -weight / len(cycle.arcs)
    return -weight / float(sides.for_arcs(true.times, true.times)[cycle.arcs].sum())


def best_region(area: Area, job: Job, around: Point | None = None) -> Region | None:
    """Return the region of the optimal contour in an area, or None if none scores above 0.

    With `around`, only contours that turn steadily about that pixel count.
    """
    if area.field.by_cuts:
        return _best_cut(area, job)
    sides = area.rounded.sides(area.box, area.inside)
    if around is not None:
        sides = _turning_about(sides, area, around)
    cycle = _best_cycle(sides, area, job)
    if cycle is None or cycle.ratio >= 0:
        return None

    corners = np.array(cycle.vertices)
    low = corners.min(axis=0)
    high = corners.max(axis=0)
    bounds = (slice(low[0], high[0]), slice(low[1], high[1]))
    winding = winding_numbers(corners - low, tuple(high - low))
    shade = ""
    if area.field.is_flux:
        shade = "dark" if winding.min() < 0 else "bright"
    return Region(
        ratio=_true_ratio(cycle, sides, area),
        box=in_image(bounds, area.box),
        pixels=(winding != 0) & area.inside[bounds],
        corners=corners + top_left(area.box),
        shade=shade,
        cycle=cycle,
    )
