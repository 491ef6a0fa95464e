"""A table of arcs to the arguments of `Graph`, by the rules that edge lists follow."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.checks import as_column
from planarsp.graph.geo.georeference import Located
from planarsp.graph.tables.adapters import EVERY, Column, Table, missing_in, table_of
from planarsp.graph.tables.cells import NumberStyle
from planarsp.graph.tables.directions import (
    UNSAID,
    WAYS,
    Directed,
    TableArcs,
    by_columns,
)
from planarsp.graph.tables.roles import (
    SampledColumn,
    assign_roles,
    doubts_of_one_way,
    named_ends,
    plain_name,
)
from planarsp.graph.tables.vertices import among_nodes, ids_in, located, numbered
from planarsp.graph.weights import arc_weights
from planarsp.runtime.jit import Array

_SAMPLE = slice(200)


class Understood(NamedTuple):
    arguments: dict[str, Any]
    columns: dict[str, str]
    """The name of the column in each role."""
    why: str
    """Why the graph is directed or not."""


def _texts(values: Array) -> list[str]:
    cells = zip(values.tolist(), missing_in(values).tolist(), strict=True)
    return ["" if missing else str(value).strip() for value, missing in cells]


def _with_levels(table: Table, asked: Mapping[str, Any]) -> list[Column]:
    """The levels of an index count as last columns, if they are asked for or are the ends."""
    names = [column.name for column in table.columns]
    levels = [level for level in table.levels if level.name not in ("", *names)]
    every = names + [level.name for level in levels]
    wanted = [*asked.values(), *(every[at] for at in named_ends(every) or ())]
    if len(table.levels) > 1 and not named_ends(every) and asked["tail"] is None:
        raise InputError(
            "cannot tell whether the index holds the ends of the arcs; give `tail` and `head`, "
            "or call reset_index"
        )
    return table.columns + [level for level in levels if level.name in wanted]


def _fields(table: Table, columns: list[Column]) -> list[SampledColumn]:
    has_header, drawn = any(column.name for column in columns), table.shapes and table.shapes.name
    return [
        SampledColumn("", [])
        if column.name == drawn
        else SampledColumn(column.name if has_header else None, _texts(column.take(_SAMPLE)))
        for column in columns
    ]


def _numbers(column: Column, role: str, decimal: str | None) -> Array:
    values = column.take(EVERY)
    if (missing := missing_in(values)).any():
        advice = "; inf means no arc" * (role == "weight")
        raise InputError(f"row {missing.argmax()}: the {role} {column.name!r} is missing{advice}")
    if values.dtype == object:
        items, style = values.tolist(), NumberStyle(decimal, ".")
        style.learn(item.strip() for item in items if isinstance(item, str))
        for row, item in enumerate(items):
            try:
                items[row] = style.read(item.strip()) if isinstance(item, str) else item
            except ValueError as error:
                cause = str(error).replace("give `decimal`", "convert the column to numbers")
                raise InputError(f"row {row}: the {role} {item[:40]!r} {cause}") from None
        values = as_column(items, role)
    arc_weights(values, len(values), role, "row {}".format)
    return values


def _ways(column: Column) -> Array:
    words, cells = WAYS[plain_name(column.name)] | {"": UNSAID}, _texts(column.take(EVERY))
    ways = [words.get(cell.casefold().removesuffix(".0")) for cell in cells]
    if None in ways:
        row = ways.index(None)
        raise InputError(f"row {row}: {cells[row][:40]!r} is no direction; give `directed`")
    return np.array(ways, np.int8)


def _directed(
    rows: TableArcs, values: Mapping[str, Array], names: Mapping[str, str], directed: bool | None
) -> Directed:
    """The option comes first, then a column."""
    why = "as nothing says otherwise" if directed is None else "as asked"
    plain = Directed(rows, directed is None or directed, why)
    return by_columns(rows, values, names, directed, True) or plain


def _roles(
    table: Table, asked: Mapping[str, Any], directed: bool | None, capacities: bool, where: str
) -> dict[str, Column]:
    for role, column in asked.items():
        if not (column is None or isinstance(column, str | numbers.Integral)):
            raise InputError(f"{role} is a column's name or number, not {type(column).__name__}")
    columns = _with_levels(table, asked)
    fields = _fields(table, columns)
    try:
        roles, doubts = assign_roles(fields, asked, capacities)
    except InputError as error:
        raise InputError(str(error).replace("on each line", "in each row")) from None
    if directed is not None:
        roles.pop("direction", None)
    elif "direction" not in roles:
        doubts += doubts_of_one_way(fields)
    for doubt in doubts:
        warn_input(where + doubt)
    return {
        role: columns[at]._replace(name=columns[at].name or f"column {at}")
        for role, at in roles.items()
    }


def from_table(
    edges: Any,
    asked: Mapping[str, Any],
    nodes: Any = None,
    directed: bool | None = None,
    *,
    capacities: bool = False,
    decimal: str | None = None,
    where: str = "",
) -> Understood:
    """`asked` has a column or None for "tail", "head", "weight" and "time"."""
    if directed not in (None, True, False):
        raise InputError(f"directed is True, False or None, not {directed!r}")
    table = table_of(edges, "edges")
    roles = _roles(table, asked, directed, capacities, where)
    names = {role: column.name for role, column in roles.items()}
    ends = numbered(ids_in(roles.pop("tail")), ids_in(roles.pop("head")))
    points = None if nodes is None else table_of(nodes, "nodes")
    if points is not None:
        ends = among_nodes(ends, points)
    values = {
        role: _ways(column) if role == "direction" else _numbers(column, role, decimal)
        for role, column in roles.items()
    }
    rows = TableArcs(ends.tails, ends.heads, values.get("weight"), values.get("time"))
    arcs, is_directed, why = _directed(rows, values, names, directed)
    # Row numbers go along in place of the times, to tell which row each arc is from.
    every = np.arange(table.length)
    origins: Any = _directed(rows._replace(times=every), values, names, directed).arcs.times
    coords, place = located(ends, table, points)
    if place.lines is not None:
        place = place._replace(lines=place.lines.of_arcs(origins))
    weights = np.ones(len(origins), np.int64) if arcs.weights is None else arcs.weights
    if table.index is not None and np.array_equal(origins, every):  # `with_weights` goes by it
        weights = sys.modules["pandas"].Series(weights, table.index, weights.dtype)
    arguments = {
        "tails": arcs.tails,
        "heads": arcs.heads,
        "weights": weights,
        "times": arcs.times,
        "labels": ends.labels,
        "coords": Located(coords, place),
        "directed": is_directed,
    }
    return Understood(arguments, names, why)
