"""Rules of the source's structure that a newcomer relies on."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

import planarsp as psp

PACKAGE = Path(psp.__file__).parent
ROOT = PACKAGE.parent


def module_name(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


TREES = {module_name(file): ast.parse(file.read_text()) for file in sorted(PACKAGE.rglob("*.py"))}
SUBPACKAGES = sorted(file.parent for file in PACKAGE.glob("*/**/__init__.py"))


def imported_modules(tree):
    """Those of the package, also if they are imported inside a function or only for types."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in TREES:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in TREES else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in TREES)


def test_no_modules_import_each_other_in_a_cycle():
    imports = {name: set(imported_modules(tree)) for name, tree in TREES.items()}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(TREES)


def test_no_two_classes_have_one_name():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    counts = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


@pytest.mark.parametrize("folder", SUBPACKAGES, ids=module_name)
def test_a_package_introduces_each_of_its_files_and_no_other(folder):
    introduction = ast.get_docstring(TREES[module_name(folder)])
    modules = {file.stem for file in folder.glob("*.py")} - {"__init__"}
    assert modules - set(re.findall(r"\w+", introduction)) == set()
    named = set(re.findall(r"[\w/]+\.py\b", introduction))
    places = (folder, folder.parent, PACKAGE, ROOT)
    assert [name for name in named if not any((place / name).exists() for place in places)] == []


def public_names():
    for name in psp.__all__:
        yield name
        item = getattr(psp, name)
        yield from getattr(item, "__all__", ())
        if isinstance(item, type):
            ours = [base for base in item.__mro__ if base.__module__.startswith("planarsp")]
            yield from (member for base in ours for member in vars(base) if member[0] != "_")


def test_every_public_function_and_member_is_used_by_some_test():
    """The recorded answers do not count, as they hold a result only to what it was before."""
    files = (file for file in (ROOT / "tests").rglob("*.py") if "recorded" not in file.parts)
    words = {word for file in files for word in re.findall(r"\w+", file.read_text())}
    functions_and_members = {name for name in public_names() if not name[0].isupper()}
    assert sorted(functions_and_members - words) == []
