"""How the entries of matrices are written as integers, and how to go from one encoding to another.

Pieces are made strongly connected by *artificial* arcs, whose length is a power of two far above
that of any real path. So an entry is `count * artificial + real`, and it stands for a real path
only if `count` is 0. In the matrices of strict graphs, each path also pays a *toll* of one
artificial length whenever it leaves a boundary vertex. A real path that avoids the boundary has
then paid exactly one, at its start, and `rewrite` takes that one off.

So "no path" has two forms. An entry with a `count` above 0 has only paths over artificial arcs.
Outside a piece not even those join two holes, and such an entry is `infinity()`.
`ExactMatrices.distances` turns both into inf, by comparing with `real_limit`.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.runtime.jit import Array, kernel, unsigned
from planarsp.runtime.wide import Numbers, as_item, converted, infinity, is_clearly_finite


class LengthEncoding(NamedTuple):
    """How a search writes lengths: as integers of one type, in units of 2**exponent."""

    like: Numbers
    """An empty array of that type."""
    exponent: int
    artificial: int
    """The length of an artificial arc, which is a power of two."""

    @property
    def artificial_bit(self) -> int:
        return self.artificial.bit_length() - 1

    @property
    def real_limit(self) -> int:
        """Once `rewrite` has taken off any toll, just the entries below this are real paths."""
        return self.artificial // 2

    @property
    def key(self) -> tuple[int, int, int]:
        """A value that is equal for equal encodings, and can be hashed."""
        return self.like.itemsize, self.exponent, self.artificial


@kernel
def rewrite(
    source: Numbers,
    row_starts: Array,
    columns: Array,
    offsets: Numbers,
    change: tuple[int, int, int, int],
    target: Numbers,
) -> None:
    """Write a square submatrix in another encoding, adding `offsets[i] - offsets[j]` to each entry.

    Entry [i, j] is read from `source[row_starts[i] + columns[j]]`. No entry moves to a later index,
    so unless the matrix is being transposed, the target may be the source. `change` holds the old
    and the new `artificial_bit`, the shift of the real parts, and how many tolls to take off.
    """
    old_bit, new_bit, shift, tolls = change
    size = len(row_starts)
    for i in range(size):
        row_start = row_starts[i]
        offset = offsets[i]
        for j in range(size):
            value = source[unsigned(row_start + columns[j])]
            if not is_clearly_finite(source, value):
                # No path, not even an artificial one, joins two holes outside a piece. Such an
                # entry is infinite, or has drifted a little from that, and has no parts to shift.
                target[unsigned(i * size + j)] = infinity(target)
                continue
            # The real part may be negative, so the count is rounded to the nearest.
            count = ((value >> (old_bit - 1)) + 1) >> 1
            real = (value - (count << old_bit)) << shift
            real = real + offset - offsets[j]
            target[unsigned(i * size + j)] = real + ((count - tolls) << new_bit)
        target[i * size + i] = as_item(target, 0)


@kernel
def _shift_left(numbers: Numbers, count: int, shift: int) -> None:
    for at in range(count):
        numbers[at] = numbers[at] << shift


def encoded(lengths: Numbers, exponent: int, encoding: LengthEncoding) -> Numbers:
    """Return a copy, in `encoding`, of finite lengths that are in units of 2**exponent."""
    result = converted(lengths, encoding.like)
    if exponent != encoding.exponent:
        _shift_left(result, len(result), exponent - encoding.exponent)
    return result
