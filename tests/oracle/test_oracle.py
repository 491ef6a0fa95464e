import contextlib
import json
import math
import pickle
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.minplus import encoded
from planarsp.oracle import yuster_zwick
from planarsp.oracle.cch import contraction
from planarsp.oracle.cch import index as cch_index
from planarsp.oracle.dissection import astar
from planarsp.oracle.dissection import index as dissection_index
from planarsp.oracle.lengths import is_float
from planarsp.runtime import memory
from tests import naive, shapes

pytestmark = pytest.mark.usefixtures("small_leaves")
DATA = Path(__file__).parents[1] / "data"
graphs = shapes.planar_graphs() | shapes.any_graphs(largest=30)


@contextlib.contextmanager
def built_of(kind):
    """Dense fronts whose trails come back "at once" or "by steps", or "shortcuts"."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cch_index, "EDGES_FOR_A_VERTEX", 99 if kind == "shortcuts" else -1)
        patch.setattr(dissection_index, "SHORTCUTS_AT_ONCE", -1e18 if kind == "by steps" else 1e18)
        yield


@pytest.fixture(params=["shortcuts", "at once", "by steps"])
def index(request):
    with built_of(request.param):
        yield request.param


def check(oracle, rng):
    graph = oracle.graph
    expected = naive.all_pairs(graph)
    sources, targets = rng.integers(graph.n, size=(2, 12))
    assert np.allclose(oracle.matrix(), expected)
    assert np.allclose(oracle.matrix(sources[:2], targets), expected[np.ix_(sources[:2], targets)])
    every = np.indices(expected.shape).reshape(2, -1)
    assert np.allclose(oracle.distances(*every), expected.ravel())
    weights = [p.weight if p and p.verify() else np.inf for p in oracle.paths(sources, targets)]
    assert np.allclose(weights, expected[sources, targets])
    for source, target, failed in rng.integers(graph.n, size=(3, 3)):
        assert np.isclose(oracle.distance(source, target), expected[source, target])
        path = oracle.path(source, target)
        assert np.isclose(
            path.weight if path and path.verify() else math.inf, expected[source, target]
        )
        left = naive.all_pairs(
            graph, np.flatnonzero((graph.tails != failed) & (graph.heads != failed))
        )
        detour = math.inf if failed in (source, target) else left[source, target]
        assert np.isclose(oracle.distance(source, target, avoid=[failed]), detour)


@given(graphs, st.sampled_from(["integer", "float", "positive", "undirected"]), st.integers(0, 99))
def test_queries_before_and_after_updates(index, graph, kind, seed):
    rng = np.random.default_rng(seed)
    weights = {"integer": graph.weights, "float": graph.weights / 8}.get(
        kind, abs(graph.weights) / 10
    )
    oracle = psp.DistanceOracle(
        psp.Graph(graph.tails, graph.heads, weights, n=graph.n, directed=kind != "undirected")
    )
    check(oracle, rng)
    for change in (np.inf, 3, -4) if graph.m else ():
        arcs, before = rng.integers(graph.m, size=2), oracle.graph
        changed = before.weights.astype(float)
        changed[arcs] = weights[arcs] + change
        if psp.find_negative_cycle(before.with_weights(changed)):
            with pytest.raises(psp.NegativeCycleError) as caught:
                oracle.update(arcs, changed[arcs])
            assert caught.value.cycle.verify()
            assert oracle.graph is before
        else:
            oracle.update(arcs, changed[arcs])
        check(oracle, rng)
    assert oracle.verify()


def test_an_update_redoes_few_pieces_while_other_threads_ask():
    graph = shapes.sample("grid", 2500, spread=100)
    oracle = psp.DistanceOracle(graph)
    built, ends = oracle.stats["pieces"], (graph.tails[0], graph.heads[0])
    low = int(oracle.distance(*ends))
    with ThreadPoolExecutor(3) as pool:
        answers = pool.map(lambda _: oracle.distance(*ends), range(600))
        oracle.update([0], [10**6])
        assert set(answers) <= {low, oracle.distance(*ends)}
    assert oracle.stats["pieces"] < built / 10
    assert oracle.verify()


def test_an_update_stops_at_a_piece_whose_distances_stay():
    graph = shapes.sample("grid", 2500, spread=100)
    oracle = psp.DistanceOracle(graph)
    oracle.update([0], [-int(oracle.distance(graph.heads[0], graph.tails[0]))])
    oracle.update([0], [10**6])
    far = oracle.stats["relaxations"]
    oracle.update([0], [10**7])  # no shortest path has the arc any more
    assert oracle.stats["relaxations"] < far / 2
    assert oracle.verify()


def check_queries_skip_the_upper_tables(oracle):
    """Wipe those tables. Only the shortcuts can then give the answers."""
    tables, upper = oracle._index.tables, oracle._index._upper.pieces
    assert 0 in upper
    for piece in upper:
        tables.rows[tables.starts[piece] : tables.starts[piece + 1]] = 0
    expected, targets = psp.shortest_paths(oracle.graph, 0).distances, range(oracle.graph.n)
    assert [oracle.distance(0, target) for target in targets] == expected.tolist()
    assert np.array_equal(oracle.distances([0] * len(targets), targets), expected)


def test_queries_take_the_shortcuts():
    check_queries_skip_the_upper_tables(psp.DistanceOracle(shapes.sample("grid", 900, spread=100)))


def test_each_query_after_an_update_takes_one_step_towards_the_shortcuts():
    with built_of("by steps"):
        oracle = psp.DistanceOracle(graph := shapes.sample("grid", 2500, spread=100))
        oracle.update(np.arange(graph.m), graph.weights + 1)
    expected, upper = psp.shortest_paths(oracle.graph, 0).distances, oracle._index._upper
    steps = sum(map(len, upper.pending))
    assert steps > 30
    for left in range(steps)[::-1]:
        assert oracle.distance(0, left * 97 % graph.n) == expected[left * 97 % graph.n]
        assert sum(map(len, upper.pending)) == left
    check_queries_skip_the_upper_tables(oracle)


def test_a_query_reads_few_segments_however_the_weights_slope():
    graph, rng = shapes.sample("grid", 150**2), np.random.default_rng(0)
    heights, read = rng.integers(10**6, size=graph.n), []
    for slopes in (0, heights[graph.tails] - heights[graph.heads]):
        oracle = psp.DistanceOracle(graph.with_weights(graph.tails * graph.heads % 99 + 1 + slopes))
        oracle.distances(range(0, 150, 3), range(graph.n - 150, graph.n, 3))
        read.append(oracle._index._distances._spare[0].counts[2] / 50)
    assert max(read) < 0.7 * oracle._index.tables.tree.pivots[0] / 32


@pytest.mark.parametrize("entries", [0, 2, 10, 10**4])
@pytest.mark.parametrize("weights", ["ties", "negative", "floats"])
def test_a_road_network_needs_no_dense_front(entries, weights, monkeypatch):
    monkeypatch.setattr(contraction, "TRAIL_ENTRIES", entries)
    graph = shapes.sample("grid", 2500, keep=0.6, spread=100)
    kinds = {
        "ties": graph.weights % 2,
        "negative": graph.weights,
        "floats": graph.weights / 7 + 0.1,
    }
    oracle = psp.DistanceOracle(graph := graph.with_weights(kinds[weights]))
    sources, targets = np.random.default_rng(0).integers(graph.n, size=(2, 200))
    expected = psp.distance_matrix(graph, sources, targets, method="johnson").diagonal()
    weights = [p.weight if p and p.verify() else np.inf for p in oracle.paths(sources, targets)]
    assert np.allclose(weights, expected) and np.isfinite(expected).sum() > 50
    assert np.allclose(oracle.distances(sources, targets), expected)
    assert np.allclose(oracle.distances([*sources] * 2, [*targets] * 2), [*expected] * 2)
    assert oracle._index._fronts is None
    assert 0 <= oracle.stats["shortcuts_in_trails"] < oracle.stats["shortcuts"] * 0.8


def test_an_update_that_is_interrupted_changes_nothing(index):
    def interrupt(stage, done, total):
        if stage in ("building tables", "shortcuts") and done:
            raise KeyboardInterrupt

    oracle = psp.DistanceOracle(graph := shapes.sample("grid", 100, spread=100))
    for then_update in (False, True):
        with pytest.raises(KeyboardInterrupt):
            oracle.update(range(graph.m), graph.weights + 50, progress=interrupt)
        if then_update:
            oracle.update([0], [graph.weights[0] + 1])
        check(oracle, np.random.default_rng(0))


def test_floats_that_cancel_are_judged_by_the_rule(index):
    level = psp.Graph([0, 1, 2, 2], [1, 2, 0, 3], [0.3, -0.1, -0.2, 1.5])
    assert psp.DistanceOracle(level).path(1, 3).arcs == [1, 3]
    with pytest.raises(psp.NegativeCycleError):
        psp.DistanceOracle(level, tolerance=0)
    with pytest.raises(psp.NegativeCycleError), pytest.warns(psp.InputWarning):
        psp.DistanceOracle(level.with_weights([0.3, -0.1, -0.2 - 1e-14, 1.5]))
    far = psp.Graph([0, 1, 1, 2, 3], [1, 3, 2, 3, 4], [1e30, 0.7, 0.1, 0.2, 0.1])
    assert psp.DistanceOracle(far).path(0, 4).arcs == [0, 2, 3, 4]


@pytest.mark.parametrize(("closing", "in_floats"), [(-0.25, True), (-0.3, False)])
def test_shortcuts_leave_floats_only_for_a_cycle_near_zero(closing, in_floats):
    oracle = psp.DistanceOracle(psp.Graph([0, 1, 2], [1, 2, 0], [0.1, 0.2, closing]))
    assert is_float(oracle._index._weighted.metric.lengths) == in_floats


@pytest.mark.parametrize(("keep", "unit"), [(1, 1), (0.7, 1), (0.7, 0.25)])
def test_large_fronts(keep, unit):
    graph = shapes.sample("grid", 10_000, keep=keep, spread=100)
    oracle = psp.DistanceOracle(graph := graph.with_weights(graph.weights * unit))
    assert oracle.verify()
    source, *targets = np.random.default_rng(0).integers(graph.n, size=30)
    expected = psp.shortest_paths(graph, source).distances[targets]
    paths = [oracle.path(source, target) for target in targets]
    assert [path.weight if path and path.verify() else np.inf for path in paths] == list(expected)
    assert np.allclose([oracle.distance(source, target) for target in targets], expected)


def test_a_wide_detour_and_a_cut_off_target():
    oracle = psp.DistanceOracle(psp.Graph.from_raster(np.ones((50, 50))))
    assert oracle.distance((0, 0), (0, 49), avoid=[(row, 25) for row in range(49)]) == 49 * 3
    assert oracle.path((0, 0), (49, 49), avoid=[(48, 49), (49, 48), (1, 1), (0, 2)]) is None


def test_large_integers_stay_exact(index):
    oracle = psp.DistanceOracle(psp.Graph([0, 1], [1, 2], [2**55 + 1, -(2**55)], n=4))
    assert (oracle.distance(0, 2), oracle.distance(3, 2), oracle.path(0, 1).weight) == (
        1,
        np.inf,
        2**55 + 1,
    )
    with pytest.raises(OverflowError):
        oracle.distance(0, 1)


def test_a_graph_without_small_separators_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    tails, heads = np.random.default_rng(0).integers(8000, size=(2, 40_000))
    with pytest.raises(MemoryError, match=r"separator of .* needs .* GB"):
        psp.DistanceOracle(psp.Graph(tails, heads))


def stored_graph():
    labels = ["a", (1, "b"), 2.5, b"\xff", frozenset([1])]
    return psp.Graph([0, 1, 2, 3, 0], [1, 2, 3, 0, 4], [4, -2, 1, 7, None], labels=labels)


@pytest.mark.parametrize(("method", "unit"), [("auto", 1), ("auto", 0.5), ("yuster-zwick", 1)])
def test_saving_loading_and_pickling(index, tmp_path, method, unit):
    graph = stored_graph().with_weights(stored_graph().weights * unit)
    psp.DistanceOracle(graph, method=method).save(path := tmp_path / "oracle")
    saved = path.read_bytes()
    for oracle in (
        psp.DistanceOracle.load(path),
        pickle.loads(pickle.dumps(psp.DistanceOracle.load(path))),
    ):
        assert (oracle.graph.labels, oracle.distance("a", b"\xff")) == (
            graph.labels,
            pytest.approx(3 * unit),
        )
        oracle.update([4], [9])
        assert oracle.path(2.5, frozenset([1])).weight == 8 * unit + 9
    assert path.read_bytes() == saved


@pytest.mark.parametrize("name", ["oracle-v1.psp", "oracle-v1-floats.psp", "oracle-v1-sampled.psp"])
def test_files_of_version_1_still_open(index, name):
    oracle = psp.DistanceOracle.load(DATA / name)
    assert np.allclose(oracle.matrix(), naive.all_pairs(oracle.graph))
    oracle.update([0], [99])
    assert oracle.verify()


def test_damaged_files_are_refused(tmp_path):
    data, path = (DATA / "oracle-v1.psp").read_bytes(), tmp_path / "oracle"
    flipped = [
        data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :] for at in range(0, len(data), 211)
    ]
    for damaged in [*flipped, *(data[:at] for at in range(0, len(data), 503)), data + b"\0"]:
        path.write_bytes(damaged)
        with pytest.raises(psp.InputError, match="oracle"):
            psp.DistanceOracle.load(path)
    path.write_bytes(data[:16] + b"\3" + data[17:])
    with pytest.raises(psp.InputError, match="version 3"):
        psp.DistanceOracle.load(path)
    resealed = (
        data[:-4]
        .replace(b'"tree_lifts"', b'"tree_loftz"')
        .replace(b'"tree_fronts"', b'"tree_lifts" ')
    )
    resealed = resealed.replace(b'"tree_loftz":', b'"tree_fronts"').replace(
        b'"tree_fronts" {', b'"tree_fronts":{'
    )
    path.write_bytes(resealed + zlib.crc32(resealed).to_bytes(4, "little"))
    with pytest.raises(psp.InputError, match="not a sound oracle"):
        psp.DistanceOracle.load(path)


def test_the_commands(run):
    Path("g.csv").write_text("a,b,4\nb,c,-2\na,c,3\n")
    Path("pairs.txt").write_text("a c\nc a\n")
    assert run("oracle", "build", "g.csv", "-o", "g.psp")[0] == 0

    def ask(*words):
        return json.loads(run("oracle", "query", "g.psp", "--json", *words)[1])

    assert ask("-s", "a", "-t", "c", "--avoid", "b")["path"]["weight"] == 3
    assert ask("--pairs", "pairs.txt")["distances"] == [2, None]
    assert ask("-s", "a")["distances"] == [[0, 4, 2]]
    assert run("matrix", "g.csv", "-o", "table.npy")[0] == 0
    assert np.load("table.npy")[:, 2].tolist() == [2, -2, 0]
    assert run("oracle", "query", "g.csv", "-s", "a")[0] == 1


@given(graphs, st.integers(0, 99))
def test_yuster_zwick(graph, seed):
    check(psp.DistanceOracle(graph, method="yuster-zwick", seed=seed), np.random.default_rng(seed))


def test_yuster_zwick_samples_on_long_paths(monkeypatch):
    monkeypatch.setattr(yuster_zwick, "ENCODE_FROM", 1)
    monkeypatch.setattr(yuster_zwick, "encoding_is_faster", lambda: True)
    graph = psp.Graph(range(600), np.roll(range(600), -1), np.tile([2, -2, 1, -1], 150))
    oracle = psp.DistanceOracle(graph, method="yuster-zwick")
    assert np.array_equal(oracle.matrix(), psp.distance_matrix(graph))
    assert min(oracle.stats["encoded_products"], oracle.stats["min_plus_products"]) > 0
    assert oracle.stats["sampled_rounds"] > 0
    assert not np.array_equal(oracle._index._table, oracle.matrix())
    with pytest.raises(psp.InputError, match="integer weights"):
        psp.DistanceOracle(graph.with_weights(graph.weights / 3), method="yuster-zwick")


def test_yuster_zwick_shrinks_its_samples_by_a_third_under_a_seed():
    n = 500
    ring = psp.Graph(range(n), np.roll(range(n), -1))
    one, other = (psp.DistanceOracle(ring, method="yuster-zwick", seed=seed) for seed in (0, 1))
    for oracle in (one, other):
        assert np.array_equal(oracle.matrix(), (np.arange(n) - np.arange(n)[:, None]) % n)
    assert not np.array_equal(one._index._table, other._index._table)
    # Squarings until 2**i passes 9 ln n, and then a round for each factor of 1.5 up to n.
    assert one.stats["rounds"] - one.stats["sampled_rounds"] == math.ceil(
        math.log2(9 * math.log(n))
    )
    assert one.stats["relaxations"] < 2 * n**3


def test_yuster_zwick_knows_all_paths_from_and_to_its_sample():
    """Its queries cannot show this on a small graph, where the whole squarings do nearly all."""
    n = 400
    oracle = psp.DistanceOracle(psp.Graph(range(n), np.roll(range(n), -1)), method="yuster-zwick")
    known = oracle._index._table == (np.arange(n) - np.arange(n)[:, None]) % n
    assert 0 < known.all(axis=0).sum() < n
    assert np.array_equal(known.all(axis=0), known.all(axis=1))


def test_yuster_zwick_stops_once_its_table_is_closed():
    star = psp.Graph([0] * 99, range(1, 100), directed=False)
    assert psp.DistanceOracle(star, method="yuster-zwick").stats["rounds"] == 2
    each = np.arange(900)
    paths = psp.Graph(each[each % 90 > 0] - 1, each[each % 90 > 0])
    oracle = psp.DistanceOracle(paths, method="yuster-zwick")
    assert 0 < oracle.stats["sampled_rounds"] <= 3
    assert np.array_equal(oracle.matrix(), psp.distance_matrix(paths))


@given(st.integers(0, 2**32), st.integers(1, 130), st.integers(1, 200))
def test_the_encoded_product_is_exact_or_declines(seed, depth, spread):
    rng = np.random.default_rng(seed)
    a, b = (rng.choice([-7, -6, spread - 7, np.inf], shape) for shape in ((5, depth), (depth, 6)))
    a[0], b[:, 0] = -7, -7
    found = encoded.encoded_product(a, b)
    assert spread > 80 if found is None else np.array_equal(found, (a[:, :, None] + b).min(axis=1))


@given(graphs, st.sampled_from([1, 0.1]), st.booleans(), st.sampled_from([1, 4, 64]))
def test_summaries_stand_for_the_pieces_without_failures(graph, unit, positive, tasks):
    rng = np.random.default_rng(graph.m)
    graph = graph.with_weights((graph.weights % 3 if positive else graph.weights) * unit)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(astar, "PATIENCE", 0)
        patch.setattr(dissection_index, "TASKS", tasks)
        oracle = psp.DistanceOracle(graph)
        for source, target, *failed in rng.integers(graph.n, size=(8, 4)).tolist():
            sound = ~np.isin(graph.tails, failed) & ~np.isin(graph.heads, failed)
            expected = naive.all_pairs(graph, np.flatnonzero(sound))[source, target]
            path = oracle.path(source, target, failed)
            assert bool(path) == (expected < np.inf and not {source, target} & set(failed))
            assert not path or (path.verify() and np.isclose(path.weight, expected))
            assert not path or not set(path.vertices) & set(failed)


def test_a_target_that_is_cut_off_costs_a_small_part_of_the_graph(monkeypatch):
    oracle, settled, follow = (
        psp.DistanceOracle(psp.Graph.from_raster(np.ones((150, 150)))),
        [],
        astar._follow,
    )

    def counting(*arguments):
        more = follow(*arguments)
        settled.append(np.count_nonzero(arguments[4].marks))
        return more

    monkeypatch.setattr(astar, "_follow", counting)
    assert (
        oracle.distance((0, 0), (140, 140), [(139, 140), (141, 140), (140, 139), (140, 141)])
        == np.inf
    )
    assert sum(settled) < 150**2 / 4
