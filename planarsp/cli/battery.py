"""What `sssp`, `path` and `oracle query` answer when they are given a battery."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from planarsp import plot
from planarsp.cli import common
from planarsp.cli.common import Report
from planarsp.graph.graph import Graph
from planarsp.paths.battery.battery_paths import BatteryPaths, battery_paths

OPTIONS = common.with_options(
    click.option(
        "--battery",
        type=float,
        metavar="CAPACITY",
        help="Keep to routes on which a battery of this size never runs out.",
    ),
    click.option("--charge", type=float, help="The battery's at the start. By default it is full."),
)


def is_asked() -> bool:
    """Whether there is a battery. The options that do not go with one are refused."""
    context = click.get_current_context()
    if context.params["battery"] is None:
        if context.params["charge"] is not None:
            raise click.UsageError("--charge needs --battery")
        return False
    for name in ("method", "limit", "tree", "avoid", "pairs"):
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise click.UsageError(f"--{name} does not go with --battery")
    return True


def _search(graph: Graph, source: Any) -> BatteryPaths:
    given = click.get_current_context().params
    return battery_paths(
        graph,
        source,
        capacity=given["battery"],
        charge=given["charge"],
        tolerance=given.get("tolerance"),
        threads=given["threads"],
        progress=common.show_progress(),
    )


def route_report(graph: Graph, ends: Sequence[Any]) -> Report:
    result = _search(graph, ends[0])
    if (path := result.path(ends[1])) is None:
        report = common.path_report(graph, None, ends)
        report.summary["path"] += " within the battery's range"
        return report
    charge = float(result.charges[graph.index(ends[1])])
    document = {"path": common.walk_document(path), "charge": charge}
    summary = {"charge on arrival": common.number(charge)}
    return common.walk_report(graph, path, summary, document, charge=charge)


def range_report(graph: Graph, sources: Sequence[Any], verify: bool) -> Report:
    if len(sources) > 1:
        raise click.UsageError("--battery needs one --source")
    result = _search(graph, common.start_of(sources[0]))
    summary = {
        "graph": common.describe(graph),
        "source": str(sources[0]),
        "within range": int(np.isfinite(result.charges).sum()),
    }
    return Report(
        summary | ({"verified": result.verify()} if verify else {}),
        lambda: {
            "sources": sources,
            "method": result.method,
            "stats": result.stats,
            "vertices": list(graph.labels),
            "charges": result.charges,
        },
        lambda: itertools.chain(
            [("vertex", "charge")], zip(graph.labels, result.charges.tolist(), strict=True)
        ),
        draw=lambda ax: plot.distances(result, ax=ax),
        cells=(graph, result.charges),
    )
