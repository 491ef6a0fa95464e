"""Find quickly the numba type of a tuple that holds a `WideArray`.

numba remembers the types of tuples of plain arrays. Any other it works out again for each call,
which takes longer than most kernels take on a small piece.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numba
import numpy as np

_known: dict[Hashable, Any] = {}


def _outline(value: Any) -> Hashable:
    """Equal only for values of one numba type."""
    kind: Any = type(value)
    if kind is np.ndarray:
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return kind, *map(_outline, value)
    if kind in (bool, float) or (kind is int and value.bit_length() < 64):
        return kind
    return getattr(value, "_numba_type_", None) or numba.typeof(value)


def remember_types(dispatcher: Any) -> None:
    work_out = dispatcher.typeof_pyval

    def type_of(value: Any) -> Any:
        if not isinstance(value, tuple):
            return work_out(value)
        if (known := _known.get(outline := _outline(value))) is None:
            known = _known[outline] = work_out(value)
        return known

    dispatcher.typeof_pyval = type_of
