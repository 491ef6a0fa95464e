"""Settle, from the first lines of an edge list, the one layout that every row must fit."""

from __future__ import annotations

import csv
import itertools
import re
from dataclasses import replace
from typing import NamedTuple

from planarsp.errors import InputError
from planarsp.graph.tables.cells import NumberStyle, is_number
from planarsp.graph.tables.directions import WAYS
from planarsp.graph.tables.roles import (
    SampledColumn,
    assign_roles,
    doubts_of_one_way,
    named_ends,
    plain_name,
)
from planarsp.io.edge_list.comments import Declared, Marked, read_declarations
from planarsp.io.edge_list.headers import Line, commented_header, find_top, usual_width
from planarsp.io.options import ROLES, Column, Options, check_declared_size
from planarsp.io.rows import COMMENT_MARKS, RowLayout, record_at, split_line
from planarsp.io.text import Text, suffix_of

SAMPLE = 200  # lines
_DELIMITERS = ("\t", ";", ",", "|", None)
_SEPARATOR = re.compile(r'"?sep=(.?)"?')


class Plan(NamedTuple):
    """How a file is to be read."""

    layout: RowLayout
    start: int
    """The offset of the first row."""
    names: list[str] | None
    """Of the columns."""
    declared: Declared
    counts: tuple[int, int, int] | None = None
    """The line that gives the numbers of vertices and arcs, and those numbers."""


class LineSample(NamedTuple):
    """The first lines that are not blank, as one delimiter splits them."""

    delimiter: str | None
    marked: Marked
    comments: list[Line]
    lines: list[Line]


def _record(content: str, offset: int, delimiter: str | None) -> tuple[str, list[str]]:
    line = content[offset : content.index("\n", offset)]
    if delimiter is None:
        cells = split_line(line, None)
        return line, cells[: cells.index("#")] if "#" in cells and '"#"' not in line else cells
    if line.count('"') % 2 == 0:
        return line, split_line(line, delimiter)
    if record := record_at(content, offset, delimiter):
        return record, split_line(record, delimiter)
    return line, line.split(delimiter)  # so that an open quote does not make a title of a row


def _sample(text: Text, delimiter: str | None) -> LineSample:
    sample, content, end = LineSample(delimiter, Marked(text, delimiter), [], []), text.content, 0
    for number, offset, line in itertools.islice(text.lines(), 50 * SAMPLE):
        if offset < end or _SEPARATOR.fullmatch(line):
            continue
        if line.startswith(COMMENT_MARKS) and not sample.marked.starts_with_label(line):
            sample.comments.append(Line(number, offset, line, []))
            continue
        try:
            record, cells = _record(content, offset, delimiter)
        except csv.Error as error:
            raise text.error(number, str(error)) from None
        end = offset + len(record)
        if any(cells):
            sample.lines.append(Line(number, offset, record, cells))
        if len(sample.lines) == SAMPLE:
            break
    return sample


def _fit(sample: LineSample) -> tuple[bool, ...]:
    """Whether the delimiter gives a known header, weights, some rows, and mostly rows."""
    lines = sample.lines
    if (width := usual_width(lines)) < 2:
        return (False,) * 4
    rows = [line.cells for line in lines if line.filled >= 2]
    weighted = sum(any(map(is_number, cells[2:])) for cells in rows)
    if sample.delimiter is None:  # only where the others leave it the better reading
        rows = [cells for cells in rows if len(cells) == width]
    half = max(len(lines) - 2, 1) / 2  # two lines may be counts or a title
    named = any(
        line.filled >= width and named_ends(line.cells) and not any(map(is_number, line.cells))
        for line in lines[:3]
    )
    named = named and len(rows) >= min(2, len(lines))
    return named, weighted >= half, len(rows) >= half, 2 * len(rows) > len(lines)


def _splits_evenly(sample: LineSample) -> bool:
    widths = {len(line.cells) for line in sample.lines}
    return len(widths) == 1 and widths != {1}


def _choose_delimiter(text: Text, options: Options) -> LineSample:
    stated = _SEPARATOR.fullmatch(text.content[: text.content.index("\n")])
    if given := options.delimiter or (stated and stated[1].strip('"')):
        return _sample(text, None if given == " " else given)
    samples = [_sample(text, delimiter) for delimiter in _DELIMITERS]
    fits = {sample.delimiter: _fit(sample) for sample in samples}
    best = max(samples, key=lambda sample: (fits[sample.delimiter], len(sample.lines) > 0))
    if not any(fits[best.delimiter]):
        return best if best.lines else samples[-1]
    rivals = [each for each in samples[:-1] if each is not best and _splits_evenly(each)]
    for rival in rivals if not fits[best.delimiter][0] else ():
        ends = [line.cells[:2] for line in best.lines]
        if best.delimiter is not None:
            likely = best.delimiter != "\t" and fits[rival.delimiter] == fits[best.delimiter]
        elif all(str(rival.delimiter) in pair[-1] and pair[0].isalpha() for pair in ends):
            return rival  # as in "Gate 1,Gate 2"
        else:
            likely = rival.delimiter == "\t" and not any(is_number(pair[0]) for pair in ends)
        if likely:
            text.warn(
                best.lines[0].number,
                f"the delimiter is taken to be {best.delimiter or ' '!r}, but could be "
                f"{rival.delimiter!r}; give delimiter=",
            )
            break
    return best


