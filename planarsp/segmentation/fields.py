"""What a contour is scored on, and the separate areas in which contours are sought."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation import evidence as defaults
from planarsp.segmentation.clumps import separate
from planarsp.segmentation.corners import (
    Sides,
    across_sides,
    area_weights,
    flux_weights,
    side_costs,
)

Box = tuple[slice, slice]
_BITS = 24


class Field(NamedTuple):
    """Flux if `costs` is None, and else evidence over cost."""

    values: Array
    costs: Array | None
    areas: Array
    """A label for each area, 0 for the background and -1 for walls."""
    seams: bool = False
    """Whether a contour costs the least where its area meets another, a wall or the border."""
    cut: bool = False
    """Whether its regions are ratio cuts, in place of flux cycles."""

    def sides(self, box: Box, inside: Array) -> Sides:
        """The sides of some pixels in a box, in the units of the image."""
        wider = tuple(slice(max(span.start - 1, 0), span.stop + 1) for span in box)
        trim = (
            slice(None),
            *(slice(s.start - w.start, s.stop - w.start) for s, w in zip(box, wider, strict=True)),
        )
        usable = np.broadcast_to(inside, (4, *inside.shape))
        if self.costs is None:
            border = across_sides(np.zeros(self.values[wider].shape, np.bool_), True)[trim] & usable
            return Sides(flux_weights(self.values[wider])[trim], None, usable, border)
        times = side_costs(self.costs[wider])[trim]
        if self.seams:
            areas = self.areas[wider]
            others = across_sides(areas, -1)
            times[((others != areas) & (others != 0))[trim]] = defaults.CHEAPEST
        return Sides(area_weights(np.where(inside, self.values[box], 0)), times, usable)

    def in_integers(self) -> Field:
        """Round values and costs onto powers of two, so that the solver's numbers stay narrow."""
        if self.seams:
            return self
        costs = None if self.costs is None else _rounded(self.costs, self.costs.min())
        return self._replace(values=_rounded(self.values, np.abs(self.values).max()), costs=costs)


def _rounded(values: Array, unit: float) -> Array:
    whole = (values == np.rint(values)).all() and np.abs(values).max() < 2**_BITS
    return values if whole else np.rint(np.ldexp(values, _BITS - math.frexp(unit)[1]))


def default_field(grey: Array, allowed: Array, radius: float, split: bool) -> Field:
    """For objects of about this radius that are brighter than their background."""
    from scipy import ndimage

    heights, tops, inside = defaults.relief(grey, allowed, radius)
    objects = ndimage.label(inside)[0]
    crowd = None if tops is None else (tops, radius)
    objects = separate(objects, heights, crowd) if split else objects
    objects = defaults.without_faint(objects, heights)
    costs = defaults.edge_costs(heights, objects)
    return Field((objects > 0) * 1.0, costs, np.where(allowed, objects, -1), True)


def fringed_field(objects: Array, colours: Array, allowed: Array, firm: Array, width: int) -> Field:
    """For outlines that are known to within a width: there a contour is cheap where colours change.

    The `firm` pixels are dear wherever they are.
    """
    from scipy import ndimage

    slopes = [ndimage.gaussian_gradient_magnitude(x, 0.7) for x in np.moveaxis(colours, 2, 0)]
    change = np.square(slopes).sum(axis=0)
    areas = np.where(objects > 0, objects, ndimage.maximum_filter(objects, 2 * width + 1))
    body = (ndimage.minimum_filter(objects, 2 * width + 1) > 0) | firm
    usual = np.mean(change[fringe]) if (fringe := (areas > 0) & ~body).any() else 0
    costs = 2 * np.rint(defaults.CHEAPEST / 2 * (1 + 3 * np.exp(-change / (usual or 1))))
    costs = np.where(body, defaults.DEAREST, costs)
    return Field((areas > 0) * 1.0, costs, np.where(allowed, areas, -1), True)


def exact_field(objects: Array) -> Field:
    """One whose best contours are the outlines of these objects."""
    costs = np.full(objects.shape, 2 * defaults.CHEAPEST * objects.size)
    return Field((objects > 0) * 1.0, costs, np.where(objects > 0, objects, -1), True)


def given_field(evidence: Array, costs: Array, allowed: Array) -> Field:
    """A contour run backwards would gain from negative evidence, so that is left outside."""
    from scipy import ndimage

    if (evidence[allowed] < 0).any():
        allowed = allowed & ndimage.binary_fill_holes(evidence > 0)
    return Field(np.maximum(evidence, 0), costs, ndimage.label(allowed)[0])


def flux_field(grey: Array, allowed: Array) -> Field:
    from scipy import ndimage

    return Field(grey, None, ndimage.label(allowed)[0])
