"""Short simple cycle separators of a triangulated sphere.

The edges that a spanning tree leaves out form a spanning tree of the dual, in which each
subtree is the inside of a fundamental cycle. So one pass potentials every fundamental cycle,
and one of them is balanced. Breadth-first trees are the cheap candidates. When they give
nothing short, `_levelled_tree` is a tree that is sure to, as in Fox-Epstein, Mozes,
Phothilimthana and Sommer, "Short and simple cycle separators in planar graphs".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.planar.rotation import find_set
from planarsp.planar.sphere import HOLE, Sphere, cut_out, in_hole
from planarsp.planar.triangulation import after, before
from planarsp.runtime.jit import Array, allocating_helper, helper, inline, int64, prefetch, unsigned

_SIZE, _BOUNDARY, _HOLES = range(3)
_COMFORTABLE_HOLES = 5
_COMFORTABLE_BOUNDARY = 6.0  # times the square root of the number of vertices
_SHORT_CYCLE = 1.25  # the same

# Columns of `_Work.dual`, whose rows are the triangles in preorder of the dual tree.
_ABOVE, _COUNT, _REAL, _WEIGHT, _SUMMIT = range(5)


class _Tree(NamedTuple):
    order: Array
    depths: Array
    entering: Array
    """The dart from each vertex's parent."""


class _SeparatorScratch(NamedTuple):
    weights: Array
    crossed: Array
    """The dart by which the dual tree enters each triangle, in preorder."""
    dual: Array
    stack: Array


class _Choice(NamedTuple):
    score: float
    length: int
    row: int


@helper
def _breadth_first(sphere: Sphere, root: int, tree: _Tree) -> None:
    tails, twins = sphere.tails, sphere.twins
    order, depths, entering = tree
    depths[:] = -1
    order[0], depths[root], entering[root] = root, 0, -1
    size = 1
    for front in range(len(order)):
        if size == len(order):
            break
        if front + 4 < size:
            prefetch(twins, sphere.leaving[unsigned(order[front + 4])])
            prefetch(tails, sphere.leaving[unsigned(order[front + 4])])
        vertex = unsigned(order[front])
        dart = start = int64(sphere.leaving[vertex])
        depth = depths[vertex] + 1
        while True:
            head = unsigned(tails[unsigned(after(dart))])
            if depths[head] < 0:
                depths[head], entering[head], order[unsigned(size)] = depth, dart, head
                size += 1
            dart = int64(twins[unsigned(before(dart))])
            if dart == start:
                break


@helper
def _walk_dual(sphere: Sphere, tree: _Tree, work: _SeparatorScratch) -> None:
    tails, twins, depths, entering = sphere.tails, sphere.twins, tree.depths, tree.entering
    weights, crossed, dual, stack = work
    stack[0, 0], stack[0, 1] = sphere.leaving[tree.order[0]], 0
    height = 1
    for row in range(len(crossed)):
        height -= 1
        dart = int64(stack[unsigned(height), 0])
        second, third = after(dart), before(dart)
        a = unsigned(tails[unsigned(dart)])
        b, c = unsigned(tails[unsigned(second)]), unsigned(tails[unsigned(third)])
        crossed[row], dual[row, _ABOVE], dual[row, _COUNT] = dart, stack[unsigned(height), 1], 1
        dual[row, _REAL], dual[row, _WEIGHT] = (
            not in_hole(tails, dart),
            weights[unsigned(dart >> 2)],
        )
        dual[row, _SUMMIT] = min(depths[a], depths[b], depths[c])
        for side, tail, head in ((second, b, c), (third, c, a)):
            twin = twins[unsigned(side)]
            stack[unsigned(height), 0], stack[unsigned(height), 1] = twin, row
            height += (entering[head] != side) & (entering[tail] != twin)
        if row == 0:
            stack[height, 0], stack[height, 1] = twins[dart], row
            height += (entering[b] != dart) & (entering[a] != twins[dart])


@helper
def _best_cycle(sphere: Sphere, tree: _Tree, work: _SeparatorScratch, total: int) -> _Choice:
    """The best fundamental cycle with a quarter of the weight and a real triangle on each side."""
    _walk_dual(sphere, tree, work)
    tails, depths, dual = sphere.tails, tree.depths, work.dual
    bound = math.sqrt(8 * len(depths)) + 1
    best = _Choice(math.inf, len(depths) + 1, len(dual))
    for back in range(1, len(dual)):
        row = unsigned(len(dual) - back)
        above, inside, real = unsigned(dual[row, _ABOVE]), dual[row, _WEIGHT], dual[row, _REAL]
        dual[above, _COUNT] += dual[row, _COUNT]
        dual[above, _REAL] += real
        dual[above, _WEIGHT] += inside
        dual[above, _SUMMIT] = min(dual[above, _SUMMIT], dual[row, _SUMMIT])
        if 4 * min(inside, total - inside) >= total and 0 < real < sphere.triangles:
            # The two tree paths meet at the least depth that the inside touches.
            dart = work.crossed[row]
            length = depths[tails[dart]] + depths[tails[after(dart)]] - 2 * dual[row, _SUMMIT] + 1
            balance = real / sphere.triangles * (1 - real / sphere.triangles)
            score = length / balance**2 * (1.0 if length <= bound else 1e40)
            if score < best.score:
                best = _Choice(score, length, int64(row))
    return best


