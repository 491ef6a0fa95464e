"""Let a pickle find a class under the module that held it when the pickle was written.

Nothing is imported until a pickle asks. A module that no longer exists is made up on demand.
A module that still exists, but has lost a class, sets `__getattr__ = forwarding(__name__)`.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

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


def forwarding(module: str) -> Callable[[str], Any]:
    """Return a `__getattr__` for `module`, which finds the classes that have moved out of it."""

    def find(name: str) -> Any:
        new_module = MOVED.get(f"{module}.{name}".removeprefix("planarsp."))
        if new_module is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"planarsp.{new_module}"), name)

    return find


class _RemovedModules:
    """Python's last resort for an import, and so asked only for modules that do not exist."""

    def find_spec(
        self, module: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not any(f"planarsp.{old}".startswith(f"{module}.") for old in MOVED):
            return None
        # As a package, it can hold other removed modules.
        return ModuleSpec(module, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return ModuleType(spec.name, "Here only for pickles that name it.")

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarding(module.__name__)


def find_removed_modules() -> None:
    """Let Python import the modules of earlier releases that pickles name."""
    sys.meta_path.append(_RemovedModules())
