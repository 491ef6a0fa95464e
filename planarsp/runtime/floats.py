"""Sums of floats that lose nothing.

A *pair* is a number held as two floats: the nearest float to it, and the rest. *Partials* hold any
sum of floats exactly, as floats that share no bits, smallest first (Shewchuk, "Adaptive precision
floating-point arithmetic and fast robust geometric predicates").
"""

import math

from planarsp.runtime.jit import Array, helper, inline


@inline
def two_sum(one: float, other: float) -> tuple[float, float]:
    """Knuth's: the rounded sum, and exactly what the rounding dropped."""
    rough = one + other
    taken = rough - one
    return rough, (one - (rough - taken)) + (other - taken)


@inline
def add_to_pair(high: float, low: float, term: float) -> tuple[float, float, float]:
    """Return the pair for `high + low + term`, and exactly what that pair misses.

    It misses nothing unless the sum spans over 105 bits or so.
    """
    rough, dropped = two_sum(high, term)
    rest, lost = two_sum(dropped, low)
    # Dekker's shorter sum is exact here, as `rough` is 0 or has no lower exponent than `rest`.
    high = rough + rest
    low = rest - (high - rough)
    return high, low, lost


@helper
def add_to_partials(partials: Array, term: float, result: Array) -> int:
    """Write the partials of the sum into `result`, and return their number.

    It needs room for one more than there were. A sum that overflows is the one partial inf.
    """
    count = 0
    for partial in partials:
        term, dropped = two_sum(term, partial)
        if dropped != 0:
            result[count] = dropped
            count += 1
    if not math.isfinite(term):
        result[0] = math.inf
        return 1
    result[count] = term
    return count + 1


@helper
def nearest_float(partials: Array) -> float:
    """Return the sum of one or more partials, rounded once."""
    at = len(partials) - 1
    total = partials[at]
    dropped = 0.0
    while at > 0 and dropped == 0:
        at -= 1
        total, dropped = two_sum(total, partials[at])
    # The smaller partials matter only if the sum so far is half way between two floats.
    if at > 0 and (dropped < 0) == (partials[at - 1] < 0):
        neighbour = total + 2 * dropped
        if neighbour - total == 2 * dropped:
            return float(neighbour)
    return float(total)
