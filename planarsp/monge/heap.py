"""Fakcharoenphol and Rao's Monge heap, as a segment tree over the columns.

Rows are activated with labels. A column's key is its best offer from an active row, and
the row that makes it owns the column. By the Monge property the owners fall as the columns
rise, and a new row takes over one interval, so it visits O(log n) nodes.

The least entry of a row under a node needs no table either: as the rows go on it moves
from the node's right child to its left child once, at the node's `crossover`. Following those
down takes O(log n) steps and reads no entry, so an operation reads O(log n) in O(log^2 n) time.

The heap is from "Planar graphs, negative weight edges, shortest paths, and near linear time".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, helper, inline, int64
from planarsp.runtime.wide import Number, Numbers, empty_like, infinity

# A row of `Forest.nodes`: the owners of the node's first and last columns, its column of least key,
# and its state.
_FIRST_OWNER, _LAST_OWNER, _BEST, _STATE = range(4)
_NO_OWNER = -1  # at the root, when no row is active

# The states, in an order in which a parent takes the greatest of its children's.
_PENDING = 0  # one row owns all the columns, and the children have yet to be told
_WHOLE = 1  # the children are up to date, and no column is extracted
_TOUCHED = 2  # a column under it is extracted

# A row of `Forest.visits` is a node, as its first and its last column.
_LOW, _HIGH = range(2)


class Block(NamedTuple):
    """An inverse Monge matrix in `values`, and where its heap lies in a `Forest`.

    Entry [i, j] is `values[origin + i * stride + j]`.
    """

    values: Numbers
    origin: int
    stride: int
    first_row: int
    """Its first index in `Forest.labels`."""
    rows: int
    first_column: int
    """Its first index in `Forest.potentials`."""
    columns: int
    first_node: int
    """Its first index in the forest's `crossovers`, `nodes` and `keys`."""


class Forest(NamedTuple):
    """Many heaps. A block of `c` columns has `2c` nodes."""

    potentials: Numbers
    """Taken off each column's entries, from `first_column`."""
    crossovers: Array
    """For each node, the first row whose least entry there is under the left child."""
    labels: Numbers
    """Added to each active row's entries, from `first_row`."""
    nodes: Array
    keys: Numbers
    """For each node, the least key of a column under it."""
    visits: Array
    """Work space for a list of nodes."""
    reads: Array
    """One number: how many entries have been read."""


def new_forest(potentials: Numbers, crossovers: Array, rows: int) -> Forest:
    nodes = len(crossovers)
    return Forest(
        potentials=potentials,
        crossovers=crossovers,
        labels=empty_like(potentials, rows),
        nodes=np.empty((nodes, 4), np.int32),
        keys=empty_like(potentials, nodes),
        visits=np.empty((nodes + 2, 2), np.int32),
        reads=np.zeros(1, np.int64),
    )


@inline
def _node(block: Block, low: int, high: int) -> int:
    """Return the number of the node for the columns from `low` to `high` inclusive.

    A leaf gets twice its column. An inner node gets the odd number between its two children.
    """
    is_inner = low != high
    return block.first_node + ((low + high) | is_inner)


@inline
def _root(block: Block) -> int:
    return _node(block, 0, block.columns - 1)


@inline
def _reduced_entry(forest: Forest, block: Block, row: int, column: int) -> Number:
    forest.reads[0] += 1
    value = block.values[block.origin + row * block.stride + column]
    return value - forest.potentials[block.first_column + column]


@inline
def _offer(forest: Forest, block: Block, row: int, column: int) -> Number:
    """Return the key that an active row offers to a column."""
    return forest.labels[block.first_row + row] + _reduced_entry(forest, block, row, column)


@inline
def _best_column(forest: Forest, block: Block, row: int, low: int, high: int) -> int:
    """Return the column of a row's least entry under a node."""
    while low < high:
        middle = (low + high) >> 1
        if row >= forest.crossovers[_node(block, low, high)]:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _set_visit(visits: Array, at: int, low: int, high: int) -> None:
    visits[at, _LOW] = low
    visits[at, _HIGH] = high


@inline
def _get_visit(visits: Array, at: int) -> tuple[int, int]:
    return int64(visits[at, _LOW]), int64(visits[at, _HIGH])


@inline
def _visit_children(visits: Array, count: int, low: int, high: int) -> int:
    """Append a node's children to a list of `count` visits, and return its new length."""
    middle = (low + high) >> 1
    _set_visit(visits, count, low, middle)
    _set_visit(visits, count + 1, middle + 1, high)
    return count + 2


@helper
def find_crossovers(forest: Forest, block: Block) -> None:
    """Prepare a block, reading O(columns log rows) entries."""
    visits = forest.visits
    _set_visit(visits, int64(0), int64(0), block.columns - 1)
    count = 1
    for at in range(2 * block.columns - 1):
        low, high = _get_visit(visits, at)
        if low < high:
            count = _visit_children(visits, count, low, high)
    # Children come before their parents, whose binary searches use their crossovers.
    for at in range(count - 1, -1, -1):
        low, high = _get_visit(visits, at)
        middle = (low + high) >> 1
        first = 0
        end = block.rows
        while low < high and first < end:
            row = (first + end) >> 1
            left_column = _best_column(forest, block, row, low, middle)
            right_column = _best_column(forest, block, row, middle + 1, high)
            left = _reduced_entry(forest, block, row, left_column)
            right = _reduced_entry(forest, block, row, right_column)
            if left <= right:
                end = row
            else:
                first = row + 1
        forest.crossovers[_node(block, low, high)] = first


