"""Every public function gives the answers that were recorded from a release.

If a change corrects an answer, record that case again: see `tests/recorded/record.py`.
"""

import ast
from pathlib import Path

import pytest

from _planarsp_backend_info import FUNCTIONS as BACKEND_FUNCTIONS
from tests.recorded import cases, exact
from tests.recorded.cases import CASES
from tests.recorded.cases.graphs import float_raster
from tests.recorded.cases.paths import dense_graph, sample
from tests.recorded.inputs import GRAPHS
from tests.recorded.registry import answer_to, as_text, plain, read_recorded
from tests.test_compatibility import interface

RECORDED = read_recorded()
SUBPACKAGES = {"congest", "csgraph", "monge", "plot"}
COMMANDS_WITHOUT_ANSWERS = {"planarsp", "planarsp oracle", "planarsp compile"}
FLOAT_GRAPHS = ["floats", "negative floats", "undirected floats", "one huge float"]
FLOAT_GRAPHS += ["large float grid", "large positive grid"]


@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_the_recorded_one(name):
    line = RECORDED[name]
    assert as_text(answer_to(name)) == as_text(line["answer"]), f"recorded at {line['commit']}"


def test_no_recorded_case_was_dropped():
    assert RECORDED.keys() <= CASES.keys()


def _public_names():
    """Return the names of functions, classes and commands, and the names of classes' members."""
    names = {f"networkx.{name}" for name in BACKEND_FUNCTIONS}
    members = set()
    for path in interface():
        name = path.removeprefix("planarsp.")
        owner, _, last = name.rpartition(".")
        if owner and owner not in SUBPACKAGES:
            members.add(last)
        else:
            names.add(name)
    return names - SUBPACKAGES - COMMANDS_WITHOUT_ANSWERS, members


def test_every_public_function_class_and_command_has_a_case():
    names, _ = _public_names()
    assert {name for case in CASES.values() for name in case.covers} == names


def test_every_public_method_and_field_is_used_by_a_case():
    used = {"stats"}  # counts of work are not promised
    for file in Path(cases.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text()))
        used.update(node.attr for node in nodes if isinstance(node, ast.Attribute))
    _, members = _public_names()
    assert members - used == set()


def _exact_distances(graph):
    return exact.distances(graph.n, exact.arcs_of(graph), source=0)


@pytest.mark.parametrize("name", FLOAT_GRAPHS)
def test_recorded_float_distances_are_exact_sums_rounded_once(name):
    graph = GRAPHS[name]()
    distances = _exact_distances(graph)
    expected = [distances[vertex] for vertex in sample(graph)]
    assert RECORDED[f"distances: {name}"]["answer"] == {"float64": plain(expected)}


@pytest.mark.parametrize(
    ("name", "make"),
    [("table_of_a_dense_graph", dense_graph), ("distances_on_a_float_raster", float_raster)],
)
def test_recorded_float_rows_are_exact_sums_rounded_once(name, make):
    assert RECORDED[name]["answer"] == {"float64": _exact_distances(make())}
