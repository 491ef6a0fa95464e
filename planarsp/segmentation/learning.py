"""Learn an object's colours and the background's from a hint, and find the object.

A first guess comes from geodesic distances to the hint and to what is known to be background. Then
two steps take turns: histograms in Lab give each pixel its log-likelihood ratio, and the region
that gains the most from those, less a contrast-sensitive cost for its outline, gives new
histograms. That settles near its start, so it is run from several, on some 40,000 blocks of pixels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.paths.single_source import shortest_paths
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.segmentation.corners import neighbour_pairs

_BLOCKS = 40_000
_BIN, _BIN_BLUR = 4.0, 0.7  # in units of Lab, and in bins
_OUTLINE_COST, _FLAT_COST = 15.0, 0.05  # the second is the share that even the sharpest edge pays
_PRIOR, _FRAME, _SURE = 0.3, 3.0, 300.0
_TURNS, _STEPS = 5, 100
# Each start is a blur for the distances, and how far the first guess reaches.
_FROM_OUTSIDE = (1, 0.1), (1, 0.3), (2, 0.3), (1, 0.6), (2, 1.0)
_FROM_INSIDE = (1, 0.25), (2, 0.4), (1, 0.6), (2, 1.0), (1, 1.0)


class Hint(NamedTuple):
    """Masks of the pixels that are known to be of the object, and known not to be."""

    inside: Array
    outside: Array


@kernel
def _relax(
    gains: Array, costs: tuple[Array, Array], inside: Array, work: tuple[Array, ...]
) -> None:
    """Chambolle and Pock's steps towards the region of most gain less cost, relaxed to [0, 1]."""
    (across, down), (ahead, right, below), (rows, columns) = costs, work, gains.shape
    dual, zero, one = np.float32(_OUTLINE_COST / 4), np.float32(0), np.float32(1)
    primal = np.float32(1 / 8) / dual
    for _ in range(_STEPS):
        for r in range(rows):
            for c in range(columns - 1):
                flow = right[r, c + 1] + dual * (ahead[r, c + 1] - ahead[r, c])
                right[r, c + 1] = min(max(flow, -across[r, c]), across[r, c])
        for r in range(rows - 1):
            for c in range(columns):
                flow = below[r + 1, c] + dual * (ahead[r + 1, c] - ahead[r, c])
                below[r + 1, c] = min(max(flow, -down[r, c]), down[r, c])
        for r in range(rows):
            for c in range(columns):
                pull = right[r, c + 1] - right[r, c] + below[r + 1, c] - below[r, c] + gains[r, c]
                moved = min(max(inside[r, c] + primal * pull, zero), one)
                ahead[r, c], inside[r, c] = moved + moved - inside[r, c], moved


def _differences(colours: Array) -> list[Array]:
    """Squared, across and down."""
    return [np.square(np.diff(colours, axis=axis)).sum(axis=2) for axis in (1, 0)]


