"""Mozes and Wulff-Nilsen, "Shortest paths in planar graphs with real lengths in
O(n log^2 n / log log n) time", in linear space.

A piece is divided into about log n / alpha(n) regions, which are priced recursively. MSSP
gives each region's boundary distances, Bellman-Ford on their Monge blocks potentials the
boundaries, and Dijkstra carries the potentials back into the regions. Potentials here are distances
from a source that is joined to every vertex, so they need no rerooting until the end.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from planarsp.ddg.building.pieces import Pieces, PlaneRegion
from planarsp.ddg.search.monge_blocks import (
    LOWER,
    RECTANGLE,
    UPPER,
    DenseCycleFound,
    Part,
    block,
    block_bellman_ford,
    block_table,
    lightest_part,
    unite,
)
from planarsp.graph.checks import distinct
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.minplus.moves import lower_at, shifted
from planarsp.mssp.klein import sweep
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.mssp.versions import distance_table
from planarsp.planar.dissection import Dissection, dissect
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, converted, full_like, is_negative
from planarsp.search.bellman_ford import bellman_ford
from planarsp.search.dijkstra import settle_all, with_potentials

BASE_TRIANGLES = 256
_LARGEST_BASE = 32  # times that, in a graph of as many times 65,536 triangles
_INVERSE_ACKERMANN = 3


class _Solved(NamedTuple):
    """A region, with reduced lengths, and its potentials."""

    region: PlaneRegion
    potentials: Numbers


def _base_triangles(dissection: Dissection) -> int:
    return BASE_TRIANGLES * min(max(round(dissection.sizes[0] / 2**16), 1), _LARGEST_BASE)


def _regions(dissection: Dissection, piece: int) -> list[int]:
    """An r-division: the largest pieces below this one with at most a p-th of its triangles."""
    size, found, at = int(dissection.sizes[piece]), [], piece + 1
    most = max(size // max(size.bit_length() // _INVERSE_ACKERMANN, 2), _base_triangles(dissection))
    while at < dissection.ends[piece]:
        if dissection.sizes[at] <= most or dissection.ends[at] == at + 1:
            found.append(at)
            at = int(dissection.ends[at])
        else:
            at += 1
    return found


def _corners(graph: PlaneGraph, walk: Array) -> Array:
    return np.r_[graph.tails[walk], graph.tails[walk[-1] ^ 1]]


def _table(graph: PlaneGraph, walk: Array, targets: Array, job: Job) -> Numbers:
    """The distances from each corner of a walk along a face."""
    job.count(entries_written=(len(walk) + 1) * len(targets))
    return distance_table(sweep(graph, walk, job), graph.tails, graph.lengths, targets)


def _between_holes(
    graph: PlaneGraph, one: Array, other: Array, job: Job
) -> list[tuple[Numbers, Array, Array]]:
    """Section 4.4: two Monge tables, each with its sources and targets, that together hold
    the distances from one hole to another.

    Of the tree paths from a corner of the first hole to the second, the leftmost and the
    rightmost end at the two sides of the edge where the dual tree joins the holes. Some
    shortest path between any pair avoids crossing one of the two, so it survives a cut.
    """
    _, tree = graph.search_from(int(graph.tails[one[0]]), job)
    _, crossed = graph.dual_tree(tree.arcs, int(graph.faces[one[0]]))
    gap = int(np.flatnonzero(other == crossed[graph.faces[other[0]]] ^ 1)[0])
    tables = []
    for corner in (gap, gap + 1):
        turned = np.roll(other, -corner)
        path = tree.walk_to(int(graph.tails[turned[0]])).arcs
        opened, sources, targets = graph.cut_open(path, one, turned)
        table = _table(opened, sources, _corners(opened, targets), job)
        tables.append((table, _corners(graph, one), _corners(graph, turned)))
    job.count(hole_pairs=1)
    return tables


def _boundary_parts(solved: _Solved, job: Job) -> list[Part]:
    """The region's boundary distances as Monge blocks, whose members are its own vertices."""
    (graph, _, _, holes), potentials, parts = solved.region, solved.potentials, []
    for hole in holes:
        corners = graph.tails[hole]
        table = _table(graph, hole[:-1], corners, job)
        every = range(len(corners))
        blocks = block_table([block(kind, len(every), every, every) for kind in (UPPER, LOWER)])
        parts.append(
            Part(shifted(table, potentials[corners], potentials[corners]), corners, blocks)
        )
    for one, other in itertools.permutations(holes, 2):
        for table, sources, targets in _between_holes(graph, one, other, job):
            rows, columns = len(sources), len(targets)
            blocks = block_table([(RECTANGLE, 0, columns, 1, 0, rows, rows, columns)])
            table = shifted(table, potentials[sources], potentials[targets])
            parts.append(Part(table, np.r_[sources, targets], blocks))
    return parts


