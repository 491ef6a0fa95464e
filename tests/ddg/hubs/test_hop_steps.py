import collections
import threading
import time

import planarsp as psp
from benchmarks import families
from planarsp.ddg.hubs import hop_steps
from tests import shapes


def test_the_sources_of_one_union_are_shared_out_among_the_threads(monkeypatch):
    """Each batch is slowed down, so that no thread can take them all."""
    graph = shapes.from_family(families.grid, 70)
    piece = psp.decompose(graph).root.children[0].children[0]
    threads_by_union = collections.defaultdict(set)
    run = hop_steps.ProductSteps.run

    def run_and_note_thread(steps, *arguments):
        if steps.n > 40:
            threads_by_union[id(steps)].add(threading.get_ident())
            time.sleep(0.005)
        return run(steps, *arguments)

    def stats(threads):
        return psp.dense_distance_graphs(
            graph, pieces=[piece], external=True, method="hub-sets", threads=threads
        ).stats

    monkeypatch.setattr(hop_steps.ProductSteps, "run", run_and_note_thread)
    monkeypatch.setattr(hop_steps, "_LEAST_LABELS", 0)
    assert stats(threads=1) == stats(threads=4)
    assert max(len(threads) for threads in threads_by_union.values()) > 2
