"""One distance from dense tables and their ancestor labels.

A shortest path passes through a pivot of a piece that is above both its ends. Each end searches
upward to a labelled piece, and the vertices that it reaches in that front are its *entries*.

The best meeting point above is then sought one segment of the labels at a time, in the order of the
segments' lower bounds, until no bound is below the best sum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.minplus.product import least_sum, relax_row
from planarsp.oracle.dissection.ancestor_labels import (
    SEGMENT,
    AncestorLabelBuilder,
    AncestorLabels,
    Routes,
    SegmentBounds,
    bounds_row,
    label_row,
    segment_count,
)
from planarsp.oracle.dissection.sweeps import (
    UpwardSearch,
    new_upward_search,
    search_upward,
    upward_search_sizes,
)
from planarsp.oracle.dissection.tables import IN, OUT, Tables, opposite
from planarsp.runtime.bundle import Bundle, unpacked
from planarsp.runtime.jit import Array, helper, inline, int64, kernel
from planarsp.runtime.wide import Number, Numbers, empty_like, infinity

# The columns of `_QueryEnd.entries`.
_ROW_START, _ROW_SIZE, _BOUNDS_START = range(3)
SEGMENTS_READ = 2
"""An index into `QueryScratch.counts`."""


class _QueryEnd(NamedTuple):
    """What is known of the source, in direction `OUT`, or of the target, in direction `IN`."""

    search: UpwardSearch
    """Once the entries are listed, its `labels` are theirs."""
    entries: Array
    """For each entry, where its ancestor distances and its bounds are."""
    bounds: Numbers
    """For each segment, a lower bound on this end's labels there."""
    segment_labels: Numbers
    """This end's labels on the segment that is being read."""


class QueryScratch(NamedTuple):
    """An index's arrays, and one thread's space to search them."""

    tables: Tables
    routes: Routes
    ancestor_labels: AncestorLabels
    """Those that are ready. More may become so during a query."""
    bounds: SegmentBounds
    ends: tuple[_QueryEnd, _QueryEnd]
    """By direction."""
    counts: Array
    """The number of entries in each direction, and then `SEGMENTS_READ` by all queries so far."""


