"""The numbering of the sides of pieces.

A piece has two *sides*, each with its own dense distance graph: the inside has the piece's arcs,
and the outside has all the others. Side `2p` is the inside of piece `p`, and `2p + 1` its outside.
The functions take single numbers or arrays.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.runtime.jit import Array, inline

NO_INPUT = -1
"""In place of the two sides that a side is merged from: a leaf's inside or the root's outside."""


@inline
def side_id(piece: Any, external: bool) -> Any:
    """Return the number of a piece's outside if `external`, and otherwise that of its inside."""
    return 2 * piece + external


@inline
def piece_of_side(side: Any) -> Any:
    return side >> 1


@inline
def is_external(side: Any) -> Any:
    return (side & 1) == 1


def for_both_sides(by_piece: Array) -> Array:
    """Turn an array with an item for each piece into one with an item for each side."""
    return np.repeat(by_piece, 2)
