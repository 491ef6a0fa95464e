"""Edge lists: infer a layout, read every row by it, and obey what the file declares."""

from __future__ import annotations

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph
from planarsp.graph.tables.directions import (
    Directed,
    TableArcs,
    by_columns,
    one_row_per_edge,
)
from planarsp.io.edge_list.edge_dicts import as_table, has_dicts
from planarsp.io.edge_list.layout import Plan, infer_layout
from planarsp.io.edge_list.vertices import vertices_of
from planarsp.io.options import Options
from planarsp.io.rows import Rows, read_rows
from planarsp.io.text import Text

_FORMAT_BY_DELIMITER = {None: "edges", "\t": "tsv"}  # and any other is "csv"


def _column_names(plan: Plan, rows: Rows) -> dict[str, str]:
    """Return the name of the column in each role."""
    layout = plan.layout
    roles = dict(zip(("tail", "head"), layout.ends, strict=True))
    roles |= {role: at for role, at in layout.values.items() if role in rows.values}
    if roles.get("cost") == roles.get("weight"):
        roles = {role: at for role, at in roles.items() if role not in ("cost", "reverse cost")}
    if layout.ways:
        roles["direction"] = layout.ways.column
    names = plan.names or [""] * layout.width
    return {role: names[at] or f"column {at}" for role, at in roles.items()}


def _check_counts(text: Text, plan: Plan, n: int, m: int) -> None:
    counts = plan.counts
    if counts and (counts.m != m or counts.n < n):
        raise text.error(
            counts.line,
            f"this is not an arc with a weight, nor the count of the {n:,} vertices and "
            f"{m:,} arcs below",
        )


def _obey_konect_weights(text: Text, plan: Plan, rows: Rows, options: Options) -> None:
    """Drop the third column from `rows` if KONECT's type of network says that it is no weight."""
    network = plan.declared.konect
    if options.weight is not None or "weight" not in rows.values:
        return
    if (rows.values["weight"] == 1).all() and network in ("unweighted", "positive", "dynamic"):
        del rows.values["weight"]
    elif network == "dynamic":
        raise InputError(
            f"{text.name}: the rows of a dynamic network add and remove edges, so they are no "
            "one graph; give `weight` to read each as an edge"
        )
    elif network in ("unweighted", "positive") and not options.capacities:
        del rows.values["weight"]
        warn_input(
            f"{text.name}: the network is declared {network}, so column 2 counts parallel edges "
            "and each weight is 1; give weight=2 to use it"
        )


def _apply_directions(
    text: Text, plan: Plan, rows: Rows, arcs: TableArcs, options: Options
) -> Directed:
    """Return the arcs, whether they are directed, and why.

    The option comes first, then a column, then a comment.
    """
    declared = plan.declared
    names = _column_names(plan, rows)
    from_columns = by_columns(arcs, rows.values, names, options.directed, declared.directed)
    if from_columns is not None:
        return from_columns
    directed = options.is_directed(declared.directed)
    why = declared.why if options.directed is None else "as asked"
    if declared.mention and options.directed is None:
        text.warn(
            declared.mention,
            "this speaks of undirected edges, but the rows are taken as arcs; give directed=",
        )
    if declared.may_repeat and not (directed or declared.directed):
        edges = one_row_per_edge(arcs)
        if edges is not None:
            return Directed(edges, False, f"{why}; each edge is listed both ways, and kept once")
    if declared.bipartite:
        why += "; the two sides are labelled L1, L2, ... and R1, R2, ..."
    return Directed(arcs, directed, why)


def _plan_and_read(text: Text, options: Options) -> tuple[Text, Plan, Rows]:
    """Return the text that the plan refers to, the plan, and the rows."""
    if has_dicts(text):
        text, plan = as_table(text, options)
        options.reading.format = "edges"
        return text, plan, read_rows(text, plan.start, plan.layout)
    plan, comment_filter = infer_layout(text, options)
    options.reading.format = _FORMAT_BY_DELIMITER.get(plan.layout.delimiter, "csv")
    rows = read_rows(text, plan.start, plan.layout)
    comment_filter.warn()
    return text, plan, rows


def read_edge_list(text: Text, options: Options) -> Graph:
    """Return the graph of an edge list, and record in `options.reading` how it was understood."""
    text, plan, rows = _plan_and_read(text, options)
    if plan.declared.konect:
        _obey_konect_weights(text, plan, rows, options)
    ends, labels = vertices_of(text, plan, rows, options)
    tails, heads = ends
    _check_counts(text, plan, len(labels), len(tails))
    listed = TableArcs(tails, heads, rows.values.get("weight"), rows.values.get("time"))
    arcs, directed, why = _apply_directions(text, plan, rows, listed, options)
    options.reading.direction = why
    options.reading.columns = _column_names(plan, rows)
    return Graph(
        arcs.tails, arcs.heads, arcs.weights, times=arcs.times, labels=labels, directed=directed
    )
