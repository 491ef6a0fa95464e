"""Queries on a customized contraction.

This is the elimination tree query of Dibbelt, Strasser and Wagner, "Customizable contraction
hierarchies". Some shortest path goes up shortcuts and then down, and shortcuts lead only to
ancestors. So each end scans its ancestors in order, and the two meet at a common one. That needs no
queue, and lengths may be negative.

Here a search stops below the first labelled rank. It takes the rest from the stored ancestor
distances of the labelled ranks that it has reached.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.minplus.product import relax_row
from planarsp.oracle.cch.contraction import Contraction, ancestor_row, is_labelled
from planarsp.oracle.cch.customization import Metric, plus
from planarsp.oracle.cch.encodings import high_word, low_word, pack_words, slot_of
from planarsp.runtime.bundle import Bundle, unpacked
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, prefetch, unsigned
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, extend, infinity

NOT_FOUND = -1


class EliminationTreeSearch(NamedTuple):
    """A metric, and one thread's scratch space to search it.

    The arrays that are indexed by depth have `height` entries for the source's search, whose
    direction is `UP`, and then as many for the target's, whose direction is `DOWN`.
    """

    contraction: Contraction
    lengths: Numbers
    """As in `Metric`."""
    ancestor_distances: Numbers
    """As in `Metric`."""
    height: int
    """How many depths the elimination tree has."""
    labels: Numbers
    """By depth, the length of the best path whose inner ranks are not labelled."""
    predecessors: Array
    """For each label, the depth that it came from, in the high word, and the slot."""
    final_labels: Numbers
    """By depth, the labels of the common ancestors once the ancestor distances are used too."""
    last_scanned: Array
    """For each direction, the last rank that was scanned."""


def new_search(contraction: Contraction, metric: Metric) -> EliminationTreeSearch:
    height = int(contraction.depths.max()) + 1
    return EliminationTreeSearch(
        contraction=contraction,
        lengths=metric.lengths,
        ancestor_distances=metric.ancestor_distances,
        height=height,
        labels=empty_like(metric.lengths, 2 * height),
        predecessors=np.empty(2 * height, np.int64),
        final_labels=empty_like(metric.lengths, 2 * height),
        last_scanned=np.empty(2, np.int64),
    )


@inline
def _count_common_ancestors(contraction: Contraction, one: int, other: int) -> int:
    """Return how many ancestors two ranks share, by skipping up a whole chain at a time."""
    chain_tops = contraction.chain_tops
    while min(one, other) >= 0 and chain_tops[one] != chain_tops[other]:
        lower = max(one, other)
        one = min(one, other)
        other = int64(contraction.parents[chain_tops[lower]])
    higher = min(one, other)
    return contraction.depths[higher] + 1 if higher >= 0 else 0


@inline
def _scan_ancestors(search: EliminationTreeSearch, rank: int, direction: int) -> int:
    """Scan a rank and those of its ancestors that are not labelled. Return the last of them."""
    contraction, lengths, _, height, labels, predecessors, _, _ = search
    first = contraction.first
    head_depths = contraction.head_depths
    infinite = infinity(labels)
    base = direction * height
    depth = int64(contraction.depths[rank])
    for at in range(base, base + depth):
        labels[unsigned(at)] = infinite
    labels[base + depth] = as_item(labels, 0)
    while True:
        label = labels[base + depth]
        parent = int64(contraction.parents[rank])
        if label != infinite:
            for edge in range(first[rank], first[rank + 1]):
                head_at = unsigned(base + head_depths[unsigned(edge)])
                slot = slot_of(edge, direction)
                offer = extend(label, lengths[unsigned(slot)], infinite)
                # Both entries are written whether or not they change, so that there is no branch.
                old_label = labels[head_at]
                old_predecessor = predecessors[head_at]
                is_better = offer < old_label
                labels[head_at] = offer if is_better else old_label
                predecessors[head_at] = pack_words(depth, slot) if is_better else old_predecessor
        if parent < 0 or is_labelled(contraction, parent):
            return rank
        rank = parent
        depth -= 1


@inline
def _finish_labels(search: EliminationTreeSearch, rank: int, direction: int, common: int) -> None:
    """Find the final labels of the common ancestors, from the heads of the last rank scanned."""
    contraction, _, distances, height, labels, _, final_labels, _ = search
    first = contraction.first
    heads = contraction.heads
    head_depths = contraction.head_depths
    base = direction * height
    for edge in range(first[rank], first[rank + 1]):
        row = ancestor_row(contraction, int64(heads[edge]), direction, head_depths[edge] + 1)
        prefetch(distances, row)
    for at in range(base, base + common):
        final_labels[unsigned(at)] = labels[unsigned(at)]
    for edge in range(first[rank + 1] - 1, first[rank] - 1, -1):
        label = labels[base + head_depths[edge]]
        row_size = head_depths[edge] + 1
        # A common ancestor adds nothing if a lower head has already led to it more cheaply.
        if row_size > common or label <= final_labels[base + row_size - 1]:
            row = ancestor_row(contraction, int64(heads[edge]), direction, row_size)
            relax_row(final_labels, base, label, distances, row, min(row_size, common))


@helper
def meet(search: EliminationTreeSearch, source: int, target: int) -> tuple[Number, int]:
    """Return the distance, and the depth of the top of a shortest path or `NOT_FOUND`."""
    source_rank = int64(search.contraction.ranks[source])
    target_rank = int64(search.contraction.ranks[target])
    common = _count_common_ancestors(search.contraction, source_rank, target_rank)
    starts = (source_rank, target_rank)
    for direction in range(2):
        last = _scan_ancestors(search, starts[direction], direction)
        search.last_scanned[direction] = last
        _finish_labels(search, last, direction, common)
    final_labels = search.final_labels
    infinite = infinity(final_labels)
    best = infinite
    top = int64(NOT_FOUND)
    for depth in range(common):
        from_source = final_labels[unsigned(depth)]
        to_target = final_labels[unsigned(search.height + depth)]
        offer = plus(from_source, to_target, infinite)
        if offer < best:
            best = offer
            top = depth
    return best, top


@inline
def _best_edge(
    search: EliminationTreeSearch, rank: int, direction: int, top: int, from_labels: bool
) -> int:
    """Return the edge of a rank whose head leads best to the depth `top`, or `NOT_FOUND`.

    Reaching the head costs its label if `from_labels`, and otherwise the edge's length.
    """
    contraction = search.contraction
    distances = search.ancestor_distances
    infinite = infinity(distances)
    best = infinite
    best_edge = int64(NOT_FOUND)
    for edge in range(contraction.first[rank + 1] - 1, contraction.first[rank] - 1, -1):
        depth = contraction.head_depths[edge]
        if depth < top:
            break
        if from_labels:
            to_head = search.labels[direction * search.height + depth]
        else:
            to_head = search.lengths[slot_of(edge, direction)]
        row = ancestor_row(contraction, int64(contraction.heads[edge]), direction, depth + 1)
        offer = plus(to_head, distances[row + top], infinite)
        if offer < best:
            best = offer
            best_edge = edge
    return best_edge


@helper
def list_slots(
    search: EliminationTreeSearch, end: int, direction: int, top: int, slots: Array
) -> int:
    """After `meet`, list the slots between an end and the top of the path, starting at the end.

    Return their number, or `NOT_FOUND` if the predecessors do not lead to the end. Each step
    changes the depth in one direction, which bounds both loops.
    """
    contraction = search.contraction
    base = direction * search.height
    depth = top
    count = int64(0)
    # If the path uses ancestor distances, this is the labelled rank at which it starts to.
    rank = int64(NOT_FOUND)
    if search.final_labels[base + top] < search.labels[base + top]:
        edge = _best_edge(search, search.last_scanned[direction], direction, top, True)
        if edge < 0:
            return NOT_FOUND
        rank = int64(contraction.heads[edge])
        depth = int64(contraction.head_depths[edge])

    # Below that, the predecessors give the slots in reverse.
    while depth != contraction.depths[contraction.ranks[end]]:
        predecessor = search.predecessors[base + depth]
        if not depth < high_word(predecessor) < search.height:
            return NOT_FOUND
        slots[count] = low_word(predecessor)
        count += 1
        depth = high_word(predecessor)
    for at in range(count // 2):
        slots[at], slots[count - 1 - at] = slots[count - 1 - at], slots[at]

    # Above it there are no predecessors, so each edge is found again from the distances.
    while rank >= 0 and contraction.depths[rank] != top:
        edge = _best_edge(search, rank, direction, top, False)
        if edge < 0:
            return NOT_FOUND
        slots[count] = slot_of(edge, direction)
        count += 1
        rank = int64(contraction.heads[edge])
    return count


@kernel
def pair_length(bundle: Bundle, source: int, target: int) -> None:
    """Write one distance into the bundle's result."""
    search, result = unpacked(bundle)
    distance, _ = meet(search, source, target)
    result[0] = distance


@kernel
def pair_lengths(
    search: EliminationTreeSearch, sources: Array, targets: Array, result: Numbers
) -> None:
    """Write the distance from each source to the target beside it."""
    for at in range(len(sources)):
        distance, _ = meet(search, int64(sources[at]), int64(targets[at]))
        result[at] = distance
