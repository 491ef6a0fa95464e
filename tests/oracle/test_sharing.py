"""An update changes nothing but the oracle that it is called on, and changes that all at once."""

import contextlib
import copy
import pickle
import threading
from concurrent.futures import Future

import numpy as np
import pytest

import planarsp as psp
from planarsp.oracle.dissection import index as dissection_index
from planarsp.runtime.locks import SharedLock
from tests import naive, shapes
from tests.oracle.helpers import LABELS_AT_ONCE, forced_index

pytestmark = pytest.mark.usefixtures("small_leaves")
OLD = shapes.sample("grid", 144, spread=100)
NEW = OLD.with_weights(OLD.weights + np.random.default_rng(0).integers(50, size=OLD.m))
BEFORE = naive.all_pairs(OLD)
AFTER = naive.all_pairs(NEW)
SOURCES, TARGETS = np.indices(BEFORE.shape).reshape(2, -1)


def new_oracle():
    """Return an oracle on a graph of its own, since a graph caches which index suits it."""
    return psp.DistanceOracle(psp.Graph(OLD.tails, OLD.heads, OLD.weights))


@pytest.fixture
def oracle(index):
    built = new_oracle()
    built.matrix()  # so that a contraction hierarchy has its dense tables too
    return built


def update(oracle, **options):
    oracle.update(range(NEW.m), NEW.weights, **options)


def check(oracle, expected):
    """Check that the oracle is wholly that of `BEFORE`, or wholly that of `AFTER`."""
    assert np.array_equal(oracle.graph.weights, (OLD if expected is BEFORE else NEW).weights)
    assert np.array_equal(oracle.distances(SOURCES, TARGETS), expected.ravel())
    assert np.array_equal(oracle.matrix(), expected)
    assert oracle.path(0, 143).weight == expected[0, 143]


def started(function):
    """Run it in a thread that cannot keep the tests from ending, and return its future."""
    future = Future()

    def run():
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def without_deadlock(function):
    return started(function).result(timeout=300)


def pickled(oracle):
    return pickle.loads(pickle.dumps(oracle))


def pickled_out_of_band(oracle):
    buffers = []
    data = pickle.dumps(oracle, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=buffers)


@pytest.fixture(params=[pickled, pickled_out_of_band, copy.copy, copy.deepcopy, "saved"])
def duplicate(request, tmp_path):
    def saved(oracle):
        oracle.save(tmp_path / "oracle")
        return psp.DistanceOracle.load(tmp_path / "oracle")

    return saved if request.param == "saved" else request.param


def test_a_copy_from_the_middle_of_an_update_is_of_the_old_oracle(oracle, duplicate):
    copies = []

    def meanwhile(stage, done, total):
        if done and not copies:
            copies.append(without_deadlock(lambda: duplicate(oracle)))

    update(oracle, progress=meanwhile)
    check(oracle, AFTER)
    check(copies[0], BEFORE)


def test_a_copy_waits_while_tables_are_overwritten(duplicate, monkeypatch):
    with forced_index(LABELS_AT_ONCE):
        oracle = new_oracle()
        refresh_tables = dissection_index._refresh_tables
        copies = []

        def refresh_and_copy(*arguments):
            redone = refresh_tables(*arguments)
            copies.append(started(lambda: duplicate(oracle)))
            with contextlib.suppress(TimeoutError):
                copies[0].result(timeout=0.05)
            return redone

        monkeypatch.setattr(dissection_index, "_refresh_tables", refresh_and_copy)
        update(oracle)
        check(copies[0].result(timeout=300), AFTER)
        check(oracle, AFTER)


@pytest.mark.parametrize("changes", ["the original", "the copy"])
def test_an_oracle_and_its_copy_are_updated_apart(oracle, duplicate, changes):
    other = duplicate(oracle)
    changed, kept = (other, oracle) if changes == "the copy" else (oracle, other)
    update(changed)
    check(changed, AFTER)
    check(kept, BEFORE)


def test_the_progress_of_an_update_gets_the_old_answers(oracle):
    without_deadlock(lambda: update(oracle, progress=lambda *_: check(oracle, BEFORE)))
    check(oracle, AFTER)


def test_the_progress_of_an_update_cannot_update(oracle):
    with pytest.raises(psp.InputError, match="inside its own update"):
        without_deadlock(lambda: update(oracle, progress=lambda *_: update(oracle)))
    check(oracle, BEFORE)


@pytest.mark.parametrize("call", ["distances", "matrix", "paths"])
def test_a_long_query_keeps_its_weights_through_an_update(oracle, call):
    def meanwhile(stage, done, total):
        if not done:
            update(oracle)
            check(oracle, AFTER)

    def ask():
        if call == "paths":
            paths = oracle.paths([0] * OLD.n, range(OLD.n), progress=meanwhile)
            return [path.weight for path in paths]
        if call == "matrix":
            return oracle.matrix(progress=meanwhile)[0]
        return oracle.distances([0] * OLD.n, range(OLD.n), progress=meanwhile)

    assert np.array_equal(without_deadlock(ask), BEFORE[0])


def test_an_update_that_its_progress_stops_at_any_step_changes_nothing(oracle):
    steps = []
    update(copy.copy(oracle), progress=lambda *step: steps.append(step))
    for last in (steps[0], steps[len(steps) // 2], steps[-1]):

        def stop(*step, last=last):
            if step == last:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            update(oracle, progress=stop)
        check(oracle, BEFORE)


def test_an_update_that_is_interrupted_as_it_ends_changes_nothing(oracle, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(psp.DistanceOracle, "_adopt", interrupt)
        with pytest.raises(KeyboardInterrupt):
            update(oracle)
    check(oracle, BEFORE)
    update(oracle)
    check(oracle, AFTER)


def test_earlier_results_and_given_arrays_are_apart_from_the_oracle(oracle):
    graph = oracle.graph
    path = oracle.path(0, 143)
    arcs = np.arange(NEW.m)
    weights = NEW.weights.copy()
    oracle.update(arcs, weights)
    arcs[:] = 0
    weights[:] = 0
    oracle.matrix()[:] = 0
    check(oracle, AFTER)
    assert np.array_equal(graph.weights, OLD.weights)
    assert path.verify()


def test_tables_that_are_not_on_loan_are_not_copied():
    with forced_index(LABELS_AT_ONCE):
        oracle = new_oracle()
    rows = oracle._index.tables.rows
    check(oracle, BEFORE)
    update(oracle)
    assert oracle._index.tables.rows is rows


def test_a_writer_waits_for_a_reader():
    lock = SharedLock()

    def write():
        with lock.writing():
            return "written"

    with lock.reading():
        writer = started(write)
        with pytest.raises(TimeoutError):
            writer.result(timeout=0.05)
    assert writer.result(timeout=300) == "written"
