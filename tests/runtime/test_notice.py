import gc
import io
import sys

import numba
import pytest

from planarsp.runtime import notice


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Cell(io.StringIO):
    __module__ = "ipykernel.iostream"


def compile_one(module):
    def tripled(number):
        return 3 * number

    tripled.__module__ = module
    assert numba.njit(tripled)(2) == 6


@pytest.mark.parametrize(
    ("stream", "module", "patience", "lines"),
    [
        (Terminal, "planarsp.made_up", 0, 1),
        (Cell, "planarsp.made_up", 0, 1),
        (io.StringIO, "planarsp.made_up", 0, 0),
        (Terminal, "planarsp.made_up", 600, 0),
        (Terminal, "users_own", 0, 0),
    ],
)
def test_only_a_person_who_waits_is_told_and_once(stream, module, patience, lines, monkeypatch):
    monkeypatch.setattr(notice, "PATIENCE", patience)
    monkeypatch.setattr(notice.WATCHER, "_ended", -60.0)
    monkeypatch.setattr(sys, "stderr", errors := stream())
    compile_one(module), compile_one(module)
    assert errors.getvalue().splitlines() == [notice.NOTICE] * lines
    assert gc.isenabled()


def test_the_collector_is_left_as_it_was_even_after_an_error():
    def broken():
        return object()

    broken.__module__ = "planarsp.made_up"
    with pytest.raises(numba.TypingError):
        numba.njit(broken)()
    assert gc.isenabled()
    gc.disable()
    try:
        compile_one("planarsp.made_up")
        assert not gc.isenabled()
    finally:
        gc.enable()
