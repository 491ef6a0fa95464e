"""Sweeps of an oracle's dense tables, for many targets at once.

A shortest path has a pivot of the highest piece that it touches. So climb from the start to the
root, and go down from there to the targets.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.minplus.product import relax_product, relax_row
from planarsp.oracle.dissection.ancestor_labels import Routes
from planarsp.oracle.dissection.tables import Tables, row_at
from planarsp.runtime.jit import Array, helper, int64, kernel, unsigned
from planarsp.runtime.wide import Numbers, as_item, empty_like, infinity, is_near


class Climber(NamedTuple):
    arriving: Numbers
    labels: Numbers
    trail: Numbers
    """The labels of the pivots from the root down to the start."""


def climber_sizes(tables: Tables, routes: Routes) -> tuple[int, int]:
    return int(tables.tree.sizes.max()), int((routes.above + tables.tree.pivots).max())


def new_climber(like: Numbers, front: int, trail: int) -> Climber:
    return Climber(*(empty_like(like, size) for size in (front, front, trail)))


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
def climb(
    tables: Tables, routes: Routes, upper: Array, vertex: int, way: int, climber: Climber
) -> int:
    """Fill in the trail, up to the first piece that is not negative in `upper`, which may be empty.

    Return that piece, where the labels have arrived, or -1.
    """
    tree, piece, trail = tables.tree, int64(routes.homes[vertex]), climber.trail
    for j in range(tree.sizes[piece]):
        climber.arriving[j] = infinity(trail)
    climber.arriving[routes.places[vertex]] = as_item(trail, 0)
    while piece >= 0 and not (len(upper) and upper[piece] >= 0):
        _cross(tables, piece, way, climber)
        for pivot in range(tree.pivots[piece]):
            trail[routes.above[piece] + pivot] = climber.labels[pivot]
        parent = int64(routes.parents[piece])
        for j in range(tree.sizes[parent] if parent >= 0 else 0):
            climber.arriving[j] = infinity(trail)
        for j in range(tree.pivots[piece], tree.sizes[piece]):
            climber.arriving[tree.lifts[tree.starts[piece] + j]] = climber.labels[j]
        piece = parent
    return piece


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
    starts: Array,
    way: int,
    climber: Climber,
    sweep: Sweep,
) -> None:
    """Enter the climb from each start at those of its ancestors' pivots that have lines."""
    tree = tables.tree
    for column in range(len(starts)):
        climb(tables, routes, routes.above[:0], int64(starts[column]), way, climber)
        piece = int64(routes.homes[starts[column]])
        while piece >= 0:
            for pivot in range(tree.pivots[piece]):
                line = sweep.lines[tree.fronts[tree.starts[piece] + pivot]]
                if line >= 0:
                    sweep.labels[line * sweep.width + column] = climber.trail[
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