@inline
def _level(sphere: Sphere, depths: Array, dart: int) -> int:
    first, tails = dart & ~3, sphere.tails
    return min(depths[tails[first]], depths[tails[first + 1]], depths[tails[first + 2]])


@helper
def _median_level(sphere: Sphere, tree: _Tree, work: _SeparatorScratch, total: int) -> int:
    """The last level from which down the triangles have a component of over half the weight."""
    leaders, weights = work.dual[:, _ABOVE], work.dual[:, _WEIGHT]
    leaders[:] = -1
    for at in range(len(tree.order) - 1, -1, -1):
        vertex = tree.order[at]
        dart = start = sphere.leaving[vertex]
        while True:
            triangle = dart >> 2
            if leaders[triangle] < 0 and _level(sphere, tree.depths, dart) == tree.depths[vertex]:
                leaders[triangle], weights[triangle] = triangle, work.weights[triangle]
                for side in range(3):
                    other = sphere.twins[4 * triangle + side] >> 2
                    if leaders[other] >= 0 and find_set(leaders, other) != triangle:
                        other = find_set(leaders, other)
                        leaders[other] = triangle
                        weights[triangle] += weights[other]
                if 2 * weights[triangle] > total:
                    return tree.depths[vertex]
            dart = sphere.twins[before(dart)]
            if dart == start:
                break
    return 0


@helper
def _thin_levels(tree: _Tree, median: int, sizes: Array) -> tuple[int, int]:
    """Lipton and Tarjan's levels: one at or above the median and one below, small and close."""
    past = tree.depths[tree.order[-1]] + 1
    for level in range(past + 1):
        sizes[level] = 0
    for depth in tree.depths:
        sizes[depth] += 1
    upper, lower = median, median + 1
    for level in range(past + 1):
        if level <= median and sizes[level] - 2 * level < sizes[upper] - 2 * upper:
            upper = level
        if level > median and sizes[level] + 2 * level < sizes[lower] + 2 * lower:
            lower = level
    return upper, lower


@helper
def _levelled_tree(sphere: Sphere, bfs: _Tree, levels: tuple[int, int], tree: _Tree) -> None:
    """Rebuild a breadth-first tree so that it runs along the level cycles of two levels.

    Then what lies beyond such a cycle hangs in the dual tree by one edge and has at most
    half the weight. So some balanced fundamental cycle stays between the levels, and is
    no longer than their sizes plus twice their distance: sqrt(8n) + 1.
    """
    tails, twins = sphere.tails, sphere.twins
    order, depths, entering = tree
    depths[:] = -1
    size = 0
    for vertex in bfs.order:
        if depths[vertex] >= 0:
            continue
        dart, level = bfs.entering[vertex], bfs.depths[vertex]
        depths[vertex] = depths[tails[dart]] + 1 if dart >= 0 else 0
        entering[vertex], order[size] = dart, vertex
        front, size = size, size + 1
        while front < size and (level == levels[0] or level == levels[1]):
            dart = start = sphere.leaving[order[front]]
            while True:
                head = tails[after(dart)]
                sides = min(
                    _level(sphere, bfs.depths, dart), _level(sphere, bfs.depths, twins[dart])
                )
                if depths[head] < 0 and bfs.depths[head] == level and sides < level:
                    depths[head], entering[head] = depths[order[front]] + 1, dart
                    order[size] = head
                    size += 1
                dart = twins[before(dart)]
                if dart == start:
                    break
            front += 1


@helper
def _weigh(sphere: Sphere, aim: int, weights: Array) -> int:
    """Give the triangles that count a weight of 1, and return their number."""
    if aim == _HOLES:
        weights[:] = 0
        for vertex in range(len(sphere.names)):
            if sphere.names[vertex] == HOLE:
                weights[sphere.leaving[vertex] >> 2] = 1
        return sphere.holes
    for triangle in range(len(weights)):
        weights[triangle] = in_hole(sphere.tails, 4 * triangle) == (aim == _BOUNDARY)
    return len(weights) - sphere.triangles if aim == _BOUNDARY else sphere.triangles


