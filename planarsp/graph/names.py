"""The user's names for vertices, and the way from a name to its position."""

from __future__ import annotations

import contextlib
import numbers
import operator
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array

_LARGEST_START = 2**62  # of a range whose members int64 can hold
_SHORT_LIST = 32  # names, which are faster to look up one by one than as an array


class Cells(Sequence[tuple[int, int]]):
    """The (row, column) pairs of a raster in row order, without a tuple in memory for each."""

    def __init__(self, rows: int, columns: int) -> None:
        self._shape = (rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape

    def __len__(self) -> int:
        rows, columns = self._shape
        return rows * columns

    def __getitem__(self, index: Any) -> Any:
        _, columns = self._shape
        selected = range(len(self))[index]
        if isinstance(selected, range):
            return [divmod(cell, columns) for cell in selected]
        return divmod(selected, columns)

    def index(self, value: Any, *bounds: int) -> int:
        if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
            raise ValueError(f"{value!r} is not a (row, column) pair")
        if not all(isinstance(at, numbers.Real) and at == int(at) for at in value):  # type: ignore
            raise ValueError(f"{value!r} is not a pair of whole numbers")
        rows, columns = map(range, self._shape)
        row, column = value
        return rows.index(int(row)) * len(columns) + columns.index(int(column))

    def __repr__(self) -> str:
        rows, columns = self._shape
        return f"<cells (row, column) of a {rows} x {columns} raster>"


def _positions_in_range(names: Any, sequence: Sequence[Any]) -> Array | None:
    """Return the positions of many integers in a range, or None unless they are all in one."""
    if not isinstance(sequence, range):
        return None
    if sequence.step != 1 or abs(sequence.start) >= _LARGEST_START:
        return None
    if isinstance(names, list) and len(names) > _SHORT_LIST and set(map(type, names)) == {int}:
        names = np.array(names)
    if type(names) is not np.ndarray or names.ndim != 1 or names.dtype.kind not in "iu":
        return None
    if not len(names) or int(names.min()) not in sequence or int(names.max()) not in sequence:
        return None
    return (names.astype(np.int64) - sequence.start).astype(np.int32)


class VertexNames:
    """The distinct hashable names of the vertices, in the order of every array.

    `sequence` is the public `Graph.labels`. A range or `Cells` computes its positions, and any
    other names get a dict.
    """

    def __init__(self, names: Iterable[Hashable]) -> None:
        self._positions: dict[Hashable, int] | None = None
        self.sequence: Sequence[Any]
        if isinstance(names, range | Cells):
            self.sequence = names
            return
        try:
            self.sequence = tuple(names.tolist() if isinstance(names, np.ndarray) else names)
            self._positions = {name: at for at, name in enumerate(self.sequence)}
        except TypeError as error:
            raise InputError(f"labels must be a sequence of hashable values: {error}") from None
        if len(self._positions) < len(self.sequence):
            twice = next(
                name for at, name in enumerate(self.sequence) if self._positions[name] != at
            )
            raise InputError(f"the label {twice!r} is given to two vertices")

    def find(self, name: Any) -> int | None:
        """Return the position of a vertex, or None if there is no such vertex."""
        try:
            if self._positions is not None:
                return self._positions[name]
            if type(name) is int:
                return self.sequence.index(name)
            if isinstance(name, numbers.Real) and name == int(name):  # type: ignore
                return self.sequence.index(int(name))  # type: ignore
            if isinstance(self.sequence, Cells):
                return self.sequence.index(name)
        except (KeyError, OverflowError, TypeError, ValueError):
            pass
        return None

    def position(self, name: Any) -> int:
        """Return the position of a vertex, or raise `InputError`."""
        position = self.find(name)
        if position is None:
            raise InputError(f"{name!r} is not a vertex of the graph{self._hint()}")
        return position

    def positions(self, names: Any) -> Array:
        """Return the positions of a collection of vertices as int32, or raise `InputError`.

        One name that is itself a collection, such as a string or a cell, counts as one vertex.
        """
        is_one = isinstance(names, str | bytes | tuple | frozenset) and self._is_one(names)
        if is_one or (isinstance(self.sequence, Cells) and self.find(names) is not None):
            names = [names]
        if not np.iterable(names):
            raise InputError(f"expected a collection of vertices, not {names!r}")
        if getattr(names, "ndim", 0) == 1:
            array = np.asarray(names)
            if array.dtype.kind in "iu" and not np.ma.is_masked(names):
                names = array
        positions = _positions_in_range(names, self.sequence)
        if positions is not None:
            return positions
        if isinstance(names, np.ndarray) and names.ndim == 1 and names.dtype.kind in "iu":
            names = names.tolist()
        if self._positions is not None and isinstance(names, list):
            with contextlib.suppress(KeyError, TypeError):  # the slow way below names the fault
                return np.fromiter(map(self._positions.__getitem__, names), np.int32, len(names))
        return np.fromiter(map(self.position, names), np.int32)

    def _is_one(self, given: Any) -> bool:
        """Return whether a string, tuple or the like stands for one vertex, and not for several."""
        is_vertex = self.find(given) is not None
        is_text = isinstance(given, str | bytes)
        if is_vertex and is_text:
            return True
        if not given or not (is_vertex or is_text):
            return False
        if any(self.find(part) is None for part in given):
            return True
        warn_input(
            f"{given!r} was taken as the vertices {list(given)}; "
            "give a list, of these or of the one vertex that you mean"
        )
        return False

    def at(self, positions: Array) -> list[Any]:
        """Return the names of the vertices at these positions."""
        sequence = self.sequence
        if (
            isinstance(sequence, range)
            and sequence.step == 1
            and abs(sequence.start) < _LARGEST_START
        ):
            if sequence.start:
                positions = positions + np.int64(sequence.start)
            return positions.tolist()
        if isinstance(sequence, Cells):
            _, width = sequence.shape
            rows, columns = np.divmod(positions, max(width, 1))
            return list(zip(rows.tolist(), columns.tolist(), strict=True))
        if len(positions) > 1:  # for fewer, `itemgetter` gives no tuple
            return list(operator.itemgetter(*positions.tolist())(sequence))
        return [sequence[position] for position in positions.tolist()]

    def _hint(self) -> str:
        if not self.sequence:
            return ", which is empty"
        return f", whose vertices run from {self.sequence[0]!r} to {self.sequence[-1]!r}"
