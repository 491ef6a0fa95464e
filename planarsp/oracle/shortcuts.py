"""Finished climbs from the pivots of the upper pieces, where a query's time would otherwise go.

A query then climbs only to the first upper piece, and takes the rest from the rows of the few
boundary vertices there. Nearly any change of weights outdates them all, so they are an optional
part of an oracle, built apart from its tables.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.minplus.product import new_panel, relax_product
from planarsp.oracle.tables import Tables, row_at
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array, inline, int64, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, empty_like, infinity, is_near

SHARE = 0.65
"""Their size, at most, beside that of the tables' rows."""


class Routes(NamedTuple):
    """The way from each vertex to the root."""

    homes: Array
    places: Array
    parents: Array
    above: Array
    """How many pivots a piece's proper ancestors have: where its own go in a trail."""


def routes_of(tree: Hierarchy) -> Routes:
    return Routes(*tree.homes(), tree.parents(), tree.sums_above(tree.pivots))


class Shortcuts(NamedTuple):
    starts: Array
    """Where each piece's trails are, a row for each way and pivot; -1 for a lower piece."""
    trails: Numbers


def no_shortcuts(tables: Tables) -> Shortcuts:
    return Shortcuts(np.full(len(tables.tree.ends), -1, np.int64), empty_like(tables.rows, 0))


def trail_entries(tree: Hierarchy, routes: Routes) -> Array:
    return 2 * tree.pivots * (routes.above + tree.pivots)


def upper_pieces(tables: Tables, routes: Routes) -> Array:
    """Those with the most descendants, as many as fit. They include their ancestors."""
    ends = tables.tree.ends
    order = np.argsort(np.arange(len(ends)) - ends, kind="stable")
    return order[np.cumsum(trail_entries(tables.tree, routes)[order]) <= SHARE * len(tables.rows)]


@inline
def trail_of(
    tree: Hierarchy, routes: Routes, shortcuts: Shortcuts, vertex: int, way: int
) -> tuple[int, int]:
    """The start and the length of an upper vertex's trail."""
    piece = routes.homes[vertex]
    length = routes.above[piece] + tree.pivots[piece]
    return shortcuts.starts[piece] + (
        way * tree.pivots[piece] + routes.places[vertex]
    ) * length, length


@kernel
def _extend(
    tables: Tables,
    routes: Routes,
    shortcuts: Shortcuts,
    piece: int,
    way: int,
    gathered: Numbers,
    panel: Numbers,
) -> None:
    tree, trails, above = tables.tree, shortcuts.trails, routes.above[piece]
    size = int64(tree.sizes[piece])
    pivots = int64(tree.pivots[piece])
    front = tree.fronts[tree.starts[piece] :]
    for j in range(size - pivots):
        start, length = trail_of(tree, routes, shortcuts, int64(front[pivots + j]), way)
        for at in range(above):
            gathered[unsigned(j * above + at)] = (
                trails[unsigned(start + at)] if at < length else infinity(trails)
            )
    own, length = trail_of(tree, routes, shortcuts, int64(front[0]), way)
    row = row_at(tables, piece, way, 0)
    for i in range(pivots):
        for at in range(length):
            trails[own + i * length + at] = (
                infinity(trails) if at < above else tables.rows[row + i * size + at - above]
            )
    blocks = (
        (trails, (own, length)),
        (tables.rows, (row + pivots, size)),
        (gathered, (int64(0), above)),
    )
    relax_product(blocks[0], blocks[1], blocks[2], (pivots, above, size - pivots), panel)
    for at in range(own, own + pivots * length):
        if not is_near(trails, trails[unsigned(at)]):
            trails[unsigned(at)] = infinity(trails)


def build_shortcuts(tables: Tables, routes: Routes, job: Job) -> Shortcuts:
    tree, upper, starts = tables.tree, upper_pieces(tables, routes), no_shortcuts(tables).starts
    entries = trail_entries(tree, routes)[upper]
    starts[upper] = np.cumsum(entries) - entries
    shortcuts = Shortcuts(starts, empty_like(tables.rows, int(entries.sum())))
    depths = tree.depths()[upper]

    def extend(task: tuple[int, int]) -> None:
        job.check()
        gathered = empty_like(tables.rows, len(tree.boundary(task[0])) * int(routes.above[task[0]]))
        _extend(tables, routes, shortcuts, *task, gathered, new_panel(gathered))

    job.begin("building shortcuts", int(entries.sum()))
    for depth in np.unique(depths):
        wave = upper[(depths == depth) & (entries > 0)].tolist()
        list(job.map(extend, [(piece, way) for piece in wave for way in range(2)]))
        job.advance(entries[depths == depth].sum())
    return shortcuts
