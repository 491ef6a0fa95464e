"""An elimination order from Karypis and Kumar's multilevel nested dissection."""

from __future__ import annotations

from planarsp.runtime.dependencies import metis_order
from planarsp.runtime.jit import Array
from planarsp.runtime.job import interruptibly

IN_A_CHILD_FROM = 500_000
"""The vertices and arcs that take METIS about a second."""


def nested_dissection(first: Array, heads: Array, tries: int = 1) -> Array:
    """Return the vertices in METIS's order, with the best of `tries` tries at each separator.

    The graph is simple, and has each edge both ways. All the arrays are int32.
    """
    work = (len(first) + len(heads)) * (tries + 1) // 2
    return interruptibly(metis_order, first, heads, tries, long=work >= IN_A_CHILD_FROM)
