"""Distances from an oracle's tables.

A shortest path has a pivot of the highest piece that it touches. So climb from both ends to
the root, and meet at a pivot of a common ancestor. A pivot's row already goes through the
piece's other pivots, so a pivot that another one reaches as cheaply needs no row of its own.
Shortest paths cross a separator in few places, and most rows are never read.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.ddg.tables import IN, OUT, Tables, row_at
from planarsp.minplus.product import relax_product, relax_row
from planarsp.runtime.jit import Array, helper, kernel, unsigned
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity, is_near


class Routes(NamedTuple):
    """The way from each vertex to the root."""

    homes: Array
    places: Array
    parents: Array
    above: Array
    """How many pivots a piece's proper ancestors have: where its own go in a trail."""
    prices: Numbers
    """Used only to take pivots nearest first, so they may be out of date."""


def routes_of(tables: Tables, prices: Numbers) -> Routes:
    tree = tables.tree
    return Routes(*tree.homes(), tree.parents(), tree.sums_above(tree.pivots), prices)


class Climber(NamedTuple):
    arriving: Numbers
    labels: Numbers
    keys: Numbers
    waiting: Array
    trails: tuple[Numbers, Numbers]
    """For each way, the labels of the pivots from the root down to the start."""


def climber_sizes(tables: Tables, routes: Routes) -> tuple[int, int]:
    return int(tables.tree.sizes.max()), int((routes.above + tables.tree.pivots).max())


def new_climber(like: Numbers, front: int, trail: int) -> Climber:
    arriving, labels, keys = (empty_like(like, front) for _ in range(3))
    trails = empty_like(like, trail), empty_like(like, trail)
    return Climber(arriving, labels, keys, np.empty(front, np.int32), trails)


@helper
def _cross(tables: Tables, routes: Routes, piece: int, way: int, climber: Climber) -> None:
    """Lower the labels of a front through its pivots, from the labels that arrive."""
    arriving, labels, keys, waiting, _ = climber
    tree, count = tables.tree, 0
    size, pivots = tree.sizes[piece] + 0, tree.pivots[piece] + 0
    for j in range(size):
        labels[j] = infinity(labels) if j < pivots else arriving[j]
    for pivot in range(pivots):
        if arriving[pivot] != infinity(labels):
            price = routes.prices[tree.fronts[tree.starts[piece] + pivot]]
            keys[pivot] = arriving[pivot] - price if way == OUT else arriving[pivot] + price
            waiting[count], count = pivot, count + 1
    while True:
        left, nearest = 0, -1
        for at in range(count):
            pivot = waiting[at] + 0
            if arriving[pivot] < labels[pivot]:
                waiting[left], left = pivot, left + 1
                nearest = pivot if nearest < 0 or keys[pivot] < keys[nearest] else nearest
        if nearest < 0:
            return
        count, row = left, row_at(tables, piece, way, nearest)
        relax_row(labels, size - size, arriving[nearest], tables.rows, row, size)
        labels[nearest] = arriving[nearest]


@kernel
def climb(tables: Tables, routes: Routes, vertex: int, way: int, climber: Climber) -> None:
    tree, piece, trail = tables.tree, routes.homes[vertex] + 0, climber.trails[way]
    for j in range(tree.sizes[piece]):
        climber.arriving[j] = infinity(trail)
    climber.arriving[routes.places[vertex]] = as_item(trail, 0)
    while piece >= 0:
        _cross(tables, routes, piece, way, climber)
        for pivot in range(tree.pivots[piece]):
            trail[routes.above[piece] + pivot] = climber.labels[pivot]
        parent = routes.parents[piece] + 0
        for j in range(tree.sizes[parent] if parent >= 0 else 0):
            climber.arriving[j] = infinity(trail)
        for j in range(tree.pivots[piece], tree.sizes[piece]):
            climber.arriving[tree.lifts[tree.starts[piece] + j]] = climber.labels[j]
        piece = parent


@helper
def _meet(tables: Tables, routes: Routes, source: int, target: int, climber: Climber) -> Number:
    (out, into), piece, other = climber.trails, routes.homes[source] + 0, routes.homes[target]
    while not piece <= other < tables.tree.ends[piece]:
        piece = routes.parents[piece] + 0
    best = infinity(out)
    for at in range(routes.above[piece] + tables.tree.pivots[piece]):
        if out[at] != infinity(out) and into[at] != infinity(out) and out[at] + into[at] < best:
            best = out[at] + into[at]
    return best


@kernel
def pair_lengths(
    tables: Tables,
    routes: Routes,
    sources: Array,
    targets: Array,
    climber: Climber,
    result: Numbers,
) -> None:
    for at in range(len(sources)):
        for way in range(2):
            ends = targets if way == IN else sources
            if at == 0 or ends[at] != ends[at - 1]:
                climb(tables, routes, ends[at] + 0, way, climber)
        result[at] = _meet(tables, routes, sources[at] + 0, targets[at] + 0, climber)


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
    tables: Tables, routes: Routes, starts: Array, way: int, climber: Climber, sweep: Sweep
) -> None:
    """Enter the climb from each start at those of its ancestors' pivots that have lines."""
    tree = tables.tree
    for column in range(len(starts)):
        climb(tables, routes, starts[column] + 0, way, climber)
        piece = routes.homes[starts[column]] + 0
        while piece >= 0:
            for pivot in range(tree.pivots[piece]):
                line = sweep.lines[tree.fronts[tree.starts[piece] + pivot]]
                if line >= 0:
                    sweep.labels[line * sweep.width + column] = climber.trails[way][
                        routes.above[piece] + pivot
                    ]
            piece = routes.parents[piece] + 0


@kernel
def descend(tables: Tables, pieces: Array, way: int, sweep: Sweep) -> None:
    """Lower the pivots of these pieces, parents first, from their boundaries."""
    tree, (lines, labels, width, gathered, panel) = tables.tree, sweep
    for piece in pieces:
        size, pivots, front = (
            tree.sizes[piece] + 0,
            tree.pivots[piece] + 0,
            tree.fronts[tree.starts[piece] :],
        )
        if pivots == 0:
            continue
        for j in range(size - pivots):
            line = lines[front[pivots + j]] * width
            for column in range(width):
                gathered[unsigned(j * width + column)] = labels[unsigned(line + column)]
        own, rows = lines[front[0]] * width, (row_at(tables, piece + 0, 1 - way, 0) + pivots, size)
        shape = (pivots, width, size - pivots)
        relax_product(
            (labels, (own, width)),
            (tables.rows, rows),
            (gathered, (size - size, width)),
            shape,
            panel,
        )
        for at in range(own, own + pivots * width):
            if not is_near(labels, labels[unsigned(at)]):
                labels[unsigned(at)] = infinity(labels)


@kernel
def read_off(sweep: Sweep, targets: Array, count: int, result: Numbers) -> None:
    """A row of the result for each of the first `count` starts."""
    for left in range(0, len(targets), 64):
        for column in range(count):
            for at in range(left, min(left + 64, len(targets))):
                line = sweep.lines[unsigned(targets[at])] * sweep.width
                result[unsigned(column * len(targets) + at)] = sweep.labels[unsigned(line + column)]
