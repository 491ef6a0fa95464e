"""A piece as a triangulated sphere of its own, and how a cycle cuts it in two.

Each hole is filled with a fan of triangles round a vertex that has no name. The first dart
of such a triangle is on the rim of the hole.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.planar.triangulation import Triangulation, after, before
from planarsp.runtime.jit import Array, allocating_helper, helper, inline, int64, unsigned

HOLE = -1


class Sphere(NamedTuple):
    tails: Array
    """As in `Triangulation`. The fourth slot of a triangle holds its first dart in the whole
    triangulation, or, in a hole, the complement of its rim dart there."""
    twins: Array
    names: Array
    """Each vertex's position in the graph, or `HOLE`."""
    leaving: Array
    triangles: int
    """How many are not in a hole."""
    holes: int
    boundary_turn: bool
    """Whether it may be cut to balance its boundary. Its size takes the turns between."""


def whole_sphere(triangulation: Triangulation) -> Sphere:
    tails, twins, _, leaving = triangulation
    tails = tails.copy()
    tails[3::4] = np.arange(0, len(tails), 4)
    names = np.arange(len(leaving), dtype=np.int32)
    return Sphere(tails, twins, names, leaving, len(tails) // 4, 0, False)


@inline
def in_hole(tails: Array, dart: int) -> bool:
    return tails[unsigned(dart | 3)] < 0


@inline
def _outer_dart(tails: Array, dart: int) -> int:
    """The number in the whole triangulation of a dart that is no spoke."""
    return ~tails[dart | 3] if in_hole(tails, dart) else tails[dart | 3] + (dart & 3)


@helper
def _copy_side(
    sphere: Sphere, side: Array, places: Array, numbers: Array, part: Sphere
) -> tuple[int, int, int]:
    """Copy some triangles. Return the counts of vertices, real triangles and holes."""
    tails, twins, names = sphere.tails, sphere.twins, sphere.names
    vertices, real, holes = 1, 0, 1
    for place in range(len(side)):
        old, new = side[place] & ~3, 4 * place
        part.tails[unsigned(new + 3)] = tails[unsigned(old + 3)]
        real += not in_hole(tails, old)
        for corner in range(3):
            vertex, twin = unsigned(tails[unsigned(old + corner)]), twins[unsigned(old + corner)]
            if numbers[vertex] < 0:
                numbers[vertex], part.names[unsigned(vertices)] = vertices, names[vertex]
                part.leaving[unsigned(vertices)] = new + corner
                holes += names[vertex] == HOLE
                vertices += 1
            part.tails[unsigned(new + corner)] = numbers[vertex]
            part.twins[unsigned(new + corner)] = 4 * places[unsigned(twin >> 2)] + (twin & 3)
    return vertices, real, holes


@helper
def _fill_hole(sphere: Sphere, cycle: Array, places: Array, part: Sphere, free: int) -> int:
    """Close the part with a fan round its vertex 0, in the slots from `free`. Return their end.

    Where the cycle runs through an old hole, the part already has that stretch of the fan.
    """
    tails, twins = part.tails, part.twins
    first_spoke = last_spoke = -1
    for old in cycle:
        dart = 4 * places[old >> 2] + (old & 3)
        tail, head = tails[dart], tails[after(dart)]
        if tail == 0:
            last_spoke = dart
            continue
        inward, outward = dart, -1
        if head != 0:
            tails[free], tails[free + 1], tails[free + 2] = head, tail, 0
            tails[free + 3] = ~_outer_dart(sphere.tails, sphere.twins[old])
            twins[free], twins[dart] = dart, free
            inward, outward = free + 1, free + 2
            free += 4
        if last_spoke < 0:
            first_spoke = inward
        else:
            twins[inward], twins[last_spoke] = last_spoke, inward
        last_spoke = outward
    if first_spoke >= 0:
        twins[first_spoke], twins[last_spoke] = last_spoke, first_spoke
    part.leaving[0] = twins[first_spoke if first_spoke >= 0 else inward]
    return free


@allocating_helper
def cut_out(sphere: Sphere, side: Array, cycle: Array, places: Array, turn: bool) -> Sphere:
    """Return the part on the left of a simple cycle of darts, with the rest as one hole.

    `side` has a dart of each triangle of the part, and `places` gives their indices in it.
    """
    slots, most = 4 * (len(side) + len(cycle)), (len(side) + len(cycle)) // 2 + 2
    tails, twins = np.empty(slots, np.int32), np.empty(slots, np.int32)
    names, leaving = np.empty(most, np.int32), np.empty(most, np.int32)
    numbers = np.empty(len(sphere.names), np.int32)
    numbers[:] = -1
    names[0] = HOLE
    for dart in cycle:
        if sphere.names[sphere.tails[dart]] == HOLE:
            numbers[sphere.tails[dart]] = 0
    part = Sphere(tails, twins, names, leaving, sphere.triangles, sphere.holes, turn)
    vertices, real, holes = _copy_side(sphere, side, places, numbers, part)
    end = _fill_hole(sphere, cycle, places, part, 4 * len(side))
    return Sphere(tails[:end], twins[:end], names[:vertices], leaving[:vertices], real, holes, turn)


@helper
def list_holes(sphere: Sphere, rims: Array, at: int) -> int:
    """Write each hole's walk of outer darts, and -1 after it, from `rims[at]`. Return the end."""
    for vertex in range(len(sphere.names)):
        if sphere.names[vertex] == HOLE:
            spoke = int64(sphere.leaving[vertex])
            while True:
                rims[at] = ~sphere.tails[spoke | 3]
                at += 1
                spoke = int64(sphere.twins[before(spoke)])
                if spoke == sphere.leaving[vertex]:
                    break
            rims[at] = -1
            at += 1
    return at
