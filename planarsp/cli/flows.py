"""`planarsp flow`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import click

from planarsp.cli import maps
from planarsp.cli.graph_command import graph_command
from planarsp.cli.graph_input import current_input, start_of, vertex
from planarsp.cli.messages import show_progress
from planarsp.cli.options import (
    THREADS,
    method_option,
    with_options,
)
from planarsp.cli.report import (
    Report,
    number,
)
from planarsp.flow.problems import METHODS, maximum_flow
from planarsp.graph.graph import Graph


def _end(graph: Graph, text: str | None, declared: Any, flag: str) -> Any:
    """Return the vertex that an option names, or else the one that the file declares."""
    if text is None and declared is None:
        raise click.UsageError(f"Missing option '{flag}', which the file does not settle.")
    return declared if text is None else vertex(graph, text)


@graph_command("flow", capacities=True)
@click.option("-s", "--source", help="By default, the one that a .max file names.")
@click.option("-t", "--target", "--sink", help="The same.")
@with_options(method_option(METHODS), THREADS, maps.LONLAT)
def flow(graph: Graph, source: str | None, target: str | None, **options: Any) -> Report:
    """A maximum flow and minimum cut in FILE, by its capacities, or else its weights."""
    reading = current_input().reading
    start = start_of(_end(graph, source, reading.source, "--source"))
    sink = _end(graph, target, reading.sink, "--target")
    result = maximum_flow(graph, start, sink, progress=show_progress(), **options)
    summary = {
        "value": number(result.value),
        "method": result.method,
        "arcs in the cut": len(result.cut),
        "vertices on the source side": len(result.source_side),
        "source": str(start),
        "sink": str(sink),
    }

    def document() -> dict[str, Any]:
        fields = ("value", "method", "stats", "flows", "source_side", "cut")
        return {name: getattr(result, name) for name in fields} | {"source": start, "sink": sink}

    def table() -> Iterator[tuple[Any, ...]]:
        yield "tail", "head", "capacity", "flow"
        names = graph.labels
        arcs = zip(
            graph.tails, graph.heads, graph.weights.tolist(), result.flows.tolist(), strict=True
        )
        for tail, head, capacity, amount in arcs:
            yield names[tail], names[head], capacity, amount

    return Report(summary, document, table)


COMMANDS = [flow]
