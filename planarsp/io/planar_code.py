"""plantri's planar_code, in which a file holds many small embedded graphs.

Each graph is its size, then each vertex's neighbours in order round it, from 1, and a 0. A number
takes one byte, unless the graph starts with a 0. Its numbers then take two bytes, in the order
that the header gives, or else in the one that fits.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Literal, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph, topology_of
from planarsp.io.options import Options, directed_only_if_asked, unweighted_graph
from planarsp.planar.darts import twin_of
from planarsp.planar.rotation import plane_map
from planarsp.runtime.jit import Array

_HEADER = re.compile(rb">>planar_code( le| be)?<<")
_ByteOrder = Literal["little", "big"]
_BYTE_ORDERS: dict[bytes | None, tuple[_ByteOrder, ...]] = {
    b" le": ("little",),
    b" be": ("big",),
    None: ("little", "big"),
}
_END_OF_LIST = 0
_END_OF_FILE = -1


class _CodedGraph(NamedTuple):
    """One graph of the file."""

    n: int
    edges: Array
    """A row for each edge, with its ends counted from 0."""
    end: int
    """The offset of the byte after the graph."""


def _graph_at(data: bytes, offset: int, order: _ByteOrder) -> _CodedGraph | None:
    """Return the graph at this offset, or None if it is cut short or its lists disagree."""
    width = 1
    if data[offset] == 0:
        width = 2
        offset += 1
    starts = range(offset, len(data) - width + 1, width)
    numbers = (int.from_bytes(data[start : start + width], order) for start in starts)
    n = next(numbers, _END_OF_FILE)
    if n == _END_OF_FILE:
        return None
    darts = Counter[tuple[int, int]]()
    tail = 1
    while tail <= n:
        head = next(numbers, _END_OF_FILE)
        if not 0 <= head <= n:
            return None
        if head == _END_OF_LIST:
            tail += 1
        else:
            darts[tail - 1, head - 1] += 1
    # Every edge is listed at both its ends, so a loop is listed twice at one vertex.
    edges = []
    for (u, v), count in darts.items():
        if darts[v, u] != count or (u == v and count % 2):
            return None
        if u < v:
            edges += [(u, v)] * count
        elif u == v:
            edges += [(u, v)] * (count // 2)
    end = offset + width * (1 + n + darts.total())
    return _CodedGraph(n, np.array(edges, np.int64).reshape(-1, 2), end)


def read_planar_code(name: str, data: bytes, options: Options) -> Iterator[Graph]:
    """Yield each graph of the file, with its vertices labelled from 1."""
    directed = directed_only_if_asked(name, "planar-code", options)
    offset = 0
    number = 0
    orders = _BYTE_ORDERS[None]
    while offset < len(data):
        if header := _HEADER.match(data, offset):  # files joined end to end repeat it
            offset = header.end()
            orders = _BYTE_ORDERS[header[1]]
            continue
        number += 1
        for order in orders:
            coded = _graph_at(data, offset, order)
            if coded is not None:
                break
        else:
            raise InputError(
                f"{name}: graph {number}, from byte {offset}, is cut short or its lists disagree"
            )
        offset = coded.end
        yield unweighted_graph(coded.edges, range(1, coded.n + 1), directed)


def write_planar_code(graph: Graph, stream: IO[bytes]) -> None:
    """Write the neighbours of each vertex in the order of the graph's embedding."""
    if graph.n >= 2**16:
        raise InputError("planar_code holds at most 65,535 vertices")
    plane = plane_map(topology_of(graph))
    tails = plane.tails.tolist()
    following = plane.following.tolist()
    leaving = {vertex: dart for dart, vertex in enumerate(tails)}
    numbers = [graph.n]
    for vertex in range(graph.n):
        dart = leaving.get(vertex)
        while dart is not None:
            reverse = twin_of(dart)
            numbers.append(tails[reverse] + 1)
            dart = following[reverse]
            if dart == leaving[vertex]:
                break
        numbers.append(_END_OF_LIST)
    one_byte = 0 < graph.n < 256
    stream.write(b">>planar_code<<" if one_byte else b">>planar_code le<<\0")
    stream.write(np.array(numbers, "u1" if one_byte else "<u2").tobytes())
