"""What the steps towards an elimination cost, in arc scans of Bellman-Ford on the same network.

They were measured on two cores, and need only be right to within a factor of about 1.5. A step
whose result the graph has kept costs nothing.
"""

from __future__ import annotations

import math

from planarsp.elimination.fronts import front_work
from planarsp.graph.network import Network
from planarsp.planar.any_graph import known_hierarchy
from planarsp.planar.rotation import has_untried_drawing, known_planarity
from planarsp.search.budget import is_scattered

# For each vertex and each slot.
_EMBEDDING_A_DRAWING, _TESTING_PLANARITY = (4, 3), (60, 20)
_DISSECTING, _METIS = (170, 3), (300, 300)
_OPENING_FRONTS = (40, 8)
_RELAXATIONS_IN_A_SCAN = {1: 200, 2: 60}  # by the words in a number; wider ones have no tile
_USUAL_RELAXATIONS = 15  # times n^1.5, in a grid
_SCATTERED_SCAN = 2


def _scan(network: Network) -> float:
    """In scans of one word that stay in the cache."""
    words = network.lengths.itemsize // 8
    return float(words**0.7 * (_SCATTERED_SCAN if is_scattered(network) else 1))


def _linear(network: Network, prices: tuple[int, int]) -> int:
    return prices[0] * network.n + prices[1] * len(network.topology.adjacency.heads)


def embedding_cost(network: Network) -> float:
    if known_planarity(network.topology) is not None:
        return 0
    drawn = has_untried_drawing(network.topology)
    return _linear(network, _EMBEDDING_A_DRAWING if drawn else _TESTING_PLANARITY) / _scan(network)


def separating_cost(network: Network) -> float:
    """Until that is known, the graph is taken to be planar."""
    if known_hierarchy(network.topology) is not None:
        return 0
    planar = known_planarity(network.topology) is not False
    return _linear(network, _DISSECTING if planar else _METIS) / _scan(network)


def eliminating_cost(network: Network) -> float:
    """Until it is decomposed, the graph is taken to be like a grid."""
    tree, words = known_hierarchy(network.topology), network.lengths.itemsize // 8
    n = network.n
    work = _USUAL_RELAXATIONS * n * math.sqrt(n) if tree is None else front_work(tree).sum()
    rate = _RELAXATIONS_IN_A_SCAN.get(words, 10 / words)
    return float(_linear(network, _OPENING_FRONTS) * words + work / rate) / _scan(network)
