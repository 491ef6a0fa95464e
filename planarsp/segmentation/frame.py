"""The frame of a reduced copy: the pixels round its edge that are presumed to be background."""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation.hints import Hint

FRAME_WIDTH = 2
"""In pixels of the reduced copy."""

_CORNERS = ([0, 0, -1, -1], [0, -1, 0, -1])
_LEAST_SIDE = 32  # of an image in which a surround is sought
# Distances from the centre, as shares of that to a corner.
_FIELD_RADIUS = 0.52  # a field of view is wider than this
_LIT_RING = (0.45, 0.65)  # where the lightness of the background is measured
_DARK = 0.7  # of that lightness
_PENUMBRA = 3  # pixels over which the surround fades out
_NEAR_HINT = 8  # pixels round a hint that show the object's colour
_MOST_OPEN = 0.4  # the share of the frame that an object may cross


def dark_surround(colours: Array, hint: Hint) -> Array:
    """Return the mask of the dark corners outside a round field of view, as of a dermatoscope.

    It is empty unless at least two corners are dark, and the darkness keeps clear of the middle.
    """
    from scipy import ndimage

    lightness = colours[..., 0]
    height, width, _ = colours.shape
    nothing = np.zeros(lightness.shape, np.bool_)
    if min(height, width) < _LEAST_SIDE:
        return nothing
    rows, columns = np.ogrid[:height, :width]
    from_centre = np.hypot(rows - (height - 1) / 2, columns - (width - 1) / 2)
    radii = from_centre / np.hypot(height / 2, width / 2)
    inner, outer = _LIT_RING
    lit = np.median(lightness[(inner < radii) & (radii < outer)])

    parts, _ = ndimage.label(lightness < _DARK * lit)
    reaching_in = np.unique(parts[radii <= _FIELD_RADIUS])
    in_corners = [label for label in parts[_CORNERS] if label and label not in reaching_in]
    if len(in_corners) < 2:
        return nothing
    surround = ndimage.binary_dilation(np.isin(parts, in_corners), iterations=_PENUMBRA)
    return nothing if (surround & hint.inside).any() else surround


def _crossed_by_object(colours: Array, frame: Array, hint: Hint) -> Array:
    """Return the pixels of the frame that are more like the hinted colour than like the frame's."""
    from scipy import ndimage

    smooth = ndimage.gaussian_filter(colours, (2, 2, 0))
    near_hint = ndimage.binary_dilation(hint.inside, iterations=_NEAR_HINT)
    to_object = np.linalg.norm(smooth - np.median(smooth[near_hint], axis=0), axis=2)
    to_frame = np.linalg.norm(smooth - np.median(smooth[frame], axis=0), axis=2)
    return np.asarray(frame & (to_object < to_frame))


def frame_of(colours: Array, hint: Hint, surround: Array) -> Array:
    """Return the mask of the border, and of the surround with its rim.

    It is left open where a hinted object runs out of the image.
    """
    from scipy import ndimage

    frame = np.ones(surround.shape, np.bool_)
    frame[FRAME_WIDTH:-FRAME_WIDTH, FRAME_WIDTH:-FRAME_WIDTH] = False
    frame |= ndimage.binary_dilation(surround, iterations=FRAME_WIDTH)
    frame &= ~hint.inside
    if hint.inside.any() and frame.any():
        crossed = _crossed_by_object(colours, frame, hint)
        if crossed.sum() < _MOST_OPEN * frame.sum():
            frame &= ~crossed
    return frame
