"""Work out a graph's vertices, from the ends of the arcs and whatever else names or counts them.

Numbers in `tails` and `heads` are positions wherever they can be. Anything else is a name.
"""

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

# With more vertices than this, and more than so many for each arc, the numbers are likely ids.
_FEW_VERTICES = 10**6
_MOST_VERTICES_PER_ARC = 100


class Vertices(NamedTuple):
    """The vertices of a graph, checked."""

    names: VertexNames
    tails: Array
    """The position of each arc's tail, as int32. `heads` is alike."""
    heads: Array
    coords: Array | None
    """A point for each position, if there is a drawing."""


def resolve_vertices(
    tails: Any, heads: Any, n: int | None, labels: Iterable[Hashable] | None, coords: Any
) -> Vertices:
    """Return the vertices that these arguments of `Graph` describe, or raise `InputError`."""
    from_table = pandas_index.is_pandas(tails) or pandas_index.is_pandas(labels)
    tails = checks.as_column(tails, "tails")
    heads = checks.as_column(heads, "heads")
    if len(tails) != len(heads):
        raise InputError(f"there are {len(tails)} tails but {len(heads)} heads")
    names = None if labels is None else VertexNames(labels)

    # Turn names into positions. The index of a table of coordinates can supply the names.
    index = pandas_index.index_of(coords)
    index_has_names = index is not None and index.is_unique and not pandas_index.counts_rows(index)
    if not (checks.holds_numbers(tails) and checks.holds_numbers(heads)):
        _refuse_missing(tails, "tails", names)
        _refuse_missing(heads, "heads", names)
        if names is None:
            names = _in_order_of_use(tails, heads, index if index_has_names else ())
        tails = names.positions(tails.tolist())
        heads = names.positions(heads.tolist())
    elif names is not None:
        tails, heads = _numbers_among(names, tails, heads, warn=from_table)
    elif index_has_names and not _are_positions(tails, heads, len(index)):
        names = VertexNames(index)
        tails, heads = _numbers_among(names, tails, heads, warn=False)

    if index is not None:
        order = range(len(index)) if names is None else names.sequence
        coords = pandas_index.by_vertex(pandas_index.with_x_first(coords), order)
    if coords is not None:
        coords = checks.coordinates(coords)

    n = _declared_count(n, names, coords)
    tails, past_tails = checks.vertex_positions(tails, "tails", n)
    heads, past_heads = checks.vertex_positions(heads, "heads", n)
    if n is None:
        n = max(past_tails, past_heads)
        if n > _FEW_VERTICES and n > _MOST_VERTICES_PER_ARC * len(tails):
            warn_input(
                f"numbers in tails and heads are positions, so these {len(tails):,} arcs make "
                f"{n:,} vertices; if they are ids use Graph.from_table, and if not give n="
            )
    if n > checks.MOST_VERTICES or len(tails) > checks.MOST_ARCS:
        raise InputError(
            f"a graph has at most {checks.MOST_VERTICES:,} vertices and "
            f"{checks.MOST_ARCS:,} arcs, not {n:,} and {len(tails):,}"
        )
    if names is None:
        names = VertexNames(range(n))
    return Vertices(names, tails, heads, coords)


def is_missing(end: Any) -> bool:
    """Return whether a value is None, masked, NaN or `pandas.NA`."""
    try:
        return end is None or end is np.ma.masked or bool(end != end)
    except TypeError:  # pandas.NA will not say
        return True
    except ValueError:  # an array, which is refused as a label
        return False


def _refuse_missing(column: Array, argument: str, names: VertexNames | None) -> None:
    """Raise `InputError` if an end is missing, unless that very value names a vertex."""
    ends = column.tolist()
    if set(map(type, ends)) <= {str, int, tuple}:
        return
    for arc, end in enumerate(ends):
        if is_missing(end) and (names is None or names.find(end) is None):
            raise InputError(
                f"arc {arc}: {argument}[{arc}] is {end}, and a missing id is no vertex; "
                "leave the arc out, or list that value in `labels` if it is one"
            )


def _in_order_of_use(tails: Array, heads: Array, known: Iterable[Hashable]) -> VertexNames:
    """Return the names as the arcs first use them. If `known` has them all, its others follow."""
    arcs = zip(tails.tolist(), heads.tolist(), strict=True)
    try:
        used = dict.fromkeys(end for arc in arcs for end in arc)
        known_names = dict.fromkeys(known)
    except TypeError as error:
        raise InputError(f"vertices must be numbers or hashable labels: {error}") from None
    if used.keys() <= known_names.keys():
        return VertexNames(used | known_names)
    return VertexNames(used)


def _are_positions(tails: Array, heads: Array, n: int) -> bool:
    """Return False if some end is below 0 or at least `n`. Other faults are refused later."""
    if tails.dtype.kind not in "iufO" or heads.dtype.kind not in "iufO":
        return True
    try:
        for ends in (tails, heads):
            if len(ends) and (ends.min() < 0 or ends.max() >= n):
                return False
    except TypeError:  # complex numbers
        pass
    return True


def _numbers_among(
    names: VertexNames, tails: Array, heads: Array, warn: bool
) -> tuple[Array, Array]:
    """Return the positions for ends that are numbers.

    Numbers are positions. If they cannot be, and all are names, then they are names. With `warn`
    there is a warning if both readings are possible and they differ.
    """
    are_positions = _are_positions(tails, heads, len(names.sequence))
    if are_positions and not warn:
        return tails, heads
    try:
        named_tails = names.positions(tails.tolist())
        named_heads = names.positions(heads.tolist())
    except InputError:
        return tails, heads
    if not are_positions:
        return named_tails, named_heads
    if not (np.array_equal(named_tails, tails) and np.array_equal(named_heads, heads)):
        warn_input(
            "the numbers in tails and heads were taken as positions, but all are labels too; "
            "if they are ids give labels.get_indexer(ids), and if not give plain arrays"
        )
    return tails, heads


def _declared_count(n: int | None, names: VertexNames | None, coords: Array | None) -> int | None:
    """Return the number of vertices, on which the arguments must agree, or None if none tells."""
    counts = {}
    if n is not None:
        counts["n"] = whole_number(n, "n", 0)
    if names is not None:
        counts["labels"] = len(names.sequence)
    if coords is not None:
        counts["coords"] = len(coords)
    if len(set(counts.values())) > 1:
        told = ", ".join(f"{count} by {name}" for name, count in counts.items())
        raise InputError(f"the number of vertices is {told}")
    return next(iter(counts.values()), None)
