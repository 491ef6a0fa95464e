"""Run narrow image filters in strips on threads, and wide ones on reduced copies."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job

_STRIP_PIXELS = 1 << 18  # few enough to stay in a core's cache
_ROWS_PER_MARGIN = 8  # at least, so that a strip is mostly its own rows
_SAMPLED_PIXELS = 1 << 18
_TRUNCATE = 4.0  # standard deviations, at which a Gaussian ends


def in_strips(function: Callable[..., Array], images: list[Array], margin: int, job: Job) -> Array:
    """Return `function(*images)`, computed for a strip of rows at a time on the job's threads.

    A row of the result may depend only on the rows within `margin` of it. The strips depend on the
    image's shape alone, so the result does not depend on the number of threads.
    """
    rows, columns = images[0].shape
    height = max(_STRIP_PIXELS // columns, _ROWS_PER_MARGIN * margin, 1)
    if rows < 2 * height:
        return function(*images)

    def strip(top: int) -> Array:
        job.check()
        start = max(top - margin, 0)
        stop = top + height + margin
        result = function(*(image[start:stop] for image in images))
        return result[top - start :][:height]

    return np.concatenate(list(job.map(strip, range(0, rows, height))))


def blurred(image: Array, sigma: float, job: Job) -> Array:
    """Return the image after a Gaussian blur."""
    from scipy import ndimage

    def blur(strip: Array) -> Array:
        return np.asarray(ndimage.gaussian_filter(strip, sigma, truncate=_TRUNCATE))

    return in_strips(blur, [image], math.ceil(_TRUNCATE * sigma), job)


def extreme_nearby(image: Array, extreme: np.ufunc) -> Array:
    """Return the `np.minimum` or `np.maximum` of the 3 x 3 pixels about each pixel.

    For so small a window, shifted slices are several times faster than scipy's filters.
    """
    down = image.copy()
    extreme(down[1:], image[:-1], out=down[1:])
    extreme(down[:-1], image[1:], out=down[:-1])
    both = down.copy()
    extreme(both[:, 1:], down[:, :-1], out=both[:, 1:])
    extreme(both[:, :-1], down[:, 1:], out=both[:, :-1])
    return both


def sampling_step(image: Array) -> int:
    """Return the step between rows, and between columns, that leaves enough for a statistic."""
    return max(math.isqrt(image.size // _SAMPLED_PIXELS), 1)


def _first_sample(length: int, step: int) -> int:
    """Return where samples start that are centred on an axis, so that a flip hardly moves them."""
    return (length - 1) % step // 2


def reduced(image: Array, step: int) -> Array:
    """Return every `step`-th pixel of every `step`-th row."""
    top = _first_sample(image.shape[0], step)
    left = _first_sample(image.shape[1], step)
    return image[top::step, left::step]


def sample_of(image: Array) -> Array:
    """Return evenly spread pixels that are enough for a statistic: all those of a small image."""
    return reduced(image, sampling_step(image))


def _with_rows_interpolated(coarse: Array, step: int, rows: int) -> Array:
    places = (np.arange(rows) - _first_sample(rows, step)) / step
    places = places.clip(0, len(coarse) - 1)
    above = places.astype(np.intp)
    shares = (places - above).astype(coarse.dtype)
    rises = np.diff(coarse, axis=0, append=coarse[-1:])
    fine = rises[above]
    fine *= shares[:, None]
    fine += coarse[above]
    return np.asarray(fine)


def enlarged(coarse: Array, step: int, shape: tuple[int, ...]) -> Array:
    """Return an image of this shape, by linear interpolation of a copy `reduced` by this step."""
    if step == 1:
        return coarse
    wide = _with_rows_interpolated(coarse.T, step, shape[1]).T
    return _with_rows_interpolated(np.ascontiguousarray(wide), step, shape[0])
