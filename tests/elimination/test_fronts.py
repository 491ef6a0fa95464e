import pytest
from hypothesis import given

import planarsp as psp
from benchmarks import families
from planarsp.elimination import fronts
from tests import shapes
from tests.checks import check_against_naive

pytestmark = pytest.mark.usefixtures("small_leaves")


@given(shapes.planar_graphs(dips=(0, 1)))
def test_elimination_of_large_pieces_in_steps(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fronts, "_TASK_WORK", 1e5)
        patch.setattr(fronts, "_PIVOTS_IN_A_STEP", 2)
        check_against_naive(graph, [0], method="elimination")


def test_elimination_work_grows_as_n_to_the_three_halves():
    def relaxations(side):
        graph = shapes.from_family(families.grid, side)
        return psp.shortest_paths(graph, 0, method="elimination").stats["relaxations"]

    assert relaxations(200) <= 16**1.6 * relaxations(50)


def test_the_cycle_does_not_depend_on_threads():
    graph = shapes.sample("grid", 10_000, dips=30)
    serial = psp.find_negative_cycle(graph, method="elimination", threads=1)
    parallel = psp.find_negative_cycle(graph, method="elimination", threads=3)
    assert serial.verify()
    assert serial == parallel
    assert serial.stats == parallel.stats
