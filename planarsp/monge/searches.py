"""The public searches in Monge matrices."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from planarsp.errors import InputError
from planarsp.minplus.banded import monge_product
from planarsp.monge.checks import as_matrix, require_finite
from planarsp.monge.implicit import LIKE, Implicit, Padded
from planarsp.monge.smawk import Matrix, Scratch, entry, flipped_layout, new_scratch, smawk
from planarsp.monge.staircase import NO_ROW, Stairs, halving, klawe_kleitman, new_stairs, winner
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import infinity

_BANDED_FROM = 32  # the shortest side for which the banded product is used


@dataclass(frozen=True, eq=False)
class Minima:
    """The least entry of each column. It unpacks as `rows, values`.

    Attributes
    ----------
    rows : int64 array
        Where each is: the first such row, or the last in a lower staircase.
    values : array
    stats : dict
        `entries_read` by the search.
    """

    rows: Array
    values: Array
    stats: dict[str, int]

    def __iter__(self) -> Any:
        return iter((self.rows, self.values))


def _view(table: Any, flip_rows: bool, flip_columns: bool) -> Matrix:
    """Return an array or an `Implicit` as the searches take it, with some axes reversed."""
    if isinstance(table, Implicit):
        return table.view(flip_rows, flip_columns)
    origin, down, across = flipped_layout(table.shape, flip_rows, flip_columns)
    return Matrix(table.reshape(-1), origin, down, across, np.zeros(len(table), table.dtype))


def _indices(count: int) -> Array:
    return np.arange(count, dtype=np.int32)


@kernel
def _search(matrix: Matrix, rows: Array, columns: Array, scratch: Scratch) -> int:
    return smawk(matrix, rows, columns, scratch)


def _checked(matrix: Any, shape: Any) -> Any:
    """Return the user's matrix as an array, or as an `Implicit` if it is a function."""
    if shape is None and not callable(matrix):
        return as_matrix(matrix)
    return Implicit(matrix, shape)


def _entries(table: Any, winners: Array) -> Array:
    """Return each column's entry in its winning row, or inf for `NO_ROW`."""
    if isinstance(table, Implicit):
        entries = [
            np.inf if row == NO_ROW else table.at(row, column)
            for column, row in enumerate(winners.tolist())
        ]
        return np.array(entries)
    values = table[winners, np.arange(len(winners))]
    if winners.min(initial=0) == NO_ROW:
        return np.where(winners == NO_ROW, np.inf, values)
    return values


def _full_winners(table: Any, inverse: bool) -> tuple[Array, int]:
    """Return the best row of each column of a full matrix, and the entries read."""
    rows, columns = table.shape
    if columns and not rows:
        raise InputError("a column with no rows has no minimum")
    is_implicit = isinstance(table, Implicit)
    search = smawk if is_implicit else _search
    scratch = new_scratch(LIKE if is_implicit else table, rows, columns)
    # SMAWK takes inverse Monge matrices, so a Monge one has its columns reversed.
    view = _view(table, False, not inverse)
    reads = search(view, _indices(rows), _indices(columns), scratch)
    winners = scratch.winners[:columns]
    if not inverse:
        winners = winners[::-1]
    return winners.astype(np.int64), int(reads)


def column_minima(
    matrix: Any, *, inverse: bool = False, shape: tuple[int, int] | None = None
) -> Minima:
    """Find the minimum of every column by SMAWK, reading O(rows + columns) entries.

    The matrix must be finite and Monge, or inverse Monge if `inverse`; totally monotone in
    the same sense is enough. That is not checked: `is_monge` does it.

    It may be a function of `(row, column)`, with its `shape`. Then the whole call takes linear
    time. An array is first looked over for entries that are not finite.

    Parameters
    ----------
    matrix : 2-D array or function
    inverse : bool
    shape : (int, int), optional

    Raises
    ------
    InputError
        If the matrix is not two-dimensional, or has an entry that is NaN, infinite or too large.

    Notes
    -----
    Cost: O(rows + columns) entries read.

    Examples
    --------
    >>> rows, values = column_minima([[0, 4, 16], [9, 1, 1]])
    >>> rows.tolist(), values.tolist()
    ([0, 1, 1], [0, 1, 1])
    >>> column_minima(lambda i, j: (i - 999 * j) ** 2, shape=(10**4, 3)).rows.tolist()
    [0, 999, 1998]
    """
    table = _checked(matrix, shape)
    if not isinstance(table, Implicit):
        require_finite(table)
    winners, reads = _full_winners(table, inverse)
    return Minima(winners, _entries(table, winners), {"entries_read": reads})


