"""`planarsp mean-cycle` and `ratio-cycle`."""

from __future__ import annotations

from typing import Any

import click

from planarsp.cli import common
from planarsp.cli.common import Exit, Report, graph_command
from planarsp.cli.outputs import ROUTE
from planarsp.cycles import ratio
from planarsp.graph.graph import Graph

_OPTIONS = common.with_options(
    click.option("--maximum", is_flag=True, help="The greatest, not the least."),
    common.method_option(ratio.METHODS),
    common.THREADS,
    common.PLOT,
)


def _report(graph: Graph, cycle: ratio.RatioCycle | None, noun: str) -> Report:
    if cycle is None:
        return Report(
            {"cycle": "none"}, lambda: {"cycle": None}, lambda: common.NO_WALK, Exit.NOTHING_FOUND
        )
    value = common.number(float(cycle.ratio))
    shown = (
        value
        if isinstance(cycle.ratio, float) or cycle.ratio.denominator == 1
        else f"{cycle.ratio} = {value}"
    )
    document = {
        "ratio": cycle.ratio,
        "value": float(cycle.ratio),
        "method": cycle.method,
        "stats": dict(cycle.stats),
        "cycle": common.walk_document(cycle) | {"time": cycle.time},
    }
    return common.walk_report(
        graph, cycle, {noun: shown, "method": cycle.method}, document, **{noun: float(cycle.ratio)}
    )


@graph_command("mean-cycle", ROUTE)
@_OPTIONS
def mean_cycle(graph: Graph, maximum: bool, **options: Any) -> Report:
    """The cycle of FILE with the least mean weight."""
    solve = ratio.maximum_mean_cycle if maximum else ratio.minimum_mean_cycle
    return _report(graph, solve(graph, progress=common.show_progress(), **options), "mean")


@graph_command("ratio-cycle", ROUTE)
@_OPTIONS
def ratio_cycle(graph: Graph, maximum: bool, **options: Any) -> Report:
    """The cycle of FILE with the least weight over time."""
    solve = ratio.maximum_ratio_cycle if maximum else ratio.minimum_ratio_cycle
    return _report(graph, solve(graph, progress=common.show_progress(), **options), "ratio")


COMMANDS = [mean_cycle, ratio_cycle]
