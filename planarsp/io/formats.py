"""`read`, `read_all` and `write`: choose the format and call its reader or writer."""

from __future__ import annotations

import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from planarsp.errors import InputError
from planarsp.graph.graph import Graph, GraphLike, as_graph
from planarsp.graph.interchange import Attribute
from planarsp.io import many, meshes, sparse_text
from planarsp.io.dimacs import coordinates_file, is_dimacs, read_dimacs
from planarsp.io.edge_list import read_edge_list
from planarsp.io.files import decode, load, suffix_of
from planarsp.io.graphml import read_graphml
from planarsp.io.npz import read_npz
from planarsp.io.options import Column, Options
from planarsp.io.writers import ESSENTIAL, INCIDENTAL, WRITERS, traits_of, write_coordinates
from planarsp.runtime.files import writing
from planarsp.runtime.job import one_of, whole_number

FORMATS = tuple(WRITERS)
_OF_TEXT: dict[str, Callable[..., Any]] = {
    "dimacs": read_dimacs,
    **dict.fromkeys(("csv", "tsv", "edges"), read_edge_list),
    "mtx": sparse_text.read_matrix_market,
    "tntp": sparse_text.read_tntp,
    "obj": meshes.read_obj,
    "off": meshes.read_off,
    "graph6": many.read_graph6,
}
_OF_BYTES: dict[str, Callable[..., Any]] = {
    "graphml": read_graphml,
    "ply": meshes.read_ply,
    "planar-code": many.read_planar_code,
    "npz": read_npz,
}
_SUFFIXES = {f".{name}": name for name in FORMATS} | {
    **dict.fromkeys((".gr", ".d", ".col", ".max"), "dimacs"),
    **dict.fromkeys((".txt", ".edgelist", ".el"), "edges"),
    **dict.fromkeys((".planar", ".pc", ".planar_code"), "planar-code"),
    ".mm": "mtx",
    ".g6": "graph6",
    ".xml": "graphml",
}
_COORDINATES = {".co": ".gr", ".cnode": ".cedge"}
_BYTE_MARKS = {
    b"PK\3\4": "npz",
    b">>planar_code": "planar-code",
    b"ply\n": "ply",
    b"ply\r": "ply",
    b"<?xml": "graphml",
}
_TEXT_MARKS = {
    r"\s*%%MatrixMarket": "mtx",
    r"\s*<(\?xml|graphml)": "graphml",
    r"\s*<NUMBER OF": "tntp",
    r"\s*(#.*\s*)?C?N?OFF[ \d]*\n": "off",
    r">>graph6<<": "graph6",
    r"(?s:.*?)^v( +\S+){3}\n+v( +\S+){3}$": "obj",
}


def _graphs(
    name: str, data: bytes, format: str | None, options: Options
) -> Graph | Iterator[Graph]:
    if format is None and options.tail is None and suffix_of(name) in _COORDINATES:
        arcs = _COORDINATES[suffix_of(name)]
        raise InputError(f"{name} holds coordinates, not arcs; read the {arcs} file beside it")
    if format is None:
        format = next((kind for mark, kind in _BYTE_MARKS.items() if data.startswith(mark)), None)
        by_suffix = _SUFFIXES.get(suffix_of(name))
        format = format or (None if by_suffix in ("edges", "csv", "tsv") else by_suffix)
    if format in _OF_BYTES:
        return _OF_BYTES[format](name, data, options)
    text = decode(name, data, options.encoding)
    if format is None:
        head = text.content[:4000]
        marked = (kind for mark, kind in _TEXT_MARKS.items() if re.match(mark, head, re.I | re.M))
        format = "dimacs" if is_dimacs(text) else next(marked, "edges")
    return (
        read_graphml(name, data, options)
        if format == "graphml"
        else _OF_TEXT[format](text, options)
    )


def read_all(path: Any, *, format: str | None = None, **options: Any) -> Iterator[Graph]:
    """Yield every graph of a file, as planar_code and graph6 hold many. See `read`."""
    chosen = Options(**options)
    if format is not None:
        one_of(format, "format", FORMATS)
    if chosen.decimal is not None:
        one_of(chosen.decimal, "decimal mark", ".,")
    if chosen.delimiter is not None and (len(chosen.delimiter) != 1 or chosen.delimiter in '"\r\n'):
        raise InputError(f"a delimiter is one character, and not a quote: {chosen.delimiter!r}")
    name, data = load(path)
    try:
        found = _graphs(name, data, format, chosen)
        del data
        yield from [found] if isinstance(found, Graph) else found
    except InputError as error:
        if str(error).startswith(name[:-3]):
            raise
        raise InputError(f"{name}: {error}") from None


def read(
    path: Any,
    *,
    format: str | None = None,
    index: int | None = None,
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
        "dimacs", "csv", "tsv", "edges", "mtx", "graphml", "tntp", "obj", "off", "ply",
        "planar-code", "graph6" or "npz". By default it is told from the name and the content.
    index : int, optional
        Which graph of a file of many, from 0. By default the first, with a warning.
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
    options = Options(directed, tail, head, weight, time, header, delimiter, decimal, encoding)
    graphs = read_all(path, format=format, **vars(options))
    graph = next(itertools.islice(graphs, whole_number(index or 0, "index", 0), None), None)
    if graph is None:
        raise InputError(f"{getattr(path, 'name', path)}: there is no graph at index {index or 0}")
    if index is None and next(graphs, None) is not None:
        warnings.warn(f"{path} holds several graphs; this is the first. Give `index`", stacklevel=2)
    return graph


def write(
    graph: GraphLike,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    weight: Attribute = "weight",
    time: Attribute = None,
) -> None:
    """Write a graph, whole or not at all, to a path or to "-". A name in .gz is gzipped.

    Only "npz" keeps everything. A format that would change the distances is refused, and one
    that drops labels, times, coordinates or isolated vertices gives a warning. A DIMACS
    file's coordinates go in a .co file beside it.
    """
    graph, name = as_graph(graph, weight, time), os.fspath(path)
    if format is None and (format := _SUFFIXES.get(suffix_of(name))) is None:
        raise InputError(f"cannot tell a format from the name {name!r}; give `format`")
    one_of(format, "format", FORMATS)
    beside = format == "dimacs" and name != "-" and graph.coords is not None
    holds = WRITERS[format].holds.split() + ["coords"] * beside
    lost = traits_of(graph, holds) - set(holds)
    if essential := [words for trait, words in ESSENTIAL.items() if trait in lost]:
        raise InputError(f"the format {format!r} cannot hold {' or '.join(essential)}; 'npz' can")
    if "labels" in holds and format != "npz" and len(set(map(str, graph.labels))) < graph.n:
        raise InputError(
            f"two labels read the same as text, so {format!r} would merge them; use 'npz'"
        )
    with writing(path) as stream:
        WRITERS[format].write(graph, stream)
        if beside:
            with writing(Path(name.removesuffix(".gz")).with_suffix(".co")) as points:
                write_coordinates(graph, points)
    if format == "dimacs" and not beside and (stale := coordinates_file(name)):
        warnings.warn(f"{stale} is not of this graph, but will be read with it", stacklevel=2)
    if incidental := [words for trait, words in INCIDENTAL.items() if trait in lost]:
        warnings.warn(f"{name} does not hold the {', '.join(incidental)}", stacklevel=2)
