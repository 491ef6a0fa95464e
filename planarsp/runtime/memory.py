"""Refuse work that cannot fit, before anything is allocated."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from planarsp.errors import TooLargeError

_ALWAYS_FITS = 1 << 25  # filling this much takes far longer than asking what is free
_PROCESS = Path("/proc/self")


class _Accounts(NamedTuple):
    """Where a version of cgroups keeps its figures."""

    limit: str
    usage: str
    file_cache: tuple[str, str]
    """In memory.stat. The usage counts these, but the kernel gives them up when it must."""


_ACCOUNTS = {
    "cgroup": _Accounts(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
    "cgroup2": _Accounts("memory.max", "memory.current", ("active_file", "inactive_file")),
}


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []


def _number_in(path: Path) -> int | None:
    text = "".join(_lines(path))
    return int(text) if text.isdecimal() else None


def _unescaped(field: str) -> str:
    """Return a path from mountinfo, which writes spaces and the like in octal."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _memberships() -> dict[str, PurePosixPath]:
    """Return the group that accounts for this process's memory, in each version of cgroups."""
    groups = {}
    for line in _lines(_PROCESS / "cgroup"):
        _, _, rest = line.partition(":")  # a line is number:controllers:group
        controllers, _, group = rest.partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    return groups


def _groups() -> Iterator[tuple[Path, _Accounts]]:
    """Yield the folders of this process's groups, and of all that can be seen above them."""
    memberships = _memberships()
    for line in _lines(_PROCESS / "mountinfo"):
        place, _, system = line.partition(" - ")
        fields = system.split(" ")  # the type of file system, its source, and its options
        kind = fields[0]
        options = fields[-1].split(",")
        if kind not in memberships or (kind == "cgroup" and "memory" not in options):
            continue
        # A container often has only its own part of the tree mounted.
        root, mount = map(_unescaped, place.split(" ")[3:5])
        group = memberships[kind]
        within = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for folder in (within, *within.parents):
            yield Path(mount, folder), _ACCOUNTS[kind]


def _room_in_groups() -> Iterator[int]:
    """Yield the bytes that are left under each cgroup that has a limit."""
    for folder, accounts in _groups():
        limit = _number_in(folder / accounts.limit)
        if limit is None:
            continue
        entries = (line.partition(" ") for line in _lines(folder / "memory.stat"))
        figures = {name: int(value) for name, _, value in entries if value.isdecimal()}
        limit = min(limit, figures.get("hierarchical_memory_limit", limit))
        cached = sum(figures.get(name, 0) for name in accounts.file_cache)
        usage = _number_in(folder / accounts.usage) or 0
        yield limit - max(usage - cached, 0)


def _room_in_process() -> Iterator[int]:
    """Yield the bytes that are left under `ulimit -v` and `ulimit -d`."""
    if sys.platform == "win32":
        return
    import resource

    import psutil

    for kind, figure in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            used = 0
            with contextlib.suppress(OSError, psutil.Error):
                used = getattr(psutil.Process().memory_info(), figure, 0)
            yield limit - used


def available_bytes() -> int:
    """Return the least that is left: on the machine, in a container, or under a ulimit."""
    import psutil

    free = int(psutil.virtual_memory().available)
    return max(min([free, *_room_in_groups(), *_room_in_process()]), 0)


def fits_in_memory(size: int) -> bool:
    return size <= _ALWAYS_FITS or size <= available_bytes()


def _in_units(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e8 else f"{size / 1e6:.0f} MB"


def require_memory(size: int, purpose: str) -> None:
    """Raise `TooLargeError` unless `size` more bytes are free."""
    if not fits_in_memory(size):
        raise TooLargeError(
            f"{purpose} needs {_in_units(size)} of memory, "
            f"and {_in_units(available_bytes())} is available"
        )
