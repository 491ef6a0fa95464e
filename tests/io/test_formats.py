import contextlib
import io
import json
import struct
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import planarsp as psp
from planarsp.io.formats import FORMATS
from planarsp.io.images import read_image, write_image
from tests import naive

DATA = Path(__file__).parents[1] / "data"
POINTS = [(0, 0, 0), (3, 0, 0), (3, 4, 0), (0, 4, 0), (9, 9, 9)]
MESH = psp.Graph.from_mesh(POINTS, [[0, 1, 2, 3], [0, 2, 4]])
PLAIN = psp.Graph(MESH.tails, MESH.heads, directed=False)
DIRECTED = psp.Graph(
    [0, 1, 1, 2, 2], [1, 2, 2, 0, 2], [0.1, -1 / 3, 5, 1e30, 0], times=[1, 2, 3, 4, 5]
)


def sample_for(format):
    """Return a graph that the format can hold."""
    if format in ("obj", "off", "ply"):
        return MESH
    return PLAIN if format in ("graph6", "planar-code") else DIRECTED


def written(graph, path, **options):
    with warnings.catch_warnings(action="ignore"):
        psp.write(graph, path, **options)
    return path


@pytest.mark.parametrize("ending", ["", ".gz"])
@pytest.mark.parametrize("format", FORMATS)
def test_round_trips(tmp_path, format, ending):
    graphs = [sample_for(format)]
    if format not in ("tntp", "graph6", "planar-code"):
        graphs.append(MESH)
    for graph in graphs:
        found = psp.read(written(graph, tmp_path / f"g.{format}{ending}"))
        assert (found.n, found.m, found.directed) == (graph.n, graph.m, graph.directed)
        assert np.array_equal(naive.all_pairs(found), naive.all_pairs(graph))


@pytest.mark.parametrize("format", [format for format in FORMATS if format != "graph6"])
def test_the_content_tells_the_format(tmp_path, format):
    graph = sample_for(format)
    path = written(graph, tmp_path / "g", format=format)
    assert psp.read(path).m == graph.m


@pytest.mark.parametrize("format", ["csv", "tsv", "edges", "graphml", "npz"])
def test_labels_stay_text(tmp_path, format):
    labels = [
        "=1+1",
        "'=x",
        '<b>"a", b',
        "#1",
        "-2 é",
        "007",
        "@a\nb" if format != "edges" else "@a",
    ]
    path = written(psp.Graph(range(6), range(1, 7), labels=labels), tmp_path / f"g.{format}")
    assert list(psp.read(path).labels) == labels
    assert format != "graphml" or b"<b>" not in path.read_bytes()
    assert format != "csv" or path.read_text().splitlines()[1] == "'=1+1,''=x,1"


def test_a_loss_that_changes_the_graph_is_refused(tmp_path):
    with pytest.raises(psp.InputError, match="cannot hold directions or these weights"):
        psp.write(DIRECTED, tmp_path / "g.g6")
    with pytest.raises(psp.InputError, match="merge"):
        psp.write(psp.Graph([0], [1], labels=[1, "1"]), tmp_path / "g.csv")
    with pytest.raises(psp.InputError, match="cannot be stored"):
        psp.write(psp.Graph([0], [0], labels=[object()]), tmp_path / "g.npz")
    assert not list(tmp_path.iterdir())


def test_any_other_loss_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="times"), pytest.warns(UserWarning, match="add up"):
        psp.write(DIRECTED, tmp_path / "g.mtx")


def test_dimacs_keeps_coordinates_beside_it(tmp_path):
    psp.write(MESH, tmp_path / "g.gr")
    assert np.array_equal(psp.read(tmp_path / "g.gr").coords, POINTS)


def test_matrix_market_agrees_with_scipy(tmp_path):
    table = np.array([[0, 2, 0], [-2, 0, 5], [0, -5, 0]])
    for matrix in (table, abs(table), np.triu(table)):
        scipy.io.mmwrite(tmp_path / "sparse.mtx", scipy.sparse.coo_array(matrix))
        scipy.io.mmwrite(tmp_path / "dense.mtx", matrix)
        with pytest.warns(psp.InputWarning, match="zeros off the diagonal.*missing=0") as said:
            dense = psp.read(tmp_path / "dense.mtx")
        assert [each.category for each in said].count(psp.InputWarning) == 1
        for graph in (dense, psp.read(tmp_path / "sparse.mtx")):
            assert np.array_equal(graph.to_scipy().toarray(), matrix)