@helper
def _busiest_vertex(sphere: Sphere, degrees: Array) -> int:
    degrees[:] = 0
    for first in range(0, len(sphere.tails), 4):
        for corner in range(3):
            degrees[sphere.tails[first + corner]] += 1
    busiest = 0
    for vertex in range(len(degrees)):
        if degrees[vertex] > degrees[busiest]:
            busiest = vertex
    return busiest


@helper
def _trace_cycle(sphere: Sphere, tree: _Tree, dart: int, cycle: Array) -> None:
    """List the fundamental cycle that starts with this dart."""
    ahead, behind = sphere.tails[after(dart)], sphere.tails[dart]
    cycle[0] = dart
    front, back = 1, len(cycle) - 1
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
def _aim(sphere: Sphere) -> int:
    """Balance the holes, the boundary and the size in turn, skipping what is comfortable."""
    boundary = len(sphere.tails) // 4 - sphere.triangles
    if sphere.holes > _COMFORTABLE_HOLES:
        return _HOLES
    if sphere.boundary_turn and boundary > _COMFORTABLE_BOUNDARY * math.sqrt(len(sphere.names)):
        return _BOUNDARY
    return _SIZE


@helper
def _choose(
    sphere: Sphere,
    aim: int,
    trees: tuple[_Tree, _Tree],
    work: _SeparatorScratch,
    cycle: Array,
    crossed: Array,
) -> tuple[int, int, int]:
    """Try the candidates. Leave the best cycle in `cycle` and its dual tree in `crossed`.

    Return the cycle's length and the range of `crossed` that is inside it.
    """
    bfs, levelled = trees
    total = _weigh(sphere, aim, work.weights)
    root = _busiest_vertex(sphere, bfs.depths) if sphere.holes != 1 else 0
    score, length, first, count = math.inf, 0, 0, 0
    for attempt in range(3):
        if 0 < length <= _SHORT_CYCLE * math.sqrt(len(bfs.order)) + 3:
            break
        tree = bfs
        if attempt < 2:  # from a hole or a hub, then from the vertex farthest from it
            _breadth_first(sphere, root, bfs)
            root = bfs.order[-1]
        else:
            levels = _thin_levels(
                bfs, _median_level(sphere, bfs, work, total), cycle[len(bfs.order) :]
            )
            _levelled_tree(sphere, bfs, levels, levelled)
            tree = levelled
        choice = _best_cycle(sphere, tree, work, total)
        if choice.score < score:
            score, length, first = choice
            count = work.dual[first, _COUNT]
            _trace_cycle(sphere, tree, work.crossed[first], cycle[:length])
            for row in range(len(crossed)):
                crossed[row] = work.crossed[row]
    return length, first, count


@helper
def _turn_round(sphere: Sphere, cycle: Array) -> None:
    for at in range((len(cycle) + 1) // 2):
        cycle[at], cycle[-1 - at] = sphere.twins[cycle[-1 - at]], sphere.twins[cycle[at]]


@allocating_helper
def split(sphere: Sphere) -> tuple[Sphere, Sphere]:
    """Cut a sphere of two or more real triangles along a short, balanced simple cycle."""
    n, faces = len(sphere.names), len(sphere.tails) // 4
    by_vertex, by_face = np.empty((6, n), np.int32), np.empty((4, faces), np.int32)
    bfs = _Tree(by_vertex[0], by_vertex[1], by_vertex[2])
    levelled = _Tree(by_vertex[3], by_vertex[4], by_vertex[5])
    stack, dual = np.empty((faces + 1, 2), np.int32), np.empty((faces, 5), np.int32)
    work, crossed, places = (
        _SeparatorScratch(by_face[0], by_face[1], dual, stack),
        by_face[2],
        by_face[3],
    )
    cycle = np.empty(2 * n + 1, np.int32)

    aim = _aim(sphere)
    while True:
        length, first, count = _choose(sphere, aim, (bfs, levelled), work, cycle, crossed)
        if length:
            break
        aim = _SIZE  # every balanced cycle had nothing but holes on one side
    turn = aim == _SIZE or (aim == _HOLES and sphere.boundary_turn)

    outside = work.crossed[: faces - count]
    for row in range(faces):
        if first <= row < first + count:
            places[crossed[row] >> 2] = row - first
        else:
            place = row if row < first else row - count
            places[crossed[row] >> 2], outside[place] = place, crossed[row]
    inner = cut_out(sphere, crossed[first : first + count], cycle[:length], places, turn)
    _turn_round(sphere, cycle[:length])
    return inner, cut_out(sphere, outside, cycle[:length], places, turn)
