"""Edge lists: CSV, TSV and white space. Finds the delimiter, the header and the columns."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.io.cells import is_number
from planarsp.io.files import Text, suffix_of
from planarsp.io.options import Options, check_declared_size
from planarsp.io.rows import COMMENT_MARKS, Layout, Rows, read_rows, split_line
from planarsp.runtime.jit import Array

UNDIRECTED_MARK = "# undirected\n"
_SAMPLE = 200  # lines
_DELIMITERS = ("\t", ";", "|", ",", None)
_NAMES = {
    "tail": "tail from source src origin start u init node1",
    "head": "head to target dst dest destination end v term node2",
    "weight": "weight w cost length distance dist capacity energy value",
    "time": "time transit transittime duration",
    "id": " id index edge edgeid arc key unnamed0",
}


class _Line(NamedTuple):
    number: int
    offset: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _plain(name: str) -> str:
    """A column's name without case, punctuation, a unit in brackets, or "node" or "id" after it."""
    name = re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.casefold())
    return re.sub(r"(?<=.)(nodeid|vertexid|node|vertex|(?<!edge)id|(?<!dge)s)$", "", name)


def _named(cells: list[str], role: str) -> int | None:
    plain = list(map(_plain, cells))
    return next((plain.index(name) for name in _NAMES[role].split(" ") if name in plain), None)


def _sample(text: Text, delimiter: str | None) -> list[_Line]:
    lines, content = [], text.content
    for number, offset, line in itertools.islice(text.lines(), 50 * _SAMPLE):
        if not line.startswith(COMMENT_MARKS) and not re.fullmatch("sep=.?", line):
            try:
                cells = split_line(content[offset : content.index("\n", offset)], delimiter)
            except csv.Error as error:
                raise text.error(number, str(error)) from None
            if delimiter is None:
                cells = list(itertools.takewhile(lambda cell: cell != "#", cells))
            if any(cells):
                lines.append(_Line(number, offset, cells))
        if len(lines) == _SAMPLE:
            break
    return lines


def _usual_width(lines: list[_Line]) -> int:
    """The commonest number of fields; on a tie, the largest."""
    counts = Counter(line.filled for line in lines)
    return max(counts, key=lambda width: (counts[width] * (width > 1), width))


def _find_delimiter(text: Text) -> str | None:
    def fit(delimiter: str | None) -> tuple[bool, bool, int]:
        lines = _sample(text, delimiter)
        if not lines or (width := _usual_width(lines)) < 2:
            return False, False, 0
        rows = [line.cells for line in lines if line.filled >= 2]
        weighted = sum(len(cells) > 2 and any(map(is_number, cells[2:])) for cells in rows)
        if delimiter is None:  # only where the others leave it the better reading
            rows = [cells for cells in rows if len(cells) == width]
        half = max(len(lines) - 2, 1) / 2  # two lines may be counts or a title
        return weighted >= half, len(rows) >= half, delimiter is not None

    return max(_DELIMITERS, key=fit)


def _find_header(lines: list[_Line], options: Options) -> tuple[_Line | None, list[_Line]]:
    """Return the header, if there is one, and the lines after it and after any title."""
    asked = [name for name in (options.tail, options.head, options.weight) if isinstance(name, str)]
    for at, line in enumerate(lines[:20] if options.header is not False else []):
        if (
            line.filled > 1
            and any(map(is_number, line.cells))
            and line.filled >= _usual_width(lines)
        ):
            break
        later = {cell for other in lines[at + 1 :] for cell in other.cells}
        ends = [_named(line.cells, role) for role in ("tail", "head")]
        known = None not in ends and (line.filled > 2 or later.isdisjoint(line.cells))
        roles = {_named(line.cells, role) for role in _NAMES} - {None}
        known |= (
            at == 0
            and len(roles) == len(line.cells) > 1
            and bool(later)
            and later.isdisjoint(line.cells)
        )
        if known or (asked and {*map(_plain, asked)} <= {*map(_plain, line.cells)}):
            return line, lines[at + 1 :]

    def is_title(line: _Line) -> bool:
        elsewhere = {cell for other in lines if other is not line for cell in other.cells}
        words = [cell for cell in line.cells[:2] if cell and not is_number(cell)]
        ends_are_numbers = all(is_number(cell) for cell in lines[-1].cells[:2])
        unlike = line.filled < _usual_width(lines) or ends_are_numbers
        unlike |= len(line.cells) > 2 and not any(map(is_number, line.cells[2:]))
        return bool(words) and unlike and elsewhere.isdisjoint(words) and line is not lines[-1]

    titles = list(itertools.takewhile(is_title, lines[:20]))
    body = lines[len(titles) :]
    if titles and titles[-1].filled == _usual_width(body):
        return (None, [titles[-1], *body]) if options.header is False else (titles[-1], body)
    return (body[0], body[1:]) if options.header else (None, body)


