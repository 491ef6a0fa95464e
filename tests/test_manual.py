"""The commands and notebooks of the manual, and the public surface that it lists."""

import re
import shlex
import shutil
from pathlib import Path

import nbclient
import nbformat
import pytest

import planarsp as psp

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/cli.md"])
def test_the_commands_run(run, page):
    for folder in ("datasets", "docs"):
        shutil.copytree(ROOT / folder, folder)
    commands = re.findall(r"^(?:\./run )?planarsp (.*)$", (ROOT / page).read_text(), re.M)
    assert commands
    assert [run(*shlex.split(command, comments=True))[0] for command in commands] == [0] * len(
        commands
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_notebooks_run_and_draw(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    nbclient.execute(notebook, cwd=path.parent, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/reference.md").read_text()))
    for module in (psp, psp.monge, psp.congest, psp.csgraph, psp.plot):
        assert set(module.__all__) <= listed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text()
    files = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
    files += [ROOT / "planarsp" / name for name in re.findall(r"`((?!tests)\w+/\w+\.py)`", text)]
    assert [file for file in files if not file.exists()] == []
