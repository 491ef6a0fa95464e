"""`read`: choose the format and call its reader."""

from __future__ import annotations

from typing import Any

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.io.dimacs import is_dimacs, read_dimacs
from planarsp.io.edge_list import read_edge_list
from planarsp.io.files import decode, load, suffix_of
from planarsp.io.options import Column, Options
from planarsp.runtime.job import one_of

FORMATS = ("dimacs", "edges")


def read(
    path: Any,
    *,
    format: str | None = None,
    directed: bool | None = None,
    tail: Column = None,
    head: Column = None,
    weight: Column = None,
    time: Column = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read a graph from a path, an open file, or "-" for standard input. It may be gzipped.

    Parameters
    ----------
    format : str, optional
        By default it is told from the extension and the content.
    directed : bool, optional
        Overrides what the format says. Edge lists are directed.
    tail, head, weight, time : str or int, optional
        Columns, by name or by number from 0. Usual names are found without these.
    header : bool, optional
        Whether an edge list starts with the names of its columns.
    delimiter, decimal, encoding : str, optional
        For where the file does not make them plain. A delimiter of " " is any white space.

    Raises
    ------
    InputError
        Naming the file, the line and the cause.
    """
    if format is not None:
        one_of(format, "format", FORMATS)
    if decimal is not None:
        one_of(decimal, "decimal mark", ".,")
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"a delimiter is one character, and not a quote: {delimiter!r}")
    options = Options(directed, tail, head, weight, time, header, delimiter, decimal, encoding)
    text = decode(*load(path), encoding)
    if format is None:
        format = "dimacs" if suffix_of(text.name) == ".gr" or is_dimacs(text) else "edges"
    return (read_dimacs if format == "dimacs" else read_edge_list)(text, options)
