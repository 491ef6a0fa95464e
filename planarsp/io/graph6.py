"""nauty's graph6, in which each line is a simple graph.

Each character holds a digit of six bits. A line is the number of vertices, and then a bit for each
pair of vertices, in the order of the greater vertex and then the lesser. The number takes one
digit, or a ~ and three digits, or ~~ and six.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.io.options import Options, directed_only_if_asked, unweighted_graph
from planarsp.io.text import Text
from planarsp.runtime.jit import Array
from planarsp.runtime.memory import require_memory

_BITS = 6  # in a digit
_ZERO = ord("?")  # the character of the digit 0
_LARGEST_DIGIT = 63  # which is written ~
_FIRST_BIT = 32
# How the lines of nauty's other formats start.
_RELATIVES = {":": "sparse6", ";": "sparse6", ">>s": "sparse6", "&": "digraph6", ">>d": "digraph6"}


def _pairs_below(vertex: Array) -> Array:
    """Return the place of the first bit whose greater vertex is `vertex`."""
    return vertex * (vertex - 1) // 2


def _digits_for(bits: int) -> int:
    return (bits + _BITS - 1) // _BITS


def _decode(code: str) -> tuple[int, Array]:
    """Return the number of vertices and the edges. Raise ValueError, with the cause, if invalid."""
    if not re.fullmatch(r"[?-~]+", code):
        raise ValueError("it has a character outside ? to ~")
    digits = np.frombuffer(code.encode(), np.uint8) - np.uint8(_ZERO)
    if code.startswith("~~"):
        size = slice(2, 8)
    elif code.startswith("~"):
        size = slice(1, 4)
    else:
        size = slice(0, 1)
    n = 0
    for digit in digits[size].tolist():
        n = (n << _BITS) + digit
    pairs = n * (n - 1) // 2
    length = size.stop + _digits_for(pairs)
    if len(code) != length:
        raise ValueError(f"{n:,} vertices take {length:,} characters, not {len(code):,}")
    matrix = digits[size.stop :]
    nonzero = np.flatnonzero(matrix)
    unpacked = np.unpackbits(matrix[nonzero, None], axis=1)[:, -_BITS:]
    rows, places = np.nonzero(unpacked)
    bits = _BITS * nonzero[rows] + places
    if len(bits) and bits[-1] >= pairs:
        raise ValueError("it has an edge past its last vertex")
    greater = np.searchsorted(_pairs_below(np.arange(n)), bits, "right") - 1
    lesser = bits - _pairs_below(greater)
    return n, np.c_[lesser, greater][np.argsort(lesser, kind="stable")]


def read_graph6(text: Text, options: Options) -> Iterator[Graph]:
    """Yield the graph of each line, with its vertices labelled from 0."""
    directed = directed_only_if_asked(text.name, "graph6", options)
    for line, _, content in text.lines():
        relative = _RELATIVES.get(content[0]) or _RELATIVES.get(content[:3])
        if relative:
            tool = "copyg -g" if relative == "sparse6" else "showg -e"
            cause = f"this is {relative}, not graph6; convert it with nauty's `{tool}`"
            raise text.error(line, cause)
        if code := content.removeprefix(">>graph6<<"):
            try:
                n, edges = _decode(code)
            except ValueError as error:
                raise text.error(line, f"this is not graph6: {error}") from None
            yield unweighted_graph(edges, range(n), directed)


def _encoded_size(n: int) -> bytes:
    if n < _LARGEST_DIGIT:
        prefix = b""
        count = 1
    elif n < _LARGEST_DIGIT << (2 * _BITS):  # or its first digit would be a second ~
        prefix = b"~"
        count = 3
    else:
        prefix = b"~~"
        count = 6
    digits = [(n >> (_BITS * place)) & _LARGEST_DIGIT for place in reversed(range(count))]
    return prefix + bytes(digit + _ZERO for digit in digits)


def write_graph6(graph: Graph, stream: IO[bytes]) -> None:
    n = graph.n
    length = _digits_for(n * (n - 1) // 2)
    require_memory(2 * length, f"graph6 of {n:,} vertices")
    lesser, greater = np.sort([graph.tails, graph.heads], axis=0)
    at, place = np.divmod(_pairs_below(greater) + lesser, _BITS)
    characters = np.full(length, _ZERO, np.uint8)
    np.add.at(characters, at, (_FIRST_BIT >> place).astype(np.uint8))
    stream.writelines([_encoded_size(n), characters.tobytes(), b"\n"])
