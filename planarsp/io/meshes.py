"""OBJ, OFF and PLY. Polygons stay polygons, and every point keeps its number, from 0."""

from __future__ import annotations

import itertools
import math
import re
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.io.cells import NumberStyle
from planarsp.io.files import Text, decode
from planarsp.io.options import Options, check_declared_size

_PLY_TYPES = {
    name: code
    for code, names in zip(
        "bBhHiIfd",
        (
            "char int8",
            "uchar uint8",
            "short int16",
            "ushort uint16",
            "int int32",
            "uint uint32",
            "float float32",
            "double float64",
        ),
        strict=True,
    )
    for name in names.split()
}


def _mesh(points: list[Any], faces: list[Any], options: Options) -> Graph:
    return Graph.from_mesh(
        np.array(points, float).reshape(-1, 3), faces, directed=options.is_directed(False)
    )


def _words(text: Text) -> Iterator[tuple[int, list[str]]]:
    split = ((line, content.partition("#")[0].split()) for line, _, content in text.lines())
    return ((line, words) for line, words in split if words)


def _point(text: Text, line: int, words: list[str], style: NumberStyle) -> list[float]:
    try:
        style.learn(words[:3])
        point = [float(style.read(word)) for word in words[:3]]
    except ValueError as error:
        raise text.error(line, f"a coordinate {error}") from None
    if len(point) < 2 or not all(map(math.isfinite, point)):
        raise text.error(line, "expected two or three finite coordinates")
    return [*point, 0.0][:3]


def _whole_numbers(text: Text, line: int, words: list[str]) -> list[int]:
    if not all(re.fullmatch(r"-?\d{1,18}", word, re.A) for word in words):
        raise text.error(line, f"expected whole numbers, not {' '.join(words)[:40]!r}")
    return list(map(int, words))


def _check_corners(text: Text, faces: list[tuple[int, list[int]]], count: int) -> list[list[int]]:
    for line, face in faces:
        if not face or min(face) < 0 or max(face) >= count:
            raise text.error(line, f"this face names a point that is not among the {count:,}")
    return [face for _, face in faces]


def read_obj(text: Text, options: Options) -> Graph:
    points, faces, style = [], [], NumberStyle(options.decimal, ".")
    for line, (key, *words) in _words(text._replace(content=text.content.replace("\\\n", " "))):
        if key == "v":
            points.append(_point(text, line, words, style))
        elif key in ("f", "l"):
            numbers = _whole_numbers(text, line, [word.partition("/")[0] for word in words])
            corners = [len(points) + at if at < 0 else at - 1 for at in numbers]
            faces += (
                [(line, corners)]
                if key == "f"
                else [(line, list(p)) for p in itertools.pairwise(corners)]
            )
        elif not re.fullmatch(r"[a-z_]{1,12}", key, re.A):
            raise text.error(line, f"{key[:40]!r} is not an OBJ statement")
    if not points:
        raise InputError(f"{text.name}: there are no points")
    return _mesh(points, _check_corners(text, faces, len(points)), options)


def read_off(text: Text, options: Options) -> Graph:
    lines, style = _words(text), NumberStyle(options.decimal, ".")
    line, words = next(lines, (1, [""]))
    if not re.fullmatch(r"(ST)?C?N?OFF", words[0]):
        raise text.error(line, "expected OFF")
    line, words = (line, words[1:]) if words[1:] else next(lines, (line, []))
    if len(counts := _whole_numbers(text, line, words)) < 2:
        raise text.error(line, "expected the numbers of points and faces")
    check_declared_size(
        f"{text.name}, line {line}", counts[0], counts[0] + abs(counts[1]), len(text.content)
    )
    points = [_point(text, at, words, style) for at, words in itertools.islice(lines, counts[0])]
    faces = []
    for at, words in lines:
        size = _whole_numbers(text, at, words[:1])[0]
        if not 0 < size < len(words):
            raise text.error(at, f"expected {size} points after the count")
        faces.append((at, _whole_numbers(text, at, words[1 : size + 1])))
    if [len(points), len(faces)] != counts[:2]:
        raise text.error(line, f"the file has {len(points):,} points and {len(faces):,} faces")
    return _mesh(points, _check_corners(text, faces, len(points)), options)


def _ply_header(text: Text, room: int) -> tuple[str, list[tuple[str, int, list[list[str]]]]]:
    """The encoding, and each element's name, count and properties (types, then a name)."""
    encoding, elements = "", list[tuple[str, int, list[list[str]]]]()
    for line, _, content in text.lines():
        key, *words = content.split()
        types = words[words[:1] == ["list"] : -1]
        if key == "format" and words[:1] in (
            ["ascii"],
            ["binary_little_endian"],
            ["binary_big_endian"],
        ):
            encoding = words[0]
        elif key == "element" and len(words) == 2:
            elements.append((words[0], _whole_numbers(text, line, words[1:])[0], []))
            check_declared_size(f"{text.name}, line {line}", 0, elements[-1][1], room)
        elif (
            key == "property"
            and elements
            and len(types) == 1 + (words[:1] == ["list"])
            and set(types) <= set(_PLY_TYPES)
        ):
            elements[-1][2].append([*map(_PLY_TYPES.__getitem__, types), words[-1]])
        elif key not in ("ply", "comment", "obj_info"):
            raise text.error(line, f"{content[:40]!r} does not belong in a PLY header")
    if not encoding:
        raise text.error(2, "expected the format")
    return encoding, elements


def _ply_values(body: bytes, encoding: str) -> Callable[[str, int], Any]:
    """A function that takes the next few values of a type."""
    words, offset = body.split() if encoding == "ascii" else [], 0

    def take(code: str, count: int) -> Any:
        nonlocal offset
        start, size = offset, 1 if encoding == "ascii" else struct.calcsize("<" + code)
        offset += size * count
        if count < 0 or offset > len(words if encoding == "ascii" else body):
            raise ValueError("the file ends early")
        if encoding == "ascii":
            return list(map(float if code in "fd" else int, words[start:offset]))
        return struct.unpack_from(
            f"{'<' if 'little' in encoding else '>'}{count}{code}", body, start
        )

    return take


def read_ply(name: str, data: bytes, options: Options) -> Graph:
    if not data.startswith(b"ply"):  # text in some other encoding
        data = decode(name, data, options.encoding).content.strip().encode() + b"\n"
    if not (end := re.search(rb"end_header[ \t]*(\r\n|\n|\r)", data)):
        raise InputError(f"{name}: there is no PLY header")
    encoding, elements = _ply_header(decode(name, data[: end.start()], "latin-1"), len(data))
    take, points, faces = _ply_values(data[end.end() :], encoding), [], []
    for element, count, properties in elements:
        for at in range(count):
            try:
                item = {
                    p[-1]: take(p[1], int(take(p[0], 1)[0])) if p[2:] else take(p[0], 1)[0]
                    for p in properties
                }
                if element == "vertex":
                    points.append([float(item["x"]), float(item["y"]), float(item.get("z", 0))])
                elif element == "face":
                    faces.append(
                        item["vertex_indices" if "vertex_indices" in item else "vertex_index"]
                    )
                elif element == "edge":
                    faces.append([item["vertex1"], item["vertex2"]])
            except (KeyError, OverflowError, TypeError, ValueError) as error:
                cause = f"it has no {error}" if isinstance(error, KeyError) else error
                raise InputError(f"{name}: {element} {at}: {cause}") from None
    return _mesh(points, faces, options)
