"""The vertices of an edge list: their labels, and cells that only look like labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from planarsp.graph.tables.cells import MISSING, as_seen, is_number, is_vertex_number
from planarsp.io.edge_list.layout import Plan
from planarsp.io.options import Options
from planarsp.io.rows import Rows
from planarsp.io.splitting import split_line
from planarsp.io.text import Text
from planarsp.runtime.jit import Array


def _numbered(rows: Rows, n: int | None) -> tuple[Array, range | Array]:
    """Return the ends as positions, and the labels, which are the numbers used, in order.

    If the file declares `n` vertices and the numbers fit, the labels are all n, from 0 or from 1.
    `rows.ends` may be overwritten.
    """
    low = int(rows.ends.min(initial=1 << 62))
    high = int(rows.ends.max(initial=0))
    first = 1 if low > 0 else 0
    if n is not None and low >= 0 and high < first + n:
        return rows.ends - first, range(first, first + n)
    if 0 <= high - low < 4 * rows.ends.size:  # dense enough for a table, which saves a sort
        rows.ends[:] -= low
        used = np.zeros(high - low + 1, np.bool_)
        used[rows.ends] = True
        if used.all():
            return rows.ends, range(low, high + 1)
        return (np.cumsum(used) - 1)[rows.ends], np.flatnonzero(used) + low
    labels, positions = np.unique(rows.ends, return_inverse=True)
    return positions.reshape(rows.ends.shape), labels


def _first_use(text: Text, plan: Plan, label: str, bare: bool = False) -> tuple[int, str] | None:
    """Return the number and the text of the first line with this label as an end, or None.

    With `bare`, a use in quotes does not count.
    """
    content = text.content
    at = plan.start
    while (at := content.find(label, at)) >= 0:
        start = content.rfind("\n", 0, at) + 1
        at = content.index("\n", at)
        line = content[start:at]
        cells = split_line(line, plan.layout.delimiter)
        is_end = any(end < len(cells) and cells[end] == label for end in plan.layout.ends)
        if is_end and not (bare and line.count(f'"{label}"') >= cells.count(label)):
            return content.count("\n", 0, start) + 1, line
    return None


def _line_of(text: Text, plan: Plan, label: str) -> int:
    """Return the line that a warning about this label should name."""
    use = _first_use(text, plan, label)
    if use is None:
        return 1
    number, _ = use
    return number


def _check_missing(text: Text, plan: Plan, names: list[str]) -> None:
    """Refuse a word such as NA among numbers. Among names it may be one, and quotes say so."""
    for word in sorted(MISSING.intersection(names)):
        use = _first_use(text, plan, word, bare=True)
        if use is None:
            continue
        number, line = use
        others = [name for name in names if name not in MISSING]
        if others and all(re.fullmatch(r"-?\d+(\.0)?", name) for name in others):
            raise text.error(number, f"a vertex is missing; quote {word} if it is a label")
        if word not in ("NA", "None") or '"' in line:
            text.warn(number, f"{word} is taken as a vertex, but may mean none; quote the label")


def _check_repeated_header(text: Text, plan: Plan, ends: Array, names: list[str]) -> None:
    """Warn if the header is also a row. With weights, that row was refused as no number."""
    if plan.names is None or plan.layout.values:
        return
    tail_name, head_name = (plan.names[at] for at in plan.layout.ends)
    if tail_name in names and head_name in names:
        tails, heads = ends
        if ((tails == names.index(tail_name)) & (heads == names.index(head_name))).any():
            line = _line_of(text, plan, tail_name)
            text.warn(line, "the header comes again, and is read as a row")


def float_twin(ends: Array, names: list[str]) -> str | None:
    """Return a label such as 1.0, if one column has only such labels and the other has 1.

    One missing id makes pandas write all of its column as floats.
    """
    floats = np.array([name.endswith(".0") and is_vertex_number(name[:-2]) for name in names], bool)
    tails, heads = floats[ends]
    if len(tails) > 1 and ((tails.all() and not heads.any()) or (heads.all() and not tails.any())):
        known = set(names)
        return next((name for name in names if name.endswith(".0") and name[:-2] in known), None)
    return None


def _check_float_ids(text: Text, plan: Plan, ends: Array, names: list[str]) -> None:
    if not is_number(names[0]):
        return
    if twin := float_twin(ends, names):
        text.warn(
            _line_of(text, plan, twin),
            f"{twin} and {twin[:-2]} are taken as two vertices; write both columns as "
            "integers, or give tail= and head= if that is meant",
        )


def _merge_lookalikes(
    text: Text, plan: Plan, ends: Array, names: list[str]
) -> tuple[Array, list[str]]:
    """Return the ends and the names, with each name merged into any plain one that looks alike."""
    known = set(names)
    unusual = {name: as_seen(name) for name in names if as_seen(name) != name}
    twins = {name: seen for name, seen in unusual.items() if seen in known}
    if not twins:
        return ends, names
    name, seen = next(iter(twins.items()))
    text.warn(_line_of(text, plan, name), f"{name!r} is taken as {seen!r}; spell them alike")
    remaining = [name for name in names if name not in twins]
    positions = {name: at for at, name in enumerate(remaining)}
    renumbering = np.array([positions[twins.get(name, name)] for name in names])
    return renumbering[ends], remaining


def _two_sides(ends: Array, labels: Sequence[Any] | Array) -> tuple[Array, list[str]]:
    """Return the ends and labels of a bipartite graph, each side of which KONECT numbers from 1."""
    listed_tails, listed_heads = ends
    left, tails = np.unique(listed_tails, return_inverse=True)
    right, heads = np.unique(listed_heads, return_inverse=True)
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
        ends, labels = _numbered(rows, plan.counts.n if plan.counts else None)
    return _two_sides(ends, labels) if plan.declared.bipartite else (ends, labels)
