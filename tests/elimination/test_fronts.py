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
    small, large = (
        psp.shortest_paths(shapes.from_family(families.grid, side), 0, method="elimination").stats
        for side in (50, 200)
    )
    assert large["relaxations"] <= 16**1.6 * small["relaxations"]


def test_the_cycle_does_not_depend_on_threads():
    graph = shapes.sample("grid", 10_000, dips=30)
    one, other = (psp.find_negative_cycle(graph, method="elimination", threads=t) for t in (1, 3))
    assert one.verify()
    assert (one, one.stats) == (other, other.stats)
