"""Split a line into cells, some of which may be in quotes."""

from __future__ import annotations

import csv
import re

# A word in quotes, in which a quote is doubled, or a bare word.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def split_quoted(record: str, delimiter: str) -> list[str]:
    """Return the cells by the rules of CSV, with any white space at their ends."""
    return next(csv.reader([record], delimiter=delimiter, skipinitialspace=True), [])


def split_line(line: str, delimiter: str | None) -> list[str]:
    """Return the cells, stripped. A delimiter of None is any run of white space."""
    if delimiter is not None:
        cells = split_quoted(line, delimiter) if '"' in line else line.split(delimiter)
        return [cell.strip() for cell in cells]
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def record_at(content: str, offset: int, delimiter: str) -> str | None:
    """Return the line at `offset` and those that its quoted cells run over.

    Return None if a quote is not closed.
    """
    gap = re.escape(delimiter)
    cell = rf'(?> *"(?:[^"]++|"")*+" *|(?! *")[^{gap}\n]*)'
    match = re.compile(rf"{cell}(?:{gap}{cell})*+(?=\n)").match(content, offset)
    return match[0] if match else None
