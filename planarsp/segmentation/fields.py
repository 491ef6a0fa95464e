"""What a contour is scored on, and the separate areas in which contours are sought."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation import evidence as defaults
from planarsp.segmentation.clumps import separate
from planarsp.segmentation.corners import Sides, area_weights, beyond, flux_weights, side_costs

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

    def sides(self, box: Box, inside: Array) -> Sides:
        """The sides of some pixels in a box, in the units of the image."""
        wider = tuple(slice(max(span.start - 1, 0), span.stop + 1) for span in box)
        trim = (
            slice(None),
            *(slice(s.start - w.start, s.stop - w.start) for s, w in zip(box, wider, strict=True)),
        )
        usable = np.broadcast_to(inside, (4, *inside.shape))
        if self.costs is None:
            border = beyond(np.zeros(self.values[wider].shape, np.bool_), True)[trim] & usable
            return Sides(flux_weights(self.values[wider])[trim], None, usable, border)
        times = side_costs(self.costs[wider])[trim]
        if self.seams:
            areas = self.areas[wider]
            others = beyond(areas, -1)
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


def default_field(grey: Array, allowed: Array, split: bool) -> Field:
    """For objects that are brighter than their background."""
    from scipy import ndimage

    smooth, noise = defaults.smoothed(grey, allowed)
    heights, level = defaults.relief(smooth, allowed, noise)
    objects = ndimage.label(ndimage.binary_fill_holes(heights > level) & allowed)[0]
    objects = separate(objects, heights) if split else objects
    costs = defaults.edge_costs(heights, objects)
    return Field((objects > 0) * 1.0, costs, np.where(allowed, objects, -1), True)


def given_field(evidence: Array, costs: Array, allowed: Array) -> Field:
    """A contour run backwards would gain from negative evidence, so that is left outside."""
    from scipy import ndimage

    if (evidence[allowed] < 0).any():
        allowed = allowed & ndimage.binary_fill_holes(evidence > 0)
    return Field(np.maximum(evidence, 0), costs, ndimage.label(allowed)[0])


def flux_field(grey: Array, allowed: Array) -> Field:
    from scipy import ndimage

    return Field(grey, None, ndimage.label(allowed)[0])
