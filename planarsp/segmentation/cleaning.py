"""Undo what a camera adds to an image, so that no small part of it decides any estimate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.filters import blurred, reduced, sample_of, sampling_step
from planarsp.segmentation.glare import usual_contrast, without_glare
from planarsp.segmentation.noise import NOISE_PER_SIGMA, grain_of, noise_of, without_hot_pixels
from planarsp.segmentation.shading import Shading, shading_of

USUAL_CONTRAST = 1.0
"""In a cleaned image, only glare stands out by more than this."""
GLARE = 2.0
"""A cleaned image is clipped here, which leaves room for bright objects to keep their shape."""

_BLUR = 1.5  # pixels; the image is judged after this blur
_GRAIN_LAG = 5  # pixels, past which that blur leaves white noise independent
_MOST_GRAIN = 3.0  # times the white noise; more is the texture of objects
_EMPTY = 6.0  # standard deviations of the noise, which an empty field never exceeds
_BORDER_NOISE = 1.3  # a blur leaves more noise at the border, where it has fewer pixels
_WIDE_BLUR = 4.0  # at which a faint, wide object is looked for, before a field is called empty
# Degrees of the shading. The first follows any vignette, and so tells an empty field. The second is
# taken away from a field with objects, since it cannot follow even a large, soft one.
_SUPPLE_DEGREE = 6
_STIFF_DEGREE = 4
_SPECK_SHARE = 0.25  # of an object's area
_LARGEST_SPECK = 64  # pixels
_MOST_SHARED_NOISE = 10.0  # times the white noise
# Normal noise has a third moment of 0 and a fourth of 3. Sparse objects raise the first, and dense
# ones lower the second.
_MOST_SKEW = 0.3
_LEAST_KURTOSIS = 2.5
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
        largest = min(_SPECK_SHARE * math.pi * radius**2, _LARGEST_SPECK)
        return without_glare(self.grey, USUAL_CONTRAST, GLARE, largest)


def _is_noise(deviations: Array, allowed: Array, white_noise: float, misfit: float) -> bool:
    """Return whether a blurred image is no more than noise.

    Noise that neighbouring pixels share survives a blur better than white noise. So the image's own
    spread is taken for its noise, if that is modest and the values are distributed as noise is.
    """
    values = sample_of(deviations)[sample_of(allowed)]
    spread = float(values.std()) if values.size else 0.0
    noise = white_noise
    if white_noise < spread <= _MOST_SHARED_NOISE * white_noise:
        scores = (values - values.mean()) / spread
        squares = np.square(scores)
        skew = np.mean(squares * scores)
        kurtosis = np.mean(np.square(squares))
        if abs(skew) <= _MOST_SKEW and kurtosis >= _LEAST_KURTOSIS:
            noise = spread
    greatest = np.abs(deviations).max(where=allowed, initial=0)
    return bool(greatest <= _EMPTY * _BORDER_NOISE * noise + misfit)


def _is_empty(deviations: Array, allowed: Array, shading: Shading, noise: float, job: Job) -> bool:
    """Return whether nothing, narrow or wide, stands out from the shading."""
    noise_left = noise / (NOISE_PER_SIGMA * _BLUR)
    if not _is_noise(deviations, allowed, noise_left, shading.misfit):
        return False
    wide = blurred(np.where(allowed, deviations, 0), _WIDE_BLUR, job)
    noise_left = noise / (NOISE_PER_SIGMA * math.hypot(_BLUR, _WIDE_BLUR))
    return _is_noise(wide, allowed, noise_left, shading.misfit)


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
    grain = max(grain_of(deviations, _GRAIN_LAG), noise_left)
    supple = shading_of(deviations, allowed, grain, _SUPPLE_DEGREE)
    grain = min(grain, _MOST_GRAIN * noise_left)
    if supple is not None:
        if _is_empty(deviations - supple.surface, allowed, supple, noise, job):
            return None
        stiff = shading_of(deviations, allowed, grain, _STIFF_DEGREE)
        if stiff is not None:
            flat = flat - stiff.surface
            deviations = deviations - stiff.surface

    step = min(sampling_step(grey), _WIDEST_STEP)
    sample = np.where(reduced(allowed, step), reduced(deviations, step), 0)
    contrast = usual_contrast(sample, grain, step)
    if contrast >= np.abs(sample).max():  # there is no glare
        contrast = float(np.abs(flat).max())
    flat /= contrast
    return Cleaned(flat.clip(-GLARE, GLARE), noise / contrast)
