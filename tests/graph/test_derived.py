"""A derived graph has the parts of the graph that it is from."""

import numpy as np

import planarsp as psp
from planarsp.graph.derived import origin_of, subgraph, with_only
from planarsp.graph.graph import absent_arcs, round_off_of_graph, topology_of

VERTICES = np.array([1, 2, 3])
ARCS = np.array([1, 2])


def chain():
    points = [(0, 0), (1, 0), (2, 0), (3, 0)]
    return psp.Graph(list("abc"), list("bcd"), [4, 5, None], times=[7, 8, 9], coords=points)


def test_a_subgraph_has_the_names_points_and_values_of_its_part():
    part = subgraph(chain(), VERTICES, ARCS)
    assert part.labels == ("b", "c", "d")
    assert part.coords.tolist() == [[1, 0], [2, 0], [3, 0]]
    assert part.tails.tolist() == [0, 1]
    assert part.heads.tolist() == [1, 2]
    assert part.weights.tolist() == [5, np.inf]
    assert part.times.tolist() == [8, 9]


def test_a_subgraph_knows_how_its_weights_were_given():
    part = subgraph(chain(), VERTICES, ARCS)
    assert round_off_of_graph(part) == 0
    assert absent_arcs(part).tolist() == [1]
    assert topology_of(part).present.tolist() == [0]


def test_a_subgraph_knows_its_origin_and_whether_its_weights_changed():
    graph = chain()
    part = subgraph(graph, VERTICES, ARCS)
    origin, has_same_weights = origin_of(part)
    assert origin.graph is graph
    assert has_same_weights
    origin, has_same_weights = origin_of(part.with_weights([1, None]))
    assert origin.graph is graph
    assert not has_same_weights


def test_arcs_that_are_left_out_retain_their_weights():
    graph = with_only(chain(), np.array([False, True, True]))
    assert topology_of(graph).present.tolist() == [1]
    assert graph.weights.tolist() == [4, 5, np.inf]
