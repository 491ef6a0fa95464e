import pickle
from pathlib import Path

import numpy as np
import pytest

import planarsp as psp
from tests import shapes

DATA = Path(__file__).parents[2] / "data"
load = psp.DenseDistanceGraphs.load


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize(("external", "strict", "some"), [(0, 0, 0), (1, 1, 0), (0, 1, 1)])
def test_saved_and_pickled_mappings_are_whole(unit, external, strict, some, tmp_path):
    graph = shapes.sample("wide tube", 200, keep=0.9, spread=9)
    graph = graph.with_weights((graph.weights + 1) * unit)
    pieces = psp.decompose(graph).r_division(60) if some else None
    ddgs = psp.dense_distance_graphs(graph, external=external, strict=strict, pieces=pieces)
    ddgs = ddgs.updated([0, 1], [np.inf, graph.weights[1] - unit])
    ddgs.save(tmp_path / "saved")
    for copy in (load(tmp_path / "saved"), pickle.loads(pickle.dumps(ddgs))):
        assert (repr(copy), copy.stats, copy.method) == (repr(ddgs), ddgs.stats, ddgs.method)
        assert all(np.array_equal(copy[piece].matrix, ddgs[piece].matrix) for piece in ddgs)
        ddg = list(copy.updated([0], [graph.weights[0]]).values())[2]
        found = pickle.loads(pickle.dumps(psp.fr_dijkstra([ddg], ddg.vertices[0])))
        assert ddg.verify() and found.path(ddg.vertices[1]).verify()


def test_a_file_is_mapped_and_smaller_than_its_matrices(tmp_path):
    ddgs = psp.dense_distance_graphs(shapes.sample("grid", 10_000, spread=999), external=True)
    ddgs.save(tmp_path / "saved")
    (pool,) = load(tmp_path / "saved")._matrices.builder.cores.pools
    owner = pool.values
    while not isinstance(owner, np.memmap):
        owner = owner.base
    assert ddgs.nbytes < 2 * 8 * sum(len(piece.boundary) ** 2 for piece in ddgs) * 0.7


def test_a_damaged_file_is_refused(tmp_path):
    whole = (DATA / "ddgs-v1.psp").read_bytes()
    path = tmp_path / "damaged"
    exported = (DATA / "ddg-v1.npz").read_bytes()
    for data, message in (
        (whole[:-9], "cut short"),
        (whole[:999] + b"!" + whole[1000:], "corrupt"),
        (whole[:16] + b"\x03" + whole[17:], "version 3"),
        (b"", "not a planarsp ddgs"),
        (exported[:-99], "damaged"),
        ((DATA / "graph-v1.npz").read_bytes(), "not a file of dense"),
    ):
        path.write_bytes(data)
        with pytest.raises(psp.InputError, match=message):
            load(path)


def test_version_1_opens():
    ddgs = load(DATA / "ddgs-v1.psp")
    assert (ddgs.graph.n, ddgs.external, ddgs.strict) == (64, True, True)
    assert all(ddg.verify() for ddg in ddgs.values())


def test_the_file_of_the_first_release_opens():
    ddgs = load(DATA / "ddg-v1.npz")
    arrays = np.load(DATA / "ddg-v1.npz")
    assert [piece.index for piece in ddgs] == arrays["pieces"].tolist()
    entries = np.concatenate([ddg.matrix.ravel() for ddg in ddgs.values()])
    assert np.array_equal(entries, arrays["entries"])


@pytest.fixture
def graph():
    return shapes.sample("wide tube", 200, keep=0.9)


@pytest.fixture
def exported(graph, run):
    """The mapping in the file that `planarsp ddg` writes."""
    psp.write(graph, "graph.npz")
    assert run("ddg", "graph.npz", "--output", "ddgs.npz")[0] == 0
    return load("ddgs.npz")


def largest(ddgs):
    return max(ddgs.values(), key=lambda ddg: len(ddg.vertices))


def test_the_command_writes_the_matrices_and_holes(graph, exported):
    real = psp.dense_distance_graphs(graph)
    for piece, ddg in exported.items():
        twin = real[real.decomposition.pieces[piece.index]]
        assert exported[twin.piece] is ddg
        assert (ddg.vertices, ddg.holes) == (twin.vertices, twin.holes)
        assert np.array_equal(ddg.matrix, twin.matrix)


def test_an_exported_graph_can_be_searched(exported):
    ddg = largest(exported)
    found = psp.fr_dijkstra([ddg], ddg.vertices[0])
    assert [found[v] for v in ddg.vertices] == ddg.matrix[0].tolist()


def test_an_exported_graph_has_blocks(exported):
    ddg = largest(exported)
    off_diagonal = np.isfinite(ddg.matrix).sum() - len(ddg.matrix)
    assert sum(block.mask.sum() for block in ddg.blocks) >= off_diagonal


def test_an_exported_graph_refuses_what_needs_the_arcs(exported):
    ddg = largest(exported)
    source = ddg.vertices[0]
    found = psp.fr_dijkstra([ddg], source)
    for call in (ddg.verify, lambda: exported.updated([0], [1]), lambda: found.path(source)):
        with pytest.raises(psp.InputError, match="holds no"):
            call()


def test_read_points_to_the_loader():
    for name in ("ddg-v1.npz", "ddgs-v1.psp"):
        with pytest.raises(psp.InputError, match=r"DenseDistanceGraphs\.load"):
            psp.read(DATA / name)


def test_chosen_pieces_take_the_weights_of_their_mapping():
    graph = shapes.sample("grid", 81)
    half = psp.decompose(graph).root.children[0]
    heavier = graph.with_weights(graph.weights + 5)
    piece = psp.dense_distance_graphs(heavier, pieces=[half])[half].piece
    assert np.array_equal(piece.graph.weights, heavier.weights[half.arcs])
