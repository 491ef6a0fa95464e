"""Check that every index which a kernel will follow in a loaded oracle is in range.

Each generator yields conditions in an order in which the later ones may rely on the earlier.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planarsp.elimination.fronts import LeafArcs
from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.oracle.dissection.ancestor_labels import AncestorLabels, Routes, label_sizes
from planarsp.oracle.dissection.tables import Tables
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.wide import type_of


def _tree_conditions(tree: Hierarchy, n: int) -> Iterator[object]:
    """Yield the conditions for a hierarchy on `n` vertices."""
    count = len(tree.ends)
    parents = tree.parents()
    sizes = tree.sizes.astype(np.int64)
    pivots = tree.pivots.astype(np.int64)
    # The root is above all pieces and has no boundary, and parents come before children.
    yield tree.ends[0] == count and pivots[0] == sizes[0]
    yield (parents[1:] >= 0).all() and (parents < np.arange(count)).all()
    # The fronts lie end to end, that of the last piece first.
    yield ((pivots >= 0) & (pivots <= sizes)).all() and sizes.sum() == len(tree.fronts)
    yield np.array_equal(tree.starts[::-1], np.cumsum(sizes[::-1]) - sizes[::-1])
    # Each vertex is a pivot once.
    owners = np.repeat(np.arange(count)[::-1], sizes[::-1])
    is_pivot = np.arange(len(owners)) - tree.starts[owners] < pivots[owners]
    yield np.array_equal(np.sort(tree.fronts[is_pivot]), np.arange(n))
    # Each boundary vertex is lifted to itself in the parent's front.
    lifts = tree.lifts[~is_pivot]
    owner_parents = parents[owners[~is_pivot]]
    yield ((lifts >= 0) & (lifts < sizes[owner_parents])).all()
    yield np.array_equal(tree.fronts[tree.starts[owner_parents] + lifts], tree.fronts[~is_pivot])


def _table_conditions(tables: Tables, arcs: LeafArcs, graph: Graph) -> Iterator[object]:
    """Yield the conditions for the tree, the rows, the summaries and the leaves' arcs."""
    tree = tables.tree
    yield from _tree_conditions(tree, graph.n)
    sizes = tree.sizes.astype(np.int64)
    pivots = tree.pivots.astype(np.int64)
    yield type_of(tables.rows) == type_of(tables.summaries) == type_of(arcs.lengths)
    yield np.array_equal(tables.starts, np.r_[0, np.cumsum(2 * pivots * sizes)])
    yield len(tables.rows) == tables.starts[-1]
    summary_starts = tables.summary_starts[:-1]
    summary_ends = summary_starts + (sizes - pivots) ** 2
    yield (summary_ends <= len(tables.summaries))[summary_starts >= 0].all()
    leaves = np.repeat(np.arange(len(sizes)), np.diff(arcs.first))
    yield arcs.first[0] == 0 and len(arcs.lengths) == len(leaves)
    for ends in (arcs.tails, arcs.heads):
        yield ((ends >= 0) & (ends < sizes[leaves])).all()
    yield len(tree.arc_leaves) == graph.m and arcs.arcs.min(initial=0) >= 0
    yield np.array_equal(tree.arc_leaves[arcs.arcs], leaves)


def _label_conditions(tables: Tables, routes: Routes, labels: AncestorLabels) -> Iterator[object]:
    """Yield the conditions for the ancestor labels of valid tables."""
    starts, distances = labels
    is_labelled = starts >= 0
    yield (starts.dtype, starts.shape) == (np.int64, routes.parents.shape)
    yield type_of(distances) == type_of(tables.rows)
    parents_of_labelled = routes.parents[1:][is_labelled[1:]]
    yield is_labelled[parents_of_labelled].all()
    ends = starts + label_sizes(tables.tree, routes)
    yield (ends <= len(distances))[is_labelled].all()


def require_valid_tables(tables: Tables, arcs: LeafArcs, graph: Graph) -> None:
    if not all(_table_conditions(tables, arcs, graph)):
        raise InputError("its tables do not fit one another")


def require_valid_labels(tables: Tables, routes: Routes, labels: AncestorLabels) -> None:
    if not all(_label_conditions(tables, routes, labels)):
        raise InputError("its shortcuts do not fit its tables")
