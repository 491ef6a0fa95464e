"""Infer, from the first lines of an edge list, the one layout that every row must fit."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from planarsp.errors import InputError
from planarsp.graph.tables.cells import NumberStyle
from planarsp.graph.tables.directions import WAYS
from planarsp.graph.tables.roles import SampledColumn, assign_roles, doubts_of_one_way, plain_name
from planarsp.io.edge_list.comments import CommentFilter, Declarations, read_declarations
from planarsp.io.edge_list.delimiters import choose_delimiter
from planarsp.io.edge_list.headers import Line, commented_header, find_top, usual_width
from planarsp.io.options import ROLES, Column, Options, check_declared_size
from planarsp.io.rows import DirectionColumn, RowLayout
from planarsp.io.text import Text, suffix_of


class DeclaredCounts(NamedTuple):
    """The numbers of vertices and arcs, which judges and textbooks put before the arcs."""

    line: int
    n: int
    m: int


class Plan(NamedTuple):
    """How a file is to be read."""

    layout: RowLayout
    start: int
    """The offset of the first row."""
    names: list[str] | None
    """The names of the columns, if there is a header."""
    declared: Declarations
    """What the comments say."""
    counts: DeclaredCounts | None = None


def _declared_counts(lines: list[Line]) -> tuple[DeclaredCounts | None, list[Line]]:
    """Return the counts, if the first lines are such, and the lines after them.

    They are on a line each, or on one line if the arcs are unlike it in having weights.
    """
    widths = [len(line.cells) for line in lines[:2]]
    if widths == [1, 1]:
        taken = 2
    elif widths == [2, 3]:
        taken = 1
    else:
        return None, lines
    cells = [cell for line in lines[:taken] for cell in line.cells]
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 30 for cell in cells):
        return None, lines
    n, m = map(int, cells)
    return DeclaredCounts(lines[0].number, n, m), lines[taken:]


def asked_columns(options: Options) -> dict[str, Column]:
    """Return the column that the caller chose for each role, or None."""
    return {role: getattr(options, role) for role in ROLES}


def _fixed_columns(
    text: Text, declared: Declarations, width: int, options: Options
) -> dict[str, Column]:
    """Return the columns that were asked for, and else those that such a file always has."""
    fixed: dict[str, Column] = {}
    if declared.konect:  # a fourth column is a timestamp
        fixed = {"tail": 0, "head": 1, "weight": 2 if width > 2 else None}
    elif _is_cedge(text, options):
        fixed = {"tail": 1, "head": 2, "weight": 3}
    return fixed | {role: at for role, at in asked_columns(options).items() if at is not None}


def _is_cedge(text: Text, options: Options) -> bool:
    """Return whether the rows are to be read as an id, two ends and a length."""
    return suffix_of(text.name) == ".cedge" and options.tail is None


def layout_of(
    text: Text,
    line: int,
    fields: list[SampledColumn],
    asked: dict[str, Column],
    options: Options,
    delimiter: str | None,
) -> RowLayout:
    """Return the layout in which the columns have their roles. Errors and warnings name `line`."""
    try:
        columns, doubts = assign_roles(fields, asked, options.capacities)
    except InputError as error:
        raise text.error(line, str(error)) from None
    if options.directed is None and "direction" not in columns:
        doubts += doubts_of_one_way(fields)
    for doubt in doubts:
        text.warn(line, doubt)
    tail = columns.pop("tail")
    head = columns.pop("head")
    direction = columns.pop("direction", None)
    ways = None
    if direction is not None and options.directed is None:
        ways = DirectionColumn(direction, WAYS[plain_name(fields[direction].name or "")])
    style = NumberStyle(options.decimal, ".")
    style.learn(cell for at in columns.values() for cell in fields[at].cells)
    numbers_end = max((at + 1 for at, field in enumerate(fields) if field.holds_numbers), default=0)
    return RowLayout(
        delimiter=delimiter,
        width=len(fields),
        ends=(tail, head),
        values=columns,
        decimal=style.decimal,
        ways=ways,
        numbers_end=numbers_end,
    )


def _sampled_columns(header: Line | None, rows: list[Line]) -> list[SampledColumn]:
    """Return each column's name and cells, without rows that are too wide and will be refused."""
    width = len((header or rows[0]).cells)
    table = [row.cells + [""] * width for row in rows if not any(row.cells[width:])]
    names: list[str | None]
    if header is None:
        names = [None] * width
    elif header.cells[:2] == ["", "0"]:  # as pandas numbers them
        names = [f"column {name}" if name else "" for name in header.cells]
    else:
        names = list(header.cells)
    return [SampledColumn(name, [row[at] for row in table]) for at, name in enumerate(names)]


def infer_layout(text: Text, options: Options) -> tuple[Plan, CommentFilter]:
    """Decide what each of the first lines is, and how the rest are laid out.

    The filter collects doubtful comments as the rows are read, for the caller to warn of.
    """
    delimiter, comment_filter, comments, lines = choose_delimiter(text, options)
    if not lines:
        raise InputError(f"{text.name}: the file holds no arcs")
    counts = None
    if delimiter is None:
        counts, lines = _declared_counts(lines)
    if counts:
        check_declared_size(f"{text.name}, line {counts.line}", counts.n, 0, 0)
        if not lines:
            raise text.error(counts.line, "no arcs follow the counts")

    titles, header, rows = find_top(text, lines, options)
    top = header or rows[0]
    if header is None and top.filled < usual_width(rows):
        raise text.error(top.number, f"expected {usual_width(rows)} fields, found {top.filled}")
    start = top.offset
    if header:
        start += len(header.content) + 1

    comments_above = [comment for comment in comments if comment.offset < start]
    notes = sorted((line.number, line.content.strip()) for line in comments + titles)
    declared = read_declarations(notes, rows[0].number if rows else len(text.content))
    if _is_cedge(text, options):
        declared = Declarations(directed=False, why="as a .cedge file is")
    elif header is None and options.header is None and not declared.konect:
        header = commented_header(comments_above, len(top.cells), options)

    asked = _fixed_columns(text, declared, len(top.cells), options)
    fields = _sampled_columns(header, rows)
    layout = layout_of(text, (header or top).number, fields, asked, options, delimiter)
    layout = replace(layout, is_comment=comment_filter.is_comment)
    # The parser of rows starts below these comments, and any of them could be a row.
    for comment in comments_above:
        if header is None or comment.number != header.number:
            comment_filter.is_comment(comment.number, comment.content, layout, among_rows=False)
    names = header.cells if header else None
    return Plan(layout, start, names, declared, counts), comment_filter
