"""What the readers of formats with a fixed layout share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from planarsp.errors import warn_input
from planarsp.graph.tables.cells import NumberStyle
from planarsp.io.options import ROLES, Options
from planarsp.io.text import Text
from planarsp.runtime.jit import Array


def record(options: Options, format: str, directed: bool, why: str, **columns: str) -> bool:
    """Fill in `options.reading`, and return whether the graph is to be directed."""
    reading = options.reading
    reading.format, reading.columns = format, columns
    reading.direction = why if options.directed is None else "as asked"
    return options.is_directed(directed)


def warn_of_fixed_columns(name: str, options: Options, roles: Sequence[str] = ROLES) -> None:
    """Say so if a column was chosen for a role that the format gives no choice in."""
    for role in roles:
        asked = getattr(options, role)
        if asked not in (None, role, options.reading.columns.get(role)):
            warn_input(
                f"{name}: the format {options.reading.format!r} has no choice of {role}, "
                f"so {asked!r} is not used; leave out `{role}`"
            )


def read_numbers(
    text: Text, cells: Sequence[tuple[int, str]], role: str, options: Options
) -> list[int | float]:
    """Read cells, each given with the number of its line."""
    style, values = NumberStyle(options.decimal, "."), []
    style.learn(cell for _, cell in cells)
    for line, cell in cells:
        try:
            values.append(style.read(cell))
        except ValueError as error:
            raise text.error(line, f"the {role} {cell[:40]!r} {error}") from None
    return values


def as_arcs(ends: Any, two_way: Any) -> tuple[Array, Array, Array]:
    """Add the reverse of each two-way row that is no loop. Return tails, heads and rows."""
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    back = np.flatnonzero(np.array(two_way, bool) & (tails != heads))
    return np.r_[tails, heads[back]], np.r_[heads, tails[back]], np.r_[: len(tails), back]
