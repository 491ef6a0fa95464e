"""Give a contraction's slots their lengths.

This is the customization of Dibbelt, Strasser and Wagner, "Customizable contraction hierarchies".
A pass from the bottom relaxes each rank's triangles. When it comes to a rank, each slot of that
rank has the length of the best path between its ends through lower vertices.

A pass from the top then gives each labelled rank its ancestor distances: by depth, the lengths of
the best upward paths to its ancestors, and then of the best downward paths from them. It skips each
shortcut that is no better than a path through a lower ancestor.

Only paths need to know what a shortcut is made of, so `parts_of` finds that in a pass of its own.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numba import types

from planarsp.minplus.product import relax_row
from planarsp.minplus.tile import relax_two
from planarsp.oracle.cch.contraction import Contraction, ancestor_row, is_labelled
from planarsp.oracle.cch.encodings import (
    down_slot,
    encode_arc,
    opposite_slot,
    pack_words,
    slot_of,
    up_slot,
)
from planarsp.runtime.jit import Array, by_type, inline, int64, kernel, prefetch, unsigned
from planarsp.runtime.job import BATCH, Job
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, infinity

_TRIANGLES_AHEAD = 1024  # ranks are taken from the last, an order that hardware does not foresee
_TRIANGLES_IN_A_BATCH = 4 * BATCH
# The entries of the array `cycles`, in which kernels keep the last two fields of `Metric`.
_LIGHTEST, _LIGHTEST_UNEVEN = range(2)


class Metric(NamedTuple):
    """The lengths that one set of weights gives to a contraction."""

    lengths: Numbers
    """The length of each slot."""
    ancestor_distances: Numbers
    """The rows that `Contraction.first_ancestor_distance` lays out."""
    lightest_cycle: Any
    """The length of the lightest cycle."""
    lightest_uneven_cycle: Any
    """The same, leaving out the cycles that are two shortcuts of length 0."""


def plus(one: Number, other: Number, infinite: Number) -> Number:
    """In a kernel, return the sum of two lengths that may be infinite."""
    # `|` and not `or`, so that the compiled code has no branch.
    return infinite if (one == infinite) | (other == infinite) else one + other


@by_type(plus)
def _choose_plus(one: Any, other: Any, infinite: Any) -> Any:
    if isinstance(one, types.Float):
        return lambda one, other, infinite: one + other
    return plus


@inline
def _least(one: Number, other: Number) -> Number:
    return one if one < other else other


@inline
def _relax(lengths: Numbers, slot: int, length: Number) -> None:
    lengths[unsigned(slot)] = _least(length, lengths[unsigned(slot)])


@kernel
def _start_lengths(
    contraction: Contraction, weights: Numbers, directed: bool, lengths: Numbers, cycles: Numbers
) -> None:
    """Give each slot the length of its lightest arc. A negative loop goes in `cycles`."""
    arc_slots = contraction.arc_slots
    for slot in range(2 * len(contraction.heads)):
        lengths[slot] = infinity(lengths)
    cycles[_LIGHTEST] = infinity(lengths)
    cycles[_LIGHTEST_UNEVEN] = infinity(lengths)
    for arc in range(len(arc_slots)):
        slot = int64(arc_slots[arc])
        weight = weights[arc]
        if slot >= 0:
            _relax(lengths, slot, weight)
            if not directed:
                _relax(lengths, opposite_slot(slot), weight)
        elif weight < 0:
            cycles[_LIGHTEST] = weight
            cycles[_LIGHTEST_UNEVEN] = weight


@inline
def _inherits_triangles(contraction: Contraction, rank: int) -> bool:
    """Return whether a rank's list of triangles is the start of that of the rank after it.

    It is if that one is its child, with edges to it and to all its higher neighbours, as is usual
    within a separator. Reading the child's list again then saves a trip to memory.
    """
    child = unsigned(rank + 1)
    degree = contraction.first[child] - contraction.first[unsigned(rank)]
    child_degree = contraction.first[unsigned(rank + 2)] - contraction.first[child]
    return (contraction.parents[child] == rank) & (child_degree == degree + 1)


@kernel
def _relax_triangles(
    contraction: Contraction, lengths: Numbers, cycles: Numbers, start: int, stop: int
) -> None:
    """Relax the triangles of a range of ranks, from the last. Stop at a negative cycle."""
    first = contraction.first
    triangles = contraction.triangles
    infinite = infinity(lengths)
    zero = as_item(lengths, 0)
    lightest = cycles[_LIGHTEST]
    lightest_uneven = cycles[_LIGHTEST_UNEVEN]
    first_triangle = int64(0)
    for rank in range(stop - 1, start - 1, -1):
        if rank == stop - 1 or not _inherits_triangles(contraction, rank):
            first_triangle = contraction.first_triangle[unsigned(rank)]
        triangle = first_triangle
        first_edge = int64(first[unsigned(rank)])
        for j in range(first_edge, first[unsigned(rank + 1)]):
            prefetch(triangles, triangle - _TRIANGLES_AHEAD)
            up = lengths[unsigned(up_slot(j))]
            down = lengths[unsigned(down_slot(j))]
            cycle = plus(up, down, infinite)
            lightest = _least(cycle, lightest)
            if cycle < lightest_uneven and not (up == zero and down == zero):
                lightest_uneven = cycle
            for i in range(first_edge, j):
                top_edge = int64(triangles[unsigned(triangle)])
                triangle += 1
                upward = plus(down, lengths[unsigned(up_slot(i))], infinite)
                downward = plus(lengths[unsigned(down_slot(i))], up, infinite)
                # Both reads come before both writes, so that neither has to wait.
                upward = _least(upward, lengths[unsigned(up_slot(top_edge))])
                downward = _least(downward, lengths[unsigned(down_slot(top_edge))])
                lengths[unsigned(up_slot(top_edge))] = upward
                lengths[unsigned(down_slot(top_edge))] = downward
        if lightest < zero:
            break
    cycles[_LIGHTEST] = lightest
    cycles[_LIGHTEST_UNEVEN] = lightest_uneven


@kernel
def _fill_ancestor_distances(
    contraction: Contraction, lengths: Numbers, distances: Numbers, start: int, stop: int
) -> int:
    """Fill in the rows of a range of ranks, from the first. Return how many shortcuts were used."""
    first = contraction.first
    head_depths = contraction.head_depths
    used = 0
    for rank in range(start, stop):
        if not is_labelled(contraction, rank):
            continue
        size = contraction.depths[rank] + 1
        for direction in range(2):
            row = ancestor_row(contraction, rank, direction, size)
            for depth in range(size):
                distances[unsigned(row + depth)] = infinity(distances)
            distances[row + size - 1] = as_item(distances, 0)
            for edge in range(first[rank + 1] - 1, first[rank] - 1, -1):
                length = lengths[unsigned(slot_of(edge, direction))]
                head_size = head_depths[unsigned(edge)] + 1
                if length < distances[unsigned(row + head_size - 1)]:
                    head = int64(contraction.heads[edge])
                    head_row = ancestor_row(contraction, head, direction, head_size)
                    relax_row(distances, row, length, distances, head_row, head_size)
                    used += 1
    return used


def _batches(contraction: Contraction) -> list[tuple[int, int]]:
    """Return ranges of ranks that take one call of a kernel each, from the top down."""
    first_triangle = contraction.first_triangle
    counts = np.arange(_TRIANGLES_IN_A_BATCH, first_triangle[-1], _TRIANGLES_IN_A_BATCH)
    cuts = np.searchsorted(first_triangle, counts).tolist()
    return list(itertools.pairwise([0, *cuts, len(contraction.ranks)]))


def ancestor_distances_of(
    contraction: Contraction, lengths: Numbers, job: Job, out: Numbers | None = None
) -> Numbers:
    """Return the ancestor distances for these lengths of slots, in `out` or in a new array."""
    if out is None:
        out = empty_like(lengths, int(contraction.first_ancestor_distance[-1]))
    for start, stop in _batches(contraction):
        used = _fill_ancestor_distances(contraction, lengths, out, start, stop)
        job.count(shortcuts_in_trails=used)
    return out


def metric_size(contraction: Contraction) -> int:
    """Return how many numbers the lengths and the ancestor distances have together."""
    return 2 * len(contraction.heads) + int(contraction.first_ancestor_distance[-1])


def customize(
    contraction: Contraction, weights: Numbers, directed: bool, out: Numbers, job: Job
) -> Metric | None:
    """Return the metric, or None if there is a negative cycle.

    `weights` are by arc, and may be infinite. The metric is written into `out`, which has
    `metric_size` numbers of their type.
    """
    batches = _batches(contraction)
    slot_count = 2 * len(contraction.heads)
    lengths = out[:slot_count]
    cycles = empty_like(weights, 2)
    _start_lengths(contraction, weights, directed, lengths, cycles)
    job.begin("shortcuts", len(batches))
    for start, stop in reversed(batches):
        _relax_triangles(contraction, lengths, cycles, start, stop)
        job.advance(1)
        if cycles[_LIGHTEST] < 0:
            return None
    job.count(relaxations=2 * contraction.first_triangle[-1], shortcuts=slot_count)
    distances = ancestor_distances_of(contraction, lengths, job, out[slot_count:])
    return Metric(lengths, distances, cycles[_LIGHTEST], cycles[_LIGHTEST_UNEVEN])


@inline
def _relax_with_parts(
    lengths: Numbers, parts: Array, slot: int, length: Number, new_parts: int
) -> None:
    # Both entries are written whether or not they change, so that there is no branch.
    old_length = lengths[unsigned(slot)]
    old_parts = parts[unsigned(slot)]
    lengths[unsigned(slot)] = _least(length, old_length)
    parts[unsigned(slot)] = new_parts if length < old_length else old_parts


@inline
def _halves(descending_edge: int, ascending_edge: int) -> int:
    """Return the parts of a shortcut that goes down one edge and then up another."""
    return pack_words(down_slot(descending_edge), up_slot(ascending_edge))


def _relax_top_edge(
    lengths: Numbers, parts: Array, edge: int, i: int, j: int, up: Number, down: Number
) -> None:
    """In a kernel, relax both slots of an edge by the edges i and j below it.

    `up` and `down` are the lengths of j's slots.
    """
    infinite = infinity(lengths)
    upward = plus(down, lengths[up_slot(i)], infinite)
    downward = plus(lengths[down_slot(i)], up, infinite)
    _relax_with_parts(lengths, parts, up_slot(edge), upward, _halves(j, i))
    _relax_with_parts(lengths, parts, down_slot(edge), downward, _halves(i, j))


@by_type(_relax_top_edge)
def _choose_relax_top_edge(
    lengths: Any, parts: Any, edge: Any, i: Any, j: Any, up: Any, down: Any
) -> Any:
    def in_one_vector(
        lengths: Numbers, parts: Array, edge: int, i: int, j: int, up: Number, down: Number
    ) -> None:
        new_parts = (_halves(j, i), _halves(i, j))
        relax_two(lengths, parts, up_slot(edge), up_slot(i), (down, up), new_parts)

    return in_one_vector if isinstance(up, types.Float) else _relax_top_edge


@kernel
def _start_parts(
    contraction: Contraction, weights: Numbers, directed: bool, lengths: Numbers, parts: Array
) -> None:
    """Do as `_start_lengths` does, and note each slot's arc."""
    arc_slots = contraction.arc_slots
    for slot in range(2 * len(contraction.heads)):
        lengths[slot] = infinity(lengths)
    for arc in range(len(arc_slots)):
        slot = int64(arc_slots[arc])
        if slot >= 0:
            code = encode_arc(arc)
            _relax_with_parts(lengths, parts, slot, weights[arc], code)
            if not directed:
                _relax_with_parts(lengths, parts, opposite_slot(slot), weights[arc], code)


