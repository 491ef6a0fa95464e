"""The object that networkx dispatches to."""

from __future__ import annotations

import inspect
from contextvars import ContextVar
from typing import Any

from _planarsp_backend_info import FUNCTIONS

_WORTH_CONVERTING = 200  # nodes

standing_in: ContextVar[bool] = ContextVar("standing_in", default=False)
"""Whether networkx chose this backend by priority, and will itself answer what it declines.

networkx asks `can_run` before every call, and `should_run` only when the choice is its own.
"""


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


def _stops_early(name: str, args: Any, kwargs: Any) -> bool:
    """Whether it is a Dijkstra function with a target or a cutoff."""
    if "dijkstra" not in name:
        return False
    from planarsp.nx_backend import dijkstra

    names = inspect.signature(getattr(dijkstra, name)).parameters
    given = dict(zip(names, args, strict=False)) | kwargs
    return given.get("target") is not None or given.get("cutoff") is not None


class _Backend:
    def __getattr__(self, name: str) -> Any:
        if name not in FUNCTIONS:
            raise AttributeError(name)
        from planarsp.nx_backend import dijkstra, functions

        function = getattr(dijkstra if "dijkstra" in name else functions, name)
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
        standing_in.set(False)
        return True

    @staticmethod
    def should_run(name: str, args: Any, kwargs: Any) -> bool | str:
        standing_in.set(True)
        graph = args[0] if args else kwargs["G"]
        if len(graph.graph if isinstance(graph, Held) else graph) < _WORTH_CONVERTING:
            return "the graph is small"
        return not _stops_early(name, args, kwargs) or "it may read little of the graph"


backend = _Backend()
