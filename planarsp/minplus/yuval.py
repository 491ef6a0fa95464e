"""The min-plus product of small integers by an ordinary matrix product (Yuval's encoding).

Write each entry x as 2**(-b x), where 2**b is more than the number of terms. Then the
exponent of a sum of products gives the least x + y. It is exact while the smallest product
is a normal float, which limits the entries to a range of some 80 at most.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable

import numpy as np

from planarsp.minplus.product import product
from planarsp.runtime.jit import Array

_EXPONENTS = 2000  # of float64, with a margin


def _span(matrix: Array) -> tuple[float, float]:
    """Return the least and the greatest finite entry, or inf and -inf if there is none."""
    finite = matrix != np.inf
    return matrix.min(initial=np.inf), matrix.max(initial=-np.inf, where=finite)


def encoded_product(a: Array, b: Array) -> Array | None:
    """Return the min-plus product of float matrices that hold whole numbers or inf.

    Return None if their range is too wide, or if a factor has no finite entry.
    """
    a_low, a_high = _span(a)
    b_low, b_high = _span(b)
    bits = len(b).bit_length() + 1
    if np.inf in (a_low, b_low):
        return None
    product_exponents = bits * (a_high - a_low + b_high - b_low + 1)
    if product_exponents > _EXPONENTS:
        return None
    # Each factor is centred, so that it uses the exponents on both sides of 0.
    a_middle = (a_low + a_high) // 2
    b_middle = (b_low + b_high) // 2
    greatest_exponent = bits * (max(a_high - a_low, b_high - b_low) // 2 + 2)
    if greatest_exponent > _EXPONENTS // 2:
        return None
    left = np.exp2(bits * (a_middle - a))
    right = np.exp2(bits * (b_middle - b))
    sums = left @ right
    # With fewer than 2**(b - 1) terms, the sum is from 2**(-b least) to under half the next step.
    _, exponents = np.frexp(sums)
    return np.where(sums > 0, a_middle + b_middle - exponents // bits, np.inf)


def _seconds(multiply: Callable[[Array, Array], Array], matrix: Array) -> float:
    start = time.perf_counter()
    multiply(matrix, matrix)
    return time.perf_counter() - start


@functools.cache
def encoding_is_faster() -> bool:
    """Return whether BLAS is over twice as fast as the min-plus kernel on this machine.

    That matters for a product large enough that encoding it costs little.
    """
    matrix = np.zeros((256, 256))
    # The first calls load and compile, so they do not count.
    product(matrix, matrix)
    np.matmul(matrix, matrix)
    min_plus_seconds = _seconds(product, matrix)
    blas_seconds = _seconds(np.matmul, matrix)
    return 2 * blas_seconds < min_plus_seconds
