"""The comments of an edge list: which lines they are, and what they declare."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from planarsp.graph.tables.cells import is_number
from planarsp.io.rows import COMMENT_MARKS, RowLayout, split_line
from planarsp.io.text import Text

UNDIRECTED_MARK = "# undirected\n"
_KONECT = re.compile(
    r"%\s*(sym|asym|bip)(?:\s+(\w*(?:weighted|signed)|positive|dynamic)\b.*)?", re.I
)
_MARKED_LABEL = re.compile(r"(#|%|//)\w")
_SETTING = re.compile(r"(?:is[ _]?)?(un)?directed\s*[:= ]\s*(?:(true|yes|1)|false|no|0)\b")
_STATEMENT = re.compile(
    r"(?:(?:this|the|is|an?|graph|network|edges|are|type|kind|simple|(?:un)?weighted|planar)\W+)*"
    r"(un-?)?directed\b(?!\s*(?:or\b|/|\?))"
)


class Declared(NamedTuple):
    directed: bool = True
    why: str = "as edge lists are by default"
    may_repeat: bool = False
    """Whether an edge may be listed once each way, as SNAP does."""
    konect: str | None = None
    """KONECT's kind of weights."""
    bipartite: bool = False
    mention: int | None = None
    """A line that speaks of an undirected graph, without declaring one."""


def unmarked(comment: str) -> str:
    """A comment without its mark, or the quotes and empty cells that a spreadsheet adds."""
    return comment.lstrip('"#%/ \t').rstrip('",;| \t')


def _says_directed(comment: str) -> bool | None:
    words = unmarked(comment).casefold()
    if setting := _SETTING.match(words):
        return bool(setting[1]) != bool(setting[2])
    statement = _STATEMENT.match(words)
    return None if statement is None else not statement[1]


def read_declarations(comments: Sequence[tuple[int, str]], first_row: int) -> Declared:
    """What the comments and titles above the first row say."""
    found: Declared | None = None
    mention = None
    for number, comment in comments:
        why = f"as line {number} declares"
        if number < first_row and (konect := _KONECT.fullmatch(comment.rstrip(",;"))):
            kind, weights = konect[1].lower(), (konect[2] or "weighted").lower()
            return Declared(kind == "asym", why, konect=weights, bipartite=kind == "bip")
        if number >= first_row or (directed := _says_directed(comment)) is None:
            mention = mention or (number if "undirected" in comment.casefold() else None)
        elif found is None:
            found = Declared(directed, why, unmarked(comment) != unmarked(UNDIRECTED_MARK.strip()))
        elif found.directed != directed:
            return Declared(mention=number if found.directed else comments[0][0])
    return found or Declared(mention=mention)


class Marked:
    """Tells comments from rows whose first label starts with a comment mark."""

    def __init__(self, text: Text, delimiter: str | None) -> None:
        self._text, self._delimiter = text, delimiter
        self._doubtful: list[int] = []

    @cached_property
    def _labels(self) -> set[str]:
        """The cells that start with a mark, but not at the start of a line."""
        content, gap = self._text.content, re.escape(self._delimiter or " \t")
        return {
            found[0].strip()
            for mark in COMMENT_MARKS
            for found in re.finditer(rf'{mark}(?<=[{gap} "]{mark})[^{gap}\n"]+', content)
            if content[content.rfind("\n", 0, found.start()) + 1 : found.start()].strip()
        }

    def starts_with_label(self, line: str) -> bool:
        """Whether the first cell is found as a later cell too, or the second has a mark too."""
        first, *others = (cell.strip() for cell in line.split(self._delimiter, 2))
        if not others or not _MARKED_LABEL.match(first):
            return False
        return _MARKED_LABEL.match(others[0]) is not None or first in self._labels

    def is_comment(
        self, number: int, line: str, layout: RowLayout, among_rows: bool = True
    ) -> bool:
        """One that would also read as a row is refused, or noted for `warn`."""
        if self.starts_with_label(line):
            return False
        cells = split_line(line, self._delimiter)
        if not layout.fits(cells) or cells[0].endswith(":") or _says_directed(line) is not None:
            return True
        after = cells[0].lstrip("#%/")
        if after[:1].isalpha() and self._delimiter and (layout.values or among_rows):
            raise self._text.error(number, f"{cells[0]!r} could start a comment; quote the label")
        numbers = all(map(is_number, cells[1:]))
        if self._delimiter:
            like_a_row = not after[:1].isspace()
        elif after:
            like_a_row = numbers or bool(layout.values) or among_rows or not layout.numbers_end
        else:
            like_a_row = numbers and among_rows
        if like_a_row:
            self._doubtful.append(number)
        return True

    def warn(self) -> None:
        if self._doubtful:
            more = f", as are {len(self._doubtful) - 1:,} more" * (len(self._doubtful) > 1)
            self._text.warn(
                self._doubtful[0],
                f"this could be a row, but is taken "
                f"as a comment{more}; quote the label, or put a space after the mark",
            )
