"""The .npz file of `planarsp ddg` as a mapping. It holds matrices and holes, but no graph."""

from __future__ import annotations

import os
import zipfile
import zlib
from collections.abc import Hashable, Iterator
from typing import Any, NoReturn

import numpy as np

from planarsp.ddg.distance_graphs import (
    DenseDistanceGraph,
    DenseDistanceGraphs,
    MongeBlock,
    blocks_of,
)
from planarsp.ddg.search.monge_blocks import cover
from planarsp.errors import InputError
from planarsp.graph.checks import read_only
from planarsp.graph.graph import Graph
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

KIND, VERSION = "planarsp-ddg", 1


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise InputError(
        "this needs the graph, and a file from `planarsp ddg` holds none; "
        "compute the dense distance graphs from it, and use their save()"
    )


class ExportedPiece:
    """Its parent and its children are those that the file has."""

    def __init__(self, index: int, boundary: list[Any], holes: list[list[Any]]) -> None:
        self.index = index
        self.parent: ExportedPiece | None = None
        self.children: tuple[ExportedPiece, ...] = ()
        # Pickles hold the lists under these names. The properties hand out copies.
        vars(self).update(boundary=boundary, holes=holes)

    @property
    def boundary(self) -> list[Any]:
        return list(vars(self)["boundary"])

    @property
    def holes(self) -> list[list[Any]]:
        return [list(hole) for hole in vars(self)["holes"]]

    def __repr__(self) -> str:
        return f"ExportedPiece(index={self.index}, boundary={self.boundary})"


class ExportedGraph(DenseDistanceGraph):
    def __init__(self, piece: Any, matrix: Array, external: bool) -> None:
        self.piece, self.external, self.strict = piece, external, False
        vars(self)["matrix"] = read_only(matrix)

    @property
    def vertices(self) -> list[Any]:
        return self.piece.boundary

    @property
    def blocks(self) -> list[MongeBlock]:
        seen = [
            len({v for hole in self.holes[:k] for v in hole}) for k in range(len(self.holes) + 1)
        ]
        return blocks_of(cover(self.matrix.flatten(), np.diff(seen).tolist()), self.matrix)

    def _index(self, vertex: Hashable) -> int:
        if vertex not in self.piece.boundary:
            raise InputError(f"{vertex!r} is not on the boundary of piece {self.piece.index}")
        return self.piece.boundary.index(vertex)

    def distance(self, source: Hashable, target: Hashable) -> float:
        return float(self.matrix[self._index(source), self._index(target)])

    def as_graph(self) -> Graph:
        return Graph.from_dense(self.matrix, labels=self.vertices, missing=np.inf)

    path = verify = _refuse  # type: ignore[assignment]


class ExportedGraphs(DenseDistanceGraphs):
    """Its keys stand in for pieces. A real piece with the same index and boundary is a key too."""

    def __init__(self, graphs: list[ExportedGraph], external: bool) -> None:
        self.external, self.strict, self.method, self.stats = external, False, "", {}
        self._graphs = {each.piece.index: each for each in graphs}

    @property
    def nbytes(self) -> int:
        return sum(each.matrix.nbytes for each in self._graphs.values())

    def __getitem__(self, piece: Any) -> DenseDistanceGraph:
        found = self._graphs.get(getattr(piece, "index", -1))
        if found is None or list(map(str, piece.boundary)) != list(map(str, found.vertices)):
            raise KeyError(f"{piece!r} is not among the pieces of this file")
        return found

    def __iter__(self) -> Iterator[Any]:
        return (each.piece for each in self._graphs.values())

    def __len__(self) -> int:
        return len(self._graphs)

    decomposition = graph = property(_refuse)  # type: ignore[assignment]
    updated = save = _refuse  # type: ignore[assignment]


def is_exported(path: str | os.PathLike[str]) -> bool:
    with open(path, "rb") as stream:
        return stream.read(2) == b"PK"


def _items(arrays: Any, name: str, firsts: str) -> list[Array]:
    values, first = arrays[name], arrays[firsts]
    if first[0] != 0 or first[-1] != len(values) or (np.diff(first) < 0).any():
        raise ValueError(f"{firsts} does not fit {name}")
    return np.split(values, first[1:])[:-1]


def _read(arrays: Any) -> ExportedGraphs:
    if "format" not in arrays or arrays["format"] != KIND:
        raise ValueError("it is not a file of dense distance graphs")
    if arrays["version"] not in range(1, VERSION + 1):
        raise ValueError(
            f"it has format version {arrays['version']}; this release reads up to {VERSION}"
        )
    labels, first_hole, external = arrays["labels"], arrays["first_hole"], bool(arrays["external"])
    holes = [labels[each].tolist() for each in _items(arrays, "hole_vertices", "first_hole_vertex")]
    boundaries = _items(arrays, "vertices", "first_vertex")
    pieces = {
        index: ExportedPiece(
            index, labels[own].tolist(), holes[first_hole[at] : first_hole[at + 1]]
        )
        for at, (index, own) in enumerate(zip(arrays["pieces"].tolist(), boundaries, strict=True))
    }
    for piece, parent in zip(pieces.values(), arrays["parents"].tolist(), strict=True):
        if parent in pieces:
            piece.parent = pieces[parent]
            pieces[parent].children += (piece,)
    each = zip(pieces.values(), _items(arrays, "entries", "first_entry"), strict=True)
    graphs = [ExportedGraph(p, e.reshape((len(p.boundary),) * 2), external) for p, e in each]
    return ExportedGraphs(graphs, external)


def load_exported(path: str | os.PathLike[str]) -> DenseDistanceGraphs:
    try:
        with open(path, "rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            require_memory(sum(entry.file_size for entry in arrays.zip.infolist()), f"{path}")
            return _read(arrays)
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
