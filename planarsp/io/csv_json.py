"""Write tables as CSV and documents as JSON."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import IO, Any

import numpy as np

from planarsp.graph.tables.cells import MISSING, shield
from planarsp.io.rows import EXACT_BELOW
from planarsp.io.text import ROWS_PER_WRITE

_NEEDS_QUOTES = re.compile(r'[,;|"\s]|^[#%/]')


def cell_text(value: Any) -> str:
    """Return what a cell holds, before any quotes are put around it."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < EXACT_BELOW else str(value)
    if isinstance(value, int):
        return str(value)
    return "" if value is None else shield(value)


def _cell(value: Any) -> str:
    """Return a cell as it is written: in quotes if it could be split, or read as missing."""
    if type(value) is int:
        return str(value)
    text = cell_text(value)
    if isinstance(value, float) or not (text in MISSING or _NEEDS_QUOTES.search(text)):
        return text
    return '"' + text.replace('"', '""') + '"'


def write_table(stream: IO[bytes], rows: Iterable[Sequence[Any]], delimiter: str = ",") -> None:
    """Write rows of Python values. No text among them can run as a formula."""
    lines = (delimiter.join(map(_cell, row)) + "\n" for row in rows)
    while block := "".join(itertools.islice(lines, ROWS_PER_WRITE)):
        stream.write(block.encode())


def plain(value: Any) -> Any:
    """Return the value in JSON's types, with null for inf."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [item if type(item) is int else plain(item) for item in value]
    return str(value) if isinstance(value, Fraction) else value


def to_json(document: Any) -> str:
    return json.dumps(plain(document), default=str, allow_nan=False)
