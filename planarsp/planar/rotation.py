"""Embed the simple undirected graph under a topology, or find a Kuratowski subgraph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.errors import NotPlanarError
from planarsp.graph.topology import Topology, gather, group_by
from planarsp.runtime.dependencies import edge_addition
from planarsp.runtime.jit import Array, inline, kernel
from planarsp.runtime.job import interruptibly
from planarsp.runtime.memory import require_memory

_INSERTION_SORT_LIMIT = 48
_PLANARITY_BYTES = 400  # for each vertex
_LONG_TEST = 300_000  # the vertices that take the planarity test about a second


class PlaneMap(NamedTuple):
    """Edge `e` has the darts `2e` and `2e + 1`; the first leaves its lower vertex."""

    tails: Array
    following: Array
    """The next dart round the face on each dart's left."""
    faces: Array
    """The face on each dart's left. Every component has an outer face of its own."""
    components: Array
    """The lowest vertex of each vertex's component."""
    darts: Array
    """The dart that each arc runs along; -1 for a loop or an arc of weight inf."""


@kernel
def _merge_parallel(
    first: Array, order: Array, highs: Array, latest: Array, ends: Array, edges: Array
) -> int:
    count = 0
    for low in range(len(first) - 1):
        first_here = count
        for arc in order[first[low] : first[low + 1]]:
            high = highs[arc]
            if high != low:
                if latest[high] < first_here:
                    latest[high], ends[2 * count], ends[2 * count + 1] = count, low, high
                    count += 1
                edges[arc] = latest[high]
    return count


def simple_edges(topology: Topology) -> tuple[Array, Array]:
    """Return the `tails` and `darts` of a `PlaneMap`."""
    arcs, tails, heads = topology.present_arcs()
    first, order = group_by(np.minimum(tails, heads), topology.n)
    latest, edges = np.full(topology.n, -1, np.int32), np.full(len(arcs), -1, np.int32)
    ends = np.empty(2 * len(arcs), np.int32)
    count = _merge_parallel(first, order, np.maximum(tails, heads), latest, ends, edges)
    darts = np.full(len(topology.tails), -1, np.int32)
    darts[arcs] = np.maximum(2 * edges + (tails > heads), -1)
    return ends[: 2 * count].copy(), darts


@inline
def find_set(leaders: Array, item: int) -> int:
    """The root of an item's tree in a union-find forest."""
    while leaders[item] != item:
        leaders[item] = leaders[leaders[item]]
        item = leaders[item]
    return item


@kernel
def _join_components(tails: Array, leaders: Array) -> None:
    for dart in range(0, len(tails), 2):
        one, other = find_set(leaders, tails[dart]), find_set(leaders, tails[dart + 1])
        leaders[max(one, other)] = min(one, other)
    for vertex in range(len(leaders)):
        leaders[vertex] = leaders[leaders[vertex]]


@kernel
def number_cycles(successors: Array, numbers: Array) -> int:
    """Number the cycles of a permutation, in `numbers`, which starts as -1."""
    count = 0
    for start in range(len(successors)):
        if numbers[start] < 0:
            item = start
            while numbers[item] < 0:
                numbers[item] = count
                item = successors[item]
            count += 1
    return count


@kernel
def _bearings(tails: Array, coords: Array, order: Array, bearings: Array) -> None:
    """A stand-in for the clockwise angle of each dart that needs no trigonometry."""
    for at in range(len(order)):
        tail, head = tails[order[at]], tails[order[at] ^ 1]
        dx, dy = coords[head, 0] - coords[tail, 0], coords[head, 1] - coords[tail, 1]
        slope = dx / (abs(dx) + abs(dy))
        bearings[at] = slope if dy >= 0 else 2 - slope


@kernel
def _link_clockwise(first: Array, order: Array, bearings: Array, following: Array) -> None:
    for vertex in range(len(first) - 1):
        start, stop = first[vertex], first[vertex + 1]
        for placed in range(start + 1, stop):
            at, dart, bearing = placed, order[placed], bearings[placed]
            while at > start and bearings[at - 1] > bearing:
                order[at], bearings[at] = order[at - 1], bearings[at - 1]
                at -= 1
            order[at], bearings[at] = dart, bearing
        for at in range(start, stop):
            following[order[at] ^ 1] = order[at + 1 if at + 1 < stop else start]


def _rotation_of_drawing(tails: Array, coords: Array) -> Array:
    first, order = group_by(tails, len(coords))
    bearings, following = np.empty(len(tails)), np.empty(len(tails), np.int32)
    _bearings(tails, coords, order, bearings)
    for hub in np.flatnonzero(np.diff(first) > _INSERTION_SORT_LIMIT):
        span = slice(first[hub], first[hub + 1])
        by_bearing = np.argsort(bearings[span], kind="stable")
        order[span], bearings[span] = order[span][by_bearing], bearings[span][by_bearing]
    _link_clockwise(first, order, bearings, following)
    return following


