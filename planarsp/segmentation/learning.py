"""Find one object from a hint, by learning its colours on a reduced copy of the image."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.boxes import Box
from planarsp.segmentation.hints import Hint
from planarsp.segmentation.scene import FRAME_WIDTH, Scene

_BLOCKS = 40_000  # in the reduced copy
_FEW_BLOCKS = 400  # an object of fewer is found again in a window round it
_WINDOW_MARGIN = 12  # pixels, besides half the object's size


class _Start(NamedTuple):
    blur: int
    """That of the image in which geodesic distances are measured."""
    strictness: float
    """The higher it is, the smaller the first guess."""


_BLURS = (1, 2)
_STARTS_FROM_OUTSIDE = [_Start(*row) for row in ((1, 0.1), (1, 0.3), (2, 0.3), (1, 0.6), (2, 1.0))]
_STARTS_FROM_INSIDE = [_Start(*row) for row in ((1, 0.25), (2, 0.4), (1, 0.6), (2, 1.0), (1, 1.0))]


def _block_means(values: Array, side: int) -> Array:
    """Return the means of square blocks. The last row and column are repeated to fill theirs."""
    rows, columns, *channels = values.shape
    padding = [(0, -rows % side), (0, -columns % side)] + [(0, 0)] * len(channels)
    padded = np.pad(values, padding, "edge")
    blocks = padded.reshape(len(padded) // side, side, padded.shape[1] // side, side, *channels)
    return np.asarray(blocks.mean(axis=(1, 3)))


def _enlarged(blocks: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Return a mask of pixels from one of blocks, with its outline interpolated."""
    from scipy import ndimage

    shift = (1 / side - 1) / 2  # so that the centres of the blocks stay where they are
    shares = ndimage.affine_transform(
        blocks.astype(np.float64), np.eye(2) / side, shift, shape, order=1, mode="nearest"
    )
    return np.asarray(shares >= 0.5)


def _from_several_starts(colours: Array, hint: Hint, job: Job) -> Array:
    """Return the object: by a vote of the starts if a pixel of it is known, or else the best."""
    scene = Scene(colours, hint)
    geodesics = dict(zip(_BLURS, job.map(scene.geodesics, _BLURS), strict=True))

    def converge(start: _Start) -> Array:
        return scene.converge(scene.guess(geodesics[start.blur], start.strictness))

    if hint.inside.any():
        regions = list(job.map(converge, _STARTS_FROM_INSIDE))
        return np.asarray(np.sum(regions, axis=0) > len(regions) / 2)
    return max(job.map(converge, _STARTS_FROM_OUTSIDE), key=scene.merit)


def _learn_in_window(colours: Array, hint: Hint, job: Job) -> tuple[Array, int]:
    """Return what `learn` does, for an image that has been cropped to a window."""
    side = math.ceil(math.sqrt(hint.inside.size / _BLOCKS))
    inside = _block_means(hint.inside, side) > 0
    outside = (_block_means(hint.outside, side) > 0.5) & ~inside
    within_frame = outside[FRAME_WIDTH:-FRAME_WIDTH, FRAME_WIDTH:-FRAME_WIDTH]
    if within_frame.all():  # the window is too small to learn from
        return (hint.inside if inside.any() else ~hint.outside), 1
    blocks = _from_several_starts(_block_means(colours, side), Hint(inside, outside), job)
    return _enlarged(blocks, side, hint.inside.shape), side


def _span_round(occupied: Any) -> slice:
    first, last = np.flatnonzero(occupied)[[0, -1]]
    margin = (last - first) // 2 + _WINDOW_MARGIN
    return slice(max(first - margin, 0), last + margin + 1)


def _window_round(mask: Array) -> Box:
    return _span_round(mask.any(axis=1)), _span_round(mask.any(axis=0))


def learn(colours: Array, hint: Hint, job: Job) -> tuple[Array, int]:
    """Return the object's mask, and the side in pixels of the blocks that it was found on.

    An object that is small in its image is found a second time, in a window round it.
    """
    from scipy import ndimage

    mask = ~hint.outside
    side = 1
    if not mask.any():
        return mask, side
    for _ in range(2):
        window = _window_round(mask)
        cropped_hint = Hint(hint.inside[window], hint.outside[window])
        in_window, side = _learn_in_window(colours[window], cropped_hint, job)
        mask = np.zeros_like(mask)
        mask[window] = in_window
        mask = (mask | hint.inside) & ~hint.outside
        is_small = 0 < mask.sum() < _FEW_BLOCKS * side**2
        if side == 1 or not is_small:
            break
    return ndimage.binary_fill_holes(mask) & ~hint.outside, side
