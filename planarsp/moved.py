"""Let a pickle find a class under the module that held it when the pickle was written."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from types import ModuleType

MOVED = {
    "congest._problems.Outcome": "congest.problems",
    "congest._simulator.CongestionError": "congest.simulator",
    "congest._simulator.Cost": "congest.simulator",
    "congest._simulator.Simulator": "congest.simulator",
    "congest._simulator.Vertex": "congest.simulator",
    "monge._heap.Block": "monge.old_heap",
    "monge._heap.Forest": "monge.old_heap",
    "monge._queue.MongeHeap": "monge.queue",
    "monge._searches.Minima": "monge.searches",
    "graph.results.ShortestPaths": "search.result",
    "graph.tree.Tree": "search.tree",
    "ddg.automatic.Priced": "elimination.prices",
    "ddg.elimination.LeafArcs": "elimination.fronts",
    "ddg.multiple_source.MultipleSourcePaths": "mssp.multiple_source",
    "ddg.versions.Level": "mssp.versions",
    "ddg.versions.Lifetimes": "mssp.versions",
    "ddg.shortcuts.Routes": "oracle.shortcuts",
    "ddg.shortcuts.Shortcuts": "oracle.shortcuts",
    "ddg.tables.Tables": "oracle.tables",
    "paths.oracle.DistanceOracle": "oracle.oracle",
    "paths.separator_index.SeparatorIndex": "oracle.separator_index",
    "paths.yuster_zwick.SampledIndex": "oracle.yuster_zwick",
}
"""From a class's place in some release to its module today. Add a row when a class moves."""


def _old_module(name: str) -> ModuleType:
    if name not in sys.modules and importlib.util.find_spec(name) is None:
        sys.modules[name] = ModuleType(name, "Here only for pickles that name it.")
    return importlib.import_module(name)


def leave_forwarding_names() -> None:
    for old, new in MOVED.items():
        module, name = f"planarsp.{old}".rsplit(".", 1)
        setattr(
            _old_module(module), name, getattr(importlib.import_module(f"planarsp.{new}"), name)
        )
