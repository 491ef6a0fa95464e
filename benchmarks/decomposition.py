"""The min-plus kernel, and decomposing and eliminating beside RoutingKit."""

import numpy as np

import planarsp as psp
from benchmarks.harness import (
    family,
    faster,
    graph_of,
    peak_gigabytes,
    reweighted,
    row,
    table,
    timed,
)
from benchmarks.paths import warm_up
from planarsp.minplus.product import new_panel, product, relax_blocks
from planarsp.runtime.wide import widened


def kernel():
    from threadpoolctl import threadpool_limits

    title = "Matrices of side 1,024 on one thread, 1e9 steps a second"
    table(title, "numbers", "min-plus", "dgemm", "share")
    product(np.ones((8, 8)), np.ones((8, 8)))
    side = 1024
    a = np.random.default_rng(0).random((side, side))
    with threadpool_limits(1):
        theirs = side**3 / timed(lambda: a @ a)[0] / 1e9
    wide = widened(np.rint(a * 2**50).astype(np.int64).ravel(), 100)
    blocks = [(wide.copy(), (0, side)) for _ in range(3)]
    relax_blocks(*blocks, (8, 8, 8), new_panel(wide))
    for name, run in (
        ("float64", lambda: product(a, a)),
        ("128-bit integers", lambda: relax_blocks(*blocks, (side,) * 3, new_panel(wide))),
    ):
        ours = side**3 / timed(run)[0] / 1e9
        row(name, ours, theirs, f"{ours / theirs:.0%}")


def routingkit(arcs):
    """Return the seconds to order and build, the seconds to customize, and the metric."""
    import routingkit_cch as rk

    tails, heads, weights = arcs.tails.tolist(), arcs.heads.tolist(), arcs.weights.tolist()
    east, north = arcs.coords.T.tolist()

    def build():
        return rk.CCH(
            rk.compute_order_inertial(arcs.n, tails, heads, north, east), tails, heads, False
        )

    building, hierarchy = timed(build)
    return building, *timed(lambda: rk.CCHMetric(hierarchy, weights))


def against_routingkit():
    import routingkit_cch as rk

    warm_up()
    arcs = reweighted(family("grid", 1000))
    building, customizing, metric = routingkit(arcs)

    def decomposed():
        psp.decompose(graph := graph_of(arcs))
        return graph

    table("The 1,000,000-vertex grid", "step", "planarsp, s", "RoutingKit, s", "times faster")
    ours, graph = timed(decomposed)
    row("`decompose`; order and build", *faster(ours, building))
    ours, result = timed(
        lambda: psp.shortest_paths(graph.with_weights(arcs.weights), 0, method="elimination")
    )
    assert result.distances[-1] == rk.CCHQuery(metric).run(0, arcs.n - 1).distance
    row('"elimination" on new weights; customize', *faster(ours, customizing))
    floats = family("grid", 1000).weights / 7
    ours, _ = timed(lambda: psp.shortest_paths(graph.with_weights(floats), 0, method="elimination"))
    row("the same on floats, half of them negative", ours, "", "")


def _eliminate():
    psp.shortest_paths(graph_of(family("grid", 1000)), 0, method="elimination")


def memory():
    print(f"\nPeak memory of elimination on that grid: {peak_gigabytes(_eliminate):.2f} GB")


BENCHMARKS = [kernel, against_routingkit, memory]
