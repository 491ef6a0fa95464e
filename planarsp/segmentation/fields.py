"""A field: what a contour is scored on, and the separate areas in which contours are sought."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.boxes import Box, grown, relative_to
from planarsp.segmentation.clumps import Crowd, separate
from planarsp.segmentation.corners import (
    Sides,
    across_sides,
    area_weights,
    flux_weights,
    side_costs,
)
from planarsp.segmentation.outlines import (
    LOWEST_COST,
    edge_costs,
    without_faint,
)
from planarsp.segmentation.relief import relief_of

BACKGROUND, WALL = 0, -1  # in `Field.areas`
_BITS = 24  # to which values and costs are rounded


class Field(NamedTuple):
    """A contour's score is its flux if `costs` is None, and else its evidence over its cost."""

    values: Array
    """Each pixel's brightness for flux, or else its evidence."""
    costs: Array | None
    areas: Array
    """A label above 0 for each area, or else `BACKGROUND` or `WALL`."""
    of_objects: bool = False
    """Whether each area is an object that we found. Its evidence is then 1, its costs are even, and
    a contour costs the least where the area meets another, a wall or the border."""
    by_cuts: bool = False
    """Whether its regions are ratio cuts, in place of flux cycles."""

    @property
    def is_flux(self) -> bool:
        return self.costs is None

    def sides(self, box: Box, inside: Array) -> Sides:
        """Return the sides of the pixels `inside`, a mask of the box, in the units of the image."""
        # A side's value depends on the pixel across it, so the box is widened and then trimmed.
        wider = grown(box, 1)
        trim = (slice(None), *relative_to(box, wider))
        usable = np.broadcast_to(inside, (4, *inside.shape))
        if self.costs is None:
            values = self.values[wider]
            on_border = across_sides(np.zeros(values.shape, np.bool_), True)[trim]
            return Sides(flux_weights(values)[trim], None, usable, on_border & usable)
        times = side_costs(self.costs[wider])[trim]
        if self.of_objects:
            areas = self.areas[wider]
            others = across_sides(areas, WALL)
            on_seam = (others != areas) & (others != BACKGROUND)
            times[on_seam[trim]] = LOWEST_COST
        evidence = np.where(inside, self.values[box], 0)
        return Sides(area_weights(evidence), times, usable)

    def in_integers(self) -> Field:
        """Return the field scaled and rounded to whole numbers, which keeps the solver's narrow."""
        if self.of_objects:
            return self
        values = _rounded(self.values, np.abs(self.values).max())
        costs = None if self.costs is None else _rounded(self.costs, self.costs.min())
        return self._replace(values=values, costs=costs)


def _rounded(values: Array, reference: float) -> Array:
    """Return whole numbers, scaled by the power of two that gives `reference` its `_BITS` bits."""
    if (values == np.rint(values)).all() and np.abs(values).max() < 2**_BITS:
        return values
    _, exponent = math.frexp(reference)
    return np.asarray(np.rint(np.ldexp(values, _BITS - exponent)))


def field_of_objects(objects: Array, costs: Array, allowed: Array) -> Field:
    evidence = (objects > 0).astype(np.float64)
    return Field(evidence, costs, np.where(allowed, objects, WALL), of_objects=True)


def default_field(
    grey: Array, noise: float, allowed: Array, radius: float, split: bool, job: Job
) -> Field:
    """Return the field of the objects of about this radius that are brighter than their ground."""
    from scipy import ndimage

    heights, tops, inside = relief_of(grey, noise, allowed, radius, job)
    objects, _ = ndimage.label(inside)
    if split:
        crowd = None if tops is None else Crowd(tops, radius)
        objects = separate(objects, heights, crowd)
    objects = without_faint(objects, heights, job)
    return field_of_objects(objects, edge_costs(heights, objects, job), allowed)


def exact_field(objects: Array) -> Field:
    """Return a field whose best contours are just the outlines of these objects."""
    # One step through an object costs more than any outline.
    costs = np.full(objects.shape, 2 * LOWEST_COST * objects.size)
    return field_of_objects(objects, costs, objects > 0)


def given_field(evidence: Array, costs: Array, allowed: Array) -> Field:
    """Return the field of a user's own evidence.

    A contour run backwards would gain from negative evidence, so that is left outside the areas.
    """
    from scipy import ndimage

    if (evidence[allowed] < 0).any():
        allowed = allowed & ndimage.binary_fill_holes(evidence > 0)
    areas, _ = ndimage.label(allowed)
    return Field(np.maximum(evidence, 0), costs, areas)


def flux_field(grey: Array, allowed: Array) -> Field:
    """Return the field in which a contour scores the drop in brightness across it."""
    from scipy import ndimage

    areas, _ = ndimage.label(allowed)
    return Field(grey, None, areas)
