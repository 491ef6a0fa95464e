"""Sums of floats that lose nothing."""

from planarsp.runtime.jit import inline


@inline
def two_sum(one: float, other: float) -> tuple[float, float]:
    """Knuth's: the rounded sum, and exactly what the rounding dropped."""
    rough = one + other
    taken = rough - one
    return rough, (one - (rough - taken)) + (other - taken)
