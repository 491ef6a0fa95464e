"""The package answers on plain numba, whatever has become of numba's internals."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import planarsp as psp
from planarsp.runtime import compiler, plain_numba

ROOT = Path(__file__).parents[2]
PACKAGE = Path(psp.__file__).parent
EXTENSION_INTERFACE = {"numba", "numba.types", "numba.extending", "numba.core.cgutils"}

RENAME = """
import numba, numba.core.registry
from numba.core import caching, codegen, compiler, cpu, event
{owner}.renamed = {owner}.{name}
del {owner}.{name}
"""
SAY_WHY = """
from planarsp.runtime.compiler import FALLBACK_REASON
print(FALLBACK_REASON)
"""
# Between them these use bundles, wide integers and arrays that a kernel finds by their address.
ANSWER = """
import numpy as np
import planarsp as psp
from planarsp.runtime import jit, wide

print(psp.shortest_path(psp.Graph([0, 1], [1, 2], [0.5, 0.25]), 0, 2).weight)
print(psp.shortest_paths(psp.Graph([0, 1], [1, 2], [2**62, -(2**62) - 1]), 0).distance(2))

def second_entry(like, address):
    return wide.numbers_at(like, address, 2)[1]

like, other = np.zeros(2), np.array([3.0, 4.0])
compiled = jit.kernel(second_entry)
print(sum(compiled(like, other.ctypes.data) for _ in range(100)))
"""
ANSWERS = ["0.75", "-1.0", "400.0"]


def printed_by(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_the_installed_numba_is_used_with_its_internals():
    assert compiler.FALLBACK_REASON is None


@pytest.mark.parametrize(
    "internal",
    [
        "caching.CompileResultCacheImpl",
        "caching.IndexDataCacheFile._load_index",
        "codegen.JITCodeLibrary",
        "event.Listener",
    ],
)
def test_a_renamed_internal_leads_to_plain_numba(internal):
    owner, name = internal.rsplit(".", 1)
    (reason,) = printed_by(RENAME.format(owner=owner, name=name) + SAY_WHY)
    assert name in reason


def test_plain_numba_gives_the_answers():
    code = RENAME.format(owner="caching", name="CompileResultCacheImpl") + SAY_WHY + ANSWER
    reason, *answers = printed_by(code)
    assert "CompileResultCacheImpl" in reason
    assert answers == ANSWERS


def test_python_alone_gives_the_recorded_answers():
    code = """
from tests.recorded.cases import CASES
from tests.recorded.registry import answer_to, as_text, read_recorded

recorded = read_recorded()
for name in CASES:
    graph = name.partition(": ")[2]
    if graph in ("float grid", "negative cycle", "negative integers", "huge integers"):
        print(as_text(answer_to(name)) == as_text(recorded[name]["answer"]) or name)
"""
    outcomes = printed_by(code, NUMBA_DISABLE_JIT="1")
    assert len(outcomes) > 50
    assert set(outcomes) == {"True"}


def test_a_newer_numba_keeps_its_own_passes():
    code = """
import sys, numba
numba.version_info = numba.version_info._replace(short=(99, 0))
from planarsp.runtime.compiler import FALLBACK_REASON
print(FALLBACK_REASON, "planarsp.runtime.internals.compile_passes" in sys.modules)
"""
    assert printed_by(code) == ["None False"]


def halved(number):
    return number / 2


def test_the_plain_cache_is_read_until_any_source_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    from_disk = []
    for version in ("old", "old", "new"):
        monkeypatch.setattr(plain_numba, "fingerprint", lambda module, version=version: version)
        compiled = plain_numba.compile_kernel(halved, allocates=False)
        assert compiled(3) == 1.5
        from_disk.append(bool(compiled.stats.cache_hits))
    assert from_disk == [False, True, False]
    assert plain_numba.cache_folder() == tmp_path


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module in EXTENSION_INTERFACE - {"numba"}:
            yield node.module
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{each.name}" for each in node.names)


def test_only_the_guard_leads_to_the_internals():
    outside = [path for path in PACKAGE.rglob("*.py") if path.parent.name != "internals"]
    for path in outside:
        names = set(imported_names(path))
        of_numba = {name for name in names if name.split(".")[0] == "numba"}
        assert of_numba <= EXTENSION_INTERFACE, path
        if path.name != "compiler.py":
            assert not any(".internals" in name for name in names), path
