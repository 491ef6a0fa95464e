"""A second reading of a learned object, as a stain on a ground of one colour.

Histograms settle on one shade of an object that has several, and follow hairs out of it. But if the
ground is plain, the object is whatever has another colour.

The ground's *spread* is the upper quartile of its pixels' distances from its median colour. The
object's *contrast* is the median distance of those of its pixels that stand out.
"""

from __future__ import annotations

import math

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.segmentation.scene import Scene, along_outline, outline_costs, squared_differences

_HAIR_FILTER = 5  # the side of a median filter that removes hairs and glints
_LEAST_SPREAD = 0.3  # in units of Lab
_PLAIN_SPREAD = 12.0  # the most that a plain ground has
# Distances from the ground's colour, in spreads.
_STANDS_OUT = 1.3
_LEAST_CONTRAST = 2.0
_SURELY_NOT_GROUND = 3.0
# Shares of the contrast.
_AT_OUTLINE = 0.3
_SOFT_STEP = 0.2  # between two neighbours, across a soft edge

_GAIN = 3.0  # of a pixel that is clearly of the object
_NEAR_FRAME = 3  # pixels
_MOST_FRAME = 0.3  # the share of the frame that a stain may come near
_MUCH_SMALLER = 0.9  # times the learned object


def _is_clear_of_frame(stain: Array, frame: Array) -> bool:
    from scipy import ndimage

    near_frame = ndimage.binary_dilation(stain, iterations=_NEAR_FRAME) & frame
    return bool(near_frame.sum() <= _MOST_FRAME * frame.sum())


def _is_sharper(stain: Array, learned: Array, costs: tuple[Array, Array]) -> bool:
    """Return whether the stain's outline costs less for its length than the learned one."""
    stain_costs = along_outline(stain, *costs)
    learned_costs = along_outline(learned, *costs)
    return not len(learned_costs) or bool(stain_costs.mean() < learned_costs.mean())


def _usual_step(stain: Array, colours: Array) -> float:
    """Return the median change of colour across the outline."""
    return math.sqrt(np.median(along_outline(stain, *squared_differences(colours))))


def on_plain_ground(scene: Scene, learned: Array, unclaimed: Array) -> Array:
    """Return the mask of the stain if that is the better reading, or else the `learned` mask.

    The `unclaimed` pixels are taken for ground, as the frame is.
    """
    from scipy import ndimage

    ground = (unclaimed | scene.frame) & ~scene.surround
    if not ground.any():
        return learned
    colours = ndimage.median_filter(scene.colours, (_HAIR_FILTER, _HAIR_FILTER, 1))
    distances = np.linalg.norm(colours - np.median(colours[ground], axis=0), axis=2)
    spread = np.quantile(distances[ground], 0.75) + _LEAST_SPREAD
    standing_out = learned & (distances > _STANDS_OUT * spread)
    if spread > _PLAIN_SPREAD or not standing_out.any():
        return learned
    contrast = np.median(distances[standing_out])
    if contrast < _LEAST_CONTRAST * spread:
        return learned

    threshold = max(_STANDS_OUT * spread, _AT_OUTLINE * contrast)
    gains = _GAIN * np.clip(distances / threshold - 1, -1, 1)
    gains[scene.surround] = -_GAIN
    costs = outline_costs(colours)
    stain: Array = ndimage.binary_fill_holes(scene.best_for(gains, costs))
    if stain.all() or not stain.any() or not _is_clear_of_frame(stain, scene.frame):
        return learned

    is_sharper = _is_sharper(stain, learned, costs)
    if stain.sum() < _MUCH_SMALLER * learned.sum():  # the histograms may have leaked
        return stain if is_sharper else learned
    # A solid object, whose edge is hard, would only gain its shadow or its neighbours.
    if _usual_step(stain, colours) > _SOFT_STEP * contrast:
        return learned
    added = distances[stain & ~learned]
    adds_object = len(added) > 0 and np.median(added) > _SURELY_NOT_GROUND * spread
    return stain if is_sharper or adds_object else learned
