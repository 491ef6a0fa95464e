"""Edge lists and DIMACS, clean, as people save them, and broken."""

import gzip
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planarsp as psp
from planarsp.io import rows
from planarsp.runtime import files

CSV = "from,to,weight\nZürich,Bern,1.5\nBern,New Town,-2\nNew Town,Zürich,1200.25\n"
ARCS = [("Zürich", "Bern", 1.5), ("Bern", "New Town", -2), ("New Town", "Zürich", 1200.25)]
DIMACS = "c a comment\np sp 4 2\na 1 2 5\nc another\na 2 3 -1\n"


def read(data, **options):
    return psp.read(io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


def arcs(graph):
    listed = zip(graph.tails, graph.heads, graph.weights.tolist(), strict=True)
    return [(graph.labels[u], graph.labels[v], w) for u, v, w in listed]


@pytest.fixture(params=[4, 1 << 22], ids=["small blocks", "one block"])
def _blocks(request, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK", request.param)


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize(
    "data",
    [
        CSV,
        CSV.rstrip(),
        gzip.compress(CSV.encode()),
        *(CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CSV.replace("\n", "\r\n"),
        CSV.replace("\n", "\r"),
        CSV.replace("\n", "\n\n,,\n"),
        CSV.replace("\n", ",\n"),
        CSV.replace(",", "\t"),
        CSV.replace(",", " , "),
        CSV.replace(",", ";").replace(".", ","),
        "sep=;\n" + CSV.replace(",", ";").replace("1200.25", "1.200,25").replace("1.5", "1,5"),
        CSV.replace("1200.25", '"1,200.25"'),
        CSV.replace("-", "\u2212"),
        CSV.replace("ü", "u\u0308", 1),
        CSV.replace("New Town", '"New Town"').replace(",", "  "),
        "Roads, as of May 2020\n\n" + CSV,
        "Roads,,\n" + CSV.replace("from,to,weight", "Von,Nach,Kosten"),
        CSV.split("\n", 1)[1],
        "# exported\n" + CSV + "# the end\n",
        "Cost (kWh),ID,TO,From\n1.5,1,Bern,Zürich\n-2,2,New Town,Bern\n1200.25,3,Zürich,New Town\n",
    ],
)
def test_every_way_of_saving_gives_the_same_graph(data):
    assert arcs(read(data)) == ARCS


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize(
    ("data", "labels", "expected"),
    [
        ("1 2 5\n2 3 -1\n", [1, 2, 3], [(1, 2, 5), (2, 3, -1)]),
        ("90000000000 7\n7 8 # why\n", [7, 8, 90000000000], [(90000000000, 7, 1), (7, 8, 1)]),
        ("7,8,1\n8,007,2\n", ["7", "8", "007"], [("7", "8", 1), ("8", "007", 2)]),
        ("4 1\n1 2 5\n", [1, 2, 3, 4], [(1, 2, 5)]),
        ("3\n1\n0 1 .5\n", [0, 1, 2], [(0, 1, 0.5)]),
        ("0 1 9007199254740993\n", [0, 1], [(0, 1, 2**53 + 1)]),
        ("0 1 inf\n1 0 1e3\n", [0, 1], [(0, 1, float("inf")), (1, 0, 1000)]),
        ("u v\nv w\n", ["u", "v", "w"], [("u", "v", 1), ("v", "w", 1)]),
        ("from,to,cost\n", [], []),
        (DIMACS, [1, 2, 3, 4], [(1, 2, 5), (2, 3, -1)]),
    ],
)
def test_vertices_keep_their_names(data, labels, expected):
    graph = read(data)
    assert (sorted(graph.labels), arcs(graph)) == (sorted(labels), expected)


def test_options_choose_the_columns():
    data = "a,b,km,toll\nx,y,3,4\n"
    assert arcs(read(data, tail="B", head=0, weight="toll")) == [("y", "x", 4)]
    assert arcs(read('a,b,"1,234"\n', decimal=".")) == [("a", "b", 1234)]
    assert not read("0 1 2\n", directed=False).directed


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no arcs"),
        ("0 1 2\n1 2 x\n", "line 2: the weight 'x' is not a number"),
        ("0 1 x\n1 2 3\n", "line 1: the weight 'x'"),
        ("a,b,x\nb,c,3\n", "line 1: the weight 'x'"),
        ("0 1 2\n\n1 2 nan\n", "line 3: the weight 'nan'"),
        ("0 1 2\n1 2 1e999\n", "line 2: .* out of range"),
        ("0 1 2\n1 2 99999999999999999999\n", "line 2: .* 64 bits"),
        ("0 1 2\n1 2 3\n2 3\n", "line 3: expected 3 fields, found 2"),
        ("0 5\n1 2 3\n2 3 4\n", "line 1: this is not an arc"),
        ("from,to,cost\na,,1\n", "line 2: a vertex is missing"),
        ("from,to,cost\na,b,\n", "line 2: the weight ''"),
        ('from,to,cost\na,b,"1,234"\n', "line 2: .* thousands"),
        ("from;to;cost\na;b;1,5\nb;c;2.5\n", "line 3: .* decimal mark"),
        ("from,to,cost\na,b,1\n#c,b,1\n", "line 3: .* quote"),
        ("from,to,km,toll\na,b,1,2\n", "line 1: .* give `weight`"),
        (b"0 1 2\n\x00\x01", "line 2: .* binary"),
        (gzip.compress(CSV.encode())[:-9], "gzip"),
        ("p sp 3 2\na 1 2 5\n", "line 1: 2 arcs are declared, but the file has 1"),
        ("p sp 3 1\na 1 4 5\n", "line 2: vertex '4' is not a number from 1 to 3"),
        ("p sp 3 2\na 1 2 5\nx 1 2 5\n", "line 3: expected 'a'"),
        ("p sp 999999999999 1\na 1 2 5\n", "line 1: the header declares"),
        ("p sp 3 999999999999\na 1 2 5\n", "line 1: the header declares"),
    ],
)
def test_a_broken_file_names_the_line_and_the_cause(data, message):
    with pytest.raises(psp.InputError, match=message):
        read(data)


def test_dimacs_coordinates_and_times(tmp_path):
    (tmp_path / "g.gr").write_text("p ratio 2 1\na 1 2 5 3\n")
    (tmp_path / "g.co").write_text("p aux sp co 2\nv 2 7 8\nv 1 0 -1\n")
    graph = psp.read(tmp_path / "g.gr")
    assert (graph.coords.tolist(), graph.times.tolist()) == ([[0, -1], [7, 8]], [3])


@settings(max_examples=10 * settings().max_examples)
@given(
    st.sampled_from([CSV, DIMACS, "3 2\n1 2 5\n2 3 -1\n", "a;b;1,5\nb;c;2\n"]),
    st.lists(
        st.tuples(
            st.integers(0, 70), st.integers(0, 9), st.text('019 \n\t,;."#-ace\u2212é', max_size=4)
        )
    ),
)
def test_damaged_text_is_read_or_refused_but_never_crashes(text, edits):
    for at, cut, insert in edits:
        text = text[:at] + insert + text[at + cut :]
    try:
        graph = read(text)
    except psp.InputError as error:
        assert str(error).startswith("<stream>")
    else:
        assert graph.m <= text.count("\n") + 1


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "kept.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), files.writing(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("encoding", ["gbk", "cp1251"])
def test_another_code_page_must_be_named(encoding):
    data = "from,to,weight\na,\u041c\u043e\u0441\u043a\u0432\u0430,2\n".encode(encoding)
    assert arcs(read(data, encoding=encoding)) == [("a", data.decode(encoding)[17:23], 2)]
    with pytest.raises(psp.InputError, match=r"line 2: .* give its encoding"):
        read(data)


def test_a_stray_byte_does_not_turn_utf_8_into_cp1252():
    with pytest.raises(psp.InputError, match=r"line 5: this is not utf-8"):
        read(CSV.encode() + b"Bern,Gen\xe8ve,1\n")


def test_a_header_without_its_head_column_is_no_arc():
    with pytest.raises(psp.InputError, match="line 1"):
        read("tail,weight\na,1.5\nb,2\n")
