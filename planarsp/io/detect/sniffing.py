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
    """A file as far as telling its format needs it. Nothing here fails on any content."""

    def __init__(self, name: str, data: bytes, encoding: str | None = None) -> None:
        self.suffix, self.data, self.head = suffix_of(name), data, data[:_HEAD]
        self.is_whole = len(data) <= _HEAD
        try:
            text = self.head.decode(encoding or likely_encodings(self.head)[0], "replace")
        except (LookupError, ValueError):
            text = self.head.decode("utf-8", "replace")
        self.text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    @functools.cached_property
    def lines(self) -> list[str]:
        """Those that lie wholly in the head."""
        return self.text.split("\n")[: None if self.is_whole else -1]

    @functools.cached_property
    def members(self) -> list[str]:
        """The names in a zip archive. Of a damaged one, the first."""
        if not self.head.startswith(b"PK\3\4"):
            return []
        with (
            contextlib.suppress(zipfile.BadZipFile, OSError, RuntimeError, ValueError),
            zipfile.ZipFile(io.BytesIO(self.data)) as archive,
        ):
            return archive.namelist()
        return [self.head[30 : 30 + int.from_bytes(self.head[26:28], "little")].decode("latin-1")]


def library_format(sample: FileHead) -> str | None:
    """Which of the formats that are read through an extra it is, by its content."""
    if re.match(rb"PAR1[\0-\x08\x0e-\x1f]", sample.head):
        return "parquet"
    if re.match(rb"II[*+]\0[\0-\xff]{4}|MM\0[*+]", sample.head):
        return "geotiff"
    if "xl/workbook.xml" in sample.members:
        return "xlsx"
    return "esri-grid" if re.match(f"({_GRID_KEY}){{3}}", sample.text, re.I) else None


def is_binary(sample: FileHead) -> bool:
    """Text may use a control character or two, as delimiters, or be in an unknown code page."""
    start = sample.text[:2000]
    controls = set(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start))
    return len(controls) > 2 and ("\0" in controls or "\ufffd" in start)


def is_binary_stl(sample: FileHead) -> bool:
    """It has no mark, but 80 free bytes, a count, and 50 bytes for each triangle."""
    count = int.from_bytes(sample.head[80:84], "little")
    return len(sample.data) == 84 + 50 * count and b"\0" in sample.head


def _are_mutual(neighbours: list[list[int]], n: int) -> bool:
    """Whether these can be the first adjacency lists, from 1, of a simple undirected graph."""
    pairs = {(u, v) for u, listed in enumerate(neighbours, 1) for v in listed}
    return len(pairs) == sum(map(len, neighbours)) and all(
        u != v and 1 <= v <= n and (v > len(neighbours) or (v, u) in pairs) for u, v in pairs
    )


def is_metis(sample: FileHead) -> bool:
    """`n m [flags [weights]]`, then a line for each vertex with its neighbours.

    Its lines look like those of an edge list, so without the usual name they must also agree.
    """
    rows = [line for line in sample.lines if not line.startswith("%")]
    top = next((at for at, line in enumerate(rows) if line.strip()), None)
    if top is None or not (header := _METIS_HEADER.fullmatch(rows[top])):
        return False
    n, m, flags = int(header[1]), int(header[2]), (header[3] or "").zfill(3)
    body = rows[top + 1 : top + 1 + n]
    if not n or any(line.strip() for line in rows[top + 1 + n :]):
        return False
    if sample.is_whole and len(body) < n:
        return False
    if sample.suffix != ".graph":
        skipped, step = int(flags[0]) + int(flags[1]) * int(header[4] or 1), 1 + int(flags[2])
        cells = [line.split()[skipped::step] for line in body]
        if not all(re.fullmatch("[0-9]{1,10}", cell) for row in cells for cell in row):
            return False
        if not m or (sample.is_whole and sum(map(len, cells)) != 2 * m):
            return False
        if not _are_mutual([list(map(int, row)) for row in cells], n):
            return False
    if sample.is_whole:
        return True
    lines = sample.data.count(b"\n") - sample.data.count(b"\n%")
    return n - 1 <= lines <= n + top + 10  # a few blank lines may follow


def is_tgf(sample: FileHead) -> bool:
    """A line for each vertex, a line of `#` alone, and edges between those vertices."""
    if "#" not in sample.text:
        return False
    rows = [cells for line in sample.lines if (cells := line.split())]
    if ["#"] not in rows:
        return False
    vertices, edges = rows[: rows.index(["#"])], rows[rows.index(["#"]) + 1 :]
    ids = {row[0] for row in vertices}
    like_arcs = all(len(row) > 1 and (row[1] in ids or is_number(row[1])) for row in vertices)
    return (
        len(ids) == len(vertices)
        and (not like_arcs or all(row[:1] == row[1:] for row in vertices))
        and not any(each.startswith(("#", "%")) for each in ids)
        and bool(edges)
        and all(len(row) > 1 and ids.issuperset(row[:2]) for row in edges)
    )
