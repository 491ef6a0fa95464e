"""A result can be pickled or copied while another thread reads it."""

import copy
import functools
import inspect
import pickle

import numpy as np
import pytest

import planarsp as psp
from tests.test_released_pickles import pickled_fields


class Interrupter:
    """A label that runs `action` in the middle of a pickle, as another thread might."""

    action = None

    def __reduce__(self):
        self.action()
        return Interrupter, ()


CALLS = {
    "all paths": (lambda g: psp.shortest_paths(g, 0), lambda found: found.predecessors),
    "limit": (lambda g: psp.shortest_paths(g, 0, limit=4), lambda found: found.path(1)),
    "one path": (lambda g: psp.shortest_path(g, 0, 9), lambda found: found.arcs),
    "matching": (psp.perfect_matching, lambda found: found.pairs),
    "embedding": (psp.embed, lambda found: found.left_faces),
    "mean cycle": (psp.minimum_mean_cycle, lambda found: found.potentials),
}


@pytest.mark.parametrize("duplicate", [pickle.dumps, copy.deepcopy])
@pytest.mark.parametrize("name", CALLS)
def test_a_first_reading_does_not_disturb_a_copy(name, duplicate):
    solve, read = CALLS[name]
    grid = psp.Graph.from_raster(np.ones((4, 4)))
    label = Interrupter()
    result = solve(psp.Graph(grid.tails, grid.heads, labels=[*range(15), label]))
    readings = []
    label.action = lambda: readings.append(read(result))
    duplicate(result)
    assert len(readings) == 1


def _is_cached_property(member):
    return isinstance(member, functools.cached_property)


def test_no_class_with_lazy_fields_pickles_its_live_fields():
    lazy = [kind for kind in pickled_fields() if inspect.getmembers(kind, _is_cached_property)]
    assert psp.ShortestPaths in lazy
    assert [kind for kind in lazy if kind.__getstate__ is object.__getstate__] == []


def test_the_faces_of_a_pickled_embedding_are_read_only():
    embedding = psp.embed(psp.Graph([0, 1, 2], [1, 2, 0]))
    assert not embedding.left_faces.flags.writeable
    loaded = pickle.loads(pickle.dumps(embedding))
    assert not loaded.left_faces.flags.writeable
    assert not loaded.right_faces.flags.writeable
