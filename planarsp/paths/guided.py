"""Follow exact distances to a target, round any failed vertices: A* with a perfect estimate."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Container

import numpy as np

from planarsp.graph.network import Walk
from planarsp.graph.topology import Adjacency
from planarsp.runtime.wide import Number, Numbers, infinity


class GaveUp(Exception):
    """The search has spread so far that a compiled one would be quicker."""


def guided_walk(
    adjacency: Adjacency,
    lengths: Numbers,
    remaining: Callable[[int], Number | None],
    ends: tuple[int, int],
    failed: Container[int],
    most: int,
) -> Walk | None:
    """`lengths` are by arc. `most` bounds the vertices visited off the shortest paths."""
    (first, heads, arcs), (source, target) = adjacency, ends
    if remaining(source) is None:
        return None
    # Entries are the detour so far, minus the arcs so far, a vertex, and the step into it.
    queue, steps = [(0, 0, source, -1, -1)], dict[int, tuple[int, int]]()
    while queue and target not in steps:
        detour, depth, tail, parent, arc = heapq.heappop(queue)
        if tail in steps:
            continue
        steps[tail], here, most = (parent, arc), remaining(tail), most - (detour > 0)
        if most < 0:
            raise GaveUp
        span = slice(first[tail], first[tail + 1])
        for head, arc in zip(heads[span].tolist(), arcs[span].tolist(), strict=True):
            if head in steps or head in failed or lengths[arc] == infinity(lengths):
                continue
            if (there := remaining(head)) is not None:
                slack = max(lengths[arc] + there - here, 0)
                heapq.heappush(queue, (detour + slack, depth - 1, head, tail, arc))
    if target not in steps:
        return None
    vertices = [target]
    while vertices[-1] != source:
        vertices.append(steps[vertices[-1]][0])
    return Walk(
        np.array(vertices[::-1]), np.array([steps[v][1] for v in vertices[-2::-1]], np.int64)
    )
