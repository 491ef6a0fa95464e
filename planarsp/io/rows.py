"""Read rows of arcs, a block at a time: by numpy's parser if it is clean, else cell by cell."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from planarsp.io.cells import NumberStyle, is_vertex_number, read_label
from planarsp.io.files import Text
from planarsp.runtime.jit import Array

COMMENT_MARKS = ("#", "%", "//")
_BLOCK = 1 << 22  # characters
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    """None for any run of white space."""
    width: int
    ends: tuple[int, ...]
    values: dict[str, int]
    """The column of "weight" and of "time", where there is one."""
    decimal: str | None = None
    tag: str = ""
    """The first field of every row, as in DIMACS."""
    comments: tuple[str, ...] = COMMENT_MARKS
    numbered: range | None = None
    """The vertices, if the file has declared them."""


class Rows(NamedTuple):
    ends: Array
    """One row for each of the layout's `ends`: the numbers in the file, or indices of `names`."""
    values: dict[str, Array]
    names: list[str] | None


def split_line(line: str, delimiter: str | None) -> list[str]:
    if delimiter is not None:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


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


def _has_padded_number(block: str) -> bool:
    codes = np.frombuffer(b"\n" + block.encode(), np.uint8)
    zeros = np.flatnonzero(codes[:-1] == ord("0"))
    before, after = codes[zeros - 1], codes[zeros + 1] - np.uint8(ord("0"))
    return bool(((after < 10) & ((before <= ord(",")) | np.isin(before, (59, 124)))).any())


class _Reader:
    def __init__(self, text: Text, layout: Layout) -> None:
        self.text, self.layout = text, layout
        self.style = NumberStyle(layout.decimal, "," if layout.delimiter == ";" else ".")
        self.names: dict[str, int] = {}
        self.columns: list[list[Array]] = [[] for _ in (*layout.ends, *layout.values)]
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
        if layout.numbered is None and _has_padded_number(block):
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
        return ends + values

    def _records(self, first_line: int, block: str) -> Iterator[tuple[int, list[str]]]:
        layout, lines = self.layout, block.split("\n")
        for at, line in enumerate(lines):
            if line.lstrip().startswith(layout.comments) and self._is_comment(
                first_line + at, line
            ):
                lines[at] = ""
        if layout.delimiter is None:
            yield from ((first_line + at, split_line(line, None)) for at, line in enumerate(lines))
            return
        feed = (line + "\n" for line in lines)
        reader = csv.reader(feed, delimiter=layout.delimiter, skipinitialspace=True)
        number = first_line
        try:
            for cells in reader:
                yield number, [cell.strip() for cell in cells]
                number = first_line + reader.line_num
        except csv.Error as error:
            raise self.text.error(number, f"a quote is not closed ({error})") from None

    def _is_comment(self, number: int, line: str) -> bool:
        if self.layout.numbered is not None:
            return True
        cells = split_line(line, self.layout.delimiter)
        rest = cells[0].lstrip("#%/")
        if len(cells) == self.layout.width and rest[:1].isalpha() and self.layout.delimiter:
            raise self.text.error(number, f"{cells[0]!r} could start a comment; quote the label")
        return True

    def _parse_cells(self, first_line: int, block: str) -> list[Array]:
        layout = self.layout
        rows = [(line, cells) for line, cells in self._records(first_line, block) if any(cells)]
        for line, cells in rows:
            if layout.delimiter is None and len(cells) > layout.width:
                cells[layout.width :] = (
                    [] if cells[layout.width][:1] in "#%;" else cells[layout.width :]
                )
            if layout.tag and cells[0].lower() != layout.tag:
                raise self.text.error(line, f"expected {layout.tag!r} first, not {cells[0][:40]!r}")
            needed = max((*layout.ends, *layout.values.values())) + 1
            shortest = needed if layout.delimiter else layout.width
            if len(cells) < shortest or any(cells[layout.width :]):
                raise self.text.error(line, f"expected {layout.width} fields, found {len(cells)}")
        self.style.learn(cells[at] for _, cells in rows for at in layout.values.values())
        kind = object if layout.numbered is None else np.int64
        ends = [
            np.array([self._end(n, cells[at]) for n, cells in rows], kind) for at in layout.ends
        ]
        return ends + [self._values(name, at, rows) for name, at in layout.values.items()]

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
        whole = all(isinstance(value, int) for value in values)
        if not whole and any(float(value) != value for value in values):
            return np.array(values, object)  # for `Graph` to refuse
        return np.array(values, np.int64 if whole else np.float64)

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
        joined = [_joined(self.columns.pop(0)) for _ in range(len(self.columns))]
        values = dict(zip(self.layout.values, joined[count:], strict=True))
        return Rows(np.stack(joined[:count]), values, None if numeric else list(self.names))


def _joined(parts: list[Array]) -> Array:
    if len({part.dtype.kind for part in parts}) > 1 and any(
        part.dtype.kind == "i" and np.abs(part.astype(float)).max(initial=0) >= 2**53
        for part in parts
    ):
        parts = [part.astype(object) for part in parts]  # for `Graph` to refuse, not to round
    return np.concatenate(parts or [np.empty(0, np.int64)])


def read_rows(text: Text, offset: int, layout: Layout) -> Rows:
    reader = _Reader(text, layout)
    for line, block in _blocks(text, offset, layout.delimiter is not None):
        reader.add(line, block)
    return reader.finish()
