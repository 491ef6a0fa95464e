"""A piece as a triangulated sphere of its own, and how a cycle cuts it in two.

The rim of a hole is the closed walk of the piece's darts that have the hole on their left. Each
hole is filled with a fan of triangles round a centre, a vertex that is not in the graph. The first
dart of such a triangle is on the rim, and the other two are spokes. The other triangles are real.
So every piece is again a triangulated sphere, and the same separator can cut it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.planar.darts import (
    END_OF_RIM,
    NO_DART,
    SPARE,
    TRIANGLE_STRIDE,
    after,
    before,
    corner_of,
    first_dart_of_triangle,
    first_in_triangle,
    spare_in_triangle,
    triangle_of,
)
from planarsp.planar.triangulation import Triangulation
from planarsp.runtime.jit import Array, allocating_helper, helper, inline, int64, unsigned

HOLE = -1
"""The position of a hole's centre, which has none in the graph."""

NEWEST_CENTRE = 0
"""The vertex of a sphere that is the centre of the hole that the last cut made."""

_NOT_COPIED = -1


class Sphere(NamedTuple):
    """A piece with its holes filled. It numbers its own vertices and darts from 0."""

    tails: Array
    """As in `Triangulation`. The spare index of a triangle holds its first dart in the whole
    triangulation, or, in a hole, the complement (`~`) of its rim dart there."""
    twins: Array
    """The other dart of each dart's edge."""
    positions: Array
    """Each vertex's position in the graph, or `HOLE`."""
    leaving: Array
    """A dart out of each vertex."""
    triangles: int
    """How many triangles are real."""
    holes: int
    """How many holes there are."""
    boundary_turn: bool
    """Whether the next cut may balance the boundary. Cuts that balance the size come between."""


def whole_sphere(triangulation: Triangulation) -> Sphere:
    """Return the root piece, which has no holes."""
    tails = triangulation.tails.copy()
    tails[SPARE::TRIANGLE_STRIDE] = np.arange(0, len(tails), TRIANGLE_STRIDE)
    positions = np.arange(len(triangulation.leaving), dtype=np.int32)
    triangles = len(tails) // TRIANGLE_STRIDE
    return Sphere(tails, triangulation.twins, positions, triangulation.leaving, triangles, 0, False)


@inline
def face_count(sphere: Sphere) -> int:
    """Return the number of triangles, with those in holes."""
    return len(sphere.tails) // TRIANGLE_STRIDE


@inline
def rim_length(sphere: Sphere) -> int:
    """Return the number of darts on all the rims. Each has one triangle of a fan."""
    return face_count(sphere) - sphere.triangles


@inline
def in_hole(tails: Array, dart: int) -> bool:
    """Return whether the triangle on a dart's left is part of a fan."""
    return tails[unsigned(spare_in_triangle(dart))] < 0


@inline
def _dart_in_whole(tails: Array, dart: int) -> int:
    """Return the number in the whole triangulation of a dart that is no spoke."""
    stored = tails[spare_in_triangle(dart)]
    return ~stored if in_hole(tails, dart) else stored + corner_of(dart)


@inline
def _dart_in_part(places: Array, dart: int) -> int:
    """Return a dart's number after a cut, given the new number of each triangle."""
    return first_dart_of_triangle(places[unsigned(triangle_of(dart))]) + corner_of(dart)


@helper
def _copy_side(
    sphere: Sphere, side: Array, places: Array, numbers: Array, part: Sphere
) -> tuple[int, int, int]:
    """Copy the triangles of `side` to `part`. Return its vertex, real triangle and hole counts.

    `numbers` gets the number in `part` of each vertex that is copied.
    """
    tails = sphere.tails
    twins = sphere.twins
    positions = sphere.positions
    vertices = holes = 1  # the new hole and its centre
    real = 0
    for place in range(len(side)):
        old = first_in_triangle(side[place])
        new = first_dart_of_triangle(place)
        part.tails[unsigned(new + SPARE)] = tails[unsigned(old + SPARE)]
        if not in_hole(tails, old):
            real += 1
        for corner in range(3):
            vertex = unsigned(tails[unsigned(old + corner)])
            twin = int64(twins[unsigned(old + corner)])
            if numbers[vertex] < 0:
                position = positions[vertex]
                numbers[vertex] = vertices
                part.positions[unsigned(vertices)] = position
                part.leaving[unsigned(vertices)] = new + corner
                if position == HOLE:
                    holes += 1
                vertices += 1
            part.tails[unsigned(new + corner)] = numbers[vertex]
            # For a dart of the cycle this is wrong, until `_fill_hole` gives it a twin.
            part.twins[unsigned(new + corner)] = _dart_in_part(places, twin)
    return vertices, real, holes


