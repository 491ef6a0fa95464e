"""Reduced copies of a window of an image, in which each square block of pixels is one cell."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation.boxes import Box, top_left
from planarsp.segmentation.colours import Colours

_FACTORS = (2, 3)  # by which a block is divided, from one copy to the next


def _is_divisible_to_pixels(side: int) -> bool:
    for factor in _FACTORS:
        while side % factor == 0:
            side //= factor
    return side == 1


class Blocks(NamedTuple):
    """A window that is cut into blocks. Those of its last row and column may be cut short."""

    window: Box
    """It lies within the image."""
    side: int
    """In pixels. It is a product of twos and threes, so that finer blocks fit exactly."""

    @classmethod
    def at_most(cls, count: int, window: Box) -> Blocks:
        """Return the smallest blocks of which about `count` cover the window."""
        pixels = math.prod(cls(window, 1).shape)
        side = math.ceil(math.sqrt(pixels / count))
        while not _is_divisible_to_pixels(side):
            side += 1
        return cls(window, side)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = (len(range(span.start, span.stop, self.side)) for span in self.window)
        return rows, columns

    def finer(self) -> Blocks:
        """Return the next smaller blocks. Pixels stay pixels."""
        for factor in _FACTORS:
            if self.side % factor == 0:
                return Blocks(self.window, self.side // factor)
        return self

    def within(self, box: Box) -> Blocks:
        """Return the blocks in a box of them, which may reach past the bottom and the right."""
        spans = []
        for span, part in zip(self.window, box, strict=True):
            start = span.start + self.side * part.start
            stop = span.start + self.side * part.stop
            spans.append(slice(start, min(stop, span.stop)))
        rows, columns = spans
        return Blocks((rows, columns), self.side)

    def enlarged(self, mask: Array, finer: Blocks) -> Array:
        """Return a mask of these blocks as one of finer blocks."""
        factor = self.side // finer.side
        rows, columns = finer.shape
        widened = mask.repeat(factor, axis=1)[:, :columns]
        return widened.repeat(factor, axis=0)[:rows]

    def with_any(self, pixels: Array) -> Array:
        """Return the mask of the blocks that have a pixel of `pixels`, a mask of the image."""
        mask = pixels[self.window]
        if self.side == 1:
            return mask
        for _ in range(2):  # the rows, and then the columns
            merged = mask[:: self.side].copy()
            for offset in range(1, self.side):
                lines = mask[offset :: self.side]
                merged[: len(lines)] |= lines
            mask = merged.T
        return mask

    def colours(self, image: Colours, rows: Array, columns: Array) -> Array:
        """Return the mean colours of the blocks in these rows and columns."""
        top, left = top_left(self.window)
        return image.of_blocks(top + self.side * rows, left + self.side * columns, self.side)

    def reduced_copy(self, image: Colours) -> Array:
        """Return the mean colour of every block."""
        rows, columns = np.indices(self.shape, sparse=True)
        return self.colours(image, rows, columns)
