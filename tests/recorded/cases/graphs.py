"""Making, converting, reading and writing graphs."""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import scipy.sparse

import planarsp as psp
from tests.recorded import inputs
from tests.recorded.inputs import FEW
from tests.recorded.registry import attempt, case, roughly

HEIGHTS = inputs.table(inputs.integers(30, 12, 1, 9), 4)


def described(graph):
    return {
        "size": [graph.n, graph.m, graph.directed],
        "labels": list(graph.labels),
        "tails": graph.tails,
        "heads": graph.heads,
        "weights": graph.weights,
        "times": graph.times,
        "coords": graph.coords,
    }


def made_by(function, *arguments, **options):
    return attempt(lambda: described(function(*arguments, **options)))


@case("Graph")
def kinds_of_weights():
    kinds = {
        "none": None,
        "bools": [True, False],
        "uint8": np.array([200, 0], np.uint8),
        "float32": np.array([0.1, 2], np.float32),
        "whole floats": [2.0, -3.0],
        "fractions": [Fraction(1, 3), Fraction(4, 2)],
        "decimals": [Decimal("0.1"), Decimal(7)],
        "a gap": [None, 2],
        "past 2**53": [2**53 + 1, 1],
    }
    return {name: psp.Graph([0, 1], [1, 0], weights).weights for name, weights in kinds.items()}


@case("Graph", "InputError")
def bad_graphs():
    return {
        "NaN": made_by(psp.Graph, [0], [1], [float("nan")]),
        "-inf": made_by(psp.Graph, [0], [1], [-float("inf")]),
        "text": made_by(psp.Graph, [0], [1], ["heavy"]),
        "lengths": made_by(psp.Graph, [0, 1], [1]),
        "negative position": made_by(psp.Graph, [0], [-1]),
        "past n": made_by(psp.Graph, [0], [2], n=2),
        "repeated label": made_by(psp.Graph, [0], [1], labels=["a", "a"]),
    }


@case("PlanarspError", "InexactError", "TooLargeError", "InputError")
def bases_of_errors():
    kinds = [psp.InputError, psp.NegativeCycleError, psp.NotPlanarError, psp.VerificationError]
    kinds += [psp.InexactError, psp.TooLargeError, psp.congest.CongestionError]
    bases = [psp.PlanarspError, ValueError, OverflowError, MemoryError]
    return {kind.__name__: [issubclass(kind, base) for base in bases] for kind in kinds}


@case("Graph")
def labelled_graph():
    graph = psp.Graph(["b", (0, 1), "b"], [(0, 1), "a", "b"], [1, -2.5, 0], times=[1, 2, 3])
    return [described(graph), graph.index("a"), described(graph.with_weights([7, 8, 9]))]


@case("Graph", on=["labels", "undirected"])
def reversed_graph(graph):
    return psp.shortest_paths(graph.reversed(), graph.labels[12]).distances


@case("Graph", on=[*FEW, "missing arcs", "ties and zeros"])
def converted_graph(graph):
    network = graph.to_networkx()
    edges = sorted(repr(edge) for edge in network.edges(data="weight"))
    matrix = graph.to_scipy()
    return [type(network).__name__, edges[:6], matrix.nnz, matrix.toarray()[0]]


@case("Graph")
def from_matrices():
    dense = [[np.inf, 0, 2.5], [np.inf, -1, np.inf], [4, 1, np.inf]]
    sparse = scipy.sparse.coo_array(([3, 0, 5], ([0, 1, 0], [1, 2, 1])), shape=(3, 3))
    return [
        made_by(psp.Graph.from_dense, dense),
        made_by(psp.Graph.from_dense, [[0, 2], [3, 0]], missing=0),
        made_by(psp.Graph.from_scipy, sparse),
        made_by(psp.Graph.from_dense, [[1, 2, 3]]),
    ]


@case("InputWarning")
def dense_matrix_of_many_zeros():
    return psp.Graph.from_dense(np.eye(6, k=1)).m


