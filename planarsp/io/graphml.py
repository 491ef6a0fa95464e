"""GraphML, by networkx. Numbers may be strings, as OSMnx saves them."""

from __future__ import annotations

import re
import warnings
from typing import Any

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.io.cells import NumberStyle, is_number, is_vertex_number
from planarsp.io.files import decode
from planarsp.io.options import Options

_USUAL = {"weight": ("weight", "length", "cost", "distance"), "time": ("time",)}


def _parse(name: str, data: bytes, encoding: str | None) -> Any:
    import networkx as nx

    declared = re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", data)
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    content = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", decode(name, data, encoding).content)
    if "<!ENTITY" in content:
        raise InputError(f"{name}: XML entities are not read")
    try:
        with warnings.catch_warnings(action="ignore"):
            return nx.parse_graphml(content, edge_key_type=str, force_multigraph=True)
    except (nx.NetworkXError, SyntaxError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def _column(name: str, source: Any, role: str, options: Options) -> list[Any] | None:
    edges, defaults = list(source.edges(data=True)), source.graph.get("edge_default", {})
    present = sorted({key for _, _, data in edges for key in data} | set(defaults))
    asked = getattr(options, role)
    wanted = _USUAL[role] if asked is None else (str(asked).lower(),)
    key = next((key for usual in wanted for key in present if key.lower() == usual), None)
    if key is None and asked is not None and edges:
        raise InputError(
            f"{name}: no edge has {asked!r}; they have {', '.join(present) or 'nothing'}"
        )
    if key is None:
        return None
    style, values = NumberStyle(options.decimal, "."), []
    for tail, head, data in edges:
        value = data.get(key, defaults.get(key))
        try:
            if value is None:
                raise ValueError("is missing")
            values.append(style.read(value.strip()) if isinstance(value, str) else value)
        except ValueError as error:
            raise InputError(
                f"{name}: on the edge {tail} -> {head}, {key} {value!r} {error}"
            ) from None
    return values


def read_graphml(name: str, data: bytes, options: Options) -> Graph:
    source = _parse(name, data, options.encoding)
    if options.directed and not source.is_directed():
        source = source.to_directed()
    positions = {node: at for at, node in enumerate(source)}
    points = [(str(node.get("x")), str(node.get("y"))) for node in source.nodes.values()]
    drawn = bool(points) and all(
        is_number(x) and "," not in x and "n" not in x.lower() for point in points for x in point
    )
    return Graph(
        [positions[tail] for tail, _ in source.edges()],
        [positions[head] for _, head in source.edges()],
        _column(name, source, "weight", options),
        times=_column(name, source, "time", options),
        coords=[list(map(NumberStyle(".", ".").read, point)) for point in points]
        if drawn
        else None,
        labels=list(map(int, source)) if all(map(is_vertex_number, source)) else list(source),
        directed=options.is_directed(source.is_directed()),
    )
