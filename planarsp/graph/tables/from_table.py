"""A table of arcs to the arguments of `Graph`, by the rules that edge lists follow."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.graph.checks import as_column
from planarsp.graph.geo.georeference import Georeference
from planarsp.graph.tables.adapters import EVERY, Column, Table, missing_in, table_of
from planarsp.graph.tables.cells import NumberStyle
from planarsp.graph.tables.coordinates import locate_vertices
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
from planarsp.graph.tables.vertices import among_nodes, ids_in, numbered
from planarsp.graph.weights import arc_weights
from planarsp.runtime.jit import Array

_SAMPLE = slice(200)  # the rows from which the roles of the columns are told


class InterpretedTable(NamedTuple):
    """The graph that a table stands for, and how that was decided."""

    arguments: dict[str, Any]
    """The arguments of `Graph`."""
    georeference: Georeference
    columns: dict[str, str]
    """The name of the column in each role."""
    why: str
    """Why the graph is directed or not."""


def _texts(values: Array) -> list[str]:
    """Return the values as the cells of a text file, where a missing one is empty."""
    cells = zip(values.tolist(), missing_in(values).tolist(), strict=True)
    return ["" if missing else str(value).strip() for value, missing in cells]


def _with_levels(table: Table, asked: Mapping[str, Any]) -> list[Column]:
    """Return the columns, and then the levels of the index that are asked for or are the ends."""
    names = [column.name for column in table.columns]
    levels = [level for level in table.levels if level.name and level.name not in names]
    names += [level.name for level in levels]
    ends = named_ends(names)
    wanted = list(asked.values())
    if ends is not None:
        wanted += [names[at] for at in ends]
    elif len(table.levels) > 1 and asked["tail"] is None:
        raise InputError(
            "cannot tell whether the index holds the ends of the arcs; give `tail` and `head`, "
            "or call reset_index"
        )
    return table.columns + [level for level in levels if level.name in wanted]


def _samples(table: Table, columns: list[Column]) -> list[SampledColumn]:
    """Return the first cells of each column. The geometry counts as empty, so it gets no role."""
    has_header = any(column.name for column in columns)
    geometry_name = None if table.shapes is None else table.shapes.name
    samples = []
    for column in columns:
        if column.name == geometry_name:
            samples.append(SampledColumn("", []))
        else:
            name = column.name if has_header else None
            samples.append(SampledColumn(name, _texts(column.take(_SAMPLE))))
    return samples


def _numbers(column: Column, role: str, decimal: str | None) -> Array:
    """Return a column of numbers, reading any that are text, or name the row of a bad one."""
    values = column.take(EVERY)
    missing = missing_in(values)
    if missing.any():
        advice = "; inf means no arc" if role == "weight" else ""
        raise InputError(f"row {missing.argmax()}: the {role} {column.name!r} is missing{advice}")
    if values.dtype == object:
        items = values.tolist()
        style = NumberStyle(decimal, ".")
        style.learn(item.strip() for item in items if isinstance(item, str))
        for row, item in enumerate(items):
            try:
                items[row] = style.read(item.strip()) if isinstance(item, str) else item
            except ValueError as error:
                cause = str(error).replace("give `decimal`", "convert the column to numbers")
                raise InputError(f"row {row}: the {role} {item[:40]!r} {cause}") from None
        values = as_column(items, role)
    arc_weights(values, len(values), role, "row {}".format)  # only to check them, naming rows
    return values


def _ways(column: Column) -> Array:
    """Return the way that each cell of a column of directions stands for."""
    words = WAYS[plain_name(column.name)] | {"": UNSAID}
    cells = _texts(column.take(EVERY))
    ways = [words.get(cell.casefold().removesuffix(".0")) for cell in cells]
    if None in ways:
        row = ways.index(None)
        raise InputError(f"row {row}: {cells[row][:40]!r} is no direction; give `directed`")
    return np.array(ways, np.int8)


def _directed(
    rows: TableArcs, values: Mapping[str, Array], names: Mapping[str, str], directed: bool | None
) -> Directed:
    """Return the arcs of the rows. The option `directed` comes first, then a column."""
    arcs = by_columns(rows, values, names, directed, usual=True)
    if arcs is not None:
        return arcs
    if directed is None:
        return Directed(rows, True, "as nothing says otherwise")
    return Directed(rows, directed, "as asked")


def _roles(
    table: Table, asked: Mapping[str, Any], directed: bool | None, capacities: bool, where: str
) -> dict[str, Column]:
    """Return the column in each role, and warn of any choice that is in doubt."""
    for role, column in asked.items():
        if not (column is None or isinstance(column, str | numbers.Integral)):
            raise InputError(f"{role} is a column's name or number, not {type(column).__name__}")
    columns = _with_levels(table, asked)
    samples = _samples(table, columns)
    try:
        roles, doubts = assign_roles(samples, asked, capacities)
    except InputError as error:
        raise InputError(str(error).replace("on each line", "in each row")) from None
    if directed is not None:
        roles.pop("direction", None)
    elif "direction" not in roles:
        doubts += doubts_of_one_way(samples)
    for doubt in doubts:
        warn_input(where + doubt)
    return {
        role: columns[at]._replace(name=columns[at].name or f"column {at}")
        for role, at in roles.items()
    }


def interpret_table(
    edges: Any,
    asked: Mapping[str, Any],
    nodes: Any = None,
    directed: bool | None = None,
    *,
    capacities: bool = False,
    decimal: str | None = None,
    where: str = "",
) -> InterpretedTable:
    """Return the graph that a table of arcs stands for.

    `asked` has a column or None for "tail", "head", "weight" and "time". With `capacities` a
    column of capacities is preferred as the weight. Warnings about roles start with `where`.
    """
    if directed not in (None, True, False):
        raise InputError(f"directed is True, False or None, not {directed!r}")
    table = table_of(edges, "edges")
    roles = _roles(table, asked, directed, capacities, where)
    names = {role: column.name for role, column in roles.items()}

    tail_ids = ids_in(roles.pop("tail"))
    head_ids = ids_in(roles.pop("head"))
    ends = numbered(tail_ids, head_ids)
    node_table = None
    if nodes is not None:
        node_table = table_of(nodes, "nodes")
        ends = among_nodes(ends, node_table)

    values = {
        role: _ways(column) if role == "direction" else _numbers(column, role, decimal)
        for role, column in roles.items()
    }
    rows = TableArcs(ends.tails, ends.heads, values.get("weight"), values.get("time"))
    arcs, is_directed, why = _directed(rows, values, names, directed)
    # Row numbers go along in place of the times, to tell which row each arc is from.
    row_numbers = np.arange(table.length)
    row_of_arc: Any = _directed(
        rows._replace(times=row_numbers), values, names, directed
    ).arcs.times

    coords, georeference = locate_vertices(ends, table, node_table)
    if georeference.lines is not None:
        georeference = georeference._replace(lines=georeference.lines.of_arcs(row_of_arc))
    weights = np.ones(len(row_of_arc), np.int64) if arcs.weights is None else arcs.weights
    if table.index is not None and np.array_equal(row_of_arc, row_numbers):
        # The graph remembers this index, and `with_weights` goes by it.
        weights = sys.modules["pandas"].Series(weights, table.index, weights.dtype)
    arguments = {
        "tails": arcs.tails,
        "heads": arcs.heads,
        "weights": weights,
        "times": arcs.times,
        "labels": ends.names,
        "coords": coords,
        "directed": is_directed,
    }
    return InterpretedTable(arguments, georeference, names, why)
