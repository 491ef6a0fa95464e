"""Files of many small graphs: plantri's planar_code, and graph6."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Literal

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.io.declared import record, warn_of_fixed_columns
from planarsp.io.options import Options
from planarsp.io.text import Text
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

_PLANAR_HEADER = re.compile(rb">>planar_code( le| be)?<<")
_ByteOrder = Literal["little", "big"]
_BYTE_ORDERS: dict[bytes | None, tuple[_ByteOrder, ...]] = {
    b" le": ("little",),
    b" be": ("big",),
    None: ("little", "big"),
}
_ZERO = 63  # graph6 adds it to each six bits
_RELATIVES = {":": "sparse6", ";": "sparse6", ">>s": "sparse6", "&": "digraph6", ">>d": "digraph6"}


def _is_directed(name: str, format: str, options: Options) -> bool:
    directed = record(options, format, False, "as the format has no directions")
    warn_of_fixed_columns(name, options)
    return directed


def _graph(ends: Array, labels: range, directed: bool) -> Graph:
    tails, heads = (np.r_[ends, ends[:, ::-1]] if directed else ends).T
    return Graph(tails, heads, labels=labels, directed=directed)


def _planar_graph(data: bytes, at: int, order: _ByteOrder) -> tuple[int, Array, int] | None:
    """The size, the edges and the offset of the next graph, unless the lists disagree."""
    width = 1 + (data[at] == 0)
    at += width - 1
    starts = range(at, len(data) - width + 1, width)
    values = (int.from_bytes(data[start : start + width], order) for start in starts)
    n, tail, darts = next(values, -1), 1, Counter[tuple[int, int]]()
    while tail <= n and 0 <= (head := next(values, -1)) <= n:
        if head:
            darts[tail - 1, head - 1] += 1
        else:
            tail += 1
    if n < 0 or tail <= n:
        return None
    if any(darts[v, u] != count or (u == v and count % 2) for (u, v), count in darts.items()):
        return None
    edges = [(u, v) for (u, v), count in darts.items() if u <= v for _ in range(count >> (u == v))]
    return n, np.array(edges, np.int64).reshape(-1, 2), at + width * (1 + n + darts.total())


def read_planar_code(name: str, data: bytes, options: Options) -> Iterator[Graph]:
    """Each graph is its size, then each vertex's neighbours and a 0. After a first 0 the
    numbers take two bytes, in the order that the header gives or else the one that fits."""
    directed = _is_directed(name, "planar-code", options)
    at, number, orders = 0, 0, _BYTE_ORDERS[None]
    while at < len(data):
        if header := _PLANAR_HEADER.match(data, at):  # files joined end to end repeat it
            at, orders = header.end(), _BYTE_ORDERS[header[1]]
            continue
        number += 1
        found = next(filter(None, (_planar_graph(data, at, order) for order in orders)), None)
        if found is None:
            raise InputError(
                f"{name}: graph {number}, from byte {at}, is cut short or its lists disagree"
            )
        n, edges, at = found
        yield _graph(edges, range(1, n + 1), directed)


def _pairs_below(vertex: Array) -> Array:
    """graph6 has a bit for each pair, in the order of the greater vertex and then the lesser."""
    return vertex * (vertex - 1) // 2


def _graph6_edges(code: str) -> tuple[int, Array]:
    if not re.fullmatch(r"[?-~]+", code):
        raise ValueError("it has a character outside ? to ~")
    sixes = np.frombuffer(code.encode(), np.uint8) - np.uint8(_ZERO)
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code[0] == "~" else (0, 1)
    n = sum(six << 6 * place for place, six in enumerate(sixes[start:end][::-1].tolist()))
    pairs = n * (n - 1) // 2
    if len(code) != (length := end + (pairs + 5) // 6):
        raise ValueError(f"{n:,} vertices take {length:,} characters, not {len(code):,}")
    used = np.flatnonzero(sixes[end:])
    rows, places = np.nonzero(np.unpackbits(sixes[end:][used, None], axis=1)[:, 2:])
    bits = 6 * used[rows] + places
    if len(bits) and bits[-1] >= pairs:
        raise ValueError("it has an edge past its last vertex")
    greater = np.searchsorted(_pairs_below(np.arange(n)), bits, "right") - 1
    lesser = bits - _pairs_below(greater)
    return n, np.c_[lesser, greater][np.argsort(lesser, kind="stable")]


def read_graph6(text: Text, options: Options) -> Iterator[Graph]:
    directed = _is_directed(text.name, "graph6", options)
    for line, _, content in text.lines():
        if kind := _RELATIVES.get(content[0]) or _RELATIVES.get(content[:3]):
            way = "copyg -g" if kind == "sparse6" else "showg -e"
            raise text.error(line, f"this is {kind}, not graph6; convert it with nauty's `{way}`")
        if code := content.removeprefix(">>graph6<<"):
            try:
                n, edges = _graph6_edges(code)
            except ValueError as error:
                raise text.error(line, f"this is not graph6: {error}") from None
            yield _graph(edges, range(n), directed)


def write_graph6(graph: Graph, stream: IO[bytes]) -> None:
    n = graph.n
    marks, digits = (0, 1) if n < 63 else (1, 3) if n < 63 << 12 else (2, 6)
    size = [63] * marks + [n >> 6 * place & 63 for place in reversed(range(digits))]
    length = (n * (n - 1) // 2 + 5) // 6
    require_memory(2 * length, f"graph6 of {n:,} vertices")
    lesser, greater = np.sort([graph.tails, graph.heads], axis=0)
    at, place = np.divmod(_pairs_below(greater) + lesser, 6)
    sixes = np.full(length, _ZERO, np.uint8)
    np.add.at(sixes, at, (32 >> place).astype(np.uint8))
    stream.writelines([bytes(six + _ZERO for six in size), sixes.tobytes(), b"\n"])
