"""The integer codes of a contraction hierarchy.

An edge joins a rank to one of its ancestors. Each of its two directions is a *slot*, which has a
length of its own: edge e has slot 2 e going up, and slot 2 e + 1 going down.
"""

from __future__ import annotations

from planarsp.runtime.jit import inline

UP = 0
DOWN = 1
NO_SLOT = -1
"""The slot of an arc that is a loop."""
WORD_BITS = 32
_LOW_WORD = (1 << WORD_BITS) - 1


@inline
def slot_of(edge: int, direction: int) -> int:
    return 2 * edge + direction


@inline
def up_slot(edge: int) -> int:
    return 2 * edge


@inline
def down_slot(edge: int) -> int:
    return 2 * edge + 1


@inline
def opposite_slot(slot: int) -> int:
    return slot ^ 1


@inline
def pack_words(high: int, low: int) -> int:
    """Return one int64 that holds two numbers below 2**31, so that one store writes both."""
    return high << WORD_BITS | low


@inline
def high_word(packed: int) -> int:
    return packed >> WORD_BITS


@inline
def low_word(packed: int) -> int:
    return packed & _LOW_WORD


@inline
def encode_arc(arc: int) -> int:
    """Return a negative code for an arc of the graph, which tells it from a slot or two slots."""
    return -1 - arc


@inline
def decode_arc(code: int) -> int:
    return -1 - code
