"""Edge lists: settle a layout, read every row by it, and obey what the file declares."""

from __future__ import annotations

from planarsp.errors import InputError, warn_input
from planarsp.graph.graph import Graph
from planarsp.graph.tables.directions import (
    Directed,
    TableArcs,
    by_columns,
    once_each,
)
from planarsp.io.edge_list.edge_dicts import as_table, has_dicts
from planarsp.io.edge_list.layout import Plan, infer_layout
from planarsp.io.edge_list.vertices import vertices_of
from planarsp.io.options import Options
from planarsp.io.rows import Rows, read_rows
from planarsp.io.text import Text

_FORMATS = {None: "edges", "\t": "tsv"}


def _columns(plan: Plan, rows: Rows) -> dict[str, str]:
    """The name of the column in each role."""
    layout = plan.layout
    roles = dict(zip(("tail", "head"), layout.ends, strict=True))
    roles |= {role: at for role, at in layout.values.items() if role in rows.values}
    if roles.get("cost") == roles.get("weight"):
        roles = {role: at for role, at in roles.items() if role not in ("cost", "reverse cost")}
    roles |= {"direction": layout.ways[0]} if layout.ways else {}
    return {role: (plan.names and plan.names[at]) or f"column {at}" for role, at in roles.items()}


def _check_counts(text: Text, plan: Plan, n: int, m: int) -> None:
    if plan.counts and (plan.counts[2] != m or plan.counts[1] < n):
        raise text.error(
            plan.counts[0],
            f"this is not an arc with a weight, nor the count of the {n:,} vertices and "
            f"{m:,} arcs below",
        )


def _obey_konect_weights(text: Text, plan: Plan, rows: Rows, options: Options) -> None:
    """In some kinds of network, the third column is no weight."""
    kind = plan.declared.konect
    if options.weight is not None or "weight" not in rows.values:
        return
    if (rows.values["weight"] == 1).all() and kind in ("unweighted", "positive", "dynamic"):
        del rows.values["weight"]
    elif kind == "dynamic":
        raise InputError(
            f"{text.name}: the rows of a dynamic network add and remove edges, so they are no "
            "one graph; give `weight` to read each as an edge"
        )
    elif kind in ("unweighted", "positive") and not options.capacities:
        del rows.values["weight"]
        warn_input(
            f"{text.name}: the network is declared {kind}, so column 2 counts parallel edges "
            "and each weight is 1; give weight=2 to use it"
        )


def _directed(text: Text, plan: Plan, rows: Rows, arcs: TableArcs, options: Options) -> Directed:
    """The option comes first, then a column, then a comment."""
    declared, columns = plan.declared, _columns(plan, rows)
    why = declared.why if options.directed is None else "as asked"
    if found := by_columns(arcs, rows.values, columns, options.directed, declared.directed):
        return found
    directed = options.is_directed(declared.directed)
    if declared.mention and options.directed is None:
        text.warn(
            declared.mention,
            "this speaks of undirected edges, but the rows are taken as arcs; give directed=",
        )
    may_repeat = declared.may_repeat and not (directed or declared.directed)
    if may_repeat and (edges := once_each(arcs)) is not None:
        return Directed(edges, False, f"{why}; each edge is listed both ways, and kept once")
    sides = "; the two sides are labelled L1, L2, ... and R1, R2, ..." * declared.bipartite
    return Directed(arcs, directed, why + sides)


def _read(text: Text, options: Options) -> tuple[Text, Plan, Rows]:
    if has_dicts(text):
        text, plan = as_table(text, options)
        options.reading.format = "edges"
        return text, plan, read_rows(text, plan.start, plan.layout)
    plan, marked = infer_layout(text, options)
    options.reading.format = _FORMATS.get(plan.layout.delimiter, "csv")
    rows = read_rows(text, plan.start, plan.layout)
    marked.warn()
    return text, plan, rows


def read_edge_list(text: Text, options: Options) -> Graph:
    text, plan, rows = _read(text, options)
    if plan.declared.konect:
        _obey_konect_weights(text, plan, rows, options)
    (tails, heads), labels = vertices_of(text, plan, rows, options)
    _check_counts(text, plan, len(labels), len(tails))
    listed = TableArcs(tails, heads, rows.values.get("weight"), rows.values.get("time"))
    arcs, directed, options.reading.direction = _directed(text, plan, rows, listed, options)
    options.reading.columns = _columns(plan, rows)
    return Graph(
        arcs.tails, arcs.heads, arcs.weights, times=arcs.times, labels=labels, directed=directed
    )
