"""`SearchResult`: what every kind of search hands to `ShortestPaths`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.graph.results import Path
from planarsp.runtime.jit import Array
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.search.tree import Tree


class SearchResult(LazyFields, ABC):
    """What a search found. Vertices are given by their positions, not their names."""

    graph: Graph
    sources: Array

    if TYPE_CHECKING:  # at run time, a dataclass would take a property for its field's default

        @property
        def distances(self) -> Array:
            """float64, with inf where there is no path. It is a field or a cached property."""

    @property
    @abstractmethod
    def tree(self) -> Tree:
        """The tree of shortest paths."""

    @abstractmethod
    def path(self, vertex: int) -> Path | None:
        """Return the tree's path to a vertex, or None if the search did not reach it."""

    @abstractmethod
    def check(self, distances: Array, parents: Array, arcs: Array) -> None:
        """Raise `VerificationError` unless these arrays are right for all that was searched."""

    def distance(self, vertex: int) -> float:
        return float(self.distances[vertex])

    def within(self, limit: float) -> Array:
        """Return a new array of the distances, with inf for those past the search's own limit."""
        distances = self.distances
        if limit == np.inf:
            return distances.copy()
        return np.where(distances <= limit, distances, np.inf)

    def certified(self) -> SearchResult:
        """Return a result that goes far enough to be checked. By default this one does."""
        return self
