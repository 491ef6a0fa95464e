"""The annotations that callers see say what a function really takes."""

import inspect
import typing

import pytest

import planarsp as psp
from planarsp.graph.graph import GraphLike

CALLED = [psp.DistanceOracle.__init__, psp.MultipleSourcePaths.__init__]
CALLED += [
    item
    for module in (psp, psp.monge, psp.congest)
    for item in (getattr(module, name) for name in module.__all__)
    if inspect.isfunction(item)
]


def _taking(parameter):
    found = [each for each in CALLED if parameter in inspect.signature(each).parameters]
    return pytest.mark.parametrize("function", found, ids=lambda each: each.__qualname__)


@_taking("graph")
def test_a_graph_has_a_real_type(function):
    assert typing.get_type_hints(function)["graph"] == GraphLike


@_taking("method")
def test_the_type_of_a_method_lists_exactly_the_choices(function):
    listed = inspect.signature(function).parameters.values()
    needed = [each for each in listed if each.default is each.empty or each.name == "source"]
    ring = psp.Graph([0, 1], [1, 0], times=[1, 1])
    given = {
        "self": object.__new__(psp.DistanceOracle),
        "graph": ring,
        "source": 0,
        "matrix": [[1]],
    }
    with pytest.raises(psp.InputError, match="unknown method") as caught:
        function(*(given.get(each.name, 1) for each in needed), method="?")
    offered = set(str(caught.value).split("'")[3::2])
    typed = set(typing.get_args(typing.get_type_hints(function)["method"]))
    assert offered == typed or offered == typed - {"dijkstra"}  # duals have negative lengths
