"""The object that networkx dispatches to."""

from __future__ import annotations

from typing import Any

from _planarsp_backend_info import FUNCTIONS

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


class _Backend:
    def __getattr__(self, name: str) -> Any:
        if name not in FUNCTIONS:
            raise AttributeError(name)
        from planarsp.nx_backend import functions

        function = getattr(functions, name)
        return lambda G, *args, **kwargs: function(G.graph, *args, **kwargs)

    @staticmethod
    def convert_from_nx(graph: Any, **_: Any) -> Held:
        return Held(graph)

    @staticmethod
    def convert_to_nx(result: Any, **_: Any) -> Any:
        return result.graph if isinstance(result, Held) else result

    @staticmethod
    def should_run(name: str, args: Any, kwargs: Any) -> bool | str:
        graph = args[0] if args else kwargs["G"]
        return (
            len(graph.graph if isinstance(graph, Held) else graph) >= _WORTH_CONVERTING
            or "the graph is small"
        )


backend = _Backend()
