"""Pickles find classes and fields under their former names."""

import importlib
import pickle

import pytest

import planarsp as psp
from planarsp import moved


@moved.renamed_fields(prices="potentials")
class Renamed:
    pass


def test_every_moved_name_is_found_at_its_old_place():
    for old, new in moved.MOVED.items():
        module, name = f"planarsp.{old}".rsplit(".", 1)
        found = getattr(importlib.import_module(module), name)
        assert f"{found.__module__}.{found.__name__}" == f"planarsp.{new}"


def test_a_class_is_found_under_a_former_name_in_a_removed_package(monkeypatch):
    monkeypatch.setitem(moved.MOVED, "gone.module.Mistake", "errors.InputError")
    assert pickle.loads(b"cplanarsp.gone.module\nMistake\n.") is psp.InputError


def test_a_module_that_never_existed_is_not_made_up():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("planarsp.never")


def test_a_field_is_loaded_under_its_new_name():
    old = Renamed()
    old.prices = [1]
    old.other = 2
    assert vars(pickle.loads(pickle.dumps(old))) == {"potentials": [1], "other": 2}
