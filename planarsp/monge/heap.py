"""Fakcharoenphol and Rao's Monge heap, as a segment tree over the columns.

Rows are activated with labels. A column's key is its best offer from an active row, and
the row that makes it owns the column. By the Monge property the owners fall as the columns
rise, and a new row takes over one interval, so it visits O(log n) nodes.

The least entry of a row under a node needs no table either: as the rows go on it moves
from the node's right child to its left child once, at the node's `crossover`. Following those
down takes O(log n) steps and reads no entry, so an operation reads O(log n) in O(log^2 n) time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, helper, inline, int64
from planarsp.runtime.wide import Number, Numbers, empty_like, infinity

_FIRST_OWNER, _LAST_OWNER, _BEST, _STATE = range(4)
_PENDING, _WHOLE, _TOUCHED = range(3)
"""Whether a node's one owner has yet to reach its children, or a column under it is extracted."""


class Block(NamedTuple):
    """An inverse Monge matrix in `values`, and where its heap lies in a `Forest`."""

    values: Numbers
    origin: int
    stride: int
    first_row: int
    rows: int
    first_column: int
    columns: int
    first_node: int


class Forest(NamedTuple):
    """Many heaps. A block of `c` columns has `2c` nodes."""

    potentials: Numbers
    """Taken off each column's entries, from `first_column`."""
    crossovers: Array
    labels: Numbers
    """Added to each active row's entries, from `first_row`."""
    nodes: Array
    keys: Numbers
    visits: Array
    reads: Array


def new_forest(potentials: Numbers, crossovers: Array, rows: int) -> Forest:
    nodes = len(crossovers)
    return Forest(
        potentials,
        crossovers,
        empty_like(potentials, rows),
        np.empty((nodes, 4), np.int32),
        empty_like(potentials, nodes),
        np.empty((nodes + 2, 2), np.int32),
        np.zeros(1, np.int64),
    )


@inline
def _node(block: Block, low: int, high: int) -> int:
    """A number for the columns from `low` to `high` inclusive that no other node has."""
    return block.first_node + ((low + high) | (low != high))


@inline
def _reduced_graph(forest: Forest, block: Block, row: int, column: int) -> Number:
    forest.reads[0] += 1
    value = block.values[block.origin + row * block.stride + column]
    return value - forest.potentials[block.first_column + column]


@inline
def _offer(forest: Forest, block: Block, row: int, column: int) -> Number:
    return forest.labels[block.first_row + row] + _reduced_graph(forest, block, row, column)


