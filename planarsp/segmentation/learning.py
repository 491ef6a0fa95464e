"""Find one object from a hint, by learning its colours on a reduced copy of the image."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.blocks import Blocks
from planarsp.segmentation.boxes import whole_image
from planarsp.segmentation.colours import Colours
from planarsp.segmentation.frame import FRAME_WIDTH
from planarsp.segmentation.hints import Hint
from planarsp.segmentation.plain_ground import on_plain_ground
from planarsp.segmentation.scene import Scene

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


def _from_several_starts(colours: Array, hint: Hint, job: Job) -> Array:
    """Return the object: by a vote of the starts if a pixel of it is known, or else the best."""
    scene = Scene(colours, hint)
    geodesics = dict(zip(_BLURS, job.map(scene.geodesics, _BLURS), strict=True))

    def converge(start: _Start) -> Array:
        return scene.converge(scene.guess(geodesics[start.blur], start.strictness))

    if hint.inside.any():
        votes = np.sum(list(job.map(converge, _STARTS_FROM_INSIDE)), axis=0)
        majority = (votes > len(_STARTS_FROM_INSIDE) / 2) | hint.inside
        return on_plain_ground(scene, majority, unclaimed=votes == 0)
    best = max(job.map(converge, _STARTS_FROM_OUTSIDE), key=scene.merit)
    return on_plain_ground(scene, best, unclaimed=~best)


def _learn_on_blocks(image: Colours, hint: Hint, blocks: Blocks, job: Job) -> Array:
    """Return the mask of the object's blocks."""
    inside = blocks.with_any(hint.inside)
    outside = blocks.with_any(hint.outside) & ~inside
    if outside[FRAME_WIDTH:-FRAME_WIDTH, FRAME_WIDTH:-FRAME_WIDTH].all():  # too few to learn from
        return inside if inside.any() else blocks.with_any(~hint.outside)
    mask = _from_several_starts(blocks.reduced_copy(image), Hint(inside, outside), job)
    return np.asarray((mask | inside) & ~outside)


def _span_round(occupied: Any, side: int, within: slice) -> slice:
    """Return a span of pixels with a margin round the occupied rows, or columns, of blocks."""
    first, last = np.flatnonzero(occupied)[[0, -1]].tolist()
    start = within.start + first * side
    stop = within.start + (last + 1) * side
    margin = (stop - 1 - start) // 2 + _WINDOW_MARGIN
    return slice(max(start - margin, within.start), min(stop + margin, within.stop))


def _blocks_round(mask: Array, blocks: Blocks) -> Blocks:
    """Return the blocks of a reduced copy of a window round a mask of other blocks."""
    rows, columns = blocks.window
    rows = _span_round(mask.any(axis=1), blocks.side, rows)
    columns = _span_round(mask.any(axis=0), blocks.side, columns)
    return Blocks.at_most(_BLOCKS, (rows, columns))


def learn(image: Colours, hint: Hint, job: Job) -> tuple[Array, Blocks]:
    """Return the object's mask, which has every hinted pixel, and the blocks that it is a mask of.

    An object that is small in its image is found a second time, in a window round it.
    """
    from scipy import ndimage

    pixels = Blocks(whole_image(hint.inside.shape), 1)
    blocks = _blocks_round(~hint.outside, pixels)
    mask = _learn_on_blocks(image, hint, blocks, job)
    if blocks.side > 1 and 0 < mask.sum() < _FEW_BLOCKS:
        blocks = _blocks_round(mask, blocks)
        mask = _learn_on_blocks(image, hint, blocks, job)
    return ndimage.binary_fill_holes(mask), blocks
