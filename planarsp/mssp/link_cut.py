"""Sleator and Tarjan's dynamic trees, holding the dual tree of a shortest-path tree.

Faces and edges are both nodes. An edge has a slack for each of its darts. Its *rising* dart
has the parent face on its left, so turning a path round swaps it with the *falling* dart.

The tree is cut into paths, and each path is a splay tree, with the end nearest the root on the
left. The top of a splay tree points to the node from which its path hangs. A turn or a shift is
applied to the top node at once, and handed down to its children when they are next visited.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, helper, inline, int64, prefetch
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity

_NO_NODE = -1

# The columns of `DualTree.links`.
_LEFT, _RIGHT, _PARENT, _FLAGS = range(4)

# The bits of `_FLAGS`.
_TURNED = 1  # the children have yet to be turned
_ODD = 2  # the rising dart is the edge's odd one
_SHIFTED = 4  # the children have yet to be shifted

# A node's entries in `DualTree.slacks`: its own two slacks, the least of each in its splay
# subtree, and the shift that its children have yet to get. Each falling entry follows the rising.
_RISING, _FALLING, _LEAST_RISING, _LEAST_FALLING, _SHIFT = range(5)
_ENTRIES = 5


class DualTree(NamedTuple):
    """A forest whose nodes 0 to `edges` - 1 are the edges. The faces follow them."""

    links: Array
    """A row for each node."""
    slacks: Numbers
    """`_ENTRIES` for each node."""
    edges: int
    stack: Array
    """Scratch space for `_splay`."""


def new_dual_tree(like: Numbers, edges: int, faces: int) -> DualTree:
    """Return a tree whose nodes have yet to be set by `set_node`."""
    nodes = edges + faces
    links = np.empty((nodes, 4), np.int32)
    slacks = empty_like(like, _ENTRIES * nodes)
    return DualTree(links, slacks, edges, stack=np.empty(nodes, np.int32))


@inline
def face_node(tree: DualTree, face: int) -> int:
    return tree.edges + face


@inline
def _non_negative(node: int) -> int:
    """Return the node in a form that the compiler can see is not negative, to spare it tests."""
    return int64(node) & 0x7FFFFFFF


@inline
def set_node(
    tree: DualTree, node: int, parent: int, dart: int, rising: Number, falling: Number
) -> None:
    """Make a node a path by itself. `dart` is its rising dart. A face has infinite slacks."""
    links = tree.links
    links[node, _LEFT] = _NO_NODE
    links[node, _RIGHT] = _NO_NODE
    links[node, _PARENT] = parent
    links[node, _FLAGS] = _ODD if dart & 1 else 0
    slacks = tree.slacks
    at = _ENTRIES * node
    slacks[at + _RISING] = rising
    slacks[at + _FALLING] = falling
    slacks[at + _LEAST_RISING] = rising
    slacks[at + _LEAST_FALLING] = falling
    slacks[at + _SHIFT] = as_item(slacks, 0)


@inline
def _turn(tree: DualTree, node: int) -> None:
    """Reverse the path that a node's splay subtree holds."""
    links = tree.links
    slacks = tree.slacks
    at = _ENTRIES * _non_negative(node)
    links[node, _LEFT], links[node, _RIGHT] = links[node, _RIGHT], links[node, _LEFT]
    links[node, _FLAGS] ^= _TURNED | _ODD
    for rising in (at + _RISING, at + _LEAST_RISING):
        falling = rising + 1
        slacks[rising], slacks[falling] = slacks[falling], slacks[rising]
    slacks[at + _SHIFT] = 0 - slacks[at + _SHIFT]


@inline
def shift(tree: DualTree, node: int, amount: Number) -> None:
    """Take an amount off the rising slacks in a splay tree, and add it to the falling ones."""
    slacks = tree.slacks
    at = _ENTRIES * _non_negative(node)
    holds_an_edge = slacks[at + _LEAST_RISING] != infinity(slacks)
    if holds_an_edge:
        slacks[at + _LEAST_RISING] -= amount
        slacks[at + _LEAST_FALLING] += amount
        slacks[at + _SHIFT] += amount
        tree.links[node, _FLAGS] |= _SHIFTED
        if node < tree.edges:
            slacks[at + _RISING] -= amount
            slacks[at + _FALLING] += amount


@inline
def _hand_down(tree: DualTree, top: int) -> None:
    """Apply a node's pending turn and shift to its children."""
    links = tree.links
    slacks = tree.slacks
    node = _non_negative(top)
    flags = links[node, _FLAGS]
    if flags & (_TURNED | _SHIFTED):
        for side in range(2):
            child = int64(links[node, side])
            if child >= 0 and flags & _TURNED:
                _turn(tree, child)
            if child >= 0 and flags & _SHIFTED:
                shift(tree, child, slacks[_ENTRIES * node + _SHIFT])
        links[node, _FLAGS] = flags & _ODD
        slacks[_ENTRIES * node + _SHIFT] = as_item(slacks, 0)


