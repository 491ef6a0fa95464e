"""Files and pickles of oracles."""

import pickle
import zlib
from pathlib import Path

import numpy as np
import pytest

import planarsp as psp
from tests import naive

pytestmark = pytest.mark.usefixtures("small_leaves")
DATA = Path(__file__).parents[1] / "data"
VERSION_BYTE = 16
CHECKSUM_BYTES = 4


def graph_with_odd_names(unit):
    names = ["a", (1, "b"), 2.5, b"\xff", frozenset([1])]
    graph = psp.Graph([0, 1, 2, 3, 0], [1, 2, 3, 0, 4], [4, -2, 1, 7, None], labels=names)
    return graph.with_weights(graph.weights * unit)


@pytest.mark.parametrize("pickled", [False, True], ids=["loaded", "loaded and pickled"])
@pytest.mark.parametrize(("method", "unit"), [("auto", 1), ("auto", 0.5), ("yuster-zwick", 1)])
def test_a_loaded_oracle_works_and_leaves_its_file_alone(index, tmp_path, method, unit, pickled):
    graph = graph_with_odd_names(unit)
    path = tmp_path / "oracle"
    psp.DistanceOracle(graph, method=method).save(path)
    saved = path.read_bytes()
    oracle = psp.DistanceOracle.load(path)
    if pickled:
        oracle = pickle.loads(pickle.dumps(oracle))
    assert oracle.graph.labels == graph.labels
    assert oracle.distance("a", b"\xff") == pytest.approx(3 * unit)
    oracle.update([4], [9])
    assert oracle.path(2.5, frozenset([1])).weight == 8 * unit + 9
    assert path.read_bytes() == saved


@pytest.mark.parametrize("name", ["oracle-v1.psp", "oracle-v1-floats.psp", "oracle-v1-sampled.psp"])
def test_files_of_version_1_still_open(index, name):
    oracle = psp.DistanceOracle.load(DATA / name)
    assert np.allclose(oracle.matrix(), naive.all_pairs(oracle.graph))
    oracle.update([0], [99])
    assert oracle.verify()


@pytest.fixture
def data():
    return (DATA / "oracle-v1.psp").read_bytes()


def check_refused(data, folder, message="oracle"):
    path = folder / "oracle"
    path.write_bytes(data)
    with pytest.raises(psp.InputError, match=message):
        psp.DistanceOracle.load(path)


def with_byte(data, at, value):
    return data[:at] + bytes([value]) + data[at + 1 :]


def test_a_file_with_a_flipped_bit_is_refused(data, tmp_path):
    for at in range(0, len(data), 211):
        check_refused(with_byte(data, at, data[at] ^ 4), tmp_path)


def test_a_file_that_is_cut_short_is_refused(data, tmp_path):
    for size in range(0, len(data), 503):
        check_refused(data[:size], tmp_path)


def test_a_file_with_an_extra_byte_is_refused(data, tmp_path):
    check_refused(data + b"\0", tmp_path)


def test_a_file_of_a_later_version_is_refused(data, tmp_path):
    check_refused(with_byte(data, VERSION_BYTE, 3), tmp_path, "version 3")


def test_a_file_with_a_right_checksum_but_wrong_arrays_is_refused(data, tmp_path):
    # Swap the keys of two arrays, by way of a third, so that the header keeps its length.
    body = data[:-CHECKSUM_BYTES]
    body = body.replace(b'"tree_lifts"', b'"tree_loftz"')
    body = body.replace(b'"tree_fronts"', b'"tree_lifts" ')
    body = body.replace(b'"tree_loftz":', b'"tree_fronts"')
    body = body.replace(b'"tree_fronts" {', b'"tree_fronts":{')
    checksum = zlib.crc32(body).to_bytes(CHECKSUM_BYTES, "little")
    check_refused(body + checksum, tmp_path, "not a sound oracle")
