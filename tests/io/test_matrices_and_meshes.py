"""Matrix Market, meshes, graph6, planar_code and the sizes in an npz."""

import io
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import planarsp as psp
from tests.io.reading import arcs, read

BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize("dtype", [np.uint32, np.int64, float])
def test_matrices_from_scipy(dtype):
    table = np.arange(1, 17).reshape(4, 4)
    matrices = [table, table + table.T]
    if dtype != np.uint32:
        matrices.append(table - table.T)
    for matrix in matrices:
        for given in (matrix.astype(dtype), scipy.sparse.coo_array(matrix.astype(dtype))):
            stream = io.BytesIO()
            scipy.io.mmwrite(stream, given)
            assert np.array_equal(read(stream.getvalue(), "mtx").to_scipy().toarray(), matrix)


def test_array_entries_are_read_whole():
    head = BANNER + "array real general\n1 1\n"
    for cell, value in ("1.5D+02", 150), ("1,5", 1.5), ("\u22122", -2):
        assert arcs(read(head + cell, "mtx")) == [(1, 1, value)]
    with pytest.raises(psp.InputError, match="line 3: the entry '15x'"):
        read(head + "15x", "mtx")
    with pytest.raises(psp.InputError, match="but the file has 2"):
        read(head + "1\n2", "mtx")
    large = BANNER + f"array integer general\n1 1\n{2**60 + 1}"
    assert arcs(read(large, "mtx")) == [(1, 1, 2**60 + 1)]


def test_repeated_entries(tmp_path):
    with pytest.warns(psp.InputWarning, match="read as parallel arcs"):
        graph = read(BANNER + "coordinate integer symmetric\n2 2 2\n2 1 2\n1 2 3\n", "mtx")
    with pytest.warns(psp.InputWarning, match="add up"):
        psp.write(graph, tmp_path / "g.mtx")
    assert arcs(psp.read(tmp_path / "g.mtx")) == [(2, 1, 2), (2, 1, 3)]


def test_symmetry_is_checked():
    text = BANNER + "coordinate integer general\n2 2 2\n2 1 3\n1 2 {}\n"
    assert arcs(read(text.format(3), "mtx", directed=False)) == [(1, 2, 3)]
    with pytest.warns(psp.InputWarning, match=r"not symmetric: entries \(1, 2\) and \(2, 1\)"):
        assert read(text.format(4), "mtx", directed=False).m == 2
    one_lone_entry = text.format(3).replace("2 2 2", "3 3 3") + "3 1 5\n"
    assert arcs(read(one_lone_entry, "mtx", directed=False)) == [(1, 2, 3), (3, 1, 5)]
    with pytest.raises(psp.InputError, match="diagonal"):
        read(BANNER + "coordinate real skew-symmetric\n1 1 1\n1 1 5\n", "mtx")


def ply(elements, body):
    head = "ply\nformat ascii 1.0\ncomment end_header\nelement vertex 3\n"
    return f"{head}property float x\nproperty float y\n{elements}end_header\n0 0\n3 0\n0 4\n{body}"


CORNERS = "property list int int vertex_indices\n"
OBJ = "v 0 0 0\nv 3 0 0\nv 0 4 0\n"
TRIANGLES = {
    "off bare": ("off", "3 1 0\n0 0 0\n3 0 0\n0 4 0\n3 0 1 2\n"),
    "off joined": ("off", "OFF3 1 0\n0 0 0\n3 0 0\n0 4 0\n3 0 1 2\n"),
    "off 4": ("off", "4OFF\n3 1 0\n0 0 0 1\n6 0 0 2\n0 2 0 .5\n3 0 1 2\n"),
    "off n": ("off", "CnOFF\n2\n3 1 0\n0 0 1 1 1\n3 0 0 1 1\n0 4 9 1 1\n3 0 1 2\n"),
    "obj comment": ("obj", f"# C:\\models\\\n{OBJ}f 1 \\\n2\\\n3\n"),
    "ply strips": ("ply", ply("element tristrips 1\n" + CORNERS, "6 0 1 2 -1 2 1\n")),
    "ply extra": (
        "ply",
        ply("element light 1\nproperty int a\nelement face 1\n" + CORNERS, "7\n3 0 1 2"),
    ),
    "ply wrapped": ("ply", ply("element face 1\n" + CORNERS, "3 0\n1 2\n")),
}
TRIANGLE = [(0, 1, 3), (0, 2, 4), (1, 2, 5)]


