"""A graph shares no memory that its user can write to."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import planarsp as psp
from planarsp.graph.derived import checked_changes

ARRAYS = "tails", "heads", "weights", "times", "coords"


def triangle():
    """In the types that a graph keeps, where a conversion would make no copy."""
    return {
        "tails": np.array([0, 1, 2], np.int32),
        "heads": np.array([1, 2, 0], np.int32),
        "weights": np.array([1.5, 2.5, 3.5]),
        "times": np.array([1, 2, 3]),
        "coords": np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]),
    }


SOURCES = {
    "arrays": lambda given: psp.Graph(**given),
    "with_weights": lambda given: psp.Graph(**triangle()).with_weights(given["weights"]),
    "table": lambda given: psp.Graph.from_table(
        pd.DataFrame({name[:-1]: given[name] for name in ARRAYS[:4]}, copy=False)
    ),
    "scipy": lambda given: psp.Graph.from_scipy(
        scipy.sparse.coo_array((given["weights"], (given["tails"], given["heads"])), copy=False)
    ),
    "mesh": lambda given: psp.Graph.from_mesh(given["coords"], given["tails"][None]),
    "function": lambda given: psp.Graph.from_raster([[1, 2]], weight=lambda *_: given["times"][:2]),
}


def contents(graph):
    return [np.asarray(getattr(graph, name)).tolist() for name in ARRAYS]


@pytest.mark.parametrize("name", SOURCES)
def test_writing_to_the_input_changes_no_graph(name):
    given = triangle()
    graph = SOURCES[name](given)
    for array in given.values():
        array[:] = 0
    assert contents(graph) == contents(SOURCES[name](triangle()))


def test_the_arrays_of_copies_and_derived_graphs_are_read_only():
    graph = psp.Graph(**triangle())
    copies = [copy.copy(graph), copy.deepcopy(graph), pickle.loads(pickle.dumps(graph))]
    for other in (graph, graph.reversed(), graph.with_weights([1, None, 3]), *copies):
        assert not any(getattr(other, name).flags.writeable for name in ARRAYS)


def test_writing_to_a_matrix_or_a_path_changes_no_graph():
    graph = psp.Graph(**triangle())
    matrix = graph.to_scipy()
    for array in (matrix.data, matrix.indices, psp.shortest_path(graph, 0, 2).coords):
        array[:] = 0
    assert contents(graph) == contents(psp.Graph(**triangle()))
    assert psp.shortest_path(graph, 0, 2).weight == 4


def test_a_graph_derived_from_a_searched_raster_has_its_own_answers():
    field = psp.Graph.from_raster(np.ones((1, 3)))
    assert psp.shortest_path(field, (0, 0), (0, 2)).weight == 2
    steep = field.with_weights([1, 2, 30, 40])
    graphs = steep, steep.reversed(), field.reversed(), field
    assert [psp.shortest_path(other, (0, 0), (0, 2)).weight for other in graphs] == [3, 70, 2, 2]


def test_the_arcs_of_an_update_are_copied():
    arcs = np.array([1])
    checked_arcs, _ = checked_changes(psp.Graph(**triangle()), arcs, [7])
    assert not np.shares_memory(checked_arcs, arcs)
