"""DIMACS: `p name n m`, then `a tail head weight [time]`, with coordinates in a .co file."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph
from planarsp.io.declared import record, warn_of_fixed_columns
from planarsp.io.options import Options, check_declared_size
from planarsp.io.rows import RowLayout, read_rows
from planarsp.io.text import Text, decode, load
from planarsp.runtime.jit import Array

# The lines "n" describe vertices, and are read apart from the arcs.
_COMMENTS = ("c", "C", "#", "%", "n ", "n\t")
_PROBLEM = re.compile(r"p\s+(\S+)\s+(\d{1,30})\s+(\d{1,30})", re.I | re.A)
_VERTEX_LINE = re.compile(r"\n[ \t]*n[ \t]([^\n#]*)")
_UNDIRECTED = ("edge", "edges", "col")
_ENDS_OF_A_FLOW = {"s": "source", "t": "sink"}


def _statements(text: Text) -> list[tuple[int, int, str]]:
    """The first two lines that are not comments."""
    lines = (line for line in text.lines() if not line[2].startswith(_COMMENTS))
    return list(itertools.islice(lines, 2))


def is_dimacs(text: Text) -> bool:
    lines = [line for _, _, line in _statements(text)]
    if not lines or not _PROBLEM.fullmatch(lines[0]):
        return False
    return lines[-1][:2].lower().strip() in ("a", "e", "p")


def coordinates_file(graph_name: str) -> Path | None:
    stem = Path(graph_name.removesuffix(".gz"))
    beside = [stem.with_suffix(suffix) for suffix in (".co", ".co.gz") if stem.suffix]
    return next((path for path in beside if path.is_file()), None)


def _read_coordinates(graph_name: str, n: int) -> Array | None:
    if (path := coordinates_file(graph_name)) is None:
        return None
    text = decode(*load(path))
    rows = [line for line in _statements(text) if line[2][0] not in "pP"]
    axes = "xyz" if rows and len(rows[0][2].split()) == 5 else "xy"
    columns = {axis: at for at, axis in enumerate(axes, 2)}
    layout = RowLayout(None, 2 + len(axes), (1,), columns, None, "v", _COMMENTS, range(1, n + 1))
    table = read_rows(text, rows[0][1] if rows else len(text.content), layout)
    if (listed := np.bincount(table.ends[0] - 1, minlength=n) != 1).any():
        raise InputError(f"{path}: vertex {listed.argmax() + 1} is not listed exactly once")
    return np.column_stack(list(table.values.values()))[np.argsort(table.ends[0])]


def _vertex_lines(text: Text) -> Iterator[tuple[int, list[str]]]:
    # Millions of arcs have no letter n, and finding the last is far quicker than the pattern.
    content = "\n" + text.content[: text.content.find("\n", text.content.rfind("n") + 1)]
    line = counted = 0
    for found in _VERTEX_LINE.finditer(content):
        line, counted = line + content.count("\n", counted, found.end()), found.end()
        yield line, found[1].lower().split()


def _read_terminals(text: Text, kind: str, n: int, options: Options) -> None:
    """Put the source and the sink of a flow problem in `options.reading`."""
    named: dict[str, set[int]] = {"source": set(), "sink": set()}
    unread = 0
    for line, words in _vertex_lines(text):
        if len(words) == 2 and words[1] in _ENDS_OF_A_FLOW:
            if not (re.fullmatch(r"\d{1,18}", words[0], re.A) and 1 <= int(words[0]) <= n):
                raise text.error(line, f"vertex {words[0][:40]!r} is not a number from 1 to {n}")
            named[_ENDS_OF_A_FLOW[words[1]]].add(int(words[0]))
        elif kind != "min":
            unread = unread or line
    if unread:
        text.warn(unread, "what the lines 'n' say of vertices is not read")
    for end, vertices in named.items():
        setattr(options.reading, end, min(vertices) if len(vertices) == 1 else None)
        if len(vertices) > 1:
            warn_input(f"{text.name} names {len(vertices)} vertices as the {end}, so none is taken")


def _value_columns(text: Text, names: list[str], options: Options) -> dict[str, str]:
    """From each role to the name of its column."""
    if "cost" not in names:
        played = dict(zip(("weight", "time"), names, strict=False))
    else:
        played = {"weight": "capacity" if options.capacities else "cost"}
        if options.weight is None:
            warn_input(
                f"{text.name}: of this minimum-cost flow problem only each arc's "
                f"{played['weight']} is read; give `weight` as 'cost' or 'capacity'"
            )
    asked = {"weight": options.weight, "time": options.time}
    return played | {role: str(name) for role, name in asked.items() if name in names}


def _column_names(kind: str, fields: int) -> list[str]:
    if kind == "min" and fields == 3:
        return ["low", "capacity", "cost"]
    return ["capacity" if kind == "max" else "weight", "time"][:fields]


def read_dimacs(text: Text, options: Options) -> Graph:
    statements = _statements(text)
    if not statements:
        raise InputError(f"{text.name}: there is no problem line, such as 'p sp 100 400'")
    line, _, content = statements[0]
    if not (problem := _PROBLEM.fullmatch(content)):
        raise text.error(line, f"expected a problem line, such as 'p sp 100 400': {content[:40]!r}")
    kind, n, m = problem[1].lower(), int(problem[2]), int(problem[3])
    check_declared_size(f"{text.name}, line {line}", n, m, max(len(text.content), 1000))

    no_arcs = line, len(text.content), "e 1 1" if kind in _UNDIRECTED else "a 1 1 1"
    first_line, offset, first = statements[1] if len(statements) > 1 else no_arcs
    tag = "e" if first[0] in "eE" else "a"
    names = _column_names(kind, max(len(first.split("#")[0].split()) - 3, int(tag == "a")))
    played = _value_columns(text, names, options)
    directed = record(options, "dimacs", tag == "a", f"as line {first_line} declares", **played)
    warn_of_fixed_columns(text.name, options)
    width, values = 3 + len(names), {role: 3 + names.index(name) for role, name in played.items()}
    layout = RowLayout(
        None, width, (1, 2), values, options.decimal, tag, _COMMENTS, range(1, n + 1)
    )
    rows = read_rows(text, offset, layout)
    if rows.ends.shape[1] != m:
        raise text.error(line, f"{m:,} arcs are declared, but the file has {rows.ends.shape[1]:,}")
    rows.ends[:] -= 1
    _read_terminals(text, kind, n, options)
    return Graph(
        rows.ends[0],
        rows.ends[1],
        rows.values.get("weight"),
        times=rows.values.get("time"),
        coords=_read_coordinates(text.name, n),
        labels=range(1, n + 1),
        directed=directed,
    )