def test_graphml_with_numbers_as_strings(tmp_path):
    streets = nx.MultiDiGraph(
        [(71, 82, {"length": "12.5", "lanes": "2"}), (71, 82, {"length": "9"})]
    )
    nx.set_node_attributes(streets, {71: {"x": "-73.9", "y": "40.7"}, 82: {"x": "-74", "y": "41"}})
    path = tmp_path / "streets.graphml"
    nx.write_graphml(streets, path)
    graph = psp.read(path)
    assert graph.labels == (71, 82)
    assert graph.weights.tolist() == [12.5, 9]
    assert graph.coords[0].tolist() == [-73.9, 40.7]
    with pytest.raises(psp.InputError, match="71 -> 82, lanes None is missing"):
        psp.read(path, weight="lanes")


def test_tntp_columns():
    text = b"<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n\n"
    text += b"~ a b\n\t1\t2\t900.5\t6\t7\t0.15\t4\t0\t0\t1\t;\n"
    assert psp.read(io.BytesIO(text)).weights.tolist() == [7]
    assert psp.read(io.BytesIO(text), weight="Capacity", time="length").times.tolist() == [6]


def binary_ply(order):
    head = f"ply\nformat binary_{order}_endian 1.0\nelement vertex 5\n"
    head += "property float x\nproperty float y\nproperty float z\n"
    head += (
        "property uchar red\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
    )
    sign = "<" if order == "little" else ">"
    body = b"".join(struct.pack(f"{sign}3fB", *point, 10) for point in POINTS)
    return head.encode() + body + struct.pack(f"{sign}B4iB3i", 4, 0, 1, 2, 3, 3, 0, 2, 4)


COORDINATES = "".join(f"v {x} {y} {z}\n" for x, y, z in POINTS)
MESHES = [
    (
        "obj",
        f"# a mesh\nmtllib a.mtl\n{COORDINATES}vt 0 0\nf 1/1 2/1 3//1 4\nf -5 -3 -1\n".encode(),
    ),
    ("off", f"OFF\n5 2 0\n{COORDINATES.replace('v ', '')}4 0 1 2 3\n3 0 2 4 255 0 0\n".encode()),
    ("ply", binary_ply("little")),
    ("ply", binary_ply("big")),
]


@pytest.mark.parametrize(("format", "data"), MESHES, ids=lambda value: value[:3])
def test_meshes_of_polygons(format, data):
    assert np.array_equal(
        naive.all_pairs(psp.read(io.BytesIO(data), format=format)), naive.all_pairs(MESH)
    )


def test_files_of_many_graphs(tmp_path):
    path = tmp_path / "all.g6"
    path.write_bytes(b"".join(nx.to_graph6_bytes(nx.path_graph(n)) for n in (2, 5)))
    assert [graph.n for graph in psp.read_all(path)] == [2, psp.read(path, index=1).n]
    with pytest.warns(UserWarning, match="several graphs"):
        psp.read(path)


def test_planar_code_of_more_than_255_vertices(tmp_path):
    large = psp.read(written(nx.wheel_graph(300), tmp_path / "wheel.planar"))
    assert (large.n, large.m) == (300, 598)


ABSURD = {
    "sparse mtx": ("mtx", b"%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n"),
    "dense mtx": ("mtx", b"%%MatrixMarket matrix array real general\n999999 999999\n"),
    "off": ("off", b"OFF\n99999999 1 0\n"),
    "ply": ("ply", b"ply\nformat ascii 1.0\nelement vertex 99999999999\nend_header\n"),
    "tntp": ("tntp", b"<NUMBER OF NODES> 99999999999\n<NUMBER OF LINKS> 0\n"),
}


