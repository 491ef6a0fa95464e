"""The two numberings of darts. A dart is an edge with a direction, and has a face on its left.

Its twin is the same edge in the other direction.

By edge, in a `PlaneMap`: edge `e` has the darts `2e` and `2e + 1`. So a dart's twin is computed,
and the next dart round its face is looked up.

By triangle, in a `Triangulation` or a `Sphere`: triangle `t` has the darts `4t`, `4t + 1` and
`4t + 2`. So the next dart round a face is computed, and a twin is looked up. The index `4t + 3`
is spare, which keeps the arithmetic to shifts.

A function that takes `Indices` works on one index in a kernel, and on a whole array in Python.
"""

from __future__ import annotations

from typing import TypeVar

from planarsp.runtime.jit import Array, inline

Indices = TypeVar("Indices", int, Array)

NO_DART = -1
"""Stands where there is no dart. It is negative, so `dart >= 0` tests for a real one."""

END_OF_RIM = -1
"""Follows the darts of each hole in a list of rims. It too is negative."""


# Darts that are numbered by edge.


@inline
def twin_of(dart: Indices) -> Indices:
    """Return the other dart of the same edge."""
    return dart ^ 1


@inline
def edge_of(dart: Indices) -> Indices:
    return dart >> 1


@inline
def first_dart_of_edge(edge: Indices) -> Indices:
    """Return the even dart of an edge. In a `PlaneMap` it leaves the edge's lower vertex."""
    return 2 * edge


def at_twins(values: Array) -> Array:
    """Return `values[twin_of(dart)]` for every dart. For example, tails give heads."""
    return values.reshape(-1, 2)[:, ::-1].ravel()


# Darts that are numbered by triangle.

TRIANGLE_STRIDE = 4
"""How many indices a triangle takes: three darts and the spare."""

SPARE = 3
"""The offset of a triangle's spare index from its first dart."""


@inline
def triangle_of(dart: Indices) -> Indices:
    """Return the triangle on the left of a dart."""
    return dart >> 2


@inline
def corner_of(dart: Indices) -> Indices:
    """Return the offset of a dart from the first of its triangle: 0, 1 or 2."""
    return dart & 3


@inline
def first_dart_of_triangle(triangle: Indices) -> Indices:
    return TRIANGLE_STRIDE * triangle


@inline
def first_in_triangle(dart: Indices) -> Indices:
    """Return the first dart of the triangle that a dart belongs to."""
    return dart & ~3


@inline
def spare_in_triangle(dart: Indices) -> Indices:
    """Return the spare index of the triangle that a dart belongs to."""
    return dart | SPARE


@inline
def after(dart: int) -> int:
    """Return the next dart round the same triangle."""
    # This is 1 at corner 2 and else 0. Searches meet corners at random, so a branch would be slow.
    wraps_round = dart >> 1 & 1
    return dart + 1 - 3 * wraps_round


@inline
def before(dart: int) -> int:
    """Return the previous dart round the same triangle."""
    return dart + 2 if dart & 3 == 0 else dart - 1
