"""The spanning trees of a sphere among whose fundamental cycles `separator.py` chooses.

A breadth-first tree is cheap, but its cycles are long if it is deep. A levelled tree always has
a short balanced cycle, as in Fox-Epstein, Mozes, Phothilimthana and Sommer, "Short and simple
cycle separators in planar graphs". A level is a depth in the breadth-first tree.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.planar.darts import (
    NO_DART,
    after,
    before,
    first_dart_of_triangle,
    first_in_triangle,
    triangle_of,
)
from planarsp.planar.rotation import find_set
from planarsp.planar.sphere import Sphere
from planarsp.runtime.jit import Array, helper, inline, int64, prefetch, unsigned

_UNREACHED = -1
_PREFETCH_AHEAD = 4  # places in the queue


class SphereTree(NamedTuple):
    """A rooted spanning tree of a sphere's vertices."""

    order: Array
    """The vertices, each after its parent."""
    depths: Array
    """The number of darts from the root to each vertex."""
    entering: Array
    """The dart from each vertex's parent; `NO_DART` for the root."""


@helper
def grow_breadth_first(sphere: Sphere, root: int, tree: SphereTree) -> None:
    """Fill in `tree` by a breadth-first search from `root`."""
    tails = sphere.tails
    twins = sphere.twins
    order, depths, entering = tree
    depths[:] = _UNREACHED
    order[0] = root
    depths[root] = 0
    entering[root] = NO_DART
    size = 1
    for front in range(len(order)):
        if size == len(order):
            break
        if front + _PREFETCH_AHEAD < size:
            upcoming = sphere.leaving[unsigned(order[front + _PREFETCH_AHEAD])]
            prefetch(twins, upcoming)
            prefetch(tails, upcoming)
        vertex = unsigned(order[front])
        dart = start = int64(sphere.leaving[vertex])
        depth = depths[vertex] + 1
        while True:
            head = unsigned(tails[unsigned(after(dart))])
            if depths[head] < 0:
                depths[head] = depth
                entering[head] = dart
                order[unsigned(size)] = head
                size += 1
            dart = int64(twins[unsigned(before(dart))])
            if dart == start:
                break


@inline
def _triangle_level(sphere: Sphere, depths: Array, dart: int) -> int:
    """Return the least depth of a corner of the triangle on a dart's left."""
    tails = sphere.tails
    first = first_in_triangle(dart)
    return min(depths[tails[first]], depths[tails[first + 1]], depths[tails[first + 2]])


@helper
def median_level(
    sphere: Sphere, bfs: SphereTree, weights: Array, total: int, leaders: Array, sums: Array
) -> int:
    """Return the last level from which down the triangles have a component of over half the weight.

    The triangles enter a union-find forest, deepest first. `leaders` is scratch space for that
    forest, and `sums` for the weight of each component.
    """
    leaders[:] = _UNREACHED
    for at in range(len(bfs.order) - 1, -1, -1):
        vertex = bfs.order[at]
        level = bfs.depths[vertex]
        dart = start = sphere.leaving[vertex]
        while True:
            triangle = triangle_of(dart)
            if leaders[triangle] < 0 and _triangle_level(sphere, bfs.depths, dart) == level:
                leaders[triangle] = triangle
                sums[triangle] = weights[triangle]
                for side in range(3):
                    other = triangle_of(sphere.twins[first_dart_of_triangle(triangle) + side])
                    if leaders[other] >= 0 and find_set(leaders, other) != triangle:
                        other = find_set(leaders, other)
                        leaders[other] = triangle
                        sums[triangle] += sums[other]
                if 2 * sums[triangle] > total:
                    return level
            dart = sphere.twins[before(dart)]
            if dart == start:
                break
    return 0


@helper
def thin_levels(bfs: SphereTree, median: int, sizes: Array) -> tuple[int, int]:
    """Return Lipton and Tarjan's levels: one at or above the median, and one below it.

    Each has the least sum of its size and twice its distance from the median. `sizes` is scratch
    space for the number of vertices at each level.
    """
    first_empty = bfs.depths[bfs.order[-1]] + 1
    for level in range(first_empty + 1):
        sizes[level] = 0
    for depth in bfs.depths:
        sizes[depth] += 1
    upper = median
    lower = median + 1
    for level in range(first_empty + 1):
        if level <= median and sizes[level] - 2 * level < sizes[upper] - 2 * upper:
            upper = level
        if level > median and sizes[level] + 2 * level < sizes[lower] + 2 * lower:
            lower = level
    return upper, lower


@helper
def grow_levelled(
    sphere: Sphere, bfs: SphereTree, levels: tuple[int, int], tree: SphereTree
) -> None:
    """Rebuild `bfs`, in `tree`, so that it runs along the level cycles of two levels.

    Then what lies beyond such a cycle hangs in the dual tree by one edge and has at most
    half the weight. So some balanced fundamental cycle stays between the levels, and is
    no longer than their sizes plus twice their distance: sqrt(8n) + 1.
    """
    tails = sphere.tails
    twins = sphere.twins
    order, depths, entering = tree
    depths[:] = _UNREACHED
    size = 0
    for vertex in bfs.order:
        if depths[vertex] >= 0:
            continue
        dart = bfs.entering[vertex]
        level = bfs.depths[vertex]
        depths[vertex] = depths[tails[dart]] + 1 if dart >= 0 else 0
        entering[vertex] = dart
        order[size] = vertex
        front = size
        size += 1
        # A level cycle has edges within one level that have a shallower triangle beside them.
        while front < size and level in levels:
            dart = start = sphere.leaving[order[front]]
            while True:
                head = tails[after(dart)]
                left_level = _triangle_level(sphere, bfs.depths, dart)
                right_level = _triangle_level(sphere, bfs.depths, twins[dart])
                beside_shallower = min(left_level, right_level) < level
                if depths[head] < 0 and bfs.depths[head] == level and beside_shallower:
                    depths[head] = depths[order[front]] + 1
                    entering[head] = dart
                    order[size] = head
                    size += 1
                dart = twins[before(dart)]
                if dart == start:
                    break
            front += 1
