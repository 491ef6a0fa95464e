"""The clever step of each recursion does less work than a plain one with the same answers."""

import planarsp as psp
from benchmarks import families
from planarsp.ddg.building import closures
from tests import shapes


def work(method, side):
    result = psp.shortest_paths(shapes.from_family(families.grid, side), 0, method=method)
    assert result.verify()
    return result.stats


def test_fakcharoenphol_rao_reads_less_than_dijkstra_on_whole_matrices(monkeypatch):
    reads = work("fakcharoenphol-rao", 128)["entries_read"]
    shapes.scan_plainly(monkeypatch)
    assert reads <= 0.8 * work("fakcharoenphol-rao", 128)["entries_read"]


def test_karczmarz_sankowski_reads_less_than_steps_on_whole_matrices(monkeypatch):
    """The steps go by column minima, as for numbers that have no tile.

    It reads 4,978,406 entries against 10,232,298, a share of 0.487. The share is no lower because
    the matrices are small, and a Monge search saves little on those. With or without it, steps run
    only among the vertices that two pieces share: 20 in the median merge, and 63 at most. There the
    share is 0.43. The other two fifths of the reads are in the banded products that follow, where
    it is 0.60. On a grid of twice the side, the whole share falls to 0.34.
    """
    monkeypatch.setattr(closures, "has_tile", lambda numbers: False)
    reads = work("karczmarz-sankowski", 64)["entries_read"]
    shapes.scan_plainly(monkeypatch)
    assert reads <= 0.49 * work("karczmarz-sankowski", 64)["entries_read"]


def test_karczmarz_sankowski_squares_only_the_matrix_of_a_few_hubs():
    base_case = work("fakcharoenphol-rao", 64)["relaxations"]
    assert base_case < work("karczmarz-sankowski", 64)["relaxations"] <= 1.2 * base_case


def test_its_steps_from_many_sources_are_banded_products(monkeypatch):
    reads = work("karczmarz-sankowski", 128)["entries_read"]
    shapes.scan_plainly(monkeypatch)
    assert reads <= 0.6 * work("karczmarz-sankowski", 128)["entries_read"]