@kernel
def _search_stairs(matrix: Matrix, rows: Array, heights: Array, halve: bool, stairs: Stairs) -> int:
    """Replace each column's height by its best row, and return the entries read."""
    if halve:
        reads = halving(matrix, rows, heights, stairs)
    else:
        reads = klawe_kleitman(matrix, rows, heights, stairs)
    for column in range(len(heights)):
        heights[column] = winner(stairs, column)
    return reads


def _checked_heights(heights: Any, shape: tuple[int, ...], lower: bool) -> Array:
    """Return the heights in rising order."""
    rows, columns = shape
    if heights is None:
        return np.minimum(np.arange(1, columns + 1), rows).astype(np.int32)
    heights = np.asarray(heights)
    if heights.shape != (columns,) or (columns and heights.dtype.kind not in "iu"):
        raise InputError(f"heights must be {columns} whole numbers, one for each column")
    if lower:
        heights = heights[::-1]
    heights = heights.astype(np.int64)
    if (np.diff(heights, prepend=0, append=rows) < 0).any():
        raise InputError(f"heights must {'fall' if lower else 'rise'}, between 0 and {rows}")
    return heights.astype(np.int32)


def _inverse_staircase_winners(
    table: Any, heights: Array, lower: bool, halve: bool
) -> tuple[Array, int]:
    """Return the winners and the entries read. If `lower`, rows and columns count from the last."""
    rows, columns = table.shape
    search = _search_stairs
    like = table
    if isinstance(table, Implicit):
        search = getattr(_search_stairs, "py_func", _search_stairs)
        like = LIKE
    view = _view(table, lower, lower)
    winners = heights  # the search overwrites them
    reads = search(view, _indices(rows), winners, halve, new_stairs(like, rows, columns))
    return winners, reads


def staircase_column_minima(
    matrix: Any,
    heights: Any = None,
    *,
    lower: bool = False,
    inverse: bool = False,
    method: Literal["auto", "halving", "klawe-kleitman"] = "auto",
    shape: tuple[int, int] | None = None,
) -> Minima:
    """Find the column minima of a staircase: the top `heights[j]` entries of each column `j`.

    The other entries are ignored. A column of height 0 gets the row -1 and the value inf.

    Parameters
    ----------
    matrix : 2-D array or function
    heights : sequence of int, optional
        They never fall. By default the staircase is the triangle, diagonal included.
    lower : bool
        Take the bottom `heights[j]` entries, and heights that never rise.
    inverse : bool
        The staircase is inverse Monge, as those of a dense distance graph are. This is the
        hard case. A Monge staircase is padded and takes one run of SMAWK.
    method : "auto", "halving" or "klawe-kleitman"
        For the hard case. They read O(n log n) and O(n alpha(n)) entries. The second is
        the faster from a few hundred columns up, and is what "auto" means.
    shape : (int, int), optional
        That of a matrix that is a function, as in `column_minima`.

    Raises
    ------
    InputError
        If the matrix is not two-dimensional, or has an entry that is NaN, infinite or too large.

    Notes
    -----
    Cost: O(n alpha(n)) entries read.

    Examples
    --------
    >>> staircase_column_minima([[5, 4, 1], [0, 2, 3], [0, 0, 9]], inverse=True).rows.tolist()
    [0, 1, 0]
    """
    one_of(method, "method", ("auto", "halving", "klawe-kleitman"))
    table = _checked(matrix, shape)
    is_implicit = isinstance(table, Implicit)
    rows, columns = table.shape
    # A lower staircase is turned half round, which makes it an upper one with rising heights.
    turn = slice(None, None, -1 if lower else 1)
    rising = _checked_heights(heights, table.shape, lower)
    if not is_implicit:
        inside = np.arange(rows)[:, None] < rising
        require_finite(table, inside[turn, turn])
    if not rows or not columns:
        return Minima(np.full(columns, NO_ROW), np.full(columns, np.inf), {"entries_read": 0})
    if inverse:
        winners, reads = _inverse_staircase_winners(table, rising, lower, method == "halving")
    else:
        padded: Any
        if is_implicit:
            padded = Padded(table, rising, lower)
        else:
            padded = np.where(inside, table[turn, turn], infinity(table))
        winners, reads = _full_winners(padded, False)
        winners = np.where(rising > 0, winners, NO_ROW)
    if lower:
        winners = np.where(winners == NO_ROW, NO_ROW, rows - 1 - winners)[::-1]
    winners = winners.astype(np.int64)
    return Minima(winners, _entries(table, winners), {"entries_read": int(reads)})


