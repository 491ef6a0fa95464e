"""Working memory that queries reuse, from any number of threads."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Scratch = TypeVar("Scratch")


class ScratchPool(Generic[Scratch]):
    """Lend each running query scratch space of its own, and keep it for the next query.

    A query that fails does not give its scratch space back, so a half-used one is never lent.
    The pool needs no lock, since `list.pop` and `list.append` are atomic.
    """

    def __init__(self) -> None:
        self._idle: list[Scratch] = []

    def borrow(self, make: Callable[..., Scratch], *arguments: Any) -> Scratch:
        """Return idle scratch space or, if there is none, `make(*arguments)`.

        The pool does not keep `make`, which would tie it to its owner in a cycle of references.
        """
        try:
            return self._idle.pop()
        except IndexError:
            return make(*arguments)

    def give_back(self, scratch: Scratch) -> None:
        self._idle.append(scratch)
