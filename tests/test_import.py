"""`import planarsp` is quick, and loads the rest of the package on first use."""

import ast
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import planarsp as psp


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
    for statement in stub.body:
        if isinstance(statement, ast.ImportFrom) and statement.module:
            for imported in statement.names:
                assert getattr(psp, imported.name).__module__ == f"planarsp.{statement.module}"


def test_dir_lists_the_names_that_are_not_loaded_yet():
    assert {*psp.__all__, "__version__", "__all__", "errors"} <= set(dir(psp))


def test_the_package_imports_from_a_zip_of_its_python_files(tmp_path):
    package = Path(psp.__file__).parent
    with zipfile.ZipFile(tmp_path / "bundle.zip", "w") as bundle:
        for file in package.rglob("*.py"):
            bundle.write(file, file.relative_to(package.parent))
    assert "planarsp.graph" in modules_loaded_by(
        f"import sys; sys.path.insert(0, {str(tmp_path / 'bundle.zip')!r})\n"
        "import planarsp; assert 'bundle.zip' in planarsp.__file__\n"
        "assert planarsp.Graph([0], [1]).m == 1"
    )


def test_a_subpackage_is_an_attribute_without_an_import_of_its_own():
    assert "planarsp.errors" in modules_loaded_by("import planarsp; planarsp.errors.InputError")


@pytest.mark.parametrize("name", ["shortest_pathz", "__wrapped__", "a.b", ""])
def test_an_unknown_name_is_an_attribute_error(name):
    assert not hasattr(psp, name)
