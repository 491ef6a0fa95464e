"""What every subcommand on a graph does: check its outputs, read, solve, write and print."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from typing import Any

import click

from planarsp.cli import maps
from planarsp.cli.graph_input import GraphInput, read_input
from planarsp.cli.messages import say, show
from planarsp.cli.options import JSON, OUTPUT, READING, with_options
from planarsp.cli.outputs import TABLE, NameCheck, check_output
from planarsp.cli.report import Exit, Report, display, save, walk_document
from planarsp.errors import InputError, NegativeCycleError
from planarsp.graph.graph import Graph
from planarsp.io.csv_json import to_json
from planarsp.io.text import suffix_of
from planarsp.runtime.extras import optional
from planarsp.runtime.files import together, writing
from planarsp.runtime.options import one_of


def _new_figure(picture: str, file: str, output: str | None) -> Any:
    """Return an empty figure for --plot, or raise if it could not be written."""
    check_output(picture, None, file)
    one_of(suffix_of(picture), "ending of --plot", (".png", ".svg", ".pdf", ".jpg"))
    if output is not None and os.path.realpath(output) == os.path.realpath(picture):
        raise InputError(f"two results would go to {picture}")
    return optional("matplotlib.figure", "plot").Figure((7, 6), layout="constrained")


def _write_figure(figure: Any, report: Report, picture: str) -> None:
    if report.draw is None:
        return
    report.draw(figure.subplots())
    with writing(picture) as stream:
        figure.savefig(stream, format=suffix_of(picture).removeprefix("."), dpi=150)


def _solve(graph_input: GraphInput, solve: Callable[[Graph], Report], as_json: bool) -> Report:
    """Return the report. A negative cycle's error says how the file was read, which may be why."""
    try:
        return graph_input.add_to_report(solve(graph_input.graph))
    except NegativeCycleError as error:
        if as_json:
            document = {"negative_cycle": walk_document(error.cycle)}
            show(to_json(graph_input.add_to_document(document)))
        raise NegativeCycleError(f"{error}; {graph_input.line}", error.cycle) from None


def graph_command(
    name: str, writes: NameCheck = TABLE, *, capacities: bool = False, says_reading: bool = True
) -> Callable[[Callable[..., Report]], click.Command]:
    """Make a subcommand of a function from a graph and its own options to a `Report`.

    `writes` checks the name of --output. With `capacities`, those are read as the weights.
    """

    def decorate(function: Callable[..., Report]) -> click.Command:
        """Return the subcommand, with the shared options and the argument FILE."""

        @functools.wraps(function)
        def run(file: str, as_json: bool, output: str | None, **options: Any) -> Exit:
            check_output(output, writes, file)
            picture = options.pop("plot", None)
            figure = _new_figure(picture, file, output) if picture else None
            reading_options = {key: options.pop(key) for key in READING}
            graph_input = read_input(file, capacities=capacities, **reading_options)
            click.get_current_context().obj = graph_input
            maps.check_map(output, graph_input.graph)
            inputs = [path for path in (file, graph_input.points_file) if path]
            with together(inputs):
                report = _solve(graph_input, functools.partial(function, **options), as_json)
                if figure is not None:
                    _write_figure(figure, report, picture)
                save(report, output)
            display(report, as_json, output)
            if says_reading:
                say(graph_input.line)
            return report.code

        # click lists options in the reverse of this list, and the function's own should come first.
        own_options = vars(run).pop("__click_params__", [])
        with_shared = with_options(JSON, OUTPUT, *READING.values())(run)
        vars(with_shared)["__click_params__"] += own_options
        return click.command(name)(click.argument("file")(with_shared))

    return decorate
