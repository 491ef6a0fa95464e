"""Refuse work that cannot fit, before anything is allocated."""

from __future__ import annotations

import contextlib
from pathlib import Path

from planarsp.errors import TooLargeError

_ALWAYS_FITS = 1 << 27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    import psutil

    available = int(psutil.virtual_memory().available)
    for limit in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            available = min(available, int(Path(limit).read_text()))
    return available


def fits_in_memory(size: int) -> bool:
    return size <= _ALWAYS_FITS or size <= available_bytes()


def require_memory(size: int, purpose: str) -> None:
    """Raise `TooLargeError` unless `size` more bytes are free."""
    if not fits_in_memory(size):
        raise TooLargeError(
            f"{purpose} needs {size / 1e9:,.1f} GB of memory, "
            f"and {available_bytes() / 1e9:,.1f} GB is available"
        )
