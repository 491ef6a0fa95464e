"""Sweeps of an oracle's dense tables, for many targets at once.

A shortest path has a pivot of the highest piece that it touches. So search upward from the start to
the root, and sweep down from there to the targets. These are the two substitutions that follow
Gaussian elimination. On the way down, a piece's boundary has its final labels before its pivots do.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.minplus.product import relax_product, relax_row
from planarsp.oracle.dissection.ancestor_labels import Routes
from planarsp.oracle.dissection.tables import BAND, Tables, first_row, opposite
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.wide import Numbers, as_item, empty_like, infinity, is_clearly_finite


class UpwardSearch(NamedTuple):
    """Scratch space for a search from a vertex towards the root."""

    arriving: Numbers
    """The labels of the current piece's front, as they arrive from its child."""
    labels: Numbers
    """Those labels, once paths through the piece's pivots are counted."""
    ancestor_distances: Numbers
    """The labels of the pivots from the root down to the start."""


def upward_search_sizes(tables: Tables, routes: Routes) -> tuple[int, int]:
    """Return the size of the largest front, and that of the longest row of ancestor distances."""
    front_size = int(tables.tree.sizes.max())
    row_size = int((routes.pivots_above + tables.tree.pivots).max())
    return front_size, row_size


def new_upward_search(like: Numbers, front_size: int, row_size: int) -> UpwardSearch:
    return UpwardSearch(
        arriving=empty_like(like, front_size),
        labels=empty_like(like, front_size),
        ancestor_distances=empty_like(like, row_size),
    )


@helper
def _relax_front(tables: Tables, piece: int, direction: int, search: UpwardSearch) -> None:
    """Lower the labels of a front through its pivots, from the labels that arrive."""
    arriving, labels, _ = search
    size = int64(tables.tree.sizes[piece])
    pivots = int64(tables.tree.pivots[piece])
    for j in range(size):
        labels[j] = infinity(labels) if j < pivots else arriving[j]
    row = first_row(tables, piece, direction)
    for pivot in range(pivots):  # a pivot that an earlier one reaches as cheaply adds nothing
        if arriving[pivot] < labels[pivot]:
            relax_row(labels, int64(0), arriving[pivot], tables.rows, row + pivot * size, size)


@helper
def search_upward(
    tables: Tables,
    routes: Routes,
    label_starts: Array,
    vertex: int,
    direction: int,
    search: UpwardSearch,
) -> int:
    """Fill in a vertex's ancestor distances, up to the first labelled piece.

    Return that piece, for which `search.arriving` then holds the labels, or -1 if there is none.
    `label_starts` is `AncestorLabels.starts`, or is empty if no piece is labelled.
    """
    tree = tables.tree
    arriving, labels, distances = search
    piece = int64(routes.homes[vertex])
    for j in range(tree.sizes[piece]):
        arriving[j] = infinity(distances)
    arriving[routes.places[vertex]] = as_item(distances, 0)
    while piece >= 0:
        if len(label_starts) and label_starts[piece] >= 0:
            break
        _relax_front(tables, piece, direction, search)
        for pivot in range(tree.pivots[piece]):
            distances[routes.pivots_above[piece] + pivot] = labels[pivot]
        parent = int64(routes.parents[piece])
        if parent >= 0:
            for j in range(tree.sizes[parent]):
                arriving[j] = infinity(distances)
        for j in range(tree.pivots[piece], tree.sizes[piece]):
            arriving[tree.lifts[tree.starts[piece] + j]] = labels[j]
        piece = parent
    return piece


@inline
def search_to_root(
    tables: Tables, routes: Routes, vertex: int, direction: int, search: UpwardSearch
) -> None:
    """Fill in all of a vertex's ancestor distances, from the tables alone."""
    no_labels = routes.pivots_above[:0]  # any empty array of int64, as a kernel cannot make one
    search_upward(tables, routes, no_labels, vertex, direction, search)


class BlockSweep(NamedTuple):
    """The labels for a block of starting vertices at once."""

    lines: Array
    """Each vertex's line in `labels`, negative if it has none. A piece's pivots are consecutive."""
    labels: Numbers
    width: int
    """The size of a line, which has a column for each start."""
    gathered: Numbers
    """Scratch space for the lines of one piece's boundary."""
    panel: Numbers
    """Scratch space for `relax_product`."""


@kernel
def seed(
    tables: Tables,
    routes: Routes,
    starts: Array,
    direction: int,
    search: UpwardSearch,
    sweep: BlockSweep,
) -> None:
    """Search upward from each start, and enter its labels at the pivots that have lines."""
    tree = tables.tree
    for column in range(len(starts)):
        search_to_root(tables, routes, int64(starts[column]), direction, search)
        piece = int64(routes.homes[starts[column]])
        while piece >= 0:
            for pivot in range(tree.pivots[piece]):
                line = sweep.lines[tree.fronts[tree.starts[piece] + pivot]]
                if line >= 0:
                    label = search.ancestor_distances[routes.pivots_above[piece] + pivot]
                    sweep.labels[line * sweep.width + column] = label
            piece = int64(routes.parents[piece])


@helper
def relax_pivots(tables: Tables, piece: int, direction: int, sweep: BlockSweep) -> None:
    """Lower the labels of a piece's pivots from those of its boundary."""
    tree = tables.tree
    lines, labels, width, gathered, panel = sweep
    size = int64(tree.sizes[piece])
    pivots = int64(tree.pivots[piece])
    if pivots == 0:
        return
    front = tree.fronts[tree.starts[piece] :]
    for j in range(size - pivots):
        line_start = lines[front[pivots + j]] * width
        for column in range(width):
            gathered[unsigned(j * width + column)] = labels[unsigned(line_start + column)]
    start = lines[front[0]] * width
    pivot_labels = (labels, (start, width))
    # A path out of the start comes into the pivot, and the other way round.
    table = (tables.rows, (first_row(tables, piece, opposite(direction)) + pivots, size))
    boundary_labels = (gathered, (int64(0), width))
    relax_product(pivot_labels, table, boundary_labels, (pivots, width, size - pivots), panel)
    for at in range(start, start + pivots * width):
        if not is_clearly_finite(labels, labels[unsigned(at)]):
            labels[unsigned(at)] = infinity(labels)


@kernel
def descend(tables: Tables, pieces: Array, direction: int, sweep: BlockSweep) -> None:
    """Lower the pivots of these pieces, which are listed parents first."""
    for piece in pieces:
        relax_pivots(tables, piece, direction, sweep)


@kernel
def read_off(sweep: BlockSweep, targets: Array, count: int, result: Numbers) -> None:
    """Write a row of the targets' labels for each of the first `count` starts."""
    for left in range(0, len(targets), BAND):
        for column in range(count):
            for at in range(left, min(left + BAND, len(targets))):
                line_start = sweep.lines[unsigned(targets[at])] * sweep.width
                label = sweep.labels[unsigned(line_start + column)]
                result[unsigned(column * len(targets) + at)] = label
