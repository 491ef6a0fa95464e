"""`read`, `read_all` and `write`: choose the format and call its reader or writer."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from planarsp.errors import InputError, warn_input
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, as_graph
from planarsp.io import graph6 as many, matrix_market, obj_off, ply, rasters, sheets, tntp
from planarsp.io.detect import unsupported
from planarsp.io.detect.sniffing import FileHead, is_binary, library_format
from planarsp.io.dimacs import coordinates_file, is_dimacs, read_dimacs
from planarsp.io.edge_list.reader import read_edge_list
from planarsp.io.graphml.reader import read_graphml
from planarsp.io.npz import read_npz
from planarsp.io.options import Column, Options
from planarsp.io.pajek import read_pajek
from planarsp.io.text import decode, load, suffix_of
from planarsp.io.traits import ESSENTIAL, INCIDENTAL, WRITERS, traits_of, write_coordinates
from planarsp.runtime.files import together, writing
from planarsp.runtime.options import one_of, whole_number

WrittenFormat: TypeAlias = Literal[
    "dimacs",
    "csv",
    "tsv",
    "edges",
    "mtx",
    "graphml",
    "tntp",
    "obj",
    "off",
    "ply",
    "planar-code",
    "graph6",
    "npz",
]
Format: TypeAlias = Literal[WrittenFormat, "pajek", "parquet", "xlsx", "geotiff", "esri-grid"]
FORMATS, READ_FORMATS = get_args(WrittenFormat), get_args(Format)
EDGE_LISTS = ("csv", "tsv", "edges")
_OF_TEXT: dict[str, Callable[..., Any]] = {
    "dimacs": read_dimacs,
    **dict.fromkeys(EDGE_LISTS, read_edge_list),
    "mtx": matrix_market.read_matrix_market,
    "tntp": tntp.read_tntp,
    "obj": obj_off.read_obj,
    "off": obj_off.read_off,
    "graph6": many.read_graph6,
    "pajek": read_pajek,
    "esri-grid": rasters.read_esri_grid,
}
_OF_BYTES: dict[str, Callable[..., Any]] = {
    "graphml": read_graphml,
    "ply": ply.read_ply,
    "planar-code": many.read_planar_code,
    "npz": read_npz,
    "parquet": sheets.read_parquet,
    "xlsx": sheets.read_xlsx,
    "geotiff": rasters.read_geotiff,
}
_SUFFIXES = {f".{name}": name for name in FORMATS} | {
    **dict.fromkeys((".gr", ".d", ".col", ".max"), "dimacs"),
    **dict.fromkeys((".txt", ".edgelist", ".el"), "edges"),
    **dict.fromkeys((".planar", ".pc", ".planar_code"), "planar-code"),
    ".mm": "mtx",
    ".g6": "graph6",
    ".xml": "graphml",
    ".net": "pajek",
    ".paj": "pajek",
}
_BY_LIBRARY = {
    "parquet": ("a Parquet table", (".parquet", ".pq", ".geoparquet")),
    "xlsx": ("an Excel workbook", (".xlsx", ".xlsm")),
    "geotiff": ("a TIFF or GeoTIFF raster", (".tif", ".tiff")),
    "esri-grid": ("an ESRI ASCII grid", (".asc",)),
}
_LIBRARY_SUFFIXES = {end: name for name, ends in _BY_LIBRARY.values() for end in ends}
Maker: TypeAlias = Callable[[], Graph]
"""A sheet or a band is read only if it is wanted, as the others need not be graphs."""
_KEYWORDS = {each.name for each in fields(Options)} - {"capacities", "reading"}
_COORDINATES = {".co": ".gr", ".cnode": ".cedge"}
_BYTE_MARKS = {
    b">>planar_code": "planar-code",
    b"ply\n": "ply",
    b"ply\r": "ply",
}
_TEXT_MARKS = {
    r"\s*%%MatrixMarket": "mtx",
    rf"\s*<\?xml|{unsupported.XML_PROLOG}<graphml": "graphml",
    r"(?:\s|%.*)*+\*(Vertices[ \t]+\d|Network\b)": "pajek",
    r"\s*<NUMBER OF": "tntp",
    r"\s*(#.*\s*)?C?N?OFF[ \d]*\n": "off",
    r">>graph6<<": "graph6",
    r"(?s:.*?)^v( +\S+){3}\n+v( +\S+){3}$": "obj",
}


def _refusal(name: str, found: unsupported.Foreign, verb: str = "is") -> InputError:
    return InputError(f"{name} {verb} {found.name}, which is not read as a graph; {found.advice}")


def _declared_format(name: str, sample: FileHead, other: unsupported.Foreign | None) -> str | None:
    """The format, where a signature or the suffix settles it."""
    for mark, format in _BYTE_MARKS.items():
        if sample.head.startswith(mark):
            return format
    named = _SUFFIXES.get(sample.suffix)
    if named in ("graph6", "planar-code"):  # these can start with anything
        return named
    if found := library_format(sample):
        return found
    if sample.suffix in _LIBRARY_SUFFIXES and (sample.members or is_binary(sample)) and not other:
        raise InputError(f"{name} is named as {meaning_of(sample.suffix)}, but is damaged")
    if other:
        raise _refusal(name, other)
    if sample.members:
        return "npz"
    if sample.suffix == ".net" and not re.search(r"^[ \t]*\*", sample.text, re.M):
        return None  # edge lists go by this name too
    return None if named in EDGE_LISTS else named


def _marked_format(sample: FileHead) -> str | None:
    head = sample.text[:4000]
    marked = (kind for mark, kind in _TEXT_MARKS.items() if re.match(mark, head, re.I | re.M))
    return next(marked, None)


def _edge_list_format(name: str, suffix: str) -> str:
    """Text with no mark is an edge list, unless its name says otherwise."""
    if named := unsupported.by_suffix(suffix):
        refusal = _refusal(name, named, "is named as")
        raise InputError(f"{refusal}. If it is an edge list, give `format='edges'`")
    if suffix in _LIBRARY_SUFFIXES and suffix != ".asc":  # edge lists go by that name too
        raise InputError(
            f"{name} is named as {meaning_of(suffix)}, but is text or empty. "
            "If it is an edge list, give `format='edges'`"
        )
    if suffix == ".asc" or unsupported.by_suffix(suffix, even_shared=True):
        warn_input(
            f"{name} is named as {meaning_of(suffix)}, but does not look like one, so it is "
            "read as an edge list; give `format='edges'` if that is right"
        )
    return _SUFFIXES[suffix] if _SUFFIXES.get(suffix) in EDGE_LISTS else "edges"


def _graphs(
    name: str,
    sample: FileHead,
    format: str | None,
    other: unsupported.Foreign | None,
    options: Options,
) -> Graph | Iterator[Graph | Maker]:
    if format is None and options.tail is None and sample.suffix in _COORDINATES:
        arcs = _COORDINATES[sample.suffix]
        raise InputError(f"{name} holds coordinates, not arcs; read the {arcs} file beside it")
    format = format or _declared_format(name, sample, other)
    if format is None and is_binary(sample):
        if named := unsupported.by_suffix(sample.suffix):
            raise _refusal(name, named, "is named as")
        raise InputError(f"{name} is binary data, in no format that planarsp knows")
    marked = format or _marked_format(sample)
    if marked in _OF_BYTES:
        options.reading.format = marked
        return _OF_BYTES[marked](name, sample.data, options)
    text = decode(name, sample.data, options.encoding)
    if format is None:
        format = "dimacs" if is_dimacs(text) else marked or _edge_list_format(name, sample.suffix)
    options.reading.format = format
    return _OF_TEXT[format](text, options)


def _check(format: str | None, options: Options) -> None:
    if format is not None:
        one_of(format, "format", READ_FORMATS)
    if options.decimal is not None:
        one_of(options.decimal, "decimal mark", ".,")
    if (mark := options.delimiter) is not None and (len(mark) != 1 or mark in '"\r\n'):
        raise InputError(f"a delimiter is one character, and not a quote: {mark!r}")
    for name in ("through_zones", "weld"):
        if (value := getattr(options, name)) not in (None, True, False):
            raise InputError(f"{name} is True, False or None, not {value!r}")


def _each_graph(path: Any, format: str | None, options: Options) -> Iterator[Maker]:
    _check(format, options)
    name, data = load(path)
    sample = FileHead(name, data, options.encoding)
    other, true_format = unsupported.by_content(sample), library_format(sample)

    @contextlib.contextmanager
    def naming_the_file() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = str(error) if str(error).startswith(name[:-3]) else f"{name}: {error}"
            if other and other.advice not in message:  # it was tried as `format` or its name said
                message = f"{_refusal(name, other, 'seems to be')} ({message})"
            elif true_format and format not in (None, true_format):
                kind = _BY_LIBRARY[true_format][0]
                message = f"{name} seems to be {kind}; leave out `format` ({message})"
            raise InputError(message) from None

    def made(each: Graph | Maker) -> Graph:
        with naming_the_file():
            return each if isinstance(each, Graph) else each()

    with naming_the_file():
        found = _graphs(name, sample, format, other, options)
        del data, sample
        for each in [found] if isinstance(found, Graph) else found:
            yield partial(made, each)


def read_one(path: Any, format: str | None, index: int | None, options: Options) -> Graph:
    """`read`, for a caller that sets `options.capacities` or wants `options.reading`."""
    graphs, name = _each_graph(path, format, options), path
    if not isinstance(path, str | os.PathLike):
        name = getattr(path, "name", "<stream>")
    make = next(itertools.islice(graphs, whole_number(index or 0, "index", 0), None), None)
    if make is None:
        raise InputError(f"{name}: there is no graph at index {index or 0}")
    graph = make()
    if index is None and next(graphs, None) is not None:
        warn_input(f"{name} holds several graphs; this is the first. Give `index`")
    return graph


def read_all(
    path: Any, *, format: Format | None = None, through_zones: bool | None = None, **options: Any
) -> Iterator[Graph]:
    """Yield every graph of a file, as planar_code and graph6 hold many.

    Parameters
    ----------
    path, format, through_zones, **options
        As in `read`, without `index`.

    Raises
    ------
    InputError
        Naming the file, the line and the cause.

    Notes
    -----
    Cost: linear in the file.

    Examples
    --------
    >>> import io
    >>> [g.n for g in read_all(io.BytesIO(b"A_\\nBw\\n"), format="graph6")]
    [2, 3]
    """
    for keyword in options:
        if keyword not in _KEYWORDS:
            raise TypeError(f"read_all() got an unexpected keyword argument {keyword!r}")
    for make in _each_graph(path, format, Options(through_zones=through_zones, **options)):
        yield make()


def read(
    path: Any,
    *,
    format: Format | None = None,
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
    through_zones: bool | None = None,
    weld: bool | None = None,
) -> Graph:
    """Read a graph from a path, an open file, or "-" for standard input. It may be gzipped.

    Parameters
    ----------
    path : path, open file or "-"
    format : str, optional
        "dimacs", "csv", "tsv", "edges", "mtx", "graphml", "tntp", "obj", "off", "ply",
        "planar-code", "graph6", "pajek", "npz", "parquet", "xlsx", "geotiff" or "esri-grid".
        By default it is told from the name and the content, and a file in another
        well-known format is refused.
    index : int, optional
        Which graph, sheet or band of a file of many, from 0. By default the first, with a warning.
    directed : bool, optional
        Overrides what the format says. An edge list is directed unless it says otherwise.
    tail, head, weight, time : str or int, optional
        Columns, by name or by number from 0. Usual names are found without these.
    header : bool, optional
        Whether an edge list starts with the names of its columns.
    delimiter, decimal, encoding : str, optional
        For where the file does not make them plain. A delimiter of " " is any white space.
    through_zones : bool, optional
        Whether a path in a TNTP network may pass through the zones, which are the vertices
        before its first through node. By default it may, with a warning. If it may not,
        trips from zone `z` start at the vertex `-z`.
    weld : bool, optional
        Whether to join the points of a mesh that repeat one another, as in `Graph.from_mesh`.

    Raises
    ------
    InputError
        Naming the file, the line and the cause.
    ImportError
        Naming the extra that the format needs: "tables" or "geo".

    Notes
    -----
    Cost: linear in the file.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("from,to,cost\\na,b,-2\\n")).weights.tolist()
    [-2]
    """
    layout = tail, head, weight, time, header, delimiter, decimal, encoding
    options = Options(directed, *layout, through_zones, weld)
    return read_one(path, format, index, options)


def meaning_of(suffix: str) -> str | None:
    """What a file with this suffix is expected to be, unless that is a plain table or unknown."""
    if suffix in _COORDINATES:
        return "a file of coordinates"
    if suffix in _LIBRARY_SUFFIXES:
        return _LIBRARY_SUFFIXES[suffix]
    if suffix in _SUFFIXES:
        return None if _SUFFIXES[suffix] in EDGE_LISTS else f"the format {_SUFFIXES[suffix]!r}"
    named = unsupported.by_suffix(suffix, even_shared=True)
    return named.name if named else None


def format_to_write(name: str) -> str:
    suffix = suffix_of(name)
    if _SUFFIXES.get(suffix) in FORMATS:
        return _SUFFIXES[suffix]
    if meaning := meaning_of(suffix):
        raise InputError(
            f"cannot write {name}: a graph is not written as {meaning}; "
            "end the name in .csv, .graphml, .gr, .mtx or .npz"
        )
    raise InputError(
        f"cannot tell a format from the name {name!r}; end it in .csv, .graphml, .gr, .mtx "
        "or .npz, or give write() a format"
    )


def _lost_traits(graph: Graph, format: str, with_coordinates: bool) -> list[str]:
    """What the format drops, in words. It is refused if that would change the distances."""
    holds = WRITERS[format].holds.split() + ["coords"] * with_coordinates
    lost = traits_of(graph, holds) - set(holds)
    if essential := [words for trait, words in ESSENTIAL.items() if trait in lost]:
        raise InputError(f"the format {format!r} cannot hold {' or '.join(essential)}; 'npz' can")
    if "labels" in holds and format != "npz" and len(set(map(str, graph.labels))) < graph.n:
        raise InputError(
            f"two labels read the same as text, so {format!r} would merge them; use 'npz'"
        )
    return [words for trait, words in INCIDENTAL.items() if trait in lost]


def write_graph(graph: Graph, name: str, format: str, points_from: Path | None = None) -> None:
    """`write`, leaving alone the .co file `points_from`, from which the coordinates came."""
    beside = format == "dimacs" and name != "-" and graph.coords is not None
    lost = _lost_traits(graph, format, beside)
    old = coordinates_file(name) if format == "dimacs" else None
    stem = Path(name.removesuffix(".gz"))
    with together():
        with writing(name) as stream:
            WRITERS[format].write(graph, stream)
        if beside and not (old and points_from and old.samefile(points_from)):
            with writing(stem.with_suffix(".co")) as stream:
                write_coordinates(graph, stream)
    if beside and not stem.suffix:
        warn_input(f"{stem}.co will not be read with {name} unless that name ends in .gr")
    if old and not beside:
        warn_input(f"{old} is not of this graph, but will be read with it")
    if lost:
        warn_input(f"{name} does not hold the {', '.join(lost)}")


def write(
    graph: GraphLike,
    path: str | os.PathLike[str],
    *,
    format: WrittenFormat | None = None,
    weight: Attribute = "weight",
    time: Attribute = None,
) -> None:
    """Write a graph, whole or not at all, to a path or to "-". A name in .gz is gzipped.

    Only "npz" keeps everything. A format that would change the distances is refused, and one
    that drops labels, times, coordinates or isolated vertices gives a warning. A DIMACS
    file's coordinates go in a .co file beside it, and both are written or neither.

    Parameters
    ----------
    graph : Graph, networkx graph or scipy sparse matrix
    path : path or "-"
    format : str, optional
        As in `read`. By default it is told from the name.
    weight, time : str or function
        For a networkx graph, where its weights and times are.

    Raises
    ------
    InputError
        If the format is not written, or would change the distances.
    OSError
        If the file cannot be written. Any file that was there is as it was.

    Notes
    -----
    Cost: linear in the graph.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(Graph(["a"], ["b"], [-2]), f"{folder}/g.csv")
    ...     read(f"{folder}/g.csv").labels
    ('a', 'b')
    """
    name = os.fspath(path)
    chosen = format_to_write(name) if format is None else format
    one_of(chosen, "format", FORMATS)
    write_graph(as_graph(graph, weight, time), name, chosen)
