"""To and from adjacency matrices. Each `from_` returns the arguments of `Graph`."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.convert import pandas_index
from planarsp.graph.topology import Topology
from planarsp.runtime.jit import Array

UNSAID = float("inf")
"""The default of `missing`. It is told by identity from an inf that the caller gave."""
_VERTEX_BITS = 32  # a pair of vertices is one int64, with the lower vertex in the upper half


class SparseMatrix(Protocol):
    """Enough to tell a scipy sparse matrix or array, without scipy's type stubs."""

    def tocoo(self) -> Any: ...


def _side(shape: tuple[int, ...]) -> int:
    """Return the number of rows of a square matrix."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix is square, not of shape {shape}")
    return shape[0]


def mirrored_entries(tails: Array, heads: Array, weights: Array, name: str = "the matrix") -> Array:
    """Return the mask of the entries below the diagonal that each repeat one above it.

    It warns if some pair of vertices has entries on both sides that do not match.
    """
    below = tails > heads
    if not below.any() or not (tails < heads).any():
        return np.zeros(len(tails), np.bool_)
    pairs = (np.minimum(tails, heads).astype(np.int64) << _VERTEX_BITS) | np.maximum(tails, heads)
    # A group is the entries of one pair and one weight, with those above the diagonal first.
    order = np.lexsort((below, weights, pairs))
    pairs = pairs[order]
    weights = weights[order]
    below = below[order]
    starts_group = np.r_[True, (pairs[1:] != pairs[:-1]) | (weights[1:] != weights[:-1])]
    starts = np.flatnonzero(starts_group)
    group = np.cumsum(starts_group) - 1
    rank_in_group = np.arange(len(order)) - starts[group]
    count_above = np.add.reduceat(~below, starts, dtype=np.int64)
    count_below = np.bincount(group, below)
    repeats = below & (rank_in_group < 2 * count_above[group])
    unmatched_above = ~below & (rank_in_group >= count_below[group])
    clashes = np.intersect1d(pairs[below & ~repeats], pairs[unmatched_above])
    if len(clashes):
        low, high = divmod(int(clashes[0]), 1 << _VERTEX_BITS)
        warn_input(
            f"{name} is not symmetric: entries ({low}, {high}) and ({high}, {low}) differ, "
            "and became two edges; give directed=True, or one triangle"
        )
    mirrored = np.empty(len(order), np.bool_)
    mirrored[order] = repeats
    return mirrored


def _arguments(tails: Array, heads: Array, weights: Array, options: dict[str, Any]) -> Any:
    """Return the arguments of `Graph`. If undirected, an entry and its mirror are one edge."""
    arcs = {"tails": tails, "heads": heads, "weights": weights}
    if pandas_index.is_pandas(options.get("labels")):
        options = options | {"labels": list(options["labels"])}  # the ends are surely positions
    if options.get("directed", True):
        return arcs | options
    try:
        is_edge = ~mirrored_entries(tails, heads, weights)
    except TypeError:  # not numbers, which `Graph` says better
        return arcs | options
    times = options.get("times")
    if times is not None and len(times) == len(is_edge):
        options = options | {"times": np.asarray(times)[is_edge]}
    return {name: column[is_edge] for name, column in arcs.items()} | options


def from_scipy(matrix: Any, options: dict[str, Any]) -> dict[str, Any]:
    import scipy.sparse

    if not scipy.sparse.issparse(matrix):
        raise InputError(f"expected a scipy sparse matrix, not {type(matrix).__name__}")
    options = {"n": _side(matrix.shape)} | options
    entries = matrix.tocoo(copy=False)
    return _arguments(entries.row, entries.col, entries.data, options)


def to_scipy(topology: Topology, weights: Array) -> Any:
    """Return a CSR array with the lightest arc from each vertex to each other."""
    import scipy.sparse

    adjacency = topology.adjacency
    n = topology.n
    tails = adjacency.tails()
    values = weights[adjacency.arcs]
    cells = tails.astype(np.int64) * n + adjacency.heads
    order = np.lexsort((values, cells))
    lightest = order[np.diff(cells[order], prepend=-1) != 0]
    # scipy has no float16, which this promotes to float32.
    values = values[lightest].astype(np.promote_types(values.dtype, np.int16))
    return scipy.sparse.csr_array((values, (tails[lightest], adjacency.heads[lightest])), (n, n))


def _entries_that_are_arcs(matrix: Any, table: Array, missing: float) -> Array:
    """Return their mask. Warn if a quarter of the entries are zeros that may mean no arc."""
    if table.dtype.kind not in "biufO":
        raise InputError(f"an adjacency matrix holds real numbers, not {table.dtype}")
    missing_is_nan = missing != missing
    is_arc = (table == table) if missing_is_nan else (table != missing)
    is_arc &= table != np.inf
    if table.dtype == object:
        is_arc &= np.not_equal(table, None)  # type: ignore[call-overload]
    if np.ma.isMaskedArray(matrix):
        is_arc &= ~np.ma.getmaskarray(matrix)
    if missing is UNSAID and is_arc.all():
        zeros = np.count_nonzero(table == 0) - np.count_nonzero(table.diagonal() == 0)
        if zeros and 4 * zeros >= table.size - len(table):
            warn_input(
                f"the {zeros:,} zeros off the diagonal were taken as arcs of weight 0; "
                "give missing=0 if they mean no arc, or missing=inf if they are arcs"
            )
    return is_arc


def from_dense(matrix: Any, missing: float, options: dict[str, Any]) -> dict[str, Any]:
    # As objects, so that a list's large integers are not rounded by an inf beside them.
    table = np.asarray(matrix, None if hasattr(matrix, "__array__") else object)
    axes = pandas_index.matrix_axes(matrix, options.get("labels"))
    n = _side(table.shape) if axes is None else len(axes.names)
    tails, heads = np.nonzero(_entries_that_are_arcs(matrix, table, missing))
    weights = table[tails, heads]
    if axes is not None:
        tails = axes.rows[tails]
        heads = axes.columns[heads]
        options = options | {"labels": list(axes.names)}
    return _arguments(tails, heads, weights, {"n": n} | options)
