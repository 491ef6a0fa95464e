"""The user's names for vertices, and the way from a name to its position."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError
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
        if not isinstance(value, tuple) or len(value) != 2:
            raise ValueError(f"{value!r} is not a (row, column) pair")
        row, column = (range(size).index(at) for size, at in zip(self._shape, value, strict=True))
        return row * self._shape[1] + column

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

    def position(self, label: Any) -> int:
        try:
            if self._positions is not None:
                return self._positions[label]
            if type(label) is int:
                return self.sequence.index(label)
            if isinstance(label, numbers.Real) and label == int(label):  # type: ignore
                return self.sequence.index(int(label))  # type: ignore
            if isinstance(label, tuple):
                return self.sequence.index(label)
        except (KeyError, OverflowError, TypeError, ValueError):
            pass
        raise InputError(f"{label!r} is not a vertex of the graph{self._hint()}")

    def positions(self, labels: Iterable[Any]) -> Array:
        if not isinstance(labels, Iterable):
            raise InputError(f"expected a collection of vertices, not {labels!r}")
        if isinstance(labels, np.ndarray) and labels.ndim == 1 and labels.dtype.kind in "iu":
            labels = labels.tolist()
        return np.fromiter(map(self.position, labels), np.int32)

    def at(self, positions: Array) -> list[Any]:
        sequence = self.sequence
        if isinstance(sequence, range) and sequence.step == 1 and abs(sequence.start) < 2**62:
            return (positions.astype(np.int64) + sequence.start).tolist()
        return [sequence[position] for position in positions.tolist()]

    def _hint(self) -> str:
        if not self.sequence:
            return ", which is empty"
        return f", whose vertices run from {self.sequence[0]!r} to {self.sequence[-1]!r}"
