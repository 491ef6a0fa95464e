"""Distances in every one of a sequence of trees, from the lifetimes of their darts.

Halve the range of trees again and again. Within a range, contract each dart that lives
through it, noting how far its head is from the vertex that it joins. A range keeps only as
many vertices as it has changes, so each level has size O(n), and a distance is the sum of
one offset from each of O(log n) levels.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array, helper, kernel, unsigned
from planarsp.runtime.wide import Numbers, as_item, empty_like, full_like

_UNKNOWN, _ABSENT = -2, -1
_VERTEX, _PARENT, _BIRTH, _DEATH = range(4)


class Lifetimes(NamedTuple):
    """The darts into `v` are `darts[first[v] : first[v + 1]]`, each until the next is born.

    A dart of -1 makes the vertex the root.
    """

    first: Array
    darts: Array
    births: Array
    trees: int

    def dart_into(self, vertex: int, tree: int) -> int:
        start, stop = self.first[vertex : vertex + 2]
        return int(self.darts[start + np.searchsorted(self.births[start:stop], tree, "right") - 1])


class Level(NamedTuple):
    """In the trees whose number has `b` at `bit`, vertex `v` of the level above lies
    `offsets[2v + b]` below vertex `leaders[2v + b]` of this one."""

    bit: int
    leaders: Array
    offsets: Numbers


class _Links(NamedTuple):
    table: Array
    lengths: Numbers


@helper
def _contract(level: Level, parents: Array, stack: Array) -> bool:
    """Give each vertex of unknown leader that of its parent. False if the parents form a loop."""
    leaders, offsets = level.leaders, level.offsets
    for start in range(len(leaders)):
        vertex, height = start, 0
        while leaders[vertex] == _UNKNOWN:
            if height == len(stack):
                return False
            stack[height], height, vertex = vertex, height + 1, parents[vertex]
        for at in range(height - 1, -1, -1):
            leaders[stack[at]] = leaders[vertex]
            offsets[stack[at]] += offsets[vertex]
            vertex = stack[at]
    return True


@kernel
def _halve(links: _Links, trees: int, level: Level, work: Array, kept: _Links) -> tuple[int, int]:
    """Fill in a level and the links that remain. Return the counts of both that remain.

    They are -1 if the links form a loop.
    """
    bit, leaders, offsets = level
    leaders[:] = _ABSENT
    vertices = count = 0
    for at in range(len(links.table)):
        born, dies = links.table[at, _BIRTH], links.table[at, _DEATH]
        for side in range(2):
            start = (born >> (bit + 1) << (bit + 1)) + (side << bit)
            stop = min(start + (1 << bit), trees)
            birth, death = max(born, start), min(dies, stop)
            vertex = unsigned(2 * links.table[at, _VERTEX] + side)
            parent = 2 * links.table[at, _PARENT] + side
            if birth >= death:
                continue
            if birth == start and death == stop and parent >= 0:
                leaders[vertex], work[0, vertex] = _UNKNOWN, parent
                offsets[vertex] = links.lengths[at]
                continue
            if leaders[vertex] == _ABSENT:
                leaders[vertex], offsets[vertex] = vertices, as_item(offsets, 0)
                vertices += 1
            row = kept.table[count]
            row[_VERTEX] = leaders[vertex]
            row[_PARENT] = parent
            row[_BIRTH] = birth
            row[_DEATH] = death
            kept.lengths[count] = links.lengths[at]
            count += 1
    if not _contract(level, work[0], work[1]):
        return -1, -1
    for at in range(count):
        parent = kept.table[at, _PARENT]
        kept.table[at, _PARENT] = leaders[parent] if parent >= 0 else -1
        if parent >= 0:
            kept.lengths[at] += offsets[parent]
    return vertices, count


def levels(lifetimes: Lifetimes, tails: Array, lengths: Numbers) -> Iterator[Level]:
    first, darts, births, trees = lifetimes
    vertices = len(first) - 1
    deaths = np.r_[births[1:], 0]
    deaths[first[1:][np.diff(first) > 0] - 1] = trees
    heads = np.repeat(np.arange(vertices), np.diff(first))
    table = np.c_[heads, np.where(darts < 0, -1, tails[darts]), births, deaths].astype(np.int32)
    links = _Links(table, lengths[darts])
    for bit in range((trees - 1).bit_length(), -1, -1):
        size, most = 2 * vertices, len(links.table) + vertices
        level = Level(bit, np.empty(size, np.int32), empty_like(lengths, size))
        kept = _Links(np.empty((most, 4), np.int32), empty_like(lengths, most))
        vertices, count = _halve(links, trees, level, np.empty((2, size), np.int32), kept)
        if vertices < 0:
            raise AssertionError("the darts of a tree form a loop")
        links = _Links(kept.table[:count], kept.lengths[:count])
        yield level


@kernel
def _descend(level: Level, trees: int, width: int, vertices: Array, sums: Numbers) -> None:
    """Row `i` stands for the range of trees that starts at `i`. Split each range in two."""
    bit, leaders, offsets = level
    for start in range(0, trees, 2 << bit):
        for side in range(int(start + (1 << bit) < trees), -1, -1):
            source, target = start * width, (start + (side << bit)) * width
            for j in range(width):
                vertex = 2 * vertices[source + j] + side
                vertices[target + j] = leaders[vertex]
                sums[target + j] = sums[source + j] + offsets[vertex]


def distance_table(lifetimes: Lifetimes, tails: Array, lengths: Numbers, targets: Array) -> Numbers:
    """The distance in each tree to each target, in O(1) time an entry and one level's space."""
    width = len(targets)
    vertices = np.empty(lifetimes.trees * width, np.int32)
    vertices[:width] = targets
    sums = full_like(lengths, len(vertices), 0)
    for level in levels(lifetimes, tails, lengths):
        _descend(level, lifetimes.trees, width, vertices, sums)
    return sums
