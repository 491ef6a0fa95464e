"""Matrix Market: a list of entries, or a whole matrix by columns."""

from __future__ import annotations

import contextlib
import re

import numpy as np

from planarsp.errors import warn_input
from planarsp.graph.convert.adjacency import mirrored_entries
from planarsp.graph.graph import Graph
from planarsp.io.declared import read_numbers, record, warn_of_fixed_columns
from planarsp.io.options import Options, check_declared_size
from planarsp.io.rows import RowLayout, read_rows
from planarsp.io.text import Text
from planarsp.runtime.jit import Array

PARALLEL_MARK = "% repeated entries are parallel arcs\n"
_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)"
)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")


def has_repeats(tails: Array, heads: Array, n: int, directed: bool) -> bool:
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    cells = tails * n + heads
    cells.sort()
    return bool((cells[1:] == cells[:-1]).any())


def _array_values(text: Text, offset: int, options: Options) -> Array:
    body = text.content[offset:]
    if options.decimal != "," and not re.search(r"[^0-9eE+.\s-]", body):
        with contextlib.suppress(ValueError):
            values = np.array(body.split(), np.float64)
            if (np.abs(values) < 2**53).all():
                return values if re.search("[.eE]", body) else values.astype(np.int64)
    lines = ((line, content) for line, at, content in text.lines() if at >= offset)
    cells = [(line, cell) for line, content in lines for cell in content.split("%")[0].split()]
    return np.array(read_numbers(text, cells, "entry", options), object)


def _table(text: Text, line: int, n: int, symmetry: str, values: Array) -> Array:
    """A matrix with a symmetry lists what is below its diagonal, and if not skew, on it."""
    skew = symmetry == "skew-symmetric"
    count = n * n if symmetry == "general" else n * (n - 1 if skew else n + 1) // 2
    if len(values) != count:
        raise text.error(line, f"{count:,} entries are declared, but the file has {len(values):,}")
    if symmetry == "general":
        return values.reshape(n, n).T
    table = np.zeros((n, n), values.dtype)
    columns, rows = np.triu_indices(n, int(skew))
    table[rows, columns], table[columns, rows] = values, -values if skew else values
    return table


def _warn_of_zeros(text: Text, table: Array) -> None:
    """A table that has inf for no arc does not use zero for that."""
    zeros = np.count_nonzero(table == 0) - np.count_nonzero(table.diagonal() == 0)
    if zeros and not (table == np.inf).any():
        warn_input(
            f"{text.name}: {zeros:,} zeros off the diagonal are read as arcs of weight 0. If they "
            "mean no arc, use `Graph.from_dense(scipy.io.mmread(path), missing=0)`"
        )


def _from_entries(
    name: str, tails: Array, heads: Array, weights: Array, n: int, symmetry: str, directed: bool
) -> Graph:
    if symmetry == "general" and not directed:
        kept = ~mirrored_entries(tails + 1, heads + 1, weights, name)
        tails, heads, weights = tails[kept], heads[kept], weights[kept]
    elif symmetry == "skew-symmetric" or (symmetry == "symmetric" and directed):
        off, sign = tails != heads, -1 if symmetry == "skew-symmetric" else 1
        tails, heads = np.r_[tails, heads[off]], np.r_[heads, tails[off]]
        weights = np.r_[weights, sign * weights[off]]
    return Graph(tails, heads, weights, labels=range(1, n + 1), directed=directed)


def read_matrix_market(text: Text, options: Options) -> Graph:
    """A symmetric matrix is an undirected graph."""
    lines = text.lines()
    line, _, first = next(lines, (1, 0, ""))
    if not (banner := _BANNER.fullmatch(first.lower())):
        raise text.error(
            line, "expected '%%MatrixMarket matrix' and a real, integer or pattern kind"
        )
    layout, field, symmetry = banner[1], banner[2], banner[3].replace("hermitian", "symmetric")
    line, offset, sizes = next((each for each in lines if each[2][0] != "%"), (line, 0, ""))
    listed = layout == "coordinate"
    if not re.fullmatch(r"(\d{1,30})\s+\1" + r"\s+\d{1,30}" * listed, sizes, re.A):
        raise text.error(line, f"expected the size of a square matrix, not {sizes[:40]!r}")
    n, count = int(sizes.split()[0]), int(sizes.split()[-1])
    where = f"{text.name}, line {line}"
    check_declared_size(where, n, count if listed else n * n // 2, len(text.content))
    offset = text.content.index("\n", offset) + 1
    preamble = text.content[:offset]
    if any(text.content.find(letter, offset) >= 0 for letter in "dD"):
        text = text._replace(content=preamble + _FORTRAN_EXPONENT.sub("e", text.content[offset:]))
    played = {"tail": "row", "head": "column"} | ({} if field == "pattern" else {"weight": "value"})
    why = f"as the matrix is declared {symmetry}"
    directed = record(options, "mtx", symmetry != "symmetric", why, **played)
    warn_of_fixed_columns(text.name, options)

    labels = range(1, n + 1)
    if not listed:
        values = _array_values(text, offset, options)
        values = values if "integer" in field else values.astype(np.float64)
        _warn_of_zeros(text, table := _table(text, line, n, symmetry, values))
        return Graph.from_dense(table, missing=np.inf, labels=labels, directed=directed)
    columns = {} if field == "pattern" else {"weight": 2}
    shape = RowLayout(None, 2 + len(columns), (0, 1), columns, options.decimal, "", ("%",), labels)
    rows = read_rows(text, offset, shape)
    rows.ends[:] -= 1
    tails, heads = rows.ends
    if len(tails) != count:
        raise text.error(line, f"{count:,} entries are declared, but the file has {len(tails):,}")
    weights = rows.values["weight"] if columns else np.ones(count, np.int64)
    if symmetry == "skew-symmetric" and weights[tails == heads].any():
        raise text.error(1, "a skew-symmetric matrix has only zeros on its diagonal")
    if PARALLEL_MARK not in preamble and has_repeats(tails, heads, n, symmetry == "general"):
        warn_input(
            f"{text.name}: repeated entries are read as parallel arcs, though scipy adds them up. "
            f"If that is meant, put {PARALLEL_MARK.strip()!r} after the first line"
        )
    return _from_entries(text.name, tails, heads, weights, n, symmetry, directed)
