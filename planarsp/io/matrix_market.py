"""Matrix Market: a list of entries, or a whole matrix by columns."""

from __future__ import annotations

import contextlib
import re
from typing import IO, NamedTuple

import numpy as np

from planarsp.errors import warn_input
from planarsp.graph.convert.adjacency import mirrored_entries
from planarsp.graph.graph import Graph
from planarsp.io.options import (
    Options,
    check_declared_size,
    read_numbers,
    record_reading,
    warn_of_fixed_columns,
)
from planarsp.io.rows import EXACT_BELOW, RowLayout, read_rows
from planarsp.io.text import Text, write_lines
from planarsp.runtime.jit import Array

PARALLEL_MARK = "% repeated entries are parallel arcs\n"
_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)"
)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")


class _MatrixHeader(NamedTuple):
    """What the banner and the line of sizes declare."""

    is_sparse: bool
    """Whether entries are listed with their rows and columns."""
    field: str
    """The type of the entries, or "pattern" if they have no values."""
    symmetry: str
    """One of "general", "symmetric" and "skew-symmetric"."""
    n: int
    entries: int
    """How many are listed, if the matrix is sparse."""
    line: int
    """The number of the line of sizes."""
    end: int
    """The offset of the line after that."""


def has_repeats(tails: Array, heads: Array, n: int, directed: bool) -> bool:
    """Return whether any two arcs, or edges, are parallel."""
    if directed:
        cells = tails * n + heads
    else:
        cells = np.minimum(tails, heads) * n + np.maximum(tails, heads)
    cells.sort()
    return bool((cells[1:] == cells[:-1]).any())


def _array_values(text: Text, offset: int, options: Options) -> Array:
    """Return the entries of a dense matrix: by numpy if all are plain, and else cell by cell."""
    body = text.content[offset:]
    if options.decimal != "," and not re.search(r"[^0-9eE+.\s-]", body):
        with contextlib.suppress(ValueError):
            values = np.array(body.split(), np.float64)
            if (np.abs(values) < EXACT_BELOW).all():
                return values if re.search("[.eE]", body) else values.astype(np.int64)
    lines = ((line, content) for line, at, content in text.lines() if at >= offset)
    cells = [(line, cell) for line, content in lines for cell in content.split("%")[0].split()]
    return np.array(read_numbers(text, cells, "entry", options), object)


def _table(text: Text, header: _MatrixHeader, values: Array) -> Array:
    """Return the whole matrix.

    One with a symmetry lists what is below its diagonal, and if not skew, what is on it.
    """
    n = header.n
    skew = header.symmetry == "skew-symmetric"
    if header.symmetry == "general":
        count = n * n
    elif skew:
        count = n * (n - 1) // 2
    else:
        count = n * (n + 1) // 2
    _check_count(text, header, count, len(values))
    if header.symmetry == "general":
        return values.reshape(n, n).T
    table = np.zeros((n, n), values.dtype)
    columns, rows = np.triu_indices(n, 1 if skew else 0)
    table[rows, columns] = values
    table[columns, rows] = -values if skew else values
    return table


def _check_count(text: Text, header: _MatrixHeader, declared: int, listed: int) -> None:
    if listed != declared:
        cause = f"{declared:,} entries are declared, but the file has {listed:,}"
        raise text.error(header.line, cause)


def _warn_of_zeros(text: Text, table: Array) -> None:
    """Warn that zeros are arcs, unless the table has inf for no arc and so cannot mean that."""
    zeros = np.count_nonzero(table == 0) - np.count_nonzero(table.diagonal() == 0)
    if zeros and not (table == np.inf).any():
        warn_input(
            f"{text.name}: {zeros:,} zeros off the diagonal are read as arcs of weight 0. If they "
            "mean no arc, use `Graph.from_dense(scipy.io.mmread(path), missing=0)`"
        )


def _from_entries(
    name: str, tails: Array, heads: Array, weights: Array, n: int, symmetry: str, directed: bool
) -> Graph:
    """Return the graph, with mirrored entries dropped for edges, or added for arcs."""
    if symmetry == "general" and not directed:
        unmirrored = ~mirrored_entries(tails + 1, heads + 1, weights, name)
        tails = tails[unmirrored]
        heads = heads[unmirrored]
        weights = weights[unmirrored]
    elif symmetry == "skew-symmetric" or (symmetry == "symmetric" and directed):
        off_diagonal = tails != heads
        sign = -1 if symmetry == "skew-symmetric" else 1
        mirror_tails = heads[off_diagonal]
        mirror_heads = tails[off_diagonal]
        tails = np.r_[tails, mirror_tails]
        heads = np.r_[heads, mirror_heads]
        weights = np.r_[weights, sign * weights[off_diagonal]]
    return Graph(tails, heads, weights, labels=range(1, n + 1), directed=directed)


