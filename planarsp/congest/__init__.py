"""Shortest cycles and paths in the CONGEST model, on a simulator that counts their cost.

After "Distributed deterministic exact minimum weight cycle and multi source
shortest paths in near linear rounds in CONGEST model". These are instruments for counting
rounds and messages. For the answers alone, the functions of the same names in `planarsp`
are far faster.
"""

from planarsp.congest.problems import (
    Outcome,
    blocker_sets,
    minimum_weight_cycle,
    shortest_cycles,
    shortest_paths,
)
from planarsp.congest.simulator import WORDS, CongestionError, Cost, Simulator, Vertex

__all__ = [
    "WORDS",
    "CongestionError",
    "Cost",
    "Outcome",
    "Simulator",
    "Vertex",
    "blocker_sets",
    "minimum_weight_cycle",
    "shortest_cycles",
    "shortest_paths",
]
