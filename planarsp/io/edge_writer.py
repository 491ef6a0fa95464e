"""Write a graph as an edge list."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import IO, Any

from planarsp.graph.graph import Graph, labels_of
from planarsp.io.edge_list import UNDIRECTED_MARK
from planarsp.io.tables import write_table

_BLOCK = 1 << 16


def _rows(graph: Graph) -> Iterator[tuple[Any, ...]]:
    values = [graph.weights] if graph.times is None else [graph.weights, graph.times]
    yield ("tail", "head", "weight", "time")[: 2 + len(values)]
    for at in range(0, graph.m, _BLOCK):
        ends = (labels_of(graph).at(each[at : at + _BLOCK]) for each in (graph.tails, graph.heads))
        yield from zip(*ends, *(each[at : at + _BLOCK].tolist() for each in values), strict=True)


def edge_list_writer(delimiter: str) -> Callable[[Graph, IO[bytes]], None]:
    def write(graph: Graph, stream: IO[bytes]) -> None:
        stream.write(b"" if graph.directed else UNDIRECTED_MARK.encode())
        write_table(stream, _rows(graph), delimiter)

    return write
