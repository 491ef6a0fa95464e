"""`import planarsp` is quick, and loads the rest of the package on first use."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import planarsp as psp
from planarsp.moved import MOVED


def modules_loaded_by(code):
    code += "\nimport sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stdout.split())


def test_the_import_loads_no_subpackage_and_no_heavy_dependency():
    loaded = modules_loaded_by("import planarsp")
    assert {name for name in loaded if name.startswith("planarsp")} == {
        "planarsp",
        "planarsp.moved",
    }
    assert not loaded & {"numba", "scipy", "networkx"}


def test_a_name_loads_only_the_layers_that_it_needs():
    loaded = modules_loaded_by("from planarsp import shortest_paths")
    assert "planarsp.paths" in loaded
    assert not loaded & {f"planarsp.{name}" for name in ("io", "flow", "segmentation", "congest")}


def test_type_checkers_see_the_names_that_python_does():
    stub = ast.parse(Path(psp.__file__).with_suffix(".pyi").read_text())
    (listed,) = [node.value for node in stub.body if isinstance(node, ast.Assign)]
    assert sorted(ast.literal_eval(listed)) == sorted(psp.__all__)
    assert set(psp.__all__) <= set(dir(psp))


def test_a_subpackage_is_an_attribute_without_an_import_of_its_own():
    assert "planarsp.errors" in modules_loaded_by("import planarsp; planarsp.errors.InputError")


@pytest.mark.parametrize("name", ["shortest_pathz", "__wrapped__", "a.b", ""])
def test_an_unknown_name_is_an_attribute_error(name):
    assert not hasattr(psp, name)


def test_every_moved_class_is_found_at_its_old_place():
    for old in MOVED:
        module, name = f"planarsp.{old}".rsplit(".", 1)
        assert isinstance(getattr(importlib.import_module(module), name), type), old
