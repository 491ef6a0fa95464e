"""What is written reads back, and damage to a cell loses no row, or else something is said."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planarsp as psp
from tests.io.reading import read

MESHES = ("obj", "off", "ply")
PLAIN = ("graph6", "planar-code")
TEXTS = ("dimacs", "mtx", "graphml", "tntp", *MESHES)
FLOATS = st.floats(-1e30, 1e30)
WEIGHTS = st.sampled_from([st.integers(-(2**62), 2**62), FLOATS, st.integers(-9, 9) | st.none()])
LABELS = st.sampled_from([st.text(max_size=3), st.integers(), st.text("01 \t\r\v<&", max_size=2)])


@st.composite
def graphs(draw, format):
    """Mostly of a kind that the format can hold, so that few cases end in a refusal."""

    def several(values, count, **options):
        return draw(st.lists(values, min_size=count, max_size=count, **options))

    def has(*formats):
        """Draw whether to add a trait: often if the format is one of these, and else rarely."""
        return draw(st.booleans()) if format in formats else draw(st.integers(0, 19)) == 7

    n = draw(st.integers(0, 4 if format == "planar-code" else 6))
    simple = format in MESHES + PLAIN
    pairs = draw(st.lists(st.tuples(*[st.integers(0, n - 1)] * 2), max_size=8)) if n else []
    if (simple or format == "mtx") and not has():
        pairs = list({frozenset(pair): pair for pair in pairs if pair[0] != pair[1]}.values())
    tails, heads = np.array(pairs, int).reshape(-1, 2).T
    drawn = format in MESHES or has("dimacs", "graphml", "npz")
    axes = draw(st.integers(2, 3))
    coords = (
        np.reshape(several(st.tuples(*[FLOATS] * axes), n, unique=True), (n, axes))
        if drawn
        else None
    )
    weights = several(draw(WEIGHTS), len(pairs)) if not simple or has() else None
    if format in MESHES and weights is None:
        weights = np.linalg.norm(coords[tails] - coords[heads], axis=1)
    times = (
        several(st.integers(0, 9), len(pairs))
        if pairs and has("dimacs", "graphml", "npz")
        else None
    )
    return psp.Graph(
        tails,
        heads,
        weights,
        n=n,
        times=times,
        coords=coords,
        labels=several(draw(LABELS), n, unique=True) if has("graphml", "npz") else None,
        directed=has("dimacs", "mtx", "graphml", "npz") != (format == "tntp"),
    )


def content(graph):
    """Formats number from 0 or from 1, order an edge's ends, and put flat meshes at z = 0."""
    ends = np.c_[graph.tails, graph.heads]
    ends = ends if graph.directed else np.sort(ends)
    times = [None] * graph.m if graph.times is None else graph.times.tolist()
    labels = list(graph.labels)
    coords = graph.coords
    return (
        graph.directed,
        sorted(zip(ends.tolist(), graph.weights.tolist(), times, strict=True)),
        list(range(graph.n)) if labels == list(range(1, graph.n + 1)) else labels,
        [] if coords is None else [[*point, 0][:3] for point in coords.tolist()],
    )


def in_silence(call):
    """What the call returns, in a list, unless it warns or refuses."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            result = call()
        except psp.InputError:
            return []
    return [] if said else [result]


@pytest.mark.parametrize("format", [*TEXTS, *PLAIN, "npz"])
def test_what_is_written_in_silence_reads_back(tmp_path_factory, format):
    compared = []

    @settings(max_examples=2 * settings().max_examples)
    @given(graphs(format))
    def check(graph):
        path = tmp_path_factory.mktemp("trip", numbered=True) / f"g.{format}"
        if in_silence(lambda: psp.write(graph, path)):
            assert content(psp.read(path)) == content(graph)
            compared.append(graph.m)

    check()
    assert np.count_nonzero(compared) >= 10


DAMAGE = ["", "x", "?", "-", "nan", "9 9", "9\n9", "-9", "99", "1e", '"', ";", "~", "n", "\\", "<a"]
SQUARE = psp.Graph.from_mesh([(0, 0), (3, 0), (3, 4), (0, 4)], [[0, 1, 2, 3]])
PAJEK = '*Vertices 4\n1 "a"\n2 "b"\n*Arcs\n1 2 3\n2 3 4\n3 4 3\n4 1 4\n'


def square_in(format, folder):
    if format == "pajek":
        return PAJEK
    arrays = SQUARE.tails, SQUARE.heads, SQUARE.weights
    path = folder / f"g.{format}"
    psp.write(SQUARE if format in MESHES else psp.Graph(*arrays), path)
    return path.read_text()


@pytest.mark.parametrize("format", [*TEXTS, "pajek"])
def test_no_damaged_cell_loses_a_row_in_silence(tmp_path, format):
    text = square_in(format, tmp_path)

    @settings(max_examples=8 * settings().max_examples)
    @given(st.sampled_from(list(re.finditer(r'[^\s<>="/]+', text))), st.sampled_from(DAMAGE))
    def check(cell, damage):
        damaged = text[: cell.start()] + damage + text[cell.end() :]
        for graph in in_silence(lambda: read(damaged, format)):
            assert min(graph.n, graph.m) >= 4, damaged

    check()
