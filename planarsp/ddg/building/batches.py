"""Run a batch of small merges: lay out its inputs, results and scratch space for the kernels."""

from __future__ import annotations

import threading
from typing import NamedTuple

import numpy as np

from planarsp.ddg.building.merge_kernels import (
    UNPLACED,
    MergeBatch,
    MergeScratch,
    MergeTree,
    merge_by_products,
    merge_densely,
)
from planarsp.ddg.building.merge_products import MergeBuffers, new_shared
from planarsp.ddg.cores import COUNT, POOL, SIZE, Cores, Pool, compress
from planarsp.ddg.sides import NO_INPUT, piece_of_side
from planarsp.minplus.banded import new_plan, new_product_scratch
from planarsp.minplus.product import new_panel
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, empty_like


class CompressedMatrices(NamedTuple):
    """Some matrices in the form that `Cores.add` takes."""

    pool: Pool
    records: Array
    """Where each lies in the pool."""


def _trimmed(pool: Pool, records: Array) -> CompressedMatrices:
    """Copy the part of a pool that is in use, which ends where the last, spare record starts."""
    values_used, spots_used = records[-1, :COUNT].tolist()
    trimmed = Pool(pool.values[:values_used].copy(), pool.spots[:spots_used].copy())
    return CompressedMatrices(trimmed, records[:-1])


class Batches:
    """Runs batches of merges on any thread.

    Each thread reuses its scratch arrays, as fresh pages would cost as much as the work.
    """

    def __init__(self, merges: MergeTree, n: int, job: Job) -> None:
        self._merges = merges
        self._n = n
        self._job = job
        self._local = threading.local()

    def _scratch(self, name: str, size: int, like: Numbers | None = None) -> Numbers:
        """Return this thread's array of this name, with more than `size` items."""
        if len(getattr(self._local, name, ())) <= size:
            like = self._merges.toll if like is None else like
            setattr(self._local, name, empty_like(like, size + size // 4 + 1))
        return getattr(self._local, name)

    def _places(self) -> Array:
        if not hasattr(self._local, "places"):
            self._local.places = np.full(self._n + 3, UNPLACED, np.int32)
        return self._local.places

    def _blank_results(self, sizes: Array) -> tuple[Pool, Array]:
        """Return a pool and records for matrices of these sizes, with one spare record."""
        records = np.zeros((len(sizes) + 1, POOL + 1), np.int64)
        records[:-1, SIZE] = sizes
        entries = int((sizes**2).sum())
        values = self._scratch("values", entries)
        spots = self._scratch("spots", entries, np.empty(0, np.int32))
        return Pool(values, spots), records

    def _product_buffers(self, most_shared: int, most_boundary: int) -> MergeBuffers:
        return MergeBuffers(
            closure=self._scratch("front", most_shared**2),
            left=self._scratch("left", most_shared * most_boundary),
            onward=self._scratch("onward", most_shared * most_boundary),
            plan=new_plan(most_boundary, most_shared),
            product_scratch=new_product_scratch(self._merges.toll, most_boundary, most_shared),
        )

    def compressed(self, matrix: Numbers, size: int) -> CompressedMatrices:
        """Compress one matrix that was computed in some other way."""
        pool, records = self._blank_results(np.array([size]))
        compress(matrix, matrix.itemsize, pool, records[0], records[1])
        return _trimmed(pool, records)

    def merge(self, cores: Cores, sides: Array, by_products: bool) -> CompressedMatrices:
        """Return the matrices of these sides, whose inputs must be in `cores`."""
        merges = self._merges
        like = merges.toll
        sizes = cores.records[sides, SIZE]
        inputs = np.maximum(merges.inputs[sides], 0)  # a leaf takes the root's, which is empty
        input_sizes = cores.records[inputs, SIZE]
        is_leaf = merges.inputs[sides, 0] == NO_INPUT
        leaf_sizes = np.where(is_leaf, merges.tree.sizes[piece_of_side(sides)], 0)
        most_vertices = int(np.maximum(input_sizes.sum(1), leaf_sizes).max())
        most_boundary = int(sizes.max())

        input_pool, input_records = cores.gathered(inputs.ravel())
        pool, records = self._blank_results(sizes)
        batch = MergeBatch(sides, input_pool, input_records, pool, records, like.itemsize)
        order, members, boundary = np.empty((3, most_vertices), np.int32)
        scratch = MergeScratch(
            places=self._places(),
            order=order,
            members=members,
            boundary=boundary,
            inputs=self._scratch("inputs", int((input_sizes**2).sum(1).max())),
            result=self._scratch("result", most_boundary**2),
            panel=new_panel(like),
        )
        if by_products:
            buffers = self._product_buffers(int(input_sizes.min(1).max()), most_boundary)
            shared = new_shared(most_vertices)
            relaxations, reads = merge_by_products(merges, batch, scratch, shared, buffers)
            self._job.count(relaxations=relaxations, entries_read=reads, monge_merges=len(sides))
        else:
            front = self._scratch("front", most_vertices**2)
            self._job.count(relaxations=merge_densely(merges, batch, scratch, front))
        return _trimmed(pool, records)
