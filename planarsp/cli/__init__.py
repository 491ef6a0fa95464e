"""The `planarsp` command."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence

import click

from planarsp import __version__
from planarsp.cli import cycles, flows, images, oracle, paths, structure
from planarsp.cli.common import Exit
from planarsp.errors import NegativeCycleError, NotPlanarError, PlanarspError


@click.group(
    commands=[
        *paths.COMMANDS,
        *cycles.COMMANDS,
        *flows.COMMANDS,
        *images.COMMANDS,
        *oracle.COMMANDS,
        *structure.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit codes: 0 done, 1 bad input, 2 bad usage, 3 negative cycle, 4 not planar, "
    "5 nothing found, 130 interrupted.",
)
@click.version_option(__version__, prog_name="planarsp")
def command() -> None:
    """Shortest paths and optimal cycles in planar graphs with negative weights."""


def _say(message: object) -> None:
    """One line, with the names of options as they are on the command line."""
    line = re.sub(r"`(\w+)`", r"--\1", " ".join(str(message).split()))
    click.echo(f"planarsp: {line}", err=True)


def _fail(message: object, code: int) -> int:
    _say(message)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(message)
            return int(command.main(arguments, "planarsp", standalone_mode=False) or Exit.DONE)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return Exit.USAGE
    except click.ClickException as error:
        return _fail(error.format_message(), Exit.USAGE)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", Exit.INTERRUPTED)
    except NegativeCycleError as error:
        return _fail(error, Exit.NEGATIVE_CYCLE)
    except NotPlanarError as error:
        return _fail(error, Exit.NOT_PLANAR)
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", Exit.BAD_INPUT)
    except (PlanarspError, MemoryError, ImportError) as error:
        return _fail(str(error) or "out of memory", Exit.BAD_INPUT)
