"""Add edges to a plane map until it is one triangulated sphere.

Triangle `t` has the darts `4t`, `4t + 1` and `4t + 2`, with the triangle on their left. The
fourth slot keeps the arithmetic to shifts. There may be parallel edges, but no loops.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.planar.rotation import PlaneMap
from planarsp.runtime.jit import Array, inline, int64, kernel


class Triangulation(NamedTuple):
    tails: Array
    twins: Array
    darts: Array
    """The dart that each arc runs along. For a loop it is any dart out of its vertex."""
    leaving: Array
    """A dart out of each vertex. A graph of under three vertices has gained some."""


@inline
def after(dart: int) -> int:
    return dart + 1 - 3 * (dart >> 1 & 1)


@inline
def before(dart: int) -> int:
    return dart + 2 if dart & 3 == 0 else dart - 1


@kernel
def _chain(tails: Array, following: Array, arriving: Array, leaders: Array, count: int) -> None:
    """Join the components in a row, by new darts numbered from `count`."""
    for link in range(len(leaders) - 1):
        for end in range(2):
            vertex, out = leaders[link + end], count + 2 * link + end
            tails[out] = vertex
            if arriving[vertex] < 0:
                following[out ^ 1] = out
            else:
                following[out ^ 1] = following[arriving[vertex]]
                following[arriving[vertex]] = out
            arriving[vertex] = out ^ 1


@kernel
def _cut_ears(tails: Array, following: Array, sides: Array, corners: Array, twins: Array) -> None:
    """Cut each face into a fan of triangles, and put each old dart's new number in `sides`.

    When an ear is cut, its first dart lives on as the new diagonal, whose twin waits in the
    second half of `sides`.
    """
    free, count = 0, len(tails)
    for start in range(count):
        if following[start] < 0:
            continue
        dart, done = start, False
        while not done:
            second = following[dart]
            third = following[second]
            if tails[dart] == tails[third]:
                # The next ear is no loop: a face cannot meet two vertices as a, b, a, b.
                dart = second
                continue
            done = following[third] == dart
            ear = (dart, int64(second), int64(third))
            for side in range(3 if done else 2):
                old, new = ear[side], free + side
                if sides[old] < 0:
                    sides[old] = new
                else:
                    twins[new], twins[sides[count + old]] = sides[count + old], new
                following[old] = -1
            for side in range(3):
                corners[free + side] = tails[ear[side]]
            if not done:
                following[dart], sides[count + dart] = third, free + 2
            free += 4
    for dart in range(count):
        twins[sides[dart]] = sides[dart ^ 1]


def triangulate(plane: PlaneMap, arc_tails: Array) -> Triangulation:
    n, count = max(len(plane.components), 3), len(plane.tails)
    components = np.r_[plane.components, np.arange(len(plane.components), n)]
    leaders = np.flatnonzero(components == np.arange(n)).astype(np.int32)
    tails, following = (np.empty(count + 2 * len(leaders) - 2, np.int32) for _ in range(2))
    tails[:count], following[:count] = plane.tails, plane.following
    arriving = np.full(n, -1, np.int32)
    arriving[plane.tails] = np.arange(count, dtype=np.int32) ^ 1
    _chain(tails, following, arriving, leaders, count)

    corners, twins = (np.zeros(4 * (2 * n - 4), np.int32) for _ in range(2))
    sides = np.full(2 * len(tails), -1, np.int32)
    _cut_ears(tails, following, sides, corners, twins)
    leaving = sides[arriving ^ 1]
    darts = sides[plane.darts]
    darts[plane.darts < 0] = leaving[arc_tails[plane.darts < 0]]
    return Triangulation(corners, twins, darts, leaving)


@kernel
def _count_turns(triangulation: Triangulation, turns: Array) -> None:
    for start in triangulation.leaving:
        dart, count = int64(start), 0
        while count == 0 or dart != start:
            turns[dart], count = count, count + 1
            dart = after(int64(triangulation.twins[dart]))


def turns_of(triangulation: Triangulation) -> Array:
    """The place of each dart round its tail."""
    _count_turns(triangulation, turns := np.zeros(len(triangulation.tails), np.int32))
    return turns
