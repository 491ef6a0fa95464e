"""Undo what a camera adds to an image, so that no small part of it decides any estimate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.filters import blurred, reduced, sample_of, sampling_step
from planarsp.segmentation.glare import usual_contrast, without_glare
from planarsp.segmentation.noise import (
    NOISE_PER_SIGMA,
    grain_of,
    looks_like_noise,
    noise_of,
    without_hot_pixels,
)
from planarsp.segmentation.shading import shading_of

USUAL_CONTRAST = 1.0
"""In a cleaned image, only glare stands out by more than this."""
GLARE = 2.0
"""A cleaned image is clipped here, which leaves room for bright objects to keep their shape."""

_BLUR = 1.5  # pixels; the image is judged after this blur
_GRAIN_LAG = 5  # pixels, past which that blur leaves white noise independent
_MOST_GRAIN = 3.0  # times the white noise; more is the texture of objects
# Standard deviations of the noise that an empty field never exceeds, even in a corner, where a blur
# has fewer pixels to average.
_EMPTY = 7.8
_MOST_SPREAD = 1.7  # times the noise that is expected in an empty field
_WIDE_BLUR = 4.0  # at which a faint, wide object is looked for, before a field is called empty
# Degrees of the shading. Each is as low as will do, since a high one also follows soft objects.
_SUPPLE_DEGREE = 6  # to tell an empty field under any deep vignette
_SHALLOW_DEGREE = 2  # likewise under a shallow one, whose finer shape is lost in the noise
_STIFF_DEGREE = 4  # to take a deep vignette away from a field with objects
_DEEP = 10.0  # times the noise
_MISFIT = 0.06  # of the shading's depth, by which an empty field may differ from it
_SHARP_MISFIT = 0.01  # likewise, in what the wide blur takes away
_BORDER = 8  # pixels
_SPECK_SHARE = 0.25  # of an object's area
_LARGEST_SPECK = 64  # pixels
_MOST_SHARED_NOISE = 10.0  # times the white noise
_SHARED_WHEN_WIDE = 1.3  # times as much of that survives the wide blur
_WIDEST_STEP = 2  # between samples; no speck falls between them after the blur


class Cleaned(NamedTuple):
    grey: Array
    """The image less its shading or its median, without hot pixels, and with its glare clipped."""
    noise: float
    """The standard deviation of the noise in one pixel."""

    def for_measuring(self) -> Array:
        """Return the image with no glare at all, from which size and polarity are measured."""
        painted = without_glare(self.grey, USUAL_CONTRAST, GLARE)
        return painted.clip(-USUAL_CONTRAST, USUAL_CONTRAST)

    def without_specks(self, radius: float) -> Array:
        """Return the image without the glare that is far smaller than an object of this radius."""
        if not self.noise:  # all of a drawing is meant
            return self.grey
        largest = min(_SPECK_SHARE * math.pi * radius**2, _LARGEST_SPECK)
        return without_glare(self.grey, USUAL_CONTRAST, GLARE, largest)


def _is_empty(smooth: Array, allowed: Array, noise: float, grain: float, job: Job) -> bool:
    """Return whether nothing, narrow or wide, stands out from the shading of a blurred image.

    `noise` is the white noise left in it, and `grain` also has the noise that pixels share.
    """
    shading = shading_of(smooth, allowed, grain, _SUPPLE_DEGREE)
    if shading is not None and shading.depth < _DEEP * grain:
        shading = shading_of(smooth, allowed, grain, _SHALLOW_DEGREE)
    if shading is None:
        return False
    misfit = _MISFIT * shading.depth
    deviations = np.where(allowed, smooth - shading.surface, 0)
    wide_noise = noise * _BLUR / math.hypot(_BLUR, _WIDE_BLUR)
    values = sample_of(deviations)[sample_of(allowed)]
    if noise < grain <= _MOST_SHARED_NOISE * noise and looks_like_noise(values):
        wide_noise *= min(_SHARED_WHEN_WIDE, grain / noise) * grain / noise
        noise = grain
    if np.abs(deviations).max() > _EMPTY * noise + misfit:
        return False
    wide = blurred(deviations, _WIDE_BLUR, job)
    # A misfit is smooth, except at the border. So a sharp thing counts even if it is fainter.
    detail = (deviations - wide)[_BORDER:-_BORDER, _BORDER:-_BORDER]
    if np.abs(detail).max(initial=0) > _EMPTY * noise + _SHARP_MISFIT * shading.depth:
        return False
    if wide.std() > _MOST_SPREAD * wide_noise + misfit:  # as with many faint objects
        return False
    return bool(np.abs(wide).max() <= _EMPTY * wide_noise + misfit)


def _contrast_below_glare(deviations: Array, allowed: Array, grain: float) -> float | None:
    """Return the usual contrast in a blurred image less its background, or None with no glare."""
    step = min(sampling_step(deviations), _WIDEST_STEP)
    known = reduced(allowed, step)
    sample = np.where(known, reduced(deviations, step), 0)
    contrast = usual_contrast(sample, grain, step)
    is_usual = np.abs(sample) <= contrast
    # What stands out from a mere texture is the object, however small.
    if is_usual.all() or looks_like_noise(sample[is_usual & known]):
        return None
    return contrast


def cleaned(grey: Array, allowed: Array, job: Job) -> Cleaned | None:
    """Return the image ready for measuring, or None if it is an empty field."""
    noise = noise_of(grey, allowed)
    centred = without_hot_pixels(grey, noise, job) - np.median(sample_of(grey))
    # This unit only brings the values within the range of float32.
    unit = float(max(centred.max(), -centred.min()))
    if not unit:
        return None
    centred /= unit
    noise /= unit
    flat = centred.astype(np.float32)

    smooth = blurred(flat, _BLUR, job) if noise else flat
    noise_left = noise / (NOISE_PER_SIGMA * _BLUR)
    grain = max(grain_of(smooth, _GRAIN_LAG), noise_left) if noise else 0.0
    if _is_empty(smooth, allowed, noise_left, grain, job):
        return None

    grain = min(grain, _MOST_GRAIN * noise_left)
    shading = shading_of(smooth, allowed, grain, _STIFF_DEGREE)
    if shading is not None and shading.depth > _DEEP * grain:
        flat = flat - shading.surface
        smooth = smooth - shading.surface
    contrast = _contrast_below_glare(smooth, allowed, grain) or float(np.abs(flat).max())
    flat /= contrast
    return Cleaned(flat.clip(-GLARE, GLARE), noise / contrast)
