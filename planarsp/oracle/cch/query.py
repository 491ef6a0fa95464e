"""Queries on a customized contraction.

Some shortest path goes up shortcuts and then down, and shortcuts lead only to ancestors. So climb
from each end through its lower ancestors, take the rest from the trails of the upper ones that this
reaches, and meet at a common ancestor. It needs no queue, and lengths may be negative.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.minplus.product import relax_row
from planarsp.oracle.cch.contraction import Contraction
from planarsp.oracle.cch.customization import Metric, plus
from planarsp.runtime.bundle import Bundle, unpacked
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, prefetch, unsigned
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, extend, infinity

LOW_WORD = (1 << 32) - 1


class Climbs(NamedTuple):
    """A metric, and one thread's room to search it. The way up is first, and then the way down."""

    edges: Contraction
    lengths: Numbers
    trails: Numbers
    height: int
    labels: Numbers
    """By depth, through the lower ancestors."""
    steps: Array
    """For each label, the depth that it came from, in the high word, and the slot."""
    whole: Numbers
    """The labels of the common ancestors, with the trails."""
    lasts: Array
    """The last rank that was scanned."""


def new_climbs(edges: Contraction, metric: Metric) -> Climbs:
    height, like = int(edges.depths.max()) + 1, metric.lengths
    labels, whole = (empty_like(like, 2 * height) for _ in range(2))
    steps, lasts = (np.empty(size, np.int64) for size in (2 * height, 2))
    return Climbs(edges, like, metric.trails, height, labels, steps, whole, lasts)


@inline
def _common_ancestors(edges: Contraction, one: int, other: int) -> int:
    while min(one, other) >= 0 and edges.leaders[one] != edges.leaders[other]:
        one, other = min(one, other), int64(edges.parents[edges.leaders[max(one, other)]])
    return edges.depths[min(one, other)] + 1 if min(one, other) >= 0 else 0


@inline
def _climb(climbs: Climbs, rank: int, way: int, common: int) -> None:
    edges, lengths, trails, height, labels, steps, whole, lasts = climbs
    first, depths, infinite, base = edges.first, edges.head_depths, infinity(labels), way * height
    depth = int64(edges.depths[rank])
    for at in range(base, base + depth):
        labels[unsigned(at)] = infinite
    labels[base + depth] = as_item(labels, 0)
    while True:
        label, parent = labels[base + depth], int64(edges.parents[rank])
        for j in range(first[rank], first[rank + 1] if label != infinite else 0):
            at, offer = unsigned(base + depths[unsigned(j)]), lengths[unsigned(2 * j + way)]
            held, before, offer = labels[at], steps[at], extend(label, offer, infinite)
            labels[at] = offer if offer < held else held
            steps[at] = depth << 32 | 2 * j + way if offer < held else before
        if parent < 0 or edges.first_trail[parent] >= 0:
            break
        rank, depth = parent, depth - 1
    lasts[way] = rank
    for j in range(first[rank], first[rank + 1]):
        prefetch(trails, edges.first_trail[edges.heads[j]] + way * (depths[j] + 1))
    for at in range(base, base + common):
        whole[unsigned(at)] = labels[unsigned(at)]
    for j in range(first[rank + 1] - 1, first[rank] - 1, -1):
        label, count = labels[base + depths[j]], depths[j] + 1
        if count > common or label <= whole[base + count - 1]:
            trail = edges.first_trail[edges.heads[j]] + way * count
            relax_row(whole, base, label, trails, trail, min(count, common))


@helper
def meet(climbs: Climbs, source: int, target: int) -> tuple[Number, int]:
    """The distance, and the depth at the top of a path or -1."""
    ends = int64(climbs.edges.ranks[source]), int64(climbs.edges.ranks[target])
    common, whole = _common_ancestors(climbs.edges, ends[0], ends[1]), climbs.whole
    for way in range(2):
        _climb(climbs, ends[way], way, common)
    best, top = infinity(whole), int64(-1)
    for depth in range(common):
        offer = plus(
            whole[unsigned(depth)], whole[unsigned(climbs.height + depth)], infinity(whole)
        )
        best, top = (offer, depth) if offer < best else (best, top)
    return best, top


@inline
def _best_edge(climbs: Climbs, rank: int, way: int, top: int, from_labels: bool) -> int:
    """The one whose head's trail is best towards a depth, after its length or its head's label."""
    edges, trails, infinite = climbs.edges, climbs.trails, infinity(climbs.trails)
    best, found = infinite, int64(-1)
    for j in range(edges.first[rank + 1] - 1, edges.first[rank] - 1, -1):
        depth = edges.head_depths[j]
        if depth < top:
            break
        before = (
            climbs.labels[way * climbs.height + depth]
            if from_labels
            else climbs.lengths[2 * j + way]
        )
        rest = trails[edges.first_trail[edges.heads[j]] + way * (depth + 1) + top]
        offer = plus(before, rest, infinite)
        best, found = (offer, j) if offer < best else (best, found)
    return found


@helper
def list_slots(climbs: Climbs, end: int, way: int, top: int, slots: Array) -> int:
    """After `meet`, the shortcuts from an end up to the top, or those down to it backwards.

    Return their number, or -1 if the steps do not lead to the end. Each step changes the depth in
    one direction, which bounds both loops.
    """
    edges, base, depth, count = climbs.edges, way * climbs.height, top, int64(0)
    rank = int64(-1)
    if climbs.whole[base + top] < climbs.labels[base + top]:
        edge = _best_edge(climbs, climbs.lasts[way], way, top, True)
        if edge < 0:
            return -1
        rank, depth = int64(edges.heads[edge]), int64(edges.head_depths[edge])
    while depth != edges.depths[edges.ranks[end]]:
        step = climbs.steps[base + depth]
        if not depth < step >> 32 < climbs.height:
            return -1
        slots[count], depth, count = step & LOW_WORD, step >> 32, count + 1
    for at in range(count // 2):
        slots[at], slots[count - 1 - at] = slots[count - 1 - at], slots[at]
    while rank >= 0 and edges.depths[rank] != top:
        edge = _best_edge(climbs, rank, way, top, False)
        if edge < 0:
            return -1
        slots[count], rank, count = 2 * edge + way, int64(edges.heads[edge]), count + 1
    return count


@kernel
def pair_length(bundle: Bundle, source: int, target: int) -> None:
    climbs, result = unpacked(bundle)
    result[0] = meet(climbs, source, target)[0]


@kernel
def pair_lengths(climbs: Climbs, sources: Array, targets: Array, result: Numbers) -> None:
    for at in range(len(sources)):
        result[at] = meet(climbs, int64(sources[at]), int64(targets[at]))[0]
