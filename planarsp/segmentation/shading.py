"""Find the shading of an image: the smooth rise and fall that uneven light or a vignette adds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from planarsp.runtime.jit import Array
from planarsp.segmentation.filters import reduced
from planarsp.segmentation.noise import robust_deviation

_SAMPLES_ACROSS = 48
_LEAST_SAMPLES = 24  # on each axis; with fewer, a polynomial could follow an object
_REFITS = 5
_OVERSHOOT = 1.0  # times its depth where it fits best, by which the shading may go on elsewhere
_RIDGE = 1e-3  # keeps the polynomial tame where objects or walls leave it no samples
_OUTLIER = 2.5  # standard deviations from one fit, past which a sample is left out of the next
_NEVER_OUTLYING = 0.05  # of the range; with no noise, the corners would else be left out
# A fit is good if this share of the samples is within the sum of the two tolerances:
_FITTED_SHARE = 0.9
_NOISE_TOLERANCE = 2.5  # standard deviations
_MISFIT = 0.04  # of the depth of the shading


class Shading(NamedTuple):
    surface: Array
    """The brightness that each pixel would have in an empty field."""
    depth: float
    """How much that varies, where it fits best."""


def _polynomials(length: int, degree: int) -> Array:
    """Return a row for each place along an axis, with a column for each degree."""
    return legendre.legvander(np.linspace(-1, 1, length), degree)


def _robust_fit(terms: Array, values: Array) -> Array:
    """Return the coefficients that fit most values, by least squares without the outliers."""
    residuals = values - np.median(values)
    low, high = np.quantile(values, [0.1, 0.9])
    never_outlying = _NEVER_OUTLYING * (high - low)
    for _ in range(_REFITS):
        kept = np.abs(residuals) <= _OUTLIER * robust_deviation(residuals) + never_outlying
        kept_terms = terms[kept]
        # The normal equations are small, and `einsum` starts no threads of its own.
        products = np.einsum("si,sj->ij", kept_terms, kept_terms)
        moments = np.einsum("si,s->i", kept_terms, values[kept])
        coefficients = np.linalg.solve(products + _RIDGE * np.eye(len(products)), moments)
        residuals = values - np.einsum("si,i->s", terms, coefficients)
    return coefficients


def shading_of(smooth: Array, allowed: Array, noise: float, degree: int) -> Shading | None:
    """Return the polynomial that most of an image follows to within its noise, or None."""
    if min(smooth.shape) < _LEAST_SAMPLES:
        return None
    step = max(int(np.sqrt(smooth.size)) // _SAMPLES_ACROSS, 1)
    step = min(step, min(smooth.shape) // _LEAST_SAMPLES)
    known = reduced(allowed, step)
    if known.sum() < _LEAST_SAMPLES**2 / 2:
        return None
    places = np.broadcast_arrays(*np.indices(smooth.shape, sparse=True))
    rows, columns = (reduced(axis, step)[known] for axis in places)
    values = smooth[rows, columns].astype(np.float64)
    level = np.median(values)

    down = _polynomials(smooth.shape[0], degree)
    across = _polynomials(smooth.shape[1], degree)
    degrees = np.arange(degree + 1)
    row_degrees, column_degrees = np.nonzero(degrees[:, None] + degrees <= degree)
    terms = down[rows][:, row_degrees] * across[columns][:, column_degrees]
    coefficients = _robust_fit(terms, values - level)

    fitted = level + np.einsum("si,i->s", terms, coefficients)
    errors = np.abs(values - fitted)
    best_fitted = errors <= np.quantile(errors, _FITTED_SHARE)
    lowest = float(fitted[best_fitted].min())
    highest = float(fitted[best_fitted].max())
    depth = highest - lowest
    if errors[best_fitted].max() > _NOISE_TOLERANCE * noise + _MISFIT * depth:
        return None
    table = np.zeros((degree + 1, degree + 1))
    table[row_degrees, column_degrees] = coefficients
    table[0, 0] += level
    by_row = np.einsum("ri,ij->rj", down, table).astype(smooth.dtype)
    surface = np.einsum("rj,jc->rc", by_row, np.ascontiguousarray(across.T, smooth.dtype))
    # Under walls and large objects, nothing holds the polynomial down.
    margin = _OVERSHOOT * depth
    return Shading(surface.clip(lowest - margin, highest + margin), depth)
