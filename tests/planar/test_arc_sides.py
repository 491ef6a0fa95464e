"""`Embedding.left_faces` and `right_faces`, against a drawing and against `faces`."""

import numpy as np
import pytest
from hypothesis import given

import planarsp as psp
from tests import shapes

# The square 0, 1, 2, 3 has the diagonal 0-2 and the bridge 2-4. Vertices 5 and 6 have no edge.
COORDS = [(0, 0), (2, 0), (2, 2), (0, 2), (4, 3), (7, 7), (8, 8)]
BELOW = {0, 1, 2}
ABOVE = {0, 2, 3}
OUTSIDE = {0, 1, 2, 3, 4}
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (2, 4)]


def sides_of_added_arc(tail, head, weight=1.0):
    """Add an arc to the square, and return the vertices of the faces on its left and right."""
    tails, heads = zip(*EDGES, (tail, head), strict=True)
    weights = [1.0] * len(EDGES) + [weight]
    embedding = psp.embed(psp.Graph(tails, heads, weights, n=len(COORDS), coords=COORDS))
    left = embedding.faces[embedding.left_faces[-1]]
    right = embedding.faces[embedding.right_faces[-1]]
    return set(left), set(right)


def test_a_parallel_arc_has_the_sides_of_its_edge():
    assert sides_of_added_arc(0, 2) == (ABOVE, BELOW)
    assert sides_of_added_arc(0, 1) == (BELOW, OUTSIDE)


def test_an_opposite_arc_has_them_swapped():
    assert sides_of_added_arc(2, 0) == (BELOW, ABOVE)
    assert sides_of_added_arc(1, 0) == (OUTSIDE, BELOW)


def test_a_bridge_has_one_face_on_both_sides():
    assert sides_of_added_arc(4, 2) == (OUTSIDE, OUTSIDE)


@pytest.mark.parametrize("vertex", range(5))
def test_a_loop_lies_in_a_face_at_its_vertex(vertex):
    left, right = sides_of_added_arc(vertex, vertex)
    assert left == right
    assert vertex in left


@pytest.mark.parametrize("vertex", [5, 6])
def test_a_loop_at_an_isolated_vertex_lies_in_the_face_of_that_vertex(vertex):
    assert sides_of_added_arc(vertex, vertex) == ({vertex}, {vertex})


def test_an_arc_of_weight_inf_lies_in_a_face_at_its_tail():
    assert sides_of_added_arc(4, 5, np.inf) == (OUTSIDE, OUTSIDE)


def test_a_graph_with_no_arcs_has_no_sides():
    embedding = psp.embed(psp.Graph([], [], n=2))
    assert embedding.left_faces.tolist() == embedding.right_faces.tolist() == []


def steps_round(face):
    return set(zip(face, face[1:] + face[:1], strict=True))


@given(shapes.planar_graphs())
def test_the_left_face_walks_along_an_arc_and_the_right_face_against_it(graph):
    embedding = psp.embed(graph)
    faces = list(embedding.faces)
    sides = zip(graph.tails, graph.heads, embedding.left_faces, embedding.right_faces, strict=True)
    for tail, head, left, right in sides:
        if tail == head:
            assert left == right
            assert tail in faces[left]
        else:
            assert (tail, head) in steps_round(faces[left])
            assert (head, tail) in steps_round(faces[right])


def random_drawing(seed, side=6):
    """Return arcs of a triangulated grid, some of them repeated, and its points as x + iy."""
    rng = np.random.default_rng(seed)
    grid = np.arange(side * side).reshape(side, side)
    edges = np.r_[
        np.c_[grid[:, :-1].ravel(), grid[:, 1:].ravel()],
        np.c_[grid[:-1].ravel(), grid[1:].ravel()],
        np.c_[grid[:-1, :-1].ravel(), grid[1:, 1:].ravel()],
    ]
    arcs = rng.permuted(rng.choice(edges, len(edges)), axis=1)
    y, x = np.divmod(grid.ravel(), side)
    return psp.Graph(arcs[:, 0], arcs[:, 1], n=side * side, coords=np.c_[x, y]), x + 1j * y


def face_contains(corners, point):
    """An inner face winds once anticlockwise round its points, and an outer face not at all."""
    following = np.roll(corners, -1)
    is_inner = (corners.conj() * following).imag.sum() > 0  # twice the signed area
    windings = round(np.angle((following - point) / (corners - point)).sum() / (2 * np.pi))
    return windings == (1 if is_inner else 0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("side", "quarter_turn"), [("left_faces", 1j), ("right_faces", -1j)])
def test_a_point_just_beside_an_arc_is_in_the_face_on_that_side(side, quarter_turn, seed):
    graph, points = random_drawing(seed)
    embedding = psp.embed(graph)
    for tail, head, face in zip(graph.tails, graph.heads, getattr(embedding, side), strict=True):
        middle = (points[tail] + points[head]) / 2
        beside = middle + 0.01 * quarter_turn * (points[head] - points[tail])
        vertices = list(embedding.faces[face])
        assert {tail, head} <= set(vertices)
        assert face_contains(points[vertices], beside)
