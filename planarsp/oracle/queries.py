"""Distances from an oracle's tables.

A shortest path has a pivot of the highest piece that it touches. So climb from both ends to
the root, and meet at a pivot of a common ancestor.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.minplus.product import least_sum, relax_product, relax_row
from planarsp.oracle.shortcuts import Routes, Shortcuts, trail_of
from planarsp.oracle.tables import IN, Tables, row_at
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.bound import Bundle, unpacked
from planarsp.runtime.jit import Array, helper, int64, kernel, unsigned
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, extend, infinity, is_near

_NEIGHBOURS = 3
_WORTH_LOOKING = 256  # labels in a trail


class Climber(NamedTuple):
    arriving: Numbers
    labels: Numbers
    trails: tuple[Numbers, Numbers]
    """For each way, the labels of the pivots from the root down to the start."""


def climber_sizes(tables: Tables, routes: Routes) -> tuple[int, int]:
    return int(tables.tree.sizes.max()), int((routes.above + tables.tree.pivots).max())


def new_climber(like: Numbers, front: int, trail: int) -> Climber:
    arriving, labels = empty_like(like, front), empty_like(like, front)
    trails = empty_like(like, trail), empty_like(like, trail)
    return Climber(arriving, labels, trails)


@helper
def _cross(tables: Tables, piece: int, way: int, climber: Climber) -> None:
    """Lower the labels of a front through its pivots, from the labels that arrive."""
    (arriving, labels, _), tree = climber, tables.tree
    size, pivots = int64(tree.sizes[piece]), int64(tree.pivots[piece])
    for j in range(size):
        labels[j] = infinity(labels) if j < pivots else arriving[j]
    row = row_at(tables, piece, way, 0)
    for pivot in range(pivots):  # a pivot that an earlier one reaches as cheaply adds nothing
        if arriving[pivot] < labels[pivot]:
            relax_row(labels, int64(0), arriving[pivot], tables.rows, row + pivot * size, size)


@helper
def _is_outdone(
    tree: Hierarchy,
    routes: Routes,
    shortcuts: Shortcuts,
    piece: int,
    j: int,
    way: int,
    arriving: Numbers,
) -> bool:
    """Whether a vertex beside this one in the front reaches it for less, and so does all it can."""
    front = tree.fronts[tree.starts[piece] : tree.starts[piece] + tree.sizes[piece]]
    place = routes.above[routes.homes[front[j]]] + routes.places[front[j]]
    for other in range(max(j - _NEIGHBOURS, 0), min(j + _NEIGHBOURS + 1, len(front))):
        if arriving[other] != infinity(arriving):
            start, length = trail_of(tree, routes, shortcuts, int64(front[other]), way)
            if (
                place < length
                and extend(arriving[other], shortcuts.trails[start + place], infinity(arriving))
                < arriving[j]
            ):
                return True
    return False


@helper
def _take_shortcuts(
    tables: Tables,
    routes: Routes,
    shortcuts: Shortcuts,
    piece: int,
    way: int,
    needed: int,
    climber: Climber,
) -> None:
    """Finish the trail from the labels that arrive at an upper piece."""
    tree, trail = tables.tree, climber.trails[way]
    needed = min(needed, routes.above[piece] + tree.pivots[piece])
    for at in range(needed):
        trail[at] = infinity(trail)
    for j in range(tree.sizes[piece]):
        if climber.arriving[j] != infinity(trail) and not (
            needed > _WORTH_LOOKING
            and _is_outdone(tree, routes, shortcuts, piece, j, way, climber.arriving)
        ):
            start, length = trail_of(
                tree, routes, shortcuts, int64(tree.fronts[tree.starts[piece] + j]), way
            )
            relax_row(
                trail, int64(0), climber.arriving[j], shortcuts.trails, start, min(length, needed)
            )


@helper
def climb(
    tables: Tables,
    routes: Routes,
    shortcuts: Shortcuts,
    vertex: int,
    way: int,
    needed: int,
    climber: Climber,
) -> None:
    """Fill in at least the first `needed` labels of a trail."""
    tree, piece, trail = tables.tree, int64(routes.homes[vertex]), climber.trails[way]
    for j in range(tree.sizes[piece]):
        climber.arriving[j] = infinity(trail)
    climber.arriving[routes.places[vertex]] = as_item(trail, 0)
    while piece >= 0 and shortcuts.starts[piece] < 0:
        _cross(tables, piece, way, climber)
        for pivot in range(tree.pivots[piece]):
            trail[routes.above[piece] + pivot] = climber.labels[pivot]
        parent = int64(routes.parents[piece])
        for j in range(tree.sizes[parent] if parent >= 0 else 0):
            climber.arriving[j] = infinity(trail)
        for j in range(tree.pivots[piece], tree.sizes[piece]):
            climber.arriving[tree.lifts[tree.starts[piece] + j]] = climber.labels[j]
        piece = parent
    if piece >= 0:
        _take_shortcuts(tables, routes, shortcuts, piece, way, needed, climber)


@helper
def _pair_length(
    tables: Tables, routes: Routes, shortcuts: Shortcuts, ends: tuple[int, int], climber: Climber
) -> Number:
    piece, other = int64(routes.homes[ends[0]]), routes.homes[ends[1]]
    while not piece <= other < tables.tree.ends[piece]:
        piece = int64(routes.parents[piece])
    shared = routes.above[piece] + tables.tree.pivots[piece]
    for way in range(2):
        climb(tables, routes, shortcuts, ends[1] if way == IN else ends[0], way, shared, climber)
    out, into = climber.trails
    return least_sum(out, int64(0), into, int64(0), shared)


@kernel
def pair_length(bundle: Bundle, source: int, target: int) -> None:
    """The bundle has the arguments of `pair_lengths`, without the sources and the targets."""
    tables, routes, shortcuts, climber, result = unpacked(bundle)
    result[0] = _pair_length(tables, routes, shortcuts, (source, target), climber)


@kernel
def pair_lengths(
    tables: Tables,
    routes: Routes,
    shortcuts: Shortcuts,
    sources: Array,
    targets: Array,
    climber: Climber,
    result: Numbers,
) -> None:
    for pair in range(len(sources)):
        ends = int64(sources[pair]), int64(targets[pair])
        result[pair] = _pair_length(tables, routes, shortcuts, ends, climber)


class Sweep(NamedTuple):
    """Labels for a block of starting vertices at once: `width` for each vertex reached."""

    lines: Array
    """Each vertex's line in `labels`. A piece's pivots have consecutive lines."""
    labels: Numbers
    width: int
    gathered: Numbers
    panel: Numbers


@kernel
def seed(
    tables: Tables,
    routes: Routes,
    shortcuts: Shortcuts,
    starts: Array,
    way: int,
    climber: Climber,
    sweep: Sweep,
) -> None:
    """Enter the climb from each start at those of its ancestors' pivots that have lines."""
    tree = tables.tree
    for column in range(len(starts)):
        climb(tables, routes, shortcuts, int64(starts[column]), way, len(routes.homes), climber)
        piece = int64(routes.homes[starts[column]])
        while piece >= 0:
            for pivot in range(tree.pivots[piece]):
                line = sweep.lines[tree.fronts[tree.starts[piece] + pivot]]
                if line >= 0:
                    sweep.labels[line * sweep.width + column] = climber.trails[way][
                        routes.above[piece] + pivot
                    ]
            piece = int64(routes.parents[piece])