def _find_columns(
    text: Text, header: _Line | None, body: list[_Line], options: Options
) -> dict[str, int]:
    top = header or body[0]
    names = header.cells if header else []
    columns: dict[str, int] = {}
    for role in ("tail", "head", "weight", "time"):
        asked = getattr(options, role)
        if isinstance(asked, str):
            folded = [name.casefold() for name in names]
            if asked.casefold() not in folded:
                there = f"the columns are {', '.join(names)}" if names else "there is no header"
                raise text.error(top.number, f"there is no column {asked!r}: {there}")
            columns[role] = folded.index(asked.casefold())
        elif asked is not None:
            if not 0 <= asked < len(top.cells):
                raise text.error(top.number, f"there is no column {asked}; they count from 0")
            columns[role] = asked
    for role in ("tail", "head", "weight", "time"):
        at = _named(names, role)
        if role not in columns and at is not None and at not in columns.values():
            if list(map(_plain, names)).count(_plain(names[at])) > 1:
                raise text.error(top.number, f"two columns are named {names[at]!r}; give `{role}`")
            columns[role] = at

    shown = [top] if header else [line for line in body if len(line.cells) == len(top.cells)]
    free = [at for at in range(len(top.cells)) if any(line.cells[at] for line in shown)]
    free = [at for at in free if at not in columns.values()]
    free = [at for at in free if not names or _plain(names[at]) not in _NAMES["id"].split(" ")]
    missing = [role for role in ("tail", "head", "weight") if role not in columns]
    if missing == ["weight"] and names and body:
        first = body[0].cells
        free = [at for at in free if at >= len(first) or is_number(first[at]) or len(free) == 1]
        if not free and "time" in columns and options.time is None:
            columns["weight"] = columns.pop("time")
    if missing and len(free) > len(missing):
        roles = ", ".join(f"`{role}`" for role in missing)
        raise text.error(top.number, f"cannot tell which of the columns to use; give {roles}")
    columns |= dict(zip(missing, free, strict=False))
    if "tail" not in columns or "head" not in columns:
        raise text.error(top.number, "expected a tail, a head and maybe a weight on each line")
    return columns


def _declared_counts(lines: list[_Line]) -> tuple[list[int], list[_Line]]:
    """Take off the numbers of vertices and arcs that judges and textbooks put first."""
    for taken, widths in ((2, [1, 1]), (1, [2])):
        top, rest = lines[:taken], lines[taken:]
        cells = [cell for line in top for cell in line.cells]
        whole = all(cell.isascii() and cell.isdigit() and len(cell) < 30 for cell in cells)
        unlike_an_arc = taken == 2 or (rest and len(rest[0].cells) == 3)
        if whole and unlike_an_arc and [len(line.cells) for line in top] == widths:
            return list(map(int, cells)), rest
    return [], lines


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


def read_edge_list(text: Text, options: Options) -> Graph:
    if suffix_of(text.name) == ".cedge" and options.tail is None:  # id, two ends, and a length
        options = replace(options, tail=1, head=2, weight=3, directed=options.is_directed(False))
    delimiter = _find_delimiter(text) if options.delimiter is None else options.delimiter
    delimiter = None if delimiter == " " else delimiter
    lines = _sample(text, delimiter)
    if not lines:
        raise InputError(f"{text.name}: the file holds no arcs")
    counts, rest = _declared_counts(lines) if delimiter is None else ([], lines)
    if counts:
        check_declared_size(f"{text.name}, line {lines[0].number}", counts[0], 0, 0)
    if not rest:
        raise text.error(lines[0].number, "no arcs follow the counts")
    header, body = _find_header(rest, options)
    if header is None and body[0].filled < _usual_width(body):
        found = body[0].filled
        raise text.error(body[0].number, f"expected {_usual_width(body)} fields, found {found}")
    columns = _find_columns(text, header, body, options)
    ends = (columns.pop("tail"), columns.pop("head"))
    layout = Layout(delimiter, len((header or body[0]).cells), ends, columns, options.decimal)
    start = text.content.index("\n", header.offset) + 1 if header else body[0].offset
    rows = read_rows(text, start, layout)
    if counts and counts[1] != rows.ends.shape[1]:
        raise text.error(
            lines[0].number,
            f"this is not an arc with a weight, nor the count of the {rows.ends.shape[1]:,} below",
        )
    positions, labels = (
        (rows.ends, rows.names) if rows.names else _numbered(rows, counts[0] if counts else None)
    )
    return Graph(
        positions[0],
        positions[1],
        rows.values.get("weight"),
        times=rows.values.get("time"),
        labels=labels,
        directed=options.is_directed(not text.content.startswith(UNDIRECTED_MARK)),
    )
