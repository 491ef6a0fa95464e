"""Learn an object's colours and the background's in one small image, and find the object.

A first guess comes from geodesic distances to the hint and to what is known to be background. Then
two steps take turns: histograms in Lab give each pixel its log-likelihood ratio, and the region
that gains the most from those, less a contrast-sensitive cost for its outline, gives new
histograms. That converges near its start, so `learning.py` runs it from several.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.paths.single_source import shortest_paths
from planarsp.runtime.jit import Array
from planarsp.segmentation.corners import neighbour_pairs
from planarsp.segmentation.frame import dark_surround, frame_of
from planarsp.segmentation.hints import Hint
from planarsp.segmentation.pixels import with_walls_filled
from planarsp.segmentation.relaxation import OUTLINE_COST, Relaxation

_BIN = 4.0  # in units of Lab
_BIN_BLUR = 0.7  # in bins
_FLAT_COST = 0.05  # the share of `OUTLINE_COST` that even the sharpest edge pays
_TURNS = 5
# Gains for a pixel: of the first guess, against one in the frame, and of a hinted one.
_GUESS_GAIN = 0.3
_FRAME_LOSS = 3.0
_HINT_GAIN = 300.0
_ENOUGH_BACKGROUND = 0.1  # the share of the pixels from which the frame need not be learned too


class Geodesics(NamedTuple):
    """Each pixel's distances, in which only clear changes of colour count."""

    from_background: Array
    from_object: Array


def squared_differences(colours: Array) -> list[Array]:
    """Return the squared changes of colour between neighbours: in a row, and in a column."""
    return [np.square(np.diff(colours, axis=axis)).sum(axis=2) for axis in (1, 0)]


def outline_costs(colours: Array) -> tuple[Array, Array]:
    """Return what it costs to cut neighbours apart, in a row and in a column: little at an edge."""
    across, down = squared_differences(colours)
    pixels = colours.shape[0] * colours.shape[1]
    usual = (across.sum() + down.sum()) / pixels / 1.4 or 1
    costs_across = OUTLINE_COST * (_FLAT_COST + np.exp(-across / usual))
    costs_down = OUTLINE_COST * (_FLAT_COST + np.exp(-down / usual))
    return costs_across.astype(np.float32), costs_down.astype(np.float32)


def along_outline(region: Array, across: Array, down: Array) -> Array:
    """Return the values of the neighbours that an outline parts, from those in rows and columns."""
    return np.r_[across[np.diff(region, axis=1)], down[np.diff(region, axis=0)]]


