"""Number the two sides of each piece: its inside and its outside.

Each side has one matrix. The inside of the piece at node `p` of the decomposition is side `2p`, and
its outside is side `2p + 1`. These functions take numbers or arrays, in Python or in a kernel.
"""

from __future__ import annotations

from typing import Any

from planarsp.runtime.jit import inline


@inline
def side_id(piece: Any, external: bool) -> Any:
    """Return the number of a piece's outside if `external`, and else that of its inside."""
    return 2 * piece + external


@inline
def piece_of_side(side: Any) -> Any:
    """Return the node of the piece that has this side."""
    return side >> 1


@inline
def is_external(side: Any) -> Any:
    """Return whether a side is the outside of its piece."""
    return (side & 1) == 1
