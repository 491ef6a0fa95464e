"""The user's names for vertices, and the way from a name to its position."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array


class Cells(Sequence[tuple[int, int]]):
    """The (row, column) pairs of a raster in row order, without a tuple in memory for each."""

    def __init__(self, rows: int, columns: int) -> None:
        self._shape = (rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape

    def __len__(self) -> int:
        return self._shape[0] * self._shape[1]

    def __getitem__(self, index: Any) -> Any:
        found = range(len(self))[index]
        if isinstance(found, range):
            return [divmod(cell, self._shape[1]) for cell in found]
        return divmod(found, self._shape[1])

    def index(self, value: Any, *bounds: int) -> int:
        if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
            raise ValueError(f"{value!r} is not a (row, column) pair")
        if not all(isinstance(at, numbers.Real) and at == int(at) for at in value):  # type: ignore
            raise ValueError(f"{value!r} is not a pair of whole numbers")
        rows, columns = map(range, self._shape)
        return rows.index(int(value[0])) * len(columns) + columns.index(int(value[1]))

    def __repr__(self) -> str:
        return f"<cells (row, column) of a {self._shape[0]} x {self._shape[1]} raster>"


class Labels:
    """Distinct hashable labels, in the order of every array."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self._positions: dict[Hashable, int] | None = None
        self.sequence: Sequence[Any]
        if isinstance(labels, range | Cells):
            self.sequence = labels
            return
        try:
            self.sequence = tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)
            self._positions = {label: i for i, label in enumerate(self.sequence)}
        except TypeError as error:
            raise InputError(f"labels must be a sequence of hashable values: {error}") from None
        if len(self._positions) < len(self.sequence):
            twice = next(x for i, x in enumerate(self.sequence) if self._positions[x] != i)
            raise InputError(f"the label {twice!r} is given to two vertices")

    def find(self, label: Any) -> int | None:
        try:
            if self._positions is not None:
                return self._positions[label]
            if type(label) is int:
                return self.sequence.index(label)
            if isinstance(label, numbers.Real) and label == int(label):  # type: ignore
                return self.sequence.index(int(label))  # type: ignore
            if isinstance(self.sequence, Cells):
                return self.sequence.index(label)
        except (KeyError, OverflowError, TypeError, ValueError):
            pass
        return None

    def position(self, label: Any) -> int:
        if (found := self.find(label)) is None:
            raise InputError(f"{label!r} is not a vertex of the graph{self._hint()}")
        return found

    def positions(self, labels: Iterable[Any]) -> Array:
        is_one = isinstance(labels, str | bytes | tuple | frozenset) and self._is_one(labels)
        if is_one or (isinstance(self.sequence, Cells) and self.find(labels) is not None):
            labels = [labels]
        if not isinstance(labels, Iterable):
            raise InputError(f"expected a collection of vertices, not {labels!r}")
        if isinstance(labels, np.ndarray) and labels.ndim == 1 and labels.dtype.kind in "iu":
            labels = labels.tolist()
        return np.fromiter(map(self.position, labels), np.int32)

    def _is_one(self, given: Any) -> bool:
        """Whether something that could be a label stands for one vertex or for several."""
        is_vertex, is_text = self.find(given) is not None, isinstance(given, str | bytes)
        if not given or (is_vertex and is_text):
            return is_vertex and is_text
        if not is_vertex and not is_text:
            return False
        if any(self.find(part) is None for part in given):
            return True
        warn_input(
            f"{given!r} was taken as the vertices {list(given)}; "
            "give a list, of these or of the one vertex that you mean"
        )
        return False

    def at(self, positions: Array) -> list[Any]:
        sequence = self.sequence
        if isinstance(sequence, range) and sequence.step == 1 and abs(sequence.start) < 2**62:
            return (positions + np.int64(sequence.start) if sequence.start else positions).tolist()
        if isinstance(sequence, Cells):
            rows, columns = np.divmod(positions, max(sequence.shape[1], 1))
            return list(zip(rows.tolist(), columns.tolist(), strict=True))
        return [sequence[position] for position in positions.tolist()]

    def _hint(self) -> str:
        if not self.sequence:
            return ", which is empty"
        return f", whose vertices run from {self.sequence[0]!r} to {self.sequence[-1]!r}"