class Scene:
    """An image of some 40,000 pixels with a hint, and what every start shares."""

    def __init__(self, colours: Array, hint: Hint) -> None:
        knows_background = hint.outside.mean() >= _ENOUGH_BACKGROUND
        self.surround = np.zeros(hint.inside.shape, np.bool_)
        if not knows_background:
            self.surround = dark_surround(colours, hint)
        if self.surround.any():  # its colour and its edge say nothing of the object
            colours = with_walls_filled(colours, ~self.surround)
        self.colours = colours
        self._hint = hint
        self._costs = outline_costs(colours)
        self.frame = frame_of(colours, hint, self.surround)

        bins = ((colours - colours.min(axis=(0, 1))) / _BIN).astype(np.int64)
        self._histogram_shape = tuple(bins.max(axis=(0, 1)) + 1)
        self._bins = np.ravel_multi_index(tuple(np.moveaxis(bins, 2, 0)), self._histogram_shape)

        known_background = hint.outside
        if not knows_background:
            known_background = (hint.outside | self.frame) & ~self.surround
        self._background = self._histogram(known_background)

    def _histogram(self, weights: Array) -> Array:
        """Return the share of each bin of colours among pixels with these weights, smoothed."""
        from scipy import ndimage

        counts = np.bincount(self._bins.ravel(), weights.ravel(), math.prod(self._histogram_shape))
        shares = counts.reshape(self._histogram_shape) / (counts.sum() or 1)
        smooth = ndimage.gaussian_filter(shares, _BIN_BLUR, mode="constant", truncate=3)
        return np.asarray(smooth.ravel())

    def geodesics(self, blur: int) -> Geodesics:
        """Return the distances in the image after a Gaussian blur of so many pixels."""
        from scipy import ndimage

        across, down = squared_differences(ndimage.gaussian_filter(self.colours, (blur, blur, 0)))
        changes = np.sqrt(np.r_[across.ravel(), down.ravel()])
        least_length = 0.05 * changes.mean() or 1
        lengths = np.maximum(changes - np.median(changes), 0) + least_length
        cells = np.arange(self.frame.size).reshape(self.frame.shape)
        tails, heads = neighbour_pairs(cells)
        graph = Graph(tails, heads, lengths, n=cells.size, directed=False)

        def distances_from(seeds: Array) -> Array:
            return shortest_paths(graph, sources=cells[seeds]).distances.reshape(cells.shape)

        background = self.frame | self._hint.outside
        return Geodesics(distances_from(background), distances_from(self._hint.inside))

    def guess(self, geodesics: Geodesics, strictness: float) -> Array:
        """Return a first guess for each pixel, from -1 to 1, which is above 0 for the object.

        The higher the `strictness`, the smaller the object.
        """
        away, near = geodesics
        if self._hint.inside.any():
            guess = 1 - 2 * strictness * near / (away + strictness * near + 1e-300)
            return np.where(near > 0, guess, 1)
        far = np.quantile(away[away > 0], 0.9)
        return np.asarray(np.clip(away / (strictness * far) - 1, -1, 1))

    def _chosen_parts(self, region: Array, gains: Array) -> Array:
        """Return the parts of a mask that have a hinted pixel, or else the part of most gain."""
        from scipy import ndimage

        labels, count = ndimage.label(region)
        if self._hint.inside.any() or not count:
            return np.isin(labels, labels[self._hint.inside & region])
        gain_by_label = np.bincount(labels.ravel(), np.maximum(gains, 0).ravel())
        return np.asarray(labels == 1 + gain_by_label[1:].argmax())

    def _gains(self, region: Array, guess: Array) -> Array:
        """Return what each pixel would add to the object, under the colours of this region."""
        from scipy import ndimage

        # The background near the region matters most, since the outline must tell them apart.
        distance = ndimage.distance_transform_cdt(~region, "taxicab")
        nearness = np.where(region, 0, np.exp(-2 * distance / math.sqrt(region.sum() + 1)))
        own = self._histogram(region)
        other = (self._background + self._histogram(nearness)) / 2
        floor = 0.01 * float(np.square(own).sum()) + 1e-12  # so that rare colours count little
        gains = np.log((own + floor) / (other + floor))[self._bins] + _GUESS_GAIN * guess
        return self._with_hint(gains)

    def _with_hint(self, gains: Array) -> Array:
        """Return the gains, changed in place to shun the frame and obey the hint."""
        gains[self.frame] -= _FRAME_LOSS
        gains[self._hint.outside] = -_HINT_GAIN
        gains[self._hint.inside] = _HINT_GAIN
        return np.asarray(gains)

    def converge(self, guess: Array) -> Array:
        """Return the mask of the object that learning reaches from this guess."""
        region = guess > 0
        relaxation = Relaxation(region, self._costs)
        for _ in range(_TURNS):
            gains = self._gains(region, guess)
            improved = self._chosen_parts(relaxation.improve(gains), gains)
            if not improved.any():
                break
            region = improved
        return self._chosen_parts(region, guess)

    def merit(self, region: Array) -> float:
        """Return what the region tells of the colours, over the root of its outline's cost."""
        if not region.any():
            return -math.inf
        own = self._histogram(region)
        other = self._histogram(~region)
        share = region.mean()
        either = share * own + (1 - share) * other + 1e-9
        if_inside = np.log((own + 1e-9) / either)[self._bins]
        if_outside = np.log((other + 1e-9) / either)[self._bins]
        information = np.where(region, if_inside, if_outside).sum()
        cost = along_outline(region, *self._costs).sum()
        return float(information / math.sqrt(cost + 1e-9))

    def best_for(self, gains: Array, costs: tuple[Array, Array]) -> Array:
        """Return the object under other gains and costs than those of the histograms."""
        gains = self._with_hint(gains.copy())
        return self._chosen_parts(Relaxation(gains > 0, costs).improve(gains), gains)
