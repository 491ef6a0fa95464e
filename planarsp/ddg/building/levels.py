"""Compute the matrices of dense distance graphs, a level of the tree at a time.

Node `2p` is the inside of piece `p` and node `2p + 1` its outside. An inside is the union of
the two children's insides. An outside is the union of the parent's outside and the
sibling's inside. Each is compressed at once, so a thread holds only one union densely.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.ddg.building import closures
from planarsp.ddg.building.merge import Merge
from planarsp.ddg.building.merge_kernels import Batches, MergeTree, charge
from planarsp.ddg.building.recursion import base_front
from planarsp.ddg.cores import POOL, SIDE, Cores, Pool
from planarsp.minplus.moves import add_at
from planarsp.minplus.product import has_tile
from planarsp.mssp.klein import sweep
from planarsp.mssp.versions import distance_table
from planarsp.planar.dissection import leaf_mask
from planarsp.planar.hierarchy import Hierarchy
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory
from planarsp.runtime.wide import Numbers, empty_like, full_like

DDGMethod: TypeAlias = Literal["auto", "dense", "monge", "fr-dijkstra", "mssp", "hub-sets"]
METHODS = get_args(DDGMethod)
_, _DENSE, _MONGE, _FR_DIJKSTRA, _MSSP, _HUB_SETS = range(len(METHODS))

# Crossovers, for numbers that have a register tile and for wider ones. See docs/methods.md.
PRODUCTS_FROM = (200, 48)  # vertices of a union
SEARCHES_FROM = (np.inf, 400)  # shared vertices, whose closure is dense below this
_BATCH_WORK = 1.5e8
_USUAL_CORE = 12  # entries for each vertex


@kernel
def _mark_real(rims: Hierarchy, real: Hierarchy, marks: Array, barred: Array) -> None:
    for piece in range(len(real.ends)):
        for at in range(real.pivots[piece], real.sizes[piece]):
            marks[real.fronts[real.starts[piece] + at]] = piece
        for at in range(rims.starts[piece], rims.starts[piece] + rims.sizes[piece]):
            barred[at] = marks[rims.fronts[at]] == piece


def real_boundaries(rims: Hierarchy, real: Hierarchy, n: int) -> Array:
    """`Layout.barred`, for the same pieces with and without the vertices that only rims touch."""
    barred = np.empty(len(rims.fronts), np.bool_)
    _mark_real(rims, real, np.full(n + 3, -1, np.int32), barred)
    return barred


def union_inputs(tree: Hierarchy) -> Array:
    inputs = np.full((len(tree.ends), 2, 2), -1, np.int64)
    inner = np.flatnonzero(~leaf_mask(tree.ends))
    one, other = inner + 1, tree.ends[inner + 1]
    inputs[inner, 0] = np.c_[2 * one, 2 * other]
    inputs[one, 1] = np.c_[2 * inner + 1, 2 * other]
    inputs[other, 1] = np.c_[2 * inner + 1, 2 * one]
    return inputs.reshape(-1, 2)


class LevelBuilder:
    """The matrices of some nodes, and of the nodes that they need. They are reduced by potentials."""

    def __init__(self, pieces: Any, method: str, barred: Array) -> None:
        """`pieces` are `Pieces`, or `RealPieces` if the method is "dense". `barred` is as in
        `MergeTree`."""
        self.pieces, self.method, self.barred, tree = pieces, method, barred, pieces.tree
        self.inputs = union_inputs(tree)
        sides = np.repeat(tree.sizes - tree.pivots, 2).astype(np.int64)
        self.cores = Cores.of_sides(pieces.network.lengths, sides)

    def _unions(self, nodes: Array) -> tuple[Array, Array]:
        """About how many vertices each one's union has, and how many of them its inputs share."""
        sides, inputs = self.cores.records[:, SIDE], self.inputs[nodes]
        both, leaves = sides[inputs].sum(1), self.pieces.tree.sizes[nodes >> 1]
        unions = np.where(inputs[:, 0] < 0, leaves, (both + sides[nodes]) // 2)
        return unions, np.where(inputs[:, 0] < 0, 0, both - unions)

    def _methods(self, nodes: Array, method: str) -> Array:
        (unions, shared), network = self._unions(nodes), self.pieces.network
        wide, chosen = not has_tile(network.lengths), np.full(len(nodes), _DENSE)
        least = PRODUCTS_FROM[wide] if method == "auto" else base_front(network.n)
        above = (self.inputs[nodes, 0] >= 0) & (unions > least)
        chosen[above] = _MONGE if method == "auto" else METHODS.index(method)
        chosen[(chosen == _MONGE) & (shared >= SEARCHES_FROM[wide])] = _FR_DIJKSTRA
        return chosen

    def _stages(self) -> list[Array]:
        """All the nodes with a boundary, in waves that come after those of their inputs."""
        depths = np.repeat(self.pieces.tree.depths(), 2)
        stages = np.where(np.arange(len(depths)) & 1, depths + 1, -depths)
        nodes = np.flatnonzero(self.cores.records[:, SIDE])
        nodes = nodes[np.argsort(stages[nodes].astype(np.int16), kind="stable")]
        return np.split(nodes, np.flatnonzero(np.diff(stages[nodes])) + 1)

    def compute(self, wanted: Array, job: Job) -> LevelBuilder:
        needed, waves = np.zeros(len(self.inputs), np.bool_), []
        needed[wanted] = True
        for stage in reversed(self._stages()):
            waves.append(wave := stage[needed[stage]])
            below = self.inputs[wave[self._methods(wave, self.method) != _MSSP]]
            needed[below[below >= 0]] = True
        nodes, item = np.flatnonzero(needed), self.pieces.network.lengths.itemsize
        sides, most = self.cores.records[nodes, SIDE], self._unions(nodes)[0].max(initial=0)
        kept = np.minimum(sides**2 * item, _USUAL_CORE * sides * (item + 4)).sum()
        dense = 5 * job.threads * int(most) ** 2 * item
        require_memory(int(kept) + dense, f"{len(nodes):,} dense distance graphs")
        job.count(matrices=len(nodes))
        job.begin("dense distance graphs", int((sides**2).sum()))
        batches = self._batches(job)
        for wave in reversed(waves):
            for task, found in self._run(wave, self.method, batches, job):
                self.cores.add(task, *found)
                job.advance((self.cores.records[task, SIDE] ** 2).sum())
        return self

    def updated(self, pieces: Any, leaves: Array, job: Job) -> tuple[LevelBuilder, Array]:
        """With other lengths in these leaves, and the mask of the nodes that changed.

        A matrix is redone only if an input has changed.
        """
        other, changed = copy.copy(self), np.zeros(len(self.inputs) + 1, np.bool_)
        other.pieces, other.cores = pieces, self.cores.copy()
        ends, before = pieces.tree.ends, np.zeros(len(pieces.tree.ends) + 1, np.int64)
        before[leaves + 1] = 1
        before, absent = np.cumsum(before), self.cores.records[:, POOL] < 0
        holds_one = np.repeat(before[ends] > before[:-1], 2)
        batches = other._batches(job)
        job.count(matrices=0)
        for stage in self._stages():
            inputs = self.inputs[stage]
            from_arcs = (inputs[:, 0] < 0) | absent[inputs].any(1)
            stale = changed[inputs].any(1) | (from_arcs & holds_one[stage])
            wave = stage[stale & ~absent[stage]]
            for task, found in other._run(wave, self.method, batches, job):
                changed[task] = other.cores.differ_from(task, *found)
                job.count(matrices=len(task))
                if changed[task].any():
                    other.cores.add(task, *found)
        return other, changed

    def _batches(self, job: Job) -> Batches:
        pieces, network = self.pieces, self.pieces.network
        arcs = job.call(lambda: pieces.leaf_arcs, long=network.n > 1 << 16)
        toll = full_like(network.lengths, 1, pieces.artificial)
        return Batches(MergeTree(pieces.tree, self.inputs, arcs, self.barred, toll), network.n, job)

    def _run(
        self, wave: Array, method: str, batches: Batches, job: Job
    ) -> Iterator[tuple[Array, tuple[Pool, Array]]]:
        methods, (unions, shared) = self._methods(wave, method), self._unions(wave)
        tasks: list[tuple[Array, bool]] = []
        for kind in (_MONGE, _DENSE):
            chosen = methods == kind
            loads = unions**2 * (30 + unions / 4 * (kind == _DENSE)) + shared**3
            ends = np.flatnonzero(np.diff(np.cumsum(loads[chosen]) // _BATCH_WORK)) + 1
            tasks += [(task, kind == _MONGE) for task in np.split(wave[chosen], ends) if len(task)]

        def merge(task: tuple[Array, bool]) -> tuple[Pool, Array]:
            job.check()
            return batches.merge(self.cores, *task)

        def alone(at: int) -> tuple[Pool, Array]:
            job.check()
            node = int(wave[at])
            by_mssp = methods[at] == _MSSP
            matrix = (
                self._by_mssp(node, job) if by_mssp else self._by_search(node, methods[at], job)
            )
            return batches.compressed(matrix, int(self.cores.records[node, SIDE]))

        long, others = len(self.inputs) > 999, np.flatnonzero(methods > _MONGE).tolist()
        yield from zip((task for task, _ in tasks), job.map(merge, tasks, long=long), strict=True)
        found = job.map(alone, others, long=long) if method == "mssp" else job.share(alone, others)
        yield from zip(wave[others].reshape(-1, 1), found, strict=True)

    def boundary(self, node: int) -> Array:
        return self.pieces.tree.boundary(node >> 1)

    def _barred(self, node: int) -> Array:
        tree, piece = self.pieces.tree, node >> 1
        return self.barred[tree.starts[piece] :][tree.pivots[piece] : tree.sizes[piece]]

    def _charge(self, matrix: Numbers, signs: Array) -> Numbers:
        toll = full_like(matrix, 1, self.pieces.artificial)
        for row in np.flatnonzero(signs).tolist():
            charge(matrix, 0, len(signs), row, toll, int(signs[row]))
        return matrix

    def _by_search(self, node: int, method: int, job: Job) -> Numbers:
        inputs, strict = self.inputs[node].tolist(), bool(len(self.barred))
        names = np.union1d(*map(self.boundary, inputs))
        *members, ends = (np.searchsorted(names, self.boundary(each)) for each in (*inputs, node))
        matrices, tolls = list(map(self.cores.matrix, inputs)), np.zeros(len(names), np.int64)
        if strict:
            tolls[ends] = self._barred(node)
            for each, matrix, own in zip(inputs, matrices, members, strict=True):
                self._charge(matrix, tolls[own] - self._barred(each))
        merge = Merge(matrices, members, len(names), closed=not strict)
        closer = closures.by_hubs_and_searches if method == _HUB_SETS else closures.by_fr_dijkstra
        return merge.table(closer(merge, job)[0], ends, ends, job)

    def _by_mssp(self, node: int, job: Job) -> Numbers:
        graph, names, _, holes = self.pieces.region(node >> 1)
        boundary = np.searchsorted(names, self.boundary(node))
        tolled = np.flatnonzero(np.isin(graph.tails, boundary[np.flatnonzero(self._barred(node))]))
        add_at(graph.lengths, tolled, full_like(graph.lengths, len(tolled), self.pieces.artificial))
        size, places = len(boundary), np.empty(graph.n, np.int64)
        places[boundary] = np.arange(size)
        matrix = empty_like(graph.lengths, size * size)
        for hole in holes:
            table = distance_table(
                sweep(graph, hole[:-1], job), graph.tails, graph.lengths, boundary
            )
            matrix[(places[graph.tails[hole], None] * size + np.arange(size)).ravel()] = table
            job.count(entries_written=len(table))
        return matrix
