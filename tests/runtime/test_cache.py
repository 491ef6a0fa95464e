import sys
import tempfile
from collections import namedtuple

import numba
import pytest

from planarsp.runtime import compiler, fingerprint, jit


def doubled(number):
    return 2 * number


def call_afresh():
    """Return the answer, and whether its code came from the disk."""
    compiled = jit.kernel(doubled)
    return compiled(21), bool(compiled.stats.cache_hits)


DAMAGE = {
    "empty": lambda data: b"",
    "short": lambda data: data[: len(data) // 2],
    "garbage": lambda data: data[::-1],
    "one bit": lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_made_again(suffix, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert call_afresh() == (42, False)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [call_afresh(), call_afresh()] == [(42, False), (42, True)]


def first_of(pair):
    return pair[0]


def test_code_is_made_again_if_the_class_of_an_argument_has_moved(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    for module in (tempfile, sys):
        pair = namedtuple("Pair", "left right", module=module.__name__)
        with monkeypatch.context() as patch:
            patch.setattr(module, "Pair", pair, raising=False)
            assert jit.kernel(first_of)(pair(1, 2)) == 1


def test_a_folder_that_another_user_filled_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert call_afresh() == (42, False)
    assert compiler.cache_folder() == tmp_path

    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # numba's test of a folder
    assert compiler.cache_folder() is None
    assert call_afresh() == (42, True)


def test_the_cache_key_follows_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_ROOT", tmp_path)
    (tmp_path / "planarsp").mkdir()
    (tmp_path / "planarsp/caller.py").write_text("from planarsp.callee import f\n")
    keys = set()
    for body in ("f = 1", "f = 2"):
        (tmp_path / "planarsp/callee.py").write_text(body)
        fingerprint.fingerprint.cache_clear()
        keys.add(fingerprint.fingerprint("planarsp.caller"))
    assert len(keys) == 2
