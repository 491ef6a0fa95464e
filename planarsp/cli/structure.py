"""`planarsp info` and `decompose`."""

from __future__ import annotations

from typing import Any

import click
import numpy as np

from planarsp.cli import common
from planarsp.cli.common import Report, graph_command
from planarsp.graph.graph import Graph
from planarsp.planar.decomposition import Piece, decompose
from planarsp.planar.embedding import embed, is_planar


@graph_command("info")
def info(graph: Graph) -> Report:
    """The size, weights and planarity of FILE."""
    from scipy.sparse.csgraph import connected_components

    weights = graph.weights[graph.weights != np.inf]
    planar = is_planar(graph)
    facts = {
        "vertices": graph.n,
        "arcs": graph.m,
        "directed": graph.directed,
        "loops": int((graph.tails == graph.heads).sum()),
        "negative_arcs": int((weights < 0).sum()),
        "least_weight": weights.min().item() if len(weights) else None,
        "greatest_weight": weights.max().item() if len(weights) else None,
        "components": int(connected_components(graph.to_scipy(), directed=False)[0]),
        "times": graph.times is not None,
        "coordinates": graph.coords is not None,
        "planar": planar,
        "faces": len(embed(graph).faces) if planar else None,
    }
    summary = {name.replace("_", " "): fact for name, fact in facts.items() if fact is not None}
    return Report(summary, lambda: facts, lambda: [("fact", "value"), *facts.items()])


def _piece_record(piece: Piece) -> dict[str, Any]:
    return {
        "parent": piece.parent and piece.parent.index,
        "children": [child.index for child in piece.children],
        "separator": piece.separator,
        "holes": piece.holes,
        "arcs": None if piece.children else piece.arcs,
    }


@graph_command("decompose")
@click.option("--leaf-size", type=click.IntRange(2), help="The most triangles in a leaf.")
@common.THREADS
def decompose_command(graph: Graph, **options: Any) -> Report:
    """A recursive decomposition of FILE by cycle separators."""
    tree = decompose(graph, progress=common.show_progress(), **options)
    facts = tree.summary()

    def rows() -> list[tuple[Any, ...]]:
        return [("piece", "parent", "vertices", "boundary", "holes", "separator")] + [
            (
                piece.index,
                piece.parent and piece.parent.index,
                *map(len, (piece.vertices, piece.boundary, piece.holes, piece.separator)),
            )
            for piece in tree.pieces
        ]

    return Report(
        {"graph": common.describe(graph)} | {k.replace("_", " "): v for k, v in facts.items()},
        lambda: facts | {"tree": list(map(_piece_record, tree.pieces))},
        rows,
    )


COMMANDS = [info, decompose_command]
