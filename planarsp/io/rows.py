"""Read rows of arcs, a block at a time: by numpy's parser if it is clean, else cell by cell."""

from __future__ import annotations

import csv
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from planarsp.graph.tables.cells import NumberStyle, is_number, is_vertex_number, read_label
from planarsp.graph.tables.directions import UNSAID, joined
from planarsp.io.text import Text
from planarsp.runtime.jit import Array

COMMENT_MARKS = ("#", "%", "//")
_BLOCK = 1 << 22  # characters
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


@dataclass(frozen=True)
class RowLayout:
    delimiter: str | None
    """None for any run of white space."""
    width: int
    ends: tuple[int, ...]
    values: dict[str, int]
    """The column of each number that is read, by its role."""
    decimal: str | None = None
    tag: str = ""
    """The first field of every row, as in DIMACS."""
    comments: tuple[str, ...] = COMMENT_MARKS
    numbered: range | None = None
    """The vertices, if the file has declared them."""
    ways: tuple[int, Mapping[str, int]] | None = None
    """A column of directions, and what its words mean. It is read as the value "direction"."""
    numbers_end: int = 0
    """A row with fewer fields than this may have lost one in its middle."""
    is_comment: Callable[[int, str, RowLayout], bool] | None = None
    """Decides on a line that starts with a mark. By default each is a comment."""

    def fits(self, cells: list[str]) -> bool:
        """Whether the cells would read as a row."""
        return (
            max((*self.ends, *self.values.values())) < len(cells)
            and (len(cells) <= self.width or not any(cells[self.width :]))
            and all(cells[at] for at in self.ends)
            and all(is_number(cells[at]) for at in self.values.values())
        )


class Rows(NamedTuple):
    ends: Array
    """One row for each of the layout's `ends`: the numbers in the file, or indices of `names`."""
    values: dict[str, Array]
    names: list[str] | None


def _split_quoted(record: str, delimiter: str) -> list[str]:
    return next(csv.reader([record], delimiter=delimiter, skipinitialspace=True), [])


def split_line(line: str, delimiter: str | None) -> list[str]:
    if delimiter is not None:
        cells = _split_quoted(line, delimiter) if '"' in line else line.split(delimiter)
        return [cell.strip() for cell in cells]
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def record_at(content: str, offset: int, delimiter: str) -> str | None:
    """The line at `offset` and those that its quoted cells run over, if each is closed."""
    gap = re.escape(delimiter)
    cell = rf'(?> *"(?:[^"]++|"")*+" *|(?! *")[^{gap}\n]*)'
    found = re.compile(rf"{cell}(?:{gap}{cell})*+(?=\n)").match(content, offset)
    return found[0] if found else None


def _blocks(text: Text, offset: int, quoted: bool) -> Iterator[tuple[int, str]]:
    content = text.content
    line = content.count("\n", 0, offset) + 1
    while offset < len(content):
        end = content.find("\n", offset + _BLOCK) + 1 or len(content)
        quotes = content.count('"', offset, end) if quoted else 0
        while quotes % 2 and end < len(content):  # a quoted cell can hold line ends
            further = content.index("\n", end) + 1
            quotes, end = quotes + content.count('"', end, further), further
        block = content[offset:end]
        yield line, block
        line, offset = line + block.count("\n"), end


def _has_unusual_integer(block: str, delimiter: str | None) -> bool:
    """Whether a cell starts like 007, +7 or -0, which as labels are not 7 or 0."""
    codes = np.frombuffer(b"\n" + block.encode(), np.uint8)
    gap = (delimiter or " ").encode()[-1]

    def starts_cell(places: Array) -> bool:
        before = codes[places - 1]
        return bool(((before <= ord(" ")) | (before == gap)).any())

    if "+" in block and starts_cell(np.flatnonzero(codes == ord("+"))):
        return True
    zeros = np.flatnonzero(codes == ord("0"))
    before, after = codes[zeros - 1], codes[zeros + 1]
    padded = after - np.uint8(ord("0")) < 10
    if (padded & ((before <= ord(" ")) | (before == gap))).any():
        return True
    signed = np.flatnonzero(before == ord("-"))
    whole = padded[signed] | (after[signed] <= ord(" ")) | (after[signed] == gap)
    return starts_cell(zeros[signed[whole]] - 1)


