"""From exact distances to a tree of paths.

The tree is a breadth-first search over the tight arcs. So it depends on the distances
alone and not on the method that found them, it takes the fewest arcs among ties, and it
cannot loop round a cycle of length zero.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planarsp.errors import InexactError
from planarsp.graph.network import Network, Walk
from planarsp.graph.topology import gather
from planarsp.runtime.floats import add_to_pair, add_to_partials, nearest_float
from planarsp.runtime.jit import Array, int64, kernel, prefetch
from planarsp.runtime.wide import Numbers, infinity, is_zero, low_word

# Float paths tie when they differ by the round-off in their weights, but never by more
# than about a thousandth of the smallest weight, so that a huge arc blurs nothing after it.
LARGEST_TIE = 1 << 45
NO_PARENT = -1  # both the parent and the arc of a root, and of a vertex that is not reached
_UNSEEN = -2  # in place of a parent, while a tree grows
_PREFETCH_AHEAD = 4  # places in the queue
_USUAL_PARTIALS = 8  # for each vertex; pages that are not touched cost nothing
# States of a vertex while parents are listed first. A mask gives the others a 1, for "waiting".
_NOT_WAITING = 0
_ON_CHAIN = 2
_CIRCULAR = -1  # in place of a count, if the parents run in a circle


class Tree(NamedTuple):
    """Paths from one or more roots."""

    order: Array
    """The vertices reached, parents first."""
    parents: Array
    arcs: Array
    """The arc from each vertex's parent. It and the parent are -1 where there is none."""

    def walk_to(self, vertex: int) -> Walk:
        """Return the path from a root to a vertex that was reached."""
        chain = np.empty(len(self.order), np.int32)
        count = _climb(self.parents, vertex, chain)
        if count == _CIRCULAR:
            raise AssertionError("the predecessors run in a circle")
        vertices = chain[:count][::-1].copy()
        return Walk(vertices, self.arcs[vertices[1:]])


@kernel
def _climb(parents: Array, vertex: int, chain: Array) -> int:
    """List a vertex and its ancestors. Return their number, or `_CIRCULAR` if it is too large."""
    for count in range(len(chain)):
        chain[count] = vertex
        vertex = parents[vertex]
        if vertex < 0:
            return count + 1
    return _CIRCULAR


@kernel
def _list_parents_first(parents: Array, waiting: Array, order: Array) -> int:
    """List the `waiting` vertices. Return their number, or `_CIRCULAR`."""
    listed = 0
    # The chain of ancestors that are not yet listed is stacked at the far end of `order`.
    for start in range(len(parents)):
        vertex = int64(start)
        top = len(order)
        while vertex >= 0 and waiting[vertex]:
            if waiting[vertex] == _ON_CHAIN:
                return _CIRCULAR
            waiting[vertex] = _ON_CHAIN
            top -= 1
            order[top] = vertex
            vertex = int64(parents[vertex])
        for at in range(top, len(order)):
            order[listed] = order[at]
            waiting[order[at]] = _NOT_WAITING
            listed += 1
    return listed


def tree_of_parents(parents: Array, arcs: Array, reached: Array) -> Tree | None:
    """Return the tree on a mask of vertices, or None if their parents run in a circle."""
    order = np.empty(len(parents), np.int32)
    count = _list_parents_first(parents, reached.astype(np.int8), order)
    if count == _CIRCULAR:
        return None
    return Tree(order[:count], parents, arcs)


@kernel
def _grow(
    adjacency: tuple[Array, Array, Array],
    lengths: Numbers,
    labels: Numbers,
    sources: Array,
    tree: Tree,
    allowances: Array,
    spare_slack: Array,
) -> int:
    """Fill in the tree, breadth first along the tight arcs. Return how many vertices it reaches.

    With float weights an arc may have some slack. Each slot on a path adds its allowance to the
    path's `spare_slack`, and takes its own slack off. With integers both arrays are empty.
    """
    first, heads, arcs = adjacency
    order, parents, tree_arcs = tree
    size = 0
    front = 0
    largest_tie = LARGEST_TIE if len(allowances) else 0
    parents[:] = _UNSEEN
    for source in sources:
        parents[source] = NO_PARENT
        order[size] = source
        size += 1
    while front < size:
        if front + _PREFETCH_AHEAD < size:
            prefetch(heads, first[order[front + _PREFETCH_AHEAD]])
        tail = order[front]
        front += 1
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            if parents[head] != _UNSEEN or labels[head] == infinity(labels):
                continue
            slack = labels[tail] + lengths[slot] - labels[head]
            if slack > largest_tie:
                continue
            if largest_tie:
                left = spare_slack[tail] + allowances[slot] - low_word(slack)
                if left < 0:
                    continue
                spare_slack[head] = left
            parents[head] = tail
            tree_arcs[head] = arcs[slot]
            order[size] = head
            size += 1
    for vertex in range(len(parents)):
        parents[vertex] = max(parents[vertex], NO_PARENT)  # replaces `_UNSEEN`
    return size


