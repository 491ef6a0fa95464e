"""Write a graph as an edge list that reads back as the same graph."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph, names_of, round_off_in
from planarsp.graph.tables.cells import as_seen, is_vertex_number, read_label
from planarsp.io.csv_json import cell_text, write_table
from planarsp.io.edge_list.comments import UNDIRECTED_MARK
from planarsp.io.edge_list.vertices import float_twin
from planarsp.runtime.jit import Array

_BLOCK = 1 << 16
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


def _as_read(label: Any, delimiter: str) -> str:
    """The text that reading would give for a label."""
    text = re.sub("\r\n?", "\n", cell_text(label))
    if not text.strip() or _UNWRITABLE.search(text) or (delimiter == " " and "\n" in text):
        raise InputError(f"an edge list cannot hold the label {label!r}; use 'npz'")
    return read_label(text.strip())


def _check_labels(graph: Graph, delimiter: str) -> None:
    """Refuse labels that would be lost or merged, and warn of those that would change."""
    if (
        isinstance(graph.labels, range)
        and max(map(abs, (graph.labels.start, graph.labels.stop))) < 10**18
    ):
        return
    used = np.flatnonzero(np.bincount(np.r_[graph.tails, graph.heads], minlength=graph.n))
    labels = names_of(graph).at(used)
    texts = [_as_read(label, delimiter) for label in labels]
    owners: dict[str, Any] = {}
    for label, text in zip(labels, texts, strict=True):
        if (owner := owners.setdefault(as_seen(text), label)) is not label:
            raise InputError(f"an edge list would merge {owner!r} and {label!r}; use 'npz'")
    back = map(int, texts) if all(map(is_vertex_number, texts)) else texts
    for label, found in zip(labels, back, strict=True):
        if isinstance(label, str) != isinstance(found, str) or label != found:
            warn_input(f"the label {label!r} will be read back as {found!r}; 'npz' keeps labels")
            return
    dotted = any(text.endswith(".0") for text in texts)
    if twin := dotted and float_twin(np.searchsorted(used, [graph.tails, graph.heads]), texts):
        warn_input(f"reading will doubt that {twin} and {twin[:-2]} differ; 'npz' keeps labels")


def _weights(graph: Graph, block: slice) -> list[Any]:
    """Integers that are held as floats, because of an inf, are written as integers."""
    values: Array = graph.weights[block]
    if values.dtype.kind != "f" or round_off_in(graph):
        return values.tolist()
    return [value if value == math.inf else int(value) for value in values.tolist()]


def _rows(graph: Graph) -> Iterator[tuple[Any, ...]]:
    yield ("tail", "head", "weight", "time")[: 3 if graph.times is None else 4]
    for at in range(0, graph.m, _BLOCK):
        block = slice(at, at + _BLOCK)
        ends = (names_of(graph).at(each[block]) for each in (graph.tails, graph.heads))
        times = [] if graph.times is None else [graph.times[block].tolist()]
        yield from zip(*ends, _weights(graph, block), *times, strict=True)


def edge_list_writer(delimiter: str) -> Callable[[Graph, IO[bytes]], None]:
    def write(graph: Graph, stream: IO[bytes]) -> None:
        _check_labels(graph, delimiter)
        stream.write(b"" if graph.directed else UNDIRECTED_MARK.encode())
        write_table(stream, _rows(graph), delimiter)

    return write