@case("Graph")
def from_networkx():
    network = nx.MultiDiGraph()
    network.add_node("alone")
    network.add_edge("a", (1, 2), cost=0.1, hours=2)
    network.add_edge("a", (1, 2), cost=-3, hours=1)
    network.add_edge("a", "a", hours=5)
    return [
        made_by(psp.Graph.from_networkx, network, weight="cost", time="hours"),
        made_by(psp.Graph.from_networkx, nx.path_graph(3)),
    ]


@case("Graph")
def from_mesh():
    points = [[0, 0, 0], [3, 0, 0], [0, 4, 0], [3, 4, 12]]
    return roughly(made_by(psp.Graph.from_mesh, points, [[0, 1, 2], [1, 3, 2]]))


@case("Graph")
def from_table():
    streets = {"u": [11, 12, 11, 13], "v": [12, 14, 13, 14], "energy": [-4, 5, 4, -2]}
    junctions = {"id": [11, 12, 13, 14], "lon": [7, 7.1, 7, 7.1], "lat": [46, 46, 46.1, 46.1]}
    graph = psp.Graph.from_table(streets, nodes=junctions)
    route = psp.shortest_path(graph, 11, 14)
    line = route.__geo_interface__
    return [described(graph), graph.nearest(7.09, 46.01), route.coords, line]


@case("Graph")
def from_raster():
    def climb(here, there, step):
        return step + there - here

    def searched(**chosen):
        graph = psp.Graph.from_raster(HEIGHTS, **chosen)
        found = psp.shortest_paths(graph, (0, 0))
        return roughly([found.distances, found.predecessor_arcs, graph.weights])

    options = {
        "costs": {},
        "diagonals": {"connectivity": 8, "spacing": 2.5},
        "a function": {"weight": climb},
        "nodata": {"nodata": HEIGHTS[1][1]},
    }
    return {name: attempt(searched, **chosen) for name, chosen in options.items()}


def float_raster():
    return psp.Graph.from_raster(inputs.table(inputs.floats(31, 30), 6))


@case("Graph")
def distances_on_a_float_raster():
    return psp.shortest_paths(float_raster(), (0, 0)).distances


@case("Graph")
def raster_function_of_a_percentile():
    def avoid_peaks(here, there, step):
        return step * np.where(there > np.percentile(there, 90), 50, 1)

    rows, columns = np.indices((300, 300))
    graph = psp.Graph.from_raster(rows * rows + columns, weight=avoid_peaks)
    steep = graph.weights == 50
    return [int(steep.sum()), int(graph.heads[steep].min())]


FILES = {
    "roads.csv": "from,to,cost\na,b,0.1\nb,b,0\na,b,-2\n",
    "bare.txt": "0 1 5\n1 2 -3\n",
    "roads.gr": "c a comment\np sp 4 3\na 1 2 3\na 2 3 -1\na 1 2 0\n",
    "roads.mtx": "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n3 1 -2\n",
    "roads.net": '*Vertices 2\n1 "x"\n2 "y"\n*Arcs\n1 2 4\n',
    "short.gr": "p sp 2 2\na 1 2 3\n",
}


@case("read")
def read_files():
    for name, text in FILES.items():
        Path(name).write_text(text)
    return {name: made_by(psp.read, name) for name in [*FILES, "absent.gr"]}


@case("read_all")
def read_several_graphs():
    Path("two.g6").write_text("Bw\nCh\n")
    return [described(graph) for graph in psp.read_all("two.g6")]


@case("write", "read")
def written_and_read_again():
    graph = psp.Graph([0, 1, 1, 0], [1, 1, 2, 1], [0.1, 0, -2.5, 1e18], labels=list("xyz"))

    def through(name):
        psp.write(graph, name)
        return described(psp.read(name))

    answers = {name: attempt(through, name) for name in ("g.npz", "g.csv", "g.graphml")}
    psp.write(psp.Graph([0, 1], [1, 2], [3, -4]), "g.gr")
    lines = Path("g.gr").read_text().splitlines()
    answers["g.gr"] = [line for line in lines if not line.startswith("c")]
    return answers