@kernel
def _multiply(a: Array, b: Matrix, winners: Array, product: Array) -> None:
    """Fill in the min-plus product. `winners` is work space for a row's best middle indices.

    A winner lies between those above it and to its right, so diagonals telescope.
    """
    rows, columns = product.shape
    winners[:] = 0
    winners[columns] = a.shape[1] - 1
    for i in range(rows):
        matrix = Matrix(b.values, b.origin, b.down, b.across, a[i])
        for j in range(columns - 1, -1, -1):
            best = min(winners[j], winners[j + 1])
            least = entry(matrix, best, j)
            for k in range(best + 1, winners[j + 1] + 1):
                value = entry(matrix, k, j)
                if value < least:
                    best = k
                    least = value
            winners[j] = best
            product[i, j] = least


def product(a: Any, b: Any) -> Array:
    """Return the min-plus product of two Monge matrices, which is Monge.

    Parameters
    ----------
    a, b : 2-D arrays
        That they are Monge is not checked.

    Raises
    ------
    InputError
        If their shapes do not fit, or an entry is not finite.

    Notes
    -----
    Cost: O(n**2) for square matrices of side n.

    Examples
    --------
    >>> product([[0, 1], [1, 0]], [[0, 4], [4, 0]]).tolist()
    [[0, 1], [1, 0]]
    """
    a = require_finite(as_matrix(a))
    b = require_finite(as_matrix(b))
    if a.shape[1] != len(b) or not len(b):
        raise InputError(f"matrices of shapes {a.shape} and {b.shape} have no product")
    dtype = np.result_type(a, b)
    a = a.astype(dtype, copy=False)
    b = b.astype(dtype, copy=False)
    if min(*a.shape, b.shape[1]) >= _BANDED_FROM:
        return monge_product(a, b)
    result = np.empty((len(a), b.shape[1]), a.dtype)
    _multiply(a, _view(b, False, False), np.empty(b.shape[1] + 1, np.int64), result)
    return result


def is_monge(matrix: Any, *, inverse: bool = False, where: Any = None) -> bool:
    """Return whether `A[i, j] + A[i + 1, j + 1] <= A[i, j + 1] + A[i + 1, j]` throughout.

    With `inverse` the inequality is turned round. With a mask, such as a staircase, only
    squares that lie wholly in it count. Floats are compared in exact arithmetic.

    Parameters
    ----------
    matrix : 2-D array
    inverse : bool
    where : boolean array, optional
        The mask.

    Raises
    ------
    InputError
        If the matrix is not two-dimensional.

    Notes
    -----
    Cost: it reads each entry.

    Examples
    --------
    >>> is_monge([[0, 1], [1, 0]]), is_monge([[0, 1], [1, 0]], inverse=True)
    (True, False)
    """
    table = as_matrix(matrix)
    mask = np.ones(table.shape, np.bool_) if where is None else np.asarray(where, np.bool_)
    if mask.shape != table.shape:
        raise InputError(f"the mask has shape {mask.shape} and the matrix {table.shape}")
    require_finite(table, mask & (table != np.inf))
    if inverse:
        table = table[:, ::-1]
        mask = mask[:, ::-1]
    in_mask = mask[:-1, :-1] & mask[1:, 1:] & mask[:-1, 1:] & mask[1:, :-1]
    top_left = table[:-1, :-1][in_mask]
    bottom_right = table[1:, 1:][in_mask]
    top_right = table[:-1, 1:][in_mask]
    bottom_left = table[1:, :-1][in_mask]
    with np.errstate(over="ignore"):
        diagonal = top_left + bottom_right
        antidiagonal = top_right + bottom_left
    if (diagonal > antidiagonal).any():
        return False
    if table.dtype.kind != "f":
        return True
    is_whole = (table == np.rint(table)).all()
    if is_whole and abs(diagonal).max(initial=0) < 2**53:  # then no sum was rounded
        return True
    # Rounding keeps an order or makes a tie, so only ties are in doubt.
    terms = np.c_[top_left, bottom_right, np.negative(top_right), np.negative(bottom_left)]
    return _no_sum_is_positive(terms[diagonal == antidiagonal])


def _no_sum_is_positive(terms: Array) -> bool:
    """Return whether no row has a positive sum, in exact arithmetic.

    A row is a square's diagonal and then its negated antidiagonal. An infinite antidiagonal passes.
    """
    finite = np.isfinite(terms).all(axis=1)
    only_diagonal_is_infinite = np.isfinite(terms[~finite, 2:]).all(axis=1)
    if only_diagonal_is_infinite.any():
        return False
    return all(sum(map(Fraction, row)) <= 0 for row in terms[finite].tolist())
