"""A base class for objects that fill in fields on first use."""

from __future__ import annotations

from typing import Any


class LazyFields:
    """Pickle and copy a snapshot of the fields.

    By default Python walks through the live `__dict__`, and fails if another thread adds a field
    meanwhile, as merely reading a `cached_property` does.
    """

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()
