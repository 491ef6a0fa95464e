"""Parquet tables and Excel workbooks, by the rules of edge lists."""

from __future__ import annotations

import contextlib
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph, graph_from_arguments
from planarsp.graph.tables.from_table import interpret_table
from planarsp.io.edge_list.layout import asked_columns
from planarsp.io.edge_list.reader import read_edge_list
from planarsp.io.options import Options
from planarsp.io.rows import COMMENT_MARKS
from planarsp.io.text import Text
from planarsp.runtime.extras import optional
from planarsp.runtime.memory import require_memory


def read_parquet(name: str, data: bytes, options: Options) -> Graph:
    """Return the graph of a Parquet table, read as by `Graph.from_table`."""
    arrow = optional("pyarrow", "tables")
    parquet = optional("pyarrow.parquet", "tables")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        rows = file.metadata.num_rows
        require_memory(rows * (100 + 8 * file.metadata.num_columns), f"the {rows:,} rows of {name}")
        table = file.read()
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name}: this is not a whole Parquet file ({error})") from None
    arguments, georeference, columns, direction = interpret_table(
        table,
        asked_columns(options),
        directed=options.directed,
        capacities=options.capacities,
        decimal=options.decimal,
        where=f"{name}: ",
    )
    options.reading.columns = columns
    options.reading.direction = direction
    return graph_from_arguments(arguments, georeference)


class _Sheet(Text):
    """A sheet as text with tabs, in which each line is the row of that number."""

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, row {line}: {cause}")

    def warn(self, line: int, doubt: str) -> None:
        warn_input(f"{self.name}, row {line}: {doubt}")


@contextlib.contextmanager
def _parsing(name: str) -> Iterator[None]:
    """Turn openpyxl's errors into InputError, and silence its warnings."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it drops
            yield
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{name}: this is not a whole Excel workbook ({error})") from None


def _cell(value: Any) -> str:
    """Return a cell as text on one line, with no tab. Excel holds 15 digits of an integer."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    text = "" if value is None else " ".join(str(value).replace("\t", " ").splitlines()).strip()
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _is_filled(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some writers declare a wrong size, at which reading would stop
    return any(any(map(_cell, row)) for row in sheet.iter_rows(values_only=True))


def _as_text(rows: list[list[str]], options: Options) -> str:
    """Return the rows as lines with tabs.

    The empty columns around the table are cut off, but those on its left stay if columns are
    asked for by number.
    """
    used = {at for row in rows for at, cell in enumerate(row) if cell}
    by_number = any(isinstance(column, int) for column in asked_columns(options).values())
    left = 0 if by_number else min(used)
    right = max(used) + 1
    lines = ("\t".join((row + [""] * right)[left:right]) for row in rows)
    return "".join(
        f"{line.rstrip() if line.startswith(COMMENT_MARKS) else line}\n" for line in lines
    )


def _read_sheet(name: str, sheet: Any, titles: list[str], options: Options) -> Graph:
    """Return the graph of one sheet. An error lists `titles`, as another sheet may be meant."""
    with _parsing(name):
        rows = [list(map(_cell, row)) for row in sheet.iter_rows(values_only=True)]
    text = _Sheet(f"{name}, sheet {sheet.title!r}", _as_text(rows, options))
    try:
        graph = read_edge_list(text, replace(options, delimiter="\t"))
    except InputError as error:
        message = str(error)
        if len(titles) > 1:
            choices = ", ".join(f"{at} for {title!r}" for at, title in enumerate(titles))
            message += f"; `index` is {choices}"
        raise InputError(message) from None
    options.reading.format = "xlsx"
    for label in graph.labels:
        if isinstance(label, str) and label[:1].isdigit() and "e+" in label:
            raise InputError(
                f"{text.name}: the id {label} was rounded to the 15 digits that Excel keeps; "
                "store such ids as text"
            )
    return graph


def read_xlsx(name: str, data: bytes, options: Options) -> Iterator[Callable[[], Graph]]:
    """Return a maker of a graph for each sheet that is not empty. A formula is its saved value."""
    openpyxl = optional("openpyxl", "tables")
    with _parsing(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unzipped_size = sum(member.file_size for member in archive.infolist())
            require_memory(4 * unzipped_size, f"reading {name}")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = list(filter(_is_filled, book.worksheets))
    if not sheets:
        raise InputError(f"{name}: the workbook holds no arcs")
    titles = [sheet.title for sheet in sheets]
    return (partial(_read_sheet, name, sheet, titles, options) for sheet in sheets)
