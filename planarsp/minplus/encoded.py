"""The min-plus product of small integers by an ordinary matrix product (Yuval's encoding).

Write each entry x as 2**(-b x), where 2**b is more than the number of terms. Then the
exponent of a sum of products gives the least x + y. It is exact while the smallest product
is a normal float, which limits the entries to a range of some 80 at most.
"""

from __future__ import annotations

import functools
import time

import numpy as np

from planarsp.minplus.product import product
from planarsp.runtime.jit import Array

_EXPONENTS = 2000  # of float64, with a margin


def _span(matrix: Array) -> tuple[float, float]:
    finite = matrix != np.inf
    return matrix.min(initial=np.inf), matrix.max(initial=-np.inf, where=finite)


def encoded_product(a: Array, b: Array) -> Array | None:
    """For floats that hold whole numbers or inf. None if their range is too wide."""
    (a_low, a_high), (b_low, b_high), bits = _span(a), _span(b), len(b).bit_length() + 1
    if np.inf in (a_low, b_low) or bits * (a_high - a_low + b_high - b_low + 1) > _EXPONENTS:
        return None
    middles = (a_low + a_high) // 2, (b_low + b_high) // 2
    if bits * (max(a_high - a_low, b_high - b_low) // 2 + 2) > _EXPONENTS // 2:
        return None
    left, right = (np.exp2(bits * (middle - x)) for x, middle in zip((a, b), middles, strict=True))
    sums = left @ right
    # With fewer than 2**(b - 1) terms, the sum is from 2**(-b least) to under half the next step.
    return np.where(sums > 0, sum(middles) - np.frexp(sums)[1] // bits, np.inf)


@functools.cache
def encoding_is_faster() -> bool:
    """On this machine, for a product large enough that encoding it costs little."""
    a, times = np.zeros((256, 256)), []
    for multiply in (product, np.matmul, product, np.matmul):
        start = time.perf_counter()
        multiply(a, a)
        times.append(time.perf_counter() - start)
    return 2 * times[3] < times[2]
