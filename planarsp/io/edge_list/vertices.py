"""The vertices of an edge list: their labels, and cells that only look like labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from planarsp.graph.tables.cells import MISSING, as_seen, is_number, is_vertex_number
from planarsp.io.edge_list.layout import Plan
from planarsp.io.options import Options
from planarsp.io.rows import Rows, split_line
from planarsp.io.text import Text
from planarsp.runtime.jit import Array


def _numbered(rows: Rows, n: int | None) -> tuple[Array, range | Array]:
    """Return the ends as positions, and the labels, which are the numbers used, in order."""
    low, high = int(rows.ends.min(initial=1 << 62)), int(rows.ends.max(initial=0))
    if n is not None and low >= 0 and high < n + (low > 0):
        return rows.ends - (low > 0), range(low > 0, n + (low > 0))
    if 0 <= high - low < 4 * rows.ends.size:
        rows.ends[:] -= low
        used = np.zeros(high - low + 1, np.bool_)
        used[rows.ends] = True
        if used.all():
            return rows.ends, range(low, high + 1)
        return (np.cumsum(used) - 1)[rows.ends], np.flatnonzero(used) + low
    labels, positions = np.unique(rows.ends, return_inverse=True)
    return positions.reshape(rows.ends.shape), labels


def _first_use(text: Text, plan: Plan, label: str, bare: bool = False) -> tuple[int, str] | None:
    """The first row with this label as an end, and its line. With `bare`, it has no quotes."""
    content, at = text.content, plan.start
    while (at := content.find(label, at)) >= 0:
        start, at = content.rfind("\n", 0, at) + 1, content.index("\n", at)
        line = content[start:at]
        cells = split_line(line, plan.layout.delimiter)
        is_end = any(cells[end : end + 1] == [label] for end in plan.layout.ends)
        if is_end and not (bare and line.count(f'"{label}"') >= cells.count(label)):
            return content.count("\n", 0, start) + 1, line
    return None


def _line_of(text: Text, plan: Plan, label: str) -> int:
    return (_first_use(text, plan, label) or (1, ""))[0]


def _check_missing(text: Text, plan: Plan, names: list[str]) -> None:
    """Among numbers, NA is no vertex. Among names it may be one, and quotes say so."""
    for word in sorted(MISSING.intersection(names)):
        if (use := _first_use(text, plan, word, bare=True)) is None:
            continue
        others = [name for name in names if name not in MISSING]
        if others and all(re.fullmatch(r"-?\d+(\.0)?", name) for name in others):
            raise text.error(use[0], f"a vertex is missing; quote {word} if it is a label")
        if word not in ("NA", "None") or '"' in use[1]:
            text.warn(use[0], f"{word} is taken as a vertex, but may mean none; quote the label")


def _check_repeated_header(text: Text, plan: Plan, ends: Array, names: list[str]) -> None:
    """With weights, a second header is refused as no number."""
    if plan.names is None or plan.layout.values:
        return
    header = [plan.names[at] for at in plan.layout.ends]
    if all(name in names for name in header):
        tail, head = map(names.index, header)
        if ((ends[0] == tail) & (ends[1] == head)).any():
            text.warn(
                _line_of(text, plan, header[0]), "the header comes again, and is read as a row"
            )


def float_twin(ends: Array, names: list[str]) -> str | None:
    """A label such as 1.0, if one column has only such labels and the other has 1.

    One missing id makes pandas write all of its column as floats.
    """
    floats = np.array([name.endswith(".0") and is_vertex_number(name[:-2]) for name in names], bool)
    tails, heads = floats[ends]
    if len(tails) > 1 and ((tails.all() and not heads.any()) or (heads.all() and not tails.any())):
        known = set(names)
        return next((x for x in names if x.endswith(".0") and x[:-2] in known), None)
    return None


def _check_float_ids(text: Text, plan: Plan, ends: Array, names: list[str]) -> None:
    if is_number(names[0]) and (twin := float_twin(ends, names)):
        text.warn(
            _line_of(text, plan, twin),
            f"{twin} and {twin[:-2]} are taken as two vertices; write both columns as "
            "integers, or give tail= and head= if that is meant",
        )


def _merge_lookalikes(
    text: Text, plan: Plan, ends: Array, names: list[str]
) -> tuple[Array, list[str]]:
    known = set(names)
    twins = {name: as_seen(name) for name in names if as_seen(name) != name}
    if not (twins := {name: seen for name, seen in twins.items() if seen in known}):
        return ends, names
    name, seen = next(iter(twins.items()))
    text.warn(_line_of(text, plan, name), f"{name!r} is taken as {seen!r}; spell them alike")
    places = {name: at for at, name in enumerate(name for name in names if name not in twins)}
    return np.array([places[twins.get(name, name)] for name in names])[ends], list(places)


def _two_sides(ends: Array, labels: Sequence[Any] | Array) -> tuple[Array, list[str]]:
    """KONECT numbers each side of a bipartite graph from 1."""
    (left, tails), (right, heads) = (np.unique(side, return_inverse=True) for side in ends)
    names = [f"L{labels[at]}" for at in left] + [f"R{labels[at]}" for at in right]
    return np.stack([tails, heads + len(left)]), names


def vertices_of(
    text: Text, plan: Plan, rows: Rows, options: Options
) -> tuple[Array, Sequence[Any] | Array]:
    """Return the ends of the rows as positions, and the labels."""
    labels: Sequence[Any] | Array
    if rows.names:
        _check_missing(text, plan, rows.names)
        _check_repeated_header(text, plan, rows.ends, rows.names)
        if options.tail is None or options.head is None:
            _check_float_ids(text, plan, rows.ends, rows.names)
        ends, labels = _merge_lookalikes(text, plan, rows.ends, rows.names)
    else:
        ends, labels = _numbered(rows, plan.counts[1] if plan.counts else None)
    return _two_sides(ends, labels) if plan.declared.bipartite else (ends, labels)
