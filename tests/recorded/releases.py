"""Run one of the modules of this folder against the package as it was at some commit."""

import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
PROJECT = HERE.parents[1]


def _git(*words):
    return subprocess.run(["git", *words], cwd=PROJECT, check=True, stdout=subprocess.PIPE).stdout


def short_name(commit):
    return _git("rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()


def call_at(commit, module, function, *words):
    """Return the bytes that `function(*words)` returns, in a process that has the old package."""
    program = f"""
import pathlib, sys
import planarsp
from tests.recorded.{module} import {function}
assert pathlib.Path(planarsp.__file__).resolve().is_relative_to(pathlib.Path.cwd().resolve())
pathlib.Path("returned").write_bytes({function}(*sys.argv[1:]))
"""
    archive = _git("archive", commit, "planarsp", "_planarsp_backend_info.py")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        shutil.copytree(HERE, folder / "tests" / "recorded")
        (folder / "tests" / "__init__.py").touch()
        # With -c, Python looks in the working folder before it looks at what is installed.
        subprocess.run([sys.executable, "-c", program, *words], cwd=folder, check=True)
        return (folder / "returned").read_bytes()
