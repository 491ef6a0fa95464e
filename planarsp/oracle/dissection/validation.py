"""Check that every index which a kernel will follow in a loaded oracle is in range."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planarsp.elimination.fronts import LeafArcs
from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.oracle.dissection.ancestor_labels import AncestorLabels, Routes, trail_entries
from planarsp.oracle.dissection.tables import Tables
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.wide import type_of

# Each generator yields conditions in an order in which the later ones may rely on the earlier.


def _tree_conditions(tree: Hierarchy, n: int) -> Iterator[object]:
    count, parents = len(tree.ends), tree.parents()
    sizes, pivots = tree.sizes.astype(np.int64), tree.pivots.astype(np.int64)
    yield tree.ends[0] == count and pivots[0] == sizes[0]
    yield (parents[1:] >= 0).all() and (parents < np.arange(count)).all()
    yield ((pivots >= 0) & (pivots <= sizes)).all() and sizes.sum() == len(tree.fronts)
    yield np.array_equal(tree.starts[::-1], np.cumsum(sizes[::-1]) - sizes[::-1])
    owners = np.repeat(np.arange(count)[::-1], sizes[::-1])
    is_pivot = np.arange(len(owners)) - tree.starts[owners] < pivots[owners]
    yield np.array_equal(np.sort(tree.fronts[is_pivot]), np.arange(n))
    lifts, above = tree.lifts[~is_pivot], parents[owners[~is_pivot]]
    yield ((lifts >= 0) & (lifts < sizes[above])).all()
    yield np.array_equal(tree.fronts[tree.starts[above] + lifts], tree.fronts[~is_pivot])


def _table_conditions(tables: Tables, arcs: LeafArcs, graph: Graph) -> Iterator[object]:
    tree = tables.tree
    yield from _tree_conditions(tree, graph.n)
    sizes, pivots = tree.sizes.astype(np.int64), tree.pivots.astype(np.int64)
    yield type_of(tables.rows) == type_of(tables.summaries) == type_of(arcs.lengths)
    yield np.array_equal(tables.starts, np.r_[0, np.cumsum(2 * pivots * sizes)])
    yield len(tables.rows) == tables.starts[-1]
    summaries = tables.summary_starts[:-1]
    yield (summaries + (sizes - pivots) ** 2 <= len(tables.summaries))[summaries >= 0].all()
    leaves = np.repeat(np.arange(len(sizes)), np.diff(arcs.first))
    yield arcs.first[0] == 0 and len(arcs.lengths) == len(leaves)
    yield all(((ends >= 0) & (ends < sizes[leaves])).all() for ends in (arcs.tails, arcs.heads))
    yield len(tree.arc_leaves) == graph.m and arcs.arcs.min(initial=0) >= 0
    yield np.array_equal(tree.arc_leaves[arcs.arcs], leaves)


def _shortcut_conditions(
    tables: Tables, routes: Routes, shortcuts: AncestorLabels
) -> Iterator[object]:
    (starts, trails), upper = shortcuts, shortcuts.starts >= 0
    yield (starts.dtype, starts.shape) == (np.int64, routes.parents.shape)
    yield type_of(trails) == type_of(tables.rows)
    yield upper[routes.parents[1:][upper[1:]]].all()
    yield (starts + trail_entries(tables.tree, routes) <= len(trails))[upper].all()


def require_sound_tables(tables: Tables, arcs: LeafArcs, graph: Graph) -> None:
    if not all(_table_conditions(tables, arcs, graph)):
        raise InputError("its tables do not fit one another")


def require_sound_shortcuts(tables: Tables, routes: Routes, shortcuts: AncestorLabels) -> None:
    if not all(_shortcut_conditions(tables, routes, shortcuts)):
        raise InputError("its shortcuts do not fit its tables")
