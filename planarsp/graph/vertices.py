"""Settle who the vertices are, from the ends of the arcs and whatever else names or counts them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph import checks
from planarsp.graph.convert import pandas_index
from planarsp.graph.names import VertexNames
from planarsp.runtime.jit import Array
from planarsp.runtime.options import whole_number

_FEW_VERTICES, _SPARSEST = 10**6, 100


class Vertices(NamedTuple):
    labels: VertexNames
    tails: Array
    heads: Array
    coords: Array | None


def resolve_vertices(
    tails: Any, heads: Any, n: int | None, labels: Iterable[Hashable] | None, coords: Any
) -> Vertices:
    from_table = any(map(pandas_index.is_pandas, (tails, labels)))
    ends = checks.as_column(tails, "tails"), checks.as_column(heads, "heads")
    if len(ends[0]) != len(ends[1]):
        raise InputError(f"there are {len(ends[0])} tails but {len(ends[1])} heads")
    names = None if labels is None else VertexNames(labels)
    index = pandas_index.index_of(coords)
    indexed = index is not None and index.is_unique and not pandas_index.counts_rows(index)
    if not all(map(checks.holds_numbers, ends)):
        _refuse_missing(ends, names)
        names = names or _in_order_of_use(ends, index if indexed else ())
        ends = names.positions(ends[0].tolist()), names.positions(ends[1].tolist())
    elif names is not None:
        ends = _numbers_among(names, ends, from_table)
    elif indexed and not _are_positions(ends, len(index)):
        names = VertexNames(index)
        ends = _numbers_among(names, ends, False)
    if index is not None:
        order = range(len(index)) if names is None else names.sequence
        coords = pandas_index.by_vertex(pandas_index.with_x_first(coords), order)
    coords = None if coords is None else checks.coordinates(coords)
    n = _count(n, names, coords)
    tails, past_tails = checks.vertex_positions(ends[0], "tails", n)
    heads, past_heads = checks.vertex_positions(ends[1], "heads", n)
    if n is None:
        n = max(past_tails, past_heads)
        if n > _FEW_VERTICES and n > _SPARSEST * len(tails):
            warn_input(
                f"numbers in tails and heads are positions, so these {len(tails):,} arcs make "
                f"{n:,} vertices; if they are ids use Graph.from_table, and if not give n="
            )
    if n > checks.MOST_VERTICES or len(tails) > checks.MOST_ARCS:
        raise InputError(
            f"a graph has at most {checks.MOST_VERTICES:,} vertices and "
            f"{checks.MOST_ARCS:,} arcs, not {n:,} and {len(tails):,}"
        )
    return Vertices(names or VertexNames(range(n)), tails, heads, coords)


def is_missing(end: Any) -> bool:
    try:
        return end is None or end is np.ma.masked or bool(end != end)
    except TypeError:  # pandas.NA will not say
        return True
    except ValueError:  # an array, which is refused as a label
        return False


def _refuse_missing(ends: tuple[Array, Array], names: VertexNames | None) -> None:
    for name, column in zip(("tails", "heads"), ends, strict=True):
        items = column.tolist()
        if set(map(type, items)) <= {str, int, tuple}:
            continue
        for arc, end in enumerate(items):
            if is_missing(end) and (names is None or names.find(end) is None):
                raise InputError(
                    f"arc {arc}: {name}[{arc}] is {end}, and a missing id is no vertex; "
                    "leave the arc out, or list that value in `labels` if it is one"
                )


def _in_order_of_use(ends: tuple[Array, Array], known: Iterable[Hashable]) -> VertexNames:
    """If `known` has all that are used, the rest of it follows them."""
    arcs = zip(ends[0].tolist(), ends[1].tolist(), strict=True)
    try:
        used, rest = dict.fromkeys(end for arc in arcs for end in arc), dict.fromkeys(known)
    except TypeError as error:
        raise InputError(f"vertices must be numbers or hashable labels: {error}") from None
    return VertexNames(used | rest if used.keys() <= rest.keys() else used)


def _are_positions(ends: tuple[Array, Array], n: int) -> bool:
    real = all(end.dtype.kind in "iufO" for end in ends)
    try:
        return not (real and any(len(end) and (end.min() < 0 or end.max() >= n) for end in ends))
    except TypeError:  # complex numbers, which are refused later
        return True


def _numbers_among(
    names: VertexNames, ends: tuple[Array, Array], warn: bool
) -> tuple[Array, Array]:
    """Numbers are positions. If they cannot be, and all are labels, then they are labels."""
    are_positions = _are_positions(ends, len(names.sequence))
    if are_positions and not warn:
        return ends
    try:
        found = names.positions(ends[0].tolist()), names.positions(ends[1].tolist())
    except InputError:
        return ends
    if not are_positions:
        return found
    if not all(map(np.array_equal, found, ends)):
        warn_input(
            "the numbers in tails and heads were taken as positions, but all are labels too; "
            "if they are ids give labels.get_indexer(ids), and if not give plain arrays"
        )
    return ends


def _count(n: int | None, labels: VertexNames | None, coords: Array | None) -> int | None:
    counts = {}
    if n is not None:
        counts["n"] = whole_number(n, "n", 0)
    if labels is not None:
        counts["labels"] = len(labels.sequence)
    if coords is not None:
        counts["coords"] = len(coords)
    if len(set(counts.values())) > 1:
        told = ", ".join(f"{count} by {name}" for name, count in counts.items())
        raise InputError(f"the number of vertices is {told}")
    return next(iter(counts.values()), None)
