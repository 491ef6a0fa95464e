"""Undo what a camera adds to an image, so that no small part of it decides any estimate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.filters import blurred, reduced, sample_of, sampling_step
from planarsp.segmentation.glare import usual_contrast
from planarsp.segmentation.noise import NOISE_PER_SIGMA, grain_of, noise_of, without_hot_pixels
from planarsp.segmentation.shading import Shading, shading_of

USUAL_CONTRAST = 1.0
"""In a cleaned image, only glare stands out by more than this."""

_BLUR = 1.5  # pixels; the image is judged after this blur
_GRAIN_LAG = 5  # pixels, past which that blur leaves white noise independent
_MOST_GRAIN = 3.0  # times the white noise; more is the texture of objects
_HEADROOM = 2.0  # times the usual contrast, which is kept so that bright objects keep their shape
_EMPTY = 6.0  # standard deviations of the noise, which an empty field never exceeds
_BORDER_NOISE = 1.3  # a blur leaves more noise at the border, where it has fewer pixels
_WIDE_BLUR = 4.0  # at which a faint, wide object is looked for, before a field is called empty
_WIDEST_STEP = 2  # between samples; no speck falls between them after the blur


class Cleaned(NamedTuple):
    grey: Array
    """The image less its shading or its median, without hot pixels, and with its glare clipped."""
    noise: float
    """The standard deviation of the noise in one pixel."""


def _is_empty(deviations: Array, shading: Shading, noise: float, job: Job) -> bool:
    """Return whether nothing, narrow or wide, stands out from the shading."""
    noise_left = noise / (NOISE_PER_SIGMA * _BLUR)
    if np.abs(deviations).max() > _EMPTY * _BORDER_NOISE * noise_left + shading.misfit:
        return False
    wide = blurred(deviations, _WIDE_BLUR, job)
    noise_left = noise / (NOISE_PER_SIGMA * math.hypot(_BLUR, _WIDE_BLUR))
    return bool(np.abs(wide).max() <= _EMPTY * _BORDER_NOISE * noise_left + shading.misfit)


def cleaned(grey: Array, allowed: Array, job: Job) -> Cleaned | None:
    """Return the image ready for measuring, or None if it is an empty field."""
    noise = noise_of(grey, allowed)
    centred = without_hot_pixels(grey, noise, job) - np.median(sample_of(grey))
    # This unit only brings the values within the range of float32.
    unit = max(centred.max(), -centred.min())
    if not unit:
        return None
    centred /= unit
    flat = centred.astype(np.float32)
    noise /= unit
    noise_left = noise / (NOISE_PER_SIGMA * _BLUR)

    deviations = blurred(flat, _BLUR, job) if noise else flat
    grain = float(np.clip(grain_of(deviations, _GRAIN_LAG), noise_left, _MOST_GRAIN * noise_left))
    shading = shading_of(deviations, allowed, grain)
    if shading is not None and shading.misfit:
        flat = flat - shading.surface
        deviations = deviations - shading.surface
        if _is_empty(np.where(allowed, deviations, 0), shading, noise, job):
            return None

    step = min(sampling_step(grey), _WIDEST_STEP)
    sample = np.where(reduced(allowed, step), reduced(deviations, step), 0)
    contrast = usual_contrast(sample, grain)
    if contrast >= np.abs(sample).max():  # there is no glare
        contrast = float(np.abs(flat).max())
    flat /= contrast
    return Cleaned(flat.clip(-_HEADROOM, _HEADROOM), noise / contrast)
