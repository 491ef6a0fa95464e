"""Small moves of numbers of any width, for Python code to call."""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.wide import Numbers, empty_like, full_like, infinity


def _indices(values: Array | range) -> Array:
    if isinstance(values, range):
        return np.arange(values.start, values.stop, values.step)
    return np.array(values, np.int64)


@kernel
def _take(values: Numbers, starts: Array, offsets: Array, result: Numbers) -> None:
    for i in range(len(starts)):
        for j in range(len(offsets)):
            result[i * len(offsets) + j] = values[starts[i] + offsets[j]]


def submatrix(
    values: Numbers, rows: Array | range, columns: Array | range, strides: tuple[int, int]
) -> Numbers:
    """Copy rows and columns of a flat matrix. Swapping them and the strides transposes."""
    result = empty_like(values, len(rows) * len(columns))
    down, across = strides
    _take(values, _indices(rows) * down, _indices(columns) * across, result)
    return result


@kernel
def _fill_with_infinity(values: Numbers, size: int) -> None:
    for at in range(size):
        values[at] = infinity(values)


def infinities_like(like: Numbers, size: int) -> Numbers:
    """Return an array of infinities. On wide integers this is much faster than `full_like`."""
    result = empty_like(like, size)
    _fill_with_infinity(result, size)
    return result


@kernel
def _lower_at(target: Numbers, indices: Array, values: Numbers) -> None:
    for at in range(len(indices)):
        if values[at] < target[indices[at]]:
            target[indices[at]] = values[at]


def lower_at(target: Numbers, indices: Array | range, values: Numbers) -> None:
    """Do `np.minimum.at` on numbers of any width."""
    _lower_at(target, _indices(indices), values)


@kernel
def _add_at(target: Numbers, indices: Array, values: Numbers, sign: int) -> None:
    for at in range(len(indices)):
        target[indices[at]] += values[at] * sign


def add_at(target: Numbers, indices: Array | range, values: Numbers, sign: int = 1) -> None:
    """Do `np.add.at` on numbers of any width, with the values times `sign`."""
    _add_at(target, _indices(indices), values, sign)


@kernel
def _shift(
    table: Numbers, minus: Numbers, plus: Numbers, shape: tuple[int, int], cap: Numbers
) -> None:
    rows, columns = shape
    for i in range(rows):
        for j in range(columns):
            at = i * columns + j
            table[at] = table[at] - minus[i] + plus[j] if table[at] < cap[0] else infinity(table)


def shifted(table: Numbers, minus: Numbers, plus: Numbers, cap: int | None = None) -> Numbers:
    """In place, set [i, j] to itself - minus[i] + plus[j], or to infinity if it reaches `cap`."""
    limit = full_like(table, 1, infinity(table) if cap is None else cap)
    _shift(table, minus, plus, (len(minus), len(plus)), limit)
    return table


def capped(values: Numbers, cap: int) -> Numbers:
    """In place, set what reaches `cap` to infinity."""
    zero = full_like(values, 1, 0)
    zeros = full_like(values, len(values), 0)
    return shifted(values, zero, zeros, cap)