@helper
def _fill_hole(sphere: Sphere, cycle: Array, places: Array, part: Sphere, free: int) -> int:
    """Close the part with a fan round `NEWEST_CENTRE`, in darts from `free`. Return their end.

    Where the cycle runs through an old hole, the part already has that stretch of the fan.
    """
    tails = part.tails
    twins = part.twins
    # These two spokes still lack their twins.
    first_spoke = last_spoke = NO_DART
    for old in cycle:
        dart = _dart_in_part(places, int64(old))
        tail = tails[dart]
        head = tails[after(dart)]
        if tail == NEWEST_CENTRE:
            last_spoke = dart
            continue
        inward = dart
        outward = NO_DART
        if head != NEWEST_CENTRE:
            tails[free] = head
            tails[free + 1] = tail
            tails[free + 2] = NEWEST_CENTRE
            tails[free + SPARE] = ~_dart_in_whole(sphere.tails, sphere.twins[old])
            twins[free] = dart
            twins[dart] = free
            inward = free + 1
            outward = free + 2
            free += TRIANGLE_STRIDE
        if last_spoke < 0:
            first_spoke = inward
        else:
            twins[inward] = last_spoke
            twins[last_spoke] = inward
        last_spoke = outward
    if first_spoke >= 0:
        twins[first_spoke] = last_spoke
        twins[last_spoke] = first_spoke
    into_centre = first_spoke if first_spoke >= 0 else inward
    part.leaving[NEWEST_CENTRE] = twins[into_centre]
    return free


@allocating_helper
def cut_out(
    sphere: Sphere, side: Array, cycle: Array, places: Array, boundary_turn: bool
) -> Sphere:
    """Return the part on the left of a simple cycle of darts, with the rest as one hole.

    `side` has a dart of each triangle of the part, and `places` gives their indices in it.
    """
    most_triangles = len(side) + len(cycle)
    most_vertices = most_triangles // 2 + 2  # by Euler's formula
    tails = np.empty(TRIANGLE_STRIDE * most_triangles, np.int32)
    twins = np.empty(TRIANGLE_STRIDE * most_triangles, np.int32)
    positions = np.empty(most_vertices, np.int32)
    leaving = np.empty(most_vertices, np.int32)
    numbers = np.empty(len(sphere.positions), np.int32)
    numbers[:] = _NOT_COPIED
    positions[NEWEST_CENTRE] = HOLE
    # A hole that the cycle runs through becomes part of the new hole.
    for dart in cycle:
        if sphere.positions[sphere.tails[dart]] == HOLE:
            numbers[sphere.tails[dart]] = NEWEST_CENTRE

    # Only the arrays of `part` matter. Its counts are not yet known.
    part = Sphere(tails, twins, positions, leaving, sphere.triangles, sphere.holes, boundary_turn)
    vertices, real, holes = _copy_side(sphere, side, places, numbers, part)
    end = _fill_hole(sphere, cycle, places, part, first_dart_of_triangle(len(side)))
    return Sphere(
        tails[:end],
        twins[:end],
        positions[:vertices],
        leaving[:vertices],
        real,
        holes,
        boundary_turn,
    )


@helper
def list_holes(sphere: Sphere, rims: Array, at: int) -> int:
    """Write each rim and then `END_OF_RIM`, starting at `rims[at]`. Return where they end.

    The darts are those of the whole triangulation. The newest hole comes first.
    """
    for vertex in range(len(sphere.positions)):
        if sphere.positions[vertex] == HOLE:
            spoke = int64(sphere.leaving[vertex])
            while True:
                rims[at] = ~sphere.tails[spare_in_triangle(spoke)]
                at += 1
                spoke = int64(sphere.twins[before(spoke)])
                if spoke == sphere.leaving[vertex]:
                    break
            rims[at] = END_OF_RIM
            at += 1
    return at
