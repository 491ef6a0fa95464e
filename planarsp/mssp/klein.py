"""Klein's multiple-source shortest paths: move the source round a face, one pivot at a time.

To move it along a dart from r to r', make r' the root of its own subtree, which is blue, and
raise the labels of the rest, which is red. The edges between the colours are a path of the
dual tree, so the first blue-to-red dart to lose all its slack is a minimum on that path.
It joins the tree and turns a subtree blue, until r is blue too. With ties going to the
leafmost dart, the whole round takes O(n) pivots of O(log n) each.

A *pivot* is one such change: a dart joins the tree, and the old dart into its head leaves. A
dart's *slack* is its length plus its tail's label minus its head's. It is never negative, and it is
0 in the tree. The paper is "Multiple-source shortest paths in planar graphs".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import group_by
from planarsp.mssp.link_cut import (
    DualTree,
    cut,
    expose,
    face_node,
    hang,
    leafmost_least,
    least_rising,
    new_dual_tree,
    set_node,
    shift,
)
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.mssp.versions import Lifetimes
from planarsp.planar.darts import NO_DART, edge_of, twin_of
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Number, Numbers, infinity
from planarsp.search.tree import Tree

_PIVOTS_IN_A_BATCH = 1 << 16


class Trees(NamedTuple):
    """A shortest-path tree, and the dual tree of the edges that it leaves out."""

    tails: Array
    faces: Array
    lengths: Numbers
    """These three are those of the `PlaneGraph`, by dart."""
    entering: Array
    """The tree dart into each vertex, or `NO_DART`."""
    dual: DualTree


@kernel
def _build_dual_tree(trees: Trees, labels: Numbers, order: Array, crossed: Array) -> None:
    """Set every node. `crossed[f]` has `f` on its right and its parent on its left."""
    tails, faces, lengths, _, dual = trees
    infinite = infinity(lengths)
    for face in order:
        dart = int64(crossed[face])
        edge = edge_of(dart)  # -1, which is no node, for the root face
        set_node(dual, face_node(dual, face), edge, dart, infinite, infinite)
        if dart != NO_DART:
            twin = twin_of(dart)
            gap = labels[tails[dart]] - labels[tails[twin]]
            parent = face_node(dual, faces[dart])
            set_node(dual, edge, parent, dart, lengths[dart] + gap, lengths[twin] - gap)


def build_trees(graph: PlaneGraph, labels: Numbers, tree: Tree, root_face: int) -> Trees:
    """Return a shortest-path tree together with the dual tree of the edges that it leaves out."""
    order, crossed = graph.dual_tree(tree.arcs, root_face)
    dual = new_dual_tree(labels, edges=len(graph.tails) // 2, faces=len(crossed))
    trees = Trees(graph.tails, graph.faces, graph.lengths, tree.arcs.copy(), dual)
    _build_dual_tree(trees, labels, order, crossed)
    return trees


@helper
def link(trees: Trees, dart: int, slack: Number) -> None:
    """Put an edge back in the dual tree, with the face on this dart's left below it."""
    _, faces, lengths, _, dual = trees
    edge = edge_of(dart)
    twin = twin_of(dart)
    twin_slack = lengths[dart] + lengths[twin] - slack
    set_node(dual, edge, face_node(dual, faces[twin]), twin, twin_slack, slack)
    hang(dual, face_node(dual, faces[dart]), edge)


@helper
def _move_source(trees: Trees, dart: int, log: Array) -> int:
    """Move the source along a dart. List the darts that join the tree, and count them."""
    tails, faces, lengths, entering, dual = trees
    back_dart = twin_of(dart)
    old_source = tails[dart]
    new_source = tails[back_dart]
    # The edges between the colours are the path from the dual root to this face.
    beyond = face_node(dual, faces[back_dart])
    zero = lengths[dart] - lengths[dart]
    # The slack of the dart from the new source back to the old one.
    back_slack = lengths[dart] + lengths[back_dart]
    if entering[new_source] != dart:
        expose(dual, beyond)
        _, back_slack = cut(dual, edge_of(dart))
        link(trees, int64(entering[new_source]), zero)
    entering[new_source] = NO_DART

    count = 0
    while entering[old_source] < 0:
        expose(dual, beyond)
        least = least_rising(dual, beyond)
        if back_slack < least:
            shift(dual, beyond, back_slack)
            joining = back_dart
            entering[old_source] = joining
        else:
            shift(dual, beyond, least)
            back_slack -= least
            joining, _ = cut(dual, leafmost_least(dual, beyond))
            head = tails[twin_of(joining)]
            # The old source has no dart to give up, so the edge between the sources leaves.
            leaving = back_dart if head == old_source else int64(entering[head])
            leaving_slack = back_slack if head == old_source else zero
            link(trees, leaving, leaving_slack)
            entering[head] = joining
        log[count] = joining
        count += 1
    return count


@kernel
def _sweep(trees: Trees, walk: Array, log: Array, counts: Array) -> int:
    """Move the source along the walk until the log might overflow. Return the moves made."""
    used = 0
    for move in range(len(walk)):
        if used + len(trees.entering) > len(log):
            return move
        counts[move] = _move_source(trees, int64(walk[move]), log[used:])
        used += counts[move]
    return len(walk)


def _pivots_along(trees: Trees, walk: Array, n: int, job: Job) -> tuple[Array, Array]:
    """Return the darts that join the tree, in order, and how many join in each move."""
    log = np.empty(n + min(_PIVOTS_IN_A_BATCH, 8 * n), np.int32)
    counts = np.empty(len(walk), np.int64)
    batches = []
    done = 0
    while done < len(walk):
        job.check()
        moves = _sweep(trees, walk[done:], log, counts[done:])
        logged = counts[done : done + moves].sum()
        batches.append(log[:logged].copy())
        done += moves
    return np.concatenate(batches), counts


def sweep(graph: PlaneGraph, walk: Array, job: Job) -> Lifetimes:
    """Return the shortest-path trees from the corners of a walk of darts along one face.

    Tree `i` is rooted at the tail of `walk[i]`, and the last at the walk's end.
    """
    tails = graph.tails
    labels, first_tree = graph.search_from(int(tails[walk[0]]), job)
    trees = build_trees(graph, labels, first_tree, int(graph.faces[walk[0]]))
    pivots, counts = _pivots_along(trees, walk, graph.n, job)
    job.count(mssp_pivots=len(pivots))

    # List each change as a vertex, its new dart and the first tree that has it, after the whole
    # first tree. A move first makes its new source a root, and then its darts join.
    move_starts = np.cumsum(counts) - counts
    changed_vertices = np.insert(tails[twin_of(pivots)], move_starts, tails[twin_of(walk)])
    changed_darts = np.insert(pivots, move_starts, NO_DART)
    changed_in = np.repeat(np.arange(1, len(walk) + 1, dtype=np.int32), counts + 1)
    vertices = np.r_[first_tree.order, changed_vertices]
    darts = np.r_[first_tree.arcs[first_tree.order], changed_darts]
    births = np.r_[np.zeros(len(first_tree.order), np.int32), changed_in]
    first, order = group_by(vertices, graph.n)
    return Lifetimes(first, darts[order], births[order], len(walk) + 1)
