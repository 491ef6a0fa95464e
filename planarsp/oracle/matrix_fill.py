"""Fill a table of distances a block of sources at a time, on threads or on an executor."""

from __future__ import annotations

import contextlib
import mmap
import os
import tempfile
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from planarsp.errors import InexactError, InputError
from planarsp.graph.graph import Graph, names_of
from planarsp.runtime.executors import check_executor, run_on, shares_memory
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory

_BLOCK_ENTRIES = 1 << 21
_AHEAD = 64


class RowSource(Protocol):
    def rows(self, sources: Array, targets: Array) -> Array:
        """float64 distances, a row for each source."""


class _MappedFile(NamedTuple):
    """A memory map that another process can open for itself."""

    path: str
    dtype: Any
    offset: int
    shape: tuple[int, ...]

    def __setitem__(self, rows: slice, block: Array) -> None:
        table = np.memmap(self.path, self.dtype, "r+", self.offset, self.shape)
        table[rows] = block
        table.flush()


class _OnDisk(NamedTuple):
    """A table for other processes to write to, if its path means to them what it means here."""

    table: Any
    marker: str
    """A new file beside the table. Whoever does not find it has another folder or disk."""


def _is_its_file(out: np.memmap[Any, Any]) -> bool:
    """Whether it maps a whole file that still has its name: a change to it must show there."""
    whole = isinstance(out.base, mmap.mmap) and out.flags.c_contiguous and out.mode != "c"
    if not (whole and out.filename and out.size):
        return False
    head = out.reshape(-1).view(np.uint8)[:16]
    before, probe = head.copy(), os.urandom(len(head))
    head[:] = np.frombuffer(probe, np.uint8)
    try:
        return np.fromfile(out.filename, np.uint8, len(head), offset=out.offset).tobytes() == probe
    except (OSError, ValueError):
        return False
    finally:
        head[:] = before


@contextlib.contextmanager
def _for_other_processes(out: Any) -> Iterator[_OnDisk | None]:
    """What a worker may write through, or None if blocks must come back to the caller."""
    table, folder, found = out, None, None
    if isinstance(out, np.memmap) and _is_its_file(out):
        table = _MappedFile(str(out.filename), out.dtype, out.offset, out.shape)
        folder = os.path.dirname(table.path)
    elif type(getattr(out, "store", None)).__name__ == "LocalStore":
        folder = os.fspath(out.store.root)
    with contextlib.ExitStack() as stack:
        if folder is not None:
            with contextlib.suppress(OSError):
                marker = stack.enter_context(
                    tempfile.NamedTemporaryFile(prefix=".planarsp-", dir=folder)
                )
                # Through the table's own path, which may be relative.
                found = _OnDisk(table, os.path.join(folder, os.path.basename(marker.name)))
        yield found


class _Order(NamedTuple):
    source: RowSource
    targets: Array
    finish: Callable[[Any, slice, Array], Any]
    destination: Any


def _store(out: Any, rows: slice, block: Array) -> Array | None:
    """Write the block, or return it if there is nowhere to write it."""
    if isinstance(out, _OnDisk):
        out = out.table if os.access(out.marker, os.W_OK) else None
    if out is None:
        return block
    if out.dtype != np.float64 and not np.array_equal(narrow := block.astype(out.dtype), block):
        whole = (block == np.rint(block)).all()
        if whole or (np.isinf(narrow) != np.isinf(block)).any():
            raise InexactError(f"a distance has no exact {out.dtype}; use a wider `out`")
    out[rows] = block
    return None


def _run_block(order: _Order, task: tuple[slice, Array]) -> Any:
    return order.finish(order.destination, task[0], order.source.rows(task[1], order.targets))


def each_block(
    order: _Order, sources: Array, multiple: int, executor: Any, job: Job
) -> Iterator[tuple[slice, Any]]:
    """Yield each block's rows and what `finish` made of it, in order."""
    check_executor(executor)
    size = min(
        max(_BLOCK_ENTRIES // max(len(order.targets), 1), 8), max(-(-len(sources) // 16), 8), 256
    )
    size = max(size // multiple, 1) * multiple
    require_memory(16 * size * len(order.targets) * job.threads, f"blocks of {size:,} rows")
    spans = [
        slice(first, min(first + size, len(sources))) for first in range(0, len(sources), size)
    ]
    tasks = [(span, sources[span]) for span in spans]
    job.begin("distances", len(sources))
    if executor is None:
        results = job.map(lambda task: _run_block(order, task), tasks)
    else:
        results = run_on(executor, _run_block, order, tasks, _AHEAD)
    for span, result in zip(spans, results, strict=True):
        job.advance(span.stop - span.start)
        yield span, result


def chosen(graph: Graph, vertices: Any) -> Array:
    return (
        np.arange(graph.n, dtype=np.int32)
        if vertices is None
        else names_of(graph).positions(vertices)
    )


def checked_output(out: Any, shape: tuple[int, int]) -> Any:
    if out is None:
        require_memory(
            8 * shape[0] * shape[1],
            f"a table of {shape[0]:,} x {shape[1]:,} (give `out` for one on disk)",
        )
        return np.empty(shape)
    if tuple(getattr(out, "shape", ())) != shape or np.dtype(out.dtype).kind != "f":
        raise InputError(f"out must be an array of floats with shape {shape}")
    if getattr(out, "read_only", False) or (
        isinstance(out, np.ndarray) and not out.flags.writeable
    ):
        raise InputError("out is read-only")
    return out


def fill(
    source: RowSource, sources: Array, targets: Array, out: Any, executor: Any, job: Job
) -> None:
    # Two workers must not write to one chunk of a Zarr array.
    height = (getattr(out, "shards", None) or getattr(out, "chunks", None) or (1,))[0]
    multiple = height if isinstance(height, int) else 1
    shared = contextlib.nullcontext(out) if shares_memory(executor) else _for_other_processes(out)
    with shared as destination:
        order = _Order(source, targets, _store, destination)
        for rows, block in each_block(order, sources, multiple, executor, job):
            if block is not None:
                _store(out, rows, block)
    if isinstance(out, np.memmap):
        out.flush()


def _add_up(_: None, rows: slice, block: Array) -> Array:
    finite = np.isfinite(block)
    return np.stack([block.sum(axis=0, where=finite), finite.sum(axis=0)])


def column_totals(source: RowSource, vertices: Array, executor: Any, job: Job) -> Array:
    """For each vertex, the sum and the number of the finite distances to it."""
    totals = np.zeros((2, len(vertices)))
    for _, part in each_block(_Order(source, vertices, _add_up, None), vertices, 1, executor, job):
        totals += part
    return totals
