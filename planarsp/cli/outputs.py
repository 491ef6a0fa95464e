"""Where a command may write: checks that come before the work, and tables on disk."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from planarsp.cli.maps import GEOJSON, GEOTIFF
from planarsp.errors import InputError
from planarsp.io.formats import meaning_of
from planarsp.io.text import suffix_of
from planarsp.runtime.files import (
    drafting,
    is_gzip_name,
    is_special,
    naming,
    refuse_to_replace,
    writing,
)
from planarsp.runtime.jit import Array

NameCheck: TypeAlias = Callable[[str], object]
"""Raises `InputError` if an answer cannot be written under this name."""


@dataclass(frozen=True)
class Writes:
    """A `NameCheck`. A suffix that promises nothing, such as .out, passes."""

    suffixes: tuple[str, ...]
    """Those that the answer can be written as. The first stands for unknown ones."""
    mapped: tuple[str, ...] = ()
    """Those of `suffixes` that cannot be gzipped."""

    def __call__(self, name: str) -> None:
        suffix = suffix_of(name)
        if suffix not in self.suffixes:
            meaning = "a table" if suffix in (".csv", ".tsv") else meaning_of(suffix)
            if meaning:
                raise InputError(
                    f"cannot write {name}: this answer is not written as {meaning}; "
                    f"end the name in {' or '.join(self.suffixes)}"
                )
            suffix = self.suffixes[0]
        if suffix in self.mapped and is_gzip_name(name):
            raise InputError(f"cannot write {name}: this file cannot be gzipped")


TABLE = Writes((".csv", ".tsv", ".json"))
ROUTE = Writes((*TABLE.suffixes, *GEOJSON))
DISTANCES = Writes((*TABLE.suffixes, *GEOTIFF))
MATRIX = Writes((*TABLE.suffixes, ".npy"))


def check_output(output: str | None, check_name: NameCheck | None, *inputs: str) -> None:
    """Fail before the work, not after it, and never write over an input."""
    if output is None or output == "-":
        return
    if Path(output).is_dir() or not Path(output).parent.is_dir():
        raise InputError(f"cannot write {output}: it is a folder, or its folder does not exist")
    refuse_to_replace(output, inputs)
    if check_name:
        check_name(output)


@contextlib.contextmanager
def _mapped(path: Path, shape: tuple[int, int]) -> Iterator[Array]:
    table = np.lib.format.open_memmap(path, "w+", np.float64, shape)
    if hasattr(os, "posix_fallocate"):  # a map that meets a full disk kills the process
        with path.open("r+b") as stream:
            os.posix_fallocate(stream.fileno(), 0, path.stat().st_size)
    yield table
    table.flush()


@contextlib.contextmanager
def table_on_disk(output: str, shape: tuple[int, int]) -> Iterator[Array]:
    """Yield an array, which may be larger than memory, that becomes a .npy file."""
    if not is_gzip_name(output) and not is_special(output):
        with drafting(output) as draft, _mapped(draft, shape) as table:
            yield table
        return
    # These cannot be mapped, so the table is filled in a hidden file and then copied.
    parent = None if is_special(output) else Path(output).parent
    with (
        naming(output),
        tempfile.TemporaryDirectory(".tmp", ".", parent, ignore_cleanup_errors=True) as folder,
    ):
        plain = Path(folder, "table.npy").absolute()
        with _mapped(plain, shape) as table:
            yield table
        with plain.open("rb") as source, writing(output) as stream:
            shutil.copyfileobj(source, stream)