def _declared_counts(lines: list[Line]) -> tuple[list[int], list[Line]]:
    """Take off the numbers of vertices and arcs that judges and textbooks put first."""
    for taken, widths in ((2, [1, 1]), (1, [2])):
        top, rest = lines[:taken], lines[taken:]
        cells = [cell for line in top for cell in line.cells]
        whole = all(cell.isascii() and cell.isdigit() and len(cell) < 30 for cell in cells)
        unlike_an_arc = taken == 2 or (rest and len(rest[0].cells) == 3)
        if whole and unlike_an_arc and [len(line.cells) for line in top] == widths:
            return list(map(int, cells)), rest
    return [], lines


def asked_columns(options: Options) -> dict[str, Column]:
    return {role: getattr(options, role) for role in ROLES}


def _fixed_columns(
    text: Text, declared: Declared, width: int, options: Options
) -> dict[str, Column]:
    """Those asked for, over those that a kind of file always has."""
    fixed: dict[str, Column] = {}
    if declared.konect:  # a fourth column is a timestamp
        fixed = {"tail": 0, "head": 1, "weight": 2 if width > 2 else None}
    elif _is_cedge(text, options):
        fixed = {"tail": 1, "head": 2, "weight": 3}
    return fixed | {role: at for role, at in asked_columns(options).items() if at is not None}


def _is_cedge(text: Text, options: Options) -> bool:
    return suffix_of(text.name) == ".cedge" and options.tail is None


def layout_of(
    text: Text,
    line: int,
    fields: list[SampledColumn],
    asked: dict[str, Column],
    options: Options,
    delimiter: str | None,
) -> RowLayout:
    """Give the columns their roles. Errors and doubts are laid at `line`."""
    try:
        columns, doubts = assign_roles(fields, asked, options.capacities)
    except InputError as error:
        raise text.error(line, str(error)) from None
    if options.directed is None and "direction" not in columns:
        doubts += doubts_of_one_way(fields)
    for doubt in doubts:
        text.warn(line, doubt)
    ends, at = (columns.pop("tail"), columns.pop("head")), columns.pop("direction", None)
    ways = None
    if at is not None and options.directed is None:
        ways = at, WAYS[plain_name(fields[at].name or "")]
    style = NumberStyle(options.decimal, ".")
    style.learn(cell for at in columns.values() for cell in fields[at].cells)
    return RowLayout(
        delimiter,
        len(fields),
        ends,
        columns,
        style.decimal,
        ways=ways,
        numbers_end=max((at for at, x in enumerate(fields, 1) if x.holds_numbers), default=0),
    )


def _fields(header: Line | None, rows: list[Line]) -> list[SampledColumn]:
    """A row of the wrong width says nothing of the columns. It is refused later."""
    width = len((header or rows[0]).cells)
    table = [row.cells + [""] * width for row in rows if not any(row.cells[width:])]
    numbered = header is not None and header.cells[:2] == ["", "0"]
    names = (
        [name and f"column {name}" if numbered else name for name in header.cells] if header else []
    )
    return [
        SampledColumn(names[at] if names else None, [row[at] for row in table])
        for at in range(width)
    ]


def infer_layout(text: Text, options: Options) -> tuple[Plan, Marked]:
    """Decide what each of the first lines is, and how the rest are laid out."""
    delimiter, marked, comments, lines = _choose_delimiter(text, options)
    if not lines:
        raise InputError(f"{text.name}: the file holds no arcs")
    counts, rest = _declared_counts(lines) if delimiter is None else ([], lines)
    if counts:
        check_declared_size(f"{text.name}, line {lines[0].number}", counts[0], 0, 0)
    if not rest:
        raise text.error(lines[0].number, "no arcs follow the counts")
    titles, header, rows = find_top(text, rest, options)
    top = header or rows[0]
    if header is None and top.filled < usual_width(rows):
        raise text.error(top.number, f"expected {usual_width(rows)} fields, found {top.filled}")
    start = top.offset + (len(top.content) + 1 if header else 0)
    above = [comment for comment in comments if comment.offset < start]
    notes = sorted((line.number, line.content.strip()) for line in comments + titles)
    declared = read_declarations(notes, rows[0].number if rows else len(text.content))
    if _is_cedge(text, options):
        declared = Declared(False, "as a .cedge file is")
    elif header is None and options.header is None and not declared.konect:
        header = commented_header(above, len(top.cells), options)
    asked = _fixed_columns(text, declared, len(top.cells), options)
    layout = layout_of(
        text, (header or top).number, _fields(header, rows), asked, options, delimiter
    )
    layout = replace(layout, is_comment=marked.is_comment)
    for comment in above:
        if header is None or comment.number != header.number:
            marked.is_comment(comment.number, comment.content, layout, among_rows=False)
    stated = (lines[0].number, counts[0], counts[1]) if counts else None
    return Plan(layout, start, header.cells if header else None, declared, stated), marked
