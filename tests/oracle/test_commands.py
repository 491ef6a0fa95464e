"""The commands `oracle` and `matrix`."""

import json
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("small_leaves")


@pytest.fixture(autouse=True)
def _graph_file(run):
    Path("g.csv").write_text("a,b,4\nb,c,-2\na,c,3\n")


@pytest.fixture
def query(run):
    """Build an oracle, and return a function that gives the JSON answer to a query."""
    code, _, _ = run("oracle", "build", "g.csv", "-o", "g.psp")
    assert code == 0

    def ask(*words):
        _, output, _ = run("oracle", "query", "g.psp", "--json", *words)
        return json.loads(output)

    return ask


def test_a_query_can_avoid_a_vertex(query):
    assert query("-s", "a", "-t", "c", "--avoid", "b")["path"]["weight"] == 3


def test_a_query_can_read_pairs_from_a_file(query):
    Path("pairs.txt").write_text("a c\nc a\n")
    assert query("--pairs", "pairs.txt")["distances"] == [2, None]


def test_a_query_with_no_target_gives_a_row(query):
    assert query("-s", "a")["distances"] == [[0, 4, 2]]


def test_a_query_of_a_file_that_is_no_oracle_fails(run):
    code, _, _ = run("oracle", "query", "g.csv", "-s", "a")
    assert code == 1


def test_matrix_writes_a_table(run):
    code, _, _ = run("matrix", "g.csv", "-o", "table.npy")
    assert code == 0
    assert np.load("table.npy")[:, 2].tolist() == [2, -2, 0]