@pytest.mark.parametrize(("format", "text"), TRIANGLES.values(), ids=TRIANGLES)
def test_one_triangle(format, text):
    assert arcs(read(text, format)) == TRIANGLE


def test_what_joins_two_strips_is_no_edge():
    points = "".join(f"{x} {x * x}\n" for x in range(5, 8))
    text = ply("element tristrips 1\n" + CORNERS, points + "8 0 1 2 2 3 3 4 5\n")
    found = {arc[:2] for arc in arcs(read(text.replace("vertex 3", "vertex 6"), "ply"))}
    assert found == {(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)}


def test_what_a_mesh_reader_leaves_is_named():
    with pytest.warns(psp.InputWarning, match="more values"):
        assert (
            arcs(read(ply("element face 2\n" + CORNERS, "2 0 1 .5\n3 2 1 0 .5\n"), "ply"))
            == TRIANGLE
        )
    with pytest.warns(psp.InputWarning, match="'polygon' are not read"):
        read(ply("element polygon 1\n" + CORNERS, "3 0 1 2\n"), "ply")
    with pytest.warns(psp.InputWarning, match="line 4: 'curv'"):
        read(OBJ + "curv 0 1 1 2 3\n", "obj")
    with pytest.raises(psp.InputError, match="line 6: expected at least two"):
        read(OBJ + "l 1 \\\n2\nl 3\n", "obj")


@pytest.mark.parametrize("n", [0, 1, 2, 7, 62, 63, 130])
def test_graph6_agrees_with_networkx(tmp_path, n):
    source = nx.gnp_random_graph(n, 0.4, seed=n)
    tails, heads = np.array(source.edges, int).reshape(-1, 2).T
    path = tmp_path / "g.g6"
    psp.write(psp.Graph(heads, tails, n=n, directed=False), path)
    assert path.read_bytes() == nx.to_graph6_bytes(source, header=False)
    graph = read(nx.to_graph6_bytes(source), "graph6")
    assert (graph.n, [arc[:2] for arc in arcs(graph)]) == (n, sorted(source.edges))


@pytest.mark.parametrize(("code", "cause"), [(":Fa@x^", "sparse6"), ("A~", "past"), ("~", "take")])
def test_what_is_not_graph6(code, cause):
    with pytest.raises(psp.InputError, match=cause):
        read(code, "graph6")


def test_planar_code_in_either_byte_order_and_joined():
    numbers = [2, 2, 0, 1, 0]
    codes = [
        bytes(numbers),
        *(b"\0" + np.array(numbers, kind).tobytes() for kind in ("<u2", ">u2")),
    ]
    joined = io.BytesIO(b"".join(b">>planar_code<<" + code for code in codes))
    assert [arcs(graph) for graph in psp.read_all(joined)] == [[(1, 2, 1)]] * 3
    with pytest.raises(psp.InputError, match="disagree"):
        read(bytes([1, 1, 0]), "planar-code")


@pytest.mark.parametrize("labels", [{"range": [0, 10**30, 1]}, {"cells": [10**9, 10**9]}], ids="ab")
def test_an_npz_of_absurd_size(labels):
    facts = {"format": "planarsp-graph", "version": 1, "directed": True, "labels": labels}
    header = np.frombuffer(json.dumps(facts).encode(), np.uint8)
    stream = io.BytesIO()
    np.savez(stream, header=header, tails=[0], heads=[1], weights=[1])
    with pytest.raises(psp.InputError, match="declares more than"):
        read(stream.getvalue(), "npz")