@helper
def lower_pivots(tables: Tables, piece: int, way: int, sweep: Sweep) -> None:
    """Lower a piece's pivots from its boundary."""
    tree, (lines, labels, width, gathered, panel) = tables.tree, sweep
    size, pivots = int64(tree.sizes[piece]), int64(tree.pivots[piece])
    if pivots == 0:
        return
    front = tree.fronts[tree.starts[piece] :]
    for j in range(size - pivots):
        line = lines[front[pivots + j]] * width
        for column in range(width):
            gathered[unsigned(j * width + column)] = labels[unsigned(line + column)]
    own, rows = lines[front[0]] * width, (row_at(tables, piece, 1 - way, 0) + pivots, size)
    blocks = (labels, (own, width)), (tables.rows, rows), (gathered, (int64(0), width))
    relax_product(blocks[0], blocks[1], blocks[2], (pivots, width, size - pivots), panel)
    for at in range(own, own + pivots * width):
        if not is_near(labels, labels[unsigned(at)]):
            labels[unsigned(at)] = infinity(labels)


@kernel
def descend(tables: Tables, pieces: Array, way: int, sweep: Sweep) -> None:
    """Lower the pivots of these pieces, which are listed parents first."""
    for piece in pieces:
        lower_pivots(tables, piece, way, sweep)


@kernel
def read_off(sweep: Sweep, targets: Array, count: int, result: Numbers) -> None:
    """A row of the result for each of the first `count` starts."""
    for left in range(0, len(targets), 64):
        for column in range(count):
            for at in range(left, min(left + 64, len(targets))):
                line = sweep.lines[unsigned(targets[at])] * sweep.width
                result[unsigned(column * len(targets) + at)] = sweep.labels[unsigned(line + column)]
