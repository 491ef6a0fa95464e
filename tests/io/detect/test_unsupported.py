"""Files of other formats are named, and edge lists that resemble them are still read."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import sqlite3
import struct
import tarfile
import typing
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import planarsp as psp
from planarsp.io.detect import unsupported
from planarsp.io.detect.sniffing import FileHead
from planarsp.io.registry import BY_NAME

RING = nx.cycle_graph(4)
TABLE = np.arange(600, dtype=np.int16).reshape(20, 30) * 50
EDGES = b"1 2 5\n2 3 7\n"


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(member):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(member, EDGES)

    return saved(write)


def tarred(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("edges.txt"))


def database(application):
    connection = sqlite3.connect(":memory:")
    connection.executescript(f"pragma application_id = {application}; create table t (a);")
    data = connection.serialize()
    connection.close()
    return data


def metis(graph):
    rows = [" ".join(str(v + 1) for v in graph[u]) for u in graph]
    return "\n".join([f"{len(graph)} {graph.size()}", *rows, ""])


def picture(kind):
    return saved(lambda stream: Image.new("L", (3, 2)).save(stream, kind))


FILES = {
    "METIS": metis(RING),
    "METIS/long": metis(nx.cycle_graph(20_000)),
    "METIS/weights": "% a path\n3 2 011\n7 2 5\n7 1 5 3 6\n7 2 6\n",
    "GML": saved(lambda stream: nx.write_gml(RING, stream)),
    "GML/igraph": 'Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0\n]\n',
    "GEXF": saved(lambda stream: nx.write_gexf(RING, stream)),
    "DOT": "// roads\nstrict digraph G {\na -> b\n}\n",
    "LEDA": "#header\nLEDA.GRAPH\nstring\nint\n-1\n",
    "LGF": "@nodes\nlabel\n0\n1\n@arcs\n cost\n0 1 5\n",
    "TGF": "1 Bern\n2 Basel\n#\n1 2\n",
    "TSPLIB": "NAME : a\nTYPE : TSP\nDIMENSION : 2\nNODE_COORD_SECTION\n1 2 3\n2 4 5\n",
    "is JSON": json.dumps({"nodes": [{"id": 1}], "links": []}, indent=1),
    "is JSON/pairs": "[[1, 2], [2, 3]]",
    "is JSON/lines": "[1, 2]\n[2, 3]\n",
    "GeoJSON": '{"type": "FeatureCollection", "features": []}',
    "OpenStreetMap XML": '<?xml version="1.0"?>\n<!-- a note -->\n<osm version="0.6"></osm>',
    "PBF": b"\0\0\0\x0d\n\tOSMHeader\x18\x7c",
    "HTML": "\n<!DOCTYPE html>\n<html>404</html>",
    "other than GraphML": "<network>\n<link a='1' b='2'/>\n</network>",
    "shapefile": struct.pack(">7i", 9994, 0, 0, 0, 0, 0, 50) + bytes(72),
    "GeoPackage": database(0x47504B47),
    "SQLite": database(0),
    "Arrow": b"ARROW1\0\0\xff\xff\xff\xff",
    "binary Excel": zipped("xl/workbook.bin"),
    "old Excel": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "OpenDocument": zipped("content.xml"),
    "HDF5": b"\x89HDF\r\n\x1a\n",
    "MATLAB": saved(lambda stream: scipy.io.savemat(stream, {"a": TABLE})),
    "numpy array": saved(lambda stream: np.save(stream, TABLE)),
    "numpy arrays": saved(lambda stream: np.savez(stream, edges=TABLE)),
    "scipy": saved(lambda stream: scipy.sparse.save_npz(stream, scipy.sparse.csr_array(TABLE))),
    "pickle": pickle.dumps(RING),
    **{f"image/{kind}": picture(kind) for kind in ("PNG", "JPEG", "GIF", "BMP", "PPM")},
    "STL": "solid a\n facet normal 0 0 1\n",
    "binary STL": bytes(80) + struct.pack("<I12fH", 1, *range(12), 0),
    "VTK": "# vtk DataFile Version 3.0\nmesh\nASCII\n",
    "sparse6": nx.to_sparse6_bytes(RING, header=False),
    "digraph6": "&DI?AO?\n",
    "adjacency list": saved(lambda stream: nx.write_adjlist(RING, stream)),
    "zip": zipped("edges.txt"),
    "tar": saved(tarred),
    "bzip2": bz2.compress(EDGES),
    "xz": lzma.compress(EDGES),
    "zstd": b"\x28\xb5\x2f\xfd\x04\x58",
    "gzip inside": gzip.compress(gzip.compress(EDGES)),
    "LFS": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 12\n",
    "binary data": np.random.default_rng(0).bytes(500),
}


def read_as(folder, name, data, **options):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return psp.read(folder / name, **options)


@pytest.mark.parametrize("kind", FILES)
def test_the_content_names_the_format_whatever_the_suffix(tmp_path, kind):
    for name in ("g", "g.csv", *["g.gr", "g.xml", "g.npz"] * (kind != "binary data")):
        with pytest.raises(psp.InputError) as caught:
            read_as(tmp_path, name, FILES[kind])
        message = str(caught.value).removeprefix(str(tmp_path / name))
        assert kind.split("/")[0] in message.split(",")[0]
        assert "encoding" not in message


@pytest.mark.parametrize("suffix", [".adjlist", ".tgf", ".metis", ".json.gz", ".XLSX"])
def test_a_suffix_is_believed_until_a_format_is_given(tmp_path, suffix):
    with pytest.raises(psp.InputError, match=r"is named as .* give `format"):
        read_as(tmp_path, f"g{suffix}", EDGES)
    assert read_as(tmp_path, f"g{suffix}", EDGES, format="edges").weights.tolist() == [5, 7]


def test_a_suffix_that_edge_lists_share_gets_a_warning(tmp_path):
    with pytest.warns(psp.InputWarning, match="METIS"):
        assert read_as(tmp_path, "g.graph", EDGES).weights.tolist() == [5, 7]
    assert read_as(tmp_path, "g.graph", EDGES, format="edges").m == 2
    assert read_as(tmp_path, "g.graph", "p sp 2 1\na 1 2 5\n").m == 1


def test_a_wrong_format_still_gets_the_true_cause(tmp_path):
    with pytest.raises(psp.InputError, match="seems to be a TIFF"):
        read_as(tmp_path, "g", saved(lambda stream: tifffile.imwrite(stream, TABLE)), format="csv")
    with pytest.raises(psp.InputError, match="seems to be sparse6"):
        read_as(tmp_path, "g.g6", FILES["sparse6"])


LABELS = (
    "PAR1 BMW P1 GIF89a ARROW1 solid graph ncols BZh9 {a} [1,2] [[a]] <a> @nodes :a &a dl NAME:"
)


@pytest.mark.parametrize("label", LABELS.split())
def test_a_label_that_starts_like_a_signature_is_a_label(label):
    graph = psp.read(io.StringIO(f"{label}\tb\t3\nb\t{label}\t4\n"))
    assert (graph.labels, graph.weights.tolist()) == ((label, "b"), [3, 4])


def test_edge_lists_shaped_like_metis_or_tgf_are_read():
    assert psp.read(io.StringIO("3 3\n1 2\n2 3\n3 1\n"), header=False).n == 3
    assert psp.read(io.StringIO("1 2\n2 3\n3 1\n#\n1 3\n")).m == 4


@given(st.sampled_from(sorted(FILES)), st.integers(0, 200), st.binary(max_size=3))
def test_damaged_foreign_files_never_crash_the_tests(kind, at, insert):
    data = FILES[kind].encode() if isinstance(FILES[kind], str) else FILES[kind]
    for damaged in (data[:at], data[:at] + insert + data[at + 1 :]):
        format = unsupported.by_content(FileHead("g", damaged))
        assert format is None or format in unsupported.FORMATS


def test_pajek_is_read_but_not_written(tmp_path):
    text = "% roads\n*Vertices 3\n*Edges\n1 2 5\n2 3 7\n"
    for name in ("g.net", "g.paj", "g.txt"):
        graph = read_as(tmp_path, name, text)
        assert (graph.directed, graph.weights.tolist()) == (False, [5, 7])
    assert read_as(tmp_path, "edges.net", EDGES).m == 2
    with pytest.raises(psp.InputError, match="not written as the format 'pajek'"):
        psp.write(graph, tmp_path / "out.net")


def test_the_types_list_the_formats():
    def listed(function):
        return set(typing.get_args(typing.get_args(typing.get_type_hints(function)["format"])[0]))

    assert listed(psp.write) == {format.name for format in BY_NAME.values() if format.write}
    assert listed(psp.read) == listed(psp.read_all) == set(BY_NAME)


@pytest.mark.parametrize("keyword", ["capacities", "reading"])
def test_the_options_of_the_commands_are_no_keywords(keyword):
    with pytest.raises(TypeError, match=keyword):
        list(psp.read_all(io.BytesIO(EDGES), **{keyword: True}))
