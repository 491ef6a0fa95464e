"""`planarsp.monge` and `planarsp.congest`."""

import numpy as np

from planarsp import congest, monge
from tests.recorded import inputs
from tests.recorded.registry import attempt, case, roughly

NETWORKS = ["ties and zeros", "labels", "floats", "undirected", "negative integers"]


def monge_matrices():
    """Return squared differences of sorted numbers, with many ties: in integers and in quarters."""
    rows = np.array(sorted(inputs.integers(40, 7, 0, 9)))
    columns = np.array(sorted(inputs.integers(41, 7, 0, 9)))
    matrix = (rows[:, None] - columns) ** 2 - 5
    return [matrix, matrix / 4]


def minima(found):
    return [type(found).__name__, found.rows, found.values]


@case("monge.column_minima", "monge.Minima")
def column_minima():
    answers = [attempt(monge.column_minima, [[float("nan")]])]
    for matrix in monge_matrices():
        answers.append(minima(monge.column_minima(matrix)))
        answers.append(minima(monge.column_minima(matrix[::-1], inverse=True)))
    return answers


@case("monge.staircase_column_minima")
def staircase_column_minima():
    answers = []
    for matrix in monge_matrices():
        answers.append(minima(monge.staircase_column_minima(matrix)))
        answers.append(minima(monge.staircase_column_minima(matrix, lower=True)))
        answers.append(minima(monge.staircase_column_minima(matrix, [1, 1, 2, 4, 4, 7, 7])))
    return answers


@case("monge.product")
def monge_product():
    return [np.asarray(monge.product(matrix[:3], matrix)) for matrix in monge_matrices()]


@case("monge.is_monge")
def is_monge():
    matrices = [*monge_matrices(), np.eye(3), np.array([[0.1, 0.3], [0.0, 0.2]])]
    return [[monge.is_monge(each), monge.is_monge(each, inverse=True)] for each in matrices]


@case("monge.MongeHeap")
def monge_heap():
    answers = []
    for matrix in monge_matrices():
        heap = monge.MongeHeap(matrix)
        heap.activate(1, 3)
        heap.activate(5, 0)
        keys = []
        for _ in range(7):
            keys.append(heap.min_key())
            heap.extract_min()
        answers.append(keys)
    return answers


@case("congest.shortest_paths", "congest.Outcome", "congest.Cost", on=NETWORKS)
def congest_paths(graph):
    found = congest.shortest_paths(graph, [graph.labels[0], graph.labels[13]])
    costs = found.phases.values()
    assert found.rounds == sum(cost.rounds for cost in costs)
    assert found.messages == sum(cost.messages for cost in costs)
    return [found.distances, found.verify()]


@case("congest.shortest_cycles", on=NETWORKS)
def congest_cycles(graph):
    return congest.shortest_cycles(graph).lengths


@case("congest.minimum_weight_cycle", on=[*NETWORKS, "tenths"])
def congest_lightest_cycle(graph):
    return roughly(congest.minimum_weight_cycle(graph).weight)


@case("congest.blocker_sets", on=NETWORKS)
def congest_blockers(graph):
    found = congest.blocker_sets(graph)
    return [len(found.sets[1]), found.verify()]


@case("congest.Simulator", "congest.Vertex", "congest.WORDS", "congest.CongestionError")
def simulator():
    """Run one program that keeps the rules, and one that sends too many words."""

    def greet(vertex, time, inbox):
        vertex.memory.update(inbox)
        if time == 0:
            vertex.wake_at(1)
            return dict.fromkeys(vertex.links, (vertex.id, vertex.n))
        return None

    def shout(vertex, time, inbox):
        return dict.fromkeys(vertex.links, (0,) * (congest.WORDS + 1))

    network = congest.Simulator(inputs.graph_of([(0, 1), (1, 2), (1, 2)], [4, 2, 1]))
    network.run("greeting", 2, greet)
    middle = network.vertices[1]
    cost = network.phases["greeting"]
    return {
        "vertex": [middle.memory, sorted(middle.links), middle.into, middle.out],
        "cost": [cost.rounds, cost.messages],
        "words": congest.WORDS,
        "too many words": attempt(network.run, "shouting", 1, shout),
    }