@kernel
def _relax_triangles_with_parts(
    contraction: Contraction, lengths: Numbers, parts: Array, start: int, stop: int
) -> None:
    """Do as `_relax_triangles` does where no cycle is negative, and note each slot's halves."""
    for rank in range(stop - 1, start - 1, -1):
        first_edge = int64(contraction.first[rank])
        triangle = contraction.first_triangle[rank]
        for j in range(first_edge, contraction.first[rank + 1]):
            up = lengths[unsigned(up_slot(j))]
            down = lengths[unsigned(down_slot(j))]
            for i in range(first_edge, j):
                top_edge = int64(contraction.triangles[unsigned(triangle)])
                _relax_top_edge(lengths, parts, top_edge, i, j, up, down)
                triangle += 1


def parts_of(contraction: Contraction, weights: Numbers, directed: bool) -> Array:
    """Return what each slot is made of, for weights that `customize` accepted.

    That is the slots of its two halves, the first in the high word, or else `encode_arc(arc)`.
    """
    lengths = empty_like(weights, 2 * len(contraction.heads))
    parts = np.zeros(len(lengths), np.int64)
    _start_parts(contraction, weights, directed, lengths, parts)
    for start, stop in reversed(_batches(contraction)):
        _relax_triangles_with_parts(contraction, lengths, parts, start, stop)
    return parts
