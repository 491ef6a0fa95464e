"""Bytes in and out: gzip, standard input, encodings, and files written whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import os
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from planarsp.errors import InputError
from planarsp.runtime.memory import require_memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_BLOCK = 1 << 26


class Text(NamedTuple):
    """A decoded file, with every line ended by a line feed."""

    name: str
    content: str

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def lines(self) -> Iterator[tuple[int, int, str]]:
        """Yield the number, offset and stripped text of each line that is not blank."""
        number, offset = 1, 0
        while (end := self.content.find("\n", offset)) >= 0:
            if line := self.content[offset:end].strip():
                yield number, offset, line
            number, offset = number + 1, end + 1


def load(source: Any) -> tuple[str, bytes]:
    """Return the name and the content, unzipped, of a path, an open file or "-"."""
    if hasattr(source, "read"):
        name, data = str(getattr(source, "name", "<stream>")), source.read()
        data = data.encode() if isinstance(data, str) else data
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    elif source == "-":
        name, data = "<stdin>", sys.stdin.buffer.read()
    else:
        name = os.fspath(source)
        require_memory(3 * os.stat(name).st_size, f"reading {name}")
        data = Path(name).read_bytes()
    if not data.startswith(b"\x1f\x8b"):
        return name, data
    blocks: list[bytes] = []
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while block := stream.read(_GZIP_BLOCK):
                blocks.append(block)
                require_memory(2 * sum(map(len, blocks)), f"unzipping {name}")
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is cut short or damaged ({error})") from None
    return name, b"".join(blocks)


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:256]
    if 3 * head.count(0) > len(head):
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8",) if data.startswith(codecs.BOM_UTF8) else ("utf-8", "cp1252")


def decode(name: str, data: bytes, encoding: str | None = None) -> Text:
    for candidate in (encoding,) if encoding else _likely_encodings(data):
        try:
            content = data.decode(candidate)
            break
        except LookupError:
            raise InputError(f"unknown encoding {candidate!r}") from None
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(candidate, "replace").count("\n") + 1
    else:
        raise InputError(f"{name}, line {line}: this is not {candidate} text; give its encoding")
    content = content.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in content:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    text = Text(name, content if content.endswith("\n") else content + "\n")
    if (at := content.find("\0")) >= 0:
        raise text.error(content.count("\n", 0, at) + 1, "this is binary data, not text")
    return text


def suffix_of(name: str) -> str:
    """The extension, in lower case, apart from any .gz."""
    return Path(name.lower().removesuffix(".gz")).suffix


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.errno is not None:
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a file that appears whole or not at all. "-" is standard output; .gz is zipped."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with _replacing(Path(path)) as stream:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile("", "wb", 6, stream, mtime=0) as zipped:
                yield zipped  # type: ignore[misc]
        else:
            yield stream
