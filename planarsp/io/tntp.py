"""The TNTP format of transport networks: metadata in angle brackets, then a link to a line."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.io.declared import record, warn_of_fixed_columns
from planarsp.io.options import Options, check_declared_size
from planarsp.io.rows import RowLayout, read_rows
from planarsp.io.text import Text
from planarsp.runtime.jit import Array

_SPELLINGS = {
    "init_node": r"init(ial)?[ _]?node|from([ _]?node)?|tail",
    "term_node": r"term(inal)?[ _]?node|to([ _]?node)?|head",
    "capacity": r"capacity",
    "length": r"length",
    "free_flow_time": r"free[ _-]?flow[ _]?time|fftt?|ftime",
    "b": r"b",
    "power": r"power",
    "speed": r"speed([ _]?limit)?",
    "toll": r"toll",
    "link_type": r"(link[ _]?)?type",
}
TNTP_COLUMNS = tuple(_SPELLINGS)
_BLANK = "(blank)"
_COUNT = re.compile(r"<(NUMBER OF NODES|NUMBER OF LINKS|FIRST THRU NODE)>[\s;]*(.*?)[\s;]*", re.I)


def _counts(text: Text, head: list[tuple[int, int, str]]) -> dict[str, tuple[int, int]]:
    """The line and the value of each, by the last word of its name."""
    counts = {}
    for line, _, content in head:
        if found := _COUNT.fullmatch(content):
            if not re.fullmatch(r"-?\d{1,30}", found[2], re.A):
                raise text.error(line, f"expected a whole number after <{found[1]}>")
            counts[found[1].upper().split()[-1]] = line, int(found[2])
    if not {"NODES", "LINKS"} <= set(counts):
        raise text.error(1, "expected <NUMBER OF NODES> and <NUMBER OF LINKS> before the links")
    return counts


def _header(head: list[tuple[int, int, str]]) -> list[str]:
    """The last comment that names both ends of a link, in the standard spellings."""
    for _, _, content in reversed(head):
        words = re.sub(r"\(.*?\)|[~;]", " ", content.lower())
        for name, spelling in _SPELLINGS.items():
            words = re.sub(rf"\b({spelling})\b", name, words)
        if content[0] == "~" and set(TNTP_COLUMNS[:2]) <= set(words.split()):
            return words.split()
    return []


def _with_blanks(row: str, width: int) -> list[str]:
    """The cells of a row. Two tabs hold a blank cell if that is what makes it wide enough."""
    words = row.split()
    if len(words) >= width:
        return words
    cells = [cell.strip() for cell in row.lstrip().split("\t")]
    fits = len(cells) >= width and all(cells[:2]) and not any(cells[width:])
    return [cell or _BLANK for cell in cells[:width]] if fits else words


def _aligned(body: str, named: int) -> tuple[str, int]:
    """The links with their blank cells marked, and the number of columns."""
    lines = body.replace(";", " ").split("\n")
    links = [at for at, line in enumerate(lines) if line.lstrip()[:1] not in ("", "~")]
    sizes = np.array([len(re.split(r"\s[#%]", lines[at])[0].split()) for at in links], int)
    usual = int(np.bincount(sizes).argmax()) if links else named or len(TNTP_COLUMNS)
    for width in named, int(sizes.max(initial=0)):
        short = {
            links[at]: _with_blanks(lines[links[at]], width) for at in np.where(sizes != width)[0]
        }
        if width and all(len(cells) == width for cells in short.values()):
            for at, cells in short.items():
                lines[at] = " ".join(cells)
            return "\n".join(lines), width
    return "\n".join(lines), usual


def _column_names(header: list[str], width: int) -> list[str]:
    """A name that we do not know leaves its column the standard one, if no other has that."""
    standard = [*TNTP_COLUMNS, *map(str, range(len(TNTP_COLUMNS), width))][:width]
    if len(header) != width:
        return standard
    return [
        usual
        if usual in TNTP_COLUMNS and name not in TNTP_COLUMNS and usual not in header
        else name
        for name, usual in zip(header, standard, strict=True)
    ]


def _columns(text: Text, line: int, header: list[str], names: list[str], options: Options) -> Any:
    """From each role to the number of its column."""
    usual = "capacity" if options.capacities else "free_flow_time"
    wanted = {
        "tail": "init_node",
        "head": "term_node",
        "weight": usual if options.weight is None else options.weight,
    } | ({} if options.time is None else {"time": options.time})
    known: dict[Any, int] = {at: at for at in range(len(names))}
    for each in header if len(header) == len(names) else [], names:
        known |= {name: at for at, name in enumerate(each)}
    columns: dict[str, int] = {}
    for role, asked in wanted.items():
        at = known.get(re.sub(r"\W+", "_", asked.lower()) if isinstance(asked, str) else asked)
        if at is None or at in (columns.get("tail"), columns.get("head")):
            raise text.error(line, f"there is no column {asked!r}: they are {', '.join(names)}")
        columns[role] = at
    return columns


def _passable(ends: Array, zones: int) -> Array:
    """Whether a path can come to each zone from one vertex and go on to another."""
    pairs = np.unique(np.r_[ends.T, ends.T[:, ::-1]], axis=0)
    entered, left, neighbours = (
        np.bincount(each, minlength=zones)[:zones] for each in (ends[1], ends[0], pairs[:, 0])
    )
    return (entered > 0) & (left > 0) & (neighbours > 1)


def _with_starts(
    ends: Array, values: dict[str, Array], labels: Sequence[int], zones: int, options: Options
) -> Graph:
    """Trips from zone z start at a new vertex -z, which has an arc to z and none coming in.

    One vertex cannot be both ends: distances that avoid zones break the triangle inequality.
    """
    n, (tails, heads) = len(labels), ends
    moved = np.isin(tails, np.flatnonzero(_passable(ends, zones)))
    tails = np.where(moved, n + tails, tails)
    added = {role: np.zeros(zones, column.dtype) for role, column in values.items()}
    if options.capacities:  # enough for all that can leave z
        np.add.at(added["weight"], tails[tails < zones], values["weight"][tails < zones])
    options.reading.starts = {zone: -zone for zone in labels[:zones]}
    values = {role: np.r_[column, added[role]] for role, column in values.items()}
    return Graph(
        np.r_[tails, n : n + zones],
        np.r_[heads, :zones],
        values["weight"],
        times=values.get("time"),
        labels=[*labels, *(-zone for zone in labels[:zones])],
    )


def _links(text: Text, offset: int, layout: RowLayout, n: int) -> tuple[Array, Any, Sequence[int]]:
    """Vertices are 1 to n, or else any n numbers. Return positions, values and labels."""
    try:
        rows = read_rows(text, offset, layout)
        return rows.ends - 1, rows.values, range(1, n + 1)
    except InputError:
        rows = read_rows(text, offset, replace(layout, numbered=range(10**18)))
        used, positions = np.unique(rows.ends, return_inverse=True)
        if len(used) != n:
            raise
        return positions.reshape(2, -1), rows.values, used.tolist()


def read_tntp(text: Text, options: Options) -> Graph:
    """The weight is the free-flow time, or for a flow the capacity, unless another is chosen."""
    head = list(itertools.takewhile(lambda line: line[2][0] in "<~;", text.lines()))
    counts, header = _counts(text, head), _header(head)
    (_, n), (declaring, m) = counts["NODES"], counts["LINKS"]
    check_declared_size(f"{text.name}, line {declaring}", n, m, len(text.content))
    offset = text.content.index("\n", head[-1][1]) + 1
    body, width = _aligned(text.content[offset:], len(header))
    text, names = text._replace(content=text.content[:offset] + body), _column_names(header, width)
    columns = _columns(text, head[-1][0] + 1, header, names, options)
    played = {role: names[at] for role, at in columns.items()}
    directed = record(options, "tntp", True, "as links are one-way", **played)
    warn_of_fixed_columns(text.name, options, ("tail", "head"))
    pair = columns.pop("tail"), columns.pop("head")
    layout = RowLayout(None, width, pair, columns, options.decimal, "", ("~",), range(1, n + 1))
    ends, values, labels = _links(text, offset, layout, n)
    if ends.shape[1] != m:
        raise text.error(declaring, f"{m:,} links are declared, but the file has {ends.shape[1]:,}")

    line, first = counts.get("NODE", (0, 1))
    zones = bisect.bisect_left(labels, first) if first > 1 else 0
    if zones and options.through_zones not in (None, True):
        if not directed or labels[0] == 0:
            raise text.error(line, "`through_zones=False` needs directed links, and zones from 1")
        return _with_starts(ends, values, labels, zones, options)
    if zones and options.through_zones is None and _passable(ends, zones).any():
        text.warn(
            line,
            f"no trip may pass through a node below {first}, but paths "
            "in this graph can. Give `through_zones=False` and start from -z for zone z, "
            "or `through_zones=True` to allow it",
        )
    times = values.get("time")
    return Graph(ends[0], ends[1], values["weight"], times=times, labels=labels, directed=directed)
