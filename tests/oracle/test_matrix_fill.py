"""Tables that the workers of an executor fill from another process and another folder."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import zarr

from planarsp.oracle import matrix_fill
from planarsp.runtime.job import Job

SHAPE = 40, 3
EXPECTED = np.add.outer(10.0 * np.arange(40), np.arange(3))


class Rows:
    def rows(self, sources, targets):
        return EXPECTED[np.ix_(sources, targets)]


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    return tmp_path_factory.mktemp("elsewhere")


@pytest.fixture(scope="module")
def pool(elsewhere):
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, os.chdir, (elsewhere,)) as executor:
        yield executor


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def filled(out, pool):
    with Job(1) as job:
        matrix_fill.fill(Rows(), np.arange(40), np.arange(3), out, pool, job)
    return out[:]


def zarr_in(store):
    return zarr.create_array(store, shape=SHAPE, chunks=(7, 2), dtype=float)


def mapped(then=lambda: None):
    out = np.lib.format.open_memmap("d.npy", "w+", float, SHAPE)
    then()
    return out


def replace_the_file():
    os.rename("d.npy", "moved.npy")
    np.save("d.npy", np.zeros(SHAPE))


OUTS = {
    "relative": lambda: zarr_in("d.zarr"),
    "url": lambda: zarr_in("memory://d.zarr"),
    "memory": lambda: zarr_in(zarr.storage.MemoryStore()),
    "wrapped": lambda: zarr_in(zarr.storage.WrapperStore(zarr.storage.MemoryStore())),
    "deleted": lambda: mapped(lambda: os.remove("d.npy")),
    "replaced": lambda: mapped(replace_the_file),
}


@pytest.mark.parametrize("destination", OUTS)
def test_results_arrive_from_workers_in_another_folder(destination, pool, elsewhere):
    assert np.array_equal(filled(OUTS[destination](), pool), EXPECTED)
    assert not os.listdir(elsewhere)


@pytest.mark.parametrize(
    "make", [mapped, lambda: zarr_in(os.path.abspath("d.zarr"))], ids=["map", "zarr"]
)
def test_workers_write_what_they_can_reach(make, pool, tmp_path, monkeypatch):
    each_block = matrix_fill.each_block
    returned = []

    def watched(*arguments):
        returned.extend(each_block(*arguments))
        return returned

    monkeypatch.setattr(matrix_fill, "each_block", watched)
    assert np.array_equal(filled(make(), pool), EXPECTED)
    assert {block is None for _, block in returned} == {True}
    assert not list(tmp_path.rglob(".planarsp-*"))