class _Reader:
    def __init__(self, text: Text, layout: RowLayout) -> None:
        self.text, self.layout = text, layout
        self.style = NumberStyle(layout.decimal, "," if layout.delimiter == ";" else ".")
        self.names: dict[str, int] = {}
        self.roles = [*layout.values, *["direction"] * (layout.ways is not None)]
        self.columns: list[list[Array]] = [[] for _ in (*layout.ends, *self.roles)]
        self.doubts: dict[str, int] = {}
        self.named: list[bool] = []

    def add(self, line: int, block: str) -> None:
        columns = self._parse_clean(block) or self._parse_cells(line, block)
        count = len(self.layout.ends)
        self.named.append(columns[0].dtype == object)
        if self.named[-1]:
            columns[:count] = self._name_indices(np.stack(columns[:count], axis=1))
        for kept, column in zip(self.columns, columns, strict=True):
            kept.append(np.ascontiguousarray(column))

    def _name_indices(self, cells: Array) -> list[Array]:
        flat = cells.ravel().tolist()
        indices = {
            cell: self.names.setdefault(read_label(cell.strip()), len(self.names))
            for cell in dict.fromkeys(flat)
        }
        return list(np.fromiter(map(indices.get, flat), np.int64).reshape(cells.shape).T)

    def _parse_clean(self, block: str) -> list[Array] | None:
        layout = self.layout
        if '"' in block or any(mark in block for mark in layout.comments):
            return None
        ends = ["i8"] if layout.numbered is not None else ["i8", "O"]
        if layout.numbered is None and _has_unusual_integer(block, layout.delimiter):
            ends = ["O"]
        if self.style.decimal == ",":
            if "." in block or layout.delimiter == "," or self.names:
                return None
            block, ends = block.replace(",", "."), [kind for kind in ends if kind != "O"]
        elif "." in block and self.style.decimal is None and layout.delimiter == ";":
            return None
        for end in ends:
            for value in ("i8", "f8"):
                if (table := self._load(block, end, value)) is not None:
                    return self._if_sound(table, block)
        return None

    def _load(self, block: str, end: str, value: str) -> Array | None:
        layout = self.layout
        kinds = dict.fromkeys(layout.values.values(), value) | dict.fromkeys(layout.ends, end)
        kinds |= {layout.ways[0]: "O"} if layout.ways else {}
        dtype = [(str(at), kinds.get(at, "U2")) for at in range(layout.width)]
        try:
            with warnings.catch_warnings(action="error"):
                return np.loadtxt(io.StringIO(block), dtype, None, layout.delimiter, ndmin=1)
        except (ValueError, Warning):
            return None

    def _if_sound(self, table: Array, block: str) -> list[Array] | None:
        """Anything doubtful is left to the reader that can name the line."""
        layout = self.layout
        ends = [table[str(at)] for at in layout.ends]
        values = [table[str(at)] for at in layout.values.values()]
        if layout.tag and (table["0"] != layout.tag).any():
            return None
        if (span := layout.numbered) is not None:
            if any(end.min() < span.start or end.max() >= span.stop for end in ends):
                return None
        elif ends[0].dtype == object and not all(all(map(str.strip, end)) for end in ends):
            return None
        for name, column in zip(layout.values, values, strict=True):
            if column.dtype.kind == "f":
                if not (np.abs(column) < 2**53).all():
                    return None
                if self.style.decimal is None and "." in block:
                    self.style.decimal = "."
            if name == "time" and column.min() < 0:
                return None
        if layout.ways:
            cells = table[str(layout.ways[0])].tolist()
            meanings = {cell: self._way(cell) for cell in set(cells)}
            if None in meanings.values():
                return None
            values.append(np.fromiter(map(meanings.get, cells), np.int8))
        return ends + values

    def _way(self, cell: str) -> int | None:
        word = cell.strip().casefold()
        return self.layout.ways[1].get(word) if word and self.layout.ways else UNSAID

    def _records(self, first_line: int, block: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the cells of each line that is no comment, and no part of an earlier record."""
        layout, delimiter, end = self.layout, self.layout.delimiter, 0
        lines = enumerate(block.split("\n"), first_line)
        try:
            for number, line in lines:
                start, end = end, end + len(line) + 1
                if not line or (
                    line.lstrip().startswith(layout.comments)
                    and (layout.is_comment is None or layout.is_comment(number, line, layout))
                ):
                    continue
                if delimiter is None or '"' not in line:
                    yield number, split_line(line, delimiter)
                    continue
                cells = _split_quoted(line + "\n", delimiter)
                if cells[-1].endswith("\n"):
                    record = self._long_record(number, record_at(block, start, delimiter))
                    cells, end = _split_quoted(record, delimiter), start + len(record) + 1
                    list(itertools.islice(lines, record.count("\n")))
                yield number, [cell.strip() for cell in cells]
        except csv.Error as error:
            raise self.text.error(number, str(error)) from None

    def _long_record(self, number: int, record: str | None) -> str:
        if record is None:
            raise self.text.error(number, "a quote is not closed")
        inner = [line.split(self.layout.delimiter) for line in record.split("\n")]
        if sum(len(cells) == self.layout.width and self.layout.fits(cells) for cells in inner) > 1:
            self.doubts.setdefault("a quoted cell runs over lines that look like rows", number)
        return record

    def _check_shape(self, rows: list[tuple[int, list[str]]]) -> None:
        layout, width = self.layout, self.layout.width
        used = (*layout.ends, *layout.values.values())
        shortest = max(used) + 1 if layout.delimiter else width
        for line, cells in rows:
            if layout.delimiter is None and len(cells) > width and cells[width][:1] in "#%;":
                del cells[width:]
            if layout.tag and cells[0].lower() != layout.tag:
                raise self.text.error(line, f"expected {layout.tag!r} first, not {cells[0][:40]!r}")
            if len(cells) < shortest or any(cells[width:]):
                raise self.text.error(line, f"expected {width} fields, found {len(cells)}")
            if len(cells) < layout.numbers_end:
                doubt = f"this row has fewer than {width} fields, and the last are taken as empty"
                self.doubts.setdefault(f"{doubt}; add their delimiters", line)

    def _parse_cells(self, first_line: int, block: str) -> list[Array]:
        layout = self.layout
        rows = [(line, cells) for line, cells in self._records(first_line, block) if any(cells)]
        self._check_shape(rows)
        self.style.learn(cells[at] for _, cells in rows for at in layout.values.values())
        kind = object if layout.numbered is None else np.int64
        ends = [
            np.array([self._end(n, cells[at]) for n, cells in rows], kind) for at in layout.ends
        ]
        values = [self._values(name, at, rows) for name, at in layout.values.items()]
        return ends + values + ([self._ways(layout.ways[0], rows)] if layout.ways else [])

    def _ways(self, at: int, rows: list[tuple[int, list[str]]]) -> Array:
        ways = [self._way(cells[at]) if at < len(cells) else UNSAID for _, cells in rows]
        if None in ways:
            line, cells = rows[ways.index(None)]
            raise self.text.error(line, f"{cells[at][:40]!r} is no direction; give `directed`")
        return np.array(ways, np.int8)

    def _end(self, line: int, cell: str) -> Any:
        if not cell:
            raise self.text.error(line, "a vertex is missing")
        if (span := self.layout.numbered) is None:
            return cell
        if not (cell.isascii() and cell.isdigit() and len(cell) < 19 and int(cell) in span):
            raise self.text.error(
                line, f"vertex {cell[:40]!r} is not a number from {span.start} to {span.stop - 1}"
            )
        return int(cell)

    def _values(self, name: str, at: int, rows: list[tuple[int, list[str]]]) -> Array:
        values: list[float] = []
        for line, cells in rows:
            try:
                values.append(self.style.read(cells[at]))
            except ValueError as error:
                raise self.text.error(line, f"the {name} {cells[at][:40]!r} {error}") from None
            if name == "time" and not 0 <= values[-1] < np.inf:
                raise self.text.error(line, f"the time {cells[at]} is negative or infinite")
        floats = [value for value in values if isinstance(value, float)]
        if not floats:
            return np.array(values, np.int64)
        # As objects, integers stay exact beside inf, and `Graph` refuses to round any.
        exact = min(floats) == np.inf or any(float(value) != value for value in values)
        return np.array(values, object if exact else np.float64)

    def finish(self) -> Rows:
        count = len(self.layout.ends)
        numeric = all(map(is_vertex_number, self.names))
        numbers = np.array(list(map(int, self.names)) if numeric else [], np.int64)
        for at, named in enumerate(self.named):
            ends = [column[at] for column in self.columns[:count]]
            if named and numeric:
                ends = [numbers[end] for end in ends]
            elif not named and not numeric:
                ends = self._name_indices(np.stack(ends, axis=1).astype(str).astype(object))
            for column, end in zip(self.columns, ends, strict=False):
                column[at] = end
        columns = [joined(self.columns.pop(0)) for _ in range(len(self.columns))]
        for doubt, line in self.doubts.items():
            self.text.warn(line, doubt)
        values = dict(zip(self.roles, columns[count:], strict=True))
        return Rows(np.stack(columns[:count]), values, None if numeric else list(self.names))


def read_rows(text: Text, offset: int, layout: RowLayout) -> Rows:
    reader = _Reader(text, layout)
    for line, block in _blocks(text, offset, layout.delimiter is not None):
        if not block.isspace():
            reader.add(line, block)
    return reader.finish()
