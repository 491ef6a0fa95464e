"""What every reader is given, and what they all check."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from planarsp.errors import InputError, TooLargeError
from planarsp.graph.checks import MOST_ARCS, MOST_VERTICES
from planarsp.runtime.memory import require_memory

ROLES = ("tail", "head", "weight", "time")

Column: TypeAlias = str | int | None


@dataclass
class Reading:
    """How a file was understood. Readers fill it in, and the command reports it."""

    format: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    """From a role, such as "tail" or "weight", to the column or attribute that played it."""
    direction: str = ""
    """Why the graph is directed or not, as in "as line 1 declares"."""
    source: Any = None
    sink: Any = None
    """The labels of a flow's ends, if the file names them."""
    starts: dict[Any, Any] = field(default_factory=dict)
    """Where trips from a vertex start, if that is another vertex."""


@dataclass(frozen=True)
class Options:
    """See `read`."""

    directed: bool | None = None
    tail: Column = None
    head: Column = None
    weight: Column = None
    time: Column = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    through_zones: bool | None = None
    weld: bool | None = None
    capacities: bool = False
    """The weights are to be capacities, so a column of that name comes before any other."""
    reading: Reading = field(default_factory=Reading, compare=False)

    def is_directed(self, by_default: bool) -> bool:
        return by_default if self.directed is None else self.directed


def check_declared_size(where: str, vertices: int, entries: int, room: int) -> None:
    """Refuse a header that promises more than a graph can hold or `room` bytes can list."""
    if not 0 <= vertices <= MOST_VERTICES or not 0 <= entries <= min(MOST_ARCS, room):
        raise InputError(
            f"{where}: the header declares {vertices:,} vertices and {entries:,} entries, "
            f"more than {'a graph' if vertices > MOST_VERTICES else 'the file'} can hold"
        )
    try:
        require_memory(200 * vertices, f"a graph of {vertices:,} vertices")
    except TooLargeError as error:
        raise InputError(f"{where}: {error}") from None
