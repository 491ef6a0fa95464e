"""Check that numba still has the names that we rely on.

A renamed class fails on import. But an override of a renamed method would just never be called.
"""

from __future__ import annotations

from typing import Any


def require(owner: Any, *names: str) -> None:
    """Raise AttributeError unless `owner` has all these attributes."""
    for name in names:
        getattr(owner, name)
