import subprocess
import sys

import psutil
import pytest

from planarsp.errors import TooLargeError
from planarsp.runtime import memory

MB = 10**6
V1 = "cgroup cgroup rw,memory", "4:memory", "memory.limit_in_bytes", "memory.usage_in_bytes"
V2 = "cgroup2 cgroup2 rw", "0:", "memory.max", "memory.current"


@pytest.fixture
def container(tmp_path, monkeypatch):
    def set_up(version, group, folders, root="/"):
        system, member, limit_file, usage_file = version
        mount = str(tmp_path / "c g").replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(f"5:cpu:/other\n{member}:{group}\n")
        (tmp_path / "mountinfo").write_text(
            f"1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:9 {root} {mount} rw shared:9 - {system}\n"
        )
        for name, (limit, usage, stat) in folders.items():
            (folder := tmp_path / "c g" / name).mkdir(parents=True, exist_ok=True)
            for file, text in ((limit_file, limit), (usage_file, usage), ("memory.stat", stat)):
                (folder / file).write_text(f"{text}\n")

    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    return set_up


@pytest.mark.parametrize("version", [V1, V2], ids=["v1", "v2"])
@pytest.mark.parametrize("tightest", ["", "a", "a/b"])
@pytest.mark.parametrize("root", ["", "/docker/1"])
def test_the_tightest_group_counts_less_what_it_holds(container, version, tightest, root):
    prefix, unlimited = ("total_", 2**63 - 4096) if version is V1 else ("", "max")
    stat = f"anon 5\n{prefix}active_file {10 * MB}\n{prefix}inactive_file {20 * MB}"
    folders = dict.fromkeys(["", "a", "a/b"], (unlimited, 0, "")) | {"a/c": (MB, 0, "")}
    container(version, f"{root}/a/b", folders | {tightest: (90 * MB, 70 * MB, stat)}, root or "/")
    memory.require_memory(50 * MB, "this")
    with pytest.raises(TooLargeError, match="needs 51 MB of memory, and 50 MB is available"):
        memory.require_memory(51 * MB, "this")


def test_a_limit_above_what_is_mounted(container):
    container(V1, "/a", {"": (2**62, 10 * MB, f"hierarchical_memory_limit {60 * MB}")}, "/a")
    assert memory.available_bytes() == 50 * MB


def test_files_that_are_missing_or_unreadable_set_no_limit(container):
    assert memory.available_bytes() > 100 * MB
    container(V2, "/gone", {"": ("", "?", "?")})
    assert memory.available_bytes() > 100 * MB


UNDER_A_LIMIT = """
import resource, psutil, pytest
from planarsp.runtime import memory
kind, MB = resource.{kind}, {MB}
used = psutil.Process().memory_info().{figure}
resource.setrlimit(kind, (used + 200 * MB, resource.getrlimit(kind)[1]))
available = memory.available_bytes()
assert len(bytes(available - 20 * MB)) > 150 * MB
with pytest.raises(MemoryError):
    bytes(available + 20 * MB)
"""


@pytest.mark.skipif(not psutil.LINUX, reason="other systems do not enforce these")
@pytest.mark.parametrize(("kind", "figure"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_limits_of_the_process(kind, figure):
    """In a fresh one, whose heap has no room that earlier tests freed."""
    code = UNDER_A_LIMIT.format(kind=kind, figure=figure, MB=MB)
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_small_request_asks_nothing(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", None)
    memory.require_memory(30 * MB, "this")