def _new_end(like: Numbers, front_size: int, row_size: int) -> _QueryEnd:
    return _QueryEnd(
        search=new_upward_search(like, front_size, row_size),
        entries=np.empty((front_size, 3), np.int64),
        bounds=empty_like(like, row_size // SEGMENT + 1),
        segment_labels=empty_like(like, SEGMENT),
    )


def new_scratch(tables: Tables, routes: Routes, builder: AncestorLabelBuilder) -> QueryScratch:
    front_size, row_size = upward_search_sizes(tables, routes)
    source_end = _new_end(tables.rows, front_size, row_size)
    target_end = _new_end(tables.rows, front_size, row_size)
    ends = (source_end, target_end)
    return QueryScratch(tables, routes, builder.ready, builder.bounds, ends, np.zeros(3, np.int64))


@helper
def _list_entries(scratch: QueryScratch, piece: int, direction: int, segments: int) -> None:
    """List the vertices of a labelled front that one end reached, and find that end's bounds."""
    tables, routes, ancestor_labels, bounds, ends, counts = scratch
    search, entries, end_bounds, _ = ends[direction]
    arriving, labels, _ = search
    tree = tables.tree
    infinite = infinity(end_bounds)
    for at in range(segments):
        end_bounds[at] = infinite
    count = 0
    for j in range(tree.sizes[piece]):
        if arriving[j] != infinite:
            vertex = int64(tree.fronts[tree.starts[piece] + j])
            labels[count] = arriving[j]
            row_start, row_size = label_row(tree, routes, ancestor_labels, vertex, direction)
            entries[count, _ROW_START] = row_start
            entries[count, _ROW_SIZE] = row_size
            entries[count, _BOUNDS_START] = bounds_row(tree, routes, bounds, vertex, direction)
            count += 1
    for j in range(count):
        size = min(segment_count(entries[j, _ROW_SIZE]), segments)
        relax_row(end_bounds, int64(0), labels[j], bounds.values, entries[j, _BOUNDS_START], size)
    counts[direction] = count


@helper
def _read_segment(
    scratch: QueryScratch, direction: int, segment: int, width: int, best: Number
) -> None:
    """Find one end's labels on a segment, from the entries that can lead to less than `best`."""
    search, entries, _, segment_labels = scratch.ends[direction]
    labels = search.labels
    other_bound = scratch.ends[opposite(direction)].bounds[segment]
    distances = scratch.ancestor_labels.distances
    infinite = infinity(segment_labels)
    left = segment * SEGMENT
    for at in range(width):
        segment_labels[at] = infinite
    for j in range(scratch.counts[direction]):
        size = min(entries[j, _ROW_SIZE] - left, width)
        if size > 0:
            bound = scratch.bounds.values[entries[j, _BOUNDS_START] + segment]
            if bound != infinite and labels[j] + bound + other_bound < best:
                start = entries[j, _ROW_START] + left
                relax_row(segment_labels, int64(0), labels[j], distances, start, size)


@inline
def _count_shared_pivots(scratch: QueryScratch, source: int, target: int) -> int:
    """Return how many pivots the pieces above both vertices have."""
    tree = scratch.tables.tree
    routes = scratch.routes
    piece = int64(routes.homes[source])
    target_home = routes.homes[target]
    while not piece <= target_home < tree.ends[piece]:
        piece = int64(routes.parents[piece])
    return routes.pivots_above[piece] + tree.pivots[piece]


@helper
def _count_labelled_pivots(scratch: QueryScratch, top: int, shared: int) -> int:
    """Return how many of the shared pivots are those of `top` and its ancestors. It may be -1."""
    if top < 0:
        return 0
    return min(scratch.routes.pivots_above[top] + scratch.tables.tree.pivots[top], shared)


@inline
def _best_over_segments(scratch: QueryScratch, labelled: int, best: Number) -> Number:
    """Return the least of `best` and the paths through the first `labelled` pivots."""
    source_end, target_end = scratch.ends
    infinite = infinity(scratch.tables.rows)
    segments = segment_count(labelled)
    while True:
        least = best
        segment = int64(-1)
        for at in range(segments):
            out_bound = source_end.bounds[at]
            in_bound = target_end.bounds[at]
            if out_bound != infinite and in_bound != infinite and out_bound + in_bound < least:
                least = out_bound + in_bound
                segment = at
        if segment < 0:
            return best
        width = min(labelled - segment * SEGMENT, SEGMENT)
        for direction in range(2):
            _read_segment(scratch, direction, segment, width, best)
        zero = int64(0)
        offer = least_sum(source_end.segment_labels, zero, target_end.segment_labels, zero, width)
        best = offer if offer < best else best
        source_end.bounds[segment] = infinite  # so that it is not read again
        scratch.counts[SEGMENTS_READ] += 1


@helper
def _distance(scratch: QueryScratch, source: int, target: int) -> Number:
    """Return the length of a shortest path, or infinity."""
    tables, routes, ancestor_labels, _, (source_end, target_end), _ = scratch
    starts = ancestor_labels.starts
    shared = _count_shared_pivots(scratch, source, target)
    while True:  # if more labels get ready between the two searches, both are made again
        source_top = search_upward(tables, routes, starts, source, int64(OUT), source_end.search)
        target_top = search_upward(tables, routes, starts, target, int64(IN), target_end.search)
        labelled = _count_labelled_pivots(scratch, source_top, shared)
        if labelled == _count_labelled_pivots(scratch, target_top, shared):
            break
    # The searches themselves reached the shared pivots that are not labelled.
    from_source = source_end.search.ancestor_distances
    to_target = target_end.search.ancestor_distances
    best = least_sum(from_source, labelled, to_target, labelled, shared)
    segments = segment_count(labelled)
    if segments:
        _list_entries(scratch, source_top, int64(OUT), segments)
        _list_entries(scratch, target_top, int64(IN), segments)
    return _best_over_segments(scratch, labelled, best)


@kernel
def pair_length(bundle: Bundle, source: int, target: int) -> None:
    """Write one distance into the bundle's result."""
    scratch, result = unpacked(bundle)
    result[0] = _distance(scratch, source, target)


@kernel
def pair_lengths(scratch: QueryScratch, sources: Array, targets: Array, result: Numbers) -> None:
    """Write the distance from each source to the target beside it."""
    for at in range(len(sources)):
        result[at] = _distance(scratch, int64(sources[at]), int64(targets[at]))
