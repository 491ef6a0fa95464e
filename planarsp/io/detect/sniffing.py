"""The start of a file, and tests on it for formats that no single pattern tells."""

from __future__ import annotations

import contextlib
import functools
import io
import re
import zipfile

from planarsp.graph.tables.cells import is_number
from planarsp.io.text import likely_encodings, suffix_of

_HEAD = 1 << 16  # bytes
_METIS_HEADER = re.compile(
    r"\s*(\d{1,10})\s+(\d{1,12})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?\s*", re.A
)
_GRID_KEY = r"\s*(ncols|nrows|[xy]ll(corner|center)|cellsize|nodata_value)[ \t]+\S+[ \t]*\n"


class FileHead:
    """A file as far as telling its format needs it. Nothing here fails on any content.

    `data` is the whole file, `start` its first bytes, and `text` those bytes decoded.
    """

    def __init__(self, name: str, data: bytes, encoding: str | None = None) -> None:
        self.suffix = suffix_of(name)
        self.data = data
        self.start = data[:_HEAD]
        self.is_whole = len(data) <= _HEAD
        try:
            text = self.start.decode(encoding or likely_encodings(self.start)[0], "replace")
        except (LookupError, ValueError):
            text = self.start.decode("utf-8", "replace")
        self.text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    @functools.cached_property
    def lines(self) -> list[str]:
        """The lines that lie wholly in the head."""
        lines = self.text.split("\n")
        return lines if self.is_whole else lines[:-1]

    @functools.cached_property
    def members(self) -> list[str]:
        """The names in a zip archive, or only the first if it is damaged."""
        if not self.start.startswith(b"PK\3\4"):
            return []
        with (
            contextlib.suppress(zipfile.BadZipFile, OSError, RuntimeError, ValueError),
            zipfile.ZipFile(io.BytesIO(self.data)) as archive,
        ):
            return archive.namelist()
        # The first member's header has the length of its name at byte 26, and the name at 30.
        length = int.from_bytes(self.start[26:28], "little")
        return [self.start[30 : 30 + length].decode("latin-1")]


def library_format(head: FileHead) -> str | None:
    """Return the format, by content, if it is one that is read through an optional library."""
    if re.match(rb"PAR1[\0-\x08\x0e-\x1f]", head.start):
        return "parquet"
    if re.match(rb"II[*+]\0[\0-\xff]{4}|MM\0[*+]", head.start):
        return "geotiff"
    if "xl/workbook.xml" in head.members:
        return "xlsx"
    return "esri-grid" if re.match(f"({_GRID_KEY}){{3}}", head.text, re.I) else None


def is_binary(head: FileHead) -> bool:
    """Return whether the file is not text.

    Text may use a control character or two, as delimiters, or be in an unknown code page.
    """
    start = head.text[:2000]
    controls = set(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start))
    return len(controls) > 2 and ("\0" in controls or "\ufffd" in start)


def is_binary_stl(head: FileHead) -> bool:
    """Return whether the file is 80 free bytes, a count, and 50 bytes for each triangle."""
    count = int.from_bytes(head.start[80:84], "little")
    return len(head.data) == 84 + 50 * count and b"\0" in head.start


def _are_mutual(neighbours: list[list[int]], n: int) -> bool:
    """Return whether these can be the first adjacency lists, from 1, of a simple graph."""
    pairs = {(u, v) for u, listed in enumerate(neighbours, 1) for v in listed}
    return len(pairs) == sum(map(len, neighbours)) and all(
        u != v and 1 <= v <= n and (v > len(neighbours) or (v, u) in pairs) for u, v in pairs
    )


def _metis_lists_agree(header: re.Match[str], body: list[str], is_whole: bool) -> bool:
    """Return whether the lines are the adjacency lists of the graph that the header declares."""
    n = int(header[1])
    m = int(header[2])
    has_size, has_vertex_weights, has_edge_weights = (
        flag == "1" for flag in (header[3] or "").zfill(3)
    )
    skipped = 1 if has_size else 0
    if has_vertex_weights:
        skipped += int(header[4] or 1)
    step = 2 if has_edge_weights else 1
    neighbours = [line.split()[skipped::step] for line in body]
    if not all(re.fullmatch("[0-9]{1,10}", cell) for row in neighbours for cell in row):
        return False
    if not m or (is_whole and sum(map(len, neighbours)) != 2 * m):
        return False
    return _are_mutual([list(map(int, row)) for row in neighbours], n)


def is_metis(head: FileHead) -> bool:
    """Return whether the file is `n m [flags [weights]]`, then each vertex's neighbours on a line.

    Its lines look like those of an edge list, so without the usual name they must also agree.
    """
    rows = [line for line in head.lines if not line.startswith("%")]
    top = next((at for at, line in enumerate(rows) if line.strip()), None)
    if top is None:
        return False
    header = _METIS_HEADER.fullmatch(rows[top])
    if not header:
        return False
    n = int(header[1])
    body = rows[top + 1 : top + 1 + n]
    if not n or any(line.strip() for line in rows[top + 1 + n :]):
        return False
    if head.is_whole and len(body) < n:
        return False
    if head.suffix != ".graph" and not _metis_lists_agree(header, body, head.is_whole):
        return False
    if head.is_whole:
        return True
    lines = head.data.count(b"\n") - head.data.count(b"\n%")
    return n - 1 <= lines <= n + top + 10  # a few blank lines may follow


def is_tgf(head: FileHead) -> bool:
    """Return whether the file is a line for each vertex, `#` alone, and edges between them."""
    if "#" not in head.text:
        return False
    rows = [cells for line in head.lines if (cells := line.split())]
    if ["#"] not in rows:
        return False
    divider = rows.index(["#"])
    vertices = rows[:divider]
    edges = rows[divider + 1 :]
    ids = {row[0] for row in vertices}
    like_arcs = all(len(row) > 1 and (row[1] in ids or is_number(row[1])) for row in vertices)
    return (
        len(ids) == len(vertices)
        and (not like_arcs or all(row[:1] == row[1:] for row in vertices))
        and not any(vertex.startswith(("#", "%")) for vertex in ids)
        and bool(edges)
        and all(len(row) > 1 and ids.issuperset(row[:2]) for row in edges)
    )
