"""Boxes of pixels, as the pairs of slices that `scipy.ndimage.find_objects` gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from planarsp.runtime.jit import Array

Box: TypeAlias = tuple[slice, slice]
Point: TypeAlias = tuple[int, int]
"""A pixel's (row, column)."""


def whole_image(shape: tuple[int, ...]) -> Box:
    return slice(0, shape[0]), slice(0, shape[1])


def top_left(box: Box) -> Point:
    rows, columns = box
    return rows.start, columns.start


def _shifted(box: Box, down: int, right: int) -> Box:
    rows, columns = box
    shifted_rows = slice(rows.start + down, rows.stop + down)
    shifted_columns = slice(columns.start + right, columns.stop + right)
    return shifted_rows, shifted_columns


def in_image(inner: Box, outer: Box) -> Box:
    """Return in the image's coordinates a box that is given in those of `outer`."""
    top, left = top_left(outer)
    return _shifted(inner, top, left)


def relative_to(inner: Box, outer: Box) -> Box:
    """Return in the coordinates of `outer` a box that is given in the image's."""
    top, left = top_left(outer)
    return _shifted(inner, -top, -left)


def grown(box: Box, margin: int) -> Box:
    """Return a box that is wider on all sides. It may reach past the bottom and the right."""
    rows, columns = (slice(max(span.start - margin, 0), span.stop + margin) for span in box)
    return rows, columns


def holds(box: Box, pixels: Array, point: Point) -> bool:
    """Return whether a pixel of the image is in `pixels`, a mask of the box."""
    top, left = top_left(box)
    row = point[0] - top
    column = point[1] - left
    rows, columns = pixels.shape
    return 0 <= row < rows and 0 <= column < columns and bool(pixels[row, column])


def labelled_parts(labels: Array) -> Iterator[tuple[int, Box, Array]]:
    """Yield each label above 0 that occurs, its bounding box, and its mask of that box."""
    from scipy import ndimage

    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if box is not None:
            yield label, box, labels[box] == label
