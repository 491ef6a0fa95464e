import io

import networkx as nx
import pytest

import planarsp as psp
from planarsp.io.graphml.reader import read_graphml
from planarsp.io.options import Options
from tests.io.reading import arcs, read

WEIGHT = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
NODES = '<node id="a"/><node id="b"/>'


def document(body, keys=WEIGHT, default="directed", nodes=NODES):
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{keys}\n'
        f'<graph edgedefault="{default}">\n{nodes}\n{body}\n</graph></graphml>'
    )


def edge(ends="ab", more="", **data):
    cells = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}>{cells}</edge>'


def key(name, kind="double", default=""):
    return f'<key id="{name[0]}" attr.name="{name}" attr.type="{kind}">{default}</key>'


NESTED = (
    f'<node id="g"><graph edgedefault="undirected"><node id="c"/>{edge("bc", w=2)}</graph></node>'
)
PORT = '<node id="a"><port name="p"><data key="w">9</data></port></node><node id="b"/>'
PAIR = '<hyperedge><data key="w">4</data><endpoint node="a"/><endpoint node="b"/></hyperedge>'
RIGHT = {
    "nested": (document(edge(w=1) + NESTED), [("a", "b", 1), ("b", "c", 2), ("c", "b", 2)]),
    "default": (
        document(edge() + edge(w="") + edge(w=2), key("weight", default="<default>5</default>")),
        [("a", "b", 5), ("a", "b", 5), ("a", "b", 2)],
    ),
    "booleans": (
        document(edge(w=3, o=" true "), WEIGHT + key("open", "boolean", "<default/>")),
        [("a", "b", 3)],
    ),
    "key": (
        document(edge(w=1, k="road") + edge(w=9, k="road"), WEIGHT + key("key", "string")),
        [("a", "b", 1), ("a", "b", 9)],
    ),
    "mixed": (
        document(edge(more='directed="true"', w=1) + edge(w=7), default="undirected"),
        [("a", "b", 1), ("a", "b", 7), ("b", "a", 7)],
    ),
    "unnamed": (document(edge(weight=6), '<key id="weight"/>'), [("a", "b", 6)]),
    "port": (document(edge(more='sourceport="p"', w=1), nodes=PORT), [("a", "b", 1)]),
    "pair": (document(PAIR), [("a", "b", 4)]),
    "id only": (document(edge(o=77), key("osmid", "long")), [("a", "b", 1)]),
}


@pytest.mark.parametrize(("text", "right"), RIGHT.values(), ids=RIGHT)
def test_what_the_specification_allows(text, right):
    assert arcs(read(text, "graphml")) == right


REFUSED = {
    "hyperedge": (PAIR.replace("<end", '<endpoint node="a"/><end', 1), "hyperedge of 3"),
    "locator": ('<node id="c"><locator/></node>', "another document"),
    "direction": (edge(more='directed="maybe"'), "directed is 'maybe'"),
    "no target": ('<edge source="a"/>', "has no target"),
    "no key": (edge(q=1), "no <key> has the id 'q'"),
    "twice": (edge(w='1</data><data key="w">2'), "'1 and 2' is not a number"),
}


@pytest.mark.parametrize(("body", "cause"), REFUSED.values(), ids=REFUSED)
def test_refusals_name_the_line(body, cause):
    with pytest.raises(psp.InputError, match=f"line 5: .*{cause}"):
        read(document(body), "graphml")


DOUBTFUL = {
    "stray": (document('<link source="a" target="b"/>'), "<link> does not belong"),
    "undeclared": (document(edge("ac", w=1)), "no <node> has the id 'c'"),
    "same id": (document('<node id="a"/>'), "share an id"),
    "two graphs": (document('</graph><graph edgedefault="directed">'), "several graphs"),
}


@pytest.mark.parametrize(("text", "cause"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_doubts_are_spoken(text, cause):
    with pytest.warns(UserWarning, match=cause):
        read(text, "graphml")


def test_without_an_edgedefault_the_caller_decides():
    text = document(edge(w=2)).replace(' edgedefault="directed"', "")
    with pytest.warns(psp.InputWarning, match="give `directed`"):
        assert not read(text, "graphml").directed
    assert arcs(read(text, "graphml", directed=True)) == [("a", "b", 2)]


def test_deep_nesting():
    groups = "".join(f'<node id="g{at}"><graph>' for at in range(3000))
    graph = read(document(groups + edge(w=2) + "</graph></node>" * 3000), "graphml")
    assert (graph.n, arcs(graph)) == (3002, [("a", "b", 2)])


def test_a_weight_under_another_name():
    text = document(edge(e=-5), key("energy"))
    with pytest.warns(psp.InputWarning, match="'energy'; give `weight`"):
        assert arcs(read(text, "graphml")) == [("a", "b", 1)]
    for name in ("energy", "Energy", "e"):
        assert arcs(read(text, "graphml", weight=name)) == [("a", "b", -5)]
    with pytest.raises(psp.InputError, match="no edge has 'enrgy'; they have energy"):
        read(text, "graphml", weight="enrgy")


@pytest.mark.parametrize(("flow", "name", "value"), [(True, "capacity", 900), (False, "weight", 2)])
def test_a_flow_takes_the_capacity(flow, name, value):
    options = Options(capacities=flow)
    (graph,) = read_graphml(
        "g", document(edge(w=2, c=900), WEIGHT + key("capacity")).encode(), options
    )
    assert (graph.weights.tolist(), options.reading.columns) == ([value], {"weight": name})
    assert (options.reading.format, options.reading.direction) == ("graphml", "as line 3 declares")


def test_the_drawing_and_labels_of_yed():
    inside = '<data key="g"><y:Shape xmlns:y="yed">{}</y:Shape></data>'
    nodes = "".join(
        f'<node id="{name}">' + inside.format(f'<y:Geometry x="{x}" y="2"/>') + "</node>"
        for x, name in enumerate("ab")
    )
    label = inside.format("<y:EdgeLabel>12<y:Model/></y:EdgeLabel>")
    text = document(f'<edge source="a" target="b">{label}</edge>', '<key id="g"/>', nodes=nodes)
    graph = read(text, "graphml", weight="label")
    assert (graph.coords.tolist(), arcs(graph)) == ([[0, 2], [1, 2]], [("a", "b", 12)])


def test_networkx_reads_what_we_write(tmp_path):
    points = [[0, 0, 5], [1, 0, 7]]
    graph = psp.Graph([1, 0], [0, 1], [0.1, None], coords=points, labels=['a"\n<', ">inf<"])
    path = tmp_path / "g.graphml"
    psp.write(graph, path)
    theirs = nx.read_graphml(path)
    assert set(theirs.edges(data="weight")) == set(arcs(graph))
    assert [[node[axis] for axis in "xyz"] for node in theirs.nodes.values()] == points
    ours = psp.read(path)
    assert arcs(ours) == arcs(graph)
    assert ours.coords.tolist() == points


def test_labels_that_xml_cannot_keep(tmp_path):
    with pytest.raises(psp.InputError, match="XML cannot hold"):
        psp.write(psp.Graph([0], [1], labels=["a\x0bb", "c"]), tmp_path / "g.graphml")
    assert not list(tmp_path.iterdir())
    with pytest.warns(psp.InputWarning, match="'1' into 1"):
        psp.write(psp.Graph([0], [1], labels=["1", "2"]), tmp_path / "g.graphml")


def test_decimal_commas():
    text = document(edge(w="1,5"))
    assert psp.read(io.StringIO(text)).weights.tolist() == [1.5]
