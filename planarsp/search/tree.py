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
from planarsp.runtime.floats import two_sum
from planarsp.runtime.jit import Array, kernel, prefetch
from planarsp.runtime.wide import Numbers, infinity, is_zero, low_word

# Float paths tie when they differ by the round-off in their weights, but never by more
# than about a thousandth of the smallest weight, so that a huge arc blurs nothing after it.
LARGEST_TIE = 1 << 45


class Tree(NamedTuple):
    order: Array
    """The vertices reached, parents first."""
    parents: Array
    arcs: Array
    """The arc from each vertex's parent. It and the parent are -1 where there is none."""

    def walk_to(self, vertex: int) -> Walk:
        chain = np.empty(len(self.order), np.int32)
        vertices = chain[: _climb(self.parents, vertex, chain)][::-1].copy()
        return Walk(vertices, self.arcs[vertices[1:]])


@kernel
def _climb(parents: Array, vertex: int, chain: Array) -> int:
    count = 0
    while vertex >= 0:
        chain[count] = vertex
        count += 1
        vertex = parents[vertex]
    return count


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
def _add_along(tree: Tree, weights: Array, sums: Array, errors: Array) -> None:
    order, parents, arcs = tree
    for vertex in order:
        parent = parents[vertex]
        if parent < 0:
            sums[vertex] = 0.0
            continue
        rough, dropped = two_sum(sums[parent], weights[arcs[vertex]])
        error = errors[parent] + dropped  # kept, so that long paths lose no digits
        sums[vertex] = rough + error
        errors[vertex] = error - (sums[vertex] - rough)


def sums_along(tree: Tree, weights: Array) -> Array:
    """Add the user's own weights along every path of the tree. inf where it does not reach."""
    n = len(tree.parents)
    sums = np.full(n, np.inf)
    _add_along(tree, weights.astype(np.float64, copy=False), sums, np.zeros(n))
    if np.isfinite(sums).sum() < len(tree.order):
        raise InexactError("a distance is past the range of float64")
    return sums