@inline
def _best_column(forest: Forest, block: Block, row: int, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if row >= forest.crossovers[_node(block, low, high)]:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _visit_children(visits: Array, count: int, low: int, high: int) -> int:
    middle = (low + high) >> 1
    visits[count, 0], visits[count, 1] = low, middle
    visits[count + 1, 0], visits[count + 1, 1] = middle + 1, high
    return count + 2


@helper
def find_crossovers(forest: Forest, block: Block) -> None:
    """Prepare a block, reading O(columns log rows) entries."""
    visits, count = forest.visits, 1
    visits[0, 0], visits[0, 1] = 0, block.columns - 1
    for at in range(2 * block.columns - 1):
        if visits[at, 0] < visits[at, 1]:
            count = _visit_children(visits, count, int64(visits[at, 0]), int64(visits[at, 1]))
    for at in range(count - 1, -1, -1):
        low, high = int64(visits[at, 0]), int64(visits[at, 1])
        middle, first, end = (low + high) >> 1, 0, block.rows
        while low < high and first < end:
            row = (first + end) >> 1
            left = _reduced_graph(forest, block, row, _best_column(forest, block, row, low, middle))
            right = _reduced_graph(
                forest, block, row, _best_column(forest, block, row, middle + 1, high)
            )
            first, end = (first, row) if left <= right else (row + 1, end)
        forest.crossovers[_node(block, low, high)] = first


@inline
def _assign(forest: Forest, block: Block, row: int, low: int, high: int) -> None:
    node, nodes = _node(block, low, high), forest.nodes
    nodes[node, _FIRST_OWNER] = nodes[node, _LAST_OWNER] = row
    nodes[node, _STATE] = _PENDING
    nodes[node, _BEST] = column = _best_column(forest, block, row, low, high)
    forest.keys[node] = _offer(forest, block, row, column)


@inline
def _hand_down(forest: Forest, block: Block, low: int, high: int) -> None:
    node, middle = _node(block, low, high), (low + high) >> 1
    if forest.nodes[node, _STATE] == _PENDING:
        _assign(forest, block, int64(forest.nodes[node, _FIRST_OWNER]), low, middle)
        _assign(forest, block, int64(forest.nodes[node, _FIRST_OWNER]), middle + 1, high)


@inline
def _pull_up(forest: Forest, block: Block, low: int, high: int) -> None:
    nodes, keys, middle = forest.nodes, forest.keys, (low + high) >> 1
    node = _node(block, low, high)
    left, right = _node(block, low, middle), _node(block, middle + 1, high)
    best = left if keys[left] <= keys[right] else right
    nodes[node, _FIRST_OWNER] = nodes[left, _FIRST_OWNER]
    nodes[node, _LAST_OWNER] = nodes[right, _LAST_OWNER]
    nodes[node, _STATE] = max(nodes[left, _STATE], nodes[right, _STATE], _WHOLE)
    nodes[node, _BEST], keys[node] = nodes[best, _BEST], keys[best]


@inline
def clear(forest: Forest, block: Block) -> None:
    root = _node(block, 0, block.columns - 1)
    forest.nodes[root, _FIRST_OWNER], forest.keys[root] = -1, infinity(forest.keys)


@inline
def least_key(forest: Forest, block: Block) -> Number:
    """Infinity if no row is active or every column is extracted."""
    return forest.keys[_node(block, 0, block.columns - 1)]


@helper
def activate(forest: Forest, block: Block, row: int, label: Number) -> None:
    """In Dijkstra's algorithm a new row beats no extracted column, which keeps this O(log n)."""
    nodes, visits = forest.nodes, forest.visits
    forest.labels[block.first_row + row] = label
    unowned = nodes[_node(block, 0, block.columns - 1), _FIRST_OWNER] < 0
    visits[0, 0], visits[0, 1] = 0, block.columns - 1
    at, count, opened = 0, 1, 0
    while at < count:
        low, high = int64(visits[at, 0]), int64(visits[at, 1])
        at += 1
        node, wins = _node(block, low, high), 2
        first, last = int64(nodes[node, _FIRST_OWNER]), int64(nodes[node, _LAST_OWNER])
        if not unowned:
            wins = int(_offer(forest, block, row, low) < _offer(forest, block, first, low))
            wins += _offer(forest, block, row, high) < _offer(forest, block, last, high)
        if unowned or (wins == 2 and nodes[node, _STATE] != _TOUCHED):
            _assign(forest, block, row, low, high)
        elif low == high and wins:
            nodes[node, _FIRST_OWNER] = nodes[node, _LAST_OWNER] = row
        elif wins or last < row < first:
            _hand_down(forest, block, low, high)
            count = _visit_children(visits, count, low, high)
            visits[opened, 0], visits[opened, 1] = low, high
            opened += 1
    for at in range(opened - 1, -1, -1):
        _pull_up(forest, block, int64(visits[at, 0]), int64(visits[at, 1]))


@helper
def extract(forest: Forest, block: Block) -> tuple[int, int]:
    """Remove a column whose key is `least_key`, which is finite. Return it and its owner."""
    visits, low, high, depth = forest.visits, 0, block.columns - 1, 0
    column = int64(forest.nodes[_node(block, low, high), _BEST])
    while low < high:
        _hand_down(forest, block, low, high)
        visits[depth, 0], visits[depth, 1] = low, high
        depth, middle = depth + 1, (low + high) >> 1
        low, high = (low, middle) if column <= middle else (middle + 1, high)
    leaf = _node(block, low, high)
    forest.nodes[leaf, _STATE], forest.keys[leaf] = _TOUCHED, infinity(forest.keys)
    for at in range(depth - 1, -1, -1):
        _pull_up(forest, block, int64(visits[at, 0]), int64(visits[at, 1]))
    return column, int64(forest.nodes[leaf, _FIRST_OWNER])