class _Scene:
    def __init__(self, colours: Array, hint: Hint) -> None:
        self._colours, self._hint = colours, hint
        self._frame = np.ones(hint.inside.shape, np.bool_)
        self._frame[2:-2, 2:-2] = False
        self._frame &= ~hint.inside
        scant = hint.outside.mean() < 0.1
        self._known = hint.outside | self._frame if scant else hint.outside
        bins = ((colours - colours.min(axis=(0, 1))) / _BIN).astype(np.int64)
        self._shape = tuple(bins.max(axis=(0, 1)) + 1)
        self._bins = np.ravel_multi_index(tuple(np.moveaxis(bins, 2, 0)), self._shape)
        steps = _differences(colours)
        usual = sum(each.sum() for each in steps) / hint.inside.size / 1.4 or 1
        across, down = (_OUTLINE_COST * (_FLAT_COST + np.exp(-each / usual)) for each in steps)
        self._costs = across.astype(np.float32), down.astype(np.float32)
        self._background = self._histogram(self._known)

    def _histogram(self, weights: Array) -> Array:
        from scipy import ndimage

        counts = np.bincount(self._bins.ravel(), weights.ravel(), math.prod(self._shape))
        shares = counts.reshape(self._shape) / (counts.sum() or 1)
        return ndimage.gaussian_filter(shares, _BIN_BLUR, mode="constant", truncate=3).ravel()

    def distances(self, blur: int) -> list[Array]:
        """From the background and from the object, counting only clear changes of colour."""
        from scipy import ndimage

        steps = _differences(ndimage.gaussian_filter(self._colours, (blur, blur, 0)))
        lengths = np.sqrt(np.concatenate([each.ravel() for each in steps]))
        lengths = np.maximum(lengths - np.median(lengths), 0) + (0.05 * lengths.mean() or 1)
        cells = np.arange(self._frame.size).reshape(self._frame.shape)
        tails, heads = neighbour_pairs(cells)
        graph = Graph(tails, heads, lengths, n=cells.size, directed=False)
        return [
            shortest_paths(graph, sources=cells[seeds]).distances.reshape(cells.shape)
            for seeds in (self._frame | self._hint.outside, self._hint.inside)
        ]

    def guess(self, distances: list[Array], reach: float) -> Array:
        """From -1 to 1, and above 0 for the object."""
        away, near = distances
        if self._hint.inside.any():
            return np.where(near > 0, 1 - 2 * reach * near / (away + reach * near + 1e-300), 1)
        return np.clip(away / (reach * np.quantile(away[away > 0], 0.9)) - 1, -1, 1)

    def _chosen(self, region: Array, gains: Array) -> Array:
        """The parts that have a hinted pixel, or else the part of most gain."""
        from scipy import ndimage

        labels, count = ndimage.label(region)
        if self._hint.inside.any() or not count:
            return np.isin(labels, labels[self._hint.inside & region])
        return labels == 1 + np.bincount(labels.ravel(), np.maximum(gains, 0).ravel())[1:].argmax()

    def settle(self, guess: Array) -> Array:
        from scipy import ndimage

        region, (rows, columns) = guess > 0, guess.shape
        inside = region.astype(np.float32)
        flows = np.zeros((rows, columns + 1), np.float32), np.zeros((rows + 1, columns), np.float32)
        for _ in range(_TURNS):
            away = ndimage.distance_transform_cdt(~region, "taxicab")
            around = np.exp(-2 * away / math.sqrt(region.sum() + 1)) * ~region
            own, other = self._histogram(region), (self._background + self._histogram(around)) / 2
            floor = 0.01 * float(np.square(own).sum()) + 1e-12
            gains = np.log((own + floor) / (other + floor))[self._bins] + _PRIOR * guess
            gains -= _FRAME * self._frame
            gains[self._hint.outside], gains[self._hint.inside] = -_SURE, _SURE
            _relax(gains.astype(np.float32), self._costs, inside, (inside.copy(), *flows))
            if not (found := self._chosen(inside > 0.5, gains)).any():
                break
            region = found
        return self._chosen(region, guess)

    def merit(self, region: Array) -> float:
        """What the region tells of the colours, over the root of the cost of its outline."""
        own, other, share = self._histogram(region), self._histogram(~region), region.mean()
        either = share * own + (1 - share) * other + 1e-9
        told = np.where(
            region, *(np.log((each + 1e-9) / either)[self._bins] for each in (own, other))
        )
        sides = (np.diff(region, axis=axis) for axis in (1, 0))
        cost = sum(costs[each].sum() for costs, each in zip(self._costs, sides, strict=True))
        return float(told.sum() / math.sqrt(cost + 1e-9)) if region.any() else -math.inf


def _blocks(values: Array, side: int) -> Array:
    """Means. The last row and column are repeated to fill their blocks."""
    more = [(0, -size % side) for size in values.shape[:2]] + [(0, 0)] * (values.ndim - 2)
    padded = np.pad(values, more, "edge")
    shape = len(padded) // side, side, padded.shape[1] // side, side, *values.shape[2:]
    return padded.reshape(shape).mean(axis=(1, 3))


def _in_window(colours: Array, hint: Hint, job: Job) -> tuple[Array, int]:
    from scipy import ndimage

    side = math.ceil(math.sqrt(hint.inside.size / _BLOCKS))
    inside = _blocks(hint.inside, side) > 0
    outside = (_blocks(hint.outside, side) > 0.5) & ~inside
    free = ~outside[2:-2, 2:-2]
    if not free.any():  # it is too small for a frame
        return (hint.inside if inside.any() else ~hint.outside), 1
    scene = _Scene(_blocks(colours, side), Hint(inside, outside))
    distances = dict(zip((1, 2), job.map(scene.distances, (1, 2)), strict=True))

    def settle(start: tuple[int, float]) -> Array:
        return scene.settle(scene.guess(distances[start[0]], start[1]))

    regions = list(job.map(settle, _FROM_INSIDE if inside.any() else _FROM_OUTSIDE))
    best = np.sum(regions, axis=0) >= 2.5 if inside.any() else max(regions, key=scene.merit)
    shift = (1 / side - 1) / 2
    shares = ndimage.affine_transform(
        best * 1.0, np.eye(2) / side, shift, hint.inside.shape, order=1, mode="nearest"
    )
    return shares >= 0.5, side


def _window_round(mask: Array) -> tuple[slice, slice]:
    spans = (np.flatnonzero(mask.any(axis=axis))[[0, -1]] for axis in (1, 0))
    rows, columns = (
        slice(max(low - (high - low) // 2 - 12, 0), high + (high - low) // 2 + 13)
        for low, high in spans
    )
    return rows, columns


def learn(colours: Array, hint: Hint, job: Job) -> tuple[Array, int]:
    """The object's mask, and the side of the blocks that it was found on.

    An object that is small in its image is found again in a window round it.
    """
    from scipy import ndimage

    found, side = ~hint.outside, 1
    if not found.any():
        return found, side
    for _ in range(2):
        window = _window_round(found)
        part, side = _in_window(colours[window], Hint(*(each[window] for each in hint)), job)
        found = np.zeros_like(found)
        found[window] = part
        found = (found | hint.inside) & ~hint.outside
        if side == 1 or not 0 < found.sum() < 400 * side**2:
            break
    return ndimage.binary_fill_holes(found) & ~hint.outside, side