@pytest.mark.parametrize(("format", "data"), ABSURD.values(), ids=ABSURD)
def test_an_absurd_size_is_refused_at_once(format, data):
    with pytest.raises(psp.InputError, match=r"line \d: the header declares"):
        psp.read(io.BytesIO(data), format=format)


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=4 * settings().max_examples)
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 4),
            st.binary(max_size=2) | st.sampled_from([b"-", b" ", b"\n", b"99", b"."]),
        ),
        max_size=3,
    )
)
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path_factory, format, edits):
    path = tmp_path_factory.getbasetemp() / f"fuzz.{format}"
    whole = (path if path.exists() else written(sample_for(format), path)).read_bytes()
    for data in [whole, *(mesh for kind, mesh in MESHES if kind == format)]:
        for share, cut, insert in edits:
            data = data[: int(share * len(data))] + insert + data[int(share * len(data)) + cut :]
        with (
            contextlib.suppress(psp.InputError, psp.InexactError),
            warnings.catch_warnings(action="ignore", category=psp.InputWarning),
        ):
            assert psp.read(io.BytesIO(data), format=format, index=0).m <= 8 * len(data)


def test_a_graph_of_version_1_still_opens():
    graph = psp.read(DATA / "graph-v1.npz")
    assert graph.labels == ("a", (1, 2), 3)
    assert graph.weights.tolist() == [0.5, np.inf]
    assert graph.times.tolist() == [2, 7]
    assert graph.coords.tolist() == [[0, 0], [1, 0], [0, 1]]
    assert not graph.directed


def test_a_graph_of_a_newer_version_is_refused():
    arrays = dict(np.load(DATA / "graph-v1.npz"))
    header = json.loads(arrays["header"].tobytes()) | {"version": 3}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    with pytest.raises(psp.InputError, match="version 3"):
        psp.read(io.BytesIO(stream.getvalue()))


def test_ddg_files_keep_the_layout_of_version_1(run):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    tails, heads = np.array(grid.edges).T
    psp.write(psp.Graph(tails, heads, directed=False), "g.csv")
    assert run("ddg", "g.csv", "--external", "-o", "ddgs.npz")[0] == 0
    new = np.load("ddgs.npz")
    old = np.load(DATA / "ddg-v1.npz")
    assert {name: new[name].dtype for name in new} == {name: old[name].dtype for name in old}
    for file in (new, old):
        vertices = file["vertices"][slice(*file["first_vertex"][1:3])]
        matrix = file["entries"][slice(*file["first_entry"][1:3])].reshape(len(vertices), -1)
        assert file["version"] == 1
        assert not matrix.diagonal().any()
        assert np.array_equal(matrix, matrix.T)


def test_a_ply_property_without_words_is_refused():
    data = b"ply\nformat ascii 1.0\nelement vertex 1\nproperty\nend_header\n"
    with pytest.raises(psp.InputError, match="line 4"):
        psp.read(io.BytesIO(data), format="ply")


@pytest.mark.parametrize(
    ("name", "text"), [("g.cnode", "0 7.5 2.5\n1 8.5 3.5\n"), ("g.co", "v 1 7 2\nv 2 8 3\n")]
)
def test_coordinates_are_not_taken_for_arcs(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(psp.InputError, match="holds coordinates"):
        psp.read(tmp_path / name)


def test_coordinates_left_from_another_graph_get_a_warning(tmp_path):
    psp.write(psp.Graph([0], [1], coords=[(0, 0), (1, 1)], labels=[1, 2]), tmp_path / "g.gr")
    with pytest.warns(UserWarning, match=r"g\.co is not of this graph"):
        psp.write(psp.Graph([1], [0], labels=[1, 2]), tmp_path / "g.gr")
    assert (tmp_path / "g.co").exists()


def test_a_tiff_whose_page_follows_itself_is_refused(tmp_path):
    path = str(tmp_path / "a.tif")
    write_image(np.eye(9, dtype=int), path)
    data = bytearray(Path(path).read_bytes())
    (page,) = struct.unpack_from("<I", data, 4)
    (tags,) = struct.unpack_from("<H", data, page)
    struct.pack_into("<I", data, page + 2 + 12 * tags, page)
    Path(path).write_bytes(data)
    with pytest.raises(psp.InputError, match="circle"):
        read_image(path)


def test_listed_labels_that_count_from_one_are_not_lost(tmp_path):
    with warnings.catch_warnings(action="error"):
        psp.write(psp.Graph([0], [1], labels=[1, 2]), tmp_path / "g.gr")
    assert list(psp.read(tmp_path / "g.gr").labels) == [1, 2]
