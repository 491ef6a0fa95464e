"""Shortest paths and optimal cycles in planar graphs with negative weights.

The public interface is what `__all__` lists. Other modules are private.
"""

import importlib
from types import ModuleType

from planarsp import congest, monge
from planarsp.cycles.ratio import (
    RatioCycle,
    maximum_mean_cycle,
    maximum_ratio_cycle,
    minimum_mean_cycle,
    minimum_ratio_cycle,
)
from planarsp.cycles.ratio_cut import RatioCut, minimum_ratio_cut
from planarsp.cycles.shortest import (
    LightestCycle,
    ReplacementPaths,
    minimum_weight_cycle,
    replacement_paths,
    shortest_cycles,
)
from planarsp.ddg.distance_graphs import (
    DenseDistanceGraph,
    DenseDistanceGraphs,
    MongeBlock,
    dense_distance_graphs,
)
from planarsp.ddg.union_search import BoundaryDistances, DDGUnion, bellman_ford_step, fr_dijkstra
from planarsp.errors import (
    InexactError,
    InputError,
    InputWarning,
    NegativeCycleError,
    NotPlanarError,
    PlanarspError,
    TooLargeError,
    VerificationError,
)
from planarsp.flow.matching import Matching, perfect_matching
from planarsp.flow.problems import FeasibleFlow, MaximumFlow, feasible_flow, maximum_flow
from planarsp.graph.graph import Graph
from planarsp.graph.results import Cycle, Path
from planarsp.io.formats import read, read_all, write
from planarsp.moved import leave_forwarding_names
from planarsp.mssp.multiple_source import MultipleSourcePaths
from planarsp.oracle.oracle import DistanceOracle
from planarsp.paths.all_pairs import DistanceMatrix, closeness_centrality, distance_matrix
from planarsp.paths.battery import BatteryPaths, battery_paths
from planarsp.paths.hubs import HubSets, hub_sets, shortest_negative_cycle
from planarsp.paths.single_source import (
    find_negative_cycle,
    potentials,
    shortest_path,
    shortest_paths,
)
from planarsp.planar.decomposition import Decomposition, Piece, decompose
from planarsp.planar.embedding import Embedding, embed, is_planar
from planarsp.search.result import ShortestPaths
from planarsp.segmentation.corners import enclosed_pixels
from planarsp.segmentation.result import Segmentation
from planarsp.segmentation.segment import contour_graph, segment

__version__ = "0.1.0"

leave_forwarding_names()

__all__ = [
    "BatteryPaths",
    "BoundaryDistances",
    "Cycle",
    "DDGUnion",
    "Decomposition",
    "DenseDistanceGraph",
    "DenseDistanceGraphs",
    "DistanceMatrix",
    "DistanceOracle",
    "Embedding",
    "FeasibleFlow",
    "Graph",
    "HubSets",
    "InexactError",
    "InputError",
    "InputWarning",
    "LightestCycle",
    "Matching",
    "MaximumFlow",
    "MongeBlock",
    "MultipleSourcePaths",
    "NegativeCycleError",
    "NotPlanarError",
    "Path",
    "Piece",
    "PlanarspError",
    "RatioCut",
    "RatioCycle",
    "ReplacementPaths",
    "Segmentation",
    "ShortestPaths",
    "TooLargeError",
    "VerificationError",
    "battery_paths",
    "bellman_ford_step",
    "closeness_centrality",
    "congest",
    "contour_graph",
    "csgraph",
    "decompose",
    "dense_distance_graphs",
    "distance_matrix",
    "embed",
    "enclosed_pixels",
    "feasible_flow",
    "find_negative_cycle",
    "fr_dijkstra",
    "hub_sets",
    "is_planar",
    "maximum_flow",
    "maximum_mean_cycle",
    "maximum_ratio_cycle",
    "minimum_mean_cycle",
    "minimum_ratio_cut",
    "minimum_ratio_cycle",
    "minimum_weight_cycle",
    "monge",
    "perfect_matching",
    "plot",
    "potentials",
    "read",
    "read_all",
    "replacement_paths",
    "segment",
    "shortest_cycles",
    "shortest_negative_cycle",
    "shortest_path",
    "shortest_paths",
    "write",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("csgraph", "plot"):  # on first use, since importing scipy's graphs takes a while
        return importlib.import_module(f"planarsp.{name}")
    raise AttributeError(f"module 'planarsp' has no attribute {name!r}")
