"""Write a graph in each text format, and in planar_code."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import IO, Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph, georeference_of, topology_of
from planarsp.io.edge_list.writer import edge_list_writer
from planarsp.io.graphml.writer import write_graphml
from planarsp.io.graph6 import write_graph6
from planarsp.io.matrix_market import PARALLEL_MARK, has_repeats
from planarsp.io.npz import write_npz
from planarsp.io.tntp import TNTP_COLUMNS
from planarsp.planar.rotation import plane_map
from planarsp.runtime.jit import Array

Stream = IO[bytes]
_BLOCK = 1 << 16


def _put(stream: Stream, head: str, pattern: str = "", *columns: Array) -> None:
    """Write some lines, then a line for each row. Floats keep every digit."""
    stream.write(head.encode())
    for at in range(0, len(columns[0]) if columns else 0, _BLOCK):
        block = (column[at : at + _BLOCK].tolist() for column in columns)
        stream.write("".join(map(f"{pattern}\n".format, *block)).encode())


def _values(graph: Graph) -> list[Array]:
    return [graph.weights] if graph.times is None else [graph.weights, graph.times]


def _dimacs(graph: Graph, stream: Stream) -> None:
    kind, tag = ("sp", "a") if graph.directed else ("edge", "e")
    columns = graph.tails + 1, graph.heads + 1, *_values(graph)
    _put(stream, f"p {kind} {graph.n} {graph.m}\n", tag + " {}" * len(columns), *columns)


def write_coordinates(graph: Graph, stream: Stream) -> None:
    assert graph.coords is not None
    columns = np.arange(graph.n) + 1, *graph.coords.T
    _put(stream, f"p aux sp co {graph.n}\n", "v" + " {}" * len(columns), *columns)


def _matrix_market(graph: Graph, stream: Stream) -> None:
    ends = np.c_[graph.tails, graph.heads] + 1
    rows, columns = (ends if graph.directed else np.sort(ends)[:, ::-1]).T
    field = "real" if graph.weights.dtype.kind == "f" else "integer"
    head = (
        f"%%MatrixMarket matrix coordinate {field} {'general' if graph.directed else 'symmetric'}"
    )
    if repeats := has_repeats(graph.tails, graph.heads, graph.n, graph.directed):
        warn_input(
            "parallel arcs are written as repeated entries, which other programs add up; "
            "'dimacs' and 'npz' keep them apart"
        )
    head += f"\n{PARALLEL_MARK * repeats}{graph.n} {graph.n} {graph.m}\n"
    _put(stream, head, "{} {} {}", rows, columns, graph.weights)


def _tntp(graph: Graph, stream: Stream) -> None:
    counts = {"ZONES": 0, "NODES": graph.n, "LINKS": graph.m}
    head = "".join(f"<NUMBER OF {name}> {count}\n" for name, count in counts.items())
    head += "<FIRST THRU NODE> 1\n<END OF METADATA>\n\n~\t" + "\t".join(TNTP_COLUMNS) + "\t;\n"
    _put(
        stream,
        head,
        "\t{0}\t{1}\t{2}\t{2}\t{2}\t0\t0\t0\t0\t1\t;",
        graph.tails + 1,
        graph.heads + 1,
        graph.weights,
    )


def _points(graph: Graph) -> Array:
    if graph.coords is None:
        raise InputError("a mesh needs a graph with coords")
    return np.pad(graph.coords, ((0, 0), (0, 3 - graph.coords.shape[1]))).T


def _obj(graph: Graph, stream: Stream) -> None:
    if not graph.n:
        raise InputError("an OBJ file needs a point")
    _put(stream, "", "v {} {} {}", *_points(graph))
    _put(stream, "", "l {} {}", graph.tails + 1, graph.heads + 1)


def _off(graph: Graph, stream: Stream) -> None:
    _put(stream, f"OFF\n{graph.n} {graph.m} 0\n", "{} {} {}", *_points(graph))
    _put(stream, "", "2 {} {}", graph.tails, graph.heads)


def _ply(graph: Graph, stream: Stream) -> None:
    head = f"ply\nformat ascii 1.0\nelement vertex {graph.n}\n" + "".join(
        f"property double {x}\n" for x in "xyz"
    )
    head += f"element edge {graph.m}\nproperty int vertex1\nproperty int vertex2\nend_header\n"
    _put(stream, head, "{} {} {}", *_points(graph))
    _put(stream, "", "{} {}", graph.tails, graph.heads)


def _planar_code(graph: Graph, stream: Stream) -> None:
    if graph.n >= 2**16:
        raise InputError("planar_code holds at most 65,535 vertices")
    plane, numbers = plane_map(topology_of(graph)), [graph.n]
    tails, following = plane.tails.tolist(), plane.following.tolist()
    leaving = {vertex: dart for dart, vertex in enumerate(tails)}
    for vertex in range(graph.n):
        dart = leaving.get(vertex)
        while dart is not None:
            numbers.append(tails[dart ^ 1] + 1)
            dart = None if following[dart ^ 1] == leaving[vertex] else following[dart ^ 1]
        numbers.append(0)
    short = 0 < graph.n < 256
    stream.write(b">>planar_code<<" if short else b">>planar_code le<<\0")
    stream.write(np.array(numbers, "u1" if short else "<u2").tobytes())


class Writer(NamedTuple):
    write: Callable[[Graph, Stream], None]
    holds: str
    """Which of the traits in `traits_of` survive."""


_ARCS = "directed undirected weights multiple absent"
WRITERS = {
    "dimacs": Writer(_dimacs, f"{_ARCS} times isolated"),
    "csv": Writer(edge_list_writer(","), f"{_ARCS} times labels"),
    "tsv": Writer(edge_list_writer("\t"), f"{_ARCS} times labels"),
    "edges": Writer(edge_list_writer(" "), f"{_ARCS} times labels"),
    "mtx": Writer(_matrix_market, f"{_ARCS} isolated"),
    "graphml": Writer(write_graphml, f"{_ARCS} times isolated labels coords crs"),
    "tntp": Writer(_tntp, "directed weights multiple absent isolated"),
    "obj": Writer(_obj, "undirected lengths isolated coords"),
    "off": Writer(_off, "undirected lengths isolated coords"),
    "ply": Writer(_ply, "undirected lengths isolated coords"),
    "planar-code": Writer(_planar_code, "undirected isolated"),
    "graph6": Writer(write_graph6, "undirected isolated"),
    "npz": Writer(write_npz, f"{_ARCS} times isolated labels coords crs grid lines"),
}
ESSENTIAL = {
    "directed": "directions",
    "undirected": "undirected edges",
    "weights": "these weights",
    "multiple": "loops or parallel edges",
    "absent": "arcs of weight inf",
}
INCIDENTAL = {
    "times": "times",
    "labels": "labels",
    "coords": "coordinates",
    "crs": "reference system",
    "grid": "raster's georeference",
    "lines": "lines of the arcs",
    "isolated": "vertices with no arc",
}


def _are_numbered(labels: Sequence[Any]) -> bool:
    """Whether they count up from 0 or from 1."""
    counts = range(len(labels)), range(1, len(labels) + 1)
    return labels in counts or (isinstance(labels, tuple) and labels in map(tuple, counts))


def traits_of(graph: Graph, holds: list[str]) -> set[str]:
    """What the graph has that a format might not keep."""
    tails, heads, implied = graph.tails, graph.heads, 1
    leeway = 0.0
    if "lengths" in holds and graph.coords is not None:
        implied = np.linalg.norm(graph.coords[tails] - graph.coords[heads], axis=1)
        leeway = 1e-12
    found = {
        "directed" if graph.directed else "undirected": True,
        "weights": not np.allclose(graph.weights, implied, rtol=leeway, atol=0),
        "multiple": "multiple" not in holds
        and ((tails == heads).any() or has_repeats(tails, heads, graph.n, False)),
        "absent": topology_of(graph).present is not None,
        "times": graph.times is not None,
        "labels": not _are_numbered(graph.labels),
        "coords": graph.coords is not None,
        "crs": georeference_of(graph).crs is not None,
        "grid": georeference_of(graph).transform is not None,
        "lines": georeference_of(graph).lines is not None,
        "isolated": not np.bincount(np.r_[tails, heads], minlength=graph.n).all(),
    }
    return {trait for trait, has in found.items() if has}
