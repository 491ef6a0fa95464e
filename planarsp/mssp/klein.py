"""Klein's multiple-source shortest paths: move the source round a face, one pivot at a time.

To move it along a dart from r to r', make r' the root of its own subtree, which is blue, and
raise the labels of the rest, which is red. The edges between the colours are a path of the
dual tree, so the first blue-to-red dart to lose all its slack is a minimum on that path.
It joins the tree and turns a subtree blue, until r is blue too. With ties going to the
leafmost dart, the whole round takes O(n) pivots of O(log n) each.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import group_by
from planarsp.mssp import link_cut
from planarsp.mssp.link_cut import (
    DualTree,
    cut,
    expose,
    hang,
    leafmost_least,
    least_rising,
    set_node,
    shift,
)
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.mssp.versions import Lifetimes
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Number, Numbers, infinity
from planarsp.search.tree import Tree

_PIVOTS_IN_A_BATCH = 1 << 16


class Trees(NamedTuple):
    tails: Array
    faces: Array
    lengths: Numbers
    entering: Array
    """The tree dart into each vertex, or -1."""
    dual: DualTree


@kernel
def _plant(state: Trees, labels: Numbers, order: Array, crossed: Array) -> None:
    """Build the dual tree. `crossed[f]` has `f` on its right and its parent on its left."""
    tails, faces, lengths, _, dual = state
    infinite = infinity(lengths)
    for face in order:
        dart = int64(crossed[face])
        set_node(dual, dual.edges + face, dart >> 1, dart, infinite, infinite)
        if dart >= 0:
            gap = labels[tails[dart]] - labels[tails[dart ^ 1]]
            above = dual.edges + faces[dart]
            set_node(dual, dart >> 1, above, dart, lengths[dart] + gap, lengths[dart ^ 1] - gap)


def plant(graph: PlaneGraph, labels: Numbers, tree: Tree, root_face: int) -> Trees:
    """A shortest-path tree together with the dual tree of the edges that it leaves out."""
    order, crossed = graph.dual_tree(tree.arcs, root_face)
    dual = link_cut.new_dual_tree(labels, len(graph.tails) // 2, len(crossed))
    trees = Trees(graph.tails, graph.faces, graph.lengths, tree.arcs.copy(), dual)
    _plant(trees, labels, order, crossed)
    return trees


@helper
def link(state: Trees, dart: int, slack: Number) -> None:
    """Put an edge back in the dual tree, with the face on this dart's left below it."""
    _, faces, lengths, _, dual = state
    rising = lengths[dart] + lengths[dart ^ 1] - slack
    set_node(dual, dart >> 1, dual.edges + faces[dart ^ 1], dart ^ 1, rising, slack)
    hang(dual, dual.edges + faces[dart], dart >> 1)


@helper
def _move(state: Trees, dart: int, log: Array) -> int:
    """Move the source along a dart. List the darts that join the tree, and count them."""
    tails, faces, lengths, entering, dual = state
    old, new, beyond = tails[dart], tails[dart ^ 1], dual.edges + faces[dart ^ 1]
    zero = lengths[dart] - lengths[dart]
    back = lengths[dart] + lengths[dart ^ 1]  # the slack from the new source to the old
    if entering[new] != dart:
        expose(dual, beyond)
        back = cut(dual, dart >> 1)[1]
        link(state, int64(entering[new]), zero)
    entering[new], count = -1, 0
    while entering[old] < 0:
        expose(dual, beyond)
        least = least_rising(dual, beyond)
        if back < least:
            shift(dual, beyond, back)
            entering[old] = log[count] = dart ^ 1
        else:
            shift(dual, beyond, least)
            back -= least
            log[count] = joining = cut(dual, leafmost_least(dual, beyond))[0]
            head = tails[joining ^ 1]
            link(
                state,
                dart ^ 1 if head == old else int64(entering[head]),
                back if head == old else zero,
            )
            entering[head] = joining
        count += 1
    return count


@kernel
def _sweep(state: Trees, walk: Array, log: Array, counts: Array) -> int:
    """Make moves until the log might overflow. Return how many."""
    used = 0
    for move in range(len(walk)):
        if used + len(state.entering) > len(log):
            return move
        counts[move] = _move(state, int64(walk[move]), log[used:])
        used += counts[move]
    return len(walk)


def sweep(graph: PlaneGraph, walk: Array, job: Job) -> Lifetimes:
    """Return the shortest-path trees from the corners of a walk of darts along one face.

    Tree `i` is rooted at the tail of `walk[i]`, and the last at the walk's end.
    """
    tails, n = graph.tails, graph.n
    labels, tree = graph.search_from(int(tails[walk[0]]), job)
    state = plant(graph, labels, tree, int(graph.faces[walk[0]]))

    log = np.empty(n + min(_PIVOTS_IN_A_BATCH, 8 * n), np.int32)
    counts = np.empty(len(walk), np.int64)
    joined, moves = [], 0
    while moves < len(walk):
        job.check()
        made = _sweep(state, walk[moves:], log, counts[moves:])
        joined.append(log[: counts[moves : moves + made].sum()].copy())
        moves += made
    pivots = np.concatenate(joined)
    job.count(mssp_pivots=len(pivots))

    # A move first makes its new source a root, and then its darts join.
    numbers = np.arange(1, len(walk) + 1, dtype=np.int32)
    at = np.cumsum(counts) - counts
    vertices = np.r_[tree.order, np.insert(tails[pivots ^ 1], at, tails[walk ^ 1])]
    darts = np.r_[tree.arcs[tree.order], np.insert(pivots, at, -1)]
    births = np.r_[np.zeros(len(tree.order), np.int32), np.repeat(numbers, counts + 1)]
    first, order = group_by(vertices, n)
    return Lifetimes(first, darts[order], births[order], len(walk) + 1)
