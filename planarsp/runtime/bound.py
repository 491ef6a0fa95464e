"""Call a kernel without numba working out the types of its arguments each time."""

from __future__ import annotations

from typing import Any

import numba


def for_types_of(kernel: Any, arguments: tuple[Any, ...]) -> Any:
    """Nothing checks later arguments, so they must have exactly the types of these."""
    return kernel.compile(tuple(map(numba.typeof, arguments)))
