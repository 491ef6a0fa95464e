import subprocess
import sys

from planarsp.cli import compiling

LATER = """
import planarsp as psp
from numba.core import event
from benchmarks import families, harness
with event.install_recorder("numba:compile") as seen:
    arcs = families.delaunay(70)
    for weights in (arcs.weights, arcs.weights / 7, abs(arcs.weights) / 7):
        graph = harness.graph_of(arcs._replace(weights=weights))
        psp.shortest_paths(graph, 5).path(7), psp.shortest_path(graph, 3, 4000)
        psp.minimum_mean_cycle(graph)
print({each.data["dispatcher"].py_func.__name__ for _, each in seen.buffer} or "nothing")
"""


def test_a_later_process_has_nothing_to_compile(run, request):
    code, out, _ = run("compile", "paths", "cycles")
    assert (code, [line.split(":")[0] for line in out.splitlines()[:2]]) == (0, ["paths", "cycles"])
    later = subprocess.check_output([sys.executable, "-c", LATER], cwd=request.config.rootpath)
    assert later.split() == [b"nothing"]


def test_nowhere_to_write_is_an_error(run, monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda: None)
    code, _, errors = run("compile")
    assert (code, "NUMBA_CACHE_DIR" in errors) == (1, True)
    assert run("compile", "everything")[0] == 2