def _read_header(text: Text) -> _MatrixHeader:
    """Return the header. Raise InputError unless it declares a square, real matrix."""
    lines = text.lines()
    line, _, first = next(lines, (1, 0, ""))
    banner = _BANNER.fullmatch(first.lower())
    if not banner:
        raise text.error(
            line, "expected '%%MatrixMarket matrix' and a real, integer or pattern kind"
        )
    layout, field, symmetry = banner.groups()
    if symmetry == "hermitian":  # which for real entries is the same
        symmetry = "symmetric"
    is_sparse = layout == "coordinate"
    statements = ((number, at, content) for number, at, content in lines if content[0] != "%")
    line, offset, sizes = next(statements, (line, 0, ""))
    pattern = r"(\d{1,30})\s+\1"
    if is_sparse:
        pattern += r"\s+\d{1,30}"
    if not re.fullmatch(pattern, sizes, re.A):
        raise text.error(line, f"expected the size of a square matrix, not {sizes[:40]!r}")
    n = int(sizes.split()[0])
    entries = int(sizes.split()[-1])
    where = f"{text.name}, line {line}"
    check_declared_size(where, n, entries if is_sparse else n * n // 2, len(text.content))
    end = text.content.index("\n", offset) + 1
    return _MatrixHeader(is_sparse, field, symmetry, n, entries, line, end)


def _read_dense(text: Text, header: _MatrixHeader, directed: bool, options: Options) -> Graph:
    values = _array_values(text, header.end, options)
    if "integer" not in header.field:
        values = values.astype(np.float64)
    table = _table(text, header, values)
    _warn_of_zeros(text, table)
    return Graph.from_dense(table, missing=np.inf, labels=range(1, header.n + 1), directed=directed)


def _read_sparse(text: Text, header: _MatrixHeader, directed: bool, options: Options) -> Graph:
    """Return the graph with an arc or an edge for each listed entry."""
    n = header.n
    symmetry = header.symmetry
    columns = {} if header.field == "pattern" else {"weight": 2}
    layout = RowLayout(
        delimiter=None,
        width=2 + len(columns),
        ends=(0, 1),
        values=columns,
        decimal=options.decimal,
        comments=("%",),
        numbered=range(1, n + 1),
    )
    rows = read_rows(text, header.end, layout)
    rows.ends[:] -= 1
    tails, heads = rows.ends
    _check_count(text, header, header.entries, len(tails))
    weights = rows.values["weight"] if columns else np.ones(header.entries, np.int64)
    if symmetry == "skew-symmetric" and weights[tails == heads].any():
        raise text.error(1, "a skew-symmetric matrix has only zeros on its diagonal")
    declares_repeats = PARALLEL_MARK in text.content[: header.end]
    if not declares_repeats and has_repeats(tails, heads, n, symmetry == "general"):
        warn_input(
            f"{text.name}: repeated entries are read as parallel arcs, though scipy adds them up. "
            f"If that is meant, put {PARALLEL_MARK.strip()!r} after the first line"
        )
    return _from_entries(text.name, tails, heads, weights, n, symmetry, directed)


def read_matrix_market(text: Text, options: Options) -> Graph:
    """Return the graph of the matrix, which is undirected if that is declared symmetric."""
    header = _read_header(text)
    if any(text.content.find(letter, header.end) >= 0 for letter in "dD"):
        preamble = text.content[: header.end]
        text = Text(text.name, preamble + _FORTRAN_EXPONENT.sub("e", text.content[header.end :]))
    played = {"tail": "row", "head": "column"}
    if header.field != "pattern":
        played["weight"] = "value"
    why = f"as the matrix is declared {header.symmetry}"
    directed = record_reading(options, "mtx", header.symmetry != "symmetric", why, **played)
    warn_of_fixed_columns(text.name, options)
    if header.is_sparse:
        return _read_sparse(text, header, directed, options)
    return _read_dense(text, header, directed, options)


def write_matrix_market(graph: Graph, stream: IO[bytes]) -> None:
    """Write a sparse matrix, which for an undirected graph is the lower half of a symmetric one."""
    ends = np.c_[graph.tails, graph.heads] + 1
    if graph.directed:
        rows, columns = ends.T
    else:
        columns, rows = np.sort(ends).T
    field = "real" if graph.weights.dtype.kind == "f" else "integer"
    symmetry = "general" if graph.directed else "symmetric"
    header = f"%%MatrixMarket matrix coordinate {field} {symmetry}\n"
    if has_repeats(graph.tails, graph.heads, graph.n, graph.directed):
        warn_input(
            "parallel arcs are written as repeated entries, which other programs add up; "
            "'dimacs' and 'npz' keep them apart"
        )
        header += PARALLEL_MARK
    header += f"{graph.n} {graph.n} {graph.m}\n"
    stream.write(header.encode())
    write_lines(stream, "{} {} {}", rows, columns, graph.weights)
