"""PLY, as text or binary: points, with polygons, triangle strips and edges."""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph
from planarsp.io.obj_off import mesh_graph, whole_numbers
from planarsp.io.options import Options, check_declared_size
from planarsp.io.text import Text, decode

_TYPE_NAMES = {
    "b": "char int8",
    "B": "uchar uint8",
    "h": "short int16",
    "H": "ushort uint16",
    "i": "int int32",
    "I": "uint uint32",
    "q": "int64",
    "Q": "uint64",
    "f": "float float32",
    "d": "double float64",
}
_TYPES = {name: code for code, names in _TYPE_NAMES.items() for name in names.split()}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_READ = ("vertex", "face", "tristrips", "edge")
_OF_SHAPE = {"x", "vertex1", "vertex_index", "vertex_indices"}
_WEIGHTS = {"weight", "cost", "length", "distance", "capacity"}


class _Element(NamedTuple):
    name: str
    size: int
    properties: list[list[str]]
    """Each is one type, or for a list two, and then a name."""


def _header(text: Text, room: int) -> tuple[str, list[_Element]]:
    """The byte order, which is empty for text, and the elements."""
    order, elements = None, list[_Element]()
    for line, _, content in text.lines():
        key, *words = content.split()
        is_list = words[:1] == ["list"]
        types = words[is_list:-1]
        if key == "format" and words and words[0] in _BYTE_ORDERS:
            order = _BYTE_ORDERS[words[0]]
        elif key == "element" and len(words) == 2:
            elements.append(_Element(words[0], whole_numbers(text, line, words[1:])[0], []))
            check_declared_size(f"{text.name}, line {line}", 0, elements[-1].size, room)
        elif key == "property" and elements and len(types) == 1 + is_list and {*types} <= {*_TYPES}:
            elements[-1].properties.append([*map(_TYPES.__getitem__, types), words[-1]])
        elif key not in ("ply", "comment", "obj_info"):
            raise text.error(line, f"{content[:40]!r} does not belong in a PLY header")
    if order is None:
        raise text.error(2, "expected the format")
    return order, elements


class _Words:
    """Values as text. With a line for each item, a surplus on one does not shift the rest."""

    def __init__(self, body: bytes, items: int) -> None:
        lines = list(filter(bytes.strip, body.splitlines()))
        self._by_line = len(lines) == items
        self._lines = iter(lines)
        self._words = iter(() if self._by_line else body.split())
        self._surplus = False

    def start_item(self) -> None:
        if self._by_line:
            self._surplus = self.has_surplus()
            self._words = iter(next(self._lines).split())

    def take(self, code: str, count: int) -> Any:
        words = list(itertools.islice(self._words, max(count, 0)))
        if len(words) != count:
            raise ValueError(f"the {'line' if self._by_line else 'file'} ends early")
        return list(map(float if code in "fd" else int, words))

    def has_surplus(self) -> bool:
        return self._surplus or next(self._words, None) is not None


class _Bytes:
    def __init__(self, body: bytes, order: str) -> None:
        self._body, self._order, self._offset = body, order, 0

    def start_item(self) -> None:
        pass

    def take(self, code: str, count: int) -> Any:
        start = self._offset
        self._offset += count * struct.calcsize(self._order + code)
        if count < 0 or self._offset > len(self._body):
            raise ValueError("the file ends early")
        return struct.unpack_from(f"{self._order}{count}{code}", self._body, start)

    def has_surplus(self) -> bool:
        return bool(self._body[self._offset :].strip())


def _item(values: _Words | _Bytes, element: _Element) -> dict[str, Any]:
    values.start_item()
    item = {}
    for *types, name in element.properties:
        first = values.take(types[0], 1)[0]
        item[name] = values.take(types[1], int(first)) if types[1:] else first
    return item


def _triangles(strips: list[int]) -> Iterator[list[int]]:
    """-1 starts a new strip. A triangle with a repeated corner only joins two strips."""
    for at in range(len(strips) - 2):
        corners = list(strips[at : at + 3])
        if -1 not in corners and len(set(corners)) == 3:
            yield corners


def _faces(kind: str, item: dict[str, Any]) -> list[Any]:
    if kind == "edge" and "vertex_indices" not in item:
        return [[item[end] for end in (("v0", "v1") if "v0" in item else ("vertex1", "vertex2"))]]
    corners = list(item["vertex_index" if "vertex_index" in item else "vertex_indices"])
    return list(_triangles(corners)) if kind == "tristrips" else [corners]


def _warn_of_unread(name: str, elements: list[_Element]) -> None:
    for kind, size, properties in elements:
        names = {each[-1] for each in properties}
        if size and kind not in _READ and names & _OF_SHAPE:
            warn_input(f"{name}: the {size:,} elements {kind!r} are not read")
        elif size and kind == "edge" and names & _WEIGHTS:
            warn_input(f"{name}: edges are weighted by length, not by {min(names & _WEIGHTS)!r}")


def read_ply(name: str, data: bytes, options: Options) -> Graph:
    if not data.startswith(b"ply"):  # text in some other encoding
        data = decode(name, data, options.encoding).content.strip().encode() + b"\n"
    if not (end := re.search(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|\Z)", data)):
        raise InputError(f"{name}: there is no PLY header")
    order, elements = _header(decode(name, data[: end.start()], "latin-1"), len(data))
    body, items = data[end.end() :], sum(element.size for element in elements)
    values = _Bytes(body, order) if order else _Words(body, items)
    points, faces = [], []
    for element in elements:
        for at in range(element.size):
            try:
                item = _item(values, element)
                if element.name == "vertex":
                    points.append([float(item["x"]), float(item["y"]), float(item.get("z", 0))])
                elif element.name in _READ:
                    faces += _faces(element.name, item)
            except (KeyError, OverflowError, TypeError, ValueError) as error:
                cause = f"it has no {error}" if isinstance(error, KeyError) else error
                raise InputError(f"{name}: {element.name} {at}: {cause}") from None
    graph = mesh_graph(name, "ply", points, faces, options)
    _warn_of_unread(name, elements)
    if values.has_surplus():
        warn_input(f"{name} has more values than its header declares, and those are not read")
    return graph
