"""Shortest paths and optimal cycles in planar graphs with negative weights.

The public interface is what `__all__` lists. The subpackages are private.
"""

from planarsp.errors import (
    InexactError,
    InputError,
    NegativeCycleError,
    NotPlanarError,
    PlanarspError,
    TooLargeError,
    VerificationError,
)
from planarsp.graph.graph import Graph
from planarsp.graph.results import Cycle, Path, ShortestPaths
from planarsp.io.formats import read
from planarsp.paths.single_source import (
    find_negative_cycle,
    potentials,
    shortest_path,
    shortest_paths,
)
from planarsp.planar.decomposition import Decomposition, Piece, decompose
from planarsp.planar.embedding import Embedding, embed, is_planar

__version__ = "0.1.0"

__all__ = [
    "Cycle",
    "Decomposition",
    "Embedding",
    "Graph",
    "InexactError",
    "InputError",
    "NegativeCycleError",
    "NotPlanarError",
    "Path",
    "Piece",
    "PlanarspError",
    "ShortestPaths",
    "TooLargeError",
    "VerificationError",
    "decompose",
    "embed",
    "find_negative_cycle",
    "is_planar",
    "potentials",
    "read",
    "shortest_path",
    "shortest_paths",
]
