"""The tuples in a pickle of the first release's `MongeHeap`, whose forest held the matrix."""

from __future__ import annotations

from typing import Any


class OldBlock(tuple[Any, ...]):
    """The fields of a `Block`, without its values."""

    def __new__(cls, *fields: Any) -> OldBlock:
        return super().__new__(cls, fields)


class OldForest(OldBlock):
    """The values, and then the fields of a `Forest`."""
