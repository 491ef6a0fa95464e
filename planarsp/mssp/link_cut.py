"""Sleator and Tarjan's dynamic trees, holding the dual tree of a shortest-path tree.

Faces and edges are both nodes. An edge has a slack for each of its darts. Its *rising* dart
has the parent face on its left, so turning a path round swaps the two.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, helper, inline, int64, prefetch
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity

_LEFT, _RIGHT, _PARENT, _FLAGS = range(4)
_TURNED, _ODD, _SHIFTED = 1, 2, 4  # children yet to be turned; the rising dart; yet to be shifted
_RISING, _FALLING, _LEAST_RISING, _LEAST_FALLING, _SHIFT = range(5)


class DualTree(NamedTuple):
    """Nodes 0 to `edges` - 1 are the edges, and the faces follow. -1 is no node."""

    links: Array
    slacks: Numbers
    """Five for each node."""
    edges: int
    stack: Array


def new_dual_tree(like: Numbers, edges: int, faces: int) -> DualTree:
    nodes = edges + faces
    slacks = empty_like(like, 5 * nodes)
    return DualTree(np.empty((nodes, 4), np.int32), slacks, edges, np.empty(nodes, np.int32))


@inline
def _own(node: int) -> int:
    """The same, in a form that the compiler can see is not negative, which spares it many tests."""
    return int64(node) & 0x7FFFFFFF


@inline
def set_node(
    tree: DualTree, node: int, parent: int, dart: int, rising: Number, falling: Number
) -> None:
    """Make a node a path by itself. For a face, the slacks are infinite."""
    links, slacks, at = tree.links, tree.slacks, 5 * node
    links[node, _LEFT] = links[node, _RIGHT] = -1
    links[node, _PARENT], links[node, _FLAGS] = parent, _ODD * (dart & 1)
    slacks[at + _RISING] = slacks[at + _LEAST_RISING] = rising
    slacks[at + _FALLING] = slacks[at + _LEAST_FALLING] = falling
    slacks[at + _SHIFT] = as_item(slacks, 0)


@inline
def _turn(tree: DualTree, node: int) -> None:
    links, slacks, at = tree.links, tree.slacks, 5 * _own(node)
    links[node, _LEFT], links[node, _RIGHT] = links[node, _RIGHT], links[node, _LEFT]
    links[node, _FLAGS] ^= _TURNED | _ODD
    for rising in (at + _RISING, at + _LEAST_RISING):
        slacks[rising], slacks[rising + 1] = slacks[rising + 1], slacks[rising]
    slacks[at + _SHIFT] = 0 - slacks[at + _SHIFT]


@inline
def shift(tree: DualTree, node: int, amount: Number) -> None:
    """Take an amount off the rising slacks in a splay tree, and add it to the falling ones."""
    slacks, at = tree.slacks, 5 * _own(node)
    if slacks[at + _LEAST_RISING] != infinity(slacks):
        slacks[at + _LEAST_RISING] -= amount
        slacks[at + _LEAST_FALLING] += amount
        slacks[at + _SHIFT] += amount
        tree.links[node, _FLAGS] |= _SHIFTED
        if node < tree.edges:
            slacks[at + _RISING] -= amount
            slacks[at + _FALLING] += amount


@inline
def _hand_down(tree: DualTree, top: int) -> None:
    links, slacks, node = tree.links, tree.slacks, _own(top)
    flags = links[node, _FLAGS]
    if flags & (_TURNED | _SHIFTED):
        for side in range(2):
            child = int64(links[node, side])
            if child >= 0 and flags & _TURNED:
                _turn(tree, child)
            if child >= 0 and flags & _SHIFTED:
                shift(tree, child, slacks[5 * node + _SHIFT])
        links[node, _FLAGS], slacks[5 * node + _SHIFT] = flags & _ODD, as_item(slacks, 0)


@inline
def _pull_up(tree: DualTree, top: int) -> None:
    slacks, node = tree.slacks, _own(top)
    rising, falling = slacks[5 * node + _RISING], slacks[5 * node + _FALLING]
    for side in range(2):
        child = tree.links[node, side]
        if child >= 0:
            up, down = slacks[5 * child + _LEAST_RISING], slacks[5 * child + _LEAST_FALLING]
            rising, falling = up if up < rising else rising, down if down < falling else falling
    slacks[5 * node + _LEAST_RISING], slacks[5 * node + _LEAST_FALLING] = rising, falling


@inline
def _is_top(links: Array, node: int) -> bool:
    parent = links[_own(node), _PARENT]
    return parent < 0 or (links[parent, _LEFT] != node and links[parent, _RIGHT] != node)


@inline
def _rotate(tree: DualTree, rising: int) -> None:
    links, node = tree.links, _own(rising)
    parent = _own(links[node, _PARENT])
    above, side = links[parent, _PARENT], int(links[parent, _RIGHT] == node)
    if not _is_top(links, parent):
        links[above, int(links[above, _RIGHT] == parent)] = node
    links[parent, side] = inner = links[node, 1 - side]
    if inner >= 0:
        links[inner, _PARENT] = parent
    links[node, 1 - side], links[parent, _PARENT], links[node, _PARENT] = parent, node, above
    _pull_up(tree, parent)


@helper
def _splay(tree: DualTree, node: int) -> None:
    links, stack, depth = tree.links, tree.stack, 0
    stack[0] = node
    while not _is_top(links, int64(stack[depth])):
        stack[depth + 1] = above = links[_own(stack[depth]), _PARENT]
        prefetch(tree.slacks, 5 * above)
        depth += 1
    for at in range(depth, -1, -1):
        _hand_down(tree, int64(stack[at]))
    for at in range(0, depth - 1, 2):
        parent, above = _own(stack[at + 1]), _own(stack[at + 2])
        in_line = (links[above, _RIGHT] == parent) == (links[parent, _RIGHT] == node)
        _rotate(tree, parent if in_line else node)
        _rotate(tree, node)
    if depth & 1:
        _rotate(tree, node)
    _pull_up(tree, node)


@helper
def expose(tree: DualTree, node: int) -> None:
    """Make the path from the root to a node one splay tree, with the node on top."""
    below, at = -1, node
    while at >= 0:
        _splay(tree, at)
        tree.links[at, _RIGHT] = below
        _pull_up(tree, at)
        below, at = at, int64(tree.links[at, _PARENT])
    _splay(tree, node)


@helper
def is_under(tree: DualTree, node: int, root: int) -> bool:
    """Whether a node is in the tree of this root."""
    _splay(tree, root)
    expose(tree, node)
    return node == root or tree.links[root, _PARENT] >= 0


@inline
def least_rising(tree: DualTree, top: int) -> Number:
    return tree.slacks[5 * top + _LEAST_RISING]


@helper
def leafmost_least(tree: DualTree, top: int) -> int:
    """Of the edges with the least rising slack on an exposed path, the farthest from the root."""
    least, node = least_rising(tree, top), top
    while True:
        _hand_down(tree, node)
        right = int64(tree.links[node, _RIGHT])
        if right >= 0 and least_rising(tree, right) == least:
            node = right
        elif tree.slacks[5 * node + _RISING] == least:
            return node
        else:
            node = int64(tree.links[node, _LEFT])


@helper
def cut(tree: DualTree, edge: int) -> tuple[int, Number]:
    """Remove an edge of the exposed path. Return its rising dart and its falling slack."""
    _splay(tree, edge)
    for side in range(2):
        tree.links[tree.links[edge, side], _PARENT] = -1
    return 2 * edge + (tree.links[edge, _FLAGS] & _ODD != 0), tree.slacks[5 * edge + _FALLING]


@helper
def hang(tree: DualTree, face: int, edge: int) -> None:
    """Make a face the root of its tree, and that tree the child of an edge."""
    expose(tree, face)
    _turn(tree, face)
    tree.links[face, _PARENT] = edge
