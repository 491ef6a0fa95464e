"""Write files whole or not at all, and several of them all or none."""

from __future__ import annotations

import contextlib
import gzip
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from planarsp.errors import InputError

Name: TypeAlias = str | os.PathLike[str]
STANDARD_OUTPUT = "standard output"


class _Draft(NamedTuple):
    """A hidden file that is to take the place of an output."""

    name: str
    """As the user gave it."""
    path: Path
    target: Path
    """The output's real path, past any symbolic link."""


class _WritesTogether(NamedTuple):
    """The state of a `together` block: the files that it must not replace, and its drafts."""

    inputs: tuple[Name, ...]
    drafts: list[_Draft]


_CURRENT: ContextVar[_WritesTogether] = ContextVar("batch")


@contextlib.contextmanager
def naming(name: Name) -> Iterator[None]:
    """Make the system's errors name this file, and not a draft of it or nothing."""
    try:
        yield
    except OSError as error:
        if error.errno is not None:
            error.filename = os.fspath(name)
        raise


def is_special(path: Name) -> bool:
    """Whether it is a pipe or a device, which can be written to but not replaced or mapped."""
    return Path(path).exists() and not Path(path).is_file()


def refuse_to_replace(output: Name, inputs: Iterable[Name]) -> None:
    """Raise if the output is one of the inputs, by any name. "-" is standard input."""
    if is_special(output):
        return
    for name in inputs:
        try:
            status = os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name)
            same = os.path.samestat(os.stat(output), status)
        except (OSError, ValueError):
            continue
        if same:
            raise InputError(f"the output {output} would replace an input")


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _keep_as(target: Path, spare: Path) -> None:
    try:
        os.link(target, spare)
    except OSError:  # not every file system has links
        os.replace(target, spare)


def _put_in_place(drafts: list[_Draft]) -> None:
    """Rename all the drafts to their targets, or none.

    Each old file is kept until the last new one is in place, so that it can be put back.
    """
    spares: dict[Path, Path] = {}
    created: list[Path] = []
    try:
        for draft in drafts:
            with naming(draft.name):
                if not draft.target.exists():
                    created.append(draft.target)
                elif len(drafts) > 1:
                    spares[draft.target] = _hidden_beside(draft.target)
                    _keep_as(draft.target, spares[draft.target])
                os.replace(draft.path, draft.target)
    except BaseException:
        _remove(created)
        for target, spare in spares.items():
            with contextlib.suppress(OSError):  # a spare that cannot go back is left
                os.replace(spare, target)
                spare.unlink()  # renaming does nothing if both are links to one file
        raise
    _remove(spares.values())


@contextlib.contextmanager
def together(inputs: Iterable[Name] = ()) -> Iterator[None]:
    """The files written in this block appear at its end, all or none, and replace no input.

    A block inside another is part of the outer one.
    """
    outer = _CURRENT.get(None)
    if outer is None:
        batch = _WritesTogether(tuple(inputs), [])
    else:
        batch = _WritesTogether((*inputs, *outer.inputs), outer.drafts)
    token = _CURRENT.set(batch)
    try:
        yield
        if outer is None:
            _put_in_place(batch.drafts)
    finally:
        _CURRENT.reset(token)
        if outer is None:
            _remove(draft.path for draft in batch.drafts)


@contextlib.contextmanager
def drafting(path: Name) -> Iterator[Path]:
    """Yield a name to write to. What is there takes the place of `path` if all goes well."""
    if is_special(path):
        with naming(path):
            yield Path(path)
        return
    with together(), naming(path):
        batch = _CURRENT.get()
        target = Path(os.path.realpath(path))
        refuse_to_replace(path, batch.inputs)
        if any(draft.target == target for draft in batch.drafts):
            raise InputError(f"two results would go to {path}")
        draft = _Draft(os.fspath(path), _hidden_beside(target), target)
        try:
            yield draft.path
            with draft.path.open("r+b") as stream:
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft.path)
            batch.drafts.append(draft)
        except BaseException:
            _remove([draft.path])
            raise


def is_gzip_name(path: Name) -> bool:
    return os.fspath(path).lower().endswith(".gz")


@contextlib.contextmanager
def writing(path: Name) -> Iterator[IO[bytes]]:
    """Open a file that appears whole or not at all. "-" is standard output; .gz is zipped."""
    if path == "-":
        with naming(STANDARD_OUTPUT):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    with drafting(path) as draft, draft.open("wb") as stream:
        if is_gzip_name(path):
            with gzip.GzipFile("", "wb", 6, stream, mtime=0) as zipped:
                yield zipped  # type: ignore[misc]
        else:
            yield stream
