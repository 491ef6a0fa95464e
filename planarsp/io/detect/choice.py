"""Choose the format of a file for which the caller gave none.

The evidence counts in this order: a signature in the first bytes, content that belongs to an
unsupported format, the file's suffix, and a mark at the start of the text. Text that has none of
these is an edge list.
"""

from __future__ import annotations

import re

from planarsp.errors import InputError, warn_input
from planarsp.io.detect import unsupported
from planarsp.io.detect.sniffing import FileHead, is_binary, library_format
from planarsp.io.detect.unsupported import UnsupportedFormat
from planarsp.io.registry import BY_NAME, BY_SUFFIX, EDGE_LISTS

# From the suffix of a file of coordinates to that of the file of arcs beside it.
_ARCS_BESIDE = {".co": ".gr", ".cnode": ".cedge"}
_MARK_WITHIN = 4000  # characters


def meaning_of(suffix: str) -> str | None:
    """Return what a file with this suffix should be, or None if it is a plain table or unknown."""
    if suffix in _ARCS_BESIDE:
        return "a file of coordinates"
    if named := BY_SUFFIX.get(suffix):
        if named.name in EDGE_LISTS:
            return None
        return named.library_title or f"the format {named.name!r}"
    foreign = unsupported.by_suffix(suffix, even_shared=True)
    return foreign.name if foreign else None


def refusal(name: str, foreign: UnsupportedFormat, verb: str = "is") -> InputError:
    """Return the error for a file in an unsupported format."""
    return InputError(
        f"{name} {verb} {foreign.name}, which is not read as a graph; {foreign.advice}"
    )


def refuse_coordinates(name: str, suffix: str) -> None:
    """Raise InputError if the suffix is that of a file of coordinates."""
    if suffix in _ARCS_BESIDE:
        arcs = _ARCS_BESIDE[suffix]
        raise InputError(f"{name} holds coordinates, not arcs; read the {arcs} file beside it")


def refuse_binary(name: str, head: FileHead) -> None:
    """Raise InputError if a file of no known format is not text either."""
    if is_binary(head):
        if foreign := unsupported.by_suffix(head.suffix):
            raise refusal(name, foreign, "is named as")
        raise InputError(f"{name} is binary data, in no format that planarsp knows")


def declared_format(name: str, head: FileHead, foreign: UnsupportedFormat | None) -> str | None:
    """Return the format if a signature or the suffix decides it, and otherwise None.

    `foreign` is the unsupported format that the content fits, if any. Raise InputError if the file
    is in that format, or is damaged.
    """
    for format in BY_NAME.values():
        if head.start.startswith(format.signatures):
            return format.name
    named = BY_SUFFIX.get(head.suffix)
    if named and named.name in ("graph6", "planar-code"):  # these can start with anything
        return named.name
    if by_content := library_format(head):
        return by_content
    if foreign:
        raise refusal(name, foreign)
    if named and named.library_title and (head.members or is_binary(head)):
        raise InputError(f"{name} is named as {named.library_title}, but is damaged")
    if head.members:
        return "npz"
    if head.suffix == ".net" and not re.search(r"^[ \t]*\*", head.text, re.M):
        return None  # edge lists go by this name too
    if named is None or named.library_title or named.name in EDGE_LISTS:
        return None
    return named.name


def marked_format(head: FileHead) -> str | None:
    """Return the first format whose mark the start of the text has, or None."""
    start = head.text[:_MARK_WITHIN]
    for format in BY_NAME.values():
        if format.text_mark and re.match(format.text_mark, start, re.I | re.M):
            return format.name
    return None


def edge_list_format(name: str, suffix: str) -> str:
    """Return the format of text with no mark, which is one of the edge lists.

    Raise InputError if the suffix says otherwise, or warn if edge lists use that suffix too.
    """
    if foreign := unsupported.by_suffix(suffix):
        error = refusal(name, foreign, "is named as")
        raise InputError(f"{error}. If it is an edge list, give `format='edges'`")
    named = BY_SUFFIX.get(suffix)
    if suffix == ".asc" or unsupported.by_suffix(suffix, even_shared=True):
        warn_input(
            f"{name} is named as {meaning_of(suffix)}, but does not look like one, so it is "
            "read as an edge list; give `format='edges'` if that is right"
        )
    elif named and named.library_title:
        raise InputError(
            f"{name} is named as {named.library_title}, but is text or empty. "
            "If it is an edge list, give `format='edges'`"
        )
    return named.name if named and named.name in EDGE_LISTS else "edges"