@inline
def _assign(forest: Forest, block: Block, row: int, low: int, high: int) -> None:
    """Make a row the owner of all the columns under a node."""
    nodes = forest.nodes
    node = _node(block, low, high)
    nodes[node, _FIRST_OWNER] = row
    nodes[node, _LAST_OWNER] = row
    nodes[node, _STATE] = _PENDING
    column = _best_column(forest, block, row, low, high)
    nodes[node, _BEST] = column
    forest.keys[node] = _offer(forest, block, row, column)


@inline
def _hand_down(forest: Forest, block: Block, low: int, high: int) -> None:
    """Bring the children of an inner node up to date."""
    node = _node(block, low, high)
    if forest.nodes[node, _STATE] == _PENDING:
        middle = (low + high) >> 1
        owner = int64(forest.nodes[node, _FIRST_OWNER])
        _assign(forest, block, owner, low, middle)
        _assign(forest, block, owner, middle + 1, high)


@inline
def _pull_up(forest: Forest, block: Block, low: int, high: int) -> None:
    """Compute an inner node from its children."""
    nodes = forest.nodes
    keys = forest.keys
    middle = (low + high) >> 1
    node = _node(block, low, high)
    left = _node(block, low, middle)
    right = _node(block, middle + 1, high)
    best = left if keys[left] <= keys[right] else right
    nodes[node, _FIRST_OWNER] = nodes[left, _FIRST_OWNER]
    nodes[node, _LAST_OWNER] = nodes[right, _LAST_OWNER]
    nodes[node, _STATE] = max(nodes[left, _STATE], nodes[right, _STATE], _WHOLE)
    nodes[node, _BEST] = nodes[best, _BEST]
    keys[node] = keys[best]


@inline
def _pull_up_visits(forest: Forest, block: Block, count: int) -> None:
    """Compute the first `count` visited nodes again, children before their parents."""
    for at in range(count - 1, -1, -1):
        low, high = _get_visit(forest.visits, at)
        _pull_up(forest, block, low, high)


@inline
def clear(forest: Forest, block: Block) -> None:
    """Make every row inactive, and put every column back."""
    root = _root(block)
    forest.nodes[root, _FIRST_OWNER] = _NO_OWNER
    forest.keys[root] = infinity(forest.keys)


@inline
def least_key(forest: Forest, block: Block) -> Number:
    """Return the least key, which is infinity if no row is active or every column is extracted."""
    return forest.keys[_root(block)]


@helper
def activate(forest: Forest, block: Block, row: int, label: Number) -> None:
    """Give a row its label, and with it the columns to which it makes the best offer.

    In Dijkstra's algorithm a new row beats no extracted column, which keeps this O(log n).
    """
    nodes = forest.nodes
    visits = forest.visits
    forest.labels[block.first_row + row] = label
    is_first_row = nodes[_root(block), _FIRST_OWNER] == _NO_OWNER
    # `visits` is a queue from `at` to `count`. Its used part lists the nodes that were split.
    _set_visit(visits, int64(0), int64(0), block.columns - 1)
    at = int64(0)
    count = int64(1)
    split_count = int64(0)
    while at < count:
        low, high = _get_visit(visits, at)
        at += 1
        node = _node(block, low, high)
        first_owner = int64(nodes[node, _FIRST_OWNER])
        last_owner = int64(nodes[node, _LAST_OWNER])
        wins_low = True
        wins_high = True
        if not is_first_row:
            wins_low = _offer(forest, block, row, low) < _offer(forest, block, first_owner, low)
            wins_high = _offer(forest, block, row, high) < _offer(forest, block, last_owner, high)
        wins_an_end = wins_low or wins_high
        if is_first_row or (wins_low and wins_high and nodes[node, _STATE] != _TOUCHED):
            _assign(forest, block, row, low, high)
        elif low == high and wins_an_end:  # an extracted column, which stays out
            nodes[node, _FIRST_OWNER] = row
            nodes[node, _LAST_OWNER] = row
        elif wins_an_end or last_owner < row < first_owner:  # it may win some of the columns
            _hand_down(forest, block, low, high)
            count = _visit_children(visits, count, low, high)
            _set_visit(visits, split_count, low, high)
            split_count += 1
    _pull_up_visits(forest, block, split_count)


@helper
def extract(forest: Forest, block: Block) -> tuple[int, int]:
    """Remove a column whose key is `least_key`, which is finite. Return it and its owner."""
    column = int64(forest.nodes[_root(block), _BEST])
    low = int64(0)
    high = block.columns - 1
    depth = int64(0)
    while low < high:
        _hand_down(forest, block, low, high)
        _set_visit(forest.visits, depth, low, high)
        depth += 1
        middle = (low + high) >> 1
        if column <= middle:
            high = middle
        else:
            low = middle + 1
    leaf = _node(block, low, high)
    forest.nodes[leaf, _STATE] = _TOUCHED
    forest.keys[leaf] = infinity(forest.keys)
    _pull_up_visits(forest, block, depth)
    return column, int64(forest.nodes[leaf, _FIRST_OWNER])
