"""Short simple cycle separators of a triangulated sphere.

The edges that a spanning tree leaves out form a spanning tree of the dual, in which each
subtree is the inside of a fundamental cycle. So one pass scores every fundamental cycle,
and one of them is balanced. Breadth-first trees are the cheap candidates. When they give
nothing short, a levelled tree is sure to, as in Fox-Epstein, Mozes, Phothilimthana and Sommer,
"Short and simple cycle separators in planar graphs". `spanning_trees.py` grows both kinds.

Start reading at `split`, at the end.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.planar.darts import (
    TRIANGLE_STRIDE,
    after,
    before,
    first_dart_of_triangle,
    triangle_of,
)
from planarsp.planar.spanning_trees import (
    SphereTree,
    grow_breadth_first,
    grow_levelled,
    median_level,
    thin_levels,
)
from planarsp.planar.sphere import (
    HOLE,
    NEWEST_CENTRE,
    Sphere,
    cut_out,
    face_count,
    in_hole,
    rim_length,
)
from planarsp.runtime.jit import Array, allocating_helper, helper, int64, unsigned

# The aim of a cut: what it divides evenly between its sides.
_SIZE, _BOUNDARY, _HOLES = range(3)

_MOST_HOLES = 5  # with more, a cut aims at the holes
_LONG_BOUNDARY = 6.0  # times the square root of the number of vertices
_SHORT_CYCLE = 1.25  # the same; such a cycle ends the search for a better one
_LONG_CYCLE_PENALTY = 1e40  # so that any cycle within the guaranteed length is preferred
_BREADTH_FIRST_ATTEMPTS = 2

# Columns of `_SeparatorScratch.dual`: the row of a triangle's parent; the number of triangles in
# its subtree, the number of real ones, and their weight; and the least depth of their corners.
_PARENT, _COUNT, _REAL, _WEIGHT, _LEAST_DEPTH = range(5)
_DUAL_COLUMNS = 5

# Columns of `_SeparatorScratch.stack`: the dart that enters a triangle, and its parent's row.
_DART, _FROM_ROW = range(2)


class _SeparatorScratch(NamedTuple):
    """Space for scoring the fundamental cycles of one tree."""

    weights: Array
    """1 for each triangle that counts towards the aim, and 0 for the others."""
    crossed: Array
    """The dart by which the dual tree enters each triangle, in preorder."""
    dual: Array
    """A row for each triangle, in the same order."""
    stack: Array
    """The triangles that the walk of the dual tree has yet to enter."""


class _ScoredCycle(NamedTuple):
    """A fundamental cycle."""

    score: float
    """Lower is better, and inf means that there is no cycle."""
    length: int
    """The number of its darts."""
    row: int
    """The row of the triangle whose subtree is its inside."""


@helper
def _walk_dual(sphere: Sphere, tree: SphereTree, scratch: _SeparatorScratch) -> None:
    """List the dual tree in preorder. Each row of `dual` then describes its own triangle alone."""
    tails = sphere.tails
    twins = sphere.twins
    order, depths, entering = tree
    weights, crossed, dual, stack = scratch
    stack[0, _DART] = sphere.leaving[order[0]]
    stack[0, _FROM_ROW] = 0
    height = 1
    for row in range(len(crossed)):
        height -= 1
        dart = int64(stack[unsigned(height), _DART])
        parent = stack[unsigned(height), _FROM_ROW]
        second = after(dart)
        third = before(dart)
        a = unsigned(tails[unsigned(dart)])
        b = unsigned(tails[unsigned(second)])
        c = unsigned(tails[unsigned(third)])
        crossed[row] = dart
        dual[row, _PARENT] = parent
        dual[row, _COUNT] = 1
        dual[row, _REAL] = not in_hole(tails, dart)
        dual[row, _WEIGHT] = weights[unsigned(triangle_of(dart))]
        dual[row, _LEAST_DEPTH] = min(depths[a], depths[b], depths[c])
        # Whether an edge is in the tree is unpredictable. To avoid a branch, every neighbour is
        # written to the stack, and the stack grows only for one that the dual tree enters.
        for side, tail, head in ((second, b, c), (third, c, a)):
            twin = twins[unsigned(side)]
            stack[unsigned(height), _DART] = twin
            stack[unsigned(height), _FROM_ROW] = row
            is_dual_edge = (entering[head] != side) & (entering[tail] != twin)
            height += is_dual_edge
        if row == 0:  # the root has no parent, so its first side may lead to a child too
            stack[height, _DART] = twins[dart]
            stack[height, _FROM_ROW] = row
            if entering[b] != dart and entering[a] != twins[dart]:
                height += 1


@helper
def _best_cycle(
    sphere: Sphere, tree: SphereTree, scratch: _SeparatorScratch, total: int
) -> _ScoredCycle:
    """Return the best fundamental cycle with a quarter of the weight on each side.

    Each side must also have a real triangle. The score favours a short cycle that halves those.
    """
    _walk_dual(sphere, tree, scratch)
    tails = sphere.tails
    depths = tree.depths
    dual = scratch.dual
    guaranteed_length = math.sqrt(8 * len(depths)) + 1
    best = _ScoredCycle(math.inf, len(depths) + 1, len(dual))
    # Children come after their parents, so going backwards each row has its subtree's totals.
    for back in range(1, len(dual)):
        row = unsigned(len(dual) - back)
        parent = unsigned(dual[row, _PARENT])
        inside = dual[row, _WEIGHT]
        real = dual[row, _REAL]
        dual[parent, _COUNT] += dual[row, _COUNT]
        dual[parent, _REAL] += real
        dual[parent, _WEIGHT] += inside
        dual[parent, _LEAST_DEPTH] = min(dual[parent, _LEAST_DEPTH], dual[row, _LEAST_DEPTH])
        if 4 * min(inside, total - inside) >= total and 0 < real < sphere.triangles:
            # The two tree paths meet at the least depth that the inside touches.
            dart = scratch.crossed[row]
            end_depths = depths[tails[dart]] + depths[tails[after(dart)]]
            length = end_depths - 2 * dual[row, _LEAST_DEPTH] + 1
            share = real / sphere.triangles
            balance = share * (1 - share)
            penalty = 1.0 if length <= guaranteed_length else _LONG_CYCLE_PENALTY
            score = length / balance**2 * penalty
            if score < best.score:
                best = _ScoredCycle(score, length, int64(row))
    return best


@helper
def _weigh(sphere: Sphere, aim: int, weights: Array) -> int:
    """Give the triangles that count towards the aim a weight of 1, and return their number."""
    if aim == _HOLES:
        weights[:] = 0
        for vertex in range(len(sphere.positions)):
            if sphere.positions[vertex] == HOLE:
                weights[triangle_of(sphere.leaving[vertex])] = 1
        return sphere.holes
    fans_count = aim == _BOUNDARY  # and otherwise the real triangles do
    for triangle in range(len(weights)):
        weights[triangle] = in_hole(sphere.tails, first_dart_of_triangle(triangle)) == fans_count
    return rim_length(sphere) if fans_count else sphere.triangles


@helper
def _vertex_of_highest_degree(sphere: Sphere, degrees: Array) -> int:
    """Return the first such vertex. `degrees` is scratch space."""
    degrees[:] = 0
    for first in range(0, len(sphere.tails), TRIANGLE_STRIDE):
        for corner in range(3):
            degrees[sphere.tails[first + corner]] += 1
    highest = 0
    for vertex in range(len(degrees)):
        if degrees[vertex] > degrees[highest]:
            highest = vertex
    return highest


@helper
def _trace_cycle(sphere: Sphere, tree: SphereTree, dart: int, cycle: Array) -> None:
    """List the fundamental cycle that starts with this dart. `cycle` has exactly its length."""
    ahead = sphere.tails[after(dart)]
    behind = sphere.tails[dart]
    cycle[0] = dart
    front = 1
    back = len(cycle) - 1
    while ahead != behind:
        if tree.depths[ahead] >= tree.depths[behind]:
            cycle[front] = sphere.twins[tree.entering[ahead]]
            ahead = sphere.tails[tree.entering[ahead]]
            front += 1
        else:
            cycle[back] = tree.entering[behind]
            behind = sphere.tails[tree.entering[behind]]
            back -= 1


@helper
def _next_aim(sphere: Sphere) -> int:
    """Return what to balance: holes if they are many, a long boundary in its turn, else size."""
    if sphere.holes > _MOST_HOLES:
        return _HOLES
    long_boundary = _LONG_BOUNDARY * math.sqrt(len(sphere.positions))
    if sphere.boundary_turn and rim_length(sphere) > long_boundary:
        return _BOUNDARY
    return _SIZE


@helper
def _choose_cycle(
    sphere: Sphere,
    aim: int,
    trees: tuple[SphereTree, SphereTree],
    scratch: _SeparatorScratch,
    cycle: Array,
    crossed: Array,
) -> tuple[int, int, int]:
    """Try up to three trees. Leave the best cycle in `cycle` and its dual tree in `crossed`.

    Return the cycle's length, and the start and size of the range of `crossed` that is inside it.
    The length is 0 if no cycle is balanced.
    """
    bfs, levelled = trees
    n = len(bfs.order)
    total = _weigh(sphere, aim, scratch.weights)
    # The first search is from the only hole or from a hub, and the second from the farthest vertex.
    root = _vertex_of_highest_degree(sphere, bfs.depths) if sphere.holes != 1 else NEWEST_CENTRE
    score = math.inf
    length = first = count = 0
    for attempt in range(_BREADTH_FIRST_ATTEMPTS + 1):
        if 0 < length <= _SHORT_CYCLE * math.sqrt(n) + 3:
            break
        tree = bfs
        if attempt < _BREADTH_FIRST_ATTEMPTS:
            grow_breadth_first(sphere, root, bfs)
            root = bfs.order[-1]
        else:
            # Until the next walk `dual` is free as scratch space, and so is `cycle` past `n`.
            leaders = scratch.dual[:, _PARENT]
            sums = scratch.dual[:, _WEIGHT]
            median = median_level(sphere, bfs, scratch.weights, total, leaders, sums)
            levels = thin_levels(bfs, median, cycle[n:])
            grow_levelled(sphere, bfs, levels, levelled)
            tree = levelled
        candidate = _best_cycle(sphere, tree, scratch, total)
        if candidate.score < score:
            score, length, first = candidate
            count = scratch.dual[first, _COUNT]
            _trace_cycle(sphere, tree, scratch.crossed[first], cycle[:length])
            for row in range(len(crossed)):
                crossed[row] = scratch.crossed[row]
    return length, first, count


@helper
def _reverse_cycle(sphere: Sphere, cycle: Array) -> None:
    """Make the cycle run the other way, so that its other side is on its left."""
    for at in range((len(cycle) + 1) // 2):
        early = sphere.twins[cycle[at]]
        late = sphere.twins[cycle[-1 - at]]
        cycle[at] = late
        cycle[-1 - at] = early


@allocating_helper
def split(sphere: Sphere) -> tuple[Sphere, Sphere]:
    """Return the inside and the outside of a short, balanced simple cycle.

    The sphere has two or more real triangles.
    """
    n = len(sphere.positions)
    faces = face_count(sphere)
    # Arrays of one length share an allocation, as most spheres are small.
    by_vertex = np.empty((6, n), np.int32)
    bfs = SphereTree(by_vertex[0], by_vertex[1], by_vertex[2])
    levelled = SphereTree(by_vertex[3], by_vertex[4], by_vertex[5])
    by_face = np.empty((4, faces), np.int32)
    stack = np.empty((faces + 1, 2), np.int32)
    dual = np.empty((faces, _DUAL_COLUMNS), np.int32)
    scratch = _SeparatorScratch(by_face[0], by_face[1], dual, stack)
    crossed = by_face[2]
    places = by_face[3]  # each triangle's index in its own side
    cycle = np.empty(2 * n + 1, np.int32)

    aim = _next_aim(sphere)
    while True:
        length, first, count = _choose_cycle(sphere, aim, (bfs, levelled), scratch, cycle, crossed)
        if length:
            break
        aim = _SIZE  # every balanced cycle had nothing but holes on one side
    boundary_turn = aim == _SIZE or (aim == _HOLES and sphere.boundary_turn)

    inside = crossed[first : first + count]
    outside = scratch.crossed[: faces - count]
    for row in range(faces):
        dart = crossed[row]
        if first <= row < first + count:
            places[triangle_of(dart)] = row - first
        else:
            place = row if row < first else row - count
            places[triangle_of(dart)] = place
            outside[place] = dart
    inner = cut_out(sphere, inside, cycle[:length], places, boundary_turn)
    _reverse_cycle(sphere, cycle[:length])
    outer = cut_out(sphere, outside, cycle[:length], places, boundary_turn)
    return inner, outer
