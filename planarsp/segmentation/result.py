"""`Segmentation`: masks, contours and a picture of them."""

from __future__ import annotations

import io
from collections.abc import Mapping

import numpy as np

from planarsp.graph.certificates import require
from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array
from planarsp.segmentation.boxes import top_left
from planarsp.segmentation.corners import across_sides, winding_numbers
from planarsp.segmentation.regions import Region

_FILL_OPACITY = 0.2
_COLOURS = np.array(
    [(230, 159, 0), (86, 180, 233), (0, 200, 140), (240, 228, 66), (240, 70, 50), (220, 120, 200)]
)


def _painted(regions: list[Region], shape: tuple[int, ...]) -> Array:
    """Return the image of labels, in which region `i` has the label `i + 1`."""
    labels = np.zeros(shape, np.int32)
    for label, region in enumerate(regions, 1):
        labels[region.box][region.pixels] = label
    return labels


def _contour(region: Region) -> Array:
    """Return a closed polygon, in coordinates whose whole numbers are the centres of pixels."""
    return np.r_[region.corners, region.corners[:1]] - 0.5


def _check_region(label: int, region: Region, labels: Array, contour: Array) -> None:
    """Raise `VerificationError` unless the label and the contour are those of a proven region."""
    require(np.array_equal(contour, _contour(region)), f"the contour of label {label} has changed")
    corners = region.corners - top_left(region.box)
    inside = winding_numbers(corners, region.pixels.shape)
    require(inside[region.pixels].all(), f"label {label} strays from its contour")
    require((labels[region.box][region.pixels] == label).all(), f"label {label} has changed")
    if region.cycle is not None:
        proven = np.array(region.cycle.vertices)
        require(
            np.array_equal(proven - proven[0], corners - corners[0]),
            f"the contour of label {label} is not the optimal cycle",
        )
        region.cycle.verify()


class Segmentation:
    """Regions of an image, in the order in which they were taken.

    Attributes
    ----------
    labels : int32 array
        As in scikit-image: 0 is the background, and region `i` has the label `i + 1`.
    contours : list of float arrays
        Closed polygons of (row, column), as `skimage.measure.find_contours` gives them: the
        last point repeats the first, and pixel centres are at whole numbers.
    ratios : float array
        Each region's score. Higher is better.
    stats : dict
        `solves` counts the ratio cycle and ratio cut problems.
    """

    def __init__(self, grey: Array, regions: list[Region], stats: Mapping[str, int]) -> None:
        self._grey = grey  # of any real type, and on any scale: it is only shown
        self._regions = regions
        self.stats = dict(stats)
        self.labels = _painted(regions, grey.shape)
        self.contours = [_contour(region) for region in regions]
        self.ratios = np.array([region.ratio for region in regions])

    def __len__(self) -> int:
        return len(self.contours)

    def overlay(self) -> Array:
        """Return the image in grey with the regions tinted and outlined, as 8-bit RGB."""
        low, high = np.percentile(self._grey, [0.2, 99.8])
        grey = np.clip((self._grey - low) / (high - low or 1), 0, 1) * 255
        outline = (across_sides(self.labels, 0) != self.labels).any(axis=0)
        opacity = np.where(outline, 1, _FILL_OPACITY)
        tint = np.where(self.labels > 0, opacity, 0)[..., None]
        colours = _COLOURS[(self.labels - 1) % len(_COLOURS)]
        return np.rint(grey[..., None] * (1 - tint) + colours * tint).astype(np.uint8)

    def verify(self) -> bool:
        """Return True if labels, contours and ratios agree, and each contour was optimal.

        That is, among the pixels that were left in its area when it was taken, or for a
        learned object within its last band. Proofs are kept for the first four million arcs' worth
        of regions. A ratio cut has none.
        """
        regions = self._regions
        count = len(regions)
        require(np.shape(self.labels) == self._grey.shape, "labels and image differ in shape")
        require(len(self.contours) == count, f"there are {count} regions, each with one contour")
        for label, (region, contour) in enumerate(zip(regions, self.contours, strict=True), 1):
            _check_region(label, region, self.labels, contour)
        require(
            np.array_equal(self.labels, _painted(regions, self._grey.shape)),
            "a pixel outside every region has a label",
        )
        require(
            np.array_equal(self.ratios, [region.ratio for region in regions]),
            "the ratios are not those of the regions",
        )
        require(self.stats.get("solves", 0) >= count, "there are fewer solves than regions")
        return True

    def _repr_png_(self) -> bytes | None:
        try:
            picture = optional("PIL.Image", "images").fromarray(self.overlay())
        except ImportError:
            return None
        picture.thumbnail((800, 800))
        stream = io.BytesIO()
        picture.save(stream, "PNG")
        return stream.getvalue()

    def __repr__(self) -> str:
        rows, columns = self.labels.shape
        return f"<Segmentation: {len(self):,} regions in {rows} x {columns} pixels>"


def regions_of(result: Segmentation) -> list[Region]:
    return result._regions