def rotation_by_turns(tails: Array, turns: Array) -> Array:
    """`following`, given a number for each dart that orders it round its tail."""
    order = np.lexsort((turns, tails))
    lasts = np.flatnonzero(np.diff(tails[order], append=-1))
    following, successors = np.empty(len(tails), np.int32), np.roll(order, -1)
    successors[lasts] = order[np.r_[0, lasts[:-1] + 1]]
    following[order ^ 1] = successors
    return following


def _rotation_by_edge_addition(n: int, tails: Array) -> tuple[Array | None, Array]:
    """Run Boyer and Myrvold's test. Return `following`, or None and the obstruction's edges."""
    require_memory(_PLANARITY_BYTES * n, f"the planarity test of {n:,} vertices")
    tails = tails[: 2 * (3 * n - 5)] if n > 2 else tails  # these are already too many
    planar, proof = interruptibly(edge_addition, n, tails, long=n >= _LONG_TEST)
    if not planar:
        return None, proof
    around = proof
    # Each vertex's list is open. Close it from its last dart to its first.
    is_first = np.ones(len(tails), np.bool_)
    is_first[around[around >= 0]] = False
    first = np.empty(n, np.int32)
    first[tails[is_first]] = np.flatnonzero(is_first)
    around[around < 0] = first[tails[around < 0]]
    return around.reshape(-1, 2)[:, ::-1].ravel(), np.empty(0, np.int64)


def _embed(topology: Topology, drawing_only: bool = False) -> PlaneMap | list[int] | None:
    n = topology.n
    tails, darts = simple_edges(topology)
    components = np.arange(n, dtype=np.int32)
    _join_components(tails, components)

    def if_plane(following: Array) -> PlaneMap | None:
        faces = np.full(len(tails), -1, np.int32)
        used = np.zeros(n, np.bool_)
        used[tails] = True
        parts = np.count_nonzero(used & (components == np.arange(n)))
        euler = np.count_nonzero(used) - len(tails) // 2 + number_cycles(following, faces)
        return PlaneMap(tails, following, faces, components, darts) if euler == 2 * parts else None

    if not len(tails):
        return PlaneMap(tails, tails, tails, components, darts)
    if topology.turns is not None:
        turns, real = np.empty(len(tails), np.int32), darts >= 0
        turns[darts[real]], turns[darts[real] ^ 1] = topology.turns[:, real]
        if inherited := if_plane(rotation_by_turns(tails, turns)):
            return inherited
    if topology.coords is not None and "crossed drawing" not in topology.cache:
        if drawn := if_plane(_rotation_of_drawing(tails, topology.coords)):
            return drawn
        topology.cache["crossed drawing"] = True
    if drawing_only:
        return None
    following, obstruction = _rotation_by_edge_addition(n, tails)
    if following is None:
        an_arc = np.empty(len(tails) // 2, np.int32)
        arcs = np.flatnonzero(darts >= 0)[::-1]
        an_arc[darts[arcs] // 2] = arcs
        return sorted(gather(an_arc, obstruction.astype(np.int32)).tolist())
    found = if_plane(following)
    assert found is not None
    return found


def is_embeddable(topology: Topology) -> bool:
    return isinstance(topology.cache("plane map", lambda: _embed(topology)), PlaneMap)


def known_planarity(topology: Topology) -> bool | None:
    """None if it has yet to be tested."""
    return is_embeddable(topology) if "plane map" in topology.cache else None


def has_untried_drawing(topology: Topology) -> bool:
    tried = "plane map" in topology.cache or "crossed drawing" in topology.cache
    return topology.coords is not None and not tried


def try_drawing(topology: Topology) -> None:
    """Embed it if its drawing will do. Unlike the planarity test, this lets other threads run."""
    if has_untried_drawing(topology) and (drawn := _embed(topology, drawing_only=True)):
        topology.cache.setdefault("plane map", drawn)


def plane_map(topology: Topology, advice: str = "") -> PlaneMap:
    """Return the topology's embedding, which it keeps, or raise `NotPlanarError`."""
    found = topology.cache("plane map", lambda: _embed(topology))
    if isinstance(found, PlaneMap):
        return found
    assert found is not None
    degrees = np.bincount(np.r_[topology.tails[found], topology.heads[found]])
    shape = "K5" if degrees.max() == 4 else "K3,3"
    shown = ", ".join(map(str, found[:10])) + (", ..." if len(found) > 10 else "")
    raise NotPlanarError(
        f"the graph is not planar: arcs {shown} form a subdivision of {shape}{advice}", list(found)
    )
