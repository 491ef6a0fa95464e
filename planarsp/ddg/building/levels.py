"""Compute the matrices of dense distance graphs, a level of the tree at a time.

The inside of a piece is the union of its two children's insides. Its outside is the union of the
parent's outside and the sibling's inside. So the insides are computed from the leaves up, and then
the outsides from the root down. Each matrix is compressed at once, so a thread holds only one union
densely. The lengths are already reduced by potentials, so none is negative.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.ddg.building import closures
from planarsp.ddg.building.batches import Batches, CompressedMatrices
from planarsp.ddg.building.merge import Merge
from planarsp.ddg.building.merge_kernels import MergeTree, add_toll
from planarsp.ddg.building.recursion import base_front
from planarsp.ddg.cores import POOL, SIZE, Cores
from planarsp.ddg.sides import NO_INPUT, for_both_sides, is_external, piece_of_side, side_id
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
# Their indices. Dense and Monge merges run in batches, and the later ones a side at a time.
_, _DENSE, _MONGE, _FR_DIJKSTRA, _MSSP, _HUB_SETS = range(len(METHODS))

# Crossovers, for numbers that have a register tile and for wider ones. See docs/methods.md.
PRODUCTS_FROM = (200, 48)  # vertices of a union
SEARCHES_FROM = (np.inf, 400)  # shared vertices, whose closure is dense below this
_BATCH_WORK = 1.5e8  # relaxations
_ENTRY_WORK = 30  # the relaxations that an entry of a union costs, apart from any elimination
_USUAL_CORE = 12  # entries for each vertex
_INDEX_BYTES = 4  # beside each entry of a core
_DENSE_ARRAYS = 5  # of the size of a union, that one thread holds
# From these sizes on even a single task runs on a worker thread, so that Ctrl-C is heard.
_LONG_FROM_SIDES = 1000
_LONG_ABOVE_VERTICES = 1 << 16


@kernel
def _mark_real(rims: Hierarchy, real: Hierarchy, marks: Array, barred: Array) -> None:
    for piece in range(len(real.ends)):
        for at in range(real.pivots[piece], real.sizes[piece]):
            marks[real.fronts[real.starts[piece] + at]] = piece
        for at in range(rims.starts[piece], rims.starts[piece] + rims.sizes[piece]):
            barred[at] = marks[rims.fronts[at]] == piece


def real_boundaries(rims: Hierarchy, real: Hierarchy, n: int) -> Array:
    """Return `MergeTree.barred`: whether each entry of `rims.fronts` is on a boundary in `real`.

    The two hierarchies have the same pieces. A boundary in `rims` has every vertex on the piece's
    rims, the walks round its holes. One in `real` has only those with real arcs inside and outside.
    """
    barred = np.empty(len(rims.fronts), np.bool_)
    _mark_real(rims, real, np.full(n + 3, -1, np.int32), barred)
    return barred


def union_inputs(tree: Hierarchy) -> Array:
    """Return, for each side, the two sides whose union it is, or `NO_INPUT` twice."""
    parents = np.flatnonzero(~leaf_mask(tree.ends))
    first_children = parents + 1
    second_children = tree.ends[first_children]
    first_insides = side_id(first_children, external=False)
    second_insides = side_id(second_children, external=False)
    parent_outsides = side_id(parents, external=True)
    inputs = np.full((2 * len(tree.ends), 2), NO_INPUT, np.int64)
    inputs[side_id(parents, external=False)] = np.c_[first_insides, second_insides]
    inputs[side_id(first_children, external=True)] = np.c_[parent_outsides, second_insides]
    inputs[side_id(second_children, external=True)] = np.c_[parent_outsides, first_insides]
    return inputs


class LevelBuilder:
    """The matrices of some sides, and of the sides that they need, in reduced lengths."""

    def __init__(self, pieces: Any, method: str, barred: Array) -> None:
        """Start with no matrix computed.

        `pieces` are `Pieces`, or `RealPieces` if the method is "dense". `barred` is as in
        `MergeTree`.
        """
        self.pieces = pieces
        self.method = method
        self.barred = barred
        tree = pieces.tree
        self.inputs = union_inputs(tree)
        boundary_sizes = for_both_sides(tree.sizes - tree.pivots).astype(np.int64)
        self.cores = Cores.of_sizes(pieces.network.lengths, boundary_sizes)

    def boundary(self, side: int) -> Array:
        """Return the vertices of a side's matrix, in order."""
        return self.pieces.tree.boundary(piece_of_side(side))

    def compute(self, wanted: Array, job: Job) -> LevelBuilder:
        """Compute the matrices of the wanted sides and of all that they need, and return self."""
        needed = np.zeros(len(self.inputs), np.bool_)
        needed[wanted] = True
        waves = []
        for stage in reversed(self._stages()):
            wave = stage[needed[stage]]
            waves.append(wave)
            merged = wave[self._methods(wave) != _MSSP]  # MSSP works from the arcs
            inputs = self.inputs[merged]
            needed[inputs[inputs != NO_INPUT]] = True
        sides = np.flatnonzero(needed)
        require_memory(self._bytes_needed(sides, job), f"{len(sides):,} dense distance graphs")
        job.count(matrices=len(sides))
        job.begin("dense distance graphs", self._entries(sides))
        batches = self._batches(job)
        for wave in reversed(waves):
            for done, (pool, records) in self._run_wave(wave, batches, job):
                self.cores.add(done, pool, records)
                job.advance(self._entries(done))
        return self

    def updated(self, pieces: Any, leaves: Array, job: Job) -> tuple[LevelBuilder, Array]:
        """Return a copy with other lengths in these leaves, and the mask of the changed sides.

        A matrix is redone only if an input has changed.
        """
        other = copy.copy(self)
        other.pieces = pieces
        other.cores = self.cores.copy()
        changed = np.zeros(len(self.inputs) + 1, np.bool_)  # `NO_INPUT` indexes the spare entry
        absent = self.cores.records[:, POOL] < 0
        holds_a_leaf = for_both_sides(_pieces_holding(pieces.tree, leaves))
        batches = other._batches(job)
        job.count(matrices=0)
        for stage in self._stages():
            inputs = self.inputs[stage]
            from_arcs = (inputs[:, 0] == NO_INPUT) | absent[inputs].any(1)
            stale = changed[inputs].any(1) | (from_arcs & holds_a_leaf[stage])
            wave = stage[stale & ~absent[stage]]
            for done, (pool, records) in other._run_wave(wave, batches, job):
                changed[done] = other.cores.differ_from(done, pool, records)
                job.count(matrices=len(done))
                if changed[done].any():
                    other.cores.add(done, pool, records)
        return other, changed

    def _stages(self) -> list[Array]:
        """Return all the sides with a boundary, in groups that come after those of their inputs."""
        depths = for_both_sides(self.pieces.tree.depths())
        stages = np.where(is_external(np.arange(len(depths))), depths + 1, -depths)
        sides = np.flatnonzero(self.cores.records[:, SIZE])
        sides = sides[np.argsort(stages[sides].astype(np.int16), kind="stable")]
        return np.split(sides, np.flatnonzero(np.diff(stages[sides])) + 1)

    def _unions(self, sides: Array) -> tuple[Array, Array]:
        """Estimate the vertices of each side's union, and how many of them its inputs share."""
        sizes = self.cores.records[:, SIZE]
        inputs = self.inputs[sides]
        from_arcs = inputs[:, 0] == NO_INPUT
        both_inputs = sizes[inputs].sum(1)
        leaf_sizes = self.pieces.tree.sizes[piece_of_side(sides)]
        # Nearly every vertex is on just two of the three boundaries.
        unions = np.where(from_arcs, leaf_sizes, (both_inputs + sizes[sides]) // 2)
        shared = np.where(from_arcs, 0, both_inputs - unions)
        return unions, shared

    def _methods(self, sides: Array) -> Array:
        """Return the index in `METHODS` of the method for each side. Small unions are dense."""
        unions, shared = self._unions(sides)
        network = self.pieces.network
        width = 0 if has_tile(network.lengths) else 1
        if self.method == "auto":
            largest_dense = PRODUCTS_FROM[width]
            method = _MONGE
        else:
            largest_dense = base_front(network.n)
            method = METHODS.index(self.method)
        is_large = (self.inputs[sides, 0] != NO_INPUT) & (unions > largest_dense)
        methods = np.where(is_large, method, _DENSE)
        methods[(methods == _MONGE) & (shared >= SEARCHES_FROM[width])] = _FR_DIJKSTRA
        return methods

    def _entries(self, sides: Array) -> int:
        return int((self.cores.records[sides, SIZE] ** 2).sum())

    def _bytes_needed(self, sides: Array, job: Job) -> int:
        """Estimate the memory of these sides' matrices, and of the threads that compute them."""
        item_bytes = self.pieces.network.lengths.itemsize
        sizes = self.cores.records[sides, SIZE]
        as_cores = _USUAL_CORE * sizes * (item_bytes + _INDEX_BYTES)
        stored = int(np.minimum(sizes**2 * item_bytes, as_cores).sum())
        unions, _ = self._unions(sides)
        largest_union = int(unions.max(initial=0))
        return stored + _DENSE_ARRAYS * job.threads * largest_union**2 * item_bytes

    def _batches(self, job: Job) -> Batches:
        pieces = self.pieces
        network = pieces.network
        arcs = job.call(lambda: pieces.leaf_arcs, long=network.n > _LONG_ABOVE_VERTICES)
        toll = full_like(network.lengths, 1, pieces.artificial)
        merges = MergeTree(pieces.tree, self.inputs, arcs, self.barred, toll)
        return Batches(merges, network.n, job)

    def _split_into_batches(self, wave: Array, methods: Array) -> list[tuple[Array, bool]]:
        """Group the dense and the Monge merges into batches of about `_BATCH_WORK`.

        Return each batch's sides, and whether they are to be merged by products.
        """
        unions, shared = self._unions(wave)
        tasks = []
        for method in (_MONGE, _DENSE):
            chosen = methods == method
            elimination_work = unions / 4 if method == _DENSE else 0.0
            loads = unions**2 * (_ENTRY_WORK + elimination_work) + shared**3
            batch_numbers = np.cumsum(loads[chosen]) // _BATCH_WORK
            for sides in np.split(wave[chosen], np.flatnonzero(np.diff(batch_numbers)) + 1):
                if len(sides):
                    tasks.append((sides, method == _MONGE))
        return tasks

    def _run_wave(
        self, wave: Array, batches: Batches, job: Job
    ) -> Iterator[tuple[Array, CompressedMatrices]]:
        """Compute sides whose inputs are ready. Yield some at a time, with their matrices."""
        methods = self._methods(wave)
        long = len(self.inputs) >= _LONG_FROM_SIDES

        def run_batch(task: tuple[Array, bool]) -> CompressedMatrices:
            job.check()
            sides, by_products = task
            return batches.merge(self.cores, sides, by_products)

        def run_alone(at: int) -> CompressedMatrices:
            job.check()
            side = int(wave[at])
            if methods[at] == _MSSP:
                matrix = self._by_mssp(side, job)
            else:
                matrix = self._by_search(side, methods[at], job)
            return batches.compressed(matrix, int(self.cores.records[side, SIZE]))

        tasks = self._split_into_batches(wave, methods)
        for (sides, _), matrices in zip(tasks, job.map(run_batch, tasks, long=long), strict=True):
            yield sides, matrices

        unbatched = np.flatnonzero(methods > _MONGE).tolist()
        if self.method == "mssp":
            results = job.map(run_alone, unbatched, long=long)
        else:
            results = job.share(run_alone, unbatched)  # each has searches for many threads
        yield from zip(wave[unbatched].reshape(-1, 1), results, strict=True)

    def _barred(self, side: int) -> Array:
        """Return the mask of a side's vertices that have a toll. It is empty unless strict."""
        tree = self.pieces.tree
        piece = piece_of_side(side)
        start = tree.starts[piece]
        return self.barred[start + tree.pivots[piece] : start + tree.sizes[piece]]

    def _add_tolls(self, matrix: Numbers, signs: Array) -> None:
        """Add a toll to each row whose sign is 1, and take one off each whose sign is -1."""
        toll = full_like(matrix, 1, self.pieces.artificial)
        for row in np.flatnonzero(signs).tolist():
            add_toll(matrix, 0, len(signs), row, toll, int(signs[row]))

    def _by_search(self, side: int, method: int, job: Job) -> Numbers:
        """Return a side's matrix from one merge, whose closure is by FR-Dijkstra or hub sets."""
        inputs = self.inputs[side].tolist()
        first, second = inputs
        vertices = np.union1d(self.boundary(first), self.boundary(second))
        members = [np.searchsorted(vertices, self.boundary(source)) for source in inputs]
        boundary = np.searchsorted(vertices, self.boundary(side))
        matrices = [self.cores.matrix(source) for source in inputs]
        strict = len(self.barred) > 0
        if strict:
            tolls = np.zeros(len(vertices), np.int64)
            tolls[boundary] = self._barred(side)
            for source, matrix, places in zip(inputs, matrices, members, strict=True):
                self._add_tolls(matrix, tolls[places] - self._barred(source))
        merge = Merge(matrices, members, len(vertices), closed=not strict)
        closer = closures.by_hubs_and_searches if method == _HUB_SETS else closures.by_fr_dijkstra
        closure, _ = closer(merge, job)
        return merge.table(closure, boundary, boundary, job)

    def _by_mssp(self, side: int, job: Job) -> Numbers:
        """Return an inside's matrix from its arcs, by one sweep round each hole."""
        graph, positions, _, holes = self.pieces.region(piece_of_side(side))
        boundary = np.searchsorted(positions, self.boundary(side))
        barred_vertices = boundary[np.flatnonzero(self._barred(side))]
        tolled_darts = np.flatnonzero(np.isin(graph.tails, barred_vertices))
        tolls = full_like(graph.lengths, len(tolled_darts), self.pieces.artificial)
        add_at(graph.lengths, tolled_darts, tolls)

        size = len(boundary)
        row_of = np.empty(graph.n, np.int64)
        row_of[boundary] = np.arange(size)
        matrix = empty_like(graph.lengths, size * size)
        for hole in holes:
            lifetimes = sweep(graph, hole[:-1], job)
            table = distance_table(lifetimes, graph.tails, graph.lengths, boundary)
            entries = row_of[graph.tails[hole], None] * size + np.arange(size)
            matrix[entries.ravel()] = table
            job.count(entries_written=len(table))
        return matrix


def _pieces_holding(tree: Hierarchy, leaves: Array) -> Array:
    """Return the mask of the pieces that are, or are above, any of these leaves."""
    marks = np.zeros(len(tree.ends) + 1, np.int64)
    marks[leaves + 1] = 1
    leaves_before = np.cumsum(marks)
    return leaves_before[tree.ends] > leaves_before[:-1]
