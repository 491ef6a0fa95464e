"""The pictures of the manual that show no measurement."""

import json
import os
from contextlib import chdir, redirect_stdout
from pathlib import Path

import numpy as np

import planarsp as psp

ROOT = Path(__file__).parents[1]


def route():
    import matplotlib.pyplot as plt

    cells = json.loads((ROOT / "notebooks/routes.ipynb").read_text())["cells"]
    with chdir(ROOT / "notebooks"), open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        exec(
            "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), {}
        )
    plt.savefig(ROOT / "docs/route.jpg", dpi=75)
    plt.close()


def pieces():
    from matplotlib.figure import Figure

    from benchmarks.harness import family, graph_of

    arcs = family("delaunay", 24)
    lengths = np.hypot(*(arcs.coords[arcs.tails] - arcs.coords[arcs.heads]).T)
    graph = graph_of(arcs._replace(weights=lengths))
    tree, axes = psp.decompose(graph), Figure((10, 3.4), layout="constrained").subplots(1, 3)
    psp.plot.pieces(tree.root.children, ax=axes[0]).set_title("A separator and two pieces")
    axes[0].plot(*graph.coords[np.array(tree.root.separator)].T, "ko", markersize=3)
    psp.plot.pieces(tree.r_division(100), ax=axes[1]).set_title("An r-division, r = 100")
    ddg = psp.dense_distance_graphs(graph)[tree.root.children[0]]
    psp.plot.ddg(ddg, ax=axes[2]).set_title("A dense distance graph")
    axes[0].figure.savefig(ROOT / "docs/pieces.png", dpi=80)


BENCHMARKS = [route, pieces]