def _allowances(network: Network, weights: Array) -> Array:
    """Return the slack that each slot allows: twice its weight's round-off, in units of length."""
    scale = network.scale
    sizes = gather(np.abs(weights, dtype=np.float64), network.adjacency.arcs)
    shift = round(math.log2(2 * scale.round_off)) - scale.exponent
    with np.errstate(over="ignore"):
        return np.ldexp(sizes, shift, out=sizes)


def grow_tree(
    network: Network,
    labels: Numbers,
    sources: Array,
    weights: Array | None = None,
    rooted: bool = False,
) -> Tree:
    """Return the tree for these distances. Given the float weights, near ties count as ties.

    Its roots are the sources whose label is 0, or all of them if `rooted`.
    """
    roots = sources if rooted else sources[is_zero(labels[sources])]
    n = network.n
    tree = Tree(np.empty(n, np.int32), np.empty(n, np.int32), np.full(n, NO_PARENT, np.int32))
    if weights is None or network.scale.exact:
        allowances = np.empty(0)
        spare_slack = allowances
    else:
        allowances = _allowances(network, weights)
        spare_slack = np.zeros(n)
    size = _grow(network.adjacency, network.lengths, labels, roots, tree, allowances, spare_slack)
    return tree._replace(order=tree.order[:size])


@kernel
def _add_in_pairs(tree: Tree, weights: Array, sums: Array, lows: Array) -> bool:
    """Sum the weights along each path in a pair of floats. Return False if a pair loses bits."""
    order, parents, arcs = tree
    for vertex in order:
        parent = parents[vertex]
        if parent < 0:
            sums[vertex] = 0.0
            lows[vertex] = 0.0
            continue
        high, low, lost = add_to_pair(sums[parent], lows[parent], weights[arcs[vertex]])
        if lost != 0 or not math.isfinite(high):
            return False
        sums[vertex] = high
        lows[vertex] = low
    return True


@kernel
def _add_in_partials(tree: Tree, weights: Array, sums: Array, spans: Array, pool: Array) -> bool:
    """Sum the weights along each path exactly. Return False if the pool is too small.

    A sum is held as several floats, its partials. Each row of `spans` is where a vertex's partials
    start and stop in the pool.
    """
    order, parents, arcs = tree
    used = 0
    for vertex in order:
        parent = parents[vertex]
        if parent < 0:
            sums[vertex] = 0.0
            spans[vertex, 0] = 0
            spans[vertex, 1] = 0
            continue
        before = pool[spans[parent, 0] : spans[parent, 1]]
        if used + len(before) >= len(pool):
            return False
        count = add_to_partials(before, weights[arcs[vertex]], pool[used:])
        sums[vertex] = nearest_float(pool[used : used + count])
        spans[vertex, 0] = used
        used += count
        spans[vertex, 1] = used
    return True


def sums_in_range(tree: Tree, weights: Array) -> Array:
    """Return the exact sum of the weights along every path of the tree, rounded once.

    It is inf where the tree does not reach, and from where a sum leaves the range of float64.
    """
    n = len(tree.parents)
    weights = weights.astype(np.float64, copy=False)
    sums = np.full(n, np.inf)
    if _add_in_pairs(tree, weights, sums, np.empty(n)):
        return sums
    spans = np.empty((n, 2), np.int64)
    capacity = _USUAL_PARTIALS * len(tree.order)
    while not _add_in_partials(tree, weights, sums, spans, np.empty(capacity)):
        capacity *= 2
    sums[~np.isfinite(sums)] = np.inf
    return sums


def sums_along(tree: Tree, weights: Array) -> Array:
    """Return `sums_in_range`, but raise `InexactError` for a sum past the range of float64."""
    sums = sums_in_range(tree, weights)
    if np.isfinite(sums).sum() < len(tree.order):
        raise InexactError("a distance is past the range of float64")
    return sums
