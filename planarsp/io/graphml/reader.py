"""GraphML to a graph. Numbers may be strings, as OSMnx saves them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

from planarsp.errors import InputError, warn_input
from planarsp.graph.geo.georeference import Georeference, Located, crs_text
from planarsp.graph.graph import Graph
from planarsp.graph.tables.cells import NumberStyle, is_number, is_vertex_number
from planarsp.io.declared import as_arcs, record, warn_of_fixed_columns
from planarsp.io.graphml.parser import Attributes, Document, Edge, GraphElement, Key
from planarsp.io.options import Options
from planarsp.io.text import Text, decode

_USUAL = {"weight": ("weight", "length", "cost", "distance"), "time": ("time",)}
_CAPACITIES = ("capacity", "capacities", "cap")
_IDENTIFIER = re.compile(r"(?i:(.*[\W_]|osm|edge|link|[fgeu]|uu)?id|key|index)|.*[a-z]I[dD]")

Keys = dict[str, Key]


def _text(name: str, data: bytes, encoding: str | None) -> Text:
    declared = re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", data)
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    content = decode(name, data, encoding).content
    return Text(name, re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", content))


def _defaults(keys: Keys, domain: str) -> Attributes:
    return {
        key.name: key.default
        for wanted in ("all", domain)
        for key in keys.values()
        if key.domain == wanted and key.default
    }


class _EdgeAttributes:
    def __init__(self, text: Text, keys: Keys, edges: list[Edge], options: Options) -> None:
        self.text, self.keys, self.edges, self.options = text, keys, edges, options
        self.defaults = _defaults(keys, "edge")
        self.names = sorted({name for edge in edges for name in edge.attributes} | {*self.defaults})

    def cells(self, name: str) -> list[str | None]:
        default = self.defaults.get(name)
        return [edge.attributes.get(name, default) for edge in self.edges]

    def named(self, wanted: str) -> str | None:
        found = [name for name in self.names if name.lower() == wanted.lower()]
        return wanted if wanted in found else next(iter(found), None)

    def choose(self, role: str) -> str | None:
        """An attribute is asked for by its name, or failing that by the id of its key."""
        if (asked := getattr(self.options, role)) is None:
            first = _CAPACITIES if role == "weight" and self.options.capacities else ()
            return next(filter(None, map(self.named, (*first, *_USUAL[role]))), None)
        name = self.named(str(asked))
        if name is None and asked in self.keys:
            name = self.named(self.keys[asked].name)
        if name is None and self.edges:
            have = ", ".join(self.names) or "nothing"
            raise InputError(f"{self.text.name}: no edge has {asked!r}; they have {have}")
        return name

    def types(self, name: str) -> set[str]:
        return {key.type for key in self.keys.values() if key.name == name and key.domain != "node"}

    def numbers(self, name: str) -> list[int | float]:
        style, cells, types = (
            NumberStyle(self.options.decimal, "."),
            self.cells(name),
            self.types(name),
        )
        style.learn(filter(None, cells))
        words = {"true": "1", "false": "0"} if "boolean" in types else {}
        values = []
        for edge, cell in zip(self.edges, cells, strict=True):
            try:
                if cell is None:
                    raise ValueError("is missing")
                values.append(style.read(words.get(cell.lower(), cell)))
            except ValueError as error:
                cause = f"on the edge {' -> '.join(edge.ends)}, {name} {cell!r} {error}"
                raise self.text.error(edge.line, cause) from None
        return list(map(float, values)) if types and types <= {"float", "double"} else values

    def warn_of_unused_numbers(self) -> None:
        unused = [
            name
            for name in self.names
            if not _IDENTIFIER.fullmatch(name)
            and self.types(name) != {"boolean"}
            and any(cell and is_number(cell) for cell in self.cells(name))
        ]
        if unused:
            warn_input(
                f"{self.text.name}: no edge has a weight, so each counts as 1. They have numbers "
                f"under {', '.join(map(repr, unused))}; give `weight` to use one"
            )


def _positions(text: Text, network: GraphElement) -> dict[str, int]:
    positions = {node: at for at, node in enumerate(network.nodes)}
    for edge in network.edges:
        for end in edge.ends:
            if end not in positions and len(positions) == len(network.nodes) > 0:
                text.warn(edge.line, f"no <node> has the id {end!r}; it is added")
            positions.setdefault(end, len(positions))
    return positions


def _coords(keys: Keys, nodes: list[Attributes]) -> list[Any] | None:
    """These attributes may mean something else, so any doubt leaves the graph undrawn."""
    defaults, style, axes = _defaults(keys, "node"), NumberStyle(".", "."), []
    for axis in "xyz":
        cells = [node.get(axis, defaults.get(axis, "")) for node in nodes]
        try:
            values = [float(style.read(cell)) for cell in cells]
        except ValueError:
            break
        if any("," in cell for cell in cells) or math.inf in values:
            break
        axes.append(values)
    return list(zip(*axes, strict=True)) if nodes and len(axes) > 1 else None


def _direction(text: Text, network: GraphElement, options: Options) -> tuple[bool, str]:
    kinds = {edge.directed for edge in network.edges} or {bool(network.directed)}
    if None in kinds and options.directed is None:
        text.warn(
            network.line,
            "the graph has no edgedefault, so its edges are taken as undirected; give `directed`",
        )
    if True in kinds and len(kinds) > 1:
        return True, "as some edges are; the others are two arcs each"
    if kinds == {network.directed}:
        return True in kinds, f"as line {network.line} declares"
    return True in kinds, "as nothing says otherwise" if None in kinds else "as its edges declare"


def _graph(text: Text, keys: Keys, network: GraphElement, options: Options) -> Graph:
    edges, positions = network.edges, _positions(text, network)
    attributes = _EdgeAttributes(text, keys, edges, options)
    played = {role: name for role in _USUAL if (name := attributes.choose(role)) is not None}
    declared, why = _direction(text, network, options)
    directed = record(options, "graphml", declared, why, **played)
    warn_of_fixed_columns(text.name, options, ("tail", "head"))
    one_way = (True, None) if options.directed else (True,)
    tails, heads, rows = as_arcs(
        [[positions[end] for end in edge.ends] for edge in edges],
        [directed and edge.directed not in one_way for edge in edges],
    )
    values = {
        role: list(map(attributes.numbers(name).__getitem__, rows.tolist()))
        for role, name in played.items()
    }
    if "weight" not in played:
        attributes.warn_of_unused_numbers()
    coords = _coords(keys, [network.nodes.get(node, {}) for node in positions])
    return Graph(
        tails,
        heads,
        values.get("weight"),
        times=values.get("time"),
        coords=Located(coords, Georeference(crs_text(network.crs) if coords else None)),
        labels=map(int, positions) if all(map(is_vertex_number, positions)) else list(positions),
        directed=directed,
    )


def read_graphml(name: str, data: bytes, options: Options) -> Iterator[Graph]:
    text = _text(name, data, options.encoding)
    document = Document(text)
    return (_graph(text, document.keys, network, options) for network in document.networks)
