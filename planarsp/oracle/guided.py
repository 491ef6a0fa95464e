"""A path from an oracle's tables, round any failed vertices: A* with a perfect estimate.

The estimates are distances to the target. They are swept down the hierarchy only as far as
the search asks, so a path costs little more than the pieces that it passes through.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.network import Walk
from planarsp.graph.topology import Adjacency
from planarsp.minplus.product import new_panel
from planarsp.oracle.queries import Climber, Sweep, climb, lower_pivots
from planarsp.oracle.shortcuts import Routes, Shortcuts
from planarsp.oracle.tables import IN, Tables
from planarsp.runtime.heap import Heap, new_heap, pop, push
from planarsp.runtime.jit import Array, helper, int64, kernel
from planarsp.runtime.job import BATCH
from planarsp.runtime.wide import Number, Numbers, empty_like, full_like, infinity
from planarsp.search.tree import Tree

_UNSEEN, _REACHED, _SETTLED, _FAILED = range(4)


class _Estimates(NamedTuple):
    tables: Tables
    routes: Routes
    shortcuts: Shortcuts
    climber: Climber
    target: int
    sweep: Sweep
    swept: Array
    used: Array
    """How many of the sweep's lines are taken."""


class _Search(NamedTuple):
    tree: Tree
    """Its `order` is a stack of settled vertices that have yet to be scanned."""
    height: Array
    marks: Array
    heap: Heap
    """Keys are detours: how much longer than the shortest path the way through a vertex is."""
    detour: Numbers
    """That of the vertices on the stack."""


@helper
def _remaining(estimates: _Estimates, vertex: int) -> Number:
    tables, routes, _, climber, target, sweep, swept, used = estimates
    tree, infinite = tables.tree, infinity(tables.rows)
    while not swept[routes.homes[vertex]]:
        piece = int64(routes.homes[vertex])
        while piece > 0 and not swept[routes.parents[piece]]:
            piece = int64(routes.parents[piece])
        on_trail = piece <= routes.homes[target] < tree.ends[piece]
        for pivot in range(tree.pivots[piece]):
            sweep.lines[tree.fronts[tree.starts[piece] + pivot]] = used[0]
            direct = climber.trails[IN][routes.above[piece] + pivot] if on_trail else infinite
            sweep.labels[used[0]] = direct
            used[0] += 1
        lower_pivots(tables, piece, int64(IN), sweep)
        swept[piece] = True
    return sweep.labels[sweep.lines[vertex]]


@kernel
def _follow(estimates: _Estimates, graph: Adjacency, lengths: Numbers, search: _Search) -> bool:
    """Search for one batch. Return whether there is more to do."""
    tables, routes, shortcuts, climber, target, _, swept, _ = estimates
    (stack, parents, arcs), height, marks, heap, detour = search
    if not swept[0]:
        climb(tables, routes, shortcuts, target, int64(IN), len(marks), climber)
    scans, infinite = 0, infinity(lengths)
    while marks[target] != _SETTLED and scans < BATCH // 4:
        if height[0]:
            height[0] -= 1
            tail = int64(stack[height[0]])
        elif heap.size[0]:
            detour[0], tail = heap.keys[0], int64(pop(heap))
            if marks[tail] == _SETTLED:
                continue
            marks[tail] = _SETTLED
        else:
            return False
        here = _remaining(estimates, tail)
        for slot in range(graph.first[tail], graph.first[tail + 1] if here != infinite else 0):
            head, length, scans = int64(graph.heads[slot]), lengths[graph.arcs[slot]], scans + 1
            if marks[head] >= _SETTLED or length == infinite:
                continue
            there = _remaining(estimates, head)
            if there == infinite:
                continue
            offer = detour[0] + (length + there - here)
            if offer <= detour[0]:  # depth first among ties, so that few of them are visited
                marks[head], stack[height[0]] = _SETTLED, head
                height[0] += 1
            elif marks[head] == _UNSEEN or offer < heap.keys[heap.places[head]]:
                marks[head] = _REACHED
                push(heap, head, offer)
            else:
                continue
            parents[head], arcs[head] = tail, graph.arcs[slot]
    return marks[target] != _SETTLED


def guided_walk(
    index: tuple[Tables, Routes, Shortcuts, Climber],
    graph: Adjacency,
    lengths: Numbers,
    ends: tuple[int, int],
    failed: Array,
) -> Walk | None:
    """`lengths` are by arc. Neither end has failed."""
    (source, target), (tables, *_, climber), n = ends, index, graph.n
    gathered = empty_like(lengths, len(climber.labels))
    sweep = Sweep(np.empty(n, np.int64), empty_like(lengths, n), 1, gathered, new_panel(lengths))
    swept = np.zeros(len(tables.tree.ends), np.bool_)
    estimates = _Estimates(*index, target, sweep, swept, np.zeros(1, np.int64))
    tree, marks = Tree(*np.empty((3, n), np.int32)), np.zeros(n, np.int8)
    marks[failed], marks[source] = _FAILED, _SETTLED
    tree.order[0], tree.parents[source] = source, -1
    search = _Search(
        tree, np.ones(1, np.int64), marks, new_heap(lengths, n), full_like(lengths, 1, 0)
    )
    while _follow(estimates, graph, lengths, search):
        pass
    return tree.walk_to(target) if marks[target] == _SETTLED else None
