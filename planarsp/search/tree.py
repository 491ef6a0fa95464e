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
_USUAL_PARTIALS = 8  # for each vertex; pages that are not touched cost nothing


class Tree(NamedTuple):
    order: Array
    """The vertices reached, parents first."""
    parents: Array
    arcs: Array
    """The arc from each vertex's parent. It and the parent are -1 where there is none."""

    def walk_to(self, vertex: int) -> Walk:
        chain = np.empty(len(self.order), np.int32)
        count = _climb(self.parents, vertex, chain)
        if count < 0:
            raise AssertionError("the predecessors run in a circle")
        vertices = chain[:count][::-1].copy()
        return Walk(vertices, self.arcs[vertices[1:]])


@kernel
def _climb(parents: Array, vertex: int, chain: Array) -> int:
    """List a vertex and its ancestors. Return their number, or -1 if `chain` cannot hold them."""
    for count in range(len(chain)):
        chain[count] = vertex
        vertex = parents[vertex]
        if vertex < 0:
            return count + 1
    return -1


@kernel
def _list_parents_first(parents: Array, waiting: Array, order: Array) -> int:
    """List the `waiting` vertices. Return their number, or -1 if the parents run in a circle."""
    listed = 0
    # The chain of ancestors that are not yet listed is stacked at the far end of `order`.
    on_chain = 2
    for start in range(len(parents)):
        vertex = int64(start)
        top = len(order)
        while vertex >= 0 and waiting[vertex]:
            if waiting[vertex] == on_chain:
                return -1
            waiting[vertex] = on_chain
            top -= 1
            order[top] = vertex
            vertex = int64(parents[vertex])
        for at in range(top, len(order)):
            order[listed] = order[at]
            waiting[order[at]] = 0
            listed += 1
    return listed


def tree_of_parents(parents: Array, arcs: Array, reached: Array) -> Tree | None:
    """Return the tree on a mask of vertices, or None if their parents run in a circle."""
    order = np.empty(len(parents), np.int32)
    count = _list_parents_first(parents, reached.astype(np.int8), order)
    if count < 0:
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
    room: Array,
) -> int:
    """Each slot taken adds its allowance to a path's `room` for slack. Integers have none."""
    first, heads, arcs = adjacency
    order, parents, tree_arcs = tree
    unseen, size, front = -2, 0, 0
    largest_tie = LARGEST_TIE if len(allowances) else 0
    parents[:] = unseen
    for source in sources:
        parents[source], order[size] = -1, source
        size += 1
    while front < size:
        if front + 4 < size:
            prefetch(heads, first[order[front + 4]])
        tail = order[front]
        front += 1
        for slot in range(first[tail], first[tail + 1]):
            head = heads[slot]
            if parents[head] != unseen or labels[head] == infinity(labels):
                continue
            slack = labels[tail] + lengths[slot] - labels[head]
            if slack > largest_tie:
                continue
            if largest_tie:
                left = room[tail] + allowances[slot] - low_word(slack)
                if left < 0:
                    continue
                room[head] = left
            parents[head], tree_arcs[head], order[size] = tail, arcs[slot], head
            size += 1
    for vertex in range(len(parents)):
        parents[vertex] = max(parents[vertex], -1)
    return size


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
    sources = sources if rooted else sources[is_zero(labels[sources])]
    n, scale = network.n, network.scale
    tree = Tree(np.empty(n, np.int32), np.empty(n, np.int32), np.full(n, -1, np.int32))
    allowances = room = np.empty(0)
    if weights is not None and not scale.exact:
        sizes = gather(np.abs(weights, dtype=np.float64), network.adjacency.arcs)
        shift = round(math.log2(2 * scale.round_off)) - scale.exponent
        with np.errstate(over="ignore"):
            allowances, room = np.ldexp(sizes, shift, out=sizes), np.zeros(n)
    size = _grow(network.adjacency, network.lengths, labels, sources, tree, allowances, room)
    return tree._replace(order=tree.order[:size])


@kernel
def _add_in_pairs(tree: Tree, weights: Array, sums: Array, lows: Array) -> bool:
    """Return False at the first sum that a pair of floats cannot hold."""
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
    """Return False if the pool is too small. Each vertex's partials are a span of the pool."""
    order, parents, arcs = tree
    used = 0
    for vertex in order:
        parent = parents[vertex]
        if parent < 0:
            sums[vertex] = 0.0
            spans[vertex, 0] = spans[vertex, 1] = 0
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
    room = _USUAL_PARTIALS * len(tree.order)
    while not _add_in_partials(tree, weights, sums, spans, np.empty(room)):
        room *= 2
    sums[~np.isfinite(sums)] = np.inf
    return sums


def sums_along(tree: Tree, weights: Array) -> Array:
    """As `sums_in_range`, but a sum past the range of float64 is an error."""
    sums = sums_in_range(tree, weights)
    if np.isfinite(sums).sum() < len(tree.order):
        raise InexactError("a distance is past the range of float64")
    return sums
