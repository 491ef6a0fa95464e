"""Pajek: `*Vertices n`, then sections of arcs and edges. A project file holds many networks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph
from planarsp.graph.tables.cells import is_number, is_vertex_number
from planarsp.io.declared import as_arcs, read_numbers, record, warn_of_fixed_columns
from planarsp.io.options import Options, check_declared_size
from planarsp.io.text import Text

_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"(?!\S)|"([^"]*)"(?!\S)|(\S+)')
_WHOLE = re.compile(r"\d{1,18}", re.A)
_RELATION = re.compile(r"\d+:|:\d+", re.A)
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_VERTEX_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
_DRAWING = re.compile(r"[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]|\[.*", re.I)

Row = tuple[int, list[str]]


class _Section(NamedTuple):
    line: int
    kind: str
    words: list[str]
    rows: list[Row]


class _Link(NamedTuple):
    line: int
    tail: int
    head: int
    value: str
    two_way: bool


def _words(text: Text, line: int, content: str) -> list[str]:
    if '"' not in content:
        return content.split()
    found = _WORD.findall(content)
    if any(bare.startswith('"') for _, _, bare in found):
        raise text.error(line, "a quote is not closed")
    return [escaped.replace('\\"', '"') or plain or bare for escaped, plain, bare in found]


def _sections(text: Text) -> list[_Section]:
    sections: list[_Section] = []
    for line, _, content in text.lines():
        if content.startswith(("%", "#", "/*")) and not re.fullmatch(r"[%#][\d\s.-]*\d", content):
            continue
        if content[0] == "*":
            kind, *words = content[1:].replace(":", " :").split() or [""]
            if kind.lower() not in ("network", "vertices", *_LINKS, *_VERTEX_DATA):
                raise text.error(line, f"{content[:40]!r} is not a section of a Pajek file")
            sections.append(_Section(line, kind.lower(), words, []))
        elif not sections or sections[-1].kind == "network":
            raise text.error(line, f"expected '*Vertices' and their number, not {content[:40]!r}")
        elif content[0] in "%#":
            text.warn(line, f"{content[:40]!r} is taken for a comment")
        else:
            sections[-1].rows.append((line, _words(text, line, content)))
    return sections


def _networks(text: Text) -> list[list[_Section]]:
    """Each is its vertices, then its links. Partitions and the like have a *Vertices too."""
    networks: list[list[_Section]] = []
    before = ""
    for section in _sections(text):
        if section.kind == "vertices" and before not in _VERTEX_DATA:
            networks.append([section])
        elif section.kind in _LINKS:
            if not networks:
                raise text.error(section.line, "expected '*Vertices' and their number first")
            networks[-1].append(section)
        before = section.kind
    if not networks:
        raise InputError(f"{text.name}: there is no line '*Vertices'")
    return networks


class _Vertices:
    def __init__(self, text: Text, section: _Section) -> None:
        self.text = text
        sizes = [int(word) for word in section.words[:2] if _WHOLE.fullmatch(word)]
        if not sizes or len(sizes) < len(section.words) or sizes[-1] > sizes[0]:
            raise text.error(section.line, "expected the number of vertices")
        check_declared_size(f"{text.name}, line {section.line}", sizes[0], 0, 0)
        self.n = sizes[0]
        self.first_mode = sizes[1] if sizes[1:] else 0
        self.rows: dict[int, Row] = {}
        for line, (number, *words) in section.rows:
            if (vertex := self.position(line, number)) in self.rows:
                raise text.error(line, f"vertex {number} is listed twice")
            self.rows[vertex] = line, words

    def position(self, line: int, word: str) -> int:
        if not (_WHOLE.fullmatch(word) and 1 <= int(word) <= self.n):
            raise self.text.error(line, f"vertex {word[:40]!r} is not a number from 1 to {self.n}")
        return int(word) - 1

    def labels(self) -> Sequence[Any]:
        given = {vertex: words[0] for vertex, (_, words) in self.rows.items() if any(words[:1])}
        if not given:
            return range(1, self.n + 1)
        names = [given.get(vertex, str(vertex + 1)) for vertex in range(self.n)]
        ((name, count),) = Counter(names).most_common(1)
        if count > 1:
            warn_input(
                f"{self.text.name}: {count} vertices have the label {name!r}, "
                "so all vertices go by their numbers"
            )
            return range(1, self.n + 1)
        return list(map(int, names)) if all(map(is_vertex_number, names)) else names

    def coords(self, options: Options) -> Any:
        """Writers that have no drawing, or no third axis, put a constant there."""
        if not self.n or len(self.rows) < self.n:
            return None
        rows = [self.rows[vertex] for vertex in range(self.n)]
        axes = []
        for at in (1, 2, 3):
            if not all(len(words) > at and is_number(words[at]) for _, words in rows):
                break
            cells = [(line, words[at]) for line, words in rows]
            axes.append(read_numbers(self.text, cells, "coordinate", options))
        if len(axes) < 2 or all(len(set(axis)) == 1 for axis in axes):
            return None
        return np.transpose(axes if len(set(axes[-1])) > 1 else axes[:2])


def _pairs(section: _Section, vertices: _Vertices) -> Iterator[_Link]:
    for line, words in section.rows:
        words = words[bool(_RELATION.fullmatch(words[0])) :]
        if len(words) < 2:
            raise vertices.text.error(line, "expected two vertices")
        value, *rest = ["1"] if not words[2:] or _DRAWING.fullmatch(words[2]) else words[2:]
        if rest and is_number(rest[0]):
            raise vertices.text.error(line, "expected two vertices and one value")
        tail, head = (vertices.position(line, word) for word in words[:2])
        yield _Link(line, tail, head, value, section.kind == "edges")


def _lists(section: _Section, vertices: _Vertices) -> Iterator[_Link]:
    for line, words in section.rows:
        tail, *heads = (vertices.position(line, word) for word in words)
        yield from (_Link(line, tail, head, "1", section.kind == "edgeslist") for head in heads)


def _matrix(section: _Section, vertices: _Vertices) -> Iterator[_Link]:
    """Zero is no arc. With two modes the rows are the first, and the columns the second."""
    first = vertices.first_mode
    height, width = first or vertices.n, vertices.n - first
    cells = [(line, word) for line, words in section.rows for word in words]
    if len(cells) != height * width:
        raise vertices.text.error(
            section.line, f"expected {height:,} rows of {width:,} entries, found {len(cells):,}"
        )
    for at, (line, word) in enumerate(cells):
        if not re.fullmatch(r"[+-]?0+([.,]0*)?([eE][+-]?\d+)?", word):
            yield _Link(line, at // width, first + at % width, word, first > 0)


def _warn_of_relations(text: Text, sections: list[_Section]) -> None:
    marks = [word for section in sections if section.rows for word in section.words[:1]]
    marks += [words[0] for section in sections for _, words in section.rows]
    relations = {mark.strip(":") for mark in marks if _RELATION.fullmatch(mark)}
    if len(relations) > 1:
        warn_input(f"{text.name}: its {len(relations)} relations are read as one graph")


def _graph(text: Text, sections: list[_Section], options: Options) -> Graph:
    vertices, links = _Vertices(text, sections[0]), list[_Link]()
    for section in sections[1:]:
        read = {"arcs": _pairs, "edges": _pairs, "matrix": _matrix}.get(section.kind, _lists)
        links += read(section, vertices)
    _warn_of_relations(text, sections[1:])
    used = [section for section in sections[1:] if section.rows] or sections[-1:]
    kinds = " and ".join(dict.fromkeys(f"*{section.kind.title()}" for section in used))
    one_way = not all(link.two_way for link in links) if links else "*Edges" not in kinds
    directed = record(options, "pajek", one_way, f"as it has {kinds}", weight="value")
    warn_of_fixed_columns(text.name, options)
    values = read_numbers(text, [(link.line, link.value) for link in links], "weight", options)
    tails, heads, rows = as_arcs(
        [(link.tail, link.head) for link in links], [directed and link.two_way for link in links]
    )
    return Graph(
        tails,
        heads,
        [values[row] for row in rows],
        coords=vertices.coords(options),
        labels=vertices.labels(),
        directed=directed,
    )


def read_pajek(text: Text, options: Options) -> Iterator[Graph]:
    """Beside arcs, an edge is two arcs."""
    return (_graph(text, sections, options) for sections in _networks(text))