def _unfold(
    pieces: Pieces,
    owners: list[_Solved],
    parts: list[Part],
    names: Array,
    cycle: list[int],
    job: Job,
) -> NegativeCycleFound:
    walks = []
    for tail, head in itertools.pairwise(cycle + cycle[:1]):
        region = owners[lightest_part(parts, tail, head)].region
        start, end = np.searchsorted(region.names, names[[tail, head]]).tolist()
        walks.append(region.slots[region.graph.search_from(start, job)[1].walk_to(end).arcs])
    return pieces.network.negative_cycle_in(np.concatenate(walks))


def _spread_potentials(solved: _Solved, names: Array, labels: Numbers, job: Job) -> Numbers:
    """Lower a region's potentials to what the labels on its boundary allow."""
    (graph, own, _, holes), potentials = solved
    boundary = np.unique(graph.tails[np.concatenate(holes)])
    zero, drops = full_like(potentials, 1, 0), full_like(potentials, graph.n, 0)
    drops[boundary] = shifted(
        labels[np.searchsorted(names, own[boundary])], potentials[boundary], zero
    )
    return shifted(settle_all(graph.network, drops, job), zero, potentials)


def _price_base(pieces: Pieces, region: PlaneRegion, job: Job) -> Numbers:
    try:
        return bellman_ford(region.graph.network, np.arange(region.graph.n, dtype=np.int32), job)
    except NegativeCycleFound as found:
        raise pieces.network.negative_cycle_in(region.slots[found.walk.arcs]) from None


def _price(pieces: Pieces, piece: int, job: Job) -> tuple[Array, Numbers]:
    """Return the piece's vertices and their potentials."""

    def solve(child: int) -> tuple[_Solved, list[Part]]:
        job.check()
        potentials = _price(pieces, child, job)[1] if _divides(pieces.dissection, child) else None
        region = pieces.region(child)
        potentials = _price_base(pieces, region, job) if potentials is None else potentials
        solved = _Solved(region._replace(graph=region.graph.reduced(potentials)), potentials)
        return solved, _boundary_parts(solved, job)

    regions, owners, parts = [], [], []
    children = _regions(pieces.dissection, piece)
    for child, (solved, own_parts) in zip(children, job.map(solve, children), strict=True):
        regions.append(solved)
        owners += [solved] * len(own_parts)
        parts += own_parts
        job.advance(pieces.dissection.sizes[child])

    members = [owner.region.names[part.members] for owner, part in zip(owners, parts, strict=True)]
    names = np.unique(np.concatenate(members))
    labels = full_like(pieces.network.lengths, len(names), 0)
    for at, part in enumerate(parts):
        parts[at] = part._replace(members=np.searchsorted(names, members[at]))
        lower_at(labels, parts[at].members, owners[at].potentials[part.members])
    try:
        labels = block_bellman_ford(unite(parts, len(names)), labels, job)
    except DenseCycleFound as found:
        raise _unfold(pieces, owners, parts, names, found.vertices, job) from None

    vertices = distinct(np.concatenate([solved.region.names for solved in regions]))
    potentials = full_like(labels, len(vertices), 0)
    spread = job.map(lambda solved: _spread_potentials(solved, names, labels, job), regions)
    for solved, own in zip(regions, spread, strict=True):
        potentials[np.searchsorted(vertices, solved.region.names)] = own
    return vertices, potentials


def _divides(dissection: Dissection, piece: int) -> bool:
    large = dissection.sizes[piece] > _base_triangles(dissection)
    return bool(large and dissection.ends[piece] > piece + 1)


def mozes_wulff_nilsen(network: Network, sources: Array, job: Job) -> Numbers:
    pieces = Pieces(network.reached_from(sources), dissect(network.topology, job))
    inside, adjacency = pieces.network, pieces.network.adjacency
    loops = np.flatnonzero((adjacency.tails() == adjacency.heads) & is_negative(inside.lengths))
    if len(loops):
        raise inside.negative_cycle_in(loops[:1])
    job.begin("pricing regions", int(pieces.dissection.sizes[0]))
    if _divides(pieces.dissection, 0):
        potentials = _price(pieces, 0, job)[1]
    else:
        potentials = _price_base(pieces, pieces.region(0), job)
    return converted(
        with_potentials(inside, potentials[: network.n], sources, job), network.lengths
    )
