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
from planarsp.graph.graph import Graph
from planarsp.graph.tables.from_table import from_table
from planarsp.io.edge_list.layout import asked_columns
from planarsp.io.edge_list.reader import read_edge_list
from planarsp.io.options import Options
from planarsp.io.rows import COMMENT_MARKS
from planarsp.io.text import Text
from planarsp.runtime.extras import optional
from planarsp.runtime.memory import require_memory


def read_parquet(name: str, data: bytes, options: Options) -> Graph:
    arrow, parquet = optional("pyarrow", "tables"), optional("pyarrow.parquet", "tables")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        rows = file.metadata.num_rows
        require_memory(rows * (100 + 8 * file.metadata.num_columns), f"the {rows:,} rows of {name}")
        table = file.read()
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name}: this is not a whole Parquet file ({error})") from None
    arguments, options.reading.columns, options.reading.direction = from_table(
        table,
        asked_columns(options),
        directed=options.directed,
        capacities=options.capacities,
        decimal=options.decimal,
        where=f"{name}: ",
    )
    return Graph(**arguments)


class _Sheet(Text):
    """A sheet as text with tabs, in which each line is the row of that number."""

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, row {line}: {cause}")

    def warn(self, line: int, doubt: str) -> None:
        warn_input(f"{self.name}, row {line}: {doubt}")


@contextlib.contextmanager
def _parsing(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it drops
            yield
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{name}: this is not a whole Excel workbook ({error})") from None


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    text = "" if value is None else " ".join(str(value).replace("\t", " ").splitlines()).strip()
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _is_filled(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some writers declare a wrong size, at which reading would stop
    return any(any(map(_cell, row)) for row in sheet.iter_rows(values_only=True))


def _as_text(rows: list[list[str]], options: Options) -> str:
    """Without the empty columns around the table, unless columns are asked for by number."""
    used = {at for row in rows for at, cell in enumerate(row) if cell}
    by_number = any(isinstance(column, int) for column in asked_columns(options).values())
    left, right = 0 if by_number else min(used), max(used) + 1
    lines = ("\t".join((row + [""] * right)[left:right]) for row in rows)
    return "".join(
        f"{line.rstrip() if line.startswith(COMMENT_MARKS) else line}\n" for line in lines
    )


def _read_sheet(name: str, sheet: Any, titles: list[str], options: Options) -> Graph:
    with _parsing(name):
        rows = [list(map(_cell, row)) for row in sheet.iter_rows(values_only=True)]
    text = _Sheet(f"{name}, sheet {sheet.title!r}", _as_text(rows, options))
    try:
        graph = read_edge_list(text, replace(options, delimiter="\t"))
    except InputError as error:
        choice = ", ".join(f"{at} for {title!r}" for at, title in enumerate(titles))
        raise InputError(str(error) + f"; `index` is {choice}" * (len(titles) > 1)) from None
    options.reading.format = "xlsx"
    floats = (x for x in graph.labels if isinstance(x, str) and x[:1].isdigit() and "e+" in x)
    if rounded := next(floats, None):
        raise InputError(
            f"{text.name}: the id {rounded} was rounded to the 15 digits that Excel keeps; "
            "store such ids as text"
        )
    return graph


def read_xlsx(name: str, data: bytes, options: Options) -> Iterator[Callable[[], Graph]]:
    """A graph for each sheet that is not empty. A formula counts as its saved value."""
    openpyxl = optional("openpyxl", "tables")
    with _parsing(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_memory(4 * sum(x.file_size for x in archive.infolist()), f"reading {name}")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = list(filter(_is_filled, book.worksheets))
    if not sheets:
        raise InputError(f"{name}: the workbook holds no arcs")
    titles = [sheet.title for sheet in sheets]
    return (partial(_read_sheet, name, sheet, titles, options) for sheet in sheets)
