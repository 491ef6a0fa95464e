"""The object that networkx dispatches to."""

from __future__ import annotations

import inspect
from typing import Any

from _planarsp_backend_info import FUNCTIONS
from planarsp.nx_backend.priority import chosen_by_priority

_WORTH_CONVERTING = 200  # nodes


class Held:
    """A networkx graph, by reference. It is read at each call, so no cached copy goes stale."""

    __networkx_backend__ = "planarsp"

    def __init__(self, graph: Any) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def _keep_out_of_cache(graph: Any) -> None:
    """Take away the dictionary in which networkx is about to file the converted graph.

    There it would be pickled with the graph, and be warned of at the next call.
    """
    cache = getattr(graph, "__networkx_cache__", None) or {}
    backends = cache.get("backends", {})
    backends.pop("planarsp", None)
    if not backends:
        cache.pop("backends", None)


def _implementation(name: str) -> Any:
    """Return our function of this name."""
    # These load numba, which a program whose graphs are all declined should not wait for.
    from planarsp.nx_backend import dijkstra, functions

    module = dijkstra if "dijkstra" in name else functions
    return getattr(module, name)


def _stops_early(name: str, args: Any, kwargs: Any) -> bool:
    """Return whether the call is of a Dijkstra function, with a target or a cutoff."""
    if "dijkstra" not in name:
        return False
    parameters = inspect.signature(_implementation(name)).parameters
    given = dict(zip(parameters, args, strict=False)) | kwargs
    return given.get("target") is not None or given.get("cutoff") is not None


class _Backend:
    """The methods that networkx requires of a backend, and an attribute for each function."""

    def __getattr__(self, name: str) -> Any:
        if name not in FUNCTIONS:
            raise AttributeError(name)
        function = _implementation(name)
        return lambda G, *args, **kwargs: function(G.graph, *args, **kwargs)

    @staticmethod
    def convert_from_nx(graph: Any, **_: Any) -> Held:
        _keep_out_of_cache(graph)
        return Held(graph)

    @staticmethod
    def convert_to_nx(result: Any, **_: Any) -> Any:
        return result.graph if isinstance(result, Held) else result

    @staticmethod
    def can_run(name: str, args: Any, kwargs: Any) -> bool:
        chosen_by_priority.set(False)
        return True

    @staticmethod
    def should_run(name: str, args: Any, kwargs: Any) -> bool | str:
        """Return True, or a reason why networkx would be faster."""
        chosen_by_priority.set(True)
        graph = args[0] if args else kwargs["G"]
        if isinstance(graph, Held):
            graph = graph.graph
        if len(graph) < _WORTH_CONVERTING:
            return "the graph is small"
        if _stops_early(name, args, kwargs):
            return "it may read little of the graph"
        return True


backend = _Backend()
