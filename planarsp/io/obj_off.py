"""OBJ and OFF. Polygons stay polygons, and every point keeps its number, from 0."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.graph.tables.cells import NumberStyle
from planarsp.io.declared import record, warn_of_fixed_columns
from planarsp.io.options import Options, check_declared_size
from planarsp.io.text import Text

_OBJ_WITHOUT_EDGES = re.compile(
    "v[tnpc]|[gosp]|mg|usemtl|mtllib|usemap|maplib|lod|bevel|[cd]_interp|(shadow|trace)_obj|[cs]tech"
    "|cstype|deg|bmat|step|parm|trim|hole|scrv|sp|end|con"
)
_OFF_KEYWORD = re.compile(r"(?:ST)?C?N?(4?)(n?)OFF(\d*)", re.A)


def mesh_graph(
    name: str, format: str, points: list[Any], faces: list[Any], options: Options
) -> Graph:
    directed = record(options, format, False, "as it is a mesh", weight="length")
    warn_of_fixed_columns(name, options)
    coords = np.array(points, float).reshape(-1, 3)
    return Graph.from_mesh(coords, faces, directed=directed, weld=options.weld)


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


def whole_numbers(text: Text, line: int, words: list[str]) -> list[int]:
    if not all(re.fullmatch(r"-?\d{1,18}", word, re.A) for word in words):
        raise text.error(line, f"expected whole numbers, not {' '.join(words)[:40]!r}")
    return list(map(int, words))


def _check_corners(text: Text, faces: list[tuple[int, list[int]]], count: int) -> list[list[int]]:
    for line, face in faces:
        if not face or min(face) < 0 or max(face) >= count:
            raise text.error(line, f"this face names a point that is not among the {count:,}")
    return [face for _, face in faces]


def _statements(text: Text) -> Iterator[tuple[int, list[str]]]:
    """A backslash at the end of a line continues it, unless that is in a comment."""
    begun: list[str] = []
    line = 0
    for line, words in _words(text):
        begun += words
        if words[-1].endswith("\\"):
            begun += begun.pop()[:-1].split()
        else:
            yield line, begun
            begun = []
    if begun:
        yield line, begun


def read_obj(text: Text, options: Options) -> Graph:
    points, faces, style = [], [], NumberStyle(options.decimal, ".")
    unread: dict[str, int] = {}
    for line, (key, *words) in _statements(text):
        if key == "v":
            points.append(_point(text, line, words, style))
        elif key in ("f", "fo", "l"):
            numbers = whole_numbers(text, line, [word.partition("/")[0] for word in words])
            if len(numbers) < 2:
                raise text.error(line, "expected at least two points")
            corners = [len(points) + at if at < 0 else at - 1 for at in numbers]
            sides = itertools.pairwise(corners) if key == "l" else [corners]
            faces += [(line, list(side)) for side in sides]
        elif not re.fullmatch(r"[a-z_]{1,12}|curv2", key, re.A):
            raise text.error(line, f"{key[:40]!r} is not an OBJ statement")
        elif not _OBJ_WITHOUT_EDGES.fullmatch(key):
            unread.setdefault(key, line)
    if not points:
        raise InputError(f"{text.name}: there are no points")
    for key, line in unread.items():
        text.warn(line, f"{key!r} statements are not read")
    return mesh_graph(text.name, "obj", points, _check_corners(text, faces, len(points)), options)


def _off_header(
    text: Text, lines: Iterator[tuple[int, list[str]]]
) -> tuple[int, list[int], int, bool]:
    """The line of the counts, those of points and faces, the axes, and whether a divisor follows.

    The keyword is optional, and some writers run it into the first number.
    """
    line, words = next(lines, (1, [""]))
    homogeneous = has_dimension = False
    if keyword := _OFF_KEYWORD.fullmatch(words[0]):
        homogeneous, has_dimension = bool(keyword[1]), bool(keyword[2])
        words = [*keyword[3].split(), *words[1:]]
    elif not words[0].isdigit():
        raise text.error(line, "expected OFF")
    if words[:1] == ["BINARY"]:
        raise text.error(line, "binary OFF is not read; save the mesh as text, or as PLY")
    while len(words) <= has_dimension and (following := next(lines, None)):
        line, words = following[0], words + following[1]
    counts = whole_numbers(text, line, words)
    axes = counts.pop(0) if has_dimension and counts else 3
    if len(counts) < 2 or axes not in (2, 3):
        raise text.error(line, "expected the numbers of points and faces, in 2 or 3 dimensions")
    return line, counts[:2], axes, homogeneous


def _homogeneous_point(
    text: Text, line: int, words: list[str], axes: int, style: NumberStyle
) -> Any:
    """A point whose last coordinate divides the others."""
    divisor = _point(text, line, words[axes : axes + 1] * 2, style)[0]
    if not divisor:
        raise text.error(line, "this point is at infinity")
    return [value / divisor for value in _point(text, line, words[:axes], style)]


def read_off(text: Text, options: Options) -> Graph:
    lines, style = _words(text), NumberStyle(options.decimal, ".")
    line, counts, axes, homogeneous = _off_header(text, lines)
    check_declared_size(
        f"{text.name}, line {line}", counts[0], counts[0] + abs(counts[1]), len(text.content)
    )
    points = [
        _homogeneous_point(text, at, words, axes, style)
        if homogeneous
        else _point(text, at, words[:axes], style)
        for at, words in itertools.islice(lines, counts[0])
    ]
    faces = []
    for at, words in lines:
        size = whole_numbers(text, at, words[:1])[0]
        if not 0 < size < len(words):
            raise text.error(at, f"expected {size} points after the count")
        if len(words) == 2:  # with a colour, a face of one point paints that point
            text.warn(at, "a face of one point has no edge")
        faces.append((at, whole_numbers(text, at, words[1 : size + 1])))
    if [len(points), len(faces)] != counts:
        raise text.error(line, f"the file has {len(points):,} points and {len(faces):,} faces")
    return mesh_graph(text.name, "off", points, _check_corners(text, faces, len(points)), options)