@inline
def _pull_up(tree: DualTree, top: int) -> None:
    """Recompute a node's least slacks from its own and its children's."""
    slacks = tree.slacks
    node = _non_negative(top)
    at = _ENTRIES * node
    rising = slacks[at + _RISING]
    falling = slacks[at + _FALLING]
    for side in range(2):
        child = tree.links[node, side]
        if child >= 0:
            child_rising = slacks[_ENTRIES * child + _LEAST_RISING]
            child_falling = slacks[_ENTRIES * child + _LEAST_FALLING]
            rising = child_rising if child_rising < rising else rising
            falling = child_falling if child_falling < falling else falling
    slacks[at + _LEAST_RISING] = rising
    slacks[at + _LEAST_FALLING] = falling


@inline
def _is_top(links: Array, node: int) -> bool:
    """Return whether a node is the root of its splay tree."""
    parent = links[_non_negative(node), _PARENT]
    return parent < 0 or (links[parent, _LEFT] != node and links[parent, _RIGHT] != node)


@inline
def _side_of(links: Array, parent: int, child: int) -> int:
    """Return `_LEFT` or `_RIGHT`, which are 0 and 1. A branch here would be unpredictable."""
    return int(links[parent, _RIGHT] == child)


@inline
def _rotate(tree: DualTree, child: int) -> None:
    """Lift a node above its parent. The caller must pull the node itself up afterwards."""
    links = tree.links
    node = _non_negative(child)
    parent = _non_negative(links[node, _PARENT])
    grandparent = int64(links[parent, _PARENT])
    side = _side_of(links, parent, node)
    other_side = 1 - side
    if not _is_top(links, parent):
        links[grandparent, _side_of(links, grandparent, parent)] = node
    inner = links[node, other_side]
    links[parent, side] = inner
    if inner >= 0:
        links[inner, _PARENT] = parent
    links[node, other_side] = parent
    links[parent, _PARENT] = node
    links[node, _PARENT] = grandparent
    _pull_up(tree, parent)


@helper
def _splay(tree: DualTree, node: int) -> None:
    """Make a node the root of its splay tree."""
    links = tree.links
    stack = tree.stack
    depth = 0
    stack[0] = node
    while not _is_top(links, int64(stack[depth])):
        above = links[_non_negative(stack[depth]), _PARENT]
        stack[depth + 1] = above
        prefetch(tree.slacks, _ENTRIES * above)
        depth += 1
    for at in range(depth, -1, -1):
        _hand_down(tree, int64(stack[at]))
    for at in range(0, depth - 1, 2):
        parent = _non_negative(stack[at + 1])
        grandparent = _non_negative(stack[at + 2])
        in_line = _side_of(links, grandparent, parent) == _side_of(links, parent, node)
        _rotate(tree, parent if in_line else node)
        _rotate(tree, node)
    if depth & 1:
        _rotate(tree, node)
    _pull_up(tree, node)


@helper
def expose(tree: DualTree, node: int) -> None:
    """Make the path from the root to a node one splay tree, with the node on top."""
    below = _NO_NODE
    at = node
    while at >= 0:
        _splay(tree, at)
        tree.links[at, _RIGHT] = below
        _pull_up(tree, at)
        below = at
        at = int64(tree.links[at, _PARENT])
    _splay(tree, node)


@helper
def is_under(tree: DualTree, node: int, root: int) -> bool:
    """Return whether a node is in the tree of this root."""
    _splay(tree, root)
    expose(tree, node)
    return node == root or tree.links[root, _PARENT] >= 0


@inline
def least_rising(tree: DualTree, top: int) -> Number:
    """Return the least rising slack in a node's splay subtree."""
    return tree.slacks[_ENTRIES * top + _LEAST_RISING]


@helper
def leafmost_least(tree: DualTree, top: int) -> int:
    """Return the edge of least rising slack on an exposed path that is farthest from the root."""
    least = least_rising(tree, top)
    node = top
    while True:
        _hand_down(tree, node)
        right = int64(tree.links[node, _RIGHT])
        if right >= 0 and least_rising(tree, right) == least:
            node = right
        elif tree.slacks[_ENTRIES * node + _RISING] == least:
            return node
        else:
            node = int64(tree.links[node, _LEFT])


@helper
def cut(tree: DualTree, edge: int) -> tuple[int, Number]:
    """Remove an edge of the exposed path. Return its rising dart and its falling slack."""
    _splay(tree, edge)
    for side in range(2):
        tree.links[tree.links[edge, side], _PARENT] = _NO_NODE
    rising_dart = 2 * edge + 1 if tree.links[edge, _FLAGS] & _ODD else 2 * edge
    return rising_dart, tree.slacks[_ENTRIES * edge + _FALLING]


@helper
def hang(tree: DualTree, face: int, edge: int) -> None:
    """Make a face the root of its tree, and that tree the child of an edge."""
    expose(tree, face)
    _turn(tree, face)
    tree.links[face, _PARENT] = edge
