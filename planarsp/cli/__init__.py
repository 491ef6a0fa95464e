"""The `planarsp` command."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Sequence

import click

from planarsp import __version__
from planarsp.cli import compiling, cycles, flows, images, oracle, paths, structure
from planarsp.cli.common import Exit
from planarsp.cli.messages import say, warnings_as_lines
from planarsp.errors import InputWarning, NegativeCycleError, NotPlanarError, PlanarspError
from planarsp.runtime.files import STANDARD_OUTPUT


@click.group(
    commands=[
        *paths.COMMANDS,
        *cycles.COMMANDS,
        *flows.COMMANDS,
        *images.COMMANDS,
        *oracle.COMMANDS,
        *structure.COMMANDS,
        *compiling.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit codes: 0 done, 1 bad input, 2 bad usage, 3 negative cycle, 4 not planar, "
    "5 nothing found, 130 interrupted.",
)
@click.version_option(__version__, prog_name="planarsp")
def command() -> None:
    """Shortest paths and optimal cycles in planar graphs with negative weights."""


def _drop_unwritten_output() -> None:
    """Or Python tries to write it again as it exits, and reports that in its own words."""
    with contextlib.suppress(OSError):
        sys.stdout.close()


def _fail(message: object, code: int) -> int:
    say(message)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    try:
        with warnings_as_lines():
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
        if error.filename == STANDARD_OUTPUT:
            _drop_unwritten_output()
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", Exit.BAD_INPUT)
    except (PlanarspError, InputWarning, MemoryError, ImportError) as error:
        return _fail(str(error) or "out of memory", Exit.BAD_INPUT)
